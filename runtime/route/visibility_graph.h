/* The visibility graph for bodies of one width. Portals of the navmesh that are too narrow for them count as walls. A
 * shortest path bends only at corners, where walls jut into the ground, so the corners and the straight links between
 * them are all that a search needs. Nothing here changes once it is built, so any number of threads may read it at
 * once. */
#ifndef RUNTIME_ROUTE_VISIBILITY_GRAPH_H
#define RUNTIME_ROUTE_VISIBILITY_GRAPH_H

#include "runtime/route/navmesh.h"

#define NO_CORNER UINT32_MAX

/* A triangle's side, with all that a line of sight needs in one place. */
typedef struct portal {
    ivec2 start;
    uint32_t twin;   /* NO_SIDE if the body cannot cross. */
    uint32_t corner; /* The one at `start` that juts into this triangle, or NO_CORNER. */
} portal;

typedef struct corner {
    ivec2 at;
    ivec2 first, last; /* Along its two walls. The ground lies anticlockwise from the first to the last. */
    uint32_t side;     /* The one along `first`. */
    uint32_t links;    /* Its first link. They end where the next corner's begin. */
    float width;       /* m to the nearest wall across the ground. */
} corner;

typedef struct corner_link {
    uint32_t corner;
    uint32_t length; /* In ticks, rounded up. Whole numbers add up alike in every order of search. */
} corner_link;

typedef struct visibility_graph {
    const navmesh *nav;
    portal *portals;
    ARRAY(corner) corners; /* One more than `count` is there, to end the last one's links. */
    ARRAY(corner_link) links;
    uint64_t *by_x; /* The corners from west to east: each one's number, below its x counted from the frame. */
    /* From west to east, what would be corners but for a shut portal. No path bends there, but a body may brush one. */
    ARRAY(corner) blocked_corners;
} visibility_graph;

/* Somewhere to look from. */
typedef struct viewpoint {
    ivec2 at;
    uint32_t triangle;
} viewpoint;

static inline viewpoint viewpoint_at(const visibility_graph *graph, throng_vec2 point) {
    ivec2 at = ivec2_of(point);
    return (viewpoint){at, navmesh_locate(graph->nav, at)};
}

static inline uint32_t link_length(ivec2 a, ivec2 b) {
    double exact = ivec2_distance(a, b);
    return (uint32_t)exact + ((uint32_t)exact < exact);
}

/* Whether a line in this direction is tangent to the corner, instead of running into its walls. */
static inline bool corner_is_tangent(const corner *it, ivec2 direction) {
    int64_t first = ivec2_cross(direction, it->first), last = ivec2_cross(direction, it->last);
    return !((first < 0 && last > 0) || (first > 0 && last < 0));
}

/* Portals shorter than `narrowest` ticks are shut. False if memory runs out; it must be freed either way. */
bool visibility_graph_build(memory *from, visibility_graph *graph, const navmesh *nav, double narrowest);
void visibility_graph_free(memory *from, visibility_graph *graph);

/* The first entry of `by_x` whose corner is not west of `x`. */
size_t first_corner_east_of(const visibility_graph *graph, int32_t x);
size_t first_blocked_corner_east_of(const visibility_graph *graph, int32_t x);

/* Sight (sight.c) */

/* Called for each corner that a line of sight is tangent to, perhaps twice. */
typedef void corner_visitor(void *context, uint32_t corner);

void sight_look_around(const visibility_graph *graph, viewpoint from, corner_visitor *visit, void *context);

/* Looks only where a path that bends round the corner can go on. */
void sight_look_from_corner(const visibility_graph *graph, const corner *from, corner_visitor *visit, void *context);

/* Called for each portal on a line, by the sides that start at its right and its left end. */
typedef void portal_visitor(void *context, const portal *right, const portal *left);

/* Follows the line to `to`. Returns the side that stops it, or NO_SIDE. `visit` may be NULL. */
uint32_t sight_follow(const visibility_graph *graph, viewpoint from, ivec2 to, portal_visitor *visit, void *context);

/* The view from a corner in a direction; false if that leads into its walls. */
bool sight_leave_corner(const visibility_graph *graph, const corner *from, ivec2 towards, viewpoint *view);

/* How far one can see along a unit vector, up to `range` metres. */
double sight_range(const visibility_graph *graph, viewpoint from, throng_vec2 direction, double range);

#endif
