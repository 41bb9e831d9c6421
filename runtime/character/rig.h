/* A character while it is being made, and the owner of its memory afterwards. */
#ifndef RUNTIME_CHARACTER_RIG_H
#define RUNTIME_CHARACTER_RIG_H

#include "runtime/base/error.h"
#include "runtime/base/memory.h"
#include "runtime/character/transform.h"

typedef ARRAY(void *) block_list;

typedef struct rig {
    throng_character character; /* First, so that a character leads to its rig. See rig_publish. */
    memory memory;
    ARRAY(throng_joint) joints;
    ARRAY(throng_vertex) vertices;
    index_list indices;
    ARRAY(throng_material) materials;
    ARRAY(throng_image) images;
    ARRAY(throng_clip) clips;
    block_list kept;    /* Names, images and frames. */
    block_list scratch; /* Freed when the character is made, so that a failure need free nothing. */
    throng_error *error;
} rig;

/* Zeroed blocks that the rig frees. NULL if memory runs out. */
void *rig_keep(rig *self, size_t count, size_t size);
void *rig_scratch(rig *self, size_t count, size_t size);
void rig_free_blocks(rig *self, block_list *blocks);

/* A kept copy of `wanted`, with a number after it if `taken` says that it is needed. */
const char *rig_name(rig *self, const char *wanted, bool (*taken)(const rig *self, const char *name));

throng_status rig_add_joint(rig *self, const char *name, int parent, throng_transform rest);

/* The vertices and triangles that are added from now on are this material's, until rig_end_material. */
throng_status rig_begin_material(rig *self, const char *name, throng_material material);
void rig_end_material(rig *self);

/* Gives the vertices from `first_vertex` the normals of the triangles from `first_index`. */
void rig_smooth_normals(rig *self, size_t first_vertex, size_t first_index);

/* Points `character` at the arrays as they now are. */
void rig_publish(rig *self);

/* The transforms of one frame, to be changed. */
static inline throng_transform *rig_frame(const rig *self, const throng_clip *clip, size_t frame) {
    return (throng_transform *)clip->frames + frame * self->joints.count;
}

/* figure.c: the built-in figure. */
throng_status figure_build(rig *self);

/* gltf_skeleton.c: the file as it is, in its own axes and units. Joint 0 is an added root that nothing moves. */
throng_status gltf_read(rig *self, const char *path, const throng_bytes *content);

/* clips.c: puts the idle, the walk and the run first, and names all. An idle that the file lacks has no frames.
 * `*guessed` says that the walk was taken only for being the one animation that there is. */
throng_status clips_choose(rig *self, const throng_character_options *options, bool *guessed);

/* Whether `word` is one of the words of a name such as "Armature|slowWalk_02", ignoring case. */
bool name_has_word(const char *name, const char *word);

/* fit.c: stands what was read on the origin, 1 tall and facing +x, and measures its strides. */
throng_status fit_character(rig *self, bool walk_is_guessed);
throng_status fit_check_finite(const rig *self);

/* shuffle.c: adds the last clip, which is the walk in short steps. */
throng_status shuffle_add(rig *self);

#endif
