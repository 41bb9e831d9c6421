/** The panel about the selected item: where it was declared, and its options, which a click edits. A control knows its
 *  row by number, and looks it up again when it acts. */
#include "window/view/view.h"

#include <stdio.h>

#define WIDTH 276.0
#define ROW_HEIGHT 25.0
#define NAME_WIDTH 104.0

enum { MOST_CHOICES = 12 };

static const scenario_option *option_at(view *self, size_t row) {
    scenario_details details = scenario_describe(self->scene.scenario, self->drawing.selected);
    return row < details.count ? &details.options[row] : NULL;
}

/** A value that is refused stays in the field, to be corrected. */
static bool set_option(view *self, const char *option, const char *text) {
    const char *name;
    bool done =
        scene_try(&self->scene, scenario_set_option(self->scene.scenario, self->drawing.selected, option, text, &name));
    if (done)
        drawing_select(&self->drawing, &self->scene, name);
    self->typing.refused = !done;
    return done;
}

bool view_finish_typing(view *self) {
    option_typing *typing = &self->typing;
    if (typing->option.text[0] && strcmp(typing->field.text, typing->before.text) != 0 &&
        !set_option(self, typing->option.text, typing->field.text))
        return false;
    typing->option.text[0] = 0;
    return true;
}

static void start_typing(view *self, size_t row, const scenario_option *option) {
    self->typing = (option_typing){.option = format_short("%s", option->name), .row = row};
    text_field_start(&self->typing.field, option->text);
    self->typing.before = self->typing.field;
}

static void type_in_next_row(view *self, bool backwards) {
    scenario_details details = scenario_describe(self->scene.scenario, self->drawing.selected);
    for (size_t turn = 1; turn <= details.count; turn++) {
        size_t row = (self->typing.row + (backwards ? details.count - turn : turn)) % details.count;
        if (details.options[row].form == SCENARIO_TEXT) {
            start_typing(self, row, &details.options[row]);
            return;
        }
    }
}

void view_type(view *self, const key_event *event) {
    if (strcmp(event->name, "escape") == 0)
        self->typing.option.text[0] = 0;
    else if (strcmp(event->name, "enter") == 0)
        view_finish_typing(self);
    else if (strcmp(event->name, "tab") == 0 && view_finish_typing(self))
        type_in_next_row(self, event->modifiers & MODIFIER_SHIFT);
    else if (event->modifiers == MODIFIER_CONTROL && strcmp(event->name, "v") == 0)
        text_field_insert(&self->typing.field, desktop_clipboard(self->window));
    else
        text_field_key(&self->typing.field, event);
}

static void click_value(const control *self, window_scene *scene, control_phase phase, double share) {
    (void)scene, (void)phase, (void)share;
    const scenario_option *option = option_at(self->context, self->index);
    if (option && option->form == SCENARIO_SWITCH)
        set_option(self->context, format_short("%s", option->name).text,
                   strcmp(option->text, "true") ? "true" : "false");
    else if (option)
        start_typing(self->context, self->index, option);
}

/** The line of that number, or an empty text. */
static text_field choice_at(const char *choices, size_t number) {
    for (; choices && number > 0; number--)
        choices = (choices = strchr(choices, '\n')) ? choices + 1 : NULL;
    text_field choice;
    text_field_start(&choice, choices ? choices : "");
    return choice;
}

static void click_choice(const control *self, window_scene *scene, control_phase phase, double share) {
    (void)scene, (void)phase, (void)share;
    view *shown = self->context;
    const scenario_option *option = option_at(shown, shown->typing.row);
    if (!option)
        return;
    shown->typing.field = choice_at(option->choices, self->index);
    view_finish_typing(shown);
}

static void click_field(const control *self, window_scene *scene, control_phase phase, double share) {
    (void)scene, (void)phase, (void)share;
    ((view *)self->context)->typing.field.all_selected = false;
}

bool view_is_typing_at(const hit_area *area) {
    return area && (area->action.act == click_choice || area->action.act == click_field);
}

static void reset_option(const control *self, window_scene *scene, control_phase phase, double share) {
    (void)phase, (void)share;
    view *shown = self->context;
    const scenario_option *option = option_at(shown, self->index);
    if (option)
        scene_try(scene, scenario_reset_option(scene->scenario, shown->drawing.selected, option->name));
}

static void add_typing(view *self, panel *details, const scenario_option *option) {
    double middle;
    panel_value(details, option->name, "%s", "");
    if (panel_row(details, ROW_HEIGHT + 2, &middle)) {
        throng_box box = box_at(details->left, middle - 12, details->right - details->left, 24);
        text_field_draw(&self->typing.field, self->scene.canvas, box,
                        self->typing.refused ? COLOR_FAULT : COLOR_ACCENT);
        ui_hit_area(&self->screen, box, (control){.act = click_field, .context = self}, false);
    }
    for (size_t i = 0; i < MOST_CHOICES; i++) {
        text_field choice = choice_at(option->choices, i);
        if (choice.text[0])
            panel_button(details, choice.text, strcmp(choice.text, option->text) == 0,
                         (control){.act = click_choice, .context = self, .index = i});
    }
    panel_paragraph(details, COLOR_MUTED, option->help ? option->help : "");
}

static void add_option(view *self, panel *details, const scenario_option *option, size_t row) {
    if (option->script)
        panel_override(details, option->script, (control){.act = reset_option, .context = self, .index = row});
    double middle;
    if (!panel_row(details, ROW_HEIGHT, &middle))
        return;
    canvas *target = self->scene.canvas;
    text_style style = {.size = 12, .color = option->script ? COLOR_EDITED : COLOR_MUTED, .limit = NAME_WIDTH - 4};
    canvas_text(target, xy(details->left, middle), style, option->name);
    ui_hint(&self->screen, box_at(details->left, middle - 11, NAME_WIDTH, 22), option->help);

    throng_box box = box_at(details->left + NAME_WIDTH, middle - 11, details->right - details->left - NAME_WIDTH, 22);
    control clicked = {.act = click_value, .context = self, .index = row};
    if (option->form == SCENARIO_SWITCH) {
        ui_button(&self->screen, box_at(box.min.x, box.min.y, 52, 22), option->text, strcmp(option->text, "true") == 0,
                  clicked);
        return;
    }
    if (option->form != SCENARIO_FIXED) {
        canvas_box(target, box, 5, box_contains(box, self->screen.pointer) ? COLOR_CONTROL_HOVER : COLOR_CONTROL,
                   COLOR_NONE);
        ui_hit_area(&self->screen, box, clicked, false);
    }
    style = (text_style){.size = 12, .color = option->text[0] ? COLOR_TEXT : COLOR_BOUNDARY};
    if (canvas_text_width(target, style, option->text) > box_size(box).x - 12)
        ui_hint(&self->screen, box, option->text);
    style.limit = box_size(box).x - 12;
    canvas_text(target, xy(box.min.x + 6, middle), style, option->text[0] ? option->text : "not set");
}

static void remove_item(const control *self, window_scene *scene, control_phase phase, double share) {
    (void)phase, (void)share;
    drawing_remove(&((view *)self->context)->drawing, scene);
}

static void copy_item(const control *self, window_scene *scene, control_phase phase, double share) {
    (void)phase, (void)share;
    view *shown = self->context;
    view_copy(shown, scenario_item_as_lua(scene->scenario, shown->drawing.selected));
}

/** The panel takes the right side, unless it would hide the item there and not at the left. It then stays put. */
static void choose_side(view *self, const scenario_item *item, double bottom) {
    if (strcmp(self->options_of, self->drawing.selected) == 0)
        return;
    memcpy(self->options_of, self->drawing.selected, sizeof self->options_of);
    throng_box ground = item->shape ? throng_shape_bounds(item->shape) : (throng_box){item->ends[0], item->ends[1]};
    throng_box seen = box_empty(), room = self->scene.room;
    for (int corner = 0; (item->shape || item->gate) && corner < 4; corner++) {
        throng_vec2 point;
        if (camera_project(&self->scene.camera, at_height(box_corner(ground, corner), 0), &point))
            box_add(&seen, point);
    }
    double reach = WIDTH + 2 * VIEW_MARGIN;
    self->options_at_left = seen.min.y < bottom && seen.max.x > room.max.x - reach && seen.min.x > room.min.x + reach;
}

void view_draw_options(view *self, double top) {
    window_scene *scene = &self->scene;
    const scenario_item *item = item_named(scene, self->drawing.selected);
    if (!item || !scene->panels || self->drawing.clicking || self->drawing.grip == HOLDS_NEW ||
        scene->room.max.y - top < 80) {
        self->typing.option.text[0] = 0;
        return;
    }
    bool edited = item->edited;
    scenario_details about = scenario_describe(scene->scenario, self->drawing.selected);
    choose_side(self, item, top + (about.count + 4) * ROW_HEIGHT);
    panel details = view_begin_details(self, top, WIDTH, self->options_at_left);
    panel_title(&details, self->drawing.selected, about.kind);
    panel_note(&details, about.origin);
    for (size_t row = 0; row < about.count; row++)
        if (strcmp(about.options[row].name, self->typing.option.text) == 0)
            add_typing(self, &details, &about.options[row]);
        else
            add_option(self, &details, &about.options[row], row);
    double middle;
    panel_row(&details, 6, &middle);
    panel_button(&details, "Delete", false, (control){.act = remove_item, .context = self});
    if (edited)
        panel_button(&details, "Copy edits as Lua", false, (control){.act = copy_item, .context = self});
    view_end_details(self, &details);
}
