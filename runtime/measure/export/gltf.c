/* Binary glTF 2.0 without extensions, so that any engine takes it: a node for each agent, and one animation that moves
 * and turns them all. glTF cannot add or remove a node, so an agent has the scale 0 before its birth and after its
 * exit. glTF's y is up: (x, y, z) becomes (x, z, -y).
 *
 * The JSON comes first in the file, behind its own length, so it is produced twice: once only to be counted. It is
 * written here, and not built with a JSON library, because it grows with the crowd and would have to fit in memory. */
#include "runtime/measure/export/spool.h"

#include <string.h>

enum { WALKER, FLYER, FLOOR, SHAPE_COUNT };

/* An agent's accessors, which lie one after the other in this order. */
enum { TIMES, PLACES, TURNS, LIFE_TIMES, LIFE_SCALES, ACCESSORS_PER_AGENT };
static const int widths[ACCESSORS_PER_AGENT] = {1, 3, 4, 1, 3};

enum { LIFE_ID, LIFE_GROUP, LIFE_FIRST, LIFE_LAST, LIFE_COUNT, LIFE_RADIUS };

/* One agent's time in the recording. Its scale changes at up to three moments: the start, its birth and its exit. */
typedef struct life {
    size_t index, group_index, count, changes;
    uint64_t id;
    float first, last;
    float change_times[3], change_radii[3];
} life;

typedef struct scene_file {
    recording *rec;
    spool *frames;
    sqlite3_stmt *lives;
    corner_list shapes[SHAPE_COUNT];
    size_t shape_count, agents;
    uint64_t shape_bytes, motion_bytes;
} scene_file;

static float time_of(const recording *rec, int64_t frame) {
    return (float)((double)((uint64_t)frame - rec->first_frame) * rec->interval);
}

static void add_change(life *it, float time, double radius) {
    it->change_times[it->changes] = time;
    it->change_radii[it->changes++] = (float)radius;
}

/* Start with `it->index` at SIZE_MAX. */
static bool next_life(scene_file *file, life *it) {
    const recording *rec = file->rec;
    sqlite3_stmt *row = file->lives;
    if (!database_next(&file->frames->base, row))
        return false;
    int64_t last = sqlite3_column_int64(row, LIFE_LAST);
    *it = (life){.index = it->index + 1,
                 .id = (uint64_t)sqlite3_column_int64(row, LIFE_ID),
                 .group_index = (size_t)sqlite3_column_int64(row, LIFE_GROUP),
                 .count = (size_t)sqlite3_column_int64(row, LIFE_COUNT),
                 .first = time_of(rec, sqlite3_column_int64(row, LIFE_FIRST)),
                 .last = time_of(rec, last)};
    if (it->first > 0)
        add_change(it, 0, 0);
    add_change(it, it->first, sqlite3_column_double(row, LIFE_RADIUS));
    if ((uint64_t)last < rec->frame)
        add_change(it, time_of(rec, last + 1), 0);
    return true;
}

#define EACH_LIFE(file, it) for (life it = {.index = SIZE_MAX}; next_life(file, &(it));)

static size_t accessor_count(const life *it, int accessor) {
    return accessor < LIFE_TIMES ? it->count : it->changes;
}

static void to_y_up(throng_vec3 at, float *floats) {
    floats[0] = (float)at.x;
    floats[1] = (float)at.z;
    floats[2] = (float)-at.y;
}

static void write_word(writer *out, uint32_t word) {
    write_bytes(out, (uint8_t[]){word, word >> 8, word >> 16, word >> 24}, sizeof word);
}

static void write_floats(writer *out, const float *floats, size_t count) {
    for (size_t i = 0; i < count; i++) {
        uint32_t word;
        memcpy(&word, &floats[i], sizeof word);
        write_word(out, word);
    }
}

/* The JSON */

static void write_nodes(scene_file *file) {
    const recording *rec = file->rec;
    writer *out = &file->rec->out;
    size_t children = file->agents + (file->shape_count > FLOOR);
    write_format(out, "\"nodes\":[{\"name\":\"Throng\",\"translation\":[%.17g,0,%.17g]", rec->origin.x,
                 0 - rec->origin.y);
    for (size_t i = 0; i < children; i++)
        write_whole(out, i ? "," : ",\"children\":[", i + 1);
    write_text(out, children ? "]}" : "}");
    EACH_LIFE(file, it) {
        write_format(out, ",{\"name\":\"agent %llu\",\"mesh\":%zu}", (unsigned long long)it.id, it.group_index);
    }
    if (file->shape_count > FLOOR)
        write_format(out, ",{\"name\":\"floor\",\"mesh\":%zu}", rec->groups.count);
    write_text(out, "],");
}

/* A mesh and a material for each group, and then the floor's. */
static void write_materials(scene_file *file, bool materials) {
    const recording *rec = file->rec;
    writer *out = &file->rec->out;
    size_t count = rec->groups.count + (file->shape_count > FLOOR);
    for (size_t i = 0; i < count; i++) {
        recorded_group look =
            i < rec->groups.count ? rec->groups.items[i] : (recorded_group){.name = "floor", .color = FLOOR_COLOR};
        write_text(out, i ? ",{\"name\":" : materials ? "\"materials\":[{\"name\":" : "\"meshes\":[{\"name\":");
        write_quoted(out, look.name, THRONG_QUOTE_JSON);
        int shape = look.flying ? FLYER : WALKER;
        if (materials)
            write_format(out,
                         ",\"pbrMetallicRoughness\":{\"baseColorFactor\":[%.4f,%.4f,%.4f,1],\"metallicFactor\":0}}",
                         linear_channel(look.color, 0), linear_channel(look.color, 1), linear_channel(look.color, 2));
        else
            write_format(out, ",\"primitives\":[{\"attributes\":{\"POSITION\":%d},\"material\":%zu}]}",
                         i < rec->groups.count ? shape : FLOOR, i);
    }
    write_text(out, count ? "]," : "");
}

static void write_animation(scene_file *file) {
    static const char *const paths[] = {"translation", "rotation", "scale"};
    writer *out = &file->rec->out;
    write_text(out, "\"animations\":[{\"name\":\"run\",\"channels\":[");
    for (size_t i = 0; i < 3 * file->agents; i++)
        write_format(out, "%s{\"sampler\":%zu,\"target\":{\"node\":%zu,\"path\":\"%s\"}}", i ? "," : "", i, i / 3 + 1,
                     paths[i % 3]);
    write_text(out, "],\"samplers\":[");
    for (size_t i = 0; i < file->agents; i++) {
        size_t first = file->shape_count + ACCESSORS_PER_AGENT * i;
        write_format(out,
                     "%s{\"input\":%zu,\"output\":%zu},{\"input\":%zu,\"output\":%zu},"
                     "{\"input\":%zu,\"output\":%zu,\"interpolation\":\"STEP\"}",
                     i ? "," : "", first + TIMES, first + PLACES, first + TIMES, first + TURNS, first + LIFE_TIMES,
                     first + LIFE_SCALES);
    }
    write_text(out, "]}],");
}

/* Leaves the accessor open for its bounds. */
static void begin_accessor(writer *out, int view, uint64_t *offset, size_t count, int width) {
    static const char *const types[] = {[1] = "SCALAR", [3] = "VEC3", [4] = "VEC4"};
    write_format(out, "%s{\"bufferView\":%d,\"byteOffset\":%llu,\"componentType\":5126,\"count\":%zu,\"type\":\"%s\"",
                 view || *offset ? "," : "", view, (unsigned long long)*offset, count, types[width]);
    *offset += count * (size_t)width * sizeof(float);
}

static void write_shape_accessor(scene_file *file, const corner_list *corners) {
    writer *out = &file->rec->out;
    float least[3] = {INFINITY, INFINITY, INFINITY}, most[3] = {-INFINITY, -INFINITY, -INFINITY}, at[3];
    for (size_t i = 0; i < corners->count; i++) {
        to_y_up(corners->items[i], at);
        for (int axis = 0; axis < 3; axis++) {
            least[axis] = fminf(least[axis], at[axis]);
            most[axis] = fmaxf(most[axis], at[axis]);
        }
    }
    begin_accessor(out, 0, &file->shape_bytes, corners->count, 3);
    write_format(out, ",\"min\":[%.9g,%.9g,%.9g],\"max\":[%.9g,%.9g,%.9g]}", least[0], least[1], least[2], most[0],
                 most[1], most[2]);
}

static void write_accessors(scene_file *file) {
    writer *out = &file->rec->out;
    file->shape_bytes = file->motion_bytes = 0;
    write_text(out, "\"accessors\":[");
    for (size_t shape = 0; shape < file->shape_count; shape++)
        write_shape_accessor(file, &file->shapes[shape]);
    EACH_LIFE(file, it) {
        for (int accessor = 0; accessor < ACCESSORS_PER_AGENT; accessor++) {
            begin_accessor(out, 1, &file->motion_bytes, accessor_count(&it, accessor), widths[accessor]);
            if (widths[accessor] == 1)
                write_format(out, ",\"min\":[%.9g],\"max\":[%.9g]", accessor == TIMES ? it.first : it.change_times[0],
                             accessor == TIMES ? it.last : it.change_times[it.changes - 1]);
            write_text(out, "}");
        }
    }
    unsigned long long shapes = file->shape_bytes, motion = file->motion_bytes;
    write_format(out, "],\"bufferViews\":[{\"buffer\":0,\"byteLength\":%llu,\"byteStride\":12,\"target\":34962}",
                 shapes);
    if (motion)
        write_format(out, ",{\"buffer\":0,\"byteOffset\":%llu,\"byteLength\":%llu}", shapes, motion);
    write_format(out, "],\"buffers\":[{\"byteLength\":%llu}]", shapes + motion);
}

static void write_json(scene_file *file) {
    writer *out = &file->rec->out;
    uint64_t start = out->size;
    write_format(out,
                 "{\"asset\":{\"version\":\"2.0\",\"generator\":\"Throng\",\"extras\":{\"format\":1,\"start\":%.9g}},"
                 "\"scene\":0,\"scenes\":[{\"nodes\":[0]}],",
                 (double)file->rec->first_frame * file->rec->interval);
    write_nodes(file);
    write_materials(file, false);
    write_materials(file, true);
    if (file->agents)
        write_animation(file);
    write_accessors(file);
    write_text(out, "}");
    write_bytes(out, "   ", (start - out->size) % 4);
}

/* The binary part */

/* q and -q are the same turn. Keeping each near the one before makes a player turn the short way round. */
static void write_turn(writer *out, sqlite3_stmt *row, throng_vec2 *previous) {
    throng_vec2 turn = {sqlite3_column_double(row, SPOOL_COSINE), sqlite3_column_double(row, SPOOL_SINE)};
    *previous = vec2_scale(turn, vec2_dot(turn, *previous) < 0 ? -1 : 1);
    write_floats(out, (float[]){0, (float)previous->y, 0, (float)previous->x}, 4);
}

static void write_motion(scene_file *file, sqlite3_stmt *rows, const life *it) {
    writer *out = &file->rec->out;
    throng_vec2 turn = {1, 0};
    sqlite3_bind_int64(rows, 1, (int64_t)it->id);
    while (database_next(&file->frames->base, rows))
        write_floats(out, (float[]){time_of(file->rec, sqlite3_column_int64(rows, SPOOL_FRAME))}, 1);
    for (float at[3]; database_next(&file->frames->base, rows); write_floats(out, at, 3))
        to_y_up((throng_vec3){sqlite3_column_double(rows, SPOOL_X), sqlite3_column_double(rows, SPOOL_Y),
                              sqlite3_column_double(rows, SPOOL_Z)},
                at);
    while (database_next(&file->frames->base, rows))
        write_turn(out, rows, &turn);
    write_floats(out, it->change_times, it->changes);
    for (size_t i = 0; i < it->changes; i++)
        write_floats(out, (float[]){it->change_radii[i], it->change_radii[i] > 0, it->change_radii[i]}, 3);
}

static void write_binary(scene_file *file) {
    float at[3];
    for (size_t shape = 0; shape < file->shape_count; shape++) {
        for (size_t i = 0; i < file->shapes[shape].count; i++) {
            to_y_up(file->shapes[shape].items[i], at);
            write_floats(&file->rec->out, at, 3);
        }
    }
    sqlite3_stmt *rows = database_prepare(&file->frames->base, "SELECT * FROM samples WHERE id = ? ORDER BY frame");
    EACH_LIFE(file, it) {
        write_motion(file, rows, &it);
    }
}

static void write_file(scene_file *file) {
    enum { HEADER_BYTES = 12, CHUNK_HEADER_BYTES = 8 };
    writer *out = &file->rec->out;
    out->counting = true;
    write_json(file);
    out->counting = false;
    uint64_t json = out->size, binary = file->shape_bytes + file->motion_bytes;
    uint64_t total = HEADER_BYTES + 2 * CHUNK_HEADER_BYTES + json + binary;
    if (total > UINT32_MAX) {
        WRITER_FAIL(out, THRONG_FULL, "cannot write %s: glTF holds 4 GiB at most; choose a longer interval",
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
    write_binary(file);
}

static void gltf_finish(recording *rec, void *state) {
    scene_file file = {.rec = rec, .frames = state};
    database_execute(&file.frames->base, "CREATE INDEX by_agent ON samples (id, frame, part, x, y, z, cosine, sine, "
                                         "radius); CREATE TABLE lives AS SELECT id, max(part), min(frame), max(frame), "
                                         "count(*), max(radius) FROM samples GROUP BY id ORDER BY id");
    file.lives = database_prepare(&file.frames->base, "SELECT * FROM lives ORDER BY rowid");
    EACH_LIFE(&file, it) {
        file.agents++;
    }
    figure_corners(rec, false, &file.shapes[WALKER]);
    figure_corners(rec, true, &file.shapes[FLYER]);
    floor_corners(rec, &file.shapes[FLOOR]);
    file.shape_count = file.shapes[FLOOR].count ? SHAPE_COUNT : FLOOR;
    write_file(&file);
    for (size_t shape = 0; shape < SHAPE_COUNT; shape++)
        ARRAY_FREE(&rec->memory, file.shapes[shape]);
}

const format gltf_format = {
    .extension = ".glb",
    .state_size = sizeof(spool),
    .needs_floor = true,
    .open = spool_open,
    .frame = spool_frame,
    .finish = gltf_finish,
    .close = spool_close,
};
