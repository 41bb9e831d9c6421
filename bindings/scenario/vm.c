/** One load of a script: its Lua state, the services that the Lua half calls back, and the watchdog.
 *
 *  The watchdog counts only time spent running Lua, so one long call into the library, such as spawning a million
 *  agents, is not taken for a loop. It never stops the module's own Lua, whose bookkeeping must not be left half done;
 *  once the time is up it checks at every instruction and raises at each of the script's, so a pcall cannot keep the
 *  script running. */
#include "scenario/internal.h"

#include <lualib.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

enum { INSTRUCTIONS_PER_CHECK = 1000 };

/** Seconds. A longer gap between two checks is taken to have been spent in C, and counts as this much. */
static const double longest_gap = 0.05;

/** Seconds that a handler gets to finish after Ctrl-C, so that an ordinary step is never cut in half. */
static const double interrupt_grace = 0.2;

script_vm *vm_of(lua_State *L) {
    return *(script_vm **)lua_getextraspace(L);
}

static bool is_interrupted(const script_vm *self) {
    const volatile sig_atomic_t *interrupt = self->owner->options.interrupt;
    return interrupt && *interrupt;
}

static _Noreturn void raise_stop(lua_State *L, const script_vm *self) {
    if (is_interrupted(self)) {
        binding_raise(L, "interrupted");
    }
    time_limit passed = self->spent > self->limit.seconds ? self->limit : scenario_default_limit(self->owner);
    binding_raise(L, "interrupted after %.2g s: is this an endless loop? (%s sets the limit)", passed.seconds,
                  self->owner->options.hosted ? "the option `timeout`" : "--timeout");
}

static void watchdog(lua_State *L, lua_Debug *frame) {
    script_vm *self = vm_of(L);
    double now = os_seconds();
    self->spent += fmin(now - self->last_check, longest_gap);
    self->last_check = now;
    bool over = self->spent > fmin(self->limit.seconds, self->handler_limit) ||
                (is_interrupted(self) && self->spent > interrupt_grace);
    self->stopping = over;
    int interval = over ? 1 : INSTRUCTIONS_PER_CHECK;
    if (lua_gethookcount(L) != interval) { /* Setting a hook walks the whole stack. */
        lua_sethook(L, watchdog, LUA_MASKCOUNT, interval);
    }
    if (over && lua_getinfo(L, "S", frame) && !binding_is_internal(frame)) {
        lua_sethook(self->L, watchdog, LUA_MASKCOUNT, 1); /* Whoever resumed a coroutine stops too. */
        raise_stop(L, self);
    }
}

/* Services */

/** The hook makes Lua half as fast, and the module's own work on a large crowd does without it. */
static int service_watch_time(lua_State *L) {
    lua_sethook(L, watchdog, lua_toboolean(L, 1) ? LUA_MASKCOUNT : 0, INSTRUCTIONS_PER_CHECK);
    return 0;
}

static int service_limit_handler(lua_State *L) {
    script_vm *self = vm_of(L);
    double outer = self->handler_limit;
    self->handler_limit = luaL_optnumber(L, 1, self->spent + scenario_default_limit(self->owner).seconds);
    lua_pushnumber(L, outer);
    return 1;
}

static int service_between_steps(lua_State *L) {
    script_vm *self = vm_of(L);
    if (self->limit.per_step) {
        self->spent = 0;
    }
    if (is_interrupted(self) || self->spent > self->limit.seconds) {
        raise_stop(L, self);
    }
    return 0;
}

static int service_reset_timeout(lua_State *L) {
    script_vm *self = vm_of(L);
    lua_pushboolean(L, !is_interrupted(self));
    if (!is_interrupted(self)) {
        self->spent = 0;
        self->stopping = false;
    }
    return 1;
}

/** Steps that a top level takes on a reload or a resume are thrown away with its world, and nobody observes them. */
static int service_after_step(lua_State *L) {
    const script_vm *self = vm_of(L);
    const scenario *owner = self->owner;
    bool counts = owner->vm ? owner->vm == self && !owner->replaying : !owner->options.resume;
    throng_error error;
    if (counts && owner->options.observe &&
        owner->options.observe(owner->options.observe_context, binding_check_world(L, 1), &error) != THRONG_OK) {
        binding_raise(L, "%s", error.message);
    }
    return 0;
}

static int service_before_step(lua_State *L) {
    script_vm *self = vm_of(L);
    if (self->owner->vm == self && !self->owner->replaying) {
        timeline_before_step(self->owner, L);
    }
    return service_after_step(L);
}

static int service_watch(lua_State *L) {
    script_vm *self = vm_of(L);
    if (self->owner->options.on_read) {
        self->owner->options.on_read(luaL_checkstring(L, 1));
    }
    if (!watch_add(&self->owner->watched, luaL_checkstring(L, 1), self->serial)) {
        binding_raise(L, "out of memory");
    }
    return 0;
}

static int service_notify(lua_State *L) {
    scenario_tell(vm_of(L)->owner, SCENARIO_WARNING, luaL_checkstring(L, 1), "");
    return 0;
}

static int service_inform(lua_State *L) {
    scenario_tell(vm_of(L)->owner, SCENARIO_NEWS, luaL_checkstring(L, 1), "");
    return 0;
}

static int service_report_error(lua_State *L) {
    scenario_set_error(vm_of(L)->owner, luaL_checkstring(L, 1), luaL_checkstring(L, 2), lua_tostring(L, 3));
    return 0;
}

static int service_write(lua_State *L) {
    size_t size = 0;
    const char *text = luaL_checklstring(L, 1, &size);
    scenario_write(vm_of(L)->owner, text, size);
    return 0;
}

/* Calls into Lua */

bool vm_protect(script_vm *self, lua_CFunction body, void *context) {
    lua_State *L = self->L;
    self->owner->memory.refusal = BUDGET_GRANTED;
    self->spent = 0;
    self->handler_limit = INFINITY;
    self->stopping = false;
    self->last_check = os_seconds();
    lua_settop(L, 0);
    lua_pushcfunction(L, binding_explain);
    lua_pushcfunction(L, body);
    lua_pushlightuserdata(L, context);
    /* Lua writes numbers and sorts texts by the locale, and a host's must change neither a run nor a snapshot. */
    void *locale = os_enter_c_locale();
    int status = lua_pcall(L, 1, LUA_MULTRET, 1);
    os_leave_c_locale(locale);
    lua_remove(L, 1);
    if (status != LUA_OK) {
        return scenario_fail(self->owner, "%s",
                             lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "the script failed");
    }
    return true;
}

void vm_push_function(lua_State *L, const char *function) {
    const char *dot = strchr(function, '.');
    lua_pushliteral(L, "throng.");
    lua_pushlstring(L, function, dot - function);
    lua_concat(L, 2);
    binding_push_part(L, lua_tostring(L, -1));
    lua_getfield(L, -1, dot + 1);
    lua_replace(L, -3);
    lua_pop(L, 1);
}

typedef struct pending_call {
    const char *function, *types;
    va_list arguments;
} pending_call;

static const char world_key[] = "throng.scenario_world";

void vm_push_world(lua_State *L) {
    lua_getfield(L, LUA_REGISTRYINDEX, world_key);
}

static int make_call(lua_State *L) {
    pending_call *call = lua_touserdata(L, 1);
    vm_push_world(L);
    int world = lua_gettop(L);
    vm_push_function(L, call->function);
    // NOLINTBEGIN(clang-analyzer-valist.Uninitialized): vm_call has started the list.
    for (const char *type = call->types; *type; type++) {
        switch (*type) {
        case 's':
            lua_pushstring(L, va_arg(call->arguments, const char *));
            break;
        case 'i':
            lua_pushinteger(L, va_arg(call->arguments, int64_t));
            break;
        case 'n':
            lua_pushnumber(L, va_arg(call->arguments, double));
            break;
        case 'b':
            lua_pushboolean(L, va_arg(call->arguments, int));
            break;
        case 'o':
            binding_push_object(L, world, va_arg(call->arguments, throng_object));
            binding_check_object(L, -1, NULL);
            break;
        case 'a': {
            throng_agent agent = va_arg(call->arguments, throng_agent);
            agent.id ? binding_push_agent(L, world, agent, (throng_object){0}) : lua_pushnil(L);
            break;
        }
        case 'p': {
            throng_vec2 point = va_arg(call->arguments, throng_vec2);
            binding_push_point(L, (throng_vec3){point.x, point.y, 0});
            break;
        }
        default:
            binding_push_options(L, world, throng_schema_named("anchor"), va_arg(call->arguments, const void *), false);
        }
    }
    // NOLINTEND(clang-analyzer-valist.Uninitialized)
    lua_call(L, lua_gettop(L) - world - 1, LUA_MULTRET);
    return lua_gettop(L) - world;
}

bool vm_call(script_vm *self, const char *function, const char *types, ...) {
    pending_call call = {.function = function, .types = types};
    va_start(call.arguments, types);
    bool done = vm_protect(self, make_call, &call);
    va_end(call.arguments);
    return done;
}

/* Loading */

static void push_settings(lua_State *L, const vm_start *start) {
    lua_newtable(L);
    for (size_t index = 0; index < start->setting_count; index++) {
        const char *setting = start->settings[index];
        const char *equals = strchr(setting, '=');
        if (!equals) {
            binding_raise(L, "the setting \"%s\" is not of the form name=value", setting);
        }
        lua_pushlstring(L, setting, equals - setting);
        lua_pushstring(L, equals + 1);
        lua_settable(L, -3);
    }
}

static void push_start(lua_State *L, const scenario_options *options, const vm_start *start) {
    lua_newtable(L);
    binding_put_text(L, "script", start->empty ? NULL : options->script);
    binding_put_text(L, "resume", start->resume);
    binding_put_text(L, "casts", start->casts);
    binding_put_text(L, "carried", start->carried);
    binding_put_flag(L, "live", options->live);
    binding_put_flag(L, "marked", options->marked);
    binding_put_flag(L, "quiet", start->quiet);
    if (options->has_seed) {
        lua_pushinteger(L, options->seed);
        lua_setfield(L, -2, "seed");
    }
    push_settings(L, start);
    lua_setfield(L, -2, "settings");
    if (start->running) {
        binding_check(L, start->running, throng_world_clone(start->running, &binding_new_world(L)->world));
        lua_setfield(L, -2, "running");
        lua_pushlstring(L, start->extra, start->extra_size);
        lua_setfield(L, -2, "extra");
    }
}

static int load_script(lua_State *L) {
    static const luaL_Reg services[] = {
        {"watch", service_watch},
        {"notify", service_notify},
        {"inform", service_inform},
        {"report_error", service_report_error},
        {"write", service_write},
        {"before_step", service_before_step},
        {"after_step", service_after_step},
        {"between_steps", service_between_steps},
        {"watch_time", service_watch_time},
        {"limit_handler", service_limit_handler},
        {"reset_timeout", service_reset_timeout},
        {NULL, NULL},
    };
    script_vm *self = vm_of(L);
    const vm_start *start = lua_touserdata(L, 1);
    luaL_openlibs(L);
    if (self->owner->options.hosted) {
        output_redirect(self->owner, L);
    }
    if (!self->owner->options.trusted) {
        binding_confine(L, &self->owner->sandbox);
    }
    binding_use_machine(L, &self->owner->options.machine);
    if (self->owner->options.live) {
        binding_keep_compiled(L, self->owner->vm ? self->owner->vm->L : NULL);
    }
    vm_guard_error_handlers(L);
    luaL_requiref(L, "throng", luaopen_throng, false);
    vm_push_function(L, self->owner->options.checking ? "check.start" : "session.start");
    push_start(L, &self->owner->options, start);
    luaL_newlib(L, services);
    marks_add_services(L);
    lua_sethook(L, watchdog, LUA_MASKCOUNT, INSTRUCTIONS_PER_CHECK);
    lua_call(L, 2, 3);
    lua_insert(L, -3);
    self->seekable_steps = (uint64_t)lua_tointeger(L, -1);
    lua_pop(L, 1);
    self->proxy = lua_touserdata(L, -1);
    lua_setfield(L, LUA_REGISTRYINDEX, world_key);
    return 1;
}

static script_vm *load_once(scenario *owner, vm_start start) {
    script_vm *self = budget_resize(&owner->memory, NULL, sizeof *self);
    lua_State *L = self ? lua_newstate(budget_lua_alloc, &owner->memory) : NULL;
    bool loaded = false;
    if (L) {
        *self = (script_vm){.owner = owner, .L = L, .serial = ++owner->vms_opened, .limit = start.limit};
        *(script_vm **)lua_getextraspace(L) = self;
        loaded = vm_protect(self, load_script, &start);
    } else {
        budget_free(&owner->memory, self);
        self = NULL;
        scenario_fail(owner, "out of memory");
    }
    if (!loaded) {
        vm_close(self);
        return NULL;
    }
    return self;
}

/** A top level that was shown the wrong ids for its agents runs once more, with the right ones. */
script_vm *vm_open(scenario *owner, vm_start start) {
    script_vm *first = load_once(owner, start);
    start.casts = first ? lua_tostring(first->L, 1) : NULL;
    if (!start.casts) {
        return first;
    }
    script_vm *second = load_once(owner, start);
    vm_close(first);
    return second;
}

void vm_close(script_vm *self) {
    if (self) {
        lua_close(self->L);
        budget_free(&self->owner->memory, self);
    }
}
