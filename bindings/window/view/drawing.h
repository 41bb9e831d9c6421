/** Drawing on the ground: the tools that make items, and selecting, moving and reshaping them. */
#ifndef WINDOW_VIEW_DRAWING_H
#define WINDOW_VIEW_DRAWING_H

#include "window/overlay.h"
#include "window/view/sketch.h"

enum { ITEM_NAME_SIZE = 256 };

typedef enum tool_form { TOOL_SELECTS, TOOL_PATH, TOOL_SEGMENT, TOOL_AREA } tool_form;

typedef struct drawing_tool {
    const char *name; /**< As scenario_add_item knows it. */
    const char *key;  /**< With Shift. */
    tool_form form;
    const char *about;
} drawing_tool;

/** The first selects, and the last measures. Ends with zeros. */
extern const drawing_tool DRAWING_TOOLS[];

typedef enum drawing_grip { HOLDS_NOTHING, HOLDS_NEW, HOLDS_ALL, HOLDS_CORNER, HOLDS_EDGE } drawing_grip;

/** All zeros is the select tool, with nothing selected. */
typedef struct drawing {
    bool active; /**< Otherwise only a click selects, and only the selection's handles can be dragged. */
    size_t tool;
    size_t snap_choice;
    char selected[ITEM_NAME_SIZE];
    char group[ITEM_NAME_SIZE]; /**< The last that was selected, which new people join. */

    drawing_grip grip;
    size_t corner;     /**< The one that is held, or at which the held edge begins. */
    bool free;         /**< A rectangle may cease to be one; a new area is a circle. */
    throng_vec2 start; /**< On the ground, where the drag began. */
    sketch before;     /**< The selection when the drag began; otherwise scratch. */
    sketch shape;      /**< What is being dragged or clicked together, or what the ruler last measured. */
    bool clicking;     /**< More corners are to come. */
    list text;
} drawing;

void drawing_free(drawing *self);
void drawing_select(drawing *self, window_scene *scene, const char *name);
void drawing_choose_tool(drawing *self, size_t tool);

/** Changes to the next spacing of the grid. */
void drawing_change_snap(drawing *self);
short_text drawing_snap_text(const drawing *self, const window_scene *scene);

/** Where a press at `point` would put a corner. */
throng_vec2 drawing_place(const drawing *self, window_scene *scene, throng_vec2 point);

/** These return whether they took the event. */
bool drawing_pointer(drawing *self, window_scene *scene, const pointer_event *event);
bool drawing_key(drawing *self, window_scene *scene, const key_event *event);

void drawing_remove(drawing *self, window_scene *scene);

/* drawing_marks.c */

/** `pointer` is NULL unless it is over the ground. */
void drawing_draw(drawing *self, window_scene *scene, const throng_vec2 *pointer);

/** Points on the screen within which a handle is taken, and that an edge needs to have one. */
#define DRAWING_GRIP_POINTS 8.0
#define DRAWING_EDGE_POINTS 30.0

#endif
