#include "runtime/character/stride.h"

#include <stdlib.h>
#include <string.h>

/* In heights. */
#define FOOT_HEIGHT 0.1
#define CONTACT_DEPTH 0.004 /* A vertex this much higher than another bears 1/e of its weight. */
#define AIRBORNE 0.04       /* A foot this far above the ground bears none. */
#define SHORTEST_STRIDE 0.1
#define SMALLEST_LOOP 3e-4 /* The area that a foot goes round, seen from the side. */
#define USUAL_STRIDE 0.8   /* For a clip whose feet show none. */

/* An animator's planted foot moves unevenly. This share of the unevenness is taken up by changing the timing, and the
 * rest by letting the body surge. Either alone would be jerky. */
#define RETIMED 0.6

enum { MOST_TRACKED = 1500 }; /* Vertices. */

pose_extent gauge_pose(const gauge *self, const throng_transform *pose) {
    const throng_character *character = &self->rig->character;
    throng_character_skin(character, pose, self->matrices);
    pose_extent it = {.low = INFINITY, .high = -INFINITY};
    for (size_t v = 0; v < character->vertex_count; v++) {
        throng_vec3 at = throng_vertex_posed(&character->vertices[v], self->matrices);
        it.low = lesser(it.low, at.z), it.high = greater(it.high, at.z);
        it.middle = vec2_step(it.middle, vec3_flat(at), 1.0 / character->vertex_count);
    }
    return it;
}

static throng_vec3 foot_place(const gauge *self, size_t foot) {
    return throng_vertex_posed(&self->rig->vertices.items[self->feet[foot]], self->matrices);
}

/* Takes the lowest vertices for the feet: as the matrices have them, or as they were bound. */
static void take_lowest(gauge *self, bool posed) {
    const throng_character *character = &self->rig->character;
    double low = INFINITY, high = -INFINITY;
    size_t count = 0;
    for (int pass = 0; pass < 2; pass++)
        for (uint32_t v = 0; v < character->vertex_count; v++) {
            const throng_vertex *vertex = &character->vertices[v];
            double z = posed ? throng_vertex_posed(vertex, self->matrices).z : vertex->position[2];
            low = lesser(low, z), high = greater(high, z);
            if (pass && z <= low + FOOT_HEIGHT * (high - low))
                self->feet[count++] = v;
        }
    self->foot_count = 0;
    for (size_t i = 0; i < count; i += count / MOST_TRACKED + 1)
        self->feet[self->foot_count++] = self->feet[i];
}

throng_status gauge_find_feet(gauge *self, const throng_transform *standing, throng_vec3 *sole) {
    if (!(self->feet = rig_scratch(self->rig, self->rig->vertices.count, sizeof *self->feet)))
        return OUT_OF_MEMORY(self->rig->error);
    pose_extent extent = gauge_pose(self, standing);
    take_lowest(self, false);
    double sum = 0, low = INFINITY;
    for (size_t v = 0; v < self->foot_count; v++)
        sum += foot_place(self, v).z - extent.low;
    if (sum > (double)self->foot_count * (extent.high - extent.low) / 3)
        take_lowest(self, true);
    throng_box box = EMPTY_BOX;
    for (size_t v = 0; v < self->foot_count; v++) {
        box = box_with(box, vec3_flat(foot_place(self, v)));
        low = lesser(low, foot_place(self, v).z);
    }
    *sole = (throng_vec3){(box.min.x + box.max.x) / 2, (box.min.y + box.max.y) / 2, low};
    return THRONG_OK;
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

throng_status stride_close_loop(const gauge *self, throng_clip *clip) {
    rig *it = self->rig;
    size_t last = clip->frame_count - 1, frame_size = it->joints.count * sizeof *clip->frames;
    pose_extent start = gauge_pose(self, clip->frames);
    throng_vec2 travel = vec2_sub(gauge_pose(self, rig_frame(it, clip, last)).middle, start.middle);
    if (vec2_length(travel) > SHORTEST_STRIDE * (start.high - start.low))
        for (size_t f = 0; f <= last; f++)
            move_root(it, clip, f, vec2_scale(travel, -(double)f / (double)last), 0);
    /* Many clips stop one key short of their first pose, and leave that interval to the player. */
    double pace = (rotation_between(it, clip, 0, 1) + rotation_between(it, clip, last - 1, last)) / 2;
    size_t missing = (size_t)clamp(round(rotation_between(it, clip, last, 0) / (pace + 1e-6)), 0, 4);
    if (missing) {
        void *frames = rig_keep(it, clip->frame_count + missing, frame_size);
        if (!frames)
            return OUT_OF_MEMORY(it->error);
        clip->frames = memcpy(frames, clip->frames, clip->frame_count * frame_size);
        clip->frame_count += (uint32_t)missing;
        clip->duration *= (double)(last + missing) / (double)last;
    }
    for (size_t k = 1; k < missing; k++) {
        memcpy(rig_frame(it, clip, last + k), rig_frame(it, clip, last), frame_size);
        throng_character_blend(&it->character, rig_frame(it, clip, last + k), clip->frames,
                               (double)k / (double)missing);
    }
    memcpy(rig_frame(it, clip, last + missing), clip->frames, frame_size);
    return THRONG_OK;
}

throng_status gauge_track_feet(const gauge *self, const throng_clip *clip, foot_tracks *tracks) {
    rig *it = self->rig;
    *tracks = (foot_tracks){.count = self->foot_count, .intervals = clip->frame_count - 1};
    tracks->places = rig_scratch(it, tracks->count * clip->frame_count, sizeof *tracks->places);
    double *floors = rig_scratch(it, clip->frame_count, sizeof *floors);
    if (!tracks->places || !floors)
        return OUT_OF_MEMORY(it->error);
    for (size_t f = 0; f < clip->frame_count; f++) {
        throng_character_skin(&it->character, rig_frame(it, clip, f), self->matrices);
        floors[f] = INFINITY;
        for (size_t v = 0; v < tracks->count; v++) {
            throng_vec3 place = tracks->places[f * tracks->count + v] = foot_place(self, v);
            if (!(vec3_length(place) < 1e6))
                return FAIL(it->error, THRONG_FORMAT, "its %s moves the feet out of all bounds", clip->name);
            floors[f] = lesser(floors[f], place.z);
        }
    }
    /* Even a run has a foot down for a sixth of the time, and a toe may dip below the ground for less. */
    qsort(floors, clip->frame_count, sizeof *floors, number_order);
    tracks->ground = floors[clip->frame_count / 6];
    return THRONG_OK;
}

/* How far the lowest vertices push the body from one frame to the next. Those that move along `forward` are
 * swinging however low they are. False if no foot is down. */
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

/* Feet go forwards high and come back low, so the signed area of their loops points forwards. */
static throng_vec2 direction_of(const foot_tracks *tracks) {
    throng_vec2 area = {0};
    const throng_vec3 *from = tracks->places, *to = from + tracks->count;
    for (size_t i = 0; i < tracks->intervals * tracks->count; i++)
        area = vec2_step(area, vec2_sub(vec3_flat(to[i]), vec3_flat(from[i])),
                         (from[i].z + to[i].z) / 2 / (double)tracks->count);
    if (!(vec2_length(area) > SMALLEST_LOOP))
        return (throng_vec2){0};
    throng_vec2 direction = vec2_scale(area, 1 / vec2_length(area));
    return vec2_dot(whole_push(tracks, direction), direction) >= SHORTEST_STRIDE ? direction : (throng_vec2){0};
}

throng_status stride_direction(const gauge *self, const throng_clip *clip, throng_vec2 *direction) {
    foot_tracks tracks;
    TRY(gauge_track_feet(self, clip, &tracks));
    *direction = direction_of(&tracks);
    if (vec2_length(*direction) > 0) { /* The planted foot gives the angle more exactly. */
        throng_vec2 push = whole_push(&tracks, *direction);
        *direction = vec2_scale(push, 1 / vec2_length(push));
    }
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

/* Samples the clip anew at even phases from that of frame `first`, given the phase that each frame is to have. */
static throng_status retime(rig *self, const throng_clip *clip, const double *phases, size_t first) {
    size_t joints = self->joints.count, intervals = clip->frame_count - 1;
    throng_transform *old = rig_scratch(self, clip->frame_count * joints, sizeof *old);
    if (!old)
        return OUT_OF_MEMORY(self->error);
    memcpy(old, clip->frames, clip->frame_count * joints * sizeof *old);
    for (size_t f = 0; f <= intervals; f++) {
        double phase = fmod(phases[first] + (double)(f < intervals ? f : 0) / (double)intervals, 1);
        size_t before = 0;
        while (before + 1 < intervals && phases[before + 1] <= phase)
            before++;
        memcpy(rig_frame(self, clip, f), old + before * joints, joints * sizeof *old);
        throng_character_blend(&self->character, rig_frame(self, clip, f), old + (before + 1) * joints,
                               (phase - phases[before]) / (phases[before + 1] - phases[before]));
    }
    return THRONG_OK;
}

throng_status stride_fit(const gauge *self, throng_clip *clip) {
    const throng_vec2 forward = {1, 0};
    foot_tracks tracks;
    TRY(gauge_track_feet(self, clip, &tracks));
    throng_vec2 *surges = rig_scratch(self->rig, clip->frame_count, sizeof *surges);
    double *phases = rig_scratch(self->rig, clip->frame_count, sizeof *phases), interval = 1 / (double)tracks.intervals;
    if (!surges || !phases)
        return OUT_OF_MEMORY(self->rig->error);
    throng_vec2 travel = whole_push(&tracks, forward), mean = {0};
    bool steps = direction_of(&tracks).x > 0 && travel.x >= SHORTEST_STRIDE;
    clip->stride = steps ? travel.x : USUAL_STRIDE;
    for (size_t f = 0; f < tracks.intervals; f++) {
        throng_vec2 push;
        if (!steps || !push_in(&tracks, f, forward, &push))
            push = vec2_scale(travel, interval);
        double advance = steps ? RETIMED * push.x / travel.x + (1 - RETIMED) * interval : interval;
        phases[f + 1] = phases[f] + advance;
        surges[f + 1] = vec2_step(vec2_add(surges[f], push), travel, -advance);
        mean = vec2_step(mean, surges[f], advance);
    }
    for (size_t f = 0; f < clip->frame_count; f++)
        move_root(self->rig, clip, f, vec2_sub(surges[f], mean), -tracks.ground);
    TRY(retime(self->rig, clip, phases, left_stance(&tracks)));
    return steps ? footing_fit(self, clip) : THRONG_OK;
}
