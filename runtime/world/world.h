/* The inside of a world. */
#ifndef RUNTIME_WORLD_WORLD_H
#define RUNTIME_WORLD_WORLD_H

#include "runtime/crowd/query.h"
#include "runtime/crowd/store.h"
#include "runtime/world/ground.h"
#include "runtime/world/kind.h"

#define LONGEST_SUB_STEP 0.1 /* s */
#define WORLD_REACH ((double)THRONG_MOST_METRES)

enum { MOST_CPU_STAGES = 16 };

/* A table for the kernels, rebuilt when what it was made from has changed. */
typedef struct scene_table {
    quad_list quads;
    uint64_t revision;
    bool current;
} scene_table;

struct throng_world {
    memory memory;
    throng_error error;
    throng_world_options options;
    throng_machine machine; /* With nothing left to "auto" but the backend. */
    compute_engine *cpu;
    compute_engine *engine; /* The one that takes the steps. */
    bool sought_gpu;
    const kind *cpu_stages[MOST_CPU_STAGES];

    bool has_origin;
    throng_vec2 origin;

    /* The time is counted in steps from the last change of dt, so that it does not drift. */
    uint64_t steps, epoch_steps;
    double epoch_time;
    uint64_t sub_steps; /* All that have been taken; what random choices count by. */
    double now;         /* The time, at the end of the last sub-step. */
    double unspent;     /* What throng_world_advance has left over, s. */
    double step_seconds, host_seconds;

    ARRAY(object) objects; /* Entry 0 is never used. */
    ARRAY(object) services;
    index_list free_objects;
    index_list by_name; /* An open hash table of object indices. */
    uint64_t revision;

    /* The objects that take part in a step, and the regions and gates; listed anew after a change. */
    index_list active, wires;
    point_tree wire_tree; /* Of the boxes round `wires`. */
    index_list wires_met; /* Scratch, with room for them all. */
    uint64_t listed_revision;

    ground ground;
    crowd crowd;
    crowd_finder finder;
    scene_table tables[TABLE_COUNT];
    float tables_stride, tables_radius, tables_sight; /* What the segment grids were built for. */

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

/* The state of one of `registered_services`. */
void *world_service(const throng_world *world, const kind *service);

const kind *kind_named(const kind *const *kinds, const char *name);
void object_release(throng_world *world, object *it);
bool objects_reindex(throng_world *world, size_t room);

/* Brings `active`, `wires` and their tree up to date. */
throng_status world_list_objects(throng_world *world);

/* Brings one table, or all of them, up to date. */
throng_status scene_refresh(throng_world *world, int table);
throng_status scene_of_world(throng_world *world, compute_scene *scene);

/* If memory runs out the next step fails, saying so. */
void world_raise(throng_world *world, throng_event event);

/* Builds `wire_tree`. False if memory runs out. */
bool observe_index_wires(throng_world *world);

/* Raises the events of the engine's notices, and removes those who took an exit. */
throng_status observe_step(throng_world *world);

/* Tells the regions that an agent has been put somewhere else. An exit removes it. */
void observe_jump(throng_world *world, uint32_t index, throng_vec2 from);

#endif
