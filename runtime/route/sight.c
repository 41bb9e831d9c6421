/* Lines of sight through the navmesh. A visibility sweep sends a wedge through each portal and splits it at every
 * vertex that it meets (Bungiu et al.'s triangular expansion), so it costs only as much as there is to see. */
#include "runtime/route/visibility_graph.h"

enum { WEDGE_STACK = 128 };

/* About to cross `side`, between two directions that are at most a half turn apart. */
typedef struct wedge {
    uint32_t side;
    ivec2 right, left;
} wedge;

typedef struct sweep {
    const visibility_graph *graph;
    ivec2 eye;
    corner_visitor *visit;
    void *context;
} sweep;

static inline void report_corner(const sweep *look, const portal *at) {
    if (at->corner != NO_CORNER &&
        corner_is_tangent(&look->graph->corners.items[at->corner], ivec2_sub(at->start, look->eye)))
        look->visit(look->context, at->corner);
}

static void expand_wedge(const sweep *look, wedge it) {
    const portal *portals = look->graph->portals;
    wedge waiting[WEDGE_STACK];
    for (int count = 0;;) {
        uint32_t entry = portals[it.side].twin;
        if (entry == NO_SIDE) {
            if (count == 0)
                return;
            it = waiting[--count];
            continue;
        }
        uint32_t right_side = side_next(entry), left_side = side_previous(entry);
        ivec2 apex = ivec2_sub(portals[left_side].start, look->eye);
        int64_t past_right = ivec2_cross(it.right, apex), before_left = ivec2_cross(apex, it.left);
        if (past_right >= 0 && before_left >= 0)
            report_corner(look, &portals[left_side]);
        if (past_right > 0 && before_left > 0) {
            wedge other = {left_side, apex, it.left};
            if (count == WEDGE_STACK)
                expand_wedge(look, other);
            else if (portals[left_side].twin != NO_SIDE)
                waiting[count++] = other;
            it.left = apex;
        }
        it.side = past_right > 0 ? right_side : left_side;
    }
}

void sight_look_around(const visibility_graph *graph, viewpoint from, corner_visitor *visit, void *context) {
    sweep look = {graph, from.at, visit, context};
    for (uint32_t side = 3 * from.triangle; side < 3 * from.triangle + 3; side++) {
        wedge it = {side, ivec2_sub(graph->portals[side].start, from.at),
                    ivec2_sub(graph->portals[side_next(side)].start, from.at)};
        report_corner(&look, &graph->portals[side]);
        if (ivec2_cross(it.right, it.left) > 0 || ivec2_dot(it.right, it.left) < 0)
            expand_wedge(&look, it);
    }
}

void sight_look_from_corner(const visibility_graph *graph, const corner *from, corner_visitor *visit, void *context) {
    sweep look = {graph, from->at, visit, context};
    for (uint32_t side = from->side; side != NO_SIDE; side = graph->portals[side_previous(side)].twin) {
        const portal *right = &graph->portals[side_next(side)], *left = &graph->portals[side_previous(side)];
        wedge it = {side_next(side), ivec2_sub(right->start, from->at), ivec2_sub(left->start, from->at)};
        bool right_tangent = corner_is_tangent(from, it.right), left_tangent = corner_is_tangent(from, it.left);
        if (right_tangent && side == from->side)
            report_corner(&look, right);
        if (left_tangent)
            report_corner(&look, left);
        it.right = right_tangent ? it.right : ivec2_sub((ivec2){0, 0}, from->first);
        it.left = left_tangent ? it.left : ivec2_sub((ivec2){0, 0}, from->last);
        if (right_tangent || left_tangent)
            expand_wedge(&look, it);
    }
}

uint32_t sight_follow(const visibility_graph *graph, viewpoint from, ivec2 to, portal_visitor *visit, void *context) {
    const portal *portals = graph->portals;
    uint32_t side = NO_SIDE;
    for (uint32_t way_out = 3 * from.triangle; way_out < 3 * from.triangle + 3; way_out++) {
        ivec2 right = portals[way_out].start, left = portals[side_next(way_out)].start;
        if (ivec2_turn(right, left, to) < 0 && ivec2_turn(from.at, to, right) <= 0 &&
            ivec2_turn(from.at, to, left) >= 0 && (side == NO_SIDE || portals[side].twin == NO_SIDE))
            side = way_out;
    }
    while (side != NO_SIDE && portals[side].twin != NO_SIDE) {
        if (visit)
            visit(context, &portals[side], &portals[side_next(side)]);
        uint32_t right_side = side_next(portals[side].twin), left_side = side_next(right_side);
        int64_t turn = ivec2_turn(from.at, to, portals[left_side].start);
        side = turn > 0 || (turn == 0 && portals[left_side].twin == NO_SIDE) ? right_side : left_side;
        if (ivec2_turn(portals[side].start, portals[side_next(side)].start, to) >= 0 &&
            ivec2_turn(portals[right_side].start, portals[left_side].start, to) >= 0 &&
            ivec2_turn(portals[left_side].start, portals[side_next(left_side)].start, to) >= 0)
            return NO_SIDE;
    }
    return side;
}

bool sight_leave_corner(const visibility_graph *graph, const corner *from, ivec2 towards, viewpoint *view) {
    for (uint32_t side = from->side; side != NO_SIDE; side = graph->portals[side_previous(side)].twin) {
        *view = (viewpoint){from->at, side / 3};
        if (ivec2_turn(from->at, graph->portals[side_next(side)].start, towards) >= 0 &&
            ivec2_turn(from->at, graph->portals[side_previous(side)].start, towards) <= 0)
            return true;
    }
    return false;
}

double sight_range(const visibility_graph *graph, viewpoint from, throng_vec2 direction, double range) {
    ivec2 to = ivec2_of(vec2_step(ivec2_metres(from.at), direction, range));
    uint32_t side = sight_follow(graph, from, to, NULL, NULL);
    if (side == NO_SIDE)
        return range;
    ivec2 start = graph->portals[side].start, end = graph->portals[side_next(side)].start;
    double before = (double)ivec2_turn(start, end, from.at), after = (double)ivec2_turn(start, end, to);
    return before > after ? range * clamp(before / (before - after), 0, 1) : 0;
}
