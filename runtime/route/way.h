/* Whole ways, for those who ask. No answer changes what any walker has planned. */
#ifndef RUNTIME_ROUTE_WAY_H
#define RUNTIME_ROUTE_WAY_H

#include "runtime/route/planning.h"
#include "runtime/route/route_cache.h"
#include "runtime/route/tiles.h"

#define USUAL_RADIUS 0.2 /* m */

typedef struct way_query {
    throng_vec2 from;
    route_goal goal;
    double radius;
    bool lenient;   /* As in a walker_class. */
    double horizon; /* m: if not 0, corners beyond the first that is this far along may be left out. */
} way_query;

/* A path that touches its corners. */
typedef struct whole_way {
    distance_field goal; /* A view, as in a search_query. */
    viewpoint start;
    index_list corners;
    throng_vec2 end; /* At the goal; or the corner after the last, if the rest was left out. */
    double length;   /* m, to the goal; infinite if there is no way. */
} whole_way;

/* The way of the goal's walker, if it has kept one, and otherwise the quickest. It holds until the next is asked for.
 */
throng_status way_find(throng_world *world, router *routes, way_query query, const whole_way **found);

/* The start is point 0, and the end comes after the corners. */
static inline throng_vec2 way_point(const whole_way *it, size_t number) {
    if (number == 0 || number > it->corners.count)
        return number == 0 ? ivec2_metres(it->start.at) : it->end;
    return ivec2_metres(it->goal.graph->corners.items[it->corners.items[number - 1]].at);
}

/* The same, where a body passes. */
static inline throng_vec2 way_passing_point(const whole_way *it, size_t number) {
    if (number == 0 || number > it->corners.count)
        return way_point(it, number);
    return ivec2_metres(it->goal.graph->corners.items[it->corners.items[number - 1]].passing);
}

/* The graph for a body that may go wherever anybody may. NULL if memory runs out. */
const visibility_graph *graph_for_body(throng_world *world, router *routes, double radius);

/* Appends a path that keeps `radius` from the corners, without its start (string_pulling.c). False if memory runs
 * out. */
bool pull_string(throng_world *world, router *routes, const whole_way *way, double radius, point_list *points);

#endif
