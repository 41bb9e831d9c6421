/* A hash grid of bodies, for the runtime's own questions about who is close to whom. */
#ifndef RUNTIME_GEOMETRY_SPHERES_H
#define RUNTIME_GEOMETRY_SPHERES_H

#include "runtime/base/memory.h"

typedef struct sphere {
    float x, y, z, radius;
    uint32_t next; /* In its cell's chain, plus 1. */
} sphere;

typedef struct sphere_set {
    sphere *items;
    size_t count;
    uint32_t *heads;
    size_t mask;
    double per_cell;
} sphere_set;

/* Room for `capacity` spheres, none wider than `largest_radius`. False if memory runs out. */
bool spheres_create(memory *from, sphere_set *set, size_t capacity, double largest_radius);
void spheres_free(memory *from, sphere_set *set);
void spheres_add(sphere_set *set, sphere it);

/* Takes back the spheres that were added last, until `count` are left. */
void spheres_trim(sphere_set *set, size_t count);

/* The deepest overlap of `it` with any in the set; 0 for none. */
double spheres_overlap(const sphere_set *set, sphere it);

/* The same for two spheres; negative if they are apart. */
double sphere_overlap(sphere one, sphere other);

#endif
