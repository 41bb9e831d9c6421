/** The `throng` program: picks the command, and turns signals into a flag so that every command can end tidily. */
#include "cli/describe.h"
#include "cli_registry.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#define CLI_DECLARE(name) extern const cli_command cli_command_##name;
CLI_COMMANDS(CLI_DECLARE)

#define CLI_LIST(name) &cli_command_##name,
static const cli_command *const commands[] = {CLI_COMMANDS(CLI_LIST)};
enum { COMMAND_COUNT = sizeof commands / sizeof(const cli_command *) };

volatile sig_atomic_t cli_interrupt;

/** The third signal in a row that has not been handled ends the process at once. */
static void on_signal(int number) {
    static volatile sig_atomic_t unanswered;
    unanswered = cli_interrupt ? unanswered + 1 : 1;
    cli_interrupt = number;
    if (unanswered >= 3) {
        signal(number, SIG_DFL);
        raise(number);
    }
}

static const cli_command *find_command(const char *name) {
    for (size_t index = 0; index < COMMAND_COUNT; index++) {
        if (strcmp(commands[index]->name, name) == 0) {
            return commands[index];
        }
    }
    return NULL;
}

static void print_overview(FILE *stream) {
    fprintf(stream, "Throng %s runs crowds that are scripted in Lua.\n\nUsage: throng COMMAND [OPTIONS]\n\nCommands:\n",
            throng_version());
    for (size_t index = 0; index < COMMAND_COUNT; index++) {
        char label[64];
        const char *operands = commands[index]->operands;
        snprintf(label, sizeof label, "%s %s", commands[index]->name, operands ? operands : "");
        fprintf(stream, "  %-24s %s\n", label, commands[index]->summary);
    }
    fprintf(stream,
            "\n`throng COMMAND --help` lists a command's options. To begin, try: throng %s town\n"
            "Exit status: 0 fine; 1 a script, input or test failed; 2 wrong usage.\n",
            find_command("view") ? "view" : "run");
}

static int run_command(const char *name, int count, char **arguments) {
    const cli_command *command = find_command(name);
    if (command) {
        return cli_execute(command, count, arguments);
    }
    if (strcmp(name, "view") == 0) {
        return cli_fail("throng: this build of Throng has no window; `throng run` needs none");
    }
    const char *names[COMMAND_COUNT];
    for (size_t index = 0; index < COMMAND_COUNT; index++) {
        names[index] = commands[index]->name;
    }
    const char *nearest = throng_nearest_name(name, names, COMMAND_COUNT);
    if (strstr(name, ".lua")) {
        cli_fail("throng: a command comes first, as in: throng run %s", name);
    } else if (nearest) {
        cli_fail("throng: unknown command \"%s\" (did you mean \"%s\"?); see throng --help", name, nearest);
    } else {
        cli_fail("throng: unknown command \"%s\"; see throng --help", name);
    }
    return CLI_USAGE;
}

static int dispatch(int count, char **arguments) {
    if (count < 2) {
        print_overview(stderr);
        return CLI_USAGE;
    }
    const char *first = arguments[1];
    if (strcmp(first, "--version") == 0) {
        printf("throng %s\n", throng_version());
        return CLI_FINE;
    }
    if (strcmp(first, "--help") != 0 && strcmp(first, "-h") != 0 && strcmp(first, "help") != 0) {
        return run_command(first, count - 2, arguments + 2);
    }
    if (count > 2 && strcmp(arguments[2], "--json") == 0) {
        return describe_commands(commands, COMMAND_COUNT);
    }
    if (count > 2) {
        return run_command(arguments[2], 1, (char *[]){"--help"});
    }
    print_overview(stdout);
    return CLI_FINE;
}

int main(int count, char **arguments) {
    os_catch_interrupts(on_signal);
    int status = dispatch(count, arguments);
    if (fflush(stdout) != 0 && errno != EPIPE && status == CLI_FINE) {
        return cli_fail("throng: cannot write to standard output: %s", strerror(errno));
    }
    return status;
}
