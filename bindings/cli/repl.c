/** `throng repl`: the console without a window. The world moves only when a command steps it, so a session that is
 *  piped in repeats itself exactly. */
#include "cli/command.h"
#include "cli/console.h"

enum { DEFAULT_REWIND_MEGABYTES = 256, POLL_MILLISECONDS = 10 };

static int run_repl(const cli_call *call) {
    scenario_options options = call->scenario;
    options.live = true;
    options.rewind_bytes = (size_t)(cli_number(call, "rewind", DEFAULT_REWIND_MEGABYTES) * 1024 * 1024);
    scenario *subject = NULL;
    int status = cli_open_scenario(call, &options, &subject);
    if (status != CLI_FINE) {
        return status;
    }
    console *prompt = console_open(subject);
    if (!prompt) {
        scenario_close(subject);
        return cli_fail("out of memory");
    }
    console_state state = CONSOLE_IDLE;
    while (state != CONSOLE_ENDED && state != CONSOLE_QUIT && !cli_interrupt) {
        scenario_poll(subject);
        state = console_poll(prompt, POLL_MILLISECONDS);
    }
    /* Failed commands set the exit status only for piped input: on a terminal the user has already seen them. */
    bool failed = (console_failures(prompt) > 0 || scenario_error(subject)) && !os_is_terminal(stdin);
    console_close(prompt);
    if (scenario_has_unsaved_edits(subject)) {
        cli_fail("the latest edits were not saved");
    }
    scenario_close(subject);
    return cli_interrupt ? cli_interrupted() : failed ? CLI_FAILED : CLI_FINE;
}

static const cli_flag flags[] = {
    {"resume", CLI_TEXT, "FILE", "carry on from a snapshot", 0, 0},
    {"rewind", CLI_NUMBER, "MB", "memory for rewinding (default: 256); 0 keeps no timeline", 0, 1e6},
    {0},
};

const cli_command cli_command_repl = {
    .name = "repl",
    .operands = "[SCRIPT]",
    .summary = "Type Lua at a scenario, which reloads whenever it is saved.",
    .details = "The global `world` is the running world; world:run(10) moves it. `help` lists the rest.",
    .max_operands = 1,
    .flags = flags,
    .run = run_repl,
};
