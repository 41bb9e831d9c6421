/** See target.h. Colours are blended as sRGB values, which keeps thin lines and text even, so the format is UNORM. */
#include "window/gpu/target.h"

#include "window/failure.h"

#include <stdlib.h>

enum { MOST_FORMATS = 256, MOST_IMAGES = 32 };

bool target_open(target *self, const gpu_device *device, throng_error *error) {
    *self = (target){.device = device, .format = {VK_FORMAT_R8G8B8A8_UNORM, VK_COLOR_SPACE_SRGB_NONLINEAR_KHR}};
    if (!device->surface)
        return true;
    VkSurfaceFormatKHR formats[MOST_FORMATS];
    uint32_t count = MOST_FORMATS;
    if (!gpu_check(vkGetPhysicalDeviceSurfaceFormatsKHR(device->physical, device->surface, &count, formats),
                   "list the window's formats", error))
        return false;
    self->format = formats[0];
    for (uint32_t i = 0; i < count; i++)
        if (formats[i].colorSpace == VK_COLOR_SPACE_SRGB_NONLINEAR_KHR &&
            (formats[i].format == VK_FORMAT_B8G8R8A8_UNORM || formats[i].format == VK_FORMAT_R8G8B8A8_UNORM))
            self->format = formats[i];
    return true;
}

static void free_images(target *self) {
    VkDevice device = self->device->handle;
    for (uint32_t i = 0; i < self->image_count; i++) {
        vkDestroyFramebuffer(device, self->images[i].framebuffers[0], NULL);
        vkDestroyFramebuffer(device, self->images[i].framebuffers[1], NULL);
        vkDestroyImageView(device, self->images[i].view, NULL);
        vkDestroySemaphore(device, self->images[i].drawn, NULL);
    }
    free(self->images);
    self->images = NULL;
    self->image_count = 0;
    gpu_image_free(self->device, &self->picture);
    gpu_image_free(self->device, &self->samples);
    gpu_image_free(self->device, &self->depth);
}

void target_close(target *self) {
    if (!self->device)
        return;
    free_images(self);
    if (self->swapchain)
        vkDestroySwapchainKHR(self->device->handle, self->swapchain, NULL);
    *self = (target){0};
}

static bool adopt_images(target *self, const VkImage *images, uint32_t count, throng_error *error) {
    self->images = calloc(count, sizeof *self->images);
    if (!self->images)
        return WINDOW_FAIL(error, THRONG_NO_MEMORY, "out of memory");
    self->image_count = count;
    VkSemaphoreCreateInfo semaphore = {.sType = VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO};
    for (uint32_t i = 0; i < count; i++)
        if (!gpu_view_create(self->device, images[i], self->format.format, &self->images[i].view, error) ||
            !gpu_check(vkCreateSemaphore(self->device->handle, &semaphore, NULL, &self->images[i].drawn),
                       "make a semaphore", error))
            return false;
    return true;
}

static uint32_t clamp_size(uint32_t value, uint32_t low, uint32_t high) {
    return value < low ? low : value > high ? high : value;
}

static bool create_swapchain(target *self, throng_error *error) {
    const gpu_device *device = self->device;
    VkSurfaceCapabilitiesKHR can;
    if (!gpu_check(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(device->physical, device->surface, &can),
                   "measure the window", error))
        return false;
    self->size = can.currentExtent;
    if (can.currentExtent.width == UINT32_MAX)
        self->size = (VkExtent2D){clamp_size(self->asked.width, can.minImageExtent.width, can.maxImageExtent.width),
                                  clamp_size(self->asked.height, can.minImageExtent.height, can.maxImageExtent.height)};
    if (self->size.width == 0 || self->size.height == 0)
        return true;

    /* The lowest bit is "opaque" wherever that is offered. */
    VkCompositeAlphaFlagsKHR alpha = can.supportedCompositeAlpha & (~can.supportedCompositeAlpha + 1);
    VkSwapchainCreateInfoKHR info = {
        .sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
        .surface = device->surface,
        .minImageCount = clamp_size(3, can.minImageCount, can.maxImageCount ? can.maxImageCount : UINT32_MAX),
        .imageFormat = self->format.format,
        .imageColorSpace = self->format.colorSpace,
        .imageExtent = self->size,
        .imageArrayLayers = 1,
        .imageUsage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
        .preTransform = can.currentTransform,
        .compositeAlpha = (VkCompositeAlphaFlagBitsKHR)alpha,
        .presentMode = VK_PRESENT_MODE_FIFO_KHR,
        .clipped = VK_TRUE,
        .oldSwapchain = self->swapchain};
    VkSwapchainKHR fresh;
    VkResult result = vkCreateSwapchainKHR(device->handle, &info, NULL, &fresh);
    vkDestroySwapchainKHR(device->handle, self->swapchain, NULL);
    self->swapchain = result == VK_SUCCESS ? fresh : VK_NULL_HANDLE;
    if (result == VK_ERROR_OUT_OF_DATE_KHR) /* Resized again meanwhile: the next frame tries once more. */
        return true;
    VkImage images[MOST_IMAGES];
    uint32_t count = 0;
    if (!gpu_check(result, "make a swapchain", error) ||
        !gpu_check(vkGetSwapchainImagesKHR(device->handle, fresh, &count, NULL), "count the window's images", error))
        return false;
    if (count == 0 || count > MOST_IMAGES)
        return WINDOW_FAIL(error, THRONG_UNAVAILABLE, "Vulkan gave the window %u images", count);
    return gpu_check(vkGetSwapchainImagesKHR(device->handle, fresh, &count, images), "list the window's images",
                     error) &&
           adopt_images(self, images, count, error);
}

static bool create_picture(target *self, throng_error *error) {
    const VkPhysicalDeviceLimits *limits = &self->device->properties.limits;
    if (self->asked.width > limits->maxFramebufferWidth || self->asked.height > limits->maxFramebufferHeight)
        return WINDOW_FAIL(error, THRONG_INVALID, "%s draws at most %ux%u pixels", self->device->properties.deviceName,
                           limits->maxFramebufferWidth, limits->maxFramebufferHeight);
    self->size = self->asked;
    return gpu_image_create(self->device, &self->picture, self->size, self->format.format, VK_SAMPLE_COUNT_1_BIT,
                            VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT, error) &&
           adopt_images(self, &self->picture.handle, 1, error);
}

bool target_resize(target *self, VkExtent2D size, throng_error *error) {
    if (!gpu_check(vkDeviceWaitIdle(self->device->handle), "finish drawing", error))
        return false;
    free_images(self);
    self->asked = size;
    self->stale = false;
    return self->device->surface ? create_swapchain(self, error) : create_picture(self, error);
}

static bool create_3d_images(target *self, throng_error *error) {
    const VkImageUsageFlags transient = VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT;
    return gpu_image_create(self->device, &self->samples, self->size, self->format.format, SAMPLES_3D,
                            VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | transient, error) &&
           gpu_image_create(self->device, &self->depth, self->size, self->device->depth_format, SAMPLES_3D,
                            VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT | transient, error);
}

bool target_framebuffer(target *self, const pipelines *set, uint32_t image, bool is_3d, VkFramebuffer *framebuffer,
                        throng_error *error) {
    VkFramebuffer *kept = &self->images[image].framebuffers[is_3d];
    if (!*kept) {
        if (is_3d && !self->depth.handle && !create_3d_images(self, error))
            return false;
        VkImageView views[] = {self->images[image].view, self->samples.view, self->depth.view};
        VkFramebufferCreateInfo info = {.sType = VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO,
                                        .renderPass = set->passes[is_3d],
                                        .attachmentCount = is_3d ? 3 : 1,
                                        .pAttachments = views,
                                        .width = self->size.width,
                                        .height = self->size.height,
                                        .layers = 1};
        if (!gpu_check(vkCreateFramebuffer(self->device->handle, &info, NULL, kept), "make a framebuffer", error))
            return false;
    }
    *framebuffer = *kept;
    return true;
}
