/* Following an agent, fleeing, and facing an agent. Before each step such an agent gets a goal point, which the router
 * and the kernels treat like any other; a follower also gets a pace, so that it trails the other without stopping and
 * starting. Only its row and the other's are fetched. */
#include "runtime/crowd/attention.h"
#include "runtime/goals/escape.h"
#include "runtime/route/service.h"

#define USUAL_GAP 0.6     /* m between the bodies of a follower and the followed, */
#define LEAST_GAP 0.1     /* and the least. */
#define CLOSING_TIME 0.8  /* s in which a follower means to make up what it is behind. */
#define SLOWEST_WALK 0.2  /* m/s: a follower goes at least this fast until it is there. */
#define HIDDEN_WALK 0.6   /* m/s: and this fast while a wall hides the other. */
#define SETTING_OFF 0.3   /* m that the other must gain before a resting follower sets off again. */
#define AIM_DRIFT 0.05    /* m by which a resting follower's goal point may be out. */
#define HELD_TIME 0.2     /* s behind those who have stopped, after which it stops too. */
#define MAKING_WAY 2.0    /* m ahead of the other, within which a follower steps out of its way, */
#define CLEARING 8.0      /* or from the other on any side ahead, while that is held up, */
#define STEP_ASIDE 0.8    /* at this speed, m/s. */
#define LOOK_INTERVAL 0.5 /* s between looks at those who rest in its way, */
#define CLOSE_BY 0.4      /* if their bodies are within so many metres. */

#define USUAL_FLIGHT 10.0 /* m */
#define SAFETY_MARGIN 0.5 /* m past the safe distance at which it stops, */
#define MAKING_ROOM 1.5   /* and further by this whenever it holds another up. */
#define REFUGE_REACH 6.0  /* m: somebody who is safe goes no further to make room. */
#define CROWDED_TIME 3.0  /* s without progress that near to its aim, after which it looks for a place further off. */
#define HELD_UP 0.5       /* Of its speed: somebody who is slower has those in its way make room. */
#define THREAT_DRIFT 0.15 /* Of its distance: a threat that has moved less needs no new plan. */
#define PLAN_INTERVAL 0.4 /* s between plans, at least, */
#define PLAN_LIFETIME 2.0 /* and at most. */
#define NEAR_AIM 1.0      /* m */
#define WORTH_MOVING 0.4  /* m: a cornered agent stays where it is for less. */

typedef struct pursuits {
    index_list slots; /* Scratch. */
    escape_scratch escapes;

    /* Those who rest, found once in a step if anybody asks. */
    bool indexed, failed;
    index_list resting;
    vec2_list points;
    point_tree tree;
} pursuits;

extern const kind pursuit_service;

/* An agent and what it follows or flees, once their rows are fetched. */
typedef struct chase {
    throng_world *world;
    pursuit *row;
    uint32_t slot, index;
    uint32_t other; /* The index of the agent that its goal names. */
} chase;

static chase chase_of(throng_world *world, uint32_t slot) {
    pursuit *row = pursuit_at(world, slot);
    const agent_slot *slots = world->crowd.slots.items;
    bool has_other = goal_names_agent(row->goal) && !goal_is_gone(world, row->goal);
    return (chase){world, row, slot, slots[slot].index, has_other ? slots[throng_goal_agent(row->goal).slot].index : 0};
}

static void announce(const chase *it) {
    if (agent_first_arrival(it->world, it->slot))
        world_raise(it->world, agent_event(it->world, it->index, THRONG_EVENT_ARRIVE, NULL));
}

static void come_to_rest(const chase *it, pursuit_phase phase) {
    crowd *all = &it->world->crowd;
    throng_body *body = agent_body(all, it->index);
    body->flags = (body->flags & ~(uint32_t)(CROWDED_MOST << CROWDED_SHIFT)) | FLAG_ARRIVED;
    crowd_patch(all, it->index);
    it->row->phase = (uint8_t)phase;
    it->row->held = 0;
}

static void set_off(const chase *it) {
    agent_head_for(it->world, it->index, (throng_goal){0});
    it->row->phase = PURSUIT_WALKING;
}

/* Spreads the work of a crowd over the steps. */
static double staggered(const chase *it, double interval) {
    return it->world->now + interval * (0.75 + (double)(mix_bits(it->slot, it->world->sub_steps) % 64) / 128);
}

typedef struct blocker_search {
    const chase *of;
    const pursuits *state;
    throng_vec2 way;
    bool found;
} blocker_search;

static void consider_blocker(void *context, uint32_t number) {
    blocker_search *search = context;
    const chase *it = search->of;
    const crowd *all = &it->world->crowd;
    chase other = chase_of(it->world, search->state->resting.items[number]);
    throng_vec2 offset = vec2_sub(agent_position(all, other.index), agent_position(all, it->index));
    double touching = agent_body(all, it->index)->radius + agent_body(all, other.index)->radius;
    if (other.row->phase != PURSUIT_RESTING || goal_is_flight(other.row->goal) != goal_is_flight(it->row->goal) ||
        vec2_length(offset) > touching + CLOSE_BY || vec2_dot(offset, search->way) <= 0)
        return;
    search->found = true;
    if (goal_is_flight(other.row->goal))
        other.row->phase = PURSUIT_ASKED;
}

/* Whether any of its own sort rests just ahead. Those who flee are asked to make room. */
static bool meet_blockers(const chase *it, throng_vec2 way) {
    throng_world *world = it->world;
    pursuits *state = world_service(world, &pursuit_service);
    if (!state->indexed) {
        state->resting.count = state->points.count = 0;
        EACH_BIT(&attention_of(world)->pursuers, slot) {
            if (pursuit_at(world, slot)->phase == PURSUIT_RESTING)
                state->failed |= !ARRAY_PUSH(&world->memory, state->resting, slot) ||
                                 !ARRAY_PUSH(&world->memory, state->points,
                                             agent_position(&world->crowd, world->crowd.slots.items[slot].index));
        }
        state->failed =
            state->failed || !point_tree_build(&world->memory, &state->tree, state->points.items, state->points.count);
        state->indexed = true;
    }
    blocker_search search = {it, state, way, false};
    double reach = 2 * world->crowd.largest_radius + CLOSE_BY;
    if (!state->failed)
        point_tree_visit(&state->tree, agent_position(&world->crowd, it->index), &reach, consider_blocker, &search);
    return search.found;
}

/* Everybody looks in the same steps, so that those who rest are seldom indexed. */
static bool is_time_to_look(const chase *it) {
    return it->world->sub_steps % sub_steps_in(it->world, LOOK_INTERVAL) == 0;
}

/* Following */

typedef struct bearing {
    throng_vec3 offset; /* To the other. A walker takes no account of height. */
    double distance, keep;
    double receding; /* m/s */
} bearing;

static bearing bearing_of(const chase *it) {
    const crowd *all = &it->world->crowd;
    throng_vec2 flat = vec2_sub(agent_position(all, it->other), agent_position(all, it->index));
    bool flying = agent_body(all, it->index)->flags & FLAG_FLYING;
    bearing to = {.offset = {flat.x, flat.y, flying ? agent_height(all, it->other) - agent_height(all, it->index) : 0}};
    double touching = agent_body(all, it->index)->radius + agent_body(all, it->other)->radius;
    const throng_motion *motion = agent_motion(all, it->other);
    to.distance = vec3_length(to.offset);
    to.keep = greater(given_or(throng_goal_distance(it->row->goal), touching + USUAL_GAP), touching + LEAST_GAP);
    to.receding =
        (motion->vx * flat.x + motion->vy * flat.y + (flying ? agent_air(all, it->other)->vz * to.offset.z : 0)) /
        (to.distance + 1e-9);
    return to;
}

static bool has_sight(const chase *it, double distance) {
    const crowd *all = &it->world->crowd;
    const ground *on = ground_of(it->world);
    throng_vec2 from = agent_position(all, it->index), to = agent_position(all, it->other);
    if (on->walls.count == 0 || (agent_body(all, it->index)->flags | agent_body(all, it->other)->flags) & FLAG_FLYING)
        return true;
    return distance < on->wall_table.reach.sight ? ground_in_sight(on, from, to)
                                                 : isinf(ground_ray(on, from, to, false).share);
}

static void aim_at_other(const chase *it) {
    crowd *all = &it->world->crowd;
    agent_aim_at(it->world, it->index, agent_position(all, it->other), agent_height(all, it->other));
    crowd_patch(all, it->index);
}

static void walk_at(const chase *it, bearing to, double speed) {
    crowd *all = &it->world->crowd;
    double own = agent_aim(all, it->index)->speed;
    aim_at_other(it);
    agent_body(all, it->index)->flags |= FLAG_PURSUING;
    if (speed >= own)
        return;
    if (!(agent_body(all, it->index)->flags & FLAG_FLYING)) {
        agent_scale_speed(all, it->index, speed / own);
        return;
    }
    wish *wanted = agent_wish(all, it->index);
    double share = speed / (to.distance + 1e-9);
    *wanted = (wish){(float)(to.offset.x * share), (float)(to.offset.y * share), (float)(to.offset.z * share),
                     wanted->stalled};
    agent_body(all, it->index)->flags |= FLAG_GIVEN;
}

/* Whether, in the last step, somebody who has stopped for the same agent was in its way. */
static bool take_crowding(const chase *it) {
    throng_body *body = agent_body(&it->world->crowd, it->index);
    bool crowded = body->flags & (CROWDED_MOST << CROWDED_SHIFT | FLAG_ARRIVED);
    body->flags &= ~(uint32_t)(CROWDED_MOST << CROWDED_SHIFT | FLAG_ARRIVED);
    return crowded;
}

static void stop_following(const chase *it, bearing to) {
    aim_at_other(it);
    come_to_rest(it, PURSUIT_RESTING);
    it->row->slack = (float)greater(to.distance - to.keep, 0);
    announce(it);
}

static void keep_up(const chase *it, bearing to, double dt) {
    const crowd *all = &it->world->crowd;
    double own = agent_aim(all, it->index)->speed;
    double speed = greater(to.receding, 0) + (to.distance - to.keep) / CLOSING_TIME;
    bool hidden = speed < own && !has_sight(it, to.distance), crowded = take_crowding(it);
    it->row->held = crowded && !it->row->insists ? it->row->held + (float)dt : 0;
    if (hidden) {
        const agent_route *route = agent_routes_of(it->world) ? &agent_routes_of(it->world)[it->slot] : NULL;
        double left = route && route->id ? route->distance_after +
                                               vec2_distance(agent_position(all, it->index), point_of(route->centre))
                                         : INFINITY;
        speed = greater(greater(to.receding, 0) + (left - to.keep) / CLOSING_TIME, HIDDEN_WALK);
    }
    bool there = !hidden && to.distance <= to.keep && speed < SLOWEST_WALK;
    if (there || (it->row->held >= HELD_TIME && has_sight(it, to.distance))) {
        stop_following(it, to);
        return;
    }
    /* An order ends on coming that close, so it does not settle into trailing the other just outside. */
    walk_at(it, to, greater(speed + (agent_controller(all, it->slot) ? HIDDEN_WALK : 0), SLOWEST_WALK));
}

/* Followers must not shut in the one whom they follow, when it turns back through them. */
static void make_way(const chase *it, bearing to) {
    crowd *all = &it->world->crowd;
    throng_vec2 way = {agent_wish(all, it->other)->vx, agent_wish(all, it->other)->vy};
    throng_body *body = agent_body(all, it->index), *theirs = agent_body(all, it->other);
    const pursuit *mutual = pursuit_at(it->world, agent_tag(all, it->other)->slot);
    double speed = vec2_length(way), touching = body->radius + theirs->radius;
    if (speed < SLOWEST_WALK || (body->flags | theirs->flags) & (FLAG_FLYING | FLAG_GHOST) ||
        agent_controller(all, it->slot) || (mutual && goal_is_self(it->world, mutual->goal, it->slot)))
        return;
    way = vec2_scale(way, 1 / speed);
    double ahead = -vec2_dot(way, vec3_flat(to.offset)), aside = -vec2_cross(way, vec3_flat(to.offset));
    const throng_motion *motion = agent_motion(all, it->other);
    bool held_up = motion->vx * way.x + motion->vy * way.y < HELD_UP * speed;
    bool in_way = held_up ? to.distance < touching + CLEARING
                          : ahead < touching + MAKING_WAY && fabs(aside) < touching + LEAST_GAP;
    if (ahead <= 0 || !in_way || !has_sight(it, to.distance))
        return;
    throng_vec2 step = vec2_step(way, (throng_vec2){-way.y, way.x},
                                 fabs(aside) > 2 * touching ? 0
                                 : aside > 0                ? 1
                                                            : -1);
    step = vec2_scale(step, lesser(STEP_ASIDE, agent_aim(all, it->index)->speed) / vec2_length(step));
    agent_wish(all, it->index)->vx = (float)step.x;
    agent_wish(all, it->index)->vy = (float)step.y;
    body->flags = (body->flags & ~(uint32_t)(FLAG_PACED | FLAG_PURSUING)) | FLAG_GIVEN;
    crowd_patch(all, it->index);
}

static void follow(const chase *it, double dt) {
    crowd *all = &it->world->crowd;
    pursuit *row = it->row;
    bearing to = bearing_of(it);
    if (row->phase == PURSUIT_RESTING) {
        row->slack = (float)clamp(to.distance - to.keep, 0, row->slack);
        bool stays = to.distance <= to.keep + row->slack + SETTING_OFF &&
                     (row->slack > SETTING_OFF || has_sight(it, to.distance));
        if (stays && row->slack > SETTING_OFF && is_time_to_look(it))
            stays = meet_blockers(it, vec3_flat(to.offset));
        if (stays && agent_body(all, it->index)->flags & FLAG_ARRIVED) {
            if (vec2_distance(aim_point(all, it->index), agent_position(all, it->other)) > AIM_DRIFT)
                aim_at_other(it);
            return;
        }
    }
    if (row->phase != PURSUIT_WALKING)
        set_off(it);
    keep_up(it, to, dt);
}

/* Fleeing */

static threat threat_of(const chase *it) {
    throng_goal goal = it->row->goal;
    if (goal.type == THRONG_GOAL_FLEE_REGION) {
        const object *region = object_at(it->world, goal.object);
        return (threat){.region = &((const region_state *)region->state)->area};
    }
    return (threat){.point = goal.type == THRONG_GOAL_FLEE_AGENT ? agent_position(&it->world->crowd, it->other)
                                                                 : world_local(it->world, vec3_flat(goal.point))};
}

static double safe_distance(const chase *it) {
    return given_or(throng_goal_distance(it->row->goal), USUAL_FLIGHT);
}

static void stop_fleeing(const chase *it) {
    crowd *all = &it->world->crowd;
    agent_aim_at(it->world, it->index, agent_position(all, it->index), agent_height(all, it->index));
    come_to_rest(it, PURSUIT_RESTING);
    announce(it);
}

static bool needs_plan(const chase *it, throng_vec2 nearest, double distance) {
    const crowd *all = &it->world->crowd;
    const pursuit *row = it->row;
    if (it->world->now >= row->due)
        return true;
    bool moved = row->goal.type == THRONG_GOAL_FLEE_AGENT &&
                 vec2_distance(nearest, point_of(row->threat)) > THREAT_DRIFT * distance;
    bool near = row->phase == PURSUIT_WALKING &&
                vec2_distance(aim_point(all, it->index), agent_position(all, it->index)) < NEAR_AIM;
    return (moved || near) && row->held >= PLAN_INTERVAL;
}

/* Those who are safe must not stop up the way for those behind them. */
static void ask_for_room(const chase *it) {
    const crowd *all = &it->world->crowd;
    const throng_motion *motion = agent_motion(all, it->index);
    if (is_time_to_look(it) &&
        vec2_length((throng_vec2){motion->vx, motion->vy}) < HELD_UP * agent_aim(all, it->index)->speed)
        meet_blockers(it, vec2_sub(aim_point(all, it->index), agent_position(all, it->index)));
}

static throng_status replan(const chase *it, escape_scratch *scratch, threat from, double distance) {
    crowd *all = &it->world->crowd;
    pursuit *row = it->row;
    escape plan;
    if (row->phase == PURSUIT_WALKING && agent_wish(all, it->index)->stalled > CROWDED_TIME &&
        vec2_distance(aim_point(all, it->index), agent_position(all, it->index)) < REFUGE_REACH)
        row->slack = (float)lesser(row->slack + MAKING_ROOM, WORLD_REACH);
    TRY(escape_plan(it->world, scratch, it->index, from, safe_distance(it) + SAFETY_MARGIN + row->slack, &plan));
    row->due = staggered(it, PLAN_LIFETIME);
    row->held = 0;
    throng_vec2 point = agent_reachable_point(it->world, it->index, plan.aim), nearest;
    bool held_up = row->phase == PURSUIT_CORNERED || agent_body(all, it->index)->flags & FLAG_ARRIVED;
    bool same_aim = vec2_distance(point, aim_point(all, it->index)) < NEAR_AIM;
    threat_distance(from, agent_position(all, it->index), &nearest);
    put_point(row->threat, nearest);
    if (distance >= safe_distance(it) &&
        (plan.trapped || vec2_distance(point, agent_position(all, it->index)) > REFUGE_REACH)) {
        stop_fleeing(it);
        return THRONG_OK;
    }
    if (plan.trapped &&
        (vec2_distance(point, agent_position(all, it->index)) < WORTH_MOVING || (held_up && same_aim))) {
        if (row->phase != PURSUIT_CORNERED) /* It keeps the aim, by which others know to stop behind it. */
            agent_aim_at(it->world, it->index, point, agent_height(all, it->index));
        come_to_rest(it, PURSUIT_CORNERED);
        announce(it);
        return THRONG_OK;
    }
    if (row->phase != PURSUIT_WALKING || held_up) {
        set_off(it);
        all->slots.items[it->slot].arrival_raised = distance >= safe_distance(it);
    }
    agent_aim_at(it->world, it->index, point, agent_height(all, it->index));
    crowd_patch(all, it->index);
    return THRONG_OK;
}

static throng_status flee(const chase *it, escape_scratch *scratch, double dt) {
    pursuit *row = it->row;
    threat from = threat_of(it);
    throng_vec2 nearest;
    double distance = threat_distance(from, agent_position(&it->world->crowd, it->index), &nearest);
    double spare = distance - safe_distance(it);
    row->held += (float)dt;
    if (spare >= 0 && row->phase == PURSUIT_RESTING) {
        if (!(agent_body(&it->world->crowd, it->index)->flags & FLAG_ARRIVED))
            stop_fleeing(it);
        return THRONG_OK;
    }
    if (spare >= 0 && row->phase == PURSUIT_ASKED) {
        row->slack = (float)lesser(spare + MAKING_ROOM, WORLD_REACH);
        return replan(it, scratch, from, distance);
    }
    if (spare >= (row->phase == PURSUIT_WALKING ? SAFETY_MARGIN + row->slack : 0)) {
        stop_fleeing(it);
        return THRONG_OK;
    }
    if (spare < 0) {
        row->slack = row->phase == PURSUIT_WALKING || row->phase == PURSUIT_CORNERED ? row->slack : 0;
        it->world->crowd.slots.items[it->slot].arrival_raised &= row->phase == PURSUIT_CORNERED;
    }
    if (row->phase == PURSUIT_WALKING)
        ask_for_room(it);
    bool starting = row->phase != PURSUIT_WALKING && row->phase != PURSUIT_CORNERED;
    return starting || needs_plan(it, nearest, distance) ? replan(it, scratch, from, distance) : THRONG_OK;
}

/* The step */

static bool list_other(throng_world *world, index_list *slots, throng_goal goal) {
    return !goal_names_agent(goal) || goal_is_gone(world, goal) ||
           ARRAY_PUSH(&world->memory, *slots, throng_goal_agent(goal).slot);
}

/* Fetches the rows of the pursuers, or of just those who have orders, and of the agents that their goals name. */
static throng_status fetch_rows(throng_world *world, index_list *slots, bool ordered) {
    attention *sets = attention_of(world);
    const crowd *all = &world->crowd;
    bool listed = true;
    slots->count = 0;
    EACH_BIT(&sets->pursuers, slot) {
        const pursuit *row = all->slots.items[slot].id ? pursuit_at(world, slot) : NULL;
        if (!row || row->phase == PURSUIT_ENDED)
            bit_set_remove(&sets->pursuers, slot);
        else if (!ordered || agent_controller(all, slot))
            listed = listed && ARRAY_PUSH(&world->memory, *slots, slot) && list_other(world, slots, row->goal);
    }
    for (uint32_t slot = ordered ? NO_BIT : bit_set_next(&sets->watchers, 0); slot != NO_BIT;
         slot = bit_set_next(&sets->watchers, slot + 1)) {
        if (all->slots.items[slot].id && face_at(world, slot).type == THRONG_GOAL_AGENT)
            listed = listed && list_other(world, slots, face_at(world, slot));
        else
            bit_set_remove(&sets->watchers, slot);
    }
    if (!listed)
        return WORLD_OUT_OF_MEMORY(world);
    TRY(ground_prepare(ground_of(world)));
    return crowd_fetch_slots(world, slots->items, slots->count);
}

static void end_pursuit(const chase *it) {
    agent_head_for(it->world, it->index, (throng_goal){0});
    come_to_rest(it, PURSUIT_ENDED);
    agent_tell_leader(it->world, it->slot);
}

static void watch(throng_world *world, uint32_t slot) {
    throng_goal face = face_at(world, slot);
    if (goal_is_gone(world, face)) {
        agent_set_facing(world, slot, FACING_NOTHING, (throng_vec2){0, 0});
        bit_set_remove(&attention_of(world)->watchers, slot);
        return;
    }
    uint32_t other = world->crowd.slots.items[throng_goal_agent(face).slot].index;
    agent_set_facing(world, slot, FACING_POINT, agent_position(&world->crowd, other));
}

static throng_status pursuits_prepare(throng_world *world, object *service, double dt) {
    pursuits *state = service->state;
    attention *sets = attention_of(world);
    if (sets->pursuers.count == 0 && sets->watchers.count == 0)
        return THRONG_OK;
    TRY(fetch_rows(world, &state->slots, false));
    state->indexed = state->failed = false;
    EACH_BIT(&sets->watchers, slot) {
        watch(world, slot);
    }
    EACH_BIT(&sets->pursuers, slot) {
        chase it = chase_of(world, slot);
        if (goal_is_gone(world, it.row->goal))
            end_pursuit(&it);
        else if (goal_is_flight(it.row->goal))
            TRY(flee(&it, &state->escapes, dt));
        else
            follow(&it, dt);
        if (it.row->goal.type == THRONG_GOAL_AGENT && it.row->phase != PURSUIT_ENDED)
            make_way(&it, bearing_of(&it));
    }
    return state->failed ? WORLD_OUT_OF_MEMORY(world) : THRONG_OK;
}

static bool has_reached(const chase *it) {
    if (goal_is_flight(it->row->goal))
        return threat_distance(threat_of(it), agent_position(&it->world->crowd, it->index), &(throng_vec2){0}) >=
               safe_distance(it);
    bearing to = bearing_of(it);
    return to.distance <= to.keep && has_sight(it, to.distance);
}

/* An order is over in the very step in which the distance is reached. */
static throng_status pursuits_observe(throng_world *world, object *service, size_t first_event) {
    (void)first_event;
    attention *sets = attention_of(world);
    if (sets->pursuers.count == 0 || !column_rows(&world->crowd, COLUMN_CONTROLLER))
        return THRONG_OK;
    TRY(fetch_rows(world, &((pursuits *)service->state)->slots, true));
    EACH_BIT(&sets->pursuers, slot) {
        if (!agent_controller(&world->crowd, slot))
            continue;
        chase it = chase_of(world, slot);
        if (goal_is_gone(world, it.row->goal))
            end_pursuit(&it);
        else if (has_reached(&it))
            announce(&it);
        else if (goal_is_flight(it.row->goal) && it.row->phase != PURSUIT_CORNERED)
            world->crowd.slots.items[slot].arrival_raised = false; /* It has only come to a point on its way. */
    }
    return THRONG_OK;
}

static void pursuits_release(throng_world *world, object *service) {
    pursuits *it = service->state;
    ARRAY_FREE(&world->memory, it->slots);
    ARRAY_FREE(&world->memory, it->escapes.nodes);
    ARRAY_FREE(&world->memory, it->escapes.heap);
    ARRAY_FREE(&world->memory, it->resting);
    ARRAY_FREE(&world->memory, it->points);
    point_tree_free(&world->memory, &it->tree);
}

const kind pursuit_service = {
    .schema = {.name = "pursuit"},
    .state_size = sizeof(pursuits),
    .release = pursuits_release,
    .prepare = pursuits_prepare,
    .observe = pursuits_observe,
};
