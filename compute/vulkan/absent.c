/* Stands in for the Vulkan engine in a build without it. No device ever opens, so the calls that take one have nothing
 * to do. */
#include "compute/vulkan/gpu.h"

#include <stdio.h>

static compute_status refuse(char failure[GPU_MESSAGE_SIZE]) {
    snprintf(failure, GPU_MESSAGE_SIZE, "this build of Throng has no Vulkan backend");
    return COMPUTE_UNAVAILABLE;
}

compute_status gpu_status(int result, const char *action, char failure[GPU_MESSAGE_SIZE]) {
    (void)action;
    return result >= 0 ? COMPUTE_OK : refuse(failure);
}

size_t compute_gpu_list(gpu_description *devices, size_t room, char failure[GPU_MESSAGE_SIZE]) {
    (void)devices, (void)room;
    refuse(failure);
    return 0;
}

compute_status compute_gpu_open(const gpu_request *request, compute_gpu **gpu, char failure[GPU_MESSAGE_SIZE]) {
    (void)request;
    *gpu = NULL;
    return refuse(failure);
}

compute_gpu *compute_gpu_retain(compute_gpu *gpu) {
    return gpu;
}

void compute_gpu_release(compute_gpu *gpu) {
    (void)gpu;
}

const gpu_description *compute_gpu_description(const compute_gpu *gpu) {
    static const gpu_description none = {.name = "no device", .type = GPU_SOFTWARE};
    (void)gpu;
    return &none;
}

gpu_handles compute_gpu_handles(const compute_gpu *gpu) {
    (void)gpu;
    return (gpu_handles){0};
}

compute_engine *compute_vulkan_create(compute_memory memory, compute_gpu *gpu) {
    (void)memory, (void)gpu;
    return NULL;
}

compute_status compute_vulkan_planes(compute_engine *base, compute_crowd *crowd, uint64_t buffers[PLANE_COUNT]) {
    (void)crowd, (void)buffers;
    return refuse(base->failure);
}
