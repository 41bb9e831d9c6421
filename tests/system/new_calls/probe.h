/** Functions that hand back what they are given, for test_new_feature.py. */
#ifndef THRONG_PROBE_H
#define THRONG_PROBE_H

#include "throng/crowd.h"

typedef enum throng_probe_side { THRONG_PROBE_FAR_LEFT, THRONG_PROBE_RIGHT } throng_probe_side;

typedef struct throng_probe_hit {
    throng_vec2 at;
    double distance;
    bool solid;
    throng_probe_side side;
    throng_object object;
    throng_agent agent;
} throng_probe_hit;

/** THRONG_UNREACHABLE if the distance is negative. */
THRONG_API throng_status throng_probe_cast(throng_world *world, throng_probe_hit given, throng_probe_hit *hit);

/** The group's first `count` members. */
THRONG_API throng_status throng_probe_first(throng_world *world, throng_object group, size_t count,
                                            throng_agent_list *agents);

/** The goal's point if the shape, which may be NULL, holds it. */
THRONG_API bool throng_probe_within(const throng_shape *shape, throng_goal goal, throng_vec3 *point);

#endif
