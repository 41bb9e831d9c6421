/* The solids of a 3D recording: floors, obstacles and doors. Each is a shape between two heights, with a key wherever
 * it moves, comes or goes. One whose shape, height or colour changes is hidden, and a new one takes its place. */
#ifndef RUNTIME_MEASURE_EXPORT_SOLIDS_H
#define RUNTIME_MEASURE_EXPORT_SOLIDS_H

#include "runtime/measure/export/format.h"

typedef enum solid_role {
    SOLID_SLAB,  /* Under the walkable area. */
    SOLID_KERBS, /* Low blocks on the holes and the walls of that area. */
    SOLID_OBJECT,
    SOLID_FLOOR, /* A flat sheet on the slab: where one can walk in the last frame. Programs read it as data. */
} solid_role;

typedef struct solid_key {
    uint64_t frame;
    throng_vec2 offset;
    bool shown;
} solid_key;

typedef struct solid {
    solid_role role;
    char *name;
    const throng_shape *shape;
    double bottom, top; /* m */
    uint32_t color;
    ARRAY(solid_key) keys; /* From the recording's first frame. Offsets are linear between them. */
    uint64_t seen;         /* The number of the last look that found it. */
} solid;

typedef struct solid_set {
    ARRAY(solid) solids;
    index_list latest; /* The solid, plus 1, of each source: the objects by index, after the floors' parts. */
    const throng_world *world;
    uint64_t revision, ground_revision, looks;
    bool moves;
} solid_set;

/* Takes note of the present frame. */
void solids_frame(recording *rec, solid_set *self);
/* After the last frame: puts the floor before the other solids. */
void solids_finish(recording *rec, solid_set *self);
void solids_free(recording *rec, solid_set *self);

/* Triangles, three corners each, anticlockwise from outside, with z up. */
typedef ARRAY(throng_vec3) corner_list;

/* Relative to the recording's origin. There may be none. */
void solid_corners(recording *rec, const solid *it, corner_list *corners);

/* The post that stands for an agent: of radius 1, on the ground or round the origin if it flies, and pointing along x.
 * Scaling x and y by the radius gives the agent's own. */
void post_corners(recording *rec, bool flying, corner_list *corners);

#endif
