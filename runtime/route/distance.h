/* Distance fields: for every corner, how far it is to one goal and which corner comes next. From there the path from
 * any point takes one visibility sweep: it leads to the goal if that is in view, or else to the corner in view with the
 * least left to go.
 *
 * A field for one walker is searched only as far as that walker needs, by A*. Lengths are whole numbers and ties go to
 * the lower corner, so it gives the very same path as a whole field. A run is therefore the same whichever is in the
 * cache. */
#ifndef RUNTIME_ROUTE_DISTANCE_H
#define RUNTIME_ROUTE_DISTANCE_H

#include "runtime/base/heap.h"
#include "runtime/route/visibility_graph.h"

#define NO_PATH UINT32_MAX

/* A stretch of a region's edge that a body can step over. The region lies on its left. */
typedef struct entry_segment {
    throng_vec2 from, to;
    bool continues; /* It starts where the one before it ends. */
} entry_segment;

typedef ARRAY(entry_segment) entry_segment_list;

typedef struct corner_distance {
    uint32_t distance; /* In ticks, or NO_PATH. */
    uint32_t next;     /* NO_CORNER where the goal is in view. */
} corner_distance;

typedef struct distance_field {
    const visibility_graph *graph;
    bool to_region;
    throng_vec2 point;                /* The goal, */
    entry_segment_list entries;       /* or the segments by which to enter it. */
    ARRAY(corner_distance) by_corner; /* One for each corner. */
} distance_field;

/* What searches reuse. All zeros is ready. */
typedef struct search_scratch {
    packed_heap heap;
    ARRAY(uint32_t) last_legs;
    size_t settled; /* The corners that the last search went through. */
} search_scratch;

/* Fills in `by_corner`: for all corners, or with `only_for` for those on the path from there. False if memory runs
 * out. */
bool distance_search(memory *from, search_scratch *scratch, distance_field *field, const viewpoint *only_for);
void distance_free(memory *from, distance_field *field);

/* The first straight stretch of a path. */
typedef struct leg {
    throng_vec2 end;
    uint32_t corner; /* The one at `end`; NO_CORNER if that is the goal. */
    double length;   /* m, of the whole path; infinite if there is none. */
} leg;

leg distance_first_leg(const distance_field *field, viewpoint from);

/* The leg that follows a corner which has a path. */
leg distance_next_leg(const distance_field *field, uint32_t after);

#endif
