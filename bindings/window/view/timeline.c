/** The bar at the bottom: the clock's buttons and the timeline, with its marks, its loop and the head count behind it.
 *  Above it the plots can be opened, on the same axis of time. */
#include "window/view/view.h"

#include "throng/mesh.h"

#include <stdio.h>

#define BAR_HEIGHT 44.0
#define LANE_HEIGHT 34.0
#define AXIS_HEIGHT 20.0
#define WIDTH_FOR_WORDS 1180.0
#define HOVER_POINTS 5.0
#define TICK_POINTS 110.0

enum { MOST_HINTED_MARKS = 6 };

static const rgba MARK_COLORS[] = {
    [SCENARIO_MARK_EVENT] = COLOR_EXIT,  [SCENARIO_MARK_TIMER] = COLOR_MUTED,   [SCENARIO_MARK_INPUT] = COLOR_WHITE,
    [SCENARIO_MARK_EDIT] = COLOR_EDITED, [SCENARIO_MARK_RELOAD] = COLOR_ACCENT, [SCENARIO_MARK_WARNING] = COLOR_WARNING,
    [SCENARIO_MARK_ERROR] = COLOR_FAULT,
};

/** Steps along the screen. */
typedef struct time_axis {
    double left, right;
    double first, last, now;
    double dt, time; /**< `time` is that of `now`. */
} time_axis;

static time_axis axis_of(const view *self, double left, double right) {
    scenario_timeline span = scenario_span(self->scene.scenario);
    const throng_world *world = scene_world(&self->scene);
    time_axis axis = {left,
                      right,
                      (double)span.first,
                      (double)span.last,
                      (double)span.now,
                      throng_world_get(world).dt,
                      throng_world_time(world)};
    if (self->clock.looping)
        axis.last = fmax(axis.last, (double)self->clock.loop_end);
    if (self->clock.replaying)
        axis.last = fmax(axis.last, axis.now + (self->clock.replay_until - axis.time) / axis.dt);
    return axis;
}

static double x_of(const time_axis *axis, double step) {
    double share = axis->last > axis->first ? (step - axis->first) / (axis->last - axis->first) : 1;
    return axis->left + clamp(share, 0, 1) * (axis->right - axis->left);
}

static double time_of(const time_axis *axis, double step) {
    return axis->time + (step - axis->now) * axis->dt;
}

static double step_of(const time_axis *axis, double time) {
    return axis->now + (time - axis->time) / axis->dt;
}

static void scrub(const control *self, window_scene *scene, control_phase phase, double share) {
    view *shown = self->context;
    time_axis axis = axis_of(shown, 0, 1);
    uint64_t step = (uint64_t)round(axis.first + share * (axis.last - axis.first));
    if (!(shown->grab.press.modifiers & MODIFIER_SHIFT)) {
        if (phase != CONTROL_RELEASE)
            playback_seek(&shown->clock, scene, step);
        return;
    }
    if (phase == CONTROL_PRESS)
        shown->loop_from = step;
    playback_loop(&shown->clock, shown->loop_from, step);
    if (phase != CONTROL_RELEASE || !shown->clock.looping)
        return;
    playback_seek(&shown->clock, scene, shown->clock.loop_start);
    playback_pause(&shown->clock, scene, false);
}

/* Plots */

/** The first is the head count, which the bar has too. */
static size_t lane_count(const view *self) {
    size_t count;
    scenario_plots(self->scene.scenario, &count);
    bool open = self->plots == PLOTS_OPEN || (self->plots == PLOTS_IF_FIGURES && count > 1);
    size_t most = (size_t)fmax(0.4 * self->scene.camera.size.y / LANE_HEIGHT, 1);
    return !open || self->scene.camera.size.x < VIEW_LEAST_WIDTH_FOR_SIDE ? 0
           : count < 1                                                    ? 1
           : count < most                                                 ? count
                                                                          : most;
}

void view_toggle_plots(view *self) {
    self->plots = lane_count(self) > 0 ? PLOTS_SHUT : PLOTS_OPEN;
}

double view_timeline_height(const view *self) {
    size_t lanes = lane_count(self);
    return BAR_HEIGHT + (lanes > 0 ? lanes * LANE_HEIGHT + AXIS_HEIGHT : 0);
}

/** The range always takes in zero. At most one reading is drawn for every other point of the screen. */
static void draw_plot(canvas *target, const scenario_plot *plot, const time_axis *axis, throng_vec2 heights, rgba line,
                      rgba fill) {
    double low = 0, high = 0;
    for (size_t i = 0; i < plot->count; i++)
        if (isfinite(plot->readings[i].value)) {
            low = fmin(low, plot->readings[i].value);
            high = fmax(high, plot->readings[i].value);
        }
    double scale = high > low ? (heights.y - heights.x) / (high - low) : 0, zero = heights.y + low * scale;
    for (int pass = 0; pass < (line ? 2 : 1); pass++) {
        throng_vec3 last = {NAN, NAN, 0};
        for (size_t i = 0; i < plot->count; i++) {
            const scenario_reading *reading = &plot->readings[i];
            throng_vec3 at = xy(x_of(axis, (double)reading->step), zero - reading->value * scale);
            if ((double)reading->step < axis->first || (at.x - last.x < 2 && i + 1 < plot->count))
                continue;
            if (isfinite(at.y + last.y) && pass == 0) {
                canvas_triangle(target, last, at, xy(at.x, zero), fill);
                canvas_triangle(target, last, xy(at.x, zero), xy(last.x, zero), fill);
            } else if (isfinite(at.y + last.y)) {
                canvas_line(target, last, at, 1.25, line);
            }
            last = at;
        }
    }
}

static double reading_at(const scenario_plot *plot, double step) {
    size_t index = plot->count;
    while (index > 0 && (double)plot->readings[index - 1].step > step)
        index--;
    return index > 0 ? plot->readings[index - 1].value : NAN;
}

static void draw_time_ticks(canvas *target, const time_axis *axis, double top, double bottom) {
    double seconds = (axis->last - axis->first) * axis->dt * TICK_POINTS / (axis->right - axis->left);
    double spacing = seconds >= 60   ? 60 * round_length(seconds / 60)
                     : seconds >= 30 ? 30
                                     : round_length(fmax(seconds, 0.1));
    double first = ceil(time_of(axis, axis->first) / spacing - 1e-6);
    for (int tick = 0; (first + tick) * spacing <= time_of(axis, axis->last) + 1e-6; tick++) {
        double time = (first + tick) * spacing, x = x_of(axis, step_of(axis, time));
        canvas_box(target, box_at(x, top + AXIS_HEIGHT, 1, bottom - top - AXIS_HEIGHT), 0, COLOR_CONTROL, COLOR_NONE);
        canvas_text(target, xy(x, top + 12), (text_style){.size = 10, .color = COLOR_MUTED, .align = 0.5},
                    format_time(time).text);
    }
}

/** The values are those under the pointer while it is over the plots, and otherwise the present ones. */
static void draw_lanes(view *self, const time_axis *axis, double left, double top) {
    canvas *target = self->scene.canvas;
    size_t count, lanes = lane_count(self);
    const scenario_plot *plots = scenario_plots(self->scene.scenario, &count);
    throng_box area = box_at(axis->left, top, axis->right - axis->left, AXIS_HEIGHT + lanes * LANE_HEIGHT);
    double share = (self->screen.pointer.x - axis->left) / (axis->right - axis->left);
    double step =
        box_contains(area, self->screen.pointer) ? axis->first + share * (axis->last - axis->first) : axis->now;
    draw_time_ticks(target, axis, top, area.max.y);
    for (size_t i = 0; i < lanes && i < count; i++) {
        double y = top + AXIS_HEIGHT + i * LANE_HEIGHT, value = reading_at(&plots[i], step);
        if (i == 0 && step == axis->now)
            value = (double)throng_world_stats(scene_world(&self->scene)).alive;
        rgba color = i == 0 ? COLOR_FIELD : COLOR_EXIT;
        draw_plot(target, &plots[i], axis, (throng_vec2){y + 3, y + LANE_HEIGHT - 3}, color, color_alpha(color, 0.14));
        short_text text = isnan(value) ? format_short("no value") : format_short("%.5g %s", value, plots[i].unit);
        double taken = canvas_text(target, xy(axis->left - 14, y + LANE_HEIGHT / 2),
                                   (text_style){.size = 12, .align = 1, .limit = 120}, text.text);
        canvas_text(target, xy(left, y + LANE_HEIGHT / 2),
                    (text_style){.size = 12, .color = COLOR_MUTED, .limit = axis->left - 22 - taken - left},
                    plots[i].name);
    }
    if (count > lanes)
        canvas_text(target, xy(left, top + 12), (text_style){.size = 10, .color = COLOR_MUTED},
                    format_short("%zu more need a taller window", count - lanes).text);
    canvas_box(target, box_at(x_of(axis, step), top + AXIS_HEIGHT, 1, lanes * LANE_HEIGHT), 0, COLOR_TEXT, COLOR_NONE);
    ui_hit_area(&self->screen, area, (control){.act = scrub, .context = self}, true);
}

/* Marks */

static void draw_legend(canvas *target, double left, double top, double right) {
    static const struct {
        const char *name;
        rgba color;
    } KINDS[] = {{"timer", COLOR_MUTED},     {"event", COLOR_EXIT},      {"reload", COLOR_ACCENT},
                 {"edit", COLOR_EDITED},     {"gesture", COLOR_GESTURE}, {"input", COLOR_WHITE},
                 {"warning", COLOR_WARNING}, {"error", COLOR_FAULT}};
    double width = fmin((right - left) / 3, 76);
    for (size_t i = 0; i < sizeof KINDS / sizeof *KINDS; i++) {
        size_t row = i / 3;
        throng_vec3 at = xy(left + i % 3 * width, top + 14 + row * 15.0);
        canvas_box(target, box_at(at.x, at.y - 4, 3, 9), 1, KINDS[i].color, COLOR_NONE);
        canvas_text(target, xy(at.x + 8, at.y), (text_style){.size = 10, .color = COLOR_MUTED}, KINDS[i].name);
    }
}

typedef struct hovered {
    double x; /**< NaN unless the pointer is over the timeline. */
    char text[sizeof((ui_layer){0}).hint];
    size_t count;
} hovered;

static void note_hovered(hovered *self, double time, const char *text) {
    size_t length = strlen(self->text);
    if (self->count < MOST_HINTED_MARKS)
        snprintf(self->text + length, sizeof self->text - length, "%s%s  %s", length ? "\n" : "",
                 format_time(time).text, text);
    else if (self->count == MOST_HINTED_MARKS)
        snprintf(self->text + length, sizeof self->text - length, "\nand more");
    self->count++;
}

/** What the script does stands below the track, and what was done to it above. */
static void draw_marks(view *self, const time_axis *axis, double middle, hovered *under) {
    size_t count;
    const scenario_mark *marks = scenario_marks(self->scene.scenario, &count);
    double drawn_at[SCENARIO_MARK_ERROR + 1] = {0};
    for (size_t i = 0; i < count; i++) {
        const scenario_mark *each = &marks[i];
        double x = x_of(axis, (double)each->step);
        if ((double)each->step < axis->first)
            continue;
        if (fabs(x - under->x) < HOVER_POINTS)
            note_hovered(under, time_of(axis, (double)each->step), each->text);
        if (fabs(x - drawn_at[each->kind]) < 3)
            continue;
        drawn_at[each->kind] = x;
        throng_box tick = each->kind == SCENARIO_MARK_EVENT   ? box_at(x - 1, middle + 5, 2, 6)
                          : each->kind == SCENARIO_MARK_TIMER ? box_at(x - 1, middle + 12, 2, 6)
                                                              : box_at(x - 1.5, middle - 17, 3, 11);
        canvas_box(self->scene.canvas, tick, 1, MARK_COLORS[each->kind], COLOR_NONE);
    }
}

/** Gestures are read from the meshes, so they are right after an undo, and show before they have been replayed. */
static void draw_gestures(view *self, const time_axis *axis, double middle, hovered *under) {
    const throng_world *world = scene_world(&self->scene);
    for (throng_object mesh = {0}; object_next(world, "mesh", &mesh);) {
        throng_control_list gestures = ((const throng_mesh_options *)throng_object_options(world, mesh))->gestures;
        for (size_t i = 0; i < gestures.count; i++) {
            const throng_control *gesture = &gestures.items[i];
            if (step_of(axis, gesture->start) > axis->last + 0.5)
                continue;
            double from = x_of(axis, step_of(axis, gesture->start)) - 2;
            double to = fmax(from + 5, x_of(axis, step_of(axis, gesture->stop)) + 2);
            canvas_box(self->scene.canvas, box_at(from, middle - 11, to - from, 5), 2, COLOR_GESTURE, COLOR_NONE);
            if (under->x > from - HOVER_POINTS && under->x < to + HOVER_POINTS)
                note_hovered(under, gesture->start,
                             format_short("gesture on %.48s", throng_object_name(world, mesh)).text);
        }
    }
}

static void draw_track(view *self, const time_axis *axis, double middle) {
    canvas *target = self->scene.canvas;
    throng_box track = box_at(axis->left, middle - 19, axis->right - axis->left, 38);
    size_t count;
    const scenario_plot *plots = scenario_plots(self->scene.scenario, &count);
    if (count > 0 && lane_count(self) == 0)
        draw_plot(target, plots, axis, (throng_vec2){middle - 18, middle - 2}, COLOR_NONE,
                  color_alpha(COLOR_FIELD, 0.2));
    if (self->clock.looping) {
        double from = x_of(axis, (double)self->clock.loop_start), to = x_of(axis, (double)self->clock.loop_end);
        canvas_box(target, box_at(from, track.min.y, to - from, 38), 4, color_alpha(COLOR_ACCENT, 0.16),
                   color_alpha(COLOR_ACCENT, 0.6));
    }
    hovered under = {.x = box_contains(box_grown(track, 4), self->screen.pointer) ? self->screen.pointer.x : NAN};
    draw_gestures(self, axis, middle, &under);
    draw_marks(self, axis, middle, &under);
    if (axis->last > axis->now && lane_count(self) == 0)
        canvas_text(target, xy(axis->right, middle + 13), (text_style){.size = 10, .color = COLOR_MUTED, .align = 1},
                    format_time(time_of(axis, axis->last)).text);
    control slide = {.act = scrub, .context = self};
    ui_hit_area(&self->screen, track, slide, true);
    ui_slider(&self->screen, box_at(axis->left, middle - 10, axis->right - axis->left, 20),
              (x_of(axis, axis->now) - axis->left) / (axis->right - axis->left), COLOR_ACCENT, slide);
    if (under.count > 0)
        ui_hint(&self->screen, box_grown(track, 4), under.text);
}

/* The bar */

typedef struct bar_button {
    const char *text;
    double width;
    bool lit;
    action what;
    const char *hint;
} bar_button;

/** Draws buttons from `x` on, and returns where they end. */
static double add_buttons(view *self, double x, double middle, const bar_button *buttons, size_t count) {
    for (const bar_button *each = buttons; each < buttons + count; x += each++->width + 4) {
        ui_button(&self->screen, box_at(x, middle - 13, each->width, 26), each->text, each->lit,
                  view_button(self, each->what));
        ui_hint_last(&self->screen, each->hint);
    }
    return x;
}

static double add_speed(view *self, double x, double middle) {
    const bar_button steps[] = {{"❙◂", 28, false, ACTION_STEP_BACK, "One step back (comma)"},
                                {"▸❙", 28, false, ACTION_STEP, "One step on (period)"}};
    x = add_buttons(self, x, middle, steps, 2) + 12;
    x = add_buttons(self, x, middle, &(bar_button){"−", 26, false, ACTION_SLOWER, "Slower ([)"}, 1);
    int doublings = self->clock.doublings;
    short_text speed = doublings < 0 ? format_short("1/%d×", 1 << -doublings) : format_short("%d×", 1 << doublings);
    canvas_text(self->scene.canvas, xy(x + 21, middle), (text_style){.size = 12, .align = 0.5}, speed.text);
    return add_buttons(self, x + 46, middle, &(bar_button){"+", 26, false, ACTION_FASTER, "Faster (])"}, 1);
}

/** Returns where they begin. */
static double add_right_buttons(view *self, double end, double middle) {
    scenario_departure departure = scenario_departed(self->scene.scenario);
    bool words = self->scene.camera.size.x >= WIDTH_FOR_WORDS;
    bool stale = departure.steered || (departure.edited && !departure.at_start);
    const bar_button buttons[] = {
        {words ? "Replay" : "↻", words ? 58 : 26, stale, ACTION_REPLAY,
         stale ? "This run was changed on the way, so a fresh one would differ.\nReplay it from the start to now (F5)"
               : "Reload, and replay from the start to now (F5)"},
        {words ? "Loop" : "⇄", words ? 46 : 26, self->clock.looping, ACTION_LOOP,
         "Loop (Ctrl+L). Shift+drag on the timeline chooses the range"},
        {words ? "Plots" : "∿", words ? 46 : 26, lane_count(self) > 0, ACTION_PLOTS,
         "Plots of the head count and the script's figures (Ctrl+P)"},
        {"3D", 40, self->scene.camera.orbit, ACTION_ORBIT, "From above, or in 3D (V)"},
        {"Fit", 40, false, ACTION_FIT, "Fit everything (F)"},
        {"Keys", 52, self->help_shown, ACTION_HELP, "All the keys (?)"},
    };
    size_t count = sizeof buttons / sizeof *buttons;
    for (size_t i = 0; i < count; i++)
        end -= buttons[i].width + 4;
    add_buttons(self, end, middle, buttons, count);
    return end;
}

void view_draw_timeline(view *self) {
    window_scene *scene = &self->scene;
    throng_box card =
        box_at(VIEW_MARGIN, scene->room.max.y, scene->camera.size.x - 2 * VIEW_MARGIN, view_timeline_height(self));
    double middle = card.max.y - BAR_HEIGHT / 2, end = card.max.x - 5;
    ui_card(&self->screen, card, COLOR_PANEL, COLOR_PANEL_EDGE);
    bar_button play = {scene->paused ? "▶" : "❚❚", 40, true, ACTION_PAUSE, "Play or pause (Space)"};
    double x = add_buttons(self, card.min.x + 9, middle, &play, 1);
    if (scene->camera.size.x >= VIEW_LEAST_WIDTH_FOR_SIDE) {
        x = add_speed(self, x, middle);
        end = add_right_buttons(self, end, middle);
    }
    x += 32 + canvas_text(scene->canvas, xy(x + 14, middle), (text_style){.size = 14, .bold = true},
                          format_time(throng_world_time(scene_world(scene)) - scene->lag).text);
    if (end - 18 <= x + 20)
        return;
    time_axis axis = axis_of(self, x, end - 18);
    if (lane_count(self) > 0) {
        draw_lanes(self, &axis, card.min.x + 14, card.min.y);
        draw_legend(scene->canvas, end + 12, card.min.y, card.max.x - 8);
    }
    draw_track(self, &axis, middle);
}
