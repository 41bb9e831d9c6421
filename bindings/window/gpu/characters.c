/** See characters.h. */
#include "window/gpu/characters.h"

#include "window/failure.h"
#include "window/gpu/model.h"

#include <stdlib.h>

/** A model that no frame has had for this long is dropped: it may be an old version of a file. */
enum { FRAMES_KEPT = 600, POSE_GROUP_SIZE = 64, ROW_SIZE = 16, FINEST_SHADOW = 2 };

/** The smallest storage buffer that a device may offer. Whoever has no room in it for a pose is drawn as a capsule. */
#define MOST_POSE_ROWS (((size_t)128 << 20) / ROW_SIZE)

typedef struct batch_draw {
    model *model;
    int level;
    push_constants batch;
} batch_draw;

void characters_close(characters *self) {
    if (!self->pipelines)
        return;
    const gpu_device *device = self->pipelines->device;
    for (size_t i = 0; i < self->models.count; i++)
        model_free(((model **)self->models.items)[i], device);
    list_free(&self->models);
    list_free(&self->draws);
    gpu_buffer_free(device, &self->persons);
    gpu_buffer_free(device, &self->poses);
    vkDestroySampler(device->handle, self->sampler, NULL);
}

static model *model_for(characters *self, const throng_character *character, throng_error *error) {
    for (size_t i = 0; i < self->models.count; i++)
        if (((model **)self->models.items)[i]->hash == character->hash)
            return ((model **)self->models.items)[i];
    VkSamplerCreateInfo sampler = {.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
                                   .magFilter = VK_FILTER_LINEAR,
                                   .minFilter = VK_FILTER_LINEAR,
                                   .mipmapMode = VK_SAMPLER_MIPMAP_MODE_LINEAR,
                                   .maxLod = VK_LOD_CLAMP_NONE};
    const gpu_device *device = self->pipelines->device;
    if (!self->sampler &&
        !gpu_check(vkCreateSampler(device->handle, &sampler, NULL, &self->sampler), "make a sampler", error))
        return NULL;
    model *made = model_create(character, self->pipelines, self->sampler, error);
    model **place = made ? list_extend(&self->models, 1, sizeof(model *)) : NULL;
    if (place)
        return *place = made;
    if (made)
        window_report(error, THRONG_NO_MEMORY, "out of memory while drawing");
    model_free(made, device);
    return NULL;
}

static void drop_unused(characters *self) {
    model **models = self->models.items;
    for (size_t i = self->models.count; i-- > 0;)
        if (self->frames - models[i]->used_at > FRAMES_KEPT) {
            model_free(models[i], self->pipelines->device);
            models[i] = models[--self->models.count];
        }
}

static bool add_draw(characters *self, batch_draw draw, throng_error *error) {
    batch_draw *added = draw.batch.count ? list_extend(&self->draws, 1, sizeof *added) : &draw;
    if (added)
        *added = draw;
    return added || WINDOW_FAIL(error, THRONG_NO_MEMORY, "out of memory while drawing");
}

bool characters_upload(characters *self, const frame *content, throng_error *error) {
    const gpu_device *device = self->pipelines->device;
    size_t rows = 0;
    self->frames++;
    self->draws.count = 0;
    /* The nearest come first: they hide the most, and have the first claim on room for poses. */
    for (int level = 0; level <= DETAIL_LEVELS; level++)
        for (size_t b = 0; b < content->batch_count; b++) {
            const person_batch *batch = &content->batches[b];
            if (batch->level != level || batch->count == 0)
                continue;
            model *it = model_for(self, batch->character, error);
            if (!it)
                return false;
            it->used_at = self->frames;
            size_t room = level < DETAIL_LEVELS ? (MOST_POSE_ROWS - rows) / (3 * it->joint_count) : 0;
            uint32_t posed = batch->count < room ? batch->count : (uint32_t)room;
            push_constants meshes = {
                .count = posed, .first_person = batch->first, .first_row = rows, .joint_count = it->joint_count};
            push_constants capsules = {.count = batch->count - posed, .first_person = batch->first + posed};
            rows += (size_t)3 * posed * it->joint_count;
            if (!add_draw(self, (batch_draw){it, level, meshes}, error) ||
                !add_draw(self, (batch_draw){it, DETAIL_LEVELS, capsules}, error))
                return false;
        }
    drop_unused(self);
    return gpu_buffer_fill(device, &self->persons, content->persons, content->person_count * sizeof(frame_person),
                           VK_BUFFER_USAGE_VERTEX_BUFFER_BIT | VK_BUFFER_USAGE_STORAGE_BUFFER_BIT, error) &&
           gpu_buffer_reserve(device, &self->poses, rows * ROW_SIZE, VK_BUFFER_USAGE_STORAGE_BUFFER_BIT, GPU_PRIVATE,
                              error);
}

static void bind_model(const characters *self, VkCommandBuffer commands, VkPipelineBindPoint point, VkDescriptorSet set,
                       push_constants constants) {
    vkCmdBindDescriptorSets(commands, point, self->pipelines->layout, 1, 1, &set, 0, NULL);
    vkCmdPushConstants(commands, self->pipelines->layout, PUSH_STAGES, 0, sizeof constants, &constants);
}

bool characters_record_poses(characters *self, VkCommandBuffer commands, throng_error *error) {
    for (size_t i = 0; i < self->draws.count; i++) {
        batch_draw draw = ((batch_draw *)self->draws.items)[i];
        model_record_upload(draw.model, commands);
        if (draw.level == DETAIL_LEVELS)
            continue;
        if (!pipelines_bind_compute(self->pipelines, commands, COMPUTE_POSE, error))
            return false;
        draw.batch.mode = draw.model->clips_at;
        bind_model(self, commands, VK_PIPELINE_BIND_POINT_COMPUTE, draw.model->sets[0], draw.batch);
        vkCmdDispatch(commands, (draw.batch.count + POSE_GROUP_SIZE - 1) / POSE_GROUP_SIZE, 1, 1);
    }
    VkMemoryBarrier barrier = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, NULL, VK_ACCESS_SHADER_WRITE_BIT,
                               VK_ACCESS_SHADER_READ_BIT};
    if (self->draws.count)
        vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT, VK_PIPELINE_STAGE_VERTEX_SHADER_BIT, 0, 1,
                             &barrier, 0, NULL, 0, NULL);
    return true;
}

static bool record_capsules(characters *self, VkCommandBuffer commands, batch_draw draw, bool shadows,
                            throng_error *error) {
    if (!pipelines_bind(self->pipelines, commands, true, shadows ? PIPELINE_FAR_SHADOWS : PIPELINE_FAR_PERSONS, error))
        return false;
    draw.batch.mode = draw.model->colors_at + draw.model->material_count * THRONG_LOOKS;
    bind_model(self, commands, VK_PIPELINE_BIND_POINT_GRAPHICS, draw.model->sets[0], draw.batch);
    vkCmdDraw(commands, 4, draw.batch.count, 0, draw.batch.first_person);
    return true;
}

static bool record_meshes(characters *self, VkCommandBuffer commands, batch_draw draw, bool shadows,
                          throng_error *error) {
    const model *it = draw.model;
    vkCmdBindVertexBuffers(commands, 1, 1, &it->vertices.handle, &(VkDeviceSize){0});
    vkCmdBindIndexBuffer(commands, it->indices.handle, 0, VK_INDEX_TYPE_UINT32);
    for (uint32_t m = 0; m < it->material_count; m++) {
        const model_material *material = &it->materials[m];
        mesh_part part = material->parts[draw.level];
        bool textured = part.textured && (!shadows || material->alpha_cutoff > 0);
        pipeline_name name = PIPELINE_PERSONS + (shadows ? PERSON_SHADOW : 0) + (textured ? PERSON_TEXTURED : 0) +
                             (material->double_sided ? PERSON_TWO_SIDED : 0);
        if (!pipelines_bind(self->pipelines, commands, true, name, error))
            return false;
        draw.batch.mode = it->colors_at + m * THRONG_LOOKS;
        draw.batch.shift[0] = material->alpha_cutoff;
        bind_model(self, commands, VK_PIPELINE_BIND_POINT_GRAPHICS, it->sets[material->image], draw.batch);
        vkCmdDrawIndexed(commands, part.index_count, draw.batch.count, part.first_index, 0, draw.batch.first_person);
    }
    return true;
}

bool characters_record(characters *self, VkCommandBuffer commands, bool shadows, throng_error *error) {
    vkCmdBindVertexBuffers(commands, 0, 1, &self->persons.handle, &(VkDeviceSize){0});
    for (size_t i = 0; i < self->draws.count; i++) {
        batch_draw draw = ((batch_draw *)self->draws.items)[i];
        if (shadows) /* A shadow is coarser than its body. */
            draw.level = draw.level < FINEST_SHADOW ? FINEST_SHADOW : draw.level + 1;
        if (!(draw.level >= DETAIL_LEVELS ? record_capsules : record_meshes)(self, commands, draw, shadows, error))
            return false;
    }
    return true;
}
