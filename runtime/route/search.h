/* A* over the visibility graph, for one walker: to a point, guided by landmarks, or to a field's goal past delays that
 * the field does not know of. */
#ifndef RUNTIME_ROUTE_SEARCH_H
#define RUNTIME_ROUTE_SEARCH_H

#include "runtime/route/landmarks.h"

/* How far a way has come, in ticks. */
typedef struct way_so_far {
    uint32_t price; /* With the waits, as much as they count for. */
    uint32_t walked, waited;
} way_so_far;

/* Adds the waits on a line to `so_far`, which has come as far as its start. With `last` it ends at the goal. */
typedef void delay_function(void *context, throng_vec2 from, throng_vec2 to, bool last, way_so_far *so_far);

typedef struct search_query {
    const distance_field *goal; /* For a point, only its graph, prices and point count. */
    const landmarks *guides;    /* For a point. */
    viewpoint from;
    uint32_t from_corner;  /* If not NO_CORNER, in place of `from`. */
    double slack;          /* If not 0, the search hurries: the way may cost about this share more than the best. */
    uint32_t most;         /* If not 0, no way is sought that costs this much. */
    delay_function *delay; /* May be NULL. */
    void *context;
} search_query;

typedef struct search_node {
    uint32_t search; /* The last that met it; the rest holds for that one. */
    uint32_t estimate;
    uint32_t before;
    uint32_t place;    /* In the heap. */
    uint32_t last_leg; /* The price from it straight to a goal point. */
    way_so_far so_far;
} search_node;

typedef struct search_entry {
    uint64_t key;
    uint32_t corner;
} search_entry;

enum { HURRIED_DEPTH = 14 }; /* Triangles through which a search with slack looks from its start. */

enum { SWEEP_WORK = 6 }; /* Seeing a corner takes as long as looking at so many links. */

/* What the searches of one thread reuse. All zeros is ready for search_reserve. */
typedef struct search_scratch {
    ARRAY(search_node) nodes;
    ARRAY(search_entry) heap;
    uint32_t searches;
    uint64_t work;      /* Grows by the links that are looked at. */
    index_list corners; /* Of the way that was last found, without a `from_corner`. */
} search_scratch;

/* Makes room for searches of the graph, which then cannot fail. False if memory runs out. */
bool search_reserve(memory *from, search_scratch *scratch, const visibility_graph *graph);
void search_free(memory *from, search_scratch *scratch);

/* Lists the way's corners in the scratch, and gives its last leg with the price and the length of the whole. */
leg search_run(search_scratch *scratch, const search_query *query);

#endif
