/** Overlays and tools: all that is shown or done on top of the scenery and the crowd.
 *
 *  To add one, define `const overlay overlay_NAME` in a file of its own, and in that folder's meson.build append the
 *  file to `overlay_sources` and 'NAME' to `overlay_names`. It then has a key, a button, a line in the help and a name
 *  for --show. Every member but `name` and `help` may be left out. Only `open`, `bounds`, `poll` and `close` are called
 * while it is hidden. `state` is the overlay's own memory, zeros at first. */
#ifndef WINDOW_OVERLAY_H
#define WINDOW_OVERLAY_H

#include "window/panel.h"
#include "window/scene.h"

#include <string.h>

enum { MODIFIER_SHIFT = 1, MODIFIER_CONTROL = 2, MODIFIER_ALT = 4 };

typedef enum pointer_action {
    POINTER_CLICK, /**< Pressed and released without moving. */
    POINTER_GRAB,  /**< A drag has begun; `point` is where the button went down. Whoever takes it gets the next two. */
    POINTER_DRAG,
    POINTER_DROP,
} pointer_action;

typedef enum pointer_button { BUTTON_LEFT, BUTTON_RIGHT, BUTTON_MIDDLE } pointer_button;

typedef struct pointer_event {
    pointer_action action;
    pointer_button button;
    unsigned modifiers;
    throng_vec2 point; /**< On the screen; camera_unproject gives the place. */
} pointer_event;

typedef struct key_event {
    const char *name; /**< As scenario_key names it: "a", "?", "left", "delete". */
    unsigned modifiers;
    bool repeat;
} key_event;

/** The unit vector of an arrow key, with Page Up and Page Down along z; zero for any other key. */
static inline throng_vec3 key_direction(const key_event *event) {
    const char *name = event->name;
    return (throng_vec3){!strcmp(name, "right") - !strcmp(name, "left"), !strcmp(name, "up") - !strcmp(name, "down"),
                         !strcmp(name, "pageup") - !strcmp(name, "pagedown")};
}

/** One line of the key list. */
typedef struct key_help {
    const char *keys, *effect;
} key_help;

typedef struct overlay {
    const char *name;
    const char *help;
    const char *key;      /**< The letter that shows and hides it. Without one it gets no button either. */
    bool shown;           /**< At first. */
    int order;            /**< Higher ones are drawn later and asked about input sooner. 0 suits most. */
    const key_help *keys; /**< What `pointer` and `press` understand; ends with zeros. */
    size_t state_size;
    void (*close)(void *state);

    /** A flag of `throng view`, without its dashes. If it is given, `open` gets its value before the window opens; to
     * refuse that as wrong usage, fail with THRONG_INVALID. */
    const char *flag, *flag_value, *flag_help;
    bool (*open)(void *state, window_scene *scene, const char *value, throng_error *error);

    /** Draws on `scene->canvas`, and must not change the scenario. */
    void (*draw)(void *state, window_scene *scene);

    /** After each step. If `steps_while_hidden`, a window calls it for a small crowd even while the overlay is hidden,
     *  so that there is a history to show as soon as it is switched on. */
    void (*stepped)(void *state, window_scene *scene);
    bool steps_while_hidden;

    /** Ground that a fitted camera should take in, beyond the shapes and goals in objects' options. May be empty. */
    throng_box (*bounds)(void *state, window_scene *scene);

    /** In the window, after input and before stepping, at least once a frame. Returns whether anything changed that
     * needs drawing. */
    bool (*poll)(void *state, window_scene *scene);

    /** These return whether they took the event. They change the world through `scene->scenario`. */
    bool (*pointer)(void *state, window_scene *scene, const pointer_event *event);
    bool (*press)(void *state, window_scene *scene, const key_event *event);

    /** Add rows to the side panel, and to the panel about the selected agent. */
    void (*controls)(void *state, window_scene *scene, panel *side);
    void (*inspect)(void *state, window_scene *scene, throng_agent agent, panel *details);
} overlay;

/** An overlay in a scene. */
typedef struct overlay_instance {
    const overlay *kind;
    void *state;
    bool shown;
} overlay_instance;

/** Made by the build from `overlay_names`. Ends with NULL. */
extern const overlay *const overlay_registry[];

#endif
