#include "runtime/base/memory.h"

#include "runtime/base/os/os.h"

#include <stdlib.h>
#include <string.h>

/* A crowd of millions misses the TLB on ordinary pages, so large blocks ask for huge ones. */
enum { ALIGNMENT = 64, HUGE_BLOCK = 4 << 20 };

/* Stands just before every block. */
typedef struct block_header {
    void *raw;
    size_t size;
} block_header;

static void *host_resize(const memory *from, void *raw, size_t size) {
    if (from->allocator.resize)
        return from->allocator.resize(from->allocator.context, raw, size);
    if (size)
        return realloc(raw, size);
    free(raw);
    return NULL;
}

void *memory_resize(void *context, void *block, size_t size) {
    memory *from = context;
    block_header old = block ? ((block_header *)block)[-1] : (block_header){0};
    char *fresh = NULL;
    if (size) {
        const size_t extra = sizeof(block_header) + ALIGNMENT - 1;
        char *raw = size <= SIZE_MAX / 2 ? host_resize(from, NULL, size + extra) : NULL;
        if (!raw)
            return NULL;
        if (size >= HUGE_BLOCK && !from->allocator.resize) /* Pages from a host's allocator are left alone. */
            os_prefer_huge_pages(raw, size + extra);
        fresh = raw + extra - (uintptr_t)(raw + extra) % ALIGNMENT;
        ((block_header *)fresh)[-1] = (block_header){raw, size};
        if (block)
            memcpy(fresh, block, old.size < size ? old.size : size);
    }
    from->bytes += size - old.size;
    if (block)
        host_resize(from, old.raw, 0);
    return fresh;
}

void *memory_new(memory *from, size_t count, size_t size) {
    size_t total;
    if (__builtin_mul_overflow(count, size, &total))
        return NULL;
    void *block = memory_resize(from, NULL, total ? total : 1);
    return block ? memset(block, 0, total) : NULL;
}

void memory_free(memory *from, const void *block) {
    memory_resize(from, (void *)block, 0);
}

char *memory_text(memory *from, const char *text) {
    size_t size = strlen(text) + 1;
    char *copy = memory_resize(from, NULL, size);
    return copy ? memcpy(copy, text, size) : NULL;
}

bool memory_grow(memory *from, void *items, size_t *capacity, size_t wanted, size_t size) {
    size_t grown = *capacity + *capacity / 2 + 4, total;
    if (grown < wanted)
        grown = wanted;
    void *block;
    memcpy(&block, items, sizeof block);
    if (__builtin_mul_overflow(grown, size, &total) || !(block = memory_resize(from, block, total)))
        return false;
    memcpy(items, &block, sizeof block);
    *capacity = grown;
    return true;
}

void throng_bytes_free(throng_bytes *bytes) {
    free(bytes->data);
    *bytes = (throng_bytes){0};
}
