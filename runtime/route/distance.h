/* Distance fields: for every corner, the price of the way to one goal, and which corner comes next. From there the path
 * from any point takes one visibility sweep: it leads to the goal if that is in view, or else to the corner in view
 * with the least left to pay.
 *
 * After a change of the graph, a field is mended: only the ways that led through changed corners are sought again.
 * Prices are whole numbers and ties go to the lower rank, so a mended field is the very same as a new one. */
#ifndef RUNTIME_ROUTE_DISTANCE_H
#define RUNTIME_ROUTE_DISTANCE_H

#include "runtime/base/heap.h"
#include "runtime/route/entries.h"

typedef enum goal_form { GOAL_POINT, GOAL_REGION, GOAL_CORNER } goal_form;

typedef struct corner_distance {
    uint32_t price; /* In ticks, or NO_PATH. */
    uint32_t next;  /* NO_CORNER where the way leads straight to the goal. */
} corner_distance;

typedef struct distance_field {
    const visibility_graph *graph;
    pricing prices;
    uint32_t revision; /* Of the graph that it is true of; 0 for none. */
    goal_form form;
    throng_vec2 point;                /* The goal, or where its corner is, */
    entry_segment_list entries;       /* or the segments by which to enter it. */
    ARRAY(corner_distance) by_corner; /* One for each corner. */
} distance_field;

/* What the searches of fields reuse. All zeros is ready. */
typedef struct field_scratch {
    packed_heap heap;
    ARRAY(uint8_t) states;
    index_list chain;
} field_scratch;

/* Brings `by_corner` up to the graph's revision. False, and a revision of 0, if memory runs out. */
bool distance_update(memory *from, field_scratch *scratch, distance_field *field);
void distance_free(memory *from, distance_field *field);
void field_scratch_free(memory *from, field_scratch *scratch);

/* The first straight stretch of a path. */
typedef struct leg {
    throng_vec2 end;
    uint32_t corner; /* The one at `end`; NO_CORNER if that is the goal. */
    uint32_t price;  /* Of the whole path; NO_PATH if there is none. */
    double length;   /* m, of the whole path; infinite if there is none. */
} leg;

#define NO_LEG ((leg){{0, 0}, NO_CORNER, NO_PATH, INFINITY})

/* These only read (legs.c). */

/* Straight to the nearest point of the goal that is in view from a point, or from the corner `at` if that is given. */
leg distance_last_leg(const distance_field *field, viewpoint from, const corner *at);

/* Whether no other way to the goal, in view or not, can cost less than a last leg. */
bool leg_is_best(const distance_field *field, viewpoint from, leg direct);

/* `work`, which may be NULL, grows by the corners that were looked at. */
leg distance_first_leg(const distance_field *field, viewpoint from, uint64_t *work);

/* The same, among corners that a look from there has found. */
leg distance_leg_among(const distance_field *field, viewpoint from, const index_list *seen);

/* The same for somebody who has been heading for the corner `kept`. It looks only near by and along that one's way, and
 * finds no path where it would have to look further. */
leg distance_kept_leg(const distance_field *field, viewpoint from, uint32_t kept);

/* The leg that follows a corner which has a path. */
leg distance_next_leg(const distance_field *field, uint32_t after);

#endif
