/* Lines of sight through the cells. A look round sends a wedge through each portal and splits it at every vertex that
 * it meets (Bungiu et al.'s triangular expansion), so it costs only as much as there is to see. */
#include "runtime/route/network.h"

enum { WEDGES_IN_HAND = 128 };

/* About to cross `side`, between two directions that are at most a half turn apart. */
typedef struct wedge {
    uint32_t side;
    spot right, left;
} wedge;

typedef struct gaze {
    const network *net;
    spot eye;
    corner_visitor *visit;
    void *context;
} gaze;

static inline void notice(const gaze *look, const portal *at) {
    if (at->corner != NO_CORNER && corner_grazed(&look->net->corners.items[at->corner], spot_sub(at->start, look->eye)))
        look->visit(look->context, at->corner);
}

static void spread(const gaze *look, wedge it) {
    const portal *portals = look->net->portals;
    wedge waiting[WEDGES_IN_HAND];
    for (int count = 0;;) {
        uint32_t entry = portals[it.side].twin;
        if (entry == NO_SIDE) {
            if (count == 0)
                return;
            it = waiting[--count];
            continue;
        }
        uint32_t right_side = side_next(entry), left_side = side_previous(entry);
        spot apex = spot_sub(portals[left_side].start, look->eye);
        int64_t past_right = spot_cross(it.right, apex), before_left = spot_cross(apex, it.left);
        if (past_right >= 0 && before_left >= 0)
            notice(look, &portals[left_side]);
        if (past_right > 0 && before_left > 0) {
            wedge other = {left_side, apex, it.left};
            if (count == WEDGES_IN_HAND)
                spread(look, other);
            else if (portals[left_side].twin != NO_SIDE)
                waiting[count++] = other;
            it.left = apex;
        }
        it.side = past_right > 0 ? right_side : left_side;
    }
}

void sight_look_around(const network *net, viewpoint from, corner_visitor *visit, void *context) {
    gaze look = {net, from.at, visit, context};
    for (uint32_t side = 3 * from.cell; side < 3 * from.cell + 3; side++) {
        wedge it = {side, spot_sub(net->portals[side].start, from.at),
                    spot_sub(net->portals[side_next(side)].start, from.at)};
        notice(&look, &net->portals[side]);
        if (spot_cross(it.right, it.left) > 0 || spot_dot(it.right, it.left) < 0)
            spread(&look, it);
    }
}

void sight_look_from_corner(const network *net, const corner *from, corner_visitor *visit, void *context) {
    gaze look = {net, from->at, visit, context};
    for (uint32_t side = from->side; side != NO_SIDE; side = net->portals[side_previous(side)].twin) {
        const portal *right = &net->portals[side_next(side)], *left = &net->portals[side_previous(side)];
        wedge it = {side_next(side), spot_sub(right->start, from->at), spot_sub(left->start, from->at)};
        bool right_grazes = corner_grazed(from, it.right), left_grazes = corner_grazed(from, it.left);
        if (right_grazes && side == from->side)
            notice(&look, right);
        if (left_grazes)
            notice(&look, left);
        it.right = right_grazes ? it.right : spot_sub((spot){0, 0}, from->first);
        it.left = left_grazes ? it.left : spot_sub((spot){0, 0}, from->last);
        if (right_grazes || left_grazes)
            spread(&look, it);
    }
}

uint32_t sight_follow(const network *net, viewpoint from, spot to, portal_visitor *visit, void *context) {
    const portal *portals = net->portals;
    uint32_t side = NO_SIDE;
    for (uint32_t way_out = 3 * from.cell; way_out < 3 * from.cell + 3; way_out++) {
        spot right = portals[way_out].start, left = portals[side_next(way_out)].start;
        if (spot_turn(right, left, to) < 0 && spot_turn(from.at, to, right) <= 0 && spot_turn(from.at, to, left) >= 0 &&
            (side == NO_SIDE || portals[side].twin == NO_SIDE))
            side = way_out;
    }
    while (side != NO_SIDE && portals[side].twin != NO_SIDE) {
        if (visit)
            visit(context, &portals[side], &portals[side_next(side)]);
        uint32_t right_side = side_next(portals[side].twin), left_side = side_next(right_side);
        int64_t turn = spot_turn(from.at, to, portals[left_side].start);
        side = turn > 0 || (turn == 0 && portals[left_side].twin == NO_SIDE) ? right_side : left_side;
        if (spot_turn(portals[side].start, portals[side_next(side)].start, to) >= 0 &&
            spot_turn(portals[right_side].start, portals[left_side].start, to) >= 0 &&
            spot_turn(portals[left_side].start, portals[side_next(left_side)].start, to) >= 0)
            return NO_SIDE;
    }
    return side;
}

bool sight_leave_corner(const network *net, const corner *from, spot towards, viewpoint *view) {
    for (uint32_t side = from->side; side != NO_SIDE; side = net->portals[side_previous(side)].twin) {
        *view = (viewpoint){from->at, side / 3};
        if (spot_turn(from->at, net->portals[side_next(side)].start, towards) >= 0 &&
            spot_turn(from->at, net->portals[side_previous(side)].start, towards) <= 0)
            return true;
    }
    return false;
}

double sight_range(const network *net, viewpoint from, throng_vec2 direction, double range) {
    spot to = spot_of(vec2_step(spot_point(from.at), direction, range));
    uint32_t side = sight_follow(net, from, to, NULL, NULL);
    if (side == NO_SIDE)
        return range;
    spot start = net->portals[side].start, end = net->portals[side_next(side)].start;
    double before = (double)spot_turn(start, end, from.at), after = (double)spot_turn(start, end, to);
    return before > after ? range * clamp(before / (before - after), 0, 1) : 0;
}
