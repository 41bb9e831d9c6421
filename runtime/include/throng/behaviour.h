/** Behaviours of the host's own. Whoever follows one walks at the preferred velocity, the wish, that the host last gave
 *  it, and stands until it is given one. Avoidance, headway, contact and walls apply as they do to everybody.
 *
 *  Between steps, read the followers into arrays, work out their wishes, and pass the same arrays back. */
#ifndef THRONG_BEHAVIOUR_H
#define THRONG_BEHAVIOUR_H

#include "throng/crowd.h"

typedef struct throng_behaviour_options {
    double max_speed; /**< A faster wish is cut down to this as it is given, m/s. */
} throng_behaviour_options;

/** As throng_object_create, for the kind "behaviour". */
THRONG_API throng_behaviour_options throng_behaviour_defaults(void);
THRONG_API throng_status throng_behaviour_create(throng_world *world, const char *name,
                                                 const throng_behaviour_options *options, throng_object *behaviour);

/** How many follow it. */
THRONG_API throng_status throng_behaviour_count(throng_world *world, throng_object behaviour, size_t *count);

/** The caller's arrays, each with `count` entries. Entry i of each is the same agent. */
typedef struct throng_followers {
    size_t count;
    throng_agent *agents;
    double *x, *y, *z;
    double *vx, *vy, *vz;
    double *speed; /**< Its preferred speed, as its group's `speed` or its own gave it. */
    double *wish_x, *wish_y, *wish_z;
} throng_followers;

/** Fills those arrays that are not NULL, and sets `count` to the number of followers. Fails with THRONG_FULL if that is
 *  more than it was. Their order depends only on who has been added and removed, so equal runs give the same. */
THRONG_API throng_status throng_behaviour_read(throng_world *world, throng_object behaviour,
                                               throng_followers *followers);

/** Gives `agents` their wishes, which hold until they are given others. They may be any of the followers in any order,
 *  and whoever has gone or follows something else by now is passed over. A wish array that is NULL leaves that part as
 *  it is, and the other arrays are not read. Fails with THRONG_INVALID, changing nothing, if a wish is not finite. */
THRONG_API throng_status throng_behaviour_steer(throng_world *world, throng_object behaviour,
                                                const throng_followers *followers);

#endif
