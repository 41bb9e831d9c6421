/** Groups, agents and sources. An agent gets a proxy only when a script asks for it, so a crowd costs Lua nothing. */
#include "lua/binding.h"

#include <string.h>

static int group_spawn(lua_State *L) {
    const binding_object *group = binding_check_object(L, 1, "group");
    throng_world *world = group->owner->world;
    const throng_spawn_options *options =
        binding_read_options(L, 2, throng_schema_named("spawn"), (binding_reading){.anchor = 1, .subject = "spawn"});
    if (options->area && lua_getfield(L, 2, "count") == LUA_TNIL) { /* To the library, that is a count of 0. */
        binding_raise(L, "spawn: area needs a count");
    }
    binding_check(L, world, throng_group_spawn(world, group->handle, options, NULL));
    lua_settop(L, 1);
    return 1;
}

static int group_add(lua_State *L) {
    const binding_object *group = binding_check_object(L, 1, "group");
    throng_world *world = group->owner->world;
    const throng_agent_options *options =
        binding_read_options(L, 2, throng_schema_named("agent"), (binding_reading){.anchor = 1, .subject = "add"});
    throng_agent agent;
    binding_check(L, world, throng_agent_add(world, group->handle, options, &agent));
    binding_push_agent(L, 1, agent, group->handle);
    return 1;
}

static int group_count(lua_State *L) {
    const binding_object *group = binding_check_object(L, 1, "group");
    size_t count = 0;
    binding_check(L, group->owner->world, throng_group_count(group->owner->world, group->handle, &count));
    lua_pushinteger(L, (lua_Integer)count);
    return 1;
}

static int group_clear(lua_State *L) {
    const binding_object *group = binding_check_object(L, 1, "group");
    binding_check(L, group->owner->world, throng_group_clear(group->owner->world, group->handle));
    return 0;
}

/* Lists of agents. The library's array holds only until the next query, so it is copied before any proxy is made. */

typedef struct roll {
    size_t count, next;
    throng_agent agents[];
} roll;

static roll *push_roll(lua_State *L, throng_agent_list list) {
    roll *copy = lua_newuserdatauv(L, sizeof *copy + list.count * sizeof(throng_agent), 0);
    copy->count = list.count;
    copy->next = 0;
    if (list.count) {
        memcpy(copy->agents, list.items, list.count * sizeof(throng_agent));
    }
    return copy;
}

static int push_agent_list(lua_State *L, throng_agent_list list) {
    const roll *copy = push_roll(L, list);
    lua_createtable(L, (int)copy->count, 0);
    for (size_t index = 0; index < copy->count; index++) {
        binding_push_agent(L, 1, copy->agents[index], (throng_object){0});
        lua_rawseti(L, -2, (lua_Integer)index + 1);
    }
    return 1;
}

static int next_agent(lua_State *L) {
    const throng_world *world = binding_world_of(L, lua_upvalueindex(1));
    roll *remaining = lua_touserdata(L, lua_upvalueindex(2));
    while (remaining->next < remaining->count) {
        throng_agent agent = remaining->agents[remaining->next++];
        if (throng_agent_alive(world, agent)) {
            binding_push_agent(L, lua_upvalueindex(1), agent, (throng_object){0});
            return 1;
        }
    }
    return 0;
}

static int push_iterator(lua_State *L, throng_world *world, throng_object group) {
    throng_agent_list list;
    binding_check(L, world, throng_world_agents(world, group, &list));
    lua_settop(L, 1);
    push_roll(L, list);
    lua_pushcclosure(L, next_agent, 2);
    return 1;
}

static int group_agents(lua_State *L) {
    const binding_object *group = binding_check_object(L, 1, "group");
    return push_iterator(L, group->owner->world, group->handle);
}

static int world_agents(lua_State *L) {
    return push_iterator(L, binding_check_world(L, 1), (throng_object){0});
}

static int world_agent(lua_State *L) {
    throng_world *world = binding_check_world(L, 1);
    throng_agent agent = binding_find_agent(L, world, binding_integer(L, 2, "agent: the id"));
    agent.id ? binding_push_agent(L, 1, agent, (throng_object){0}) : lua_pushnil(L);
    return 1;
}

static int world_near(lua_State *L) {
    throng_world *world = binding_check_world(L, 1);
    throng_vec3 point = binding_point(L, 2, 3, "near: the place");
    double radius = binding_number(L, 3, "near: the radius");
    throng_agent_list list;
    binding_check(L, world, throng_world_near(world, point, radius, &list));
    return push_agent_list(L, list);
}

/** all_arrived(world): whether nobody is still on the way. */
static int core_all_arrived(lua_State *L) {
    throng_world *world = binding_check_world(L, 1);
    throng_crowd_view view;
    binding_check(L, world, throng_world_view(world, &view));
    size_t index = 0;
    while (index < view.count && view.body[index].flags & THRONG_FLAG_ARRIVED) {
        index++;
    }
    lua_pushboolean(L, index == view.count);
    return 1;
}

/* One agent */

static throng_agent_state check_state(lua_State *L) {
    const binding_agent *agent = binding_check_agent(L, 1);
    throng_agent_state state;
    binding_check(L, agent->owner->world, throng_agent_get(agent->owner->world, agent->handle, &state));
    return state;
}

/** Two numbers for a walker, three for a flyer. */
static int push_vector(lua_State *L, throng_object group, throng_vec3 vector) {
    const binding_agent *agent = lua_touserdata(L, 1);
    const throng_group_options *options = throng_object_options(agent->owner->world, group);
    lua_pushnumber(L, vector.x);
    lua_pushnumber(L, vector.y);
    if (!options->flying) {
        return 2;
    }
    lua_pushnumber(L, vector.z);
    return 3;
}

static int agent_position(lua_State *L) {
    throng_agent_state state = check_state(L);
    return push_vector(L, state.group, state.options.at);
}

static int agent_velocity(lua_State *L) {
    throng_agent_state state = check_state(L);
    return push_vector(L, state.group, state.options.velocity);
}

static int agent_wish(lua_State *L) {
    throng_agent_state state = check_state(L);
    return push_vector(L, state.group, state.wish);
}

static int agent_heading(lua_State *L) {
    throng_agent_state state = check_state(L);
    lua_pushnumber(L, state.heading.x);
    lua_pushnumber(L, state.heading.y);
    return 2;
}

static int agent_arrived(lua_State *L) {
    lua_pushboolean(L, check_state(L).arrived);
    return 1;
}

static int agent_stuck(lua_State *L) {
    lua_pushboolean(L, check_state(L).stuck);
    return 1;
}

static int agent_options(lua_State *L) {
    throng_agent_state state = check_state(L);
    binding_push_options(L, 1, throng_schema_named("agent"), &state.options, false);
    return 1;
}

static int agent_set(lua_State *L) {
    throng_agent_state state = check_state(L);
    const binding_agent *agent = lua_touserdata(L, 1);
    lua_settop(L, 2);
    binding_reading reading = {.anchor = 1, .subject = luaL_tolstring(L, 1, NULL), .start = &state.options};
    const throng_agent_options *options = binding_read_options(L, 2, throng_schema_named("agent"), reading);
    binding_check(L, agent->owner->world, throng_agent_set(agent->owner->world, agent->handle, options));
    lua_settop(L, 1);
    return 1;
}

static int agent_remove(lua_State *L) {
    const binding_agent *agent = binding_check_agent(L, 1);
    binding_check(L, agent->owner->world, throng_agent_remove(agent->owner->world, agent->handle));
    return 0;
}

static int agent_alive(lua_State *L) {
    const binding_agent *agent = luaL_testudata(L, 1, BINDING_AGENT);
    if (!agent) {
        agent = binding_check_agent(L, 1);
    }
    lua_pushboolean(L, throng_agent_alive(binding_world_of(L, 1), agent->handle));
    return 1;
}

static int agent_neighbours(lua_State *L) {
    const binding_agent *agent = binding_check_agent(L, 1);
    throng_agent_list list;
    binding_check(L, agent->owner->world, throng_agent_neighbours(agent->owner->world, agent->handle, &list));
    return push_agent_list(L, list);
}

/* Sources */

static throng_source_counts check_source(lua_State *L) {
    const binding_object *source = binding_check_object(L, 1, "source");
    throng_source_counts counts;
    binding_check(L, source->owner->world, throng_source_count(source->owner->world, source->handle, &counts));
    return counts;
}

static int source_count(lua_State *L) {
    lua_pushinteger(L, (lua_Integer)check_source(L).spawned);
    return 1;
}

static int source_counts(lua_State *L) {
    throng_source_counts counts = check_source(L);
    lua_newtable(L);
    binding_put_count(L, "requested", counts.requested);
    binding_put_count(L, "waiting", counts.waiting);
    binding_put_count(L, "spawned", counts.spawned);
    binding_put_flag(L, "finished", counts.finished);
    return 1;
}

void binding_open_crowd(lua_State *L) {
    static const luaL_Reg group[] = {
        {"spawn", group_spawn}, {"add", group_add},       {"count", group_count},
        {"clear", group_clear}, {"agents", group_agents}, {NULL, NULL},
    };
    static const luaL_Reg agent[] = {
        {"position", agent_position},
        {"velocity", agent_velocity},
        {"wish", agent_wish},
        {"heading", agent_heading},
        {"arrived", agent_arrived},
        {"stuck", agent_stuck},
        {"options", agent_options},
        {"set", agent_set},
        {"remove", agent_remove},
        {"alive", agent_alive},
        {"neighbours", agent_neighbours},
        {NULL, NULL},
    };
    static const luaL_Reg world[] = {
        {"agents", world_agents}, {"agent", world_agent}, {"near", world_near}, {NULL, NULL}};
    static const luaL_Reg source[] = {{"count", source_count}, {"counts", source_counts}, {NULL, NULL}};
    static const luaL_Reg core[] = {{"all_arrived", core_all_arrived}, {NULL, NULL}};
    binding_add(L, "group", group);
    binding_add(L, "agent", agent);
    binding_add(L, "world", world);
    binding_add(L, "source", source);
    binding_add(L, "core", core);
}
