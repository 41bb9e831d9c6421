/* Finding and opening a device. Only Vulkan 1.0 is asked for, and no optional feature. The loader is opened at run
 * time, so a machine without one still runs on the CPU. */
#include "compute/vulkan/device.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DEVICES = 32, MOST_FAMILIES = 32, MOST_EXTENSIONS = 16 };

#define REFUSE(failure, ...) ((void)snprintf(failure, GPU_MESSAGE_SIZE, __VA_ARGS__), COMPUTE_UNAVAILABLE)

static const char no_driver[] = "no Vulkan driver works here: install your graphics card's driver, or "
                                "mesa-vulkan-drivers, which needs no GPU";

compute_status gpu_status(int result, const char *action, char failure[GPU_MESSAGE_SIZE]) {
    if (result >= VK_SUCCESS)
        return COMPUTE_OK;
    bool memory = result == VK_ERROR_OUT_OF_HOST_MEMORY || result == VK_ERROR_OUT_OF_DEVICE_MEMORY;
    const char *cause = result == VK_ERROR_OUT_OF_DEVICE_MEMORY ? "out of device memory"
                        : result == VK_ERROR_DEVICE_LOST        ? "the device was lost"
                        : result == VK_ERROR_SURFACE_LOST_KHR   ? "the window was lost"
                        : memory                                ? "out of memory"
                                                                : "the driver refused";
    (void)snprintf(failure, GPU_MESSAGE_SIZE, "Vulkan could not %s: %s (VkResult %d)", action, cause, result);
    return memory ? COMPUTE_NO_MEMORY : COMPUTE_UNAVAILABLE;
}

static VKAPI_ATTR VkBool32 VKAPI_CALL pass_on_report(VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                                                     VkDebugUtilsMessageTypeFlagsEXT types,
                                                     const VkDebugUtilsMessengerCallbackDataEXT *data, void *gpu) {
    (void)severity, (void)types;
    ((const compute_gpu *)gpu)->report(data->pMessage);
    return VK_FALSE;
}

static compute_status create_instance(compute_gpu *gpu, const gpu_request *request, char *failure) {
    PFN_vkGetInstanceProcAddr find = (PFN_vkGetInstanceProcAddr)os_load_vulkan();
    if (!find)
        return REFUSE(failure, "there is no Vulkan loader: install libvulkan1 and mesa-vulkan-drivers");

    const char *extensions[MOST_EXTENSIONS + 2], *layer = "VK_LAYER_KHRONOS_validation";
    uint32_t count = 0;
    for (; count < request->instance_extension_count && count < MOST_EXTENSIONS; count++)
        extensions[count] = request->instance_extensions[count];
    VkDebugUtilsMessengerCreateInfoEXT messenger = {.sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
                                                    .messageSeverity = VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT |
                                                                       VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
                                                    .messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT |
                                                                   VK_DEBUG_UTILS_MESSAGE_TYPE_PERFORMANCE_BIT_EXT,
                                                    .pfnUserCallback = pass_on_report,
                                                    .pUserData = gpu};
    VkValidationFeatureEnableEXT synchronisation = VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT;
    VkValidationFeaturesEXT features = {
        VK_STRUCTURE_TYPE_VALIDATION_FEATURES_EXT, &messenger, 1, &synchronisation, 0, NULL};
    gpu->report = request->report;
    if (gpu->report) {
        extensions[count++] = VK_EXT_DEBUG_UTILS_EXTENSION_NAME;
        extensions[count++] = VK_EXT_VALIDATION_FEATURES_EXTENSION_NAME;
    }
    VkApplicationInfo application = {
        .sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .pEngineName = "Throng", .apiVersion = VK_API_VERSION_1_0};
    VkInstanceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                 .pNext = gpu->report ? &features : NULL,
                                 .pApplicationInfo = &application,
                                 .enabledLayerCount = gpu->report ? 1 : 0,
                                 .ppEnabledLayerNames = &layer,
                                 .enabledExtensionCount = count,
                                 .ppEnabledExtensionNames = extensions};
    VkInstance instance;
    VkResult result = ((PFN_vkCreateInstance)find(NULL, "vkCreateInstance"))(&info, NULL, &instance);
    if (result == VK_ERROR_LAYER_NOT_PRESENT)
        return REFUSE(failure, "validation needs its layer: install vulkan-validationlayers");
    if (result == VK_ERROR_INCOMPATIBLE_DRIVER || result == VK_ERROR_EXTENSION_NOT_PRESENT)
        return REFUSE(failure, "%s", no_driver);
    if (result == VK_SUCCESS) {
        gpu->instance = instance;
#define LOAD_FUNCTION(name) gpu->vk.name = (PFN_vk##name)find(instance, "vk" #name);
        VULKAN_FUNCTIONS(LOAD_FUNCTION)
    }
    if (result == VK_SUCCESS && gpu->report)
        result = gpu->vk.CreateDebugUtilsMessengerEXT(instance, &messenger, NULL, &gpu->messenger);
    return gpu_status(result, "start", failure);
}

static gpu_description describe(const compute_gpu *gpu, VkPhysicalDevice physical) {
    VkPhysicalDeviceProperties properties;
    gpu->vk.GetPhysicalDeviceProperties(physical, &properties);
    VkPhysicalDeviceType type = properties.deviceType;
    gpu_description description = {.type = type == VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU     ? GPU_DISCRETE
                                           : type == VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU ? GPU_INTEGRATED
                                           : type == VK_PHYSICAL_DEVICE_TYPE_VIRTUAL_GPU    ? GPU_VIRTUAL
                                                                                            : GPU_SOFTWARE};
    memcpy(description.name, properties.deviceName, sizeof description.name);
    /* The specification promises only 4 storage buffers; desktop drivers all give far more. */
    if (properties.limits.maxPerStageDescriptorStorageBuffers >= BINDING_COUNT)
        description.most_agents = properties.limits.maxStorageBufferRange / sizeof(quad);
    return description;
}

static uint32_t list_physical(const compute_gpu *gpu, VkPhysicalDevice devices[MOST_DEVICES]) {
    uint32_t count = MOST_DEVICES;
    return gpu->vk.EnumeratePhysicalDevices(gpu->instance, &count, devices) < VK_SUCCESS ? 0 : count;
}

static bool find_family(compute_gpu *gpu, VkPhysicalDevice physical, const gpu_request *request) {
    VkQueueFamilyProperties families[MOST_FAMILIES];
    uint32_t count = MOST_FAMILIES;
    gpu->vk.GetPhysicalDeviceQueueFamilyProperties(physical, &count, families);
    VkQueueFlags needed = VK_QUEUE_COMPUTE_BIT | (request->graphics ? VK_QUEUE_GRAPHICS_BIT : 0);
    for (uint32_t family = 0; family < count; family++) {
        if ((families[family].queueFlags & needed) == needed &&
            (!request->presents || request->presents(gpu->instance, physical, family))) {
            gpu->family = family;
            gpu->timestamp_bits = families[family].timestampValidBits;
            return true;
        }
    }
    return false;
}

static bool is_wanted(const gpu_request *request, uint32_t number, const gpu_description *description) {
    if (request->hardware_only && description->type == GPU_SOFTWARE)
        return false;
    if (!request->device)
        return true;
    char *end;
    unsigned long given = strtoul(request->device, &end, 10);
    return end != request->device && !*end ? given == number
                                           : os_caseless_find(description->name, request->device) != NULL;
}

static compute_status choose_physical(compute_gpu *gpu, const gpu_request *request, char *failure) {
    VkPhysicalDevice devices[MOST_DEVICES];
    uint32_t count = list_physical(gpu, devices);
    for (uint32_t i = 0; i < count; i++) {
        gpu_description description = describe(gpu, devices[i]);
        if ((!gpu->physical || description.type < gpu->description.type) && is_wanted(request, i, &description) &&
            find_family(gpu, devices[i], request)) {
            gpu->physical = devices[i];
            gpu->description = description;
        }
    }
    if (gpu->physical)
        return COMPUTE_OK;
    if (count > 0 && request->device)
        return REFUSE(failure, "no Vulkan device matches \"%.100s\" (`throng info` lists them)", request->device);
    return REFUSE(failure, "%s", no_driver);
}

static VkResult create_device(compute_gpu *gpu, const gpu_request *request) {
    VkPhysicalDeviceFeatures offered;
    gpu->vk.GetPhysicalDeviceFeatures(gpu->physical, &offered);
    VkPhysicalDeviceFeatures features = {.largePoints = request->graphics && offered.largePoints};
    const char *swapchain = VK_KHR_SWAPCHAIN_EXTENSION_NAME;
    const float priority = 1;
    VkDeviceQueueCreateInfo queue = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, NULL, 0, gpu->family, 1, &priority};
    VkDeviceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                               .queueCreateInfoCount = 1,
                               .pQueueCreateInfos = &queue,
                               .enabledExtensionCount = request->presents ? 1 : 0,
                               .ppEnabledExtensionNames = &swapchain,
                               .pEnabledFeatures = &features};
    VkDevice device;
    VkResult result = gpu->vk.CreateDevice(gpu->physical, &info, NULL, &device);
    if (result != VK_SUCCESS)
        return result;
    gpu->device = device;
    gpu->vk.GetDeviceQueue(device, gpu->family, 0, &gpu->queue);
    gpu->vk.GetPhysicalDeviceMemoryProperties(gpu->physical, &gpu->memory);
    VkPhysicalDeviceProperties properties;
    gpu->vk.GetPhysicalDeviceProperties(gpu->physical, &properties);
    gpu->limits = properties.limits;
    return gpu->description.most_agents ? gpu_create_layouts(gpu) : VK_SUCCESS;
}

static compute_status start(const gpu_request *request, compute_gpu **gpu, char *failure) {
    *gpu = calloc(1, sizeof **gpu);
    if (!*gpu) {
        gpu_status(VK_ERROR_OUT_OF_HOST_MEMORY, "start", failure);
        return COMPUTE_NO_MEMORY;
    }
    atomic_init(&(*gpu)->references, 1);
    os_semaphore_init(&(*gpu)->lock, 1);
    return create_instance(*gpu, request, failure);
}

compute_status compute_gpu_open(const gpu_request *request, compute_gpu **gpu, char failure[GPU_MESSAGE_SIZE]) {
    compute_status status = start(request, gpu, failure);
    if (status == COMPUTE_OK)
        status = choose_physical(*gpu, request, failure);
    if (status == COMPUTE_OK)
        status = gpu_status(create_device(*gpu, request), "open the device", failure);
    if (status != COMPUTE_OK) {
        compute_gpu_release(*gpu);
        *gpu = NULL;
    }
    return status;
}

size_t compute_gpu_list(gpu_description *devices, size_t room, char failure[GPU_MESSAGE_SIZE]) {
    compute_gpu *gpu;
    VkPhysicalDevice physical[MOST_DEVICES];
    (void)REFUSE(failure, "%s", no_driver);
    size_t count = start(&(gpu_request){0}, &gpu, failure) == COMPUTE_OK ? list_physical(gpu, physical) : 0;
    for (size_t i = 0; i < count && i < room; i++)
        devices[i] = describe(gpu, physical[i]);
    compute_gpu_release(gpu);
    return count;
}

compute_gpu *compute_gpu_retain(compute_gpu *gpu) {
    if (gpu)
        atomic_fetch_add(&gpu->references, 1);
    return gpu;
}

void compute_gpu_release(compute_gpu *gpu) {
    if (!gpu || atomic_fetch_sub(&gpu->references, 1) != 1)
        return;
    if (gpu->device) {
        gpu_destroy_pipelines(gpu);
        gpu->vk.DestroyDevice(gpu->device, NULL);
    }
    if (gpu->messenger)
        gpu->vk.DestroyDebugUtilsMessengerEXT(gpu->instance, gpu->messenger, NULL);
    if (gpu->instance)
        gpu->vk.DestroyInstance(gpu->instance, NULL);
    os_semaphore_destroy(&gpu->lock);
    free(gpu);
}

const gpu_description *compute_gpu_description(const compute_gpu *gpu) {
    return &gpu->description;
}

gpu_handles compute_gpu_handles(const compute_gpu *gpu) {
    return (gpu_handles){gpu->instance, gpu->physical, gpu->device, gpu->queue, gpu->family};
}
