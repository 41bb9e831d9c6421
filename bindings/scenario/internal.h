/** The parts of a scenario. A VM is one Lua state with the script loaded; it owns the world. A reload builds a second
 *  VM on a copy of the world and keeps only one of the two, which makes it all or nothing. The rest outlives VMs: the
 *  watched files, the timeline and the messages. */
#ifndef BINDINGS_SCENARIO_INTERNAL_H
#define BINDINGS_SCENARIO_INTERNAL_H

#include "lua/binding.h"
#include "scenario/editing.h"
#include "scenario/scenario.h"

/* budget.c */

typedef struct budget {
    throng_allocator host;
    size_t used, limit;
    /** Why a request has been refused since the last call into Lua began. */
    enum { BUDGET_GRANTED, BUDGET_HOST_REFUSED, BUDGET_OVER_LIMIT } refusal;
} budget;

/** A lua_Alloc, and a throng_allocator's `resize`. `context` is the budget. A block from one must not be passed to the
 *  other. */
void *budget_lua_alloc(void *context, void *block, size_t old_size, size_t size);
void *budget_resize(void *context, void *block, size_t size);
void budget_free(budget *self, const void *block);

/** The three texts as one, or NULL if memory ran out. */
char *budget_join(budget *self, const char *first, const char *joint, const char *second);

/* output.c */

/** A line on its way to the logger. A longer one goes in pieces. */
typedef struct output_line {
    throng_log_level level;
    size_t length;
    char text[4096];
} output_line;

/** Writes a line to standard error, or to a host's logger. */
void scenario_report(const scenario *self, throng_log_level level, const char *text);

/** Takes what the script prints. */
void scenario_write(scenario *self, const char *text, size_t size);

/** Make the streams of a hosted scenario, put them behind a state's io.stdout and io.stderr, and close them. */
bool output_open(scenario *self);
void output_redirect(const scenario *self, lua_State *L);
void output_close(scenario *self);

/* vm.c */

/** How long a script may keep control. With `per_step`, the count restarts at each step that the script takes. */
typedef struct time_limit {
    double seconds;
    bool per_step;
} time_limit;

typedef struct script_vm {
    scenario *owner;
    lua_State *L;
    const binding_world *proxy; /**< Of the script's world; NULL while it loads. */
    uint64_t serial;
    uint64_t seekable_steps; /**< See throng.host. */
    time_limit limit;
    double spent, last_check;
    double handler_limit; /**< What `spent` may reach in the running handler, which is less at the console. */
    bool stopping;        /**< The watchdog is raising errors. */
} script_vm;

typedef struct vm_start {
    const char *const *settings;
    size_t setting_count;
    const char *resume;
    bool quiet;
    bool empty; /**< Leaves the script out. */
    time_limit limit;
    throng_world *running;       /**< For a reload. The VM works on a copy. */
    const char *extra, *carried; /**< Lua state from the VM before: see session.hand_over. */
    size_t extra_size;
    const char *casts; /**< For a second try: see session.start. */
} vm_start;

/** NULL on failure, with the reason in the scenario's message. */
script_vm *vm_open(scenario *owner, vm_start start);
void vm_close(script_vm *self);

/** The VM that a Lua state, or any coroutine of it, belongs to. */
script_vm *vm_of(lua_State *L);

/** Runs `body`, with `context` as a light userdata at index 1, catching errors into the scenario's message. Its results
 *  stay at the bottom of the stack until the next call. */
bool vm_protect(script_vm *self, lua_CFunction body, void *context);

/** Likewise calls a function of the Lua half, such as "session.step". Each letter of `types` takes an argument: s text
 *  or NULL, i int64_t, n double, b bool, o throng_object, a throng_agent, p throng_vec2, h const throng_anchor *. */
bool vm_call(script_vm *self, const char *function, const char *types, ...);

/** Pushes such a function. */
void vm_push_function(lua_State *L, const char *function);

/** Pushes the script's world. */
void vm_push_world(lua_State *L);

/* lists.c. The first four read a field of the table on top of the stack. */

const char *vm_get_text(lua_State *L, const char *key);
double vm_get_number(lua_State *L, const char *key);
bool vm_get_flag(lua_State *L, const char *key);
bool vm_get_point(lua_State *L, const char *key, throng_vec3 *point);

/** Pops a list and returns it as an array. Both are kept in the registry under `key`, until the next of their kind. */
void *vm_convert_list(lua_State *L, const char *key, size_t item_size, void (*convert)(lua_State *, void *),
                      size_t *count);

/** Such an array, and the state of the scenario that it describes. */
typedef struct kept_list {
    const void *items;
    size_t count;
    uint64_t generation, revision, changes;
} kept_list;

/* error_handlers.c */

/** Call it after the standard libraries are open, and before the module is. */
void vm_guard_error_handlers(lua_State *L);

/* watch.c */

typedef struct watched_file {
    char *path;
    os_file_info info;  /**< All zeros while the file is missing. */
    uint64_t vm_serial; /**< The serial of the last VM that read it. */
} watched_file;

typedef struct watch_list {
    budget *memory;
    watched_file *files;
    size_t count, capacity;
    double last_check;
    double due; /**< When a pending change will count as complete; 0 if there is none. */
} watch_list;

/** Remembers a file as it is now. False if memory ran out. */
bool watch_add(watch_list *self, const char *path, uint64_t vm_serial);

/** Forgets the files that only earlier VMs read. */
void watch_prune(watch_list *self, uint64_t vm_serial);

/** True once after files have changed and then been left alone for a moment. With `wait`, waits for that moment. */
bool watch_poll(watch_list *self, bool wait);
void watch_free(watch_list *self);

/* timeline.c */

typedef struct keyframe {
    uint64_t step;
    char *bytes;
    size_t size;
    uint64_t vm_serial;
    int live_callbacks; /**< A reference in that VM's registry. */
} keyframe;

typedef struct timeline {
    keyframe *frames; /**< Oldest first. */
    size_t count, capacity, bytes;
    uint64_t last;          /**< The furthest step that can be reached. */
    uint64_t next_keyframe; /**< The step at which the next keyframe is due. */
    uint64_t generation;    /**< The scenario's generation that the keyframes belong to. */
    bool changed;           /**< Something other than stepping has changed the run since the last keyframe. */
} timeline;

/** Called from Lua before each step; may raise. */
void timeline_before_step(scenario *self, lua_State *L);

/** Records a change from outside the run, and drops the keyframes after the present step. */
void timeline_mark_changed(scenario *self);

/** After edits, or anything that may have made some. Takes again the steps that other gestures had a part in. */
void timeline_follow_edits(scenario *self);

/** Forgets everything if the script has replaced its own world. */
void timeline_check(scenario *self);
void timeline_free(timeline *self);

/* marks.c */

typedef struct mark_record {
    scenario_mark *marks;
    size_t mark_count;
    scenario_plot plots[SCENARIO_MOST_PLOTS];
    size_t plot_count;
} mark_record;

/** At the present step. Only the first line of `text` is kept. */
void marks_add(scenario *self, scenario_mark_kind kind, const char *text);
void marks_drop_after(mark_record *record, uint64_t step);
void marks_free(mark_record *record);

/** To the table on top of the stack. */
void marks_add_services(lua_State *L);

/* restart.c */

/** After the first load has failed: opens a VM without the script, if waiting could help. */
void scenario_open_empty(scenario *self, vm_start start);

/* notices.c */

enum { MOST_NOTICES = 64 };

/** `rest` is further lines, or "". */
void scenario_tell(scenario *self, scenario_notice_kind kind, const char *first, const char *rest);

/** Tells news. */
void scenario_notify(scenario *self, const char *format, ...) __attribute__((format(printf, 2, 3)));

/** Tells `text`, and keeps it as scenario_error. With a traceback, which may be "", that and the effect are told too.
 */
void scenario_set_error(scenario *self, const char *text, const char *effect, const char *traceback);
void notices_free(scenario *self);

/* scenario.c */

struct scenario {
    scenario_options options; /**< Its machine's allocator is the budget. */
    budget memory;
    binding_sandbox sandbox;
    FILE *output, *errors;
    os_sink output_sink, error_sink;
    output_line printed, warned;
    script_vm *vm;
    uint64_t vms_opened;
    uint64_t earlier_generations;
    double load_seconds;
    watch_list watched;
    timeline timeline;
    bool replaying; /**< Steps that were taken before are being taken again, so nothing is printed or observed. */
    mark_record marks;
    const char *resume_path; /**< For a restart. */
    uint64_t first_step;     /**< Where the last start left the world. */
    scenario_departure departure;
    bool waiting;
    kept_list items, edits;
    struct {
        int64_t id;
        char name[256];
    } edit_result; /**< What the latest edit returned. */
    bool stopped;
    bool line_open;
    void (*before_output)(void *context);
    void *before_output_context;
    uint64_t info_serial, notice_serial;
    scenario_notice notices[MOST_NOTICES]; /**< A ring, by serial. */
    bool has_window;
    scenario_window window;
    throng_status status; /**< Goes with `message`. */
    char message[THRONG_MESSAGE_SIZE], error[THRONG_MESSAGE_SIZE], info[THRONG_MESSAGE_SIZE];
    char error_effect[THRONG_MESSAGE_SIZE], traceback[4 * THRONG_MESSAGE_SIZE];
};

/** The longer limit, for a call outside a live loop: a test or a console command. */
time_limit scenario_batch_limit(const scenario *self);

/** The limit for everything else, and for a handler wherever it is called from. */
time_limit scenario_default_limit(const scenario *self);

/** Sets the message and its status, and returns false. */
bool scenario_fail(scenario *self, const char *format, ...) __attribute__((format(printf, 2, 3)));

throng_error scenario_failure(const scenario *self);

/** Adds the script's name and the memory limit to an out-of-memory message from Lua or the library. */
bool scenario_explain_memory(const scenario *self, char text[THRONG_MESSAGE_SIZE]);

/** Lets the Lua half write to one place beside the script, wherever that is, until scenario_revoke_write. */
typedef enum scenario_write_target { SCENARIO_EDITS_FILE, SCENARIO_GOLDEN_FOLDER } scenario_write_target;
bool scenario_allow_write(scenario *self, scenario_write_target place);
void scenario_revoke_write(scenario *self);

time_limit scenario_reload_limit(const scenario *self);

/** Closes the present VM. `start_time` is when the loading of `fresh` began. */
void scenario_replace_vm(scenario *self, script_vm *fresh, double start_time);

/** Reloads, optionally with one more "name=value", without printing the result. */
bool scenario_load_again(scenario *self, const char *setting);

#endif
