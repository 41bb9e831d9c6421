#include "runtime/character/rig.h"

#include <string.h>

static void *add_block(rig *self, block_list *blocks, size_t count, size_t size) {
    if (!ARRAY_RESERVE(&self->memory, *blocks, blocks->count + 1))
        return NULL;
    void *block = memory_new(&self->memory, count, size);
    if (block)
        blocks->items[blocks->count++] = block;
    return block;
}

void *rig_keep(rig *self, size_t count, size_t size) {
    return add_block(self, &self->kept, count, size);
}

void *rig_scratch(rig *self, size_t count, size_t size) {
    return add_block(self, &self->scratch, count, size);
}

void rig_free_blocks(rig *self, block_list *blocks) {
    for (size_t i = 0; i < blocks->count; i++)
        memory_free(&self->memory, blocks->items[i]);
    ARRAY_FREE(&self->memory, *blocks);
}

const char *rig_name(rig *self, const char *wanted, bool (*taken)(const rig *self, const char *name)) {
    size_t size = strlen(wanted) + 16;
    char *name = rig_keep(self, size, 1);
    if (!name)
        return NULL;
    (void)snprintf(name, size, "%s", wanted);
    for (unsigned number = 2; taken && taken(self, name); number++)
        (void)snprintf(name, size, "%s_%u", wanted, number);
    return name;
}

static bool has_joint(const rig *self, const char *name) {
    for (size_t i = 0; i < self->joints.count; i++)
        if (strcmp(self->joints.items[i].name, name) == 0)
            return true;
    return false;
}

throng_status rig_add_joint(rig *self, const char *name, int parent, throng_transform rest) {
    if (self->joints.count >= THRONG_MOST_JOINTS)
        return OVER_LIMIT(self->error, THRONG_MOST_JOINTS, "it has too many joints");
    throng_joint joint = {rig_name(self, name, has_joint), parent, rest, UNIT_MATRIX};
    return joint.name && ARRAY_PUSH(&self->memory, self->joints, joint) ? THRONG_OK : OUT_OF_MEMORY(self->error);
}

throng_status rig_begin_material(rig *self, const char *name, throng_material material) {
    material.name = rig_name(self, name, NULL);
    material.first_vertex = (uint32_t)self->vertices.count;
    material.first_index = (uint32_t)self->indices.count;
    bool added = material.name && ARRAY_PUSH(&self->memory, self->materials, material);
    return added ? THRONG_OK : OUT_OF_MEMORY(self->error);
}

void rig_end_material(rig *self) {
    throng_material *material = &self->materials.items[self->materials.count - 1];
    material->vertex_count = (uint32_t)self->vertices.count - material->first_vertex;
    material->index_count = (uint32_t)self->indices.count - material->first_index;
    if (material->index_count == 0)
        self->materials.count--;
}

void rig_smooth_normals(rig *self, size_t first_vertex, size_t first_index) {
    throng_vertex *vertices = self->vertices.items;
    for (size_t i = first_index; i + 2 < self->indices.count; i += 3) {
        const uint32_t *corners = &self->indices.items[i];
        throng_vec3 a = vec3_load(vertices[corners[0]].position);
        throng_vec3 area = vec3_across(vec3_plus(vec3_load(vertices[corners[1]].position), a, -1),
                                       vec3_plus(vec3_load(vertices[corners[2]].position), a, -1));
        for (int k = 0; k < 3; k++)
            vec3_store(vertices[corners[k]].normal, vec3_plus(vec3_load(vertices[corners[k]].normal), area, 1));
    }
    for (size_t i = first_vertex; i < self->vertices.count; i++)
        vec3_store(vertices[i].normal, vec3_normalised(vec3_load(vertices[i].normal)));
}

void rig_publish(rig *self) {
    throng_character *it = &self->character;
    it->joints = self->joints.items, it->joint_count = (uint32_t)self->joints.count;
    it->vertices = self->vertices.items, it->vertex_count = (uint32_t)self->vertices.count;
    it->indices = self->indices.items, it->index_count = (uint32_t)self->indices.count;
    it->materials = self->materials.items, it->material_count = (uint32_t)self->materials.count;
    it->images = self->images.items, it->image_count = (uint32_t)self->images.count;
    it->clips = self->clips.items, it->clip_count = (uint32_t)self->clips.count;
}
