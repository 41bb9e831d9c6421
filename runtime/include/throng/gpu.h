/** Running on a Vulkan device, and drawing from the buffers that it keeps the agents in. Vulkan's handles pass as plain
 *  pointers and integers, so this header needs none of Vulkan's.
 *
 *  A run on one device repeats bit for bit, and agrees with the CPU's within a millimetre a step; the two hashes
 * differ. */
#ifndef THRONG_GPU_H
#define THRONG_GPU_H

#include "throng/world.h"

typedef enum throng_device_type {
    THRONG_DEVICE_DISCRETE = 0,
    THRONG_DEVICE_INTEGRATED = 1,
    THRONG_DEVICE_VIRTUAL = 2,
    THRONG_DEVICE_SOFTWARE = 3, /**< Such as lavapipe. The backend "auto" never takes one. */
} throng_device_type;

typedef struct throng_device_info {
    char name[256];
    throng_device_type type;
    uint32_t most_agents; /**< What its buffer limits allow; 0 if the kernels cannot run on it. */
} throng_device_info;

/** "discrete", "integrated", "virtual" or "software"; NULL past the last. */
THRONG_API const char *throng_device_type_name(throng_device_type type);

/** Describes up to `room` devices, and returns how many it described. If there are none, `error` says why. */
THRONG_API size_t throng_gpu_list(throng_device_info *devices, size_t room, throng_error *error);

/** All zeros is the best device, for computing alone. */
typedef struct throng_gpu_options {
    const char *device; /**< A number in the list, or a part of a name. */
    bool graphics;      /**< The queue must be able to draw too. Enables large points where the device has them. */
    /** For a window: the instance's extensions, and whether a queue family of a VkPhysicalDevice can present. The
     * device then has VK_KHR_swapchain. */
    const char *const *instance_extensions;
    uint32_t instance_extension_count;
    bool (*presents)(void *instance, void *physical_device, uint32_t family);
    /** If given, the validation layer runs, with synchronisation validation, and its complaints come here. */
    void (*report)(const char *message);
} throng_gpu_options;

/** Worlds that share an open device (throng_machine.gpu) share its compiled shaders, on any threads. It closes when the
 *  caller and all those worlds have let go. */
THRONG_API throng_status throng_gpu_open(const throng_gpu_options *options, throng_gpu **gpu, throng_error *error);
THRONG_API throng_gpu *throng_gpu_retain(throng_gpu *gpu);
THRONG_API void throng_gpu_release(throng_gpu *gpu);

/** A renderer may use the queue between calls on the worlds, but not during one. */
typedef struct throng_gpu_handles {
    void *instance, *physical_device, *device, *queue;
    uint32_t queue_family;
} throng_gpu_handles;

/** The device's own VkInstance, VkPhysicalDevice, VkDevice and VkQueue. They stay the library's. */
THRONG_API throng_gpu_handles throng_gpu_native(const throng_gpu *gpu);

/** For a renderer's own calls: turns a VkResult into a status, and a message that Vulkan could not do `action`. */
THRONG_API throng_status throng_gpu_check(int result, const char *action, throng_error *error);

/** The device that the world takes when it runs on Vulkan. If it is running on another, its agents move over. */
THRONG_API throng_status throng_world_use_gpu(throng_world *world, throng_gpu *gpu);

/** The planes of throng_crowd_view as VkBuffers, for vertex input or storage. Skip agents with THRONG_FLAG_GONE. Work
 *  that is submitted to the device's queue between calls on the world needs no further synchronisation. */
typedef struct throng_crowd_buffers {
    size_t count;
    uint64_t motion, body, tag, gaze;
    uint64_t air; /**< 0 until somebody flies. */
} throng_crowd_buffers;

/** Fails with THRONG_UNAVAILABLE while the world runs on the CPU. */
THRONG_API throng_status throng_world_buffers(throng_world *world, throng_crowd_buffers *buffers);

typedef struct throng_gpu_stats {
    const char *device;            /**< NULL on the CPU. */
    uint64_t uploaded, downloaded; /**< Bytes so far. */
    uint64_t submissions;
    bool failed; /**< The device has run out of memory or been lost. */
} throng_gpu_stats;

/** What has crossed the bus for this world. */
THRONG_API throng_gpu_stats throng_world_gpu_stats(const throng_world *world);

/** The features that have read or written the agents on the CPU within a step, such as "route" or "source": the one at
 *  `index`, or NULL past the last. Under Vulkan these are what make agents cross the bus. */
THRONG_API const char *throng_world_cpu_stage(const throng_world *world, size_t index);

#endif
