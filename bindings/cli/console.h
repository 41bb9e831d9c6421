/** The Lua console on standard input: a line editor on a terminal, plain lines from a pipe. It has no thread of its
 *  own; whoever owns the main loop polls it, so commands run between steps. */
#ifndef BINDINGS_CLI_CONSOLE_H
#define BINDINGS_CLI_CONSOLE_H

#include "scenario/scenario.h"

typedef struct console console;

typedef enum console_state {
    CONSOLE_IDLE,  /**< No command ran. */
    CONSOLE_RAN,   /**< A command ran, so anything may have changed. */
    CONSOLE_ENDED, /**< The input has ended, now or earlier. Polling again is harmless. */
    CONSOLE_QUIT,  /**< The person asked to leave: quit(), or Ctrl-D on a terminal; twice, with unsaved edits. */
} console_state;

/** NULL if memory ran out. Close it before the scenario. */
console *console_open(scenario *subject);
void console_close(console *self);

/** Takes what has been typed, waiting up to `milliseconds` for it, and runs at most one command. */
console_state console_poll(console *self, int milliseconds);

/** How many commands have failed. */
size_t console_failures(const console *self);

#endif
