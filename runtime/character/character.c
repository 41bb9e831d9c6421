/* Opening and freeing a character. */
#include "runtime/character/rig.h"
#include "throng/file.h"

#include <string.h>
#include <xxhash.h>

/* A quaternion and its negative are one rotation, but a program that blends keys naively takes the long way round. */
static void keep_signs(rig *self, const throng_clip *clip) {
    for (size_t f = 0; f < clip->frame_count; f++)
        for (size_t j = 0; j < self->joints.count; j++) {
            float *rotation = rig_frame(self, clip, f)[j].rotation;
            const throng_transform *before = f ? &rig_frame(self, clip, f - 1)[j] : &self->joints.items[j].rest;
            if (quaternion_dot(quaternion_load(rotation), quaternion_load(before->rotation)) < 0)
                for (int i = 0; i < 4; i++)
                    rotation[i] = -rotation[i];
        }
}

static uint64_t hash_of(const throng_character *it) {
    uint64_t hash = XXH3_64bits(it->vertices, it->vertex_count * sizeof *it->vertices);
    hash = XXH3_64bits_withSeed(it->indices, it->index_count * sizeof *it->indices, hash);
    for (const throng_joint *joint = it->joints; joint < it->joints + it->joint_count; joint++)
        hash = XXH3_64bits_withSeed(&joint->inverse_bind, sizeof joint->inverse_bind, mix_bits(hash, joint->parent));
    for (const throng_material *each = it->materials; each < it->materials + it->material_count; each++) {
        const float rest[] = {each->double_sided, each->image, each->alpha_cutoff, each->index_count};
        hash = XXH3_64bits_withSeed(each->colours, sizeof each->colours, XXH3_64bits_withSeed(rest, sizeof rest, hash));
    }
    for (const throng_image *image = it->images; image < it->images + it->image_count; image++)
        hash = XXH3_64bits_withSeed(image->data, image->size, hash);
    for (const throng_clip *clip = it->clips; clip < it->clips + it->clip_count; clip++) {
        hash = XXH3_64bits_withSeed(clip->name, strlen(clip->name), hash);
        hash = XXH3_64bits_withSeed(&clip->duration, sizeof clip->duration, hash);
        hash = XXH3_64bits_withSeed(clip->frames, sizeof *clip->frames * clip->frame_count * it->joint_count, hash);
    }
    return hash;
}

static throng_status name_after_file(rig *self, const char *path) {
    const char *slash = strrchr(path, '/'), *name = rig_name(self, slash ? slash + 1 : path, NULL);
    if (!name)
        return OUT_OF_MEMORY(self->error);
    char *dot = strrchr(name, '.');
    if (dot && dot > name)
        *dot = 0;
    self->character.name = name;
    return THRONG_OK;
}

static throng_status build(rig *self, const char *path, const throng_bytes *content,
                           const throng_character_options *options) {
    bool guessed;
    self->character.built_in = !path;
    TRY(name_after_file(self, path ? path : "figure"));
    TRY(path ? gltf_read(self, path, content) : figure_build(self));
    TRY(clips_choose(self, options, &guessed));
    rig_publish(self);
    if (path)
        TRY(fit_character(self, guessed));
    TRY(shuffle_add(self));
    for (size_t i = 0; i < self->clips.count; i++) {
        keep_signs(self, &self->clips.items[i]);
        if (!path)
            self->clips.items[i].source = NULL;
    }
    self->character.hash = hash_of(&self->character);
    return THRONG_OK;
}

throng_status throng_character_open(const char *path, const throng_character_options *options,
                                    throng_character **character, throng_error *error) {
    *character = NULL;
    options = options ? options : &(throng_character_options){0};
    throng_bytes content = {0};
    if (path && os_file_info_of(path).type == OS_SPECIAL)
        return FAIL(error, THRONG_FILE, "cannot read %s: it is not a plain file", path);
    if (path)
        TRY(throng_file_read(path, &content, error));
    memory from = {.allocator = options->allocator};
    rig *self = memory_new(&from, 1, sizeof *self);
    if (!self) {
        throng_bytes_free(&content);
        return OUT_OF_MEMORY(error);
    }
    self->memory = from;
    self->error = error;
    throng_status status = build(self, path, &content, options);
    throng_bytes_free(&content);
    rig_free_blocks(self, &self->scratch);
    self->error = NULL;
    if (status == THRONG_OK) {
        *character = &self->character;
        return THRONG_OK;
    }
    throng_character_free(&self->character);
    error_prefix(error, "%s", path ? path : "the built-in figure");
    return status;
}

void throng_character_free(throng_character *character) {
    rig *self = (rig *)character;
    if (!self)
        return;
    rig_free_blocks(self, &self->kept);
    memory from = self->memory;
    const void *blocks[] = {self->joints.items,
                            self->vertices.items,
                            self->indices.items,
                            self->materials.items,
                            self->images.items,
                            self->clips.items,
                            self};
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        memory_free(&from, blocks[i]);
}
