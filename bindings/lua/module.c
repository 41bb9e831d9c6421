/** Puts the module together: the C files fill tables of methods, and the embedded Lua files then add to the same
 *  tables. Both lists come from meson, so a new feature names itself there and nowhere else. */
#include "lua/binding.h"

static const char machine_key[] = "throng.machine";
static const char methods_key[] = "throng.methods";

const throng_machine *binding_machine(lua_State *L) {
    lua_getfield(L, LUA_REGISTRYINDEX, machine_key);
    const throng_machine *machine = lua_touserdata(L, -1);
    lua_pop(L, 1);
    return machine;
}

void binding_push_methods(lua_State *L, const char *owner) {
    luaL_getsubtable(L, LUA_REGISTRYINDEX, methods_key);
    luaL_getsubtable(L, -1, owner);
    lua_remove(L, -2);
}

void binding_add(lua_State *L, const char *owner, const luaL_Reg *functions) {
    binding_push_methods(L, owner);
    luaL_setfuncs(L, functions, 0);
    lua_pop(L, 1);
}

static int open_core(lua_State *L) {
#define BINDING_OPEN(name) binding_open_##name(L);
    BINDING_FILES(BINDING_OPEN)
    binding_push_methods(L, "core");
    lua_getfield(L, LUA_REGISTRYINDEX, methods_key);
    lua_setfield(L, -2, "methods");
    return 1;
}

/** Pushes a copy of the globals as they first were. The Lua half runs in it, so a script may call anything `table`. */
static void push_private_globals(lua_State *L) {
    if (luaL_getsubtable(L, LUA_REGISTRYINDEX, "throng.globals")) {
        return;
    }
    lua_pushglobaltable(L);
    for (lua_pushnil(L); lua_next(L, -2);) {
        lua_pushvalue(L, -2);
        lua_insert(L, -2);
        lua_rawset(L, -5);
    }
    lua_pop(L, 1);
}

static int open_embedded(lua_State *L) {
    const binding_module *module = lua_touserdata(L, lua_upvalueindex(1));
    const char *chunk_name = lua_pushfstring(L, "=[%s]", module->name);
    if (luaL_loadbufferx(L, (const char *)module->source, module->size, chunk_name, "t") != LUA_OK) {
        return lua_error(L);
    }
    push_private_globals(L);
    lua_setupvalue(L, -2, 1);
    lua_call(L, 0, 1);
    return 1;
}

static void preload_parts(lua_State *L) {
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    lua_pushcfunction(L, open_core);
    lua_setfield(L, -2, "throng.core");
    for (const binding_module *module = binding_modules; module->name; module++) {
        lua_pushlightuserdata(L, (void *)module);
        lua_pushcclosure(L, open_embedded, 1);
        lua_setfield(L, -2, module->name);
    }
    lua_pop(L, 1);
}

int luaopen_throng(lua_State *L) {
    preload_parts(L);
    for (const binding_module *module = binding_modules; module->name; module++) {
        lua_getglobal(L, "require");
        lua_pushstring(L, module->name);
        lua_call(L, 1, 0);
    }
    binding_push_methods(L, "throng");
    binding_put_text(L, "version", throng_version());
    return 1;
}

void binding_preload(lua_State *L, const throng_machine *machine) {
    lua_pushlightuserdata(L, (void *)machine);
    lua_setfield(L, LUA_REGISTRYINDEX, machine_key);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    lua_pushcfunction(L, luaopen_throng);
    lua_setfield(L, -2, "throng");
    lua_pop(L, 1);
}
