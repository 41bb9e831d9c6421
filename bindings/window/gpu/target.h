/** Where frames go: a window's swapchain, or one image that is copied back to the host. Both are a list of images of
 *  one size, so the renderer draws into either in the same way. */
#ifndef WINDOW_GPU_TARGET_H
#define WINDOW_GPU_TARGET_H

#include "window/gpu/memory.h"
#include "window/gpu/pipelines.h"

typedef struct target_image {
    VkImageView view;
    VkFramebuffer framebuffers[2]; /**< Flat and deep. */
    VkSemaphore drawn;             /**< One for each image, since only acquiring it again shows that this is free. */
} target_image;

typedef struct target {
    const gpu_device *device;
    VkSurfaceFormatKHR format;
    VkExtent2D asked, size; /**< A window system may give another size than was asked for. */
    bool stale;             /**< The window system wants a new swapchain. */
    VkSwapchainKHR swapchain;
    gpu_image picture;        /**< Without a window. */
    gpu_image samples, depth; /**< Made when the 3D view is first drawn. */
    target_image *images;
    uint32_t image_count;
} target;

/** Chooses the format. There are no images until target_resize. */
bool target_open(target *self, const gpu_device *device, throng_error *error);
void target_close(target *self);

/** Waits for the device and makes the images anew. A minimised window gets none. */
bool target_resize(target *self, VkExtent2D size, throng_error *error);

bool target_framebuffer(target *self, const pipelines *set, uint32_t image, bool is_3d, VkFramebuffer *framebuffer,
                        throng_error *error);

#endif
