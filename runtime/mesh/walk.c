/* Walks between two points, round the walls that stand still. Nearly all of a formation's are short and straight, and
 * the wall grid answers for those; only the rest are routed. */
#include "runtime/mesh/mesh.h"
#include "runtime/route/route.h"

#define ROUTE_LOOK_AHEAD 8.0 /* Radii: how far ahead a routed walk is taken to go on as it begins. */

/* The share of the move after which it first comes within `clearance` of the wall, roughly where that is an end. */
static double share_before(edge wall, throng_vec2 from, throng_vec2 to, double clearance) {
    throng_vec2 move = vec2_sub(to, from), along = vec2_sub(wall.to, wall.from);
    if (edge_crossing(wall, from, to))
        return clamp(vec2_cross(vec2_sub(wall.from, from), along) / vec2_cross(move, along), 0, 1 - 1e-9);
    double share = 1;
    for (int end = 0; end < 2 && clearance > 0; end++) {
        throng_vec2 corner = vec2_sub(end ? wall.to : wall.from, from);
        double passed = vec2_dot(corner, move), square = vec2_dot(move, move), aside = vec2_cross(move, corner);
        if (passed > 0 && passed < square && aside * aside < clearance * clearance * square)
            share = lesser(share, passed / square);
    }
    return share;
}

static bool may_touch(edge wall, throng_box box) {
    double across = greater(lesser(wall.from.x, wall.to.x) - box.max.x, box.min.x - greater(wall.from.x, wall.to.x));
    double up = greater(lesser(wall.from.y, wall.to.y) - box.max.y, box.min.y - greater(wall.from.y, wall.to.y));
    return greater(across, up) <= 0;
}

double walk_clear_share(const throng_world *world, throng_vec2 from, throng_vec2 to, double clearance) {
    const quad_list *table = &ground_of(world)->wall_table.quads;
    const scene_reach *built = &ground_of(world)->wall_table.reach;
    throng_vec2 move = vec2_sub(to, from);
    double length = vec2_length(move), share = 1;
    if (table->count == 0 || length == 0)
        return 1;
    bool is_short = length / 2 + clearance <= built->stride + built->radius;
    double pieces = is_short ? 1 : ceil(length / (2 * greater(built->sight - clearance, 0.5)));
    if (pieces > (double)ground_of(world)->walls.count) {
        const wall_index *walls = &ground_of(world)->walls;
        for (const wall_set *set = walls->sets.items; set < walls->sets.items + walls->sets.count; set++)
            for (size_t w = 0; set->standing && w < set->area.edges.count; w++)
                share = lesser(share, share_before(set->area.edges.items[w], from, to, clearance));
        return share;
    }
    throng_box swept = box_grown(box_with((throng_box){from, from}, to), clearance);
    for (int piece = 0; piece < pieces && share * pieces > piece; piece++) {
        size_t count;
        const quad *walls = grid_near(table, vec2_step(from, move, (piece + 0.5) / pieces), !is_short, &count);
        for (size_t w = 0; w < count; w++)
            if (may_touch(edge_of_quad(walls[w]), swept))
                share = lesser(share, share_before(edge_of_quad(walls[w]), from, to, clearance));
    }
    return share;
}

bool walk_is_straight(const throng_world *world, throng_vec2 from, throng_vec2 to, double radius) {
    return walk_clear_share(world, from, to, 0.9 * radius) == 1;
}

throng_status walk_between(throng_world *world, throng_vec2 from, throng_vec2 to, double radius, walk *found) {
    *found = (walk){to, vec2_distance(from, to), false};
    if (walk_is_straight(world, from, to, radius))
        return THRONG_OK;
    route_advice advice;
    TRY(route_advise(world, from, (route_goal){.point = to}, radius, &advice));
    found->routed = true;
    found->length = advice.distance;
    if (!advice.straight && advice.distance < INFINITY)
        found->next = vec2_step(from, advice.direction, lesser(advice.distance, ROUTE_LOOK_AHEAD * radius));
    return THRONG_OK;
}
