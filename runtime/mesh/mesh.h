/* The inside of a formation mesh. A sub-step passes through three layers, as in the paper:
 *
 *   controls.c, pins.c   handles follow their paths and bend the sheet
 *   slots.c, traffic.c   obstacles turn the sheet's vertices into slots
 *   members.c            the members are given slots
 *   steering.c           and each gets a preferred velocity, with which it walks like anybody else
 *
 * All coordinates are local. In this folder a slot is a position in the formation, as in the public API; an agent's
 * entry in the store appears only as `agent.slot` and `crowd.slots`. */
#ifndef RUNTIME_MESH_MESH_H
#define RUNTIME_MESH_MESH_H

#include "runtime/ground/ground.h"
#include "runtime/mesh/potential.h"
#include "runtime/mesh/rigid.h"
#include "runtime/mesh/transport.h"
#include "throng/mesh.h"

#define IN_PLACE_DISTANCE 0.3 /* m: a member this close to its slot fills it. */
#define WALL_ROOM 0.12        /* m: between a body on its slot and a wall. */
#define BODY_ROOM 0.2         /* m: between the bodies on two slots that have been pushed together. */
#define STANDING_SPEED 0.05   /* m/s */

typedef enum control_phase { CONTROL_WAITING, CONTROL_HOLDING, CONTROL_DONE } control_phase;

/* There is one for each of the options' controls, and then one for each gesture. */
typedef struct control_state {
    uint64_t key;     /* Identifies it when the options change. */
    uint64_t history; /* A hash of the check points that it has passed. */
    uint32_t phase, passed;
    throng_vec2 from[THRONG_MOST_HANDLES]; /* Where its handles were when the sheet's rest shape was taken. */
    throng_vec2 at[THRONG_MOST_HANDLES];
} control_state;

typedef ARRAY(control_state) control_states;

/* A pin is at this blend of a control's handles. */
typedef struct pin_source {
    uint32_t control;
    double shares[THRONG_MOST_HANDLES];
} pin_source;

typedef struct mesh_slot {
    throng_vec2 at, velocity;
    throng_vec2 base;         /* Where the sheet and the morph put it. */
    throng_vec2 morph_offset; /* From the sheet to where the morph began. */
    throng_vec2 spread;       /* What keeps it apart from other slots. */
    bool held_back;           /* It is held back on the handles' side of a wall. */
} mesh_slot;

typedef ARRAY(mesh_slot) mesh_slot_list;

typedef struct mesh_member {
    throng_agent agent;
    uint32_t assigned;    /* Its slot in the formation; NO_INDEX if it has none. */
    double settling_time; /* Seconds spent on the last few centimetres to it. */

    /* For this sub-step. */
    uint32_t index;    /* In the planes. */
    bool walled_off;   /* A wall lies between it and its slot. */
    throng_vec2 aside; /* How far from its slot it goes to give way. */
} mesh_member;

/* The strip of ground that a moving obstacle is about to sweep, in a frame whose x is the obstacle's direction. */
typedef struct traffic_lane {
    const object *obstacle;
    potential_source source;
    throng_vec2 direction;
    double speed;
    throng_box extent; /* Of the obstacle. */
} traffic_lane;

typedef struct cached_walk {
    uint64_t pair; /* A member and a slot. */
    double length;
} cached_walk;

typedef struct mesh_state {
    mesh_sheet sheet;
    vec2_list rest;          /* The sheet when the set of handles last changed. */
    bool handles_changed;    /* That set has changed again. */
    vec2_list handle_points; /* Where the handles are, or last were. */
    control_states controls;
    mesh_slot_list slots;
    bool slots_placed; /* The slots have been through a step. */
    double still_time; /* s for which nothing has moved them. */
    double radius;     /* The largest member's. */
    double morph_left, morph_length;
    ARRAY(mesh_member) members; /* By id. */
    transport transport;
    double cost, bound, lag, pace;
    double walled_off_time; /* s for which the stopped mesh has had a member walled off. */
    throng_vec2 front;      /* The unit vector along which it last marched. */
    uint64_t exchanges;

    /* Derived, or for one sub-step. */
    bool force_rebuild; /* The options being set rebuild the sheet, even if their shape is the same. */
    bool solver_ready;  /* The solver is ready for `rest`. */
    rigid_solver solver;
    ARRAY(pin_source) pin_sources;
    potential_grid potential;
    ARRAY(traffic_lane) lanes;
    vec2_list positions, slot_points; /* Of the members and of the slots. */
    vec2_list points, targets;        /* Scratch, like `numbers`. */
    point_tree member_tree, slot_tree;
    index_list numbers;
    ARRAY(cached_walk) walks;
    struct bypass_grid *bypass;
    double assign_seconds;
    struct mesh_display *display;
} mesh_state;

extern const kind mesh_kind;
extern const throng_schema control_schema;

/* mesh.c */

/* Builds the sheet again for another number of slots, in the pose of the present one. Free it even on failure. */
throng_status mesh_rebuild_sheet(throng_world *world, const object *it, size_t slots, mesh_sheet *sheet);

/* controls.c */

static inline const throng_control *control_at(const throng_mesh_options *options, size_t index) {
    return index < options->controls.count ? &options->controls.items[index]
                                           : &options->gestures.items[index - options->controls.count];
}

throng_status controls_check(throng_world *world, const throng_mesh_options *options);

/* The states for the object's present options, carried over from those that it has. False if memory runs out. */
bool controls_match(throng_world *world, const object *it, control_states *states, bool *handles_changed);

/* The mean velocity that the moving handles would have at full pace. */
throng_vec2 controls_heading(const throng_world *world, const object *it);

/* Begins and ends controls, moves their handles and bends the sheet. */
throng_status controls_advance(throng_world *world, object *it, double dt);

/* Whether any control has yet to reach its end. Without `whole_gestures`, a gesture counts only as far as it is due. */
bool controls_busy(const throng_world *world, const object *it, bool whole_gestures);

/* pins.c */

/* Pins the rest shape by the controls that hold it, and factors. False if memory runs out. */
bool pins_prepare(memory *from, const object *it);
void pins_pull(mesh_state *mesh);

/* slots.c and traffic.c */

/* Puts the slots where the sheet, the obstacles and each other leave them, and fills `slot_points`. */
throng_status slots_place(throng_world *world, object *it, double dt);

/* Lists the lanes that come near the slots or the members. */
throng_status traffic_find_lanes(throng_world *world, object *it);

/* Where the moving obstacles push a slot to. */
throng_vec2 traffic_displace(const throng_world *world, const object *it, throng_vec2 point);

/* Whether moving at this velocity would take the front of the mesh into a lane. */
bool traffic_in_the_way(const object *it, throng_vec2 velocity);

/* Changes a member's wish so that it leaves a lane, or stays out of it. */
throng_vec2 traffic_limit_wish(const throng_world *world, const object *it, throng_vec2 at, throng_vec2 preferred,
                               double fastest);

/* members.c */

static inline bool member_follows(const throng_world *world, const object *it, throng_agent agent) {
    return throng_agent_alive(world, agent) && world->crowd.slots.items[agent.slot].leader == it->handle.index;
}

/* How many follow the mesh now, including those who are not yet in `members`. */
size_t members_count(const throng_world *world, const object *it);

/* Fails if so many more would pass the limit on members. */
throng_status members_admit(throng_world *world, object *it, size_t count);

/* Brings the members, their indices and `positions` up to date. */
throng_status members_gather(throng_world *world, object *it);

/* Assigns the slots. */
throng_status members_assign(throng_world *world, object *it);

/* steering.c, give_way.c, bypass.c and walk.c */

/* Sets every member's preferred velocity, and raises its arrival event. */
throng_status steering_wish(throng_world *world, object *it, double dt);

/* Sets each member's `aside`. */
void give_way_update(const throng_world *world, const object *it);

static inline bool member_stands(const mesh_state *state, uint32_t index) {
    const mesh_member *member = &state->members.items[index];
    return member->assigned != NO_INDEX && vec2_length(member->aside) == 0 &&
           vec2_length(state->slots.items[member->assigned].velocity) < STANDING_SPEED &&
           vec2_distance(state->positions.items[index], state->slots.items[member->assigned].at) < IN_PLACE_DISTANCE;
}

/* If standing members are in the way to `*goal`, replaces it by a point on the way round. False if memory runs out. */
bool bypass_standers(throng_world *world, mesh_state *state, uint32_t walker, throng_vec2 *goal);
void bypass_free(memory *from, struct bypass_grid *grid);

/* The share of a straight walk that can be made before coming within `clearance` of a wall's face; 1 if all of it. */
double walk_clear_share(const throng_world *world, throng_vec2 from, throng_vec2 to, double clearance);

typedef struct walk {
    throng_vec2 next; /* What to head for. */
    double length;    /* Infinite if there is no path. */
} walk;

/* Straight where that is clear, and otherwise by a route. */
throng_status walk_between(throng_world *world, throng_vec2 from, throng_vec2 to, double radius, walk *found);

/* access.c and snapshot.c */

void mesh_display_free(memory *from, struct mesh_display *display);
void mesh_archive(throng_world *world, object *it, archive *stream, uint32_t version);
throng_status mesh_restore(throng_world *world, object *it);

#endif
