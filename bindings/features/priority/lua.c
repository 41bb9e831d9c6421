/** `agent:response()`: what the priority rules have an agent do, and for whom. */
#include "lua/binding.h"

static int agent_response(lua_State *L) {
    const binding_agent *agent = binding_check_agent(L, 1);
    throng_response response;
    throng_agent to;
    binding_check(L, agent->owner->world, throng_agent_response(agent->owner->world, agent->handle, &response, &to));
    lua_pushstring(L, throng_response_name(response));
    if (to.id)
        binding_push_agent(L, 1, to, (throng_object){0});
    return to.id ? 2 : 1;
}

void binding_open_priority(lua_State *L) {
    static const luaL_Reg agent[] = {{"response", agent_response}, {NULL, NULL}};
    binding_add(L, "agent", agent);
}
