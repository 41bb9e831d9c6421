/** The floor, walls, obstacles and doors. They are turned into marks once and stay on the device; a moving obstacle's
 *  marks are only shifted. */
#ifndef WINDOW_DRAW_SCENERY_H
#define WINDOW_DRAW_SCENERY_H

#include "window/draw/canvas.h"
#include "window/list.h"

/** All zeros to start. */
typedef struct scenery {
    uint64_t epoch, signature;
    bool is_3d;
    double scale;
    list moving_blocks;
} scenery;

/** `epoch` must change, and not be 0, whenever the world's objects may have. `lag` is as in frame_uniforms. */
void scenery_draw(scenery *self, canvas *target, throng_world *world, const camera *view, uint64_t epoch, double scale,
                  double lag);
void scenery_free(scenery *self);

#endif
