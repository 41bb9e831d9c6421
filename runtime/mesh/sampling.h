/* Spreading a given number of points evenly over a shape, and more along its outline. */
#ifndef RUNTIME_MESH_SAMPLING_H
#define RUNTIME_MESH_SAMPLING_H

#include "runtime/geometry/edges.h"
#include "runtime/geometry/point_tree.h"

/* Appends exactly `count` points. A rectangle gets ranks and files. False if memory runs out. */
bool sample_inside(memory *from, const area *shape, size_t count, vec2_list *points);

/* Appends points on the outline: its sharp corners, and others about `spacing` apart. */
bool sample_outline(memory *from, const area *shape, double spacing, vec2_list *points);

/* sample_inside, a part at a time. The shape and the list must stay as they are until it is done. */
typedef struct sampler {
    const area *shape;
    throng_vec2 *points;
    size_t count;
    vec2_list samples;
    throng_vec3 *sums; /* For each point: of the samples nearest to it, and in z their number. */
    point_tree tree;
    uint64_t done, total; /* Samples, over all rounds. */
} sampler;

/* Both are false if memory runs out. Free it even then. The points are final once `share` has been 1. */
bool sampler_begin(memory *from, sampler *self, const area *shape, size_t count, vec2_list *points);
bool sampler_advance(memory *from, sampler *self, double share);
void sampler_free(memory *from, sampler *self);

#endif
