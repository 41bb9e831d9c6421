/* The inside of a world. */
#ifndef RUNTIME_CORE_WORLD_H
#define RUNTIME_CORE_WORLD_H

#include "runtime/core/kind.h"
#include "runtime/core/store.h"

#define LONGEST_SUB_STEP 0.1 /* s */
#define WORLD_REACH ((double)THRONG_MOST_METRES)

enum { MOST_CPU_STAGES = 16 };

/* The distances that the segment grids are built for, m. */
typedef struct scene_reach {
    float speed;  /* Nobody sets out faster, m/s; */
    float stride; /* moves further from one decision to the next, */
    float radius; /* is wider, */
    float sight;  /* or sees further. */
} scene_reach;

/* A table for the kernels, rebuilt when what it was made from has changed. */
typedef struct scene_table {
    quad_list quads;
    uint64_t revision;
    bit_set patched; /* The quads that have changed since the last step without a new revision. */
    scene_reach reach;
    bool current;
} scene_table;

struct throng_world {
    memory memory;
    throng_error error;
    throng_world_options options;
    throng_machine machine; /* With nothing left to "auto" but the backend. */
    compute_engine *cpu;
    compute_engine *engine; /* The one that takes the steps. */
    const kind *cpu_stages[MOST_CPU_STAGES];
    bool sought_gpu;

    bool has_origin;
    throng_vec2 origin;

    /* The time is counted in steps from the last change of dt, so that it does not drift. */
    uint64_t steps, epoch_steps;
    double epoch_time;
    uint64_t sub_steps; /* All that have been taken. Random streams are keyed by it. */
    double now;         /* The time, at the end of the last sub-step. */
    double unspent;     /* What throng_world_advance has left over, s. */
    double step_seconds, host_seconds;

    ARRAY(object) objects; /* Entry 0 is never used. */
    ARRAY(object) services;
    index_list free_objects;
    index_list by_name; /* An open hash table of object indices. */
    uint64_t revision;

    index_list active;        /* The objects that take part in a step, */
    uint64_t listed_revision; /* as of this revision. */

    crowd crowd;
    scene_table rules;
    scene_reach reach;
    bool limits_entry; /* Some region has barred a group or had a capacity. */

    ARRAY(throng_event) events;
    size_t events_shown; /* Those of the last step. Any after them were raised since, and wait for the next. */
    bool events_lost;
};

#define WORLD_FAIL(world, status, ...) FAIL(&(world)->error, status, __VA_ARGS__)
#define WORLD_OUT_OF_MEMORY(world) OUT_OF_MEMORY(&(world)->error)

extern const throng_schema world_schema;

/* Checks that a place is within the world's reach. The first place fixes the origin; the public calls undo that when
 * they fail. */
throng_status world_accept_point(throng_world *world, throng_vec2 point);
throng_status world_accept_shape(throng_world *world, const throng_shape *shape);

/* Returns `status`, and if it is a failure forgets an origin that was fixed since `had_origin` was read. */
throng_status world_settle_origin(throng_world *world, bool had_origin, throng_status status);

/* Between the caller's coordinates and the world's own. */
static inline throng_vec2 world_local(const throng_world *world, throng_vec2 point) {
    return local_point(point, world->origin);
}

static inline throng_vec3 world_local_place(const throng_world *world, throng_vec3 at) {
    throng_vec2 flat = world_local(world, vec3_flat(at));
    return (throng_vec3){flat.x, flat.y, at.z};
}

static inline throng_vec2 world_global(const throng_world *world, throng_vec2 point) {
    return vec2_add(point, world->origin);
}

static inline int world_sub_step_count(const throng_world *world) {
    return (int)ceil(world->options.dt / LONGEST_SUB_STEP - 1e-9);
}

static inline double world_sub_step(const throng_world *world) {
    return world->options.dt / world_sub_step_count(world);
}

/* People decide in every so many sub-steps, as nearly ten times a second as they allow. */
static inline uint64_t world_decision_steps(const throng_world *world) {
    return (uint64_t)(LONGEST_SUB_STEP / world_sub_step(world) + 0.4);
}

static inline double world_decision_period(const throng_world *world) {
    return (double)world_decision_steps(world) * world_sub_step(world);
}

/* Checks the host's choices, settles what is left to "auto", and makes the engines. */
throng_status world_take_machine(throng_world *world, throng_machine machine);

/* Tells the host's logger, if it has one. */
void world_log(const throng_world *world, throng_log_level level, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Making the engines for `machine`, moving between them under "auto" before a step, and freeing them. */
throng_status backend_start(throng_world *world);
throng_status backend_choose(throng_world *world);
void backend_stop(throng_world *world);

/* Notes that this kind's hook has worked on the agents. */
void backend_note_stage(throng_world *world, const kind *stage);

/* Turns an engine's failure into the world's. */
throng_status world_engine_status(throng_world *world, compute_status status);

/* NULL if it is gone. The pointer holds until an object is next created. */
static inline object *object_at(const throng_world *world, throng_object handle) {
    object *it = handle.index < world->objects.count ? &world->objects.items[handle.index] : NULL;
    return it && it->kind && it->handle.generation == handle.generation ? it : NULL;
}

/* Fails if the object is gone or of another kind. */
throng_status object_of_kind(throng_world *world, throng_object handle, const kind *wanted, object **it);

/* Returns `status`, and if it is a failure puts `kind "name": ` before the message. */
throng_status object_blame(throng_world *world, const object *it, throng_status status);

/* NOLINTBEGIN(bugprone-macro-parentheses): a declared name cannot stand in parentheses. */
#define EACH_SERVICE(world, service)                                                                                   \
    for (object *service = (world)->services.items; (service) < (world)->services.items + (world)->services.count;     \
         (service)++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* The state of one of `registered_services`. */
static inline void *world_service(const throng_world *world, const kind *service) {
    size_t index = 0;
    while (world->services.items[index].kind != service)
        index++;
    return world->services.items[index].state;
}

const kind *kind_named(const kind *const *kinds, const char *name);
void object_release(throng_world *world, object *it);
bool objects_reindex(throng_world *world, size_t room);

/* For a `relist` hook. */
throng_status objects_of_kind(throng_world *world, const kind *of, index_list *list);

/* Brings `active` and the services' own lists of objects up to date. */
throng_status world_list_objects(throng_world *world);

/* Brings `rules` and `reach` up to date. */
throng_status rules_refresh(throng_world *world);

static inline bool scene_table_is_current(const throng_world *world, const scene_table *table) {
    return table->current && table->reach.speed == world->reach.speed && table->reach.stride == world->reach.stride &&
           table->reach.radius == world->reach.radius && table->reach.sight == world->reach.sight;
}

/* Records the outcome of rebuilding a table's quads. */
throng_status scene_table_rebuilt(throng_world *world, scene_table *table, bool built);

/* If memory runs out the next step fails, saying so. */
void world_raise(throng_world *world, throng_event event);

/* An event of the agent where it stands. `about` may be NULL. */
throng_event agent_event(const throng_world *world, uint32_t index, throng_event_type type, const object *about);

/* Tells the services that the host has put an agent somewhere else; an exit there removes it. Needs the objects listed.
 */
void agent_moved(throng_world *world, uint32_t index, throng_vec2 from);

#endif
