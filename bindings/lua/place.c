/** What obstacles, regions and gates can tell a script. `count` gives the one figure that most scripts want, and
 *  `counts` all of them. */
#include "lua/binding.h"

static int obstacle_offset(lua_State *L) {
    const binding_object *obstacle = binding_check_object(L, 1, "obstacle");
    throng_vec2 offset;
    binding_check(L, obstacle->owner->world, throng_obstacle_offset(obstacle->owner->world, obstacle->handle, &offset));
    lua_pushnumber(L, offset.x);
    lua_pushnumber(L, offset.y);
    return 2;
}

static throng_region_counts check_region(lua_State *L) {
    const binding_object *region = binding_check_object(L, 1, "region");
    throng_region_counts counts;
    binding_check(L, region->owner->world, throng_region_count(region->owner->world, region->handle, &counts));
    return counts;
}

static int region_count(lua_State *L) {
    lua_pushinteger(L, (lua_Integer)check_region(L).inside);
    return 1;
}

static int region_counts(lua_State *L) {
    throng_region_counts counts = check_region(L);
    lua_newtable(L);
    binding_put_count(L, "inside", counts.inside);
    binding_put_count(L, "entered", counts.entered);
    return 1;
}

static throng_gate_counts check_gate(lua_State *L) {
    const binding_object *gate = binding_check_object(L, 1, "gate");
    throng_gate_counts counts;
    binding_check(L, gate->owner->world, throng_gate_count(gate->owner->world, gate->handle, &counts));
    return counts;
}

static int gate_count(lua_State *L) {
    lua_pushinteger(L, (lua_Integer)check_gate(L).passed);
    return 1;
}

static int gate_flow(lua_State *L) {
    lua_pushnumber(L, check_gate(L).flow);
    return 1;
}

static int gate_counts(lua_State *L) {
    throng_gate_counts counts = check_gate(L);
    lua_newtable(L);
    binding_put_count(L, "forward", counts.forward);
    binding_put_count(L, "backward", counts.backward);
    binding_put_count(L, "passed", counts.passed);
    binding_put_number(L, "flow", counts.flow);
    if (counts.forward + counts.backward > 0) {
        binding_put_number(L, "first_time", counts.first_time);
        binding_put_number(L, "last_time", counts.last_time);
    }
    return 1;
}

void binding_open_place(lua_State *L) {
    static const luaL_Reg obstacle[] = {{"offset", obstacle_offset}, {NULL, NULL}};
    static const luaL_Reg region[] = {{"count", region_count}, {"counts", region_counts}, {NULL, NULL}};
    static const luaL_Reg gate[] = {{"count", gate_count}, {"flow", gate_flow}, {"counts", gate_counts}, {NULL, NULL}};
    binding_add(L, "obstacle", obstacle);
    binding_add(L, "region", region);
    binding_add(L, "gate", gate);
}
