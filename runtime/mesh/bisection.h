/* A quick pairing of two sets of points that keeps neighbours together. Both sets are cut across their longer side,
 * in the same proportion, and each half is paired with its like. It is not optimal, but it takes n log n time and
 * leaves nobody with a far target while others have near ones, so it is a good start for the optimal transport. */
#ifndef RUNTIME_MESH_BISECTION_H
#define RUNTIME_MESH_BISECTION_H

#include "runtime/geometry/point_tree.h"

/* Pairs all of the smaller set, with an even selection of the larger. `target_of` gets NO_INDEX for a point that is
 * left over. False if memory runs out. */
bool pair_by_bisection(memory *from, const throng_vec2 *points, size_t point_count, const throng_vec2 *targets,
                       size_t target_count, uint32_t *target_of);

#endif
