/* The navmesh: the plane cut into triangles whose corners are those of the walls. A side of a triangle is a wall or a
 * portal.
 *
 * Squares small enough for a 0.5 m gate at any angle would number 10^8 on a square kilometre. Triangles number twice
 * the walls' vertices whatever the area, and one set serves bodies of every size: each narrow place has a portal
 * straight across it, so a body fits wherever no portal is shorter than its width.
 *
 * Coordinates are integers, in ticks of 1/2048 m, which makes every test of sides and circles exact. */
#ifndef RUNTIME_ROUTE_NAVMESH_H
#define RUNTIME_ROUTE_NAVMESH_H

#include "runtime/geometry/edges.h"

#define TICKS_PER_METRE 2048.0
#define WIDEST_MARKED_GAP 21.0 /* m: any body fits through a wider one. */
#define NO_SIDE UINT32_MAX

enum {
    FRAME_TICKS = 1 << 29, /* The navmesh fills a square, the frame, that reaches this far from the origin. */
    FRAME_VERTICES = 4,
};

/* A point or a vector in ticks. */
typedef struct ivec2 {
    int32_t x, y;
} ivec2;

/* Triangle t has the sides 3t, 3t + 1 and 3t + 2, anticlockwise. Each starts at a vertex and ends where the next
 * starts. */
typedef struct navmesh_side {
    uint32_t vertex;
    uint32_t twin; /* The same side of the neighbouring triangle; NO_SIDE on the frame. */
    bool wall;
    bool border; /* Only while a patch is made: it bounds the patch, and counts as a wall that may not be split. */
} navmesh_side;

typedef struct navmesh_vertex {
    ivec2 at;
    uint32_t side; /* One that starts here. Only the triangulation keeps it up to date. */
} navmesh_vertex;

typedef struct navmesh_triangle {
    uint32_t
        stand_in; /* Itself, unless a patch has taken its place: then one of the patch's. NO_SIDE if it is spare. */
    bool open;    /* It is ground, not the inside of a wall. */
} navmesh_triangle;

typedef struct navmesh {
    ARRAY(navmesh_vertex) vertices;
    ARRAY(navmesh_side) sides;
    ARRAY(navmesh_triangle) triangles;

    /* A coarse grid of triangles from which to start looking for a point. */
    uint32_t *hints;
    ivec2 hint_corner;
    int hint_shift, hint_columns, hint_rows;
} navmesh;

static inline int32_t ticks_of(double metres) {
    return (int32_t)floor(clamp(metres * TICKS_PER_METRE, -0.95 * FRAME_TICKS, 0.95 * FRAME_TICKS) + 0.5);
}

static inline ivec2 ivec2_of(throng_vec2 point) {
    return (ivec2){ticks_of(point.x), ticks_of(point.y)};
}

static inline throng_vec2 ivec2_metres(ivec2 it) {
    return (throng_vec2){it.x / TICKS_PER_METRE, it.y / TICKS_PER_METRE};
}

static inline ivec2 ivec2_sub(ivec2 a, ivec2 b) {
    return (ivec2){a.x - b.x, a.y - b.y};
}

static inline bool ivec2_equal(ivec2 a, ivec2 b) {
    return a.x == b.x && a.y == b.y;
}

static inline int64_t ivec2_cross(ivec2 a, ivec2 b) {
    return (int64_t)a.x * b.y - (int64_t)a.y * b.x;
}

static inline int64_t ivec2_dot(ivec2 a, ivec2 b) {
    return (int64_t)a.x * b.x + (int64_t)a.y * b.y;
}

/* In ticks. */
static inline double ivec2_distance(ivec2 a, ivec2 b) {
    return sqrt((double)ivec2_dot(ivec2_sub(a, b), ivec2_sub(a, b)));
}

/* Positive where `point` lies left of the line from `from` to `to`. */
static inline int64_t ivec2_turn(ivec2 from, ivec2 to, ivec2 point) {
    return ivec2_cross(ivec2_sub(to, from), ivec2_sub(point, from));
}

static inline uint32_t side_next(uint32_t side) {
    return side % 3 == 2 ? side - 2 : side + 1;
}

static inline uint32_t side_previous(uint32_t side) {
    return side % 3 == 0 ? side + 2 : side - 1;
}

static inline ivec2 side_start(const navmesh *nav, uint32_t side) {
    return nav->vertices.items[nav->sides.items[side].vertex].at;
}

static inline ivec2 side_end(const navmesh *nav, uint32_t side) {
    return side_start(nav, side_next(side));
}

/* The next side anticlockwise that starts at the same vertex, which must not be one of the frame's. */
static inline uint32_t side_around(const navmesh *nav, uint32_t side) {
    return nav->sides.items[side_previous(side)].twin;
}

static inline bool triangle_is_live(const navmesh *nav, uint32_t triangle) {
    return nav->triangles.items[triangle].stand_in == triangle;
}

static inline bool triangle_is_open(const navmesh *nav, uint32_t triangle) {
    return nav->triangles.items[triangle].open;
}

/* Cuts the plane along the edges of both areas. Ground is what lies in `floor`, or anywhere if that has no edges, and
 * not in `blocked`. False if memory runs out; the navmesh must be freed either way. */
bool navmesh_build(memory *from, navmesh *nav, const area *floor, const area *blocked);
bool navmesh_copy(memory *from, navmesh *copy, const navmesh *original);
void navmesh_free(memory *from, navmesh *nav);

/* Queries (navmesh_query.c) */

/* The triangle that holds a point. */
uint32_t navmesh_locate(const navmesh *nav, ivec2 point);

/* The same, by walking from the triangle `start`. */
uint32_t navmesh_walk_to(const navmesh *nav, uint32_t start, ivec2 point);

/* The distance in metres from a point of the triangle to the nearest wall, up to `within`; 0 inside a wall. */
double navmesh_clearance(const navmesh *nav, uint32_t triangle, throng_vec2 point, double within);

/* The triangles that have been found, and the marks that tell which those are. All zeros is ready. */
typedef struct navmesh_flood {
    index_list found;
    index_list marks;
    uint32_t round;
} navmesh_flood;

/* These list the triangles, of ground or not, that meet a box or come within `reach` of a line. False if memory runs
 * out. */
bool navmesh_flood_box(memory *from, const navmesh *nav, navmesh_flood *flood, throng_box box);
bool navmesh_flood_line(memory *from, const navmesh *nav, navmesh_flood *flood, edge line, double reach);
void navmesh_flood_free(memory *from, navmesh_flood *flood);

#endif
