/** The side panel, the timeline bar, the error banner and the toast. */
#include "window/view/view.h"

#include <stdio.h>

#define SIDE_WIDTH 244.0
#define BAR_HEIGHT 44.0
#define LEAST_WIDTH_FOR_SIDE 600.0
#define LINE_HEIGHT 19.0

enum { MOST_GROUP_ROWS = 8, MOST_MESSAGE_LINES = 6 };

static bool has_side(const view *self) {
    return self->scene.panels && self->scene.camera.size.x >= LEAST_WIDTH_FOR_SIDE;
}

void view_lay_out(view *self) {
    window_scene *scene = &self->scene;
    scene->room = (throng_box){.max = scene->camera.size};
    if (scene->panels)
        scene->room.max.y -= BAR_HEIGHT + VIEW_MARGIN;
    if (has_side(self))
        scene->room.min.x += SIDE_WIDTH + VIEW_MARGIN;
}

/* The side panel */

static void add_crowd(view *self, panel *side) {
    throng_world *world = scene_world(&self->scene);
    throng_stats stats = throng_world_stats(world);
    panel_value(side, "Agents", "%s", format_count(stats.alive).text);
    size_t rows = 0;
    for (throng_object group = {0}; object_next(world, "group", &group); rows++) {
        size_t count = 0;
        if (rows < MOST_GROUP_ROWS && throng_group_count(world, group, &count) == THRONG_OK)
            panel_swatch(side, scene_group_color(&self->scene, group), throng_object_name(world, group),
                         format_count(count).text);
    }
    if (rows > MOST_GROUP_ROWS)
        panel_note(side, format_short("and %zu more groups", rows - MOST_GROUP_ROWS).text);
    if (stats.stuck > 0)
        panel_swatch(side, COLOR_FAULT, "stuck", format_count(stats.stuck).text);
    if (stats.exited > 0)
        panel_value(side, "Exited", "%s", format_count(stats.exited).text);
    short_text rate =
        self->scene.paused ? format_short("paused") : format_short("%.0f /s", self->clock.steps_per_second);
    panel_value(side, "Steps", "%s · %.2f ms", rate.text, 1000 * self->clock.step_seconds);
    if (stats.backend == THRONG_BACKEND_CPU)
        panel_value(side, "Backend", "cpu · %s × %d", throng_isa_name(stats.isa), stats.threads);
    else
        panel_value(side, "Backend", "%s", throng_backend_name(stats.backend));
}

static void slide_param(const control *self, window_scene *scene, control_phase phase, double share) {
    size_t count;
    const scenario_param *params = scenario_params(scene->scenario, &count);
    if (phase == CONTROL_RELEASE || self->index >= count || !params[self->index].ranged)
        return;
    const scenario_param *param = &params[self->index];
    if (phase == CONTROL_PRESS && param->help)
        scene_feedback(scene, "%s: %s", param->name, param->help);
    double span = param->max - param->min, value = param->min + share * span;
    if (param->step > 0) {
        value = param->min + round(share * span / param->step) * param->step;
    } else if (span > 0 && share > 0 && share < 1) {
        double step = round_length(span / 100);
        value = round(value / step) * step;
    }
    value = clamp(value, param->min, param->max);
    if (fabs(value - param->value) <= 1e-9 * span)
        return;
    /* The reload frees the parameters, so the name is copied first. */
    char name[256];
    snprintf(name, sizeof name, "%s", param->name);
    scene_try(scene, scenario_set_param(scene->scenario, name, format_short("%.12g", value).text));
}

static void add_params(view *self, panel *side) {
    size_t count;
    const scenario_param *params = scenario_params(self->scene.scenario, &count);
    if (count > 0)
        panel_heading(side, "Parameters");
    for (size_t i = 0; i < count; i++) {
        const scenario_param *param = &params[i];
        if (param->ranged)
            panel_slider(side, param->name, param->text,
                         (param->value - param->min) / fmax(param->max - param->min, 1e-300), COLOR_ACCENT,
                         (control){.act = slide_param, .index = i});
        else
            panel_value(side, param->name, "%s", param->text);
    }
}

static void toggle_overlay(const control *self, window_scene *scene, control_phase phase, double share) {
    (void)phase, (void)share;
    scene->overlays[self->index].shown ^= true;
}

static void draw_side(view *self) {
    window_scene *scene = &self->scene;
    self->side_panel = box_at(VIEW_MARGIN, VIEW_MARGIN, SIDE_WIDTH, scene->room.max.y - 2 * VIEW_MARGIN);
    self->scroll = fmin(self->scroll, self->most_scroll);
    panel side = panel_begin(&self->screen, self->side_panel, self->scroll);
    panel_title(&side, scene_title(scene), scenario_has_unsaved_edits(scene->scenario) ? "edited" : "");
    add_crowd(self, &side);
    add_params(self, &side);
    for (overlay_instance *each = scene->overlays; each < scene->overlays + scene->overlay_count; each++)
        if (each->shown && each->kind->controls)
            each->kind->controls(each->state, scene, &side);
    panel_heading(&side, "Show");
    for (size_t i = 0; i < scene->overlay_count; i++)
        if (scene->overlays[i].kind->key)
            panel_button(&side, scene->overlays[i].kind->name, scene->overlays[i].shown,
                         (control){.act = toggle_overlay, .index = i});
    self->most_scroll = fmax(0, self->scroll + panel_end(&side));
}

/* The timeline */

static void scrub(const control *self, window_scene *scene, control_phase phase, double share) {
    scenario_timeline span = scenario_span(scene->scenario);
    if (phase != CONTROL_RELEASE)
        playback_seek(self->context, scene, span.first + (uint64_t)round(share * (double)(span.last - span.first)));
}

/** Draws a button at `x` and moves `x` past it. */
static void add_bar_button(view *self, double *x, double middle, double width, const char *text, bool lit,
                           action what) {
    ui_button(&self->screen, box_at(*x, middle - 13, width, 26), text, lit, view_button(self, what));
    *x += width + 4;
}

static void draw_bar(view *self) {
    window_scene *scene = &self->scene;
    throng_box bar = box_at(VIEW_MARGIN, scene->room.max.y, scene->camera.size.x - 2 * VIEW_MARGIN, BAR_HEIGHT);
    double x = bar.min.x + 9, middle = box_middle(bar).y, end = bar.max.x - 5;
    bool wide = has_side(self);
    ui_card(&self->screen, bar, COLOR_PANEL, COLOR_PANEL_EDGE);
    add_bar_button(self, &x, middle, 40, self->scene.paused ? "▶" : "❚❚", true, ACTION_PAUSE);
    if (wide) {
        add_bar_button(self, &x, middle, 28, "❙◂", false, ACTION_STEP_BACK);
        add_bar_button(self, &x, middle, 28, "▸❙", false, ACTION_STEP);
        x += 12;
        add_bar_button(self, &x, middle, 26, "−", false, ACTION_SLOWER);
        int doublings = self->clock.doublings;
        short_text speed = doublings < 0 ? format_short("1/%d×", 1 << -doublings) : format_short("%d×", 1 << doublings);
        canvas_text(scene->canvas, xy(x + 21, middle), (text_style){.size = 12, .align = 0.5}, speed.text);
        x += 46;
        add_bar_button(self, &x, middle, 26, "+", false, ACTION_FASTER);
        double right = end -= 40 + 40 + 52 + 3 * 4;
        add_bar_button(self, &right, middle, 40, "3D", scene->camera.orbit, ACTION_ORBIT);
        add_bar_button(self, &right, middle, 40, "Fit", false, ACTION_FIT);
        add_bar_button(self, &right, middle, 52, "Keys", self->help_shown, ACTION_HELP);
    }
    throng_world *world = scene_world(scene);
    scenario_timeline span = scenario_span(scene->scenario);
    text_style strong = {.size = 14, .bold = true};
    x += 32 + canvas_text(scene->canvas, xy(x + 14, middle), strong,
                          format_time(throng_world_time(world) - scene->lag).text);
    if (span.last > span.now) {
        double latest = throng_world_time(world) + (double)(span.last - span.now) * throng_world_get(world).dt;
        canvas_text(scene->canvas, xy(end - 18, middle - 12),
                    (text_style){.size = 10, .color = COLOR_MUTED, .align = 1}, format_time(latest).text);
    }
    double share = span.last > span.first ? (double)(span.now - span.first) / (double)(span.last - span.first) : 1;
    if (end - 18 > x + 20)
        ui_slider(&self->screen, box_at(x, middle - 10, end - 18 - x, 20), share, COLOR_ACCENT,
                  (control){.act = scrub, .context = &self->clock});
}

/* Messages */

/** Wraps `text` and, if `draw`, writes it from `top` down. Returns its size. */
static throng_vec2 write_lines(canvas *target, throng_vec2 top, text_style style, const char *text, bool draw) {
    throng_vec2 size = {0};
    for (int row = 0; *text && row < MOST_MESSAGE_LINES; row++, size.y += LINE_HEIGHT) {
        char line[THRONG_MESSAGE_SIZE];
        size_t length = row + 1 < MOST_MESSAGE_LINES ? canvas_text_fit(target, style, text) : strlen(text);
        snprintf(line, sizeof line, "%.*s", (int)length, text);
        size.x = fmax(size.x, canvas_text_width(target, style, line));
        if (draw)
            canvas_text(target, xy(top.x, top.y + size.y + LINE_HEIGHT / 2), style, line);
        text += length + (text[length] == ' ' || text[length] == '\n');
    }
    return size;
}

/** Returns the banner's lower edge. */
static double draw_error(view *self, const char *error) {
    window_scene *scene = &self->scene;
    double left = scene->room.min.x + VIEW_MARGIN, width = box_size(scene->room).x - 2 * VIEW_MARGIN;
    text_style style = {.limit = fmax(width - 28, 40)};
    double height = 42 + write_lines(scene->canvas, (throng_vec2){0}, style, error, false).y;
    ui_card(&self->screen, box_at(left, VIEW_MARGIN, width, height), COLOR_FAULT_PANEL, COLOR_FAULT);
    canvas_text(scene->canvas, xy(left + 14, VIEW_MARGIN + 20),
                (text_style){.size = 12, .bold = true, .color = COLOR_FAULT, .limit = style.limit},
                "Script error. The last good version keeps running; save to try again.");
    write_lines(scene->canvas, (throng_vec2){left + 14, VIEW_MARGIN + 32}, style, error, true);
    return VIEW_MARGIN + height;
}

static void draw_toast(view *self) {
    window_scene *scene = &self->scene;
    text_style style = {.limit = clamp(box_size(scene->room).x - 80, 40, 720)};
    throng_vec2 size = write_lines(scene->canvas, (throng_vec2){0}, style, self->toast, false);
    throng_vec2 corner = {box_middle(scene->room).x - size.x / 2, scene->room.max.y - 48 - size.y};
    canvas_box(scene->canvas, box_at(corner.x - 14, corner.y - 7, size.x + 28, size.y + 14), 10, COLOR_CONTROL,
               COLOR_CONTROL_HOVER);
    write_lines(scene->canvas, corner, style, self->toast, true);
}

void view_draw_panels(view *self) {
    window_scene *scene = &self->scene;
    self->screen.hit_areas.count = 0;
    if (has_side(self))
        draw_side(self);
    if (scene->panels)
        draw_bar(self);
    const char *error = scenario_error(scene->scenario);
    double top = error ? draw_error(self, error) : 0;
    if (scene->selected.id)
        view_draw_inspector(self, top + VIEW_MARGIN);
    if (self->toast[0])
        draw_toast(self);
    if (self->help_shown)
        view_draw_help(self);
}
