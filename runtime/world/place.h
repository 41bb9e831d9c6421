/* The insides of obstacles, doors, regions and gates. */
#ifndef RUNTIME_WORLD_PLACE_H
#define RUNTIME_WORLD_PLACE_H

#include "runtime/world/kind.h"
#include "throng/place.h"

typedef struct obstacle_state {
    throng_vec2 offset; /* How far it has moved. */
    area outline;       /* While it moves: its shape, without the offset. */
} obstacle_state;

/* For an option `color`, which may be NULL. Groups have one too. */
throng_status check_color(throng_world *world, const char *color);

bool obstacle_moves(const object *it);

/* The shape of an obstacle that stands still or of a shut door; NULL for any other object. */
const throng_shape *still_shape(const object *it, throng_vec2 *offset);

/* Appends the edges of that shape, if there is one. False if memory runs out. */
bool add_still_edges(throng_world *world, const object *it, edge_list *edges);

typedef struct region_state {
    area area;
    uint64_t entered;
} region_state;

/* What an agent did in a sub-step, or in being moved by hand. */
typedef struct passage {
    throng_event event; /* Filled in but for the type, the object and the direction. */
    throng_vec2 from, to;
    uint32_t target;
    bool fresh;  /* It was nowhere before. */
    bool jumped; /* It did not pass the points between. */
} passage;

/* Raises the passage's events for this region. Returns whether the agent leaves the world by it. */
bool region_observe(throng_world *world, object *region, const passage *move);

edge gate_line(const throng_world *world, const object *gate);
void gate_observe(throng_world *world, object *gate, const passage *move);

/* For an agent whose planes are on the host: a passage that ends where it stands. */
passage passage_of_agent(const throng_world *world, uint32_t index, throng_vec2 from);

#endif
