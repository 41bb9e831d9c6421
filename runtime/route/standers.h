/* Where people stand, kept on the host so that looking for a detour fetches nobody. A stander's route has its place, to
 * within STANDER_DRIFT, its radius and its goal. All here is derived from the routes. */
#ifndef RUNTIME_ROUTE_STANDERS_H
#define RUNTIME_ROUTE_STANDERS_H

#include "runtime/route/agent_route.h"

#define STANDER_DRIFT 0.1 /* m */
#define STANDER_SIGHT 8.0 /* m */

typedef struct standers {
    uint32_t count;
    uint32_t *bins, mask; /* The first in each, a slot plus 1. */
    uint32_t *nearby;     /* By coarse bin: how many stand in it or beside it. */
} standers;

typedef ARRAY(const agent_route *) stander_list;

/* Makes room for the crowd's present slots, so that adding cannot fail. */
throng_status standers_reserve(throng_world *world, standers *all);
void standers_free(memory *from, standers *all);

/* For an agent who stands at its route's `start`. */
void standers_add(const throng_world *world, standers *all, uint32_t slot);
void standers_remove(const throng_world *world, standers *all, uint32_t slot);

/* False only if nobody stands within STANDER_SIGHT. */
bool standers_may_be_near(const standers *all, throng_vec2 point);

/* Lists those whose centres lie in the box, in no fixed order. False if memory runs out. */
bool standers_find(throng_world *world, const standers *all, throng_box box, stander_list *found);

#endif
