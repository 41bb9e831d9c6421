/** Turning the lists that Lua hands over into arrays. */
#include "scenario/internal.h"

#include <string.h>

const char *vm_get_text(lua_State *L, const char *key) {
    lua_getfield(L, -1, key);
    const char *text = lua_tostring(L, -1);
    lua_pop(L, 1);
    return text;
}

double vm_get_number(lua_State *L, const char *key) {
    lua_getfield(L, -1, key);
    double number = lua_tonumber(L, -1);
    lua_pop(L, 1);
    return number;
}

bool vm_get_flag(lua_State *L, const char *key) {
    lua_getfield(L, -1, key);
    bool flag = lua_toboolean(L, -1);
    lua_pop(L, 1);
    return flag;
}

bool vm_get_point(lua_State *L, const char *key, throng_vec3 *point) {
    lua_getfield(L, -1, key);
    bool given = binding_to_point(L, -1, 3, point);
    lua_pop(L, 1);
    return given;
}

void *vm_convert_list(lua_State *L, const char *key, size_t item_size, void (*convert)(lua_State *, void *),
                      size_t *count) {
    size_t length = lua_rawlen(L, -1);
    char *items = lua_newuserdatauv(L, length * item_size, 1);
    memset(items, 0, length * item_size);
    for (size_t index = 0; index < length; index++) {
        lua_rawgeti(L, -2, (lua_Integer)index + 1);
        convert(L, items + index * item_size);
        lua_pop(L, 1);
    }
    lua_insert(L, -2);
    lua_setiuservalue(L, -2, 1);
    lua_setfield(L, LUA_REGISTRYINDEX, key);
    *count = length;
    return items;
}
