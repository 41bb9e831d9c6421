/** The clock. The world takes whole steps of its own `dt`, however fast frames come, and always stands a little ahead
 *  of the moment that is drawn. A machine that cannot keep up plays slower; it never takes longer steps. */
#ifndef WINDOW_VIEW_PLAYBACK_H
#define WINDOW_VIEW_PLAYBACK_H

#include "window/scene.h"

/** All zeros plays in real time. */
typedef struct playback {
    int doublings; /**< The speed is two to this power. */
    double latest; /**< The wall time of the last playback_advance; 0 after a pause. */

    bool looping;
    uint64_t loop_start, loop_end; /**< Steps. */
    uint64_t loop_changes;         /**< scenario_departure.changes when the loop last began again. */

    bool replaying, paused_before; /**< A replay steps as fast as it can, and then pauses if the run was paused. */
    double replay_until;

    double steps_per_second, step_seconds; /**< Measured over about a second. */
    double measuring_since, measured_seconds;
    uint64_t measured_steps;
} playback;

/** Takes the steps that are due, and sets the scene's lag. */
void playback_advance(playback *self, window_scene *scene);

void playback_pause(playback *self, window_scene *scene, bool paused);
void playback_change_speed(playback *self, int doublings);

/** Loads the script afresh, and plays quickly up to the present time. */
void playback_replay(playback *self, window_scene *scene);

/** The two steps may come in either order. If they are the same, there is no loop. */
void playback_loop(playback *self, uint64_t one_end, uint64_t other_end);

/** Without a range it takes the whole timeline. */
void playback_toggle_loop(playback *self, window_scene *scene);

/** These pause. */
void playback_step(playback *self, window_scene *scene);
void playback_seek(playback *self, window_scene *scene, uint64_t step);

#endif
