/* Lists of edges in a world's local coordinates, and areas: edges indexed for quick tests of what lies inside. */
#ifndef RUNTIME_GEOMETRY_EDGES_H
#define RUNTIME_GEOMETRY_EDGES_H

#include "runtime/base/memory.h"
#include "runtime/base/numbers.h"
#include "throng/shape.h"

typedef struct edge {
    throng_vec2 from, to;
    bool bounding; /* It bounds an area, which lies on its left. Otherwise it is a wall without thickness. */
} edge;

typedef ARRAY(edge) edge_list;

/* A coordinate relative to the origin, as the agent store holds it. Rounding to a micrometre first removes the trace
 * that a far origin leaves in a double, so a scene runs the same wherever on the map it lies. */
static inline float local_coordinate(double coordinate, double origin) {
    return (float)(floor((coordinate - origin) * 1e6 + 0.5) / 1e6);
}

static inline throng_vec2 local_point(throng_vec2 point, throng_vec2 origin) {
    return (throng_vec2){local_coordinate(point.x, origin.x), local_coordinate(point.y, origin.y)};
}

/* What the edge adds to the number of times that its outline winds round the point. */
static inline int edge_winding(edge it, throng_vec2 point) {
    if (!it.bounding || (it.from.y <= point.y) == (it.to.y <= point.y))
        return 0;
    double side = vec2_cross(vec2_sub(it.to, it.from), vec2_sub(point, it.from));
    return it.from.y <= point.y ? side > 0 : -(side < 0);
}

static inline throng_vec2 edge_nearest(edge it, throng_vec2 point) {
    throng_vec2 along = vec2_sub(it.to, it.from);
    double square = vec2_dot(along, along);
    return vec2_step(it.from, along, square > 0 ? clamp(vec2_dot(vec2_sub(point, it.from), along) / square, 0, 1) : 0);
}

static inline double edge_distance(edge it, throng_vec2 point) {
    return vec2_distance(edge_nearest(it, point), point);
}

/* 1 if the move crosses the edge from its left to its right, -1 the other way, otherwise 0. A point on the line counts
 * as left of it, so a walker who steps onto the line and off again crosses once. */
int edge_crossing(edge it, throng_vec2 from, throng_vec2 to);

/* Appends the shape's edges. False if memory runs out. */
bool edges_add_shape(memory *from, edge_list *edges, const throng_shape *shape, throng_vec2 origin);

/* Overlapping shapes may share an area: a point in any of them is inside. All zeros is an empty area. */
typedef struct area {
    edge_list edges;
    throng_box bounds;
    size_t bands; /* Horizontal, each with the edges that reach into it. */
    uint32_t *band_starts, *band_edges;
} area;

/* Indexes the edges that have been added to `it->edges`. False if memory runs out. */
bool area_index(memory *from, area *it);

/* On failure, leaves the area empty. */
bool area_of_shape(memory *from, area *it, const throng_shape *shape, throng_vec2 origin);
void area_free(memory *from, area *it);
bool area_contains(const area *it, throng_vec2 point);
double area_size(const area *it); /* m², counting overlaps twice. */

/* Whether the move crosses an edge. */
bool area_crossed(const area *it, throng_vec2 from, throng_vec2 to);

/* A point drawn evenly from the area. False if none was found, which happens only for a sliver in a huge box. */
bool area_draw(const area *it, random_stream *stream, throng_vec2 *point);

#endif
