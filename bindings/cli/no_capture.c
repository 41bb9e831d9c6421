/** Stands in for the renderer in a build without it. */
#include "cli/capture.h"

#include <stdio.h>

static throng_status refuse(throng_error *error) {
    error->status = THRONG_UNAVAILABLE;
    snprintf(error->message, sizeof error->message, "this build of Throng has no renderer for pictures and video");
    return error->status;
}

throng_status capture_open(const capture_options *options, scenario *subject, capture **opened, throng_error *error) {
    (void)options, (void)subject, (void)opened;
    return refuse(error);
}

throng_status capture_frame(capture *self, throng_error *error) {
    (void)self;
    return refuse(error);
}

throng_status capture_finish(capture *self, throng_error *error) {
    (void)self;
    return refuse(error);
}

void capture_discard(capture *self) {
    (void)self;
}
