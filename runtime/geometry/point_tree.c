#include "runtime/geometry/point_tree.h"

enum { LEAF_SIZE = 10, FEW_POINTS = 4096, CURVE_BATCH = 16 };

void sort_by_upper_half(uint64_t *keys, uint64_t *spare, size_t count) {
    uint64_t all = 0;
    for (size_t i = 0; i < count; i++)
        all |= keys[i];
    /* An even number of passes leaves the result in `keys`. */
    for (int shift = 32; shift < (all >> 48 ? 64 : 48); shift += 8) {
        uint32_t starts[257] = {0};
        for (size_t i = 0; i < count; i++)
            starts[(keys[i] >> shift & 255) + 1]++;
        for (int digit = 1; digit < 256; digit++)
            starts[digit] += starts[digit - 1];
        for (size_t i = 0; i < count; i++)
            spare[starts[keys[i] >> shift & 255]++] = keys[i];
        uint64_t *sorted = spare;
        spare = keys;
        keys = sorted;
    }
}

/* For several cells at once, which lets the compiler use vectors. It uses up `x` and `y`. */
static void hilbert_indices(uint32_t *restrict x, uint32_t *restrict y, int bits, uint32_t *restrict places) {
    for (int bit = bits - 1; bit >= 0; bit--) {
        for (int k = 0; k < CURVE_BATCH; k++) {
            uint32_t right = x[k] >> bit & 1, upper = y[k] >> bit & 1;
            places[k] = places[k] << 2 | ((3 * right) ^ upper);
            uint32_t lower = upper - 1, mirror = lower & (0 - right), swap = (x[k] ^ y[k]) & lower;
            x[k] ^= swap ^ mirror;
            y[k] ^= swap ^ mirror;
        }
    }
}

static void sort_points(point_tree *tree, const throng_vec2 *points) {
    throng_box bounds = EMPTY_BOX;
    for (uint32_t i = 0; i < tree->count; i++)
        bounds = box_with(bounds, points[i]);
    double width = greater(bounds.max.x - bounds.min.x, bounds.max.y - bounds.min.y);
    int bits = tree->count <= FEW_POINTS ? 8 : 16;
    double scale = ((1 << bits) - 1) / greater(width, 1e-200);
    for (uint32_t first = 0; first < tree->count; first += CURVE_BATCH) {
        uint32_t x[CURVE_BATCH] = {0}, y[CURVE_BATCH] = {0}, places[CURVE_BATCH] = {0};
        uint32_t count = tree->count - first < CURVE_BATCH ? tree->count - first : CURVE_BATCH;
        for (uint32_t k = 0; k < count; k++) {
            throng_vec2 cell = vec2_scale(vec2_sub(points[first + k], bounds.min), scale);
            x[k] = (uint32_t)cell.x;
            y[k] = (uint32_t)cell.y;
        }
        hilbert_indices(x, y, bits, places);
        for (uint32_t k = 0; k < count; k++)
            tree->keys.items[first + k] = (uint64_t)places[k] << 32 | (first + k);
    }
    sort_by_upper_half(tree->keys.items, tree->keys.items + tree->count, tree->count);
    for (uint32_t i = 0; i < tree->count; i++) {
        tree->order.items[i] = (uint32_t)tree->keys.items[i];
        tree->points.items[i] = points[tree->order.items[i]];
    }
}

static throng_box box_round(throng_box first, throng_box second) {
    return box_with(box_with(first, second.min), second.max);
}

static void join_boxes(point_tree *tree) {
    for (size_t node = tree->leaves - 1; node > 0; node--)
        tree->boxes.items[node] = box_round(tree->boxes.items[2 * node], tree->boxes.items[2 * node + 1]);
}

bool point_tree_build(memory *from, point_tree *tree, const throng_vec2 *points, size_t count) {
    size_t leaves = 1;
    while (leaves * LEAF_SIZE < count)
        leaves *= 2;
    tree->count = 0;
    if (!ARRAY_RESERVE(from, tree->order, count) || !ARRAY_RESERVE(from, tree->points, count) ||
        !ARRAY_RESERVE(from, tree->keys, 2 * count + 1) || !ARRAY_RESERVE(from, tree->boxes, 2 * leaves))
        return false;
    tree->count = (uint32_t)count;
    tree->leaves = (uint32_t)leaves;
    sort_points(tree, points);
    throng_box *boxes = tree->boxes.items;
    for (uint32_t leaf = tree->leaves; leaf < 2 * tree->leaves; leaf++) {
        throng_box box = EMPTY_BOX;
        for (uint32_t i = point_tree_first(tree, leaf), end = point_tree_first(tree, leaf + 1); i < end; i++)
            box = box_with(box, tree->points.items[i]);
        boxes[leaf] = box;
    }
    join_boxes(tree);
    return true;
}

bool point_tree_build_boxes(memory *from, point_tree *tree, size_t count,
                            throng_box (*box_of)(const void *context, size_t index), const void *context) {
    tree->count = 0;
    if (count == 0)
        return true;
    throng_vec2 *centres = memory_new(from, count, sizeof *centres);
    for (size_t i = 0; centres && i < count; i++) {
        throng_box box = box_of(context, i);
        centres[i] = vec2_scale(vec2_add(box.min, box.max), 0.5);
    }
    bool built = centres && point_tree_build(from, tree, centres, count);
    memory_free(from, centres);
    if (!built)
        return false;
    for (uint32_t leaf = tree->leaves; leaf < 2 * tree->leaves; leaf++)
        for (uint32_t i = point_tree_first(tree, leaf), end = point_tree_first(tree, leaf + 1); i < end; i++)
            tree->boxes.items[leaf] = box_round(tree->boxes.items[leaf], box_of(context, tree->order.items[i]));
    join_boxes(tree);
    return true;
}

void point_tree_free(memory *from, point_tree *tree) {
    ARRAY_FREE(from, tree->order);
    ARRAY_FREE(from, tree->points);
    ARRAY_FREE(from, tree->boxes);
    ARRAY_FREE(from, tree->keys);
    tree->count = 0;
}

/* The nearer goes on top. Returns the new count. */
static inline int push_children(const point_tree *tree, uint32_t node, throng_vec2 point, uint32_t *pending,
                                int count) {
    bool second_nearer = box_square_distance(tree->boxes.items[2 * node + 1], point) <
                         box_square_distance(tree->boxes.items[2 * node], point);
    pending[count] = 2 * node + !second_nearer;
    pending[count + 1] = 2 * node + second_nearer;
    return count + 2;
}

uint32_t point_tree_nearest(const point_tree *tree, throng_vec2 point) {
    uint32_t pending[POINT_TREE_DEPTH], best = NO_INDEX;
    double least = INFINITY;
    pending[0] = 1;
    for (int count = tree->count > 0; count > 0;) {
        uint32_t node = pending[--count];
        if (box_square_distance(tree->boxes.items[node], point) >= least)
            continue;
        if (node < tree->leaves) {
            count = push_children(tree, node, point, pending, count);
            continue;
        }
        for (uint32_t i = point_tree_first(tree, node), end = point_tree_first(tree, node + 1); i < end; i++) {
            throng_vec2 offset = vec2_sub(tree->points.items[i], point);
            best = vec2_dot(offset, offset) < least ? tree->order.items[i] : best;
            least = lesser(vec2_dot(offset, offset), least);
        }
    }
    return best;
}

void point_tree_visit(const point_tree *tree, throng_vec2 point, const double *reach,
                      void (*visit)(void *context, uint32_t index), void *context) {
    uint32_t pending[POINT_TREE_DEPTH];
    pending[0] = 1;
    for (int count = tree->count > 0; count > 0;) {
        uint32_t node = pending[--count];
        if (box_square_distance(tree->boxes.items[node], point) > *reach * *reach)
            continue;
        if (node < tree->leaves)
            count = push_children(tree, node, point, pending, count);
        else
            for (uint32_t i = point_tree_first(tree, node), end = point_tree_first(tree, node + 1); i < end; i++)
                visit(context, tree->order.items[i]);
    }
}

size_t point_tree_within(const point_tree *tree, throng_vec2 point, double radius, uint32_t *found, size_t room) {
    uint32_t pending[POINT_TREE_DEPTH];
    size_t total = 0;
    pending[0] = 1;
    for (int count = tree->count > 0; count > 0 && total < room;) {
        uint32_t node = pending[--count];
        if (box_square_distance(tree->boxes.items[node], point) > radius * radius)
            continue;
        if (node < tree->leaves) {
            pending[count++] = 2 * node + 1;
            pending[count++] = 2 * node;
            continue;
        }
        for (uint32_t i = point_tree_first(tree, node), end = point_tree_first(tree, node + 1); i < end; i++) {
            throng_vec2 offset = vec2_sub(tree->points.items[i], point);
            if (vec2_dot(offset, offset) <= radius * radius && total < room)
                found[total++] = tree->order.items[i];
        }
    }
    return total;
}

void point_tree_visit_line(const point_tree *tree, throng_vec2 from, throng_vec2 to, double margin,
                           void (*visit)(void *context, uint32_t index), void *context) {
    uint32_t pending[POINT_TREE_DEPTH];
    pending[0] = 1;
    for (int count = tree->count > 0; count > 0;) {
        uint32_t node = pending[--count];
        if (!box_meets_line(box_grown(tree->boxes.items[node], margin), from, to))
            continue;
        if (node < tree->leaves) {
            pending[count++] = 2 * node + 1;
            pending[count++] = 2 * node;
            continue;
        }
        for (uint32_t i = point_tree_first(tree, node), end = point_tree_first(tree, node + 1); i < end; i++)
            visit(context, tree->order.items[i]);
    }
}
