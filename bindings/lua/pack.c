/** A script's tables as bytes, with their sharing and their cycles. A reload does this to every agent's data and place
 *  in its routine, which is why it is in C; bindings/luajit/core/pack.lua is the same for LuaJIT, and docs/formats.md
 *  has the layout. throng.keep gives the meaning.
 *
 *  Tables are numbered in the order in which they are met, and the numbers run on from one call to the next with the
 *  same context. Whatever is neither plain, an agent nor a table to look into is "foreign", and only numbered. */
#include "lua/binding.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    TAG_NIL,
    TAG_FALSE,
    TAG_TRUE,
    TAG_INTEGER,
    TAG_FLOAT,
    TAG_TEXT,
    TAG_SAME_TEXT,
    TAG_TABLE,
    TAG_FOREIGN,
    TAG_AGENT
};
enum { LONGEST_NUMBER = 10, DIGIT_BITS = 7, MORE_DIGITS = 0x80 };

/** Stack indices: the two arguments, and then the context's fields. */
enum { SUBJECT = 1, CONTEXT, WORLD, TABLES, FOREIGN, TEXTS, FIRST_OWN };
enum { NUMBERS = FIRST_OWN, CLOSED, CLOSED_CLASSES, KEYS, AGENT_TYPE, FIRST_BUFFER };
enum { CONTENTS = FIRST_OWN, CLASSES, MAKE_AGENT };

static void push_fields(lua_State *L, const char *const names[3]) {
    lua_settop(L, CONTEXT);
    luaL_checktype(L, CONTEXT, LUA_TTABLE);
    luaL_checkstack(L, 2 * LUA_MINSTACK, NULL);
    lua_getfield(L, CONTEXT, "world");
    luaL_getsubtable(L, CONTEXT, "tables");
    luaL_getsubtable(L, CONTEXT, "foreign");
    lua_newtable(L);
    for (int index = 0; index < 3; index++) {
        luaL_getsubtable(L, CONTEXT, names[index]);
    }
}

/* Packing */

typedef struct buffer {
    char *bytes;
    size_t size, capacity;
    int owner; /**< Stack index of the userdata. */
} buffer;

typedef struct packer {
    buffer sizes, values, keys;
    lua_Integer table_count, foreign_count, text_count;
} packer;

static char *reserve(lua_State *L, buffer *self, size_t size) {
    if (size > self->capacity - self->size) {
        self->capacity = 2 * (self->size + size) + 256;
        char *bytes = lua_newuserdatauv(L, self->capacity, 0);
        self->bytes = self->size ? memcpy(bytes, self->bytes, self->size) : bytes;
        lua_replace(L, self->owner);
    }
    return self->bytes + self->size;
}

static void put_number(lua_State *L, buffer *self, uint64_t number) {
    char *next = reserve(L, self, LONGEST_NUMBER);
    for (; number >= MORE_DIGITS; number >>= DIGIT_BITS) {
        *next++ = (char)(number | MORE_DIGITS);
    }
    *next++ = (char)number;
    self->size = next - self->bytes;
}

static void put_tagged(lua_State *L, packer *self, int tag, uint64_t number) {
    put_number(L, &self->values, tag);
    put_number(L, &self->values, number);
}

/** The number that `table` has for the value at `index`, or 0. */
static lua_Integer number_of(lua_State *L, int table, int index) {
    lua_pushvalue(L, index);
    lua_Integer number = lua_rawget(L, table) == LUA_TNUMBER ? lua_tointeger(L, -1) : 0;
    lua_pop(L, 1);
    return number;
}

static void give_number(lua_State *L, int table, int index, lua_Integer number) {
    lua_pushvalue(L, index);
    lua_pushinteger(L, number);
    lua_rawset(L, table);
}

static void put_text(lua_State *L, packer *self, int index) {
    lua_Integer number = number_of(L, TEXTS, index);
    if (number) {
        put_tagged(L, self, TAG_SAME_TEXT, number);
        return;
    }
    size_t size = 0;
    const char *text = lua_tolstring(L, index, &size);
    give_number(L, TEXTS, index, ++self->text_count);
    put_tagged(L, self, TAG_TEXT, size);
    memcpy(reserve(L, &self->values, size), text, size);
    self->values.size += size;
}

static const binding_agent *to_agent(lua_State *L, int index) {
    if (lua_type(L, index) != LUA_TUSERDATA || !lua_getmetatable(L, index)) {
        return NULL;
    }
    const binding_agent *agent = lua_rawequal(L, -1, AGENT_TYPE) ? lua_touserdata(L, index) : NULL;
    lua_pop(L, 1);
    return agent && agent->owner == lua_touserdata(L, WORLD) ? agent : NULL;
}

static bool is_open_table(lua_State *L, int index) {
    if (!lua_istable(L, index)) {
        return false;
    }
    lua_pushvalue(L, index);
    bool closed = lua_rawget(L, CLOSED) != LUA_TNIL;
    if (!closed && lua_getmetatable(L, index)) {
        lua_gettable(L, CLOSED_CLASSES);
        closed = lua_toboolean(L, -1);
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    return !closed;
}

/** Foreign values have negative numbers. */
static void put_reference(lua_State *L, packer *self, int index) {
    lua_Integer number = number_of(L, NUMBERS, index);
    if (!number) {
        number = is_open_table(L, index) ? ++self->table_count : -++self->foreign_count;
        give_number(L, NUMBERS, index, number);
        lua_pushvalue(L, index);
        lua_rawseti(L, number > 0 ? TABLES : FOREIGN, llabs(number));
    }
    put_tagged(L, self, number > 0 ? TAG_TABLE : TAG_FOREIGN, llabs(number));
}

/** Takes the value off the stack. */
static void put_value(lua_State *L, packer *self) {
    int index = lua_gettop(L), type = lua_type(L, index);
    const binding_agent *agent = type == LUA_TUSERDATA ? to_agent(L, index) : NULL;
    if (type == LUA_TNIL || type == LUA_TBOOLEAN) {
        put_number(L, &self->values, type == LUA_TNIL ? TAG_NIL : lua_toboolean(L, index) ? TAG_TRUE : TAG_FALSE);
    } else if (lua_isinteger(L, index)) {
        lua_Integer whole = lua_tointeger(L, index);
        put_tagged(L, self, TAG_INTEGER, whole < 0 ? ~((uint64_t)whole << 1) : (uint64_t)whole << 1);
    } else if (type == LUA_TNUMBER) {
        double number = lua_tonumber(L, index);
        uint64_t bits = 0;
        memcpy(&bits, &number, sizeof bits);
        put_tagged(L, self, TAG_FLOAT, bits);
    } else if (type == LUA_TSTRING) {
        put_text(L, self, index);
    } else if (agent) {
        put_tagged(L, self, TAG_AGENT, agent->handle.slot);
        put_number(L, &self->values, agent->handle.id);
        put_number(L, &self->values, agent->group.index);
        put_number(L, &self->values, agent->group.generation);
    } else {
        put_reference(L, self, index);
    }
    lua_pop(L, 1);
}

/** Keys are written in order, so that equal tables give equal bytes. */
typedef struct sort_key {
    int type;
    double number;
    const char *text;
    lua_Integer place; /**< In KEYS. */
} sort_key;

static int compare_keys(const void *first_key, const void *second_key) {
    const sort_key *first = first_key, *second = second_key;
    if (first->type != second->type) {
        return first->type - second->type;
    }
    int by_number = (first->number > second->number) - (first->number < second->number);
    return by_number ? by_number : strcmp(first->text, second->text);
}

static sort_key key_of(lua_State *L, int index) {
    sort_key key = {.type = lua_type(L, index), .number = lua_toboolean(L, index), .text = ""};
    const binding_agent *agent = to_agent(L, index);
    if (key.type == LUA_TNUMBER || agent) {
        key.number = agent ? (double)agent->handle.id : lua_tonumber(L, index);
    } else if (key.type == LUA_TSTRING) {
        key.text = lua_tostring(L, index);
    } else if (key.type == LUA_TUSERDATA) {
        const binding_object *object = luaL_testudata(L, index, BINDING_OBJECT);
        key = (sort_key){LUA_TUSERDATA, INFINITY, object ? object->name : "", 0};
    }
    return key;
}

static void put_table(lua_State *L, packer *self, int table) {
    if (!lua_getmetatable(L, table)) {
        lua_pushnil(L);
    }
    put_value(L, self);
    lua_Integer listed = 0, keyed = 0;
    for (; lua_rawgeti(L, table, listed + 1) != LUA_TNIL; listed++) {
        put_value(L, self);
    }
    self->keys.size = 0;
    for (; lua_next(L, table); lua_pop(L, 1)) { /* It starts from the nil that ended the list. */
        if (!lua_isinteger(L, -2) || (lua_Unsigned)lua_tointeger(L, -2) - 1 >= (lua_Unsigned)listed) {
            sort_key key = key_of(L, lua_gettop(L) - 1);
            key.place = ++keyed;
            memcpy(reserve(L, &self->keys, sizeof key), &key, sizeof key);
            self->keys.size += sizeof key;
            lua_pushvalue(L, -2);
            lua_rawseti(L, KEYS, keyed);
        }
    }
    sort_key *keys = (sort_key *)(void *)self->keys.bytes;
    if (keyed > 1) {
        qsort(keys, keyed, sizeof *keys, compare_keys);
    }
    for (lua_Integer index = 0; index < keyed; index++) {
        lua_rawgeti(L, KEYS, keys[index].place);
        lua_pushvalue(L, -1);
        put_value(L, self);
        lua_rawget(L, table);
        put_value(L, self);
    }
    put_number(L, &self->sizes, listed);
    put_number(L, &self->sizes, keyed);
}

/** pack(value, context): the bytes. It extends the context's `tables`, `foreign` and `numbers`. The tables that are
 *  keys of `closed`, or for whose metatables `closed_classes` is true, are foreign; so are agents not of `world`. */
static int core_pack(lua_State *L) {
    push_fields(L, (const char *[]){"numbers", "closed", "closed_classes"});
    lua_newtable(L);
    luaL_getmetatable(L, BINDING_AGENT);
    lua_settop(L, FIRST_BUFFER + 2);
    packer self = {.sizes.owner = FIRST_BUFFER,
                   .values.owner = FIRST_BUFFER + 1,
                   .keys.owner = FIRST_BUFFER + 2,
                   .table_count = (lua_Integer)lua_rawlen(L, TABLES),
                   .foreign_count = (lua_Integer)lua_rawlen(L, FOREIGN)};
    lua_Integer earlier = self.table_count;
    lua_pushvalue(L, SUBJECT);
    put_value(L, &self);
    for (lua_Integer number = earlier + 1; number <= self.table_count; number++) {
        lua_rawgeti(L, TABLES, number);
        luaL_checktype(L, -1, LUA_TTABLE);
        put_table(L, &self, lua_gettop(L));
        lua_pop(L, 1);
    }
    self.keys.size = 0;
    put_number(L, &self.keys, self.table_count - earlier);
    lua_pushlstring(L, self.keys.bytes, self.keys.size);
    lua_pushlstring(L, self.sizes.bytes, self.sizes.size);
    lua_pushlstring(L, self.values.bytes, self.values.size);
    lua_concat(L, 3);
    return 1;
}

/* Unpacking */

typedef struct reader {
    const unsigned char *next, *end;
    lua_Integer table_count, text_count;
} reader;

static void require_that(lua_State *L, bool holds) {
    if (!holds) {
        binding_raise(L, "the script's data in this snapshot is damaged");
    }
}

static uint64_t get_number(lua_State *L, reader *self) {
    uint64_t number = 0;
    for (int digit = 0;; digit++) {
        require_that(L, self->next < self->end && digit < LONGEST_NUMBER);
        number |= (uint64_t)(*self->next & (MORE_DIGITS - 1)) << DIGIT_BITS * digit;
        if (*self->next++ < MORE_DIGITS) {
            return number;
        }
    }
}

/** A count of things that each take a byte at least. */
static size_t get_count(lua_State *L, reader *self) {
    uint64_t count = get_number(L, self);
    require_that(L, count <= (uint64_t)(self->end - self->next) && count <= INT32_MAX);
    return count;
}

static void get_agent(lua_State *L, reader *self, uint64_t slot) {
    throng_agent agent = {(uint32_t)slot, (uint32_t)get_number(L, self)};
    throng_object group = {0};
    group.index = (uint32_t)get_number(L, self);
    group.generation = (uint32_t)get_number(L, self);
    if (lua_isnil(L, WORLD)) {
        lua_geti(L, MAKE_AGENT, binding_key(agent.slot, agent.id));
    } else {
        const binding_world *owner = lua_touserdata(L, WORLD);
        binding_push_agent(L, WORLD, agent, throng_agent_alive(owner->world, agent) ? (throng_object){0} : group);
    }
}

static void get_value(lua_State *L, reader *self) {
    uint64_t tag = get_number(L, self);
    if (tag <= TAG_TRUE) {
        tag == TAG_NIL ? lua_pushnil(L) : lua_pushboolean(L, tag == TAG_TRUE);
        return;
    }
    uint64_t number = tag == TAG_TEXT ? get_count(L, self) : get_number(L, self);
    if (tag == TAG_INTEGER) {
        lua_pushinteger(L, (lua_Integer)(number & 1 ? ~(number >> 1) : number >> 1));
    } else if (tag == TAG_FLOAT) {
        double real = 0;
        memcpy(&real, &number, sizeof real);
        lua_pushnumber(L, real);
    } else if (tag == TAG_TEXT) {
        lua_pushlstring(L, (const char *)self->next, number);
        self->next += number;
        lua_pushvalue(L, -1);
        lua_rawseti(L, TEXTS, ++self->text_count);
    } else if (tag == TAG_AGENT) {
        get_agent(L, self, number);
    } else {
        require_that(L, tag < TAG_AGENT && (tag != TAG_TABLE || number <= (uint64_t)self->table_count));
        int list = tag == TAG_TABLE ? TABLES : tag == TAG_FOREIGN ? FOREIGN : TEXTS;
        require_that(L, lua_rawgeti(L, list, (lua_Integer)number) != LUA_TNIL);
    }
}

static void get_table(lua_State *L, reader *self, reader *sizes, lua_Integer number) {
    size_t listed = get_count(L, sizes), keyed = get_count(L, sizes);
    get_value(L, self);
    require_that(L, lua_isnil(L, -1) || lua_istable(L, -1));
    lua_rawseti(L, CLASSES, number);
    if (lua_rawgeti(L, CONTENTS, number) == LUA_TNIL) {
        lua_pop(L, 1);
        lua_rawgeti(L, TABLES, number);
    }
    require_that(L, lua_istable(L, -1));
    for (size_t index = 1; index <= listed; index++) {
        get_value(L, self);
        lua_rawseti(L, -2, (lua_Integer)index);
    }
    for (size_t index = 0; index < keyed; index++) {
        get_value(L, self);
        require_that(L, !lua_isnil(L, -1) && (lua_type(L, -1) != LUA_TNUMBER || !isnan(lua_tonumber(L, -1))));
        get_value(L, self);
        lua_rawset(L, -3);
    }
    lua_pop(L, 1);
}

/** unpack(bytes, context, count): the value, and the count of tables so far; `count` is that of the earlier calls.
 *
 *  A table that is in the context's `tables` beforehand stands for the one of its number, whose fields then go into a
 *  new table in `contents`. Metatables go into `classes`. Without a `world`, `agents[slot << 32 | id]` gives agents. */
static int core_unpack(lua_State *L) {
    size_t size = 0;
    const unsigned char *bytes = (const unsigned char *)luaL_checklstring(L, SUBJECT, &size);
    lua_Integer earlier = luaL_optinteger(L, 3, 0);
    luaL_argcheck(L, earlier >= 0 && earlier <= INT32_MAX, 3, "out of range");
    push_fields(L, (const char *[]){"contents", "classes", "agents"});
    if (!lua_isnil(L, WORLD)) {
        binding_check_world(L, WORLD);
    }
    reader self = {bytes, bytes + size, 0, 0};
    self.table_count = earlier + (lua_Integer)get_count(L, &self);
    reader sizes = self;
    size_t fields = 0;
    for (lua_Integer number = earlier + 1; number <= self.table_count; number++) {
        size_t listed = get_count(L, &self), keyed = get_count(L, &self);
        fields += listed + keyed;
        require_that(L, fields <= size);
        bool given = lua_rawgeti(L, TABLES, number) != LUA_TNIL;
        lua_pop(L, 1);
        lua_createtable(L, (int)listed, (int)keyed);
        lua_rawseti(L, given ? CONTENTS : TABLES, number);
    }
    get_value(L, &self);
    for (lua_Integer number = earlier + 1; number <= self.table_count; number++) {
        get_table(L, &self, &sizes, number);
    }
    require_that(L, self.next == self.end);
    lua_pushinteger(L, self.table_count);
    return 2;
}

void binding_open_pack(lua_State *L) {
    binding_add(L, "core", (const luaL_Reg[]){{"pack", core_pack}, {"unpack", core_unpack}, {NULL, NULL}});
}
