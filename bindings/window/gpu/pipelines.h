/** Render passes and pipelines. The top view is drawn flat, in order, and its shaders smooth their own edges. The 3D
 *  view has depth and four samples a pixel. A pipeline is compiled when first used, so start-up pays for few. */
#ifndef WINDOW_GPU_PIPELINES_H
#define WINDOW_GPU_PIPELINES_H

#include "window/gpu/device.h"
#include "window/gpu/frame.h"

/** The pipelines for marks come first, numbered as their kinds. */
typedef enum pipeline_name {
    PIPELINE_DISCS = MARK_KINDS, /**< Agents from above. */
    PIPELINE_POINTS,             /**< The same as points, when they are tiny. */
    PIPELINE_PILLS,              /**< Far agents in 3D. */
    PIPELINE_FIGURES,            /**< Near agents in 3D. */
    PIPELINE_SHADOWS,            /**< Their patches of shade. */
    PIPELINE_SOLID_SHADOWS,      /**< Of the marks that are MARK_SOLID. */
    PIPELINE_FAR_PERSONS,
    PIPELINE_FAR_SHADOWS,
    PIPELINE_PERSONS, /**< Plus any of the next three. */
    PIPELINE_COUNT = PIPELINE_PERSONS + 8,
} pipeline_name;

enum { PERSON_SHADOW = 1, PERSON_TEXTURED = 2, PERSON_TWO_SIDED = 4 };

typedef enum compute_name { COMPUTE_SELECT, COMPUTE_POSE, COMPUTE_COUNT } compute_name;

/** The descriptor set, as the shaders number it. A second set has a character's rig and an image. */
enum {
    BINDING_UNIFORMS,
    BINDING_ATLAS,
    BINDING_COLORS,
    BINDING_PLANES,
    PLANE_COUNT = 5,
    BINDING_FIGURES = BINDING_PLANES + PLANE_COUNT,
    BINDING_DRAWS,
    BINDING_PERSONS,
    BINDING_POSES,
    BINDING_PICTURE,
    BINDING_COUNT,
};

enum { PLANE_STRIDE = 16, FIGURE_STRIDE = 48, FIGURE_VERTICES = 9 * 6, SELECT_GROUP_SIZE = 128 };

/** Every device can do four samples for colour and depth. */
#define SAMPLES_3D VK_SAMPLE_COUNT_4_BIT

typedef struct push_constants {
    float shift[2];
    uint32_t mode;  /**< Marks: 1 on the screen, 2 shadows. Discs: 0 walkers, 1 flyers' shadows, 2 flyers. */
    uint32_t count; /**< Selection: the number of agents. */
    uint32_t first_person, first_row, joint_count; /**< See shaders/rig.glsl. */
} push_constants;

#define PUSH_STAGES (VK_SHADER_STAGE_VERTEX_BIT | VK_SHADER_STAGE_FRAGMENT_BIT | VK_SHADER_STAGE_COMPUTE_BIT)

typedef struct pipelines {
    const gpu_device *device;
    VkDescriptorSetLayout set_layout, model_layout;
    VkPipelineLayout layout;
    VkRenderPass passes[2]; /**< Flat and deep. */
    VkPipeline graphics[2][PIPELINE_COUNT];
    VkPipeline compute[COMPUTE_COUNT];
} pipelines;

/** Passes leave their picture, of `format`, in `final_layout`. Destroy the set even if this fails. */
bool pipelines_create(pipelines *set, const gpu_device *device, VkFormat format, VkImageLayout final_layout,
                      throng_error *error);
void pipelines_destroy(pipelines *set);

bool pipelines_bind(pipelines *set, VkCommandBuffer commands, bool is_3d, pipeline_name name, throng_error *error);
bool pipelines_bind_compute(pipelines *set, VkCommandBuffer commands, compute_name name, throng_error *error);

VkDescriptorType pipelines_binding_type(uint32_t binding);

#endif
