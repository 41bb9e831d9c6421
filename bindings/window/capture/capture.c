/** Pictures and video without a display: cli/capture.h, on the window's own scene and renderer.
 *
 *  Video plays in real time at a fixed frame rate, whatever the step; frames between two steps are interpolated as they
 *  are in the window. Nothing that depends on the wall clock is drawn, so the same run gives the same picture. */
#include "cli/capture.h"

#include "window/capture/encoder.h"
#include "window/failure.h"
#include "window/gpu/renderer.h"
#include "window/settings.h"

#include <stb_image_write.h>
#include <stdlib.h>
#include <string.h>

enum { MP4_RATE = 30, GIF_RATE = 20 };

/** A GIF counts in hundredths of a second, and viewers slow down a frame that lasts only one. */
#define MOST_GIF_RATE 50.0
#define TIME_TOLERANCE 1e-6

/** Room for the status line above and the scale below, in points. */
#define STATUS_HEIGHT 26.0

struct capture {
    window_scene scene;
    settings look;
    renderer *painter;
    throng_draft *draft;
    encoder video;
    double rate; /**< 0 for a still. */
    world_extent first_extent;
    double start, end; /**< The world's times of the first frame, and after which there is none. */
    double previous;   /**< That of the latest capture_frame; NaN before the first. */
    uint64_t frames;
};

/** Large pictures get larger text and lines, as a dense display would show them. */
static void lay_out(capture *self) {
    window_scene *scene = &self->scene;
    scene->scale = fmax(1, fmin(self->look.width / 1280.0, self->look.height / 720.0));
    scene->camera.size = (throng_vec2){self->look.width / scene->scale, self->look.height / scene->scale};
    scene->room = (throng_box){.max = scene->camera.size};
}

static void aim(capture *self, world_extent extent) {
    window_scene *scene = &self->scene;
    throng_box whole = scene->room;
    double margin = fmin(STATUS_HEIGHT, whole.max.y / 10);
    scene->room = box_at(0, margin, whole.max.x, whole.max.y - 2 * margin);
    settings_aim(&self->look, scene, extent);
    scene->room = whole;
}

static bool prepare(capture *self, const capture_options *options, scenario *subject, throng_error *error) {
    bool gif = os_has_extension(options->path, ".gif");
    self->rate = gif ? GIF_RATE : os_has_extension(options->path, ".mp4") ? MP4_RATE : 0;
    if (!self->rate && !os_has_extension(options->path, ".png"))
        return WINDOW_FAIL(error, THRONG_INVALID, "%s: a picture's name must end in .png, .mp4 or .gif", options->path);
    if (self->rate && options->fps > 0)
        self->rate = options->fps;
    if (gif && self->rate > MOST_GIF_RATE)
        return WINDOW_FAIL(error, THRONG_INVALID, "%s: a GIF plays at most %g frames a second; write an .mp4",
                           options->path, MOST_GIF_RATE);
    if (self->rate && options->end < options->start)
        return WINDOW_FAIL(error, THRONG_INVALID, "--end lies before --start");
    self->start = options->start, self->end = options->end, self->previous = NAN;
    self->look = (settings){.width = gif ? 800 : 1280, .height = gif ? 450 : 720};
    if (!scene_open(&self->scene, subject, error) || !settings_read(options, &self->scene, &self->look, error) ||
        throng_draft_open(options->path, &self->draft, error) != THRONG_OK)
        return false;
    lay_out(self);
    self->first_extent = scene_extent(&self->scene);
    aim(self, self->first_extent);
    self->painter = renderer_open(NULL, scenario_machine(subject)->device, error);
    return self->painter && scene_share_gpu(&self->scene, renderer_gpu(self->painter), error) &&
           (!self->rate || encoder_start(&self->video, throng_draft_path(self->draft), gif, self->look.width,
                                         self->look.height, self->rate, error));
}

/** The calls above need somewhere to leave their status even if the caller wants no message. */
static throng_status status_of(bool succeeded, const throng_error *failure, throng_error *error) {
    if (!succeeded && error)
        *error = *failure;
    return succeeded ? THRONG_OK : failure->status;
}

throng_status capture_open(const capture_options *options, scenario *subject, capture **opened, throng_error *error) {
    throng_error failure = {THRONG_NO_MEMORY, "out of memory"};
    capture *self = calloc(1, sizeof *self);
    bool ready = self && prepare(self, options, subject, &failure);
    if (!ready)
        capture_discard(self);
    *opened = ready ? self : NULL;
    return status_of(ready, &failure, error);
}

static const uint8_t *render_frame(capture *self, throng_error *error) {
    frame content;
    scene_draw(&self->scene);
    return scene_finish(&self->scene, &content, error) ? renderer_capture(self->painter, &content, error) : NULL;
}

/** Every frame that is due up to the world's time. */
static bool write_due_frames(capture *self, throng_error *error) {
    double now = throng_world_time(scene_world(&self->scene));
    if (isnan(self->previous)) {
        self->previous = now;
        self->start = fmax(self->start, now);
    }
    for (double due; (due = self->start + (double)self->frames / self->rate) < fmin(now, self->end) + TIME_TOLERANCE;
         self->frames++) {
        self->scene.lag = clamp(now - due, 0, now - self->previous);
        const uint8_t *pixels = render_frame(self, error);
        if (!pixels || !encoder_write(&self->video, pixels, (size_t)self->look.width * self->look.height * 4, error))
            return false;
    }
    self->previous = now;
    return true;
}

static bool finish_video(capture *self, throng_error *error) {
    if (!write_due_frames(self, error))
        return false;
    if (self->frames == 0)
        return WINDOW_FAIL(error, THRONG_INVALID,
                           "the video has no frames: the run, which ended at %g s, had no moment "
                           "between --start and --end",
                           self->previous);
    return encoder_finish(&self->video, error);
}

throng_status capture_frame(capture *self, throng_error *error) {
    throng_error failure = {0};
    scene_stepped(&self->scene);
    return status_of(!self->rate || write_due_frames(self, &failure), &failure, error);
}

typedef struct png_sink {
    throng_draft *draft;
    throng_error *error;
    bool written;
} png_sink;

/** stb calls this once, with the whole file. */
static void write_png(void *context, void *data, int size) {
    png_sink *sink = context;
    sink->written = throng_draft_write(sink->draft, data, (size_t)size, sink->error) == THRONG_OK;
}

/** A still takes in both where the crowd began and where it has got to. */
static bool write_still(capture *self, throng_error *error) {
    world_extent extent = scene_extent(&self->scene);
    aim(self, (world_extent){box_union(extent.ground, self->first_extent.ground),
                             fmax(extent.height, self->first_extent.height)});
    const uint8_t *pixels = render_frame(self, error);
    if (!pixels)
        return false;
    /* The 3D view leaves coverage in the alpha channel, so only the colours are kept. */
    size_t count = (size_t)self->look.width * self->look.height;
    uint8_t *colors = malloc(count * 3);
    for (size_t i = 0; colors && i < count; i++)
        memcpy(colors + 3 * i, pixels + 4 * i, 3);
    png_sink sink = {self->draft, error, false};
    bool packed = colors && stbi_write_png_to_func(write_png, &sink, self->look.width, self->look.height, 3, colors, 0);
    free(colors);
    return packed ? sink.written : WINDOW_FAIL(error, THRONG_NO_MEMORY, "out of memory");
}

throng_status capture_finish(capture *self, throng_error *error) {
    throng_error failure = {0};
    bool done = self->rate ? finish_video(self, &failure) : write_still(self, &failure);
    if (done) {
        done = throng_draft_commit(self->draft, &failure) == THRONG_OK;
        self->draft = NULL;
    }
    capture_discard(self);
    return status_of(done, &failure, error);
}

void capture_discard(capture *self) {
    if (!self)
        return;
    encoder_abandon(&self->video);
    throng_draft_discard(self->draft);
    renderer_close(self->painter);
    scene_close(&self->scene);
    free(self);
}
