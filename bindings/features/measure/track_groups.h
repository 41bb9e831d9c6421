/** The groups in Throng's own trajectory files, which the general reader of tracks passes over. */
#ifndef BINDINGS_MEASURE_TRACK_GROUPS_H
#define BINDINGS_MEASURE_TRACK_GROUPS_H

#include "throng/throng.h"

/** Calls `found` at least once for each agent of a .csv or a .sqlite that `throng run` wrote; for other files, never.
 */
void track_groups_read(const char *path, void (*found)(void *context, int64_t id, const char *group), void *context);

#endif
