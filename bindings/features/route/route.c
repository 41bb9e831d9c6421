/** Asking the way from a script, and reading plans. The Lua half checks the tables of options. */
#include "throng/route.h"

#include "lua/binding.h"

#include <math.h>

static const throng_option goal_row = {.name = "to", .type = THRONG_TYPE_GOAL, .required = true};
static const throng_schema goal_schema = {
    .name = "way", .size = sizeof(throng_goal), .options = &goal_row, .option_count = 1};

/** Takes all that `follow` does: a point, an object or a name. */
static throng_goal check_goal(lua_State *L, int index, const char *subject) {
    if (!lua_toboolean(L, index)) {
        binding_raise(L, "%s: the goal must be a point or a region, not %s", subject, binding_describe(L, index));
    }
    lua_newtable(L);
    lua_pushvalue(L, index);
    lua_setfield(L, -2, "to");
    return *(const throng_goal *)binding_read_options(L, -1, &goal_schema,
                                                      (binding_reading){.anchor = 1, .subject = subject});
}

static throng_vec2 check_start(lua_State *L, const char *what) {
    throng_vec3 from = binding_point(L, 2, 2, what);
    return (throng_vec2){from.x, from.y};
}

static void check_answer(lua_State *L, const throng_world *world, throng_status status, const char *subject) {
    if (status != THRONG_OK && status != THRONG_UNREACHABLE) {
        binding_raise(L, "%s: %s", subject, throng_world_error(world));
    }
}

/** The points and the length, or nil and the reason. */
static int push_path(lua_State *L, const throng_world *world, throng_status status, throng_path path) {
    check_answer(L, world, status, "path");
    if (status != THRONG_OK) {
        lua_pushnil(L);
        lua_pushstring(L, throng_world_error(world));
        return 2;
    }
    lua_createtable(L, (int)path.count, 0);
    for (size_t index = 0; index < path.count; index++) {
        binding_push_point(L, (throng_vec3){path.points[index].x, path.points[index].y, 0});
        lua_rawseti(L, -2, (lua_Integer)index + 1);
    }
    lua_pushnumber(L, path.length);
    return 2;
}

static int core_find_path(lua_State *L) {
    throng_world *world = binding_check_world(L, 1);
    throng_path_options options = throng_path_defaults();
    options.radius = luaL_optnumber(L, 4, options.radius);
    options.grid = luaL_optnumber(L, 5, options.grid);
    throng_vec2 from = check_start(L, "path: the start");
    throng_path path;
    throng_status status = throng_world_path(world, from, check_goal(L, 3, "path"), &options, &path);
    return push_path(L, world, status, path);
}

static int core_find_distance(lua_State *L) {
    throng_world *world = binding_check_world(L, 1);
    double radius = luaL_optnumber(L, 4, throng_path_defaults().radius), distance = INFINITY;
    throng_vec2 from = check_start(L, "distance: the start");
    check_answer(L, world, throng_world_distances(world, &from, 1, check_goal(L, 3, "distance"), radius, &distance),
                 "distance");
    lua_pushnumber(L, distance);
    return 1;
}

static int agent_path(lua_State *L) {
    const binding_agent *agent = binding_check_agent(L, 1);
    throng_path path;
    throng_status status = throng_agent_path(agent->owner->world, agent->handle, &path);
    return push_path(L, agent->owner->world, status, path);
}

static int agent_destination(lua_State *L) {
    const binding_agent *agent = binding_check_agent(L, 1);
    throng_goal goal;
    binding_check(L, agent->owner->world, throng_agent_destination(agent->owner->world, agent->handle, &goal));
    binding_push_option(L, 1, &goal_row, &goal, false);
    return 1;
}

static int core_read_plan(lua_State *L) {
    throng_plan_options options = {luaL_optnumber(L, 2, 0), lua_toboolean(L, 3)};
    const char *path = binding_input_path(L, 1, "read_shape: the path");
    throng_error error;
    if (throng_shape_read_plan(path, options, (throng_shape **)binding_new_shape(L), &error) != THRONG_OK) {
        binding_raise(L, "%s", error.message);
    }
    binding_weigh_shape(L);
    return 1;
}

void binding_open_route(lua_State *L) {
    static const luaL_Reg core[] = {{"find_path", core_find_path},
                                    {"find_distance", core_find_distance},
                                    {"read_plan", core_read_plan},
                                    {NULL, NULL}};
    static const luaL_Reg agent[] = {{"path", agent_path}, {"destination", agent_destination}, {NULL, NULL}};
    binding_add(L, "core", core);
    binding_add(L, "agent", agent);
}
