/** The variables of a script's functions, by which routines are resumed and the top level's values are named. The
 *  sandbox takes the debug library away; these give the same for a script's own functions, and for no others. */
#include "lua/binding.h"

#include <string.h>

static bool is_script_function(lua_State *L, int index) {
    if (!lua_isfunction(L, index) || lua_iscfunction(L, index)) {
        return false;
    }
    lua_Debug info;
    lua_pushvalue(L, index);
    lua_getinfo(L, ">S", &info);
    return !binding_is_internal(&info);
}

/** upvalues(function): lists of their names and of their values; nothing unless the function is a script's. */
static int core_upvalues(lua_State *L) {
    if (!is_script_function(L, 1)) {
        return 0;
    }
    lua_settop(L, 1);
    lua_newtable(L);
    lua_newtable(L);
    const char *name = NULL;
    for (int index = 1; (name = lua_getupvalue(L, 1, index)); index++) {
        lua_rawseti(L, 3, index);
        lua_pushstring(L, name);
        lua_rawseti(L, 2, index);
    }
    return 2;
}

static const char *upvalue_name(lua_State *L, int function, int index) {
    const char *name = lua_getupvalue(L, function, index);
    lua_pop(L, name ? 1 : 0);
    return name;
}

/** share_upvalues(copy, original): those of the same name become the same variables. */
static int core_share_upvalues(lua_State *L) {
    luaL_argexpected(L, is_script_function(L, 1) && is_script_function(L, 2), 1, "script's function");
    const char *wanted = NULL, *offered = NULL;
    for (int mine = 1; (wanted = upvalue_name(L, 1, mine)); mine++) {
        for (int theirs = 1; (offered = upvalue_name(L, 2, theirs)); theirs++) {
            if (strcmp(wanted, offered) == 0) {
                lua_upvaluejoin(L, 1, mine, 2, theirs);
            }
        }
    }
    return 0;
}

/** locals(level): by name, those of a script's function at that level of the caller's stack. */
static int core_locals(lua_State *L) {
    lua_Debug frame;
    bool found = lua_getstack(L, (int)luaL_checkinteger(L, 1), &frame) && lua_getinfo(L, "S", &frame) &&
                 frame.what[0] != 'C' && !binding_is_internal(&frame);
    lua_newtable(L);
    const char *name = NULL;
    for (int index = 1; found && (name = lua_getlocal(L, &frame, index)); index++) {
        name[0] == '(' ? lua_pop(L, 1) : lua_setfield(L, -2, name);
    }
    return 1;
}

/** is_live_coroutine(value): whether it is a coroutine, or a function of coroutine.wrap's, that has not ended. */
static int core_is_live_coroutine(lua_State *L) {
    if (lua_iscfunction(L, 1)) {
        lua_getupvalue(L, 1, 1);
    }
    lua_State *thread = lua_tothread(L, -1);
    int status = thread ? lua_status(thread) : LUA_ERRRUN;
    lua_pushboolean(L, status == LUA_YIELD || (status == LUA_OK && lua_gettop(thread) > 0));
    return 1;
}

void binding_open_variables(lua_State *L) {
    static const luaL_Reg core[] = {{"upvalues", core_upvalues},
                                    {"share_upvalues", core_share_upvalues},
                                    {"locals", core_locals},
                                    {"is_live_coroutine", core_is_live_coroutine},
                                    {NULL, NULL}};
    binding_add(L, "core", core);
}
