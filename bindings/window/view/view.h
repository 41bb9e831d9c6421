/** The state of `throng view`, shared by its loop, its input and its panels. */
#ifndef WINDOW_VIEW_VIEW_H
#define WINDOW_VIEW_VIEW_H

#include "window/view/desktop.h"
#include "window/view/playback.h"

/** Who has the pointer while a button is down. */
typedef enum grab_owner { HELD_BY_NOBODY, HELD_UNDECIDED, HELD_BY_CONTROL, HELD_BY_TOOL, HELD_BY_CAMERA } grab_owner;

typedef struct pointer_grab {
    grab_owner by;
    input press;
    throng_vec2 latest;
    hit_area area;
    overlay_instance *tool;
} pointer_grab;

typedef struct view {
    window_scene scene;
    ui_layer screen;
    playback clock;
    pointer_grab grab;

    bool fitted;    /**< The camera has not been moved since it was fitted, so a new size fits again. */
    bool following; /**< The camera keeps to the selected agent. */
    bool help_shown;
    bool quitting;
    double warned_at; /**< When the person was told that leaving would lose edits; 0 if never. */

    throng_box side_panel;
    double scroll, most_scroll; /**< Of the side panel. */

    char toast[THRONG_MESSAGE_SIZE];
    double toast_until;
    uint64_t info_serial, feedback_serial;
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
    ACTION_QUIT,
} action;

void view_act(view *self, action what);
control view_button(view *self, action what);
void view_key(view *self, const key_event *event);
void view_fit(view *self);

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

#define VIEW_MARGIN 12.0

#endif
