/* glTF's container, buffers and accessors. */
#include "runtime/character/gltf.h"
#include "throng/file.h"

#include <string.h>

enum { BYTE = 5120, UNSIGNED_BYTE, SHORT, UNSIGNED_SHORT, UNSIGNED_INT = 5125, FLOAT };

/* In all the accessors that are read. One accessor can be named many times, so the file's size is no bound. */
#define MOST_NUMBERS ((size_t)THRONG_MOST_CHARACTER_VERTICES * 128)

static uint32_t little_endian(const uint8_t *bytes, size_t size) {
    uint32_t value = 0;
    for (size_t i = 0; i < size; i++)
        value |= (uint32_t)bytes[i] << 8 * i;
    return value;
}

const char *gltf_text(const json_t *owner, const char *key) {
    const char *text = json_string_value(json_object_get(owner, key));
    return text ? text : "";
}

static throng_status split_binary(gltf *file, gltf_span whole, gltf_span *document) {
    enum { HEADER = 12, CHUNK_HEADER = 8 };
    if (whole.size < HEADER + CHUNK_HEADER)
        return GLTF_BROKEN(file, "it is cut short within its header");
    uint32_t version = little_endian(whole.data + 4, 4), size = little_endian(whole.data + 8, 4);
    if (version != 2)
        return GLTF_BROKEN(file, "it is glTF version %u, and only version 2 is read", version);
    if (size > whole.size)
        return GLTF_BROKEN(file, "it is cut short: it has %zu of its %u bytes", whole.size, size);
    *document = (gltf_span){0};
    for (size_t at = HEADER; at + CHUNK_HEADER <= size;) {
        gltf_span chunk = {whole.data + at + CHUNK_HEADER, little_endian(whole.data + at, 4)};
        if (chunk.size > size - at - CHUNK_HEADER)
            return GLTF_BROKEN(file, "the chunk at byte %zu runs past the end of the file", at);
        if (memcmp(whole.data + at + 4, "JSON", 4) == 0 && !document->data)
            *document = chunk;
        if (memcmp(whole.data + at + 4, "BIN", 4) == 0 && !file->chunk.data)
            file->chunk = chunk;
        at += CHUNK_HEADER + chunk.size;
    }
    while (document->size && document->data[document->size - 1] == 0)
        document->size--;
    return document->data ? THRONG_OK : GLTF_BROKEN(file, "it has no JSON chunk");
}

static throng_status check_extensions(const gltf *file) {
    static const char *const harmless[] = {"KHR_materials_", "KHR_lights_", "KHR_mesh_quantization",
                                           "KHR_texture_transform"};
    const json_t *required = json_object_get(file->root, "extensionsRequired");
    for (size_t i = 0; i < json_array_size(required); i++) {
        const char *name = json_string_value(json_array_get(required, i));
        bool known = !name;
        for (size_t k = 0; k < COUNT_OF(harmless) && !known; k++)
            known = os_caseless_starts(name, harmless[k]);
        if (!known)
            return GLTF_BROKEN(file,
                               "it needs the extension %.60s, which is not read; export it again without "
                               "compression, and with PNG or JPEG textures",
                               name);
    }
    return THRONG_OK;
}

throng_status gltf_parse(gltf *file, const throng_bytes *content) {
    gltf_span text = {(const uint8_t *)content->data, content->size};
    if (text.size == 0)
        return GLTF_BROKEN(file, "it is empty");
    if (strncmp(content->data, "glTF", 4) == 0)
        TRY(split_binary(file, text, &text));
    else if (strncmp(content->data, "\xef\xbb\xbf", 3) == 0)
        text = (gltf_span){text.data + 3, text.size - 3};
    if (os_caseless_starts(content->data, "version https://git-lfs"))
        return GLTF_BROKEN(file, "it is a Git LFS pointer, not the model; run git lfs pull");
    if (text.data[strspn((const char *)text.data, " \t\r\n")] != '{')
        return GLTF_BROKEN(file, "it is not glTF; a character is a .gltf or .glb file, which Blender can export");
    json_error_t problem = {0};
    void *locale = os_enter_c_locale();
    if (!locale)
        return OUT_OF_MEMORY(file->rig->error);
    file->root = json_loadb((const char *)text.data, text.size, JSON_DECODE_INT_AS_REAL, &problem);
    os_leave_c_locale(locale);
    if (!file->root)
        return GLTF_BROKEN(file, "its JSON is broken at line %d, column %d: %s", problem.line, problem.column,
                           problem.text);
    const char *version = gltf_text(json_object_get(file->root, "asset"), "version");
    if (!*version)
        return GLTF_BROKEN(file, "it is JSON but not glTF: it has no asset.version");
    if (strncmp(version, "2.", 2) != 0 && strcmp(version, "2") != 0)
        return GLTF_BROKEN(file, "it is glTF version %.20s, and only version 2 is read", version);
    size_t buffers = json_array_size(json_object_get(file->root, "buffers"));
    if (!(file->buffers = rig_scratch(file->rig, buffers, sizeof *file->buffers)))
        return OUT_OF_MEMORY(file->rig->error);
    return check_extensions(file);
}

static bool is_whole(const json_t *number) {
    double value = json_number_value(number);
    return json_is_number(number) && value >= 0 && value <= UINT32_MAX && value == floor(value);
}

throng_status gltf_item(const gltf *file, const char *list, const json_t *index, json_t **item) {
    const json_t *items = json_object_get(file->root, list);
    if (!is_whole(index))
        return GLTF_BROKEN(file, "an index into its %s is missing or is not a whole number", list);
    *item = json_array_get(items, (size_t)json_number_value(index));
    if (!json_is_object(*item))
        return GLTF_BROKEN(file, "it refers to %s[%.0f], which it does not have", list, json_number_value(index));
    return THRONG_OK;
}

/* 0 if there is no such member. */
static throng_status size_of(const gltf *file, const json_t *owner, const char *key, size_t *size) {
    const json_t *number = json_object_get(owner, key);
    if (number && !is_whole(number))
        return GLTF_BROKEN(file, "a %s is not a whole number from 0 to 4294967295", key);
    *size = (size_t)json_number_value(number);
    return THRONG_OK;
}

throng_status gltf_floats(const gltf *file, const json_t *owner, const char *key, float *values, size_t count) {
    const json_t *given = json_object_get(owner, key);
    for (size_t i = 0; given && i < count; i++) {
        const json_t *number = count == 1 ? given : json_array_get(given, i);
        if (!json_is_number(number) || fabs(json_number_value(number)) > 1e30)
            return GLTF_BROKEN(file, "a %s is not %zu finite number%s", key, count, count == 1 ? "" : "s");
        values[i] = (float)json_number_value(number);
    }
    return THRONG_OK;
}

static throng_status decode_data_uri(gltf *file, const char *uri, gltf_span *content) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const char *text = strstr(uri, ";base64,");
    if (!text)
        return GLTF_BROKEN(file, "a data: URI is not in base64");
    text += strlen(";base64,");
    uint8_t *bytes = rig_scratch(file->rig, strlen(text) / 4 + 1, 3);
    if (!bytes)
        return OUT_OF_MEMORY(file->rig->error);
    *content = (gltf_span){bytes, 0};
    for (uint32_t bits = 0, held = 0; *text && *text != '='; text++) {
        const char *digit = strchr(digits, *text);
        if (!digit)
            return GLTF_BROKEN(file, "a data: URI has a character that is not base64");
        bits = bits << 6 | (uint32_t)(digit - digits);
        if ((held += 6) >= 8)
            bytes[content->size++] = (uint8_t)(bits >> (held -= 8));
    }
    return THRONG_OK;
}

static int hex_digit(char c) {
    return c >= '0' && c <= '9' ? c - '0' : (c | 32) >= 'a' && (c | 32) <= 'f' ? (c | 32) - 'a' + 10 : -1;
}

/* A model is data from a stranger, and what it names ends up in exports, so it may name only files that came with it.
 */
static throng_status read_beside(gltf *file, const char *uri, gltf_span *content) {
    const char *slash = strrchr(file->path, '/');
    size_t length = slash ? (size_t)(slash + 1 - file->path) : 0;
    char *path = rig_scratch(file->rig, length + strlen(uri) + 2, 1), folder[OS_PATH_SIZE], real[OS_PATH_SIZE];
    if (!path)
        return OUT_OF_MEMORY(file->rig->error);
    memcpy(path, file->path, length);
    bool inside = os_real_path(length ? path : ".", folder) && uri[0] != '/' && !strstr(uri, "://");
    for (const char *c = uri; *c; c++) {
        bool escaped = *c == '%' && hex_digit(c[1]) >= 0 && hex_digit(c[2]) >= 0;
        path[length++] = (char)(escaped ? hex_digit(c[1]) * 16 + hex_digit(c[2]) : *c == '\\' ? '/' : *c);
        c += escaped ? 2 : 0;
    }
    if (inside && !os_real_path(path, real))
        return FAIL(file->rig->error, THRONG_FILE, "it needs the file %.200s, which is missing", path);
    if (!inside || !os_path_is_within(real, folder) || os_file_info_of(real).type != OS_FILE)
        return GLTF_BROKEN(file, "it refers to \"%.200s\", but may use only files in its own folder or below", uri);
    throng_bytes bytes;
    TRY(throng_file_read(real, &bytes, file->rig->error));
    void *copy = rig_scratch(file->rig, bytes.size, 1);
    if (copy)
        *content = (gltf_span){memcpy(copy, bytes.data, bytes.size), bytes.size};
    throng_bytes_free(&bytes);
    return copy ? THRONG_OK : OUT_OF_MEMORY(file->rig->error);
}

static throng_status read_uri(gltf *file, const char *uri, gltf_span *content) {
    return os_caseless_starts(uri, "data:") ? decode_data_uri(file, uri, content) : read_beside(file, uri, content);
}

static throng_status read_view(gltf *file, const json_t *index, gltf_span *content, size_t *stride) {
    json_t *view, *buffer;
    size_t offset, size;
    TRY(gltf_item(file, "bufferViews", index, &view));
    TRY(gltf_item(file, "buffers", json_object_get(view, "buffer"), &buffer));
    size_t number = (size_t)json_number_value(json_object_get(view, "buffer"));
    gltf_span *whole = &file->buffers[number];
    if (!whole->data && *gltf_text(buffer, "uri"))
        TRY(read_uri(file, gltf_text(buffer, "uri"), whole));
    if (!whole->data && (number > 0 || !file->chunk.data))
        return GLTF_BROKEN(file, "buffers[%zu] has no data", number);
    if (!whole->data)
        *whole = file->chunk;
    TRY(size_of(file, view, "byteOffset", &offset));
    TRY(size_of(file, view, "byteLength", &size));
    TRY(size_of(file, view, "byteStride", stride));
    if (offset + size > whole->size)
        return GLTF_BROKEN(file, "bufferViews[%.0f] ends at byte %zu of a buffer that has %zu; is it cut short?",
                           json_number_value(index), offset + size, whole->size);
    *content = (gltf_span){whole->data + offset, size};
    return THRONG_OK;
}

throng_status gltf_content(gltf *file, const json_t *owner, gltf_span *content) {
    size_t stride;
    if (*gltf_text(owner, "uri"))
        return read_uri(file, gltf_text(owner, "uri"), content);
    return read_view(file, json_object_get(owner, "bufferView"), content, &stride);
}

static float component(const uint8_t *bytes, size_t type, size_t size, bool normalised) {
    uint32_t bits = little_endian(bytes, size);
    float value;
    if (type == FLOAT)
        return memcpy(&value, &bits, sizeof value), value;
    value = type == BYTE ? (float)(int8_t)bits : type == SHORT ? (float)(int16_t)bits : (float)bits;
    float most = type == BYTE ? 127 : type == UNSIGNED_BYTE ? 255 : type == SHORT ? 32767 : 65535;
    return normalised ? fmaxf(value / most, -1) : value;
}

/* Fills `out` from the `bufferView` and `byteOffset` of `place`, with the `componentType` of `format`. */
static throng_status unpack(gltf *file, const json_t *place, const json_t *format, const gltf_numbers *out) {
    gltf_span view;
    size_t stride, offset, type;
    TRY(read_view(file, json_object_get(place, "bufferView"), &view, &stride));
    TRY(size_of(file, place, "byteOffset", &offset));
    TRY(size_of(file, format, "componentType", &type));
    if (type < BYTE || type > FLOAT || type == UNSIGNED_INT - 1)
        return GLTF_BROKEN(file, "%zu is no componentType", type);
    size_t size = type <= UNSIGNED_BYTE ? 1 : type <= UNSIGNED_SHORT ? 2 : 4;
    stride = stride ? stride : size * out->width;
    if (out->count && offset + stride * (out->count - 1) + size * out->width > view.size)
        return GLTF_BROKEN(file, "its %zu elements do not fit in its buffer view", out->count);
    bool normalised = json_is_true(json_object_get(format, "normalized"));
    for (size_t i = 0; i < out->count; i++)
        for (size_t k = 0; k < out->width; k++) {
            float value = component(view.data + offset + i * stride + k * size, type, size, normalised);
            if (!isfinite(value))
                return GLTF_BROKEN(file, "element %zu is not a finite number", i);
            out->values[i * out->width + k] = value;
        }
    return THRONG_OK;
}

static throng_status make_room(gltf *file, const json_t *owner, size_t width, gltf_numbers *numbers) {
    numbers->width = width;
    TRY(size_of(file, owner, "count", &numbers->count));
    if ((file->numbers_read += numbers->count * width) > MOST_NUMBERS)
        return OVER_LIMIT(file->rig->error, THRONG_MOST_CHARACTER_VERTICES, "it has the data of too many vertices");
    numbers->values = rig_scratch(file->rig, numbers->count * width, sizeof(float));
    return numbers->values ? THRONG_OK : OUT_OF_MEMORY(file->rig->error);
}

static throng_status read_accessor(gltf *file, const json_t *accessor, size_t least, size_t most, gltf_numbers *out) {
    static const char *const types[17] = {[1] = "SCALAR", [2] = "VEC2", [3] = "VEC3", [4] = "VEC4", [16] = "MAT4"};
    size_t width = least;
    while (width <= most && strcmp(types[width], gltf_text(accessor, "type")) != 0)
        width++;
    if (width > most)
        return GLTF_BROKEN(file, "its type is \"%.20s\", not %s", gltf_text(accessor, "type"), types[least]);
    TRY(make_room(file, accessor, width, out));
    if (out->count == 0)
        return GLTF_BROKEN(file, "it has no elements");
    if (json_object_get(accessor, "bufferView"))
        TRY(unpack(file, accessor, accessor, out));
    const json_t *sparse = json_object_get(accessor, "sparse"), *places = json_object_get(sparse, "indices");
    if (!sparse)
        return THRONG_OK;
    gltf_numbers indices, values;
    TRY(make_room(file, sparse, 1, &indices));
    TRY(make_room(file, sparse, width, &values));
    TRY(unpack(file, places, places, &indices));
    TRY(unpack(file, json_object_get(sparse, "values"), accessor, &values));
    for (size_t i = 0; i < indices.count; i++) {
        if (indices.values[i] < 0 || (double)indices.values[i] >= (double)out->count)
            return GLTF_BROKEN(file, "a sparse index is out of range");
        memcpy(out->values + (size_t)indices.values[i] * width, values.values + i * width, width * sizeof(float));
    }
    return THRONG_OK;
}

throng_status gltf_accessor(gltf *file, const json_t *index, const char *what, size_t least, size_t most,
                            gltf_numbers *numbers) {
    json_t *accessor;
    throng_status status = gltf_item(file, "accessors", index, &accessor);
    if (status != THRONG_OK)
        error_prefix(file->rig->error, "%s", what);
    else if ((status = read_accessor(file, accessor, least, most, numbers)) != THRONG_OK)
        error_prefix(file->rig->error, "accessors[%.0f] (%s)", json_number_value(index), what);
    return status;
}
