/* What spares a host that asks who is near each of its agents from scanning the whole crowd each time. */
#ifndef RUNTIME_CROWD_QUERY_H
#define RUNTIME_CROWD_QUERY_H

#include "runtime/geometry/point_tree.h"

typedef struct crowd_finder {
    uint64_t jumps;  /* How often an agent has been put somewhere else. */
    uint64_t moment; /* A sum that grows whenever anybody moves or is added. */
    size_t asked;    /* At that moment. */
    bool indexed;
    point_tree tree;
    ARRAY(throng_agent) agents; /* Those of the tree's points. */
} crowd_finder;

void crowd_finder_free(memory *from, crowd_finder *finder);

#endif
