/** See device.h. */
#include "window/gpu/device.h"

#include "scenario/scenario.h"
#include "window/failure.h"

bool gpu_check(VkResult result, const char *action, throng_error *error) {
    return throng_gpu_check(result, action, error) == THRONG_OK;
}

bool gpu_load(throng_error *error) {
    if (vkGetInstanceProcAddr || volkInitialize() == VK_SUCCESS)
        return true;
    return WINDOW_FAIL(error, THRONG_UNAVAILABLE,
                       "drawing needs the Vulkan loader: install libvulkan1 and mesa-vulkan-drivers");
}

/** The specification promises one of these two. */
static VkFormat choose_depth_format(VkPhysicalDevice physical) {
    VkFormatProperties properties;
    vkGetPhysicalDeviceFormatProperties(physical, VK_FORMAT_D32_SFLOAT, &properties);
    bool usable = properties.optimalTilingFeatures & VK_FORMAT_FEATURE_DEPTH_STENCIL_ATTACHMENT_BIT;
    return usable ? VK_FORMAT_D32_SFLOAT : VK_FORMAT_X8_D24_UNORM_PACK32;
}

static void take_handles(gpu_device *device) {
    throng_gpu_handles handles = throng_gpu_native(device->shared);
    device->instance = handles.instance;
    device->physical = handles.physical_device;
    device->handle = handles.device;
    device->queue = handles.queue;
    device->family = handles.queue_family;
    volkLoadInstance(device->instance);
    VkPhysicalDeviceFeatures offered;
    vkGetPhysicalDeviceFeatures(device->physical, &offered);
    device->large_points = offered.largePoints;
    vkGetPhysicalDeviceProperties(device->physical, &device->properties);
    vkGetPhysicalDeviceMemoryProperties(device->physical, &device->memory);
    device->depth_format = choose_depth_format(device->physical);
}

bool gpu_device_open(gpu_device *device, const gpu_display *display, const char *wanted, throng_error *error) {
    *device = (gpu_device){0};
    throng_gpu_options options = {.device = wanted, .graphics = true};
    if (display) {
        options.instance_extensions = display->extensions;
        options.instance_extension_count = display->extension_count;
        options.presents = display->presents;
    }
    if (!gpu_load(error) || scenario_open_gpu(options, &device->shared, error) != THRONG_OK)
        return false;
    take_handles(device);
    if (!display)
        return true;
    VkBool32 presents = false;
    const char *action = "draw on the window";
    return gpu_check(display->create_surface(display->context, device->instance, &device->surface), action, error) &&
           gpu_check(vkGetPhysicalDeviceSurfaceSupportKHR(device->physical, device->family, device->surface, &presents),
                     action, error) &&
           (presents || gpu_check(VK_ERROR_INCOMPATIBLE_DISPLAY_KHR, action, error));
}

void gpu_device_close(gpu_device *device) {
    if (device->surface)
        vkDestroySurfaceKHR(device->instance, device->surface, NULL);
    throng_gpu_release(device->shared);
    *device = (gpu_device){0};
}
