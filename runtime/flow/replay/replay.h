/* The inside of a replay. replay.c keeps the object, select_real.c decides who is real, and playing.c moves them. */
#ifndef RUNTIME_FLOW_REPLAY_REPLAY_H
#define RUNTIME_FLOW_REPLAY_REPLAY_H

#include "runtime/flow/flow.h"
#include "runtime/tracks/track.h"
#include "throng/replay.h"

#define DEVIATION_BIN 0.01 /* m */
enum { DEVIATION_BINS = 1000 };

/* When a track's person enters, and as what. */
typedef struct replay_entry {
    double time; /* On the tracks' clock. */
    size_t track;
    bool real;
} replay_entry;

typedef struct real_agent {
    throng_agent agent;
    uint64_t track;
    bool colliding;
} real_agent;

typedef struct replay_state {
    replay_entry *entries; /* One for each track, by time. */
    double first, last;    /* The tracks' times. */

    int64_t seed; /* The world's when the replay was made: a later change does not swap people in mid-walk. */
    double made;  /* The world's time. */
    uint64_t lap, next_entry;
    uint64_t handled_entries; /* Stand-ins before this entry do not enter again. */
    ARRAY(real_agent) real_agents;
    uint64_t real, stand_ins, collisions;
    uint64_t deviations[DEVIATION_BINS];
} replay_state;

extern const kind replay_kind;

/* NULL if memory runs out. */
replay_entry *replay_select_real(memory *from, const throng_replay_options *options, int64_t seed);

/* The tracks' time at a time of the world; -INFINITY before the replay begins. `lap` may be NULL. */
double replay_clock(const object *replay, double time, uint64_t *lap);

/* Adds everybody who is due: all of them or none. */
throng_status replay_enter(throng_world *world, object *replay);

throng_status replay_prepare(throng_world *world, object *replay, double dt);
throng_status replay_intend(throng_world *world, object *replay, double dt);
throng_status replay_observe(throng_world *world, object *replay, size_t first_event);

#endif
