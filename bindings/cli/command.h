/** Commands of the `throng` program. A command is one table, which gives its parsing, its checks and its --help.
 *
 *  To add `throng NAME`, define `const cli_command cli_command_NAME` in a file of its own, and in that folder's
 *  meson.build append the file to `program_sources` and 'NAME' to `program_commands`. */
#ifndef BINDINGS_CLI_COMMAND_H
#define BINDINGS_CLI_COMMAND_H

#include "runtime/base/os/program.h"
#include "scenario/scenario.h"

enum { CLI_FINE = 0, CLI_FAILED = 1, CLI_USAGE = 2 };

typedef enum cli_flag_type {
    CLI_SWITCH,
    CLI_INTEGER,
    CLI_NUMBER,
    CLI_TEXT,
} cli_flag_type;

typedef struct cli_flag {
    const char *name; /**< Without the dashes. */
    cli_flag_type type;
    const char *value; /**< What --help calls the value, such as "FILE". */
    const char *help;
    double min, max; /**< Of an integer or a number; both zero: any. */
} cli_flag;

typedef struct cli_argument {
    const cli_flag *flag;
    const char *text;
} cli_argument;

/** A command line that has passed its checks. */
typedef struct cli_call {
    const struct cli_command *command;
    const char **operands;
    size_t operand_count;
    cli_argument *arguments;
    size_t argument_count;
    /** From the common flags, with `script` the first operand and `interrupt` set. `resume` is filled in if the command
     *  has a flag of that name. */
    scenario_options scenario;
} cli_call;

typedef struct cli_command {
    const char *name;
    const char *operands; /**< For --help, such as "SCRIPT". */
    const char *summary;  /**< One line. */
    const char *details;  /**< More for --help, or NULL. */
    size_t min_operands, max_operands;
    const cli_flag *flags; /**< Ends with a flag that has no name. May be NULL. */
    int (*run)(const cli_call *call);
} cli_command;

/** The options of every command. */
extern const cli_flag cli_common_flags[];

/* The last value given counts. */
bool cli_given(const cli_call *call, const char *flag);
const char *cli_text(const cli_call *call, const char *flag, const char *fallback);
int64_t cli_integer(const cli_call *call, const char *flag, int64_t fallback);
double cli_number(const cli_call *call, const char *flag, double fallback);

/** For a flag that may be repeated: its value number `index`, or NULL past the last. */
const char *cli_text_at(const cli_call *call, const char *flag, size_t index);

/** These print one line on standard error and return CLI_FAILED or CLI_USAGE. */
int cli_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));
int cli_misuse(const cli_call *call, const char *format, ...) __attribute__((format(printf, 2, 3)));

/** Opens a scenario and checks --set against its parameters. If that fails, says why and returns the exit status. */
int cli_open_scenario(const cli_call *call, const scenario_options *options, scenario **opened);

/** Fails, with the scenario's message, unless the script has asked for the parameter of a "name=value". */
bool cli_knows_setting(scenario *subject, const char *setting);

/** Parses a command's arguments and runs it, or answers --help. Returns the exit status. */
int cli_execute(const cli_command *command, int count, char **arguments);

/** The status with which a shell expects a program to end after the signal in cli_interrupt. */
int cli_interrupted(void);

/** The number of the signal, once SIGINT, SIGTERM or SIGHUP has come. A console on a terminal takes SIGINT for itself
 *  and clears this, so test it after console_poll. */
extern volatile sig_atomic_t cli_interrupt;

#endif
