/** Pictures and video of a scenario, drawn without a display. bindings/window implements this. */
#ifndef BINDINGS_CLI_CAPTURE_H
#define BINDINGS_CLI_CAPTURE_H

#include "scenario/scenario.h"

typedef struct capture capture;

/** The texts are what the flags of the same names gave, or NULL. */
typedef struct capture_options {
    const char *path; /**< ".png" shows the run's last moment; ".mp4" and ".gif" show all of it. */
    const char *show, *camera, *size, *look;
    double fps;        /**< Of video; 0 is the format's usual rate. */
    double start, end; /**< The world's times between which video is taken. */
} capture_options;

/** Fails at once if the file cannot be written or something that is needed is not installed, and with THRONG_INVALID
 *  for an option that is wrong. */
throng_status capture_open(const capture_options *options, scenario *subject, capture **opened, throng_error *error);

/** Call it once before the first step and once after each. */
throng_status capture_frame(capture *self, throng_error *error);

/** Moves the file into place. Frees the capture, also on failure. */
throng_status capture_finish(capture *self, throng_error *error);

/** Frees the capture and leaves the destination as it was. NULL is allowed. */
void capture_discard(capture *self);

#endif
