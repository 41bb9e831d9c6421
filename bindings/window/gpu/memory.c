/** See memory.h. */
#include "window/gpu/memory.h"

#include <string.h>

enum { SMALLEST_BUFFER = 4096 };

/** Tries the types that have the `preferred` properties as well as the `needed` ones, and then the rest. */
static bool allocate(const gpu_device *device, VkMemoryRequirements requirements, VkMemoryPropertyFlags needed,
                     VkMemoryPropertyFlags preferred, VkDeviceMemory *memory, throng_error *error) {
    const VkMemoryPropertyFlags choices[] = {needed | preferred, needed};
    VkResult result = VK_ERROR_OUT_OF_DEVICE_MEMORY;
    for (size_t choice = 0; choice < 2; choice++)
        for (uint32_t type = 0; type < device->memory.memoryTypeCount; type++) {
            VkMemoryPropertyFlags flags = device->memory.memoryTypes[type].propertyFlags;
            if (!(requirements.memoryTypeBits >> type & 1) || (flags & choices[choice]) != choices[choice])
                continue;
            VkMemoryAllocateInfo info = {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
                                         .allocationSize = requirements.size,
                                         .memoryTypeIndex = type};
            result = vkAllocateMemory(device->handle, &info, NULL, memory);
            if (result == VK_SUCCESS)
                return true;
        }
    *memory = VK_NULL_HANDLE;
    return gpu_check(result, "allocate memory", error);
}

static bool allocate_buffer_memory(const gpu_device *device, gpu_buffer *buffer, gpu_access access,
                                   throng_error *error) {
    VkMemoryRequirements requirements;
    vkGetBufferMemoryRequirements(device->handle, buffer->handle, &requirements);
    VkMemoryPropertyFlags needed =
        access == GPU_PRIVATE ? 0 : VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
    VkMemoryPropertyFlags preferred =
        access == GPU_DOWNLOAD ? VK_MEMORY_PROPERTY_HOST_CACHED_BIT : VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT;
    if (!allocate(device, requirements, needed, preferred, &buffer->memory, error) ||
        !gpu_check(vkBindBufferMemory(device->handle, buffer->handle, buffer->memory, 0), "bind a buffer", error))
        return false;
    return access == GPU_PRIVATE ||
           gpu_check(vkMapMemory(device->handle, buffer->memory, 0, VK_WHOLE_SIZE, 0, &buffer->mapped), "map a buffer",
                     error);
}

bool gpu_buffer_reserve(const gpu_device *device, gpu_buffer *buffer, VkDeviceSize size, VkBufferUsageFlags usage,
                        gpu_access access, throng_error *error) {
    if (buffer->handle && size <= buffer->size)
        return true;
    VkDeviceSize room = size + (buffer->handle ? size / 2 : 0) + SMALLEST_BUFFER;
    gpu_buffer_free(device, buffer);
    VkBufferCreateInfo info = {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = room, .usage = usage};
    if (gpu_check(vkCreateBuffer(device->handle, &info, NULL, &buffer->handle), "make a buffer", error) &&
        allocate_buffer_memory(device, buffer, access, error)) {
        buffer->size = room;
        return true;
    }
    gpu_buffer_free(device, buffer);
    return false;
}

bool gpu_buffer_fill(const gpu_device *device, gpu_buffer *buffer, const void *data, size_t size,
                     VkBufferUsageFlags usage, throng_error *error) {
    if (!gpu_buffer_reserve(device, buffer, size, usage, GPU_UPLOAD, error))
        return false;
    if (size > 0 && buffer->mapped)
        memcpy(buffer->mapped, data, size);
    return true;
}

void gpu_buffer_free(const gpu_device *device, gpu_buffer *buffer) {
    vkDestroyBuffer(device->handle, buffer->handle, NULL);
    vkFreeMemory(device->handle, buffer->memory, NULL);
    *buffer = (gpu_buffer){0};
}

bool gpu_view_create(const gpu_device *device, VkImage image, VkFormat format, VkImageView *view, throng_error *error) {
    VkImageAspectFlags aspect = format == device->depth_format ? VK_IMAGE_ASPECT_DEPTH_BIT : VK_IMAGE_ASPECT_COLOR_BIT;
    VkImageViewCreateInfo info = {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                  .image = image,
                                  .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                  .format = format,
                                  .subresourceRange = {aspect, 0, VK_REMAINING_MIP_LEVELS, 0, 1}};
    return gpu_check(vkCreateImageView(device->handle, &info, NULL, view), "make an image view", error);
}

static bool create_image(const gpu_device *device, gpu_image *image, VkExtent2D size, VkFormat format, uint32_t levels,
                         VkSampleCountFlagBits samples, VkImageUsageFlags usage, throng_error *error) {
    VkImageCreateInfo info = {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                              .imageType = VK_IMAGE_TYPE_2D,
                              .format = format,
                              .extent = {size.width, size.height, 1},
                              .mipLevels = levels,
                              .arrayLayers = 1,
                              .samples = samples,
                              .usage = usage};
    if (!gpu_check(vkCreateImage(device->handle, &info, NULL, &image->handle), "make an image", error))
        return false;
    VkMemoryRequirements requirements;
    vkGetImageMemoryRequirements(device->handle, image->handle, &requirements);
    if (allocate(device, requirements, 0, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT, &image->memory, error) &&
        gpu_check(vkBindImageMemory(device->handle, image->handle, image->memory, 0), "bind an image", error) &&
        gpu_view_create(device, image->handle, format, &image->view, error))
        return true;
    gpu_image_free(device, image);
    return false;
}

bool gpu_image_create(const gpu_device *device, gpu_image *image, VkExtent2D size, VkFormat format,
                      VkSampleCountFlagBits samples, VkImageUsageFlags usage, throng_error *error) {
    return create_image(device, image, size, format, 1, samples, usage, error);
}

bool gpu_texture_create(const gpu_device *device, gpu_image *image, VkExtent2D size, VkFormat format, uint32_t levels,
                        throng_error *error) {
    return create_image(device, image, size, format, levels, VK_SAMPLE_COUNT_1_BIT,
                        VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT, error);
}

void gpu_texture_record_fill(VkCommandBuffer commands, const gpu_image *image, const gpu_buffer *staging,
                             VkExtent2D size, uint32_t levels, size_t pixel_size) {
    VkImageMemoryBarrier barrier = {.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                    .dstAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                    .newLayout = VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL,
                                    .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
                                    .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
                                    .image = image->handle,
                                    .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, levels, 0, 1}};
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_FRAGMENT_SHADER_BIT, VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, NULL, 0,
                         NULL, 1, &barrier);
    VkBufferImageCopy copy = {.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                              .imageExtent = {size.width, size.height, 1}};
    for (VkExtent3D *sides = &copy.imageExtent; copy.imageSubresource.mipLevel < levels;
         copy.imageSubresource.mipLevel++) {
        vkCmdCopyBufferToImage(commands, staging->handle, image->handle, barrier.newLayout, 1, &copy);
        copy.bufferOffset += pixel_size * sides->width * sides->height;
        *sides = (VkExtent3D){sides->width > 1 ? sides->width / 2 : 1, sides->height > 1 ? sides->height / 2 : 1, 1};
    }
    barrier.srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT;
    barrier.dstAccessMask = VK_ACCESS_SHADER_READ_BIT;
    barrier.oldLayout = barrier.newLayout;
    barrier.newLayout = VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL;
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_FRAGMENT_SHADER_BIT, 0, 0, NULL, 0,
                         NULL, 1, &barrier);
}

void gpu_image_free(const gpu_device *device, gpu_image *image) {
    vkDestroyImageView(device->handle, image->view, NULL);
    vkDestroyImage(device->handle, image->handle, NULL);
    vkFreeMemory(device->handle, image->memory, NULL);
    *image = (gpu_image){0};
}
