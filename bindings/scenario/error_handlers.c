/** Keeps a script's handlers of errors in the watchdog's sight. After an error that a hook raised, Lua calls no hook in
 *  that thread until a pcall has caught it. So an endless message handler would never be stopped, nor would the
 *  `__close` of a coroutine that died of it. Each guard has Lua's own function as its upvalue. */
#include "scenario/internal.h"

static int pass_on(lua_State *L) {
    return lua_tocfunction(L, lua_upvalueindex(1))(L);
}

static void wrap_argument(lua_State *L, int index, lua_CFunction wrapper) {
    lua_pushvalue(L, index);
    lua_pushcclosure(L, wrapper, 1);
    lua_replace(L, index);
}

static int handle_unless_stopping(lua_State *L) {
    lua_settop(L, 1);
    if (!vm_of(L)->stopping) {
        lua_pushvalue(L, lua_upvalueindex(1));
        lua_insert(L, 1);
        lua_call(L, 1, 1);
    }
    return 1;
}

static int guard_xpcall(lua_State *L) {
    luaL_checktype(L, 2, LUA_TFUNCTION);
    lua_Debug handler;
    lua_pushvalue(L, 2);
    lua_getinfo(L, ">S", &handler);
    if (lua_tocfunction(L, 2) != binding_explain && !binding_is_internal(&handler)) {
        wrap_argument(L, 2, handle_unless_stopping);
    }
    return pass_on(L);
}

static int finish_body(lua_State *L, int status, lua_KContext context) {
    (void)context;
    return status == LUA_OK || status == LUA_YIELD ? lua_gettop(L) : lua_error(L);
}

static int protect_body(lua_State *L) {
    lua_pushvalue(L, lua_upvalueindex(1));
    lua_insert(L, 1);
    return finish_body(L, lua_pcallk(L, lua_gettop(L) - 1, LUA_MULTRET, 0, 0, finish_body), 0);
}

/** Such a coroutine closes its variables at an error anyway. */
static int guard_wrap(lua_State *L) {
    luaL_checktype(L, 1, LUA_TFUNCTION);
    wrap_argument(L, 1, protect_body);
    return pass_on(L);
}

/** The watchdog leaves a coroutine that it has stopped with a hook at every instruction. */
static int guard_close(lua_State *L) {
    lua_State *thread = lua_tothread(L, 1);
    if (!thread || lua_status(thread) <= LUA_YIELD || lua_gethookcount(thread) != 1) {
        return pass_on(L);
    }
    lua_pushboolean(L, false);
    lua_pushliteral(L, "interrupted");
    return 2;
}

static void guard(lua_State *L, const char *library, const char *name, lua_CFunction function) {
    lua_getglobal(L, library);
    lua_getfield(L, -1, name);
    lua_pushcclosure(L, function, 1);
    lua_setfield(L, -2, name);
    lua_pop(L, 1);
}

void vm_guard_error_handlers(lua_State *L) {
    guard(L, "_G", "xpcall", guard_xpcall);
    guard(L, "coroutine", "wrap", guard_wrap);
    guard(L, "coroutine", "close", guard_close);
}
