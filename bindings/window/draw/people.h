/** The people of a 3D frame: those in view, sorted into batches by character and level of detail. */
#ifndef WINDOW_DRAW_PEOPLE_H
#define WINDOW_DRAW_PEOPLE_H

#include "window/gpu/frame.h"
#include "window/list.h"

/** All zeros is empty. */
typedef struct people_list {
    list persons;    /**< frame_person */
    list batches;    /**< person_batch */
    list placements; /**< Each agent's batch. */
} people_list;

/** Reads the world's gaits as they were `uniforms.lag` ago, and gives them to the frame. Flyers without a character
 *  are left to the shaders. */
bool people_gather(people_list *self, throng_world *world, frame *content, throng_error *error);
void people_free(people_list *self);

#endif
