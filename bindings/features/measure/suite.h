/** The tests that `throng test` has found, and what came of them. Results cross from process to process as JSON, so
 *  they are kept that way. A test is an object with:
 *
 *      path, name   its script and its name; no name if the script could not be loaded
 *      index        its place in the script
 *      seeds        an array, which is empty if it runs once with the script's seed or --seed
 *      settings     its own, each "name=value"
 *      golden, overall   whether it has those options
 *      runs         for each seed that has ended: {verdict, message, notes, value, output, errors, seconds}
 *      verdict      once all have: "passed", "failed" or "skipped", with the same other keys for them all */
#ifndef BINDINGS_MEASURE_SUITE_H
#define BINDINGS_MEASURE_SUITE_H

#include "features/measure/workers.h"

#include <string.h>

/* These run in a worker's process. */

/** Gives {tests, known}, where `known` says for each --set whether the script has that parameter; or {message}. */
json_t *suite_list(const scenario_options *options);

/** Gives a run, with `known` too. `seed` may be NULL. */
json_t *suite_run(scenario_options options, const json_t *test, const json_t *seed, bool update);

/** Gives a run: that of the test's `overall` check, on the values of its other runs. */
json_t *suite_run_overall(scenario_options options, const json_t *test);

/** Prints an array of tests that have their verdicts as JUnit XML. */
void junit_print(FILE *stream, const void *tests);

static inline bool suite_has_verdict(const json_t *test, const char *verdict) {
    return strcmp(values_get(test, "verdict"), verdict) == 0;
}

#endif
