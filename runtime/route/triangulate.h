/* The navmesh's constrained Delaunay triangulation that takes walls which touch, overlap and cross. */
#ifndef RUNTIME_ROUTE_TRIANGULATE_H
#define RUNTIME_ROUTE_TRIANGULATE_H

#include "runtime/route/navmesh.h"

typedef struct vertex_pair {
    uint32_t from, to;
} vertex_pair;

/* After memory has run out, `failed` is set and every call does nothing. */
typedef struct triangulation {
    memory *memory;
    navmesh *nav;
    bool failed;
    uint32_t last_triangle;
    ARRAY(uint32_t) unchecked;  /* Sides that may not be Delaunay. */
    ARRAY(vertex_pair) pending; /* Walls still to be put in. */
    ARRAY(vertex_pair) crossed; /* The sides in the way of the wall that is being put in. */
} triangulation;

/* Starts with the empty frame. */
triangulation triangulation_begin(memory *from, navmesh *nav);

/* Returns whether all went well. */
bool triangulation_end(triangulation *it);

/* The vertex at a point, which is added unless there is one. */
uint32_t triangulation_add_vertex(triangulation *it, ivec2 point);
void triangulation_add_wall(triangulation *it, vertex_pair wall);

/* Makes a wall, if it is still there, go by way of a point that lies on it to within rounding. */
void triangulation_split_wall(triangulation *it, vertex_pair wall, ivec2 point);

/* Either of the two sides between the vertices, or NO_SIDE. */
uint32_t side_between(const navmesh *nav, vertex_pair ends);

/* Drops a vertex on the wall opposite each corner from `first_corner` on, where that is at most `widest` metres away,
 * as in Kallmann's local clearance triangulation (navmesh.c). */
void triangulation_mark_gaps(triangulation *it, uint32_t first_corner, double widest);

typedef bool ground_test(const void *context, throng_vec2 point);

/* Fills in the triangles of a finished triangulation. False if memory runs out. */
bool navmesh_find_ground(memory *from, navmesh *nav, ground_test *is_ground, const void *context);

#endif
