/** `throng help --json`: the commands' tables, from which the man page and the shells' completions are made. */
#ifndef BINDINGS_CLI_DESCRIBE_H
#define BINDINGS_CLI_DESCRIBE_H

#include "cli/command.h"

/** Prints one JSON object, and returns the exit status. */
int describe_commands(const cli_command *const *commands, size_t count);

#endif
