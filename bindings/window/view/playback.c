/** See playback.h. */
#include "window/view/playback.h"

#include "window/view/desktop.h"

#define STEP_BUDGET 0.04  /* Seconds of stepping after which a frame is drawn, due steps or not. */
#define LONGEST_FRAME 0.5 /* Time lost beyond this, to a console command or a sleeping laptop, is not made up. */

enum { SLOWEST = -4, FASTEST = 6 };

void playback_pause(playback *self, window_scene *scene, bool paused) {
    scene->paused = paused;
    self->latest = 0;
    scene->lag = 0;
}

void playback_change_speed(playback *self, int doublings) {
    self->doublings = (int)clamp(self->doublings + doublings, SLOWEST, FASTEST);
}

static void take_step(playback *self, window_scene *scene) {
    double before = os_seconds();
    bool stepped = scene_try(scene, scenario_step(scene->scenario));
    self->measured_seconds += os_seconds() - before;
    self->measured_steps++;
    if (stepped)
        scene_stepped(scene);
    else
        playback_pause(self, scene, true);
}

static void measure(playback *self, double now) {
    double span = now - self->measuring_since;
    if (span < 1)
        return;
    self->steps_per_second = self->measured_steps / span;
    if (self->measured_steps > 0)
        self->step_seconds = self->measured_seconds / self->measured_steps;
    self->measuring_since = now;
    self->measured_seconds = 0;
    self->measured_steps = 0;
}

void playback_advance(playback *self, window_scene *scene) {
    double now = os_seconds();
    measure(self, now);
    if (!scene->paused && self->latest > 0)
        scene->lag -= ldexp(fmin(now - self->latest, LONGEST_FRAME), self->doublings);
    self->latest = scene->paused ? 0 : now;
    for (;;) {
        if (scenario_take_stop(scene->scenario)) {
            playback_pause(self, scene, true);
            scene_feedback(scene, "the script has stopped the run; Space carries on");
        }
        if (scene->lag >= 0 || os_seconds() - now > STEP_BUDGET)
            break;
        scene->lag += throng_world_get(scene_world(scene)).dt;
        take_step(self, scene);
    }
    scene->lag = fmax(scene->lag, 0);
}

void playback_step(playback *self, window_scene *scene) {
    playback_pause(self, scene, true);
    take_step(self, scene);
}

void playback_seek(playback *self, window_scene *scene, uint64_t step) {
    playback_pause(self, scene, true);
    if (step != scenario_span(scene->scenario).now)
        scene_try(scene, scenario_seek(scene->scenario, step));
}
