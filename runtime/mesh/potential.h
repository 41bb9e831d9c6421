/* The potential of the obstacles that stand still (the paper's Eq. 1), on a grid.
 *
 * The grid is made of tiles that are computed when a slot first comes near, so a large map costs nothing. A node's
 * value depends on its place alone, so it does not matter to a run which tiles are there. */
#ifndef RUNTIME_MESH_POTENTIAL_H
#define RUNTIME_MESH_POTENTIAL_H

#include "runtime/mesh/sampling.h"

/* One closed outline or wall: an obstacle, a hole in the floor, or the floor's boundary. */
typedef struct potential_source {
    size_t first, count; /* Its edges. */
    throng_box bounds;
    throng_vec2 centre;
    bool convex; /* And solid inside. */
} potential_source;

typedef struct potential_grid {
    bool current;
    uint64_t revision; /* The ground's. */
    double range;
    edge_list edges, near;
    ARRAY(potential_source) sources;
    struct potential_tile **tiles; /* A cache in which each tile has one possible entry. */
} potential_grid;

/* Call before sampling, whenever the walls or the range may have changed. */
throng_status potential_refresh(throng_world *world, potential_grid *grid, double range);

/* False if memory runs out. */
bool potential_sample(memory *from, potential_grid *grid, throng_vec2 point, throng_vec2 *value);
void potential_free(memory *from, potential_grid *grid);

/* Describes the outline that these edges make. Its solid side is on their left, or on their right if `hollow`. */
potential_source potential_source_of(const edge *edges, size_t count, bool hollow);

/* Its potential at a point. Edges beyond the range may be left out. */
throng_vec2 potential_of(const potential_source *source, const edge *edges, size_t count, throng_vec2 point,
                         double range);

#endif
