/* The atlas: the cells of the present walls, with the networks and distance fields that have been asked for. All of it
 * follows from the walls and the goals alone, so it is never saved, and is thrown away when the walls change. */
#ifndef RUNTIME_ROUTE_ATLAS_H
#define RUNTIME_ROUTE_ATLAS_H

#include "runtime/route/distance.h"
#include "runtime/route/route.h"

enum { POINT_SHELVES = 256 };

/* A network, for bodies up to `size` cm in radius. Sizes that fit through the same portals share one. */
typedef struct sized_network {
    int size;
    size_t narrow_portals;
    network *net;
    bool borrowed;
} sized_network;

typedef struct region_field {
    struct region_field *next; /* For another size. */
    int size;
    uint64_t shape;
    distance_field field;
} region_field;

/* A point gets a whole field once several walkers have asked the way to it, and their own searches have cost a good
 * part of what the field will. So a couple on a short errand does not search a whole town. */
typedef struct point_shelf {
    distance_field field;
    bool whole;
    uint64_t wanted; /* The hash of the last goal that was asked for and not found here, */
    uint32_t asker;  /* who asked, */
    size_t spent;    /* and the corners that were searched for it. */
} point_shelf;

typedef struct atlas {
    bool doors_open; /* It shows the ground as if every door were. */
    bool built;
    cells map;
    ARRAY(sized_network) networks;
    ARRAY(region_field *) regions; /* By object index. */
    point_shelf *shelves;
    distance_field single;
    search_room room;
} atlas;

/* Forgets everything but `doors_open`. */
void atlas_clear(memory *from, atlas *it);

/* These only look, so threads may share them. NULL if it has not been made yet. */
const network *atlas_known_network(const atlas *it, double radius);
const distance_field *atlas_known_field(const atlas *it, route_goal goal, double radius);

/* These make what is missing. They need the ground prepared, and give NULL if memory runs out. A field may serve only
 * the way from `from`, and holds until the next call. `asker` is any number that tells walkers apart. */
const network *atlas_network(throng_world *world, atlas *it, double radius);
const distance_field *atlas_field(throng_world *world, atlas *it, route_goal goal, double radius, throng_vec2 from,
                                  uint32_t asker);

/* A field that serves every starting point. */
const distance_field *atlas_whole_field(throng_world *world, atlas *it, route_goal goal, double radius);

#endif
