/** What all named objects can do. `world:KIND` is made for each kind that the library lists, so no kind is named
 *  here. */
#include "lua/binding.h"

#include <string.h>

static int create_object(lua_State *L) {
    const throng_schema *kind = lua_touserdata(L, lua_upvalueindex(1));
    throng_world *world = binding_check_world(L, 1);
    lua_settop(L, 3);
    if (lua_type(L, 2) != LUA_TSTRING) {
        binding_raise(L, "%s: a name comes first, as in world:%s(\"name\", {...}), not %s", kind->name, kind->name,
                      binding_describe(L, 2));
    }
    const char *name = binding_text(L, 2, "a name");
    const char *subject = lua_pushfstring(L, "%s \"%s\"", kind->name, name);
    const void *options = binding_read_options(L, 3, kind, (binding_reading){.world_index = 1, .subject = subject});
    throng_object object;
    binding_check(L, world, throng_object_create(world, kind->name, name, options, &object));
    binding_push_object(L, 1, object);
    return 1;
}

/** set_managed(object, options) and get_managed(object) are :set and :options with the managed options included. */
static int core_set_managed(lua_State *L) {
    const binding_object *object = binding_check_object(L, 1, NULL);
    throng_world *world = object->owner->world;
    lua_settop(L, 2);
    binding_reading reading = {1, luaL_tolstring(L, 1, NULL), throng_object_options(world, object->handle), true};
    binding_check(L, world,
                  throng_object_set(world, object->handle, binding_read_options(L, 2, object->kind, reading)));
    return 0;
}

static int core_get_managed(lua_State *L) {
    const binding_object *object = binding_check_object(L, 1, NULL);
    binding_push_options(L, 1, object->kind, throng_object_options(object->owner->world, object->handle), true);
    return 1;
}

static int world_objects(lua_State *L) {
    const throng_world *world = binding_check_world(L, 1);
    const char *kind = lua_isnoneornil(L, 2) ? NULL : binding_text(L, 2, "objects: the kind");
    if (kind && !throng_schema_named(kind)) {
        binding_raise(L, "objects: there is no kind \"%s\"", kind);
    }
    lua_newtable(L);
    lua_Integer count = 0;
    for (throng_object each = {0}; (each = throng_object_next(world, each)).index;) {
        if (!kind || strcmp(kind, throng_object_kind(world, each)->name) == 0) {
            binding_push_object(L, 1, each);
            lua_rawseti(L, -2, ++count);
        }
    }
    return 1;
}

void binding_open_object(lua_State *L) {
    static const luaL_Reg world[] = {{"objects", world_objects}, {NULL, NULL}};
    static const luaL_Reg core[] = {{"set_managed", core_set_managed}, {"get_managed", core_get_managed}, {NULL, NULL}};
    binding_add(L, "world", world);
    binding_add(L, "core", core);
    binding_push_methods(L, "world");
    for (size_t index = 0; throng_kind_at(index); index++) {
        binding_push_methods(L, throng_kind_at(index)->name); /* So that the Lua half finds a table to add to. */
        lua_pop(L, 1);
        lua_pushlightuserdata(L, (void *)throng_kind_at(index));
        lua_pushcclosure(L, create_object, 1);
        lua_setfield(L, -2, throng_kind_at(index)->name);
    }
    lua_pop(L, 1);
}
