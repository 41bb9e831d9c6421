/* A world's memory: taken from the host's allocator, aligned for the widest vectors, and counted. */
#ifndef RUNTIME_BASE_MEMORY_H
#define RUNTIME_BASE_MEMORY_H

#include "throng/machine.h"

typedef struct memory {
    throng_allocator allocator;
    size_t bytes;
} memory;

/* Like realloc; a size of zero frees. `context` is the memory, so that this can serve as a callback. */
void *memory_resize(void *context, void *block, size_t size);

/* Zeroed. NULL only if memory runs out, even for a count of zero. */
void *memory_new(memory *from, size_t count, size_t size);
void memory_free(memory *from, const void *block);
char *memory_text(memory *from, const char *text);

/* A growing array. All zeros is empty. */
#define ARRAY(type)                                                                                                    \
    struct {                                                                                                           \
        type *items;                                                                                                   \
        size_t count, capacity;                                                                                        \
    }

typedef ARRAY(uint32_t) index_list;

/* `items` is the address of the array's pointer. */
bool memory_grow(memory *from, void *items, size_t *capacity, size_t wanted, size_t size);

/* Both are false, and leave the array as it was, if memory runs out. */
#define ARRAY_RESERVE(from, array, wanted)                                                                             \
    ((wanted) <= (array).capacity ||                                                                                   \
     memory_grow(from, &(array).items, &(array).capacity, wanted, sizeof(__typeof__(*(array).items))))
#define ARRAY_PUSH(from, array, ...)                                                                                   \
    (ARRAY_RESERVE(from, array, (array).count + 1) && ((array).items[(array).count++] = (__VA_ARGS__), true))
#define ARRAY_FREE(from, array)                                                                                        \
    (memory_free(from, (array).items), (array).items = NULL, (array).count = (array).capacity = 0)

#endif
