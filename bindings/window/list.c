/** See list.h. */
#include "window/list.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

void *list_extend(list *self, size_t count, size_t item_size) {
    if (!self->items || self->count + count > self->capacity) {
        size_t capacity = 2 * self->capacity + count + 16;
        void *items = capacity <= SIZE_MAX / item_size ? realloc(self->items, capacity * item_size) : NULL;
        if (!items)
            return NULL;
        self->items = items;
        self->capacity = capacity;
    }
    void *first = (char *)self->items + self->count * item_size;
    self->count += count;
    return memset(first, 0, count * item_size);
}

void list_free(list *self) {
    free(self->items);
    *self = (list){0};
}
