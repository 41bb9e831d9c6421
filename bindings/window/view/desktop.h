/** The window as the desktop knows it; the only file that speaks to GLFW. It turns callbacks into a queue of events in
 *  points, so that the rest can change the scenario at a time of its own choosing and need not know of pixels. */
#ifndef WINDOW_VIEW_DESKTOP_H
#define WINDOW_VIEW_DESKTOP_H

#include "window/gpu/device.h"
#include "window/overlay.h"

typedef enum input_type {
    INPUT_MOVE,
    INPUT_PRESS,
    INPUT_RELEASE,
    INPUT_SCROLL,
    INPUT_KEY,
    INPUT_CLOSE,
    INPUT_EXPOSE, /**< The window needs drawing again. */
} input_type;

typedef struct input {
    input_type type;
    throng_vec2 point;
    unsigned modifiers;
    pointer_button button;
    double scroll;
    char key[16];
    bool repeat;
} input;

typedef struct desktop {
    struct GLFWwindow *window;
    double fixed_scale; /**< 0 takes the desktop's. */
    list inputs;        /**< input: since the last desktop_wait. Moves in a row are merged. */
    throng_vec2 pointer;
    unsigned key_modifiers; /**< Of the last key, for the character that follows it. */
    bool key_repeat;
    char title[256];
} desktop;

/** The size is in points. `self` must not move afterwards. Close it even if this fails. */
bool desktop_open(desktop *self, int width, int height, double scale, gpu_display *display, throng_error *error);
void desktop_close(desktop *self);

/** Refills `inputs`, waiting up to `seconds` for the first. */
void desktop_wait(desktop *self, double seconds);

/** In points; zero while minimised. */
throng_vec2 desktop_size(const desktop *self);
double desktop_scale(const desktop *self);

/** Seconds between two frames of the display. */
double desktop_frame_period(void);
void desktop_set_title(desktop *self, const char *title);

void desktop_copy(desktop *self, const char *text);

/** "" if it holds no text. */
const char *desktop_clipboard(desktop *self);

#endif
