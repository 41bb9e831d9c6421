/** `throng info`: what a run on this machine would use. It creates a world and reports what that chose. */
#include "cli/command.h"

#include <jansson.h>
#include <lua.h>

enum { MOST_DEVICES = 32 };

typedef struct device_list {
    throng_device_info items[MOST_DEVICES];
    size_t count;
    throng_error why_none;
} device_list;

static void print_json(const throng_stats *stats, const device_list *devices) {
    json_t *available = json_array();
    for (throng_isa isa = THRONG_ISA_PORTABLE; throng_isa_name(isa); isa++) {
        if (throng_isa_available(isa)) {
            json_array_append_new(available, json_string(throng_isa_name(isa)));
        }
    }
    json_t *info = json_pack("{ss ss ss ss so si si}", "version", throng_version(), "lua", LUA_RELEASE, "backend",
                             throng_backend_name(stats->backend), "isa", throng_isa_name(stats->isa), "isas", available,
                             "threads", stats->threads, "cores", throng_core_count());
    json_object_set_new(info, "edition", json_integer(throng_edition()));
    json_t *listed = json_array();
    for (const throng_device_info *device = devices->items; device < devices->items + devices->count; device++) {
        json_array_append_new(listed, json_pack("{ss ss sI}", "name", device->name, "type",
                                                throng_device_type_name(device->type), "most_agents",
                                                (json_int_t)device->most_agents));
    }
    json_object_set_new(info, "devices", listed);
    json_dumpf(info, stdout, 0);
    putchar('\n');
    json_decref(info);
}

static void print_text(const throng_stats *stats, const device_list *devices) {
    printf("Throng %s with %s\n", throng_version(), LUA_RELEASE);
    printf("edition          %d\n", throng_edition());
    printf("backend          %s\n", throng_backend_name(stats->backend));
    printf("instruction set  %s (available:", throng_isa_name(stats->isa));
    for (throng_isa isa = THRONG_ISA_PORTABLE; throng_isa_name(isa); isa++) {
        if (throng_isa_available(isa)) {
            printf(" %s", throng_isa_name(isa));
        }
    }
    printf(")\nthreads          %d (cores: %d)\n", stats->threads, throng_core_count());
    for (size_t index = 0; index < devices->count; index++) {
        const throng_device_info *device = &devices->items[index];
        printf("Vulkan device %zu  %s (%s; up to %u agents)\n", index, device->name,
               throng_device_type_name(device->type), device->most_agents);
    }
    if (devices->count == 0) {
        printf("Vulkan           %s\n", devices->why_none.message);
    }
}

static int run_info(const cli_call *call) {
    throng_world *world = NULL;
    throng_error error;
    if (throng_world_create(NULL, &call->scenario.machine, &world, &error) != THRONG_OK) {
        return cli_fail("%s", error.message);
    }
    throng_stats stats = throng_world_stats(world);
    throng_world_destroy(world);
    device_list devices;
    devices.count = throng_gpu_list(devices.items, MOST_DEVICES, &devices.why_none);
    (cli_given(call, "json") ? print_json : print_text)(&stats, &devices);
    return CLI_FINE;
}

const cli_command cli_command_info = {
    .name = "info",
    .summary = "Show the version, and what runs on this machine will use.",
    .flags = (const cli_flag[]){{"json", CLI_SWITCH, NULL, "as one JSON object", 0, 0}, {0}},
    .run = run_info,
};
