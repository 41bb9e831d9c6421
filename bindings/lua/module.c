/** Puts the module together: the C files fill tables of methods, and the embedded Lua files then add to the same
 *  tables. Both lists come from meson, so a new feature names itself there and nowhere else.
 *
 *  The parts find each other through a `require` of their own. A script reaches them only if it is trusted. */
#include "lua/binding.h"

#include <string.h>

static const char machine_key[] = "throng.machine";
static const char methods_key[] = "throng.methods";
static const char parts_key[] = "throng.parts";
static const char compiled_key = 0;
static const char core_name[] = "throng.core";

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

void binding_push_core(lua_State *L, const char *name) {
    binding_push_methods(L, "core");
    lua_getfield(L, -1, name);
    lua_remove(L, -2);
}

void binding_add(lua_State *L, const char *owner, const luaL_Reg *functions) {
    binding_push_methods(L, owner);
    luaL_setfuncs(L, functions, 0);
    lua_pop(L, 1);
}

static void open_core(lua_State *L) {
#define BINDING_OPEN(name) binding_open_##name(L);
    BINDING_FILES(BINDING_OPEN)
    binding_push_methods(L, "core");
    lua_getfield(L, LUA_REGISTRYINDEX, methods_key);
    lua_setfield(L, -2, "methods");
}

static int require_part(lua_State *L) {
    binding_push_part(L, luaL_checkstring(L, 1));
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
    lua_pushcfunction(L, require_part);
    lua_setfield(L, -2, "require");
}

/* Compiling the Lua half takes longer than the rest of a small reload, so a state can hand it on as bytecode. That is
 * kept in the registry, by the address of the part. */

void binding_keep_compiled(lua_State *L, lua_State *earlier) {
    lua_pushlightuserdata(L, earlier);
    lua_rawsetp(L, LUA_REGISTRYINDEX, &compiled_key);
}

typedef struct dump {
    bool begun;
    luaL_Buffer bytes;
} dump;

/** lua_dump wants the function on top of the stack at first, so the buffer is begun only here. */
static int add_to_dump(lua_State *L, const void *bytes, size_t size, void *context) {
    dump *self = context;
    if (!self->begun) {
        luaL_buffinit(L, &self->bytes);
        self->begun = true;
    }
    luaL_addlstring(&self->bytes, bytes, size);
    return 0;
}

static void push_chunk(lua_State *L, const binding_module *module, const char *chunk_name) {
    bool keeps = lua_rawgetp(L, LUA_REGISTRYINDEX, &compiled_key) != LUA_TNIL;
    lua_State *earlier = lua_touserdata(L, -1);
    lua_pop(L, 1);
    const char *compiled = NULL;
    size_t size = module->size;
    if (earlier) {
        compiled = lua_rawgetp(earlier, LUA_REGISTRYINDEX, module) ? lua_tolstring(earlier, -1, &size) : NULL;
        lua_pop(earlier, 1);
    }
    const char *bytes = compiled ? compiled : (const char *)module->source;
    if (luaL_loadbufferx(L, bytes, size, chunk_name, compiled ? "b" : "t") != LUA_OK) {
        lua_error(L);
    }
    if (compiled) {
        lua_pushlstring(L, compiled, size);
    } else if (keeps) {
        dump made = {0};
        lua_dump(L, add_to_dump, &made, false);
        luaL_pushresult(&made.bytes);
    }
    if (keeps) {
        lua_rawsetp(L, LUA_REGISTRYINDEX, module);
    }
}

static void open_embedded(lua_State *L, const char *name) {
    const binding_module *module = binding_modules;
    while (module->name && strcmp(module->name, name) != 0) {
        module++;
    }
    if (!module->name) {
        binding_raise(L, "the module has no part \"%s\"", name);
    }
    push_chunk(L, module, lua_pushfstring(L, "=[%s]", module->name));
    push_private_globals(L);
    lua_setupvalue(L, -2, 1);
    lua_call(L, 0, 1);
    lua_remove(L, -2);
    if (lua_isnil(L, -1)) {
        lua_pushboolean(L, true);
        lua_remove(L, -2);
    }
}

void binding_push_part(lua_State *L, const char *name) {
    luaL_getsubtable(L, LUA_REGISTRYINDEX, parts_key);
    if (lua_getfield(L, -1, name) == LUA_TNIL) {
        lua_pop(L, 1);
        strcmp(name, core_name) == 0 ? open_core(L) : open_embedded(L, name);
        lua_pushvalue(L, -1);
        lua_setfield(L, -3, name);
    }
    lua_remove(L, -2);
}

static void preload(lua_State *L, const char *name, lua_CFunction open) {
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    lua_pushcfunction(L, open);
    lua_setfield(L, -2, name);
    lua_pop(L, 1);
}

static void open_part(lua_State *L, const char *name, bool on_demand) {
    if (!on_demand) {
        binding_push_part(L, name);
        lua_pop(L, 1);
    }
    if (!binding_is_confined(L)) {
        preload(L, name, require_part);
    }
}

int luaopen_throng(lua_State *L) {
    luaL_checkversion(L);
    open_part(L, core_name, false);
    for (const binding_module *module = binding_modules; module->name; module++) {
        open_part(L, module->name, module->on_demand);
    }
    binding_push_methods(L, "throng");
    binding_put_text(L, "version", throng_version());
    binding_put_count(L, "edition", (uint64_t)throng_edition());
    return 1;
}

void binding_use_machine(lua_State *L, const throng_machine *machine) {
    size_t name_size = machine->device ? strlen(machine->device) + 1 : 0;
    throng_machine *copy = lua_newuserdatauv(L, sizeof *copy + name_size, 0);
    *copy = *machine;
    copy->device = machine->device ? memcpy(copy + 1, machine->device, name_size) : NULL;
    lua_setfield(L, LUA_REGISTRYINDEX, machine_key);
}

/* For a host's own state */

static int preload_for_host(lua_State *L) {
    const throng_machine *machine = lua_touserdata(L, 1);
    binding_use_machine(L, machine ? machine : &(throng_machine){0});
    preload(L, "throng", luaopen_throng);
    return 0;
}

throng_status throng_lua_preload(lua_State *L, const throng_machine *machine, throng_error *error) {
    int top = lua_gettop(L);
    if (lua_checkstack(L, 2)) {
        lua_pushcfunction(L, preload_for_host);
        lua_pushlightuserdata(L, (void *)machine);
        if (lua_pcall(L, 1, 0, 0) == LUA_OK) {
            return THRONG_OK;
        }
        lua_settop(L, top);
    }
    if (error) {
        *error = (throng_error){THRONG_NO_MEMORY, "out of memory"};
    }
    return THRONG_NO_MEMORY;
}

static int find_world(lua_State *L) {
    const binding_world *proxy = binding_test_proxy(L, 1, BINDING_WORLD);
    lua_pushlightuserdata(L, proxy ? proxy->world : NULL);
    return 1;
}

throng_world *throng_lua_world(lua_State *L, int index) {
    if (lua_type(L, index) != LUA_TUSERDATA || !lua_checkstack(L, 2)) {
        return NULL;
    }
    index = lua_absindex(L, index);
    lua_pushcfunction(L, find_world);
    lua_pushvalue(L, index);
    throng_world *world = lua_pcall(L, 1, 1, 0) == LUA_OK ? lua_touserdata(L, -1) : NULL;
    lua_pop(L, 1);
    return world;
}
