/** throng.assign and throng.assigner: the assignment on its own, cold and warm. */
#include "lua/binding.h"
#include "throng/mesh.h"

static const char assigner_type[] = "throng.Assigner";

/** assigner(points, targets) */
static int assigner_call(lua_State *L) {
    throng_assigner **assigner = luaL_checkudata(L, 1, assigner_type);
    lua_settop(L, 3);
    binding_points points = binding_check_points(L, 2, "assign: points", "assign: points[%d]");
    binding_points targets = binding_check_points(L, 3, "assign: targets", "assign: targets[%d]");
    throng_assignment result;
    throng_error error;
    if (!*assigner) {
        binding_raise(L, "this assigner has been closed");
    }
    if (throng_assigner_solve(*assigner, points.items, points.count, targets.items, targets.count, &result, &error) !=
        THRONG_OK) {
        binding_raise(L, "%s", error.message);
    }
    lua_createtable(L, (int)points.count, 0);
    for (size_t i = 0; i < points.count; i++) {
        result.targets[i] < 0 ? lua_pushboolean(L, false) : lua_pushinteger(L, result.targets[i] + 1);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_pushnumber(L, result.cost);
    lua_pushnumber(L, result.bound);
    return 3;
}

static int assigner_close(lua_State *L) {
    throng_assigner **assigner = luaL_checkudata(L, 1, assigner_type);
    throng_assigner_destroy(*assigner);
    *assigner = NULL;
    return 0;
}

/** assigner(tolerance) */
static int core_assigner(lua_State *L) {
    double tolerance = luaL_checknumber(L, 1);
    throng_assigner **assigner = lua_newuserdatauv(L, sizeof(throng_assigner *), 0);
    *assigner = NULL;
    luaL_setmetatable(L, assigner_type);
    throng_error error;
    const throng_machine *machine = binding_machine(L);
    if (throng_assigner_create(tolerance, machine ? &machine->allocator : NULL, assigner, &error) != THRONG_OK) {
        binding_raise(L, "%s", error.message);
    }
    return 1;
}

void binding_open_assign(lua_State *L) {
    static const luaL_Reg events[] = {
        {"__call", assigner_call}, {"__close", assigner_close}, {"__gc", assigner_close}, {NULL, NULL}};
    static const luaL_Reg core[] = {{"assigner", core_assigner}, {NULL, NULL}};
    luaL_newmetatable(L, assigner_type);
    luaL_setfuncs(L, events, 0);
    lua_pop(L, 1);
    binding_add(L, "core", core);
}
