/* The built-in figure's clips. The feet are placed first, rolling from heel to ball without sliding, and the legs are
 * bent to reach them. Lengths are in heights and angles in degrees. */
#include "runtime/character/figure.h"

static const throng_vec3 FORWARD = {1, 0, 0}, LEFT = {0, 1, 0}, UP = {0, 0, 1};

typedef struct foot_place {
    double x, z;  /* Of the ankle. */
    double pitch; /* Toes up. */
    double bend;  /* Of the toes, upwards from the sole. */
} foot_place;

typedef struct arm_place {
    double swing, spread; /* Forwards, and away from the body. */
    double elbow, wag;    /* The forearm: forwards, and further away from the body. */
} arm_place;

/* Left before right. */
typedef struct posture {
    throng_vec3 hips;
    double hip_turn, hip_roll, chest_turn, lean, head_turn;
    double track; /* From the middle to each foot. */
    foot_place feet[2];
    arm_place arms[2];
} posture;

/* Times are shares of the cycle, from when the heel lands. */
typedef struct gait_style {
    double stride, reach;            /* `reach` is how far ahead the foot is put down. */
    double flat, heel_off, toe_off;  /* Times. */
    double landing, push;            /* The foot's pitch as it lands, and as it leaves. */
    double lift, kick;               /* Of the swinging foot: in the middle of the swing, and early in it. */
    double hips, bob, highest;       /* The hips' mean height, their rise, and its time. */
    double lean, turn, swing, elbow; /* Of the trunk and the arms. */
} gait_style;

static const gait_style WALK = {0.8, 0.185, 0.1, 0.3, 0.6, 18, -52, 0.002, 0, 0.507, 0.01, 0.27, 3, 5, 20, 18};
static const gait_style RUN = {1.3, 0.135, 0.05, 0.13, 0.32, 8, -55, 0.05, 0.08, 0.497, 0.018, 0.41, 10, 8, 36, 85};

static double cosine(double turns) {
    return repeatable_direction(turns).x;
}

static double sine(double turns) {
    return repeatable_direction(turns).y;
}

static foot_place planted_foot(const gait_style *style, double time) {
    double landing = greater(1 - time / style->flat, 0);
    double leaving = greater((time - style->heel_off) / (style->toe_off - style->heel_off), 0);
    double pitch = style->landing * landing * landing + style->push * leaving * leaving;
    double pivot = pitch > 0 ? -HEEL_BEHIND : BALL_AHEAD;
    throng_vec3 ankle = quaternion_rotate(quaternion_about(LEFT, -pitch), (throng_vec3){-pivot, 0, ANKLE_HEIGHT});
    return (foot_place){style->reach - style->stride * time + pivot + ankle.x, ankle.z, pitch, greater(-pitch, 0)};
}

static double hermite(double from, double from_slope, double to, double to_slope, double t) {
    return from + (to - from) * t * t * (3 - 2 * t) + t * (1 - t) * (from_slope * (1 - t) - to_slope * t);
}

/* How far the lowest of heel, ball and tip is below the ankle. */
static double sole_depth(foot_place foot) {
    double rise = sine(foot.pitch / 360), tip = (TOE_AHEAD - BALL_AHEAD) * sine((foot.pitch + foot.bend) / 360);
    return ANKLE_HEIGHT * cosine(foot.pitch / 360) - lesser(-HEEL_BEHIND * rise, BALL_AHEAD * rise + lesser(tip, 0));
}

static foot_place foot_at(const gait_style *style, double time) {
    time -= floor(time);
    if (time <= style->toe_off)
        return planted_foot(style, time);
    const double instant = 1e-4, span = 1 - style->toe_off, t = (time - style->toe_off) / span;
    foot_place from = planted_foot(style, style->toe_off), before = planted_foot(style, style->toe_off - instant);
    foot_place to = planted_foot(style, 0);
    double carry = span / instant, arch = 4 * t * (1 - t), early = 6.75 * t * (1 - t) * (1 - t);
    /* It leaves as it was moving, and lands at rest on the ground. Those slopes fade early, or a run would overshoot.
     */
    double leaving = (1 - t) * (1 - t), landing = t * t;
    double straightening = greater(1 - 2 * t, 0);
    foot_place it = {
        hermite(from.x, (from.x - before.x) * carry * leaving, to.x, -style->stride * span * landing, t),
        hermite(from.z, (from.z - before.z) * carry * leaving, to.z, -0.06, t) +
            (style->lift + style->kick * early) * arch,
        hermite(from.pitch, (from.pitch - before.pitch) * carry * leaving / 2, to.pitch, 0, t),
        from.bend * straightening * straightening,
    };
    it.z = greater(it.z, sole_depth(it) + (0.02 + style->lift) * sqrt(arch));
    return it;
}

static posture striding(const gait_style *style, double phase) {
    double time = phase + style->toe_off / 2;
    double left_ahead = cosine(time + (0.6 - style->toe_off) / 2.5);
    posture it = {
        .hips = {0, 0.009 * cosine(phase), style->hips + style->bob * cosine(2 * (time - style->highest))},
        .hip_turn = -style->turn * left_ahead,
        .hip_roll = 2 * cosine(phase + 0.1),
        .chest_turn = style->turn * left_ahead,
        .lean = style->lean,
        .track = 0.04,
    };
    for (int side = 0; side < 2; side++) {
        double ahead = side ? left_ahead : -left_ahead;
        it.feet[side] = foot_at(style, time + side * 0.5);
        it.arms[side] = (arm_place){style->swing * (ahead - 0.2), 5, style->elbow + 11 * ahead, 0};
    }
    return it;
}

static posture walking(double phase) {
    return striding(&WALK, phase);
}

static posture running(double phase) {
    return striding(&RUN, phase);
}

static posture standing(double phase) {
    arm_place arm = {-1 + sine(phase), 5, 12 + 2 * sine(phase), 0};
    return (posture){.hips = {0.004, 0.007 * sine(phase), HIP_HEIGHT - 0.0012},
                     .chest_turn = 1.5 * sine(phase),
                     .lean = 0.6 * sine(2 * phase),
                     .head_turn = 9 * sine(phase) * sine(phase) * sine(phase),
                     .track = 0.058,
                     .feet = {{.z = ANKLE_HEIGHT}, {.z = ANKLE_HEIGHT}},
                     .arms = {arm, arm}};
}

static posture waving(double phase) {
    posture it = standing(0);
    it.arms[1] = (arm_place){15, 105, 10, 55 + 24 * sine(2 * phase)};
    return it;
}

static posture cheering(double phase) {
    posture it = standing(0);
    it.hips.z -= 0.012 * (1 - cosine(phase));
    it.arms[0] = it.arms[1] = (arm_place){10, 138 + 14 * cosine(phase), 10, 28 - 20 * cosine(phase)};
    return it;
}

static posture sitting(double phase) {
    posture it = standing(phase);
    it.hips = (throng_vec3){-0.06, 0, KNEE_HEIGHT + 0.02};
    it.lean += 5;
    it.feet[0].x = it.feet[1].x = 0.18;
    it.arms[0] = it.arms[1] = (arm_place){12, 0, 50, -14};
    return it;
}

static quaternion turned(double turn, double lean, double roll) {
    quaternion tipped = quaternion_times(quaternion_about(LEFT, lean), quaternion_about(FORWARD, roll));
    return quaternion_times(quaternion_about(UP, turn), tipped);
}

static quaternion bone_along(throng_vec3 down, throng_vec3 hinge) {
    throng_vec3 up = vec3_times(vec3_normalised(down), -1);
    return quaternion_of_axes(vec3_across(hinge, up), hinge, up);
}

/* Sets the thigh's and the shin's rotations, with the knee forwards. */
static void reach_for(throng_vec3 hip, throng_vec3 ankle, quaternion *thigh, quaternion *shin) {
    const double upper = HIP_HEIGHT - KNEE_HEIGHT, lower = KNEE_HEIGHT - ANKLE_HEIGHT;
    throng_vec3 line = vec3_plus(ankle, hip, -1), along = vec3_normalised(line);
    throng_vec3 hinge = vec3_normalised(vec3_across(FORWARD, along)), out = vec3_across(along, hinge);
    double length = lesser(vec3_length(line), upper + lower);
    double to_knee = (length * length + upper * upper - lower * lower) / (2 * length);
    double bulge = sqrt(greater(upper * upper - to_knee * to_knee, 0));
    *thigh = bone_along(vec3_plus(vec3_times(along, to_knee), out, bulge), hinge);
    *shin = bone_along(vec3_plus(vec3_times(along, length - to_knee), out, -bulge), hinge);
}

static void write_frame(const rig *self, const posture *it, throng_transform *frame) {
    quaternion whole[FIGURE_JOINTS] = {
        /* Relative to the ground. */
        [ROOT] = NO_ROTATION,
        [HIPS] = turned(it->hip_turn, it->lean / 2, it->hip_roll),
        [SPINE] = turned((it->hip_turn + it->chest_turn) / 2, it->lean, 0),
        [CHEST] = turned(it->chest_turn, it->lean, -it->hip_roll / 3),
        [HEAD] = turned(it->head_turn, it->lean / 3, 0),
    };
    for (int side = 0; side < 2; side++) {
        quaternion *limb = whole + side * LIMB_JOINTS;
        double sign = side ? -1 : 1;
        arm_place arm = it->arms[side];
        foot_place foot = it->feet[side];
        limb[UPPER_ARM] = quaternion_times(whole[CHEST], turned(0, -arm.swing, sign * arm.spread));
        limb[FOREARM] = limb[HAND] = quaternion_times(limb[UPPER_ARM], turned(0, -arm.elbow, sign * arm.wag));
        throng_vec3 hip = vec3_plus(it->hips, quaternion_rotate(whole[HIPS], LEFT), sign * HIP_OFFSET);
        reach_for(hip, (throng_vec3){foot.x, sign * it->track, foot.z}, &limb[THIGH], &limb[SHIN]);
        limb[FOOT] = quaternion_about(LEFT, -foot.pitch);
        limb[TOES] = quaternion_about(LEFT, -foot.pitch - foot.bend);
    }
    for (int j = 0; j < FIGURE_JOINTS; j++) {
        const throng_joint *joint = &self->joints.items[j];
        frame[j] = joint->rest;
        if (joint->parent >= 0)
            quaternion_store(frame[j].rotation, quaternion_times(quaternion_inverse(whole[joint->parent]), whole[j]));
    }
    vec3_store(frame[HIPS].translation, it->hips);
}

throng_status figure_add_clips(rig *self) {
    const struct {
        const char *name;
        posture (*at)(double phase);
        double duration, stride;
        uint32_t intervals;
    } clips[] = {
        {"idle", standing, 5, 0, 24}, {"walk", walking, 1.05, WALK.stride, 48}, {"run", running, 0.72, RUN.stride, 48},
        {"wave", waving, 1.2, 0, 24}, {"cheer", cheering, 0.7, 0, 16},          {"sit", sitting, 5, 0, 24},
    };
    for (size_t i = 0; i < COUNT_OF(clips); i++) {
        throng_clip clip = {clips[i].name, NULL, clips[i].duration, clips[i].stride, clips[i].intervals + 1, NULL};
        clip.frames = rig_keep(self, clip.frame_count, FIGURE_JOINTS * sizeof *clip.frames);
        if (!clip.frames || !ARRAY_PUSH(&self->memory, self->clips, clip))
            return OUT_OF_MEMORY(self->error);
        for (uint32_t f = 0; f < clip.frame_count; f++) {
            posture it = clips[i].at((double)(f % clips[i].intervals) / clips[i].intervals);
            write_frame(self, &it, rig_frame(self, &clip, f));
        }
    }
    return THRONG_OK;
}
