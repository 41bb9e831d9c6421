/** Characters on the device, and the drawing of a frame's persons with them.
 *
 *  A character's meshes, images and clips go up once, when it is first seen. In each frame a compute pass poses every
 *  person from its clips and phases, and each material of each batch is one instanced draw. */
#ifndef WINDOW_GPU_CHARACTERS_H
#define WINDOW_GPU_CHARACTERS_H

#include "window/gpu/memory.h"
#include "window/gpu/pipelines.h"
#include "window/list.h"

/** Starts as zeros but for `pipelines`. */
typedef struct characters {
    pipelines *pipelines;
    gpu_buffer persons, poses; /**< The renderer binds these. */
    VkSampler sampler;
    list models, draws;
    uint64_t frames;
} characters;

void characters_close(characters *self);

/** Call these in this order in every frame. The first fills the buffers; the second goes before the render pass. */
bool characters_upload(characters *self, const frame *content, throng_error *error);
bool characters_record_poses(characters *self, VkCommandBuffer commands, throng_error *error);
bool characters_record(characters *self, VkCommandBuffer commands, bool shadows, throng_error *error);

#endif
