/* Keeping newcomers out of the regions that bar their group or have no room. The regions are a floor above, and are
 * reached through the services' `entry_limits` hook. */
#ifndef RUNTIME_CROWD_ENTRY_LIMITS_H
#define RUNTIME_CROWD_ENTRY_LIMITS_H

#include "runtime/core/world.h"

/* Those that bear on filling an area. Where the whole area is barred, those bars are left out, since whoever asks
 * for people there means it. The caller frees the list, also on failure. */
throng_status entry_limits_of_area(throng_world *world, const object *group, const area *inside,
                                   entry_limit_list *limits);

/* Whether somebody may begin at the point. */
bool entry_limits_allow(const entry_limit_list *limits, throng_vec2 point);

/* One that has no room and covers some of the area, for a message; or NULL. */
const entry_limit *entry_limits_to_blame(const entry_limit_list *limits, const area *inside);

/* Takes somebody's room at the point, or with a `change` of 1 gives it back. */
void entry_limits_count(const entry_limit_list *limits, throng_vec2 point, int change);

/* Whether members of the group may begin at all these points. */
throng_status entry_limits_allow_party(throng_world *world, const object *group, const throng_vec2 *points,
                                       size_t count, bool *allowed);

/* Fails if members of the group at these points, which are the caller's, would overfill a region. `mover` is NULL, or
 * the index of the one agent who is to be put there. */
throng_status entry_limits_check(throng_world *world, const object *group, const throng_vec3 *points, size_t count,
                                 const uint32_t *mover);

#endif
