/* From a shortest path to the next waypoint. The shortest path touches its corners; a walker goes round each on a
 * circle, whose radius is its clearance. Alone, it keeps just clear of the corner. In a crowd the clearance follows its
 * place across the passage (its lane), so that the crowd uses the whole width of a bend or a door instead of filing
 * past the corner. */
#ifndef RUNTIME_ROUTE_FUNNEL_H
#define RUNTIME_ROUTE_FUNNEL_H

#include "runtime/route/distance.h"

#define CORNER_RANGE 2.5 /* m from the line: a corner further off is ignored. */
#define SIDE_VIEW 8.0    /* m: a walker looks at least so far to either side to tell which lane it is in. */

/* A circle to go round. */
typedef struct turn_circle {
    throng_vec2 centre;
    double clearance; /* m; positive if the centre stays on the left. With 0 the walker heads for the centre. */
} turn_circle;

typedef struct waypoint {
    turn_circle circle;
    throng_vec2 beyond; /* The circle has been passed once it no longer hides this point. */
    double near; /* m to the nearest corner beside the line: how far the walker may stray before planning again. */
} waypoint;

typedef struct funnel_query {
    viewpoint from;
    throng_vec2 heading;
    double radius;
    double spread;    /* m: how far from a corner the crowd round it spreads, where there is room. 0 if it is alone. */
    double crowd[2];  /* m: how far a broad crowd goes on to its right, and to its left. */
    turn_circle held; /* The circle that it has been going round, which keeps its radius. */
    const corner *beside; /* Corners of zones to keep clear of, from near to far. */
    size_t beside_count;
} funnel_query;

/* The unit vector along the tangent. From inside the circle it leads round, and gently out. */
static inline throng_vec2 circle_tangent(turn_circle it, throng_vec2 from) {
    throng_vec2 to = vec2_sub(it.centre, from);
    double square = vec2_dot(to, to), reach = square - it.clearance * it.clearance;
    double along = reach > 0 ? sqrt(reach) : reach / (4 * fabs(it.clearance) + 1e-12);
    throng_vec2 way = {to.x * along + to.y * it.clearance, to.y * along - to.x * it.clearance};
    return vec2_scale(way, 1 / ((reach > 0 ? square : vec2_length(way)) + 1e-12));
}

/* `onward` follows the first leg, if that ends at a corner. */
waypoint funnel_waypoint(const distance_field *goal, leg first, leg onward, const funnel_query *query);

/* Positive if a walker who comes from `from` and goes on to `onward` has the corner on its left. Near zero only at the
 * end of a thin wall that lies along the path, where either side may be the right one. */
double corner_side(const corner *it, ivec2 from, ivec2 onward);

/* Whether such a walker clearly turns away from the corner's walls. A shortest way never does, but a quickest may, as
 * when it leaves slow ground there. */
bool corner_is_turned_from(const corner *it, ivec2 from, ivec2 onward);

static inline int corner_side_sign(const corner *it, ivec2 from, ivec2 onward) {
    return corner_side(it, from, onward) >= 0 ? 1 : -1;
}

#endif
