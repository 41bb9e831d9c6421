/** Video by way of ffmpeg, which is started without a shell and given raw frames on its standard input. */
#ifndef WINDOW_CAPTURE_ENCODER_H
#define WINDOW_CAPTURE_ENCODER_H

#include "runtime/base/os/program.h"
#include "throng/base.h"

/** All zeros is one that is not running. */
typedef struct encoder {
    os_child ffmpeg;
} encoder;

/** Writes a GIF, or else H.264 in MP4, to `path`, whatever its extension. */
bool encoder_start(encoder *self, const char *path, bool gif, int width, int height, double rate, throng_error *error);

/** `pixels` are RGBA. */
bool encoder_write(encoder *self, const uint8_t *pixels, size_t size, throng_error *error);

/** Waits until the file is complete. */
bool encoder_finish(encoder *self, throng_error *error);

/** Stops it at once, if it is running. */
void encoder_abandon(encoder *self);

#endif
