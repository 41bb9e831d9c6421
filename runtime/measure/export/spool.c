#include "runtime/measure/export/spool.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { FEWEST_SORTED_POSES = 1 << 14 };

static FILE *open_scratch(recording *rec) {
    FILE *file = os_open_scratch(throng_draft_path(rec->out.draft));
    if (!file || setvbuf(file, NULL, _IONBF, 0) != 0)
        recording_fail(rec, errno);
    return file;
}

void spool_open(recording *rec, spool *self, const skeleton_budget *budget) {
    bool chooses = rec->options.figures == THRONG_FIGURES_AUTO;
    self->figures = chooses ? THRONG_FIGURES_SKELETONS : rec->options.figures;
    self->budget = chooses ? budget : NULL;
    rec->needs_camera = rec->options.camera.find != NULL;
    self->file = open_scratch(rec);
    if (self->figures != THRONG_FIGURES_POSTS) {
        self->limbs_file = open_scratch(rec);
        rec->needs_gaits = rec->needs_lives = true;
    }
}

/* The direction midway between +x and the heading, from whichever of two forms is far from zero. */
static throng_vec2 half_turn(throng_vec2 heading) {
    double length = vec2_length(heading);
    throng_vec2 half = heading.x >= 0 ? (throng_vec2){length + heading.x, heading.y}
                                      : (throng_vec2){fabs(heading.y), copysign(length - heading.x, heading.y)};
    return length > 0 ? vec2_scale(half, 1 / vec2_length(half)) : (throng_vec2){1, 0};
}

static void spool_limbs(recording *rec, spool *self) {
    size_t count = rec->samples.count;
    uint64_t joints = 0, new_joints = 0;
    for (size_t i = 0, place = 0; i < count; i++, place++) {
        place = recording_find_life(rec, place, rec->samples.items[i].id);
        life *it = &rec->lives.items[place];
        if (it->frames == 1 && !cast_admit(rec, &self->cast, it, rec->gaits.items[i]))
            return;
        self->limbs.items[i] = cast_limbs(&self->cast, it, rec->gaits.items[i]);
        const throng_character *character = spool_character(self, it);
        joints += character ? character->joint_count : 0;
        new_joints += character && it->frames == 1 ? character->joint_count : 0;
    }
    if (fwrite(self->limbs.items, sizeof(limbs), count, self->limbs_file) != count)
        recording_fail(rec, errno);
    const skeleton_budget *budget = self->budget;
    if (!budget)
        return;
    self->skeleton_bytes += budget->joint_frame_bytes * (double)joints + budget->joint_bytes * (double)new_joints;
    if (self->skeleton_bytes > budget->most_bytes) {
        throng_error warning;
        error_set(&warning, THRONG_FULL, "%s: too many people and frames for a skeleton each, so %s", rec->path,
                  budget->warning);
        recording_warn(rec, &warning);
        self->figures = budget->otherwise;
        self->budget = NULL;
        rec->needs_gaits = self->figures != THRONG_FIGURES_POSTS;
    }
}

void spool_frame(recording *rec, void *state) {
    spool *self = state;
    size_t count = rec->samples.count;
    self->largest = count > self->largest ? count : self->largest;
    if (!ARRAY_RESERVE(&rec->memory, self->poses, 2 * self->largest + 1) ||
        (rec->needs_gaits && !ARRAY_RESERVE(&rec->memory, self->limbs, self->largest + 1)) ||
        !ARRAY_PUSH(&rec->memory, self->frames, (spooled_frame){rec->frame, self->total, count})) {
        recording_fail(rec, ENOMEM);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        const sample *it = &rec->samples.items[i];
        throng_vec2 turn = half_turn(it->heading);
        self->poses.items[i] = (pose){.id = it->id,
                                      .group_index = it->group_index,
                                      .x = (float)(it->at.x - rec->origin.x),
                                      .y = (float)(it->at.y - rec->origin.y),
                                      .z = (float)it->at.z,
                                      .cosine = (float)turn.x,
                                      .sine = (float)turn.y,
                                      .radius = (float)it->radius};
    }
    self->total += count;
    if (fwrite(self->poses.items, sizeof(pose), count, self->file) != count)
        recording_fail(rec, errno);
    if (rec->needs_gaits)
        spool_limbs(rec, self);
    solids_frame(rec, &self->scenery);
}

static bool read_rows(recording *rec, FILE *file, uint64_t first, size_t count, void *rows, size_t size) {
    errno = EIO;
    if (writer_is_ok(&rec->out) &&
        (fseek(file, (long)(first * size), SEEK_SET) != 0 || fread(rows, size, count, file) != count))
        recording_fail(rec, errno);
    return writer_is_ok(&rec->out);
}

bool spool_read(recording *rec, spool *self, uint64_t first, size_t count) {
    return read_rows(rec, self->file, first, count, self->poses.items, sizeof(pose));
}

bool spool_read_limbs(recording *rec, spool *self, uint64_t first, size_t count) {
    return read_rows(rec, self->limbs_file, first, count, self->limbs.items, sizeof(limbs));
}

void spool_close(recording *rec, void *state) {
    spool *self = state;
    if (self->file)
        (void)fclose(self->file);
    if (self->limbs_file)
        (void)fclose(self->limbs_file);
    ARRAY_FREE(&rec->memory, self->frames);
    ARRAY_FREE(&rec->memory, self->poses);
    ARRAY_FREE(&rec->memory, self->limbs);
    cast_free(rec, &self->cast);
    solids_free(rec, &self->scenery);
}

/* The spool is turned from frames into agents for a batch of consecutive lives at a time, as many as fit into `keys`.
 * Their poses are the first that are left of each frame. */
typedef struct life_batch {
    size_t first, end;
    uint64_t first_frame, last_frame;
    key_frame *keys;
    limbs *limbs;   /* NULL for posts. */
    size_t *filled; /* For each life, where its next key goes. */
    size_t capacity;
} life_batch;

static void next_batch(const recording *rec, life_batch *batch) {
    batch->first = batch->end;
    batch->first_frame = UINT64_MAX, batch->last_frame = 0;
    for (size_t used = 0; batch->end < rec->lives.count; batch->end++) {
        const life *it = &rec->lives.items[batch->end];
        if (used + it->frames > batch->capacity)
            break;
        batch->filled[batch->end - batch->first] = used;
        used += it->frames;
        batch->first_frame = it->first_frame < batch->first_frame ? it->first_frame : batch->first_frame;
        batch->last_frame = it->last_frame > batch->last_frame ? it->last_frame : batch->last_frame;
    }
}

static void take_poses(recording *rec, spool *self, life_batch *batch, spooled_frame *frame) {
    size_t count = frame->count < batch->end - batch->first ? frame->count : batch->end - batch->first;
    if (count == 0 || !spool_read(rec, self, frame->first, count) ||
        (batch->limbs && !spool_read_limbs(rec, self, frame->first, count)))
        return;
    const pose *poses = self->poses.items;
    uint32_t number = (uint32_t)(frame->frame - rec->first_frame);
    for (size_t i = 0, place = batch->first; i < count && poses[i].id <= rec->lives.items[batch->end - 1].id; i++) {
        place = recording_find_life(rec, place, poses[i].id);
        size_t key = batch->filled[place++ - batch->first]++;
        batch->keys[key] = (key_frame){number, poses[i].x, poses[i].y, poses[i].z, poses[i].cosine, poses[i].sine};
        if (batch->limbs)
            batch->limbs[key] = self->limbs.items[i];
        frame->first++, frame->count--;
    }
}

/* q and -q are the same turn. */
static void keep_turns_near(key_frame *keys, size_t count) {
    for (size_t i = 1; i < count; i++)
        if (keys[i].sine * keys[i - 1].sine + keys[i].cosine * keys[i - 1].cosine < 0)
            keys[i].sine = -keys[i].sine, keys[i].cosine = -keys[i].cosine;
}

static int frame_order(const void *number, const void *frame) {
    uint64_t a = *(const uint64_t *)number, b = ((const spooled_frame *)frame)->frame;
    return (a > b) - (a < b);
}

void spool_each_life(recording *rec, spool *self, life_visitor *visit, void *context) {
    size_t frame_count = self->frames.count;
    bool posed = self->figures != THRONG_FIGURES_POSTS;
    life_batch batch = {.capacity = FEWEST_SORTED_POSES + frame_count + self->largest};
    spooled_frame *left = memory_new(&rec->memory, frame_count, sizeof *left);
    batch.keys = memory_new(&rec->memory, batch.capacity, sizeof *batch.keys);
    batch.limbs = posed ? memory_new(&rec->memory, batch.capacity, sizeof *batch.limbs) : NULL;
    batch.filled = memory_new(&rec->memory, batch.capacity, sizeof *batch.filled);
    bool room = left && batch.keys && batch.filled && (batch.limbs || !posed);
    if (!room)
        recording_fail(rec, ENOMEM);
    else if (frame_count > 0)
        memcpy(left, self->frames.items, frame_count * sizeof *left);
    while (room && batch.end < rec->lives.count && writer_is_ok(&rec->out)) {
        next_batch(rec, &batch);
        spooled_frame *frame = bsearch(&batch.first_frame, left, frame_count, sizeof *left, frame_order);
        for (; frame < left + frame_count && frame->frame <= batch.last_frame; frame++)
            take_poses(rec, self, &batch, frame);
        for (size_t i = batch.first, key = 0; i < batch.end && writer_is_ok(&rec->out); i++) {
            keep_turns_near(batch.keys + key, rec->lives.items[i].frames);
            visit(context, &rec->lives.items[i], batch.keys + key, posed ? batch.limbs + key : NULL);
            key += rec->lives.items[i].frames;
        }
    }
    memory_free(&rec->memory, left);
    memory_free(&rec->memory, batch.keys);
    memory_free(&rec->memory, batch.limbs);
    memory_free(&rec->memory, batch.filled);
}
