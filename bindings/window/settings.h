/** The flags that `view` and `run` share: --size, --camera, --look and --show. Wrong ones fail with THRONG_INVALID. */
#ifndef WINDOW_SETTINGS_H
#define WINDOW_SETTINGS_H

#include "cli/capture.h"
#include "window/scene.h"

typedef struct settings {
    int width, height;
    bool aimed; /**< --look was given, with these. */
    throng_vec2 centre;
    double across;
} settings;

/** Sets the scene's overlays and the camera's angle, and returns the rest. Give `read` the default size. */
bool settings_read(const capture_options *flags, window_scene *scene, settings *read, throng_error *error);

/** Points the camera as --look says, or else fits `extent`. The camera's size and the scene's room must be set. */
void settings_aim(const settings *self, window_scene *scene, world_extent extent);

#endif
