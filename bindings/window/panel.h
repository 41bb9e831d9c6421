/** Panels: cards of rows, laid out afresh in every frame.
 *
 *  A control records a hit area as it is drawn, and input is matched against the hit areas of the last frame. So a
 *  click counts however briefly it lasted, and nothing changes the scenario in the middle of drawing it. */
#ifndef WINDOW_PANEL_H
#define WINDOW_PANEL_H

#include "window/scene.h"

typedef enum control_phase { CONTROL_PRESS, CONTROL_MOVE, CONTROL_RELEASE } control_phase;

/** What a control does. A button acts once, on release. A slider acts in every phase, with `share` from 0 to 1. */
typedef struct control {
    void (*act)(const struct control *self, window_scene *scene, control_phase phase, double share);
    void *context;
    size_t index;
    throng_object object;
} control;

typedef struct hit_area {
    throng_box box;
    control action; /**< Without `act`, it only keeps the pointer from what lies beneath. */
    bool slides;
} hit_area;

typedef struct ui_layer {
    canvas *canvas;
    list hit_areas;
    throng_vec2 pointer;
    char hint[512]; /**< About what the pointer is over. */
} ui_layer;

/** For a control that draws itself. */
void ui_hit_area(ui_layer *self, throng_box box, control action, bool slides);

/** The topmost hit area at a point, or NULL. */
const hit_area *ui_hit_test(const ui_layer *self, throng_vec2 point);

/** Has `text`, which may be NULL, shown while the pointer is over a box, or over the control that was drawn last. */
void ui_hint(ui_layer *self, throng_box box, const char *text);
void ui_hint_last(ui_layer *self, const char *text);

/** Call it last in a frame. `screen` is the window's size. */
void ui_draw_hint(ui_layer *self, throng_vec2 screen);

/** The background of a panel. */
void ui_card(ui_layer *self, throng_box box, rgba fill, rgba edge);
void ui_button(ui_layer *self, throng_box box, const char *text, bool lit, control action);
void ui_slider(ui_layer *self, throng_box box, double share, rgba color, control action);

typedef struct panel {
    ui_layer *ui;
    throng_box bounds; /**< Rows that do not fit in here are left out. */
    double left, right;
    double y;      /**< Where the next row starts. */
    double flow_x; /**< Where the next button of a row of them goes; 0 outside one. */
    size_t card, card_hit_area;
} panel;

/** `scroll` is how many points of rows to skip. */
panel panel_begin(ui_layer *on, throng_box bounds, double scroll);

/** Shrinks the card to its rows. Returns how far they reach below `bounds`; negative if there is room to spare. */
double panel_end(panel *self);

/** Takes `height` for a row of one's own. If it is in view, returns true with `middle` at half its height. */
bool panel_row(panel *self, double height, double *middle);

void panel_title(panel *self, const char *title, const char *aside);
void panel_heading(panel *self, const char *heading);
void panel_note(panel *self, const char *text);
void panel_paragraph(panel *self, rgba color, const char *text);
void panel_value(panel *self, const char *name, const char *format, ...) __attribute__((format(printf, 3, 4)));
void panel_swatch(panel *self, rgba color, const char *name, const char *value);
void panel_slider(panel *self, const char *name, const char *value, double share, rgba color, control action);

/** Like panel_value, but a value that does not fit goes on lines of its own. */
void panel_fact(panel *self, const char *name, const char *value);

/** Makes the next `height` of rows something to click. */
void panel_link(panel *self, double height, bool lit, control action);

/** Marks the next row as overriding the script's value. Clicking the mark acts. */
void panel_override(panel *self, const char *script_value, control action);

/** Buttons that follow one another share a row for as long as they fit. */
void panel_button(panel *self, const char *text, bool lit, control action);

/** Short texts that are returned by value. */
typedef struct short_text {
    char text[64];
} short_text;

short_text format_short(const char *format, ...) __attribute__((format(printf, 1, 2)));
short_text format_count(uint64_t count); /**< "12,345" */
short_text format_time(double seconds);  /**< "1:02.5" */

#endif
