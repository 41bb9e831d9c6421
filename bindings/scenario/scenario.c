/** Opening, stepping and reloading a scenario, and telling the person how it went. */
#include "scenario/internal.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* Seconds of Lua after which a script counts as an endless loop. */
static const double live_timeout = 2;
static const double headless_timeout = 30;

/** A reload may also take this many times as long as the last load did. */
static const double reload_allowance = 3;

double scenario_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

time_limit scenario_long_limit(const scenario *self) {
    return (time_limit){self->options.timeout > 0 ? self->options.timeout : headless_timeout, true};
}

static time_limit usual_limit(const scenario *self) {
    return self->options.live && self->options.timeout <= 0 ? (time_limit){live_timeout, true}
                                                            : scenario_long_limit(self);
}

/* Messages */

bool scenario_fail(scenario *self, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(self->message, sizeof self->message, format, arguments);
    va_end(arguments);
    return false;
}

static void clear_the_way(const scenario *self) {
    if (self->before_output) {
        self->before_output(self->before_output_context);
    }
}

void scenario_report(const scenario *self, const char *text) {
    clear_the_way(self);
    fflush(stdout);
    fprintf(stderr, "%s\n", text);
}

void scenario_notify(scenario *self, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(self->notice, sizeof self->notice, format, arguments);
    va_end(arguments);
    self->notice_serial++;
    scenario_report(self, self->notice);
}

void scenario_complain(scenario *self, const char *text) {
    snprintf(self->error, sizeof self->error, "%s", text);
    scenario_report(self, self->error);
}

void scenario_write(scenario *self, const char *text, size_t size) {
    if (self->replaying || size == 0) {
        return;
    }
    clear_the_way(self);
    fwrite(text, 1, size, stdout);
    self->line_open = text[size - 1] != '\n';
    if (self->options.live) {
        fflush(stdout);
    }
}

void scenario_end_line(scenario *self) {
    if (self->line_open) {
        scenario_write(self, "\n", 1);
    }
}

void scenario_before_output(scenario *self, void (*listener)(void *context), void *context) {
    self->before_output = listener;
    self->before_output_context = context;
}

const char *scenario_message(const scenario *self) {
    return self->message;
}

const char *scenario_error(const scenario *self) {
    return self->error[0] ? self->error : NULL;
}

const char *scenario_notice(const scenario *self, uint64_t *serial) {
    if (serial) {
        *serial = self->notice_serial;
    }
    return self->notice;
}

/* Life */

static bool load_first(scenario *self, const scenario_options *options) {
    self->options = *options;
    self->options.script = options->script ? strdup(options->script) : NULL;
    self->options.machine.device = options->machine.device ? strdup(options->machine.device) : NULL;
    throng_gpu_retain(options->machine.gpu);
    if (!self->options.script != !options->script || !self->options.machine.device != !options->machine.device) {
        return scenario_fail(self, "out of memory");
    }
    throng_machine *machine = &self->options.machine;
    throng_error error;
    if (machine->backend == THRONG_BACKEND_VULKAN && !machine->gpu &&
        scenario_open_gpu((throng_gpu_options){.device = machine->device}, &machine->gpu, &error) != THRONG_OK) {
        return scenario_fail(self, "%s", error.message);
    }
    double start = scenario_seconds();
    self->engine = engine_open(self, (engine_start){
                                         .settings = options->settings,
                                         .setting_count = options->setting_count,
                                         .resume = options->resume,
                                         .quiet = options->quiet,
                                         .limit = usual_limit(self),
                                     });
    self->load_seconds = scenario_seconds() - start;
    /* These are the caller's, and from here on they travel with the script's side of the world. */
    self->options.resume = NULL;
    self->options.settings = NULL;
    return self->engine != NULL;
}

scenario *scenario_open(const scenario_options *options, throng_error *error) {
    scenario *self = calloc(1, sizeof *self);
    if (self && load_first(self, options)) {
        self->timeline.generation = scenario_generation(self);
        return self;
    }
    if (error) {
        error->status = self ? THRONG_INVALID : THRONG_NO_MEMORY;
        snprintf(error->message, sizeof error->message, "%s", self ? self->message : "out of memory");
    }
    scenario_close(self);
    return NULL;
}

void scenario_close(scenario *self) {
    if (!self) {
        return;
    }
    engine_close(self->engine);
    timeline_free(&self->timeline);
    watch_free(&self->watched);
    free((char *)self->options.script);
    free((char *)self->options.machine.device);
    throng_gpu_release(self->options.machine.gpu);
    free(self);
}

throng_world *scenario_world(const scenario *self) {
    return self->engine->proxy->world;
}

uint64_t scenario_generation(const scenario *self) {
    return self->earlier_generations + self->engine->proxy->replacements;
}

const char *scenario_script(const scenario *self) {
    return self->options.script;
}

bool scenario_step(scenario *self) {
    if (!engine_call(self->engine, "session.step", "")) {
        return false;
    }
    self->stopped |= lua_toboolean(self->engine->L, 1);
    return true;
}

bool scenario_take_stop(scenario *self) {
    bool stopped = self->stopped;
    self->stopped = false;
    return stopped;
}

bool scenario_settled(scenario *self) {
    return engine_call(self->engine, "session.settled", "") && lua_toboolean(self->engine->L, 1);
}

bool scenario_save(scenario *self, const char *path) {
    return engine_call(self->engine, "session.save", "s", path);
}

/* Reloading */

bool scenario_load_again(scenario *self, const char *setting) {
    double start_time = scenario_seconds();
    engine *old = self->engine;
    timeline_check(self);
    if (!engine_call(old, "session.hand_over", "")) {
        return false;
    }
    engine_start start = {
        .settings = &setting,
        .setting_count = setting ? 1 : 0,
        .quiet = setting != NULL,
        .limit = {usual_limit(self).seconds + reload_allowance * self->load_seconds, false},
        .extra = lua_tostring(old->L, 1),
        .carried = lua_tostring(old->L, 2),
    };
    if (throng_world_clone(scenario_world(self), &start.running) != THRONG_OK) {
        return scenario_fail(self, "%s", throng_world_error(scenario_world(self)));
    }
    engine *fresh = engine_open(self, start);
    if (!fresh) {
        return false;
    }
    if (lua_isstring(old->L, 3)) {
        scenario_notify(self, "%s", lua_tostring(old->L, 3));
    }
    self->earlier_generations = scenario_generation(self) + 1;
    self->engine = fresh;
    fresh->limit = usual_limit(self);
    engine_close(old);
    watch_prune(&self->watched, fresh->serial);
    self->timeline.generation = scenario_generation(self);
    timeline_touch(self);
    self->error[0] = '\0';
    self->load_seconds = scenario_seconds() - start_time;
    return true;
}

bool scenario_reload(scenario *self) {
    if (!self->options.script) {
        return scenario_fail(self, "there is no script to reload");
    }
    if (!scenario_load_again(self, NULL)) {
        scenario_complain(self, self->message);
        return false;
    }
    const char *slash = strrchr(self->options.script, '/');
    scenario_notify(self, "reloaded %s in %.0f ms", slash ? slash + 1 : self->options.script, 1e3 * self->load_seconds);
    return true;
}

scenario_change scenario_poll(scenario *self) {
    if (!self->options.script || !watch_poll(&self->watched, false)) {
        return SCENARIO_UNCHANGED;
    }
    return scenario_reload(self) ? SCENARIO_RELOADED : SCENARIO_BROKEN;
}

/* Tests */

const char *scenario_test_name(scenario *self, size_t index) {
    bool found = engine_call(self->engine, "session.test_name", "i", (int64_t)index + 1);
    return found ? lua_tostring(self->engine->L, 1) : NULL;
}

bool scenario_run_test(scenario *self, size_t index, const char **skipped) {
    bool passed = engine_call(self->engine, "session.run_test", "i", (int64_t)index + 1);
    *skipped = passed && lua_gettop(self->engine->L) > 0 ? lua_tostring(self->engine->L, 1) : NULL;
    return passed;
}
