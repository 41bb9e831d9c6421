/** Writing trajectories to a file, frame by frame. The file appears when the recorder is finished, and not before. */
#ifndef THRONG_RECORD_H
#define THRONG_RECORD_H

#include "throng/world.h"

typedef struct throng_recorder throng_recorder;

/** The extension picks the format. ".txt" is PedPy's `id frame x y`, with `z` too if a group flies. */
THRONG_API throng_status throng_recorder_open(const char *path, throng_recorder **recorder, throng_error *error);

/** Writes the world as it stands; the frame's number is the number of steps taken. Call it once before the first step
 *  and once after each. */
THRONG_API throng_status throng_recorder_frame(throng_recorder *recorder, throng_world *world, throng_error *error);

/** Moves the file into place. Frees the recorder, also on failure. */
THRONG_API throng_status throng_recorder_finish(throng_recorder *recorder, throng_error *error);

/** Frees the recorder and leaves the destination as it was. NULL is allowed. */
THRONG_API void throng_recorder_discard(throng_recorder *recorder);

#endif
