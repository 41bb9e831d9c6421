/* The built-in figure's mesh: tubes through rings, each ring bound to one joint or shared between two. */
#include "runtime/character/figure.h"

#include <string.h>

static const struct {
    const char *name;
    int parent;
    throng_vec3 at;
} JOINTS[] = {
    [ROOT] = {"root", -1, {0, 0, 0}},
    [HIPS] = {"hips", ROOT, {0, 0, HIP_HEIGHT}},
    [SPINE] = {"spine", HIPS, {0, 0, 0.59}},
    [CHEST] = {"chest", SPINE, {0, 0, 0.69}},
    [HEAD] = {"head", CHEST, {0, 0, 0.86}},
    [UPPER_ARM] = {"upper_arm", CHEST, {-0.003, 0.108, 0.795}},
    [FOREARM] = {"forearm", UPPER_ARM, {-0.003, 0.118, 0.63}},
    [HAND] = {"hand", FOREARM, {-0.003, 0.12, 0.49}},
    [THIGH] = {"thigh", HIPS, {0, HIP_OFFSET, HIP_HEIGHT}},
    [SHIN] = {"shin", THIGH, {0, HIP_OFFSET, KNEE_HEIGHT}},
    [FOOT] = {"foot", SHIN, {0, HIP_OFFSET, ANKLE_HEIGHT}},
    [TOES] = {"toes", FOOT, {BALL_AHEAD, HIP_OFFSET, 0}},
};

/* An ellipse about `at`. `share` of it follows the joint's parent. */
typedef struct ring {
    throng_vec3 at;
    double depth, width; /* Half of each. */
    int joint;
    double share;
    double tilt; /* Height gained for each unit forwards. */
} ring;

#define RING(x, y, z, depth_, width_, ...)                                                                             \
    { .at = {x, y, z}, .depth = depth_, .width = width_, .joint = __VA_ARGS__ }

static const ring TORSO[] = {
    RING(0, 0, 0.525, 0.069, 0.103, HIPS),
    RING(0.002, 0, 0.575, 0.064, 0.094, SPINE, .share = 0.7),
    RING(0.003, 0, 0.635, 0.06, 0.086, SPINE),
    RING(0.005, 0, 0.72, 0.069, 0.097, CHEST, .share = 0.2),
    RING(0.001, 0, 0.78, 0.062, 0.106, CHEST),
    RING(-0.005, 0, 0.818, 0.045, 0.102, CHEST),
    RING(-0.006, 0, 0.843, 0.032, 0.04, CHEST, .tilt = -0.2),
};
static const ring SLEEVE[] = {
    RING(-0.003, 0.116, 0.665, 0.029, 0.027, UPPER_ARM),
    RING(-0.003, 0.113, 0.74, 0.033, 0.03, UPPER_ARM),
    RING(-0.003, 0.108, 0.795, 0.035, 0.031, UPPER_ARM, .share = 0.15),
    RING(-0.004, 0.098, 0.82, 0.023, 0.02, UPPER_ARM, .share = 0.6),
};
static const ring ARM[] = {
    RING(0, 0.118, 0.405, 0.012, 0.006, HAND),
    RING(0, 0.121, 0.45, 0.024, 0.012, HAND),
    RING(-0.003, 0.12, 0.492, 0.015, 0.013, HAND, .share = 0.5),
    RING(-0.003, 0.119, 0.59, 0.024, 0.022, FOREARM),
    RING(-0.003, 0.118, 0.63, 0.023, 0.022, FOREARM, .share = 0.5),
    RING(-0.003, 0.116, 0.675, 0.025, 0.023, UPPER_ARM),
};
static const ring FACE[] = {
    RING(-0.006, 0, 0.83, 0.029, 0.03, CHEST),
    RING(-0.002, 0, 0.872, 0.028, 0.027, HEAD, .share = 0.3, .tilt = -0.3),
    RING(0.013, 0, 0.881, 0.041, 0.034, HEAD, .tilt = -0.35),
    RING(0.008, 0, 0.908, 0.051, 0.042, HEAD),
    RING(0.005, 0, 0.94, 0.054, 0.045, HEAD),
    RING(0.004, 0, 0.975, 0.046, 0.039, HEAD),
};
static const ring NOSE[] = {
    RING(0.059, 0, 0.911, 0.01, 0.009, HEAD),
    RING(0.056, 0, 0.939, 0.003, 0.004, HEAD),
};
static const ring EYE[] = {
    RING(0.052, 0.019, 0.936, 0.004, 0.006, HEAD),
    RING(0.052, 0.019, 0.943, 0.004, 0.007, HEAD),
};
static const ring HAIR[] = {
    RING(0.003, 0, 0.93, 0.054, 0.047, HEAD, .tilt = 0.65),
    RING(0.001, 0, 0.959, 0.06, 0.05, HEAD, .tilt = 0.3),
    RING(0.002, 0, 0.986, 0.047, 0.04, HEAD, .tilt = 0.08),
    RING(0.002, 0, 1, 0.022, 0.019, HEAD),
};
static const ring PELVIS[] = {
    RING(0, 0, 0.462, 0.035, 0.04, HIPS),
    RING(-0.004, 0, 0.495, 0.061, 0.094, HIPS),
    RING(-0.001, 0, 0.54, 0.062, 0.094, HIPS),
};
static const ring LEG[] = {
    RING(0, HIP_OFFSET, 0.048, 0.026, 0.024, SHIN),
    RING(-0.004, HIP_OFFSET, 0.2, 0.036, 0.033, SHIN),
    RING(0, HIP_OFFSET, 0.26, 0.034, 0.032, SHIN, .share = 0.1),
    RING(0.002, HIP_OFFSET, KNEE_HEIGHT, 0.036, 0.034, SHIN, .share = 0.5),
    RING(0.002, HIP_OFFSET, 0.315, 0.038, 0.036, SHIN, .share = 0.9),
    RING(0.002, HIP_OFFSET, 0.44, 0.052, 0.047, THIGH),
    RING(0, HIP_OFFSET - 0.002, 0.515, 0.054, 0.048, THIGH, .share = 0.5),
};
/* These rings stand upright, from the heel to the toes, and each touches the ground. */
static const ring SHOE[] = {
    RING(-HEEL_BEHIND, HIP_OFFSET, 0.022, 0.022, 0.019, FOOT),
    RING(-0.015, HIP_OFFSET, 0.031, 0.031, 0.025, FOOT),
    RING(0.022, HIP_OFFSET, 0.028, 0.028, 0.026, FOOT),
    RING(BALL_AHEAD, HIP_OFFSET, 0.016, 0.016, 0.029, TOES, .share = 0.5),
    RING(TOE_AHEAD, HIP_OFFSET, 0.009, 0.009, 0.018, TOES),
};

enum { SHIRT, SKIN, HAIR_COLOUR, TROUSERS, SHOES, MATERIALS };

/* sRGB, by look. */
static const struct {
    const char *name;
    uint32_t colours[THRONG_LOOKS];
} PALETTES[MATERIALS] = {
    {"shirt", {0xffffff, 0xffffff, 0xffffff, 0xffffff, 0xffffff, 0xffffff, 0xffffff, 0xffffff}},
    {"skin", {0xe0ac8a, 0x8d5a3c, 0xf0c6a8, 0xc68c62, 0x69432e, 0xe8b898, 0xb07850, 0xd9a77c}},
    {"hair", {0x4a3222, 0x1c1816, 0xc9a25e, 0x2a201c, 0x181514, 0x8a4a26, 0xa8a6a2, 0x211c1a}},
    {"trousers", {0x46608a, 0xb0a184, 0x3e444e, 0x6684a8, 0x7c8088, 0x5c6648, 0x38486a, 0x74563e}},
    {"shoes", {0x2c2826, 0x4e3626, 0xdedcd6, 0x2c2826, 0xdedcd6, 0x4e3626, 0x2c2826, 0x34363c}},
};

typedef struct tube {
    const ring *rings;
    size_t count;
    int material, sides;
    bool paired;     /* There is a mirror image on the right. */
    bool lengthwise; /* It runs forwards, not upwards. */
} tube;

#define TUBE(rings_, material_, ...)                                                                                   \
    { .rings = rings_, .count = COUNT_OF(rings_), .material = material_, __VA_ARGS__ }

static const tube TUBES[] = {
    TUBE(TORSO, SHIRT, .sides = 10),
    TUBE(SLEEVE, SHIRT, .sides = 6, .paired = true),
    TUBE(ARM, SKIN, .sides = 6, .paired = true),
    TUBE(FACE, SKIN, .sides = 10),
    TUBE(NOSE, SKIN, .sides = 4),
    TUBE(HAIR, HAIR_COLOUR, .sides = 10),
    TUBE(EYE, HAIR_COLOUR, .sides = 4, .paired = true),
    TUBE(PELVIS, TROUSERS, .sides = 10),
    TUBE(LEG, TROUSERS, .sides = 8, .paired = true),
    TUBE(SHOE, SHOES, .sides = 6, .paired = true, .lengthwise = true),
};

static int on_side(int joint, bool right) {
    return right && joint >= UPPER_ARM ? joint + LIMB_JOINTS : joint;
}

static throng_status add_joints(rig *self) {
    for (int j = 0; j < FIGURE_JOINTS; j++) {
        bool right = j > TOES;
        int left = right ? j - LIMB_JOINTS : j, parent = JOINTS[left].parent;
        throng_vec3 at = JOINTS[left].at, offset = parent < 0 ? at : vec3_plus(at, JOINTS[parent].at, -1);
        if (right)
            at.y = -at.y, offset.y = -offset.y;
        char name[32];
        (void)snprintf(name, sizeof name, "%s%s", JOINTS[left].name, right ? "_R" : j >= UPPER_ARM ? "_L" : "");
        throng_transform rest = NO_TRANSFORM, back = NO_TRANSFORM;
        vec3_store(rest.translation, offset);
        vec3_store(back.translation, vec3_times(at, -1));
        TRY(rig_add_joint(self, name, on_side(parent, right), rest));
        self->joints.items[j].inverse_bind = matrix_of(&back);
    }
    return THRONG_OK;
}

static throng_vertex ring_vertex(const tube *shape, const ring *it, int side, bool right) {
    throng_vec2 round = repeatable_direction((side + (shape->lengthwise ? 0.5 : 0)) / shape->sides);
    double deep = round.x * it->depth, wide = round.y * it->width;
    if (shape->lengthwise) /* A flat side is the sole. */
        deep /= repeatable_direction(0.5 / shape->sides).x;
    throng_vec3 offset = shape->lengthwise ? (throng_vec3){0, wide, -deep} : (throng_vec3){deep, wide, deep * it->tilt};
    throng_vec3 centre = {it->at.x, right ? -it->at.y : it->at.y, it->at.z};
    throng_vertex vertex = {.colour = {1, 1, 1}};
    vec3_store(vertex.position, vec3_plus(centre, offset, 1));
    int own = it->share > 0.5;
    vertex.joints[own] = (uint16_t)on_side(it->joint, right);
    vertex.weights[own] = 1 - (float)it->share;
    vertex.joints[!own] = it->share > 0 ? (uint16_t)on_side(JOINTS[it->joint].parent, right) : 0;
    vertex.weights[!own] = (float)it->share;
    return vertex;
}

static void add_triangle(rig *self, uint32_t a, uint32_t b, uint32_t c) {
    memcpy(&self->indices.items[self->indices.count], (uint32_t[]){a, b, c}, 3 * sizeof a);
    self->indices.count += 3;
}

static throng_status add_tube(rig *self, const tube *shape, bool right) {
    uint32_t first = (uint32_t)self->vertices.count, sides = (uint32_t)shape->sides;
    size_t first_index = self->indices.count, count = shape->count * sides;
    if (!ARRAY_RESERVE(&self->memory, self->vertices, first + count) ||
        !ARRAY_RESERVE(&self->memory, self->indices, first_index + 6 * count))
        return OUT_OF_MEMORY(self->error);
    for (size_t r = 0; r < shape->count; r++)
        for (int side = 0; side < shape->sides; side++)
            self->vertices.items[self->vertices.count++] = ring_vertex(shape, &shape->rings[r], side, right);
    uint32_t last = first + (uint32_t)count - sides;
    for (uint32_t row = first; row < last; row += sides)
        for (uint32_t side = 0; side < sides; side++) {
            uint32_t a = row + side, b = row + (side + 1) % sides;
            add_triangle(self, a, b, b + sides);
            add_triangle(self, a, b + sides, a + sides);
        }
    rig_smooth_normals(self, first, first_index); /* Before the ends, which are mostly hidden, can bend them. */
    for (uint32_t side = 1; side + 1 < sides; side++) {
        add_triangle(self, first, first + side + 1, first + side);
        add_triangle(self, last, last + side, last + side + 1);
    }
    return THRONG_OK;
}

static float linear_channel(uint32_t byte) {
    return (float)repeatable_exp(2.4 * repeatable_log((byte / 255.0 + 0.055) / 1.055));
}

throng_status figure_build(rig *self) {
    TRY(add_joints(self));
    for (int m = 0; m < MATERIALS; m++) {
        throng_material material = {.tinted = m == SHIRT, .image = -1};
        for (int look = 0; look < THRONG_LOOKS; look++)
            for (int i = 0; i < 3; i++)
                material.colours[look][i] = linear_channel(PALETTES[m].colours[look] >> (16 - 8 * i) & 0xff);
        TRY(rig_begin_material(self, PALETTES[m].name, material));
        for (const tube *shape = TUBES; shape < TUBES + COUNT_OF(TUBES); shape++)
            for (int right = 0; shape->material == m && right <= shape->paired; right++)
                TRY(add_tube(self, shape, right));
        rig_end_material(self);
    }
    return figure_add_clips(self);
}
