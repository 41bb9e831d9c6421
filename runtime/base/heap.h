/* The binary min-heap, for searches and timers. All zeros is empty, items[0] is the least entry, and ARRAY_FREE frees
 * it. No key is changed in place: push the item again, and skip the stale entry when it is popped.
 *
 * It comes with two kinds of entry:
 *   min_heap     {key, item}. The order of equal keys follows from the order of the pushes and pops. That repeats from
 *                run to run, but a heap that is built again, say from a snapshot, may give another.
 *   packed_heap  One integer, heap_pack(key, item). It is half the size, and equal keys pop in the order of the items.
 */
#ifndef RUNTIME_BASE_HEAP_H
#define RUNTIME_BASE_HEAP_H

#include "runtime/base/memory.h"

/* Defines the type `name`, name_push (false if memory runs out) and name_pop (the heap must not be empty). */
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types.
#define DEFINE_HEAP(name, entry_type, key_of)                                                                          \
    typedef ARRAY(entry_type) name;                                                                                    \
                                                                                                                       \
    static inline bool name##_push(memory *from, name *self, entry_type entry) {                                       \
        if (!ARRAY_RESERVE(from, *self, self->count + 1))                                                              \
            return false;                                                                                              \
        size_t at = self->count++;                                                                                     \
        for (; at > 0 && key_of(self->items[(at - 1) / 2]) > key_of(entry); at = (at - 1) / 2)                         \
            self->items[at] = self->items[(at - 1) / 2];                                                               \
        self->items[at] = entry;                                                                                       \
        return true;                                                                                                   \
    }                                                                                                                  \
                                                                                                                       \
    static inline entry_type name##_pop(name *self) {                                                                  \
        entry_type *items = self->items, least = items[0], last = items[--self->count];                                \
        size_t at = 0, count = self->count;                                                                            \
        for (size_t child = 1; child < count; at = child, child = 2 * child + 1) {                                     \
            child += child + 1 < count && key_of(items[child + 1]) < key_of(items[child]);                             \
            if (key_of(items[child]) >= key_of(last))                                                                  \
                break;                                                                                                 \
            items[at] = items[child];                                                                                  \
        }                                                                                                              \
        items[at] = last;                                                                                              \
        return least;                                                                                                  \
    }
// NOLINTEND(bugprone-macro-parentheses)

typedef struct heap_entry {
    double key;
    uint32_t item;
} heap_entry;

#define HEAP_ENTRY_KEY(entry) ((entry).key)
#define HEAP_WHOLE_ENTRY(entry) (entry)

DEFINE_HEAP(min_heap, heap_entry, HEAP_ENTRY_KEY)
DEFINE_HEAP(packed_heap, uint64_t, HEAP_WHOLE_ENTRY)

static inline uint64_t heap_pack(uint32_t key, uint32_t item) {
    return (uint64_t)key << 32 | item;
}

static inline uint32_t heap_packed_key(uint64_t entry) {
    return (uint32_t)(entry >> 32);
}

static inline uint32_t heap_packed_item(uint64_t entry) {
    return (uint32_t)entry;
}

#endif
