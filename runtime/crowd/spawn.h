/* Filling an area with people, clear of walls and of each other. */
#ifndef RUNTIME_CROWD_SPAWN_H
#define RUNTIME_CROWD_SPAWN_H

#include "runtime/core/kind.h"

enum { LARGEST_PARTY = 100 };

typedef struct spawn_request {
    const object *group;
    const area *inside;
    size_t count, party;
    throng_vec2 altitude;
    throng_vec3 velocity;
    throng_goal follow; /* Nothing: what the group does. */
    random_stream stream;
    bool partly; /* Add as many whole parties as find room at once, instead of all or none. */
} spawn_request;

/* The newcomers are the last `*added` agents in the planes. */
throng_status spawn_in_area(throng_world *world, spawn_request request, size_t *added);

/* Has the coming step bring those whom spawn_in_area will then look at. */
void spawn_expect(throng_world *world, spawn_request request);

/* Checks what a spawn and a source have in common. */
throng_status spawn_check(throng_world *world, const throng_shape *shape, throng_vec2 altitude);

#endif
