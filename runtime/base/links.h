/* Disjoint sets of the numbers below a count, each known by its lowest. */
#ifndef RUNTIME_BASE_LINKS_H
#define RUNTIME_BASE_LINKS_H

#include "runtime/base/memory.h"

/* Each number is in a set of its own. NULL if memory runs out. */
size_t *links_new(memory *from, size_t count);
size_t links_first(size_t *links, size_t member);
void links_join(size_t *links, size_t one, size_t other);

#endif
