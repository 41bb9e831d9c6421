#include "runtime/base/archive.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

bool archive_require(archive *stream, bool condition) {
    if (stream->status == THRONG_OK && !condition)
        stream->status = THRONG_FORMAT;
    return stream->status == THRONG_OK;
}

bool archive_allocated(archive *stream, bool allocated) {
    if (stream->status == THRONG_OK && !allocated)
        stream->status = THRONG_NO_MEMORY;
    return stream->status == THRONG_OK;
}

static void write_bytes(archive *stream, const void *bytes, size_t size) {
    if (stream->status != THRONG_OK)
        return;
    if (stream->size + size >= stream->capacity) {
        size_t capacity = stream->size + size + stream->size / 2 + 4096;
        char *grown =
            stream->memory ? memory_resize(stream->memory, stream->data, capacity) : realloc(stream->data, capacity);
        if (!grown) {
            stream->status = THRONG_NO_MEMORY;
            return;
        }
        stream->data = grown;
        stream->capacity = capacity;
    }
    memcpy(stream->data + stream->size, bytes, size);
    stream->size += size;
    stream->data[stream->size] = 0;
}

void archive_bytes(archive *stream, void *bytes, size_t size) {
    if (size == 0)
        return;
    if (!stream->loading) {
        write_bytes(stream, bytes, size);
    } else if (archive_require(stream, size <= stream->size - stream->position)) {
        memcpy(bytes, stream->data + stream->position, size);
        stream->position += size;
    } else {
        memset(bytes, 0, size);
    }
}

void archive_values(archive *stream, void *values, size_t count, size_t size) {
    archive_bytes(stream, values, count * size);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    char *value = stream->loading ? values : stream->data + stream->size - count * size;
    for (size_t i = 0; i < count && stream->status == THRONG_OK; i++, value += size) {
        for (size_t low = 0, high = size - 1; low < high; low++, high--) {
            char byte = value[low];
            value[low] = value[high];
            value[high] = byte;
        }
    }
#endif
}

void archive_bool(archive *stream, bool *value) {
    uint8_t byte = !stream->loading && *value;
    ARCHIVE(stream, byte);
    *value = byte != 0;
}

void archive_number(archive *stream, double *value) {
    ARCHIVE(stream, *value);
    if (stream->loading && !archive_require(stream, isfinite(*value)))
        *value = 0;
}

void archive_count(archive *stream, size_t *count, size_t each) {
    uint64_t wide = stream->loading ? 0 : *count;
    ARCHIVE(stream, wide);
    if (stream->loading)
        *count = archive_require(stream, wide <= (stream->size - stream->position) / each) ? (size_t)wide : 0;
}

void archive_text(archive *stream, const char **text) {
    size_t size = !stream->loading && *text ? strlen(*text) + 1 : 0;
    archive_count(stream, &size, 1);
    if (!stream->loading) {
        archive_bytes(stream, (char *)*text, size);
        return;
    }
    char *loaded = size ? memory_new(stream->memory, size + 1, 1) : NULL;
    if (loaded)
        archive_bytes(stream, loaded, size);
    archive_allocated(stream, loaded || !size);
    *text = loaded;
}

void archive_length(archive *stream, void *items, size_t *count, size_t *capacity, size_t size, size_t each) {
    archive_count(stream, count, each);
    if (!stream->loading)
        return;
    void *block = memory_new(stream->memory, *count, size);
    memcpy(items, &block, sizeof block);
    if (!archive_allocated(stream, block != NULL))
        *count = 0;
    *capacity = *count;
}
