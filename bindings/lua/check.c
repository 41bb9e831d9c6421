/** Errors and argument checks. The auxiliary library names the direct caller, which is often the module's own Lua;
 *  these name the script's line, and say what was expected in the script's words. Nothing is coerced: "3" is not a
 *  number. */
#include "lua/binding.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static const char internal_prefix[] = "[throng.";

bool binding_is_internal(const lua_Debug *frame) {
    return strncmp(frame->short_src, internal_prefix, strlen(internal_prefix)) == 0;
}

/** Pushes "file:line: " of the innermost frame that is the script's, or "". */
static const char *push_where(lua_State *L) {
    lua_Debug frame;
    for (int level = 0; lua_getstack(L, level, &frame); level++) {
        lua_getinfo(L, "Sl", &frame);
        if (frame.currentline > 0 && !binding_is_internal(&frame)) {
            return lua_pushfstring(L, "%s:%d: ", frame.short_src, frame.currentline);
        }
    }
    return lua_pushliteral(L, "");
}

void binding_raise(lua_State *L, const char *format, ...) {
    char message[2 * THRONG_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    luaL_checkstack(L, 2, NULL);
    push_where(L);
    lua_pushstring(L, message);
    lua_concat(L, 2);
    lua_error(L);
    abort();
}

void binding_fail(lua_State *L, const char *subject, const char *message) {
    binding_raise(L, "%s%s%s", subject ? subject : "", subject ? ": " : "", message);
}

void binding_check(lua_State *L, const throng_world *world, throng_status status) {
    if (status != THRONG_OK) {
        binding_raise(L, "%s", throng_world_error(world));
    }
}

/** Whether a message begins like "square.lua:14: " or "console:1: ", and not like "at 12:30: ". */
static bool has_location(const char *message) {
    const char *colon = strchr(message, ':');
    if (!colon || message[0] == '[') {
        return false;
    }
    size_t digits = strspn(colon + 1, "0123456789");
    bool named = memchr(message, '.', colon - message) || !memchr(message, ' ', colon - message);
    return named && digits > 0 && colon[1 + digits] == ':';
}

int binding_explain(lua_State *L) {
    if (!lua_isstring(L, 1) && !(luaL_callmeta(L, 1, "__tostring") && lua_isstring(L, -1))) {
        lua_pushfstring(L, "error raised with %s in place of a message", binding_describe(L, 1));
    }
    const char *message = lua_tostring(L, -1);
    const char *where = has_location(message) ? "" : push_where(L);
    luaL_Buffer line;
    luaL_buffinit(L, &line);
    luaL_addstring(&line, where);
    for (const char *rest = message; *rest;) {
        size_t length = strcspn(rest, "\r\n");
        luaL_addlstring(&line, rest, length);
        rest += length;
        rest += strspn(rest, "\r\n\t ");
        if (*rest) {
            luaL_addchar(&line, ' ');
        }
    }
    luaL_pushresult(&line);
    return 1;
}

const char *binding_describe(lua_State *L, int index) {
    enum { LONGEST_QUOTE = 40 };
    index = lua_absindex(L, index);
    switch (lua_type(L, index)) {
    case LUA_TNONE:
    case LUA_TNIL:
        return lua_pushliteral(L, "nil");
    case LUA_TNUMBER:
        return isnan(lua_tonumber(L, index)) ? lua_pushliteral(L, "NaN") : luaL_tolstring(L, index, NULL);
    case LUA_TSTRING:
        return lua_rawlen(L, index) > LONGEST_QUOTE ? lua_pushliteral(L, "a long text")
                                                    : lua_pushfstring(L, "the text \"%s\"", lua_tostring(L, index));
    case LUA_TBOOLEAN:
    case LUA_TUSERDATA:
        return luaL_tolstring(L, index, NULL);
    default:
        return lua_pushfstring(L, "a %s", luaL_typename(L, index));
    }
}

double binding_number(lua_State *L, int index, const char *what) {
    if (lua_type(L, index) != LUA_TNUMBER) {
        binding_raise(L, "%s must be a number, not %s", what, binding_describe(L, index));
    }
    if (!isfinite(lua_tonumber(L, index))) {
        binding_raise(L, "%s must be a finite number, not %s", what, binding_describe(L, index));
    }
    return lua_tonumber(L, index);
}

int64_t binding_integer(lua_State *L, int index, const char *what) {
    int whole = 0;
    lua_Integer value = lua_type(L, index) == LUA_TNUMBER ? lua_tointegerx(L, index, &whole) : 0;
    if (!whole) {
        binding_raise(L, "%s must be a whole number, not %s", what, binding_describe(L, index));
    }
    return value;
}

const char *binding_text(lua_State *L, int index, const char *what) {
    if (lua_type(L, index) != LUA_TSTRING) {
        binding_raise(L, "%s must be a text, not %s", what, binding_describe(L, index));
    }
    const char *text = lua_tostring(L, index);
    if (strlen(text) != lua_rawlen(L, index)) {
        binding_raise(L, "%s must not contain a zero byte", what);
    }
    return text;
}

static int push_coordinate(lua_State *L, int table, int axis) {
    static const char *const names[] = {"x", "y", "z"};
    if (lua_rawlen(L, table) > 0) {
        return lua_rawgeti(L, table, axis + 1);
    }
    lua_pushstring(L, names[axis]);
    return lua_rawget(L, table);
}

bool binding_to_point(lua_State *L, int index, int dimensions, throng_vec3 *point) {
    if (!lua_istable(L, index) || lua_rawlen(L, index) > (size_t)dimensions) {
        return false;
    }
    index = lua_absindex(L, index);
    double coordinates[3] = {0};
    for (int axis = 0; axis < dimensions; axis++) {
        int type = push_coordinate(L, index, axis);
        coordinates[axis] = lua_tonumber(L, -1);
        lua_pop(L, 1);
        if (type == LUA_TNUMBER ? !isfinite(coordinates[axis]) : type != LUA_TNIL || axis < 2) {
            return false;
        }
    }
    *point = (throng_vec3){coordinates[0], coordinates[1], coordinates[2]};
    return true;
}

void binding_refuse_point(lua_State *L, int index, int dimensions, const char *what) {
    index = lua_absindex(L, index);
    if (!lua_istable(L, index)) {
        binding_raise(L, "%s must be a point {x, y}, not %s", what, binding_describe(L, index));
    }
    size_t length = lua_rawlen(L, index);
    for (int axis = 0; axis < dimensions && length <= (size_t)dimensions; axis++) {
        if (push_coordinate(L, index, axis) != LUA_TNUMBER || !isfinite(lua_tonumber(L, -1))) {
            binding_raise(L, "%s must be a point {x, y}, but its %c is %s", what, "xyz"[axis], binding_describe(L, -1));
        }
    }
    binding_raise(L, "%s must be a point {x, y}, not a list of %zu values", what, length);
}

throng_vec3 binding_point(lua_State *L, int index, int dimensions, const char *what) {
    throng_vec3 point;
    if (!binding_to_point(L, index, dimensions, &point)) {
        binding_refuse_point(L, index, dimensions, what);
    }
    return point;
}

size_t binding_list(lua_State *L, int index, const char *what) {
    if (!lua_istable(L, index)) {
        binding_raise(L, "%s must be a list, not %s", what, binding_describe(L, index));
    }
    index = lua_absindex(L, index);
    size_t length = lua_rawlen(L, index);
    for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) {
        if (!lua_isinteger(L, -2) || (lua_Unsigned)lua_tointeger(L, -2) - 1 >= length) {
            binding_raise(L, "%s must be a list, but it has the key %s (are braces missing round an item?)", what,
                          luaL_tolstring(L, -2, NULL));
        }
    }
    return length;
}

const char *binding_suggest(lua_State *L, const char *word, int list) {
    size_t count = binding_list(L, list, "names");
    const char **names = binding_new_array(L, count, sizeof *names);
    for (size_t index = 0; index < count; index++) {
        lua_rawgeti(L, list, (lua_Integer)index + 1);
        names[index] = binding_text(L, -1, "a name");
        lua_pop(L, 1);
    }
    const char *nearest = throng_nearest_name(word, names, count);
    return lua_pushfstring(L, nearest ? " (did you mean \"%s\"?)" : "", nearest);
}

void binding_push_point(lua_State *L, throng_vec3 point) {
    const double coordinates[] = {point.x, point.y, point.z};
    int count = point.z != 0 ? 3 : 2;
    lua_createtable(L, count, 0);
    for (int axis = 0; axis < count; axis++) {
        lua_pushnumber(L, coordinates[axis]);
        lua_rawseti(L, -2, axis + 1);
    }
}

void binding_push_hex(lua_State *L, uint64_t value) {
    char digits[sizeof value * 2 + 1];
    snprintf(digits, sizeof digits, "%016" PRIx64, value);
    lua_pushstring(L, digits);
}

void binding_put_number(lua_State *L, const char *key, double value) {
    lua_pushnumber(L, value);
    lua_setfield(L, -2, key);
}

void binding_put_count(lua_State *L, const char *key, uint64_t value) {
    lua_pushinteger(L, (lua_Integer)value);
    lua_setfield(L, -2, key);
}

void binding_put_flag(lua_State *L, const char *key, bool value) {
    lua_pushboolean(L, value);
    lua_setfield(L, -2, key);
}

void binding_put_text(lua_State *L, const char *key, const char *value) {
    lua_pushstring(L, value);
    lua_setfield(L, -2, key);
}

/* The same checks for the Lua half */

static int core_raise(lua_State *L) {
    binding_raise(L, "%s", luaL_checkstring(L, 1));
}

static int core_where(lua_State *L) {
    push_where(L);
    return 1;
}

static int core_describe(lua_State *L) {
    binding_describe(L, 1);
    return 1;
}

static int core_number(lua_State *L) {
    binding_number(L, 1, lua_tostring(L, 2));
    lua_settop(L, 1);
    return 1;
}

static int core_integer(lua_State *L) {
    lua_pushinteger(L, binding_integer(L, 1, lua_tostring(L, 2)));
    return 1;
}

static int core_text(lua_State *L) {
    binding_text(L, 1, lua_tostring(L, 2));
    lua_settop(L, 1);
    return 1;
}

static int core_point(lua_State *L) {
    binding_push_point(L, binding_point(L, 1, 3, lua_tostring(L, 2)));
    return 1;
}

static int core_suggest(lua_State *L) {
    binding_suggest(L, luaL_checkstring(L, 1), 2);
    return 1;
}

void binding_open_check(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"raise", core_raise},        {"where", core_where},
        {"explain", binding_explain}, {"describe", core_describe},
        {"number", core_number},      {"integer", core_integer},
        {"text", core_text},          {"point", core_point},
        {"suggest", core_suggest},    {NULL, NULL},
    };
    binding_add(L, "core", functions);
}
