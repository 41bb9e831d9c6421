/** What a window needs of a scenario for drawing in it: the things that can be edited, the list of edits, replaying,
 *  and the timeline's marks and plots. The rules of scenario.h hold.
 *
 *  An item is an object, a spawn of the top level or the floor, and goes by its name. Values are the text that a person
 *  would type, such as `0.5`, `1, 2` or `rect(0, 0, 4, 2)`. */
#ifndef BINDINGS_SCENARIO_EDITING_H
#define BINDINGS_SCENARIO_EDITING_H

#include "scenario/scenario.h"

/* Items */

typedef struct scenario_item {
    const char *name;
    const char *kind;          /**< An object's, "spawn" or "floor". */
    const char *group;         /**< A spawn's. */
    const throng_shape *shape; /**< NULL for a gate, and for what has no place. */
    throng_vec2 ends[2];       /**< A gate's. */
    bool gate, round;          /**< A round shape is a circle. */
    bool edited;
} scenario_item;

/** Cheap until something changes. They hold until the next such call or reload. */
const scenario_item *scenario_items(scenario *self, size_t *count);

typedef enum scenario_form { SCENARIO_TEXT, SCENARIO_SWITCH, SCENARIO_CHOICE, SCENARIO_FIXED } scenario_form;

typedef struct scenario_option {
    const char *name, *text, *help;
    const char *choices; /**< Values to offer, one on each line; may be NULL or empty. */
    const char *script;  /**< The script's value, if an edit overrides it; otherwise NULL. */
    scenario_form form;
} scenario_option;

typedef struct scenario_details {
    const scenario_option *options;
    size_t count;    /**< 0 if there is no such item. */
    char origin[96]; /**< "file:line", or else how it came about. */
    char kind[32];
} scenario_details;

/** The options hold until the next such call or reload. */
scenario_details scenario_describe(scenario *self, const char *item);

/** The option "name" renames what was drawn. `renamed` becomes the item's name, which holds until the next call. */
bool scenario_set_option(scenario *self, const char *item, const char *option, const char *text, const char **renamed);
bool scenario_reset_option(scenario *self, const char *item, const char *option);

/** `tool` is wall, obstacle, door, region, exit, gate, source, spawn or floor. `group`, which may be NULL, is for a
 *  source or a spawn. `name` holds until the next call. */
bool scenario_add_item(scenario *self, const char *tool, const char *shape, const char *group, const char **name);
bool scenario_reshape_item(scenario *self, const char *item, const char *shape);
bool scenario_remove_item(scenario *self, const char *item);

/* The list of edits */

typedef struct scenario_edit {
    const char *item, *text;
    bool left_out; /**< It has nothing to apply to. */
} scenario_edit;

/** Cheap until something changes. They hold until the next such call or reload. */
const scenario_edit *scenario_edits(scenario *self, size_t *count);

/** Here edits count from 1, and this stands for all of them. */
enum { SCENARIO_ALL_EDITS = 0 };
bool scenario_revert_edit(scenario *self, size_t number);

/** Lines for the end of the script, or NULL on failure. They hold until the next call. */
const char *scenario_edit_as_lua(scenario *self, size_t number);
const char *scenario_item_as_lua(scenario *self, const char *item);

/** Reloads with the script's own value for a parameter. */
bool scenario_reset_param(scenario *self, const char *name);

/* A picture to draw over */

typedef struct scenario_plan {
    const char *bytes; /**< A PNG or JPEG file's. They hold until the next call. */
    size_t size;
    uint64_t digest;
    throng_vec2 at; /**< Its lower left corner. */
    double scale;   /**< Metres for each pixel. */
    double opacity;
} scenario_plan;

/** That of throng.draw.plan, or with `or_read` one that throng.read_shape has read. False if there is none. */
bool scenario_get_plan(scenario *self, bool or_read, scenario_plan *plan);

/** Warns that it cannot be shown. */
void scenario_refuse_plan(scenario *self, const char *reason);

/* Replaying */

/** Why the run so far may not be the one that the present script and edits give from the start. */
typedef struct scenario_departure {
    bool edited;  /**< The script or an edit has changed under it. */
    bool steered; /**< A key, a click or the console has. */
    bool at_start;
    uint64_t changes; /**< Grows with every change to the run, also one that is no departure. */
} scenario_departure;

scenario_departure scenario_departed(const scenario *self);

/** Loads the script afresh, with the present edits and parameters, and starts a new timeline. */
bool scenario_restart(scenario *self);

/** No version of the script has loaded yet, and the world is empty. See scenario_options.wait_for_script. */
bool scenario_is_waiting(const scenario *self);

/** Forgets the steps after the present one, but unlike a step from there keeps every edit. */
void scenario_forget_future(scenario *self);

/* Marks and plots; see scenario_options.marked */

typedef enum scenario_mark_kind {
    SCENARIO_MARK_EVENT,
    SCENARIO_MARK_TIMER,
    SCENARIO_MARK_INPUT,
    SCENARIO_MARK_EDIT,
    SCENARIO_MARK_RELOAD,
    SCENARIO_MARK_WARNING,
    SCENARIO_MARK_ERROR,
} scenario_mark_kind;

typedef struct scenario_mark {
    uint64_t step;
    scenario_mark_kind kind;
    char text[116];
} scenario_mark;

/** In the order in which they were made. Those that repeat within a few steps are marked once. */
const scenario_mark *scenario_marks(const scenario *self, size_t *count);

typedef struct scenario_reading {
    uint64_t step;
    double value; /**< NaN if there was none. */
} scenario_reading;

typedef struct scenario_plot {
    char name[64], unit[24];
    scenario_reading *readings;
    size_t count;
} scenario_plot;

enum { SCENARIO_MOST_PLOTS = 17 };

/** The head count, and then the script's figures. */
const scenario_plot *scenario_plots(const scenario *self, size_t *count);

#endif
