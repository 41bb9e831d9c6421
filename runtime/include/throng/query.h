/** Questions about places and sight. Walls are the edges of the walkable area, of obstacles, moving or not, and of shut
 *  doors, as they are just now. Only throng_world_random_free changes anything. A distance of NAN is no limit. */
#ifndef THRONG_QUERY_H
#define THRONG_QUERY_H

#include "throng/crowd.h"

/** What makes a place free. */
typedef struct throng_room_options {
    double radius;       /**< Of the body that must fit there, m. */
    bool people;         /**< It must also be clear of the solid walkers, */
    throng_agent ignore; /**< but for this one, which may be no agent. */
} throng_room_options;

/** A radius of 0.2 m, clear of people. */
THRONG_API throng_room_options throng_room_defaults(void);

/** The free place that is nearest to a point, in a straight line and to 2 mm: the point itself if that is free. It may
 *  lie beyond a wall. THRONG_UNREACHABLE if none is `within` so many metres. `options` may be NULL. */
THRONG_API throng_status throng_world_nearest_free(throng_world *world, throng_vec2 point, double within,
                                                   const throng_room_options *options, throng_vec2 *found);

/** A free place drawn evenly from an area, or with NULL from the walkable area. The draws follow from the world's seed
 *  and their number, which is in snapshots. THRONG_UNREACHABLE if 10,000 tries find none. `options` may be NULL. */
THRONG_API throng_status throng_world_random_free(throng_world *world, const throng_shape *within,
                                                  const throng_room_options *options, throng_vec2 *found);

typedef struct throng_ray_hit {
    bool hit;
    throng_vec2 at;     /**< Without a hit, the ray's end. */
    double distance;    /**< To there. */
    throng_vec2 normal; /**< The wall's, against the ray. */
} throng_ray_hit;

/** The first wall that the line from one point to another touches. People do not stop it. One that starts inside an
 *  obstacle or off the walkable area hits at once, with no normal. */
THRONG_API throng_status throng_world_ray(throng_world *world, throng_vec2 from, throng_vec2 to, throng_ray_hit *hit);

/** Whether no wall lies between the two centres, the other is within `range` metres, and it is within a field of `view`
 *  degrees about the heading. No wall hides a flyer, or anything from one. */
THRONG_API throng_status throng_agent_sees(throng_world *world, throng_agent agent, throng_agent other, double range,
                                           double view, bool *sees);

/** The same of a point on the ground. */
THRONG_API throng_status throng_agent_sees_point(throng_world *world, throng_agent agent, throng_vec2 point,
                                                 double range, double view, bool *sees);

/** Up to `count` members of a group, or of any if it is no object, whose centres are `within` so many metres of a
 *  point: the nearest first, and of two as near the lower id. `ignore` may be no agent. */
THRONG_API throng_status throng_world_nearest(throng_world *world, throng_vec3 point, throng_object group, size_t count,
                                              double within, throng_agent ignore, throng_agent_list *agents);

#endif
