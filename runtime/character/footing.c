/* Keeping the feet of a walk or a run from skidding. Animators often let a foot touch the ground while it still moves,
 * and let the one that bears the weight hover. So the body is lowered onto the foot that is still, and a foot that
 * moves is lifted clear by bending its leg. Nothing moves along the ground, so the stride holds. */
#include "runtime/character/stride.h"

#include <string.h>

/* In heights. */
#define CLEARANCE 0.02   /* Of a foot that moves. */
#define HOVERING 0.05    /* A still foot that is higher than this bears no weight. */
#define SOLE_DEPTH 0.004 /* A vertex this much above its foot's lowest counts 1/e as much. */
#define LEAST_LIFT 0.0005

#define SOLE_SHARE                                                                                                     \
    0.05 /* A joint that moves less of the sole than this, against the one that moves most, is not the foot's. */

/* A foot's speed over the ground, against the body's. */
#define STILL_SLIP 0.1
#define MOVING_SLIP 0.35

#define WALKING_SHARE 0.75 /* A clip in which a foot bears weight for less of the time has flights, and keeps them. */

typedef struct leg {
    int hip, knee, ankle; /* Without a knee, -1, the foot is not on a leg of its own, and is simply moved. */
    double *low;          /* By frame: the height of the foot's lowest point. */
    double *slip;         /* From each frame to the next. */
    double *shares;       /* By joint: how much of the sole it moves. */
} leg;

static bool is_at_or_above(const rig *self, int joint, int lower) {
    while (lower > joint)
        lower = self->joints.items[lower].parent;
    return lower == joint;
}

static int common_joint(const rig *self, int one, int other) {
    while (!is_at_or_above(self, one, other))
        one = self->joints.items[one].parent;
    return one;
}

static void measure_leg(const gauge *self, const throng_clip *clip, const foot_tracks *tracks, const bool *own,
                        leg *it) {
    double pace = clip->stride / (double)tracks->intervals;
    for (size_t f = 0; f < tracks->intervals; f++) {
        const throng_vec3 *from = tracks->places + f * tracks->count, *to = from + tracks->count;
        double low = INFINITY, low_in_both = INFINITY, total = 0;
        for (size_t v = 0; v < tracks->count; v++) {
            low = own[v] ? lesser(low, from[v].z) : low;
            low_in_both = own[v] ? lesser(low_in_both, greater(from[v].z, to[v].z)) : low_in_both;
        }
        throng_vec2 move = {0};
        for (size_t v = 0; v < tracks->count; v++) {
            double above = greater(from[v].z, to[v].z) - low_in_both;
            if (!own[v] || above > 8 * SOLE_DEPTH)
                continue;
            double weight = repeatable_exp(-above / SOLE_DEPTH);
            move = vec2_step(move, (throng_vec2){to[v].x - from[v].x + pace, to[v].y - from[v].y}, weight);
            total += weight;
            it->shares[self->rig->vertices.items[self->feet[v]].joints[0]] += weight;
        }
        it->low[f] = low;
        it->slip[f] = total > 0 ? vec2_length(move) / total / pace : 0;
    }
    for (int joint = 0; joint < (int)self->rig->joints.count; joint++)
        it->ankle = it->shares[joint] > it->shares[it->ankle] ? joint : it->ankle;
}

/* From the joint that moves most of the sole, up to one that moves the heel and the toes too. */
static void find_ankle(const rig *self, int other_foot, leg *it) {
    double least = SOLE_SHARE * it->shares[it->ankle];
    for (int joint = 0; joint < (int)self->joints.count; joint++) {
        int common = it->shares[joint] > least ? common_joint(self, it->ankle, joint) : it->ankle;
        it->ankle = is_at_or_above(self, common, other_foot) ? it->ankle : common;
    }
}

static throng_matrix matrix_in_pose(const rig *self, const throng_transform *pose, int joint) {
    throng_matrix it = UNIT_MATRIX;
    for (; joint >= 0; joint = self->joints.items[joint].parent) {
        throng_matrix own = matrix_of(&pose[joint]);
        it = matrix_times(&own, &it);
    }
    return it;
}

static throng_vec3 place_in_pose(const rig *self, const throng_transform *pose, int joint) {
    throng_matrix it = matrix_in_pose(self, pose, joint);
    return matrix_point(&it, (throng_vec3){0});
}

static throng_vec3 from_to(throng_vec3 from, throng_vec3 to) {
    return vec3_plus(to, from, -1);
}

static double vec3_dot(throng_vec3 a, throng_vec3 b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

/* The hip is the highest joint that the other foot does not hang from, and the knee the one most nearly halfway. */
static void find_leg(const rig *self, const throng_transform *pose, int other_ankle, leg *it) {
    it->hip = it->ankle;
    while (!is_at_or_above(self, self->joints.items[it->hip].parent, other_ankle))
        it->hip = self->joints.items[it->hip].parent;
    throng_vec3 hip = place_in_pose(self, pose, it->hip), ankle = place_in_pose(self, pose, it->ankle);
    double best = 2 * HOVERING;
    for (int joint = it->ankle; joint != it->hip; joint = self->joints.items[joint].parent) {
        throng_vec3 at = place_in_pose(self, pose, joint);
        double shorter = lesser(vec3_length(from_to(hip, at)), vec3_length(from_to(at, ankle)));
        if (shorter > best)
            best = shorter, it->knee = joint;
    }
}

/* Not of unit length; quaternion_store sees to that. */
static quaternion turn_between(throng_vec3 from, throng_vec3 to) {
    throng_vec3 axis = vec3_across(from, to);
    return (quaternion){axis.x, axis.y, axis.z, vec3_length(from) * vec3_length(to) + vec3_dot(from, to)};
}

static quaternion rotation_in_pose(const rig *self, const throng_transform *pose, int joint) {
    quaternion it = NO_ROTATION;
    for (; joint >= 0; joint = self->joints.items[joint].parent)
        it = quaternion_times(quaternion_load(pose[joint].rotation), it);
    return it;
}

static void set_rotation(const rig *self, throng_transform *pose, int joint, quaternion whole) {
    quaternion parent = rotation_in_pose(self, pose, self->joints.items[joint].parent);
    quaternion_store(pose[joint].rotation, quaternion_times(quaternion_inverse(parent), whole));
}

/* Turns a joint so that one below it lies towards a point. */
static void aim_joint(const rig *self, throng_transform *pose, int joint, int lower, throng_vec3 point) {
    throng_vec3 at = place_in_pose(self, pose, joint);
    quaternion turn = turn_between(from_to(at, place_in_pose(self, pose, lower)), from_to(at, point));
    set_rotation(self, pose, joint, quaternion_times(turn, rotation_in_pose(self, pose, joint)));
}

/* The knee bends further the way that it is bent, or forwards if it is straight. The foot keeps its slope. */
static void bend_leg(const rig *self, throng_transform *pose, const leg *it, throng_vec3 target) {
    throng_vec3 hip = place_in_pose(self, pose, it->hip), ankle = place_in_pose(self, pose, it->ankle);
    throng_vec3 thigh = from_to(hip, place_in_pose(self, pose, it->knee)), way = vec3_normalised(from_to(hip, target));
    throng_vec3 old_way = vec3_normalised(from_to(hip, ankle));
    throng_vec3 bend = vec3_plus(vec3_plus(thigh, old_way, -vec3_dot(thigh, old_way)), (throng_vec3){0.01, 0, 0}, 1);
    bend = vec3_normalised(vec3_plus(bend, way, -vec3_dot(bend, way)));
    double upper = vec3_length(thigh), lower = vec3_length(from_to(vec3_plus(hip, thigh, 1), ankle));
    double reach = greater(vec3_length(from_to(hip, target)), 1e-6);
    double along = clamp((upper * upper - lower * lower + reach * reach) / (2 * reach), -upper, upper);
    quaternion slope = rotation_in_pose(self, pose, it->ankle);
    aim_joint(self, pose, it->hip, it->knee,
              vec3_plus(vec3_plus(hip, way, along), bend, sqrt(upper * upper - along * along)));
    aim_joint(self, pose, it->knee, it->ankle, target);
    set_rotation(self, pose, it->ankle, slope);
}

static void lift_foot(const rig *self, throng_transform *pose, const leg *it, double lift) {
    throng_vec3 target = vec3_plus(place_in_pose(self, pose, it->ankle), (throng_vec3){0, 0, 1}, lift);
    if (it->knee < 0) {
        throng_matrix parent = matrix_in_pose(self, pose, self->joints.items[it->ankle].parent), inverse;
        if (matrix_invert(&parent, &inverse))
            vec3_store(pose[it->ankle].translation, matrix_point(&inverse, target));
        return;
    }
    const throng_transform hip = pose[it->hip], knee = pose[it->knee], ankle = pose[it->ankle];
    bend_leg(self, pose, it, target);
    if (!(vec3_length(from_to(place_in_pose(self, pose, it->ankle), target)) < lift / 2)) /* As with mirrored bones. */
        pose[it->hip] = hip, pose[it->knee] = knee, pose[it->ankle] = ankle;
}

/* From 0 if the foot is still on both sides of the frame, to 1. */
static double moving_at(const leg *it, size_t frame, size_t count) {
    double slip = greater(it->slip[frame], it->slip[(frame + count - 1) % count]);
    return clamp((slip - STILL_SLIP) / (MOVING_SLIP - STILL_SLIP), 0, 1);
}

/* How far to lower the body in each frame. `drops` has room for twice as many. */
static void find_drops(const leg legs[2], size_t count, double *drops) {
    double *raw = drops + count, last = 0;
    size_t borne = 0;
    for (size_t turn = 0; turn < 2 * count; turn++) {
        size_t f = turn % count;
        double low = INFINITY;
        for (int side = 0; side < 2; side++)
            low = moving_at(&legs[side], f, count) < 1 ? lesser(low, legs[side].low[f]) : low;
        borne += low < HOVERING;
        raw[f] = last = low < HOVERING ? low : last;
    }
    size_t span = count / 12 + 1; /* Smoothed over a sixth of the cycle, so that the body does not jerk. */
    for (size_t f = 0; (double)borne > WALKING_SHARE * 2 * (double)count && f < count; f++)
        for (size_t k = 1; k < 2 * span; k++)
            drops[f] +=
                raw[(f + 2 * count + k - span) % count] * (double)(k < span ? k : 2 * span - k) / (double)(span * span);
}

throng_status footing_fit(const gauge *self, throng_clip *clip) {
    rig *it = self->rig;
    foot_tracks tracks;
    TRY(gauge_track_feet(self, clip, &tracks));
    size_t count = tracks.intervals;
    bool *own = rig_scratch(it, tracks.count, sizeof *own);
    double *numbers = rig_scratch(it, 6 * count + 2 * it->joints.count, sizeof *numbers), *drops = numbers;
    if (!own || !numbers)
        return OUT_OF_MEMORY(it->error);
    leg legs[2];
    for (size_t side = 0; side < 2; side++) {
        for (size_t v = 0; v < tracks.count; v++) {
            double y = 0;
            for (size_t f = 0; f < count; f++)
                y += tracks.places[f * tracks.count + v].y;
            own[v] = (y > 0) == (side == 0);
        }
        legs[side] = (leg){.knee = -1,
                           .low = numbers + (2 + side) * count,
                           .slip = numbers + (4 + side) * count,
                           .shares = numbers + 6 * count + side * it->joints.count};
        measure_leg(self, clip, &tracks, own, &legs[side]);
    }
    /* With other than two feet that move apart, the clip stays as it is. */
    if (is_at_or_above(it, legs[0].ankle, legs[1].ankle) || is_at_or_above(it, legs[1].ankle, legs[0].ankle))
        return THRONG_OK;
    for (int side = 0; side < 2; side++) {
        find_ankle(it, legs[!side].ankle, &legs[side]);
        find_leg(it, clip->frames, legs[!side].ankle, &legs[side]);
    }
    find_drops(legs, count, drops);
    for (size_t f = 0; f < count; f++) {
        throng_transform *pose = rig_frame(it, clip, f);
        pose->translation[2] -= (float)drops[f];
        for (int side = 0; side < 2; side++) {
            double lift = CLEARANCE * moving_at(&legs[side], f, count) - (legs[side].low[f] - drops[f]);
            if (lift > LEAST_LIFT)
                lift_foot(it, pose, &legs[side], lift);
        }
    }
    memcpy(rig_frame(it, clip, count), clip->frames, it->joints.count * sizeof *clip->frames);
    return THRONG_OK;
}
