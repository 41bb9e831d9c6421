/* Failing with a message. */
#ifndef RUNTIME_BASE_ERROR_H
#define RUNTIME_BASE_ERROR_H

#include "runtime/base/os/os.h"
#include "throng/base.h"
#include "throng/limits.h"

void error_set(throng_error *error, throng_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Puts the formatted text and ": " before the message. */
void error_prefix(throng_error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Leaves the message in `error`, which may be NULL, and has the value `status`. */
#define FAIL(error, status, ...) (error_set(error, status, __VA_ARGS__), status)
#define OUT_OF_MEMORY(error) FAIL(error, THRONG_NO_MEMORY, "out of memory")

/* The refusal for one of the limits in throng/limits.h: "`what`: the limit is 1,000 (THRONG_MOST_X)". */
#define OVER_LIMIT(error, limit, what) (error_over_limit(error, what, limit, #limit), THRONG_FULL)
void error_over_limit(throng_error *error, const char *what, int limit, const char *name);

/* Returns a failure to the caller. Only for use while the function holds nothing that needs freeing. */
#define TRY(call)                                                                                                      \
    do {                                                                                                               \
        throng_status tried = (call);                                                                                  \
        if (tried != THRONG_OK)                                                                                        \
            return tried;                                                                                              \
    } while (0)

#define COUNT_OF(array) (sizeof(array) / sizeof(array)[0])

#endif
