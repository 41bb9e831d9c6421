/** What the files of the Lua binding share. A binding function checks its arguments, calls the library once and pushes.
 *
 *  Lua errors unwind by longjmp, so nothing here ever holds a C resource in a local variable: the userdata that will
 *  own a world, a shape or a block of bytes is pushed first, and the library then writes straight into it.
 *
 *  Calls are described in bindings/calls, which generates their code from the functions here. Making, setting, reading
 *  and removing a kind's objects needs no description at all. What has to be written by hand defines
 *  `void binding_open_NAME(lua_State *)`, and appends 'NAME' to `lua_bindings` in meson.build. */
#ifndef BINDINGS_LUA_BINDING_H
#define BINDINGS_LUA_BINDING_H

#include "throng/scenario.h"
#include "throng/survey.h"

#include <lauxlib.h>
#include <lua.h>

#include "lua_registry.h"

/* The module */

/** Pushes a part of the module, such as "throng.session", loading it if need be. */
void binding_push_part(lua_State *L, const char *name);

/** Before the module is opened: has the state keep its Lua half compiled, and take it from `earlier` unless that is
 * NULL. `earlier` must stay open until the module is. */
void binding_keep_compiled(lua_State *L, lua_State *earlier);

/** New worlds will run on a copy of `machine`. Until then binding_machine is NULL. */
void binding_use_machine(lua_State *L, const throng_machine *machine);
const throng_machine *binding_machine(lua_State *L);

/** Adds functions to a table of methods: that of a kind, of "object" (all kinds), "world", "agent" or "shape". Those of
 *  "throng" are the module's own, and those of "core" are for its Lua half alone. */
void binding_add(lua_State *L, const char *owner, const luaL_Reg *functions);
void binding_push_methods(lua_State *L, const char *owner);
void binding_push_core(lua_State *L, const char *name);

/* Errors and arguments (check.c) */

/** Raises "file:line: message", at the innermost line that belongs to the script. */
_Noreturn void binding_raise(lua_State *L, const char *format, ...) __attribute__((format(printf, 2, 3)));

/** Raises "subject: message", or the message alone if `subject` is NULL. */
_Noreturn void binding_fail(lua_State *L, const char *subject, const char *message);

/** Raises the world's message unless `status` is THRONG_OK. */
void binding_check(lua_State *L, const throng_world *world, throng_status status);

/** A message handler for lua_pcall: makes any error value into one line that begins with a file and a line. */
int binding_explain(lua_State *L);

/** Whether a frame, filled in with "S", is the module's own Lua. */
bool binding_is_internal(const lua_Debug *frame);

/** Pushes words for a value, such as `a table` or `the text "fast"`, to follow "not". */
const char *binding_describe(lua_State *L, int index);

/** `what` names the value in a message, such as "near: the radius". Numbers must be finite. */
double binding_number(lua_State *L, int index, const char *what);
int64_t binding_integer(lua_State *L, int index, const char *what);
const char *binding_text(lua_State *L, int index, const char *what);

/** Reads {x, y} or {x = , y = }, with a z if `dimensions` is 3. binding_to_point raises nothing. */
bool binding_to_point(lua_State *L, int index, int dimensions, throng_vec3 *point);
throng_vec3 binding_point(lua_State *L, int index, int dimensions, const char *what);
_Noreturn void binding_refuse_point(lua_State *L, int index, int dimensions, const char *what);

/** The length of a list. Raises if the value is anything else, such as a table with holes or with named fields. */
size_t binding_list(lua_State *L, int index, const char *what);

/** Pushes ` (did you mean "name"?)` for the nearest name in a list, or "". */
const char *binding_suggest(lua_State *L, const char *word, int list);

/** Pushes 16 hex digits. */
void binding_push_hex(lua_State *L, uint64_t value);

/** Pushes {x, y}, with z unless it is zero. */
void binding_push_point(lua_State *L, throng_vec3 point);

/** These set a field of the table on top of the stack. */
void binding_put_number(lua_State *L, const char *key, double value);
void binding_put_count(lua_State *L, const char *key, uint64_t value);
void binding_put_flag(lua_State *L, const char *key, bool value);
void binding_put_text(lua_State *L, const char *key, const char *value);

/** Pushes a path that a script gave for reading, made relative to the script's folder, and has the file watched. */
const char *binding_input_path(lua_State *L, int index, const char *what);

/* More arguments (argument.c). Stack indices are positive. */

typedef struct binding_bytes {
    const char *data;
    size_t size;
} binding_bytes;

typedef struct binding_points {
    const throng_vec2 *items;
    size_t count;
} binding_points;

bool binding_boolean(lua_State *L, int index, const char *what);
int64_t binding_integer_within(lua_State *L, int index, const char *what, int64_t least, int64_t most);
void binding_check_kind(lua_State *L, const throng_world *world, throng_object object, const char *kind,
                        const char *what);
binding_bytes binding_check_bytes(lua_State *L, int index, const char *what);
throng_vec2 binding_flat_point(lua_State *L, int index, const char *what);
void binding_require_agent(lua_State *L, int index, const char *what);
void binding_require_goal(lua_State *L, int index, const char *subject);

/** Takes a point as one table or as two numbers. */
throng_vec2 binding_xy(lua_State *L, int first, int second, const char *what);

/** Pushes what holds the points. `item` names one of them, with %d for its number. */
binding_points binding_check_points(lua_State *L, int index, const char *what, const char *item);

/** `choices` and `keys` are words with spaces between. A choice counts from 0, and nil passes as a table of options. */
int binding_choice(lua_State *L, int index, const char *what, const char *choices);
void binding_check_keys(lua_State *L, int index, const char *subject, const char *keys);

/** A raw field, which is nil unless the value is a table; and whether it is neither nil nor false. */
void binding_push_field(lua_State *L, int index, const char *key);
bool binding_has(lua_State *L, int index, const char *key);

/** Either may be NULL. */
bool binding_same_text(const char *first, const char *second);

/* Memory (owner.c). Both push a userdata, and return its zeroed block. */

void *binding_new_array(lua_State *L, size_t count, size_t size);

/** `release` frees what the library puts into the block. The collector calls it, unless binding_release has. */
void *binding_new_owner(lua_State *L, size_t size, void (*release)(void *block));
void binding_release(void *block);

/* The sandbox (sandbox.c) */

typedef struct binding_sandbox {
    const char *folder;  /**< The real path of the working folder; "" if there is none. */
    const char *granted; /**< One more file or folder, while the program has the Lua half write there; or NULL. */
    const char *remedy;  /**< How to lift the sandbox, to end a refusal. */
} binding_sandbox;

/** Call it after the standard libraries are open, and before the module is. `sandbox` must outlive the state. */
void binding_confine(lua_State *L, const binding_sandbox *sandbox);
bool binding_is_confined(lua_State *L);

/** A path to write to or to remove. Raises if the sandbox forbids that. Every binding that writes goes through this. */
const char *binding_output_path(lua_State *L, int index);

/* Proxies (proxy.c, rebind.c). There is one for each world, object and agent, so == and table keys work. */

/** The names of the metatables. A world, an object or an agent also begins with its name's address, which is far
 * quicker to check than the metatable. */
extern const char BINDING_WORLD[], BINDING_OBJECT[], BINDING_AGENT[];
#define BINDING_SHAPE "throng.Shape"

/** As luaL_testudata, for those three. */
static inline void *binding_test_proxy(lua_State *L, int index, const char *type) {
    const char **proxy = lua_touserdata(L, index);
    return proxy && lua_rawlen(L, index) >= sizeof *proxy && *proxy == type ? (void *)proxy : NULL;
}

/** Reloading and rewinding put another world behind the same proxy. */
typedef struct binding_world {
    const char *type;
    throng_world *world;
    uint64_t replacements;
    bool shows_other_ids; /**< The Lua half answers for `agent.id`; see throng.declare. */
} binding_world;

typedef struct binding_object {
    const char *type;
    binding_world *owner;
    throng_object handle;
    const throng_schema *kind;
    char name[];
} binding_object;

typedef struct binding_agent {
    const char *type;
    binding_world *owner;
    throng_agent handle;
    throng_object group;
} binding_agent;

/** A world's user values: weak tables of its proxies, by binding_key of their handles. Other proxies have one user
 *  value, their world. */
enum { BINDING_OBJECT_CACHE = 1, BINDING_AGENT_CACHE = 2 };
lua_Integer binding_key(uint32_t high, uint32_t low);
void binding_push_weak_table(lua_State *L);

/** Pushes a proxy that will own the world that is put into it. */
binding_world *binding_new_world(lua_State *L);
throng_world *binding_check_world(lua_State *L, int index);

/** Raises unless the value is an object that still exists, and of `kind` unless that is NULL. */
binding_object *binding_check_object(lua_State *L, int index, const char *kind);
binding_agent *binding_check_agent(lua_State *L, int index);

/** Also raises if the agent is not in the world at `world_index`. `what` may be NULL. */
throng_agent binding_check_agent_in(lua_State *L, int index, int world_index, const char *what);

/** `world_index` is the stack index of the world's proxy or of any proxy in it. No object is pushed as nil. `group` may
 * be no object if the agent is alive. */
void binding_push_world(lua_State *L, int world_index);
void binding_push_object(lua_State *L, int world_index, throng_object object);
void binding_push_agent(lua_State *L, int world_index, throng_agent agent, throng_object group);
throng_world *binding_world_of(lua_State *L, int world_index);
void binding_push_agents(lua_State *L, int world_index, throng_agent_list list);
void binding_push_agent_iterator(lua_State *L, int world_index, throng_agent_list list);

/** Pushes a proxy that will own the survey that is put into it. */
throng_survey **binding_new_survey(lua_State *L);
throng_survey *binding_check_survey(lua_State *L, int index);

/** Takes another reference. NULL is pushed as nil. */
void binding_push_shape(lua_State *L, const throng_shape *shape);

/** Pushes an owner for the reference that is put into it. */
const throng_shape **binding_new_shape(lua_State *L);

/** Shapes do not come from the state's allocator. This gives a new one an untouched block of its
 *  size, so that the collector and the cap on memory know of it. */
void binding_charge_shape(lua_State *L, int index);
const throng_shape *binding_check_shape(lua_State *L, int index, const char *what);

/* Options (options_read.c, options_push.c) */

#define BINDING_CONVERTERS "throng.converters"

typedef struct binding_reading {
    int world_index;     /**< The world that names and objects belong to; 0 if there is none yet. */
    const char *subject; /**< Begins each message, such as `group "walkers"`. */
    const void *start;   /**< The struct whose values hold where the table is silent; NULL for the defaults. */
    bool managed;        /**< Takes managed options too. */
} binding_reading;

/** Reads the table at `index`, which may be nil, as a struct. Pushes one value, which keeps the struct alive. */
void *binding_read_options(lua_State *L, int index, const throng_schema *schema, binding_reading reading);

/** Reads an argument as `option` would be read. Pushes one value, which keeps the result alive. */
const void *binding_read_argument(lua_State *L, int index, throng_option option, int world_index, const char *what);

void binding_push_goal(lua_State *L, int world_index, const throng_goal *goal);

/** Pushes a struct as a table that binding_read_options would take; or one option of it, nil if it is not given. */
void binding_push_options(lua_State *L, int world_index, const throng_schema *schema, const void *options,
                          bool managed);
void binding_push_option(lua_State *L, int world_index, const throng_option *option, const void *options, bool managed);

/** Lets core.schema, and so the reference, find a schema that throng_schema_named does not know. */
void binding_add_schema(lua_State *L, const throng_schema *schema);

/** NULL if the schema has none of that name. */
const throng_option *binding_find_option(const throng_schema *schema, const char *name);

#endif
