/* Where a body can step into a region. */
#ifndef RUNTIME_ROUTE_ENTRIES_H
#define RUNTIME_ROUTE_ENTRIES_H

#include "runtime/route/visibility_graph.h"

#define FIT_TOLERANCE 0.002 /* m: a portal may be this much narrower than a body, which covers rounding to ticks. */

/* A stretch of a region's edge that a body can step over. The region lies on its left. */
typedef struct entry_segment {
    throng_vec2 from, to;
    bool continues; /* It starts where the one before it ends. */
} entry_segment;

typedef ARRAY(entry_segment) entry_segment_list;

/* Appends them. They depend on the navmesh within `entries_reach` of the region. False if memory runs out. */
bool entries_find(memory *from, const visibility_graph *graph, const area *region, double radius,
                  entry_segment_list *found);
double entries_reach(double radius);
bool entries_equal(const entry_segment_list *a, const entry_segment_list *b);

#endif
