/** Options structs and their schemas as Lua tables. What is pushed here reads back as the same struct, which is what
 *  lets reloading, edits and help be written once, in Lua, for every kind. */
#include "lua/binding.h"

#include <math.h>

/** Nil if the agent that it names is gone. */
static void push_pursuit(lua_State *L, int world_index, throng_goal goal) {
    throng_agent agent = throng_goal_agent(goal);
    throng_goal threat = throng_goal_threat(goal);
    double distance = throng_goal_distance(goal);
    if (agent.id && !throng_agent_alive(binding_world_of(L, world_index), agent)) {
        lua_pushnil(L);
        return;
    }
    if (agent.id) {
        binding_push_agent(L, world_index, agent, (throng_object){0});
    } else {
        binding_push_goal(L, world_index, &threat);
    }
    if (goal.type == THRONG_GOAL_AGENT && isnan(distance)) {
        return;
    }
    lua_newtable(L);
    lua_insert(L, -2);
    lua_setfield(L, -2, goal.type == THRONG_GOAL_AGENT ? "agent" : "flee");
    if (!isnan(distance)) {
        binding_put_number(L, "distance", distance);
    }
}

void binding_push_goal(lua_State *L, int world_index, const throng_goal *goal) {
    if (goal->type == THRONG_GOAL_POINT) {
        binding_push_point(L, goal->point);
    } else if (goal->type == THRONG_GOAL_OBJECT) {
        binding_push_object(L, world_index, goal->object);
    } else if (goal->type == THRONG_GOAL_DIRECTION) {
        lua_newtable(L);
        binding_push_point(L, goal->point);
        lua_setfield(L, -2, "direction");
    } else if (goal->type == THRONG_GOAL_AGENT || throng_goal_threat(*goal).type != THRONG_GOAL_NONE) {
        push_pursuit(L, lua_absindex(L, world_index), *goal);
    } else {
        lua_pushnil(L);
    }
}

static void push_list(lua_State *L, int world_index, const throng_schema *schema, const throng_list *list,
                      bool managed) {
    lua_createtable(L, (int)list->count, 0);
    for (size_t index = 0; index < list->count; index++) {
        const void *item = (const char *)list->items + index * schema->size;
        if (schema->bare) {
            binding_push_option(L, world_index, &schema->options[0], item, managed);
        } else {
            binding_push_options(L, world_index, schema, item, managed);
        }
        lua_rawseti(L, -2, (lua_Integer)index + 1);
    }
}

void binding_push_option(lua_State *L, int world_index, const throng_option *option, const void *options,
                         bool managed) {
    const void *place = (const char *)options + option->offset;
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    switch (option->type) {
    case THRONG_TYPE_BOOL:
        lua_pushboolean(L, *(const bool *)place);
        break;
    case THRONG_TYPE_INTEGER:
        lua_pushinteger(L, *(const int64_t *)place);
        break;
    case THRONG_TYPE_NUMBER:
        isnan(*(const double *)place) ? lua_pushnil(L) : lua_pushnumber(L, *(const double *)place);
        break;
    case THRONG_TYPE_CHOICE:
        lua_pushstring(L, option->choices[*(const int *)place]);
        break;
    case THRONG_TYPE_TEXT:
        lua_pushstring(L, *(const char *const *)place);
        break;
    case THRONG_TYPE_VEC2: {
        const throng_vec2 *point = place;
        binding_push_point(L, (throng_vec3){point->x, point->y, 0});
        break;
    }
    case THRONG_TYPE_VEC3:
        binding_push_point(L, *(const throng_vec3 *)place);
        break;
    case THRONG_TYPE_SPREAD:
        lua_createtable(L, 0, 2);
        binding_put_number(L, "mean", ((const throng_spread *)place)->mean);
        binding_put_number(L, "sd", ((const throng_spread *)place)->sd);
        break;
    case THRONG_TYPE_SHAPE:
        binding_push_shape(L, *(const throng_shape *const *)place);
        break;
    case THRONG_TYPE_OBJECT:
        binding_push_object(L, world_index, *(const throng_object *)place);
        break;
    case THRONG_TYPE_GOAL:
        binding_push_goal(L, world_index, place);
        break;
    case THRONG_TYPE_RECORD:
        binding_push_options(L, world_index, option->schema, place, managed);
        break;
    case THRONG_TYPE_LIST:
        push_list(L, world_index, option->schema, place, managed);
        break;
    }
}

void binding_push_options(lua_State *L, int world_index, const throng_schema *schema, const void *options,
                          bool managed) {
    lua_newtable(L);
    for (const throng_option *option = schema->options; option < schema->options + schema->option_count; option++) {
        if (managed || !option->managed) {
            binding_push_option(L, world_index, option, options, managed);
            lua_setfield(L, -2, option->name);
        }
    }
}

static void push_schema(lua_State *L, int world_index, const throng_schema *schema) {
    static const char *const type_names[] = {
        [THRONG_TYPE_BOOL] = "boolean",  [THRONG_TYPE_INTEGER] = "integer", [THRONG_TYPE_NUMBER] = "number",
        [THRONG_TYPE_CHOICE] = "choice", [THRONG_TYPE_TEXT] = "text",       [THRONG_TYPE_VEC2] = "point",
        [THRONG_TYPE_VEC3] = "point",    [THRONG_TYPE_SPREAD] = "spread",   [THRONG_TYPE_SHAPE] = "shape",
        [THRONG_TYPE_OBJECT] = "object", [THRONG_TYPE_GOAL] = "goal",       [THRONG_TYPE_RECORD] = "record",
        [THRONG_TYPE_LIST] = "list",
    };
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    void *defaults = lua_newuserdatauv(L, schema->size, 0);
    throng_schema_defaults(schema, defaults);
    lua_newtable(L);
    binding_put_text(L, "name", schema->name);
    binding_put_text(L, "help", schema->help);
    binding_put_flag(L, "bare", schema->bare);
    for (size_t index = 0; index < schema->option_count; index++) {
        const throng_option *option = &schema->options[index];
        lua_newtable(L);
        binding_put_text(L, "name", option->name);
        binding_put_text(L, "type", type_names[option->type]);
        binding_put_text(L, "help", option->help);
        binding_put_flag(L, "required", option->required);
        binding_put_flag(L, "takes_one", option->takes_one);
        binding_put_flag(L, "managed", option->managed);
        binding_push_option(L, world_index, option, defaults, false);
        lua_setfield(L, -2, "default");
        if (option->choices) {
            lua_newtable(L);
            for (lua_Integer choice = 0; option->choices[choice]; choice++) {
                lua_pushstring(L, option->choices[choice]);
                lua_rawseti(L, -2, choice + 1);
            }
            lua_setfield(L, -2, "choices");
        }
        if (option->schema) {
            push_schema(L, world_index, option->schema);
            lua_setfield(L, -2, "schema");
        }
        lua_rawseti(L, -2, (lua_Integer)index + 1);
    }
    lua_remove(L, -2);
}

static const char schemas_key[] = "throng.schemas";

void binding_add_schema(lua_State *L, const throng_schema *schema) {
    luaL_getsubtable(L, LUA_REGISTRYINDEX, schemas_key);
    lua_pushlightuserdata(L, (void *)schema);
    lua_setfield(L, -2, schema->name);
    lua_pop(L, 1);
}

/** schema(name): a list of options, each {name, type, help, default, required, managed, choices, schema}; or nil. */
static int core_schema(lua_State *L) {
    const throng_schema *schema = throng_schema_named(luaL_checkstring(L, 1));
    if (!schema) {
        luaL_getsubtable(L, LUA_REGISTRYINDEX, schemas_key);
        lua_getfield(L, -1, lua_tostring(L, 1));
        schema = lua_touserdata(L, -1);
    }
    if (!schema) {
        return 0;
    }
    push_schema(L, 0, schema);
    return 1;
}

/** converter(kind, option, convert): `convert(value, world, what)` turns a table, function or userdata that is given
 *  for the option into what its schema takes, and returns any other value as it is. "any", "goal" names every goal. */
static int core_converter(lua_State *L) {
    lua_settop(L, 3);
    lua_getfield(L, LUA_REGISTRYINDEX, BINDING_CONVERTERS);
    luaL_getsubtable(L, -1, luaL_checkstring(L, 2));
    lua_pushvalue(L, 3);
    lua_setfield(L, -2, luaL_checkstring(L, 1));
    return 0;
}

static int core_kinds(lua_State *L) {
    lua_newtable(L);
    for (size_t index = 0; throng_kind_at(index); index++) {
        lua_pushstring(L, throng_kind_at(index)->name);
        lua_rawseti(L, -2, (lua_Integer)index + 1);
    }
    return 1;
}

void binding_open_options(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"schema", core_schema}, {"kinds", core_kinds}, {"converter", core_converter}, {NULL, NULL}};
    lua_newtable(L);
    lua_setfield(L, LUA_REGISTRYINDEX, BINDING_CONVERTERS);
    binding_add(L, "core", functions);
}
