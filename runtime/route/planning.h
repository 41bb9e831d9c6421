/* Planning: from where a walker is and what it heads for, to its next waypoint. It reads no plane, so it serves walkers
 * whose rows are on a device. */
#ifndef RUNTIME_ROUTE_PLANNING_H
#define RUNTIME_ROUTE_PLANNING_H

#include "runtime/route/funnel.h"
#include "runtime/route/route.h"

typedef struct router router;

typedef enum plan_outcome {
    PLAN_PUT_OFF, /* The step's budget of work is spent. The walker asks again in the next. */
    PLAN_FOUND,
    PLAN_NO_PATH,
} plan_outcome;

typedef struct plan_request {
    uint32_t slot;
    throng_vec2 at;
    route_goal goal;
    bool has_point;     /* It has a goal point, even if the goal is still its region. */
    funnel_query query; /* All but `from`. */

    /* The answer. */
    plan_outcome outcome;
    bool shut_in; /* The path leads through a shut door, or through ground that the walker may not enter. */
    waypoint way;
    throng_vec2 end; /* Of the path's first leg. */
    bool last_leg;   /* That ends at the goal. */
    double length;   /* m, of the whole path. */
} plan_request;

/* Answers a sub-step's requests. Their order must be the same in a resumed run as in an unbroken one. */
throng_status plans_make(throng_world *world, router *routes, plan_request *requests, size_t count);

/* The waypoint on a first leg, clear of the corners of walls and of the zones that the walker shuns (waypoints.c). */
waypoint waypoint_of(const distance_field *goal, leg first, leg onward, funnel_query query);

#endif
