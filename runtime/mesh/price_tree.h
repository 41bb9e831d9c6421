/* Finds the columns whose distance from a point, less their price, is below a limit, without looking at each.
 *
 * A bundle of columns is itself like a column: put at their centre, with the highest of their prices plus their
 * distances from there, its distance less its price is never above that of any of them. The tree is such bundles of
 * eight, and a node is tested with a few vector instructions. It works in single precision and errs on the side of
 * finding too much, so what the caller makes of the columns, in double precision, does not depend on it. */
#ifndef RUNTIME_MESH_PRICE_TREE_H
#define RUNTIME_MESH_PRICE_TREE_H

#include "runtime/geometry/point_tree.h"

enum { BUNDLE = 8, MOST_PRICE_LEVELS = 8 };

typedef struct price_node {
    float x[BUNDLE], y[BUNDLE], price[BUNDLE];
    float offset[BUNDLE]; /* From the centre of them all. */
} price_node;

/* Entry e of node n stands for node 8 (n - first of its level) + e of the level below; in a leaf, for that column along
 * the curve. The leaves come first and the roots last. */
typedef struct price_tree {
    point_tree curve;
    ARRAY(price_node) nodes;
    uint32_t levels, firsts[MOST_PRICE_LEVELS + 1];
    index_list found; /* Room for two levels' results. */
    throng_vec2 origin;
    double width;
} price_tree;

/* With every price at zero. False if memory runs out. */
bool price_tree_build(memory *from, price_tree *tree, const throng_vec2 *points, size_t count);
void price_tree_free(memory *from, price_tree *tree);

/* `curve_index` is along the curve. A price may only fall, and the bundles above it stay as they were until
 * tightened. */
static inline void price_tree_lower(price_tree *tree, uint32_t curve_index, double price) {
    tree->nodes.items[curve_index / BUNDLE].price[curve_index % BUNDLE] = (float)price;
}

void price_tree_tighten(price_tree *tree);

/* Gives the places along the curve of the columns that may be below the limit, in order, and returns how many. They
 * hold until the next search. Adds to `nodes_seen`. */
uint32_t price_tree_find(price_tree *tree, throng_vec2 from, double limit, const uint32_t **curve_indices,
                         uint64_t *nodes_seen);

#endif
