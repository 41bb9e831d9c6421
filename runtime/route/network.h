/* The cells as a body of one width finds them. Portals that are too narrow for it count as walls. A shortest way bends
 * only at corners, where walls jut into the ground, so the corners and the straight links between them are all that a
 * search needs. Nothing here changes once it is built, so any number of threads may look at once. */
#ifndef RUNTIME_ROUTE_NETWORK_H
#define RUNTIME_ROUTE_NETWORK_H

#include "runtime/route/cells.h"

#define NO_CORNER UINT32_MAX

/* A cell's side, with all that a line of sight needs in one place. */
typedef struct portal {
    spot start;
    uint32_t twin;   /* NO_SIDE if the body cannot cross. */
    uint32_t corner; /* The one at `start` that juts into this cell, or NO_CORNER. */
} portal;

typedef struct corner {
    spot at;
    spot first, last; /* Along its two walls. The ground lies anticlockwise from the first to the last. */
    uint32_t side;    /* The one along `first`. */
    uint32_t links;   /* Its first link. They end where the next corner's begin. */
    float width;      /* m to the nearest wall across the ground. */
} corner;

typedef struct corner_link {
    uint32_t corner;
    uint32_t length; /* In ticks, rounded up. Whole numbers add up alike in every order of search. */
} corner_link;

typedef struct network {
    const cells *map;
    portal *portals;
    ARRAY(corner) corners; /* One more than `count` is there, to end the last one's links. */
    ARRAY(corner_link) links;
    uint64_t *by_x; /* The corners from west to east: each one's number, below its x counted from the frame. */
    /* From west to east, what would be corners but for a shut portal. No way bends there, but a body may brush one. */
    ARRAY(corner) brinks;
} network;

/* Somewhere to look from. */
typedef struct viewpoint {
    spot at;
    uint32_t cell;
} viewpoint;

static inline viewpoint viewpoint_at(const network *net, throng_vec2 point) {
    spot at = spot_of(point);
    return (viewpoint){at, cells_locate(net->map, at)};
}

static inline uint32_t link_length(spot a, spot b) {
    double exact = spot_distance(a, b);
    return (uint32_t)exact + ((uint32_t)exact < exact);
}

/* Whether a line in this direction grazes the corner, instead of running into its walls. */
static inline bool corner_grazed(const corner *it, spot direction) {
    int64_t first = spot_cross(direction, it->first), last = spot_cross(direction, it->last);
    return !((first < 0 && last > 0) || (first > 0 && last < 0));
}

/* Portals shorter than `narrowest` ticks are shut. False if memory runs out; it must be freed either way. */
bool network_build(memory *from, network *net, const cells *map, double narrowest);
void network_free(memory *from, network *net);

/* The first entry of `by_x` whose corner is not west of `x`. */
size_t network_first_east_of(const network *net, int32_t x);
size_t network_first_brink_east_of(const network *net, int32_t x);

/* Sight (sight.c) */

/* Is told of each corner that a line of sight grazes, perhaps twice. */
typedef void corner_visitor(void *context, uint32_t corner);

void sight_look_around(const network *net, viewpoint from, corner_visitor *visit, void *context);

/* Looks only where a way that bends round the corner can go on. */
void sight_look_from_corner(const network *net, const corner *from, corner_visitor *visit, void *context);

/* Is told of each portal on a line, by the sides that start at its right and its left end. */
typedef void portal_visitor(void *context, const portal *right, const portal *left);

/* Follows the line to `to`. Returns the side that stops it, or NO_SIDE. `visit` may be NULL. */
uint32_t sight_follow(const network *net, viewpoint from, spot to, portal_visitor *visit, void *context);

/* The view from a corner in a direction; false if that leads into its walls. */
bool sight_leave_corner(const network *net, const corner *from, spot towards, viewpoint *view);

/* How far one can see along a unit vector, up to `range` metres. */
double sight_range(const network *net, viewpoint from, throng_vec2 direction, double range);

#endif
