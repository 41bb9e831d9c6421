/* Binary glTF 2.0 without extensions, so that any engine takes it, and with one animation that moves everything. glTF
 * cannot add or remove a node, so one has the scale 0 while it is not there. glTF's y is up: (x, y, z) becomes
 * (x, z, -y).
 *
 * The JSON comes first in the file, behind its own length, so it is produced twice: once only to be counted. It is
 * written here, and not built with a JSON library, because it grows with the crowd and would have to fit in memory. */
#include "runtime/measure/export/gltf.h"

#include <errno.h>
#include <string.h>

void gltf_write_words(writer *out, const void *words, size_t count) {
    char *at = writer_room(out, count * sizeof(uint32_t));
    for (size_t i = 0; i < count; i++, at += sizeof(uint32_t)) {
        uint32_t word;
        memcpy(&word, (const char *)words + i * sizeof word, sizeof word);
        memcpy(at, (uint8_t[]){word, word >> 8, word >> 16, word >> 24}, sizeof word);
    }
    writer_fill(out, at);
}

static void write_word(writer *out, uint32_t word) {
    gltf_write_words(out, &word, 1);
}

/* glTF allows no empty list. */
static void write_list(gltf_file *file, const char *start, gltf_list_name name, bool has_people) {
    writer *out = &file->rec->out;
    const gltf_list *list = &file->lists[name];
    if (list->count == 0 && !has_people)
        return;
    write_text(out, start);
    if (list->count > 0)
        write_bytes(out, list->text.data + 1, list->text.size - 1);
    if (has_people)
        gltf_write_people(file, name);
    write_text(out, "]");
}

static void write_scene(gltf_file *file) {
    const recording *rec = file->rec;
    writer *out = &file->rec->out;
    write_text(out, ",\"scene\":0,\"scenes\":[{\"nodes\":[0");
    gltf_write_bodies(file);
    write_format(out, "]}],\"nodes\":[{\"name\":\"Throng\",\"translation\":[%.17g,0,%.17g]", rec->origin.x,
                 0 - rec->origin.y);
    size_t children = rec->lives.count + file->lists[GLTF_NODES].count;
    for (size_t i = 0; i < children; i++)
        write_whole(out, i ? "," : ",\"children\":[", i + 1);
    write_text(out, children ? "]}" : "}");
    gltf_write_people(file, GLTF_NODES);
    write_text(out, "]");
}

static void write_json(gltf_file *file) {
    const recording *rec = file->rec;
    writer *out = &file->rec->out;
    uint64_t start = out->size;
    bool anybody = rec->lives.count > 0;
    write_format(out,
                 "{\"asset\":{\"version\":\"2.0\",\"generator\":\"Throng\","
                 "\"extras\":{\"format\":1,\"start\":%.9g,\"fps\":%.9g}}",
                 (double)rec->first_frame * rec->interval, 1 / rec->interval);
    write_scene(file);
    write_list(file, ",\"skins\":[", GLTF_SKINS, gltf_has_skeletons(file));
    write_list(file, ",\"cameras\":[", GLTF_CAMERAS, false);
    write_list(file, ",\"meshes\":[", GLTF_MESHES, false);
    write_list(file, ",\"materials\":[", GLTF_MATERIALS, false);
    write_list(file, ",\"textures\":[", GLTF_TEXTURES, false);
    write_list(file, ",\"images\":[", GLTF_IMAGES, false);
    write_list(file, ",\"animations\":[{\"name\":\"run\",\"channels\":[", GLTF_CHANNELS, anybody);
    write_list(file, ",\"samplers\":[", GLTF_SAMPLERS, anybody);
    write_text(out, anybody || file->lists[GLTF_CHANNELS].count > 0 ? "}]" : "");
    write_list(file, ",\"accessors\":[", GLTF_ACCESSORS, anybody);
    write_list(file, ",\"bufferViews\":[", GLTF_VIEWS, anybody);
    write_whole(out, ",\"buffers\":[{\"byteLength\":", file->binary.size + file->motion_bytes);
    write_text(out, "}]}");
    write_bytes(out, "   ", (start - out->size) % 4);
}

static void write_file(gltf_file *file) {
    enum { HEADER_BYTES = 12, CHUNK_HEADER_BYTES = 8 };
    writer *out = &file->rec->out;
    out->counting = true;
    write_json(file);
    out->counting = false;
    uint64_t json = out->size, binary = file->binary.size + file->motion_bytes;
    uint64_t total = HEADER_BYTES + 2 * CHUNK_HEADER_BYTES + json + binary;
    if (total > UINT32_MAX) {
        WRITER_FAIL(out, THRONG_FULL,
                    "cannot write %s: glTF holds 4 GiB at most; choose fewer frames, a later start or an earlier end",
                    file->rec->path);
        return;
    }
    write_text(out, "glTF");
    write_word(out, 2);
    write_word(out, (uint32_t)total);
    write_word(out, (uint32_t)json);
    write_text(out, "JSON");
    write_json(file);
    write_word(out, (uint32_t)binary);
    write_bytes(out, "BIN", 4);
    write_bytes(out, file->binary.data, file->binary.size);
    gltf_write_motions(file);
}

static void gltf_finish(recording *rec, void *state) {
    gltf_file *file = memory_new(&rec->memory, 1, sizeof *file);
    if (!file) {
        recording_fail(rec, ENOMEM);
        return;
    }
    file->rec = rec, file->frames = state;
    solids_finish(rec, &file->frames->scenery);
    gltf_build_assets(file);
    if (writer_is_ok(&rec->out))
        write_file(file);
    gltf_free_assets(file);
    memory_free(&rec->memory, file);
}

static void gltf_open(recording *rec, void *state) {
    static const skeleton_budget budget = {
        .joint_bytes = 400,
        .joint_frame_bytes = 18,
        .most_bytes = 1e9,
        .otherwise = THRONG_FIGURES_POSTS,
        .warning = "they are posts; choose a start and an end, or USD, or \"skeletons\" as the figures",
    };
    if (rec->options.figures == THRONG_FIGURES_POSES)
        WRITER_FAIL(&rec->out, THRONG_INVALID, "%s: glTF has skeletons or posts as its figures; poses are for USD",
                    rec->path);
    rec->needs_lives = true;
    spool_open(rec, state, &budget);
}

const format gltf_format = {
    .extension = ".glb",
    .state_size = sizeof(spool),
    .needs_floor = true,
    .open = gltf_open,
    .frame = spool_frame,
    .finish = gltf_finish,
    .close = spool_close,
};
