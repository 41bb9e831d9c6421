/* The inside of a formation mesh. A sub-step passes through three layers, as in the paper:
 *
 *   controls.c, pins.c   handles follow their paths and bend the sheet
 *   slots.c, traffic.c   obstacles turn the sheet's vertices into slots
 *   matching.c           the members are given slots
 *   steering.c           and each gets a preferred velocity, with which it walks like anybody else
 *
 * Before them, members.c finds out who the members are, and layout.c keeps a slot for each.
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
#define SMALLEST_AREA 0.01    /* m² */
#define DRAFT_TIME 3.0        /* s over which a large mesh is sampled again. */
#define GOLDEN_SHARE 0.6180339887498949

enum { LARGE_MESH = 1024 }; /* With more members than this, a step's work is limited. */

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
    sheet_point on_sheet;
    throng_vec2 at, velocity;
    throng_vec2 base;         /* Where the sheet and the morph put it. */
    throng_vec2 morph_offset; /* From the sheet to where the morph began. */
    throng_vec2 spread;       /* What keeps it apart from other slots. */
    bool held_back;           /* It is held back on the handles' side of a wall. */
    uint32_t former;          /* Its number when `transport` last ran; NO_INDEX if it is new since. */
    uint32_t holder;          /* A member or NO_INDEX, only while slots are being replaced. */
} mesh_slot;

typedef ARRAY(mesh_slot) mesh_slot_list;

/* The way round a wall that a member of a large mesh was last advised. */
typedef struct member_way {
    throng_vec2 goal, next;
    double beyond;    /* m from `next` to the goal. */
    double time_left; /* s for which it holds; 0 if there is none. */
} member_way;

typedef struct mesh_member {
    throng_agent agent;
    uint32_t assigned;    /* Its slot in the formation; NO_INDEX if it has none. */
    uint32_t former;      /* As for a slot. */
    double settling_time; /* Seconds spent on the last few centimetres to it. */
    member_way way;

    /* For this sub-step. */
    uint32_t index;    /* In the planes. */
    bool in_view;      /* Its body can walk straight to its slot. */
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

/* How the slots differ from an even sample of the shape. */
typedef struct patch_record {
    uint64_t count;       /* Slots that have been added or taken away. */
    double quiet_time;    /* s since the last. */
    uint64_t draft_count; /* The slots of the sample that is under way; 0 if none is. */
    double draft_time;    /* s for which it has been. */
} patch_record;

/* Of a large mesh's matching. */
typedef struct work_budget {
    double saved;         /* Seconds' worth of work. */
    bool in_blocks;       /* The last try at the whole did not finish. */
    uint32_t round, next; /* Where along which curve the next block begins. */
} work_budget;

typedef struct mesh_state {
    mesh_sheet sheet;
    vec2_list rest;          /* The sheet when the set of handles last changed. */
    bool handles_changed;    /* That set has changed again. */
    vec2_list handle_points; /* Where the handles are, or last were. */
    control_states controls;
    mesh_slot_list slots;
    patch_record patches;
    bool slots_placed; /* The slots have been through a step. */
    double still_time; /* s for which nothing has moved them. */
    double radius;     /* The largest member's. */
    double morph_left, morph_length;
    ARRAY(mesh_member) members; /* By id. */
    transport transport;
    work_budget budget;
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
    point_tree member_tree, slot_tree, block_tree, stander_tree;
    transport part_transport; /* For some of the members. */
    struct layout_draft *draft;
    index_list numbers;
    ARRAY(cached_walk) walks;
    struct bypass_grid *bypass;
    double assign_seconds;
    struct mesh_display *display;
} mesh_state;

extern const kind mesh_kind;
extern const throng_schema control_schema;

/* The sub-steps from one update to the next. A large mesh is updated only as often as its members decide. */
static inline uint64_t mesh_update_steps(const throng_world *world, const mesh_state *mesh) {
    return mesh->members.count > LARGE_MESH && mesh->slots_placed ? world_decision_steps(world) : 1;
}

/* layout.c */

/* Free it even on failure. */
throng_status layout_build_sheet(throng_world *world, const throng_shape *shape, size_t slots, mesh_sheet *sheet);

/* Whether a change to this number of slots takes a new sheet. */
bool layout_rebuilds(const mesh_state *mesh, size_t count);

/* The slots that such a change would give, and if need be their sheet, in the pose of the present one. Both start
 * empty; free them even on failure. */
throng_status layout_plan(throng_world *world, const object *it, size_t count, mesh_sheet *sheet,
                          mesh_slot_list *slots);

/* Brings the slots to the number that is wanted, and in time to an even sample. */
throng_status layout_fit(throng_world *world, object *it, double dt);
void layout_forget_patches(memory *from, mesh_state *mesh);

/* m between slots, undeformed. */
static inline double slot_spacing(const mesh_state *mesh) {
    return mesh->sheet.spacing *
           sqrt(greater((double)mesh->sheet.slot_count, 1) / greater((double)mesh->slots.count, 1));
}

/* Where the sheet and the morph put a slot. */
static inline throng_vec2 slot_base(const mesh_state *mesh, const mesh_sheet *sheet, const mesh_slot *slot) {
    double left = mesh->morph_left / greater(mesh->morph_length, 1e-9);
    return vec2_step(clamp_to_range(sheet_point_position(slot->on_sheet, sheet->pose.items)), slot->morph_offset,
                     left * left * (3 - 2 * left));
}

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

/* matching.c */

/* Assigns the slots. */
throng_status matching_update(throng_world *world, object *it, double dt);

/* steering.c, give_way.c, bypass.c and walk.c */

/* Sets every member's preferred velocity, and raises its arrival event. */
throng_status steering_wish(throng_world *world, object *it, double dt);

/* Has the members keep their preferred velocities for another sub-step. */
throng_status steering_keep_wishes(throng_world *world, const object *it);

/* Sets each member's `aside`. */
void give_way_update(const throng_world *world, const object *it);

/* Lists the members who stand on their slots, in `numbers` and `stander_tree`. False if memory runs out. */
bool bypass_find_standers(memory *from, mesh_state *mesh);

/* If standing members are in the way to `*goal`, replaces it by a point on the way round. False if memory runs out. */
bool bypass_standers(throng_world *world, mesh_state *state, uint32_t walker, throng_vec2 *goal);
void bypass_free(memory *from, struct bypass_grid *grid);

/* The share of a straight walk that can be made before coming within `clearance` of a wall's face; 1 if all of it. */
double walk_clear_share(const throng_world *world, throng_vec2 from, throng_vec2 to, double clearance);

typedef struct walk {
    throng_vec2 next; /* What to head for. */
    double length;    /* Infinite if there is no path. */
    bool routed;
} walk;

/* Whether a body can make it straight. */
bool walk_is_straight(const throng_world *world, throng_vec2 from, throng_vec2 to, double radius);

/* Straight where that is clear, and otherwise by a route. */
throng_status walk_between(throng_world *world, throng_vec2 from, throng_vec2 to, double radius, walk *found);

/* access.c and snapshot.c */

void mesh_display_free(memory *from, struct mesh_display *display);
void mesh_archive(throng_world *world, object *it, archive *stream, uint32_t version);
throng_status mesh_restore(throng_world *world, object *it);

#endif
