/* What a corner is, and what the lines from one cost. */
#include "runtime/route/corners.h"

#define THIN_WALL_ASIDE 0.02 /* m */
#define STRETCH_TOLL 0.25    /* m: a way bends at a zone's edge only to gain this much. */

/* A portal within 60 degrees of a corner's own wall runs along the ground, not across it. */
#define FACING_COSINE 0.5

static bool runs_along(ivec2 wall, ivec2 direction) {
    return (double)ivec2_dot(wall, direction) >
           FACING_COSINE * sqrt((double)ivec2_dot(wall, wall)) * sqrt((double)ivec2_dot(direction, direction));
}

/* Whether the true walls on either side of two sides from one vertex are more than a half turn apart. */
static bool walls_are_convex(const navmesh *nav, uint32_t first, uint32_t last) {
    for (uint32_t start = first; !nav->sides.items[first].wall;)
        if ((first = side_next(nav->sides.items[first].twin)) == start)
            return false;
    while (!nav->sides.items[last].wall)
        last = side_around(nav, last);
    ivec2 at = side_start(nav, first);
    return first == last || ivec2_turn(at, side_end(nav, first), side_end(nav, last)) < 0;
}

throng_vec2 corner_outwards(const corner *it) {
    throng_vec2 first = ivec2_metres(it->first), last = ivec2_metres(it->last);
    first = vec2_scale(first, 1 / vec2_length(first));
    last = vec2_scale(last, 1 / vec2_length(last));
    throng_vec2 outwards = vec2_add(vec2_scale(vec2_add(first, last), -1),
                                    vec2_sub((throng_vec2){-first.y, first.x}, (throng_vec2){-last.y, last.x}));
    return vec2_scale(outwards, 1 / vec2_length(outwards));
}

int corner_bend(const corner *at, ivec2 from, ivec2 onward) {
    ivec2 in = ivec2_sub(at->at, from), out = ivec2_sub(onward, at->at);
    const int64_t sides[] = {ivec2_cross(in, at->first) + ivec2_cross(in, at->last), ivec2_cross(in, out),
                             ivec2_cross(out, at->first) + ivec2_cross(out, at->last)};
    bool left = sides[0] > 0 || sides[1] > 0 || sides[2] > 0, right = sides[0] < 0 || sides[1] < 0 || sides[2] < 0;
    return at->kind == CORNER_STRETCH || sides[1] == 0 ? 0 : left && right ? -1 : 1;
}

corner corner_between(corner_kind sort, ivec2 at, ivec2 first, ivec2 last) {
    corner it = {.at = at, .kind = sort, .first = first, .last = last, .passing = at, .next = NO_CORNER};
    it.rank = (uint32_t)(mix_bits((uint32_t)at.x, (uint32_t)at.y) >> 33) | (uint32_t)(sort != CORNER_OF_WALL) << 31;
    if (sort != CORNER_STRETCH)
        it.passing = ivec2_of(vec2_step(ivec2_metres(at), corner_outwards(&it), PASSING_OFFSET));
    return it;
}

uint32_t sector_end(const visibility_graph *graph, uint32_t first) {
    uint32_t last = side_around(graph->nav, first);
    while (graph->portals.items[last].twin != NO_SIDE)
        last = side_around(graph->nav, last);
    return last;
}

static corner corner_of_sector(const navmesh *nav, uint32_t first, uint32_t last) {
    ivec2 at = side_start(nav, first);
    corner it =
        corner_between(CORNER_OF_WALL, at, ivec2_sub(side_end(nav, first), at), ivec2_sub(side_end(nav, last), at));
    it.side = first;
    it.width = INFINITY;
    return it;
}

static bool is_over_half_a_turn(const navmesh *nav, uint32_t first, uint32_t last) {
    return last == first || ivec2_turn(side_start(nav, first), side_end(nav, first), side_end(nav, last)) < 0;
}

bool wall_corner_at(const navmesh *nav, uint32_t first, uint32_t last, corner *found) {
    if (!is_over_half_a_turn(nav, first, last))
        return false;
    *found = corner_of_sector(nav, first, last);
    uint32_t side = first;
    do {
        ivec2 across = ivec2_sub(side_end(nav, side), found->at);
        if (!runs_along(found->first, across) && !runs_along(found->last, across))
            found->width =
                (float)lesser(found->width, ivec2_distance(side_end(nav, side), found->at) / TICKS_PER_METRE);
        side = side_around(nav, side);
    } while (side != last);
    return true;
}

bool blocked_corner_at(const visibility_graph *graph, uint32_t side, corner *found) {
    const navmesh *nav = graph->nav;
    if (graph->portals.items[side].twin != NO_SIDE || nav->sides.items[side].vertex < FRAME_VERTICES ||
        !triangle_is_open(nav, side / 3))
        return false;
    uint32_t last = sector_end(graph, side);
    if (is_over_half_a_turn(nav, side, last) || !walls_are_convex(nav, side, last))
        return false;
    *found = corner_of_sector(nav, side, last);
    return true;
}

uint32_t corner_at(const visibility_graph *graph, ivec2 point) {
    const navmesh *nav = graph->nav;
    uint32_t triangle = navmesh_locate(nav, point);
    for (uint32_t first = 3 * triangle; first < 3 * triangle + 3; first++) {
        if (!ivec2_equal(graph->portals.items[first].start, point))
            continue;
        uint32_t side = first;
        while (graph->portals.items[side].corner == NO_CORNER && (side = side_around(nav, side)) != first &&
               side != NO_SIDE)
            continue;
        return side == NO_SIDE ? NO_CORNER : graph->portals.items[side].corner;
    }
    uint32_t node = graph->nodes.count > 0 ? graph->first_node.items[triangle] : NO_CORNER;
    while (node != NO_CORNER && !ivec2_equal(graph->corners.items[node].at, point))
        node = graph->corners.items[node].next;
    return node;
}

static bool ends_thin_wall_along(const corner *it, ivec2 direction) {
    return it->kind == CORNER_OF_WALL && ivec2_cross(it->first, direction) == 0 &&
           ivec2_cross(it->last, direction) == 0;
}

static uint32_t with_tolls(uint32_t price, int stretches) {
    return price == NO_PATH ? NO_PATH : price + (uint32_t)(stretches * STRETCH_TOLL / 2 * TICKS_PER_METRE);
}

/* A link along a wall without thickness may run on either side of it, and has the price of the worse. */
uint32_t price_of_weighed_link(const pricing *prices, const corner *from, const corner *to, uint32_t length) {
    throng_vec2 start = ivec2_metres(from->passing), end = ivec2_metres(to->passing);
    ivec2 along = ivec2_sub(to->at, from->at);
    int stretches = (from->kind == CORNER_STRETCH) + (to->kind == CORNER_STRETCH);
    if (!ends_thin_wall_along(from, along) || !ends_thin_wall_along(to, along))
        return with_tolls(price_of_line(prices, start, end, length), stretches);
    throng_vec2 aside = vec2_scale((throng_vec2){-along.y, along.x}, THIN_WALL_ASIDE / length);
    uint32_t left = price_of_line(prices, vec2_add(start, aside), vec2_add(end, aside), length);
    uint32_t right = price_of_line(prices, vec2_sub(start, aside), vec2_sub(end, aside), length);
    return left > right ? left : right;
}

uint32_t price_of_leg(const pricing *prices, ivec2 point, const corner *at, bool leaving) {
    uint32_t length = link_length(point, at->at);
    if (prices->layout->zones.count == 0)
        return length;
    throng_vec2 ends[] = {ivec2_metres(point), ivec2_metres(at->passing)};
    return with_tolls(price_of_line(prices, ends[leaving], ends[!leaving], length), at->kind == CORNER_STRETCH);
}
