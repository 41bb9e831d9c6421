/* The part of a glTF file that does not grow with the crowd: meshes, materials, images and the scenery. */
#include "runtime/measure/export/gltf.h"

#include "runtime/character/transform.h"

#include <errno.h>
#include <string.h>

enum { GL_UNSIGNED_SHORT = 5123, GL_UNSIGNED_INT = 5125, GL_FLOAT = 5126 };
enum { NO_TARGET = 0, VERTEX_TARGET = 34962, INDEX_TARGET = 34963 };

/* A clip's values count as the same within this. */
#define STILL_WITHIN 1e-6F

const char *const joint_path_names[JOINT_PATH_COUNT] = {"translation", "rotation", "scale"};

const float *joint_values(const throng_transform *joint, joint_path path) {
    return path == JOINT_TRANSLATION ? joint->translation : path == JOINT_ROTATION ? joint->rotation : joint->scale;
}

/* Begins a list's next item. */
static writer *add_item(gltf_file *file, gltf_list_name list, size_t *number) {
    if (number)
        *number = file->lists[list].count;
    file->lists[list].count++;
    write_text(&file->lists[list].out, ",");
    return &file->lists[list].out;
}

static void write_floats(writer *out, const char *before, const float *values, size_t count) {
    write_text(out, before);
    for (size_t i = 0; i < count; i++)
        write_format(out, i ? ",%.9g" : "[%.9g", values[i]);
    write_text(out, "]");
}

/* A view of what has been written to the binary part since `start`. */
static size_t add_view(gltf_file *file, uint64_t start, int target, size_t stride) {
    size_t number;
    writer *out = add_item(file, GLTF_VIEWS, &number);
    write_whole(out, "{\"buffer\":0,\"byteOffset\":", start);
    write_whole(out, ",\"byteLength\":", file->binary_out.size - start);
    if (target == VERTEX_TARGET)
        write_whole(out, ",\"byteStride\":", stride);
    if (target)
        write_whole(out, ",\"target\":", (uint64_t)target);
    write_text(out, "}");
    write_bytes(&file->binary_out, "\0\0\0", (0 - file->binary_out.size) % 4);
    return number;
}

/* An accessor that is being filled, with a view of its own. */
typedef struct accessor {
    gltf_file *file;
    size_t width;
    int component, target;
    bool bounded;
    size_t count;
    uint64_t start;
    float least[3], most[3];
} accessor;

static accessor new_accessor(gltf_file *file, size_t width, int component, int target, bool bounded) {
    return (accessor){file, width, component, target, bounded, .start = file->binary_out.size};
}

static void put_element(accessor *it, const void *values) {
    const uint16_t *shorts = values;
    if (it->component == GL_UNSIGNED_SHORT)
        for (size_t i = 0; i < it->width; i++)
            write_bytes(&it->file->binary_out, (uint8_t[]){shorts[i] & 0xff, shorts[i] >> 8}, 2);
    else
        gltf_write_words(&it->file->binary_out, values, it->width);
    for (size_t axis = 0; it->bounded && axis < it->width; axis++) {
        float value = ((const float *)values)[axis];
        it->least[axis] = it->count ? fminf(it->least[axis], value) : value;
        it->most[axis] = it->count ? fmaxf(it->most[axis], value) : value;
    }
    it->count++;
}

static size_t end_accessor(const accessor *it) {
    static const char *const types[] = {[1] = "SCALAR", [2] = "VEC2", [3] = "VEC3", [4] = "VEC4", [16] = "MAT4"};
    size_t stride = it->width * (it->component == GL_UNSIGNED_SHORT ? sizeof(uint16_t) : sizeof(float));
    size_t number, view = add_view(it->file, it->start, it->target, stride);
    writer *out = add_item(it->file, GLTF_ACCESSORS, &number);
    write_format(out, "{\"bufferView\":%zu,\"byteOffset\":0,\"componentType\":%d,\"count\":%zu,\"type\":\"%s\"", view,
                 it->component, it->count, types[it->width]);
    if (it->bounded) {
        write_floats(out, ",\"min\":", it->least, it->width);
        write_floats(out, ",\"max\":", it->most, it->width);
    }
    write_text(out, "}");
    return number;
}

/* Leaves the material open, inside its pbrMetallicRoughness. */
static writer *add_material(gltf_file *file, const char *name, const float color[3], size_t *number) {
    writer *out = add_item(file, GLTF_MATERIALS, number);
    write_text(out, "{\"name\":");
    write_quoted(out, name, THRONG_QUOTE_JSON);
    write_format(out, ",\"pbrMetallicRoughness\":{\"baseColorFactor\":[%.4f,%.4f,%.4f,1],\"metallicFactor\":0",
                 color[0], color[1], color[2]);
    return out;
}

/* Posts and solids */

/* Frees the corners. */
static size_t add_corners(gltf_file *file, corner_list *corners) {
    accessor places = new_accessor(file, 3, GL_FLOAT, VERTEX_TARGET, true);
    for (size_t i = 0; i < corners->count; i++) {
        throng_vec3 at = corners->items[i];
        put_element(&places, (float[]){(float)at.x, (float)at.z, (float)-at.y});
    }
    ARRAY_FREE(&file->rec->memory, *corners);
    return end_accessor(&places);
}

static size_t add_plain_mesh(gltf_file *file, const char *name, size_t places, uint32_t color) {
    size_t material, mesh;
    float linear[3];
    for (int channel = 0; channel < 3; channel++)
        linear[channel] = (float)linear_channel(color, channel);
    write_text(add_material(file, name, linear, &material), "}}");
    writer *out = add_item(file, GLTF_MESHES, &mesh);
    write_text(out, "{\"name\":");
    write_quoted(out, name, THRONG_QUOTE_JSON);
    write_format(out, ",\"primitives\":[{\"attributes\":{\"POSITION\":%zu},\"material\":%zu}]}", places, material);
    return mesh;
}

static void add_posts(gltf_file *file) {
    recording *rec = file->rec;
    size_t places[2];
    for (int flying = 0; flying < 2; flying++) {
        corner_list corners = {0};
        post_corners(rec, flying, &corners);
        places[flying] = add_corners(file, &corners);
    }
    for (const recorded_group *it = rec->groups.items; it < rec->groups.items + rec->groups.count; it++)
        add_plain_mesh(file, it->name, places[it->flying], it->color);
}

static void key_values(const solid_key *key, joint_path path, float values[3]) {
    values[0] = path == JOINT_SCALE ? (float)key->shown : (float)key->offset.x;
    values[1] = path == JOINT_SCALE ? (float)key->shown : 0;
    values[2] = path == JOINT_SCALE ? (float)key->shown : (float)(0 - key->offset.y);
}

static void add_channel(gltf_file *file, size_t node, joint_path path, size_t input, size_t output) {
    size_t sampler;
    write_format(add_item(file, GLTF_SAMPLERS, &sampler), "{\"input\":%zu,\"output\":%zu,\"interpolation\":\"%s\"}",
                 input, output, path == JOINT_SCALE ? "STEP" : "LINEAR");
    write_format(add_item(file, GLTF_CHANNELS, NULL), "{\"sampler\":%zu,\"target\":{\"node\":%zu,\"path\":\"%s\"}}",
                 sampler, node, joint_path_names[path]);
}

static void animate_solid(gltf_file *file, const solid *it, size_t node) {
    accessor times = new_accessor(file, 1, GL_FLOAT, NO_TARGET, true);
    for (size_t i = 0; i < it->keys.count; i++)
        put_element(&times, &(float){gltf_time(file->rec, it->keys.items[i].frame)});
    size_t input = end_accessor(&times);
    for (joint_path path = JOINT_TRANSLATION; path <= JOINT_SCALE; path += JOINT_SCALE) {
        accessor outputs = new_accessor(file, 3, GL_FLOAT, NO_TARGET, false);
        for (size_t i = 0; i < it->keys.count; i++) {
            float values[3];
            key_values(&it->keys.items[i], path, values);
            put_element(&outputs, values);
        }
        add_channel(file, node, path, input, end_accessor(&outputs));
    }
}

static void add_solid(gltf_file *file, const solid *it) {
    corner_list corners = {0};
    solid_corners(file->rec, it, &corners);
    if (corners.count == 0)
        return;
    size_t mesh = add_plain_mesh(file, it->name, add_corners(file, &corners), it->color), place;
    writer *out = add_item(file, GLTF_NODES, &place);
    float offset[3];
    key_values(&it->keys.items[0], JOINT_TRANSLATION, offset);
    write_text(out, "{\"name\":");
    write_quoted(out, it->name, THRONG_QUOTE_JSON);
    write_floats(out, ",\"translation\":", offset, 3);
    write_format(out, ",\"mesh\":%zu}", mesh);
    if (it->keys.count > 1)
        animate_solid(file, it, 1 + file->rec->lives.count + place);
}

/* The camera */

/* glTF's camera looks along -z, which is Throng's y. */
static throng_transform camera_transform(const recording *rec, const camera_key *key) {
    throng_transform it = {0};
    vec3_store(it.translation, (throng_vec3){key->eye.x - rec->origin.x, key->eye.z, rec->origin.y - key->eye.y});
    quaternion_store(it.rotation, quaternion_times(quaternion_about((throng_vec3){0, 1, 0}, key->yaw),
                                                   quaternion_about((throng_vec3){1, 0, 0}, -key->pitch)));
    return it;
}

static void add_camera(gltf_file *file) {
    const recording *rec = file->rec;
    const camera_key *keys = rec->camera.items, *end = keys + rec->camera.count;
    write_format(add_item(file, GLTF_CAMERAS, NULL),
                 "{\"name\":\"camera\",\"type\":\"perspective\","
                 "\"perspective\":{\"yfov\":%.6f,\"aspectRatio\":%.6f,\"znear\":0.1,\"zfar\":10000}}",
                 2 * atan2(CAMERA_FILM_HEIGHT / 2, CAMERA_FOCAL_LENGTH), CAMERA_ASPECT);
    size_t place;
    write_text(add_item(file, GLTF_NODES, &place), "{\"name\":\"camera\",\"camera\":0}");
    accessor times = new_accessor(file, 1, GL_FLOAT, NO_TARGET, true);
    for (const camera_key *key = keys; key < end; key++)
        put_element(&times, &(float){gltf_time(rec, key->frame)});
    size_t input = end_accessor(&times);
    for (joint_path path = JOINT_TRANSLATION; path <= JOINT_ROTATION; path++) {
        accessor outputs = new_accessor(file, joint_width(path), GL_FLOAT, NO_TARGET, false);
        for (const camera_key *key = keys; key < end; key++) {
            throng_transform it = camera_transform(rec, key);
            put_element(&outputs, joint_values(&it, path));
        }
        add_channel(file, 1 + rec->lives.count + place, path, input, end_accessor(&outputs));
    }
}

/* Characters */

static size_t add_attribute(gltf_file *file, const throng_character *character, const throng_material *part,
                            size_t offset, size_t width) {
    int component = offset == offsetof(throng_vertex, joints) ? GL_UNSIGNED_SHORT : GL_FLOAT;
    accessor it = new_accessor(file, width, component, VERTEX_TARGET, offset == offsetof(throng_vertex, position));
    for (uint32_t i = 0; i < part->vertex_count; i++)
        put_element(&it, (const char *)&character->vertices[part->first_vertex + i] + offset);
    return end_accessor(&it);
}

/* The accessors of one material's triangles, which every figure of the character uses. */
typedef struct part_accessors {
    size_t position, normal, joints, weights, uv, color, indices;
    bool has_color;
} part_accessors;

static part_accessors add_part(gltf_file *file, const throng_character *character, const throng_material *part) {
    part_accessors it = {.has_color = material_has_vertex_colors(character, part)};
    it.position = add_attribute(file, character, part, offsetof(throng_vertex, position), 3);
    it.normal = add_attribute(file, character, part, offsetof(throng_vertex, normal), 3);
    it.joints = add_attribute(file, character, part, offsetof(throng_vertex, joints), 4);
    it.weights = add_attribute(file, character, part, offsetof(throng_vertex, weights), 4);
    it.uv = part->image >= 0 ? add_attribute(file, character, part, offsetof(throng_vertex, uv), 2) : 0;
    it.color = it.has_color ? add_attribute(file, character, part, offsetof(throng_vertex, colour), 3) : 0;
    accessor indices = new_accessor(file, 1, GL_UNSIGNED_INT, INDEX_TARGET, false);
    for (uint32_t i = 0; i < part->index_count; i++)
        put_element(&indices, &(uint32_t){character->indices[part->first_index + i] - part->first_vertex});
    it.indices = end_accessor(&indices);
    return it;
}

static size_t add_figure_material(gltf_file *file, const figure *look, const throng_material *part, size_t textures) {
    float color[3];
    size_t number;
    figure_color(look, part, color);
    writer *out = add_material(file, part->name, color, &number);
    if (part->image >= 0)
        write_format(out, ",\"baseColorTexture\":{\"index\":%zu}", textures + (size_t)part->image);
    write_text(out,
               part->double_sided ? ",\"roughnessFactor\":0.8},\"doubleSided\":true" : ",\"roughnessFactor\":0.8}");
    if (part->alpha_cutoff > 0)
        write_format(out, ",\"alphaMode\":\"MASK\",\"alphaCutoff\":%.4f", part->alpha_cutoff);
    write_text(out, "}");
    return number;
}

static size_t add_figure(gltf_file *file, const figure *look, const throng_character *character,
                         const part_accessors *parts, size_t textures) {
    size_t mesh, written = 0;
    writer *out = add_item(file, GLTF_MESHES, &mesh);
    write_text(out, "{\"name\":");
    write_quoted(out, character->name, THRONG_QUOTE_JSON);
    for (uint32_t i = 0; i < character->material_count; i++) {
        const part_accessors *it = &parts[i];
        if (character->materials[i].index_count == 0)
            continue;
        write_format(out, "%s{\"attributes\":{\"POSITION\":%zu,\"NORMAL\":%zu,\"JOINTS_0\":%zu,\"WEIGHTS_0\":%zu",
                     written++ ? "," : ",\"primitives\":[", it->position, it->normal, it->joints, it->weights);
        if (character->materials[i].image >= 0)
            write_whole(out, ",\"TEXCOORD_0\":", it->uv);
        if (it->has_color)
            write_whole(out, ",\"COLOR_0\":", it->color);
        write_format(out, "},\"indices\":%zu,\"material\":%zu}", it->indices,
                     add_figure_material(file, look, &character->materials[i], textures));
    }
    write_text(out, "]}");
    return mesh;
}

static void add_images(gltf_file *file, const throng_character *character) {
    for (const throng_image *it = character->images; it < character->images + character->image_count; it++) {
        uint64_t start = file->binary_out.size;
        write_bytes(&file->binary_out, it->data, it->size);
        size_t image, view = add_view(file, start, NO_TARGET, 0);
        write_format(add_item(file, GLTF_IMAGES, &image), "{\"bufferView\":%zu,\"mimeType\":\"%s\"}", view, it->type);
        write_format(add_item(file, GLTF_TEXTURES, NULL), "{\"source\":%zu}", image);
    }
}

static size_t add_inverse_binds(gltf_file *file, const throng_character *character) {
    accessor it = new_accessor(file, 16, GL_FLOAT, NO_TARGET, false);
    for (uint32_t joint = 0; joint < character->joint_count; joint++) {
        float columns[4][4] = {[3][3] = 1};
        for (int row = 0; row < 3; row++)
            for (int column = 0; column < 4; column++)
                columns[column][row] = character->joints[joint].inverse_bind.rows[row][column];
        put_element(&it, columns);
    }
    return end_accessor(&it);
}

/* Whether any clip that is used has other values there than the first frame of the idle clip. */
static bool is_animated(const cast_character *it, joint_channel channel) {
    const throng_character *character = it->character;
    const float *still = joint_values(&character->clips[THRONG_CLIP_IDLE].frames[channel.joint], channel.path);
    for (uint32_t clip = 0; clip < character->clip_count; clip++) {
        for (size_t frame = 0; it->plays[clip] && frame < character->clips[clip].frame_count; frame++) {
            const throng_transform *joints = character->clips[clip].frames + frame * character->joint_count;
            for (size_t i = 0; i < joint_width(channel.path); i++)
                if (fabsf(joint_values(&joints[channel.joint], channel.path)[i] - still[i]) > STILL_WITHIN)
                    return true;
        }
    }
    return false;
}

/* False if memory runs out. */
static bool describe_joints(gltf_file *file, const cast_character *source, gltf_character *it) {
    const throng_character *character = source->character;
    memory *from = &file->rec->memory;
    bool described = ARRAY_RESERVE(from, it->joints, 2 * (size_t)character->joint_count) &&
                     ARRAY_RESERVE(from, it->channels, (size_t)JOINT_PATH_COUNT * character->joint_count);
    for (uint32_t joint = 0; described && joint < character->joint_count; joint++) {
        writer text = {0};
        for (joint_path path = 0; path < JOINT_PATH_COUNT; path++) {
            write_format(&text, ",\"%s\":", joint_path_names[path]);
            write_floats(&text, "", joint_values(&character->clips[THRONG_CLIP_IDLE].frames[joint], path),
                         joint_width(path));
            if (is_animated(source, (joint_channel){joint, path}))
                it->channels.items[it->channels.count++] = (joint_channel){joint, path};
        }
        throng_bytes *texts = it->joints.items + it->joints.count;
        it->joints.count += 2;
        texts[0] = (throng_bytes){0};
        const char *name = character->joints[joint].name;
        described = writer_take(&text, &texts[1], NULL) == THRONG_OK &&
                    throng_quote(name, strlen(name), THRONG_QUOTE_JSON, &texts[0]) == THRONG_OK;
    }
    return described;
}

static bool add_character(gltf_file *file, uint32_t index) {
    const cast *all = &file->frames->cast;
    const throng_character *character = all->characters.items[index].character;
    part_accessors *parts = memory_new(&file->rec->memory, character->material_count, sizeof *parts);
    if (!parts)
        return false;
    size_t textures = file->lists[GLTF_TEXTURES].count;
    add_images(file, character);
    for (uint32_t i = 0; i < character->material_count; i++)
        if (character->materials[i].index_count > 0)
            parts[i] = add_part(file, character, &character->materials[i]);
    for (size_t i = 0; i < all->figures.count; i++)
        if (all->figures.items[i].character == index)
            file->figure_meshes[i] = add_figure(file, &all->figures.items[i], character, parts, textures);
    memory_free(&file->rec->memory, parts);
    file->characters[index].inverse_binds = add_inverse_binds(file, character);
    return describe_joints(file, &all->characters.items[index], &file->characters[index]);
}

void gltf_build_assets(gltf_file *file) {
    recording *rec = file->rec;
    const spool *frames = file->frames;
    add_posts(file);
    for (size_t i = 0; i < frames->scenery.solids.count; i++)
        add_solid(file, &frames->scenery.solids.items[i]);
    if (rec->camera.count > 0)
        add_camera(file);
    file->characters = memory_new(&rec->memory, frames->cast.characters.count, sizeof *file->characters);
    file->figure_meshes = memory_new(&rec->memory, frames->cast.figures.count, sizeof *file->figure_meshes);
    bool built = file->characters && file->figure_meshes;
    for (uint32_t i = 0; built && frames->figures != THRONG_FIGURES_POSTS && i < frames->cast.characters.count; i++)
        built = add_character(file, i);
    for (gltf_list *it = file->lists; it < file->lists + GLTF_LIST_COUNT; it++)
        built &= writer_take(&it->out, &it->text, NULL) == THRONG_OK;
    if (writer_take(&file->binary_out, &file->binary, NULL) != THRONG_OK || !built)
        recording_fail(rec, ENOMEM);
}

void gltf_free_assets(gltf_file *file) {
    memory *from = &file->rec->memory;
    for (size_t i = 0; file->characters && i < file->frames->cast.characters.count; i++) {
        gltf_character *it = &file->characters[i];
        for (size_t text = 0; text < it->joints.count; text++)
            throng_bytes_free(&it->joints.items[text]);
        ARRAY_FREE(from, it->joints);
        ARRAY_FREE(from, it->channels);
    }
    for (gltf_list *it = file->lists; it < file->lists + GLTF_LIST_COUNT; it++)
        throng_bytes_free(&it->text);
    throng_bytes_free(&file->binary);
    memory_free(from, file->characters);
    memory_free(from, file->figure_meshes);
}
