/* For allocation.c: a heap that counts its blocks and fails when told to. It serves as the host's allocator, and the
 * linker (--wrap) sends the library's own calls here too. Those that other libraries make do not come by. */
#ifndef TESTS_HARDENING_FAILING_HEAP_H
#define TESTS_HARDENING_FAILING_HEAP_H

#include "runtime/base/numbers.h"

#include <errno.h>
#include <execinfo.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

enum { MOST_REQUESTS = 8192, SITE_FRAMES = 6 };

static struct {
    uint64_t *sites;       /* If not NULL, gets a hash of where each request comes from. */
    size_t asked, failing; /* Counted from 1; 0 never fails. */
    bool lasting;
    ptrdiff_t blocks;
    size_t direct; /* Requests that went past the host's allocator. */
} heap;

static inline void heap_arm(size_t failing, bool lasting) {
    heap.asked = 0, heap.failing = failing, heap.lasting = lasting;
}

/* Returns the number of requests since it was armed. */
static inline size_t heap_disarm(void) {
    heap.failing = 0, heap.sites = NULL;
    return heap.asked;
}

static inline uint64_t calling_site(void) {
    void *frames[SITE_FRAMES];
    uint64_t hash = 0;
    for (int i = backtrace(frames, SITE_FRAMES); i-- > 0;)
        hash = mix_bits(hash, (uintptr_t)frames[i]);
    return hash;
}

static inline bool heap_grants(bool direct) {
    if (heap.sites && heap.asked < MOST_REQUESTS)
        heap.sites[heap.asked] = calling_site();
    heap.direct += direct;
    heap.asked++;
    bool refused = heap.failing > 0 && (heap.asked == heap.failing || (heap.lasting && heap.asked > heap.failing));
    if (refused)
        errno = ENOMEM;
    return !refused;
}

static inline void *heap_counted(void *block) {
    heap.blocks += block != NULL;
    return block;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): declarations cannot stand in parentheses. */
#define WRAPPED(type, name, parameters)                                                                                \
    type __real_##name parameters;                                                                                     \
    type __wrap_##name parameters;                                                                                     \
    type __wrap_##name parameters
/* NOLINTEND(bugprone-macro-parentheses) */

WRAPPED(void *, malloc, (size_t size)) {
    return heap_grants(true) ? heap_counted(__real_malloc(size)) : NULL;
}

WRAPPED(void *, calloc, (size_t count, size_t size)) {
    return heap_grants(true) ? heap_counted(__real_calloc(count, size)) : NULL;
}

WRAPPED(void *, realloc, (void *block, size_t size)) {
    if (!heap_grants(true))
        return NULL;
    heap.blocks -= block != NULL;
    return heap_counted(__real_realloc(block, size));
}

WRAPPED(void, free, (void *block)) {
    heap.blocks -= block != NULL;
    __real_free(block);
}

WRAPPED(char *, strdup, (const char *text)) {
    return heap_grants(true) ? heap_counted(__real_strdup(text)) : NULL;
}

WRAPPED(char *, strndup, (const char *text, size_t size)) {
    return heap_grants(true) ? heap_counted(__real_strndup(text, size)) : NULL;
}

WRAPPED(char *, realpath, (const char *path, char *into)) {
    return into ? __real_realpath(path, into) : heap_grants(true) ? heap_counted(__real_realpath(path, NULL)) : NULL;
}

WRAPPED(int, vasprintf, (char **text, const char *format, va_list arguments)) {
    int size = heap_grants(true) ? __real_vasprintf(text, format, arguments) : -1;
    heap.blocks += size >= 0;
    return size;
}

WRAPPED(int, asprintf, (char **text, const char *format, ...)) {
    va_list arguments;
    va_start(arguments, format);
    int size = __wrap_vasprintf(text, format, arguments);
    va_end(arguments);
    return size;
}

static inline void *heap_resize(void *unused, void *block, size_t size) {
    (void)unused;
    if (size == 0)
        __wrap_free(block);
    if (size == 0 || !heap_grants(false))
        return NULL;
    heap.blocks -= block != NULL;
    return heap_counted(__real_realloc(block, size));
}

#endif
