/** See encoder.h. Frames go through a socket pair and not a pipe, because send can be told not to raise SIGPIPE if
 *  ffmpeg dies. It gets a process group of its own, so that Ctrl-C reaches us alone and we can still finish the file.
 */
#include "window/film/encoder.h"

#include "window/failure.h"

#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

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

/** Returns an errno value. */
static int spawn(encoder *self, int input, const char *const *arguments) {
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    int failure = posix_spawn_file_actions_init(&actions);
    if (failure)
        return failure;
    failure = posix_spawnattr_init(&attributes);
    if (!failure) {
        posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
        const int sources[] = {input, self->complaints, self->complaints};
        for (int stream = 0; stream < 3 && !failure; stream++)
            failure = posix_spawn_file_actions_adddup2(&actions, sources[stream], stream);
        if (!failure)
            failure = posix_spawnp(&self->process, "ffmpeg", &actions, &attributes, (char *const *)arguments, environ);
        posix_spawnattr_destroy(&attributes);
    }
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

bool encoder_start(encoder *self, const char *path, bool gif, int width, int height, int rate, throng_error *error) {
    /* "file:" keeps a name with a colon or a leading dash from being read as a protocol or an option. */
    char size[32], frame_rate[16], *output;
    snprintf(size, sizeof size, "%dx%d", width, height);
    snprintf(frame_rate, sizeof frame_rate, "%d", rate);
    if (asprintf(&output, "file:%s", path) < 0)
        return WINDOW_FAIL(error, THRONG_NO_MEMORY, "out of memory");
    const char *arguments[48] = {"ffmpeg", "-v",          "error", "-y",         "-f",       "rawvideo", "-pix_fmt",
                                 "rgba",   "-video_size", size,    "-framerate", frame_rate, "-i",       "pipe:0"};
    size_t count = 0;
    while (arguments[count])
        count++;
    for (const char *const *more = gif ? GIF_ARGUMENTS : MP4_ARGUMENTS; *more; more++)
        arguments[count++] = *more;
    arguments[count] = output;

    int ends[2] = {-1, -1};
    *self = (encoder){.complaints = memfd_create("ffmpeg", MFD_CLOEXEC)};
    bool ready = self->complaints >= 0 && socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0;
    int failure = ready ? spawn(self, ends[0], arguments) : errno;
    free(output);
    close(ends[0]);
    self->frames = ends[1];
    if (!failure)
        return true;
    close(self->frames);
    close(self->complaints);
    *self = (encoder){0};
    if (failure == ENOENT)
        return WINDOW_FAIL(error, THRONG_UNAVAILABLE, "video needs the program ffmpeg: install the package ffmpeg");
    return WINDOW_FAIL(error, THRONG_UNAVAILABLE, "cannot start ffmpeg: %s", strerror(failure));
}

/** Ends its input and waits for it. `complete` is whether it was given all that it should have been. */
static bool conclude(encoder *self, bool complete, throng_error *error) {
    close(self->frames);
    int status = -1;
    while (waitpid(self->process, &status, 0) < 0 && errno == EINTR)
        continue;
    char complaint[300] = "";
    if (pread(self->complaints, complaint, sizeof complaint - 1, 0) <= 0)
        complaint[0] = 0;
    complaint[strcspn(complaint, "\n")] = 0;
    close(self->complaints);
    *self = (encoder){0};
    /* ffmpeg can exit with 0 after failing to write the end of a file. It was told to report errors alone. */
    if (complete && status == 0 && !complaint[0])
        return true;
    return WINDOW_FAIL(error, THRONG_FILE, "ffmpeg failed: %s", complaint[0] ? complaint : "it stopped early");
}

bool encoder_write(encoder *self, const uint8_t *pixels, size_t size, throng_error *error) {
    while (size > 0 && self->process) {
        ssize_t sent = send(self->frames, pixels, size, MSG_NOSIGNAL);
        if (sent < 0 && errno != EINTR)
            return conclude(self, false, error);
        pixels += sent > 0 ? sent : 0;
        size -= sent > 0 ? (size_t)sent : 0;
    }
    return size == 0 || WINDOW_FAIL(error, THRONG_FILE, "ffmpeg has stopped");
}

bool encoder_finish(encoder *self, throng_error *error) {
    return self->process ? conclude(self, true, error) : WINDOW_FAIL(error, THRONG_FILE, "ffmpeg has stopped");
}

void encoder_abandon(encoder *self) {
    if (!self->process)
        return;
    kill(self->process, SIGKILL);
    conclude(self, false, NULL);
}
