/** The state of `throng view`, shared by its loop, its input and its panels. */
#ifndef WINDOW_VIEW_VIEW_H
#define WINDOW_VIEW_VIEW_H

#include "window/view/desktop.h"
#include "window/view/drawing.h"
#include "window/view/playback.h"
#include "window/view/snap.h"
#include "window/view/text_field.h"

/** Who has the pointer while a button is down. */
typedef enum grab_owner { HELD_BY_NOBODY, HELD_UNDECIDED, HELD_BY_CONTROL, HELD_BY_TOOL, HELD_BY_CAMERA } grab_owner;

typedef struct pointer_grab {
    grab_owner by;
    input press;
    throng_vec2 latest;
    hit_area area;
    overlay_instance *tool; /**< NULL for the drawing tools. */
} pointer_grab;

typedef enum side_tab { TAB_SCENE, TAB_DRAW, TAB_EDITS, TAB_LOG, TAB_COUNT } side_tab;
typedef enum plots_choice { PLOTS_IF_FIGURES, PLOTS_OPEN, PLOTS_SHUT } plots_choice;

typedef struct scrolling {
    throng_box area;
    double at, most;
} scrolling;

/** An option of the selected item that is being typed. */
typedef struct option_typing {
    short_text option; /**< Empty if none is. */
    size_t row;
    text_field field, before;
    bool refused;
} option_typing;

typedef struct note {
    char text[2 * THRONG_MESSAGE_SIZE]; /**< Empty once it has gone. */
    scenario_notice_kind kind;
    double until;
} note;

enum { MOST_NOTES = 4 };

typedef struct messages {
    note notes[MOST_NOTES]; /**< The scenario's, oldest first. */
    note feedback;          /**< A tool's answer to the latest input. */
    uint64_t notice_serial, feedback_serial;
    size_t unread; /**< Warnings and errors since the log was last open. */
} messages;

typedef struct view {
    desktop *window;
    window_scene scene;
    ui_layer screen;
    playback clock;
    pointer_grab grab;

    bool fitted;    /**< The camera has not been moved since it was fitted, so a new size fits again. */
    bool following; /**< The camera keeps to the selected agent. */
    bool help_shown;
    bool quitting;
    double warned_at; /**< When the person was told that leaving would lose edits; 0 if never. */

    side_tab tab;
    scrolling side, details;
    drawing drawing;
    option_typing typing;
    bool options_at_left;
    char options_of[ITEM_NAME_SIZE]; /**< The item for which that was decided. */
    messages messages;
    plots_choice plots;
    uint64_t loop_from; /**< The step at which the drag of a loop's range began. */
} view;

/* actions.c: what keys and buttons do. */

typedef enum action {
    ACTION_PAUSE,
    ACTION_STEP,
    ACTION_STEP_BACK,
    ACTION_SLOWER,
    ACTION_FASTER,
    ACTION_FIRST,
    ACTION_LAST,
    ACTION_FIT,
    ACTION_ORBIT,
    ACTION_FOLLOW,
    ACTION_ZOOM_IN,
    ACTION_ZOOM_OUT,
    ACTION_PANELS,
    ACTION_HELP,
    ACTION_ESCAPE,
    ACTION_UNDO,
    ACTION_REDO,
    ACTION_SAVE,
    ACTION_RELOAD,
    ACTION_REPLAY,
    ACTION_LOOP,
    ACTION_PLOTS,
    ACTION_DRAW,
    ACTION_EDITS,
    ACTION_QUIT,
} action;

void view_act(view *self, action what);
control view_button(view *self, action what);
void view_key(view *self, const key_event *event);
void view_fit(view *self);
void view_open_tab(view *self, side_tab tab);

/** Pans so that the ground at the screen point `from` appears at `to`. */
void view_pan(view *self, throng_vec2 from, throng_vec2 to);

/* pointer.c */

void view_pointer(view *self, const input *event);

/* panels.c, inspector.c and help.c */

/** Sets the scene's room from the camera's size. */
void view_lay_out(view *self);
void view_draw_panels(view *self);
void view_draw_inspector(view *self, double top);
void view_draw_help(view *self);

/** The panel about whatever is selected. */
panel view_begin_details(view *self, double top, double width, bool at_left);
void view_end_details(view *self, panel *details);

/* options.c */

void view_draw_options(view *self, double top);
void view_type(view *self, const key_event *event);

/** Sets the option that is being typed, if one is. False if its value is refused. */
bool view_finish_typing(view *self);

/** Whether a press here belongs to the typing. */
bool view_is_typing_at(const hit_area *area);

/* tabs.c */

void view_add_drawing(view *self, panel *side);
void view_add_edits(view *self, panel *side);
control view_param_reset(size_t index);

/** Puts Lua on the clipboard; NULL shows the scenario's message instead. */
void view_copy(view *self, const char *lua);

/* messages.c */

/** Takes in what is new and drops what is old. Returns whether anything has changed. */
bool view_update_messages(view *self);

/** Returns its lower edge, or 0 if there is no error. */
double view_draw_banner(view *self);
void view_draw_notes(view *self);
void view_add_log(view *self, panel *side);

/* timeline.c */

double view_timeline_height(const view *self);
void view_toggle_plots(view *self);
void view_draw_timeline(view *self);

#define VIEW_MARGIN 12.0
#define VIEW_LEAST_WIDTH_FOR_SIDE 600.0

#endif
