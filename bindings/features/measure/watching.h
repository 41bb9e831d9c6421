/** `throng test --watch`. The watched files are a JSON object of their stamps by path. They are the scripts under the
 *  operands, and whatever a test's process has reported reading. */
#ifndef BINDINGS_MEASURE_WATCHING_H
#define BINDINGS_MEASURE_WATCHING_H

#include "features/measure/values.h"

/* In a worker's process */

/** For scenario_options.on_read. */
void watching_note_read(const char *path);

/** Adds the paths that have been noted to a job's result, and returns that. */
json_t *watching_with_reads(json_t *result);

/* In the main process */

/** Watches the paths in a job's result. `watched` may be NULL. */
void watching_take_reads(json_t *watched, const json_t *result);

/** Calls `run`, and again after each save, until an interrupt or wrong usage. Returns the exit status. */
int watching_repeat(const cli_call *call, int (*run)(const cli_call *call, json_t *watched));

#endif
