/* Landmarks: corners round the rim of a large plan, each with a distance field. A way between two corners costs at
 * least the difference of their ways to a landmark, which is a far better guide for A* than the straight line is
 * (Goldberg and Harrelson's ALT). Unlike a hierarchy or hub labels, fields are cheap to mend after a change. */
#ifndef RUNTIME_ROUTE_LANDMARKS_H
#define RUNTIME_ROUTE_LANDMARKS_H

#include "runtime/route/distance.h"

enum { LANDMARKS = 16, LEAST_CORNERS_FOR_LANDMARKS = 200 };

/* For each landmark, in ticks; NaN where there is no way. */
typedef struct landmark_prices {
    float to[LANDMARKS];
} landmark_prices;

typedef struct landmarks {
    uint32_t revision; /* Of the graph. */
    distance_field fields[LANDMARKS];
    ARRAY(landmark_prices) by_corner; /* Empty for a small graph. */
} landmarks;

/* False if memory runs out. */
bool landmarks_update(memory *from, field_scratch *scratch, landmarks *it, const visibility_graph *graph,
                      const pricing *prices);
void landmarks_free(memory *from, landmarks *it);

#endif
