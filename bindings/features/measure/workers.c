#include "features/measure/workers.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

typedef struct worker {
    os_child process; /**< Its id is 0 while the worker is free. */
    const work_plan *plan;
    size_t job;
    double start;
    bool late;
} worker;

static char *do_job(void *context) {
    const worker *self = context;
    json_t *result = self->plan->work(self->plan->context, self->job);
    char *text = values_dump(result);
    json_decref(result);
    return text;
}

static bool start(const work_plan *plan, worker *self, size_t job) {
    *self = (worker){.plan = plan, .job = job, .start = os_seconds()};
    return os_child_call(&self->process, do_job, self) || !cli_fail("cannot start a process: %s", strerror(errno));
}

/** Waits for the job's end, and passes its outcome on if that is `wanted`. False if the rest is called off. */
static bool finish(worker *self, bool wanted) {
    os_child_report report = os_child_finish(&self->process);
    const char *result = report.succeeded ? report.texts[OS_CHILD_RESULT] : NULL;
    job_outcome outcome = {
        .job = self->job,
        .result = result ? values_load(result, strlen(result)) : NULL,
        .output = report.texts[OS_CHILD_OUTPUT] ? report.texts[OS_CHILD_OUTPUT] : "",
        .errors = report.texts[OS_CHILD_ERRORS] ? report.texts[OS_CHILD_ERRORS] : "",
        .seconds = os_seconds() - self->start,
    };
    snprintf(outcome.failure, sizeof outcome.failure, "%s", report.ending);
    if (self->late) {
        snprintf(outcome.failure, sizeof outcome.failure, "stopped at the time limit of %g s", self->plan->time_limit);
    }
    bool going = wanted && self->plan->done(self->plan->context, &outcome);
    json_decref(outcome.result);
    for (int stream = 0; stream < OS_CHILD_STREAMS; stream++) {
        free(report.texts[stream]);
    }
    return going;
}

/** Finishes a job that has ended, and kills one that is late. False if the rest is called off. */
static bool poll_worker(worker *self) {
    if (os_child_has_ended(&self->process)) {
        return finish(self, !cli_interrupt);
    }
    self->late = self->plan->time_limit > 0 && os_seconds() - self->start > self->plan->time_limit;
    if (self->late) {
        os_child_kill(&self->process);
    }
    return true;
}

bool workers_run(const work_plan *plan) {
    static const double longest_sleep = 0.05; /* s */
    worker *all = calloc(plan->workers + 1, sizeof *all);
    if (!all) {
        return !cli_fail("out of memory");
    }
    bool going = true;
    for (size_t next = 0, busy = 1; going && busy > 0;) {
        busy = 0;
        for (worker *self = all; going && self < all + plan->workers; self++) {
            going = !cli_interrupt && (!self->process.id || poll_worker(self));
            if (going && !self->process.id && next < plan->jobs) {
                going = start(plan, self, next++);
            }
            busy += self->process.id != 0;
        }
        if (going && busy > 0) {
            os_wait_for_child(longest_sleep);
        }
    }
    for (worker *self = all; self < all + plan->workers; self++) {
        if (self->process.id) {
            os_child_kill(&self->process);
            finish(self, false);
        }
    }
    free(all);
    return going;
}

void workers_configure(work_plan *plan, const cli_call *call, int cores, throng_machine *machine) {
    int threads = call->scenario.machine.threads;
    size_t wanted = (size_t)cli_integer(call, "jobs", threads > 0 ? cores / threads : cores);
    plan->workers = wanted < plan->jobs ? wanted : plan->jobs;
    plan->workers += plan->workers == 0;
    plan->time_limit = cli_number(call, "time-limit", 0);
    machine->threads = threads > 0 ? threads : (size_t)cores > plan->workers ? cores / (int)plan->workers : 1;
}
