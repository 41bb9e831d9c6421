/* glTF's meshes, materials and images. Primitives of one material are joined. */
#include "runtime/character/gltf.h"

#include <stdlib.h>
#include <string.h>

enum { TRIANGLES = 4, TRIANGLE_STRIP, TRIANGLE_FAN, INFLUENCE_SETS = 3 };

typedef struct primitive {
    const json_t *json;
    const gltf_binding *binding;
    double material; /* -1 for none. */
    size_t place;
} primitive;

/* Which coordinates a material's image takes, and what KHR_texture_transform does to them. */
typedef struct uv_mapping {
    float set, offset[2], scale[2], rotation;
} uv_mapping;

/* Those that a primitive lacks have no values. */
typedef struct attributes {
    gltf_numbers position, normal, uv, colour, joints[INFLUENCE_SETS], weights[INFLUENCE_SETS];
} attributes;

static throng_status add_image(gltf *file, const json_t *index, int *known, int *image) {
    json_t *json;
    gltf_span content;
    TRY(gltf_item(file, "images", index, &json));
    size_t number = (size_t)json_number_value(index);
    if (!known[number]) {
        TRY(gltf_content(file, json, &content));
        bool is_png = content.size > 8 && memcmp(content.data, "\x89PNG", 4) == 0;
        if (!is_png && !(content.size > 8 && memcmp(content.data, "\xff\xd8\xff", 3) == 0))
            return GLTF_BROKEN(file, "images[%zu] is neither PNG nor JPEG", number);
        throng_image made = {is_png ? "image/png" : "image/jpeg", rig_keep(file->rig, content.size, 1), content.size};
        if (!made.data || !ARRAY_PUSH(&file->rig->memory, file->rig->images, made))
            return OUT_OF_MEMORY(file->rig->error);
        memcpy((void *)made.data, content.data, content.size);
        const char *fault = image_fault(&made);
        if (fault)
            return GLTF_BROKEN(file, "images[%zu] is a damaged %s: %s", number, is_png ? "PNG" : "JPEG", fault);
        known[number] = (int)file->rig->images.count;
    }
    *image = known[number] - 1;
    return THRONG_OK;
}

static throng_status begin_material(gltf *file, const json_t *index, int *known_images, uv_mapping *mapping) {
    json_t *json = NULL, *texture;
    if (index)
        TRY(gltf_item(file, "materials", index, &json));
    const json_t *metallic = json_object_get(json, "pbrMetallicRoughness");
    const json_t *glossy = json_object_get(json_object_get(json, "extensions"), "KHR_materials_pbrSpecularGlossiness");
    const json_t *use = json_object_get(glossy ? glossy : metallic, glossy ? "diffuseTexture" : "baseColorTexture");
    const json_t *transform = json_object_get(json_object_get(use, "extensions"), "KHR_texture_transform");
    throng_material material = {
        .tinted = true, .double_sided = json_is_true(json_object_get(json, "doubleSided")), .image = -1};
    float colour[4] = {1, 1, 1, 1};
    TRY(gltf_floats(file, glossy ? glossy : metallic, glossy ? "diffuseFactor" : "baseColorFactor", colour, 4));
    for (int look = 0; look < THRONG_LOOKS; look++)
        for (int i = 0; i < 3; i++)
            material.colours[look][i] = (float)clamp(colour[i], 0, 1);
    *mapping = (uv_mapping){.scale = {1, 1}};
    TRY(gltf_floats(file, use, "texCoord", &mapping->set, 1));
    TRY(gltf_floats(file, transform, "texCoord", &mapping->set, 1));
    TRY(gltf_floats(file, transform, "offset", mapping->offset, 2));
    TRY(gltf_floats(file, transform, "scale", mapping->scale, 2));
    TRY(gltf_floats(file, transform, "rotation", &mapping->rotation, 1));
    if (use) {
        TRY(gltf_item(file, "textures", json_object_get(use, "index"), &texture));
        TRY(add_image(file, json_object_get(texture, "source"), known_images, &material.image));
    }
    const char *alpha = gltf_text(json, "alphaMode");
    if (use && (strcmp(alpha, "MASK") == 0 || strcmp(alpha, "BLEND") == 0)) {
        material.alpha_cutoff = 0.5f;
        TRY(gltf_floats(file, json, "alphaCutoff", &material.alpha_cutoff, 1));
        material.alpha_cutoff = (float)clamp(material.alpha_cutoff, 0, 1);
    }
    if (file->rig->materials.count >= THRONG_MOST_MATERIALS)
        return OVER_LIMIT(file->rig->error, THRONG_MOST_MATERIALS, "it has too many materials");
    return rig_begin_material(file->rig, *gltf_text(json, "name") ? gltf_text(json, "name") : "material", material);
}

static throng_status read_attribute(gltf *file, const primitive *it, const char *name, size_t least, size_t most,
                                    size_t count, gltf_numbers *numbers) {
    const json_t *index = json_object_get(json_object_get(it->json, "attributes"), name);
    if (!index)
        return THRONG_OK;
    TRY(gltf_accessor(file, index, name, least, most, numbers));
    if (count && numbers->count != count)
        return GLTF_BROKEN(file, "a mesh has %zu positions but %zu of %s", count, numbers->count, name);
    return THRONG_OK;
}

static throng_status read_attributes(gltf *file, const primitive *it, const uv_mapping *mapping, attributes *all) {
    char name[64];
    TRY(read_attribute(file, it, "POSITION", 3, 3, 0, &all->position));
    size_t count = all->position.count;
    if (count == 0)
        return GLTF_BROKEN(file, "a mesh has no POSITION");
    TRY(read_attribute(file, it, "NORMAL", 3, 3, count, &all->normal));
    TRY(read_attribute(file, it, "COLOR_0", 3, 4, count, &all->colour));
    (void)snprintf(name, sizeof name, "TEXCOORD_%.0f", mapping->set);
    TRY(read_attribute(file, it, name, 2, 2, count, &all->uv));
    for (int set = 0; set < INFLUENCE_SETS && !it->binding->rigid; set++) {
        (void)snprintf(name, sizeof name, "JOINTS_%d", set);
        TRY(read_attribute(file, it, name, 4, 4, count, &all->joints[set]));
        (void)snprintf(name, sizeof name, "WEIGHTS_%d", set);
        TRY(read_attribute(file, it, name, 4, 4, count, &all->weights[set]));
        if ((set == 0 || all->joints[set].values || all->weights[set].values) &&
            !(all->joints[set].values && all->weights[set].values))
            return GLTF_BROKEN(file, "a mesh has a skin but lacks JOINTS_%d or WEIGHTS_%d", set, set);
    }
    return THRONG_OK;
}

/* Keeps the four largest weights, largest first. */
static void add_influence(throng_vertex *vertex, uint16_t joint, float weight) {
    int place = 0;
    while (place < 3 && vertex->weights[place] > 0 && vertex->joints[place] != joint)
        place++;
    if (vertex->joints[place] == joint)
        weight += vertex->weights[place];
    if (weight <= vertex->weights[place])
        return;
    for (; place > 0 && vertex->weights[place - 1] < weight; place--) {
        vertex->weights[place] = vertex->weights[place - 1];
        vertex->joints[place] = vertex->joints[place - 1];
    }
    vertex->weights[place] = weight;
    vertex->joints[place] = joint;
}

static throng_status set_weights(gltf *file, const gltf_binding *binding, const attributes *all, size_t index,
                                 throng_vertex *vertex) {
    for (int set = 0; set < INFLUENCE_SETS && all->joints[set].values; set++)
        for (size_t k = 4 * index; k < 4 * index + 4; k++) {
            double joint = all->joints[set].values[k];
            if (all->weights[set].values[k] <= 0)
                continue;
            if (joint < 0 || joint >= (double)binding->count)
                return GLTF_BROKEN(file, "a vertex follows joint %.0f of a skin that has %zu", joint, binding->count);
            add_influence(vertex, binding->joints[(size_t)joint], fminf(all->weights[set].values[k], 65535));
        }
    if (vertex->weights[0] == 0)
        add_influence(vertex, binding->joints[0], 1);
    float sum = vertex->weights[0] + vertex->weights[1] + vertex->weights[2] + vertex->weights[3];
    for (int k = 0; k < 4; k++)
        vertex->weights[k] /= sum;
    return THRONG_OK;
}

static throng_status add_vertex(gltf *file, const primitive *it, const uv_mapping *mapping, const attributes *all,
                                size_t index) {
    const throng_matrix *to_rest = &it->binding->to_rest;
    throng_vertex vertex = {.colour = {1, 1, 1}};
    vec3_store(vertex.position, matrix_point(to_rest, vec3_load(all->position.values + 3 * index)));
    if (all->normal.values)
        vec3_store(vertex.normal, matrix_normal(to_rest, vec3_load(all->normal.values + 3 * index)));
    for (size_t i = 0; all->colour.values && i < 3; i++)
        vertex.colour[i] = (float)clamp(all->colour.values[all->colour.width * index + i], 0, 1);
    if (all->uv.values) {
        throng_vec2 turn = repeatable_direction(fmod(mapping->rotation / (2 * M_PI), 1));
        double u = (double)all->uv.values[2 * index] * mapping->scale[0];
        double v = (double)all->uv.values[2 * index + 1] * mapping->scale[1];
        vertex.uv[0] = (float)clamp(mapping->offset[0] + turn.x * u + turn.y * v, -1e6, 1e6);
        vertex.uv[1] = (float)clamp(mapping->offset[1] - turn.y * u + turn.x * v, -1e6, 1e6);
    }
    TRY(set_weights(file, it->binding, all, index, &vertex));
    if (file->rig->vertices.count >= THRONG_MOST_CHARACTER_VERTICES)
        return OVER_LIMIT(file->rig->error, THRONG_MOST_CHARACTER_VERTICES, "it has too many vertices");
    return ARRAY_PUSH(&file->rig->memory, file->rig->vertices, vertex) ? THRONG_OK : OUT_OF_MEMORY(file->rig->error);
}

/* The place among a primitive's indices of one corner of a triangle. */
static size_t corner_place(int mode, size_t triangle, size_t corner) {
    if (mode == TRIANGLE_FAN)
        return corner == 2 ? 0 : triangle + 1 + corner;
    if (mode == TRIANGLE_STRIP)
        return triangle + (triangle % 2 && corner ? 3 - corner : corner);
    return 3 * triangle + corner;
}

static throng_status add_primitive(gltf *file, const primitive *it, const uv_mapping *mapping) {
    rig *self = file->rig;
    float mode = TRIANGLES;
    TRY(gltf_floats(file, it->json, "mode", &mode, 1));
    if (mode < TRIANGLES || mode > TRIANGLE_FAN) /* Points and lines have no surface. */
        return THRONG_OK;
    attributes all = {0};
    gltf_numbers indices = {0};
    TRY(read_attributes(file, it, mapping, &all));
    if (json_object_get(it->json, "indices"))
        TRY(gltf_accessor(file, json_object_get(it->json, "indices"), "indices", 1, 1, &indices));
    size_t count = indices.values ? indices.count : all.position.count;
    size_t triangles = (int)mode == TRIANGLES ? count / 3 : count > 2 ? count - 2 : 0;
    size_t first_vertex = self->vertices.count, first_index = self->indices.count;
    if (first_index / 3 + triangles > 2 * (size_t)THRONG_MOST_CHARACTER_VERTICES)
        return OVER_LIMIT(self->error, THRONG_MOST_CHARACTER_VERTICES, "it has the triangles of too many vertices");
    uint32_t *added = rig_scratch(self, all.position.count, sizeof *added); /* The rig's vertex, plus 1. */
    if (!added || !ARRAY_RESERVE(&self->memory, self->indices, first_index + 3 * triangles))
        return OUT_OF_MEMORY(self->error);
    bool mirrored = matrix_determinant(&it->binding->to_rest) < 0;
    for (size_t i = 0; i < 3 * triangles; i++) {
        size_t place = corner_place((int)mode, i / 3, mirrored ? 2 - i % 3 : i % 3);
        double index = indices.values ? indices.values[place] : (double)place;
        if (index < 0 || index >= (double)all.position.count)
            return GLTF_BROKEN(file, "a triangle uses vertex %.0f of a mesh that has %zu", index, all.position.count);
        if (!added[(size_t)index]) {
            TRY(add_vertex(file, it, mapping, &all, (size_t)index));
            added[(size_t)index] = (uint32_t)self->vertices.count;
        }
        self->indices.items[self->indices.count++] = added[(size_t)index] - 1;
    }
    if (!all.normal.values)
        rig_smooth_normals(self, first_vertex, first_index);
    return THRONG_OK;
}

static int by_material(const void *first, const void *second) {
    const primitive *a = first, *b = second;
    int order = number_order(&a->material, &b->material);
    return order ? order : (a->place > b->place) - (a->place < b->place);
}

/* Counts the character's primitives, and with `list` also binds and lists them. */
static throng_status list_primitives(gltf *file, primitive *list, size_t *count) {
    *count = 0;
    for (size_t i = 0; i < file->node_count; i++) {
        json_t *mesh, *node = json_array_get(json_object_get(file->root, "nodes"), i);
        const json_t *index = json_object_get(node, "mesh");
        if (!index || !file->nodes[i].shown || !(file->nodes[i].in_skin || json_object_get(node, "skin")))
            continue;
        TRY(gltf_item(file, "meshes", index, &mesh));
        const json_t *primitives = json_object_get(mesh, "primitives");
        gltf_binding *binding = list ? rig_scratch(file->rig, 1, sizeof *binding) : NULL;
        if (list)
            TRY(binding ? gltf_bind(file, i, binding) : OUT_OF_MEMORY(file->rig->error));
        for (size_t k = 0; list && k < json_array_size(primitives); k++) {
            const json_t *json = json_array_get(primitives, k), *material = json_object_get(json, "material");
            list[*count + k] = (primitive){json, binding, material ? json_number_value(material) : -1, *count + k};
        }
        if ((*count += json_array_size(primitives)) > THRONG_MOST_CHARACTER_VERTICES / 3)
            return OVER_LIMIT(file->rig->error, THRONG_MOST_CHARACTER_VERTICES, "it has too many vertices");
    }
    return THRONG_OK;
}

throng_status gltf_read_meshes(gltf *file) {
    size_t count;
    TRY(list_primitives(file, NULL, &count));
    primitive *list = rig_scratch(file->rig, count, sizeof *list);
    int *known_images = rig_scratch(file->rig, json_array_size(json_object_get(file->root, "images")), sizeof(int));
    if (!list || !known_images)
        return OUT_OF_MEMORY(file->rig->error);
    TRY(list_primitives(file, list, &count));
    qsort(list, count, sizeof *list, by_material);
    for (size_t first = 0, i = 0; first < count; first = i) {
        uv_mapping mapping;
        TRY(begin_material(file, json_object_get(list[first].json, "material"), known_images, &mapping));
        for (; i < count && list[i].material == list[first].material; i++)
            TRY(add_primitive(file, &list[i], &mapping));
        rig_end_material(file->rig);
    }
    return file->rig->indices.count ? THRONG_OK : GLTF_BROKEN(file, "its skinned mesh has no triangles");
}
