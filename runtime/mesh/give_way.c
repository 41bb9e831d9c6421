/* Giving way. A member that does so keeps its slot and only aims beside it, so the formation closes again by itself. */
#include "runtime/mesh/mesh.h"

#define PASSING_ROOM 0.15      /* m: left between a member and a passer-by. */
#define LEAST_COMPRESSION 0.25 /* The share by which even the closest ranks draw together to open a lane. */
#define STEP_ASIDE_TIME 1.5    /* s before a passer-by arrives that a member steps aside. */
#define WALKING_SPEED 0.2      /* m/s: whoever wishes to go slower is not passing by. */
#define HELD_UP_TIME 2.0       /* s without progress. */
#define MOVE_UP_DISTANCE 0.4   /* Spacings by which a member moves up for another. */

enum { MOST_NEAR = 96 };

/* The members nearest to the passer-by's line clear a lane, and where they stand close together those behind them yield
 * too. */
static void step_aside(const throng_world *world, mesh_state *mesh, uint32_t passer) {
    const crowd *all = &world->crowd;
    throng_vec2 at = agent_position(all, passer), way = {agent_wish(all, passer)->vx, agent_wish(all, passer)->vy};
    double speed = vec2_length(way), room = agent_body(all, passer)->radius + mesh->radius + PASSING_ROOM;
    if (speed < WALKING_SPEED)
        return;
    way = vec2_scale(way, 1 / speed);
    double ahead = speed * STEP_ASIDE_TIME;
    double width = room / greater(1 - (2 * mesh->radius + PASSING_ROOM) / slot_spacing(mesh), LEAST_COMPRESSION);
    uint32_t near[MOST_NEAR];
    size_t count =
        point_tree_within(&mesh->member_tree, vec2_step(at, way, ahead / 2), ahead / 2 + width, near, MOST_NEAR);
    for (size_t k = 0; k < count; k++) {
        mesh_member *member = &mesh->members.items[near[k]];
        if (member->assigned == NO_INDEX || member->walled_off || member->index == passer ||
            walk_clear_share(world, at, mesh->positions.items[near[k]], 0) < 1)
            continue;
        /* It keeps to the side that it is on, wherever its slot is. */
        throng_vec2 offset = vec2_sub(mesh->slots.items[member->assigned].at, at);
        double side = vec2_cross(way, vec2_sub(mesh->positions.items[near[k]], at)) > 0 ? 1 : -1;
        double beside = side * vec2_cross(way, offset);
        double lacking = lesser(greater(room - beside, room * (1 - beside / width)), 2 * room);
        if (vec2_dot(way, offset) > -room && lacking > vec2_length(member->aside))
            member->aside = vec2_scale((throng_vec2){-way.y, way.x}, side * lacking);
    }
}

static void let_non_members_pass(const throng_world *world, const object *it) {
    mesh_state *mesh = it->state;
    const crowd *all = &world->crowd;
    throng_box near = box_grown(mesh->member_tree.boxes.items[1], STEP_ASIDE_TIME * world->reach.speed);
    EACH_AGENT(all, i) {
        if (box_holds(near, agent_position(all, i)) && !(agent_body(all, i)->flags & (FLAG_FLYING | FLAG_GHOST)) &&
            all->slots.items[agent_tag(all, i)->slot].leader != it->handle.index)
            step_aside(world, mesh, i);
    }
}

/* The assignment never gains by giving a latecomer the slot of somebody who stands exactly on it, so the latecomer
 * would have to push through to the one gap. The member in its way therefore starts towards that gap, which makes the
 * exchange the cheaper assignment. */
static void move_up_for(const throng_world *world, mesh_state *mesh, uint32_t latecomer) {
    throng_vec2 at = mesh->positions.items[latecomer],
                gap = mesh->slots.items[mesh->members.items[latecomer].assigned].at;
    double spacing = greater(slot_spacing(mesh), 2 * mesh->radius + BODY_ROOM), distance = vec2_distance(at, gap);
    if (distance < 1.2 * spacing)
        return;
    uint32_t near[MOST_NEAR];
    throng_vec2 ahead = vec2_step(at, vec2_sub(gap, at), spacing / distance);
    size_t count = point_tree_within(&mesh->member_tree, ahead, 0.75 * spacing, near, MOST_NEAR);
    mesh_member *best = NULL;
    double least = 2 * MOVE_UP_DISTANCE * spacing;
    for (size_t k = 0; k < count; k++) {
        mesh_member *member = &mesh->members.items[near[k]];
        if (member->assigned == NO_INDEX || near[k] == latecomer)
            continue;
        throng_vec2 slot = mesh->slots.items[member->assigned].at;
        double excess = vec2_distance(at, slot) + vec2_distance(slot, gap) - distance;
        if (excess < least && vec2_distance(slot, mesh->positions.items[near[k]]) < 2 * MOVE_UP_DISTANCE * spacing &&
            vec2_distance(slot, gap) > MOVE_UP_DISTANCE * spacing && walk_clear_share(world, at, slot, 0) == 1) {
            least = excess;
            best = member;
        }
    }
    if (!best || vec2_length(best->aside) > 0)
        return;
    throng_vec2 slot = mesh->slots.items[best->assigned].at;
    if (walk_clear_share(world, slot, gap, 0) == 1)
        best->aside = vec2_scale(vec2_sub(gap, slot), MOVE_UP_DISTANCE * spacing / vec2_distance(gap, slot));
}

void give_way_update(const throng_world *world, const object *it) {
    mesh_state *mesh = it->state;
    bool exchanging = ((const throng_mesh_options *)it->options)->assign == THRONG_ASSIGN_TRANSPORT;
    if (crowd_alive(&world->crowd) > mesh->members.count)
        let_non_members_pass(world, it);
    for (uint32_t i = 0; i < mesh->members.count; i++) {
        const mesh_member *member = &mesh->members.items[i];
        /* One who is held up, and whom nobody can move up for, is a passer-by too. */
        if (agent_wish(&world->crowd, member->index)->stalled > (member->walled_off ? HELD_UP_TIME : 3 * HELD_UP_TIME))
            step_aside(world, mesh, member->index);
        if (exchanging && member->assigned != NO_INDEX && !member->walled_off)
            move_up_for(world, mesh, i);
    }
}
