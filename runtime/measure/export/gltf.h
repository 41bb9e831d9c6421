/* The parts of a glTF file. What people share, and the scenery, is small: it is built in memory, as the beginning of
 * each of the JSON's lists and of the binary part (gltf_assets.c). What grows with the crowd is streamed after it
 * (gltf_people.c).
 *
 * Node 0 is the root and nodes 1 to N are the agents. The solids and the camera follow, and then for each person with a
 * skeleton its rig, its joints and its body. */
#ifndef RUNTIME_MEASURE_EXPORT_GLTF_H
#define RUNTIME_MEASURE_EXPORT_GLTF_H

#include "runtime/measure/export/spool.h"

typedef enum gltf_list_name {
    GLTF_NODES,
    GLTF_SKINS,
    GLTF_CAMERAS,
    GLTF_MESHES,
    GLTF_MATERIALS,
    GLTF_TEXTURES,
    GLTF_IMAGES,
    GLTF_CHANNELS,
    GLTF_SAMPLERS,
    GLTF_ACCESSORS,
    GLTF_VIEWS,
    GLTF_LIST_COUNT,
} gltf_list_name;

/* Its items, each after a comma. */
typedef struct gltf_list {
    writer out;
    throng_bytes text;
    size_t count;
} gltf_list;

typedef enum joint_path { JOINT_TRANSLATION, JOINT_ROTATION, JOINT_SCALE, JOINT_PATH_COUNT } joint_path;

/* A part of a joint's transform that differs between the frames of the clips that are used. */
typedef struct joint_channel {
    uint32_t joint;
    joint_path path;
} joint_channel;

typedef struct gltf_character {
    size_t inverse_binds; /* The accessor. */
    ARRAY(joint_channel) channels;
    ARRAY(throng_bytes) joints; /* Each one's name in quotes, and then its transform as JSON. */
} gltf_character;

typedef struct gltf_file {
    recording *rec;
    spool *frames;
    gltf_list lists[GLTF_LIST_COUNT];
    writer binary_out;
    throng_bytes binary;
    gltf_character *characters; /* As in the cast. */
    size_t *figure_meshes;
    uint64_t motion_bytes; /* Of the streamed accessors, which share the last buffer view. */
} gltf_file;

/* The meshes of posts come first, by group. */
void gltf_build_assets(gltf_file *file);
void gltf_free_assets(gltf_file *file);

/* Writes the people's items of a list, each after a comma but for the list's very first. */
void gltf_write_people(gltf_file *file, gltf_list_name list);
void gltf_write_bodies(gltf_file *file); /* Their nodes' numbers, each after a comma. */
void gltf_write_motions(gltf_file *file);
bool gltf_has_skeletons(const gltf_file *file);

/* Little-endian. */
void gltf_write_words(writer *out, const void *words, size_t count);

/* The floats of one part of a transform. */
const float *joint_values(const throng_transform *joint, joint_path path);
extern const char *const joint_path_names[JOINT_PATH_COUNT];

static inline size_t joint_width(joint_path path) {
    return path == JOINT_ROTATION ? 4 : 3;
}

static inline float gltf_time(const recording *rec, uint64_t frame) {
    return (float)((double)(frame - rec->first_frame) * rec->interval);
}

#endif
