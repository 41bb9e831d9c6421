/** Playing a recording back in a world of its own, to watch, measure or export it.
 *
 *  To mix recorded people with simulated ones, use a replay. A playback is for the recording alone: its tracks stay
 *  outside the world, so snapshots are small and a long recording can be scrubbed. It keeps no state of the run, and
 *  so carries on in a world that was loaded from a snapshot. Agents are numbered in the order in which they appear. */
#ifndef THRONG_PLAYBACK_H
#define THRONG_PLAYBACK_H

#include "throng/tracks.h"
#include "throng/world.h"

/** A recording that has been read for playing. */
typedef struct throng_playback throng_playback;

typedef struct throng_playback_info {
    double dt;       /**< For the world: at most 0.1 s, and such that each frame falls on a step. */
    double duration; /**< The world's time 0 is the recording's first moment. */
    bool has_flyers; /**< Some z is too high or too unsteady to be the height of a person. */
    /** From NAME.wkt beside the file, or else from the file itself; NULL if there is none. It is the playback's. */
    const throng_shape *floor;
    const char *warnings; /**< As in throng_recording. */
    double start;         /**< The recording's own time at the world's time 0. */
} throng_playback_info;

/** Reads whatever throng_recording_read does. */
THRONG_API throng_status throng_playback_open(const char *path, const throng_reading_options *options,
                                              throng_playback **playback, throng_error *error);
THRONG_API void throng_playback_close(throng_playback *playback);

/** What the world that plays it should be like. */
THRONG_API throng_playback_info throng_playback_describe(const throng_playback *playback);

/** Call it before and after each step. Adds those whose tracks have begun, lets those whose tracks have ended exit, and
 *  sets the rest on their way for one step. The groups should not be solid; `flyers` is needed only if there are any.
 */
THRONG_API throng_status throng_playback_cue(const throng_playback *playback, throng_world *world,
                                             throng_object walkers, throng_object flyers);

#endif
