/* The frontier of a shortest-path search: a binary heap. An item whose label improves is pushed again, and whoever
 * pops it the second time skips it. */
#ifndef RUNTIME_MESH_FRONTIER_H
#define RUNTIME_MESH_FRONTIER_H

#include "runtime/base/memory.h"

typedef struct frontier_entry {
    double label;
    uint32_t item;
} frontier_entry;

typedef ARRAY(frontier_entry) frontier;

/* False if memory runs out. */
static inline bool frontier_push(memory *from, frontier *heap, double label, uint32_t item) {
    if (!ARRAY_RESERVE(from, *heap, heap->count + 1))
        return false;
    size_t at = heap->count++;
    for (; at > 0 && heap->items[(at - 1) / 2].label > label; at = (at - 1) / 2)
        heap->items[at] = heap->items[(at - 1) / 2];
    heap->items[at] = (frontier_entry){label, item};
    return true;
}

static inline frontier_entry frontier_pop(frontier *heap) {
    frontier_entry least = heap->items[0], last = heap->items[--heap->count];
    size_t at = 0;
    for (size_t child = 1; child < heap->count; at = child, child = 2 * child + 1) {
        child += child + 1 < heap->count && heap->items[child + 1].label < heap->items[child].label;
        if (heap->items[child].label >= last.label)
            break;
        heap->items[at] = heap->items[child];
    }
    heap->items[at] = last;
    return least;
}

#endif
