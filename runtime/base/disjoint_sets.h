/* Disjoint sets of the numbers below a count, each known by its lowest. */
#ifndef RUNTIME_BASE_DISJOINT_SETS_H
#define RUNTIME_BASE_DISJOINT_SETS_H

#include "runtime/base/memory.h"

/* Each number is in a set of its own. NULL if memory runs out. */
size_t *disjoint_sets_new(memory *from, size_t count);
size_t disjoint_sets_find(size_t *sets, size_t member);
void disjoint_sets_join(size_t *sets, size_t one, size_t other);

#endif
