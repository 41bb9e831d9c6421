/** See device.h. Only Vulkan 1.0 is asked for, and no feature is required, so any conformant driver will do. */
#include "window/gpu/device.h"

#include "window/failure.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DEVICES = 32, MOST_FAMILIES = 32, MOST_EXTENSIONS = 16 };

static const char *const NO_DRIVER = "no Vulkan driver works here: install mesa-vulkan-drivers, which draws even "
                                     "without a GPU, or your graphics card's driver";

static const char *result_text(VkResult result) {
    switch (result) {
    case VK_ERROR_OUT_OF_HOST_MEMORY:
        return "out of memory";
    case VK_ERROR_OUT_OF_DEVICE_MEMORY:
        return "out of graphics memory";
    case VK_ERROR_DEVICE_LOST:
        return "the device was lost";
    case VK_ERROR_SURFACE_LOST_KHR:
        return "the window was lost";
    default:
        return "the driver refused";
    }
}

bool gpu_check(VkResult result, const char *action, throng_error *error) {
    if (result >= VK_SUCCESS)
        return true;
    bool memory = result == VK_ERROR_OUT_OF_HOST_MEMORY || result == VK_ERROR_OUT_OF_DEVICE_MEMORY;
    return WINDOW_FAIL(error, memory ? THRONG_NO_MEMORY : THRONG_UNAVAILABLE, "Vulkan could not %s: %s (VkResult %d)",
                       action, result_text(result), (int)result);
}

bool gpu_load(throng_error *error) {
    if (vkGetInstanceProcAddr || volkInitialize() == VK_SUCCESS)
        return true;
    return WINDOW_FAIL(error, THRONG_UNAVAILABLE,
                       "drawing needs the Vulkan loader: install libvulkan1 and mesa-vulkan-drivers");
}

static VKAPI_ATTR VkBool32 VKAPI_CALL report(VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                                             VkDebugUtilsMessageTypeFlagsEXT types,
                                             const VkDebugUtilsMessengerCallbackDataEXT *data, void *context) {
    (void)severity, (void)types, (void)context;
    fprintf(stderr, "throng: Vulkan validation: %s\n", data->pMessage);
    return VK_FALSE;
}

static bool create_instance(gpu_device *device, const gpu_display *display, throng_error *error) {
    const char *extensions[MOST_EXTENSIONS + 2];
    uint32_t count = 0;
    for (; display && count < display->extension_count && count < MOST_EXTENSIONS; count++)
        extensions[count] = display->extensions[count];

    const char *layer = "VK_LAYER_KHRONOS_validation";
    VkValidationFeatureEnableEXT synchronisation = VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT;
    VkDebugUtilsMessengerCreateInfoEXT messenger = {.sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
                                                    .messageSeverity = VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT |
                                                                       VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
                                                    .messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT |
                                                                   VK_DEBUG_UTILS_MESSAGE_TYPE_PERFORMANCE_BIT_EXT,
                                                    .pfnUserCallback = report};
    VkValidationFeaturesEXT features = {.sType = VK_STRUCTURE_TYPE_VALIDATION_FEATURES_EXT,
                                        .pNext = &messenger,
                                        .enabledValidationFeatureCount = 1,
                                        .pEnabledValidationFeatures = &synchronisation};
    VkApplicationInfo application = {
        .sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .pApplicationName = "throng", .apiVersion = VK_API_VERSION_1_0};
    VkInstanceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                 .pApplicationInfo = &application,
                                 .ppEnabledLayerNames = &layer,
                                 .ppEnabledExtensionNames = extensions};

    const char *setting = getenv("THRONG_VALIDATE");
    bool validate = setting && strcmp(setting, "1") == 0;
    if (validate) {
        extensions[count++] = VK_EXT_DEBUG_UTILS_EXTENSION_NAME;
        extensions[count++] = VK_EXT_VALIDATION_FEATURES_EXTENSION_NAME;
        info.enabledLayerCount = 1;
        info.pNext = &features;
    }
    info.enabledExtensionCount = count;

    VkResult result = vkCreateInstance(&info, NULL, &device->instance);
    if (result != VK_SUCCESS)
        device->instance = VK_NULL_HANDLE;
    if (result == VK_ERROR_LAYER_NOT_PRESENT)
        return WINDOW_FAIL(error, THRONG_UNAVAILABLE, "THRONG_VALIDATE needs a layer: install vulkan-validationlayers");
    if (result == VK_ERROR_INCOMPATIBLE_DRIVER || result == VK_ERROR_EXTENSION_NOT_PRESENT)
        return WINDOW_FAIL(error, THRONG_UNAVAILABLE, "%s", NO_DRIVER);
    if (!gpu_check(result, "start", error))
        return false;
    volkLoadInstance(device->instance);
    if (!validate)
        return true;
    fputs("throng: Vulkan validation is on\n", stderr);
    return gpu_check(vkCreateDebugUtilsMessengerEXT(device->instance, &messenger, NULL, &device->messenger),
                     "start validation", error);
}

static bool find_family(VkPhysicalDevice physical, VkSurfaceKHR surface, uint32_t *family) {
    VkQueueFamilyProperties families[MOST_FAMILIES];
    uint32_t count = MOST_FAMILIES;
    vkGetPhysicalDeviceQueueFamilyProperties(physical, &count, families);
    const VkQueueFlags needed = VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT;
    for (*family = 0; *family < count; ++*family) {
        VkBool32 presents = !surface;
        if (surface && vkGetPhysicalDeviceSurfaceSupportKHR(physical, *family, surface, &presents) != VK_SUCCESS)
            continue;
        if (presents && (families[*family].queueFlags & needed) == needed)
            return true;
    }
    return false;
}

static int merit(VkPhysicalDeviceType type) {
    return type == VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU     ? 4
           : type == VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU ? 3
           : type == VK_PHYSICAL_DEVICE_TYPE_CPU            ? 1
                                                            : 2;
}

static bool is_wanted(const char *wanted, uint32_t number, const char *name) {
    if (!wanted)
        return true;
    char *end;
    unsigned long given = strtoul(wanted, &end, 10);
    return end != wanted && !*end ? given == number : strcasestr(name, wanted) != NULL;
}

static bool choose_physical(gpu_device *device, const char *wanted, throng_error *error) {
    VkPhysicalDevice candidates[MOST_DEVICES];
    uint32_t count = MOST_DEVICES;
    if (vkEnumeratePhysicalDevices(device->instance, &count, candidates) < VK_SUCCESS)
        count = 0;
    int best = 0;
    for (uint32_t i = 0; i < count; i++) {
        VkPhysicalDeviceProperties properties;
        vkGetPhysicalDeviceProperties(candidates[i], &properties);
        uint32_t family;
        if (merit(properties.deviceType) <= best || !is_wanted(wanted, i, properties.deviceName) ||
            !find_family(candidates[i], device->surface, &family))
            continue;
        best = merit(properties.deviceType);
        device->physical = candidates[i];
        device->properties = properties;
        device->family = family;
    }
    if (best == 0 && wanted && count > 0)
        return WINDOW_FAIL(error, THRONG_UNAVAILABLE, "no Vulkan device that can draw matches \"%s\"", wanted);
    return best > 0 || WINDOW_FAIL(error, THRONG_UNAVAILABLE, "%s", NO_DRIVER);
}

/** The specification promises one of these two. */
static VkFormat choose_depth_format(VkPhysicalDevice physical) {
    VkFormatProperties properties;
    vkGetPhysicalDeviceFormatProperties(physical, VK_FORMAT_D32_SFLOAT, &properties);
    bool usable = properties.optimalTilingFeatures & VK_FORMAT_FEATURE_DEPTH_STENCIL_ATTACHMENT_BIT;
    return usable ? VK_FORMAT_D32_SFLOAT : VK_FORMAT_X8_D24_UNORM_PACK32;
}

static bool create_device(gpu_device *device, throng_error *error) {
    VkPhysicalDeviceFeatures offered;
    vkGetPhysicalDeviceFeatures(device->physical, &offered);
    VkPhysicalDeviceFeatures features = {.largePoints = offered.largePoints};
    const char *swapchain = VK_KHR_SWAPCHAIN_EXTENSION_NAME;
    const float priority = 1;
    VkDeviceQueueCreateInfo queue = {.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                     .queueFamilyIndex = device->family,
                                     .queueCount = 1,
                                     .pQueuePriorities = &priority};
    VkDeviceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                               .queueCreateInfoCount = 1,
                               .pQueueCreateInfos = &queue,
                               .enabledExtensionCount = device->surface ? 1 : 0,
                               .ppEnabledExtensionNames = &swapchain,
                               .pEnabledFeatures = &features};
    VkDevice handle;
    if (!gpu_check(vkCreateDevice(device->physical, &info, NULL, &handle), "open the device", error))
        return false;
    device->handle = handle;
    device->large_points = offered.largePoints;
    vkGetDeviceQueue(handle, device->family, 0, &device->queue);
    vkGetPhysicalDeviceMemoryProperties(device->physical, &device->memory);
    device->depth_format = choose_depth_format(device->physical);
    return true;
}

bool gpu_device_open(gpu_device *device, const gpu_display *display, const char *wanted, throng_error *error) {
    *device = (gpu_device){0};
    if (!gpu_load(error) || !create_instance(device, display, error))
        return false;
    if (display && !gpu_check(display->create_surface(display->context, device->instance, &device->surface),
                              "draw on the window", error))
        return false;
    return choose_physical(device, wanted, error) && create_device(device, error);
}

void gpu_device_close(gpu_device *device) {
    if (device->handle)
        vkDestroyDevice(device->handle, NULL);
    if (device->surface)
        vkDestroySurfaceKHR(device->instance, device->surface, NULL);
    if (device->messenger)
        vkDestroyDebugUtilsMessengerEXT(device->instance, device->messenger, NULL);
    if (device->instance)
        vkDestroyInstance(device->instance, NULL);
    *device = (gpu_device){0};
}
