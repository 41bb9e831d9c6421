/* Planning a flight. Points are local. */
#ifndef RUNTIME_GOALS_ESCAPE_H
#define RUNTIME_GOALS_ESCAPE_H

#include "runtime/base/heap.h"
#include "runtime/core/world.h"
#include "runtime/geometry/edges.h"

/* A region, or if that is NULL a point. */
typedef struct threat {
    const area *region;
    throng_vec2 point;
} threat;

/* The distance from it, which is negative inside a region. */
double threat_distance(threat it, throng_vec2 from, throng_vec2 *nearest);

typedef struct escape {
    throng_vec2 aim; /* Where to head for now. */
    bool trapped;    /* No way leads to safety, so the aim is on the way to the furthest place. */
    double distance; /* From the threat, where the way ends. */
} escape;

typedef struct escape_node {
    double cost;
    uint32_t before;
    uint64_t search; /* The one that the rest is of. */
} escape_node;

/* What searches reuse. All zeros is ready. */
typedef struct escape_scratch {
    ARRAY(escape_node) nodes;
    min_heap heap;
    packed_heap links;
    uint64_t searches;
} escape_scratch;

/* Others who stand about. `gap` gives the metres between the agent's body, if it were at the point, and the nearest of
 * theirs; it may give less where that is over a metre. */
typedef struct bystanders {
    double (*gap)(const void *context, throng_vec2 point);
    const void *context;
    double margin; /* m by which they count as wider. */
} bystanders;

#define ELBOW_ROOM 0.1 /* m: a place with a smaller gap is taken. */

/* The way by which the agent, whose row has been fetched, gets `safe` metres from the threat. With `others`, which may
 * be NULL, it leads between them to a place that is not taken. */
throng_status escape_plan(throng_world *world, escape_scratch *scratch, uint32_t index, threat from, double safe,
                          const bystanders *others, escape *plan);

#endif
