/** Lua scenarios for a host program: the library libthrong-scenario. There are two ways in.
 *
 *  A throng_scenario runs a script as the `throng` program does, with the same result, in a Lua state of its own, and
 *  reloads it when it is saved. One thread at a time may use a scenario; different ones may run on different threads.
 *  A call that fails returns a status and leaves one line, "file:line: cause", in throng_scenario_error.
 *
 *  Or a host that has a Lua 5.4 state opens the module in it, with throng_lua_preload, and runs scripts itself. */
#ifndef THRONG_SCENARIO_H
#define THRONG_SCENARIO_H

#include "throng/throng.h"

/** A script, and the world that it declares. */
typedef struct throng_scenario throng_scenario;

/** The memory that a script may hold unless it is trusted or given another limit. */
enum { THRONG_SCENARIO_MEMORY_MIB = 4096 };

/** Limits on files, past which they are refused unread. */
enum {
    THRONG_MOST_SCRIPT_MIB = 256, /**< Of a script, and of each module that it loads. */
    THRONG_MOST_EDITS_MIB = 4,    /**< Of its edits file. */
};

/** All zeros is the default. Texts are copied. */
typedef struct throng_scenario_options {
    /** The allocator serves the Lua state as well as the worlds. The logger gets each line that the script prints as
     *  THRONG_LOG_OUTPUT, and news such as that of a reload; nothing goes to standard output or error. */
    throng_machine machine;
    const char *resume; /**< A snapshot file to carry on from, or NULL. */
    bool has_seed;      /**< `seed` takes the place of the script's. */
    int64_t seed;
    const char *const *settings; /**< Each "name=value", for throng.param. */
    size_t setting_count;
    /** A handler that fails is logged as THRONG_LOG_ERROR and switched off until the next reload, where it would
     *  otherwise fail the step. */
    bool live;
    /** Lifts the sandbox, in which a script cannot run programs, load native code or bytecode, end the process or write
     *  outside the working folder. docs/sandbox.md says what that does not promise. */
    bool trusted;
    /** Bytes for the Lua state and its worlds together. 0: THRONG_SCENARIO_MEMORY_MIB, or no limit if trusted. */
    size_t memory_limit;
    /** Seconds of Lua without a step that count as an endless loop. 0: 2 if live, and otherwise 30. */
    double timeout;
    /** Called after each step of throng_scenario_step and _advance, while throng_world_events still has that step's
     *  events. It may read the world, but must not call the scenario. May be NULL. */
    void (*after_step)(void *context, throng_world *world);
    void *after_step_context;
} throng_scenario_options;

/** Runs the top level of the script at `path`, and applies its edits file if it has one. `options` may be NULL.
 *  Fails with THRONG_FILE if that script cannot be read. Like every call here, it fails with THRONG_NO_MEMORY if the
 *  allocator or `memory_limit` refuses, and with THRONG_INVALID for a script's mistake or an unknown parameter. */
THRONG_API throng_status throng_scenario_open(const char *path, const throng_scenario_options *options,
                                              throng_scenario **scenario, throng_error *error);

/** Destroys the scenario and its world. NULL is allowed. */
THRONG_API void throng_scenario_close(throng_scenario *scenario);

/** The message of the last call on this scenario that failed. */
THRONG_API const char *throng_scenario_error(const throng_scenario *scenario);

/** The script's world; never NULL. A reload replaces it, and so may the script, so ask again after any call that takes
 *  a scenario that is not const. Handles of agents and objects hold in the replacement for as long as what they name
 *  exists. The host may read it and change it, but steps it only through the scenario and never destroys it. */
THRONG_API throng_world *throng_scenario_world(const throng_scenario *scenario);

/** Grows whenever the world is replaced: with throng_world_revision, a key for caches. */
THRONG_API uint64_t throng_scenario_generation(const throng_scenario *scenario);

/* Time */

/** Takes `steps` steps with the script's timers and handlers, or fewer if the script calls world:stop(). After a
 *  failure the scenario is sound, and can be stepped on or reloaded. */
THRONG_API throng_status throng_scenario_step(throng_scenario *scenario, uint64_t steps);

/** Takes as many whole steps as fit into `seconds` plus what earlier calls left over. The run is the same however the
 *  time is cut into frames. A failure or a world:stop() drops the rest of the time. */
THRONG_API throng_status throng_scenario_advance(throng_scenario *scenario, double seconds);

/** The seconds that throng_scenario_advance has left over; use it as throng_world_leftover says. */
THRONG_API double throng_scenario_leftover(const throng_scenario *scenario);

/** Whether the script called world:stop() in the last throng_scenario_step or _advance. The next one carries on. */
THRONG_API bool throng_scenario_stopped(const throng_scenario *scenario);

/** Raises an event as world:emit does: the script's handlers and the objects that wait for it hear of it. */
THRONG_API throng_status throng_scenario_emit(throng_scenario *scenario, const char *event);

/** Writes a snapshot file, for `resume`. The host chose the path, so the sandbox does not judge it. */
THRONG_API throng_status throng_scenario_save(throng_scenario *scenario, const char *path);

/* Reloading. Changed options take effect, objects come and go by name, and agents stay where they are. It is all or
 * nothing: after a failure the last good script runs on. */

/** Reloads if the script, or a file that it read, has been saved; cheap enough for every frame. Fails, and logs why,
 *  once for each save that does not load. `reloaded` may be NULL. */
THRONG_API throng_status throng_scenario_poll(throng_scenario *scenario, bool *reloaded);

/** Reloads now. */
THRONG_API throng_status throng_scenario_reload(throng_scenario *scenario);

/** Reloads with another value for one of the script's throng.param. */
THRONG_API throng_status throng_scenario_set_param(throng_scenario *scenario, const char *name, const char *value);

/* The module in the host's own Lua state. It changes no global there, and has no sandbox, time limit or reloading. The
 * host must use the same Lua library as this one does, with its standard libraries open. */

struct lua_State;

/** The loader of `require "throng"`, for luaL_requiref or a stock interpreter. Worlds run on the default machine. */
THRONG_API int luaopen_throng(struct lua_State *state);

/** Lets the state `require "throng"`, and has its worlds run on a copy of `machine`, which may be NULL. The machine's
 *  `gpu`, and its contexts, must outlive the state. Raises no Lua error. */
THRONG_API throng_status throng_lua_preload(struct lua_State *state, const throng_machine *machine,
                                            throng_error *error);

/** The world of the value at a stack index, or NULL if that is not one of throng.world's. Lua owns it: it holds while
 *  the value is reachable, until the script calls world:restore or world:load. Raises no Lua error. */
THRONG_API throng_world *throng_lua_world(struct lua_State *state, int index);

#endif
