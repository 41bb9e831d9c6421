/* What a straight line costs a walker: the time that it seems to take, as a length of level ground, in ticks. */
#ifndef RUNTIME_ROUTE_PRICING_H
#define RUNTIME_ROUTE_PRICING_H

#include "runtime/route/layout.h"
#include "runtime/route/navmesh.h"

#define NO_PATH UINT32_MAX

/* Whose prices they are. */
typedef struct pricing {
    const throng_world *world;
    const layout *layout;
    uint32_t group;
    uint32_t own_exit; /* The region that it heads for, which takes no toll; or 0. */
    bool lenient;      /* Ground that it may not enter, or cannot get on in, is only very costly. */
    double least;      /* No factor is lower, nor any product of them. */
    bool symmetric;    /* Every line costs the same both ways. */
    bool only_exits;   /* A way that enters no exit costs its length. */
} pricing;

pricing pricing_for(const throng_world *world, uint32_t group, bool lenient);

/* 0 if the group pays what anybody does. With `barred`, only bars count. */
uint32_t pricing_group(const throng_world *world, uint32_t group, bool barred);

/* Whether the line comes near any zone. If not, it costs everybody its length. */
bool line_is_weighed(const layout *it, throng_vec2 from, throng_vec2 to);

/* `length` times the mean factor along the line, and the tolls; NO_PATH if it cannot be walked. */
uint32_t price_of_line(const pricing *prices, throng_vec2 from, throng_vec2 to, uint32_t length);

/* Whether the walker would rather keep out of the zone, going this way. */
bool zone_is_shunned(const pricing *prices, const zone *it, throng_vec2 direction);

#endif
