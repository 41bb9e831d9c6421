/** Checking a run against what must always hold: nobody walks through a wall, every value is finite, and the counts
 *  balance. An audit only looks, so it does not change the run. */
#ifndef THRONG_AUDIT_H
#define THRONG_AUDIT_H

#include "throng/world.h"

/** While it is on, every sub-step is checked. It is off at first, also in a world that was loaded from a snapshot.
 *  Flyers and replayed agents may cross walls, and so may an agent that the host puts somewhere else. */
THRONG_API void throng_world_audit(throng_world *world, bool on);

/** The first fault that the audit found, saying who, where and when; NULL if there is none. */
THRONG_API const char *throng_world_fault(const throng_world *world);

#endif
