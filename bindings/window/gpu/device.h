/** The device that the window draws with. The library opens it, with one queue for graphics and compute, so that a
 *  world which runs on it hands its buffers to the renderer without a transfer. */
#ifndef WINDOW_GPU_DEVICE_H
#define WINDOW_GPU_DEVICE_H

#include "throng/gpu.h"

#include <volk.h>

typedef struct gpu_device {
    throng_gpu *shared;
    VkInstance instance;
    VkSurfaceKHR surface; /**< Null without a window. */
    VkPhysicalDevice physical;
    VkPhysicalDeviceProperties properties;
    VkPhysicalDeviceMemoryProperties memory;
    VkDevice handle;
    uint32_t family;
    VkQueue queue;
    VkFormat depth_format;
    bool large_points;
} gpu_device;

/** What a window needs of the device. */
typedef struct gpu_display {
    const char *const *extensions;
    uint32_t extension_count;
    bool (*presents)(void *instance, void *physical, uint32_t family);
    VkResult (*create_surface)(void *context, VkInstance instance, VkSurfaceKHR *surface);
    void *context;
} gpu_display;

/** Opens the Vulkan loader, or says what to install. */
bool gpu_load(throng_error *error);

/** `display` is NULL for pictures. `wanted` is a device's number or a part of its name; NULL takes the best. */
bool gpu_device_open(gpu_device *device, const gpu_display *display, const char *wanted, throng_error *error);

/** Also safe after a failed open. */
void gpu_device_close(gpu_device *device);

/** Whether `result` is a success; if not, the message says that Vulkan could not do `action`. */
bool gpu_check(VkResult result, const char *action, throng_error *error);

#endif
