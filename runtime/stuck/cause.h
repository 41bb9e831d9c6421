/* Saying why an agent does not get on. */
#ifndef RUNTIME_STUCK_CAUSE_H
#define RUNTIME_STUCK_CAUSE_H

#include "runtime/core/world.h"
#include "throng/stuck.h"

/* Makes every plane readable and every slot's index current, for asking about many. */
throng_status causes_prepare(throng_world *world);

/* Needs the agent's row fetched, and the objects listed. */
throng_status cause_of(throng_world *world, uint32_t index, throng_cause *cause);

/* Gives a cause to each `stuck` event from `first_event` on. */
throng_status causes_explain_events(throng_world *world, size_t first_event);

#endif
