/* Distance fields: for every corner, how far it is to one goal and which corner comes next. From there the way from any
 * point is one look round: to the goal if that is in view, or else to the corner in view with the least left to go.
 *
 * A field for one walker is searched only as far as that walker needs, by A*. Lengths are whole numbers and ties go to
 * the lower corner, so it gives the very same way as a whole field. No run can tell which of them was at hand. */
#ifndef RUNTIME_ROUTE_DISTANCE_H
#define RUNTIME_ROUTE_DISTANCE_H

#include "runtime/base/heap.h"
#include "runtime/route/network.h"

#define NO_WAY UINT32_MAX

/* A stretch of a region's edge that a body can step over. The region lies on its left. */
typedef struct threshold {
    throng_vec2 from, to;
    bool continues; /* It starts where the one before it ends. */
} threshold;

typedef ARRAY(threshold) threshold_list;

typedef struct signpost {
    uint32_t distance; /* In ticks, or NO_WAY. */
    uint32_t next;     /* NO_CORNER where the goal is in view. */
} signpost;

typedef struct distance_field {
    const network *net;
    bool to_region;
    throng_vec2 point;         /* The goal, */
    threshold_list thresholds; /* or the ways into it. */
    ARRAY(signpost) posts;     /* One for each corner. */
} distance_field;

/* What searches reuse. All zeros is ready. */
typedef struct search_room {
    packed_heap heap;
    ARRAY(uint32_t) last_legs;
    size_t settled; /* The corners that the last search went through. */
} search_room;

/* Fills in the posts: all of them, or with `only_for` those on the way from there. False if memory runs out. */
bool distance_search(memory *from, search_room *room, distance_field *field, const viewpoint *only_for);
void distance_free(memory *from, distance_field *field);

/* The first straight stretch of a way. */
typedef struct leg {
    throng_vec2 end;
    uint32_t corner; /* The one at `end`; NO_CORNER if that is the goal. */
    double length;   /* m, of the whole way; infinite if there is none. */
} leg;

leg distance_first_leg(const distance_field *field, viewpoint from);

/* The leg that follows a corner which has a way. */
leg distance_next_leg(const distance_field *field, uint32_t after);

#endif
