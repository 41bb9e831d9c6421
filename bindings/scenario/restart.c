/** Loading a script from its beginning into a scenario that is already open: to replay it, or because no version of it
 *  has loaded yet. Unlike a reload, this carries over no world, only the edits and the parameters. */
#include "scenario/internal.h"

#include <string.h>

static const char nothing_runs[] = "nothing runs until it is mended";

/** A file that is missing, is no script, or is a bad snapshot will not be mended by saving in an editor. */
static bool is_worth_waiting(const scenario *self) {
    const char *script = self->options.script, *dot = script ? strrchr(script, '.') : NULL;
    return dot && strcmp(dot, ".lua") == 0 && os_is_readable(script) && self->status == THRONG_INVALID &&
           (!self->resume_path || strstr(self->message, ".lua:")) &&
           !(self->options.interrupt && *self->options.interrupt);
}

void scenario_open_empty(scenario *self, vm_start start) {
    if (!is_worth_waiting(self)) {
        return;
    }
    throng_error failure = scenario_failure(self);
    start.resume = NULL;
    start.empty = true;
    self->vm = vm_open(self, start);
    self->waiting = self->vm != NULL;
    if (self->waiting) {
        scenario_set_error(self, failure.message, nothing_runs, NULL);
    }
}

bool scenario_is_waiting(const scenario *self) {
    return self->waiting;
}

bool scenario_restart(scenario *self) {
    if (!self->options.script) {
        return scenario_fail(self, "there is no script to replay");
    }
    double start_time = os_seconds();
    script_vm *fresh = NULL;
    if (vm_call(self->vm, "session.carried", "")) {
        fresh = vm_open(self, (vm_start){.carried = lua_tostring(self->vm->L, 1),
                                         .resume = self->resume_path,
                                         .quiet = !self->waiting,
                                         .limit = scenario_reload_limit(self)});
    }
    if (!fresh) {
        scenario_set_error(self, self->message, self->waiting ? nothing_runs : "the last good version runs on", NULL);
        return false;
    }
    scenario_replace_vm(self, fresh, start_time);
    timeline_check(self);
    if (self->waiting) {
        scenario_notify(self, "loaded %s", self->options.script);
        vm_call(self->vm, "settings.warn_of_unknown", "");
    }
    self->waiting = self->stopped = false;
    self->first_step = throng_world_stats(scenario_world(self)).steps;
    self->departure = (scenario_departure){.changes = self->departure.changes + 1};
    return true;
}

scenario_departure scenario_departed(const scenario *self) {
    scenario_departure departure = self->departure;
    departure.at_start = throng_world_stats(scenario_world(self)).steps == self->first_step;
    return departure;
}
