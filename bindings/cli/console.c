/** Gathers lines into commands, from the line editor or from a pipe, and hands each to the scenario. */
#include "cli/console.h"

#include "cli/command.h"
#include "cli/editor.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct text {
    char *data;
    size_t size;
} text;

struct console {
    scenario *subject;
    line_editor *editor; /**< NULL unless both input and output are a terminal. */
    bool is_terminal;    /**< The input is a terminal. */
    bool ended;
    bool warned;  /**< The last thing typed was a wish to leave, which would have lost edits. */
    text unread;  /**< From a pipe, and not yet made into lines. */
    text command; /**< The lines so far of one that is not complete. */
    size_t failures;
};

static bool append(text *self, const char *data, size_t size) {
    char *grown = realloc(self->data, self->size + size + 1);
    if (!grown) {
        return false;
    }
    memcpy(grown + self->size, data, size);
    *self = (text){grown, self->size + size};
    grown[self->size] = '\0';
    return true;
}

console *console_open(scenario *subject) {
    console *self = calloc(1, sizeof *self);
    if (!self) {
        return NULL;
    }
    self->subject = subject;
    self->is_terminal = os_is_terminal(stdin);
    self->ended = self->is_terminal && os_in_background();
    if (self->is_terminal && !self->ended && os_is_terminal(stdout) && !(self->editor = editor_open(subject))) {
        free(self);
        return NULL;
    }
    return self;
}

void console_close(console *self) {
    if (self) {
        editor_close(self->editor);
        free(self->unread.data);
        free(self->command.data);
    }
    free(self);
}

size_t console_failures(const console *self) {
    return self->failures;
}

static console_state fail(console *self, const char *reason) {
    self->failures++;
    self->command.size = 0;
    cli_fail("console: %s", reason);
    return CONSOLE_IDLE;
}

/** With unsaved edits, only the second of two requests in a row is granted. */
static console_state ask_to_leave(console *self) {
    if (self->warned || !scenario_has_unsaved_edits(self->subject)) {
        return CONSOLE_QUIT;
    }
    self->warned = true;
    fputs("there are unsaved edits: save() keeps them, and leaving again loses them\n", stderr);
    return CONSOLE_IDLE;
}

static void end_command(console *self) {
    if (self->editor && self->command.size > 0) {
        editor_remember(self->editor, self->command.data);
    }
    self->command.size = 0;
}

static console_state take_line(console *self, const char *line, size_t size) {
    if (!append(&self->command, line, size)) {
        return fail(self, "out of memory");
    }
    scenario_eval_result result = scenario_evaluate(self->subject, self->command.data);
    fflush(stdout);
    if (result == SCENARIO_INCOMPLETE) {
        return CONSOLE_IDLE;
    }
    end_command(self);
    self->warned &= result == SCENARIO_QUIT;
    self->failures += result == SCENARIO_FAILED;
    if (cli_interrupt == SIGINT && (self->is_terminal || result == SCENARIO_FAILED)) {
        cli_interrupt = 0; /* Ctrl-C stops the command, not the program. */
    }
    return result == SCENARIO_QUIT ? ask_to_leave(self) : CONSOLE_RAN;
}

static console_state poll_terminal(console *self, int milliseconds) {
    editor_show(self->editor, self->command.size ? "   ...> " : "throng> ");
    for (os_input input = os_wait_for_input(milliseconds); input && !cli_interrupt; input = os_wait_for_input(0)) {
        const char *line = input == OS_INPUT_READY ? editor_take_key(self->editor) : "";
        if (line && !*line) {
            end_command(self);
            self->ended = input != OS_INPUT_READY || ask_to_leave(self) == CONSOLE_QUIT;
            return self->ended ? CONSOLE_QUIT : CONSOLE_IDLE;
        }
        if (line) {
            return take_line(self, line, strlen(line));
        }
    }
    if (cli_interrupt == SIGINT) {
        cli_interrupt = 0;
        end_command(self);
        editor_cancel(self->editor);
    }
    return CONSOLE_IDLE;
}

static const char *find_newline(const text *self) {
    return self->size ? memchr(self->data, '\n', self->size) : NULL;
}

static console_state poll_pipe(console *self, int milliseconds) {
    text *unread = &self->unread;
    if (!self->ended && !find_newline(unread) && os_wait_for_input(milliseconds)) {
        char block[4096];
        ptrdiff_t size = os_read_input(block, sizeof block);
        self->ended = size < 0;
        if (size > 0 && !append(unread, block, size)) {
            return fail(self, "out of memory");
        }
    }
    const char *newline = find_newline(unread);
    size_t size = newline ? (size_t)(newline - unread->data) + 1 : self->ended ? unread->size : 0;
    if (size > 0) {
        console_state state = take_line(self, unread->data, size);
        unread->size -= size;
        memmove(unread->data, unread->data + size, unread->size);
        return state;
    }
    if (self->ended && self->command.size > 0) {
        fail(self, "the input ended in the middle of a command");
    }
    return self->ended ? CONSOLE_ENDED : CONSOLE_IDLE;
}

console_state console_poll(console *self, int milliseconds) {
    return self->editor && !self->ended ? poll_terminal(self, milliseconds) : poll_pipe(self, milliseconds);
}
