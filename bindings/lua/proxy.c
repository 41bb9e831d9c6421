/** The values that stand for worlds, objects and agents in a script.
 *
 *  A proxy is a handle and nothing more, so one that outlives its subject gives an error and never a crash. Each world
 *  keeps its proxies in weak tables, which makes them unique; each proxy keeps its world alive. An object's proxy also
 *  remembers its name, by which it finds its object again when another world is put behind the script. */
#include "lua/binding.h"

#include <string.h>

const char BINDING_WORLD[] = "throng.World", BINDING_OBJECT[] = "throng.Object", BINDING_AGENT[] = "throng.Agent";

void binding_push_weak_table(lua_State *L) {
    lua_newtable(L);
    luaL_setmetatable(L, "throng.WeakValues");
}

binding_world *binding_new_world(lua_State *L) {
    binding_world *proxy = lua_newuserdatauv(L, sizeof *proxy, 2);
    *proxy = (binding_world){.type = BINDING_WORLD};
    luaL_setmetatable(L, BINDING_WORLD);
    binding_push_weak_table(L);
    lua_setiuservalue(L, -2, BINDING_OBJECT_CACHE);
    binding_push_weak_table(L);
    lua_setiuservalue(L, -2, BINDING_AGENT_CACHE);
    return proxy;
}

static void *check_self(lua_State *L, int index, const char *type, const char *noun) {
    void *proxy = binding_test_proxy(L, index, type);
    if (!proxy) {
        binding_raise(L, "expected the %s, not %s: call methods with a colon, as in %s:method()", noun,
                      binding_describe(L, index), noun);
    }
    return proxy;
}

static throng_world *open_world(lua_State *L, const binding_world *proxy) {
    if (!proxy->world) {
        binding_raise(L, "the world has been closed");
    }
    return proxy->world;
}

throng_world *binding_check_world(lua_State *L, int index) {
    return open_world(L, check_self(L, index, BINDING_WORLD, "world"));
}

static bool object_exists(lua_State *L, const binding_object *object) {
    return throng_object_kind(open_world(L, object->owner), object->handle) != NULL;
}

binding_object *binding_check_object(lua_State *L, int index, const char *kind) {
    binding_object *object = check_self(L, index, BINDING_OBJECT, kind ? kind : "object");
    if (kind && strcmp(kind, object->kind->name) != 0) {
        binding_raise(L, "%s \"%s\" is not a %s", object->kind->name, object->name, kind);
    }
    if (!object_exists(L, object)) {
        binding_raise(L, "%s \"%s\" has been removed", object->kind->name, object->name);
    }
    return object;
}

binding_agent *binding_check_agent(lua_State *L, int index) {
    binding_agent *agent = check_self(L, index, BINDING_AGENT, "agent");
    if (!throng_agent_alive(open_world(L, agent->owner), agent->handle)) {
        binding_raise(L, "agent %u is gone: it has left or been removed (ask agent:alive() first)", agent->handle.id);
    }
    return agent;
}

throng_agent binding_check_agent_in(lua_State *L, int index, int world_index, const char *what) {
    const binding_agent *agent = binding_check_agent(L, index);
    if (agent->owner->world != binding_world_of(L, world_index)) {
        binding_raise(L, "%s belongs to another world", what ? what : luaL_tolstring(L, index, NULL));
    }
    return agent->handle;
}

void binding_push_world(lua_State *L, int world_index) {
    if (binding_test_proxy(L, world_index, BINDING_WORLD)) {
        lua_pushvalue(L, world_index);
    } else {
        lua_getiuservalue(L, world_index, 1);
    }
}

throng_world *binding_world_of(lua_State *L, int world_index) {
    binding_push_world(L, world_index);
    throng_world *world = binding_check_world(L, -1);
    lua_pop(L, 1);
    return world;
}

lua_Integer binding_key(uint32_t high, uint32_t low) {
    return (lua_Integer)((uint64_t)high << 32 | low);
}

/** Pushes the world, its cache and what that holds under `key`. */
static bool push_cached(lua_State *L, int world_index, int cache, lua_Integer key) {
    luaL_checkstack(L, 6, NULL);
    binding_push_world(L, world_index);
    lua_getiuservalue(L, -1, cache);
    return lua_rawgeti(L, -1, key) != LUA_TNIL;
}

/** After push_cached has missed: replaces the nil by a new proxy, which the caller fills in. */
static void *add_proxy(lua_State *L, const char *type, size_t size, lua_Integer key) {
    lua_pop(L, 1);
    void *proxy = lua_newuserdatauv(L, size, 1);
    luaL_setmetatable(L, type);
    lua_pushvalue(L, -3);
    lua_setiuservalue(L, -2, 1);
    lua_pushvalue(L, -1);
    lua_rawseti(L, -3, key);
    return proxy;
}

static void keep_only_proxy(lua_State *L) {
    lua_replace(L, -3);
    lua_pop(L, 1);
}

void binding_push_object(lua_State *L, int world_index, throng_object object) {
    if (!object.index) {
        lua_pushnil(L);
        return;
    }
    lua_Integer key = binding_key(object.index, object.generation);
    if (!push_cached(L, world_index, BINDING_OBJECT_CACHE, key)) {
        binding_world *owner = lua_touserdata(L, -3);
        const char *name = throng_object_name(open_world(L, owner), object);
        if (name) {
            size_t name_size = strlen(name) + 1;
            binding_object *proxy = add_proxy(L, BINDING_OBJECT, sizeof *proxy + name_size, key);
            proxy->type = BINDING_OBJECT;
            proxy->owner = owner;
            proxy->handle = object;
            proxy->kind = throng_object_kind(owner->world, object);
            memcpy(proxy->name, name, name_size);
        }
    }
    keep_only_proxy(L);
}

void binding_push_agent(lua_State *L, int world_index, throng_agent agent, throng_object group) {
    lua_Integer key = binding_key(agent.slot, agent.id);
    if (!push_cached(L, world_index, BINDING_AGENT_CACHE, key)) {
        binding_world *owner = lua_touserdata(L, -3);
        throng_agent_state state;
        if (!group.index && throng_agent_get(open_world(L, owner), agent, &state) == THRONG_OK) {
            group = state.group;
        }
        *(binding_agent *)add_proxy(L, BINDING_AGENT, sizeof(binding_agent), key) =
            (binding_agent){BINDING_AGENT, owner, agent, group};
    } else if (group.index) {
        ((binding_agent *)lua_touserdata(L, -1))->group = group;
    }
    keep_only_proxy(L);
}

/* Metamethods */

static int close_world(lua_State *L) {
    binding_world *proxy = luaL_checkudata(L, 1, BINDING_WORLD);
    if (proxy->world) {
        throng_world_destroy(proxy->world);
    }
    proxy->world = NULL;
    return 0;
}

static bool push_method(lua_State *L, const char *owner) {
    binding_push_methods(L, owner);
    lua_pushvalue(L, 2);
    return lua_rawget(L, -2) != LUA_TNIL;
}

/** Has a function of the Lua half answer, given the proxy and the value at `argument`. */
static int ask_core(lua_State *L, const char *function, int argument) {
    binding_push_core(L, function);
    lua_pushvalue(L, 1);
    lua_pushvalue(L, argument);
    lua_call(L, 2, 1);
    return 1;
}

/** An unknown key is nil, as in any table, unless it looks like a slip: throng.members decides. */
static int index_unknown(lua_State *L) {
    return ask_core(L, "unknown_member", 2);
}

static const char *key_text(lua_State *L) {
    return lua_type(L, 2) == LUA_TSTRING ? lua_tostring(L, 2) : "";
}

static int index_world(lua_State *L) {
    if (push_method(L, "world")) {
        return 1;
    }
    const throng_option *option = binding_find_option(throng_schema_named("world"), key_text(L));
    if (!option) {
        return index_unknown(L);
    }
    throng_world_options options = throng_world_get(binding_check_world(L, 1));
    binding_push_option(L, 1, option, &options, false);
    return 1;
}

static int index_object(lua_State *L) {
    const binding_object *object = luaL_checkudata(L, 1, BINDING_OBJECT);
    const char *key = key_text(L);
    if (strcmp(key, "name") == 0 || strcmp(key, "kind") == 0) {
        lua_pushstring(L, key[0] == 'n' ? object->name : object->kind->name);
        return 1;
    }
    if (push_method(L, object->kind->name) || push_method(L, "object")) {
        return 1;
    }
    const throng_option *option = binding_find_option(object->kind, key);
    if (!option) {
        return index_unknown(L);
    }
    binding_check_object(L, 1, NULL);
    binding_push_option(L, 1, option, throng_object_options(object->owner->world, object->handle), false);
    return 1;
}

/** Routines come here at every turn, so the methods, the module's core and the key "agent_data" are upvalues. */
static int index_agent(lua_State *L) {
    binding_agent *agent = check_self(L, 1, BINDING_AGENT, "agent");
    lua_pushvalue(L, 2);
    if (lua_rawget(L, lua_upvalueindex(1)) != LUA_TNIL) {
        return 1;
    }
    const char *key = key_text(L);
    if (strcmp(key, "data") == 0) {
        lua_pushvalue(L, lua_upvalueindex(3));
        lua_rawget(L, lua_upvalueindex(2));
        lua_pushvalue(L, 1);
        lua_call(L, 1, 1);
        return 1;
    }
    if (strcmp(key, "id") == 0) {
        if (agent->owner->shows_other_ids) {
            return ask_core(L, "shown_id", 2);
        }
        lua_pushinteger(L, agent->handle.id);
        return 1;
    }
    if (strcmp(key, "group") == 0) { /* The proxy remembers it for when the agent is gone. */
        throng_agent_state state;
        if (throng_agent_alive(open_world(L, agent->owner), agent->handle)) {
            binding_check(L, agent->owner->world, throng_agent_get(agent->owner->world, agent->handle, &state));
            agent->group = state.group;
        }
        binding_push_object(L, 1, agent->group);
        return 1;
    }
    const throng_option *option = binding_find_option(throng_schema_named("agent"), key);
    if (!option) {
        return index_unknown(L);
    }
    binding_check_agent(L, 1);
    throng_agent_state state;
    binding_check(L, agent->owner->world, throng_agent_get(agent->owner->world, agent->handle, &state));
    binding_push_option(L, 1, option, &state.options, false);
    return 1;
}

static int index_shape(lua_State *L) {
    return push_method(L, "shape") ? 1 : index_unknown(L);
}

static int assign(lua_State *L) {
    if (binding_test_proxy(L, 1, BINDING_AGENT) && strcmp(key_text(L), "data") == 0) {
        return ask_core(L, "set_agent_data", 3);
    }
    const char *key = luaL_tolstring(L, 2, NULL);
    binding_raise(L, "%s: cannot assign to \"%s\"; options change with :set{...}, and your own data goes in %s",
                  luaL_tolstring(L, 1, NULL), key,
                  binding_test_proxy(L, 1, BINDING_AGENT) ? "its table .data" : "a table");
}

static int name_world(lua_State *L) {
    lua_pushliteral(L, "world");
    return 1;
}

static int name_object(lua_State *L) {
    const binding_object *object = luaL_checkudata(L, 1, BINDING_OBJECT);
    lua_pushfstring(L, "%s \"%s\"", object->kind->name, object->name);
    return 1;
}

static int name_agent(lua_State *L) {
    const binding_agent *agent = luaL_checkudata(L, 1, BINDING_AGENT);
    lua_pushfstring(L, "agent %I", (lua_Integer)agent->handle.id);
    return 1;
}

static int name_shape(lua_State *L) {
    lua_pushliteral(L, "a shape");
    return 1;
}

static int release_shape(lua_State *L) {
    const throng_shape **shape = luaL_checkudata(L, 1, BINDING_SHAPE);
    throng_shape_release(*shape);
    *shape = NULL;
    return 0;
}

/** kind_of(value): the kind of an object; "world", "agent" or "shape"; or nil for any other value. */
static int core_kind_of(lua_State *L) {
    const binding_object *object = binding_test_proxy(L, 1, BINDING_OBJECT);
    lua_pushstring(L, object                                    ? object->kind->name
                      : binding_test_proxy(L, 1, BINDING_AGENT) ? "agent"
                      : luaL_testudata(L, 1, BINDING_SHAPE)     ? "shape"
                      : binding_test_proxy(L, 1, BINDING_WORLD) ? "world"
                                                                : NULL);
    return 1;
}

/** world_of(value): the world of an object or an agent; nil for any other value. */
static int core_world_of(lua_State *L) {
    if (!binding_test_proxy(L, 1, BINDING_OBJECT) && !binding_test_proxy(L, 1, BINDING_AGENT)) {
        lua_pushnil(L);
        return 1;
    }
    binding_push_world(L, 1);
    return 1;
}

static int core_check_world(lua_State *L) {
    binding_check_world(L, 1);
    return 0;
}

static int agent_alive(lua_State *L) {
    const binding_agent *agent = check_self(L, 1, BINDING_AGENT, "agent");
    lua_pushboolean(L, throng_agent_alive(open_world(L, agent->owner), agent->handle));
    return 1;
}

static int object_alive(lua_State *L) {
    lua_pushboolean(L, object_exists(L, check_self(L, 1, BINDING_OBJECT, "object")));
    return 1;
}

static void define_type(lua_State *L, const char *type, lua_CFunction index, lua_CFunction name,
                        lua_CFunction collect) {
    const luaL_Reg metamethods[] = {
        {"__index", index}, {"__newindex", assign}, {"__tostring", name}, {collect ? "__gc" : NULL, collect},
        {NULL, NULL},
    };
    luaL_newmetatable(L, type);
    luaL_setfuncs(L, metamethods, 0);
    lua_pop(L, 1);
}

void binding_open_proxy(lua_State *L) {
    luaL_newmetatable(L, "throng.WeakValues");
    binding_put_text(L, "__mode", "v");
    lua_pop(L, 1);
    define_type(L, BINDING_WORLD, index_world, name_world, close_world);
    define_type(L, BINDING_OBJECT, index_object, name_object, NULL);
    define_type(L, BINDING_AGENT, index_unknown, name_agent, NULL);
    luaL_getmetatable(L, BINDING_AGENT);
    binding_push_methods(L, "agent");
    binding_push_methods(L, "core");
    lua_pushliteral(L, "agent_data");
    lua_pushcclosure(L, index_agent, 3);
    lua_setfield(L, -2, "__index");
    lua_pop(L, 1);
    define_type(L, BINDING_SHAPE, index_shape, name_shape, release_shape);
    static const luaL_Reg functions[] = {
        {"close", close_world},
        {"kind_of", core_kind_of},
        {"world_of", core_world_of},
        {"check_world", core_check_world},
        {NULL, NULL},
    };
    binding_add(L, "core", functions);
    binding_add(L, "agent", (const luaL_Reg[]){{"alive", agent_alive}, {NULL, NULL}});
    binding_add(L, "object", (const luaL_Reg[]){{"alive", object_alive}, {NULL, NULL}});
}
