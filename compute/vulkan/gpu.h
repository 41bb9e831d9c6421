/* A Vulkan device and the engines that run on it, as the runtime sees them. Handles are opaque here, so that nobody
 * else needs Vulkan's headers. */
#ifndef COMPUTE_VULKAN_GPU_H
#define COMPUTE_VULKAN_GPU_H

#include "compute/compute.h"

enum { GPU_NAME_SIZE = 256, GPU_MESSAGE_SIZE = 256 };

typedef enum gpu_type { GPU_DISCRETE, GPU_INTEGRATED, GPU_VIRTUAL, GPU_SOFTWARE } gpu_type;

typedef struct gpu_description {
    char name[GPU_NAME_SIZE];
    gpu_type type;
    uint32_t most_agents; /* 0 if the kernels cannot run on it. */
} gpu_description;

typedef struct gpu_request {
    const char *device; /* A number or a part of a name; NULL for the best. */
    bool hardware_only;
    bool graphics; /* The queue must draw too. */
    const char *const *instance_extensions;
    uint32_t instance_extension_count;
    bool (*presents)(void *instance, void *physical, uint32_t family); /* If given, the device gets a swapchain. */
    void (*report)(const char *message);                               /* If given, validation is on. */
} gpu_request;

typedef struct gpu_handles {
    void *instance, *physical, *device, *queue;
    uint32_t family;
} gpu_handles;

/* Counts references, and may be shared between threads. */
typedef struct compute_gpu compute_gpu;

/* Says in `failure` that Vulkan could not do `action`, unless the VkResult is a success. */
compute_status gpu_status(int result, const char *action, char failure[GPU_MESSAGE_SIZE]);

/* Returns how many devices there are; if none, `failure` says why. */
size_t compute_gpu_list(gpu_description *devices, size_t room, char failure[GPU_MESSAGE_SIZE]);

compute_status compute_gpu_open(const gpu_request *request, compute_gpu **gpu, char failure[GPU_MESSAGE_SIZE]);
compute_gpu *compute_gpu_retain(compute_gpu *gpu);
void compute_gpu_release(compute_gpu *gpu);
const gpu_description *compute_gpu_description(const compute_gpu *gpu);
gpu_handles compute_gpu_handles(const compute_gpu *gpu);

/* NULL if memory runs out. It touches the device only when it first has a crowd. */
compute_engine *compute_vulkan_create(compute_memory memory, compute_gpu *gpu);

/* Brings the device's planes up to date and gives their VkBuffers; 0 for one that does not exist. */
compute_status compute_vulkan_planes(compute_engine *base, compute_crowd *crowd, uint64_t buffers[PLANE_COUNT]);

#endif
