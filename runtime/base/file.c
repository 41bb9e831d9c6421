/* Whole-file reading, and drafts: files that take their destination's place only when they are complete. */
#include "throng/file.h"

#include "runtime/base/error.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define LARGEST_FILE ((size_t)THRONG_MOST_FILE_MIB << 20)

struct throng_draft {
    FILE *file;
    char *name;        /* As the caller gave it. */
    char *destination; /* With links followed. NULL for a device or a pipe, which is written directly. */
    char *temporary;
};

static throng_status file_failure(throng_error *error, const char *verb, const char *path, int cause) {
    char reason[128];
    return FAIL(error, cause == ENOMEM ? THRONG_NO_MEMORY : THRONG_FILE, "cannot %s %s: %s", verb, path,
                strerror_r(cause, reason, sizeof reason));
}

static int read_all(FILE *file, throng_bytes *bytes) {
    struct stat about;
    if (fstat(fileno(file), &about) != 0)
        return errno;
    if ((size_t)about.st_size > LARGEST_FILE)
        return EFBIG;
    for (size_t capacity = (size_t)about.st_size + 4096; bytes->size <= LARGEST_FILE; capacity += capacity / 2) {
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
    FILE *file = fopen(path, "rbe");
    if (!file)
        return file_failure(error, "read", path, errno);
    int cause = read_all(file, bytes);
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

/* Creates a hidden file beside the destination, with the mode of the file that it will replace. */
static int open_temporary(throng_draft *draft, const struct stat *existing) {
    const char *slash = strrchr(draft->destination, '/');
    int folder = slash ? (int)(slash + 1 - draft->destination) : 0;
    for (int attempt = 0; attempt < 1000; attempt++) {
        char *name;
        if (asprintf(&name, "%.*s.%.200s.%d-%d.part", folder, draft->destination, draft->destination + folder,
                     (int)getpid(), attempt) < 0)
            return -1;
        int descriptor = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (descriptor >= 0) {
            draft->temporary = name;
            if (existing)
                (void)fchmod(descriptor, existing->st_mode & 0777);
            return descriptor;
        }
        free(name);
        if (errno != EEXIST)
            break;
    }
    return -1;
}

static bool start_draft(throng_draft *draft, const char *path) {
    struct stat existing;
    bool exists = stat(path, &existing) == 0;
    int descriptor = -1;
    if (exists && !S_ISREG(existing.st_mode))
        descriptor = open(path, O_WRONLY | O_CLOEXEC);
    else if ((draft->destination = exists ? realpath(path, NULL) : strdup(path)))
        descriptor = open_temporary(draft, exists ? &existing : NULL);
    if (descriptor >= 0 && !(draft->file = fdopen(descriptor, "wb")))
        close(descriptor);
    return draft->file != NULL;
}

throng_status throng_draft_open(const char *path, throng_draft **draft, throng_error *error) {
    *draft = calloc(1, sizeof **draft);
    if (*draft && ((*draft)->name = strdup(path)) && start_draft(*draft, path))
        return THRONG_OK;
    int cause = errno;
    throng_draft_discard(*draft);
    *draft = NULL;
    file_failure(error, "write", path, cause);
    return cause == ENOMEM ? THRONG_NO_MEMORY : THRONG_FILE;
}

throng_status throng_draft_write(throng_draft *draft, const void *data, size_t size, throng_error *error) {
    if (size && fwrite(data, 1, size, draft->file) != size)
        return file_failure(error, "write", draft->name, errno);
    return THRONG_OK;
}

const char *throng_draft_path(const throng_draft *draft) {
    return draft->temporary ? draft->temporary : draft->name;
}

throng_status throng_draft_commit(throng_draft *draft, throng_error *error) {
    throng_status status = THRONG_OK;
    errno = EIO; /* For a write that failed earlier. */
    if (fflush(draft->file) != 0 || ferror(draft->file) ||
        (draft->temporary && (fsync(fileno(draft->file)) != 0 || rename(draft->temporary, draft->destination) != 0))) {
        status = file_failure(error, "write", draft->name, errno);
    } else {
        free(draft->temporary);
        draft->temporary = NULL;
    }
    throng_draft_discard(draft);
    return status;
}

void throng_draft_discard(throng_draft *draft) {
    if (!draft)
        return;
    if (draft->file)
        (void)fclose(draft->file);
    if (draft->temporary)
        unlink(draft->temporary);
    free(draft->name);
    free(draft->destination);
    free(draft->temporary);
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
