/** A growing array of items of one size. All zeros is an empty one; setting `count` to 0 keeps its memory. */
#ifndef WINDOW_LIST_H
#define WINDOW_LIST_H

#include <stddef.h>

typedef struct list {
    void *items;
    size_t count, capacity;
} list;

/** Adds `count` items of zeros and returns the first, or NULL if memory ran out. */
void *list_extend(list *self, size_t count, size_t item_size);
void list_free(list *self);

#endif
