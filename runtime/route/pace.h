/* Slowing a walker for one step, on top of whatever else has. */
#ifndef RUNTIME_ROUTE_PACE_H
#define RUNTIME_ROUTE_PACE_H

#include "runtime/crowd/store.h"

/* Needs the body and wish planes writable. */
static inline void agent_scale_speed(const crowd *all, uint32_t index, double factor) {
    wish *its = agent_wish(all, index);
    its->vz = (float)factor * (agent_body(all, index)->flags & FLAG_PACED ? its->vz : 1);
    agent_body(all, index)->flags |= FLAG_PACED;
}

#endif
