/* Puts a character from a file into the space that character.h promises. The root joint takes the change first, and
 * then it is moved into the mesh and the bones, so that exports have no scaled skeleton. */
#include "runtime/character/stride.h"

#include <string.h>

/* Applies a turn, then a scale, then a shift to the whole character, in every clip. */
static void move_all(rig *self, quaternion turn, double scale, throng_vec3 shift) {
    throng_transform change = {.scale = {(float)scale, (float)scale, (float)scale}};
    quaternion_store(change.rotation, turn);
    vec3_store(change.translation, shift);
    throng_matrix matrix = matrix_of(&change), inverse = UNIT_MATRIX;
    (void)matrix_invert(&matrix, &inverse);
    for (size_t i = 0; i <= self->clips.count; i++) {
        const throng_clip *clip = i < self->clips.count ? &self->clips.items[i] : NULL;
        for (size_t f = 0; f < (clip ? clip->frame_count : 1); f++) {
            throng_transform *root = clip ? rig_frame(self, clip, f) : &self->joints.items[0].rest;
            vec3_store(root->translation, matrix_point(&matrix, vec3_load(root->translation)));
            quaternion_store(root->rotation, quaternion_times(turn, quaternion_load(root->rotation)));
            vec3_store(root->scale, vec3_times(vec3_load(root->scale), scale));
        }
    }
    for (throng_vertex *it = self->vertices.items; it < self->vertices.items + self->vertices.count; it++) {
        vec3_store(it->position, matrix_point(&matrix, vec3_load(it->position)));
        vec3_store(it->normal, quaternion_rotate(turn, vec3_load(it->normal)));
    }
    for (size_t j = 0; j < self->joints.count; j++)
        self->joints.items[j].inverse_bind = matrix_times(&self->joints.items[j].inverse_bind, &inverse);
}

static void rescale(throng_transform *it, double parent, double own) {
    vec3_store(it->translation, vec3_times(vec3_load(it->translation), parent));
    vec3_store(it->scale, vec3_times(vec3_load(it->scale), parent / own));
}

/* Divides each joint's space by the uniform scale that it has at rest. No vertex moves. */
static throng_status remove_scales(rig *self) {
    double *scales = rig_scratch(self, self->joints.count, sizeof *scales);
    if (!scales)
        return OUT_OF_MEMORY(self->error);
    for (size_t j = 0; j < self->joints.count; j++) {
        throng_joint *joint = &self->joints.items[j];
        double parent = j ? scales[joint->parent] : 1, own = vec3_length(vec3_load(joint->rest.scale)) / sqrt(3);
        scales[j] = parent * (own > 1e-12 ? own : 1);
        rescale(&joint->rest, parent, scales[j]);
        for (const throng_clip *clip = self->clips.items; clip < self->clips.items + self->clips.count; clip++)
            for (size_t f = 0; f < clip->frame_count; f++)
                rescale(&rig_frame(self, clip, f)[j], parent, scales[j]);
        for (int i = 0; i < 12; i++)
            joint->inverse_bind.rows[i / 4][i % 4] *= (float)scales[j];
    }
    return THRONG_OK;
}

/* Gives the joints of each leg their rest transforms. A leg's joint moves some of the feet's vertices, but not most. */
static throng_status straighten_legs(rig *self, throng_transform *pose, const gauge *measuring) {
    size_t *below = rig_scratch(self, self->joints.count, sizeof *below);
    if (!below)
        return OUT_OF_MEMORY(self->error);
    pose_extent extent = gauge_pose(measuring, pose);
    for (const throng_vertex *it = self->vertices.items; it < self->vertices.items + self->vertices.count; it++)
        below[it->joints[0]] +=
            throng_vertex_posed(it, measuring->matrices).z < extent.low + 0.2 * (extent.high - extent.low);
    for (size_t j = self->joints.count; j-- > 1;)
        below[self->joints.items[j].parent] += below[j];
    for (size_t j = 1; j < self->joints.count; j++)
        if (below[j] > 0 && 4 * below[j] < 3 * below[0])
            pose[j] = self->joints.items[j].rest;
    return THRONG_OK;
}

/* The mean of a walk's poses has the arms down, which a pose for binding has not; but its knees are bent. */
static throng_status make_idle(rig *self, throng_clip *idle, const throng_clip *walk, const gauge *measuring) {
    size_t joints = self->joints.count;
    throng_transform *frames = rig_keep(self, 2 * joints, sizeof *frames);
    if (!frames)
        return OUT_OF_MEMORY(self->error);
    memcpy(frames, walk->frames, joints * sizeof *frames);
    for (size_t f = 1; f + 1 < walk->frame_count; f++)
        throng_character_blend(&self->character, frames, rig_frame(self, walk, f), 1 / (double)(f + 1));
    TRY(straighten_legs(self, frames, measuring));
    memcpy(frames + joints, frames, joints * sizeof *frames);
    *idle = (throng_clip){.name = idle->name, .duration = 1, .frame_count = 2, .frames = frames};
    return THRONG_OK;
}

/* The turn about z that takes `travel` to +x. Models are built along an axis, so a travel near one is taken as it. */
static quaternion facing_turn(throng_vec2 travel) {
    const double near_axis = 0.27; /* tan 15 degrees */
    if (fabs(travel.y) < near_axis * fabs(travel.x))
        travel.y = 0;
    if (fabs(travel.x) < near_axis * fabs(travel.y))
        travel.x = 0;
    throng_vec2 to = vec2_scale(travel, 1 / vec2_length(travel));
    return quaternion_of_axes((throng_vec3){to.x, -to.y, 0}, (throng_vec3){to.y, to.x, 0}, (throng_vec3){0, 0, 1});
}

/* Moves a clip so that on the whole its body is over `middle`. */
static void centre(rig *self, const throng_clip *clip, throng_vec2 middle, const gauge *measuring) {
    enum { SAMPLES = 8 };
    for (size_t k = 0; k < SAMPLES; k++) {
        pose_extent extent = gauge_pose(measuring, rig_frame(self, clip, k * (clip->frame_count - 1) / SAMPLES));
        middle = vec2_step(middle, extent.middle, -1.0 / SAMPLES);
    }
    for (size_t f = 0; f < clip->frame_count; f++) {
        float *root = rig_frame(self, clip, f)->translation;
        root[0] += (float)middle.x, root[1] += (float)middle.y;
    }
}

static bool all_finite(const void *floats, size_t size) {
    for (const float *value = floats; size; size -= sizeof *value, value++)
        if (!(fabsf(*value) < 1e12f))
            return false;
    return true;
}

throng_status fit_check_finite(const rig *self) {
    bool finite = true;
    for (const throng_vertex *it = self->vertices.items; it < self->vertices.items + self->vertices.count; it++)
        finite &= all_finite(it, offsetof(throng_vertex, joints));
    for (const throng_joint *it = self->joints.items; it < self->joints.items + self->joints.count; it++)
        finite &= all_finite(&it->rest, sizeof it->rest) && all_finite(&it->inverse_bind, sizeof it->inverse_bind);
    for (const throng_clip *it = self->clips.items; it < self->clips.items + self->clips.count; it++)
        finite &= all_finite(it->frames, sizeof *it->frames * it->frame_count * self->joints.count) && it->stride < 1e6;
    return finite ? THRONG_OK : FAIL(self->error, THRONG_FORMAT, "it has positions or scales out of all bounds");
}

throng_status fit_character(rig *self, bool walk_is_guessed) {
    throng_clip *idle = &self->clips.items[THRONG_CLIP_IDLE], *walk = &self->clips.items[THRONG_CLIP_WALK];
    throng_clip *run = &self->clips.items[THRONG_CLIP_RUN];
    gauge measuring = {.rig = self, .matrices = rig_scratch(self, self->joints.count, sizeof(throng_matrix))};
    if (!measuring.matrices)
        return OUT_OF_MEMORY(self->error);
    TRY(fit_check_finite(self));
    move_all(self, (quaternion){0.5, 0.5, 0.5, 0.5}, 1, (throng_vec3){0}); /* glTF has y up, and its front is +z. */
    TRY(stride_close_loop(&measuring, walk));
    TRY(stride_close_loop(&measuring, run));
    if (!idle->frames)
        TRY(make_idle(self, idle, walk, &measuring));

    throng_vec3 sole;
    TRY(gauge_find_feet(&measuring, idle->frames, &sole));
    double height = gauge_pose(&measuring, idle->frames).high - sole.z;
    if (!(height > 1e-6 && height < 1e9))
        return FAIL(self->error, THRONG_FORMAT, "its mesh has no height, or none that is finite");
    move_all(self, NO_ROTATION, 1 / height, vec3_times(sole, -1 / height));

    throng_vec2 travel;
    TRY(stride_direction(&measuring, walk, &travel));
    if (vec2_length(travel) > 0)
        move_all(self, facing_turn(travel), 1, (throng_vec3){0});
    else if (walk_is_guessed)
        return FAIL(self->error, THRONG_FORMAT,
                    "its only animation is not a walk, since the feet take no steps; to use it all the same, give "
                    "clips = { walk = \"%.60s\" }",
                    walk->source);
    throng_vec2 middle = gauge_pose(&measuring, idle->frames).middle;
    for (throng_clip *clip = walk; clip <= run; clip++) {
        centre(self, clip, middle, &measuring);
        TRY(stride_fit(&measuring, clip));
    }
    TRY(remove_scales(self));
    return fit_check_finite(self);
}
