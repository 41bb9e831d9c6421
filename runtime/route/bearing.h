/* From a shortest way to a way to walk. The shortest way touches its corners; a walker goes round each on a circle, its
 * berth. Alone it keeps just clear. In company it keeps to its own lane, so a crowd takes a bend or a door across the
 * whole width instead of filing past the corner. */
#ifndef RUNTIME_ROUTE_BEARING_H
#define RUNTIME_ROUTE_BEARING_H

#include "runtime/route/distance.h"

/* A circle to go round. */
typedef struct pivot {
    throng_vec2 centre;
    double berth; /* m; positive if the centre stays on the left. With 0 the walker heads for the centre. */
} pivot;

typedef struct bearing {
    pivot round;
    throng_vec2 beyond; /* The circle is done with once it no longer hides this point. */
    double near; /* m to the nearest corner beside the line: how far the walker may stray before looking again. */
} bearing;

typedef struct bearing_query {
    viewpoint from;
    double radius;
    double spread; /* m: how far from a corner its company reaches, where there is room. 0 if it is alone. */
    pivot held;    /* The one that it has been going round, which keeps its berth. */
} bearing_query;

/* The unit vector along the tangent. From inside the circle it leads round, and gently out. */
static inline throng_vec2 pivot_tangent(pivot it, throng_vec2 from) {
    throng_vec2 to = vec2_sub(it.centre, from);
    double square = vec2_dot(to, to), reach = square - it.berth * it.berth;
    double along = reach > 0 ? sqrt(reach) : reach / (4 * fabs(it.berth) + 1e-12);
    throng_vec2 way = {to.x * along + to.y * it.berth, to.y * along - to.x * it.berth};
    return vec2_scale(way, 1 / ((reach > 0 ? square : vec2_length(way)) + 1e-12));
}

/* `field` may be NULL if the leg ends at the goal. */
bearing bearing_along(const network *net, const distance_field *field, leg first, const bearing_query *query);

/* Positive if a walker who comes from `from` and goes on to `onward` has the corner on its left. Near zero only at the
 * end of a thin wall that lies along the way, where either side may be the right one. */
double corner_lean(const corner *it, spot from, spot onward);

static inline int corner_hand(const corner *it, spot from, spot onward) {
    return corner_lean(it, from, onward) >= 0 ? 1 : -1;
}

#endif
