/* Finding unnatural motion. It uses only positions and headings, sampled at a fixed interval, so a recording is judged
 * as a run is, and a finer step finds no more than a coarser one. */
#ifndef RUNTIME_MEASURE_FLAWS_H
#define RUNTIME_MEASURE_FLAWS_H

#include "runtime/base/numbers.h"
#include "throng/survey.h"

/* What is remembered of one agent's recent motion. All zeros is nothing. */
typedef struct motion_history {
    uint32_t samples; /* For which it has been watched. */
    uint32_t jolts;   /* In a row, each against the one before. */
    throng_vec3 at, velocity, change;
    throng_vec2 heading;
    throng_vec3 window_start;
    double window_seconds, window_turn; /* The second in radians, either way. */
} motion_history;

/* Person-seconds. */
typedef struct flaw_tally {
    double watched, flawed[THRONG_FLAW_COUNT];
} flaw_tally;

/* As a percentage of the time watched; NaN if that is none. */
double flaw_share(const flaw_tally *tally, throng_flaw flaw);

#endif
