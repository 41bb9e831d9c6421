/* Spreading a given number of points evenly over a shape, and more along its outline. */
#ifndef RUNTIME_MESH_SAMPLING_H
#define RUNTIME_MESH_SAMPLING_H

#include "runtime/geometry/edges.h"
#include "runtime/geometry/point_tree.h"

/* Appends exactly `count` points. A rectangle gets ranks and files. False if memory runs out. */
bool sample_inside(memory *from, const area *shape, size_t count, vec2_list *points);

/* Appends points on the outline: its sharp corners, and others about `spacing` apart. */
bool sample_outline(memory *from, const area *shape, double spacing, vec2_list *points);

#endif
