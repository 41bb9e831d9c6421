/* Whoever only waits for a queue that drains is excused for making no progress itself. */
#ifndef RUNTIME_ROUTE_EXCUSES_H
#define RUNTIME_ROUTE_EXCUSES_H

#include "runtime/route/progress.h"

typedef struct queue_link {
    uint32_t index;
    uint32_t behind; /* The number of the link from which it was reached. */
} queue_link;

typedef struct excuse_search {
    bodies *grid;
    double needed; /* s of idleness, after which a walker needs an excuse. */
    double rest;   /* s for which no search goes through a walker again. */
    ARRAY(queue_link) links;
    index_list pending;
} excuse_search;

/* Searches forwards through the queue in which the walker stands, for somebody who has lately made progress. That
 * excuses all between them. Nobody is searched from twice in a row, so a jam costs in proportion to its size. */
void excuse_seek(excuse_search *search, uint32_t index);

#endif
