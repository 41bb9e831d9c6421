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
    const binding_object *object = binding_test_proxy(L, index, BINDING_OBJECT);
    if (object) {
        return digest_text(object->name, strlen(object->name));
    }
    if (binding_test_proxy(L, index, BINDING_AGENT)) {
        binding_push_core(L, "digest_agent");
        lua_pushvalue(L, index);
        lua_call(L, 1, 1);
        uint64_t word = lua_tointeger(L, -1);
        lua_pop(L, 1);
        return word;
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

/** copy(value): tables are copied all the way down, without their metatables. */
static int core_copy(lua_State *L) {
    lua_settop(L, 1);
    push_copy(L, 1, 0);
    return 1;
}

/* Freezing: a copy in one block, which costs one allocation and gives the collector nothing to walk. It means something
 * only in this process, and with its pool: a table that holds each value that is neither a number nor a table. */

static const char frozen_type[] = "throng.Frozen";

typedef struct cell {
    enum { CELL_NIL, CELL_INTEGER, CELL_FLOAT, CELL_POOLED, CELL_TABLE, CELL_END } type;
    union {
        lua_Integer integer;
        lua_Number number;
    };
} cell;

enum { POOL = 1, CELLS_ON_THE_STACK = 64 };

typedef struct freezer {
    cell *cells;
    size_t count, capacity;
    int owner; /**< Stack index of the userdata that holds `cells`, once they have outgrown the C stack. */
} freezer;

static void add_cell(lua_State *L, freezer *self, cell added) {
    if (self->count == self->capacity) {
        self->capacity *= 4;
        self->cells =
            memcpy(lua_newuserdatauv(L, self->capacity * sizeof added, 0), self->cells, self->count * sizeof added);
        lua_replace(L, self->owner);
    }
    self->cells[self->count++] = added;
}

static lua_Integer add_to_pool(lua_State *L, int index) {
    lua_pushvalue(L, index);
    lua_rawget(L, POOL);
    lua_Integer place = lua_tointeger(L, -1);
    lua_pop(L, 1);
    if (!place) {
        place = (lua_Integer)lua_rawlen(L, POOL) + 1;
        lua_pushvalue(L, index);
        lua_rawseti(L, POOL, place);
        lua_pushvalue(L, index);
        lua_pushinteger(L, place);
        lua_rawset(L, POOL);
    }
    return place;
}

static void freeze(lua_State *L, freezer *self, int index, int depth) {
    int type = lua_type(L, index);
    if (type == LUA_TTABLE) {
        enter_table(L, depth);
        add_cell(L, self, (cell){.type = CELL_TABLE, .integer = (lua_Integer)lua_rawlen(L, index)});
        for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) {
            int value = lua_gettop(L);
            freeze(L, self, value - 1, depth + 1);
            freeze(L, self, value, depth + 1);
        }
        add_cell(L, self, (cell){.type = CELL_END});
    } else if (lua_isinteger(L, index)) {
        add_cell(L, self, (cell){.type = CELL_INTEGER, .integer = lua_tointeger(L, index)});
    } else if (type == LUA_TNUMBER) {
        add_cell(L, self, (cell){.type = CELL_FLOAT, .number = lua_tonumber(L, index)});
    } else {
        add_cell(L, self, type == LUA_TNIL ? (cell){.type = CELL_NIL} : (cell){CELL_POOLED, {add_to_pool(L, index)}});
    }
}

/** freeze(pool, ...): something from which thaw(pool, frozen) gives back copies of the values. */
static int core_freeze(lua_State *L) {
    luaL_checktype(L, POOL, LUA_TTABLE);
    cell first_cells[CELLS_ON_THE_STACK];
    lua_pushnil(L);
    freezer self = {first_cells, 0, CELLS_ON_THE_STACK, lua_gettop(L)};
    for (int index = POOL + 1; index < self.owner; index++) {
        freeze(L, &self, index, 0);
    }
    add_cell(L, &self, (cell){.type = CELL_END});
    memcpy(lua_newuserdatauv(L, self.count * sizeof(cell), 0), self.cells, self.count * sizeof(cell));
    luaL_setmetatable(L, frozen_type);
    return 1;
}

/** Pushes one value and returns the cell after it. */
static const cell *thaw(lua_State *L, const cell *next) {
    luaL_checkstack(L, 3, NULL);
    const cell *first = next++;
    if (first->type == CELL_TABLE) {
        lua_createtable(L, (int)first->integer, 0);
        while (next->type != CELL_END) {
            next = thaw(L, thaw(L, next));
            lua_rawset(L, -3);
        }
        return next + 1;
    }
    if (first->type == CELL_POOLED) {
        lua_rawgeti(L, POOL, first->integer);
    } else if (first->type == CELL_FLOAT) {
        lua_pushnumber(L, first->number);
    } else {
        first->type == CELL_INTEGER ? lua_pushinteger(L, first->integer) : lua_pushnil(L);
    }
    return next;
}

static int core_thaw(lua_State *L) {
    luaL_checktype(L, POOL, LUA_TTABLE);
    const cell *next = luaL_checkudata(L, 2, frozen_type);
    int top = lua_gettop(L);
    while (next->type != CELL_END) {
        next = thaw(L, next);
    }
    return lua_gettop(L) - top;
}

void binding_open_value(lua_State *L) {
    static const luaL_Reg core[] = {
        {"digest", core_digest}, {"copy", core_copy}, {"freeze", core_freeze}, {"thaw", core_thaw}, {NULL, NULL}};
    luaL_newmetatable(L, frozen_type);
    lua_pop(L, 1);
    binding_add(L, "core", core);
}
