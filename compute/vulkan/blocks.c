/* Buffers, each with memory of its own. An engine holds sixteen, so no allocator is needed. */
#include "compute/vulkan/device.h"

/* The specification lists a device's faster types first, and promises a device-local type and a coherent one. */
static uint32_t memory_type(const compute_gpu *gpu, uint32_t allowed, VkMemoryPropertyFlags wanted) {
    uint32_t type = 0;
    while (type < gpu->memory.memoryTypeCount &&
           !(allowed >> type & 1 && (gpu->memory.memoryTypes[type].propertyFlags & wanted) == wanted))
        type++;
    return type;
}

static VkResult give_memory(compute_gpu *gpu, gpu_block *block, bool on_host) {
    VkMemoryRequirements needs;
    gpu->vk.GetBufferMemoryRequirements(gpu->device, block->buffer, &needs);
    VkMemoryPropertyFlags mappable = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
    VkMemoryPropertyFlags best =
        on_host ? mappable | VK_MEMORY_PROPERTY_HOST_CACHED_BIT : VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT;
    VkMemoryAllocateInfo info = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, NULL, needs.size,
                                 memory_type(gpu, needs.memoryTypeBits, best)};
    if (info.memoryTypeIndex == gpu->memory.memoryTypeCount)
        info.memoryTypeIndex = memory_type(gpu, needs.memoryTypeBits, mappable);
    VkDeviceMemory memory;
    VkResult result = gpu->vk.AllocateMemory(gpu->device, &info, NULL, &memory);
    if (result != VK_SUCCESS)
        return result;
    block->memory = memory;
    result = gpu->vk.BindBufferMemory(gpu->device, block->buffer, memory, 0);
    if (result == VK_SUCCESS && on_host)
        result = gpu->vk.MapMemory(gpu->device, memory, 0, VK_WHOLE_SIZE, 0, (void **)&block->mapped);
    return result;
}

VkResult gpu_block_reserve(compute_gpu *gpu, gpu_block *block, VkDeviceSize size, bool on_host) {
    if (size <= block->size)
        return VK_SUCCESS;
    gpu_block_free(gpu, block);
    VkBufferCreateInfo info = {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                               .size = size,
                               .usage = VK_BUFFER_USAGE_STORAGE_BUFFER_BIT | VK_BUFFER_USAGE_VERTEX_BUFFER_BIT |
                                        VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT};
    VkBuffer buffer;
    VkResult result = gpu->vk.CreateBuffer(gpu->device, &info, NULL, &buffer);
    if (result != VK_SUCCESS)
        return result;
    *block = (gpu_block){.buffer = buffer, .size = size};
    result = give_memory(gpu, block, on_host);
    if (result != VK_SUCCESS)
        gpu_block_free(gpu, block);
    return result;
}

/* A renderer on the same queue may still be drawing from the buffer. */
void gpu_block_free(compute_gpu *gpu, gpu_block *block) {
    if (!block->buffer)
        return;
    os_semaphore_wait(&gpu->lock);
    gpu->vk.QueueWaitIdle(gpu->queue);
    os_semaphore_post(&gpu->lock);
    gpu->vk.DestroyBuffer(gpu->device, block->buffer, NULL);
    gpu->vk.FreeMemory(gpu->device, block->memory, NULL);
    *block = (gpu_block){0};
}
