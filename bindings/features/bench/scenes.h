/** Times the scenes of scenes.lua, handlers and all. docs/performance.md defines the figures. */
#ifndef BINDINGS_FEATURES_BENCH_SCENES_H
#define BINDINGS_FEATURES_BENCH_SCENES_H

#include "features/bench/workloads.h"
#include "scenario/scenario.h"

typedef struct scene_request {
    const char *name;
    size_t agents, steps, repeats;
    size_t buildings; /**< 0: as many as the scene usually has. */
    bool crooked;
    double dt;
    scenario_options options; /**< For the machine, the seed and the limits. */
} scene_request;

/** Times are the processor's, summed over the threads, but for those of `step`. */
typedef struct scene_figures {
    measurement step;          /**< Wall time of the mean step after the first. */
    double agent_step_seconds; /**< Of the steps after the first. */
    double worst_ratio;        /**< The slowest of those steps over their mean. */
    double first_seconds;      /**< Making the scene, and its first step. */
    double walking_seconds;    /**< Making the scene, and its steps until the last person had set off. */
    size_t walking_steps;
    size_t not_walking;            /**< Those who had not set off when the wait for them was given up. */
    double bus_bytes, submissions; /**< On a device, in a steady step; the bytes are for one agent. */
} scene_figures;

/** False, with the reason in `error`, if the scene fails or is interrupted. */
bool scene_measure(const scene_request *request, scene_figures *figures, throng_error *error);

#endif
