#include "runtime/mesh/bisection.h"

#define SLANT 1e-3 /* Of a cut, so that it parts a rank of a lattice into two runs. */

typedef struct item {
    throng_vec2 at;
    double key;
    uint32_t index;
} item;

typedef struct item_range {
    item *items;
    size_t count;
} item_range;

/* Moves the `wanted` items that lie lowest along `axis` to the front, by Hoare's selection. */
static void cut(item_range range, throng_vec2 axis, size_t wanted) {
    item *items = range.items;
    for (size_t i = 0; i < range.count; i++)
        items[i].key = vec2_dot(items[i].at, axis);
    for (int64_t low = 0, high = (int64_t)range.count - 1; low < high;) {
        double pivot = items[low + (int64_t)(mix_bits((uint64_t)low, (uint64_t)high) % (uint64_t)(high - low + 1))].key;
        int64_t left = low, right = high;
        while (left <= right) {
            while (items[left].key < pivot)
                left++;
            while (items[right].key > pivot)
                right--;
            if (left > right)
                break;
            item moved = items[left];
            items[left++] = items[right];
            items[right--] = moved;
        }
        low = right < (int64_t)wanted ? left : low;
        high = (int64_t)wanted < left ? right : high;
    }
}

static throng_vec2 extent_of(item_range range) {
    throng_box box = EMPTY_BOX;
    for (size_t i = 0; i < range.count; i++)
        box = box_with(box, range.items[i].at);
    return vec2_sub(box.max, box.min);
}

/* Gives each item of `few` its partner at the same place in `partners`. */
static void pair_ranges(item_range few, item_range many, uint32_t *partners) {
    if (few.count == 1) {
        const item *nearest = many.items;
        for (const item *it = many.items + 1; it < many.items + many.count; it++)
            nearest = vec2_distance(it->at, few.items->at) < vec2_distance(nearest->at, few.items->at) ? it : nearest;
        *partners = nearest->index;
        return;
    }
    throng_vec2 extent = vec2_add(extent_of(few), extent_of(many));
    throng_vec2 axis = extent.x > extent.y ? (throng_vec2){1, SLANT} : (throng_vec2){SLANT, 1};
    size_t half = few.count / 2, share = (size_t)(((uint64_t)many.count * half + few.count / 2) / few.count);
    cut(few, axis, half);
    cut(many, axis, share);
    pair_ranges((item_range){few.items, half}, (item_range){many.items, share}, partners);
    pair_ranges((item_range){few.items + half, few.count - half}, (item_range){many.items + share, many.count - share},
                partners + half);
}

bool pair_by_bisection(memory *from, const throng_vec2 *points, size_t point_count, const throng_vec2 *targets,
                       size_t target_count, uint32_t *target_of) {
    for (size_t i = 0; i < point_count; i++)
        target_of[i] = NO_INDEX;
    if (point_count == 0 || target_count == 0)
        return true;
    item *items = memory_new(from, point_count + target_count, sizeof *items);
    uint32_t *partners = memory_new(from, point_count, sizeof *partners);
    bool allocated = items && partners, flipped = point_count > target_count;
    if (allocated) {
        item_range sets[2] = {{items, point_count}, {items + point_count, target_count}}, few = sets[flipped];
        for (uint32_t i = 0; i < point_count; i++)
            sets[0].items[i] = (item){.at = points[i], .index = i};
        for (uint32_t i = 0; i < target_count; i++)
            sets[1].items[i] = (item){.at = targets[i], .index = i};
        pair_ranges(few, sets[!flipped], partners);
        for (size_t i = 0; i < few.count; i++)
            target_of[flipped ? partners[i] : few.items[i].index] = flipped ? few.items[i].index : partners[i];
    }
    memory_free(from, items);
    memory_free(from, partners);
    return allocated;
}
