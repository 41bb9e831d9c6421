/* The agent store.
 *
 * An agent has a row in the planes, whose index changes with every step, and a slot, which is its own for life. State
 * that a feature keeps for an agent goes in a column, by slot (columns.h).
 *
 * The true copy of the planes may be on a device, so they are reached in one of two ways. Work for a few agents fetches
 * their rows (crowd_find, crowd_fetch_slots, crowd_visit_box, or a notice) and marks those that it changes with
 * crowd_patch; the patches and the rows of crowd_append go in with the next step. Work for everybody calls crowd_read
 * or crowd_write, which move whole planes. */
#ifndef RUNTIME_CORE_STORE_H
#define RUNTIME_CORE_STORE_H

#include "compute/compute.h"
#include "runtime/base/archive.h"
#include "runtime/core/columns.h"
#include "runtime/core/finder.h"
#include "throng/crowd.h"

#define SMALLEST_RADIUS 0.01 /* m */
#define LARGEST_RADIUS 10.0
#define LEAST_MASS 0.001 /* kg */
#define GREATEST_MASS 1e6
#define FASTEST_AGENT 100.0 /* m/s */

typedef struct agent_slot {
    uint32_t id;    /* 0 while the slot is free. */
    uint32_t index; /* Valid after crowd_locate or a fetch of its row. In a free slot, the next free one plus 1. */
    uint32_t leader : 31;        /* The index of the object that the agent follows, or 0. */
    uint32_t arrival_raised : 1; /* It has raised "arrive" for its present goal. */
} agent_slot;

typedef struct crowd {
    compute_crowd store;
    ARRAY(agent_slot) slots;
    column_store columns[COLUMN_TOTAL];
    uint32_t first_free; /* A slot plus 1, or 0. */
    bool located;
    bit_set fetched;     /* The rows that are up to date on the host although planes are stale. */
    bit_set redirected;  /* The slots whose goal, place or body the host has changed since routing last looked. */
    uint32_t gatherings; /* Since the last step. */
    uint64_t spawned, exited, waiting, stuck;
    uint64_t departures; /* A sum over who left when, so that the hash of an emptied world still depends on the run. */

    /* Bounds that the kernels rely on. They only grow, and are part of a snapshot, so a resumed run has the same. */
    float top_speed, largest_radius;
    bool has_parties;
    float widest_watch; /* m */

    /* Gathered from the groups as the rules are built. */
    float longest_range;
    float speedup; /* From the regions: the most by which they multiply a speed. */
    int layers, modes;

    uint64_t accesses; /* Calls of crowd_read, by which a step tells who works on the host. */

    crowd_finder finder;
    ARRAY(throng_agent) answer; /* To the last query. */
} crowd;

typedef struct aim {
    float goal_x, goal_y, speed, governed;
} aim;

typedef struct wish {
    float vx, vy, vz, stalled;
} wish;

/* NOLINTNEXTLINE(bugprone-macro-parentheses): a type cannot stand in parentheses. */
#define PLANE_ACCESSOR(name, type, plane)                                                                              \
    static inline type *name(const crowd *all, uint32_t index) {                                                       \
        return (type *)(void *)&all->store.planes[plane][index];                                                       \
    }
PLANE_ACCESSOR(agent_motion, throng_motion, PLANE_MOTION)
PLANE_ACCESSOR(agent_body, throng_body, PLANE_BODY)
PLANE_ACCESSOR(agent_tag, throng_tag, PLANE_TAG)
PLANE_ACCESSOR(agent_aim, aim, PLANE_AIM)
PLANE_ACCESSOR(agent_gaze, throng_gaze, PLANE_GAZE)
PLANE_ACCESSOR(agent_wish, wish, PLANE_WISH)
PLANE_ACCESSOR(agent_air, throng_air, PLANE_AIR)

/* A column's rows, by slot; NULL until column_use. */
static inline void *column_rows(const crowd *all, column_number number) {
    return all->columns[number].rows;
}

/* The index of the agent's controller, or 0. */
static inline uint32_t agent_controller(const crowd *all, uint32_t slot) {
    const uint32_t *controllers = column_rows(all, COLUMN_CONTROLLER);
    return controllers ? controllers[slot] : 0;
}

/* Local, like everything in the planes. */
static inline throng_vec2 agent_position(const crowd *all, uint32_t index) {
    return (throng_vec2){agent_motion(all, index)->x, agent_motion(all, index)->y};
}

static inline double agent_height(const crowd *all, uint32_t index) {
    return all->store.planes[PLANE_AIR] ? agent_air(all, index)->z : 0;
}

static inline uint32_t crowd_alive(const crowd *all) {
    return all->store.count - all->store.gone;
}

/* Slows a walker for one step, on top of whatever else has. Needs the body and wish planes writable. */
static inline void agent_scale_speed(const crowd *all, uint32_t index, double factor) {
    wish *its = agent_wish(all, index);
    its->vz = (float)factor * (agent_body(all, index)->flags & FLAG_PACED ? its->vz : 1);
    agent_body(all, index)->flags |= FLAG_PACED;
}

/* Loops over the index of everybody who is not gone. Needs the body plane. */
#define EACH_AGENT(all, index)                                                                                         \
    for (uint32_t index = 0; (index) < (all)->store.count; (index)++)                                                  \
        if (!(agent_body(all, index)->flags & FLAG_GONE))

/* Make these planes (PLANE_BIT) readable, or writable, on the host. */
throng_status crowd_read(throng_world *world, uint32_t planes);
throng_status crowd_write(throng_world *world, uint32_t planes);

/* Like crowd_read, and closes the gaps that those who are gone have left. */
throng_status crowd_sweep(throng_world *world, uint32_t planes);

/* Brings every slot's index up to date. */
throng_status crowd_locate(throng_world *world);

/* THRONG_STALE if it is gone. */
throng_status agent_check_alive(throng_world *world, throng_agent agent);

/* Fetches the rows of these living agents, and brings their slots' indices up to date. May reorder `slots`. */
throng_status crowd_fetch_slots(throng_world *world, uint32_t *slots, size_t count);

/* The same for one agent. Gives its index, or THRONG_STALE. */
throng_status crowd_find(throng_world *world, throng_agent agent, uint32_t *index);

/* Fetches a selection's rows from the device. Where that would cost more than whole planes, it reads `planes`. */
throng_status crowd_gather(throng_world *world, const compute_selection *selection, uint32_t planes);

/* The engine has brought this row up to date. */
void crowd_note_fetched(crowd *all, uint32_t index);

static inline bool crowd_has_row(const crowd *all, uint32_t index) {
    return !all->store.stale || bit_set_has(&all->fetched, index);
}

/* Whether a living agent's row is up to date on the host, and its slot has the index. */
bool crowd_has_slot(const crowd *all, uint32_t slot);

/* Sends a fetched row back with the next step. For any other, the planes that change must have had crowd_write. */
static inline void crowd_patch(crowd *all, uint32_t index) {
    if (crowd_has_row(all, index))
        bit_set_add(&all->store.patched, index);
}

/* Has routing look at the agent before the next step. */
static inline void crowd_redirect(crowd *all, uint32_t index) {
    bit_set_add(&all->redirected, agent_tag(all, index)->slot);
}

/* Forgets all that is kept by row, after a step or a sweep has reordered them. */
void crowd_forget_rows(crowd *all);

/* Makes room for `more` agents, so that crowd_append cannot fail. */
throng_status crowd_reserve(throng_world *world, size_t more, bool flying);

/* Makes a set hold the numbers below `count`. False if memory runs out. */
bool bit_set_reserve(memory *from, bit_set *set, size_t count);

/* Adds an agent whose planes are zero but for its id and slot. Returns its index. */
uint32_t crowd_append(throng_world *world);

/* Needs its row fetched, or the body plane writable and the tags readable. */
void crowd_remove(throng_world *world, uint32_t index, bool exited);

void agent_leave_leader(throng_world *world, uint32_t slot);
void agent_leave_controller(throng_world *world, uint32_t slot);

/* Has the agent's leader told at every step in which, without having arrived, it ends within `distance` of its goal
 * point, or a little further. 0 ends that, and so does a change of leader. Needs COLUMN_WATCH in use. */
void agent_watch(throng_world *world, uint32_t slot, double distance);

/* Calls the `notice` hooks of the agent's leader and controller. */
void agent_tell_leader(throng_world *world, uint32_t slot);

/* Raises the bounds on speed and radius. Call it before giving an agent either. */
void crowd_allow(crowd *all, double speed, double radius);

void crowd_free(throng_world *world);

/* Saving needs a swept crowd. After loading, and once the objects are there, crowd_restore checks it. */
void crowd_archive(throng_world *world, archive *stream);
throng_status crowd_restore(throng_world *world);

#endif
