/** Reading files as people save them, and writing files that appear whole or not at all. */
#ifndef THRONG_FILE_H
#define THRONG_FILE_H

#include "throng/base.h"

/** Reads a whole file of up to 4 GiB. */
THRONG_API throng_status throng_file_read(const char *path, throng_bytes *bytes, throng_error *error);

/** Reads text as UTF-8 with "\n" line ends. Understands byte-order marks, UTF-16, UTF-32, CRLF and CR; bytes that are
 *  not UTF-8 are taken as Windows-1252. */
THRONG_API throng_status throng_file_read_text(const char *path, throng_bytes *text, throng_error *error);

/** Replaces `path` by `data` in one move. */
THRONG_API throng_status throng_file_write(const char *path, const void *data, size_t size, throng_error *error);

/** A file being written under a temporary name beside its destination. */
typedef struct throng_draft throng_draft;

/** Fails at once if `path` cannot be written, so that no work is lost later. */
THRONG_API throng_status throng_draft_open(const char *path, throng_draft **draft, throng_error *error);

/** Appends to the draft. */
THRONG_API throng_status throng_draft_write(throng_draft *draft, const void *data, size_t size, throng_error *error);

/** The temporary name, for a library or program that must open the file itself. */
THRONG_API const char *throng_draft_path(const throng_draft *draft);

/** Flushes the draft to disk and moves it into place. Frees it, also on failure. */
THRONG_API throng_status throng_draft_commit(throng_draft *draft, throng_error *error);

/** Deletes and frees the draft; the destination stays as it was. NULL is allowed. */
THRONG_API void throng_draft_discard(throng_draft *draft);

#endif
