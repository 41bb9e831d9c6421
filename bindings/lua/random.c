/** The arithmetic of math.random: SplitMix64 (Steele, Lea and Flood 2014), whose whole state is one integer. Each draw
 *  takes the state, and gives the new state and what was drawn. */
#include "lua/binding.h"

static uint64_t mix(uint64_t bits) {
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
}

/** From 0 to `limit`, without bias. Pushes the new state. */
static uint64_t draw(lua_State *L, uint64_t limit) {
    uint64_t state = (uint64_t)luaL_checkinteger(L, 1), mask = limit ? UINT64_MAX >> __builtin_clzll(limit) : 0,
             bits = 0;
    do {
        state += 0x9e3779b97f4a7c15;
        bits = mix(state) & mask;
    } while (bits > limit);
    lua_pushinteger(L, (lua_Integer)state);
    return bits;
}

static int core_mix(lua_State *L) {
    lua_pushinteger(L, (lua_Integer)mix((uint64_t)luaL_checkinteger(L, 1)));
    return 1;
}

/** At least 0, and less than 1. */
static int core_random_fraction(lua_State *L) {
    lua_pushnumber(L, (double)(draw(L, UINT64_MAX) >> 11) * 0x1p-53);
    return 2;
}

/** random_up_to(state, limit): the limit is read as unsigned. Without one, 64 bits. */
static int core_random_up_to(lua_State *L) {
    lua_pushinteger(L, (lua_Integer)draw(L, (uint64_t)luaL_optinteger(L, 2, -1)));
    return 2;
}

void binding_open_random(lua_State *L) {
    static const luaL_Reg core[] = {{"mix", core_mix},
                                    {"random_fraction", core_random_fraction},
                                    {"random_up_to", core_random_up_to},
                                    {NULL, NULL}};
    binding_add(L, "core", core);
}
