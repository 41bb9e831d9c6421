/* The inside of a device, and buffers on it.
 *
 * Vulkan's functions live in a table of the device's own. volk would keep them in globals, which two worlds on two
 * threads would race for and which would clash with a host's own volk or loader. */
#ifndef COMPUTE_VULKAN_DEVICE_H
#define COMPUTE_VULKAN_DEVICE_H

#include "compute/vulkan/bindings.h"
#include "compute/vulkan/gpu.h"

#define VK_NO_PROTOTYPES
#include <stdatomic.h>
#include <vulkan/vulkan.h>

/* clang-format off */
#define VULKAN_FUNCTIONS(EACH)                                                                                         \
    EACH(DestroyInstance) EACH(EnumeratePhysicalDevices) EACH(GetPhysicalDeviceProperties)                             \
    EACH(GetPhysicalDeviceFeatures) EACH(GetPhysicalDeviceMemoryProperties)                                            \
    EACH(GetPhysicalDeviceQueueFamilyProperties) EACH(CreateDebugUtilsMessengerEXT)                                    \
    EACH(DestroyDebugUtilsMessengerEXT) EACH(CreateDevice) EACH(DestroyDevice) EACH(GetDeviceQueue) EACH(QueueSubmit)  \
    EACH(QueueWaitIdle) EACH(CreateBuffer) EACH(DestroyBuffer) EACH(GetBufferMemoryRequirements) EACH(AllocateMemory)  \
    EACH(FreeMemory) EACH(BindBufferMemory) EACH(MapMemory) EACH(CreateShaderModule) EACH(DestroyShaderModule)         \
    EACH(CreateDescriptorSetLayout) EACH(DestroyDescriptorSetLayout) EACH(CreatePipelineLayout)                        \
    EACH(DestroyPipelineLayout) EACH(CreateComputePipelines) EACH(DestroyPipeline) EACH(CreateDescriptorPool)          \
    EACH(DestroyDescriptorPool) EACH(AllocateDescriptorSets) EACH(UpdateDescriptorSets) EACH(CreateCommandPool)        \
    EACH(DestroyCommandPool) EACH(ResetCommandPool) EACH(AllocateCommandBuffers) EACH(BeginCommandBuffer)              \
    EACH(EndCommandBuffer) EACH(CreateFence) EACH(DestroyFence) EACH(WaitForFences) EACH(ResetFences)                  \
    EACH(CreateQueryPool) EACH(DestroyQueryPool) EACH(GetQueryPoolResults) EACH(CmdResetQueryPool)                     \
    EACH(CmdWriteTimestamp) EACH(CmdBindPipeline) EACH(CmdBindDescriptorSets) EACH(CmdPushConstants) EACH(CmdDispatch) \
    EACH(CmdPipelineBarrier) EACH(CmdCopyBuffer) EACH(CmdFillBuffer)
/* clang-format on */

typedef struct vulkan_functions {
#define DECLARE_FUNCTION(name) PFN_vk##name name;
    VULKAN_FUNCTIONS(DECLARE_FUNCTION)
} vulkan_functions;

typedef enum shader {
    SHADER_TASKS,
    SHADER_INTENT,
    SHADER_WALK,
    SHADER_FLY,
    SHADER_CONTACT,
    SHADER_FINISH,
    SHADER_COUNT
} shader;

enum { SHADER_VARIANTS = 1 << MODE_COUNT };

struct compute_gpu {
    atomic_size_t references;
    os_semaphore lock; /* For the queue, and for making pipelines. */
    vulkan_functions vk;
    void (*report)(const char *message);
    VkInstance instance;
    VkDebugUtilsMessengerEXT messenger;
    VkPhysicalDevice physical;
    VkDevice device;
    VkQueue queue;
    uint32_t family, timestamp_bits;
    gpu_description description;
    VkPhysicalDeviceLimits limits;
    VkPhysicalDeviceMemoryProperties memory;
    VkDescriptorSetLayout set_layout;
    VkPipelineLayout pipeline_layout;
    VkPipeline pipelines[SHADER_COUNT][SHADER_VARIANTS];
};

VkResult gpu_create_layouts(compute_gpu *gpu);
void gpu_destroy_pipelines(compute_gpu *gpu);

/* Compiles the pipeline when it is first asked for. */
VkResult gpu_pipeline(compute_gpu *gpu, shader which, int variant, VkPipeline *pipeline);

/* All zeros is empty. */
typedef struct gpu_block {
    VkBuffer buffer;
    VkDeviceMemory memory;
    VkDeviceSize size;
    char *mapped; /* Coherent; NULL for a block on the device. */
} gpu_block;

/* Replaces the block, and loses its contents, unless it holds `size` bytes already. */
VkResult gpu_block_reserve(compute_gpu *gpu, gpu_block *block, VkDeviceSize size, bool on_host);
void gpu_block_free(compute_gpu *gpu, gpu_block *block);

#endif
