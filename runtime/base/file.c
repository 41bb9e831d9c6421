/* Whole-file reading, and drafts: files that take their destination's place only when they are complete. */
#include "throng/file.h"

#include "runtime/base/error.h"

#include <errno.h>
#include <stdlib.h>

#define LARGEST_FILE ((size_t)THRONG_MOST_FILE_MIB << 20)

struct throng_draft {
    os_replacement out;
    char *name; /* As the caller gave it. */
};

static throng_status file_failure(throng_error *error, const char *verb, const char *path, int cause) {
    char reason[128];
    return FAIL(error, cause == ENOMEM ? THRONG_NO_MEMORY : THRONG_FILE, "cannot %s %s: %s", verb, path,
                os_error_text(cause, reason, sizeof reason));
}

static int read_all(FILE *file, uint64_t expected_size, throng_bytes *bytes) {
    if (expected_size > LARGEST_FILE)
        return EFBIG;
    for (size_t capacity = (size_t)expected_size + 4096; bytes->size <= LARGEST_FILE; capacity += capacity / 2) {
        capacity = capacity <= LARGEST_FILE ? capacity : LARGEST_FILE + 1;
        char *grown = realloc(bytes->data, capacity + 1);
        if (!grown)
            return ENOMEM;
        bytes->data = grown;
        bytes->size += fread(grown + bytes->size, 1, capacity - bytes->size, file);
        grown[bytes->size] = 0;
        if (bytes->size < capacity)
            return ferror(file) ? errno : 0;
    }
    return EFBIG;
}

throng_status throng_file_read(const char *path, throng_bytes *bytes, throng_error *error) {
    *bytes = (throng_bytes){0};
    FILE *file = os_open_to_read(path);
    if (!file)
        return file_failure(error, "read", path, errno);
    int cause = read_all(file, os_file_info_of(path).size, bytes);
    (void)fclose(file);
    if (cause == 0)
        return THRONG_OK;
    throng_bytes_free(bytes);
    if (cause != EFBIG)
        return file_failure(error, "read", path, cause);
    (void)OVER_LIMIT(error, THRONG_MOST_FILE_MIB, "the file has too many MiB");
    error_prefix(error, "cannot read %s", path);
    return THRONG_FULL;
}

throng_status throng_draft_open(const char *path, throng_draft **draft, throng_error *error) {
    *draft = calloc(1, sizeof **draft);
    if (*draft && ((*draft)->name = os_format("%s", path)) && os_replacement_open(&(*draft)->out, path))
        return THRONG_OK;
    int cause = errno;
    throng_draft_discard(*draft);
    *draft = NULL;
    file_failure(error, "write", path, cause);
    return cause == ENOMEM ? THRONG_NO_MEMORY : THRONG_FILE;
}

throng_status throng_draft_write(throng_draft *draft, const void *data, size_t size, throng_error *error) {
    if (size && fwrite(data, 1, size, draft->out.file) != size)
        return file_failure(error, "write", draft->name, errno);
    return THRONG_OK;
}

const char *throng_draft_path(const throng_draft *draft) {
    return draft->out.temporary ? draft->out.temporary : draft->name;
}

throng_status throng_draft_commit(throng_draft *draft, throng_error *error) {
    bool done = os_replacement_commit(&draft->out);
    throng_status status = done ? THRONG_OK : file_failure(error, "write", draft->name, errno);
    throng_draft_discard(draft);
    return status;
}

void throng_draft_discard(throng_draft *draft) {
    if (!draft)
        return;
    os_replacement_close(&draft->out);
    free(draft->name);
    free(draft);
}

throng_status throng_file_write(const char *path, const void *data, size_t size, throng_error *error) {
    throng_draft *draft;
    TRY(throng_draft_open(path, &draft, error));
    throng_status status = throng_draft_write(draft, data, size, error);
    if (status == THRONG_OK)
        return throng_draft_commit(draft, error);
    throng_draft_discard(draft);
    return status;
}
