/* The part of a glTF file that grows with the crowd.
 *
 * An agent's node is moved, turned, and scaled by its radius across. It holds a post, or a rig that undoes that scale,
 * gives the person's height and turns the character's z up to glTF's y. The joints hang from the rig. glTF ignores the
 * parents of a skinned mesh, so the body that they move is a root of the scene. */
#include "runtime/measure/export/gltf.h"

/* An agent's accessors, which lie one after the other in this order; those of its joints' channels follow. */
enum { TIMES, PLACES, TURNS, LIFE_TIMES, LIFE_SCALES, ACCESSORS_PER_AGENT };
static const size_t widths[ACCESSORS_PER_AGENT] = {1, 3, 4, 1, 3};

/* Places after the point, with which the text of any frame's time gives its float again. */
enum { TIME_PLACES = 13 };

/* An agent's scale changes at up to three moments: the start, its birth and its exit. */
typedef struct scale_keys {
    size_t count;
    float times[3], radii[3];
} scale_keys;

/* A life, and the first of its items in each list. */
typedef struct person {
    const life *life;
    const throng_character *character; /* NULL for a post. */
    const gltf_character *shared;
    size_t channels; /* Of its joints. */
    size_t node, rig, skin, sampler, accessor;
} person;

static void add_key(scale_keys *keys, float time, double radius) {
    keys->times[keys->count] = time;
    keys->radii[keys->count++] = (float)radius;
}

static scale_keys scale_keys_of(const recording *rec, const life *it) {
    scale_keys keys = {0};
    if (it->first_frame > rec->first_frame)
        add_key(&keys, 0, 0);
    add_key(&keys, gltf_time(rec, it->first_frame), it->radius);
    if (it->last_frame < rec->frame)
        add_key(&keys, gltf_time(rec, it->last_frame + 1), 0);
    return keys;
}

static const gltf_character *shared_of(const gltf_file *file, const life *it) {
    return &file->characters[file->frames->cast.figures.items[it->figure].character];
}

/* Begin with all zeros. False after the last. */
static bool next_person(const gltf_file *file, person *it) {
    const recording *rec = file->rec;
    if (it->node == 0) {
        it->rig = 1 + rec->lives.count + file->lists[GLTF_NODES].count;
        it->sampler = file->lists[GLTF_SAMPLERS].count;
        it->accessor = file->lists[GLTF_ACCESSORS].count;
    } else {
        it->rig += it->character ? it->character->joint_count + 2 : 0;
        it->skin += it->character != NULL;
        it->sampler += JOINT_PATH_COUNT + it->channels;
        it->accessor += ACCESSORS_PER_AGENT + it->channels;
    }
    if (it->node == rec->lives.count)
        return false;
    it->life = &rec->lives.items[it->node++];
    it->character = spool_character(file->frames, it->life);
    it->shared = it->character ? shared_of(file, it->life) : NULL;
    it->channels = it->shared ? it->shared->channels.count : 0;
    return true;
}

bool gltf_has_skeletons(const gltf_file *file) {
    return file->frames->figures != THRONG_FIGURES_POSTS && file->frames->cast.characters.count > 0;
}

/* The JSON */

static void write_agent_node(gltf_file *file, const person *it) {
    writer *out = &file->rec->out;
    write_whole(out, ",{\"name\":\"agent ", it->life->id);
    if (it->character) {
        write_whole(out, "\",\"children\":[", it->rig);
        write_format(out, "],\"scale\":[%.9g,1,%.9g],\"extras\":{\"height\":%.4f,\"group\":", it->life->radius,
                     it->life->radius, it->life->height);
        write_quoted(out, file->rec->groups.items[it->life->group_index].name, THRONG_QUOTE_JSON);
        write_text(out, "}");
    } else {
        write_whole(out, "\",\"mesh\":", it->life->group_index);
    }
    write_text(out, "}");
}

/* A joint's name ends with the agent's id, since some readers find nodes by name. */
static void write_skeleton_nodes(gltf_file *file, const person *it) {
    writer *out = &file->rec->out;
    const life *own = it->life;
    write_format(out,
                 ",{\"name\":\"rig %u\",\"rotation\":[-0.70710678,0,0,0.70710678],\"scale\":[%.9g,%.9g,%.9g],"
                 "\"children\":[%zu]}",
                 own->id, own->height / own->radius, own->height / own->radius, own->height, it->rig + 1);
    for (uint32_t joint = 0; joint < it->character->joint_count; joint++) {
        const throng_bytes *texts = it->shared->joints.items + 2 * (size_t)joint;
        write_text(out, ",{\"name\":");
        write_bytes(out, texts[0].data, texts[0].size - 1);
        write_whole(out, " ", own->id);
        write_text(out, "\"");
        write_bytes(out, texts[1].data, texts[1].size);
        size_t children = 0;
        for (uint32_t child = joint + 1; child < it->character->joint_count; child++)
            if (it->character->joints[child].parent == (int)joint)
                write_whole(out, children++ ? "," : ",\"children\":[", it->rig + 1 + child);
        write_text(out, children ? "]}" : "}");
    }
    write_whole(out, ",{\"name\":\"body ", own->id);
    write_whole(out, "\",\"mesh\":", file->figure_meshes[own->figure]);
    write_whole(out, ",\"skin\":", it->skin);
    write_text(out, "}");
}

static void write_nodes(gltf_file *file) {
    for (person it = {0}; next_person(file, &it);)
        write_agent_node(file, &it);
    write_bytes(&file->rec->out, file->lists[GLTF_NODES].text.data, file->lists[GLTF_NODES].text.size);
    for (person it = {0}; gltf_has_skeletons(file) && next_person(file, &it);)
        if (it.character)
            write_skeleton_nodes(file, &it);
}

void gltf_write_bodies(gltf_file *file) {
    for (person it = {0}; gltf_has_skeletons(file) && next_person(file, &it);)
        if (it.character)
            write_whole(&file->rec->out, ",", it.rig + 1 + it.character->joint_count);
}

static void write_skin(writer *out, const person *it) {
    write_whole(out, it->skin ? ",{\"name\":\"rig " : "{\"name\":\"rig ", it->life->id);
    write_whole(out, "\",\"inverseBindMatrices\":", it->shared->inverse_binds);
    for (uint32_t joint = 0; joint < it->character->joint_count; joint++)
        write_whole(out, joint ? "," : ",\"joints\":[", it->rig + 1 + joint);
    write_text(out, "]}");
}

static void write_channels(writer *out, const person *it) {
    static const char *const paths[JOINT_PATH_COUNT] = {",\"path\":\"translation\"}}", ",\"path\":\"rotation\"}}",
                                                        ",\"path\":\"scale\"}}"};
    for (size_t i = 0; i < JOINT_PATH_COUNT + it->channels; i++) {
        const joint_channel *channel = i < JOINT_PATH_COUNT ? NULL : &it->shared->channels.items[i - JOINT_PATH_COUNT];
        write_whole(out, it->sampler + i ? ",{\"sampler\":" : "{\"sampler\":", it->sampler + i);
        write_whole(out, ",\"target\":{\"node\":", channel ? it->rig + 1 + channel->joint : it->node);
        write_text(out, paths[channel ? channel->path : i]);
    }
}

static void write_samplers(writer *out, const person *it) {
    write_whole(out, it->sampler ? ",{\"input\":" : "{\"input\":", it->accessor + TIMES);
    write_whole(out, ",\"output\":", it->accessor + PLACES);
    write_whole(out, "},{\"input\":", it->accessor + TIMES);
    write_whole(out, ",\"output\":", it->accessor + TURNS);
    write_whole(out, "},{\"input\":", it->accessor + LIFE_TIMES);
    write_whole(out, ",\"output\":", it->accessor + LIFE_SCALES);
    write_text(out, ",\"interpolation\":\"STEP\"}");
    for (size_t i = 0; i < it->channels; i++) {
        write_whole(out, ",{\"input\":", it->accessor + TIMES);
        write_whole(out, ",\"output\":", it->accessor + ACCESSORS_PER_AGENT + i);
        write_text(out, "}");
    }
}

/* Leaves the accessor open for its bounds. */
static void begin_accessor(gltf_file *file, size_t count, size_t width) {
    static const char *const types[] = {
        [1] = ",\"type\":\"SCALAR\"", [3] = ",\"type\":\"VEC3\"", [4] = ",\"type\":\"VEC4\""};
    writer *out = &file->rec->out;
    write_whole(out, ",{\"bufferView\":", file->lists[GLTF_VIEWS].count);
    write_whole(out, ",\"byteOffset\":", file->motion_bytes);
    write_whole(out, ",\"componentType\":5126,\"count\":", count);
    write_text(out, types[width]);
    file->motion_bytes += count * width * sizeof(float);
}

static void write_accessors(gltf_file *file, const person *it) {
    recording *rec = file->rec;
    const life *own = it->life;
    scale_keys scales = scale_keys_of(rec, own);
    for (int accessor = 0; accessor < ACCESSORS_PER_AGENT; accessor++) {
        bool moves = accessor < LIFE_TIMES;
        begin_accessor(file, moves ? own->frames : scales.count, widths[accessor]);
        if (widths[accessor] == 1) {
            write_decimal(&rec->out, ",\"min\":[", moves ? gltf_time(rec, own->first_frame) : scales.times[0],
                          TIME_PLACES);
            write_decimal(&rec->out, "],\"max\":[",
                          moves ? gltf_time(rec, own->last_frame) : scales.times[scales.count - 1], TIME_PLACES);
        }
        write_text(&rec->out, widths[accessor] == 1 ? "]}" : "}");
    }
    for (size_t i = 0; i < it->channels; i++) {
        begin_accessor(file, own->frames, joint_width(it->shared->channels.items[i].path));
        write_text(&rec->out, "}");
    }
}

void gltf_write_people(gltf_file *file, gltf_list_name list) {
    writer *out = &file->rec->out;
    if (list == GLTF_NODES) {
        write_nodes(file);
    } else if (list == GLTF_VIEWS) {
        write_whole(out, ",{\"buffer\":0,\"byteOffset\":", file->binary.size);
        write_whole(out, ",\"byteLength\":", file->motion_bytes);
        write_text(out, "}");
    } else {
        file->motion_bytes = list == GLTF_ACCESSORS ? 0 : file->motion_bytes;
        for (person it = {0}; next_person(file, &it);) {
            if (list == GLTF_SKINS && it.character)
                write_skin(out, &it);
            else if (list == GLTF_CHANNELS)
                write_channels(out, &it);
            else if (list == GLTF_SAMPLERS)
                write_samplers(out, &it);
            else if (list == GLTF_ACCESSORS)
                write_accessors(file, &it);
        }
    }
}

/* The binary part */

typedef struct motion_writer {
    gltf_file *file;
    joint_list joints;
} motion_writer;

/* q and -q are the same rotation. Keeping each near the one before makes a player turn the short way round. */
static void write_channel(writer *out, joint_path path, const throng_transform *joint, size_t stride, size_t frames) {
    float values[4] = {0};
    for (size_t frame = 0; frame < frames; frame++, joint += stride) {
        const float *next = joint_values(joint, path);
        float dot = 0;
        for (int i = 0; path == JOINT_ROTATION && i < 4; i++)
            dot += values[i] * next[i];
        for (size_t i = 0; i < joint_width(path); i++)
            values[i] = dot < 0 ? -next[i] : next[i];
        gltf_write_words(out, values, joint_width(path));
    }
}

static void write_motion(void *context, const life *it, const key_frame *keys, const limbs *poses) {
    motion_writer *self = context;
    recording *rec = self->file->rec;
    writer *out = &rec->out;
    for (size_t i = 0; i < it->frames; i++)
        gltf_write_words(out, &(float){gltf_time(rec, rec->first_frame + keys[i].frame)}, 1);
    for (size_t i = 0; i < it->frames; i++)
        gltf_write_words(out, (float[]){keys[i].x, keys[i].z, -keys[i].y}, 3);
    for (size_t i = 0; i < it->frames; i++)
        gltf_write_words(out, (float[]){0, keys[i].sine, 0, keys[i].cosine}, 4);
    scale_keys scales = scale_keys_of(rec, it);
    gltf_write_words(out, scales.times, scales.count);
    for (size_t i = 0; i < scales.count; i++)
        gltf_write_words(out, (float[]){scales.radii[i], scales.radii[i] > 0, scales.radii[i]}, 3);

    const throng_character *character = spool_character(self->file->frames, it);
    if (!character || !cast_poses(rec, character, poses, it->frames, &self->joints))
        return;
    const gltf_character *shared = shared_of(self->file, it);
    for (const joint_channel *each = shared->channels.items; each < shared->channels.items + shared->channels.count;
         each++)
        write_channel(out, each->path, self->joints.items + each->joint, character->joint_count, it->frames);
}

void gltf_write_motions(gltf_file *file) {
    motion_writer self = {file, {0}};
    spool_each_life(file->rec, file->frames, write_motion, &self);
    ARRAY_FREE(&file->rec->memory, self.joints);
}
