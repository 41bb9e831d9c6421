/* Making corners, for the visibility graph. A sector is the ground round a vertex, from one shut side anticlockwise to
 * the next. */
#ifndef RUNTIME_ROUTE_CORNERS_H
#define RUNTIME_ROUTE_CORNERS_H

#include "runtime/route/visibility_graph.h"

/* Without a side, a width or links. */
corner corner_between(corner_kind sort, ivec2 at, ivec2 first, ivec2 last);

uint32_t sector_end(const visibility_graph *graph, uint32_t first);

/* Whether a sector is a corner, which it is if it spans more than a half turn. */
bool wall_corner_at(const navmesh *nav, uint32_t first, uint32_t last, corner *found);

/* Zones' nodes (zone_nodes.c) */

typedef ARRAY(corner) corner_list;

/* Lists the nodes that the zones should have, by rank. False if memory runs out. */
bool zone_nodes_list(memory *from, const navmesh *nav, const layout *zones, corner_list *nodes);

/* Whether a zone has a corner at the end of one of its edges, with room to pass. */
bool zone_corner_at(const navmesh *nav, const zone *it, size_t number, corner *found);

#endif
