/** See failure.h. */
#include "window/failure.h"

#include <stdarg.h>
#include <stdio.h>

void window_report(throng_error *error, throng_status status, const char *format, ...) {
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    error->status = status;
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}
