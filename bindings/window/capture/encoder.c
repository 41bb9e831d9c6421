#include "window/capture/encoder.h"

#include "window/failure.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* One palette for each frame: a single one for the whole GIF would make ffmpeg hold every frame in memory. */
static const char *const GIF_ARGUMENTS[] = {
    "-vf", "format=rgb24,split[a][b];[a]palettegen=stats_mode=single[p];[b][p]paletteuse=new=1:dither=none", "-f",
    "gif", NULL};

// clang-format off
static const char *const MP4_ARGUMENTS[] = {
    "-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709", "-pix_fmt", "yuv420p",
    "-colorspace", "bt709", "-color_primaries", "bt709", "-color_trc", "iec61966-2-1",
    "-c:v", "libx264", "-preset", "veryfast", "-crf", "20", "-movflags", "+faststart", "-f", "mp4", NULL};
// clang-format on

bool encoder_start(encoder *self, const char *path, bool gif, int width, int height, double rate, throng_error *error) {
    /* "file:" keeps a name with a colon or a leading dash from being read as a protocol or an option. */
    char size[32], frame_rate[32], *output = os_format("file:%s", path);
    snprintf(size, sizeof size, "%dx%d", width, height);
    snprintf(frame_rate, sizeof frame_rate, "%.10g", rate);
    if (!output)
        return WINDOW_FAIL(error, THRONG_NO_MEMORY, "out of memory");
    const char *arguments[48] = {"ffmpeg", "-v",          "error", "-y",         "-f",       "rawvideo", "-pix_fmt",
                                 "rgba",   "-video_size", size,    "-framerate", frame_rate, "-i",       "pipe:0"};
    size_t count = 0;
    while (arguments[count])
        count++;
    for (const char *const *more = gif ? GIF_ARGUMENTS : MP4_ARGUMENTS; *more; more++)
        arguments[count++] = *more;
    arguments[count] = output;

    int failure = os_child_run(&self->ffmpeg, arguments) ? 0 : errno;
    free(output);
    if (!failure)
        return true;
    if (failure == ENOENT)
        return WINDOW_FAIL(error, THRONG_UNAVAILABLE, "video needs the program ffmpeg: install the package ffmpeg");
    return WINDOW_FAIL(error, THRONG_UNAVAILABLE, "cannot start ffmpeg: %s", strerror(failure));
}

/** Ends its input and waits for it. `complete` is whether it was given all that it should have been. */
static bool wait_for_ffmpeg(encoder *self, bool complete, throng_error *error) {
    os_child_report report = os_child_finish(&self->ffmpeg);
    const char *errors = report.texts[OS_CHILD_ERRORS] ? report.texts[OS_CHILD_ERRORS] : "out of memory";
    char first_error[300];
    snprintf(first_error, sizeof first_error, "%.*s", (int)strcspn(errors, "\n"), errors);
    for (int stream = 0; stream < OS_CHILD_STREAMS; stream++)
        free(report.texts[stream]);
    /* ffmpeg can exit with 0 after failing to write the end of a file. It was told to report errors alone. */
    if (complete && report.succeeded && !first_error[0])
        return true;
    return WINDOW_FAIL(error, THRONG_FILE, "ffmpeg failed: %s", first_error[0] ? first_error : "it stopped early");
}

bool encoder_write(encoder *self, const uint8_t *pixels, size_t size, throng_error *error) {
    if (!self->ffmpeg.id)
        return WINDOW_FAIL(error, THRONG_FILE, "ffmpeg has stopped");
    return os_child_write(&self->ffmpeg, pixels, size) || wait_for_ffmpeg(self, false, error);
}

bool encoder_finish(encoder *self, throng_error *error) {
    return self->ffmpeg.id ? wait_for_ffmpeg(self, true, error) : WINDOW_FAIL(error, THRONG_FILE, "ffmpeg has stopped");
}

void encoder_abandon(encoder *self) {
    if (!self->ffmpeg.id)
        return;
    os_child_kill(&self->ffmpeg);
    wait_for_ffmpeg(self, false, NULL);
}
