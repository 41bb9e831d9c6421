/** A progress bar on standard error. It shows only on a terminal, and only once a run has proved slow enough to need
 *  it. */
#ifndef BINDINGS_CLI_PROGRESS_H
#define BINDINGS_CLI_PROGRESS_H

#include "throng/world.h"

typedef struct progress {
    bool enabled, visible;
    double start, next_draw;
} progress;

progress progress_begin(void);

/** `share` is how much is done, from 0 to 1; negative if the end is not known. */
void progress_show(progress *self, const throng_world *world, double share);

/** Wipes the bar, so that something else can be written. Takes a progress. */
void progress_hide(void *self);

#endif
