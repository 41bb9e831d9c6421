/** The way from the window's tools into throng.gestures, so that the tools need not know Lua. */
#ifndef FEATURES_MESH_EDIT_H
#define FEATURES_MESH_EDIT_H

#include "scenario/scenario.h"

enum { GESTURE_NAME_SIZE = 64 };

typedef struct gesture_edit {
    const char *function; /**< "gestures.begin", "gestures.extend" or "gestures.release". */
    const char *mesh;
    char *name; /**< The gesture's. Afterwards it is empty if there is no gesture to go on with. */
    const throng_vec2 *places;
    size_t count;
} gesture_edit;

bool scenario_edit_gesture(scenario *self, gesture_edit edit);

#endif
