/** A playback for throng.playback, which makes a scenario of a recording. */
#include "throng/playback.h"

#include "lua/binding.h"

static const char playback_type[] = "throng.Playback";

static int close_playback(lua_State *L) {
    throng_playback **owner = luaL_checkudata(L, 1, playback_type);
    throng_playback_close(*owner);
    *owner = NULL;
    return 0;
}

/** open_playback(path, options): the playback and a table of what it says of itself; or nil and a message. */
static int core_open_playback(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    const throng_reading_options *options =
        binding_read_options(L, 2, throng_reading_schema(), (binding_reading){.subject = path});
    throng_playback **owner = lua_newuserdatauv(L, sizeof(throng_playback *), 0);
    *owner = NULL;
    luaL_setmetatable(L, playback_type);
    throng_error error;
    if (throng_playback_open(path, options, owner, &error) != THRONG_OK) {
        lua_pushnil(L);
        lua_pushstring(L, error.message);
        return 2;
    }
    throng_playback_info info = throng_playback_describe(*owner);
    lua_newtable(L);
    binding_put_number(L, "dt", info.dt);
    binding_put_number(L, "duration", info.duration);
    binding_put_number(L, "start", info.start);
    binding_put_flag(L, "has_flyers", info.has_flyers);
    binding_put_text(L, "warnings", info.warnings);
    binding_push_shape(L, info.floor);
    lua_setfield(L, -2, "floor");
    return 2;
}

/** cue(playback, walkers, flyers) */
static int core_cue(lua_State *L) {
    throng_playback **owner = luaL_checkudata(L, 1, playback_type);
    const binding_object *walkers = binding_check_object(L, 2, "group");
    throng_object flyers = lua_toboolean(L, 3) ? binding_check_object(L, 3, "group")->handle : (throng_object){0};
    throng_world *world = walkers->owner->world;
    binding_check(L, world, throng_playback_cue(*owner, world, walkers->handle, flyers));
    return 0;
}

void binding_open_playback(lua_State *L) {
    static const luaL_Reg core[] = {{"open_playback", core_open_playback}, {"cue", core_cue}, {NULL, NULL}};
    binding_add(L, "core", core);
    luaL_newmetatable(L, playback_type);
    lua_pushcfunction(L, close_playback);
    lua_setfield(L, -2, "__gc");
    lua_pop(L, 1);
}
