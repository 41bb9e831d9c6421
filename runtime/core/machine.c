/* What a world runs on, and what it tells its host's logger. */
#include "runtime/core/world.h"

#include <stdarg.h>
#include <stdio.h>

enum { MOST_THREADS = 256 };

const char *throng_isa_name(throng_isa isa) {
    static const char *const names[] = {"auto", "portable", "avx2", "avx512", "neon"};
    return (size_t)isa < COUNT_OF(names) ? names[isa] : NULL;
}

const char *throng_backend_name(throng_backend backend) {
    static const char *const names[] = {"auto", "cpu", "vulkan"};
    return (size_t)backend < COUNT_OF(names) ? names[backend] : NULL;
}

const char *throng_log_level_name(throng_log_level level) {
    static const char *const names[] = {"output", "info", "warning", "error"};
    return (size_t)level < COUNT_OF(names) ? names[level] : NULL;
}

bool throng_isa_available(throng_isa isa) {
    return isa == THRONG_ISA_AUTO || compute_isa_available((compute_isa)(isa - 1));
}

int throng_core_count(void) {
    return os_core_count() < MOST_THREADS ? os_core_count() : MOST_THREADS;
}

void world_log(const throng_world *world, throng_log_level level, const char *format, ...) {
    throng_logger logger = world->machine.logger;
    if (!logger.write)
        return;
    char message[THRONG_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    logger.write(logger.context, level, message);
}

throng_status world_take_machine(throng_world *world, throng_machine machine) {
    if (machine.threads < 0 || machine.threads > MOST_THREADS)
        return WORLD_FAIL(world, THRONG_INVALID, "threads must be between 0 and %d, not %d", MOST_THREADS,
                          machine.threads);
    if (!throng_isa_name(machine.isa) || !throng_backend_name(machine.backend))
        return WORLD_FAIL(world, THRONG_INVALID, "there is no such instruction set or backend");
    if (!throng_isa_available(machine.isa))
        return WORLD_FAIL(world, THRONG_UNAVAILABLE, "this processor lacks %s", throng_isa_name(machine.isa));
    if (machine.isa == THRONG_ISA_AUTO)
        for (machine.isa = THRONG_ISA_NEON; !throng_isa_available(machine.isa);)
            machine.isa--;
    if (machine.threads == 0)
        machine.threads = throng_core_count();
    if (machine.device && !(machine.device = memory_text(&world->memory, machine.device)))
        return WORLD_OUT_OF_MEMORY(world);
    world->machine = machine;
    return backend_start(world);
}
