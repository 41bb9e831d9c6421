/** See playback.h. */
#include "window/view/playback.h"

#include "window/view/desktop.h"

#define STEP_BUDGET 0.04  /* Seconds of stepping after which a frame is drawn, due steps or not. */
#define LONGEST_FRAME 0.5 /* Time lost beyond this, to a console command or a sleeping laptop, is not made up. */

enum { SLOWEST = -4, FASTEST = 6 };

void playback_pause(playback *self, scene *stage, bool paused) {
    stage->paused = paused;
    self->latest = 0;
    stage->lag = 0;
}

void playback_change_speed(playback *self, int doublings) {
    self->doublings = (int)clamp(self->doublings + doublings, SLOWEST, FASTEST);
}

static void take_step(playback *self, scene *stage) {
    double before = desktop_time();
    bool stepped = scene_try(stage, scenario_step(stage->scenario));
    self->measured_seconds += desktop_time() - before;
    self->measured_steps++;
    if (stepped)
        scene_stepped(stage);
    else
        playback_pause(self, stage, true);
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

void playback_advance(playback *self, scene *stage) {
    double now = desktop_time();
    measure(self, now);
    if (!stage->paused && self->latest > 0)
        stage->lag -= ldexp(fmin(now - self->latest, LONGEST_FRAME), self->doublings);
    self->latest = stage->paused ? 0 : now;
    for (;;) {
        if (scenario_take_stop(stage->scenario)) {
            playback_pause(self, stage, true);
            scene_remark(stage, "the script has stopped the run; Space carries on");
        }
        if (stage->lag >= 0 || desktop_time() - now > STEP_BUDGET)
            break;
        stage->lag += throng_world_get(scene_world(stage)).dt;
        take_step(self, stage);
    }
    stage->lag = fmax(stage->lag, 0);
}

void playback_step(playback *self, scene *stage) {
    playback_pause(self, stage, true);
    take_step(self, stage);
}

void playback_seek(playback *self, scene *stage, uint64_t step) {
    playback_pause(self, stage, true);
    if (step != scenario_span(stage->scenario).now)
        scene_try(stage, scenario_seek(stage->scenario, step));
}
