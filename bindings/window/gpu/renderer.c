/** See renderer.h. The host never loops over the agents here: it copies their planes as they are, and the shaders
 *  interpolate, colour and skip. In 3D a compute pass picks out those near enough to be figures, and an indirect draw
 *  takes them from there. A crowd that lives on the device is drawn from its own buffers. Those whom the
 *  frame lists as persons are left to characters.c. */
#include "window/gpu/renderer.h"

#include "window/failure.h"
#include "window/gpu/characters.h"
#include "window/gpu/target.h"

#include <stdlib.h>

/** A hidden window may never hand out an image; the world and the console must carry on all the same. */
#define ACQUIRE_NANOSECONDS 100000000u

/** Up to this many pixels a metre, agents are points and not quads, which is several times cheaper for large crowds.
 *  Points can be 64 pixels wide on any device, so this holds bodies up to a radius of 3.9 m. */
#define POINT_ZOOM 8.0f

/** Every shadow has this one depth, behind all else. So it shows only on the ground, and only once where two overlap.
 */
#define SHADOW_DEPTH 1e-6f

struct renderer {
    gpu_device device;
    pipelines pipelines;
    target target;
    characters characters;
    VkCommandPool command_pool;
    VkCommandBuffer commands;
    VkFence finished;
    bool in_flight;
    VkSemaphore acquired;
    VkDescriptorPool descriptor_pool;
    VkDescriptorSet descriptors;
    VkSampler sampler;
    gpu_image atlas;
    gpu_buffer uniforms, colors, planes[PLANE_COUNT], figures, draws, marks, cached, atlas_staging, pixels, picture;
    gpu_buffer crowd[PLANE_COUNT]; /**< Borrowed for a frame: `planes`, or the world's own. */
    bool airborne;
    uint64_t cached_version, atlas_version, picture_version; /**< Of what the device holds; 0 is nothing. */
};

static bool create_commands(renderer *self, throng_error *error) {
    VkDevice device = self->device.handle;
    VkCommandPoolCreateInfo pool = {.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
                                    .queueFamilyIndex = self->device.family};
    if (!gpu_check(vkCreateCommandPool(device, &pool, NULL, &self->command_pool), "make a command pool", error))
        return false;
    VkCommandBufferAllocateInfo buffer = {.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                          .commandPool = self->command_pool,
                                          .commandBufferCount = 1};
    VkFenceCreateInfo fence = {.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    VkSemaphoreCreateInfo semaphore = {.sType = VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO};
    return gpu_check(vkAllocateCommandBuffers(device, &buffer, &self->commands), "make a command buffer", error) &&
           gpu_check(vkCreateFence(device, &fence, NULL, &self->finished), "make a fence", error) &&
           gpu_check(vkCreateSemaphore(device, &semaphore, NULL, &self->acquired), "make a semaphore", error);
}

static bool create_descriptors(renderer *self, throng_error *error) {
    VkDevice device = self->device.handle;
    const VkDescriptorPoolSize sizes[] = {{VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, 1},
                                          {VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1},
                                          {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, BINDING_COUNT}};
    VkDescriptorPoolCreateInfo pool = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, .maxSets = 1, .poolSizeCount = 3, .pPoolSizes = sizes};
    if (!gpu_check(vkCreateDescriptorPool(device, &pool, NULL, &self->descriptor_pool), "make descriptors", error))
        return false;
    VkDescriptorSetAllocateInfo set = {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
                                       .descriptorPool = self->descriptor_pool,
                                       .descriptorSetCount = 1,
                                       .pSetLayouts = &self->pipelines.set_layout};
    VkSamplerCreateInfo sampler = {.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO};
    return gpu_check(vkAllocateDescriptorSets(device, &set, &self->descriptors), "make descriptors", error) &&
           gpu_check(vkCreateSampler(device, &sampler, NULL, &self->sampler), "make a sampler", error) &&
           gpu_texture_create(&self->device, &self->atlas, (VkExtent2D){FRAME_ATLAS_SIZE, FRAME_ATLAS_SIZE},
                              VK_FORMAT_R8_UNORM, 1, error);
}

renderer *renderer_open(const gpu_display *display, const char *wanted, throng_error *error) {
    renderer *self = calloc(1, sizeof *self);
    if (!self) {
        window_report(error, THRONG_NO_MEMORY, "out of memory");
        return NULL;
    }
    VkImageLayout layout = display ? VK_IMAGE_LAYOUT_PRESENT_SRC_KHR : VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL;
    if (gpu_device_open(&self->device, display, wanted, error) && target_open(&self->target, &self->device, error) &&
        pipelines_create(&self->pipelines, &self->device, self->target.format.format, layout, error) &&
        create_commands(self, error) && create_descriptors(self, error)) {
        self->characters.pipelines = &self->pipelines;
        return self;
    }
    renderer_close(self);
    return NULL;
}

void renderer_close(renderer *self) {
    if (!self)
        return;
    VkDevice device = self->device.handle;
    if (device) {
        vkDeviceWaitIdle(device);
        gpu_buffer *buffers[] = {&self->uniforms, &self->colors,        &self->figures, &self->draws,  &self->marks,
                                 &self->cached,   &self->atlas_staging, &self->pixels,  &self->picture};
        for (size_t i = 0; i < sizeof buffers / sizeof(gpu_buffer *); i++)
            gpu_buffer_free(&self->device, buffers[i]);
        for (size_t plane = 0; plane < PLANE_COUNT; plane++)
            gpu_buffer_free(&self->device, &self->planes[plane]);
        characters_close(&self->characters);
        gpu_image_free(&self->device, &self->atlas);
        vkDestroySampler(device, self->sampler, NULL);
        vkDestroyDescriptorPool(device, self->descriptor_pool, NULL);
        vkDestroySemaphore(device, self->acquired, NULL);
        vkDestroyFence(device, self->finished, NULL);
        vkDestroyCommandPool(device, self->command_pool, NULL);
        target_close(&self->target);
        pipelines_destroy(&self->pipelines);
    }
    gpu_device_close(&self->device);
    free(self);
}

throng_gpu *renderer_gpu(const renderer *self) {
    return self->device.shared;
}

const char *renderer_device_name(const renderer *self) {
    return self->device.properties.deviceName;
}

/* Uploading */

static bool wait_for_frame(renderer *self, throng_error *error) {
    if (!self->in_flight)
        return true;
    self->in_flight = false;
    VkDevice device = self->device.handle;
    return gpu_check(vkWaitForFences(device, 1, &self->finished, VK_TRUE, UINT64_MAX), "finish a frame", error) &&
           gpu_check(vkResetFences(device, 1, &self->finished), "finish a frame", error);
}

static void write_descriptors(renderer *self) {
    const gpu_buffer *buffers[BINDING_COUNT] = {
        [BINDING_UNIFORMS] = &self->uniforms,     [BINDING_COLORS] = &self->colors,
        [BINDING_FIGURES] = &self->figures,       [BINDING_DRAWS] = &self->draws,
        [BINDING_PICTURE] = &self->picture,       [BINDING_PERSONS] = &self->characters.persons,
        [BINDING_POSES] = &self->characters.poses};
    for (size_t plane = 0; plane < PLANE_COUNT; plane++)
        buffers[BINDING_PLANES + plane] = &self->crowd[plane];
    VkDeviceSize limit = self->device.properties.limits.maxStorageBufferRange;
    VkDescriptorImageInfo atlas = {self->sampler, self->atlas.view, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL};
    VkDescriptorBufferInfo ranges[BINDING_COUNT];
    VkWriteDescriptorSet writes[BINDING_COUNT];
    for (uint32_t i = 0; i < BINDING_COUNT; i++) {
        if (buffers[i])
            ranges[i] =
                (VkDescriptorBufferInfo){buffers[i]->handle, 0, buffers[i]->size < limit ? buffers[i]->size : limit};
        writes[i] = (VkWriteDescriptorSet){.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                           .dstSet = self->descriptors,
                                           .dstBinding = i,
                                           .descriptorCount = 1,
                                           .descriptorType = pipelines_binding_type(i),
                                           .pImageInfo = &atlas,
                                           .pBufferInfo = &ranges[i]};
    }
    vkUpdateDescriptorSets(self->device.handle, BINDING_COUNT, writes, 0, NULL);
}

static bool all_are_persons(const frame *content) {
    return content->uniforms.has_persons > 0 && !content->crowd.air && !content->buffers.air;
}

/** Figures need room for everybody in one storage buffer. A crowd too large for that is drawn as pills alone. */
static bool has_figures(const renderer *self, const frame *content) {
    return content->is_3d && !all_are_persons(content) && content->crowd.count > 0 &&
           content->crowd.count <= self->device.properties.limits.maxStorageBufferRange / FIGURE_STRIDE &&
           content->crowd.count / SELECT_GROUP_SIZE < self->device.properties.limits.maxComputeWorkGroupCount[0];
}

static bool upload_crowd(renderer *self, const frame *content, throng_error *error) {
    const gpu_device *device = &self->device;
    const throng_crowd_view *crowd = &content->crowd;
    const VkBufferUsageFlags usage = VK_BUFFER_USAGE_VERTEX_BUFFER_BIT | VK_BUFFER_USAGE_STORAGE_BUFFER_BIT;
    const void *planes[PLANE_COUNT] = {crowd->motion, crowd->body, crowd->tag, crowd->gaze, crowd->air};
    const throng_crowd_buffers *kept = &content->buffers;
    const uint64_t buffers[PLANE_COUNT] = {kept->motion, kept->body, kept->tag, kept->gaze, kept->air};
    self->airborne = crowd->air || kept->air;
    for (size_t plane = 0; plane < PLANE_COUNT; plane++) {
        size_t size = planes[plane] ? crowd->count * PLANE_STRIDE : 0;
        if (!gpu_buffer_fill(device, &self->planes[plane], planes[plane], size, usage, error))
            return false;
        self->crowd[plane] = self->planes[plane];
        if (buffers[plane] && kept->count > 0) /* NOLINTNEXTLINE(performance-no-int-to-ptr): a Vulkan handle. */
            self->crowd[plane] = (gpu_buffer){.handle = (VkBuffer)buffers[plane], .size = kept->count * PLANE_STRIDE};
    }
    const VkDrawIndirectCommand none = {.vertexCount = FIGURE_VERTICES};
    size_t figures = has_figures(self, content) ? crowd->count : 0;
    return gpu_buffer_fill(device, &self->colors, content->group_colors, content->group_color_count * sizeof(rgba),
                           VK_BUFFER_USAGE_STORAGE_BUFFER_BIT, error) &&
           gpu_buffer_reserve(device, &self->figures, figures * FIGURE_STRIDE, usage, GPU_PRIVATE, error) &&
           gpu_buffer_fill(device, &self->draws, &none, sizeof none,
                           VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT | VK_BUFFER_USAGE_STORAGE_BUFFER_BIT, error);
}

static bool upload_picture(renderer *self, const frame_picture *picture, throng_error *error) {
    if (self->picture.handle && (!picture->ink || self->picture_version == picture->version))
        return true;
    self->picture_version = picture->version;
    size_t size = ((size_t)picture->width * picture->height + 3) / 4 * 4;
    return gpu_buffer_fill(&self->device, &self->picture, picture->ink, size, VK_BUFFER_USAGE_STORAGE_BUFFER_BIT,
                           error);
}

static bool upload(renderer *self, const frame *content, throng_error *error) {
    const gpu_device *device = &self->device;
    const VkBufferUsageFlags vertices = VK_BUFFER_USAGE_VERTEX_BUFFER_BIT;
    frame_uniforms uniforms = content->uniforms;
    if (!has_figures(self, content) && !all_are_persons(content))
        uniforms.figure_range = 0;
    if (!gpu_buffer_fill(device, &self->uniforms, &uniforms, sizeof uniforms, VK_BUFFER_USAGE_UNIFORM_BUFFER_BIT,
                         error) ||
        !gpu_buffer_fill(device, &self->marks, content->marks, content->mark_count * sizeof(mark), vertices, error) ||
        !upload_picture(self, &content->picture, error) || !upload_crowd(self, content, error) ||
        !characters_upload(&self->characters, content, error))
        return false;
    if (self->cached_version != content->cached_version &&
        !gpu_buffer_fill(device, &self->cached, content->cached, content->cached_count * sizeof(mark), vertices, error))
        return false;
    self->cached_version = content->cached_version;
    write_descriptors(self);
    return true;
}

/* Recording */

static bool record_atlas(renderer *self, const frame *content, throng_error *error) {
    if (self->atlas_version == content->atlas_version)
        return true;
    if (!gpu_buffer_fill(&self->device, &self->atlas_staging, content->atlas,
                         (size_t)FRAME_ATLAS_SIZE * FRAME_ATLAS_SIZE, VK_BUFFER_USAGE_TRANSFER_SRC_BIT, error))
        return false;
    gpu_texture_record_fill(self->commands, &self->atlas, &self->atlas_staging,
                            (VkExtent2D){FRAME_ATLAS_SIZE, FRAME_ATLAS_SIZE}, 1, 1);
    self->atlas_version = content->atlas_version;
    return true;
}

static void push(renderer *self, push_constants constants) {
    vkCmdPushConstants(self->commands, self->pipelines.layout, PUSH_STAGES, 0, sizeof constants, &constants);
}

static void bind_descriptors(renderer *self, VkPipelineBindPoint point) {
    vkCmdBindDescriptorSets(self->commands, point, self->pipelines.layout, 0, 1, &self->descriptors, 0, NULL);
}

static void bind_vertices(renderer *self, uint32_t binding, const gpu_buffer *buffer) {
    const VkDeviceSize start = 0;
    vkCmdBindVertexBuffers(self->commands, binding, 1, &buffer->handle, &start);
}

static void record_barrier(renderer *self, VkPipelineStageFlags before, VkAccessFlags written,
                           VkPipelineStageFlags after, VkAccessFlags read) {
    VkMemoryBarrier barrier = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, NULL, written, read};
    vkCmdPipelineBarrier(self->commands, before, after, 0, 1, &barrier, 0, NULL, 0, NULL);
}

static bool record_selection(renderer *self, const frame *content, throng_error *error) {
    if (!has_figures(self, content))
        return true;
    if (!pipelines_bind_compute(&self->pipelines, self->commands, COMPUTE_SELECT, error))
        return false;
    uint32_t count = (uint32_t)content->crowd.count;
    push(self, (push_constants){.count = count});
    vkCmdDispatch(self->commands, (count + SELECT_GROUP_SIZE - 1) / SELECT_GROUP_SIZE, 1, 1);
    record_barrier(self, VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT, VK_ACCESS_SHADER_WRITE_BIT,
                   VK_PIPELINE_STAGE_DRAW_INDIRECT_BIT | VK_PIPELINE_STAGE_VERTEX_INPUT_BIT,
                   VK_ACCESS_INDIRECT_COMMAND_READ_BIT | VK_ACCESS_VERTEX_ATTRIBUTE_READ_BIT);
    return true;
}

static bool record_runs(renderer *self, const frame *content, size_t first, size_t end, throng_error *error) {
    for (size_t i = first; i < end; i++) {
        const mark_run *run = &content->runs[i];
        if (!pipelines_bind(&self->pipelines, self->commands, content->is_3d, (pipeline_name)run->kind, error))
            return false;
        bind_vertices(self, 0, run->cached ? &self->cached : &self->marks);
        push(self, (push_constants){.shift = {run->shift[0], run->shift[1]}, .mode = run->on_screen});
        vkCmdDraw(self->commands, run->kind < MARK_BOX ? 3 : 4, run->count, 0, run->first);
    }
    return true;
}

static bool record_crowd(renderer *self, const frame *content, throng_error *error) {
    const throng_crowd_view *crowd = &content->crowd;
    if (crowd->count == 0 || all_are_persons(content))
        return true;
    const pipeline_name near[] = {PIPELINE_SHADOWS, PIPELINE_FIGURES};
    for (size_t i = 0; i < 2 && has_figures(self, content); i++) {
        if (!pipelines_bind(&self->pipelines, self->commands, true, near[i], error))
            return false;
        bind_vertices(self, 0, &self->figures);
        vkCmdDrawIndirect(self->commands, self->draws.handle, 0, 1, sizeof(VkDrawIndirectCommand));
    }
    bool specks = !content->is_3d && self->device.large_points && content->uniforms.zoom <= POINT_ZOOM;
    pipeline_name rest = content->is_3d ? PIPELINE_PILLS : specks ? PIPELINE_POINTS : PIPELINE_DISCS;
    if (!pipelines_bind(&self->pipelines, self->commands, content->is_3d, rest, error))
        return false;
    /* While nobody flies there is no air plane. Any other stands in for it, and the shaders ignore what they read. */
    for (uint32_t plane = 0; plane < PLANE_COUNT; plane++)
        bind_vertices(self, plane, &self->crowd[plane == PLANE_COUNT - 1 && !self->airborne ? 0 : plane]);
    uint32_t layers = self->airborne && !content->is_3d ? 3 : 1;
    for (uint32_t layer = 0; layer < layers; layer++) {
        push(self, (push_constants){.mode = layer});
        vkCmdDraw(self->commands, specks ? crowd->count : 4, specks ? 1 : crowd->count, 0, 0);
    }
    return true;
}

static void set_viewport(renderer *self, float least_depth, float most_depth) {
    VkViewport viewport = {0,           0,         (float)self->target.size.width, (float)self->target.size.height,
                           least_depth, most_depth};
    vkCmdSetViewport(self->commands, 0, 1, &viewport);
}

static bool record_shadows(renderer *self, const frame *content, throng_error *error) {
    set_viewport(self, SHADOW_DEPTH, SHADOW_DEPTH);
    for (size_t i = 0; i < content->runs_under_crowd; i++) {
        const mark_run *run = &content->runs[i];
        if (run->kind != MARK_SOLID)
            continue;
        if (!pipelines_bind(&self->pipelines, self->commands, true, PIPELINE_SOLID_SHADOWS, error))
            return false;
        bind_vertices(self, 0, run->cached ? &self->cached : &self->marks);
        push(self, (push_constants){.shift = {run->shift[0], run->shift[1]}, .mode = 2});
        vkCmdDraw(self->commands, 3, run->count, 0, run->first);
    }
    bool recorded = characters_record(&self->characters, self->commands, true, error);
    set_viewport(self, 0, 1);
    return recorded;
}

static bool record_pass(renderer *self, const frame *content, uint32_t image, throng_error *error) {
    VkClearValue clears[3] = {0};
    for (int channel = 0; channel < 4; channel++)
        clears[content->is_3d].color.float32[channel] = (float)(content->background >> (24 - 8 * channel) & 255) / 255;
    VkRenderPassBeginInfo pass = {.sType = VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                  .renderPass = self->pipelines.passes[content->is_3d],
                                  .renderArea = {.extent = self->target.size},
                                  .clearValueCount = content->is_3d ? 3 : 1,
                                  .pClearValues = clears};
    if (!target_framebuffer(&self->target, &self->pipelines, image, content->is_3d, &pass.framebuffer, error))
        return false;
    vkCmdBeginRenderPass(self->commands, &pass, VK_SUBPASS_CONTENTS_INLINE);
    set_viewport(self, 0, 1);
    vkCmdSetScissor(self->commands, 0, 1, &pass.renderArea);
    bind_descriptors(self, VK_PIPELINE_BIND_POINT_GRAPHICS);
    bool recorded = record_runs(self, content, 0, content->runs_under_crowd, error) &&
                    characters_record(&self->characters, self->commands, false, error) &&
                    (!content->is_3d || record_shadows(self, content, error)) && record_crowd(self, content, error) &&
                    record_runs(self, content, content->runs_under_crowd, content->run_count, error);
    vkCmdEndRenderPass(self->commands);
    return recorded;
}

/** Leaves the command buffer open. */
static bool record(renderer *self, const frame *content, uint32_t image, throng_error *error) {
    VkCommandBufferBeginInfo begin = {.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO,
                                      .flags = VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT};
    if (!upload(self, content, error) ||
        !gpu_check(vkResetCommandPool(self->device.handle, self->command_pool, 0), "start a frame", error) ||
        !gpu_check(vkBeginCommandBuffer(self->commands, &begin), "start a frame", error))
        return false;
    bind_descriptors(self, VK_PIPELINE_BIND_POINT_COMPUTE);
    return record_atlas(self, content, error) && record_selection(self, content, error) &&
           characters_record_poses(&self->characters, self->commands, error) &&
           record_pass(self, content, image, error);
}

/** `drawn` is NULL without a window. */
static bool submit(renderer *self, const VkSemaphore *drawn, throng_error *error) {
    const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT;
    VkSubmitInfo info = {.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                         .waitSemaphoreCount = drawn ? 1 : 0,
                         .pWaitSemaphores = &self->acquired,
                         .pWaitDstStageMask = &stage,
                         .commandBufferCount = 1,
                         .pCommandBuffers = &self->commands,
                         .signalSemaphoreCount = drawn ? 1 : 0,
                         .pSignalSemaphores = drawn};
    self->in_flight = gpu_check(vkEndCommandBuffer(self->commands), "record a frame", error) &&
                      gpu_check(vkQueueSubmit(self->device.queue, 1, &info, self->finished), "draw a frame", error);
    return self->in_flight;
}

static bool prepare_target(renderer *self, const frame *content, throng_error *error) {
    VkExtent2D size = {(uint32_t)content->uniforms.size[0], (uint32_t)content->uniforms.size[1]};
    const target *now = &self->target;
    bool fits =
        now->image_count > 0 && !now->stale && now->asked.width == size.width && now->asked.height == size.height;
    return wait_for_frame(self, error) && (fits || target_resize(&self->target, size, error));
}

bool renderer_present(renderer *self, const frame *content, bool *shown, throng_error *error) {
    *shown = false;
    if (!prepare_target(self, content, error))
        return false;
    if (self->target.image_count == 0)
        return true;
    uint32_t image;
    VkResult result = vkAcquireNextImageKHR(self->device.handle, self->target.swapchain, ACQUIRE_NANOSECONDS,
                                            self->acquired, VK_NULL_HANDLE, &image);
    self->target.stale = result == VK_ERROR_OUT_OF_DATE_KHR || result == VK_SUBOPTIMAL_KHR;
    if (result == VK_ERROR_OUT_OF_DATE_KHR || result == VK_TIMEOUT || result == VK_NOT_READY)
        return true;
    if (!gpu_check(result, "take an image from the window", error) || !record(self, content, image, error) ||
        !submit(self, &self->target.images[image].drawn, error))
        return false;
    VkPresentInfoKHR present = {.sType = VK_STRUCTURE_TYPE_PRESENT_INFO_KHR,
                                .waitSemaphoreCount = 1,
                                .pWaitSemaphores = &self->target.images[image].drawn,
                                .swapchainCount = 1,
                                .pSwapchains = &self->target.swapchain,
                                .pImageIndices = &image};
    result = vkQueuePresentKHR(self->device.queue, &present);
    self->target.stale |= result == VK_ERROR_OUT_OF_DATE_KHR || result == VK_SUBOPTIMAL_KHR;
    *shown = !self->target.stale;
    return result == VK_ERROR_OUT_OF_DATE_KHR || gpu_check(result, "show a frame", error);
}

const uint8_t *renderer_capture(renderer *self, const frame *content, throng_error *error) {
    if (!prepare_target(self, content, error))
        return NULL;
    VkExtent2D size = self->target.size;
    if (!gpu_buffer_reserve(&self->device, &self->pixels, (VkDeviceSize)size.width * size.height * 4,
                            VK_BUFFER_USAGE_TRANSFER_DST_BIT, GPU_DOWNLOAD, error) ||
        !record(self, content, 0, error))
        return NULL;
    VkBufferImageCopy copy = {.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                              .imageExtent = {size.width, size.height, 1}};
    vkCmdCopyImageToBuffer(self->commands, self->target.picture.handle, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL,
                           self->pixels.handle, 1, &copy);
    record_barrier(self, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_ACCESS_TRANSFER_WRITE_BIT, VK_PIPELINE_STAGE_HOST_BIT,
                   VK_ACCESS_HOST_READ_BIT);
    return submit(self, NULL, error) && wait_for_frame(self, error) ? self->pixels.mapped : NULL;
}
