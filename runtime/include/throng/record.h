/** Writing a run to a file, frame by frame. The file appears when the recorder is finished, and not before; no frame
 *  stays in memory. The extension picks the format:
 *
 *      .txt     PedPy's `id frame x y`, with `z` too if a group flies
 *      .csv     id, frame, time, x, y, z, vx, vy, heading, group
 *      .sqlite  JuPedSim's trajectory database, version 2
 *      .usda    USD, with UsdSkel and instancing
 *      .glb     glTF 2.0, with an animated node and a skeleton for each agent
 *      .html    the report of a survey (survey.h) with its default options */
#ifndef THRONG_RECORD_H
#define THRONG_RECORD_H

#include "throng/world.h"

/** A file that is being written. */
typedef struct throng_recorder throng_recorder;

/** How .glb and .usda show people. */
typedef enum throng_figures {
    /** Skeletons, unless the file would be too large to use: then poses in USD and posts in glTF, with a warning. */
    THRONG_FIGURES_AUTO = 0,
    THRONG_FIGURES_SKELETONS = 1, /**< Each has a skeleton and an animation of its own. */
    THRONG_FIGURES_POSES = 2,     /**< USD alone: a point instancer gives each the nearest of some shared poses. */
    THRONG_FIGURES_POSTS = 3,     /**< Each is a post of its radius, and no gait is kept. */
} throng_figures;

/** "auto", "skeletons", "poses" or "posts"; NULL past the last. */
THRONG_API const char *throng_figures_name(throng_figures figures);

/** It looks at `at` from `distance` metres, where its picture is two thirds of that high. */
typedef struct throng_camera {
    throng_vec3 at;
    double yaw, pitch; /**< Degrees anticlockwise from looking along y, and below the horizon. */
    double distance;
} throng_camera;

/** `find` gives the camera `ago` seconds before the world's time, or false if there is none then. It may read the
 * world. */
typedef struct throng_camera_source {
    bool (*find)(void *context, double ago, throng_camera *camera);
    void *context;
} throng_camera_source;

/** All zeros is the default. */
typedef struct throng_record_options {
    /** Seconds between frames; 0: every step. One that is shorter than a step, or is a second over a whole number, is
     *  kept to. Any other is rounded to a whole number of steps, with a warning. */
    double interval;
    const char *title; /**< Of a report. It is copied. */
    double fps;        /**< In place of `interval`: exactly so many frames a second. */
    double start, end; /**< The world's times between which frames are written, s. An `end` of 0 is none. */
    throng_figures figures;
    bool gait; /**< Gives .csv the further columns clip, phase, other, other_phase, blend, height and character. */
    throng_logger logger;        /**< Hears the warnings. Zeros: the world's does. */
    throng_camera_source camera; /**< Gives .glb and .usda an animated camera. */
} throng_record_options;

/** Fails with THRONG_INVALID for an unknown extension, and with THRONG_FILE if `path` cannot be written. */
THRONG_API throng_status throng_recorder_open(const char *path, throng_recorder **recorder, throng_error *error);
THRONG_API throng_status throng_recorder_open_with(const char *path, const throng_record_options *options,
                                                   throng_recorder **recorder, throng_error *error);

/** Writes the frames that fall in the last step, interpolating those before its end. Frame n shows the time
 *  n * interval, so without an interval its number is the number of steps taken. Call it once before the first step
 *  and once after each. After a failure the recorder cannot be finished. */
THRONG_API throng_status throng_recorder_frame(throng_recorder *recorder, throng_world *world, throng_error *error);

/** Moves the file into place; fails if no frame fell between `start` and `end`. Frees the recorder, also on failure. */
THRONG_API throng_status throng_recorder_finish(throng_recorder *recorder, throng_error *error);

/** Frees the recorder and leaves the destination as it was. NULL is allowed. */
THRONG_API void throng_recorder_discard(throng_recorder *recorder);

#endif
