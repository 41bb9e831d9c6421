/* Each member's preferred velocity: a speed-limited PD controller towards its slot, or towards the next corner on the
 * way there. */
#include "runtime/crowd/agent.h"
#include "runtime/mesh/mesh.h"

#define STOP_DISTANCE 0.04       /* m: a member this near to a slot that stands still stops, */
#define RESTART_DISTANCE 0.1     /* m: and sets off again when it is this far. */
#define LONGEST_SETTLING 3.0     /* s of trying, after which it stops further from the slot. */
#define SLOWEST_APPROACH 0.3     /* m/s */
#define SHORTEST_LOOK_AHEAD 0.5  /* s: avoidance looks at least this far ahead, */
#define NEAREST_AIM 0.2          /* m: and this far, which the engine does not take for an arrival. */
#define CATCH_UP_FACTOR 1.5      /* Members may go this many times as fast as their slots. */
#define GIVE_UP_TIME 3.0         /* s without progress, after which a member pushes through instead of going round. */
#define TURNING_TIME 0.6         /* s: how quickly somebody who stands turns to the front. */
#define EASING_TIME 0.5          /* s */
#define LONGER_EASING_TIME 0.8   /* s, for a member who gives way where slots are pushed together. */
#define WAITING_DISTANCE 1.5     /* Spacings from the nearest slot at which a member without one waits. */
#define WAY_KEEPING_TIME 0.35    /* s for which a member of a large mesh keeps its way round a wall, */
#define WAY_KEEPING_DISTANCE 0.5 /* m: unless its goal has moved this far. */

static throng_vec2 limited(throng_vec2 velocity, double fastest) {
    double speed = vec2_length(velocity);
    return speed > fastest ? vec2_scale(velocity, fastest / speed) : velocity;
}

static bool wishes_to_stand(const crowd *all, uint32_t index) {
    return agent_wish(all, index)->vx == 0 && agent_wish(all, index)->vy == 0;
}

/* Avoidance looks no further ahead than an agent's aim. Without one, a member would hold back from its slot to avoid
 * the neighbour who stands beyond it. `left` is how far it has to go. */
static void give_wish(const crowd *all, uint32_t index, throng_vec2 preferred, double left) {
    throng_body *body = agent_body(all, index);
    double speed = vec2_length(preferred);
    *agent_wish(all, index) = (wish){(float)preferred.x, (float)preferred.y, 0,
                                     left < IN_PLACE_DISTANCE ? 0 : agent_wish(all, index)->stalled};
    body->flags = (body->flags & ~(uint32_t)(FLAG_POINT | CROWDED_MOST << CROWDED_SHIFT)) | FLAG_GIVEN;
    if (speed == 0)
        return;
    double reach = greater(greater(left, SHORTEST_LOOK_AHEAD * speed), NEAREST_AIM);
    throng_vec2 ahead = vec2_step(agent_position(all, index), preferred, reach / speed);
    agent_aim(all, index)->goal_x = (float)ahead.x;
    agent_aim(all, index)->goal_y = (float)ahead.y;
    body->flags |= FLAG_POINT;
}

/* In close ranks the neighbours may keep a member a little off its slot, and it would shuffle for ever. */
static bool comes_to_stand(const crowd *all, mesh_member *member, double left, double dt) {
    bool stood = wishes_to_stand(all, member->index);
    bool trying = left < IN_PLACE_DISTANCE && vec2_length(member->aside) == 0;
    member->settling_time = trying ? member->settling_time + !stood * dt : 0;
    if (member->settling_time > LONGEST_SETTLING)
        return left < (stood ? 0.9 : 0.7) * IN_PLACE_DISTANCE;
    return left < (stood ? RESTART_DISTANCE : STOP_DISTANCE);
}

/* Where slots are pushed together, the side to give way to and the slot itself may change at every step. Followed at
 * once, that would shake and spin the member. */
static throng_vec2 eased(const crowd *all, uint32_t index, throng_vec2 wanted, double time, double dt) {
    throng_vec2 before = {agent_wish(all, index)->vx, agent_wish(all, index)->vy};
    return vec2_step(before, vec2_sub(wanted, before), dt / (time + dt));
}

static throng_status find_way(throng_world *world, mesh_state *mesh, uint32_t which, throng_vec2 goal, double dt,
                              walk *way) {
    mesh_member *member = &mesh->members.items[which];
    member_way *kept = &member->way;
    throng_vec2 at = mesh->positions.items[which];
    double radius = agent_body(&world->crowd, member->index)->radius, time_left = kept->time_left - dt;
    *way = (walk){goal, vec2_distance(at, goal), false};
    kept->time_left = 0;
    if (vec2_length(member->aside) == 0 && member->assigned != NO_INDEX ? member->in_view
                                                                        : walk_is_straight(world, at, goal, radius))
        return THRONG_OK;
    if (time_left > 0 && vec2_distance(kept->goal, goal) < WAY_KEEPING_DISTANCE) {
        *way = (walk){kept->next, vec2_distance(at, kept->next) + kept->beyond, true};
        kept->time_left = time_left;
        return THRONG_OK;
    }
    TRY(walk_between(world, at, goal, radius, way));
    if (mesh->members.count > LARGE_MESH && way->length < INFINITY)
        *kept = (member_way){goal, way->next, greater(way->length - vec2_distance(at, way->next), 0), WAY_KEEPING_TIME};
    return THRONG_OK;
}

static throng_status steer(throng_world *world, const object *it, uint32_t which, double dt) {
    const throng_mesh_options *options = it->options;
    mesh_state *mesh = it->state;
    const crowd *all = &world->crowd;
    mesh_member *member = &mesh->members.items[which];
    const throng_group_options *group = world->objects.items[agent_tag(all, member->index)->group].options;
    throng_vec2 at = mesh->positions.items[which];
    const mesh_slot *slot =
        &mesh->slots.items[member->assigned != NO_INDEX ? member->assigned : point_tree_nearest(&mesh->slot_tree, at)];
    throng_vec2 goal = vec2_add(slot->at, member->aside);
    if (vec2_length(member->aside) > 0 && walk_clear_share(world, slot->at, goal, mesh->radius) < 1)
        goal = slot->at;
    double slot_speed = vec2_length(slot->velocity);
    double fastest =
        lesser(greater(agent_aim(all, member->index)->speed, CATCH_UP_FACTOR * slot_speed), group->max_speed);

    walk way;
    TRY(find_way(world, mesh, which, goal, dt, &way));
    double left = way.length < INFINITY ? way.length : vec2_distance(at, goal);
    if (member->assigned == NO_INDEX)
        left = greater(left - WAITING_DISTANCE * slot_spacing(mesh), 0);
    if (left > IN_PLACE_DISTANCE && agent_wish(all, member->index)->stalled < GIVE_UP_TIME &&
        !bypass_standers(world, mesh, which, &way.next))
        return WORLD_OUT_OF_MEMORY(world);
    throng_vec2 error = vec2_sub(way.next, at);
    error = vec2_scale(error, (slot_speed < STANDING_SPEED ? greater(left, SLOWEST_APPROACH / options->gain) : left) /
                                  greater(vec2_length(error), 1e-9));

    /* Round a corner, the slot's own velocity says nothing about the way to it. */
    throng_vec2 lead = vec2_distance(way.next, goal) == 0 ? slot->velocity : (throng_vec2){0, 0};
    throng_vec2 velocity = {agent_motion(all, member->index)->vx, agent_motion(all, member->index)->vy};
    throng_vec2 control = vec2_step(vec2_step(lead, error, options->gain), vec2_sub(lead, velocity), options->damping);
    bool gives_way = vec2_length(member->aside) > 0, squeezed = vec2_length(slot->spread) > 0;
    if (gives_way || squeezed)
        control = eased(all, member->index, control, gives_way && squeezed ? LONGER_EASING_TIME : EASING_TIME, dt);
    bool stands = comes_to_stand(all, member, slot_speed < STANDING_SPEED ? left : INFINITY, dt);
    control = stands ? (throng_vec2){0, 0} : limited(control, fastest);
    give_wish(all, member->index, traffic_limit_wish(world, it, at, control, group->max_speed), left);
    return THRONG_OK;
}

/* A member arrives when it fills its slot in a mesh that has stopped, and does so anew after each move. */
static void note_arrival(throng_world *world, const object *it, uint32_t which, bool stopped) {
    const mesh_state *mesh = it->state;
    const mesh_member *member = &mesh->members.items[which];
    throng_body *body = agent_body(&world->crowd, member->index);
    throng_vec2 at = mesh->positions.items[which];
    bool there = stopped && (member->assigned == NO_INDEX
                                 ? wishes_to_stand(&world->crowd, member->index)
                                 : vec2_distance(at, mesh->slots.items[member->assigned].at) < IN_PLACE_DISTANCE);
    body->flags = there ? body->flags | FLAG_ARRIVED : body->flags & ~(uint32_t)FLAG_ARRIVED;
    if (!stopped)
        world->crowd.slots.items[member->agent.slot].arrival_raised = false;
    if (there && agent_first_arrival(world, member->agent.slot)) {
        world_raise(world, agent_event(world, member->index, THRONG_EVENT_ARRIVE, it));
    }
}

/* Those who stand turn the way in which the formation last marched. */
static void face_front(const crowd *all, uint32_t index, throng_vec2 front, double dt) {
    throng_gaze *gaze = agent_gaze(all, index);
    throng_vec2 heading = {gaze->x, gaze->y};
    double side = vec2_dot(heading, front) < 0 ? copysign(1, vec2_cross(heading, front)) : vec2_cross(heading, front);
    heading = vec2_step(heading, (throng_vec2){-heading.y, heading.x}, side * dt / TURNING_TIME);
    heading = vec2_scale(heading, 1 / greater(vec2_length(heading), 1e-9));
    gaze->x = (float)heading.x;
    gaze->y = (float)heading.y;
}

static void find_walled_off(const throng_world *world, mesh_state *mesh, bool stopped, double dt) {
    bool any = false, all_near = true;
    for (size_t i = 0; i < mesh->members.count; i++) {
        mesh_member *member = &mesh->members.items[i];
        throng_vec2 at = mesh->positions.items[i],
                    slot = member->assigned != NO_INDEX ? mesh->slot_points.items[member->assigned] : at;
        member->aside = (throng_vec2){0, 0};
        member->in_view = member->assigned != NO_INDEX &&
                          walk_is_straight(world, at, slot, agent_body(&world->crowd, member->index)->radius);
        member->walled_off = !member->in_view && walk_clear_share(world, at, slot, 0) < 1;
        any = any || member->walled_off;
        all_near = all_near && vec2_distance(at, slot) < IN_PLACE_DISTANCE;
    }
    mesh->walled_off_time = stopped && !all_near ? mesh->walled_off_time + any * dt : 0;
}

throng_status steering_wish(throng_world *world, object *it, double dt) {
    const throng_mesh_options *options = it->options;
    mesh_state *mesh = it->state;
    const crowd *all = &world->crowd;
    TRY(crowd_read(world, PLANE_BIT(PLANE_TAG) | PLANE_BIT(PLANE_AIR)));
    TRY(crowd_write(world,
                    PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_AIM) | PLANE_BIT(PLANE_GAZE) | PLANE_BIT(PLANE_WISH)));
    if (!point_tree_build(&world->memory, &mesh->member_tree, mesh->positions.items, mesh->members.count))
        return WORLD_OUT_OF_MEMORY(world);
    bool stopped = mesh->morph_left == 0 && !controls_busy(world, it, false);
    find_walled_off(world, mesh, stopped, dt);
    if (options->give_way)
        give_way_update(world, it);
    if (!bypass_find_standers(&world->memory, mesh))
        return WORLD_OUT_OF_MEMORY(world);
    for (uint32_t i = 0; i < mesh->members.count; i++) {
        TRY(steer(world, it, i, dt));
        note_arrival(world, it, i, stopped);
        if (wishes_to_stand(all, mesh->members.items[i].index))
            face_front(all, mesh->members.items[i].index, mesh->front, dt);
    }
    return THRONG_OK;
}

throng_status steering_keep_wishes(throng_world *world, const object *it) {
    const crowd *all = &world->crowd;
    TRY(crowd_read(world, PLANE_BIT(PLANE_TAG)));
    TRY(crowd_write(world, PLANE_BIT(PLANE_BODY)));
    EACH_AGENT(all, i) {
        if (all->slots.items[agent_tag(all, i)->slot].leader == it->handle.index)
            agent_body(all, i)->flags |= FLAG_GIVEN;
    }
    return THRONG_OK;
}
