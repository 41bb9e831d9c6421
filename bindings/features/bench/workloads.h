/** What `throng bench` times. Each workload builds a world of its own through the public API, with default parameters.
 */
#ifndef BINDINGS_FEATURES_BENCH_WORKLOADS_H
#define BINDINGS_FEATURES_BENCH_WORKLOADS_H

#include "throng/throng.h"

/** Times are for one step, one fit or one evaluation. */
typedef struct measurement {
    double seconds, stage_seconds[THRONG_STAGE_COUNT];
    throng_stats stats;
} measurement;

bool workload_counterflow(const throng_machine *machine, size_t agents, size_t anchors, measurement *taken,
                          throng_error *error);
bool workload_fit(const throng_machine *machine, size_t agents, size_t anchors, measurement *taken,
                  throng_error *error);
bool workload_steered(const throng_machine *machine, size_t agents, size_t anchors, measurement *taken,
                      throng_error *error);
bool workload_motion(const throng_machine *machine, size_t agents, size_t anchors, measurement *taken,
                     throng_error *error);
bool workload_sample(const throng_machine *machine, size_t agents, size_t anchors, measurement *taken,
                     throng_error *error);

#endif
