/** `throng new`: the files are written by throng.stubs, which has the description of the whole API. */
#include "cli/command.h"
#include "scenario/internal.h"

static int run_new(const cli_call *call) {
    if (call->operand_count == 0 && !cli_given(call, "stubs")) {
        return cli_misuse(call, "NAME is missing");
    }
    throng_error error;
    scenario *empty =
        scenario_open(&(scenario_options){.machine.backend = THRONG_BACKEND_CPU, .trusted = true}, &error);
    if (!empty) {
        return cli_fail("%s", error.message);
    }
    int status = CLI_FINE;
    const char *name = call->operand_count ? call->operands[0] : ".";
    if (vm_call(empty->vm, cli_given(call, "stubs") ? "stubs.install" : "stubs.start", "s", name)) {
        puts(lua_tostring(empty->vm->L, 1));
    } else {
        status = cli_fail("%s", scenario_message(empty));
    }
    scenario_close(empty);
    return status;
}

const cli_command cli_command_new = {
    .name = "new",
    .operands = "NAME",
    .summary = "Start a scenario, with a test and completion for editors.",
    .details = "Writes NAME.lua, and beside it .luarc.json and .throng/throng.lua for the Lua language server.\n"
               "It never replaces a script or a .luarc.json.",
    .max_operands = 1,
    .flags =
        (const cli_flag[]){{"stubs", CLI_SWITCH, NULL, "write only the editor's files; NAME is their folder", 0, 0},
                           {0}},
    .run = run_new,
};
