/** `throng view`: one thread takes input, polls the script and the console, steps and draws, in that order. Nothing
 *  can change the world while it is being drawn, and no lock is needed. A paused window draws only when it must. */
#include "cli/command.h"
#include "cli/console.h"
#include "window/failure.h"
#include "window/gpu/renderer.h"
#include "window/settings.h"
#include "window/view/view.h"

#include <stdio.h>
#include <stdlib.h>

#define POLL_SECONDS 0.01 /* How long a saved script or a typed command may wait to be noticed. */
#define CHEST_HEIGHT 1.0

enum { WARM_UP_FRAMES = 5, DEFAULT_REWIND_MEGABYTES = 256, MOST_FLAGS = 48 };

typedef struct viewer {
    view shown;
    desktop window;
    renderer *painter;
    console *prompt;
    bool dirty;
    double drawn_at;

    bool aimed; /**< --look was given. */
    bool was_waiting;
    throng_box floor_bounds; /**< All zeros without a floor. */

    /* For --frames. */
    size_t frames_wanted, frames_drawn;
    list intervals; /**< double */
} viewer;

static void take_input(viewer *self) {
    for (size_t i = 0; i < self->window.inputs.count; i++) {
        const input *event = (const input *)self->window.inputs.items + i;
        if (event->type == INPUT_KEY)
            view_key(&self->shown, &(key_event){event->key, event->modifiers, event->repeat});
        else if (event->type == INPUT_CLOSE)
            view_act(&self->shown, ACTION_QUIT);
        else
            view_pointer(&self->shown, event);
        scene_sync(&self->shown.scene);
        self->dirty = true;
    }
}

static void poll_others(viewer *self) {
    window_scene *scene = &self->shown.scene;
    self->dirty |= scenario_poll(scene->scenario) != SCENARIO_UNCHANGED;
    throng_object object = throng_object_find(scene_world(scene), self->shown.drawing.selected);
    scenario_attach_window(scene->scenario, &(scenario_window){scene->paused, scene->selected, object});
    console_state state = console_poll(self->prompt, 0);
    if (scenario_window_paused(scene->scenario) != scene->paused)
        playback_pause(&self->shown.clock, scene, !scene->paused);
    self->dirty |= state == CONSOLE_RAN;
    self->shown.quitting |= state == CONSOLE_QUIT || cli_interrupt;
    scene_sync(scene);
    for (overlay_instance *each = scene->overlays; each < scene->overlays + scene->overlay_count; each++)
        if (each->kind->poll)
            self->dirty |= each->kind->poll(each->state, scene);
}

/** A fitted camera keeps to the floor, but not under the hand that is changing it. A first floor is always worth
 *  seeing, unless --look has said where to look. */
static void keep_floor_in_view(viewer *self, bool by_hand) {
    view *shown = &self->shown;
    const throng_shape *floor = throng_world_walkable(scene_world(&shown->scene));
    throng_box bounds = floor ? throng_shape_bounds(floor) : (throng_box){0};
    bool waiting = scenario_is_waiting(shown->scene.scenario), loaded = self->was_waiting && !waiting;
    bool first = floor && box_size(self->floor_bounds).x == 0;
    bool changed =
        distance_between(bounds.min, self->floor_bounds.min) + distance_between(bounds.max, self->floor_bounds.max) > 0;
    if (changed && by_hand)
        shown->fitted = false;
    else if (((changed || loaded) && shown->fitted) || (first && !self->aimed && !shown->scene.directed))
        view_fit(shown);
    self->floor_bounds = bounds;
    self->was_waiting = waiting;
}

/** False while the window has no size. */
static bool measure_window(viewer *self) {
    window_scene *scene = &self->shown.scene;
    throng_vec2 size = desktop_size(&self->window);
    if (size.x < 1 || size.y < 1)
        return false;
    double scale = desktop_scale(&self->window);
    bool changed = size.x != scene->camera.size.x || size.y != scene->camera.size.y || scale != scene->scale;
    scene->camera.size = size;
    scene->scale = scale;
    double bottom = scene->room.max.y;
    view_lay_out(&self->shown);
    changed |= bottom != scene->room.max.y;
    if (changed && self->shown.fitted)
        view_fit(&self->shown);
    self->dirty |= changed;
    return true;
}

static void follow(view *self) {
    window_scene *scene = &self->scene;
    throng_agent_state agent;
    self->following &= scene->selected.id != 0;
    if (!self->following || throng_agent_get(scene_world(scene), scene->selected, &agent) != THRONG_OK)
        return;
    scene->camera.target = scene_agent_place(scene, &agent);
    scene->camera.target.z = fmax(scene->camera.target.z, CHEST_HEIGHT);
}

static void count_frame(viewer *self, double seconds) {
    if (!self->frames_wanted || ++self->frames_drawn <= WARM_UP_FRAMES)
        return;
    double *added = list_extend(&self->intervals, 1, sizeof *added);
    if (added)
        *added = seconds;
    self->shown.quitting |= self->frames_drawn >= self->frames_wanted + WARM_UP_FRAMES;
}

static bool draw(viewer *self, throng_error *error) {
    window_scene *scene = &self->shown.scene;
    double now = os_seconds();
    count_frame(self, now - self->drawn_at);
    self->drawn_at = now;
    follow(&self->shown);
    scene_draw(scene);
    self->shown.fitted &= !scene->directed;
    view_draw_panels(&self->shown);
    frame content;
    bool shown;
    if (!scene_finish(scene, &content, error) || !renderer_present(self->painter, &content, &shown, error))
        return false;
    self->dirty = !shown;

    char title[256];
    snprintf(title, sizeof title, "%.200s%s - Throng", scene_title(scene),
             scenario_has_unsaved_edits(scene->scenario) ? " (edited)" : "");
    desktop_set_title(&self->window, title);
    return true;
}

static bool loop(viewer *self, throng_error *error) {
    /* A little under the display's period: where presenting waits for the display, that sets the pace. */
    double period = self->frames_wanted ? 0 : 0.9 * desktop_frame_period();
    bool visible = true;
    while (!self->shown.quitting) {
        double due = self->drawn_at + period - os_seconds();
        self->dirty |= self->frames_wanted > 0;
        bool wanted = visible && (self->dirty || !self->shown.scene.paused);
        desktop_wait(&self->window, wanted ? fmin(due, POLL_SECONDS) : POLL_SECONDS);
        take_input(self);
        keep_floor_in_view(self, true);
        poll_others(self);
        keep_floor_in_view(self, false);
        self->dirty |= !self->shown.scene.paused;
        playback_advance(&self->shown.clock, &self->shown.scene);
        self->dirty |= view_update_messages(&self->shown);
        visible = measure_window(self);
        if (visible && self->dirty && os_seconds() >= self->drawn_at + period && !draw(self, error))
            return false;
    }
    return true;
}

static int compare_numbers(const void *first, const void *second) {
    double difference = *(const double *)first - *(const double *)second;
    return (difference > 0) - (difference < 0);
}

static void report_frames(viewer *self) {
    double *intervals = self->intervals.items;
    size_t count = self->intervals.count;
    if (count == 0)
        return;
    qsort(intervals, count, sizeof *intervals, compare_numbers);
    printf("%zu frames on %s: median %.1f ms, 95%% within %.1f ms\n", count, renderer_device_name(self->painter),
           1000 * intervals[count / 2], 1000 * intervals[count * 95 / 100]);
}

static bool start(viewer *self, const cli_call *call, const settings *look, throng_error *error) {
    gpu_display display;
    if (!desktop_open(&self->window, look->width, look->height, cli_number(call, "scale", 0), &display, error))
        return false;
    self->painter = renderer_open(&display, call->scenario.machine.device, error);
    if (!self->painter || !scene_share_gpu(&self->shown.scene, renderer_gpu(self->painter), error))
        return false;
    view *shown = &self->shown;
    shown->window = &self->window;
    shown->screen = (ui_layer){.canvas = shown->scene.canvas, .pointer = self->window.pointer};
    shown->scene.panels = true;
    shown->scene.camera.size = (throng_vec2){look->width, look->height};
    shown->scene.live = true;
    shown->scene.paused = cli_given(call, "paused");
    self->frames_wanted = (size_t)cli_integer(call, "frames", 0);
    self->dirty = true;
    measure_window(self);
    view_lay_out(shown);
    settings_aim(look, &shown->scene, scene_extent(&shown->scene));
    shown->fitted = !look->aimed;
    self->aimed = look->aimed;
    keep_floor_in_view(self, false);
    scene_stepped(&shown->scene);
    self->prompt = console_open(shown->scene.scenario);
    return self->prompt || WINDOW_FAIL(error, THRONG_NO_MEMORY, "out of memory");
}

static bool open_overlays(window_scene *scene, const cli_call *call, throng_error *error) {
    for (overlay_instance *each = scene->overlays; each < scene->overlays + scene->overlay_count; each++) {
        const char *value = each->kind->flag ? cli_text(call, each->kind->flag, NULL) : NULL;
        if (value && !each->kind->open(each->state, scene, value, error))
            return false;
    }
    return true;
}

static int show(viewer *self, const cli_call *call, scenario *subject) {
    throng_error error = {0};
    settings look = {.width = 1280, .height = 800};
    capture_options flags = {.show = cli_text(call, "show", NULL),
                             .camera = cli_text(call, "camera", NULL),
                             .size = cli_text(call, "size", NULL),
                             .look = cli_text(call, "look", NULL)};
    if (!scene_open(&self->shown.scene, subject, &error))
        return cli_fail("%s", error.message);
    for (size_t i = 0; i < self->shown.scene.overlay_count; i++) /* Pictures have none unless they ask. */
        self->shown.scene.overlays[i].shown |= strcmp(self->shown.scene.overlays[i].kind->name, "axes") == 0;
    if (!settings_read(&flags, &self->shown.scene, &look, &error) || !open_overlays(&self->shown.scene, call, &error))
        return error.status == THRONG_INVALID ? cli_misuse(call, "%s", error.message) : cli_fail("%s", error.message);
    bool fine = start(self, call, &look, &error) && loop(self, &error);
    if (self->prompt)
        console_close(self->prompt);
    if (fine)
        report_frames(self);
    renderer_close(self->painter);
    desktop_close(&self->window);
    if (scenario_has_unsaved_edits(subject))
        fputs("throng: the window's latest edits were not saved\n", stderr);
    return fine ? CLI_FINE : cli_fail("%s", error.message);
}

static int run(const cli_call *call) {
    scenario_options options = call->scenario;
    options.live = options.marked = true;
    options.wait_for_script = !cli_given(call, "frames");
    options.rewind_bytes = (size_t)cli_integer(call, "rewind", DEFAULT_REWIND_MEGABYTES) << 20;
    scenario *subject;
    int status = cli_open_scenario(call, &options, &subject);
    if (status != CLI_FINE)
        return status;
    viewer self = {0};
    status = show(&self, call, subject);
    list_free(&self.intervals);
    list_free(&self.shown.screen.hit_areas);
    drawing_free(&self.shown.drawing);
    scene_close(&self.shown.scene);
    scenario_close(subject);
    return status;
}

static cli_flag view_flags[MOST_FLAGS + 1] = {
    {"paused", CLI_SWITCH, NULL, "start paused", 0, 0},
    {"resume", CLI_TEXT, "FILE", "carry on from a snapshot", 0, 0},
    {"show", CLI_TEXT, "LIST", "overlays to add, such as trails,density; -NAME hides one", 0, 0},
    {"camera", CLI_TEXT, "VIEW", "top (default), orbit or orbit:YAW,PITCH", 0, 0},
    {"look", CLI_TEXT, "X,Y,WIDTH", "the centre of the view and the metres across it (default: fit all)", 0, 0},
    {"size", CLI_TEXT, "WxH", "the window's size (default 1280x800)", 0, 0},
    {"scale", CLI_NUMBER, "N", "pixels per point (default: the desktop's)", 0.5, 4},
    {"rewind", CLI_INTEGER, "MB", "memory for the timeline (default 256; 0 keeps none)", 0, 1 << 20},
    {"frames", CLI_INTEGER, "N", "draw N frames without waiting, print how long they took and quit", 1, 1000000},
};

/** The command's table must be whole before main reads it, and C cannot copy from the overlays at compile time. */
__attribute__((constructor)) static void add_overlay_flags(void) {
    size_t count = 0;
    while (view_flags[count].name)
        count++;
    for (const overlay *const *kind = overlay_registry; *kind && count < MOST_FLAGS; kind++)
        if ((*kind)->flag)
            view_flags[count++] = (cli_flag){(*kind)->flag, CLI_TEXT, (*kind)->flag_value, (*kind)->flag_help, 0, 0};
}

const cli_command cli_command_view = {
    .name = "view",
    .operands = "SCRIPT|RECORDING",
    .summary = "Watch and edit a scenario in a window.",
    .details = "Saving the script reloads it, and the terminal is a Lua console. Press ? in the window for its keys.",
    .min_operands = 1,
    .max_operands = 1,
    .flags = view_flags,
    .run = run,
};
