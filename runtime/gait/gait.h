/* Gaits. An agent is always in a mix of two clips, its layers. Its speed, or a script, says which mix it wants, and the
 * mix moves there at a limited rate; a layer takes another clip only while it has no weight, so a pose never jumps.
 *
 * The walk and the run go by distance, which keeps the planted foot still. A slow walker mixes the walk with the idle
 * clip, and so takes shorter steps. Nothing here is read by whatever decides a run. */
#ifndef RUNTIME_GAIT_GAIT_H
#define RUNTIME_GAIT_GAIT_H

#include "runtime/core/world.h"
#include "runtime/crowd/appearance.h"
#include "throng/gait.h"

#define GAIT_PLANES (PLANE_BIT(PLANE_MOTION) | PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_TAG) | PLANE_BIT(PLANE_GAZE))

/* A clip is THRONG_CLIP_IDLE, _WALK or _RUN, or this plus a place among the service's names. */
enum { FIRST_PLAYED_CLIP = 3 };

typedef struct gait_layer {
    uint16_t clip;
    uint16_t mode; /* A throng_play_mode. */
    float phase;
    float rate; /* Of the phase, 1/s, for a clip that was played. */
} gait_layer;

/* What the last step changed, for the times within it. */
typedef struct gait_change {
    float place[2], heading[2], phases[2], share;
} gait_change;

/* A row of COLUMN_GAIT. */
typedef struct gait_row {
    gait_layer layers[2];
    float share;        /* Of the second layer. */
    float stride_phase; /* The walk's and the run's. It is kept while it stands, so that no two set off in step. */
    float heading[2];
    float velocity[2], turning; /* Smoothed, so that jostling cancels out: m/s, and radians a second. */
    gait_change change;
    gait_layer order; /* What it has been told to play, */
    uint8_t playing;  /* while this is set. */
    uint8_t waiting;  /* No layer has taken the order up yet. */
    uint8_t begun, running;

    /* Not saved: from the group's appearance, as of its stamp. */
    uint32_t stamp;
    member_look member;
    float strides[2]; /* Of the walk and the run, m. */
    float idle_rate;  /* 1/s */
} gait_row;

typedef struct gait_state {
    bool on;
    ARRAY(const char *) names; /* Of the clips that have been played. */
    double span;               /* Seconds that the rows' changes cover. */
    uint64_t step;             /* The one that they belong to, counted from 1. */
    uint64_t spawned;          /* The crowd's count when newcomers were last looked for. */
    uint64_t revision;         /* The world's, plus 1, when the groups were last looked at, */
    int64_t seed;              /* and its seed. */
    uint32_t stamps;
    ARRAY(throng_gait) answer;
} gait_state;

extern const kind gait_service;

static inline gait_state *gait_state_of(const throng_world *world) {
    return world_service(world, &gait_service);
}

/* The seconds before now that gaits can be read for. */
static inline double gait_last_step(const throng_world *world) {
    return gait_state_of(world)->span;
}

static inline bool goes_by_distance(uint16_t clip) {
    return clip == THRONG_CLIP_WALK || clip == THRONG_CLIP_RUN;
}

/* Makes the column, and brings the groups' appearances up to date. A call that can still fail switches gaits on later.
 */
throng_status gaits_prepare(throng_world *world);

/* Brings a row into line with its agent's group, and gives a newcomer the gait of its present velocity. */
void gait_refresh(const throng_world *world, uint32_t index, gait_row *row);

/* Moves a row on by the sub-step that its agent has just taken. */
void gait_advance(const crowd *all, uint32_t index, gait_row *row, float dt);

/* A phase of the agent's own. */
float gait_random_phase(const throng_world *world, const char *purpose, uint32_t id);

#endif
