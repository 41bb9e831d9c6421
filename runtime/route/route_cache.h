/* The route cache: the navmesh of the present walls, with the visibility graphs and distance fields that have been
 * asked for. All of it follows from the walls and the goals alone, so it is never saved, and is thrown away when the
 * walls change. */
#ifndef RUNTIME_ROUTE_ROUTE_CACHE_H
#define RUNTIME_ROUTE_ROUTE_CACHE_H

#include "runtime/route/distance.h"
#include "runtime/route/route.h"

enum { POINT_FIELDS = 256 };

/* A visibility graph, for bodies up to `size` cm in radius. Sizes that fit through the same portals share one. */
typedef struct sized_graph {
    int size;
    size_t narrow_portals;
    visibility_graph *graph;
    bool shared;
} sized_graph;

typedef struct region_field {
    struct region_field *next; /* For another size. */
    int size;
    uint64_t shape;
    distance_field field;
} region_field;

/* A point gets a whole field once several walkers have asked for a path to it, and their own searches have cost a good
 * part of what the field will. So two agents with a goal nearby do not cause a search of the whole map. */
typedef struct point_field {
    distance_field field;
    bool whole;
    uint64_t wanted; /* The hash of the last goal that was asked for and not found here, */
    uint32_t asker;  /* who asked, */
    size_t spent;    /* and the corners that were searched for it. */
} point_field;

typedef struct route_cache {
    bool doors_open; /* It is built as if every door were open. */
    bool built;
    navmesh nav;
    ARRAY(sized_graph) graphs;
    ARRAY(region_field *) regions; /* By object index. */
    point_field *points;
    distance_field single;
    search_scratch scratch;
} route_cache;

/* Forgets everything but `doors_open`. */
void route_cache_clear(memory *from, route_cache *it);

/* These only read, so threads may call them at once. NULL if it has not been made yet. */
const visibility_graph *route_cache_known_graph(const route_cache *it, double radius);
const distance_field *route_cache_known_field(const route_cache *it, route_goal goal, double radius);

/* These make what is missing. They need the ground prepared, and give NULL if memory runs out. A field may serve only
 * the path from `from`, and holds until the next call. `asker` is any number that tells walkers apart. */
const visibility_graph *route_cache_graph(throng_world *world, route_cache *it, double radius);
const distance_field *route_cache_field(throng_world *world, route_cache *it, route_goal goal, double radius,
                                        throng_vec2 from, uint32_t asker);

/* A field that serves every starting point. */
const distance_field *route_cache_whole_field(throng_world *world, route_cache *it, route_goal goal, double radius);

#endif
