/* The text functions that are the same on every system. */
#include "runtime/base/os/os.h"

#include <stdlib.h>
#include <string.h>

double os_parse_number(const char *text, char **end) {
    *end = (char *)text;
    void *before = os_enter_c_locale();
    double value = before ? strtod(text, end) : 0;
    os_leave_c_locale(before);
    return value;
}

char *os_format(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = os_vformat(format, arguments);
    va_end(arguments);
    return text;
}

static int lower(char letter) {
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

bool os_caseless_starts(const char *text, const char *start) {
    for (; *start && lower(*text) == lower(*start); text++)
        start++;
    return !*start;
}

bool os_caseless_equal(const char *one, const char *other) {
    return os_caseless_starts(one, other) && !one[strlen(other)];
}

const char *os_caseless_find(const char *text, const char *part) {
    while (!os_caseless_starts(text, part))
        if (!*text++)
            return NULL;
    return text;
}

bool os_has_extension(const char *path, const char *extension) {
    const char *dot = strrchr(path, '.');
    return dot && os_caseless_equal(dot, extension);
}
