/** A world: its clock, its named objects and the events that they raise.
 *
 *  The same calls and seed give the same run, bit for bit. Positions go in and out as doubles and are kept as floats
 *  relative to an origin near the first place that the world is given, so map coordinates lose nothing. Shapes,
 *  anchors and agents must lie within 100 km of that place. */
#ifndef THRONG_WORLD_H
#define THRONG_WORLD_H

#include "throng/limits.h"
#include "throng/machine.h"
#include "throng/schema.h"
#include "throng/shape.h"

typedef struct throng_world_options {
    int64_t seed;
    double dt;       /**< Seconds in a step. A step over 0.1 s is cut into equal sub-steps. */
    double duration; /**< How long a run should last; NaN if the scenario does not say. The library only keeps it. */
    double patience; /**< Seconds without progress after which an agent counts as stuck. */
} throng_world_options;

/** Start every options struct from its _defaults function: zeros are seldom the defaults. */
THRONG_API throng_world_options throng_world_defaults(void);

/** `options` and `machine` may be NULL for the defaults. */
THRONG_API throng_status throng_world_create(const throng_world_options *options, const throng_machine *machine,
                                             throng_world **world, throng_error *error);
THRONG_API void throng_world_destroy(throng_world *world);

/** The message of the last call on this world that failed. */
THRONG_API const char *throng_world_error(const throng_world *world);

/** The options that hold now. */
THRONG_API throng_world_options throng_world_get(const throng_world *world);

/** A new `dt` or seed applies from now on. */
THRONG_API throng_status throng_world_set(throng_world *world, const throng_world_options *options);

/** Sets the ground that agents cannot leave; NULL makes the world an open plane again. Agents who are left outside it
 *  move to the nearest free ground. */
THRONG_API throng_status throng_world_set_walkable(throng_world *world, const throng_shape *shape);
THRONG_API const throng_shape *throng_world_walkable(const throng_world *world);

/** What the floats of throng_crowd_view are relative to. */
THRONG_API throng_vec2 throng_world_origin(const throng_world *world);

/* Time */

/** Takes `steps` steps. After a failure the world is sound, and the agents are where the last whole sub-step left them.
 */
THRONG_API throng_status throng_world_step(throng_world *world, uint64_t steps);

/** Takes as many whole steps as fit into `seconds` plus what earlier calls left over. */
THRONG_API throng_status throng_world_advance(throng_world *world, double seconds);

/** The seconds that throng_world_advance has left over: from 0 up to a step. For smooth motion between steps, draw each
 *  agent at position + velocity * (leftover - dt), which lies on the way that it took in the last step. */
THRONG_API double throng_world_leftover(const throng_world *world);

/** Whether the run has finished: everybody has left or arrived, nobody is in the middle of a journey or a routine, no
 *  mesh has a gesture to come, and no source, flow or replay has more to bring. */
THRONG_API throng_status throng_world_settled(throng_world *world, bool *settled);

/** Simulated seconds since the start. */
THRONG_API double throng_world_time(const throng_world *world);

typedef enum throng_stage {
    THRONG_STAGE_HOST = 0, /**< Sources, moving obstacles, intents worked out by the runtime, and events. */
    THRONG_STAGE_SORT = 1,
    THRONG_STAGE_INTENT = 2,
    THRONG_STAGE_STEER = 3, /**< Neighbours, avoidance and headway. */
    THRONG_STAGE_CONTACT = 4,
    THRONG_STAGE_OBSERVE = 5,
    THRONG_STAGE_COUNT = 6,
} throng_stage;

/** "host", "sort", "intent", "steer", "contact" or "observe". */
THRONG_API const char *throng_stage_name(throng_stage stage);

/** spawned = alive + exited + removed, always. */
typedef struct throng_stats {
    uint64_t steps;
    uint64_t spawned, alive, exited, removed;
    uint64_t waiting;    /**< Held back by sources. */
    uint64_t stuck;      /**< Of those alive. */
    double step_seconds; /**< Wall time inside steps, since this world was created or loaded. */
    double stage_seconds[THRONG_STAGE_COUNT];
    uint64_t bytes;         /**< Memory that the world holds on the host. */
    throng_backend backend; /**< The one in use; never "auto". */
    throng_isa isa;         /**< Likewise. */
    int threads;
} throng_stats;

/** The counts and times so far, and what the world runs on. */
THRONG_API throng_stats throng_world_stats(const throng_world *world);

/** A hash of the run: the number of steps, the counts, who left when, and every agent's id, position and velocity. */
THRONG_API throng_status throng_world_hash(throng_world *world, uint64_t *hash);

/* Named objects. Each kind's header has typed calls; these serve any kind through its schema. */

/** Names are unique in a world. The options are copied, with their lists and texts. */
THRONG_API throng_status throng_object_create(throng_world *world, const char *kind, const char *name,
                                              const void *options, throng_object *object);

/** The object's options, or NULL if it is gone. They hold until the object next changes; to change one, copy the
 *  struct and pass the copy to throng_object_set. */
THRONG_API const void *throng_object_options(const throng_world *world, throng_object object);

/** Replaces all of the object's options. They are copied. */
THRONG_API throng_status throng_object_set(throng_world *world, throng_object object, const void *options);

/** Whoever follows the object stands from now on, and a group's agents go with it. A region leaves every
 *  `exits` object that lists another. Fails if another object needs it. */
THRONG_API throng_status throng_object_remove(throng_world *world, throng_object object);

/** No object if there is none of that name. */
THRONG_API throng_object throng_object_find(const throng_world *world, const char *name);

/** The object after `object`: start with no object, stop at index 0. */
THRONG_API throng_object throng_object_next(const throng_world *world, throng_object object);

/** Both are NULL if the object is gone. */
THRONG_API const char *throng_object_name(const throng_world *world, throng_object object);
THRONG_API const throng_schema *throng_object_kind(const throng_world *world, throng_object object);

/** Grows whenever an object or the walkable area is made, set or removed: a key for caches. */
THRONG_API uint64_t throng_world_revision(const throng_world *world);

/* Events */

typedef enum throng_event_type {
    THRONG_EVENT_CROSS = 0,  /**< `object` is the gate. */
    THRONG_EVENT_ENTER = 1,  /**< `object` is the region. Being spawned inside it counts. */
    THRONG_EVENT_LEAVE = 2,  /**< `object` is the region. Not raised for an agent that is removed inside it. */
    THRONG_EVENT_ARRIVE = 3, /**< At what the agent follows: `object` is the region, or no object for a point. */
    THRONG_EVENT_EXIT = 4,   /**< `object` is the exit. The agent is gone. */
    THRONG_EVENT_STUCK = 5,  /**< `cause` says why. */
} throng_event_type;

typedef enum throng_cause_type {
    THRONG_CAUSE_NONE = 0,
    THRONG_CAUSE_NO_WAY = 1,
    THRONG_CAUSE_SHUT_DOOR = 2,  /**< `object` is the first shut door on its way. */
    THRONG_CAUSE_TOO_WIDE = 3,   /**< `place` is the middle of the first gap on its way that is too narrow. */
    THRONG_CAUSE_BLOCKED = 4,    /**< By `agent`, who stands or goes another way; or by the moving obstacle `object`. */
    THRONG_CAUSE_QUEUING = 5,    /**< Behind `agent`, for its turn to pass, or at the queue, door or region `object`. */
    THRONG_CAUSE_TO_AND_FRO = 6, /**< Nothing is in its way, but it keeps turning back. */
} throng_cause_type;

/** What holds an agent up; see throng/stuck.h. */
typedef struct throng_cause {
    throng_cause_type type;
    throng_agent agent;
    throng_object object;
    throng_vec2 place; /**< Of what is in the way, or else of the agent that is held up. */
} throng_cause;

typedef struct throng_event {
    throng_event_type type;
    int32_t direction; /**< At a gate: 1 from its left to its right, looking from `from` to `to`; otherwise -1. */
    throng_agent agent;
    throng_object group;
    throng_object object;
    throng_vec3 position;
    double time;
    bool takes_back; /**< At a gate: it undoes the agent's last passage; see throng_gate_counts. */
    throng_cause cause;
} throng_event;

/** "cross", "enter", "leave", "arrive", "exit" or "stuck"; NULL past the last. */
THRONG_API const char *throng_event_name(throng_event_type type);

/** Tells the objects that wait for a named event that it has happened. */
THRONG_API throng_status throng_world_emit(throng_world *world, const char *event);

/** The events of the last throng_world_step or _advance: by sub-step, then by agent id. Any call that changes the
 *  world may move the array, so ask again after one; the events stay until the next step. */
THRONG_API const throng_event *throng_world_events(const throng_world *world, size_t *count);

#endif
