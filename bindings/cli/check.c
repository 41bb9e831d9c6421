/** `throng check`: throng.check finds the problems, and this prints them as a compiler would. */
#include "cli/command.h"
#include "scenario/internal.h"

/** Returns the exit status, and adds to the number of problems. */
static int check_script(const cli_call *call, const char *path, long long *problems) {
    scenario_options options = call->scenario;
    options.script = path;
    options.checking = true;
    options.machine.backend = THRONG_BACKEND_CPU;
    throng_error error;
    scenario *subject = scenario_open(&options, &error);
    if (!subject) {
        return cli_fail("%s", error.message);
    }
    int status = CLI_FINE;
    if (vm_call(subject->vm, "check.problems", "s", path)) {
        lua_State *L = subject->vm->L;
        fputs(lua_tostring(L, 1), stdout);
        *problems += lua_tointeger(L, 2);
        fflush(stdout);
        if (lua_isstring(L, 3)) {
            fprintf(stderr, "%s\n", lua_tostring(L, 3));
        }
    } else {
        status = cli_fail("%s: %s", path, scenario_message(subject));
    }
    for (size_t index = 0; *problems == 0 && status == CLI_FINE && index < options.setting_count; index++) {
        if (!cli_knows_setting(subject, options.settings[index])) {
            status = cli_misuse(call, "%s: %s", path, scenario_message(subject));
        }
    }
    scenario_close(subject);
    return status;
}

static int run_check(const cli_call *call) {
    long long problems = 0;
    int status = CLI_FINE;
    for (size_t index = 0; index < call->operand_count && status == CLI_FINE && !cli_interrupt; index++) {
        status = check_script(call, call->operands[index], &problems);
    }
    if (cli_interrupt || status != CLI_FINE) {
        return cli_interrupt ? cli_interrupted() : status;
    }
    fprintf(stderr, problems ? "%lld problem%s\n" : "no problems found\n", problems, problems == 1 ? "" : "s");
    return problems ? CLI_FAILED : CLI_FINE;
}

const cli_command cli_command_check = {
    .name = "check",
    .operands = "SCRIPT...",
    .summary = "Find mistakes in scripts without running their worlds.",
    .details = "It runs the top level, which only declares, and reads the handlers, routines and tests for misspelt\n"
               "methods, options, events, objects and variables. Each problem is one line, as FILE:LINE: cause.",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .run = run_check,
};
