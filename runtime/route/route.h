/* Routing, for the rest of the runtime. Points are local.
 *
 * Whoever heads for a point or a region (agent_head_for, or FLAG_POINT with a goal in its aim) is routed automatically:
 * round walls, and round people who stand. The goal in the aim may move with every step. An agent that an object has
 * given a wish (FLAG_GIVEN) is left alone; such an object asks for a path with the calls below. Their answers depend on
 * nothing but the world and the arguments. None may be called from two threads at once. */
#ifndef RUNTIME_ROUTE_ROUTE_H
#define RUNTIME_ROUTE_ROUTE_H

#include "runtime/core/kind.h"

/* A region, or if that is NULL a point. */
typedef struct route_goal {
    const object *region;
    throng_vec2 point;
    uint32_t group;  /* Whose way it is to be, as regions may bar or slow some; 0 for anybody's. */
    uint32_t walker; /* The slot plus 1 of an agent who may have kept a way there; or 0. */
} route_goal;

/* Whether the point lies in the goal's region. */
bool route_goal_holds(route_goal goal, throng_vec2 point);

typedef struct route_advice {
    throng_vec2 direction; /* A unit vector that keeps the body clear of corners; zero at the goal. */
    double distance;       /* m of walking; infinite if there is no path, and the direction is then the straight one. */
    bool straight;         /* Nothing is in the way. */
} route_advice;

/* The path for a body of `radius`. Costs a walk along the line where the goal is in view, and otherwise a search. */
throng_status route_advise(throng_world *world, throng_vec2 from, route_goal goal, double radius, route_advice *advice);

/* The walking distances from many points to one goal, for the price of one search and a visibility sweep from each
 * point that cannot see the goal. Infinite where there is no path. They are the lengths of the quickest ways. */
throng_status route_distances(throng_world *world, const throng_vec2 *from, size_t count, route_goal goal,
                              double radius, double *distances);

/* Whether the agent, whose row has been fetched, has no way to its goal even through shut doors. Its controller is told
 * of that. */
bool route_is_missing(const throng_world *world, uint32_t index);

/* For an agent whose row has been fetched, and whom the kernels have just freed: makes it stuck again if it has only
 * been walking to and fro, and says whether it did. */
bool progress_keeps_stuck(throng_world *world, uint32_t index);

/* Takes an agent's ROUTE_NOTICES, which the next sub-step acts on. */
void route_take_notice(throng_world *world, uint32_t index, uint32_t reasons);

/* Fills in the beats, and how the crowd is sampled. */
void route_describe(const throng_world *world, step_constants *constants);

extern const kind exits_kind, progress_service, route_service;

#endif
