/** Where a scenario's output goes: to standard output and error in the program, and line by line to a host's logger. */
#include "scenario/internal.h"

#include <string.h>

static void log_line(const scenario *self, throng_log_level level, const char *text) {
    const throng_logger *logger = &self->options.machine.logger;
    if (logger->write) {
        logger->write(logger->context, level, text);
    }
}

static void end_line(const scenario *self, output_line *line) {
    line->text[line->length] = '\0';
    line->length = 0;
    log_line(self, line->level, line->text);
}

static void add_to_line(const scenario *self, output_line *line, const char *text, size_t size) {
    for (const char *end = text + size; text < end; text++) {
        if (*text == '\n' || line->length == sizeof line->text - 1) {
            end_line(self, line);
        }
        if (*text != '\n') {
            line->text[line->length++] = *text;
        }
    }
}

static void call_before_output(const scenario *self) {
    if (self->before_output) {
        self->before_output(self->before_output_context);
    }
}

void scenario_report(const scenario *self, throng_log_level level, const char *text) {
    if (self->options.hosted) {
        output_line line = {.level = level};
        add_to_line(self, &line, text, strlen(text));
        if (line.length > 0) {
            end_line(self, &line);
        }
        return;
    }
    call_before_output(self);
    fflush(stdout);
    fprintf(stderr, "%s\n", text);
}

void scenario_write(scenario *self, const char *text, size_t size) {
    if (self->replaying || self->options.muted || size == 0) {
        return;
    }
    self->line_open = text[size - 1] != '\n';
    if (self->options.hosted) {
        add_to_line(self, &self->printed, text, size);
        return;
    }
    call_before_output(self);
    fwrite(text, 1, size, stdout);
    if (self->options.live) {
        fflush(stdout);
    }
}

void scenario_end_line(scenario *self) {
    if (self->line_open) {
        scenario_write(self, "\n", 1);
    }
}

void scenario_before_output(scenario *self, void (*listener)(void *context), void *context) {
    self->before_output = listener;
    self->before_output_context = context;
}

/* io.stdout and io.stderr of a hosted script */

static void write_output(void *self, const char *text, size_t size) {
    scenario_write(self, text, size);
}

static void write_errors(void *context, const char *text, size_t size) {
    scenario *self = context;
    add_to_line(self, &self->warned, text, size);
}

bool output_open(scenario *self) {
    self->warned.level = THRONG_LOG_WARNING;
    self->output_sink = (os_sink){write_output, self};
    self->error_sink = (os_sink){write_errors, self};
    self->output = os_open_sink(&self->output_sink);
    self->errors = os_open_sink(&self->error_sink);
    return self->output && self->errors;
}

void output_redirect(const scenario *self, lua_State *L) {
    lua_getglobal(L, "io");
    lua_getfield(L, -1, "stdout");
    ((luaL_Stream *)lua_touserdata(L, -1))->f = self->output;
    lua_getfield(L, -2, "stderr");
    ((luaL_Stream *)lua_touserdata(L, -1))->f = self->errors;
    lua_pop(L, 3);
}

void output_close(scenario *self) {
    if (self->output) {
        fclose(self->output);
        scenario_end_line(self);
    }
    if (self->errors) {
        fclose(self->errors);
    }
    if (self->warned.length > 0) {
        end_line(self, &self->warned);
    }
}
