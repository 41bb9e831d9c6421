/* Single agents: adding, reading, changing and removing one. */
#include "runtime/crowd/agent.h"

#include "runtime/core/world.h"
#include "runtime/crowd/attention.h"
#include "runtime/crowd/entry_limits.h"
#include "runtime/crowd/profile.h"

#define SPAWNED_PARTY 0x80000000 /* Plus the first member's id: distinct from the numbers that callers choose. */

static const throng_option agent_rows[] = {
    OPTION(throng_agent_options, at, VEC3, "Where it is.", .required = true),
    OPTION(throng_agent_options, velocity, VEC3, "Its velocity, m/s."),
    OPTION(throng_agent_options, follow, GOAL, "What it follows, if not what its group does.",
           .initial = THRONG_GOAL_GROUP, .choices = FOLLOW_FORMS),
    OPTION(throng_agent_options, speed, NUMBER, "Its preferred speed, m/s.", .initial = NAN, .max = FASTEST_AGENT),
    OPTION(throng_agent_options, radius, NUMBER, "Its radius, m.", .initial = NAN, .min = SMALLEST_RADIUS,
           .max = LARGEST_RADIUS),
    OPTION(throng_agent_options, mass, NUMBER, "Its mass, kg.", .initial = NAN, .min = LEAST_MASS,
           .max = GREATEST_MASS),
    OPTION(throng_agent_options, governed, NUMBER, "In a field: 1 follows it exactly, 0 moves autonomously.",
           .initial = NAN, .max = 1),
    OPTION(throng_agent_options, priority, NUMBER, "The lower gives way to the higher.", .initial = NAN,
           .min = -HIGHEST_PRIORITY, .max = HIGHEST_PRIORITY),
    OPTION(throng_agent_options, party, INTEGER, "Agents with the same number walk together; 0 walks alone.",
           .max = UINT32_MAX - 1),
    OPTION(throng_agent_options, face, GOAL, "What it turns to while it stands, if not what its group does.",
           .initial = THRONG_GOAL_GROUP, .choices = FACE_FORMS),
    OPTION(throng_agent_options, group, OBJECT, "The group to move it to.", .choices = CHOICES("group")),
};

const throng_schema agent_schema = SCHEMA("agent", throng_agent_options, agent_rows, "One member of a group.");

DEFAULTS_FUNCTION(throng_agent_defaults, throng_agent_options, &agent_schema)

void agent_set_priority(throng_body *body, int64_t priority) {
    body->flags = (body->flags & ~(uint32_t)PRIORITY_MASK) | (uint32_t)(priority + PRIORITY_ZERO) << PRIORITY_SHIFT;
}

int64_t agents_next_party(const throng_world *world) {
    return SPAWNED_PARTY + (int64_t)world->crowd.spawned;
}

static throng_goal own_or_shared(throng_goal own, throng_goal shared) {
    return own.type == THRONG_GOAL_GROUP ? shared : own;
}

throng_status agents_expect(throng_world *world, const object *group, throng_goal goal, size_t count) {
    const throng_group_options *options = group->options;
    if (world->limits_entry)
        TRY(world_list_objects(world));
    TRY(crowd_reserve(world, count, options->flying));
    TRY(face_admit(world, options->face));
    TRY(ranks_admit(world, options));
    return agents_admit(world, own_or_shared(goal, options->follow), count);
}

/* Everything but the position and what it follows. */
static void apply_agent_options(throng_world *world, uint32_t index, const throng_group_options *group,
                                const throng_agent_options *options) {
    crowd *all = &world->crowd;
    throng_body *body = agent_body(all, index);
    throng_profile profile = profile_of(world, group, agent_tag(all, index)->id);
    body->radius = (float)given_or(options->radius, profile.radius);
    body->mass = (float)given_or(options->mass, profile.mass);
    body->party = (uint32_t)options->party;
    agent_set_priority(body, (int64_t)floor(given_or(options->priority, (double)group->priority) + 0.5));
    aim *its = agent_aim(all, index);
    its->speed = (float)(isnan(options->speed) ? profile_drawn_speed(world, group, index) : options->speed);
    its->governed = (float)given_or(options->governed, group->governed);
    agent_motion(all, index)->vx = (float)options->velocity.x;
    agent_motion(all, index)->vy = (float)options->velocity.y;
    if (group->flying)
        agent_air(all, index)->vz = (float)options->velocity.z;
    crowd_redirect(all, index);
    all->has_parties |= body->party != 0;
    crowd_allow(all, its->speed, body->radius);
}

static void put_at(crowd *all, uint32_t index, throng_vec3 at) {
    throng_gaze *gaze = agent_gaze(all, index);
    gaze->reserved[0] = agent_motion(all, index)->x = (float)at.x;
    gaze->reserved[1] = agent_motion(all, index)->y = (float)at.y;
    if (agent_body(all, index)->flags & FLAG_FLYING)
        agent_air(all, index)->reserved[1] = agent_air(all, index)->z = (float)at.z;
}

static throng_status ask_first_way(throng_world *world, uint32_t index, bool routed, throng_vec2 *way) {
    EACH_SERVICE(world, service) {
        if (service->kind->first_way)
            TRY(service->kind->first_way(world, service, index, routed, way));
    }
    return THRONG_OK;
}

/* It faces where it goes, or else its goal or its `face`. Its first step turns it to its wish. */
static void set_first_heading(throng_world *world, uint32_t index, throng_vec2 velocity) {
    const crowd *all = &world->crowd;
    throng_vec2 way = velocity;
    if (vec2_length(way) < 1e-6)
        (void)ask_first_way(world, index, false, &way);
    throng_goal face = face_at(world, agent_tag(all, index)->slot);
    if (vec2_length(way) < 1e-6 && face.type == THRONG_GOAL_DIRECTION)
        way = vec3_flat(face.point);
    if (vec2_length(way) < 1e-6 && face.type == THRONG_GOAL_POINT)
        way = vec2_sub(world_local(world, vec3_flat(face.point)), agent_position(all, index));
    if (vec2_length(way) < 1e-6) {
        random_stream stream = random_for(world->options.seed, "heading", agent_tag(all, index)->id, 0);
        way = repeatable_direction(random_uniform(&stream));
    }
    agent_gaze(all, index)->x = (float)(way.x / vec2_length(way));
    agent_gaze(all, index)->y = (float)(way.y / vec2_length(way));
}

uint32_t agent_create(throng_world *world, const object *group, const throng_agent_options *options) {
    const throng_group_options *shared = group->options;
    uint32_t index = crowd_append(world);
    agent_tag(&world->crowd, index)->group = group->handle.index;
    agent_body(&world->crowd, index)->flags = group_flags(shared) | FLAG_FRESH;
    apply_agent_options(world, index, shared, options);
    put_at(&world->crowd, index, options->at);
    agent_follow(world, index, own_or_shared(options->follow, shared->follow));
    agent_face(world, agent_tag(&world->crowd, index)->slot, own_or_shared(options->face, shared->face));
    ranks_join(world, agent_tag(&world->crowd, index)->slot, shared);
    set_first_heading(world, index, vec3_flat(options->velocity));
    for (size_t i = 0; world->limits_entry && i < world->services.count; i++)
        if (world->services.items[i].kind->added)
            world->services.items[i].kind->added(world, &world->services.items[i], index);
    return index;
}

throng_status agent_check_place(throng_world *world, throng_vec3 at, bool flying) {
    TRY(world_accept_point(world, vec3_flat(at)));
    if (flying)
        return fabs(at.z) <= WORLD_REACH ? THRONG_OK
                                         : WORLD_FAIL(world, THRONG_FULL, "at: z is over 100 km (THRONG_MOST_METRES)");
    return ground_require_free(ground_of(world), world_local(world, vec3_flat(at)), THRONG_INVALID, "the point");
}

throng_status agent_check_velocity(throng_world *world, throng_vec3 velocity) {
    return vec3_length(velocity) <= 2 * FASTEST_AGENT
               ? THRONG_OK
               : WORLD_FAIL(world, THRONG_INVALID, "velocity must be at most %g m/s", 2 * FASTEST_AGENT);
}

static throng_status add_agent(throng_world *world, const object *group, const throng_agent_options *options,
                               throng_agent *agent) {
    bool flying = ((const throng_group_options *)group->options)->flying;
    TRY(options_check(world, &agent_schema, options));
    TRY(agent_check_velocity(world, options->velocity));
    TRY(agent_check_place(world, options->at, flying));
    TRY(entry_limits_check(world, group, &options->at, 1, NULL));
    TRY(goal_check(world, options->follow, flying));
    TRY(face_check(world, options->face));
    if (options->group.index && !same_object(options->group, group->handle))
        return WORLD_FAIL(world, THRONG_INVALID, "group names another than group \"%s\", to which it is added",
                          group->name);
    TRY(agents_expect(world, group, options->follow, 1));
    if (options->face.type != THRONG_GOAL_GROUP)
        TRY(face_admit(world, options->face));
    throng_agent_options local = *options;
    local.at = world_local_place(world, options->at);
    const throng_tag *tag = agent_tag(&world->crowd, agent_create(world, group, &local));
    if (agent)
        *agent = (throng_agent){tag->slot, tag->id};
    return THRONG_OK;
}

throng_status throng_agent_add(throng_world *world, throng_object group, const throng_agent_options *options,
                               throng_agent *agent) {
    object *it;
    TRY(object_of_kind(world, group, &group_kind, &it));
    bool had_origin = world->has_origin;
    throng_status status = add_agent(world, it, options, agent);
    if (status != THRONG_OK)
        error_prefix(&world->error, "add");
    return world_settle_origin(world, had_origin, status);
}

static throng_goal unless_gone(const throng_world *world, throng_goal goal) {
    return goal_is_gone(world, goal) ? (throng_goal){0} : goal;
}

static throng_goal goal_of(const throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    uint32_t slot = agent_tag(all, index)->slot, flags = agent_body(all, index)->flags;
    uint32_t leader = agent_controller(all, slot) ? agent_controller(all, slot) : all->slots.items[slot].leader;
    if (leader)
        return (throng_goal){.type = THRONG_GOAL_OBJECT, .object = world->objects.items[leader].handle};
    if (pursuit_at(world, slot))
        return unless_gone(world, pursuit_at(world, slot)->goal);
    if (!(flags & FLAG_POINT))
        return (throng_goal){0};
    throng_vec2 goal = world_global(world, (throng_vec2){agent_aim(all, index)->goal_x, agent_aim(all, index)->goal_y});
    return (throng_goal){.type = THRONG_GOAL_POINT,
                         .point = {goal.x, goal.y, flags & FLAG_FLYING ? agent_air(all, index)->reserved[0] : 0}};
}

static throng_agent_options options_of(const throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    const throng_motion *motion = agent_motion(all, index);
    const throng_body *body = agent_body(all, index);
    throng_vec2 at = world_global(world, agent_position(all, index));
    return (throng_agent_options){
        .at = {at.x, at.y, agent_height(all, index)},
        .velocity = {motion->vx, motion->vy, body->flags & FLAG_FLYING ? agent_air(all, index)->vz : 0},
        .follow = goal_of(world, index),
        .speed = agent_aim(all, index)->speed,
        .radius = greater(body->radius, SMALLEST_RADIUS),
        .mass = greater(body->mass, LEAST_MASS),
        .governed = agent_aim(all, index)->governed,
        .priority = (int)((body->flags & PRIORITY_MASK) >> PRIORITY_SHIFT) - PRIORITY_ZERO,
        .party = body->party,
        .face = unless_gone(world, face_at(world, agent_tag(all, index)->slot)),
    };
}

static bool has_arrived(const throng_world *world, uint32_t index) {
    const agent_slot *slot = &world->crowd.slots.items[agent_tag(&world->crowd, index)->slot];
    const kind *leader = world->objects.items[slot->leader].kind;
    return slot->arrival_raised && !(leader && leader->is_under_way && leader->is_under_way(world, index));
}

throng_status throng_agent_get(throng_world *world, throng_agent agent, throng_agent_state *state) {
    uint32_t index;
    TRY(crowd_find(world, agent, &index));
    const crowd *all = &world->crowd;
    const wish *wanted = agent_wish(all, index);
    *state = (throng_agent_state){
        .options = options_of(world, index),
        .group = world->objects.items[agent_tag(all, index)->group].handle,
        .heading = {agent_gaze(all, index)->x, agent_gaze(all, index)->y},
        .wish = {wanted->vx, wanted->vy, wanted->vz},
        .arrived = has_arrived(world, index),
        .stuck = agent_body(all, index)->flags & FLAG_STUCK,
    };
    return THRONG_OK;
}

throng_status throng_agent_heading(throng_world *world, throng_agent agent, throng_vec2 *heading) {
    uint32_t index;
    TRY(crowd_find(world, agent, &index));
    const crowd *all = &world->crowd;
    throng_vec2 way = {0, 0};
    if (agent_body(all, index)->flags & FLAG_FRESH && agent_motion(all, index)->vx == 0 &&
        agent_motion(all, index)->vy == 0 && agent_aim(all, index)->speed > 0)
        TRY(ask_first_way(world, index, true, &way));
    *heading = vec2_length(way) < 1e-6 ? (throng_vec2){agent_gaze(all, index)->x, agent_gaze(all, index)->y}
                                       : vec2_scale(way, 1 / vec2_length(way));
    return THRONG_OK;
}

static bool follows_as_group(const throng_world *world, uint32_t index, throng_goal shared) {
    throng_goal own = goal_of(world, index);
    if (own.type != THRONG_GOAL_POINT || shared.type != THRONG_GOAL_POINT)
        return goal_equal(own, unless_gone(world, shared));
    throng_vec2 point = agent_reachable_point(world, index, world_local(world, vec3_flat(shared.point)));
    const aim *its = agent_aim(&world->crowd, index);
    return its->goal_x == (float)point.x && its->goal_y == (float)point.y;
}

static double unless_shared(double own, double shared) {
    return (float)own == (float)shared ? NAN : own;
}

throng_status throng_agent_own_options(throng_world *world, throng_agent agent, throng_agent_options *options) {
    uint32_t index;
    TRY(crowd_find(world, agent, &index));
    TRY(ground_prepare(ground_of(world)));
    const throng_group_options *group = world->objects.items[agent_tag(&world->crowd, index)->group].options;
    *options = options_of(world, index);
    options->speed = unless_shared(options->speed, profile_drawn_speed(world, group, index));
    throng_profile profile = profile_of(world, group, agent.id);
    options->radius = unless_shared(options->radius, profile.radius);
    options->mass = unless_shared(options->mass, profile.mass);
    options->governed = unless_shared(options->governed, group->governed);
    options->priority = unless_shared(options->priority, (double)group->priority);
    if (!agent_controller(&world->crowd, agent.slot) && follows_as_group(world, index, group->follow))
        options->follow = (throng_goal){.type = THRONG_GOAL_GROUP};
    if (goal_equal(options->face, unless_gone(world, group->face)))
        options->face = (throng_goal){.type = THRONG_GOAL_GROUP};
    return THRONG_OK;
}

/* What a call of throng_agent_set comes to. */
typedef struct agent_change {
    const object *group;
    throng_goal goal, face;
    bool regrouped, moved, redirected, turned;
} agent_change;

static throng_status check_new_goals(throng_world *world, uint32_t slot, const throng_agent_options *options,
                                     const agent_change *change) {
    const throng_group_options *group = change->group->options;
    if (goal_is_self(world, options->follow, slot) || goal_is_self(world, options->face, slot))
        return WORLD_FAIL(world, THRONG_INVALID, "it cannot follow, flee or face itself");
    if (change->redirected) {
        TRY(goal_check(world, change->goal, group->flying));
        TRY(agents_admit(world, change->goal, 1));
    }
    if (change->turned) {
        TRY(face_check(world, change->face));
        TRY(face_admit(world, change->face));
    }
    return THRONG_OK;
}

/* Checks the options, and makes room for them. That may change the agent's index. */
static throng_status plan_change(throng_world *world, throng_agent agent, const throng_agent_options *options,
                                 agent_change *change) {
    uint32_t index;
    TRY(crowd_find(world, agent, &index));
    TRY(options_check(world, &agent_schema, options));
    uint32_t present = agent_tag(&world->crowd, index)->group;
    change->group = &world->objects.items[options->group.index ? options->group.index : present];
    const throng_group_options *group = change->group->options;
    throng_agent_options old = options_of(world, index);
    bool flies = agent_body(&world->crowd, index)->flags & FLAG_FLYING;
    change->goal = own_or_shared(options->follow, unless_gone(world, group->follow));
    change->face = own_or_shared(options->face, unless_gone(world, group->face));
    change->regrouped = change->group->handle.index != present;
    change->moved = !vec3_equal(options->at, old.at) || flies != group->flying;
    change->redirected = !goal_equal(change->goal, old.follow);
    change->turned = !goal_equal(change->face, old.face);
    if (flies && !group->flying && fabs(options->at.z) > old.radius)
        return WORLD_FAIL(world, THRONG_INVALID,
                          "it is in the air, and group \"%s\" walks: give `at` on the ground too", change->group->name);
    if (!vec3_equal(options->velocity, old.velocity))
        TRY(agent_check_velocity(world, options->velocity));
    if (change->moved)
        TRY(agent_check_place(world, options->at, group->flying));
    if (change->moved || change->regrouped) {
        TRY(world_list_objects(world));
        TRY(entry_limits_check(world, change->group, &options->at, 1, &index));
    }
    if (change->regrouped) {
        TRY(crowd_reserve(world, 0, group->flying));
        TRY(ground_prepare(ground_of(world)));
        TRY(ranks_admit(world, group));
    }
    return check_new_goals(world, agent.slot, options, change);
}

static void put_in_group(throng_world *world, uint32_t index, const object *group) {
    crowd *all = &world->crowd;
    throng_body *body = agent_body(all, index);
    uint32_t flags = group_flags(group->options);
    if ((body->flags ^ flags) & FLAG_FLYING)
        *agent_air(all, index) = (throng_air){0};
    body->flags = (body->flags & ~(uint32_t)(FLAG_FLYING | FLAG_GHOST | FLAGS_FROM_NOTES)) | flags;
    agent_tag(all, index)->group = group->handle.index;
    ranks_join(world, agent_tag(all, index)->slot, group->options);
    crowd_finder_stray(&all->finder, index);
}

static void tell_of_regrouping(throng_world *world, uint32_t index, uint32_t from) {
    EACH_SERVICE(world, service) {
        if (service->kind->regrouped && !(agent_body(&world->crowd, index)->flags & FLAG_GONE))
            service->kind->regrouped(world, service, index, from);
    }
}

static throng_status change_agent(throng_world *world, throng_agent agent, const throng_agent_options *options) {
    crowd *all = &world->crowd;
    agent_change change;
    uint32_t index;
    TRY(plan_change(world, agent, options, &change));
    TRY(crowd_find(world, agent, &index));

    throng_vec2 from = agent_position(all, index);
    uint32_t from_group = agent_tag(all, index)->group;
    crowd_patch(all, index);
    if (change.regrouped)
        put_in_group(world, index, change.group);
    apply_agent_options(world, index, change.group->options, options);
    if (change.turned)
        agent_face(world, agent.slot, change.face);
    if (change.regrouped)
        tell_of_regrouping(world, index, from_group);
    if (change.moved && throng_agent_alive(world, agent)) {
        put_at(all, index, world_local_place(world, options->at));
        agent_body(all, index)->flags &= ~(uint32_t)(FLAG_ARRIVED | CROWDED_MOST << CROWDED_SHIFT);
        agent_forget_stall(world, index);
        agent_moved(world, index, from);
    }
    if (change.redirected && throng_agent_alive(world, agent))
        agent_follow(world, index, change.goal);
    return THRONG_OK;
}

throng_status throng_agent_set(throng_world *world, throng_agent agent, const throng_agent_options *options) {
    TRY(agent_check_alive(world, agent));
    throng_status status = change_agent(world, agent, options);
    if (status != THRONG_OK)
        error_prefix(&world->error, "agent %u", agent.id);
    return status;
}

throng_status throng_agent_remove(throng_world *world, throng_agent agent) {
    uint32_t index;
    TRY(crowd_find(world, agent, &index));
    crowd_remove(world, index, false);
    return THRONG_OK;
}
