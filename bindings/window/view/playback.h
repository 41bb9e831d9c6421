/** The clock. The world takes whole steps of its own `dt`, however fast frames come, and always stands a little ahead
 *  of the moment that is drawn. A machine that cannot keep up plays slower; it never takes longer steps. */
#ifndef WINDOW_VIEW_PLAYBACK_H
#define WINDOW_VIEW_PLAYBACK_H

#include "window/scene.h"

/** All zeros plays in real time. */
typedef struct playback {
    int doublings; /**< The speed is two to this power. */
    double latest; /**< The wall time of the last playback_advance; 0 after a pause. */

    double steps_per_second, step_seconds; /**< Measured over about a second. */
    double measuring_since, measured_seconds;
    uint64_t measured_steps;
} playback;

/** Takes the steps that are due, and sets the scene's lag. */
void playback_advance(playback *self, window_scene *scene);

void playback_pause(playback *self, window_scene *scene, bool paused);
void playback_change_speed(playback *self, int doublings);

/** These pause. */
void playback_step(playback *self, window_scene *scene);
void playback_seek(playback *self, window_scene *scene, uint64_t step);

#endif
