/** The Vulkan device that a scenario's worlds share, so that a reload or a rewind compiles no shader again. */
#include "scenario/internal.h"

#include <stdlib.h>
#include <string.h>

static void report_validation(const char *message) {
    fprintf(stderr, "throng: Vulkan validation: %s\n", message);
}

throng_status scenario_open_gpu(throng_gpu_options options, throng_gpu **gpu, throng_error *error) {
    const char *setting = getenv("THRONG_VALIDATE");
    options.report = setting && strcmp(setting, "1") == 0 ? report_validation : NULL;
    throng_status status = throng_gpu_open(&options, gpu, error);
    if (status == THRONG_OK && options.report) {
        fputs("throng: Vulkan validation is on\n", stderr);
    }
    return status;
}

const throng_machine *scenario_machine(const scenario *self) {
    return &self->options.machine;
}

static int give_machine_to_lua(lua_State *L) {
    binding_use_machine(L, &vm_of(L)->owner->options.machine);
    return 0;
}

bool scenario_use_gpu(scenario *self, throng_gpu *gpu) {
    if (throng_world_use_gpu(scenario_world(self), gpu) != THRONG_OK) {
        return scenario_fail(self, "%s", throng_world_error(scenario_world(self)));
    }
    throng_gpu_release(self->options.machine.gpu);
    self->options.machine.gpu = throng_gpu_retain(gpu);
    return vm_protect(self->vm, give_machine_to_lua, NULL);
}
