/** The checks of arguments that bindings/calls/primitives.py builds on those of check.c. */
#include "lua/binding.h"

#include <inttypes.h>
#include <string.h>

bool binding_boolean(lua_State *L, int index, const char *what) {
    if (!lua_isboolean(L, index)) {
        binding_raise(L, "%s must be true or false, not %s", what, binding_describe(L, index));
    }
    return lua_toboolean(L, index);
}

int64_t binding_integer_within(lua_State *L, int index, const char *what, int64_t least, int64_t most) {
    int64_t value = binding_integer(L, index, what);
    if (value < least || value > most) {
        binding_raise(L, "%s must be at %s %" PRId64 ", not %" PRId64, what, value < least ? "least" : "most",
                      value < least ? least : most, value);
    }
    return value;
}

void binding_check_kind(lua_State *L, const throng_world *world, throng_object object, const char *kind,
                        const char *what) {
    const char *found = throng_object_kind(world, object)->name;
    if (strcmp(found, kind) != 0) {
        binding_raise(L, "%s must be a %s, not %s \"%s\"", what, kind, found, throng_object_name(world, object));
    }
}

binding_bytes binding_check_bytes(lua_State *L, int index, const char *what) {
    if (lua_type(L, index) != LUA_TSTRING) {
        binding_text(L, index, what);
    }
    return (binding_bytes){lua_tostring(L, index), lua_rawlen(L, index)};
}

throng_vec2 binding_flat_point(lua_State *L, int index, const char *what) {
    throng_vec3 point = binding_point(L, index, 2, what);
    return (throng_vec2){point.x, point.y};
}

throng_vec2 binding_xy(lua_State *L, int first, int second, const char *what) {
    if (lua_type(L, first) != LUA_TNUMBER) {
        return binding_flat_point(L, first, what);
    }
    double x = binding_number(L, first, what);
    return (throng_vec2){x, binding_number(L, second, what)};
}

binding_points binding_check_points(lua_State *L, int index, const char *what, const char *item) {
    size_t count = binding_list(L, index, what);
    throng_vec2 *points = binding_new_array(L, count, sizeof *points);
    for (size_t number = 0; number < count; number++) {
        throng_vec3 point;
        lua_rawgeti(L, index, (lua_Integer)number + 1);
        if (!binding_to_point(L, -1, 2, &point)) {
            binding_refuse_point(L, -2, 2, lua_pushfstring(L, item, (int)number + 1));
        }
        lua_pop(L, 1);
        points[number] = (throng_vec2){point.x, point.y};
    }
    return (binding_points){points, count};
}

void binding_require_agent(lua_State *L, int index, const char *what) {
    if (!binding_test_proxy(L, index, BINDING_AGENT)) {
        binding_raise(L, "%s must be an agent, not %s", what, binding_describe(L, index));
    }
}

void binding_require_goal(lua_State *L, int index, const char *subject) {
    if (!lua_toboolean(L, index)) {
        binding_raise(L, "%s: the goal must be a point or a region, not %s", subject, binding_describe(L, index));
    }
}

/** Calls core.NAME(value, first, second), which throng.members defines for both bindings, and pushes its result. */
static void call_shared_check(lua_State *L, const char *name, int index, const char *first, const char *second) {
    binding_push_core(L, name);
    lua_pushvalue(L, index);
    lua_pushstring(L, first);
    lua_pushstring(L, second);
    lua_call(L, 3, 1);
}

int binding_choice(lua_State *L, int index, const char *what, const char *choices) {
    call_shared_check(L, "choice", index, what, choices);
    int choice = (int)lua_tointeger(L, -1);
    lua_pop(L, 1);
    return choice;
}

void binding_check_keys(lua_State *L, int index, const char *subject, const char *keys) {
    if (!lua_isnil(L, index)) {
        call_shared_check(L, "check_keys", index, subject, keys);
        lua_pop(L, 1);
    }
}

void binding_push_field(lua_State *L, int index, const char *key) {
    if (lua_istable(L, index)) {
        lua_pushstring(L, key);
        lua_rawget(L, index);
    } else {
        lua_pushnil(L);
    }
}

bool binding_has(lua_State *L, int index, const char *key) {
    binding_push_field(L, index, key);
    bool found = lua_toboolean(L, -1);
    lua_pop(L, 1);
    return found;
}

bool binding_same_text(const char *first, const char *second) {
    return first && second ? strcmp(first, second) == 0 : first == second;
}
