/* The embedded shaders, and their pipelines. Engines on one device share them. */
#include "compute/vulkan/device.h"

_Static_assert(sizeof(push_block) <= 128, "every device allows this many bytes of push constants");
_Static_assert(TASK_REPORT < SHADER_VARIANTS, "each task is a variant");

static const uint32_t tasks_code[] = {
#include "compute/vulkan/tasks.comp.inc"
};
static const uint32_t intent_code[] = {
#include "compute/vulkan/intent.comp.inc"
};
static const uint32_t walk_code[] = {
#include "compute/vulkan/walk.comp.inc"
};
static const uint32_t fly_code[] = {
#include "compute/vulkan/fly.comp.inc"
};
static const uint32_t contact_code[] = {
#include "compute/vulkan/contact.comp.inc"
};
static const uint32_t finish_code[] = {
#include "compute/vulkan/finish.comp.inc"
};

#define MODULE_OF(code)                                                                                                \
    { VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, NULL, 0, sizeof(code), code }

static const VkShaderModuleCreateInfo modules[SHADER_COUNT] = {
    MODULE_OF(tasks_code), MODULE_OF(intent_code),  MODULE_OF(walk_code),
    MODULE_OF(fly_code),   MODULE_OF(contact_code), MODULE_OF(finish_code),
};

VkResult gpu_create_layouts(compute_gpu *gpu) {
    VkDescriptorSetLayoutBinding bindings[BINDING_COUNT];
    for (uint32_t i = 0; i < BINDING_COUNT; i++)
        bindings[i] =
            (VkDescriptorSetLayoutBinding){i, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT, NULL};
    VkDescriptorSetLayoutCreateInfo set = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, NULL, 0, BINDING_COUNT,
                                           bindings};
    VkResult result = gpu->vk.CreateDescriptorSetLayout(gpu->device, &set, NULL, &gpu->set_layout);
    VkPushConstantRange pushed = {VK_SHADER_STAGE_COMPUTE_BIT, 0, sizeof(push_block)};
    VkPipelineLayoutCreateInfo layout = {
        VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, NULL, 0, 1, &gpu->set_layout, 1, &pushed};
    return result == VK_SUCCESS ? gpu->vk.CreatePipelineLayout(gpu->device, &layout, NULL, &gpu->pipeline_layout)
                                : result;
}

static VkResult compile(compute_gpu *gpu, shader which, int32_t variant) {
    VkShaderModule module;
    VkResult result = gpu->vk.CreateShaderModule(gpu->device, &modules[which], NULL, &module);
    if (result != VK_SUCCESS)
        return result;
    VkSpecializationMapEntry entry = {0, 0, sizeof variant};
    VkSpecializationInfo specialisation = {1, &entry, sizeof variant, &variant};
    VkComputePipelineCreateInfo info = {.sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
                                        .stage = {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                                                  .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                                                  .module = module,
                                                  .pName = "main",
                                                  .pSpecializationInfo = &specialisation},
                                        .layout = gpu->pipeline_layout};
    result =
        gpu->vk.CreateComputePipelines(gpu->device, VK_NULL_HANDLE, 1, &info, NULL, &gpu->pipelines[which][variant]);
    gpu->vk.DestroyShaderModule(gpu->device, module, NULL);
    return result;
}

VkResult gpu_pipeline(compute_gpu *gpu, shader which, int variant, VkPipeline *pipeline) {
    os_semaphore_wait(&gpu->lock);
    VkResult result = gpu->pipelines[which][variant] ? VK_SUCCESS : compile(gpu, which, variant);
    *pipeline = gpu->pipelines[which][variant];
    os_semaphore_post(&gpu->lock);
    return result;
}

void gpu_destroy_pipelines(compute_gpu *gpu) {
    for (int which = 0; which < SHADER_COUNT; which++)
        for (int variant = 0; variant < SHADER_VARIANTS; variant++)
            gpu->vk.DestroyPipeline(gpu->device, gpu->pipelines[which][variant], NULL);
    gpu->vk.DestroyPipelineLayout(gpu->device, gpu->pipeline_layout, NULL);
    gpu->vk.DestroyDescriptorSetLayout(gpu->device, gpu->set_layout, NULL);
}
