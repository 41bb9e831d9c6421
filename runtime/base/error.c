#include "runtime/base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void error_set(throng_error *error, throng_status status, const char *format, ...) {
    if (!error)
        return;
    char message[THRONG_MESSAGE_SIZE]; /* The arguments may point into the old message. */
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    error->status = status;
    memcpy(error->message, message, strlen(message) + 1);
}

void error_prefix(throng_error *error, const char *format, ...) {
    if (!error)
        return;
    char prefix[THRONG_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(prefix, sizeof prefix, format, arguments);
    va_end(arguments);
    error_set(error, error->status, "%s: %s", prefix, error->message);
}

void error_over_limit(throng_error *error, const char *what, int limit, const char *name) {
    char text[sizeof "2,000,000,000"] = "", *start = text + sizeof text - 1;
    for (int digits = 0; limit > 0; limit /= 10, digits++) {
        if (digits > 0 && digits % 3 == 0)
            *--start = ',';
        *--start = (char)('0' + limit % 10);
    }
    error_set(error, THRONG_FULL, "%s: the limit is %s (%s)", what, start, name);
}
