/** Sampling a field, and changing its anchors by id. throng.anchors turns those ids into what scripts hold. */
#include "lua/binding.h"

#include <math.h>
#include <string.h>

static throng_field_info inspect(lua_State *L, const binding_object *field) {
    throng_field_info info;
    binding_check(L, field->owner->world, throng_field_inspect(field->owner->world, field->handle, &info));
    return info;
}

/** field:sample(x, y, z, time) or field:sample(point, time); z and time may be left out. */
static int field_sample(lua_State *L) {
    const binding_object *field = binding_check_object(L, 1, "field");
    throng_vec3 at = {0};
    int time_index = 5;
    if (lua_istable(L, 2)) {
        at = binding_point(L, 2, 3, "sample: the place");
        time_index = 3;
    } else {
        at.x = binding_number(L, 2, "sample: x");
        at.y = binding_number(L, 3, "sample: y");
        at.z = lua_isnoneornil(L, 4) ? 0 : binding_number(L, 4, "sample: z");
    }
    double time = lua_isnoneornil(L, time_index) ? NAN : binding_number(L, time_index, "sample: the time");
    throng_vec3 velocity;
    binding_check(L, field->owner->world, throng_field_sample(field->owner->world, field->handle, at, time, &velocity));
    int dimensions = inspect(L, field).dimensions;
    lua_pushnumber(L, velocity.x);
    lua_pushnumber(L, velocity.y);
    if (dimensions == 3) {
        lua_pushnumber(L, velocity.z);
    }
    return dimensions;
}

static int field_info(lua_State *L) {
    throng_field_info info = inspect(L, binding_check_object(L, 1, "field"));
    lua_newtable(L);
    binding_put_count(L, "dimensions", info.dimensions);
    binding_put_flag(L, "timed", info.timed);
    binding_put_flag(L, "precise", info.precise);
    binding_put_number(L, "blended", info.blended);
    lua_createtable(L, 3, 0);
    for (int row = 0; row < 3; row++) {
        lua_createtable(L, 3, 0);
        for (int column = 0; column < 3; column++) {
            lua_pushnumber(L, info.metric[row][column]);
            lua_rawseti(L, -2, column + 1);
        }
        lua_rawseti(L, -2, row + 1);
    }
    lua_setfield(L, -2, "metric");
    return 1;
}

static throng_anchor_list check_anchors(lua_State *L) {
    const binding_object *field = binding_check_object(L, 1, "field");
    return ((const throng_field_options *)throng_object_options(field->owner->world, field->handle))->anchors;
}

static const throng_anchor *find_by_id(lua_State *L) {
    throng_anchor_list anchors = check_anchors(L);
    lua_Integer id = luaL_checkinteger(L, 2);
    for (size_t index = 0; index < anchors.count; index++) {
        if (anchors.items[index].id == id) {
            return &anchors.items[index];
        }
    }
    return NULL;
}

/** anchor_id(field, index or name): the id or nil, and how many anchors there are. */
static int core_anchor_id(lua_State *L) {
    throng_anchor_list anchors = check_anchors(L);
    const char *name = lua_type(L, 2) == LUA_TSTRING ? lua_tostring(L, 2) : NULL;
    size_t index = name ? 0 : (size_t)luaL_checkinteger(L, 2) - 1;
    while (name && index < anchors.count &&
           !(anchors.items[index].name && strcmp(anchors.items[index].name, name) == 0)) {
        index++;
    }
    index < anchors.count ? lua_pushinteger(L, anchors.items[index].id) : lua_pushnil(L);
    lua_pushinteger(L, (lua_Integer)anchors.count);
    return 2;
}

/** anchor_options(field, id): its options, or nil. */
static int core_anchor_options(lua_State *L) {
    const throng_anchor *anchor = find_by_id(L);
    anchor ? binding_push_options(L, 1, throng_schema_named("anchor"), anchor, false) : lua_pushnil(L);
    return 1;
}

static const throng_anchor *read_anchor(lua_State *L, int index, const throng_anchor *start) {
    lua_settop(L, index);
    const char *subject = lua_pushfstring(L, "anchor of %s", luaL_tolstring(L, 1, NULL));
    return binding_read_options(L, index, throng_schema_named("anchor"), (binding_reading){1, subject, start, false});
}

static int core_add_anchor(lua_State *L) {
    const binding_object *field = binding_check_object(L, 1, "field");
    throng_world *world = field->owner->world;
    int64_t id = 0;
    binding_check(L, world, throng_field_add_anchor(world, field->handle, read_anchor(L, 2, NULL), &id));
    lua_pushinteger(L, id);
    return 1;
}

static int core_set_anchor(lua_State *L) {
    const binding_object *field = binding_check_object(L, 1, "field");
    throng_world *world = field->owner->world;
    const throng_anchor *anchor = read_anchor(L, 3, find_by_id(L));
    binding_check(L, world, throng_field_set_anchor(world, field->handle, lua_tointeger(L, 2), anchor));
    return 0;
}

static int core_remove_anchor(lua_State *L) {
    const binding_object *field = binding_check_object(L, 1, "field");
    throng_world *world = field->owner->world;
    binding_check(L, world, throng_field_remove_anchor(world, field->handle, luaL_checkinteger(L, 2)));
    return 0;
}

void binding_open_field(lua_State *L) {
    static const luaL_Reg field[] = {{"sample", field_sample}, {"info", field_info}, {NULL, NULL}};
    static const luaL_Reg core[] = {
        {"anchor_id", core_anchor_id},   {"anchor_options", core_anchor_options}, {"add_anchor", core_add_anchor},
        {"set_anchor", core_set_anchor}, {"remove_anchor", core_remove_anchor},   {NULL, NULL},
    };
    binding_add(L, "field", field);
    binding_add(L, "core", core);
}
