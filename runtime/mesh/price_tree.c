#include "runtime/mesh/price_tree.h"

#include <string.h>

#define FLOAT_ERROR 4e-6  /* Of the numbers' size: more than rounding to single precision can come to. */
#define LEAST_ERROR 1e-15 /* m: its square is still a float. */

enum { MOST_ROOTS = 4 };

typedef float four_floats __attribute__((vector_size(16)));
typedef int32_t four_ints __attribute__((vector_size(16)));

static void put_entry(price_tree *tree, uint32_t level, size_t entry, float x, float y) {
    price_node *node = &tree->nodes.items[tree->firsts[level] + entry / BUNDLE];
    node->x[entry % BUNDLE] = x;
    node->y[entry % BUNDLE] = y;
    node->price[entry % BUNDLE] = 0;
}

/* Fills a level's last node with copies that no search can find. */
static void pad_level(price_tree *tree, uint32_t level, size_t entries) {
    price_node *node = &tree->nodes.items[tree->firsts[level + 1] - 1];
    for (size_t e = (entries - 1) % BUNDLE + 1; e < BUNDLE; e++) {
        node->x[e] = node->x[0];
        node->y[e] = node->y[0];
        node->price[e] = -INFINITY;
    }
}

static void bundle_up(price_tree *tree, uint32_t level) {
    for (uint32_t index = tree->firsts[level]; index < tree->firsts[level + 1]; index++) {
        price_node *node = &tree->nodes.items[index];
        float x = 0, y = 0;
        for (int e = 0; e < BUNDLE; e++) {
            x += node->x[e] / BUNDLE;
            y += node->y[e] / BUNDLE;
        }
        for (int e = 0; e < BUNDLE; e++)
            node->offset[e] = sqrtf((node->x[e] - x) * (node->x[e] - x) + (node->y[e] - y) * (node->y[e] - y));
        put_entry(tree, level + 1, index - tree->firsts[level], x, y);
    }
    pad_level(tree, level + 1, tree->firsts[level + 1] - tree->firsts[level]);
}

bool price_tree_build(memory *from, price_tree *tree, const throng_vec2 *points, size_t count) {
    tree->levels = 0;
    for (size_t entries = count; tree->levels == 0 || entries > MOST_ROOTS; tree->levels++) {
        entries = (entries + BUNDLE - 1) / BUNDLE;
        tree->firsts[tree->levels + 1] = tree->firsts[tree->levels] + (uint32_t)entries;
    }
    if (!point_tree_build(from, &tree->curve, points, count) ||
        !ARRAY_RESERVE(from, tree->found, 2 * (count + BUNDLE)) ||
        !ARRAY_RESERVE(from, tree->nodes, tree->firsts[tree->levels]))
        return false;
    throng_box bounds = tree->curve.boxes.items[1];
    tree->origin = vec2_scale(vec2_add(bounds.min, bounds.max), 0.5);
    tree->width = vec2_distance(bounds.min, bounds.max);
    for (size_t curve_index = 0; curve_index < count; curve_index++) {
        throng_vec2 at = vec2_sub(tree->curve.points.items[curve_index], tree->origin);
        put_entry(tree, 0, curve_index, (float)at.x, (float)at.y);
    }
    pad_level(tree, 0, count);
    for (uint32_t level = 0; level + 1 < tree->levels; level++)
        bundle_up(tree, level);
    return true;
}

void price_tree_tighten(price_tree *tree) {
    for (uint32_t level = 0; level + 1 < tree->levels; level++) {
        for (uint32_t entry = 0; entry < tree->firsts[level + 1] - tree->firsts[level]; entry++) {
            const price_node *node = &tree->nodes.items[tree->firsts[level] + entry];
            float top = -INFINITY;
            for (int e = 0; e < BUNDLE; e++)
                top = top > node->price[e] + node->offset[e] ? top : node->price[e] + node->offset[e];
            tree->nodes.items[tree->firsts[level + 1] + entry / BUNDLE].price[entry % BUNDLE] = top;
        }
    }
}

/* A bit for each lane that is all ones. */
static inline unsigned bits_of(four_ints lanes) {
#ifdef __SSE__
    return (unsigned)__builtin_ia32_movmskps((four_floats)lanes);
#else
    return (unsigned)((lanes[0] & 1) | (lanes[1] & 2) | (lanes[2] & 4) | (lanes[3] & 8));
#endif
}

/* Appends those of four entries that pass, without a branch. It writes four numbers in any case. */
static inline uint32_t *filter_four(const price_node *node, int first, int32_t number, four_floats query,
                                    uint32_t *found) {
    static const four_ints lanes_of[16] = {{0}, {0},    {1},    {0, 1},    {2},    {0, 2},    {1, 2},    {0, 1, 2},
                                           {3}, {0, 3}, {1, 3}, {0, 1, 3}, {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};
    static const uint8_t count_of[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    four_floats across, up, reach;
    memcpy(&across, node->x + first, sizeof across);
    memcpy(&up, node->y + first, sizeof up);
    memcpy(&reach, node->price + first, sizeof reach);
    across -= query[0];
    up -= query[1];
    reach += query[2];
    unsigned bits = bits_of(across * across + up * up < reach * (four_floats)((four_ints)reach & INT32_MAX));
    four_ints passed = lanes_of[bits] + number;
    memcpy(found, &passed, sizeof passed);
    return found + count_of[bits];
}

/* A level at a time, which leaves the processor few branches to guess. */
uint32_t price_tree_find(price_tree *tree, throng_vec2 from, double limit, const uint32_t **curve_indices,
                         uint64_t *nodes_seen) {
    from = vec2_sub(from, tree->origin);
    double error = FLOAT_ERROR * (tree->width + fabs(from.x) + fabs(from.y) + fabs(limit)) + LEAST_ERROR;
    four_floats query = {(float)from.x, (float)from.y, (float)(limit + error)};
    uint32_t *open = tree->found.items, *next = open + tree->curve.count + BUNDLE;
    uint32_t count = tree->firsts[tree->levels] - tree->firsts[tree->levels - 1];
    for (uint32_t root = 0; root < MOST_ROOTS; root++)
        open[root] = root;
    for (uint32_t level = tree->levels; level-- > 0;) {
        const price_node *nodes = tree->nodes.items + tree->firsts[level];
        uint32_t *end = next, *emptied = open;
        for (uint32_t i = 0; i < count; i++) {
            const price_node *node = &nodes[open[i]];
            int32_t number = (int32_t)(BUNDLE * open[i]);
            end = filter_four(node, 4, number + 4, query, filter_four(node, 0, number, query, end));
        }
        *nodes_seen += count;
        count = (uint32_t)(end - next);
        open = next;
        next = emptied;
    }
    *curve_indices = open;
    return count;
}

void price_tree_free(memory *from, price_tree *tree) {
    point_tree_free(from, &tree->curve);
    ARRAY_FREE(from, tree->nodes);
    ARRAY_FREE(from, tree->found);
}
