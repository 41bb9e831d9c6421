/* Lines of sight through the navmesh. A visibility sweep sends a wedge through each portal and splits it at every
 * vertex that it meets (Bungiu et al.'s triangular expansion), so it costs only as much as there is to see. */
#include "runtime/route/visibility_graph.h"

#define STEP_OUT 0.08 /* m */

enum { WEDGE_STACK = 128 };

/* About to cross `side`, between two directions that are at most a half turn apart. */
typedef struct wedge {
    uint32_t side;
    int32_t depth; /* The triangles that it may yet cross. */
    ivec2 right, left;
    bool right_taken, left_taken; /* A corner on that edge has been seen, so none beyond it counts. */
} wedge;

typedef struct sweep {
    const visibility_graph *graph;
    ivec2 eye;
    cell_set *seen; /* May be NULL. */
    corner_visitor *visit;
    void *context;
    bool cut_short;
} sweep;

static inline bool report_corner(const sweep *look, const portal *at) {
    if (at->corner == NO_CORNER ||
        !corner_is_tangent(&look->graph->corners.items[at->corner], ivec2_sub(at->start, look->eye)))
        return false;
    look->visit(look->context, at->corner);
    return true;
}

/* `within` is NULL for a triangle that the eye is in. */
static void report_nodes(const sweep *look, uint32_t triangle, const wedge *within) {
    const corner *corners = look->graph->corners.items;
    for (uint32_t node = look->graph->first_node.items[triangle]; node != NO_CORNER; node = corners[node].next) {
        ivec2 towards = ivec2_sub(corners[node].at, look->eye);
        if ((!within || (ivec2_cross(within->right, towards) >= within->right_taken &&
                         ivec2_cross(towards, within->left) >= within->left_taken)) &&
            corner_is_tangent(&corners[node], towards))
            look->visit(look->context, node);
    }
}

/* NOLINTNEXTLINE(misc-no-recursion): only where the stack of wedges is full. */
static void expand_wedge(sweep *look, wedge it) {
    const portal *portals = look->graph->portals.items;
    const bool has_nodes = look->graph->nodes.count > 0;
    wedge waiting[WEDGE_STACK];
    for (int count = 0;;) {
        uint32_t entry = portals[it.side].twin;
        if (entry == NO_SIDE || it.depth-- == 0) {
            look->cut_short |= entry != NO_SIDE;
            if (count == 0)
                return;
            it = waiting[--count];
            continue;
        }
        uint32_t right_side = side_next(entry), left_side = side_previous(entry);
        ivec2 apex = ivec2_sub(portals[left_side].start, look->eye);
        int64_t past_right = ivec2_cross(it.right, apex), before_left = ivec2_cross(apex, it.left);
        if (look->seen)
            cell_set_add(look->seen, look->graph->cell_shift, portals[left_side].start);
        if (has_nodes)
            report_nodes(look, entry / 3, &it);
        if (past_right > 0 && before_left > 0) {
            bool taken = report_corner(look, &portals[left_side]);
            wedge other = {left_side, it.depth, apex, it.left, taken, it.left_taken};
            if (count == WEDGE_STACK)
                expand_wedge(look, other);
            else if (portals[left_side].twin != NO_SIDE)
                waiting[count++] = other;
            it.left = apex;
            it.left_taken = taken;
        } else if (past_right == 0 && before_left >= 0 && !it.right_taken) {
            it.right_taken = report_corner(look, &portals[left_side]);
        } else if (before_left == 0 && past_right > 0 && !it.left_taken) {
            it.left_taken = report_corner(look, &portals[left_side]);
        }
        it.side = past_right > 0 ? right_side : left_side;
    }
}

static void look_from_inside(sweep *look, uint32_t triangle, int depth) {
    const portal *portals = &look->graph->portals.items[3 * (size_t)triangle];
    bool taken[3];
    for (int i = 0; i < 3; i++) {
        taken[i] = report_corner(look, &portals[i]) && !ivec2_equal(portals[i].start, look->eye);
        if (look->seen)
            cell_set_add(look->seen, look->graph->cell_shift, portals[i].start);
    }
    if (look->graph->nodes.count > 0)
        report_nodes(look, triangle, NULL);
    for (uint32_t i = 0; i < 3; i++) {
        wedge it = {3 * triangle + i,
                    depth,
                    ivec2_sub(portals[i].start, look->eye),
                    ivec2_sub(portals[(i + 1) % 3].start, look->eye),
                    taken[i],
                    taken[(i + 1) % 3]};
        if (ivec2_cross(it.right, it.left) > 0 || ivec2_dot(it.right, it.left) < 0)
            expand_wedge(look, it);
    }
}

bool sight_look_around(const visibility_graph *graph, viewpoint from, int depth, corner_visitor *visit, void *context) {
    sweep look = {.graph = graph, .eye = from.at, .visit = visit, .context = context};
    look_from_inside(&look, from.triangle, depth);
    return !look.cut_short;
}

/* The direction that continues a wall, turned a little to the left, or with a `side` of -1 to the right. A look has to
 * take in both sides of that line, as a look from its other end may. */
static ivec2 just_past(ivec2 wall, int side) {
    enum { STEEPNESS = 256 };
    ivec2 aside = {wall.y / STEEPNESS + (wall.y > 0) - (wall.y < 0),
                   -(wall.x / STEEPNESS + (wall.x > 0) - (wall.x < 0))};
    return (ivec2){side * aside.x - wall.x, side * aside.y - wall.y};
}

void sight_look_from_corner(const visibility_graph *graph, const corner *from, cell_set *seen, corner_visitor *visit,
                            void *context) {
    const portal *portals = graph->portals.items;
    sweep look = {graph, from->at, seen, visit, context, false};
    if (from->kind != CORNER_OF_WALL) {
        look_from_inside(&look, from->side / 3, ANY_DEPTH);
        return;
    }
    bool taken = false;
    for (uint32_t side = from->side; side != NO_SIDE; side = portals[side_previous(side)].twin) {
        const portal *right = &portals[side_next(side)], *left = &portals[side_previous(side)];
        wedge it = {side_next(side), ANY_DEPTH, ivec2_sub(right->start, from->at), ivec2_sub(left->start, from->at),
                    false,           false};
        bool right_tangent = corner_is_tangent(from, it.right), left_tangent = corner_is_tangent(from, it.left);
        cell_set_add(seen, graph->cell_shift, right->start);
        cell_set_add(seen, graph->cell_shift, left->start);
        if (graph->nodes.count > 0)
            report_nodes(&look, side / 3, NULL);
        it.right_taken = side == from->side ? right_tangent && report_corner(&look, right) : taken;
        it.left_taken = taken = left_tangent && report_corner(&look, left);
        if (!right_tangent && ivec2_cross(it.right, just_past(from->first, -1)) > 0) {
            it.right = just_past(from->first, -1);
            it.right_taken = false;
        }
        if (!left_tangent && ivec2_cross(just_past(from->last, 1), it.left) > 0)
            it.left = just_past(from->last, 1);
        if (right_tangent || left_tangent)
            expand_wedge(&look, it);
    }
}

/* Narrows a wedge to what it shares with another. False if that is nothing. */
static bool clip_wedge(wedge *it, ivec2 right, ivec2 left) {
    bool holds_right = ivec2_cross(it->right, right) >= 0 && ivec2_cross(right, it->left) >= 0;
    bool holds_left = ivec2_cross(it->right, left) >= 0 && ivec2_cross(left, it->left) >= 0;
    if (!holds_right && !holds_left && (ivec2_cross(right, it->right) < 0 || ivec2_cross(it->right, left) < 0))
        return false;
    it->right = holds_right ? right : it->right;
    it->left = holds_left ? left : it->left;
    return true;
}

/* Whether the wedge gets to a side that has an end whose square distance is at least `far`. */
/* NOLINTNEXTLINE(misc-no-recursion): each call takes a narrower wedge, and one triangle further. */
static bool wedge_gets_as_far(const portal *portals, ivec2 eye, wedge it, int64_t far) {
    for (;;) {
        ivec2 start = ivec2_sub(portals[it.side].start, eye), end = ivec2_sub(portals[side_next(it.side)].start, eye);
        uint32_t entry = portals[it.side].twin;
        if (ivec2_dot(start, start) >= far || ivec2_dot(end, end) >= far)
            return true;
        if (entry == NO_SIDE)
            return false;
        ivec2 apex = ivec2_sub(portals[side_previous(entry)].start, eye);
        bool past_right = ivec2_cross(it.right, apex) > 0;
        if (past_right && ivec2_cross(apex, it.left) > 0) {
            if (wedge_gets_as_far(portals, eye, (wedge){side_previous(entry), .right = apex, .left = it.left}, far))
                return true;
            it.left = apex;
        }
        it.side = past_right ? side_next(entry) : side_previous(entry);
    }
}

bool sight_may_reach(const visibility_graph *graph, const corner *from, throng_box box) {
    const portal *portals = graph->portals.items;
    ivec2 low = ivec2_sub(ivec2_of(box.min), from->at), high = ivec2_sub(ivec2_of(box.max), from->at);
    ivec2 nearest = {low.x > 0 ? low.x : high.x < 0 ? high.x : 0, low.y > 0 ? low.y : high.y < 0 ? high.y : 0};
    if (from->kind != CORNER_OF_WALL || ivec2_dot(nearest, nearest) == 0)
        return true;
    const ivec2 corners[] = {high, {low.x, high.y}, {high.x, low.y}};
    ivec2 right = low, left = low;
    for (size_t i = 0; i < COUNT_OF(corners); i++) {
        right = ivec2_cross(corners[i], right) > 0 ? corners[i] : right;
        left = ivec2_cross(left, corners[i]) > 0 ? corners[i] : left;
    }
    for (uint32_t side = from->side; side != NO_SIDE; side = portals[side_previous(side)].twin) {
        wedge it = {side_next(side), .right = ivec2_sub(portals[side_next(side)].start, from->at),
                    .left = ivec2_sub(portals[side_previous(side)].start, from->at)};
        if (clip_wedge(&it, right, left) && (corner_is_tangent(from, it.right) || corner_is_tangent(from, it.left)) &&
            wedge_gets_as_far(portals, from->at, it, ivec2_dot(nearest, nearest)))
            return true;
    }
    return false;
}

uint32_t sight_follow(const visibility_graph *graph, viewpoint from, ivec2 to, portal_visitor *visit, void *context) {
    const portal *portals = graph->portals.items;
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
    if (from->kind != CORNER_OF_WALL) {
        *view = (viewpoint){from->at, from->side / 3};
        return true;
    }
    for (uint32_t side = from->side; side != NO_SIDE; side = graph->portals.items[side_previous(side)].twin) {
        *view = (viewpoint){from->at, side / 3};
        if (ivec2_turn(from->at, graph->portals.items[side_next(side)].start, towards) >= 0 &&
            ivec2_turn(from->at, graph->portals.items[side_previous(side)].start, towards) <= 0)
            return true;
    }
    return false;
}

double sight_range(const visibility_graph *graph, viewpoint from, throng_vec2 direction, double range) {
    ivec2 to = ivec2_of(vec2_step(ivec2_metres(from.at), direction, range));
    uint32_t side = sight_follow(graph, from, to, NULL, NULL);
    if (side == NO_SIDE)
        return range;
    ivec2 start = graph->portals.items[side].start, end = graph->portals.items[side_next(side)].start;
    double before = (double)ivec2_turn(start, end, from.at), after = (double)ivec2_turn(start, end, to);
    return before > after ? range * clamp(before / (before - after), 0, 1) : 0;
}

viewpoint viewpoint_near(const visibility_graph *graph, throng_vec2 point) {
    enum { DIRECTIONS = 8, RINGS = 2 };
    viewpoint here = viewpoint_at(graph, point);
    for (int tried = 0; tried < RINGS * DIRECTIONS && !triangle_is_open(graph->nav, here.triangle); tried++) {
        int ring = 1 + tried / DIRECTIONS;
        viewpoint beside =
            viewpoint_at(graph, vec2_step(point, repeatable_direction((double)tried / DIRECTIONS), ring * STEP_OUT));
        if (triangle_is_open(graph->nav, beside.triangle))
            return beside;
    }
    return here;
}
