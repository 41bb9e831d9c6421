/* The insides of regions, gates and sources. Regions and gates are triggers: passing their edges raises events. */
#ifndef RUNTIME_PLACES_PLACES_H
#define RUNTIME_PLACES_PLACES_H

#include "runtime/crowd/agent.h"
#include "runtime/geometry/point_tree.h"
#include "runtime/places/demand.h"
#include "throng/place.h"

extern const kind gate_kind, leaver_service, region_kind, source_kind, trigger_service;

typedef struct triggers {
    index_list objects;   /* The regions and gates, as of the last world_list_objects. */
    point_tree tree;      /* Of the boxes round them. */
    index_list met;       /* Scratch, with room for them all. */
    scene_table table;    /* Their edges. */
    scene_table paces;    /* The speeds of the regions. */
    index_list shallow;   /* The exits among them that a body may be too wide to enter, */
    uint64_t shallow_key; /* as of this hash of the objects, the walls and the widest body. */
} triggers;

static inline triggers *triggers_of(const throng_world *world) {
    return world_service(world, &trigger_service);
}

/* Brings the table up to date. */
throng_status triggers_prepare(throng_world *world);

/* Brings `paces` up to date (paces.c). */
throng_status paces_prepare(throng_world *world);

/* For a region's hooks. Either may be NULL. */
void paces_note_change(throng_world *world, const throng_region_options *before, const throng_region_options *after);

/* The most by which the region, with the quickest earlier one that may overlap it, multiplies a speed. */
double region_speedup(const throng_world *world, const object *region);

typedef ARRAY(throng_agent) agent_array;

typedef struct region_state {
    area area;
    uint64_t entered;
    entry_meter meter;
    agent_array occupants; /* Derived, with a capacity: those inside, by id, and some who are gone. */

    /* Derived, for an exit: whether it is shallow, as of this revision of the ground and this widest body. */
    bool probed, shallow;
    uint64_t probed_revision;
    float probed_radius;
} region_state;

typedef struct id_range {
    uint32_t first, count;
} id_range;

typedef struct source_state {
    area inside;
    demand asked;
    uint64_t spawned;
    ARRAY(id_range) births; /* For surveys, and not saved: whom it added */
    uint64_t births_step;   /* after so many steps. */
} source_state;

/* What an agent did in a sub-step, or in being moved by hand. */
typedef struct passage {
    throng_event event; /* Filled in but for the type, the object and the direction. */
    throng_vec2 from, to;
    uint32_t target;
    bool fresh;  /* It was nowhere before. */
    bool jumped; /* It did not pass the points between. */
} passage;

/* Raises the passage's events for this region. Returns whether the agent leaves the world by it. */
bool region_observe(throng_world *world, object *region, const passage *move);

/* The same for an agent that has changed its group where it stands. */
bool region_regroup(throng_world *world, object *region, const passage *stay, uint32_t from_group);

/* Whether the region is an exit, and would take that agent. */
bool exit_takes(const object *region, const throng_tag *agent);

/* Whether the group at that index may not enter. */
bool region_bars(const object *region, uint32_t group);

typedef struct entry_wait {
    const object *at; /* A door that is shut for now or has a rate, or a full region; NULL if it does not wait. */
    bool overdue;     /* Nobody has got through there for far too long. */
    bool permitted;   /* Its turn has come, so only other people can be in its way. */
} entry_wait;

/* What an agent that wants to go along the unit vector `way` waits for. Needs the objects listed (waiting.c). */
entry_wait waiting_of(const throng_world *world, uint32_t index, throng_vec2 way);

/* The region that bars the agent and that it is walking into, or NULL. */
const object *barring_region(const throng_world *world, uint32_t index, throng_vec2 way);

/* For an agent that the kernels have just called stuck: takes that back if it only waits. */
bool waiting_excuses(throng_world *world, uint32_t index);

throng_vec2 region_nearest_point(const object *region, throng_vec2 from);

/* How far a wall is behind a point of a region's edge; infinite if a body of `radius` has room (shallow_exits.c). */
double region_depth_at(const ground *on, throng_vec2 point, throng_vec2 inwards, double radius);

/* Has such exits take those who touch them. */
throng_status shallow_exits_take(throng_world *world);

edge gate_line(const throng_world *world, const object *gate);
void gate_observe(throng_world *world, object *gate, const passage *move);

/* Whoever takes an exit while exactly on the line has passed. */
void gate_observe_exit(throng_world *world, object *gate, const passage *move);

/* Those over which a gate must hear of moves. */
enum { GATE_EDGES = 5 };
void gate_edges(const throng_world *world, const object *gate, edge edges[GATE_EDGES]);

/* For an agent whose planes are on the host: a passage that ends where it stands. */
passage passage_of_agent(const throng_world *world, uint32_t index, throng_vec2 from);

/* Raises the passage's events for every trigger. Returns whether the agent took an exit. */
bool triggers_pass(throng_world *world, const passage *move);

/* Keeps in mind an agent that is taking an exit (leavers.c). */
throng_status leavers_add(throng_world *world, uint32_t index);
void leavers_move(throng_world *world, float dt);

/* Only a step in which people decide reads the table, so only then is it brought up to date. */
throng_status leavers_table(throng_world *world, bool deciding, const scene_table **table);

#endif
