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
enum { LONGEST_NUMBER = 10, DIGIT_BITS = 7, MORE_DIGITS = 0x80, LONGEST_SHARED_TEXT = 40, FEW_FIELDS = 16 };

/** Stack indices: the two arguments, the context's fields and a table to work in; then those of packing or unpacking.
 */
enum { SUBJECT = 1, CONTEXT, WORLD, TABLES, FOREIGN, SCRATCH, FIRST_OWN };
enum { FIELDS = SCRATCH, CLOSED = FIRST_OWN, CLOSED_CLASSES, PACKER };
enum { TEXTS = SCRATCH, CONTENTS = FIRST_OWN, CLASSES, AGENTS };

static void push_fields(lua_State *L, const char *const *names) {
    lua_settop(L, CONTEXT);
    luaL_checktype(L, CONTEXT, LUA_TTABLE);
    luaL_checkstack(L, 2 * FEW_FIELDS + 2 * LUA_MINSTACK, NULL);
    lua_getfield(L, CONTEXT, "world");
    luaL_getsubtable(L, CONTEXT, "tables");
    luaL_getsubtable(L, CONTEXT, "foreign");
    lua_newtable(L);
    for (; *names; names++) {
        luaL_getsubtable(L, CONTEXT, *names);
    }
}

/* Packing */

static const char packer_type[] = "throng.Packer";

typedef struct buffer {
    char *bytes;
    size_t size, capacity;
} buffer;

/** The number of a table, a foreign value (negative) or a short text, by its address. */
typedef struct numbering {
    const void *address;
    lua_Integer number;
} numbering;

/** A to-be-closed userdata. Its memory is not the collector's, which would take that for a reason to begin a cycle. */
typedef struct packer {
    buffer sizes, values, keys;
    numbering *known; /**< A hash table, at most half full. */
    size_t known_count, known_size;
    lua_Integer table_count, foreign_count, text_count;
    const void *agent_type;
} packer;

static void *resize(lua_State *L, void *block, size_t old_size, size_t size) {
    void *context = NULL;
    lua_Alloc allocate = lua_getallocf(L, &context);
    void *resized = allocate(context, block, old_size, size);
    if (!resized && size) {
        lua_gc(L, LUA_GCCOLLECT);
        resized = allocate(context, block, old_size, size);
    }
    if (!resized && size) {
        binding_raise(L, "not enough memory");
    }
    return resized;
}

static int close_packer(lua_State *L) {
    packer *self = lua_touserdata(L, 1);
    resize(L, self->sizes.bytes, self->sizes.capacity, 0);
    resize(L, self->values.bytes, self->values.capacity, 0);
    resize(L, self->keys.bytes, self->keys.capacity, 0);
    resize(L, self->known, self->known_size * sizeof *self->known, 0);
    *self = (packer){0};
    return 0;
}

static char *reserve(lua_State *L, buffer *self, size_t size) {
    if (size > self->capacity - self->size) {
        size_t capacity = 2 * (self->size + size) + 256;
        self->bytes = resize(L, self->bytes, self->capacity, capacity);
        self->capacity = capacity;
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

static numbering *probe(const packer *self, const void *address) {
    size_t mask = self->known_size - 1, place = (size_t)((uint64_t)(uintptr_t)address * 0x9e3779b97f4a7c15u >> 32);
    while (self->known[place & mask].number && self->known[place & mask].address != address) {
        place++;
    }
    return &self->known[place & mask];
}

/** The entry for an address. One whose number is 0 is new, and must be given one. */
static numbering *numbering_of(lua_State *L, packer *self, const void *address) {
    if (2 * self->known_count >= self->known_size) {
        numbering *old = self->known;
        size_t old_size = self->known_size, size = old ? 2 * old_size : 256;
        self->known = memset(resize(L, NULL, 0, size * sizeof *old), 0, size * sizeof *old);
        self->known_size = size;
        for (size_t index = 0; old && index < old_size; index++) {
            if (old[index].number) {
                *probe(self, old[index].address) = old[index];
            }
        }
        resize(L, old, old_size * sizeof *old, 0);
    }
    numbering *entry = probe(self, address);
    self->known_count += entry->number == 0;
    entry->address = address;
    return entry;
}

/** Lua keeps one copy of each short text, so those are written once. */
static void put_text(lua_State *L, packer *self, int index) {
    size_t size = 0;
    const char *text = lua_tolstring(L, index, &size);
    numbering *entry = size <= LONGEST_SHARED_TEXT ? numbering_of(L, self, text) : &(numbering){0};
    if (entry->number) {
        put_tagged(L, self, TAG_SAME_TEXT, entry->number);
        return;
    }
    entry->number = ++self->text_count;
    put_tagged(L, self, TAG_TEXT, size);
    memcpy(reserve(L, &self->values, size), text, size);
    self->values.size += size;
}

/** The value is a full userdata. */
static const binding_agent *to_agent(lua_State *L, const packer *self, int index) {
    if (!lua_getmetatable(L, index)) {
        return NULL;
    }
    const binding_agent *agent = lua_topointer(L, -1) == self->agent_type ? lua_touserdata(L, index) : NULL;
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

static void put_reference(lua_State *L, packer *self, int index) {
    numbering *entry = numbering_of(L, self, lua_topointer(L, index));
    if (!entry->number) {
        entry->number = is_open_table(L, index) ? ++self->table_count : -++self->foreign_count;
        lua_pushvalue(L, index);
        lua_rawseti(L, entry->number > 0 ? TABLES : FOREIGN, llabs(entry->number));
    }
    put_tagged(L, self, entry->number > 0 ? TAG_TABLE : TAG_FOREIGN, llabs(entry->number));
}

static void put_value(lua_State *L, packer *self, int index, int type) {
    const binding_agent *agent = type == LUA_TUSERDATA ? to_agent(L, self, index) : NULL;
    if (type == LUA_TNIL || type == LUA_TBOOLEAN) {
        put_number(L, &self->values, type == LUA_TNIL ? TAG_NIL : lua_toboolean(L, index) ? TAG_TRUE : TAG_FALSE);
    } else if (type == LUA_TNUMBER && lua_isinteger(L, index)) {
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
}

/** Fields are written in the order of their keys, so that equal tables give equal bytes. */
typedef struct field {
    int type;
    double number;
    const char *text;
    lua_Integer place; /**< Of the key and then the value: on the stack, or if it is negative in FIELDS. */
} field;

static int compare_fields(const void *first_field, const void *second_field) {
    const field *first = first_field, *second = second_field;
    if (first->type != second->type) {
        return first->type - second->type;
    }
    int by_number = (first->number > second->number) - (first->number < second->number);
    return by_number ? by_number : strcmp(first->text, second->text);
}

static void sort_fields(field *fields, size_t count) {
    if (count > FEW_FIELDS) {
        qsort(fields, count, sizeof *fields, compare_fields);
        return;
    }
    for (size_t sorted = 1; sorted < count; sorted++) {
        field next = fields[sorted];
        size_t place = sorted;
        for (; place > 0 && compare_fields(&fields[place - 1], &next) > 0; place--) {
            fields[place] = fields[place - 1];
        }
        fields[place] = next;
    }
}

static field field_of(lua_State *L, const packer *self, int key, int type) {
    if (type == LUA_TSTRING) {
        return (field){type, 0, lua_tostring(L, key), key};
    }
    if (type != LUA_TUSERDATA) {
        return (field){type, type == LUA_TNUMBER ? lua_tonumber(L, key) : lua_toboolean(L, key), "", key};
    }
    const binding_agent *agent = to_agent(L, self, key);
    const binding_object *object = agent ? NULL : binding_test_proxy(L, key, BINDING_OBJECT);
    return (field){type, agent ? (double)agent->handle.id : INFINITY, object ? object->name : "", key};
}

/** Gathers the fields that are not among the first `listed`. The first few stay on the stack. */
static size_t gather_fields(lua_State *L, packer *self, int table, lua_Integer listed) {
    size_t count = 0;
    int key = table + 1;
    self->keys.size = 0;
    for (lua_pushnil(L); lua_next(L, table); lua_settop(L, key)) {
        int type = lua_type(L, key);
        if (type == LUA_TNUMBER && (lua_Unsigned)lua_tointeger(L, key) - 1 < (lua_Unsigned)listed) {
            continue;
        }
        field found = field_of(L, self, key, type);
        lua_pushvalue(L, key);
        if (++count <= FEW_FIELDS) {
            key += 2;
        } else {
            found.place = -2 * (lua_Integer)(count - FEW_FIELDS) + 1;
            lua_rawseti(L, FIELDS, -found.place);
            lua_rawseti(L, FIELDS, -found.place + 1);
        }
        memcpy(reserve(L, &self->keys, sizeof found), &found, sizeof found);
        self->keys.size += sizeof found;
    }
    return count;
}

static void put_table(lua_State *L, packer *self, int table) {
    put_value(L, self, table + 1, lua_getmetatable(L, table) ? LUA_TTABLE : LUA_TNIL);
    lua_settop(L, table);
    lua_Integer listed = 0;
    for (int type = 0; (type = lua_rawgeti(L, table, listed + 1)) != LUA_TNIL; listed++) {
        put_value(L, self, table + 1, type);
        lua_settop(L, table);
    }
    lua_settop(L, table);
    size_t count = gather_fields(L, self, table, listed);
    field *fields = (field *)(void *)self->keys.bytes;
    sort_fields(fields, count);
    int top = lua_gettop(L);
    for (size_t index = 0; index < count; index++) {
        lua_Integer place = fields[index].place;
        if (place < 0) {
            lua_settop(L, top);
            lua_rawgeti(L, FIELDS, -place);
            lua_rawgeti(L, FIELDS, -place + 1);
        }
        int key = place < 0 ? top + 1 : (int)place;
        put_value(L, self, key, fields[index].type);
        put_value(L, self, key + 1, lua_type(L, key + 1));
    }
    put_number(L, &self->sizes, listed);
    put_number(L, &self->sizes, count);
}

/** Takes up the numbers of an earlier call. */
static lua_Integer number_earlier(lua_State *L, packer *self, int list, int sign) {
    lua_Integer count = 0;
    for (; lua_rawgeti(L, list, count + 1) != LUA_TNIL; lua_pop(L, 1)) {
        numbering_of(L, self, lua_topointer(L, -1))->number = sign * ++count;
    }
    lua_pop(L, 1);
    return count;
}

/** pack(value, context): the bytes. It extends the context's `tables` and `foreign`. The tables that are keys of
 *  `closed`, or for whose metatables `closed_classes` is true, are foreign; so are agents not of `world`. */
static int core_pack(lua_State *L) {
    push_fields(L, (const char *[]){"closed", "closed_classes", NULL});
    packer *self = lua_newuserdatauv(L, sizeof *self, 0);
    luaL_getmetatable(L, BINDING_AGENT);
    *self = (packer){.agent_type = lua_topointer(L, -1)};
    lua_pop(L, 1);
    luaL_setmetatable(L, packer_type);
    lua_toclose(L, PACKER);
    lua_Integer earlier = self->table_count = number_earlier(L, self, TABLES, 1);
    self->foreign_count = number_earlier(L, self, FOREIGN, -1);
    put_value(L, self, SUBJECT, lua_type(L, SUBJECT));
    for (lua_Integer number = earlier + 1; number <= self->table_count; number++) {
        lua_rawgeti(L, TABLES, number);
        luaL_checktype(L, PACKER + 1, LUA_TTABLE);
        put_table(L, self, PACKER + 1);
        lua_settop(L, PACKER);
    }
    self->keys.size = 0;
    put_number(L, &self->keys, self->table_count - earlier);
    luaL_Buffer all;
    luaL_buffinitsize(L, &all, self->keys.size + self->sizes.size + self->values.size);
    luaL_addlstring(&all, self->keys.bytes, self->keys.size);
    luaL_addlstring(&all, self->sizes.bytes, self->sizes.size);
    luaL_addlstring(&all, self->values.bytes, self->values.size);
    luaL_pushresult(&all);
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
        lua_geti(L, AGENTS, binding_key(agent.slot, agent.id));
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
    lua_isnil(L, -1) ? lua_pop(L, 1) : lua_rawseti(L, CLASSES, number);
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
    push_fields(L, (const char *[]){"contents", "classes", "agents", NULL});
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
    luaL_newmetatable(L, packer_type);
    luaL_setfuncs(L, (const luaL_Reg[]){{"__close", close_packer}, {"__gc", close_packer}, {NULL, NULL}}, 0);
    lua_pop(L, 1);
    binding_add(L, "core", (const luaL_Reg[]){{"pack", core_pack}, {"unpack", core_unpack}, {NULL, NULL}});
}
