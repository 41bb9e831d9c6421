/** Replays: recorded people in a world, alone or mixed with virtual ones (Pellegrini et al. 2012, section 5). */
#ifndef THRONG_REPLAY_H
#define THRONG_REPLAY_H

#include "throng/crowd.h"
#include "throng/tracks.h"

typedef enum throng_replay_mode {
    THRONG_REPLAY_EXACT = 0, /**< Just where the track is, whatever is in the way. Others must avoid them. */
    THRONG_REPLAY_FOLLOW =
        1, /**< Walks to the track's point 2 s ahead, at its mean speed over those 2 s, and avoids. */
} throng_replay_mode;

/** Real people appear and leave when their tracks do. One who is told to follow something else leaves the replay. */
typedef struct throng_replay_options {
    throng_track_list tracks;
    throng_object group; /**< That the real people belong to. */
    throng_replay_mode mode;
    double share;            /**< Of the people who are real. Parties are taken or left whole, by the world's seed. */
    throng_object flow;      /**< If given, the rest enter where and when they were recorded, and follow this flow. */
    throng_object stand_ins; /**< The group for those; no object: `group`. */
    double start;            /**< The world's time at which it begins; NaN: when it is made. */
    double from;             /**< The tracks' time at that moment; NaN: their first. */
    bool loop;
} throng_replay_options;

/** As throng_object_create, for the kind "replay". */
THRONG_API throng_replay_options throng_replay_defaults(void);
THRONG_API throng_status throng_replay_create(throng_world *world, const char *name,
                                              const throng_replay_options *options, throng_object *replay);

typedef struct throng_replay_counts {
    uint64_t present;   /**< Real people, now. */
    uint64_t real;      /**< So far. */
    uint64_t stand_ins; /**< So far. */
    /** How often a real person has come within 0.4 m of anybody but this replay's real people, after being 0.5 m from
     *  them all. */
    uint64_t collisions;
    double deviation; /**< The median distance of the real people from their tracks over all steps, to 1 cm. */
    bool finished;
} throng_replay_counts;

/** The replay's counts so far. */
THRONG_API throng_status throng_replay_count(throng_world *world, throng_object replay, throng_replay_counts *counts);

/** The id of the track that the agent plays. Fails with THRONG_INVALID if it plays none. */
THRONG_API throng_status throng_replay_track(throng_world *world, throng_object replay, throng_agent agent,
                                             int64_t *id);

/** Runs a copy of the world for each `sample` from 0 to `tries` - 1, for `seconds` or, if that is NaN, to the end of
 *  the tracks. Then gives every flow the sample with the fewest collisions, which is also put in `best`. `collisions`
 *  is NULL or has room for each try's count. The copies run without the host, so the count holds for the world itself
 *  if the host changes nothing meanwhile. */
THRONG_API throng_status throng_replay_resample(throng_world *world, throng_object replay, size_t tries, double seconds,
                                                int64_t *best, uint64_t *collisions);

#endif
