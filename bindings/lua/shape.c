/** Shapes in a script. They never change, so every method that would change one returns another. */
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

static throng_shape **new_result(lua_State *L) {
    return (throng_shape **)binding_new_shape(L);
}

void binding_weigh_shape(lua_State *L) {
    size_t count = 0, points = 0;
    const throng_outline *outlines = throng_shape_outlines(binding_check_shape(L, -1, "it"), &count);
    for (size_t index = 0; index < count; index++) {
        points += outlines[index].count;
    }
    lua_newuserdatauv(L, points * sizeof(throng_vec2), 0);
    lua_setiuservalue(L, -2, 1);
}

static void check(lua_State *L, throng_status status, const throng_error *error) {
    if (status != THRONG_OK) {
        binding_raise(L, "%s", error->message);
    }
}

static int finish(lua_State *L, throng_status status, const throng_error *error) {
    check(L, status, error);
    binding_weigh_shape(L);
    return 1;
}

static const throng_shape *check_self(lua_State *L) {
    return binding_check_shape(L, 1, "the value before the colon");
}

/** Takes a point as one table or as two numbers. */
static throng_vec2 check_place(lua_State *L, int index, const char *what) {
    if (lua_type(L, index) == LUA_TNUMBER) {
        double x = binding_number(L, index, what);
        return (throng_vec2){x, binding_number(L, index + 1, what)};
    }
    throng_vec3 point = binding_point(L, index, 2, what);
    return (throng_vec2){point.x, point.y};
}

static int make_rect(lua_State *L) {
    throng_vec2 corner, opposite;
    corner.x = binding_number(L, 1, "rect: x0");
    corner.y = binding_number(L, 2, "rect: y0");
    opposite.x = binding_number(L, 3, "rect: x1");
    opposite.y = binding_number(L, 4, "rect: y1");
    throng_error error;
    return finish(L, throng_shape_rect(corner, opposite, new_result(L), &error), &error);
}

static int make_circle(lua_State *L) {
    throng_vec2 centre;
    centre.x = binding_number(L, 1, "circle: x");
    centre.y = binding_number(L, 2, "circle: y");
    double radius = binding_number(L, 3, "circle: the radius");
    throng_error error;
    return finish(L, throng_shape_circle(centre, radius, new_result(L), &error), &error);
}

typedef throng_status from_points(const throng_vec2 *, size_t, throng_shape **, throng_error *);

static int make_from_points(lua_State *L, const char *name, from_points *make) {
    lua_settop(L, 1);
    size_t count = binding_list(L, 1, lua_pushfstring(L, "%s: the points", name));
    throng_vec2 *points = lua_newuserdatauv(L, count * sizeof *points, 0);
    for (size_t index = 0; index < count; index++) {
        throng_vec3 point;
        lua_rawgeti(L, 1, (lua_Integer)index + 1);
        if (!binding_to_point(L, -1, 2, &point)) {
            binding_refuse_point(L, -2, 2, lua_pushfstring(L, "%s: point %I", name, (lua_Integer)index + 1));
        }
        lua_pop(L, 1);
        points[index] = (throng_vec2){point.x, point.y};
    }
    throng_error error;
    return finish(L, make(points, count, new_result(L), &error), &error);
}

static int make_polygon(lua_State *L) {
    return make_from_points(L, "polygon", throng_shape_polygon);
}

static int make_wall(lua_State *L) {
    return make_from_points(L, "wall", throng_shape_wall);
}

static int make_wkt(lua_State *L) {
    const char *text = binding_text(L, 1, "wkt: the argument");
    throng_error error;
    return finish(L, throng_shape_wkt(text, new_result(L), &error), &error);
}

static int read_shape(lua_State *L) {
    const char *path = binding_input_path(L, 1, "read_shape: the path");
    throng_error error;
    return finish(L, throng_shape_read(path, new_result(L), &error), &error);
}

static int combine(lua_State *L, throng_shape_operation operation, const char *what) {
    int count = lua_gettop(L) > 2 ? lua_gettop(L) : 2;
    lua_settop(L, count);
    for (int index = 2; index <= count; index++) {
        const throng_shape *first = check_self(L);
        const throng_shape *second = binding_check_shape(L, index, what);
        throng_error error;
        finish(L, throng_shape_combine(first, operation, second, new_result(L), &error), &error);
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

static int shape_grow(lua_State *L) {
    const throng_shape *shape = check_self(L);
    double distance = binding_number(L, 2, "grow: the distance");
    throng_error error;
    return finish(L, throng_shape_grow(shape, distance, new_result(L), &error), &error);
}

static int shape_move(lua_State *L) {
    const throng_shape *shape = check_self(L);
    throng_vec2 offset = check_place(L, 2, "move: the offset");
    throng_error error;
    return finish(L, throng_shape_move(shape, offset, new_result(L), &error), &error);
}

static int shape_area(lua_State *L) {
    lua_pushnumber(L, throng_shape_area(check_self(L)));
    return 1;
}

static int shape_bounds(lua_State *L) {
    throng_box box = throng_shape_bounds(check_self(L));
    lua_pushnumber(L, box.min.x);
    lua_pushnumber(L, box.min.y);
    lua_pushnumber(L, box.max.x);
    lua_pushnumber(L, box.max.y);
    return 4;
}

static int shape_contains(lua_State *L) {
    const throng_shape *shape = check_self(L);
    lua_pushboolean(L, throng_shape_contains(shape, check_place(L, 2, "contains: the point")));
    return 1;
}

static int shape_outlines(lua_State *L) {
    static const char *const roles[] = {
        [THRONG_OUTLINE_SHELL] = "shell", [THRONG_OUTLINE_HOLE] = "hole", [THRONG_OUTLINE_WALL] = "wall"};
    size_t count = 0;
    const throng_outline *outlines = throng_shape_outlines(check_self(L), &count);
    lua_createtable(L, (int)count, 0);
    for (size_t index = 0; index < count; index++) {
        const throng_outline *outline = &outlines[index];
        lua_createtable(L, 0, 2);
        binding_put_text(L, "role", roles[outline->role]);
        lua_createtable(L, (int)outline->count, 0);
        for (uint32_t point = 0; point < outline->count; point++) {
            binding_push_point(L, (throng_vec3){outline->points[point].x, outline->points[point].y, 0});
            lua_rawseti(L, -2, point + 1);
        }
        lua_setfield(L, -2, "points");
        lua_rawseti(L, -2, (lua_Integer)index + 1);
    }
    return 1;
}

static int shape_wkt(lua_State *L) {
    const throng_shape *shape = check_self(L);
    throng_error error;
    check(L, throng_shape_to_wkt(shape, binding_new_bytes(L), &error), &error);
    binding_bytes_to_string(L);
    return 1;
}

static int shapes_equal(lua_State *L) {
    bool both = luaL_testudata(L, 1, BINDING_SHAPE) && luaL_testudata(L, 2, BINDING_SHAPE);
    lua_pushboolean(L, both && throng_shape_hash(check_self(L)) == throng_shape_hash(binding_check_shape(L, 2, "it")));
    return 1;
}

void binding_open_shape(lua_State *L) {
    static const luaL_Reg constructors[] = {
        {"rect", make_rect}, {"circle", make_circle}, {"polygon", make_polygon},
        {"wall", make_wall}, {"wkt", make_wkt},       {"read_shape", read_shape},
        {NULL, NULL},
    };
    static const luaL_Reg methods[] = {
        {"union", shape_union},
        {"difference", shape_difference},
        {"intersection", shape_intersection},
        {"grow", shape_grow},
        {"move", shape_move},
        {"area", shape_area},
        {"bounds", shape_bounds},
        {"contains", shape_contains},
        {"outlines", shape_outlines},
        {"wkt", shape_wkt},
        {NULL, NULL},
    };
    binding_add(L, "throng", constructors);
    binding_add(L, "shape", methods);
    luaL_getmetatable(L, BINDING_SHAPE);
    lua_pushcfunction(L, shapes_equal);
    lua_setfield(L, -2, "__eq");
    lua_pop(L, 1);
}
