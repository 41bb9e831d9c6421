#include "cli/describe.h"

#include <jansson.h>
#include <string.h>

/** The library lists the values of these flags, so the tables do not. */
static const char *choice_of(const cli_flag *flag, int index) {
    return strcmp(flag->name, "backend") == 0   ? throng_backend_name((throng_backend)index)
           : strcmp(flag->name, "isa") == 0     ? throng_isa_name((throng_isa)index)
           : strcmp(flag->name, "figures") == 0 ? throng_figures_name((throng_figures)index)
                                                : NULL;
}

static json_t *describe_flags(const cli_flag *flags) {
    json_t *list = json_array();
    for (const cli_flag *flag = flags; flag && flag->name; flag++) {
        json_t *choices = json_array();
        for (int index = 0; choice_of(flag, index); index++) {
            json_array_append_new(choices, json_string(choice_of(flag, index)));
        }
        json_array_append_new(list, json_pack("{ss ss? ss so}", "name", flag->name, "value", flag->value, "help",
                                              flag->help, "choices", choices));
    }
    return list;
}

int describe_commands(const cli_command *const *commands, size_t count) {
    json_t *list = json_array();
    for (size_t index = 0; index < count; index++) {
        const cli_command *command = commands[index];
        json_array_append_new(list, json_pack("{ss ss? ss ss? so}", "name", command->name, "operands",
                                              command->operands, "summary", command->summary, "details",
                                              command->details, "options", describe_flags(command->flags)));
    }
    json_t *whole = json_pack("{ss so so}", "version", throng_version(), "commands", list, "options",
                              describe_flags(cli_common_flags));
    if (!whole) {
        return cli_fail("out of memory");
    }
    json_dumpf(whole, stdout, 0);
    putchar('\n');
    json_decref(whole);
    return CLI_FINE;
}
