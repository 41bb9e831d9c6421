/* A stream of little-endian values that either writes or reads, so that one function serves for saving and loading
 * and the two cannot drift apart. After the first failure every call does nothing, and reads give zeros. */
#ifndef RUNTIME_BASE_ARCHIVE_H
#define RUNTIME_BASE_ARCHIVE_H

#include "runtime/base/memory.h"

typedef struct archive {
    bool loading;
    uint32_t version; /* Of the format. */
    throng_status status;
    char *data; /* When saving, from `memory`; or, if that is NULL, from malloc. */
    size_t size, capacity;
    size_t position; /* When loading. */
    memory *memory;  /* For what is loaded. */
} archive;

void archive_bytes(archive *stream, void *bytes, size_t size);

/* `count` values of `size` bytes each: integers, floats or doubles. */
void archive_values(archive *stream, void *values, size_t count, size_t size);
#define ARCHIVE(stream, value) archive_values(stream, &(value), 1, sizeof(value))

void archive_bool(archive *stream, bool *value);

/* A double that must be finite. */
void archive_number(archive *stream, double *value);

/* A number of items that follow and take at least `each` bytes, so a false count cannot cause a huge allocation. */
void archive_count(archive *stream, size_t *count, size_t each);

/* May be NULL. Loading allocates it. */
void archive_text(archive *stream, const char **text);

/* Marks the data as damaged unless `condition` holds. Returns whether the stream is still good. */
bool archive_require(archive *stream, bool condition);

/* Marks the stream as out of memory unless `allocated`. Returns whether the stream is still good. */
bool archive_allocated(archive *stream, bool allocated);

/* The count of an ARRAY, which gets room for that many zeroed items when loading. The caller then archives each. */
#define ARCHIVE_LENGTH(stream, array, each)                                                                            \
    archive_length(stream, &(array).items, &(array).count, &(array).capacity, sizeof(__typeof__(*(array).items)), each)
void archive_length(archive *stream, void *items, size_t *count, size_t *capacity, size_t size, size_t each);

#endif
