/** What a person does to a running scenario: parameters, keys and clicks, and console commands; and what the
 *  script draws in answer. Each is one call into the Lua half, and tells the timeline if it changed the run. */
#include "scenario/internal.h"

#include <string.h>

static void note_steering(scenario *self, bool changed, const char *what) {
    if (changed) {
        timeline_mark_changed(self);
        marks_add(self, SCENARIO_MARK_INPUT, what);
        self->departure.steered = true;
    }
}

/* Parameters */

typedef struct param_list {
    const scenario_param *items;
    size_t count;
} param_list;

static void convert_param(lua_State *L, void *item) {
    *(scenario_param *)item = (scenario_param){
        .name = vm_get_text(L, "name"),
        .text = vm_get_text(L, "text"),
        .help = vm_get_text(L, "help"),
        .script = vm_get_text(L, "script"),
        .ranged = vm_get_text(L, "min") && vm_get_text(L, "max"),
        .value = vm_get_number(L, "value"),
        .min = vm_get_number(L, "min"),
        .max = vm_get_number(L, "max"),
        .step = vm_get_number(L, "step"),
    };
}

static int list_params(lua_State *L) {
    static const char key[] = "throng.params";
    param_list *list = lua_touserdata(L, 1);
    if (lua_getfield(L, LUA_REGISTRYINDEX, key) == LUA_TUSERDATA) {
        *list = (param_list){lua_touserdata(L, -1), lua_rawlen(L, -1) / sizeof(scenario_param)};
        return 0;
    }
    vm_push_function(L, "session.params");
    lua_call(L, 0, 1);
    list->items = vm_convert_list(L, key, sizeof(scenario_param), convert_param, &list->count);
    return 0;
}

const scenario_param *scenario_params(scenario *self, size_t *count) {
    param_list list = {0};
    vm_protect(self->vm, list_params, &list);
    *count = list.count;
    return list.items;
}

bool scenario_has_param(scenario *self, const char *name) {
    return vm_call(self->vm, "session.check_param", "s", name);
}

bool scenario_knows_setting(scenario *self, const char *setting) {
    return self->waiting || vm_call(self->vm, "session.check_setting", "s", setting);
}

bool scenario_set_param(scenario *self, const char *name, const char *text) {
    char *setting = budget_join(&self->memory, name, "=", text);
    if (!setting) {
        return scenario_fail(self, "out of memory");
    }
    bool done = scenario_has_param(self, name) && scenario_load_again(self, setting);
    budget_free(&self->memory, setting);
    return done;
}

/* Input and drawing */

static void after_input(scenario *self, bool done, const char *what) {
    if (!done) {
        scenario_set_error(self, self->message, "the rest of this version runs on", NULL);
    }
    note_steering(self, !done || lua_toboolean(self->vm->L, 1), what);
}

void scenario_key(scenario *self, const char *key) {
    char what[64];
    snprintf(what, sizeof what, "key %s", key);
    after_input(self, vm_call(self->vm, "session.input", "ss", "key", key), what);
}

void scenario_click(scenario *self, throng_vec2 at, const char *button, throng_agent agent) {
    after_input(self, vm_call(self->vm, "session.input", "spsa", "click", at, button, agent), "click");
}

static void convert_label(lua_State *L, void *item) {
    scenario_label *label = item;
    label->text = vm_get_text(L, "text");
    label->caption = !vm_get_point(L, "at", &label->at);
    label->color = (uint32_t)vm_get_number(L, "color");
    label->size = (float)vm_get_number(L, "size");
}

static void convert_line(lua_State *L, void *item) {
    scenario_line *line = item;
    vm_get_point(L, "from", &line->from);
    vm_get_point(L, "to", &line->to);
    line->color = (uint32_t)vm_get_number(L, "color");
    line->width = (float)vm_get_number(L, "width");
}

static int gather_drawing(lua_State *L) {
    scenario_drawing *drawing = lua_touserdata(L, 1);
    vm_push_function(L, "session.draw");
    lua_call(L, 0, 2);
    drawing->lines = vm_convert_list(L, "throng.lines", sizeof(scenario_line), convert_line, &drawing->line_count);
    drawing->labels = vm_convert_list(L, "throng.labels", sizeof(scenario_label), convert_label, &drawing->label_count);
    return 0;
}

scenario_drawing scenario_draw(scenario *self) {
    scenario_drawing drawing = {0};
    if (!vm_protect(self->vm, gather_drawing, &drawing) && strcmp(self->error, self->message) != 0) {
        scenario_set_error(self, self->message, "the script's drawing is left out", NULL);
    }
    return drawing;
}

typedef struct camera_request {
    double lag;
    throng_camera *view;
    bool aimed;
} camera_request;

static int find_view(lua_State *L) {
    camera_request *request = lua_touserdata(L, 1);
    vm_push_function(L, "session.camera");
    lua_pushnumber(L, request->lag);
    lua_call(L, 1, 1);
    if (lua_istable(L, -1)) {
        *request->view = (throng_camera){.yaw = vm_get_number(L, "yaw"),
                                         .pitch = vm_get_number(L, "pitch"),
                                         .distance = vm_get_number(L, "distance")};
        request->aimed = vm_get_point(L, "at", &request->view->at);
    }
    return 0;
}

bool scenario_camera(scenario *self, double lag, throng_camera *view) {
    camera_request request = {lag, view, false};
    return vm_protect(self->vm, find_view, &request) && request.aimed;
}

typedef struct inspection {
    throng_agent agent;
    const scenario_fact *facts;
    size_t count;
} inspection;

static void convert_fact(lua_State *L, void *item) {
    *(scenario_fact *)item = (scenario_fact){vm_get_text(L, "name"), vm_get_text(L, "text")};
}

static int inspect_agent(lua_State *L) {
    inspection *self = lua_touserdata(L, 1);
    vm_push_world(L);
    vm_push_function(L, "show.agent_rows");
    binding_push_agent(L, 2, self->agent, (throng_object){0});
    lua_call(L, 1, 1);
    self->facts = vm_convert_list(L, "throng.facts", sizeof(scenario_fact), convert_fact, &self->count);
    return 0;
}

const scenario_fact *scenario_inspect(scenario *self, throng_agent agent, size_t *count) {
    inspection found = {.agent = agent};
    *count = vm_protect(self->vm, inspect_agent, &found) ? found.count : 0;
    return found.facts;
}

/* The console */

static lua_Integer fingerprint(scenario *self) {
    bool wanted = self->options.rewind_bytes > 0;
    return wanted && vm_call(self->vm, "session.fingerprint", "") ? lua_tointeger(self->vm->L, 1) : 0;
}

typedef struct request {
    char name[16], param[256], value[1024];
    uint64_t step;
} request;

static request read_request(lua_State *L) {
    lua_settop(L, 3);
    request wanted = {.step = (uint64_t)lua_tointeger(L, 2)};
    snprintf(wanted.name, sizeof wanted.name, "%s", lua_tostring(L, 1));
    if (lua_isstring(L, 3)) {
        snprintf(wanted.param, sizeof wanted.param, "%s", lua_tostring(L, 2));
        snprintf(wanted.value, sizeof wanted.value, "%s", lua_tostring(L, 3));
    }
    return wanted;
}

static bool rewind_to(scenario *self, uint64_t step) {
    if (self->options.rewind_bytes == 0) {
        return scenario_fail(self, "rewind: no timeline is being kept");
    }
    if (!scenario_seek(self, step)) {
        return false;
    }
    uint64_t reached = scenario_span(self).now;
    scenario_notify(self, "now at %g s%s", throng_world_time(scenario_world(self)),
                    reached == step ? "" : ", where the timeline ends");
    return true;
}

static bool set_and_report(scenario *self, const request *wanted) {
    if (!scenario_set_param(self, wanted->param, wanted->value)) {
        return false;
    }
    if (*scenario_last_report(self)) {
        scenario_tell(self, SCENARIO_REPORT, "reloaded with another parameter", scenario_last_report(self));
    }
    return true;
}

void scenario_attach_window(scenario *self, const scenario_window *state) {
    self->has_window = true;
    self->window = *state;
}

bool scenario_window_paused(const scenario *self) {
    return self->window.paused;
}

static void show_window_to_console(scenario *self) {
    const throng_world *world = scenario_world(self);
    if (!self->has_window) {
        return;
    }
    if (throng_agent_alive(world, self->window.agent) || !throng_object_kind(world, self->window.object)) {
        throng_agent agent = throng_agent_alive(world, self->window.agent) ? self->window.agent : (throng_agent){0};
        vm_call(self->vm, "console.see_window", "a", agent);
    } else {
        vm_call(self->vm, "console.see_window", "o", self->window.object);
    }
}

static scenario_eval_result run_request(scenario *self, const request *wanted) {
    bool done = true;
    if (strcmp(wanted->name, "reload") == 0) {
        done = scenario_reload(self);
    } else if (strcmp(wanted->name, "set") == 0) {
        done = set_and_report(self, wanted);
    } else if (strcmp(wanted->name, "save") == 0) {
        done = scenario_save_edits(self);
    } else if (strcmp(wanted->name, "pause") == 0 || strcmp(wanted->name, "play") == 0) {
        self->window.paused = strcmp(wanted->name, "pause") == 0;
    } else if (strcmp(wanted->name, "seek") == 0) {
        done = rewind_to(self, wanted->step);
    } else if (strcmp(wanted->name, "done") != 0) {
        return strcmp(wanted->name, "quit") == 0 ? SCENARIO_QUIT : SCENARIO_INCOMPLETE;
    }
    return done ? SCENARIO_DONE : SCENARIO_FAILED;
}

scenario_eval_result scenario_evaluate(scenario *self, const char *text) {
    /* Reload first, so that a command sent right after a save runs against the saved script. */
    if (self->options.script && watch_poll(&self->watched, true)) {
        scenario_reload(self);
    }
    show_window_to_console(self);
    /* A command that only reads must keep the later keyframes, so the state is hashed before and after. */
    lua_Integer before = fingerprint(self);
    script_vm *running = self->vm;
    time_limit usual = running->limit;
    running->limit = scenario_batch_limit(self);
    bool ran = vm_call(running, "console.evaluate", "s", text);
    running->limit = usual;
    request wanted = ran ? read_request(running->L) : (request){0};
    scenario_end_line(self);
    note_steering(self, fingerprint(self) != before, text);
    timeline_follow_edits(self);
    scenario_eval_result result = ran ? run_request(self, &wanted) : SCENARIO_FAILED;
    bool reported = strcmp(wanted.name, "reload") == 0 && scenario_error(self);
    if (result == SCENARIO_FAILED && !reported) {
        scenario_report(self, THRONG_LOG_ERROR, self->message);
    }
    return result;
}

bool scenario_complete(scenario *self, const char *text, const char **insertion, const char **choices) {
    show_window_to_console(self);
    if (!vm_call(self->vm, "console.complete", "s", text)) {
        return false;
    }
    *insertion = lua_tostring(self->vm->L, 1);
    *choices = lua_tostring(self->vm->L, 2);
    return true;
}
