/* Each member's wish: a speed-limited PD controller towards its slot, or towards the next corner on the way there. */
#include "runtime/crowd/agent.h"
#include "runtime/mesh/mesh.h"
#include "runtime/world/place.h"

#define CLOSE_ENOUGH 0.04 /* m: a member this near to a slot that stands still stands too. */
#define HURRY 1.5         /* Members may go this many times as fast as their slots. */
#define PASSING_ROOM 0.15 /* m: left between a member and a passer-by. */
#define NOTICE_TIME 1.5   /* s before a passer-by arrives that a member steps aside. */
#define WALKING_SPEED 0.2 /* m/s: whoever wishes to go slower is not passing by. */
#define MOVING_UP 0.4     /* Spacings by which a member moves up for another. */
#define STANDING_OFF 1.5  /* Spacings from the nearest slot at which a member without one waits. */

enum { MOST_NEAR = 32 };

static void step_aside(const throng_world *world, mesh_state *mesh, uint32_t stranger) {
    const crowd *all = &world->crowd;
    throng_vec2 at = agent_position(all, stranger),
                way = {agent_wish(all, stranger)->vx, agent_wish(all, stranger)->vy};
    double speed = vec2_length(way), room = agent_body(all, stranger)->radius + mesh->radius + PASSING_ROOM;
    if (speed < WALKING_SPEED)
        return;
    way = vec2_scale(way, 1 / speed);
    uint32_t near[MOST_NEAR];
    double ahead = speed * NOTICE_TIME;
    size_t count =
        point_tree_within(&mesh->member_tree, vec2_step(at, way, ahead / 2), ahead / 2 + 2 * room, near, MOST_NEAR);
    for (size_t k = 0; k < count; k++) {
        mesh_member *member = &mesh->members.items[near[k]];
        if (member->slot == NO_INDEX || walk_clear_share(world, at, mesh->positions.items[near[k]], 0) < 1)
            continue;
        /* It keeps to the side that it is on, wherever its slot is. */
        throng_vec2 offset = vec2_sub(mesh->slots.items[member->slot].at, at);
        double side = vec2_cross(way, vec2_sub(mesh->positions.items[near[k]], at)) > 0 ? 1 : -1;
        double lacking = lesser(room - side * vec2_cross(way, offset), 2 * room);
        if (vec2_dot(way, offset) > -room && lacking > vec2_length(member->aside))
            member->aside = vec2_scale((throng_vec2){-way.y, way.x}, side * lacking);
    }
}

static void let_strangers_pass(const throng_world *world, const object *it) {
    mesh_state *mesh = it->state;
    const crowd *all = &world->crowd;
    throng_box near = box_grown(mesh->member_tree.boxes.items[1], NOTICE_TIME * all->top_speed);
    EACH_AGENT(all, i) {
        if (box_holds(near, agent_position(all, i)) && !(agent_body(all, i)->flags & (FLAG_FLYING | FLAG_GHOST)) &&
            all->slots.items[agent_tag(all, i)->slot].leader != it->handle.index)
            step_aside(world, mesh, i);
    }
}

/* By distance alone it never pays to take over the slot of somebody who stands exactly on it, so a latecomer would have
 * to push through to the one gap. The member in its way therefore starts towards that gap, and then it does pay. */
static void move_up_for(const throng_world *world, mesh_state *mesh, uint32_t latecomer) {
    throng_vec2 at = mesh->positions.items[latecomer], gap = mesh->slots.items[mesh->members.items[latecomer].slot].at;
    double spacing = greater(mesh->sheet.spacing, 2 * mesh->radius), distance = vec2_distance(at, gap);
    if (distance < 1.2 * spacing)
        return;
    uint32_t near[MOST_NEAR];
    throng_vec2 ahead = vec2_step(at, vec2_sub(gap, at), spacing / distance);
    size_t count = point_tree_within(&mesh->member_tree, ahead, 0.75 * spacing, near, MOST_NEAR);
    mesh_member *best = NULL;
    double least = 2 * MOVING_UP * spacing;
    for (size_t k = 0; k < count; k++) {
        mesh_member *member = &mesh->members.items[near[k]];
        if (member->slot == NO_INDEX || near[k] == latecomer)
            continue;
        throng_vec2 slot = mesh->slots.items[member->slot].at;
        double excess = vec2_distance(at, slot) + vec2_distance(slot, gap) - distance;
        if (excess < least && vec2_distance(slot, mesh->positions.items[near[k]]) < 2 * MOVING_UP * spacing &&
            vec2_distance(slot, gap) > MOVING_UP * spacing && walk_clear_share(world, at, slot, 0) == 1) {
            least = excess;
            best = member;
        }
    }
    if (!best || vec2_length(best->aside) > 0)
        return;
    throng_vec2 slot = mesh->slots.items[best->slot].at;
    if (walk_clear_share(world, slot, gap, 0) == 1)
        best->aside = vec2_scale(vec2_sub(gap, slot), MOVING_UP * spacing / vec2_distance(gap, slot));
}

static throng_vec2 limited(throng_vec2 velocity, double fastest) {
    double speed = vec2_length(velocity);
    return speed > fastest ? vec2_scale(velocity, fastest / speed) : velocity;
}

static throng_status wish_of(throng_world *world, const object *it, uint32_t which, throng_vec2 *preferred) {
    const throng_mesh_options *options = it->options;
    mesh_state *mesh = it->state;
    const crowd *all = &world->crowd;
    const mesh_member *member = &mesh->members.items[which];
    const throng_group_options *group = world->objects.items[agent_tag(all, member->index)->group].options;
    throng_vec2 at = mesh->positions.items[which];
    const mesh_slot *slot =
        &mesh->slots.items[member->slot != NO_INDEX ? member->slot : point_tree_nearest(&mesh->slot_tree, at)];
    throng_vec2 goal = vec2_add(slot->at, member->aside);
    if (vec2_length(member->aside) > 0 && walk_clear_share(world, slot->at, goal, mesh->radius) < 1)
        goal = slot->at;
    double slot_speed = vec2_length(slot->velocity);
    double fastest = lesser(greater(agent_aim(all, member->index)->speed, HURRY * slot_speed), group->max_speed);

    walk way;
    TRY(walk_between(world, at, goal, agent_body(all, member->index)->radius, &way));
    double left = way.length < INFINITY ? way.length : vec2_distance(at, goal);
    if (member->slot == NO_INDEX)
        left = greater(left - STANDING_OFF * mesh->sheet.spacing, 0);
    if (left > IN_PLACE && !bypass_standers(world, mesh, which, &way.next))
        return WORLD_OUT_OF_MEMORY(world);
    throng_vec2 error = vec2_sub(way.next, at);
    error = vec2_scale(error, left / greater(vec2_length(error), 1e-9));

    /* Round a corner, the slot's own velocity says nothing about the way to it. */
    throng_vec2 lead = vec2_distance(way.next, goal) == 0 ? slot->velocity : (throng_vec2){0, 0};
    throng_vec2 velocity = {agent_motion(all, member->index)->vx, agent_motion(all, member->index)->vy};
    throng_vec2 control = vec2_step(vec2_step(lead, error, options->gain), vec2_sub(lead, velocity), options->damping);
    *preferred = left < CLOSE_ENOUGH && slot_speed < STANDING_SLOT ? (throng_vec2){0, 0} : limited(control, fastest);
    *preferred = traffic_guard(world, it, at, *preferred, group->max_speed);
    return THRONG_OK;
}

/* A member arrives when it fills its slot in a mesh that has stopped, and does so anew after each move. */
static void note_arrival(throng_world *world, const object *it, uint32_t which, bool stopped, bool finished) {
    const mesh_state *mesh = it->state;
    const mesh_member *member = &mesh->members.items[which];
    throng_body *body = agent_body(&world->crowd, member->index);
    throng_vec2 at = mesh->positions.items[which];
    bool there =
        stopped && member->slot != NO_INDEX && vec2_distance(at, mesh->slots.items[member->slot].at) < IN_PLACE;
    body->flags = there && finished ? body->flags | FLAG_ARRIVED : body->flags & ~(uint32_t)FLAG_ARRIVED;
    if (!stopped)
        world->crowd.slots.items[member->agent.slot].announced = false;
    if (there && agent_first_arrival(world, member->agent.slot)) {
        throng_event event = passage_of_agent(world, member->index, at).event;
        event.type = THRONG_EVENT_ARRIVE;
        event.object = it->handle;
        world_raise(world, event);
    }
}

throng_status steering_wish(throng_world *world, object *it) {
    const throng_mesh_options *options = it->options;
    mesh_state *mesh = it->state;
    const crowd *all = &world->crowd;
    TRY(crowd_read(world, PLANE_BIT(PLANE_TAG) | PLANE_BIT(PLANE_AIM) | PLANE_BIT(PLANE_AIR)));
    TRY(crowd_write(world, PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_WISH)));
    if (!point_tree_build(&world->memory, &mesh->member_tree, mesh->positions.items, mesh->members.count))
        return WORLD_OUT_OF_MEMORY(world);
    for (size_t i = 0; i < mesh->members.count; i++)
        mesh->members.items[i].aside = (throng_vec2){0, 0};
    if (options->give_way && crowd_alive(all) > mesh->members.count)
        let_strangers_pass(world, it);
    for (uint32_t i = 0; i < mesh->members.count; i++)
        if (options->give_way && options->assign == THRONG_ASSIGN_TRANSPORT && mesh->members.items[i].slot != NO_INDEX)
            move_up_for(world, mesh, i);

    bool stopped = mesh->morph_left == 0 && !controls_busy(world, it, false);
    bool finished = !controls_busy(world, it, true);
    for (uint32_t i = 0; i < mesh->members.count; i++) {
        uint32_t index = mesh->members.items[i].index;
        throng_vec2 preferred;
        TRY(wish_of(world, it, i, &preferred));
        *agent_wish(all, index) = (wish){(float)preferred.x, (float)preferred.y, 0, agent_wish(all, index)->stalled};
        agent_body(all, index)->flags |= FLAG_GIVEN;
        note_arrival(world, it, i, stopped, finished);
    }
    return THRONG_OK;
}
