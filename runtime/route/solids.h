/* Solids: the shapes that no way leads through, besides what lies off the floor. */
#ifndef RUNTIME_ROUTE_SOLIDS_H
#define RUNTIME_ROUTE_SOLIDS_H

#include "runtime/geometry/edges.h"

typedef struct placed_solid {
    uint64_t key; /* A hash of the shape and the offset. */
    const throng_shape *shape;
    throng_vec2 offset;
    throng_box box; /* Local. */
    uint32_t object, edges;
} placed_solid;

typedef ARRAY(placed_solid) solid_list;

placed_solid solid_of(const throng_shape *shape, throng_vec2 offset, throng_vec2 origin, uint32_t object);
bool solid_add_edges(memory *from, const placed_solid *it, throng_vec2 origin, edge_list *edges);
void solids_sort(solid_list *solids);

/* Visits those of two sorted lists that only one of them has. */
void solids_compare(const solid_list *before, const solid_list *after,
                    void (*visit)(void *context, const placed_solid *it, bool added), void *context);

/* Of their keys, in any order. */
uint64_t solids_hash(const solid_list *solids);

#endif
