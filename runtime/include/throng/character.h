/** Characters: a skeleton, a skinned mesh, its materials and its clips, from a glTF file or built in. They are data for
 *  the window, the exports and a host's own renderer, and no run depends on them.
 *
 *  Whatever its file had, a character faces +x with +y to its left and +z up, stands on z = 0 over the origin, and is 1
 *  tall: scale it by a person's height. It never changes once made, so threads may share it. */
#ifndef THRONG_CHARACTER_H
#define THRONG_CHARACTER_H

#include "throng/machine.h"

/** Scales, then rotates, then translates. The rotation is a unit quaternion x, y, z, w. */
typedef struct throng_transform {
    float translation[3], rotation[4], scale[3];
} throng_transform;

/** The upper three rows of a 4 x 4 matrix that multiplies column vectors. */
typedef struct throng_matrix {
    float rows[3][4];
} throng_matrix;

typedef struct throng_joint {
    const char *name;           /**< Unique in the character. */
    int parent;                 /**< An earlier joint; -1 for joint 0, which is the only root. */
    throng_transform rest;      /**< Relative to the parent. */
    throng_matrix inverse_bind; /**< From the mesh's space to the joint's. */
} throng_joint;

typedef struct throng_vertex {
    float position[3], normal[3];
    float uv[2];      /**< From the image's top left corner. */
    float colour[3];  /**< Linear; multiplies the material's. */
    float weights[4]; /**< They add up to 1, largest first. An unused one is 0, with joint 0. */
    uint16_t joints[4];
} throng_vertex;

/** A PNG or JPEG file, not decoded. */
typedef struct throng_image {
    const char *type; /**< "image/png" or "image/jpeg". */
    const uint8_t *data;
    size_t size;
} throng_image;

/** People of one character come in this many looks: the built-in figure's differ in skin, hair and trousers. */
enum { THRONG_LOOKS = 8 };

typedef struct throng_material {
    const char *name;
    float colours[THRONG_LOOKS][3]; /**< Linear, by look. All alike in a character from a file. */
    bool tinted;        /**< A person's tint multiplies it: the built-in figure's shirt, and all of a file's. */
    bool double_sided;  /**< Its triangles are also seen from behind. */
    int image;          /**< Multiplies the colour; -1 for none. */
    float alpha_cutoff; /**< Where the image's alpha is below this, nothing is drawn. 0 is opaque. */
    uint32_t first_vertex, vertex_count; /**< Those of this material alone. */
    uint32_t first_index, index_count;   /**< Three for each of its triangles, anticlockwise. */
} throng_material;

/** Every character has these clips, at these numbers. Its others follow, and the last is "short_steps", which is made
 *  from the walk; see throng_gait_for_posing. */
enum { THRONG_CLIP_IDLE = 0, THRONG_CLIP_WALK = 1, THRONG_CLIP_RUN = 2 };

/** Phase runs from 0 to 1 through a clip. The walk and the run are played on the spot: move the character `stride`
 *  forwards at an even rate as the phase goes round, and its planted foot stays still. At their phase 0 the left foot
 *  is planted under the body, so they can be blended at one phase. */
typedef struct throng_clip {
    const char *name;     /**< "idle", "walk", "run", or the name in the file. Unique. */
    const char *source;   /**< The name in the file; NULL if it was made from another clip or is built in. */
    double duration;      /**< Seconds, as it was animated. */
    double stride;        /**< Distance in one cycle of two steps, in heights. 0 for a clip that goes by time. */
    uint32_t frame_count; /**< At least 2, evenly spaced from phase 0 to phase 1 inclusive. */
    const throng_transform *frames; /**< Frame by frame, one for each joint, relative to its parent. */
} throng_clip;

typedef struct throng_character {
    const char *name; /**< The file's, without folder or extension; "figure" for the built-in one. */
    uint64_t hash;    /**< Equal for characters that are the same, and otherwise not. */
    bool built_in;
    uint32_t joint_count, vertex_count, index_count, material_count, image_count, clip_count;
    const throng_joint *joints;
    const throng_vertex *vertices;
    const uint32_t *indices; /**< Into all the vertices. */
    const throng_material *materials;
    const throng_image *images;
    const throng_clip *clips;
} throng_character;

/** Says that the file's animation `source` is the clip `name`, such as "walk". */
typedef struct throng_clip_name {
    const char *name, *source;
} throng_clip_name;

/** All zeros finds the clips by their names, and takes memory from malloc. */
typedef struct throng_character_options {
    const throng_clip_name *clips;
    size_t clip_count;
    throng_allocator allocator;
} throng_character_options;

/** Reads a skinned .gltf or .glb file. A NULL path gives the built-in figure, and `options` may be NULL. */
THRONG_API throng_status throng_character_open(const char *path, const throng_character_options *options,
                                               throng_character **character, throng_error *error);

/** NULL is allowed. */
THRONG_API void throng_character_free(throng_character *character);

/** The number of the clip of that name, or -1. Case is ignored, and failing a whole name, one word of a name will do:
 *  "wave" finds "Robot_Wave". */
THRONG_API int throng_character_clip(const throng_character *character, const char *name);

/** Writes each joint's transform at `phase` of a clip. A phase outside 0 to 1 wraps round. */
THRONG_API void throng_character_sample(const throng_character *character, uint32_t clip, double phase,
                                        throng_transform *pose);

/** Moves `pose` towards `other`: not at all for a `share` of 0, and all the way for 1. */
THRONG_API void throng_character_blend(const throng_character *character, throng_transform *pose,
                                       const throng_transform *other, double share);

/** Writes for each joint the matrix that takes its vertices from the mesh to where `pose` has them. */
THRONG_API void throng_character_skin(const throng_character *character, const throng_transform *pose,
                                      throng_matrix *matrices);

/** Where those matrices put a vertex. */
THRONG_API throng_vec3 throng_vertex_posed(const throng_vertex *vertex, const throng_matrix *matrices);

#endif
