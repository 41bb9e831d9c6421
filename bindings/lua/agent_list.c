/** Lists of agents. The library's array holds only until the next query, so it is copied before any proxy is made. An
 *  agent gets a proxy only when a script asks for it, so a crowd costs Lua nothing. */
#include "lua/binding.h"

#include <string.h>

typedef struct list_copy {
    size_t count, next;
    throng_agent agents[];
} list_copy;

static list_copy *push_copy(lua_State *L, throng_agent_list list) {
    list_copy *copy = lua_newuserdatauv(L, sizeof *copy + list.count * sizeof(throng_agent), 0);
    copy->count = list.count;
    copy->next = 0;
    if (list.count) {
        memcpy(copy->agents, list.items, list.count * sizeof(throng_agent));
    }
    return copy;
}

void binding_push_agents(lua_State *L, int world_index, throng_agent_list list) {
    const list_copy *copy = push_copy(L, list);
    lua_createtable(L, (int)copy->count, 0);
    for (size_t index = 0; index < copy->count; index++) {
        binding_push_agent(L, world_index, copy->agents[index], (throng_object){0});
        lua_rawseti(L, -2, (lua_Integer)index + 1);
    }
    lua_remove(L, -2);
}

static int next_agent(lua_State *L) {
    const throng_world *world = binding_world_of(L, lua_upvalueindex(1));
    list_copy *remaining = lua_touserdata(L, lua_upvalueindex(2));
    while (remaining->next < remaining->count) {
        throng_agent agent = remaining->agents[remaining->next++];
        if (throng_agent_alive(world, agent)) {
            binding_push_agent(L, lua_upvalueindex(1), agent, (throng_object){0});
            return 1;
        }
    }
    return 0;
}

void binding_push_agent_iterator(lua_State *L, int world_index, throng_agent_list list) {
    lua_pushvalue(L, world_index);
    push_copy(L, list);
    lua_pushcclosure(L, next_agent, 2);
}
