/** A line editor on the terminal, with history and completion, that never keeps its caller waiting. */
#ifndef BINDINGS_CLI_EDITOR_H
#define BINDINGS_CLI_EDITOR_H

#include "scenario/scenario.h"

typedef struct line_editor line_editor;

/** NULL if memory ran out. */
line_editor *editor_open(scenario *subject);
void editor_close(line_editor *self);

/** Shows the prompt if it is not showing. A new `prompt` counts from the next line. */
void editor_show(line_editor *self, const char *prompt);

/** Puts a command of one line or several, which ends with a newline, in the history as one entry. */
void editor_remember(line_editor *self, const char *command);

/** Throws away what has been typed. */
void editor_cancel(line_editor *self);

/** Takes one key, which must be waiting. Returns the line, with its newline, if that finished it; "" at the end of the
 *  input; otherwise NULL. The terminal is then in its ordinary mode until the next editor_show. */
const char *editor_take_key(line_editor *self);

#endif
