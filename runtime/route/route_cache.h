/* The route cache: navmeshes, visibility graphs, distance fields and landmarks, as they have been asked for. All of it
 * follows from the layout and the goals alone, so it is never saved. Each part is mended when it is next asked for. */
#ifndef RUNTIME_ROUTE_ROUTE_CACHE_H
#define RUNTIME_ROUTE_ROUTE_CACHE_H

#include "runtime/route/search.h"

/* Who is to walk. */
typedef struct walker_class {
    double radius;
    uint32_t group; /* 0 for anybody. */
    bool lenient;   /* As if every door were open, and it could go where it may not. */
} walker_class;

typedef struct region_field {
    distance_field field;
    uint64_t shape;
    cell_set near; /* The cells that its entries depend on. */
} region_field;

typedef struct point_field {
    distance_field field;
    uint64_t asked; /* The cache's count of askings, when it last was. */
} point_field;

enum { MOST_POINT_FIELDS = 256 };

/* For fewer ways to one point, a whole field is never cheaper than a search for each. */
enum { LEAST_FOR_A_FIELD = 8 };

typedef struct route_mesh route_mesh;

/* All that one class of walker needs. */
typedef struct route_map {
    route_mesh *mesh;
    int size; /* The radius in centimetres, rounded up. */
    visibility_graph *graph;
    pricing prices;
    ARRAY(region_field *) regions; /* By object index. */
    ARRAY(point_field *) points;
    landmarks guides;
} route_map;

/* A navmesh, for the classes to which the same things are solid. Sizes that fit through the same portals share a
 * graph. */
struct route_mesh {
    uint32_t barred_group;
    bool lenient, wide;
    uint64_t layout_hash, base_hash; /* What it is true of. Either is 0 if it has to be made again. */
    patched_mesh patched;
    solid_list marks;
    ARRAY(visibility_graph *) graphs;
    ARRAY(route_map *) maps;
};

typedef struct route_cache {
    ARRAY(route_mesh *) meshes;
    field_scratch scratch;
    uint64_t askings; /* For fields to points. */
} route_cache;

void route_cache_free(memory *from, route_cache *it);

/* These need the layout refreshed, and give NULL if memory runs out. What they give holds until the layout changes, and
 * may be read by any number of threads. */
route_map *route_cache_map(throng_world *world, route_cache *it, walker_class who);
const distance_field *route_cache_field(throng_world *world, route_cache *it, route_map *map, const object *region);
const landmarks *route_cache_landmarks(throng_world *world, route_cache *it, route_map *map);

/* This one holds only until MOST_POINT_FIELDS others have been asked of the same map. */
const distance_field *route_cache_point_field(throng_world *world, route_cache *it, route_map *map, throng_vec2 point);

/* A point as the goal of a search. */
static inline distance_field point_goal(const route_map *map, throng_vec2 point) {
    return (distance_field){.graph = map->graph, .prices = map->prices, .form = GOAL_POINT, .point = point};
}

#endif
