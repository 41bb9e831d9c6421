/* What spares those who ask about many places at one moment from scanning the whole crowd each time. */
#ifndef RUNTIME_CORE_FINDER_H
#define RUNTIME_CORE_FINDER_H

#include "runtime/geometry/point_tree.h"
#include "throng/world.h"

typedef struct crowd_finder {
    uint64_t jumps;  /* How often an agent has been put somewhere else. */
    uint64_t moment; /* A sum that grows whenever anybody moves or is added. */
    size_t asked;    /* At that moment. */
    bool indexed;
    point_tree tree;
    ARRAY(throng_agent) agents; /* Those of the tree's points. */
} crowd_finder;

/* Visits the index of everybody in the box, which is local, and perhaps of others, in no fixed order. `visit` must not
 * move, add or remove anybody. */
throng_status crowd_visit_box(throng_world *world, throng_box box, void (*visit)(void *context, uint32_t index),
                              void *context);

void crowd_finder_free(memory *from, crowd_finder *finder);

#endif
