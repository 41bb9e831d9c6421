/** The proxies of surveys, and the little that golden runs need from C. */
#include "lua/binding.h"
#include "runtime/base/os/os.h"

#include <errno.h>
#include <string.h>
#include <xxhash.h>

static const char survey_type[] = "throng.Survey";

/* Surveys */

throng_survey *binding_check_survey(lua_State *L, int index) {
    throng_survey **owner = luaL_testudata(L, index, survey_type);
    if (!owner || !*owner) {
        binding_raise(L, "a survey's methods are called with a colon, as in survey:figures()");
    }
    return *owner;
}

static int free_survey(lua_State *L) {
    throng_survey **owner = luaL_checkudata(L, 1, survey_type);
    throng_survey_destroy(*owner);
    *owner = NULL;
    return 0;
}

throng_survey **binding_new_survey(lua_State *L) {
    throng_survey **owner = binding_new_array(L, 1, sizeof(throng_survey *));
    luaL_setmetatable(L, survey_type);
    return owner;
}

/* Golden runs */

/** One character that depends on every bit of the agent's position and velocity. */
static char mark_of(const throng_agent_options *agent) {
    static const char marks[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const double values[] = {agent->at.x,       agent->at.y,       agent->at.z,
                             agent->velocity.x, agent->velocity.y, agent->velocity.z};
    XXH64_canonical_t bytes[sizeof values / sizeof *values];
    for (size_t index = 0; index < sizeof values / sizeof *values; index++) {
        uint64_t word = 0;
        memcpy(&word, &values[index], sizeof word);
        XXH64_canonicalFromHash(&bytes[index], word);
    }
    return marks[XXH3_64bits(bytes, sizeof bytes) % (sizeof marks - 1)];
}

/** agent_marks(world): the agents' ids in order, and a text with a mark for each. */
static int core_agent_marks(lua_State *L) {
    throng_world *world = binding_check_world(L, 1);
    size_t alive = throng_world_stats(world).alive;
    char *marks = lua_newuserdatauv(L, alive + 1, 0);
    lua_createtable(L, (int)alive, 0); /* With all its room, so that no collection runs while the list is held. */
    throng_agent_list agents;
    binding_check(L, world, throng_world_agents(world, (throng_object){0}, &agents));
    for (size_t index = 0; index < agents.count; index++) {
        throng_agent_state state;
        binding_check(L, world, throng_agent_get(world, agents.items[index], &state));
        marks[index] = mark_of(&state.options);
        lua_pushinteger(L, agents.items[index].id);
        lua_rawseti(L, -2, (lua_Integer)index + 1);
    }
    lua_pushlstring(L, marks, agents.count);
    return 2;
}

static int core_make_folder(lua_State *L) {
    const char *path = binding_output_path(L, 1);
    if (!os_make_folder(path)) {
        binding_raise(L, "cannot make the folder %s: %s", path, strerror(errno));
    }
    return 0;
}

void binding_open_measure(lua_State *L) {
    static const luaL_Reg core[] = {{"agent_marks", core_agent_marks}, {"make_folder", core_make_folder}, {NULL, NULL}};
    binding_add(L, "core", core);
    luaL_newmetatable(L, survey_type);
    lua_pushcfunction(L, free_survey);
    lua_setfield(L, -2, "__gc");
    binding_push_methods(L, "survey");
    lua_setfield(L, -2, "__index");
    lua_pop(L, 1);
}
