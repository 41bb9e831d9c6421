/* What a format of recording is given, and what it must do. To add one, define a `format` and list it in
 * recorder.c. A format reports failure through the recording's writer. */
#ifndef RUNTIME_MEASURE_EXPORT_FORMAT_H
#define RUNTIME_MEASURE_EXPORT_FORMAT_H

#include "runtime/base/memory.h"
#include "runtime/base/numbers.h"
#include "runtime/crowd/appearance.h"
#include "runtime/measure/writer.h"
#include "throng/gait.h"
#include "throng/record.h"

typedef struct sample {
    uint32_t id;
    uint32_t group_index; /* Its group, as an index into the recording's. */
    throng_vec3 at;
    throng_vec2 velocity, heading;
    double radius;
} sample;

/* Somebody who has been seen, with the group, the radius and the looks of the first time. */
typedef struct life {
    uint32_t id, group_index;
    uint64_t first_frame, last_frame, frames;
    double radius;
    uint32_t figure; /* Among the cast's; see cast.h. */
    float height;
} life;

/* The lens of a recorded camera, mm. */
#define CAMERA_FOCAL_LENGTH 30.0
#define CAMERA_FILM_HEIGHT 20.0
#define CAMERA_ASPECT (16.0 / 9)

typedef struct camera_key {
    uint64_t frame;
    throng_vec3 eye;
    double yaw, pitch; /* Degrees. Each yaw is within half a turn of the one before. */
} camera_key;

/* A group that has been seen. It keeps its place after it has left the world. */
typedef struct recorded_group {
    char *name;
    uint32_t color; /* 0xRRGGBB */
    bool flying;
    throng_object handle; /* As of the last frame that had it. */
} recorded_group;

typedef struct recording {
    writer out;
    memory memory;
    char *path, *title;
    throng_record_options options;
    double interval;    /* s between frames. */
    throng_vec2 origin; /* For formats of floats: zero, unless the world lies far from it. */
    ARRAY(recorded_group) groups;
    throng_box bounds; /* Of everybody so far. */

    /* The walkable area less what blocks it, if the format asks for that; NULL on an open plane. */
    const throng_shape *floor;

    uint64_t frames, first_frame, frame; /* `frames` counts those before this one. */
    double time;
    ARRAY(sample) samples; /* Of this frame, in id order. */
    ARRAY(life) lives;     /* In id order, if the format asks for them. */

    /* A format sets these as it opens, and may clear them later. */
    bool needs_lives, needs_gaits, needs_camera;
    ARRAY(camera_key) camera;         /* One for each frame that had a camera. */
    ARRAY(const throng_gait *) gaits; /* One for each sample. */

    throng_world *world; /* While a frame is being written: it, */
    double ago;          /* and the seconds by which it is ahead of the frame. */
} recording;

/* `state` has `state_size` bytes, zeros at first. Any function may be left out. */
typedef struct format {
    const char *extension;
    size_t state_size;
    bool needs_floor;
    void (*open)(recording *rec, void *state);
    void (*frame)(recording *rec, void *state);
    void (*observe)(recording *rec, void *state, throng_world *world); /* At every step, in place of `frame`. */
    void (*finish)(recording *rec, void *state);
    void (*close)(recording *rec, void *state);
} format;

extern const format pedpy_format, csv_format, jupedsim_format, usd_format, gltf_format, report_format;

/* The place among the lives of the first from `start` on whose id is at least `id`. */
size_t recording_find_life(const recording *rec, size_t start, uint32_t id);

void recording_warn(const recording *rec, const throng_error *warning);

/* For a failure of the system, whose errno is `cause`. */
void recording_fail(recording *rec, int cause);

#endif
