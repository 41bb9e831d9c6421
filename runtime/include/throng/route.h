/** Finding the way. Whoever follows a point or a region goes round walls without being told to; the calls here ask
 *  about those ways, and choose among several regions. Asking never changes a run. Obstacles that move, unless they
 * only creep, are left to avoidance. */
#ifndef THRONG_ROUTE_H
#define THRONG_ROUTE_H

#include "throng/world.h"

typedef struct throng_path_options {
    double radius; /**< Of the body, m. */
    /** NaN, the default, gives the smooth way. Otherwise the way goes from centre to centre of squares of this size,
     *  to any of eight neighbours and never across a corner, as on a tile map. The goal must then be a point. */
    double grid;
    throng_object group; /**< Whose way it is to be, where regions bar or slow some groups. Left out, anybody's. */
} throng_path_options;

/** Start from these. */
THRONG_API throng_path_options throng_path_defaults(void);

/** The points run from the start to the goal. They are the world's, and hold until the next path is asked for. */
typedef struct throng_path {
    const throng_vec2 *points;
    size_t count;
    double length;
} throng_path;

/** The quickest way for a body to a point, a region, or any region of an `exits` object, without regard to queues.
 * Fails with THRONG_UNREACHABLE, saying why, if there is none. `options` may be NULL. */
THRONG_API throng_status throng_world_path(throng_world *world, throng_vec2 from, throng_goal to,
                                           const throng_path_options *options, throng_path *path);

/** The way that lies before an agent. THRONG_UNREACHABLE if it has none, or heads for no point or region. */
THRONG_API throng_status throng_agent_path(throng_world *world, throng_agent agent, throng_path *path);

/** The point or region that an agent heads for just now, whatever sent it there; THRONG_GOAL_NONE for anything else. */
THRONG_API throng_status throng_agent_destination(throng_world *world, throng_agent agent, throng_goal *destination);

/** Samples the goal's distance field: the length of the quickest way from each point that is wide enough for the body,
 *  measured hard by its corners. INFINITY where there is none. All the points together cost one search. */
THRONG_API throng_status throng_world_distances(throng_world *world, const throng_vec2 *points, size_t count,
                                                throng_goal to, double radius, double *distances);

/** Several regions to follow as one. Each follower takes the quickest to reach, and thinks again when a door
 *  or a wall changes. A party chooses as one. */
typedef struct throng_exits_options {
    throng_object_list regions; /**< With none listed, every exit of the world. */
    double congestion;          /**< What a second of queuing counts for, in seconds of walking. */
} throng_exits_options;

/** As throng_object_create, for the kind "exits". */
THRONG_API throng_exits_options throng_exits_defaults(void);
THRONG_API throng_status throng_exits_create(throng_world *world, const char *name, const throng_exits_options *options,
                                             throng_object *exits);

#endif
