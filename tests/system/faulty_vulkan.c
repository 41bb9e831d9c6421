/* A Vulkan loader for tests, which stands in front of the real one and makes its device misbehave.
 *   FAULT=gpu      says that the device is a discrete GPU
 *   FAULT=memory   has no buffer memory of over 1,000,000 bytes
 *   FAULT=lost     loses the device at the 40th submission
 *   FAULT=limits   allows 128,000 bytes in a buffer, and 7 groups across a dispatch */
#define VK_NO_PROTOTYPES
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

static PFN_vkGetPhysicalDeviceProperties real_properties;
static PFN_vkAllocateMemory real_allocate;
static PFN_vkQueueSubmit real_submit;

static int fault_is(const char *name) {
    const char *fault = getenv("FAULT");
    return fault && strcmp(fault, name) == 0;
}

static void describe(VkPhysicalDevice device, VkPhysicalDeviceProperties *properties) {
    real_properties(device, properties);
    if (fault_is("gpu"))
        properties->deviceType = VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU;
    if (fault_is("limits")) {
        properties->limits.maxStorageBufferRange = 128000;
        properties->limits.maxComputeWorkGroupCount[0] = 7;
    }
}

static VkResult allocate(VkDevice device, const VkMemoryAllocateInfo *info, const VkAllocationCallbacks *callbacks,
                         VkDeviceMemory *memory) {
    return fault_is("memory") && info->allocationSize > 1000000 ? VK_ERROR_OUT_OF_DEVICE_MEMORY
                                                                : real_allocate(device, info, callbacks, memory);
}

static VkResult submit(VkQueue queue, uint32_t count, const VkSubmitInfo *infos, VkFence fence) {
    static int submissions;
    return fault_is("lost") && ++submissions >= 40 ? VK_ERROR_DEVICE_LOST : real_submit(queue, count, infos, fence);
}

PFN_vkVoidFunction vkGetInstanceProcAddr(VkInstance instance, const char *name);
PFN_vkVoidFunction vkGetInstanceProcAddr(VkInstance instance, const char *name) {
    PFN_vkGetInstanceProcAddr find =
        (PFN_vkGetInstanceProcAddr)dlsym(dlopen(getenv("REAL_LOADER"), RTLD_NOW), "vkGetInstanceProcAddr");
    PFN_vkVoidFunction real = find(instance, name);
    if (strcmp(name, "vkGetPhysicalDeviceProperties") == 0)
        return real_properties = (PFN_vkGetPhysicalDeviceProperties)real, (PFN_vkVoidFunction)describe;
    if (strcmp(name, "vkAllocateMemory") == 0)
        return real_allocate = (PFN_vkAllocateMemory)real, (PFN_vkVoidFunction)allocate;
    if (strcmp(name, "vkQueueSubmit") == 0)
        return real_submit = (PFN_vkQueueSubmit)real, (PFN_vkVoidFunction)submit;
    return real;
}
