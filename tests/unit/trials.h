/* Property tests try a few seeds in CI. THRONG_TRIALS=100 tries a hundred times as many, and THRONG_TRIAL=7 only the
 * one that a failure named. */
#ifndef TESTS_UNIT_TRIALS_H
#define TESTS_UNIT_TRIALS_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

static inline bool is_single_trial(void) {
    return getenv("THRONG_TRIAL") != NULL;
}

static inline uint64_t first_trial(uint64_t usual) {
    const char *only = getenv("THRONG_TRIAL");
    return only ? strtoull(only, NULL, 10) : usual;
}

static inline uint64_t trial_count(uint64_t usual) {
    const char *times = getenv("THRONG_TRIALS");
    return times ? (is_single_trial() ? 1 : usual) * strtoull(times, NULL, 10) : is_single_trial() ? 1 : usual;
}

#define EACH_TRIAL(number, first, count)                                                                               \
    for (uint64_t number = first_trial(first); (number) < first_trial(first) + trial_count(count); (number)++)

#endif
