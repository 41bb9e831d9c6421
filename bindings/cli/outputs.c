/** Which writer a file gets is decided by its extension: pictures and video go to a capture, and all else to the
 *  library's recorder, which knows its own formats. */
#include "cli/outputs.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool is_capture(const char *path) {
    return os_has_extension(path, ".png") || os_has_extension(path, ".mp4") || os_has_extension(path, ".gif");
}

static bool same_file(const char *first, const char *second) {
    return strcmp(first, second) == 0 || os_same_file(first, second);
}

static int refuse(const cli_call *call, throng_status status, const throng_error *error) {
    return status == THRONG_INVALID ? cli_misuse(call, "%s", error->message) : cli_fail("%s", error->message);
}

static int check_path(const outputs *self, const cli_call *call, const char *path) {
    if (same_file(path, call->scenario.script)) {
        return cli_misuse(call, "writing %s would destroy the script", path);
    }
    for (size_t index = 0; index < self->count; index++) {
        if (same_file(path, self->items[index].path)) {
            return cli_misuse(call, "%s is named as an output twice", path);
        }
    }
    return CLI_FINE;
}

static void print_warning(void *context, throng_log_level level, const char *message) {
    (void)context, (void)level;
    cli_fail("%s", message);
}

static throng_record_options record_options(const cli_call *call) {
    throng_record_options options = {.interval = cli_number(call, "interval", 0),
                                     .title = call->scenario.script,
                                     .fps = cli_number(call, "fps", 0),
                                     .start = cli_number(call, "start", 0),
                                     .end = cli_number(call, "end", 0),
                                     .gait = cli_given(call, "gait"),
                                     .logger = {print_warning, NULL}};
    const char *figures = cli_text(call, "figures", "auto");
    while (throng_figures_name(options.figures) && strcmp(throng_figures_name(options.figures), figures) != 0) {
        options.figures++;
    }
    return options;
}

static bool writes(const cli_call *call, const char *extension) {
    const char *path = NULL;
    for (size_t index = 0; (path = cli_text_at(call, "out", index)); index++) {
        if (os_has_extension(path, extension)) {
            return true;
        }
    }
    return false;
}

static int check_record_flags(const cli_call *call) {
    if (!throng_figures_name(record_options(call).figures)) {
        return cli_misuse(call, "--figures is auto, skeletons, poses or posts, not %s", cli_text(call, "figures", ""));
    }
    if (cli_given(call, "figures") && !writes(call, ".glb") && !writes(call, ".usda")) {
        return cli_misuse(call, "--figures goes with --out FILE.glb or FILE.usda");
    }
    if (cli_given(call, "gait") && !writes(call, ".csv")) {
        return cli_misuse(call, "--gait goes with --out FILE.csv");
    }
    if (cli_given(call, "start") && !cli_given(call, "out")) {
        return cli_misuse(call, "--start goes with --out");
    }
    return CLI_FINE;
}

static bool find_camera(void *context, double ago, throng_camera *camera) {
    const outputs *self = context;
    return self->filmed && scenario_camera(self->filmed, ago, camera);
}

static int add_output(outputs *self, const cli_call *call, const char *path) {
    if (check_path(self, call, path) != CLI_FINE) {
        return CLI_USAGE;
    }
    output *item = &self->items[self->count++];
    item->path = path;
    throng_error error;
    throng_record_options options = record_options(call);
    options.camera = (throng_camera_source){find_camera, self};
    throng_status status =
        is_capture(path) ? THRONG_OK : throng_recorder_open_with(path, &options, &item->recorder, &error);
    return status == THRONG_OK ? CLI_FINE : refuse(call, status, &error);
}

static int try_snapshot_path(const outputs *self, const cli_call *call) {
    if (check_path(self, call, self->snapshot_path) != CLI_FINE) {
        return CLI_USAGE;
    }
    throng_draft *draft = NULL;
    throng_error error;
    if (throng_draft_open(self->snapshot_path, &draft, &error) != THRONG_OK) {
        return cli_fail("%s", error.message);
    }
    throng_draft_discard(draft);
    return CLI_FINE;
}

int outputs_open(outputs *self, const cli_call *call) {
    *self = (outputs){.items = calloc(call->argument_count + 1, sizeof(output)),
                      .snapshot_path = cli_text(call, "save", NULL)};
    if (!self->items) {
        return cli_fail("out of memory");
    }
    int status = check_record_flags(call);
    const char *path = NULL;
    for (size_t index = 0; status == CLI_FINE && (path = cli_text_at(call, "out", index)); index++) {
        status = add_output(self, call, path);
    }
    for (size_t index = 0; status == CLI_FINE && (path = cli_text_at(call, "picture", index)); index++) {
        status = os_has_extension(path, ".png") ? add_output(self, call, path)
                                                : cli_misuse(call, "--picture writes a .png, not %s", path);
    }
    for (size_t index = 0; status == CLI_FINE && (path = cli_text_at(call, "report", index)); index++) {
        status = os_has_extension(path, ".html") ? add_output(self, call, path)
                                                 : cli_misuse(call, "--report writes a .html, not %s", path);
    }
    return status == CLI_FINE && self->snapshot_path ? try_snapshot_path(self, call) : status;
}

int outputs_open_captures(outputs *self, const cli_call *call, scenario *subject) {
    self->filmed = writes(call, ".glb") || writes(call, ".usda") ? subject : NULL;
    for (output *item = self->items; item < self->items + self->count; item++) {
        capture_options options = {
            .path = item->path,
            .show = cli_text(call, "show", NULL),
            .camera = cli_text(call, "camera", NULL),
            .size = cli_text(call, "size", NULL),
            .look = cli_text(call, "look", NULL),
            .fps = cli_number(call, "fps", 0),
            .start = cli_number(call, "start", 0),
            .end = cli_number(call, "end", INFINITY),
        };
        throng_error error;
        throng_status status = item->recorder ? THRONG_OK : capture_open(&options, subject, &item->capture, &error);
        if (status != THRONG_OK) {
            return refuse(call, status, &error);
        }
    }
    return CLI_FINE;
}

throng_status outputs_record(void *self, throng_world *world, throng_error *error) {
    outputs *all = self;
    uint64_t step = throng_world_stats(world).steps;
    if (all->recorded && step <= all->step) {
        return THRONG_OK;
    }
    all->recorded = true;
    all->step = step;
    throng_status status = THRONG_OK;
    for (output *item = all->items; status == THRONG_OK && item < all->items + all->count; item++) {
        status = item->recorder ? throng_recorder_frame(item->recorder, world, error) : THRONG_OK;
    }
    return status;
}

int outputs_frame(outputs *self, scenario *subject) {
    throng_error error;
    throng_camera camera;
    find_camera(self, 0,
                &camera); /* Also before the start, so that it knows where somebody who is followed was last. */
    throng_status status = outputs_record(self, scenario_world(subject), &error);
    for (output *item = self->items; status == THRONG_OK && item < self->items + self->count; item++) {
        status = item->capture ? capture_frame(item->capture, &error) : THRONG_OK;
    }
    return status == THRONG_OK ? CLI_FINE : cli_fail("%s", error.message);
}

int outputs_finish(outputs *self, scenario *subject) {
    int status = CLI_FINE;
    if (subject && self->snapshot_path && !scenario_save(subject, self->snapshot_path)) {
        return cli_fail("%s: not saved: %s", self->snapshot_path, scenario_message(subject));
    }
    for (output *item = self->items; item < self->items + self->count; item++) {
        throng_error error;
        if ((item->capture && capture_finish(item->capture, &error) != THRONG_OK) ||
            (item->recorder && throng_recorder_finish(item->recorder, &error) != THRONG_OK)) {
            status = cli_fail("%s", error.message);
        }
    }
    self->count = 0;
    return status;
}

void outputs_close(outputs *self) {
    for (size_t index = 0; index < self->count; index++) {
        throng_recorder_discard(self->items[index].recorder);
        capture_discard(self->items[index].capture);
    }
    free(self->items);
}
