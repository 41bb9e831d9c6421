#include "runtime/character/stride.h"

#include <stdlib.h>
#include <string.h>

/* In heights. */
#define FOOT_HEIGHT 0.1     /* Vertices that come this near the lowest are the feet's. */
#define CONTACT_DEPTH 0.004 /* A vertex this much higher than another bears 1/e of its weight. */
#define AIRBORNE 0.03       /* A foot this far above the ground bears none. */
#define USUAL_STRIDE 0.8    /* For a clip whose feet show none. */

enum { MOST_MEASURED = 20000, MOST_TRACKED = 1500 }; /* Vertices. */

pose_extent pose_measure(const rig *self, const throng_transform *pose, throng_matrix *matrices) {
    throng_character_skin(&self->character, pose, matrices);
    pose_extent it = {.low = INFINITY, .high = -INFINITY};
    for (size_t v = 0; v < self->vertices.count; v++) {
        throng_vec3 at = throng_vertex_posed(&self->vertices.items[v], matrices);
        it.low = lesser(it.low, at.z), it.high = greater(it.high, at.z);
        it.middle = vec2_step(it.middle, vec3_flat(at), 1.0 / (double)self->vertices.count);
    }
    throng_box feet = EMPTY_BOX;
    for (size_t v = 0; v < self->vertices.count; v++) {
        throng_vec3 at = throng_vertex_posed(&self->vertices.items[v], matrices);
        if (at.z <= it.low + FOOT_HEIGHT * (it.high - it.low))
            feet = box_with(feet, vec3_flat(at));
    }
    it.feet = vec2_scale(vec2_add(feet.min, feet.max), 0.5);
    return it;
}

static void move_root(const rig *self, const throng_clip *clip, size_t frame, throng_vec2 by, double up) {
    float *root = rig_frame(self, clip, frame)->translation;
    vec3_store(root, vec3_plus(vec3_load(root), (throng_vec3){by.x, by.y, up}, 1));
}

static double rotation_between(const rig *self, const throng_clip *clip, size_t one, size_t other) {
    double sum = 0;
    for (size_t j = 0; j < self->joints.count; j++) {
        quaternion a = quaternion_load(rig_frame(self, clip, one)[j].rotation);
        quaternion apart =
            quaternion_times(quaternion_inverse(a), quaternion_load(rig_frame(self, clip, other)[j].rotation));
        sum += vec3_length((throng_vec3){apart.x, apart.y, apart.z});
    }
    return sum;
}

throng_status stride_close_loop(rig *self, throng_clip *clip, throng_matrix *matrices) {
    size_t last = clip->frame_count - 1, frame_size = self->joints.count * sizeof *clip->frames;
    pose_extent start = pose_measure(self, clip->frames, matrices);
    throng_vec2 travel = vec2_sub(pose_measure(self, rig_frame(self, clip, last), matrices).middle, start.middle);
    if (vec2_length(travel) > SHORTEST_STRIDE * (start.high - start.low))
        for (size_t f = 0; f <= last; f++)
            move_root(self, clip, f, vec2_scale(travel, -(double)f / (double)last), 0);
    /* Many clips stop one key short of their first pose, and leave that interval to the player. */
    double pace = (rotation_between(self, clip, 0, 1) + rotation_between(self, clip, last - 1, last)) / 2;
    size_t missing = (size_t)clamp(round(rotation_between(self, clip, last, 0) / (pace + 1e-6)), 0, 4);
    if (missing) {
        void *frames = rig_keep(self, clip->frame_count + missing, frame_size);
        if (!frames)
            return OUT_OF_MEMORY(self->error);
        clip->frames = memcpy(frames, clip->frames, clip->frame_count * frame_size);
        clip->frame_count += (uint32_t)missing;
        clip->duration *= (double)(last + missing) / (double)last;
    }
    for (size_t k = 1; k < missing; k++) {
        memcpy(rig_frame(self, clip, last + k), rig_frame(self, clip, last), frame_size);
        throng_character_blend(&self->character, rig_frame(self, clip, last + k), clip->frames,
                               (double)k / (double)missing);
    }
    memcpy(rig_frame(self, clip, last + missing), clip->frames, frame_size);
    return THRONG_OK;
}

/* Where the vertices of the feet are in each frame. */
typedef struct foot_tracks {
    throng_vec3 *places;
    size_t count, intervals;
    double ground;
} foot_tracks;

static throng_status track_feet(rig *self, const throng_clip *clip, throng_matrix *matrices, foot_tracks *tracks) {
    size_t every = self->vertices.count / MOST_MEASURED + 1, measured = (self->vertices.count + every - 1) / every;
    double *lowest = rig_scratch(self, measured, sizeof *lowest), bottom = INFINITY;
    double *floors = rig_scratch(self, clip->frame_count, sizeof *floors);
    size_t *feet = rig_scratch(self, measured, sizeof *feet), count = 0;
    if (!lowest || !floors || !feet)
        return OUT_OF_MEMORY(self->error);
    for (size_t f = 0; f < clip->frame_count; f++) {
        throng_character_skin(&self->character, rig_frame(self, clip, f), matrices);
        floors[f] = INFINITY;
        for (size_t v = 0; v < measured; v++) {
            double z = throng_vertex_posed(&self->vertices.items[v * every], matrices).z;
            if (!isfinite(z))
                return FAIL(self->error, THRONG_FORMAT, "its %s moves vertices out of all bounds", clip->name);
            lowest[v] = f ? lesser(lowest[v], z) : z;
            floors[f] = lesser(floors[f], z);
        }
        bottom = lesser(bottom, floors[f]);
    }
    for (size_t v = 0; v < measured; v++)
        if (lowest[v] <= bottom + FOOT_HEIGHT)
            feet[count++] = v * every;
    every = count / MOST_TRACKED + 1;
    /* Even a run has a foot down for a quarter of the time, and a toe may dip below the ground for less. */
    qsort(floors, clip->frame_count, sizeof *floors, number_order);
    *tracks = (foot_tracks){NULL, (count + every - 1) / every, clip->frame_count - 1, floors[clip->frame_count / 4]};
    if (!(tracks->places = rig_scratch(self, tracks->count * clip->frame_count, sizeof *tracks->places)))
        return OUT_OF_MEMORY(self->error);
    for (size_t f = 0; f < clip->frame_count; f++) {
        throng_character_skin(&self->character, rig_frame(self, clip, f), matrices);
        for (size_t v = 0; v < tracks->count; v++)
            tracks->places[f * tracks->count + v] =
                throng_vertex_posed(&self->vertices.items[feet[v * every]], matrices);
    }
    return THRONG_OK;
}

/* How far the lowest vertices push the body from one frame to the next. Those that move along `forward`, which may be
 * zero, are swinging however low they are. False if no foot is down. */
static bool push_in(const foot_tracks *tracks, size_t frame, throng_vec2 forward, throng_vec2 *push) {
    const throng_vec3 *from = tracks->places + frame * tracks->count, *to = from + tracks->count;
    double total = 0;
    *push = (throng_vec2){0};
    for (size_t v = 0; v < tracks->count; v++) {
        throng_vec2 back = vec2_sub(vec3_flat(from[v]), vec3_flat(to[v]));
        double height = (from[v].z + to[v].z) / 2 - tracks->ground;
        if (!(height < AIRBORNE) || vec2_dot(back, forward) < 0)
            continue;
        double weight = repeatable_exp(-greater(height, -FOOT_HEIGHT) / CONTACT_DEPTH);
        *push = vec2_step(*push, back, weight);
        total += weight;
    }
    if (total > 0)
        *push = vec2_scale(*push, 1 / total);
    return total > 0;
}

/* In the air the body keeps the mean pace that it has on the ground. */
static throng_vec2 whole_push(const foot_tracks *tracks, throng_vec2 forward) {
    throng_vec2 sum = {0}, push;
    size_t down = 0;
    for (size_t f = 0; f < tracks->intervals; f++)
        if (push_in(tracks, f, forward, &push))
            sum = vec2_add(sum, push), down++;
    return vec2_scale(sum, down ? (double)tracks->intervals / (double)down : 0);
}

throng_status stride_travel(rig *self, const throng_clip *clip, throng_matrix *matrices, throng_vec2 *travel) {
    foot_tracks tracks;
    TRY(track_feet(self, clip, matrices, &tracks));
    *travel = whole_push(&tracks, (throng_vec2){0});
    return THRONG_OK;
}

/* The frame about which the left foot moves backwards and the right one forwards. */
static size_t left_stance(const foot_tracks *tracks) {
    throng_vec2 harmonic = {0};
    for (size_t v = 0; v < tracks->count; v++) {
        const throng_vec3 *place = tracks->places + v;
        double side = 0;
        for (size_t f = 0; f < tracks->intervals; f++)
            side += place[f * tracks->count].y;
        for (size_t f = 0; f < tracks->intervals; f++)
            harmonic = vec2_step(harmonic, repeatable_direction(((double)f + 0.5) / (double)tracks->intervals),
                                 side * (place[f * tracks->count].x - place[(f + 1) * tracks->count].x));
    }
    size_t best = 0;
    for (size_t f = 1; f < tracks->intervals; f++)
        if (vec2_dot(harmonic, repeatable_direction((double)f / (double)tracks->intervals)) >
            vec2_dot(harmonic, repeatable_direction((double)best / (double)tracks->intervals)))
            best = f;
    return best;
}

static throng_status start_at(rig *self, const throng_clip *clip, size_t first) {
    size_t frame_size = self->joints.count * sizeof *clip->frames, intervals = clip->frame_count - 1;
    char *old = rig_scratch(self, intervals, frame_size);
    if (!old)
        return OUT_OF_MEMORY(self->error);
    memcpy(old, clip->frames, intervals * frame_size);
    for (size_t f = 0; f <= intervals; f++)
        memcpy(rig_frame(self, clip, f), old + (first + f) % intervals * frame_size, frame_size);
    return THRONG_OK;
}

throng_status stride_fit(rig *self, throng_clip *clip, throng_matrix *matrices) {
    const throng_vec2 forward = {1, 0};
    foot_tracks tracks;
    TRY(track_feet(self, clip, matrices, &tracks));
    throng_vec2 *offsets = rig_scratch(self, clip->frame_count, sizeof *offsets), mean = {0}, push;
    if (!offsets)
        return OUT_OF_MEMORY(self->error);
    throng_vec2 travel = whole_push(&tracks, forward);
    bool walks = whole_push(&tracks, (throng_vec2){0}).x >= SHORTEST_STRIDE;
    clip->stride = walks ? travel.x : USUAL_STRIDE;
    /* The root takes up the difference between the foot's pace and an even one, so the body surges as it was drawn. */
    for (size_t f = 0; walks && f < tracks.intervals; f++) {
        offsets[f + 1] = offsets[f];
        if (push_in(&tracks, f, forward, &push))
            offsets[f + 1] = vec2_step(vec2_add(offsets[f], push), travel, -1 / (double)tracks.intervals);
        mean = vec2_step(mean, offsets[f], 1 / (double)tracks.intervals);
    }
    for (size_t f = 0; f < clip->frame_count; f++)
        move_root(self, clip, f, vec2_sub(offsets[f], mean), -tracks.ground);
    return start_at(self, clip, left_stance(&tracks));
}
