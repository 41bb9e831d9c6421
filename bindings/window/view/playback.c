/** See playback.h. */
#include "window/view/playback.h"

#include "scenario/editing.h"
#include "window/panel.h"
#include "window/view/desktop.h"

#define STEP_BUDGET 0.04 /* Seconds of stepping after which a frame is drawn, due steps or not. */
#define REPLAY_BUDGET 0.15
#define LONGEST_FRAME 0.5 /* Time lost beyond this, to a console command or a sleeping laptop, is not made up. */

enum { SLOWEST = -4, FASTEST = 6 };

void playback_pause(playback *self, window_scene *scene, bool paused) {
    scene->paused = paused;
    self->latest = 0;
    self->replaying = false;
    scene->lag = 0;
}

void playback_change_speed(playback *self, int doublings) {
    self->doublings = (int)clamp(self->doublings + doublings, SLOWEST, FASTEST);
}

/** A loop plays what is recorded, and so keeps what lies beyond it. After a change it records the range again. */
static bool step_in_loop(playback *self, scenario *subject) {
    scenario_timeline span = scenario_span(subject);
    if (span.now < self->loop_end)
        return span.now < span.last ? scenario_seek(subject, span.now + 1) : scenario_step(subject);
    bool changed = self->loop_changes != scenario_departed(subject).changes;
    self->looping = span.first < self->loop_end;
    if (!scenario_seek(subject, self->loop_start))
        return false;
    if (changed)
        scenario_forget_future(subject);
    self->loop_changes = scenario_departed(subject).changes;
    return true;
}

/** What is changed before the first step costs nothing to apply from the start, so such a run is the headless one. */
static void start_afresh_if_edited(window_scene *scene) {
    scenario_departure departure = scenario_departed(scene->scenario);
    if (departure.at_start && departure.edited && !departure.steered && !scenario_error(scene->scenario) &&
        scenario_script(scene->scenario))
        scene_try(scene, scenario_restart(scene->scenario));
}

static void take_step(playback *self, window_scene *scene) {
    start_afresh_if_edited(scene);
    double before = os_seconds();
    bool in_loop = self->looping && !self->replaying && !scene->paused;
    bool stepped = scene_try(scene, in_loop ? step_in_loop(self, scene->scenario) : scenario_step(scene->scenario));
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

static void replay_further(playback *self, window_scene *scene, double started) {
    while (self->replaying && os_seconds() - started < REPLAY_BUDGET) {
        const throng_world *world = scene_world(scene);
        bool stopped = scenario_take_stop(scene->scenario);
        if (!stopped && throng_world_time(world) + throng_world_get(world).dt / 2 < self->replay_until) {
            take_step(self, scene);
            continue;
        }
        playback_pause(self, scene, self->paused_before || stopped);
        scene_feedback(scene, "replayed from the start to %s%s", format_time(throng_world_time(world)).text,
                       stopped ? ", where the script stops the run" : "");
    }
}

void playback_replay(playback *self, window_scene *scene) {
    if (!self->replaying) {
        self->replay_until = throng_world_time(scene_world(scene));
        self->paused_before = scene->paused;
    }
    if (!scene_try(scene, scenario_restart(scene->scenario)))
        return;
    playback_pause(self, scene, false);
    self->replaying = true;
}

void playback_loop(playback *self, uint64_t one_end, uint64_t other_end) {
    self->loop_start = one_end < other_end ? one_end : other_end;
    self->loop_end = one_end < other_end ? other_end : one_end;
    self->looping = one_end != other_end;
}

void playback_toggle_loop(playback *self, window_scene *scene) {
    scenario_timeline span = scenario_span(scene->scenario);
    if (self->looping) {
        self->looping = false;
        return;
    }
    bool has_range = self->loop_start < self->loop_end && self->loop_end > span.first;
    playback_loop(self, has_range ? self->loop_start : span.first, has_range ? self->loop_end : span.last);
    if (!self->looping)
        scene_feedback(scene, "there is nothing on the timeline to loop");
}

void playback_advance(playback *self, window_scene *scene) {
    double now = os_seconds();
    measure(self, now);
    if (scenario_is_waiting(scene->scenario))
        return;
    if (self->replaying) {
        replay_further(self, scene, now);
        return;
    }
    if (!self->looping)
        self->loop_changes = scenario_departed(scene->scenario).changes;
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
