/** The side panel's pages for drawing and for the list of edits. */
#include "window/view/view.h"

#include <stdio.h>

#define ROW_HEIGHT 21.0

enum { TOOL_COLUMNS = 3 };

/* Draw */

static void choose_tool(const control *self, window_scene *scene, control_phase phase, double share) {
    (void)scene, (void)phase, (void)share;
    drawing_choose_tool(&((view *)self->context)->drawing, self->index);
}

static void change_snap(const control *self, window_scene *scene, control_phase phase, double share) {
    (void)scene, (void)phase, (void)share;
    drawing_change_snap(&((view *)self->context)->drawing);
}

static void choose_item(const control *self, window_scene *scene, control_phase phase, double share) {
    (void)phase, (void)share;
    drawing *tools = &((view *)self->context)->drawing;
    size_t count;
    const scenario_item *items = scenario_items(scene->scenario, &count);
    if (self->index >= count)
        return;
    drawing_choose_tool(tools, 0);
    drawing_select(tools, scene, items[self->index].name);
}

static void add_item(view *self, panel *side, const scenario_item *item, size_t index) {
    panel_link(side, ROW_HEIGHT, strcmp(item->name, self->drawing.selected) == 0,
               (control){.act = choose_item, .context = self, .index = index});
    double middle;
    if (!panel_row(side, ROW_HEIGHT, &middle))
        return;
    canvas *target = self->scene.canvas;
    double taken = canvas_text(target, xy(side->right, middle),
                               (text_style){.size = 11, .color = COLOR_MUTED, .align = 1}, item->kind);
    text_style style = {.size = 12, .color = item->edited ? COLOR_EDITED : COLOR_TEXT};
    style.limit = side->right - side->left - taken - 8;
    canvas_text(target, xy(side->left, middle), style, item->name);
}

void view_add_drawing(view *self, panel *side) {
    static const char *const HOW[] = {
        [TOOL_SELECTS] = "",
        [TOOL_PATH] = " Drag, or click each corner and the last one twice.",
        [TOOL_SEGMENT] = " Drag, or click its two ends.",
        [TOOL_AREA] = " Drag a rectangle, Ctrl+drag a circle, or click each corner and then the first again.",
    };
    double middle, width = (side->right - side->left + 4) / TOOL_COLUMNS;
    bool seen = false;
    for (size_t i = 0; DRAWING_TOOLS[i].name; i++) {
        seen = i % TOOL_COLUMNS == 0 ? panel_row(side, 28, &middle) : seen;
        if (!seen)
            continue;
        ui_button(&self->screen, box_at(side->left + i % TOOL_COLUMNS * width, middle - 12, width - 4, 24),
                  DRAWING_TOOLS[i].name, i == self->drawing.tool,
                  (control){.act = choose_tool, .context = self, .index = i});
        ui_hint_last(&self->screen, format_short("Shift+%c", DRAWING_TOOLS[i].key[0] - 'a' + 'A').text);
    }
    panel_row(side, 6, &middle);
    const drawing_tool *tool = &DRAWING_TOOLS[self->drawing.tool];
    char advice[256];
    snprintf(advice, sizeof advice, "%s%s", tool->about, HOW[tool->form]);
    double end = side->y + 68;
    panel_paragraph(side, COLOR_MUTED, advice);
    panel_row(side, fmax(0, end - side->y), &middle); /* What follows stays put when the tool changes. */
    panel_button(side, drawing_snap_text(&self->drawing, &self->scene).text, false,
                 (control){.act = change_snap, .context = self});
    ui_hint_last(&self->screen, "Corners and edges attract too. Click for another grid");

    size_t count;
    const scenario_item *items = scenario_items(self->scene.scenario, &count);
    if (count > 0)
        panel_heading(side, "In the world");
    for (size_t i = 0; i < count; i++)
        add_item(self, side, &items[i], i);
}

/* Edits */

void view_copy(view *self, const char *lua) {
    if (!scene_try(&self->scene, lua != NULL))
        return;
    desktop_copy(self->window, lua);
    scene_feedback(&self->scene, "copied, to paste at the end of the script:\n%.240s", lua);
}

static void copy_edit(const control *self, window_scene *scene, control_phase phase, double share) {
    (void)phase, (void)share;
    view_copy(self->context, scenario_edit_as_lua(scene->scenario, self->index));
}

static void revert_edit(const control *self, window_scene *scene, control_phase phase, double share) {
    (void)phase, (void)share;
    scene_try(scene, scenario_revert_edit(scene->scenario, self->index));
}

static void select_edited(const control *self, window_scene *scene, control_phase phase, double share) {
    (void)phase, (void)share;
    size_t count;
    const scenario_edit *edits = scenario_edits(scene->scenario, &count);
    if (self->index <= count)
        drawing_select(&((view *)self->context)->drawing, scene, edits[self->index - 1].item);
}

static void reset_param(const control *self, window_scene *scene, control_phase phase, double share) {
    (void)phase, (void)share;
    size_t count;
    const scenario_param *params = scenario_params(scene->scenario, &count);
    if (self->index < count)
        scene_try(scene, scenario_reset_param(scene->scenario, params[self->index].name));
}

control view_param_reset(size_t index) {
    return (control){.act = reset_param, .index = index};
}

/** Two lines, with buttons at the end of the first. `copy` may be left empty. */
static void add_edit(view *self, panel *side, scenario_edit edit, control copy, control revert) {
    double middle;
    if (!panel_row(side, 2 * ROW_HEIGHT, &middle))
        return;
    canvas *target = self->scene.canvas;
    double width = side->right - side->left;
    canvas_text(target, xy(side->left, middle - 9),
                (text_style){.size = 12, .color = edit.left_out ? COLOR_MUTED : COLOR_EDITED, .limit = width - 68},
                edit.item);
    canvas_text(target, xy(side->left, middle + 10), (text_style){.size = 11, .color = COLOR_MUTED, .limit = width},
                edit.left_out ? format_short("left out: %.48s", edit.text).text : edit.text);
    if (copy.act) {
        ui_button(&self->screen, box_at(side->right - 62, middle - 19, 34, 20), "Lua", false, copy);
        ui_hint_last(&self->screen, "Copy it as Lua");
    }
    ui_button(&self->screen, box_at(side->right - 24, middle - 19, 24, 20), "↺", false, revert);
    ui_hint_last(&self->screen, "Go back to what the script says");
}

void view_add_edits(view *self, panel *side) {
    size_t count;
    const scenario_edit *edits = scenario_edits(self->scene.scenario, &count);
    panel_button(side, "Save", scenario_has_unsaved_edits(self->scene.scenario), view_button(self, ACTION_SAVE));
    panel_button(side, "Undo", false, view_button(self, ACTION_UNDO));
    panel_button(side, "Redo", false, view_button(self, ACTION_REDO));
    double middle;
    panel_row(side, 0, &middle);
    if (count > 0) {
        panel_button(side, "Copy all as Lua", false, (control){.act = copy_edit, .context = self});
        panel_button(side, "Revert all", false, (control){.act = revert_edit});
    } else {
        panel_paragraph(side, COLOR_MUTED, "No edits. What you draw, drag or type in the window is listed here.");
    }
    panel_row(side, 6, &middle);
    for (size_t i = 0; i < count; i++) {
        panel_link(side, 2 * ROW_HEIGHT, false, (control){.act = select_edited, .context = self, .index = i + 1});
        add_edit(self, side, edits[i], (control){.act = copy_edit, .context = self, .index = i + 1},
                 (control){.act = revert_edit, .index = i + 1});
    }
    const scenario_param *params = scenario_params(self->scene.scenario, &count);
    for (size_t i = 0, listed = 0; i < count; i++) {
        if (!params[i].script)
            continue;
        if (listed++ == 0)
            panel_heading(side, "Parameters (not saved)");
        short_text text = format_short("%.20s; the script says %.20s", params[i].text, params[i].script);
        add_edit(self, side, (scenario_edit){params[i].name, text.text, false}, (control){0}, view_param_reset(i));
    }
}
