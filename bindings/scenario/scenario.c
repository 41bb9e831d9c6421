/** Opening, stepping and reloading a scenario, and its messages. */
#include "scenario/internal.h"

#include <stdarg.h>
#include <string.h>

/* Seconds of Lua after which a script counts as an endless loop. */
static const double live_timeout = 2;
static const double headless_timeout = 30;

/** A reload may also take this many times as long as the last load did. */
static const double reload_allowance = 3;

time_limit scenario_batch_limit(const scenario *self) {
    return (time_limit){self->options.timeout > 0 ? self->options.timeout : headless_timeout, true};
}

time_limit scenario_default_limit(const scenario *self) {
    return self->options.live && self->options.timeout <= 0 ? (time_limit){live_timeout, true}
                                                            : scenario_batch_limit(self);
}

/* Messages */

bool scenario_explain_memory(const scenario *self, char text[THRONG_MESSAGE_SIZE]) {
    if (self->memory.refusal == BUDGET_GRANTED || !strstr(text, "memory")) {
        return false;
    }
    char cause[THRONG_MESSAGE_SIZE / 2];
    snprintf(cause, sizeof cause, "%.*s", (int)sizeof cause - 1, text);
    const char *file = self->options.script && !strchr(cause, ':') ? self->options.script : "";
    int length = snprintf(text, THRONG_MESSAGE_SIZE, "%.128s%s%s", file, *file ? ": " : "", cause);
    if (self->memory.refusal == BUDGET_OVER_LIMIT && !strstr(cause, " MiB")) {
        snprintf(text + length, THRONG_MESSAGE_SIZE - length, ": the scenario may hold %.6g MiB (%s sets the limit)",
                 (double)self->memory.limit / (1 << 20),
                 self->options.hosted ? "the option `memory_limit`" : "--memory or --trust");
    }
    return true;
}

bool scenario_fail(scenario *self, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(self->message, sizeof self->message, format, arguments);
    va_end(arguments);
    self->status = scenario_explain_memory(self, self->message) ? THRONG_NO_MEMORY : THRONG_INVALID;
    return false;
}

static bool fail_as(scenario *self, const throng_error *error) {
    scenario_fail(self, "%s", error->message);
    self->status = error->status;
    return false;
}

throng_error scenario_failure(const scenario *self) {
    throng_error error = {.status = self->status};
    memcpy(error.message, self->message, sizeof error.message);
    return error;
}

const char *scenario_message(const scenario *self) {
    return self->message;
}

/* Life */

static bool copy_text(scenario *self, const char *text, const char **copy) {
    *copy = text ? budget_join(&self->memory, text, "", "") : NULL;
    return *copy || !text;
}

static bool take_options(scenario *self, const scenario_options *options) {
    self->options = *options;
    self->options.script = self->options.machine.device = NULL;
    self->options.machine.allocator = (throng_allocator){budget_resize, &self->memory};
    throng_gpu_retain(options->machine.gpu);
    self->watched.memory = &self->memory;
    self->sandbox.remedy = options->hosted ? "set the option `trusted`" : "give --trust";
    char folder[OS_PATH_SIZE];
    return copy_text(self, options->script, &self->options.script) &&
           copy_text(self, options->resume, &self->resume_path) &&
           copy_text(self, options->machine.device, &self->options.machine.device) &&
           copy_text(self, os_working_folder(folder) ? folder : "", &self->sandbox.folder) &&
           (!options->hosted || output_open(self));
}

static bool load_first(scenario *self, const scenario_options *options) {
    if (!take_options(self, options)) {
        return scenario_fail(self, "out of memory");
    }
    throng_machine *machine = &self->options.machine;
    throng_error error;
    if (machine->backend == THRONG_BACKEND_VULKAN && !machine->gpu &&
        scenario_open_gpu((throng_gpu_options){.device = machine->device}, &machine->gpu, &error) != THRONG_OK) {
        return fail_as(self, &error);
    }
    double start = os_seconds();
    vm_start first = {
        .settings = options->settings,
        .setting_count = options->setting_count,
        .resume = options->resume,
        .quiet = options->quiet,
        .limit = scenario_default_limit(self),
    };
    self->vm = vm_open(self, first);
    if (!self->vm && options->wait_for_script) {
        scenario_open_empty(self, first);
    }
    self->load_seconds = os_seconds() - start;
    if (self->vm && options->resume && *scenario_last_report(self)) {
        char heading[THRONG_MESSAGE_SIZE];
        snprintf(heading, sizeof heading,
                 "%s was saved under other declarations, so resuming changes it:", options->resume);
        scenario_tell(self, SCENARIO_REPORT, heading, scenario_last_report(self));
    }
    /* These belong to the caller. From here on the Lua half keeps the settings and passes them to each reload. */
    self->options.resume = NULL;
    self->options.settings = NULL;
    if (!self->vm && self->status == THRONG_INVALID && options->script && !os_is_readable(options->script)) {
        self->status = THRONG_FILE;
    }
    return self->vm != NULL;
}

/** The scenario holds its budget, so its own block is not counted there. */
static void *resize_own_block(throng_allocator host, scenario *block, size_t size) {
    return budget_lua_alloc(&(budget){.host = host, .limit = SIZE_MAX}, block, 0, size);
}

scenario *scenario_open(const scenario_options *options, throng_error *error) {
    size_t usual_memory = options->trusted ? SIZE_MAX : (size_t)THRONG_SCENARIO_MEMORY_MIB << 20;
    scenario *self = resize_own_block(options->machine.allocator, NULL, sizeof *self);
    if (self) {
        *self = (scenario){.memory.host = options->machine.allocator,
                           .memory.limit = options->memory_limit ? options->memory_limit : usual_memory};
    }
    if (self && load_first(self, options)) {
        self->timeline.generation = scenario_generation(self);
        self->first_step = throng_world_stats(scenario_world(self)).steps;
        return self;
    }
    if (error) {
        *error = self ? scenario_failure(self) : (throng_error){THRONG_NO_MEMORY, "out of memory"};
    }
    scenario_close(self);
    return NULL;
}

void scenario_close(scenario *self) {
    if (!self) {
        return;
    }
    vm_close(self->vm);
    timeline_free(&self->timeline);
    marks_free(&self->marks);
    budget_free(&self->memory, self->resume_path);
    watch_free(&self->watched);
    notices_free(self);
    output_close(self);
    budget_free(&self->memory, self->options.script);
    budget_free(&self->memory, self->options.machine.device);
    budget_free(&self->memory, self->sandbox.folder);
    throng_gpu_release(self->options.machine.gpu);
    resize_own_block(self->memory.host, self, 0);
}

throng_world *scenario_world(const scenario *self) {
    return self->vm->proxy->world;
}

uint64_t scenario_generation(const scenario *self) {
    return self->earlier_generations + self->vm->proxy->replacements;
}

const char *scenario_script(const scenario *self) {
    return self->options.script;
}

bool scenario_step(scenario *self) {
    if (!vm_call(self->vm, "session.step", "")) {
        return false;
    }
    self->stopped |= lua_toboolean(self->vm->L, 1);
    return true;
}

bool scenario_take_stop(scenario *self) {
    bool stopped = self->stopped;
    self->stopped = false;
    return stopped;
}

bool scenario_settled(scenario *self) {
    return vm_call(self->vm, "session.settled", "") && lua_toboolean(self->vm->L, 1);
}

bool scenario_save(scenario *self, const char *path) {
    if (!vm_call(self->vm, "session.snapshot", "")) {
        return false;
    }
    lua_State *L = self->vm->L;
    throng_error error;
    if (throng_file_write(path, lua_tostring(L, 1), lua_rawlen(L, 1), &error) != THRONG_OK) {
        return fail_as(self, &error);
    }
    if (lua_type(L, 2) == LUA_TSTRING) {
        scenario_tell(self, SCENARIO_WARNING, lua_tostring(L, 2), "");
    }
    return true;
}

bool scenario_allow_write(scenario *self, scenario_write_target place) {
    const char *script = self->options.script ? self->options.script : "";
    const char *slash = strrchr(script, '/'), *dot = strrchr(script, '.');
    const char *end = dot && strcmp(dot, ".lua") == 0 ? dot : script + strlen(script);
    if (place == SCENARIO_GOLDEN_FOLDER) {
        end = slash ? slash + 1 : script;
    }
    char stem[OS_PATH_SIZE];
    snprintf(stem, sizeof stem, "%.*s", (int)(end - script), script);
    self->sandbox.granted =
        budget_join(&self->memory, stem, "", place == SCENARIO_EDITS_FILE ? ".edits.lua" : "golden");
    return self->sandbox.granted || scenario_fail(self, "out of memory");
}

void scenario_revoke_write(scenario *self) {
    budget_free(&self->memory, self->sandbox.granted);
    self->sandbox.granted = NULL;
}

/* Reloading */

time_limit scenario_reload_limit(const scenario *self) {
    return (time_limit){scenario_default_limit(self).seconds + reload_allowance * self->load_seconds, false};
}

void scenario_replace_vm(scenario *self, script_vm *fresh, double start_time) {
    script_vm *old = self->vm;
    self->earlier_generations = scenario_generation(self) + 1;
    self->vm = fresh;
    fresh->limit = scenario_default_limit(self);
    vm_close(old);
    watch_prune(&self->watched, fresh->serial);
    self->error[0] = '\0';
    self->load_seconds = os_seconds() - start_time;
}

bool scenario_load_again(scenario *self, const char *setting) {
    double start_time = os_seconds();
    script_vm *old = self->vm;
    timeline_check(self);
    if (!vm_call(old, "session.hand_over", "")) {
        return false;
    }
    vm_start start = {
        .settings = &setting,
        .setting_count = setting ? 1 : 0,
        .quiet = setting != NULL,
        .limit = scenario_reload_limit(self),
        .running = scenario_world(self),
        .extra = lua_tostring(old->L, 1),
        .extra_size = lua_rawlen(old->L, 1),
        .carried = lua_tostring(old->L, 2),
    };
    script_vm *fresh = vm_open(self, start);
    if (!fresh) {
        return false;
    }
    if (lua_isstring(old->L, 3)) {
        scenario_tell(self, SCENARIO_WARNING, lua_tostring(old->L, 3), "");
    }
    scenario_replace_vm(self, fresh, start_time);
    self->timeline.generation = scenario_generation(self);
    timeline_mark_changed(self);
    self->departure.edited = true;
    if (self->options.rewind_bytes > 0) {
        timeline_follow_edits(self);
    }
    return true;
}

bool scenario_reload(scenario *self) {
    if (!self->options.script) {
        return scenario_fail(self, "there is no script to reload");
    }
    if (self->waiting) {
        return scenario_restart(self);
    }
    if (!scenario_load_again(self, NULL)) {
        scenario_set_error(self, self->message, "the last good version runs on", NULL);
        return false;
    }
    const char *slash = strrchr(self->options.script, '/');
    char heading[THRONG_MESSAGE_SIZE];
    snprintf(heading, sizeof heading, "reloaded %s in %.0f ms%s", slash ? slash + 1 : self->options.script,
             1e3 * self->load_seconds, *scenario_last_report(self) ? "" : "; no declaration has changed");
    scenario_tell(self, SCENARIO_REPORT, heading, scenario_last_report(self));
    return true;
}

const char *scenario_last_report(scenario *self) {
    return vm_call(self->vm, "session.last_report", "") ? lua_tostring(self->vm->L, 1) : "";
}

scenario_change scenario_poll(scenario *self) {
    if (!self->options.script || !watch_poll(&self->watched, false)) {
        return SCENARIO_UNCHANGED;
    }
    return scenario_reload(self) ? SCENARIO_RELOADED : SCENARIO_BROKEN;
}

/* Tests */

const char *scenario_test_name(scenario *self, size_t index) {
    bool found = vm_call(self->vm, "session.test_name", "i", (int64_t)index + 1);
    return found ? lua_tostring(self->vm->L, 1) : NULL;
}

bool scenario_run_test(scenario *self, size_t index, const char **skipped) {
    bool passed = vm_call(self->vm, "session.run_test", "i", (int64_t)index + 1);
    *skipped = passed && lua_gettop(self->vm->L) > 0 ? lua_tostring(self->vm->L, 1) : NULL;
    return passed;
}
