/** `throng edits`: a script's edits file as Lua, to move into the script. */
#include "cli/command.h"
#include "scenario/editing.h"

static int print_edits(const cli_call *call) {
    scenario_options options = call->scenario;
    options.quiet = true;
    options.muted = true;
    scenario *subject = NULL;
    int status = cli_open_scenario(call, &options, &subject);
    if (status != CLI_FINE) {
        return status;
    }
    const char *lua = scenario_edit_as_lua(subject, SCENARIO_ALL_EDITS);
    if (!lua) {
        status = cli_fail("%s", scenario_message(subject));
    } else if (*lua) {
        fputs(lua, stdout);
    } else {
        fprintf(stderr, "%s has no edits\n", options.script);
    }
    scenario_close(subject);
    return status;
}

const cli_command cli_command_edits = {
    .name = "edits",
    .operands = "SCRIPT",
    .summary = "Print the edits made in the window as Lua.",
    .details = "The lines belong at the end of the script, and take its world to be called `world`.",
    .min_operands = 1,
    .max_operands = 1,
    .run = print_edits,
};
