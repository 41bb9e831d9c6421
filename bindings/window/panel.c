/** See panel.h. */
#include "window/panel.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define PADDING 14.0
#define ROW_HEIGHT 21.0
#define BUTTON_HEIGHT 23.0
#define BUTTON_GAP 5.0
#define SMALL_TEXT 12.0
#define LINE_HEIGHT 16.0
#define HINT_WIDTH 440.0

void ui_hit_area(ui_layer *self, throng_box box, control action, bool slides) {
    hit_area *added = list_extend(&self->hit_areas, 1, sizeof *added);
    if (added)
        *added = (hit_area){box, action, slides};
}

const hit_area *ui_hit_test(const ui_layer *self, throng_vec2 point) {
    const hit_area *all = self->hit_areas.items;
    for (size_t i = self->hit_areas.count; i-- > 0;)
        if (box_contains(box_grown(all[i].box, all[i].slides ? 5 : 0), point))
            return &all[i];
    return NULL;
}

void ui_hint(ui_layer *self, throng_box box, const char *text) {
    if (text && box_contains(box, self->pointer))
        snprintf(self->hint, sizeof self->hint, "%s", text);
}

void ui_hint_last(ui_layer *self, const char *text) {
    if (self->hit_areas.count > 0 && ((const hit_area *)self->hit_areas.items)[self->hit_areas.count - 1].action.act)
        ui_hint(self, ((const hit_area *)self->hit_areas.items)[self->hit_areas.count - 1].box, text);
}

typedef struct text_line {
    char text[256];
} text_line;

/** Takes one line off `text`. */
static text_line next_line(canvas *target, text_style style, const char **text) {
    text_line line;
    size_t length = canvas_text_fit(target, style, *text);
    length = length == 0 && **text != '\n' ? strlen(*text) : length;
    snprintf(line.text, sizeof line.text, "%.*s", (int)length, *text);
    *text += length + ((*text)[length] == ' ' || (*text)[length] == '\n');
    return line;
}

void ui_draw_hint(ui_layer *self, throng_vec2 screen) {
    text_style style = {.size = SMALL_TEXT, .limit = fmin(HINT_WIDTH, screen.x - 32)};
    throng_vec2 size = {0, 10};
    for (const char *rest = self->hint; *rest; size.y += LINE_HEIGHT)
        size.x = fmax(size.x, canvas_text_width(self->canvas, style, next_line(self->canvas, style, &rest).text) + 16);
    double left = clamp(self->pointer.x - 12, 4, screen.x - size.x - 4);
    double top = self->pointer.y > screen.y - size.y - 90 ? self->pointer.y - size.y - 24 : self->pointer.y + 22;
    if (self->hint[0])
        canvas_box(self->canvas, box_at(left, top, size.x, size.y), 6, COLOR_VOID, COLOR_BOUNDARY);
    for (const char *rest = self->hint; *rest; top += LINE_HEIGHT)
        canvas_text(self->canvas, xy(left + 8, top + 5 + LINE_HEIGHT / 2), style,
                    next_line(self->canvas, style, &rest).text);
}

void ui_card(ui_layer *self, throng_box box, rgba fill, rgba edge) {
    canvas_box(self->canvas, box, 10, fill, edge);
    ui_hit_area(self, box, (control){0}, false);
}

void ui_button(ui_layer *self, throng_box box, const char *text, bool lit, control action) {
    rgba fill = box_contains(box, self->pointer) ? COLOR_CONTROL_HOVER : COLOR_CONTROL;
    canvas_box(self->canvas, box, 6, lit ? color_mix(fill, COLOR_ACCENT, 0.24) : fill, COLOR_NONE);
    text_style style = {
        .size = SMALL_TEXT, .color = lit ? COLOR_WHITE : color_mix(COLOR_MUTED, COLOR_TEXT, 0.35), .align = 0.5};
    style.limit = box_size(box).x - 4;
    canvas_text(self->canvas, at_height(box_middle(box), 0), style, text);
    ui_hit_area(self, box, action, false);
}

void ui_slider(ui_layer *self, throng_box box, double share, rgba color, control action) {
    double width = box_size(box).x, middle = box_middle(box).y, filled = width * clamp(share, 0, 1);
    canvas_box(self->canvas, box_at(box.min.x, middle - 2, width, 4), 2, COLOR_CONTROL_HOVER, COLOR_NONE);
    canvas_box(self->canvas, box_at(box.min.x, middle - 2, filled, 4), 2, color, COLOR_NONE);
    canvas_dot(self->canvas, xy(box.min.x + filled, middle), box_contains(box, self->pointer) ? 7 : 6, COLOR_TEXT,
               COLOR_NONE);
    ui_hit_area(self, box, action, true);
}

panel panel_begin(ui_layer *on, throng_box bounds, double scroll) {
    panel self = {.ui = on,
                  .bounds = bounds,
                  .left = bounds.min.x + PADDING,
                  .right = bounds.max.x - PADDING,
                  .y = bounds.min.y + PADDING - 4 - scroll,
                  .card = canvas_box(on->canvas, bounds, 10, COLOR_PANEL, COLOR_PANEL_EDGE),
                  .card_hit_area = on->hit_areas.count};
    ui_hit_area(on, bounds, (control){0}, false);
    return self;
}

double panel_end(panel *self) {
    double end = self->y + PADDING - 4, bottom = fmin(end, self->bounds.max.y);
    canvas_set_bottom(self->ui->canvas, self->card, bottom);
    if (self->card_hit_area < self->ui->hit_areas.count)
        ((hit_area *)self->ui->hit_areas.items)[self->card_hit_area].box.max.y = bottom;
    if (end > bottom + 1)
        canvas_text(self->ui->canvas, xy(self->bounds.max.x - 8, bottom - 10),
                    (text_style){.size = SMALL_TEXT, .color = COLOR_MUTED, .align = 0.5}, "▾");
    return end - self->bounds.max.y;
}

static bool in_view(const panel *self, double top, double bottom) {
    return top >= self->bounds.min.y + 2 && bottom <= self->bounds.max.y - 2;
}

bool panel_row(panel *self, double height, double *middle) {
    *middle = self->y + height / 2;
    self->y += height;
    self->flow_x = 0;
    return in_view(self, self->y - height, self->y);
}

/** The right-hand text is laid out first, in at most two thirds of the width if there is a left-hand one. */
static void write_pair(panel *self, double indent, double middle, text_style left_style, const char *left,
                       rgba right_color, const char *right) {
    canvas *target = self->ui->canvas;
    double room = self->right - self->left - indent;
    double limit = fmax(room * 0.62, room - canvas_text_width(target, left_style, left) - 10);
    double taken = canvas_text(target, xy(self->right, middle),
                               (text_style){.color = right_color, .align = 1, .limit = limit}, right);
    left_style.limit = room - taken - (taken > 0 ? 8 : 0);
    canvas_text(target, xy(self->left + indent, middle), left_style, left);
}

void panel_title(panel *self, const char *title, const char *aside) {
    double middle;
    if (panel_row(self, 28, &middle))
        write_pair(self, 0, middle, (text_style){.size = 14, .bold = true}, title, COLOR_ACCENT, aside);
}

void panel_heading(panel *self, const char *heading) {
    double middle;
    if (!panel_row(self, 38, &middle))
        return;
    canvas *target = self->ui->canvas;
    canvas_box(target, box_at(self->left, middle - 11, self->right - self->left, 1), 0, COLOR_PANEL_EDGE, COLOR_NONE);
    canvas_text(target, xy(self->left, middle + 7), (text_style){.size = SMALL_TEXT, .bold = true}, heading);
}

void panel_note(panel *self, const char *text) {
    double middle;
    text_style style = {.size = 11, .color = COLOR_MUTED, .limit = self->right - self->left};
    if (panel_row(self, ROW_HEIGHT, &middle))
        canvas_text(self->ui->canvas, xy(self->left, middle), style, text);
}

void panel_paragraph(panel *self, rgba color, const char *text) {
    text_style style = {.size = 11, .color = color, .limit = self->right - self->left};
    double middle;
    while (*text) {
        text_line line = next_line(self->ui->canvas, style, &text);
        if (panel_row(self, LINE_HEIGHT, &middle))
            canvas_text(self->ui->canvas, xy(self->left, middle), style, line.text);
    }
    panel_row(self, 4, &middle);
}

void panel_fact(panel *self, const char *name, const char *value) {
    canvas *target = self->ui->canvas;
    double width = canvas_text_width(target, (text_style){0}, name) + canvas_text_width(target, (text_style){0}, value);
    bool fits = width + 12 <= self->right - self->left;
    panel_value(self, name, "%s", fits ? value : "");
    if (!fits)
        panel_paragraph(self, COLOR_TEXT, value);
}

void panel_link(panel *self, double height, bool lit, control action) {
    throng_box box = box_at(self->left - 6, self->y, self->right - self->left + 12, height);
    if (!in_view(self, box.min.y, box.max.y))
        return;
    if (lit || box_contains(box, self->ui->pointer))
        canvas_box(self->ui->canvas, box, 5, color_alpha(lit ? COLOR_ACCENT : COLOR_WHITE, lit ? 0.22 : 0.05),
                   COLOR_NONE);
    ui_hit_area(self->ui, box, action, false);
}

void panel_override(panel *self, const char *script_value, control action) {
    throng_box box = box_at(self->bounds.min.x, self->y, PADDING, ROW_HEIGHT + 2);
    if (!in_view(self, box.min.y, box.max.y))
        return;
    canvas_text(self->ui->canvas, at_height(box_middle(box), 0),
                (text_style){.size = SMALL_TEXT, .color = COLOR_EDITED, .align = 0.5}, "↺");
    ui_hit_area(self->ui, box, action, false);
    char hint[sizeof self->ui->hint];
    snprintf(hint, sizeof hint, "The script says: %s\nClick to go back to that",
             *script_value ? script_value : "not set");
    ui_hint_last(self->ui, hint);
}

void panel_value(panel *self, const char *name, const char *format, ...) {
    char value[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(value, sizeof value, format, arguments);
    va_end(arguments);
    double middle;
    if (panel_row(self, ROW_HEIGHT, &middle))
        write_pair(self, 0, middle, (text_style){.color = COLOR_MUTED}, name, COLOR_TEXT, value);
}

void panel_swatch(panel *self, rgba color, const char *name, const char *value) {
    double middle;
    if (!panel_row(self, ROW_HEIGHT, &middle))
        return;
    canvas_dot(self->ui->canvas, xy(self->left + 5, middle), 4.5, color, COLOR_NONE);
    write_pair(self, 17, middle, (text_style){.color = COLOR_MUTED}, name, COLOR_TEXT, value);
}

void panel_slider(panel *self, const char *name, const char *value, double share, rgba color, control action) {
    panel_value(self, name, "%s", value);
    double middle;
    if (panel_row(self, 18, &middle))
        ui_slider(self->ui, box_at(self->left + 2, middle - 8, self->right - self->left - 4, 14), share, color, action);
}

void panel_button(panel *self, const char *text, bool lit, control action) {
    text_style style = {.size = SMALL_TEXT, .limit = self->right - self->left - 16};
    double width = canvas_text_width(self->ui->canvas, style, text) + 16, middle;
    if (self->flow_x == 0 || self->flow_x + width > self->right) {
        panel_row(self, BUTTON_HEIGHT + BUTTON_GAP, &middle);
        self->flow_x = self->left;
    }
    double top = self->y - BUTTON_HEIGHT - BUTTON_GAP / 2;
    if (in_view(self, top, self->y))
        ui_button(self->ui, box_at(self->flow_x, top, width, BUTTON_HEIGHT), text, lit, action);
    self->flow_x += width + BUTTON_GAP;
}

short_text format_short(const char *format, ...) {
    short_text made;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(made.text, sizeof made.text, format, arguments);
    va_end(arguments);
    return made;
}

short_text format_count(uint64_t count) {
    if (count < 1000)
        return format_short("%u", (unsigned)count);
    return format_short("%s,%03u", format_count(count / 1000).text, (unsigned)(count % 1000));
}

short_text format_time(double seconds) {
    double tenths = floor(fmax(seconds, 0) * 10 + 1e-6), minutes = floor(tenths / 600);
    double rest = (tenths - minutes * 600) / 10;
    if (minutes < 60)
        return format_short("%.0f:%04.1f", minutes, rest);
    return format_short("%.0f:%02.0f:%04.1f", floor(minutes / 60), fmod(minutes, 60), rest);
}
