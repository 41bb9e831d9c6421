/** See model.h. */
#include "window/gpu/model.h"

#include "window/failure.h"

#include <stdlib.h>
#include <string.h>

typedef float row[4];

static bool bake_rig(model *self, const throng_character *character, const float mean_color[3],
                     const gpu_device *device, throng_error *error) {
    self->colors_at = 4 * character->joint_count;
    self->clips_at = self->colors_at + (character->material_count + 1) * THRONG_LOOKS;
    size_t next = self->clips_at + character->clip_count, size = next;
    for (uint32_t c = 0; c < character->clip_count; c++)
        size += (size_t)3 * character->joint_count * character->clips[c].frame_count;
    /* Places in the rig are kept as floats, which are exact up to 2^24. */
    if (size * sizeof(row) > device->properties.limits.maxStorageBufferRange || size > 1 << 24)
        return WINDOW_FAIL(error, THRONG_FULL, "character \"%s\" has too many frames for this device", character->name);
    if (!gpu_buffer_reserve(device, &self->rig, size * sizeof(row), VK_BUFFER_USAGE_STORAGE_BUFFER_BIT, GPU_UPLOAD,
                            error))
        return false;
    row *rows = memset(self->rig.mapped, 0, size * sizeof(row));
    for (size_t j = 0; j < character->joint_count; j++) {
        memcpy(rows + 4 * j, &character->joints[j].inverse_bind, sizeof(throng_matrix));
        rows[4 * j + 3][0] = (float)character->joints[j].parent;
    }
    for (uint32_t m = 0; m <= character->material_count; m++)
        for (int look = 0; look < THRONG_LOOKS; look++) {
            const throng_material *material = m < character->material_count ? &character->materials[m] : NULL;
            float *color = rows[self->colors_at + m * THRONG_LOOKS + look];
            memcpy(color, material ? material->colours[look] : mean_color, 3 * sizeof(float));
            color[3] = !material || material->tinted;
        }
    for (uint32_t c = 0; c < character->clip_count; c++) {
        const throng_clip *clip = &character->clips[c];
        rows[self->clips_at + c][0] = (float)next;
        rows[self->clips_at + c][1] = (float)(clip->frame_count - 1);
        for (size_t i = 0; i < (size_t)clip->frame_count * character->joint_count; i++) {
            memcpy(rows[next++], clip->frames[i].translation, sizeof clip->frames[i].translation);
            memcpy(rows[next++], clip->frames[i].rotation, sizeof clip->frames[i].rotation);
            memcpy(rows[next++], clip->frames[i].scale, sizeof clip->frames[i].scale);
        }
    }
    return true;
}

static bool add_image(model *self, uint32_t number, const texture *from, const pipelines *set, VkSampler sampler,
                      throng_error *error) {
    const gpu_device *device = set->device;
    model_image *it = &self->images[number];
    *it = (model_image){.width = from->width, .height = from->height, .levels = from->levels};
    VkDescriptorSetAllocateInfo wanted = {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
                                          .descriptorPool = self->pool,
                                          .descriptorSetCount = 1,
                                          .pSetLayouts = &set->model_layout};
    if (!gpu_buffer_fill(device, &it->staging, from->pixels, from->size, VK_BUFFER_USAGE_TRANSFER_SRC_BIT, error) ||
        !gpu_texture_create(device, &it->image, (VkExtent2D){it->width, it->height}, VK_FORMAT_R8G8B8A8_SRGB,
                            it->levels, error) ||
        !gpu_check(vkAllocateDescriptorSets(device->handle, &wanted, &self->sets[number]), "make descriptors", error))
        return false;
    VkDeviceSize limit = device->properties.limits.maxStorageBufferRange;
    VkDescriptorBufferInfo rig = {self->rig.handle, 0, self->rig.size < limit ? self->rig.size : limit};
    VkDescriptorImageInfo image = {sampler, it->image.view, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL};
    VkWriteDescriptorSet writes[2];
    for (uint32_t i = 0; i < 2; i++)
        writes[i] = (VkWriteDescriptorSet){.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                           .dstSet = self->sets[number],
                                           .dstBinding = i,
                                           .descriptorCount = 1,
                                           .descriptorType = i ? VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER
                                                               : VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
                                           .pImageInfo = &image,
                                           .pBufferInfo = &rig};
    vkUpdateDescriptorSets(device->handle, 2, writes, 0, NULL);
    return true;
}

static bool fill(model *self, const throng_character *character, const detail *made, const pipelines *set,
                 VkSampler sampler, throng_error *error) {
    const gpu_device *device = set->device;
    for (uint32_t m = 0; m < self->material_count; m++) {
        const throng_material *from = &character->materials[m];
        self->materials[m] = (model_material){.image = from->image < 0 ? 0 : from->image,
                                              .alpha_cutoff = from->alpha_cutoff,
                                              .double_sided = from->double_sided};
        memcpy(self->materials[m].parts, made->parts + m * DETAIL_LEVELS, sizeof self->materials[m].parts);
    }
    const VkDescriptorPoolSize sizes[] = {{VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, self->image_count},
                                          {VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, self->image_count}};
    VkDescriptorPoolCreateInfo pool = {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
                                       .maxSets = self->image_count,
                                       .poolSizeCount = 2,
                                       .pPoolSizes = sizes};
    bool filled =
        gpu_buffer_fill(device, &self->vertices, made->vertices.items, made->vertices.count * sizeof(throng_vertex),
                        VK_BUFFER_USAGE_VERTEX_BUFFER_BIT, error) &&
        gpu_buffer_fill(device, &self->indices, made->indices.items, made->indices.count * sizeof(uint32_t),
                        VK_BUFFER_USAGE_INDEX_BUFFER_BIT, error) &&
        bake_rig(self, character, made->mean_color, device, error) &&
        gpu_check(vkCreateDescriptorPool(device->handle, &pool, NULL, &self->pool), "make descriptors", error);
    const texture white = {1, 1, 1, (uint8_t[]){255, 255, 255, 255}, 4};
    for (uint32_t i = 0; filled && i < self->image_count; i++)
        filled = add_image(self, i, made->texture_count ? &made->textures[i] : &white, set, sampler, error);
    return filled;
}

model *model_create(const throng_character *character, const pipelines *set, VkSampler sampler, throng_error *error) {
    detail made = {0};
    uint32_t images = character->image_count ? character->image_count : 1;
    model *self = malloc(sizeof *self);
    if (self)
        *self = (model){.hash = character->hash,
                        .joint_count = character->joint_count,
                        .material_count = character->material_count,
                        .image_count = images,
                        .materials = calloc(character->material_count, sizeof(model_material)),
                        .images = calloc(images, sizeof(model_image)),
                        .sets = calloc(images, sizeof(VkDescriptorSet))};
    bool ready = self && self->materials && self->images && self->sets && detail_build(&made, character)
                     ? fill(self, character, &made, set, sampler, error)
                     : WINDOW_FAIL(error, THRONG_NO_MEMORY, "out of memory for character \"%s\"", character->name);
    detail_free(&made);
    if (!ready)
        model_free(self, set->device);
    return ready ? self : NULL;
}

void model_free(model *self, const gpu_device *device) {
    if (!self)
        return;
    for (uint32_t i = 0; self->images && i < self->image_count; i++) {
        gpu_image_free(device, &self->images[i].image);
        gpu_buffer_free(device, &self->images[i].staging);
    }
    vkDestroyDescriptorPool(device->handle, self->pool, NULL);
    gpu_buffer_free(device, &self->vertices);
    gpu_buffer_free(device, &self->indices);
    gpu_buffer_free(device, &self->rig);
    free(self->materials);
    free(self->images);
    free(self->sets);
    free(self);
}

void model_record_upload(model *self, VkCommandBuffer commands) {
    for (const model_image *it = self->images; !self->uploaded && it < self->images + self->image_count; it++)
        gpu_texture_record_fill(commands, &it->image, &it->staging, (VkExtent2D){it->width, it->height}, it->levels, 4);
    self->uploaded = true;
}
