/** Copying and fingerprinting the values that scripts pass as options. Reloading does both to every declaration, and a
 *  script may make ten thousand, which is why they are in C. */
#include "lua/binding.h"

#include <string.h>
#include <xxhash.h>

enum { DEEPEST = 32 };

static void enter_table(lua_State *L, int depth) {
    if (depth > DEEPEST) {
        binding_raise(L, "tables are nested more than %d deep, or one contains itself", DEEPEST);
    }
    luaL_checkstack(L, LUA_MINSTACK, NULL);
}

/** Digests are kept in snapshots, so words go in by value, whatever the machine's byte order. */
static uint64_t digest_word(uint64_t word, uint64_t seed) {
    XXH64_canonical_t bytes;
    XXH64_canonicalFromHash(&bytes, word);
    return XXH3_64bits_withSeed(&bytes, sizeof bytes, seed);
}

static uint64_t digest_text(const char *text, size_t length) {
    return XXH3_64bits_withSeed(text, length, LUA_TSTRING);
}

static uint64_t digest(lua_State *L, int index, int depth) {
    int type = lua_type(L, index);
    if (type == LUA_TNUMBER) {
        int whole = 0;
        uint64_t word = lua_tointegerx(L, index, &whole);
        double number = lua_tonumber(L, index);
        if (!whole) {
            memcpy(&word, &number, sizeof word);
        }
        return digest_word(word, whole ? LUA_TNUMBER : LUA_NUMTYPES);
    }
    if (type == LUA_TSTRING) {
        return digest_text(lua_tostring(L, index), lua_rawlen(L, index));
    }
    if (type == LUA_TTABLE) {
        enter_table(L, depth);
        uint64_t sum = 0; /* Addition, because the order of the keys means nothing. */
        for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) {
            int value = lua_gettop(L);
            sum += digest_word(digest(L, value, depth + 1), digest(L, value - 1, depth + 1));
        }
        return digest_word(sum, type);
    }
    const binding_object *object = luaL_testudata(L, index, BINDING_OBJECT);
    if (object) {
        return digest_text(object->name, strlen(object->name));
    }
    if (luaL_testudata(L, index, BINDING_SHAPE)) {
        return digest_word(throng_shape_hash(binding_check_shape(L, index, "it")), type);
    }
    return digest_word(lua_toboolean(L, index), type);
}

/** digest(...): an integer that is equal for equal values. 1 equals 1.0, and an object equals its name. */
static int core_digest(lua_State *L) {
    uint64_t all = 0;
    for (int index = 1, count = lua_gettop(L); index <= count; index++) {
        all = digest_word(digest(L, index, 0), all);
    }
    lua_pushinteger(L, (lua_Integer)all);
    return 1;
}

static void push_copy(lua_State *L, int index, int depth) {
    if (!lua_istable(L, index)) {
        lua_pushvalue(L, index);
        return;
    }
    enter_table(L, depth);
    lua_createtable(L, (int)lua_rawlen(L, index), 0);
    int copy = lua_gettop(L);
    for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) {
        lua_pushvalue(L, -2);
        push_copy(L, copy + 2, depth + 1);
        lua_rawset(L, copy);
    }
}

/** copy(...): tables are copied all the way down, without their metatables. */
static int core_copy(lua_State *L) {
    int count = lua_gettop(L);
    for (int index = 1; index <= count; index++) {
        push_copy(L, index, 0);
        lua_replace(L, index);
    }
    return count;
}

void binding_open_value(lua_State *L) {
    static const luaL_Reg core[] = {{"digest", core_digest}, {"copy", core_copy}, {NULL, NULL}};
    binding_add(L, "core", core);
}
