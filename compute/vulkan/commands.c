#include "compute/vulkan/commands.h"

#define ATTEMPT(it, function, ...)                                                                                     \
    ((it)->result = (it)->result < VK_SUCCESS ? (it)->result : (it)->gpu->vk.function(__VA_ARGS__))
#define RECORD_COMMAND(it, function, ...)                                                                              \
    ((it)->result < VK_SUCCESS ? (void)0 : (it)->gpu->vk.function((it)->buffer, __VA_ARGS__))

/* Makes whatever is still missing, so that it may be tried again after a failure. */
static void create_objects(commands *it) {
    VkDevice device = it->gpu->device;
    VkCommandPoolCreateInfo pool = {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, NULL,
                                    VK_COMMAND_POOL_CREATE_TRANSIENT_BIT, it->gpu->family};
    if (!it->pool)
        ATTEMPT(it, CreateCommandPool, device, &pool, NULL, &it->pool);
    VkCommandBufferAllocateInfo buffer = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, NULL, it->pool,
                                          VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
    if (!it->buffer)
        ATTEMPT(it, AllocateCommandBuffers, device, &buffer, &it->buffer);
    if (!it->fence)
        ATTEMPT(it, CreateFence, device, &(VkFenceCreateInfo){.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO}, NULL,
                &it->fence);
    VkQueryPoolCreateInfo stamps = {
        VK_STRUCTURE_TYPE_QUERY_POOL_CREATE_INFO, NULL, 0, VK_QUERY_TYPE_TIMESTAMP, COMPUTE_STAGES + 1, 0};
    if (!it->stamps && it->gpu->timestamp_bits > 0)
        ATTEMPT(it, CreateQueryPool, device, &stamps, NULL, &it->stamps);
    VkDescriptorPoolSize size = {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 2 * BINDING_COUNT};
    VkDescriptorPoolCreateInfo descriptors = {VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, NULL, 0, 2, 1, &size};
    if (!it->descriptor_pool)
        ATTEMPT(it, CreateDescriptorPool, device, &descriptors, NULL, &it->descriptor_pool);
    const VkDescriptorSetLayout layouts[] = {it->gpu->set_layout, it->gpu->set_layout};
    VkDescriptorSetAllocateInfo sets = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, NULL, it->descriptor_pool, 2,
                                        layouts};
    if (!it->sets[0])
        ATTEMPT(it, AllocateDescriptorSets, device, &sets, it->sets);
}

bool commands_reserve(commands *it, int binding, VkDeviceSize size) {
    gpu_block *block = binding == BINDING_COUNT ? &it->staging : &it->blocks[binding];
    if (it->result < VK_SUCCESS || size <= block->size)
        return false;
    it->described = it->described && binding == BINDING_COUNT;
    it->result = gpu_block_reserve(it->gpu, block, size, binding >= BINDING_REPORT);
    return true;
}

static void describe_buffers(commands *it) {
    VkDescriptorBufferInfo buffers[2][BINDING_COUNT];
    VkWriteDescriptorSet writes[2 * BINDING_COUNT];
    for (uint32_t i = 0; i < 2 * BINDING_COUNT; i++) {
        uint32_t set = i / BINDING_COUNT, binding = i % BINDING_COUNT;
        bool traded = set == 1 && (binding == PLANE_PLACE || binding == PLANE_NEXT_PLACE);
        buffers[set][binding] = (VkDescriptorBufferInfo){
            it->blocks[traded ? PLANE_PLACE + PLANE_NEXT_PLACE - binding : binding].buffer, 0, VK_WHOLE_SIZE};
        writes[i] = (VkWriteDescriptorSet){.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                           .dstSet = it->sets[set],
                                           .dstBinding = binding,
                                           .descriptorCount = 1,
                                           .descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
                                           .pBufferInfo = &buffers[set][binding]};
    }
    it->gpu->vk.UpdateDescriptorSets(it->gpu->device, 2 * BINDING_COUNT, writes, 0, NULL);
    it->described = true;
}

static void record_barrier(commands *it, VkPipelineStageFlags before, VkPipelineStageFlags after,
                           VkAccessFlags access) {
    VkMemoryBarrier barrier = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, NULL,
                               VK_ACCESS_SHADER_WRITE_BIT | VK_ACCESS_TRANSFER_WRITE_BIT, access};
    RECORD_COMMAND(it, CmdPipelineBarrier, before, after, 0, 1, &barrier, 0, NULL, 0, NULL);
}

#define OUR_STAGES (VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT | VK_PIPELINE_STAGE_TRANSFER_BIT)
#define OUR_ACCESS                                                                                                     \
    (VK_ACCESS_SHADER_READ_BIT | VK_ACCESS_SHADER_WRITE_BIT | VK_ACCESS_TRANSFER_READ_BIT |                            \
     VK_ACCESS_TRANSFER_WRITE_BIT)

void commands_barrier(commands *it) {
    record_barrier(it, OUR_STAGES, OUR_STAGES, OUR_ACCESS);
}

/* The first and last barriers are wide, so that a renderer on the same queue needs none of its own. */
void commands_begin(commands *it) {
    create_objects(it);
    ATTEMPT(it, ResetCommandPool, it->gpu->device, it->pool, 0);
    VkCommandBufferBeginInfo begin = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, NULL,
                                      VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT, NULL};
    ATTEMPT(it, BeginCommandBuffer, it->buffer, &begin);
    record_barrier(it, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, OUR_STAGES, OUR_ACCESS);
}

void commands_copy(commands *it, const gpu_block *from, VkDeviceSize from_offset, const gpu_block *to,
                   VkDeviceSize to_offset, VkDeviceSize size) {
    VkBufferCopy region = {from_offset, to_offset, size};
    if (size > 0)
        RECORD_COMMAND(it, CmdCopyBuffer, from->buffer, to->buffer, 1, &region);
}

void commands_scatter(commands *it, int binding, const VkBufferCopy *regions, uint32_t count) {
    if (count > 0)
        RECORD_COMMAND(it, CmdCopyBuffer, it->staging.buffer, it->blocks[binding].buffer, count, regions);
}

void commands_fill(commands *it, int binding, VkDeviceSize offset, VkDeviceSize size, uint32_t word) {
    RECORD_COMMAND(it, CmdFillBuffer, it->blocks[binding].buffer, offset, size, word);
}

void commands_dispatch(commands *it, shader which, int variant, int set, uint32_t threads) {
    VkPipeline pipeline;
    if (threads == 0 || it->result < VK_SUCCESS ||
        (it->result = gpu_pipeline(it->gpu, which, variant, &pipeline)) < VK_SUCCESS)
        return;
    if (!it->described)
        describe_buffers(it);
    uint32_t groups = (threads + GROUP_SIZE - 1) / GROUP_SIZE;
    uint32_t rows = (groups - 1) / it->gpu->limits.maxComputeWorkGroupCount[0] + 1;
    it->pushed.count = (int)threads;
    VkPipelineLayout layout = it->gpu->pipeline_layout;
    RECORD_COMMAND(it, CmdBindPipeline, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
    RECORD_COMMAND(it, CmdBindDescriptorSets, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 0, 1, &it->sets[set], 0, NULL);
    RECORD_COMMAND(it, CmdPushConstants, layout, VK_SHADER_STAGE_COMPUTE_BIT, 0, sizeof it->pushed, &it->pushed);
    RECORD_COMMAND(it, CmdDispatch, (groups + rows - 1) / rows, rows, 1);
    commands_barrier(it);
}

void commands_stamp(commands *it, compute_stage stage) {
    if (it->stamps && stage == 0)
        RECORD_COMMAND(it, CmdResetQueryPool, it->stamps, 0, COMPUTE_STAGES + 1);
    if (it->stamps)
        RECORD_COMMAND(it, CmdWriteTimestamp, VK_PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT, it->stamps, stage);
}

void commands_finish(commands *it) {
    record_barrier(it, OUR_STAGES, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT | VK_PIPELINE_STAGE_HOST_BIT,
                   VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_HOST_READ_BIT);
    ATTEMPT(it, EndCommandBuffer, it->buffer);
    VkSubmitInfo submission = {
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &it->buffer};
    os_semaphore_wait(&it->gpu->lock);
    ATTEMPT(it, QueueSubmit, it->gpu->queue, 1, &submission, it->fence);
    os_semaphore_post(&it->gpu->lock);
    ATTEMPT(it, WaitForFences, it->gpu->device, 1, &it->fence, VK_TRUE, UINT64_MAX);
    ATTEMPT(it, ResetFences, it->gpu->device, 1, &it->fence);
}

void commands_read_stamps(commands *it, double seconds[COMPUTE_STAGES]) {
    uint64_t ticks[COMPUTE_STAGES + 1];
    if (!it->stamps || it->result < VK_SUCCESS ||
        it->gpu->vk.GetQueryPoolResults(it->gpu->device, it->stamps, 0, COMPUTE_STAGES + 1, sizeof ticks, ticks,
                                        sizeof ticks[0], VK_QUERY_RESULT_64_BIT) != VK_SUCCESS)
        return;
    uint64_t valid = UINT64_MAX >> (64 - it->gpu->timestamp_bits);
    for (int stage = 0; stage < COMPUTE_STAGES; stage++)
        seconds[stage] += (double)((ticks[stage + 1] - ticks[stage]) & valid) * it->gpu->limits.timestampPeriod * 1e-9;
}

void commands_destroy(commands *it) {
    compute_gpu *gpu = it->gpu;
    for (int binding = 0; binding < BINDING_COUNT; binding++)
        gpu_block_free(gpu, &it->blocks[binding]);
    gpu_block_free(gpu, &it->staging);
    gpu->vk.DestroyDescriptorPool(gpu->device, it->descriptor_pool, NULL);
    gpu->vk.DestroyQueryPool(gpu->device, it->stamps, NULL);
    gpu->vk.DestroyFence(gpu->device, it->fence, NULL);
    gpu->vk.DestroyCommandPool(gpu->device, it->pool, NULL);
}
