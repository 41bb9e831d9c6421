/* Reading glTF 2.0. Jansson parses the document; every index, offset and count in it is checked here before use. */
#ifndef RUNTIME_CHARACTER_GLTF_H
#define RUNTIME_CHARACTER_GLTF_H

#include "runtime/character/rig.h"

#include <jansson.h>

typedef struct gltf_span {
    const uint8_t *data;
    size_t size;
} gltf_span;

typedef struct gltf_node {
    int parent;
    int joint;          /* -1 unless it is one. */
    bool shown;         /* It is in the scene. */
    bool in_skin;       /* It is a joint of a skin that is shown, or lies below one. */
    bool needed;        /* It moves some vertex. */
    bool bound;         /* Its joint's inverse bind matrix is settled. */
    throng_matrix rest; /* From its space to the scene's. */
} gltf_node;

typedef struct gltf {
    rig *rig;
    const char *path;
    json_t *root;
    gltf_span chunk;    /* The binary one of a .glb. */
    gltf_span *buffers; /* Each is loaded when first used. */
    gltf_node *nodes;
    size_t node_count;
    size_t numbers_read;
} gltf;

#define GLTF_BROKEN(file, ...) FAIL((file)->rig->error, THRONG_FORMAT, __VA_ARGS__)

/* An accessor's values. */
typedef struct gltf_numbers {
    float *values;
    size_t count, width;
} gltf_numbers;

/* image.c: what is wrong with an image of over 8 bytes, or NULL. */
const char *image_fault(const throng_image *image);

/* gltf_file.c. The caller releases `root` either way. */
throng_status gltf_parse(gltf *file, const throng_bytes *content);

/* The member of the top-level array `list` to which `index` points. */
throng_status gltf_item(const gltf *file, const char *list, const json_t *index, json_t **item);

/* Fails unless it has from `least` to `most` numbers for each element, all finite. `what` is for messages. */
throng_status gltf_accessor(gltf *file, const json_t *index, const char *what, size_t least, size_t most,
                            gltf_numbers *numbers);

/* The content of a buffer or an image: what its `uri` or `bufferView` holds. */
throng_status gltf_content(gltf *file, const json_t *owner, gltf_span *content);

/* Leaves `values` alone if there is no such member. A `count` of 1 is a plain number. */
throng_status gltf_floats(const gltf *file, const json_t *owner, const char *key, float *values, size_t count);

/* "" if there is none. */
const char *gltf_text(const json_t *owner, const char *key);

/* gltf_skeleton.c */
throng_matrix gltf_matrix(const float columns[16]);

/* How the joints of a node's mesh map to the rig's. `to_rest` takes its vertices to where the rig keeps them. */
typedef struct gltf_binding {
    uint16_t *joints;
    size_t count;
    bool rigid; /* It has no skin, and follows joints[0]. */
    throng_matrix to_rest;
} gltf_binding;

throng_status gltf_bind(gltf *file, size_t node, gltf_binding *binding);

/* gltf_mesh.c and gltf_animation.c */
throng_status gltf_read_meshes(gltf *file);
throng_status gltf_read_animations(gltf *file);

#endif
