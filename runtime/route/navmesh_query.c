/* Finding things in a navmesh. No answer depends on how the triangles are numbered, only on where they lie. */
#include "runtime/route/navmesh.h"

uint32_t navmesh_walk_to(const navmesh *nav, uint32_t start, ivec2 point) {
    /* Trying the sides in a fixed order could lead round in a circle. */
    uint32_t triangle = start, shuffle = 1;
    for (int tried = 0, first = 0; tried < 3;) {
        uint32_t side = 3 * triangle + (uint32_t)(first + tried++) % 3;
        if (ivec2_turn(side_start(nav, side), side_end(nav, side), point) < 0) {
            triangle = nav->sides.items[side].twin / 3;
            shuffle = shuffle * 1664525 + 1013904223;
            first = (int)(shuffle >> 24);
            tried = 0;
        }
    }
    return triangle;
}

uint32_t navmesh_locate(const navmesh *nav, ivec2 point) {
    int column = (int)clamp(point.x - nav->hint_corner.x, 0, FRAME_TICKS * 2.0) >> nav->hint_shift;
    int row = (int)clamp(point.y - nav->hint_corner.y, 0, FRAME_TICKS * 2.0) >> nav->hint_shift;
    column = column < nav->hint_columns ? column : nav->hint_columns - 1;
    row = row < nav->hint_rows ? row : nav->hint_rows - 1;
    return navmesh_walk_to(nav, nav->triangles.items[nav->hints[row * nav->hint_columns + column]].stand_in, point);
}

static edge side_edge(const navmesh *nav, uint32_t side) {
    return (edge){ivec2_metres(side_start(nav, side)), ivec2_metres(side_end(nav, side)), false};
}

/* Every vertex is on a wall, so the circle that is left holds none, and the search cannot go round in a ring. */
/* NOLINTNEXTLINE(misc-no-recursion): it ends at the first portal that is out of reach. */
static double clearance_across(const navmesh *nav, uint32_t side, throng_vec2 point, double within) {
    edge line = side_edge(nav, side);
    double distance = edge_distance(line, point);
    if (distance >= within || nav->sides.items[side].wall)
        return lesser(distance, within);
    within = lesser(within, lesser(vec2_distance(line.from, point), vec2_distance(line.to, point)));
    uint32_t entry = nav->sides.items[side].twin;
    if (distance > within - 1e-9)
        return within;
    return clearance_across(nav, side_previous(entry), point, clearance_across(nav, side_next(entry), point, within));
}

double navmesh_clearance(const navmesh *nav, uint32_t triangle, throng_vec2 point, double within) {
    if (!triangle_is_open(nav, triangle))
        return 0;
    for (uint32_t side = 3 * triangle; side < 3 * triangle + 3; side++)
        within = clearance_across(nav, side, point, within);
    return within;
}

typedef struct flood_bound {
    edge line; /* A box's diagonal, or the line itself. */
    double reach;
} flood_bound;

static bool side_meets_box(edge side, const flood_bound *bound) {
    return box_meets_line((throng_box){bound->line.from, bound->line.to}, side.from, side.to);
}

static bool side_is_near_line(edge side, const flood_bound *bound) {
    throng_vec2 along = vec2_sub(bound->line.to, bound->line.from);
    double first = vec2_cross(along, vec2_sub(side.from, bound->line.from));
    double second = vec2_cross(along, vec2_sub(side.to, bound->line.from));
    if (first * second > 0 &&
        lesser(first * first, second * second) > bound->reach * bound->reach * vec2_dot(along, along))
        return false;
    return edge_crossing(side, bound->line.from, bound->line.to) ||
           edge_distance(bound->line, side.from) <= bound->reach ||
           edge_distance(bound->line, side.to) <= bound->reach ||
           edge_distance(side, bound->line.from) <= bound->reach || edge_distance(side, bound->line.to) <= bound->reach;
}

static inline bool flood_from(memory *from, const navmesh *nav, navmesh_flood *flood, flood_bound bound,
                              bool (*passes)(edge side, const flood_bound *bound)) {
    if (!ARRAY_RESERVE(from, flood->marks, nav->triangles.count))
        return false;
    if (++flood->round == 0) {
        flood->round = 1;
        flood->marks.count = 0;
    }
    while (flood->marks.count < nav->triangles.count)
        flood->marks.items[flood->marks.count++] = 0;
    uint32_t start = navmesh_locate(nav, ivec2_of(bound.line.from));
    flood->found.count = 0;
    flood->marks.items[start] = flood->round;
    bool listed = ARRAY_PUSH(from, flood->found, start);
    for (size_t next = 0; listed && next < flood->found.count; next++) {
        uint32_t first = 3 * flood->found.items[next];
        for (uint32_t side = first; listed && side < first + 3; side++) {
            uint32_t twin = nav->sides.items[side].twin;
            if (twin == NO_SIDE || flood->marks.items[twin / 3] == flood->round ||
                !passes(side_edge(nav, side), &bound))
                continue;
            flood->marks.items[twin / 3] = flood->round;
            listed = ARRAY_PUSH(from, flood->found, twin / 3);
        }
    }
    return listed;
}

bool navmesh_flood_box(memory *from, const navmesh *nav, navmesh_flood *flood, throng_box box) {
    edge diagonal = {ivec2_metres(ivec2_of(box.min)), ivec2_metres(ivec2_of(box.max)), false};
    return flood_from(from, nav, flood, (flood_bound){diagonal, 0}, side_meets_box);
}

bool navmesh_flood_line(memory *from, const navmesh *nav, navmesh_flood *flood, edge line, double reach) {
    return flood_from(from, nav, flood, (flood_bound){line, reach + 1 / TICKS_PER_METRE}, side_is_near_line);
}

void navmesh_flood_free(memory *from, navmesh_flood *flood) {
    ARRAY_FREE(from, flood->found);
    ARRAY_FREE(from, flood->marks);
}
