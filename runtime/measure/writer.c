#include "runtime/measure/writer.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

throng_status writer_open(writer *out, const char *path, throng_error *error) {
    *out = (writer){0};
    return throng_draft_open(path, &out->draft, error);
}

static void pass_on(writer *out, const void *bytes, size_t size) {
    if (writer_is_ok(out))
        throng_draft_write(out->draft, bytes, size, &out->error);
}

throng_status writer_commit(writer *out, throng_error *error) {
    pass_on(out, out->buffer, out->held);
    throng_status status = writer_status(out, error);
    if (status == THRONG_OK) {
        status = throng_draft_commit(out->draft, error);
        out->draft = NULL;
    }
    writer_discard(out);
    return status;
}

void writer_discard(writer *out) {
    throng_draft_discard(out->draft);
    out->draft = NULL;
}

throng_status writer_status(const writer *out, throng_error *error) {
    if (error && !writer_is_ok(out))
        *error = out->error;
    return out->error.status;
}

void write_bytes(writer *out, const void *bytes, size_t size) {
    out->size += size;
    if (out->counting || size == 0)
        return;
    if (out->held + size > sizeof out->buffer) {
        pass_on(out, out->buffer, out->held);
        out->held = 0;
    }
    if (size > sizeof out->buffer) {
        pass_on(out, bytes, size);
    } else {
        memcpy(out->buffer + out->held, bytes, size);
        out->held += size;
    }
}

void write_text(writer *out, const char *text) {
    write_bytes(out, text, strlen(text));
}

void write_quoted(writer *out, const char *text, throng_quoting quoting) {
    throng_bytes quoted;
    if (throng_quote(text, strlen(text), quoting, &quoted) != THRONG_OK)
        WRITER_FAIL(out, THRONG_NO_MEMORY, "out of memory");
    write_bytes(out, quoted.data, quoted.size);
    throng_bytes_free(&quoted);
}

void write_format(writer *out, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = os_vformat(format, arguments);
    va_end(arguments);
    if (text)
        write_text(out, text);
    else
        WRITER_FAIL(out, THRONG_NO_MEMORY, "out of memory");
    free(text);
}

/* Fills backwards from `end`, and returns the first digit. */
static char *put_digits(char *end, uint64_t value, int fewest) {
    for (int count = 0; value > 0 || count < fewest; value /= 10, count++)
        *--end = (char)('0' + value % 10);
    return end;
}

void write_whole(writer *out, const char *before, uint64_t value) {
    char text[24], *end = text + sizeof text, *start = put_digits(end, value, 1);
    write_text(out, before);
    write_bytes(out, start, (size_t)(end - start));
}

void write_decimal(writer *out, const char *before, double value, int places) {
    uint64_t unit = 1;
    for (int i = 0; i < places; i++)
        unit *= 10;
    write_text(out, before);
    double size = fabs(value) * (double)unit + 0.5;
    if (!(size < 1e18)) {
        write_format(out, "%.*f", places, value);
        return;
    }
    uint64_t scaled = (uint64_t)size;
    char text[48], *end = text + sizeof text, *start = put_digits(end, scaled % unit, places);
    *--start = '.';
    start = put_digits(start, scaled / unit, 1);
    if (value < 0 && scaled > 0)
        *--start = '-';
    write_bytes(out, start, (size_t)(end - start));
}
