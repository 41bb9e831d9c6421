/* The ground: where a body may be. It is the walkable area less the obstacles and shut doors. Points are local. */
#ifndef RUNTIME_WORLD_GROUND_H
#define RUNTIME_WORLD_GROUND_H

#include "runtime/geometry/grid.h"
#include "runtime/geometry/point_tree.h"

typedef struct ground {
    const throng_shape *walkable; /* NULL: an open plane. */
    uint64_t revision;            /* Grows whenever the walls that stand still change. */

    /* Derived by ground_refresh. */
    bool current;
    area floor;      /* The walkable area. */
    area blocked;    /* Obstacles that stand still, and shut doors. */
    edge_list walls; /* The edges of both. */
    point_tree wall_tree;
    index_list movers;
} ground;

/* Call after any change to what blocks the way. */
void ground_changed(throng_world *world);
throng_status ground_refresh(throng_world *world);
void ground_free(throng_world *world);

/* Readies the ground for the queries below, which cannot fail. It stays ready until an object is changed. */
throng_status ground_survey(throng_world *world);

/* Whether the point is on the floor, outside everything that stands still, and `clearance` from any such wall. */
bool ground_is_free(const throng_world *world, throng_vec2 point, double clearance);

/* Whether a moving obstacle is, for now, within `clearance` of the point. */
bool ground_under_mover(const throng_world *world, throng_vec2 point, double clearance);

/* Whether no wall that stands still lies between two points that are within sight of each other. */
bool ground_in_sight(const throng_world *world, throng_vec2 from, throng_vec2 to);

/* The nearest free point with that clearance, if one lies within `within` metres. */
bool ground_nearest_free(const throng_world *world, throng_vec2 point, double clearance, double within,
                         throng_vec2 *found);

/* Fails, saying which obstacle or wall is there, unless the point is free. `what` begins the message. */
throng_status ground_require_free(throng_world *world, throng_vec2 point, throng_status failure, const char *what);

/* After the ground has shrunk within `changed`, moves whoever is no longer on it. Moves all of them or none. */
throng_status ground_evict(throng_world *world, throng_box changed);

void ground_move_obstacles(throng_world *world, double dt);
bool ground_build_movers(throng_world *world, quad_list *table, grid_plan plan);

#endif
