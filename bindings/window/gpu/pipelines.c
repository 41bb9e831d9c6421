/** See pipelines.h. Variants of a shader are chosen by one specialisation constant, so that none pays for another's
 *  branches; that matters most on software drivers, which run both sides of each. */
#include "window/gpu/pipelines.h"

typedef struct shader {
    const uint32_t *words;
    size_t size;
} shader;

// clang-format off
static const uint32_t MARK_VERTEX[] = {
#include "mark.vert.inc"
};
static const uint32_t MARK_FRAGMENT[] = {
#include "mark.frag.inc"
};
static const uint32_t DISC_VERTEX[] = {
#include "disc.vert.inc"
};
static const uint32_t DISC_FRAGMENT[] = {
#include "disc.frag.inc"
};
static const uint32_t PILL_VERTEX[] = {
#include "pill.vert.inc"
};
static const uint32_t FIGURE_VERTEX[] = {
#include "figure.vert.inc"
};
static const uint32_t CAPSULE_FRAGMENT[] = {
#include "capsule.frag.inc"
};
static const uint32_t SELECT_COMPUTE[] = {
#include "select.comp.inc"
};
static const uint32_t POSE_COMPUTE[] = {
#include "pose.comp.inc"
};
static const uint32_t PERSON_VERTEX[] = {
#include "person.vert.inc"
};
static const uint32_t PERSON_FRAGMENT[] = {
#include "person.frag.inc"
};
static const uint32_t FAR_PERSON_VERTEX[] = {
#include "far_person.vert.inc"
};
#define SHADER(words) ((shader){words, sizeof(words)})
// clang-format on

VkDescriptorType pipelines_binding_type(uint32_t binding) {
    return binding == BINDING_UNIFORMS ? VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER
           : binding == BINDING_ATLAS  ? VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER
                                       : VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
}

static bool create_layout(pipelines *set, throng_error *error) {
    VkDescriptorSetLayoutBinding bindings[BINDING_COUNT];
    for (uint32_t i = 0; i < BINDING_COUNT; i++)
        bindings[i] =
            (VkDescriptorSetLayoutBinding){i, pipelines_binding_type(i), 1, VK_SHADER_STAGE_COMPUTE_BIT, NULL};
    bindings[BINDING_UNIFORMS].stageFlags |= VK_SHADER_STAGE_VERTEX_BIT | VK_SHADER_STAGE_FRAGMENT_BIT;
    bindings[BINDING_ATLAS].stageFlags = VK_SHADER_STAGE_FRAGMENT_BIT;
    bindings[BINDING_PICTURE].stageFlags = VK_SHADER_STAGE_FRAGMENT_BIT;
    bindings[BINDING_COLORS].stageFlags |= VK_SHADER_STAGE_VERTEX_BIT;
    bindings[BINDING_POSES].stageFlags |= VK_SHADER_STAGE_VERTEX_BIT;
    const VkDescriptorSetLayoutBinding model_bindings[] = {
        {0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_VERTEX_BIT | VK_SHADER_STAGE_COMPUTE_BIT, NULL},
        {1, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, VK_SHADER_STAGE_FRAGMENT_BIT, NULL}};
    VkDescriptorSetLayoutCreateInfo model_info = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = 2, .pBindings = model_bindings};
    VkDescriptorSetLayoutCreateInfo set_info = {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                                .bindingCount = BINDING_COUNT,
                                                .pBindings = bindings};
    VkDevice device = set->device->handle;
    if (!gpu_check(vkCreateDescriptorSetLayout(device, &set_info, NULL, &set->set_layout), "make a layout", error) ||
        !gpu_check(vkCreateDescriptorSetLayout(device, &model_info, NULL, &set->model_layout), "make a layout", error))
        return false;
    const VkDescriptorSetLayout layouts[] = {set->set_layout, set->model_layout};
    VkPushConstantRange range = {PUSH_STAGES, 0, sizeof(push_constants)};
    VkPipelineLayoutCreateInfo info = {.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                                       .setLayoutCount = 2,
                                       .pSetLayouts = layouts,
                                       .pushConstantRangeCount = 1,
                                       .pPushConstantRanges = &range};
    return gpu_check(vkCreatePipelineLayout(device, &info, NULL, &set->layout), "make a layout", error);
}

static VkAttachmentDescription scratch_attachment(VkFormat format, VkImageLayout layout) {
    return (VkAttachmentDescription){.format = format,
                                     .samples = SAMPLES_3D,
                                     .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                     .storeOp = VK_ATTACHMENT_STORE_OP_DONT_CARE,
                                     .stencilLoadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
                                     .stencilStoreOp = VK_ATTACHMENT_STORE_OP_DONT_CARE,
                                     .finalLayout = layout};
}

/** Attachment 0 is the picture. A 3D pass draws into 1 and 2, and resolves into it. */
static bool create_pass(pipelines *set, bool is_3d, VkFormat format, VkImageLayout final_layout, throng_error *error) {
    VkAttachmentReference picture = {0, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL};
    VkAttachmentReference samples = {1, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL};
    VkAttachmentReference depth = {2, VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL};
    VkAttachmentDescription attachments[] = {scratch_attachment(format, final_layout),
                                             scratch_attachment(format, samples.layout),
                                             scratch_attachment(set->device->depth_format, depth.layout)};
    attachments[0].samples = VK_SAMPLE_COUNT_1_BIT;
    attachments[0].loadOp = is_3d ? VK_ATTACHMENT_LOAD_OP_DONT_CARE : VK_ATTACHMENT_LOAD_OP_CLEAR;
    attachments[0].storeOp = VK_ATTACHMENT_STORE_OP_STORE;
    VkSubpassDescription subpass = {.pipelineBindPoint = VK_PIPELINE_BIND_POINT_GRAPHICS,
                                    .colorAttachmentCount = 1,
                                    .pColorAttachments = is_3d ? &samples : &picture,
                                    .pResolveAttachments = is_3d ? &picture : NULL,
                                    .pDepthStencilAttachment = is_3d ? &depth : NULL};
    const VkPipelineStageFlags drawing = VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT |
                                         VK_PIPELINE_STAGE_EARLY_FRAGMENT_TESTS_BIT |
                                         VK_PIPELINE_STAGE_LATE_FRAGMENT_TESTS_BIT;
    const VkAccessFlags writes = VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT | VK_ACCESS_DEPTH_STENCIL_ATTACHMENT_WRITE_BIT;
    const VkAccessFlags reads = VK_ACCESS_COLOR_ATTACHMENT_READ_BIT | VK_ACCESS_DEPTH_STENCIL_ATTACHMENT_READ_BIT;
    VkSubpassDependency dependencies[] = {
        {VK_SUBPASS_EXTERNAL, 0, drawing | VK_PIPELINE_STAGE_TRANSFER_BIT, drawing, writes, writes | reads, 0},
        {0, VK_SUBPASS_EXTERNAL, drawing, VK_PIPELINE_STAGE_TRANSFER_BIT, writes, VK_ACCESS_TRANSFER_READ_BIT, 0}};
    VkRenderPassCreateInfo info = {.sType = VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO,
                                   .attachmentCount = is_3d ? 3 : 1,
                                   .pAttachments = attachments,
                                   .subpassCount = 1,
                                   .pSubpasses = &subpass,
                                   .dependencyCount = 2,
                                   .pDependencies = dependencies};
    return gpu_check(vkCreateRenderPass(set->device->handle, &info, NULL, &set->passes[is_3d]), "make a pass", error);
}

bool pipelines_create(pipelines *set, const gpu_device *device, VkFormat format, VkImageLayout final_layout,
                      throng_error *error) {
    *set = (pipelines){.device = device};
    return create_layout(set, error) && create_pass(set, false, format, final_layout, error) &&
           create_pass(set, true, format, final_layout, error);
}

void pipelines_destroy(pipelines *set) {
    if (!set->device)
        return;
    VkDevice device = set->device->handle;
    for (size_t is_3d = 0; is_3d < 2; is_3d++) {
        for (size_t name = 0; name < PIPELINE_COUNT; name++)
            vkDestroyPipeline(device, set->graphics[is_3d][name], NULL);
        vkDestroyRenderPass(device, set->passes[is_3d], NULL);
    }
    for (size_t name = 0; name < COMPUTE_COUNT; name++)
        vkDestroyPipeline(device, set->compute[name], NULL);
    vkDestroyPipelineLayout(device, set->layout, NULL);
    vkDestroyDescriptorSetLayout(device, set->set_layout, NULL);
    vkDestroyDescriptorSetLayout(device, set->model_layout, NULL);
    *set = (pipelines){0};
}

static bool create_stage(const pipelines *set, shader code, VkShaderStageFlagBits kind,
                         VkPipelineShaderStageCreateInfo *stage, throng_error *error) {
    *stage = (VkPipelineShaderStageCreateInfo){
        .sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = kind, .pName = "main"};
    VkShaderModuleCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = code.size, .pCode = code.words};
    return gpu_check(vkCreateShaderModule(set->device->handle, &info, NULL, &stage->module), "load a shader", error);
}

/** What tells one graphics pipeline from another. */
typedef struct pipeline_spec {
    shader vertex, fragment;
    uint32_t variant;
    VkPrimitiveTopology topology;
    bool solid;   /**< Tests and writes depth, and does not blend. */
    bool rounded; /**< Turns alpha into coverage. */
    bool shadow;  /**< Passes only where nothing has left a depth, not even another shadow. */
    bool one_sided;
    uint32_t binding_count, attribute_count;
    VkVertexInputBindingDescription bindings[PLANE_COUNT];
    VkVertexInputAttributeDescription attributes[9];
} pipeline_spec;

static void add_buffer(pipeline_spec *plan, uint32_t stride) {
    uint32_t binding = plan->binding_count++;
    bool points = plan->topology == VK_PRIMITIVE_TOPOLOGY_POINT_LIST;
    plan->bindings[binding] = (VkVertexInputBindingDescription){
        binding, stride, points ? VK_VERTEX_INPUT_RATE_VERTEX : VK_VERTEX_INPUT_RATE_INSTANCE};
}

static void add_attribute(pipeline_spec *plan, VkFormat format, uint32_t offset) {
    uint32_t location = plan->attribute_count++;
    plan->attributes[location] = (VkVertexInputAttributeDescription){location, plan->binding_count - 1, format, offset};
}

/** Motion, body, tag, gaze and air, exactly as throng_crowd_view lays them out. */
static void add_planes(pipeline_spec *plan) {
    const VkFormat formats[PLANE_COUNT] = {VK_FORMAT_R32G32B32A32_SFLOAT, VK_FORMAT_R32G32B32A32_UINT,
                                           VK_FORMAT_R32G32B32A32_UINT, VK_FORMAT_R32G32_SFLOAT,
                                           VK_FORMAT_R32G32_SFLOAT};
    for (size_t plane = 0; plane < PLANE_COUNT; plane++) {
        add_buffer(plan, PLANE_STRIDE);
        add_attribute(plan, formats[plane], 0);
    }
}

static void add_mesh(pipeline_spec *plan) {
    add_buffer(plan, sizeof(throng_vertex));
    plan->bindings[plan->binding_count - 1].inputRate = VK_VERTEX_INPUT_RATE_VERTEX;
    add_attribute(plan, VK_FORMAT_R32G32B32_SFLOAT, offsetof(throng_vertex, position));
    add_attribute(plan, VK_FORMAT_R32G32B32_SFLOAT, offsetof(throng_vertex, normal));
    add_attribute(plan, VK_FORMAT_R32G32_SFLOAT, offsetof(throng_vertex, uv));
    add_attribute(plan, VK_FORMAT_R32G32B32_SFLOAT, offsetof(throng_vertex, colour));
    add_attribute(plan, VK_FORMAT_R32G32B32A32_SFLOAT, offsetof(throng_vertex, weights));
    add_attribute(plan, VK_FORMAT_R16G16B16A16_UINT, offsetof(throng_vertex, joints));
}

static pipeline_spec person_spec(pipeline_name name) {
    bool far = name < PIPELINE_PERSONS;
    pipeline_spec plan = {.variant = name - (far ? PIPELINE_FAR_PERSONS : PIPELINE_PERSONS)};
    plan.shadow = plan.variant & PERSON_SHADOW;
    plan.solid = !plan.shadow;
    plan.rounded = far && plan.solid;
    plan.one_sided = !far && !(plan.variant & PERSON_TWO_SIDED);
    plan.topology = far ? VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP : VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST;
    plan.vertex = far ? SHADER(FAR_PERSON_VERTEX) : SHADER(PERSON_VERTEX);
    plan.fragment = !far ? SHADER(PERSON_FRAGMENT) : SHADER(CAPSULE_FRAGMENT);
    add_buffer(&plan, sizeof(frame_person));
    add_attribute(&plan, VK_FORMAT_R32G32B32A32_SFLOAT, offsetof(frame_person, at));
    add_attribute(&plan, VK_FORMAT_R32G32B32_SFLOAT, offsetof(frame_person, tint));
    add_attribute(&plan, VK_FORMAT_R32_UINT, offsetof(frame_person, look));
    if (far)
        add_attribute(&plan, VK_FORMAT_R32_SFLOAT, offsetof(frame_person, radius));
    else
        add_mesh(&plan);
    return plan;
}

static pipeline_spec spec_for(pipeline_name name) {
    if (name >= PIPELINE_FAR_PERSONS)
        return person_spec(name);
    pipeline_spec plan = {.topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP};
    if (name == PIPELINE_DISCS || name == PIPELINE_POINTS) {
        plan.variant = name == PIPELINE_POINTS;
        if (name == PIPELINE_POINTS)
            plan.topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST;
        plan.vertex = SHADER(DISC_VERTEX);
        plan.fragment = SHADER(DISC_FRAGMENT);
        add_planes(&plan);
    } else if (name == PIPELINE_PILLS) {
        plan.vertex = SHADER(PILL_VERTEX);
        plan.fragment = SHADER(CAPSULE_FRAGMENT);
        plan.solid = plan.rounded = true;
        add_planes(&plan);
    } else if (name == PIPELINE_FIGURES || name == PIPELINE_SHADOWS) {
        plan.vertex = SHADER(FIGURE_VERTEX);
        plan.fragment = SHADER(CAPSULE_FRAGMENT);
        plan.variant = name == PIPELINE_SHADOWS;
        plan.solid = plan.rounded = name == PIPELINE_FIGURES;
        plan.topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST;
        add_buffer(&plan, FIGURE_STRIDE);
        add_attribute(&plan, VK_FORMAT_R32G32B32A32_SFLOAT, 0);
        add_attribute(&plan, VK_FORMAT_R32G32B32A32_SFLOAT, 16);
        add_attribute(&plan, VK_FORMAT_R32G32B32A32_UINT, 32);
    } else {
        plan.vertex = SHADER(MARK_VERTEX);
        plan.shadow = name == PIPELINE_SOLID_SHADOWS;
        plan.fragment = SHADER(MARK_FRAGMENT);
        plan.variant = plan.shadow ? MARK_SOLID : name;
        plan.solid = (mark_kind)name == MARK_SOLID;
        add_buffer(&plan, sizeof(mark));
        add_attribute(&plan, VK_FORMAT_R32G32B32A32_SFLOAT, offsetof(mark, a));
        add_attribute(&plan, VK_FORMAT_R32G32B32A32_SFLOAT, offsetof(mark, b));
        add_attribute(&plan, VK_FORMAT_R32G32B32A32_SFLOAT, offsetof(mark, c));
        add_attribute(&plan, VK_FORMAT_R32G32_UINT, offsetof(mark, color));
    }
    return plan;
}

static VkResult compile(pipelines *set, bool is_3d, pipeline_name name, const pipeline_spec *plan,
                        const VkPipelineShaderStageCreateInfo stages[2]) {
    VkPipelineVertexInputStateCreateInfo input = {.sType = VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO,
                                                  .vertexBindingDescriptionCount = plan->binding_count,
                                                  .pVertexBindingDescriptions = plan->bindings,
                                                  .vertexAttributeDescriptionCount = plan->attribute_count,
                                                  .pVertexAttributeDescriptions = plan->attributes};
    VkPipelineInputAssemblyStateCreateInfo assembly = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO, .topology = plan->topology};
    VkPipelineViewportStateCreateInfo viewport = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO, .viewportCount = 1, .scissorCount = 1};
    VkPipelineRasterizationStateCreateInfo raster = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO,
        .cullMode = plan->one_sided ? VK_CULL_MODE_BACK_BIT : VK_CULL_MODE_NONE,
        .lineWidth = 1};
    VkPipelineMultisampleStateCreateInfo samples = {.sType = VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
                                                    .rasterizationSamples = is_3d ? SAMPLES_3D : VK_SAMPLE_COUNT_1_BIT,
                                                    .alphaToCoverageEnable = plan->rounded};
    VkPipelineDepthStencilStateCreateInfo depth = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_DEPTH_STENCIL_STATE_CREATE_INFO,
        .depthTestEnable = plan->solid || plan->shadow || name == PIPELINE_SHADOWS,
        .depthWriteEnable = plan->solid || (plan->shadow && name != PIPELINE_FAR_SHADOWS),
        .depthCompareOp = plan->shadow ? VK_COMPARE_OP_GREATER : VK_COMPARE_OP_GREATER_OR_EQUAL};
    VkPipelineColorBlendAttachmentState blend = {.blendEnable = !plan->solid && (mark_kind)name != MARK_FLOOR,
                                                 .srcColorBlendFactor = VK_BLEND_FACTOR_SRC_ALPHA,
                                                 .dstColorBlendFactor = VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA,
                                                 .srcAlphaBlendFactor = VK_BLEND_FACTOR_ONE,
                                                 .dstAlphaBlendFactor = VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA,
                                                 .colorWriteMask = VK_COLOR_COMPONENT_R_BIT | VK_COLOR_COMPONENT_G_BIT |
                                                                   VK_COLOR_COMPONENT_B_BIT | VK_COLOR_COMPONENT_A_BIT};
    VkPipelineColorBlendStateCreateInfo blending = {.sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO,
                                                    .attachmentCount = 1,
                                                    .pAttachments = &blend};
    const VkDynamicState changing[] = {VK_DYNAMIC_STATE_VIEWPORT, VK_DYNAMIC_STATE_SCISSOR};
    VkPipelineDynamicStateCreateInfo dynamic = {.sType = VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO,
                                                .dynamicStateCount = 2,
                                                .pDynamicStates = changing};
    VkGraphicsPipelineCreateInfo info = {.sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                         .stageCount = 2,
                                         .pStages = stages,
                                         .pVertexInputState = &input,
                                         .pInputAssemblyState = &assembly,
                                         .pViewportState = &viewport,
                                         .pRasterizationState = &raster,
                                         .pMultisampleState = &samples,
                                         .pDepthStencilState = &depth,
                                         .pColorBlendState = &blending,
                                         .pDynamicState = &dynamic,
                                         .layout = set->layout,
                                         .renderPass = set->passes[is_3d]};
    return vkCreateGraphicsPipelines(set->device->handle, VK_NULL_HANDLE, 1, &info, NULL, &set->graphics[is_3d][name]);
}

static bool create_graphics(pipelines *set, bool is_3d, pipeline_name name, throng_error *error) {
    pipeline_spec plan = spec_for(name);
    VkSpecializationMapEntry entry = {0, 0, sizeof plan.variant};
    VkSpecializationInfo variant = {1, &entry, sizeof plan.variant, &plan.variant};
    VkPipelineShaderStageCreateInfo stages[2] = {0};
    bool made = create_stage(set, plan.vertex, VK_SHADER_STAGE_VERTEX_BIT, &stages[0], error) &&
                create_stage(set, plan.fragment, VK_SHADER_STAGE_FRAGMENT_BIT, &stages[1], error);
    stages[0].pSpecializationInfo = stages[1].pSpecializationInfo = &variant;
    made = made && gpu_check(compile(set, is_3d, name, &plan, stages), "compile a pipeline", error);
    vkDestroyShaderModule(set->device->handle, stages[0].module, NULL);
    vkDestroyShaderModule(set->device->handle, stages[1].module, NULL);
    return made;
}

bool pipelines_bind(pipelines *set, VkCommandBuffer commands, bool is_3d, pipeline_name name, throng_error *error) {
    if (!set->graphics[is_3d][name] && !create_graphics(set, is_3d, name, error))
        return false;
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, set->graphics[is_3d][name]);
    return true;
}

bool pipelines_bind_compute(pipelines *set, VkCommandBuffer commands, compute_name name, throng_error *error) {
    if (!set->compute[name]) {
        VkComputePipelineCreateInfo info = {.sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
                                            .layout = set->layout};
        shader code = name == COMPUTE_POSE ? SHADER(POSE_COMPUTE) : SHADER(SELECT_COMPUTE);
        if (!create_stage(set, code, VK_SHADER_STAGE_COMPUTE_BIT, &info.stage, error))
            return false;
        VkResult result =
            vkCreateComputePipelines(set->device->handle, VK_NULL_HANDLE, 1, &info, NULL, &set->compute[name]);
        vkDestroyShaderModule(set->device->handle, info.stage.module, NULL);
        if (!gpu_check(result, "compile a pipeline", error))
            return false;
    }
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, set->compute[name]);
    return true;
}
