/* What agents keep an eye on: whom they follow or flee, and what they face. This is the state; runtime/goals acts on
 * it at every step. A goal whose agent is gone stays in its row, for throng_world_replace_agents. */
#ifndef RUNTIME_CROWD_ATTENTION_H
#define RUNTIME_CROWD_ATTENTION_H

#include "runtime/core/goal.h"
#include "runtime/core/world.h"

typedef enum pursuit_phase {
    PURSUIT_BEGINNING,
    PURSUIT_WALKING,
    PURSUIT_RESTING,
    PURSUIT_ASKED,    /* It rests in safety, and another who flees needs it to make room. */
    PURSUIT_CORNERED, /* It flees, and stands as far away as it can get. */
    PURSUIT_ENDED,    /* What it followed or fled is gone. */
    PURSUIT_PHASES,
} pursuit_phase;

/* A row of COLUMN_PURSUIT. */
typedef struct pursuit {
    throng_goal goal;
    double due;      /* The time of its next plan. */
    float slack;     /* m: how much further off than the goal's distance it stops, because of others. */
    float held;      /* s for which others have held a follower up; in a flight, since it last planned or stopped. */
    float threat[2]; /* The nearest point of the threat, as of the last plan. */
    uint8_t phase;
    uint8_t insists; /* It follows, and does not settle for a place behind others. */
    uint8_t crowded; /* It flees, has found others in its refuge, and looks for a vacant place. */
} pursuit;

/* Sets of slots. Each may hold some that no longer belong, which whoever goes through it takes out. */
typedef struct attention {
    bit_set pursuers;
    bit_set watchers; /* They face an agent. */
    bit_set ranked;   /* Members of groups with closed ranks. */
} attention;

extern const kind attention_service;

static inline attention *attention_of(const throng_world *world) {
    return world_service(world, &attention_service);
}

/* NULL unless the agent follows an agent or flees. */
static inline pursuit *pursuit_at(const throng_world *world, uint32_t slot) {
    pursuit *rows = column_rows(&world->crowd, COLUMN_PURSUIT);
    return rows && rows[slot].goal.type != THRONG_GOAL_NONE ? &rows[slot] : NULL;
}

static inline throng_goal face_at(const throng_world *world, uint32_t slot) {
    const throng_goal *rows = column_rows(&world->crowd, COLUMN_FACE);
    return rows ? rows[slot] : (throng_goal){0};
}

/* Whether the agent or the region that it names is gone. */
bool goal_is_gone(const throng_world *world, throng_goal goal);

/* Whether it names the agent in that slot. */
bool goal_is_self(const throng_world *world, throng_goal goal, uint32_t slot);

/* Refuses to newly face an agent that is gone. */
throng_status face_check(throng_world *world, throng_goal face);

/* Each makes room for the crowd's present slots, so that the call after it cannot fail. */
throng_status pursuit_admit(throng_world *world, throng_goal goal);
void pursuit_begin(throng_world *world, uint32_t slot, throng_goal goal); /* Any other goal ends a pursuit. */

throng_status face_admit(throng_world *world, throng_goal face);
void agent_face(throng_world *world, uint32_t slot, throng_goal face);

throng_status ranks_admit(throng_world *world, const throng_group_options *group);
void ranks_join(throng_world *world, uint32_t slot, const throng_group_options *group);

/* Tells the kernels what the agent faces: one of FACING_*, and a direction or a local point. */
void agent_set_facing(throng_world *world, uint32_t slot, int mode, throng_vec2 where);

#endif
