/* The crowd as a USD point instancer. Only those who are alive are in a frame's arrays, and `ids` tells a renderer who
 * is who. The prototypes are a post for each group. With poses, a second instancer refers to the first for its
 * places. Its prototypes are figures in fixed poses, of which everybody takes the nearest in each frame, so that the
 * skeletons do not grow in number with the crowd. */
#include "runtime/measure/export/usd.h"

#include <errno.h>
#include <stdio.h>

typedef enum attribute { IDS, PROTOTYPES, POSITIONS, VELOCITIES, ORIENTATIONS, SCALES, ATTRIBUTE_COUNT } attribute;

static const char *const declarations[ATTRIBUTE_COUNT] = {"int64[] ids",          "int[] protoIndices",
                                                          "point3f[] positions",  "vector3f[] velocities",
                                                          "quath[] orientations", "float3[] scales"};

/* Poses in a cycle of the walk or the run, which puts a foot within 1/128 of a stride of its place; in a clip that is
 * blended with another; and in a second of any other clip, up to a limit. Blends go in quarters. */
enum { STRIDE_POSES = 64, BLENDED_POSES = 16, POSES_A_SECOND = 12, MOST_POSES = 240, BLEND_LEVELS = 4 };

/* Rounded limbs, in the order in which they were first needed, and a hash table of their places plus 1. */
typedef struct pose_set {
    ARRAY(limbs) items;
    uint32_t *table;
    size_t size;
} pose_set;

typedef struct instancer {
    recording *rec;
    spool *frames;
    bool posed;
    pose_set prototypes;
    pose_set animations; /* Their `figure` is a character. */
} instancer;

static float rounded_phase(const throng_character *character, uint16_t clip, float phase, bool blended) {
    bool steps = character->clips[clip].stride > 0;
    if (blended && clip == THRONG_CLIP_IDLE)
        return 0;
    double by_time = clamp(ceil(character->clips[clip].duration * POSES_A_SECOND), 1, MOST_POSES);
    double count = blended ? BLENDED_POSES : steps ? STRIDE_POSES : by_time;
    double nearest = (double)whole_below(phase * count + 0.5);
    return (steps || clip == THRONG_CLIP_IDLE) && nearest == count ? 0 : (float)(nearest / count);
}

/* A renderer's work grows with the prototypes, so those of one tint share a look too. */
static limbs rounded(const cast *all, const limbs *it) {
    const throng_character *character = cast_character_of(all, it->figure);
    limbs near = {all->figures.items[it->figure].alike, it->clip,
                  .blend = (float)whole_below(it->blend * BLEND_LEVELS + 0.5) / BLEND_LEVELS};
    if (character)
        near.phase = rounded_phase(character, it->clip, it->phase, near.blend > 0);
    if (character && near.blend > 0) {
        near.other = it->other;
        near.other_phase = rounded_phase(character, it->other, it->other_phase, true);
    }
    return near;
}

static uint32_t *entry_for(const pose_set *set, const limbs *it) {
    uint64_t moment = (uint64_t)(it->phase * 1024) << 20 | (uint64_t)(it->other_phase * 1024) << 8 |
                      (uint64_t)(it->blend * BLEND_LEVELS);
    for (uint64_t at = mix_bits((uint64_t)it->figure << 32 | (uint64_t)it->clip << 16 | it->other, moment);; at++) {
        uint32_t *entry = &set->table[at & (set->size - 1)];
        const limbs *held = *entry ? &set->items.items[*entry - 1] : NULL;
        if (!held || (held->figure == it->figure && held->clip == it->clip && held->other == it->other &&
                      held->phase == it->phase && held->other_phase == it->other_phase && held->blend == it->blend))
            return entry;
    }
}

/* Adds it if it is new. 0 after a failure of the recording. */
static uint32_t place_in(recording *rec, pose_set *set, limbs it) {
    if (2 * set->items.count >= set->size) {
        size_t size = set->size ? 2 * set->size : 1024;
        uint32_t *table =
            ARRAY_RESERVE(&rec->memory, set->items, size / 2) ? memory_new(&rec->memory, size, sizeof *table) : NULL;
        if (!table) {
            recording_fail(rec, ENOMEM);
            return 0;
        }
        memory_free(&rec->memory, set->table);
        set->table = table, set->size = size;
        for (uint32_t i = 0; i < set->items.count; i++)
            *entry_for(set, &set->items.items[i]) = i + 1;
    }
    uint32_t *entry = entry_for(set, &it);
    if (!*entry) {
        set->items.items[set->items.count++] = it;
        *entry = (uint32_t)set->items.count;
    }
    return *entry - 1;
}

/* Between frames USD carries each instance on at its velocity, so that is the one that leads to its next place. Without
 * velocities it would blend the arrays entry by entry, and so blend different people after an exit and a birth. */
static char *put_value(char *at, attribute which, const pose *it, const pose *next, double rate) {
    if (which == POSITIONS)
        return usd_put_triple(at, it->x, it->y, it->z);
    if (which == VELOCITIES)
        return usd_put_triple(at, (next->x - it->x) * rate, (next->y - it->y) * rate, (next->z - it->z) * rate);
    if (which == IDS || which == PROTOTYPES)
        return put_whole(at, which == IDS ? it->id : it->group_index);
    at = usd_put_number(PUT_LITERAL(at, "("), which == SCALES ? it->radius : it->cosine);
    if (which == ORIENTATIONS)
        return PUT_LITERAL(usd_put_number(PUT_LITERAL(at, ", 0, 0, "), it->sine), ")");
    return PUT_LITERAL(usd_put_number(PUT_LITERAL(at, ", "), it->radius), ", 1)");
}

static char *put_posed_value(instancer *self, char *at, attribute which, const pose *it, const limbs *its) {
    if (which == PROTOTYPES)
        return put_whole(at, place_in(self->rec, &self->prototypes, rounded(&self->frames->cast, its)));
    return its->height > 0 ? usd_put_triple(at, its->height, its->height, its->height)
                           : put_value(at, which, it, it, 0);
}

static void write_values(instancer *self, const spooled_frame *frame, attribute which) {
    recording *rec = self->rec;
    spool *frames = self->frames;
    bool looks_ahead = which == VELOCITIES && frame + 1 < frames->frames.items + frames->frames.count;
    bool posed = self->posed && (which == PROTOTYPES || which == SCALES);
    size_t count = frame->count + (looks_ahead ? frame[1].count : 0);
    if (!spool_read(rec, frames, frame->first, count) || (posed && !spool_read_limbs(rec, frames, frame->first, count)))
        return;
    double rate = looks_ahead ? 1 / (rec->interval * (double)(frame[1].frame - frame->frame)) : 0;
    const pose *poses = frames->poses.items, *next = poses + frame->count, *end = poses + count;
    for (const pose *it = poses; it < poses + frame->count; it++) {
        while (next < end && next->id < it->id)
            next++;
        char *at = writer_room(&rec->out, USD_LONGEST_TUPLE);
        at = it > poses ? PUT_LITERAL(at, ", ") : at;
        writer_fill(&rec->out, posed ? put_posed_value(self, at, which, it, &frames->limbs.items[it - poses])
                                     : put_value(at, which, it, next < end && next->id == it->id ? next : it, rate));
    }
}

static void write_attribute(instancer *self, attribute which) {
    recording *rec = self->rec;
    writer *out = &rec->out;
    write_format(out, "        %s.timeSamples = {\n", declarations[which]);
    size_t index = 0;
    for (uint64_t frame = rec->first_frame; frame <= rec->frame && writer_is_ok(out); frame++) {
        write_whole(out, "            ", frame);
        write_text(out, ": [");
        if (index < self->frames->frames.count && self->frames->frames.items[index].frame == frame)
            write_values(self, &self->frames->frames.items[index++], which);
        write_text(out, "],\n");
    }
    write_text(out, "        }\n");
}

static void write_posed_prototype(instancer *self, size_t index) {
    limbs it = self->prototypes.items.items[index];
    uint32_t figure_index = it.figure;
    it.figure = self->frames->cast.figures.items[figure_index].character;
    char name[32], animation[64];
    (void)snprintf(name, sizeof name, "Posed%zu", index);
    (void)snprintf(animation, sizeof animation, "/Throng/Poses/Pose%u",
                   it.figure == NO_CHARACTER ? 0 : place_in(self->rec, &self->animations, it));
    usd_write_instance(self->rec, &self->frames->cast, 12, name, figure_index, animation);
}

static void write_prototypes(instancer *self) {
    recording *rec = self->rec;
    writer *out = &rec->out;
    size_t count = self->posed ? self->prototypes.items.count : rec->groups.count;
    write_text(out, "        rel prototypes = [");
    for (size_t i = 0; i < count; i++)
        write_format(out, "%s</Throng/%s%zu>", i ? ", " : "",
                     self->posed ? "People/Prototypes/Posed" : "Crowd/Prototypes/Group", i);
    write_text(out, "]\n\n        def Scope \"Prototypes\"\n        {\n");
    for (size_t i = 0; i < count; i++) {
        if (self->posed) {
            write_posed_prototype(self, i);
            continue;
        }
        write_format(out, "            def Mesh \"Group%zu\"\n            {\n", i);
        usd_write_post(rec, 16, &rec->groups.items[i]);
        write_text(out, "            }\n");
    }
    write_text(out, "        }\n");
}

static void write_poses(instancer *self) {
    writer *out = &self->rec->out;
    const cast *all = &self->frames->cast;
    joint_list joints = {0};
    write_text(out, "\n    def Scope \"Poses\"\n    {\n");
    for (size_t i = 0; i < self->animations.items.count; i++) {
        const limbs *it = &self->animations.items.items[i];
        const throng_character *character = all->characters.items[it->figure].character;
        char name[32];
        (void)snprintf(name, sizeof name, "Pose%zu", i);
        usd_begin_animation(out, 8, name, it->figure);
        if (!cast_poses(self->rec, character, it, 1, &joints))
            break;
        for (usd_joint_array which = 0; which < USD_JOINT_ARRAYS; which++) {
            write_format(out, "            %s = ", usd_joint_declarations[which]);
            usd_write_joint_array(out, which, joints.items, character->joint_count);
            write_text(out, "\n");
        }
        write_text(out, "        }\n");
    }
    write_text(out, "    }\n");
    ARRAY_FREE(&self->rec->memory, joints);
}

void usd_write_instancer(recording *rec, spool *frames) {
    instancer self = {.rec = rec, .frames = frames};
    write_text(&rec->out, "    def PointInstancer \"Crowd\"\n    {\n");
    if (frames->figures != THRONG_FIGURES_POSTS)
        write_text(&rec->out, "        uniform token purpose = \"guide\"\n");
    for (attribute which = 0; which < ATTRIBUTE_COUNT; which++)
        write_attribute(&self, which);
    write_prototypes(&self);
    write_text(&rec->out, "    }\n");
}

void usd_write_posed_people(recording *rec, spool *frames) {
    instancer self = {.rec = rec, .frames = frames, .posed = true};
    write_text(&rec->out, "\n    def PointInstancer \"People\" (references = </Throng/Crowd>)\n    {\n"
                          "        uniform token purpose = \"default\"\n");
    write_attribute(&self, PROTOTYPES);
    write_attribute(&self, SCALES);
    write_prototypes(&self);
    write_text(&rec->out, "    }\n");
    write_poses(&self);
    pose_set *sets[] = {&self.prototypes, &self.animations};
    for (size_t i = 0; i < COUNT_OF(sets); i++) {
        ARRAY_FREE(&rec->memory, sets[i]->items);
        memory_free(&rec->memory, sets[i]->table);
    }
}
