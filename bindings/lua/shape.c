/** The proxies of shapes, and the methods that take any number of them. The others are in bindings/calls. */
#include "lua/binding.h"

const throng_shape **binding_new_shape(lua_State *L) {
    const throng_shape **owner = lua_newuserdatauv(L, sizeof(const throng_shape *), 1);
    *owner = NULL;
    luaL_setmetatable(L, BINDING_SHAPE);
    return owner;
}

const throng_shape *binding_check_shape(lua_State *L, int index, const char *what) {
    const throng_shape **owner = luaL_testudata(L, index, BINDING_SHAPE);
    if (!owner || !*owner) {
        binding_raise(L, "%s must be a shape, such as throng.rect(x0, y0, x1, y1), not %s", what,
                      binding_describe(L, index));
    }
    return *owner;
}

void binding_push_shape(lua_State *L, const throng_shape *shape) {
    if (shape) {
        const throng_shape **owner = binding_new_shape(L);
        *owner = throng_shape_retain(shape);
    } else {
        lua_pushnil(L);
    }
}

void binding_charge_shape(lua_State *L, int index) {
    size_t count = 0, points = 0;
    const throng_outline *outlines = throng_shape_outlines(binding_check_shape(L, index, "it"), &count);
    for (size_t outline = 0; outline < count; outline++) {
        points += outlines[outline].count;
    }
    lua_newuserdatauv(L, points * sizeof(throng_vec2), 0);
    lua_setiuservalue(L, index, 1);
}

static const throng_shape *check_self(lua_State *L) {
    return binding_check_shape(L, 1, "the value before the colon");
}

static int combine(lua_State *L, throng_shape_operation operation, const char *what) {
    int count = lua_gettop(L) > 2 ? lua_gettop(L) : 2;
    lua_settop(L, count);
    for (int index = 2; index <= count; index++) {
        const throng_shape *first = check_self(L);
        const throng_shape *second = binding_check_shape(L, index, what);
        throng_error error;
        if (throng_shape_combine(first, operation, second, (throng_shape **)binding_new_shape(L), &error) !=
            THRONG_OK) {
            binding_raise(L, "%s", error.message);
        }
        binding_charge_shape(L, count + 1);
        lua_replace(L, 1);
    }
    lua_settop(L, 1);
    return 1;
}

static int shape_union(lua_State *L) {
    return combine(L, THRONG_SHAPE_UNION, "union: each argument");
}

static int shape_difference(lua_State *L) {
    return combine(L, THRONG_SHAPE_DIFFERENCE, "difference: each argument");
}

static int shape_intersection(lua_State *L) {
    return combine(L, THRONG_SHAPE_INTERSECTION, "intersection: each argument");
}

static int shapes_equal(lua_State *L) {
    bool both = luaL_testudata(L, 1, BINDING_SHAPE) && luaL_testudata(L, 2, BINDING_SHAPE);
    lua_pushboolean(L, both && throng_shape_hash(check_self(L)) == throng_shape_hash(binding_check_shape(L, 2, "it")));
    return 1;
}

void binding_open_shape(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"union", shape_union}, {"difference", shape_difference}, {"intersection", shape_intersection}, {NULL, NULL}};
    binding_add(L, "shape", methods);
    luaL_getmetatable(L, BINDING_SHAPE);
    lua_pushcfunction(L, shapes_equal);
    lua_setfield(L, -2, "__eq");
    lua_pop(L, 1);
}
