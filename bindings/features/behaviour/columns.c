/** A behaviour's followers as Lua lists. They are read into a batch at once, and a column becomes a list only when the
 *  script asks for it, since that copy is most of the cost. scripts/throng/behaviour.lua is the rest. */
#include "lua/binding.h"
#include "throng/behaviour.h"

#include <math.h>

static const char batch_type[] = "throng.Batch";
static const char *const column_names[] = {"wish_x", "wish_y", "wish_z", "x",     "y",  "z",
                                           "vx",     "vy",     "vz",     "speed", "id", NULL};
enum { WISH_COLUMNS = 3, NUMBER_COLUMNS = 10 };

typedef struct batch {
    size_t capacity;
    throng_followers followers;
    double values[]; /**< The columns in the order of their names, and then the agents. */
} batch;

static double *column_at(batch *self, int column) {
    return self->values + column * self->capacity;
}

static batch *push_batch(lua_State *L, size_t capacity) {
    batch *self =
        lua_newuserdatauv(L, sizeof *self + capacity * (NUMBER_COLUMNS * sizeof(double) + sizeof(throng_agent)), 0);
    luaL_setmetatable(L, batch_type);
    self->capacity = capacity;
    throng_followers *all = &self->followers;
    double **columns[NUMBER_COLUMNS] = {&all->wish_x, &all->wish_y, &all->wish_z, &all->x,  &all->y,
                                        &all->z,      &all->vx,     &all->vy,     &all->vz, &all->speed};
    for (int column = 0; column < NUMBER_COLUMNS; column++) {
        *columns[column] = column_at(self, column);
    }
    all->agents = (throng_agent *)(void *)column_at(self, NUMBER_COLUMNS);
    return self;
}

static size_t count_followers(lua_State *L) {
    const binding_object *behaviour = binding_check_object(L, 1, "behaviour");
    size_t count = 0;
    binding_check(L, behaviour->owner->world,
                  throng_behaviour_count(behaviour->owner->world, behaviour->handle, &count));
    return count;
}

/** read_followers(behaviour, spare): a batch, which is `spare` if that has room, and the count. */
static int core_read_followers(lua_State *L) {
    lua_settop(L, 2);
    size_t count = count_followers(L);
    batch *self = luaL_testudata(L, 2, batch_type);
    if (!self || self->capacity < count) {
        self = push_batch(L, count + count / 4);
    }
    const binding_object *behaviour = binding_check_object(L, 1, "behaviour");
    self->followers.count = self->capacity;
    binding_check(L, behaviour->owner->world,
                  throng_behaviour_read(behaviour->owner->world, behaviour->handle, &self->followers));
    lua_pushinteger(L, (lua_Integer)self->followers.count);
    return 2;
}

/** follower_column(batch, name, spare): a list, which is `spare` if there is one. */
static int core_follower_column(lua_State *L) {
    batch *self = luaL_checkudata(L, 1, batch_type);
    int column = luaL_checkoption(L, 2, NULL, column_names);
    lua_Integer count = (lua_Integer)self->followers.count;
    lua_settop(L, 3);
    if (!lua_istable(L, 3)) {
        lua_createtable(L, (int)count, 0);
    }
    for (lua_Integer row = (lua_Integer)lua_rawlen(L, -1); row > count; row--) {
        lua_pushnil(L);
        lua_rawseti(L, -2, row);
    }
    for (lua_Integer row = 0; row < count; row++) {
        column < NUMBER_COLUMNS ? lua_pushnumber(L, column_at(self, column)[row])
                                : lua_pushinteger(L, self->followers.agents[row].id);
        lua_rawseti(L, -2, row + 1);
    }
    return 1;
}

/** follower_at(behaviour, batch, row): the agent of a row that the caller has checked. */
static int core_follower_at(lua_State *L) {
    binding_check_object(L, 1, "behaviour");
    const batch *self = luaL_checkudata(L, 2, batch_type);
    size_t row = (size_t)luaL_checkinteger(L, 3) - 1;
    luaL_argcheck(L, row < self->followers.count, 3, "no such row");
    binding_push_agent(L, 1, self->followers.agents[row], (throng_object){0});
    return 1;
}

/** steer_followers(behaviour, batch, crowd): gives the wishes of those columns that `crowd` holds. Returns nothing, or
 *  what is wrong. Anything that is no number becomes NaN, which the library refuses, naming the agent. */
static int core_steer_followers(lua_State *L) {
    const binding_object *behaviour = binding_check_object(L, 1, "behaviour");
    batch *self = luaL_checkudata(L, 2, batch_type);
    luaL_checktype(L, 3, LUA_TTABLE);
    for (int column = 0; column < WISH_COLUMNS; column++) {
        lua_pushstring(L, column_names[column]);
        bool used = lua_rawget(L, 3) == LUA_TTABLE;
        double *wishes = column_at(self, column);
        for (size_t row = 0; used && row < self->followers.count; row++) {
            wishes[row] = lua_rawgeti(L, -1, (lua_Integer)row + 1) == LUA_TNUMBER ? lua_tonumber(L, -1) : NAN;
            lua_pop(L, 1);
        }
        lua_pop(L, 1);
    }
    throng_world *world = behaviour->owner->world;
    if (throng_behaviour_steer(world, behaviour->handle, &self->followers) == THRONG_OK) {
        return 0;
    }
    lua_pushstring(L, throng_world_error(world));
    return 1;
}

void binding_open_behaviour(lua_State *L) {
    static const luaL_Reg core[] = {
        {"read_followers", core_read_followers},
        {"follower_column", core_follower_column},
        {"follower_at", core_follower_at},
        {"steer_followers", core_steer_followers},
        {NULL, NULL},
    };
    luaL_newmetatable(L, batch_type);
    lua_pop(L, 1);
    binding_add(L, "core", core);
}
