/** Pictures and video of a scenario, drawn without a display. bindings/window implements this. */
#ifndef BINDINGS_CLI_FILM_H
#define BINDINGS_CLI_FILM_H

#include "scenario/scenario.h"

typedef struct film film;

/** The texts are what the flags of the same names gave, or NULL. */
typedef struct film_options {
    const char *path; /**< ".png" shows the run's last moment; ".mp4" and ".gif" show all of it. */
    const char *show, *camera, *size, *look;
} film_options;

/** Fails at once if the file cannot be written or something that is needed is not installed, and with THRONG_INVALID
 *  for an option that is wrong. */
throng_status film_open(const film_options *options, scenario *subject, film **opened, throng_error *error);

/** Call it once before the first step and once after each. */
throng_status film_frame(film *self, throng_error *error);

/** Moves the file into place. Frees the film, also on failure. */
throng_status film_finish(film *self, throng_error *error);

/** Frees the film and leaves the destination as it was. NULL is allowed. */
void film_discard(film *self);

#endif
