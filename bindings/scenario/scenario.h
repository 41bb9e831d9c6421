/** A scenario: a script, the world that it declares, and the reloading, edits and rewinding that keep the two
 *  consistent.
 *
 *  A call that fails returns false, changes nothing and leaves one line in scenario_message. Reloading, rewinding and
 *  the console all replace the world, so ask for it again after any call here. Handles of agents, objects and anchors
 *  hold in the replacement for as long as what they name exists; throng_world_revision may go backwards in it, so key
 *  caches on scenario_generation too. One thread at a time may use a scenario. */
#ifndef BINDINGS_SCENARIO_H
#define BINDINGS_SCENARIO_H

#include "runtime/base/os/os.h"
#include "throng/throng.h"

#include <signal.h>

typedef struct scenario scenario;

/** All zeros is the default. Texts are copied. */
typedef struct scenario_options {
    const char *script; /**< NULL: an empty world. */
    const char *resume; /**< A snapshot file to carry on from. */
    bool has_seed;
    int64_t seed;
    const char *const *settings; /**< "name=value", for throng.param. */
    size_t setting_count;
    throng_machine machine;
    /** Interactive use: a handler that fails is reported and switched off, instead of failing the step. */
    bool live;
    /** Embedded in a host: output goes to the machine's logger, and messages name options instead of flags. */
    bool hosted;
    bool trusted;        /**< Lifts the sandbox. */
    size_t memory_limit; /**< Bytes. 0: the default, which is no limit if trusted. */
    bool checking;       /**< For `throng check`: it opens whatever the script does, and must not be stepped. */
    bool quiet;          /**< Does not say which edits it loaded. */
    bool muted;          /**< What the script prints is dropped. */
    bool marked;         /**< The timeline keeps marks and plots; see editing.h. */
    /** If the script does not load, the scenario opens all the same, with an empty world and scenario_error set. */
    bool wait_for_script;
    /** Seconds that the script may keep control before it counts as an endless loop. 0: the default. */
    double timeout;
    size_t rewind_bytes; /**< The timeline's memory budget. 0: no timeline. */
    /** Running script stops with an error while this is not zero. Its owner clears it. */
    const volatile sig_atomic_t *interrupt;
    /** Called before and after each step of the scenario's world, also one that the script takes while it first loads.
     *  A failure fails the step. */
    throng_status (*observe)(void *context, throng_world *world, throng_error *error);
    void *observe_context;
    /** Hears of each file that the script reads or looks for, also in a load that fails. May be NULL. */
    void (*on_read)(const char *path);
} scenario_options;

/** Runs the script's top level, applies its edits file and resumes. NULL on failure, with the reason in `error`. */
scenario *scenario_open(const scenario_options *options, throng_error *error);
void scenario_close(scenario *self);

/** Never NULL. Read it freely; change it only through this header, or reloading and rewinding will not know. */
throng_world *scenario_world(const scenario *self);

/** Grows whenever the world is replaced. */
uint64_t scenario_generation(const scenario *self);

/** The script's path, or NULL. */
const char *scenario_script(const scenario *self);

/** Why the last call that failed did. */
const char *scenario_message(const scenario *self);

/** One step of the world with the script's timers and events. */
bool scenario_step(scenario *self);

/** True once after the script has called world:stop(): a run ends there and a window pauses. */
bool scenario_take_stop(scenario *self);

/** Everybody has left or arrived, no source has more to add and no one-off timer is waiting. */
bool scenario_settled(scenario *self);

/** Writes a snapshot file for scenario_options.resume. */
bool scenario_save(scenario *self, const char *path);

/* Messages for the user. All of them also go to standard error as they happen. */

/** The uncleared error of a live scenario, "file:line: cause", or NULL. A reload that succeeds clears it. */
const char *scenario_error(const scenario *self);

/** What has become of the run after that error, such as "the last good version runs on". */
const char *scenario_error_effect(const scenario *self);

/** The script's calls that led to it: an indented line for each, innermost first. "" if they add nothing. */
const char *scenario_traceback(const scenario *self);

typedef enum scenario_notice_kind {
    SCENARIO_NEWS,
    SCENARIO_REPORT, /**< A reload's: a heading, and the lines of scenario_last_report. */
    SCENARIO_WARNING,
    SCENARIO_ERROR,
} scenario_notice_kind;

typedef struct scenario_notice {
    uint64_t serial; /**< From 1. */
    scenario_notice_kind kind;
    double time;      /**< The world's. */
    const char *text; /**< One line or several. */
} scenario_notice;

/** The oldest notice with a higher serial, or NULL. A live scenario keeps its latest 64. */
const scenario_notice *scenario_notice_after(const scenario *self, uint64_t serial);

/** The first line of the latest notice that is no error, such as "reloaded square.lua in 12 ms"; "" at first. `serial`
 * grows with each. */
const char *scenario_last_info(const scenario *self, uint64_t *serial);

/** Has `listener` called before anything is written to standard output or error: a prompt can then erase itself. */
void scenario_before_output(scenario *self, void (*listener)(void *context), void *context);

/** Ends the line if the script's last output did not. */
void scenario_end_line(scenario *self);

/* Reloading */

typedef enum scenario_change {
    SCENARIO_UNCHANGED,
    SCENARIO_RELOADED,
    SCENARIO_BROKEN, /**< See scenario_error. The last good scenario runs on. */
} scenario_change;

/** Reloads if the script, or a file that it read, has been saved. Cheap: call it every frame, or every 10 ms. */
scenario_change scenario_poll(scenario *self);

/** Reloads now. */
bool scenario_reload(scenario *self);

/** What the last reload or resume changed, an indented line for each thing; or "". It holds until the next reload. */
const char *scenario_last_report(scenario *self);

/* Parameters */

typedef struct scenario_param {
    const char *name;
    const char *text;   /**< The value, as --set would give it. */
    const char *help;   /**< May be NULL. */
    const char *script; /**< The script's default, if the value is another; otherwise NULL. */
    bool ranged;        /**< It is a number with a range, and the rest is filled in. */
    double value, min, max;
    double step; /**< 1 for whole numbers; 0 if any value will do. */
} scenario_param;

/** In the script's order. They hold until the next reload. */
const scenario_param *scenario_params(scenario *self, size_t *count);

/** Fails, suggesting the nearest name, unless the script has asked for this parameter. */
bool scenario_has_param(scenario *self, const char *name);

/** The same for the parameter of a "name=value". */
bool scenario_knows_setting(scenario *self, const char *setting);

/** Reloads with another value, as if --set had given it. */
bool scenario_set_param(scenario *self, const char *name, const char *text);

/* Input and drawing */

/** Raises "key". A key is named by its lower-case character, or "space", "enter", "left", "f1" and so on. */
void scenario_key(scenario *self, const char *key);

/** Raises "click". `button` is "left", "right" or "middle"; `agent` is whoever is under the pointer, or no agent. */
void scenario_click(scenario *self, throng_vec2 at, const char *button, throng_agent agent);

/** Colours are 0xRRGGBBAA; 0 leaves the choice to the renderer, as does a size or width of 0. */
typedef struct scenario_label {
    const char *text;
    throng_vec3 at;
    bool caption; /**< It has no place: list it in a corner of the picture. */
    uint32_t color;
    float size; /**< Pixels. */
} scenario_label;

typedef struct scenario_line {
    throng_vec3 from, to;
    uint32_t color;
    float width; /**< Pixels. */
} scenario_line;

typedef struct scenario_drawing {
    const scenario_label *labels;
    size_t label_count;
    const scenario_line *lines;
    size_t line_count;
} scenario_drawing;

/** Raises "draw" and returns all that the script wants drawn now. It holds until the next draw or reload. */
scenario_drawing scenario_draw(scenario *self);

/** Where throng.camera has the camera `lag` seconds before the world's time. False if the script leaves it alone. */
bool scenario_camera(scenario *self, double lag, throng_camera *view);

typedef struct scenario_fact {
    const char *name, *text;
} scenario_fact;

/** What an agent is doing and what holds it up; its routine, the line at which it waits, and its data. The list holds
 *  until the next such call or reload. */
const scenario_fact *scenario_inspect(scenario *self, throng_agent agent, size_t *count);

/* Edits: changes made by hand, kept as an overlay on what the script declares. They take effect at once and survive
 * reloads. What the script made while running, not at its top level, can be changed but neither undone nor saved. */

/** The edits between these two calls, such as those of one drag, are undone as one. Otherwise each stands alone. */
void scenario_begin_gesture(scenario *self);
void scenario_end_gesture(scenario *self);

/** Start `anchor` from throng_anchor_defaults or from a copy of the field's own. `id` may be NULL. */
bool scenario_add_anchor(scenario *self, throng_object field, const throng_anchor *anchor, int64_t *id);
bool scenario_set_anchor(scenario *self, throng_object field, int64_t id, const throng_anchor *anchor);
bool scenario_remove_anchor(scenario *self, throng_object field, int64_t id);

/** Overrides a numeric option of any object, such as a group's "governed". */
bool scenario_set_number(scenario *self, throng_object object, const char *option, double value);

/** These fail with "nothing to undo" or "nothing to redo". */
bool scenario_undo(scenario *self);
bool scenario_redo(scenario *self);

bool scenario_has_unsaved_edits(scenario *self);

/** Writes NAME.edits.lua beside NAME.lua, and says so in scenario_last_info. */
bool scenario_save_edits(scenario *self);

/* Rewinding */

/** In steps. `last` lies ahead of `now` after a seek, until a step or a change discards the steps after `now`. */
typedef struct scenario_timeline {
    uint64_t first, now, last;
    size_t bytes;
} scenario_timeline;

scenario_timeline scenario_span(const scenario *self);

/** Goes to a step, clamped to the timeline. The current script and edits apply there. */
bool scenario_seek(scenario *self, uint64_t step);

/* The console */

typedef enum scenario_eval_result {
    SCENARIO_DONE,
    SCENARIO_INCOMPLETE, /**< Nothing ran: the text needs another line. */
    SCENARIO_FAILED,
    SCENARIO_QUIT,
} scenario_eval_result;

/** What the console sees of a window. `selected` is the agent, or failing that the object. */
typedef struct scenario_window {
    bool paused;
    throng_agent agent;
    throng_object object;
} scenario_window;

/** Call it before the console may run a command, and take scenario_window_paused afterwards. */
void scenario_attach_window(scenario *self, const scenario_window *state);
bool scenario_window_paused(const scenario *self);

/** Runs a statement, or prints the value of an expression, in the running script. Reports a failure itself. */
scenario_eval_result scenario_evaluate(scenario *self, const char *text);

/** Completes the name at the end of `text`: gives what to insert and, if that is nothing, the choices to show. Both
 *  hold until the next call on the scenario. */
bool scenario_complete(scenario *self, const char *text, const char **insertion, const char **choices);

/* Tests */

/** The name of a test, counting from 0; NULL past the last. It holds until the next reload. */
const char *scenario_test_name(scenario *self, size_t index);

/** False if the test fails. `skipped` becomes the reason if it was skipped, and otherwise NULL. */
bool scenario_run_test(scenario *self, size_t index, const char **skipped);

/* Recorded runs */

/** Whether the scenario plays a recording. `start` becomes the recording's time at the world's time 0, or else 0. */
bool scenario_recording_start(scenario *self, double *start);

/** Returns false if memory ran out. */
typedef bool scenario_sample_listener(void *context, int64_t id, throng_sample sample);

/** Gives a golden run's places, person by person with rising ids and times. */
bool scenario_read_golden(const char *path, scenario_sample_listener *found, void *context, throng_error *error);

/* Vulkan */

/** As throng_gpu_open. With THRONG_VALIDATE=1 in the environment, validation reports to standard error. */
throng_status scenario_open_gpu(throng_gpu_options options, throng_gpu **gpu, throng_error *error);

/** Has the scenario's worlds run on this device whenever they run on Vulkan. */
bool scenario_use_gpu(scenario *self, throng_gpu *gpu);
const throng_machine *scenario_machine(const scenario *self);

#endif
