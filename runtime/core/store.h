/* The agent store.
 *
 * An agent has an index into the planes, which changes with every step, and a slot, which is its own for life. State
 * that a feature keeps for an agent goes in a column. Before touching a plane call crowd_read or crowd_write,
 * since the true copy may be on a device. */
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
    uint32_t id;            /* 0 while the slot is free. */
    uint32_t index;         /* Valid after crowd_locate. In a free slot, the next free one plus 1. */
    uint32_t leader : 31;   /* The index of the object that the agent follows, or 0. */
    uint32_t announced : 1; /* It has raised "arrive" for its present goal. */
} agent_slot;

typedef struct crowd {
    compute_crowd store;
    ARRAY(agent_slot) slots;
    column_store columns[COLUMN_TOTAL];
    uint32_t first_free; /* A slot plus 1, or 0. */
    bool located;
    uint64_t spawned, exited, waiting, stuck;
    uint64_t departures; /* A sum over who left when, so that the hash of an emptied world still depends on the run. */

    /* Bounds that the kernels rely on. They only grow, and are part of a snapshot, so a resumed run has the same. */
    float top_speed, largest_radius;
    bool has_parties;

    /* Gathered from the groups as the rules are built. */
    float longest_range;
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

/* The agent's index, or THRONG_STALE. */
throng_status crowd_find(throng_world *world, throng_agent agent, uint32_t *index);

/* Makes all planes writable, with room for `more` agents, so that crowd_append cannot fail. */
throng_status crowd_reserve(throng_world *world, size_t more, bool flying);

/* Adds an agent whose planes are zero but for its id and slot. Returns its index. */
uint32_t crowd_append(throng_world *world);

/* Needs the body plane writable and the tags readable. */
void crowd_remove(throng_world *world, uint32_t index, bool exited);

/* The bookkeeping for an agent that has been marked as gone. */
void crowd_retire(throng_world *world, uint32_t slot, uint32_t flags, bool exited);

void agent_leave_leader(throng_world *world, uint32_t slot);

/* Whoever may give an agent a speed or a radius says so here first. */
void crowd_allow(crowd *all, double speed, double radius);

void crowd_free(throng_world *world);

/* Saving needs a swept crowd. After loading, and once the objects are there, crowd_restore checks it. */
void crowd_archive(throng_world *world, archive *stream);
throng_status crowd_restore(throng_world *world);

#endif
