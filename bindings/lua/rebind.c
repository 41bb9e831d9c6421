/** Putting another world behind a script's proxies, as reloading and rewinding do. Objects are found again by name, and
 *  agents by ids that the Lua half works out. */
#include "lua/binding.h"

#include <stdlib.h>
#include <string.h>

static int compare_id(const void *id, const void *agent) {
    int64_t wanted = *(const int64_t *)id;
    int64_t found = ((const throng_agent *)agent)->id;
    return (wanted > found) - (wanted < found);
}

static throng_agent search_agents(throng_agent_list agents, int64_t id) {
    const throng_agent *found =
        agents.count ? bsearch(&id, agents.items, agents.count, sizeof *found, compare_id) : NULL;
    return found ? *found : (throng_agent){0};
}

typedef struct cache_entry {
    lua_Integer key; /**< 0 if the proxy's subject does not exist. */
    bool preferred;  /**< It displaces another proxy of the same subject. */
} cache_entry;

/** Gives each proxy of a cache its key in the new world. One whose subject does not exist is kept under a negative key,
 * as going back in time may bring its subject back. */
static void rebuild_cache(lua_State *L, int cache, cache_entry (*refresh)(lua_State *, void *), void *context) {
    lua_Integer absent = 0;
    binding_push_weak_table(L);
    int fresh = lua_gettop(L);
    lua_getiuservalue(L, 1, cache);
    for (lua_pushnil(L); lua_next(L, -2);) {
        cache_entry place = refresh(L, context);
        bool vacant = lua_rawgeti(L, fresh, place.key) == LUA_TNIL;
        lua_pop(L, 1);
        lua_rawseti(L, fresh, place.key && (vacant || place.preferred) ? place.key : --absent);
    }
    lua_pop(L, 1);
    lua_setiuservalue(L, 1, cache);
}

static cache_entry refresh_object(lua_State *L, void *world) {
    binding_object *object = lua_touserdata(L, -1);
    throng_object found = throng_object_find(world, object->name);
    object->handle = throng_object_kind(world, found) == object->kind ? found : (throng_object){0};
    return (cache_entry){binding_key(object->handle.index, object->handle.generation), false};
}

/** exchange(world, other): swaps the worlds behind the two proxies. */
static int core_exchange(lua_State *L) {
    throng_world *mine = binding_check_world(L, 1);
    throng_world *theirs = binding_check_world(L, 2);
    binding_world *proxy = lua_touserdata(L, 1);
    proxy->world = theirs;
    proxy->replacements++;
    ((binding_world *)lua_touserdata(L, 2))->world = mine;
    rebuild_cache(L, BINDING_OBJECT_CACHE, refresh_object, theirs);
    return 0;
}

/** claim(object): binds the proxy to the object that now has its name and kind. Returns whether there is one. */
static int core_claim(lua_State *L) {
    luaL_checkudata(L, 1, BINDING_OBJECT);
    binding_push_world(L, 1);
    lua_getiuservalue(L, -1, BINDING_OBJECT_CACHE);
    lua_pushvalue(L, 1);
    lua_Integer key = refresh_object(L, binding_world_of(L, 1)).key;
    if (key) {
        lua_rawseti(L, -2, key);
    }
    lua_pushboolean(L, key != 0);
    return 1;
}

static cache_entry refresh_agent(lua_State *L, void *agents) {
    binding_agent *agent = lua_touserdata(L, -1);
    lua_pushvalue(L, -1);
    bool listed = lua_rawget(L, 2) != LUA_TNIL;
    lua_Integer id = lua_tointeger(L, -1);
    lua_pop(L, 1);
    if (listed) {
        agent->handle = search_agents(*(const throng_agent_list *)agents, id);
        throng_agent_state state = {0};
        if (agent->handle.id) {
            binding_check(L, agent->owner->world, throng_agent_get(agent->owner->world, agent->handle, &state));
        }
        agent->handle.id = (uint32_t)id;
        agent->group = state.group;
    }
    return (cache_entry){binding_key(agent->handle.slot, agent->handle.id), listed};
}

/** rebind_agents(world, ids): gives the proxies that are keys of `ids` the agents with those ids, or none for 0. */
static int core_rebind_agents(lua_State *L) {
    throng_world *world = binding_check_world(L, 1);
    luaL_checktype(L, 2, LUA_TTABLE);
    throng_agent_list found;
    binding_check(L, world, throng_world_agents(world, (throng_object){0}, &found));
    throng_agent *copy = lua_newuserdatauv(L, found.count * sizeof *copy, 0);
    if (found.count) {
        memcpy(copy, found.items, found.count * sizeof *copy);
    }
    rebuild_cache(L, BINDING_AGENT_CACHE, refresh_agent, &(throng_agent_list){copy, found.count});
    return 0;
}

/** held_agents(world): a list of the agents' proxies that exist. */
static int core_held_agents(lua_State *L) {
    binding_check_world(L, 1);
    lua_newtable(L);
    lua_getiuservalue(L, 1, BINDING_AGENT_CACHE);
    lua_Integer count = 0;
    for (lua_pushnil(L); lua_next(L, -2);) {
        lua_rawseti(L, -4, ++count);
    }
    lua_pop(L, 1);
    return 1;
}

/** agent_handle(agent): its slot and id, from which agent_at(world, slot, id) gives it back even if it is gone. */
static int core_agent_handle(lua_State *L) {
    const binding_agent *agent = luaL_checkudata(L, 1, BINDING_AGENT);
    lua_pushinteger(L, agent->handle.slot);
    lua_pushinteger(L, agent->handle.id);
    return 2;
}

static int core_agent_at(lua_State *L) {
    binding_check_world(L, 1);
    throng_agent agent = {(uint32_t)luaL_checkinteger(L, 2), (uint32_t)luaL_checkinteger(L, 3)};
    binding_push_agent(L, 1, agent, (throng_object){0});
    return 1;
}

static int core_show_other_ids(lua_State *L) {
    ((binding_world *)luaL_checkudata(L, 1, BINDING_WORLD))->shows_other_ids = lua_toboolean(L, 2);
    return 0;
}

/** removed_object(world, kind, name): a proxy like that of an object that has been removed; nil for an unknown kind. */
static int core_removed_object(lua_State *L) {
    binding_check_world(L, 1);
    const throng_schema *kind = throng_schema_named(luaL_checkstring(L, 2));
    size_t length = 0;
    const char *name = luaL_checklstring(L, 3, &length);
    if (!kind) {
        return 0;
    }
    binding_object *proxy = lua_newuserdatauv(L, sizeof *proxy + length + 1, 1);
    *proxy = (binding_object){.type = BINDING_OBJECT, .owner = lua_touserdata(L, 1), .kind = kind};
    memcpy(proxy->name, name, length + 1);
    luaL_setmetatable(L, BINDING_OBJECT);
    lua_pushvalue(L, 1);
    lua_setiuservalue(L, -2, 1);
    return 1;
}

void binding_open_rebind(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"exchange", core_exchange},
        {"claim", core_claim},
        {"rebind_agents", core_rebind_agents},
        {"held_agents", core_held_agents},
        {"agent_handle", core_agent_handle},
        {"agent_at", core_agent_at},
        {"show_other_ids", core_show_other_ids},
        {"removed_object", core_removed_object},
        {NULL, NULL},
    };
    binding_add(L, "core", functions);
}
