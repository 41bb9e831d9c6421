/** throng/scenario.h: the scenario of the `throng` program, with statuses, a logger and a host's frame time. */
#include "throng/scenario.h"

#include "scenario/internal.h"

#include <math.h>
#include <string.h>

struct throng_scenario {
    scenario *inner;
    void (*after_step)(void *context, throng_world *world);
    void *after_step_context;
    double unspent; /**< Seconds. */
    bool stopped;
};

static throng_status status_of(const throng_scenario *self, bool done) {
    return done ? THRONG_OK : self->inner->status;
}

static throng_status refuse(throng_scenario *self, const char *message) {
    return status_of(self, scenario_fail(self->inner, "%s", message));
}

static throng_status refuse_opening(throng_error *error, throng_error reason) {
    if (error) {
        *error = reason;
    }
    return reason.status;
}

static scenario_options inner_options(const char *path, const throng_scenario_options *options) {
    return (scenario_options){
        .script = path,
        .resume = options->resume,
        .has_seed = options->has_seed,
        .seed = options->seed,
        .settings = options->settings,
        .setting_count = options->setting_count,
        .machine = options->machine,
        .live = options->live,
        .hosted = true,
        .trusted = options->trusted,
        .memory_limit = options->memory_limit,
        .timeout = options->timeout,
    };
}

static throng_scenario *wrap(scenario *inner, const throng_scenario_options *options) {
    for (size_t index = 0; index < options->setting_count; index++) {
        if (!scenario_knows_setting(inner, options->settings[index])) {
            return NULL;
        }
    }
    throng_scenario *self = budget_resize(&inner->memory, NULL, sizeof *self);
    if (!self) {
        scenario_fail(inner, "out of memory");
        return NULL;
    }
    *self = (throng_scenario){inner, options->after_step, options->after_step_context, 0, false};
    return self;
}

throng_status throng_scenario_open(const char *path, const throng_scenario_options *options, throng_scenario **opened,
                                   throng_error *error) {
    static const throng_scenario_options defaults = {0};
    options = options ? options : &defaults;
    *opened = NULL;
    if (!path) {
        return refuse_opening(error, (throng_error){THRONG_INVALID, "a scenario needs the path of a script"});
    }
    throng_error reason;
    scenario_options translated = inner_options(path, options);
    scenario *inner = scenario_open(&translated, &reason);
    if (inner && !(*opened = wrap(inner, options))) {
        reason = scenario_failure(inner);
        scenario_close(inner);
    }
    return *opened ? THRONG_OK : refuse_opening(error, reason);
}

void throng_scenario_close(throng_scenario *self) {
    if (self) {
        scenario *inner = self->inner;
        budget_free(&inner->memory, self);
        scenario_close(inner);
    }
}

const char *throng_scenario_error(const throng_scenario *self) {
    return scenario_message(self->inner);
}

throng_world *throng_scenario_world(const throng_scenario *self) {
    return scenario_world(self->inner);
}

uint64_t throng_scenario_generation(const throng_scenario *self) {
    return scenario_generation(self->inner);
}

/* Time */

/** Whether another step may follow. */
static bool take_step(throng_scenario *self, throng_status *status) {
    *status = status_of(self, scenario_step(self->inner));
    if (*status == THRONG_OK && self->after_step) {
        self->after_step(self->after_step_context, scenario_world(self->inner));
    }
    self->stopped = scenario_take_stop(self->inner);
    return *status == THRONG_OK && !self->stopped;
}

throng_status throng_scenario_step(throng_scenario *self, uint64_t steps) {
    throng_status status = THRONG_OK;
    self->stopped = false;
    while (steps > 0 && take_step(self, &status)) {
        steps--;
    }
    return status;
}

static double step_length(const throng_scenario *self) {
    return throng_world_get(scenario_world(self->inner)).dt;
}

/** A handler may change the length of a step, so it is read again for each step. */
throng_status throng_scenario_advance(throng_scenario *self, double seconds) {
    static const double longest = 1e9, rounding = 1e-6;
    if (!(seconds >= 0 && seconds <= longest)) {
        return status_of(self, scenario_fail(self->inner, "cannot advance by %g s", seconds));
    }
    throng_status status = THRONG_OK;
    self->stopped = false;
    self->unspent += seconds;
    while (self->unspent >= step_length(self) * (1 - rounding)) {
        self->unspent -= step_length(self);
        if (!take_step(self, &status)) {
            self->unspent = 0;
        }
    }
    return status;
}

double throng_scenario_leftover(const throng_scenario *self) {
    return fmin(fmax(self->unspent, 0), step_length(self));
}

bool throng_scenario_stopped(const throng_scenario *self) {
    return self->stopped;
}

throng_status throng_scenario_emit(throng_scenario *self, const char *event) {
    return event ? status_of(self, vm_call(self->inner->vm, "session.emit", "s", event))
                 : refuse(self, "emit: the event has no name");
}

throng_status throng_scenario_save(throng_scenario *self, const char *path) {
    return path ? status_of(self, scenario_save(self->inner, path)) : refuse(self, "save: there is no path");
}

/* Reloading */

throng_status throng_scenario_poll(throng_scenario *self, bool *reloaded) {
    scenario_change change = scenario_poll(self->inner);
    if (reloaded) {
        *reloaded = change == SCENARIO_RELOADED;
    }
    return status_of(self, change != SCENARIO_BROKEN);
}

throng_status throng_scenario_reload(throng_scenario *self) {
    return status_of(self, scenario_reload(self->inner));
}

throng_status throng_scenario_set_param(throng_scenario *self, const char *name, const char *value) {
    return name && value ? status_of(self, scenario_set_param(self->inner, name, value))
                         : refuse(self, "set_param needs a name and a value");
}
