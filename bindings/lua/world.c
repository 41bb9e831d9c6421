/** The world's own methods, and the bare step, events and snapshots on which the Lua half builds its clock. */
#include "lua/binding.h"

#include <inttypes.h>

/** The collector cannot see a world's memory, so each new world counts as this much towards the next collection. */
enum { WORLD_KILOBYTES = 4096 };

static binding_world *push_empty_world(lua_State *L) {
    lua_gc(L, LUA_GCSTEP, WORLD_KILOBYTES);
    return binding_new_world(L);
}

/** create_world(options, seed): a seed, if there is one, overrides that of the options. */
static int core_create_world(lua_State *L) {
    lua_settop(L, 2);
    throng_world_options *options =
        binding_read_options(L, 1, throng_schema_named("world"), (binding_reading){.subject = "world"});
    options->seed = luaL_optinteger(L, 2, options->seed);
    binding_world *proxy = push_empty_world(L);
    throng_error error;
    if (throng_world_create(options, binding_machine(L), &proxy->world, &error) != THRONG_OK) {
        binding_raise(L, "%s", error.message);
    }
    return 1;
}

static int world_set(lua_State *L) {
    throng_world *world = binding_check_world(L, 1);
    throng_world_options now = throng_world_get(world);
    binding_reading reading = {.anchor = 1, .subject = "world", .start = &now};
    binding_check(L, world, throng_world_set(world, binding_read_options(L, 2, throng_schema_named("world"), reading)));
    lua_settop(L, 1);
    return 1;
}

static int world_options(lua_State *L) {
    throng_world_options options = throng_world_get(binding_check_world(L, 1));
    binding_push_options(L, 1, throng_schema_named("world"), &options, false);
    return 1;
}

static int world_walkable(lua_State *L) {
    throng_world *world = binding_check_world(L, 1);
    if (lua_gettop(L) > 1) {
        bool open_plane = lua_isboolean(L, 2) && !lua_toboolean(L, 2);
        const throng_shape *shape = open_plane ? NULL : binding_check_shape(L, 2, "walkable: the ground");
        binding_check(L, world, throng_world_set_walkable(world, shape));
    }
    if (!throng_world_walkable(world)) {
        lua_pushnil(L);
        return 1;
    }
    const throng_shape **owner = binding_new_shape(L);
    *owner = throng_shape_retain(throng_world_walkable(world));
    return 1;
}

static int world_time(lua_State *L) {
    lua_pushnumber(L, throng_world_time(binding_check_world(L, 1)));
    return 1;
}

static int world_count(lua_State *L) {
    lua_pushinteger(L, (lua_Integer)throng_world_stats(binding_check_world(L, 1)).alive);
    return 1;
}

static int world_hash(lua_State *L) {
    throng_world *world = binding_check_world(L, 1);
    uint64_t hash = 0;
    binding_check(L, world, throng_world_hash(world, &hash));
    char digits[sizeof hash * 2 + 1];
    snprintf(digits, sizeof digits, "%016" PRIx64, hash);
    lua_pushstring(L, digits);
    return 1;
}

static int world_overlap(lua_State *L) {
    throng_world *world = binding_check_world(L, 1);
    double depth = 0;
    binding_check(L, world, throng_world_overlap(world, &depth));
    lua_pushnumber(L, depth);
    return 1;
}

static int world_stats(lua_State *L) {
    const throng_world *world = binding_check_world(L, 1);
    throng_stats stats = throng_world_stats(world);
    lua_newtable(L);
    binding_put_count(L, "steps", stats.steps);
    binding_put_number(L, "time", throng_world_time(world));
    binding_put_count(L, "spawned", stats.spawned);
    binding_put_count(L, "alive", stats.alive);
    binding_put_count(L, "exited", stats.exited);
    binding_put_count(L, "removed", stats.removed);
    binding_put_count(L, "waiting", stats.waiting);
    binding_put_count(L, "stuck", stats.stuck);
    binding_put_count(L, "bytes", stats.bytes);
    binding_put_count(L, "threads", stats.threads);
    binding_put_text(L, "backend", throng_backend_name(stats.backend));
    binding_put_text(L, "isa", throng_isa_name(stats.isa));
    binding_put_number(L, "step_seconds", stats.step_seconds);
    lua_newtable(L);
    for (int stage = 0; stage < THRONG_STAGE_COUNT; stage++) {
        binding_put_number(L, throng_stage_name(stage), stats.stage_seconds[stage]);
    }
    lua_setfield(L, -2, "stage_seconds");
    return 1;
}

static int core_spawned(lua_State *L) {
    lua_pushinteger(L, (lua_Integer)throng_world_stats(binding_check_world(L, 1)).spawned);
    return 1;
}

static void push_event(lua_State *L, const throng_event *event) {
    lua_createtable(L, 0, 8);
    binding_put_text(L, "name", throng_event_name(event->type));
    binding_put_number(L, "time", event->time);
    if (event->type == THRONG_EVENT_CROSS) {
        lua_pushinteger(L, event->direction);
        lua_setfield(L, -2, "direction");
    }
    binding_push_point(L, event->position);
    lua_setfield(L, -2, "position");
    binding_push_agent(L, 1, event->agent, event->group);
    lua_setfield(L, -2, "agent");
    binding_push_object(L, 1, event->group);
    lua_setfield(L, -2, "group");
    binding_push_object(L, 1, event->object);
    lua_setfield(L, -2, "object");
}

/** step(world, wanted): takes a step. Returns a list of its events whose names are keys of `wanted`, or nothing. They
 *  are all made before any handler runs, so a handler may change the world freely. */
static int core_step(lua_State *L) {
    throng_world *world = binding_check_world(L, 1);
    luaL_checktype(L, 2, LUA_TTABLE);
    lua_settop(L, 2);
    binding_check(L, world, throng_world_step(world, 1));
    size_t count = 0;
    const throng_event *events = throng_world_events(world, &count);
    lua_Integer kept = 0;
    for (size_t index = 0; index < count; index++) {
        bool wanted = lua_getfield(L, 2, throng_event_name(events[index].type)) != LUA_TNIL;
        lua_pop(L, 1);
        if (wanted) {
            if (kept == 0) {
                lua_newtable(L);
            }
            push_event(L, &events[index]);
            lua_rawseti(L, 3, ++kept);
        }
    }
    return kept > 0;
}

static int core_emit(lua_State *L) {
    throng_world *world = binding_check_world(L, 1);
    binding_check(L, world, throng_world_emit(world, luaL_checkstring(L, 2)));
    return 0;
}

/** save_world(world, extra): a snapshot's bytes. */
static int core_save_world(lua_State *L) {
    throng_world *world = binding_check_world(L, 1);
    size_t size = 0;
    const char *extra = luaL_checklstring(L, 2, &size);
    binding_check(L, world, throng_snapshot_save(world, extra, size, binding_new_bytes(L)));
    binding_bytes_to_string(L);
    return 1;
}

/** load_world(bytes, name): a world and the snapshot's extra. `name` is for messages. */
static int core_load_world(lua_State *L) {
    size_t size = 0;
    const char *data = luaL_checklstring(L, 1, &size);
    const char *name = luaL_checkstring(L, 2);
    binding_world *proxy = binding_new_world(L);
    throng_error error;
    if (throng_snapshot_load(data, size, binding_machine(L), &proxy->world, binding_new_bytes(L), &error) !=
        THRONG_OK) {
        binding_raise(L, "%s: %s", name, error.message);
    }
    binding_bytes_to_string(L);
    return 2;
}

void binding_open_world(lua_State *L) {
    static const luaL_Reg world[] = {
        {"set", world_set},         {"options", world_options}, {"walkable", world_walkable},
        {"time", world_time},       {"count", world_count},     {"hash", world_hash},
        {"overlap", world_overlap}, {"stats", world_stats},     {NULL, NULL},
    };
    static const luaL_Reg core[] = {
        {"create_world", core_create_world},
        {"step", core_step},
        {"spawned", core_spawned},
        {"emit", core_emit},
        {"save_world", core_save_world},
        {"load_world", core_load_world},
        {NULL, NULL},
    };
    binding_add(L, "world", world);
    binding_add(L, "core", core);
}
