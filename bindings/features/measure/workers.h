/** Running many jobs at once, each in a process of its own. A job that crashes, hangs or calls os.exit then costs only
 *  itself, and what it prints can be shown in order. The caller must not have made a world: threads and Vulkan do not
 *  survive a fork. */
#ifndef BINDINGS_MEASURE_WORKERS_H
#define BINDINGS_MEASURE_WORKERS_H

#include "features/measure/values.h"

typedef struct job_outcome {
    size_t job;
    json_t *result;     /**< NULL if the job did not end as it should, */
    char failure[96];   /**< and then this says how it did. */
    const char *output; /**< What it wrote to standard output, */
    const char *errors; /**< and to standard error. */
    double seconds;
} job_outcome;

typedef struct work_plan {
    size_t jobs, workers;
    double time_limit; /**< Seconds for one job; 0: none. */
    void *context;
    /** Called in the job's process. Returns an object or an array. */
    json_t *(*work)(void *context, size_t job);
    /** Called here, as jobs end. The outcome holds only for the call. Returning false calls off the rest. */
    bool (*done)(void *context, const job_outcome *outcome);
} work_plan;

/** False if it was called off or interrupted, or, after saying why, if no process could be started. */
bool workers_run(const work_plan *plan);

/** Takes the plan's workers and time limit from --jobs and --time-limit, and unless --threads was given shares the
 *  cores among the workers in `machine`. Set the number of jobs first. */
void workers_configure(work_plan *plan, const cli_call *call, int cores, throng_machine *machine);

#endif
