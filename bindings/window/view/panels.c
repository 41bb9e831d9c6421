/** The side panel, and the order in which all panels are drawn. */
#include "window/view/view.h"

#include <stdio.h>

#define SIDE_WIDTH 244.0
#define GROUP_ROW_HEIGHT 21.0

enum { MOST_GROUP_ROWS = 8 };

static bool has_side(const view *self) {
    return self->scene.panels && self->scene.camera.size.x >= VIEW_LEAST_WIDTH_FOR_SIDE;
}

void view_lay_out(view *self) {
    window_scene *scene = &self->scene;
    scene->room = (throng_box){.max = scene->camera.size};
    if (scene->panels)
        scene->room.max.y -= view_timeline_height(self) + VIEW_MARGIN;
    if (has_side(self))
        scene->room.min.x += SIDE_WIDTH + VIEW_MARGIN;
}

/* The side panel */

static void select_group(const control *self, window_scene *scene, control_phase phase, double share) {
    (void)phase, (void)share;
    const char *name = throng_object_name(scene_world(scene), self->object);
    drawing_select(&((view *)self->context)->drawing, scene, name ? name : "");
}

static void add_crowd(view *self, panel *side) {
    throng_world *world = scene_world(&self->scene);
    throng_stats stats = throng_world_stats(world);
    panel_value(side, "Agents", "%s", format_count(stats.alive).text);
    size_t rows = 0;
    for (throng_object group = {0}; object_next(world, "group", &group); rows++) {
        size_t count = 0;
        if (rows >= MOST_GROUP_ROWS || throng_group_count(world, group, &count) != THRONG_OK)
            continue;
        panel_link(side, GROUP_ROW_HEIGHT, false, (control){.act = select_group, .context = self, .object = group});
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
        if (param->script)
            panel_override(side, param->script, view_param_reset(i));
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

static void add_scene(view *self, panel *side) {
    window_scene *scene = &self->scene;
    add_crowd(self, side);
    add_params(self, side);
    for (overlay_instance *each = scene->overlays; each < scene->overlays + scene->overlay_count; each++)
        if (each->shown && each->kind->controls)
            each->kind->controls(each->state, scene, side);
    panel_heading(side, "Show");
    for (size_t i = 0; i < scene->overlay_count; i++)
        if (scene->overlays[i].kind->key) {
            panel_button(side, scene->overlays[i].kind->name, scene->overlays[i].shown,
                         (control){.act = toggle_overlay, .index = i});
            ui_hint_last(&self->screen, scene->overlays[i].kind->help);
        }
}

static void choose_tab(const control *self, window_scene *scene, control_phase phase, double share) {
    (void)scene, (void)phase, (void)share;
    view_open_tab(self->context, (side_tab)self->index);
}

static void add_tabs(view *self, panel *side) {
    static const char *const NAMES[TAB_COUNT] = {"Scene", "Draw", "Edits", "Log"};
    static const char *const HINTS[TAB_COUNT] = {NULL, "Walls, doors, regions and people (Ctrl+D)",
                                                 "What you have changed (Ctrl+E)", "Warnings, and what reloads did"};
    size_t counts[TAB_COUNT] = {[TAB_LOG] = self->messages.unread};
    scenario_edits(self->scene.scenario, &counts[TAB_EDITS]);
    double middle, width = (side->right - side->left + 3) / TAB_COUNT;
    if (!panel_row(side, 34, &middle))
        return;
    for (size_t tab = 0; tab < TAB_COUNT; tab++) {
        throng_box box = box_at(side->left + tab * width, middle - 14, width - 3, 24);
        ui_button(&self->screen, box, NAMES[tab], tab == self->tab,
                  (control){.act = choose_tab, .context = self, .index = tab});
        ui_hint_last(&self->screen, HINTS[tab]);
        if (counts[tab] == 0)
            continue;
        throng_vec3 badge = xy(box.max.x - 4, box.min.y + 1);
        canvas_dot(self->scene.canvas, badge, 7.5, tab == TAB_LOG ? COLOR_WARNING : COLOR_EDITED, COLOR_NONE);
        canvas_text(self->scene.canvas, badge, (text_style){.size = 9, .bold = true, .color = COLOR_VOID, .align = 0.5},
                    counts[tab] < 100 ? format_short("%zu", counts[tab]).text : "…");
    }
}

static panel begin_scrolled(view *self, scrolling *scroll, throng_box area) {
    *scroll = (scrolling){area, fmin(scroll->at, scroll->most), scroll->most};
    return panel_begin(&self->screen, area, scroll->at);
}

static void end_scrolled(scrolling *scroll, panel *rows) {
    scroll->most = fmax(0, scroll->at + panel_end(rows));
}

static void draw_side(view *self) {
    static void (*const PAGES[TAB_COUNT])(view *, panel *) = {add_scene, view_add_drawing, view_add_edits,
                                                              view_add_log};
    window_scene *scene = &self->scene;
    panel side = begin_scrolled(self, &self->side,
                                box_at(VIEW_MARGIN, VIEW_MARGIN, SIDE_WIDTH, scene->room.max.y - 2 * VIEW_MARGIN));
    panel_title(&side, scene_title(scene), scenario_has_unsaved_edits(scene->scenario) ? "edited" : "");
    add_tabs(self, &side);
    PAGES[self->tab](self, &side);
    end_scrolled(&self->side, &side);
}

panel view_begin_details(view *self, double top, double width, bool at_left) {
    throng_box room = self->scene.room;
    double left = at_left ? room.min.x + VIEW_MARGIN : room.max.x - VIEW_MARGIN - width;
    return begin_scrolled(self, &self->details, box_at(left, top, width, room.max.y - top - VIEW_MARGIN));
}

void view_end_details(view *self, panel *details) {
    end_scrolled(&self->details, details);
}

/** While a tool is in hand, it is the place that a press would snap to. */
static void draw_coordinates(view *self) {
    window_scene *scene = &self->scene;
    throng_vec2 pointer = self->screen.pointer;
    throng_vec2 place = self->drawing.tool ? drawing_place(&self->drawing, scene, pointer)
                                           : xy_of(camera_unproject(&scene->camera, pointer, 0));
    int digits = scene->camera.zoom > 200 ? 3 : 2;
    short_text text = format_short("x %.*f   y %.*f", digits, place.x, digits, place.y);
    text_style style = {.size = 12, .align = 1};
    double width = canvas_text_width(scene->canvas, style, text.text);
    throng_vec3 at = xy(scene->room.max.x - 180, scene->room.max.y - 19);
    canvas_box(scene->canvas, box_at(at.x - width - 8, at.y - 11, width + 16, 22), 6, color_alpha(COLOR_VOID, 0.85),
               COLOR_NONE);
    canvas_text(scene->canvas, at, style, text.text);
}

void view_draw_panels(view *self) {
    window_scene *scene = &self->scene;
    throng_vec2 pointer = self->screen.pointer;
    bool over_ground = box_contains((throng_box){.max = scene->camera.size}, pointer) &&
                       (self->grab.by == HELD_BY_TOOL || !ui_hit_test(&self->screen, pointer));
    self->screen.hit_areas.count = 0;
    self->screen.hint[0] = 0;
    drawing_draw(&self->drawing, scene, over_ground ? &pointer : NULL);
    if (scene->panels && over_ground)
        draw_coordinates(self);
    if (has_side(self))
        draw_side(self);
    if (scene->panels)
        view_draw_timeline(self);
    double top = view_draw_banner(self) + VIEW_MARGIN;
    if (scene->selected.id)
        view_draw_inspector(self, top);
    else
        view_draw_options(self, top);
    view_draw_notes(self);
    if (self->help_shown)
        view_draw_help(self);
    else if (self->grab.by == HELD_BY_NOBODY)
        ui_draw_hint(&self->screen, scene->camera.size);
}
