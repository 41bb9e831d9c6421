/* USD as text, with one time code for each frame. With skeletons, each person is an instance of a figure that is bound
 * to an animation of its own; the point instancer is then only a guide. */
#include "runtime/measure/export/usd.h"

#include <stdio.h>

typedef struct people_writer {
    recording *rec;
    spool *frames;
    joint_list joints;
} people_writer;

static void write_placement(recording *rec, const life *it, const key_frame *keys, bool post) {
    writer *out = &rec->out;
    write_text(out, "            double3 xformOp:translate.timeSamples = {");
    for (const key_frame *key = keys; key < keys + it->frames; key++) {
        write_whole(out, key > keys ? ", " : "", rec->first_frame + key->frame);
        usd_write_tuple(out, ": ", (float[]){key->x, key->y, key->z}, 3);
    }
    write_text(out, "}\n            float xformOp:rotateZ.timeSamples = {");
    double degrees = 0; /* It goes on past a whole turn, so that a player turns the short way round. */
    for (const key_frame *key = keys; key < keys + it->frames; key++) {
        degrees += remainder(atan2((double)key->sine, (double)key->cosine) * 360 / M_PI - degrees, 360);
        write_whole(out, key > keys ? ", " : "", rec->first_frame + key->frame);
        write_decimal(out, ": ", degrees, 2);
    }
    write_text(out, "}\n");
    float across = post ? (float)it->radius : it->height;
    usd_write_tuple(out, "            float3 xformOp:scale = ", (float[]){across, across, post ? 1 : it->height}, 3);
    write_text(out, "\n            uniform token[] xformOpOrder = [\"xformOp:translate\", \"xformOp:rotateZ\", "
                    "\"xformOp:scale\"]\n");
    if (it->first_frame == rec->first_frame && it->last_frame == rec->frame)
        return;
    write_text(out, "            token visibility.timeSamples = {");
    if (it->first_frame > rec->first_frame)
        write_format(out, "%llu: \"invisible\", ", (unsigned long long)rec->first_frame);
    write_format(out, "%llu: \"inherited\"", (unsigned long long)it->first_frame);
    if (it->last_frame < rec->frame)
        write_format(out, ", %llu: \"invisible\"", (unsigned long long)it->last_frame + 1);
    write_text(out, "}\n");
}

static bool scales_change(const throng_transform *joints, size_t count, size_t frames) {
    for (size_t i = count; i < count * frames; i++)
        for (int axis = 0; axis < 3; axis++)
            if (fabsf(joints[i].scale[axis] - joints[i % count].scale[axis]) > 1e-4F)
                return true;
    return false;
}

static void write_animation(people_writer *self, const life *it, const key_frame *keys, const limbs *poses) {
    recording *rec = self->rec;
    writer *out = &rec->out;
    const throng_character *character = spool_character(self->frames, it);
    size_t count = character->joint_count;
    if (!cast_poses(rec, character, poses, it->frames, &self->joints))
        return;
    usd_begin_animation(out, 12, "Motion", self->frames->cast.figures.items[it->figure].character);
    for (usd_joint_array which = 0; which < USD_JOINT_ARRAYS; which++) {
        size_t frames = which != USD_SCALES || scales_change(self->joints.items, count, it->frames) ? it->frames : 1;
        write_format(out, "                %s.timeSamples = {\n", usd_joint_declarations[which]);
        for (size_t i = 0; i < frames; i++) {
            write_whole(out, "", rec->first_frame + keys[i].frame);
            write_text(out, ": ");
            usd_write_joint_array(out, which, self->joints.items + i * count, count);
            write_text(out, ",\n");
        }
        write_text(out, "                }\n");
    }
    write_text(out, "            }\n");
}

static void write_person(void *context, const life *it, const key_frame *keys, const limbs *poses) {
    people_writer *self = context;
    writer *out = &self->rec->out;
    bool post = !spool_character(self->frames, it);
    write_format(out, "        def Xform \"Agent%u\"\n        {\n", it->id);
    write_placement(self->rec, it, keys, post);
    if (!post)
        write_animation(self, it, keys, poses);
    char animation[64];
    (void)snprintf(animation, sizeof animation, "/Throng/People/Agent%u/Motion", it->id);
    usd_write_instance(self->rec, &self->frames->cast, 12, "Body", it->figure, animation);
    write_text(out, "        }\n");
}

static void write_camera(recording *rec) {
    writer *out = &rec->out;
    const camera_key *keys = rec->camera.items, *end = keys + rec->camera.count;
    write_format(out,
                 "    def Camera \"Camera\"\n    {\n        float focalLength = %g\n"
                 "        float horizontalAperture = %g\n        float verticalAperture = %g\n"
                 "        float2 clippingRange = (0.1, 10000)\n"
                 "        uniform token[] xformOpOrder = [\"xformOp:translate\", \"xformOp:rotateXYZ\"]\n"
                 "        double3 xformOp:translate.timeSamples = {",
                 CAMERA_FOCAL_LENGTH, CAMERA_ASPECT * CAMERA_FILM_HEIGHT, CAMERA_FILM_HEIGHT);
    for (const camera_key *it = keys; it < end; it++) {
        write_whole(out, it > keys ? ", " : "", it->frame);
        usd_write_tuple(
            out, ": ",
            (float[]){(float)(it->eye.x - rec->origin.x), (float)(it->eye.y - rec->origin.y), (float)it->eye.z}, 3);
    }
    write_text(out, "}\n        float3 xformOp:rotateXYZ.timeSamples = {");
    for (const camera_key *it = keys; it < end; it++) {
        write_whole(out, it > keys ? ", " : "", it->frame);
        usd_write_tuple(out, ": ", (float[]){(float)(90 - it->pitch), 0, (float)it->yaw}, 3);
    }
    write_text(out, "}\n    }\n\n");
}

static void usd_finish(recording *rec, void *state) {
    spool *frames = state;
    writer *out = &rec->out;
    write_format(out,
                 "#usda 1.0\n(\n    doc = \"Throng trajectories, format 1\"\n    defaultPrim = \"Throng\"\n"
                 "    metersPerUnit = 1\n    upAxis = \"Z\"\n    startTimeCode = %llu\n    endTimeCode = %llu\n"
                 "    timeCodesPerSecond = %.10g\n    framesPerSecond = %.10g\n)\n\ndef Xform \"Throng\"\n{\n"
                 "    double3 xformOp:translate = (%.17g, %.17g, 0)\n"
                 "    uniform token[] xformOpOrder = [\"xformOp:translate\"]\n\n",
                 (unsigned long long)rec->first_frame, (unsigned long long)rec->frame, 1 / rec->interval,
                 1 / rec->interval, rec->origin.x, rec->origin.y);
    solids_finish(rec, &frames->scenery);
    usd_write_solids(rec, &frames->scenery);
    if (rec->camera.count > 0)
        write_camera(rec);
    usd_write_instancer(rec, frames);
    if (frames->figures == THRONG_FIGURES_POSES)
        usd_write_posed_people(rec, frames);
    if (frames->figures == THRONG_FIGURES_SKELETONS) {
        people_writer people = {rec, frames, {0}};
        write_text(out, "\n    def Scope \"People\"\n    {\n");
        spool_each_life(rec, frames, write_person, &people);
        write_text(out, "    }\n");
        ARRAY_FREE(&rec->memory, people.joints);
    }
    if (frames->figures != THRONG_FIGURES_POSTS)
        usd_write_cast(rec, &frames->cast);
    write_text(out, "}\n");
}

static void usd_open(recording *rec, void *state) {
    static const skeleton_budget budget = {
        .joint_bytes = 4000, /* Far more than the text: a reader's work grows with the skeletons. */
        .joint_frame_bytes = 45,
        .most_bytes = 3e8,
        .otherwise = THRONG_FIGURES_POSES,
        .warning = "people share poses; choose \"poses\" or \"skeletons\" as the figures to decide it yourself",
    };
    spool_open(rec, state, &budget);
}

const format usd_format = {
    .extension = ".usda",
    .state_size = sizeof(spool),
    .needs_floor = true,
    .open = usd_open,
    .frame = spool_frame,
    .finish = usd_finish,
    .close = spool_close,
};
