/** A mesh's methods. scripts/throng/mesh.lua adds the shorthands. */
#include "lua/binding.h"
#include "throng/mesh.h"

static void push_place(lua_State *L, throng_vec2 at) {
    binding_push_point(L, (throng_vec3){at.x, at.y, 0});
}

static void push_places(lua_State *L, const throng_vec2 *places, size_t count) {
    lua_createtable(L, (int)count, 0);
    for (size_t i = 0; i < count; i++) {
        push_place(L, places[i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
}

static throng_mesh_view look(lua_State *L) {
    const binding_object *mesh = binding_check_object(L, 1, "mesh");
    throng_mesh_view view;
    binding_check(L, mesh->owner->world, throng_mesh_look(mesh->owner->world, mesh->handle, &view));
    return view;
}

static int mesh_info(lua_State *L) {
    const binding_object *mesh = binding_check_object(L, 1, "mesh");
    throng_mesh_info info;
    binding_check(L, mesh->owner->world, throng_mesh_inspect(mesh->owner->world, mesh->handle, &info));
    lua_newtable(L);
    binding_put_count(L, "members", info.members);
    binding_put_count(L, "slots", info.slots);
    binding_put_count(L, "filled", info.filled);
    binding_put_flag(L, "busy", info.busy);
    binding_put_number(L, "cost", info.cost);
    binding_put_number(L, "bound", info.bound);
    binding_put_number(L, "lag", info.lag);
    binding_put_number(L, "pace", info.pace);
    binding_put_count(L, "exchanges", info.exchanges);
    binding_put_number(L, "assign_seconds", info.assign_seconds);
    push_place(L, info.centre);
    lua_setfield(L, -2, "centre");
    return 1;
}

static int mesh_slots(lua_State *L) {
    throng_mesh_view view = look(L);
    push_places(L, view.slots, view.slot_count);
    return 1;
}

static int mesh_holders(lua_State *L) {
    throng_mesh_view view = look(L);
    lua_createtable(L, (int)view.slot_count, 0);
    for (size_t i = 0; i < view.slot_count; i++) {
        view.holders[i].id ? binding_push_agent(L, 1, view.holders[i], (throng_object){0}) : lua_pushboolean(L, false);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

static int mesh_sheet(lua_State *L) {
    throng_mesh_view view = look(L);
    push_places(L, view.vertices, view.vertex_count);
    lua_createtable(L, (int)view.triangle_count, 0);
    for (size_t t = 0; t < view.triangle_count; t++) {
        lua_createtable(L, 3, 0);
        for (int k = 0; k < 3; k++) {
            lua_pushinteger(L, view.triangles[3 * t + k] + 1);
            lua_rawseti(L, -2, k + 1);
        }
        lua_rawseti(L, -2, (lua_Integer)t + 1);
    }
    return 2;
}

static int mesh_handles(lua_State *L) {
    throng_mesh_view view = look(L);
    lua_newtable(L);
    for (size_t i = 0; i < view.control_count; i++) {
        for (size_t h = 0; view.controls[i].holding && h < view.controls[i].control->handles.count; h++) {
            push_place(L, view.controls[i].handles[h]);
            lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
        }
    }
    return 1;
}

static int mesh_potential(lua_State *L) {
    const binding_object *mesh = binding_check_object(L, 1, "mesh");
    throng_vec2 at = {binding_number(L, 2, "potential: x"), binding_number(L, 3, "potential: y")}, value;
    binding_check(L, mesh->owner->world, throng_mesh_potential(mesh->owner->world, mesh->handle, at, &value));
    lua_pushnumber(L, value.x);
    lua_pushnumber(L, value.y);
    return 2;
}

static int mesh_release(lua_State *L) {
    const binding_object *mesh = binding_check_object(L, 1, "mesh");
    const char *name = lua_isnoneornil(L, 2) ? NULL : binding_text(L, 2, "release: the control's name");
    binding_check(L, mesh->owner->world, throng_mesh_release(mesh->owner->world, mesh->handle, name));
    return 0;
}

static int mesh_morph(lua_State *L) {
    const binding_object *mesh = binding_check_object(L, 1, "mesh");
    throng_world *world = mesh->owner->world;
    const throng_shape *shape = binding_check_shape(L, 2, "morph: the shape");
    const throng_mesh_options *options = throng_object_options(world, mesh->handle);
    double seconds = lua_isnoneornil(L, 3) ? options->morph : binding_number(L, 3, "morph: the seconds");
    binding_check(L, world, throng_mesh_morph(world, mesh->handle, shape, seconds));
    return 0;
}

static int core_mesh_control(lua_State *L) {
    const binding_object *mesh = binding_check_object(L, 1, "mesh");
    lua_settop(L, 2);
    const char *subject = lua_pushfstring(L, "%s: control", luaL_tolstring(L, 1, NULL));
    const throng_schema *schema = binding_find_option(mesh->kind, "controls")->schema;
    const throng_control *control = binding_read_options(L, 2, schema, (binding_reading){1, subject, NULL, false});
    binding_check(L, mesh->owner->world, throng_mesh_control(mesh->owner->world, mesh->handle, control));
    return 0;
}

void binding_open_mesh(lua_State *L) {
    static const luaL_Reg mesh[] = {
        {"info", mesh_info},       {"slots", mesh_slots},     {"holders", mesh_holders},
        {"sheet", mesh_sheet},     {"handles", mesh_handles}, {"potential", mesh_potential},
        {"release", mesh_release}, {"morph", mesh_morph},     {NULL, NULL},
    };
    static const luaL_Reg core[] = {{"mesh_control", core_mesh_control}, {NULL, NULL}};
    binding_add(L, "mesh", mesh);
    binding_add(L, "core", core);
}
