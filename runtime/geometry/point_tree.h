/* A tree of boxes over points, or over things with boxes of their own. The points are sorted along a Hilbert curve and
 * cut into equal runs, which takes linear time, so the tree is simply built again and carries no history into a run.
 *
 * Node 1 is the root and node n has the children 2n and 2n + 1; those from `leaves` on hold the points. */
#ifndef RUNTIME_GEOMETRY_POINT_TREE_H
#define RUNTIME_GEOMETRY_POINT_TREE_H

#include "runtime/base/memory.h"
#include "runtime/base/numbers.h"

#define NO_INDEX UINT32_MAX

enum { POINT_TREE_DEPTH = 40 }; /* Room for the nodes that a search has yet to visit. */

typedef ARRAY(throng_vec2) vec2_list;

typedef struct point_tree {
    uint32_t count, leaves;
    index_list order; /* The caller's index of each point, along the curve. */
    vec2_list points; /* In that order. */
    ARRAY(throng_box) boxes;
    ARRAY(uint64_t) keys;
} point_tree;

/* False if memory runs out. */
bool point_tree_build(memory *from, point_tree *tree, const throng_vec2 *points, size_t count);

/* The same for things with a size. Of the searches, only the two that visit serve for these. */
bool point_tree_build_boxes(memory *from, point_tree *tree, size_t count,
                            throng_box (*box_of)(const void *context, size_t index), const void *context);
void point_tree_free(memory *from, point_tree *tree);

/* Where a leaf's points begin in `order`. They end where the next leaf's begin. */
static inline uint32_t point_tree_first(const point_tree *tree, uint32_t leaf) {
    return (uint32_t)((uint64_t)(leaf - tree->leaves) * tree->count >> __builtin_ctz(tree->leaves));
}

static inline double box_square_distance(throng_box box, throng_vec2 point) {
    throng_vec2 gap = {clamp(point.x, box.min.x, box.max.x) - point.x, clamp(point.y, box.min.y, box.max.y) - point.y};
    return vec2_dot(gap, gap);
}

/* NO_INDEX if the tree is empty. */
uint32_t point_tree_nearest(const point_tree *tree, throng_vec2 point);

/* Finds up to `room` of the points within `radius`, and returns how many. */
size_t point_tree_within(const point_tree *tree, throng_vec2 point, double radius, uint32_t *found, size_t room);

/* Visits all that come within `*reach` of the point, and some more; roughly, the nearest first. `visit` may lower the
 * reach. */
void point_tree_visit(const point_tree *tree, throng_vec2 point, const double *reach,
                      void (*visit)(void *context, uint32_t index), void *context);

/* Visits all whose boxes a line may touch, in an order that depends on the tree alone. */
void point_tree_visit_line(const point_tree *tree, throng_vec2 from, throng_vec2 to, double margin,
                           void (*visit)(void *context, uint32_t index), void *context);

/* Sorts by the upper 32 bits, keeping the order of equals. `spare` has room for as many again. */
void sort_by_upper_half(uint64_t *keys, uint64_t *spare, size_t count);

#endif
