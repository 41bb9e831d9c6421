/* glTF's animations, sampled at even intervals. */
#include "runtime/character/gltf.h"

#include <string.h>

/* Longer clips are sampled more coarsely, and shorter ones more finely. */
enum { FRAMES_A_SECOND = 30, FEWEST_INTERVALS = 48, MOST_INTERVALS = 1800 };

typedef enum target_part { TRANSLATION, ROTATION, SCALE } target_part;

typedef struct channel {
    int joint;
    target_part part;
    bool stepped, cubic;
    gltf_numbers times, values;
} channel;

/* Leaves `joint` negative for a channel that moves no joint, such as one of a camera or of morph targets. */
static throng_status read_channel(gltf *file, const json_t *animation, const json_t *json, channel *it) {
    static const char *const parts[] = {"translation", "rotation", "scale"};
    json_t *node, *target = json_object_get(json, "target"), *index = json_object_get(target, "node");
    it->joint = -1;
    const char *path = gltf_text(target, "path");
    if (!index || strcmp(path, "weights") == 0)
        return THRONG_OK;
    for (it->part = TRANSLATION; strcmp(path, parts[it->part]) != 0; it->part++)
        if (it->part == SCALE)
            return GLTF_BROKEN(file, "a channel moves \"%.40s\", which is not translation, rotation, scale or weights",
                               path);
    TRY(gltf_item(file, "nodes", index, &node));
    it->joint = file->nodes[(size_t)json_number_value(index)].joint;
    if (it->joint < 0)
        return THRONG_OK;
    const json_t *number = json_object_get(json, "sampler"), *samplers = json_object_get(animation, "samplers");
    double place = json_is_number(number) ? json_number_value(number) : -1;
    if (place < 0 || place >= (double)json_array_size(samplers))
        return GLTF_BROKEN(file, "a channel has no sampler");
    const json_t *sampler = json_array_get(samplers, (size_t)place);
    size_t width = it->part == ROTATION ? 4 : 3;
    const char *between = gltf_text(sampler, "interpolation");
    it->stepped = strcmp(between, "STEP") == 0;
    it->cubic = strcmp(between, "CUBICSPLINE") == 0;
    if (*between && !it->stepped && !it->cubic && strcmp(between, "LINEAR") != 0)
        return GLTF_BROKEN(file, "\"%.40s\" is not LINEAR, STEP or CUBICSPLINE", between);
    TRY(gltf_accessor(file, json_object_get(sampler, "input"), "times", 1, 1, &it->times));
    TRY(gltf_accessor(file, json_object_get(sampler, "output"), parts[it->part], width, width, &it->values));
    if (it->values.count != it->times.count * (it->cubic ? 3 : 1))
        return GLTF_BROKEN(file, "a channel has %zu times but %zu values", it->times.count, it->values.count);
    for (size_t i = 1; i < it->times.count; i++)
        if (it->times.values[i] < it->times.values[i - 1])
            return GLTF_BROKEN(file, "a channel's times go backwards");
    return THRONG_OK;
}

/* Spherical interpolation without trigonometry: halves the arc until a straight blend is as good. */
static void turn_between(const float *from, const float *to, double share, float *out) {
    throng_transform a = NO_TRANSFORM, b = NO_TRANSFORM;
    quaternion_store(a.rotation, quaternion_load(from));
    quaternion_store(b.rotation, quaternion_load(to));
    while (fabs(quaternion_dot(quaternion_load(a.rotation), quaternion_load(b.rotation))) < 0.995) {
        *(share < 0.5 ? &b : &a) = transform_mix(&a, &b, 0.5);
        share = share < 0.5 ? 2 * share : 2 * share - 1;
    }
    a = transform_mix(&a, &b, share);
    memcpy(out, a.rotation, sizeof a.rotation);
}

/* `*key` is the last key at or before an earlier time, and is moved on. */
static void sample_channel(const channel *it, double time, size_t *key, throng_transform *pose) {
    const float *times = it->times.values;
    while (*key + 1 < it->times.count && times[*key + 1] <= time)
        ++*key;
    size_t next = *key + 1 < it->times.count ? *key + 1 : *key, width = it->values.width;
    double span = (double)times[next] - times[*key];
    double t = span > 0 && !it->stepped ? clamp((time - times[*key]) / span, 0, 1) : 0;
    const float *from = it->values.values + width * (it->cubic ? 3 * *key + 1 : *key);
    const float *to = it->values.values + width * (it->cubic ? 3 * next + 1 : next);
    float *out = it->part == TRANSLATION ? pose->translation : it->part == ROTATION ? pose->rotation : pose->scale;
    if (it->part == ROTATION && !it->cubic) {
        turn_between(from, to, t, out);
        return;
    }
    for (size_t i = 0; i < width; i++) {
        double eased = it->cubic ? t * t * (3 - 2 * t) : t;
        double bow = it->cubic ? span * t * (1 - t) * (from[width + i] * (1 - t) - (to - width)[i] * t) : 0;
        out[i] = (float)clamp(from[i] + ((double)to[i] - from[i]) * eased + bow, -1e30, 1e30);
    }
    if (it->part == ROTATION)
        quaternion_store(out, quaternion_load(out));
}

static throng_status read_animation(gltf *file, const json_t *animation, const char *name, size_t *poses) {
    rig *self = file->rig;
    const json_t *list = json_object_get(animation, "channels");
    size_t count = 0;
    channel *channels = rig_scratch(self, json_array_size(list), sizeof *channels);
    if (!channels)
        return OUT_OF_MEMORY(self->error);
    double start = INFINITY, end = -INFINITY;
    for (size_t i = 0; i < json_array_size(list); i++) {
        channel *it = &channels[count];
        TRY(read_channel(file, animation, json_array_get(list, i), it));
        if (it->joint < 0)
            continue;
        start = lesser(start, it->times.values[0]);
        end = greater(end, it->times.values[it->times.count - 1]);
        if (++count > 3 * self->joints.count)
            return GLTF_BROKEN(file, "it moves the same joint by several channels");
    }
    if (count == 0)
        return THRONG_OK;
    bool still = end - start < 1e-3;
    uint32_t intervals = (uint32_t)clamp(round((end - start) * FRAMES_A_SECOND), FEWEST_INTERVALS, MOST_INTERVALS);
    throng_clip clip = {.duration = still ? 1 : end - start, .frame_count = still ? 2 : intervals + 1};
    if ((*poses += clip.frame_count * self->joints.count) > THRONG_MOST_JOINT_FRAMES)
        return OVER_LIMIT(self->error, THRONG_MOST_JOINT_FRAMES, "the file has too many frames times joints");
    if (self->clips.count >= THRONG_MOST_CLIPS)
        return OVER_LIMIT(self->error, THRONG_MOST_CLIPS, "the file has too many animations");
    clip.name = clip.source = rig_name(self, name, NULL);
    clip.frames = rig_keep(self, clip.frame_count * self->joints.count, sizeof *clip.frames);
    if (!clip.name || !clip.frames || !ARRAY_PUSH(&self->memory, self->clips, clip))
        return OUT_OF_MEMORY(self->error);
    for (size_t f = 0; f < clip.frame_count; f++)
        for (size_t j = 0; j < self->joints.count; j++)
            rig_frame(self, &clip, f)[j] = self->joints.items[j].rest;
    for (const channel *it = channels; it < channels + count; it++)
        for (size_t f = 0, key = 0; f < clip.frame_count; f++)
            sample_channel(it, start + (end - start) * (double)f / (clip.frame_count - 1), &key,
                           &rig_frame(self, &clip, f)[it->joint]);
    return THRONG_OK;
}

throng_status gltf_read_animations(gltf *file) {
    const json_t *animations = json_object_get(file->root, "animations");
    for (size_t i = 0, poses = 0; i < json_array_size(animations); i++) {
        const json_t *animation = json_array_get(animations, i);
        char number[32];
        (void)snprintf(number, sizeof number, "animation_%zu", i);
        const char *name = *gltf_text(animation, "name") ? gltf_text(animation, "name") : number;
        throng_status status = read_animation(file, animation, name, &poses);
        if (status != THRONG_OK) {
            error_prefix(file->rig->error, "animation \"%.60s\"", name);
            return status;
        }
    }
    if (file->rig->clips.count == 0)
        return GLTF_BROKEN(file, "it has a skeleton but no animation of it; a character needs at least a walk");
    return THRONG_OK;
}
