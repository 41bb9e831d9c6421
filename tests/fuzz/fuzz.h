/* What the fuzz targets share. A target is one function that takes bytes and aborts if the library breaks a promise.
 * fuzz.sh drives it with libFuzzer; an ordinary build drives it with replay.c over the files in inputs/. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include "throng/throng.h"

#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define REQUIRE(condition)                                                                                             \
    ((condition) ? (void)0 : ((void)fprintf(stderr, "%s:%d: not %s\n", __FILE__, __LINE__, #condition), abort()))

/* Whether the call succeeded. A refusal must have a message. */
bool fuzz_accepted(throng_status status, const char *message);

/* The path of `name` in a folder that goes when the program ends. The same name gives the same pointer. */
const char *fuzz_path(const char *name);

/* Writes that file, and returns its path. */
const char *fuzz_file(const char *name, const void *data, size_t size);

/* Writes the input as the file `name`, and returns its path. What follows a line "--8<--" goes into `second_name`
 * instead, whose path is put in `second`; without such a line that is NULL, and there is no such file. */
const char *fuzz_files(const char *name, const char *second_name, const uint8_t *data, size_t size,
                       const char **second);

/* One thread, and an allocator that refuses blocks of over 256 MiB. */
throng_machine fuzz_machine(void);
throng_world *fuzz_world(double dt);

/* Steps under the audit, unless the crowd has grown too large for that to be quick. */
void fuzz_step(throng_world *world, int steps);

/* For a world that may begin with somebody inside a wall. */
void fuzz_step_unaudited(throng_world *world, int steps);

#endif
