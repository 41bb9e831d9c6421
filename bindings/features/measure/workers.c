/** A job's three streams go to files in memory, not to pipes, so nothing needs draining while it runs. */
#include "features/measure/workers.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { OUTPUT, ERRORS, RESULT, STREAM_COUNT };

typedef struct worker {
    pid_t process; /**< 0 while it is free. */
    size_t job;
    int streams[STREAM_COUNT];
    double start;
    bool late;
} worker;

static void close_streams(worker *self) {
    for (int stream = 0; stream < STREAM_COUNT; stream++) {
        if (self->streams[stream] >= 0) {
            close(self->streams[stream]);
        }
    }
    self->process = 0;
}

static _Noreturn void be_worker(const work_plan *plan, const worker *self, pid_t parent, const sigset_t *signals) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    sigprocmask(SIG_UNBLOCK, signals, NULL);
    if (getppid() != parent || dup2(self->streams[OUTPUT], STDOUT_FILENO) < 0 ||
        dup2(self->streams[ERRORS], STDERR_FILENO) < 0) {
        _exit(CLI_FAILED);
    }
    setvbuf(stdout, NULL, _IOLBF, 0); /* So that a job that is killed has still had its say. */
    json_t *result = plan->work(plan->context, self->job);
    char *text = values_dump(result);
    bool sent = text && dprintf(self->streams[RESULT], "%s", text) > 0;
    free(text);
    json_decref(result);
    exit(sent ? CLI_FINE : CLI_FAILED);
}

static bool start(const work_plan *plan, worker *self, size_t job, const sigset_t *signals) {
    *self = (worker){.job = job, .start = scenario_seconds()};
    bool ready = true;
    for (int stream = 0; stream < STREAM_COUNT; stream++) {
        self->streams[stream] = memfd_create("throng", MFD_CLOEXEC);
        ready &= self->streams[stream] >= 0;
    }
    fflush(NULL);
    pid_t parent = getpid();
    self->process = ready ? fork() : -1;
    if (self->process == 0) {
        be_worker(plan, self, parent, signals);
    }
    if (self->process < 0) {
        cli_fail("cannot start a process: %s", strerror(errno));
        close_streams(self);
    }
    return self->process > 0;
}

/** NULL if memory runs out. Zero bytes become spaces. */
static char *read_stream(int descriptor) {
    off_t size = lseek(descriptor, 0, SEEK_END);
    char *text = size >= 0 ? calloc((size_t)size + 1, 1) : NULL;
    ssize_t got = text ? pread(descriptor, text, (size_t)size, 0) : 0;
    for (ssize_t index = 0; index < got; index++) {
        text[index] = text[index] ? text[index] : ' ';
    }
    return text;
}

static bool hand_in(const work_plan *plan, worker *self, int status) {
    char *texts[STREAM_COUNT];
    for (int stream = 0; stream < STREAM_COUNT; stream++) {
        texts[stream] = read_stream(self->streams[stream]);
    }
    close_streams(self);
    job_outcome outcome = {
        .job = self->job,
        .result = status == 0 && texts[RESULT] ? values_load(texts[RESULT], strlen(texts[RESULT])) : NULL,
        .output = texts[OUTPUT] ? texts[OUTPUT] : "",
        .errors = texts[ERRORS] ? texts[ERRORS] : "",
        .seconds = scenario_seconds() - self->start,
    };
    if (self->late) {
        snprintf(outcome.accident, sizeof outcome.accident, "stopped at the time limit of %g s", plan->time_limit);
    } else if (WIFSIGNALED(status)) {
        snprintf(outcome.accident, sizeof outcome.accident, "its process died: %s", strsignal(WTERMSIG(status)));
    } else {
        snprintf(outcome.accident, sizeof outcome.accident, "its process ended early, with status %d",
                 WEXITSTATUS(status));
    }
    bool going = !cli_interrupt && plan->done(plan->context, &outcome);
    json_decref(outcome.result);
    for (int stream = 0; stream < STREAM_COUNT; stream++) {
        free(texts[stream]);
    }
    return going;
}

/** Hands in the worker's job if it has ended. False if the rest is called off. */
static bool look_after(const work_plan *plan, worker *self) {
    int status = 0;
    if (waitpid(self->process, &status, WNOHANG) == self->process) {
        return hand_in(plan, self, status);
    }
    if (plan->time_limit > 0 && scenario_seconds() - self->start > plan->time_limit) {
        self->late = kill(self->process, SIGKILL) == 0;
    }
    return true;
}

bool workers_run(const work_plan *plan) {
    static const struct timespec longest_nap = {.tv_nsec = 50000000};
    worker *all = calloc(plan->workers + 1, sizeof *all);
    if (!all) {
        return !cli_fail("out of memory");
    }
    sigset_t signals, before;
    sigemptyset(&signals);
    sigaddset(&signals, SIGCHLD);
    signal(SIGCHLD, SIG_DFL); /* If it were ignored, as it may be by inheritance, no status would be kept. */
    sigprocmask(SIG_BLOCK, &signals, &before);
    bool going = true;
    for (size_t next = 0, busy = 1; going && busy > 0;) {
        busy = 0;
        for (worker *self = all; going && self < all + plan->workers; self++) {
            going = !cli_interrupt && (!self->process || look_after(plan, self));
            if (going && !self->process && next < plan->jobs) {
                going = start(plan, self, next++, &signals);
            }
            busy += self->process != 0;
        }
        if (going && busy > 0) {
            sigtimedwait(&signals, NULL, &longest_nap);
        }
    }
    for (worker *self = all; self < all + plan->workers; self++) {
        if (self->process) {
            kill(self->process, SIGKILL);
            waitpid(self->process, NULL, 0);
            close_streams(self);
        }
    }
    sigprocmask(SIG_SETMASK, &before, NULL);
    free(all);
    return going;
}

void workers_share(work_plan *plan, const cli_call *call, int cores, throng_machine *machine) {
    int threads = call->scenario.machine.threads;
    size_t wanted = (size_t)cli_integer(call, "jobs", threads > 0 ? cores / threads : cores);
    plan->workers = wanted < plan->jobs ? wanted : plan->jobs;
    plan->workers += plan->workers == 0;
    plan->time_limit = cli_number(call, "time-limit", 0);
    machine->threads = threads > 0 ? threads : (size_t)cores > plan->workers ? cores / (int)plan->workers : 1;
}
