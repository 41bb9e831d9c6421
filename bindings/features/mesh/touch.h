/** From fingers to gestures, by the paper's rule: one finger is a point control, two that land together are a line, and
 *  more are an area. A control lets go when the first of its fingers lifts. */
#ifndef FEATURES_MESH_TOUCH_H
#define FEATURES_MESH_TOUCH_H

#include "features/mesh/gesture.h"
#include "features/mesh/tuio.h"

/** Fingers that landed together on one mesh. */
typedef struct finger_group {
    size_t count; /**< 0 if the entry is free. */
    int64_t fingers[THRONG_MOST_HANDLES];
    throng_vec2 down_points[THRONG_MOST_HANDLES], places[THRONG_MOST_HANDLES];
    throng_object mesh;
    double down_time; /**< When the first did, on os_seconds's clock. */
    bool closed;      /**< No more can join, and the gesture has begun. */
    gesture gesture;
} finger_group;

typedef struct touch {
    tuio_receiver receiver;
    finger_group groups[MOST_CURSORS];
    size_t group_count; /**< In use. */
} touch;

/** Returns whether there is anything new to draw. */
bool touch_poll(touch *self, window_scene *scene);
void touch_draw(const touch *self, window_scene *scene);

#endif
