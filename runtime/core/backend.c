/* Which engine takes a world's steps, and the public calls on Vulkan devices. */
#include "compute/vulkan/gpu.h"
#include "runtime/core/world.h"
#include "throng/gpu.h"

#include <string.h>

/* A step on a GPU costs some hundreds of microseconds whatever its size, which two CPU cores beat up to about here. It
 * is an estimate: no real GPU has been measured. */
enum { GPU_THRESHOLD = 50000, MOST_LISTED = 32 };

/* A throng_gpu is a compute_gpu under another name. */
static compute_gpu *inner(const throng_gpu *gpu) {
    return (compute_gpu *)gpu;
}

const char *throng_device_type_name(throng_device_type type) {
    static const char *const names[] = {"discrete", "integrated", "virtual", "software"};
    return (size_t)type < COUNT_OF(names) ? names[type] : NULL;
}

size_t throng_gpu_list(throng_device_info *devices, size_t room, throng_error *error) {
    gpu_description found[MOST_LISTED];
    char failure[GPU_MESSAGE_SIZE];
    size_t count = compute_gpu_list(found, MOST_LISTED, failure);
    if (count == 0)
        error_set(error, THRONG_UNAVAILABLE, "%s", failure);
    count = count < room ? count : room;
    for (size_t i = 0; i < count; i++) {
        devices[i] =
            (throng_device_info){.type = (throng_device_type)found[i].type, .most_agents = found[i].most_agents};
        memcpy(devices[i].name, found[i].name, sizeof devices[i].name);
    }
    return count;
}

static throng_status engine_outcome(compute_status status, const char *failure, throng_error *error) {
    if (status == COMPUTE_OK)
        return THRONG_OK;
    return FAIL(error, status == COMPUTE_NO_MEMORY ? THRONG_NO_MEMORY : THRONG_UNAVAILABLE, "%s", failure);
}

throng_status world_engine_status(throng_world *world, compute_status status) {
    return engine_outcome(status, world->engine->failure[0] ? world->engine->failure : "out of memory", &world->error);
}

static throng_status open_gpu(gpu_request request, throng_gpu **gpu, throng_error *error) {
    char failure[GPU_MESSAGE_SIZE];
    compute_gpu *opened;
    compute_status status = compute_gpu_open(&request, &opened, failure);
    *gpu = (throng_gpu *)opened;
    return engine_outcome(status, failure, error);
}

throng_status throng_gpu_check(int result, const char *action, throng_error *error) {
    char failure[GPU_MESSAGE_SIZE];
    return engine_outcome(gpu_status(result, action, failure), failure, error);
}

throng_status throng_gpu_open(const throng_gpu_options *options, throng_gpu **gpu, throng_error *error) {
    throng_gpu_options given = options ? *options : (throng_gpu_options){0};
    return open_gpu((gpu_request){given.device, false, given.graphics, given.instance_extensions,
                                  given.instance_extension_count, given.presents, given.report},
                    gpu, error);
}

throng_gpu *throng_gpu_retain(throng_gpu *gpu) {
    return (throng_gpu *)compute_gpu_retain(inner(gpu));
}

void throng_gpu_release(throng_gpu *gpu) {
    compute_gpu_release(inner(gpu));
}

throng_gpu_handles throng_gpu_native(const throng_gpu *gpu) {
    gpu_handles handles = compute_gpu_handles(inner(gpu));
    return (throng_gpu_handles){handles.instance, handles.physical, handles.device, handles.queue, handles.family};
}

static void log_engine(const throng_world *world, const throng_gpu *gpu) {
    if (gpu)
        world_log(world, THRONG_LOG_INFO, "stepping on Vulkan: %s", compute_gpu_description(inner(gpu))->name);
    else
        world_log(world, THRONG_LOG_INFO, "stepping on the CPU: %s, %d thread%s", throng_isa_name(world->machine.isa),
                  world->machine.threads, world->machine.threads == 1 ? "" : "s");
}

/* NULL is the CPU. The times and the traffic so far carry over. */
static throng_status move_to(throng_world *world, const throng_gpu *gpu) {
    if (gpu && compute_gpu_description(inner(gpu))->most_agents == 0)
        return WORLD_FAIL(world, THRONG_UNAVAILABLE, "%s allows a shader too few storage buffers; use the CPU backend",
                          compute_gpu_description(inner(gpu))->name);
    TRY(crowd_write(world, ALL_PLANES));
    compute_engine *old = world->engine;
    compute_engine *engine =
        gpu ? compute_vulkan_create((compute_memory){memory_resize, &world->memory}, inner(gpu)) : world->cpu;
    if (!engine)
        return WORLD_OUT_OF_MEMORY(world);
    memmove(engine->seconds, old->seconds, sizeof engine->seconds);
    engine->traffic = old->traffic;
    world->engine = engine;
    if (old != world->cpu)
        old->destroy(old);
    log_engine(world, gpu);
    return THRONG_OK;
}

throng_status backend_start(throng_world *world) {
    throng_machine *machine = &world->machine;
    throng_gpu_retain(machine->gpu);
    world->engine = world->cpu = compute_cpu_create((compute_memory){memory_resize, &world->memory},
                                                    (compute_isa)(machine->isa - 1), machine->threads);
    if (!world->cpu)
        return WORLD_OUT_OF_MEMORY(world);
    if (machine->backend != THRONG_BACKEND_VULKAN) {
        log_engine(world, NULL);
        return THRONG_OK;
    }
    if (!machine->gpu)
        TRY(open_gpu((gpu_request){.device = machine->device}, &machine->gpu, &world->error));
    return move_to(world, machine->gpu);
}

void backend_stop(throng_world *world) {
    if (world->engine != world->cpu)
        world->engine->destroy(world->engine);
    if (world->cpu)
        world->cpu->destroy(world->cpu);
    throng_gpu_release(world->machine.gpu);
}

static bool suits(const throng_world *world, const throng_gpu *gpu) {
    const gpu_description *device = gpu ? compute_gpu_description(inner(gpu)) : NULL;
    return device && device->type != GPU_SOFTWARE && world->crowd.store.count <= device->most_agents;
}

static void note_refused_threads(throng_world *world) {
    int threads = compute_cpu_threads(world->cpu);
    if (threads < world->machine.threads)
        world_log(world, THRONG_LOG_WARNING, "the system allows only %d of %d threads", threads,
                  world->machine.threads);
    world->machine.threads = threads;
}

/* It goes back to the CPU only at half the size, so a crowd that hovers about the threshold does not keep switching. */
throng_status backend_choose(throng_world *world) {
    throng_machine *machine = &world->machine;
    note_refused_threads(world);
    bool on_gpu = world->engine != world->cpu;
    bool large = crowd_alive(&world->crowd) >= (on_gpu ? GPU_THRESHOLD / 2 : GPU_THRESHOLD);
    if (machine->backend != THRONG_BACKEND_AUTO || (!large && !on_gpu))
        return THRONG_OK;
    throng_error why;
    if (!machine->gpu && !world->sought_gpu &&
        open_gpu((gpu_request){.device = machine->device, .hardware_only = true}, &machine->gpu, &why) != THRONG_OK)
        world_log(world, THRONG_LOG_INFO, "staying on the CPU: %s", why.message);
    world->sought_gpu = true;
    bool wanted = large && suits(world, machine->gpu);
    return wanted == on_gpu ? THRONG_OK : move_to(world, wanted ? machine->gpu : NULL);
}

throng_status throng_world_use_gpu(throng_world *world, throng_gpu *gpu) {
    if (!gpu)
        return WORLD_FAIL(world, THRONG_INVALID, "there is no device to use");
    if (gpu == world->machine.gpu)
        return THRONG_OK;
    if (world->engine != world->cpu)
        TRY(move_to(world, world->machine.backend == THRONG_BACKEND_VULKAN || suits(world, gpu) ? gpu : NULL));
    throng_gpu_release(world->machine.gpu);
    world->machine.gpu = throng_gpu_retain(gpu);
    return THRONG_OK;
}

throng_status throng_world_buffers(throng_world *world, throng_crowd_buffers *buffers) {
    if (world->engine == world->cpu)
        return WORLD_FAIL(world, THRONG_UNAVAILABLE, "the world runs on the CPU, so it has no device buffers");
    uint64_t planes[PLANE_COUNT];
    TRY(world_engine_status(world, compute_vulkan_planes(world->engine, &world->crowd.store, planes)));
    *buffers = (throng_crowd_buffers){world->crowd.store.count, planes[PLANE_MOTION], planes[PLANE_BODY],
                                      planes[PLANE_TAG],        planes[PLANE_GAZE],   planes[PLANE_AIR]};
    return THRONG_OK;
}

throng_gpu_stats throng_world_gpu_stats(const throng_world *world) {
    compute_traffic traffic = world->engine->traffic;
    return (throng_gpu_stats){
        world->engine == world->cpu ? NULL : compute_gpu_description(inner(world->machine.gpu))->name, traffic.uploaded,
        traffic.downloaded, traffic.submissions, world->engine->failure[0] != 0};
}

void backend_note_stage(throng_world *world, const kind *stage) {
    size_t index = 0;
    while (index < MOST_CPU_STAGES && world->cpu_stages[index] && world->cpu_stages[index] != stage)
        index++;
    if (index < MOST_CPU_STAGES)
        world->cpu_stages[index] = stage;
}

const char *throng_world_cpu_stage(const throng_world *world, size_t index) {
    return index < MOST_CPU_STAGES && world->cpu_stages[index] ? world->cpu_stages[index]->schema.name : NULL;
}
