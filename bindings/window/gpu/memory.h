/** Buffers and images, each with memory of its own. The renderer holds a few dozen, so no allocator is needed.
 *  All zeros is an empty one. Nothing here waits for the device: callers change only what no frame is using. */
#ifndef WINDOW_GPU_MEMORY_H
#define WINDOW_GPU_MEMORY_H

#include "window/gpu/device.h"

typedef struct gpu_buffer {
    VkBuffer handle;
    VkDeviceMemory memory;
    VkDeviceSize size;
    void *mapped; /**< Coherent. NULL for GPU_PRIVATE. */
} gpu_buffer;

typedef enum gpu_access { GPU_UPLOAD, GPU_DOWNLOAD, GPU_PRIVATE } gpu_access;

/** Makes the buffer hold at least `size` bytes. Growing it loses its contents. */
bool gpu_buffer_reserve(const gpu_device *device, gpu_buffer *buffer, VkDeviceSize size, VkBufferUsageFlags usage,
                        gpu_access access, throng_error *error);

/** Reserves and fills a GPU_UPLOAD buffer. */
bool gpu_buffer_fill(const gpu_device *device, gpu_buffer *buffer, const void *data, size_t size,
                     VkBufferUsageFlags usage, throng_error *error);
void gpu_buffer_free(const gpu_device *device, gpu_buffer *buffer);

typedef struct gpu_image {
    VkImage handle;
    VkDeviceMemory memory;
    VkImageView view;
} gpu_image;

bool gpu_image_create(const gpu_device *device, gpu_image *image, VkExtent2D size, VkFormat format,
                      VkSampleCountFlagBits samples, VkImageUsageFlags usage, throng_error *error);

/** An image to be sampled, with `levels` mipmap levels. */
bool gpu_texture_create(const gpu_device *device, gpu_image *image, VkExtent2D size, VkFormat format, uint32_t levels,
                        throng_error *error);

/** Copies the levels, which follow each other in `staging`, and leaves the texture ready for fragment shaders. */
void gpu_texture_record_fill(VkCommandBuffer commands, const gpu_image *image, const gpu_buffer *staging,
                             VkExtent2D size, uint32_t levels, size_t pixel_size);
void gpu_image_free(const gpu_device *device, gpu_image *image);

bool gpu_view_create(const gpu_device *device, VkImage image, VkFormat format, VkImageView *view, throng_error *error);

#endif
