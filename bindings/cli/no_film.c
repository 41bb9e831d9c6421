/** Stands in for the renderer in a build without it. */
#include "cli/film.h"

#include <stdio.h>

static throng_status refuse(throng_error *error) {
    error->status = THRONG_UNAVAILABLE;
    snprintf(error->message, sizeof error->message, "this build of Throng has no renderer for pictures and video");
    return error->status;
}

throng_status film_open(const film_options *options, scenario *subject, film **opened, throng_error *error) {
    (void)options, (void)subject, (void)opened;
    return refuse(error);
}

throng_status film_frame(film *self, throng_error *error) {
    (void)self;
    return refuse(error);
}

throng_status film_finish(film *self, throng_error *error) {
    (void)self;
    return refuse(error);
}

void film_discard(film *self) {
    (void)self;
}
