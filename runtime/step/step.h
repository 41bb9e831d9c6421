/* What the files that put a step together share. */
#ifndef RUNTIME_STEP_STEP_H
#define RUNTIME_STEP_STEP_H

#include "runtime/core/world.h"

/* Brings every table up to date. */
throng_status scene_of_world(throng_world *world, compute_scene *scene);

/* Raises the events of the engine's notices, and removes those who took an exit. */
throng_status notices_take(throng_world *world);

#endif
