/** A scenario's memory: its Lua states, its worlds and its own few blocks all come from the host's allocator, and are
 *  counted against one limit. */
#include "scenario/internal.h"

#include <stdlib.h>
#include <string.h>

/** Precedes each block of budget_resize, whose callers do not pass the old size. */
typedef union block_header {
    size_t size;
    max_align_t alignment;
} block_header;

static void *host_resize(const budget *self, void *block, size_t size) {
    if (self->host.resize) {
        return self->host.resize(self->host.context, block, size);
    }
    if (size) {
        return realloc(block, size);
    }
    free(block);
    return NULL;
}

void *budget_lua_alloc(void *context, void *block, size_t old_size, size_t size) {
    budget *self = context;
    if (!block && size == 0) {
        return NULL;
    }
    size_t others = self->used - (block ? old_size : 0); /* Without a block, Lua passes a type as the old size. */
    bool over = size > self->limit - others;
    void *resized = over ? NULL : host_resize(self, block, size);
    if (resized || size == 0) {
        self->used = others + size;
    } else {
        self->refusal = over ? BUDGET_OVER_LIMIT : BUDGET_HOST_REFUSED;
    }
    return resized;
}

void *budget_resize(void *context, void *block, size_t size) {
    block_header *header = block ? (block_header *)block - 1 : NULL;
    size_t whole = size == 0 ? 0 : size < SIZE_MAX / 2 ? size + sizeof *header : SIZE_MAX / 2;
    header = budget_lua_alloc(context, header, header ? header->size : 0, whole);
    if (!header || size == 0) {
        return NULL;
    }
    header->size = whole;
    return header + 1;
}

void budget_free(budget *self, const void *block) {
    budget_resize(self, (void *)block, 0);
}

char *budget_join(budget *self, const char *first, const char *joint, const char *second) {
    size_t size = strlen(first) + strlen(joint) + strlen(second) + 1;
    char *text = budget_resize(self, NULL, size);
    if (text) {
        snprintf(text, size, "%s%s%s", first, joint, second);
    }
    return text;
}
