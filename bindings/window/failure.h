/** Everything in the window reports failure as the library does: it returns false and leaves a one-line message. */
#ifndef WINDOW_FAILURE_H
#define WINDOW_FAILURE_H

#include "throng/base.h"

/** Fills `error`, which may be NULL. */
void window_report(throng_error *error, throng_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/** The same as an expression that is false. It is a macro so that the static analyser sees the value. */
#define WINDOW_FAIL(...) (window_report(__VA_ARGS__), false)

#endif
