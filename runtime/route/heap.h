/* A binary heap for the searches. An entry is one integer, its cost above its node, so ties have a fixed order. */
#ifndef RUNTIME_ROUTE_HEAP_H
#define RUNTIME_ROUTE_HEAP_H

#include "runtime/base/memory.h"

typedef ARRAY(uint64_t) search_heap;

/* False if memory runs out. */
static inline bool heap_push(memory *from, search_heap *heap, uint64_t entry) {
    if (!ARRAY_RESERVE(from, *heap, heap->count + 1))
        return false;
    size_t at = heap->count++;
    for (; at > 0 && heap->items[(at - 1) / 2] > entry; at = (at - 1) / 2)
        heap->items[at] = heap->items[(at - 1) / 2];
    heap->items[at] = entry;
    return true;
}

static inline uint64_t heap_pop(search_heap *heap) {
    uint64_t least = heap->items[0], moved = heap->items[--heap->count];
    size_t at = 0;
    for (size_t child = 1; child < heap->count; at = child, child = 2 * child + 1) {
        child += child + 1 < heap->count && heap->items[child + 1] < heap->items[child];
        if (heap->items[child] >= moved)
            break;
        heap->items[at] = heap->items[child];
    }
    heap->items[at] = moved;
    return least;
}

#endif
