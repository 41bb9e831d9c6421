/** One character's data on the device. It keeps nothing of the character, which a reload may free. */
#ifndef WINDOW_GPU_MODEL_H
#define WINDOW_GPU_MODEL_H

#include "window/draw/detail.h"
#include "window/gpu/memory.h"
#include "window/gpu/pipelines.h"

typedef struct model_material {
    mesh_part parts[DETAIL_LEVELS];
    uint32_t image;
    float alpha_cutoff;
    bool double_sided;
} model_material;

typedef struct model_image {
    gpu_image image;
    gpu_buffer staging;
    uint32_t width, height, levels;
} model_image;

/** `rig` is an array of four floats each, which shaders/rig.glsl reads:
 *    for each joint      the three rows of its inverse bind matrix, and its parent
 *    from `colors_at`    for each material, and then for a capsule, each look's colour and whether it is tinted
 *    from `clips_at`     for each clip, where its frames are and how many intervals it has
 *    then                for each frame and joint, a translation, a rotation and a scale */
typedef struct model {
    uint64_t hash, used_at;
    uint32_t joint_count, material_count, image_count, colors_at, clips_at;
    gpu_buffer vertices, indices, rig;
    model_material *materials;
    model_image *images;   /**< There is at least one. */
    VkDescriptorSet *sets; /**< The rig with each image. */
    VkDescriptorPool pool;
    bool uploaded;
} model;

/** NULL on failure. */
model *model_create(const throng_character *character, const pipelines *set, VkSampler sampler, throng_error *error);

/** NULL is allowed. */
void model_free(model *self, const gpu_device *device);

/** Copies the images into place, the first time that it is called. */
void model_record_upload(model *self, VkCommandBuffer commands);

#endif
