/* Moving obstacles. Their potential moves with them, so it is worked out at each slot instead of on the grid.
 *
 * The potential alone acts too late for anything faster than a walker. So each obstacle also has a lane, the ground
 * that it will sweep in the next few seconds. Slots leave the lane sideways, the mesh waits at its edge, and a member
 * never crosses it for a slot on the other side. */
#include "runtime/mesh/mesh.h"

#define LANE_ROOM 0.5      /* m: between a body and the side of a lane. */
#define WAITING_MARGIN 1.0 /* m: the mesh waits when a slot is this close to a lane ahead. */
#define CROSSING_SHARE 0.3 /* Of the mesh's speed: going towards a lane any slower is walking along it. */
#define ONSET 0.25         /* Of the time anticipated: slots leave a lane over this first part of it. */
#define STOPPING_TIME 0.8  /* s: a member comes no faster towards a lane than would reach it in this time. */

static throng_vec2 into_lane(const traffic_lane *lane, throng_vec2 vector) {
    return (throng_vec2){vec2_dot(lane->direction, vector), vec2_cross(lane->direction, vector)};
}

static throng_vec2 leftwards(const traffic_lane *lane) {
    return (throng_vec2){-lane->direction.y, lane->direction.x};
}

static traffic_lane lane_of(const object *obstacle) {
    const obstacle_state *state = obstacle->state;
    throng_vec2 velocity = ((const throng_obstacle_options *)obstacle->options)->velocity;
    traffic_lane lane = {.obstacle = obstacle, .speed = vec2_length(velocity), .extent = EMPTY_BOX};
    lane.direction = vec2_scale(velocity, 1 / lane.speed);
    for (size_t e = 0; e < state->outline.edges.count; e++) {
        edge side = state->outline.edges.items[e];
        lane.extent = box_with(lane.extent, into_lane(&lane, vec2_add(side.from, state->offset)));
        lane.extent = box_with(lane.extent, into_lane(&lane, vec2_add(side.to, state->offset)));
    }
    return lane;
}

throng_status traffic_find_lanes(throng_world *world, object *it) {
    const throng_mesh_options *options = it->options;
    mesh_state *mesh = it->state;
    mesh->lanes.count = 0;
    if (ground_of(world)->movers.count == 0)
        return THRONG_OK;
    throng_box ours = EMPTY_BOX;
    for (size_t i = 0; i < mesh->slots.count; i++)
        ours = box_with(box_with(ours, sheet_point_position(mesh->slots.items[i].on_sheet, mesh->sheet.pose.items)),
                        mesh->slots.items[i].at);
    for (size_t i = 0; i < mesh->members.count; i++)
        ours = box_with(ours, mesh->positions.items[i]);
    for (size_t i = 0; i < ground_of(world)->movers.count; i++) {
        const object *obstacle = &world->objects.items[ground_of(world)->movers.items[i]];
        const obstacle_state *state = obstacle->state;
        traffic_lane lane = lane_of(obstacle);
        double reach = vec2_distance(lane.extent.min, lane.extent.max) + lane.speed * options->anticipate +
                       options->range + options->strength + mesh->radius + 2 * WAITING_MARGIN;
        if (state->outline.edges.count == 0 ||
            box_square_distance(ours, vec2_add(state->outline.bounds.min, state->offset)) > 2 * reach * reach)
            continue;
        lane.source = potential_source_of(state->outline.edges.items, state->outline.edges.count, false);
        if (!ARRAY_PUSH(&world->memory, mesh->lanes, lane))
            return WORLD_OUT_OF_MEMORY(world);
    }
    return THRONG_OK;
}

/* A point beside or in a lane. */
typedef struct lane_position {
    double urgency;     /* 0 if the obstacle has passed or is far off, rising to 1. */
    double right, left; /* How far it is to leave the lane by each side. One is negative for a point outside. */
} lane_position;

static lane_position position_in_lane(const object *it, const traffic_lane *lane, throng_vec2 point, double room,
                                      double least_ahead) {
    double ahead = greater(((const throng_mesh_options *)it->options)->anticipate * lane->speed, least_ahead);
    throng_box extent = box_grown(lane->extent, ((const mesh_state *)it->state)->radius + room);
    throng_vec2 at = into_lane(lane, point);
    bool swept = ahead > 0 && at.x > extent.min.x;
    return (lane_position){swept ? clamp((extent.max.x + ahead - at.x) / (ONSET * ahead), 0, 1) : 0,
                           at.y - extent.min.y, extent.max.y - at.y};
}

static bool is_safe(const throng_world *world, const object *it, const traffic_lane *left, throng_vec2 from,
                    throng_vec2 to) {
    const mesh_state *mesh = it->state;
    for (const traffic_lane *lane = mesh->lanes.items; lane < mesh->lanes.items + mesh->lanes.count; lane++) {
        lane_position there = position_in_lane(it, lane, to, 0, 0);
        if (lane != left && there.urgency > 0 && there.right > 0 && there.left > 0)
            return false;
    }
    return walk_clear_share(world, from, to, 0) == 1;
}

/* The way out to the left, or to the right if negative: the shorter, unless a wall or another lane lies there. */
static double way_out(const throng_world *world, const object *it, const traffic_lane *lane, throng_vec2 point,
                      lane_position here) {
    double shorter = here.left < here.right ? here.left : -here.right;
    double longer = here.left < here.right ? -here.right : here.left;
    bool other_way = !is_safe(world, it, lane, point, vec2_step(point, leftwards(lane), shorter)) &&
                     is_safe(world, it, lane, point, vec2_step(point, leftwards(lane), longer));
    return other_way ? longer : shorter;
}

/* Out of the obstacle by the nearest edge, and on by its potential. */
static throng_vec2 repelled(const object *it, const traffic_lane *lane, throng_vec2 point) {
    const throng_mesh_options *options = it->options;
    const obstacle_state *state = lane->obstacle->state;
    const edge_list *edges = &state->outline.edges;
    double clearance = ((const mesh_state *)it->state)->radius + WALL_ROOM;
    throng_vec2 at = vec2_sub(point, state->offset), foot = edges->items[0].from;
    if (!box_holds(box_grown(state->outline.bounds, greater(options->range, clearance)), at))
        return point;
    for (size_t e = 0; e < edges->count; e++)
        foot = edge_distance(edges->items[e], at) < vec2_distance(foot, at) ? edge_nearest(edges->items[e], at) : foot;
    double distance = vec2_distance(foot, at) * (area_contains(&state->outline, at) ? -1 : 1);
    if (distance < clearance && distance != 0)
        at = vec2_step(foot, vec2_sub(at, foot), clearance / distance);
    throng_vec2 potential = potential_of(&lane->source, edges->items, edges->count, at, options->range);
    return vec2_step(vec2_add(at, state->offset), potential, options->strength);
}

throng_vec2 traffic_displace(const throng_world *world, const object *it, throng_vec2 point) {
    const mesh_state *mesh = it->state;
    for (const traffic_lane *lane = mesh->lanes.items; lane < mesh->lanes.items + mesh->lanes.count; lane++) {
        lane_position here = position_in_lane(it, lane, point, LANE_ROOM, 0);
        if (here.urgency > 0 && here.right > 0 && here.left > 0)
            point = vec2_step(point, leftwards(lane), here.urgency * way_out(world, it, lane, point, here));
        point = repelled(it, lane, point);
    }
    return point;
}

bool traffic_in_the_way(const object *it, throng_vec2 velocity) {
    const mesh_state *mesh = it->state;
    for (const traffic_lane *lane = mesh->lanes.items; lane < mesh->lanes.items + mesh->lanes.count; lane++) {
        double across = into_lane(lane, velocity).y;
        for (size_t i = 0; i < mesh->slots.count && fabs(across) > CROSSING_SHARE * vec2_length(velocity); i++) {
            lane_position here = position_in_lane(it, lane, mesh->slots.items[i].base, LANE_ROOM, 0);
            double entered = across > 0 ? here.right : here.left;
            if (here.urgency > 0 && entered > -WAITING_MARGIN && entered <= 0)
                return true;
        }
    }
    return false;
}

throng_vec2 traffic_limit_wish(const throng_world *world, const object *it, throng_vec2 at, throng_vec2 preferred,
                               double fastest) {
    const mesh_state *mesh = it->state;
    for (const traffic_lane *lane = mesh->lanes.items; lane < mesh->lanes.items + mesh->lanes.count; lane++) {
        /* Even without anticipation, somebody whom an obstacle is pushing along gets out from in front of it. */
        lane_position here = position_in_lane(it, lane, at, LANE_ROOM / 2, LANE_ROOM);
        if (here.urgency == 0)
            continue;
        double across = into_lane(lane, preferred).y;
        if (here.right > 0 && here.left > 0) {
            double way = way_out(world, it, lane, at, here);
            return vec2_scale(leftwards(lane),
                              copysign(lesser((fabs(way) + LANE_ROOM) / (STOPPING_TIME / 2), fastest), way));
        }
        double allowed =
            here.right <= 0 ? lesser(across, -here.right / STOPPING_TIME) : greater(across, here.left / STOPPING_TIME);
        preferred = vec2_step(preferred, leftwards(lane), allowed - across);
    }
    return preferred;
}
