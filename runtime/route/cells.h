/* Cells: the plane cut into triangles whose corners are those of the walls. A side of a cell is a wall or a portal.
 *
 * Squares small enough for a 0.5 m gate at any angle would number 10^8 on a square kilometre. Triangles number twice
 * the walls' vertices whatever the area, and one set serves bodies of every size: each narrow place has a portal
 * straight across it, so a body fits wherever no portal is shorter than its width.
 *
 * Coordinates are whole ticks, which makes every test of sides and circles exact. */
#ifndef RUNTIME_ROUTE_CELLS_H
#define RUNTIME_ROUTE_CELLS_H

#include "runtime/geometry/edges.h"

#define TICKS_PER_METRE 2048.0
#define NO_SIDE UINT32_MAX

enum {
    FRAME_TICKS = 1 << 29, /* The cells fill a square that reaches this far from the origin. */
    FRAME_VERTICES = 4,
};

typedef struct spot {
    int32_t x, y;
} spot;

/* Cell c has the sides 3c, 3c + 1 and 3c + 2, anticlockwise. Each starts at a vertex and ends where the next starts. */
typedef struct cell_side {
    uint32_t vertex;
    uint32_t twin; /* The same side of the neighbouring cell; NO_SIDE on the frame. */
    bool wall;
} cell_side;

typedef struct cell_vertex {
    spot at;
    uint32_t side; /* One that starts here. */
} cell_vertex;

typedef struct cells {
    ARRAY(cell_vertex) vertices;
    ARRAY(cell_side) sides;
    bool *open; /* For each cell: it is ground, not the inside of a wall. */

    /* A coarse grid of cells from which to start looking for a point. */
    uint32_t *hints;
    spot hint_corner;
    int hint_shift, hint_columns, hint_rows;
} cells;

static inline int32_t ticks_of(double metres) {
    return (int32_t)floor(clamp(metres * TICKS_PER_METRE, -0.95 * FRAME_TICKS, 0.95 * FRAME_TICKS) + 0.5);
}

static inline spot spot_of(throng_vec2 point) {
    return (spot){ticks_of(point.x), ticks_of(point.y)};
}

static inline throng_vec2 spot_point(spot it) {
    return (throng_vec2){it.x / TICKS_PER_METRE, it.y / TICKS_PER_METRE};
}

static inline spot spot_sub(spot a, spot b) {
    return (spot){a.x - b.x, a.y - b.y};
}

static inline bool spot_equal(spot a, spot b) {
    return a.x == b.x && a.y == b.y;
}

static inline int64_t spot_cross(spot a, spot b) {
    return (int64_t)a.x * b.y - (int64_t)a.y * b.x;
}

static inline int64_t spot_dot(spot a, spot b) {
    return (int64_t)a.x * b.x + (int64_t)a.y * b.y;
}

/* In ticks. */
static inline double spot_distance(spot a, spot b) {
    return sqrt((double)spot_dot(spot_sub(a, b), spot_sub(a, b)));
}

/* Positive where `point` lies left of the line from `from` to `to`. */
static inline int64_t spot_turn(spot from, spot to, spot point) {
    return spot_cross(spot_sub(to, from), spot_sub(point, from));
}

static inline uint32_t side_next(uint32_t side) {
    return side % 3 == 2 ? side - 2 : side + 1;
}

static inline uint32_t side_previous(uint32_t side) {
    return side % 3 == 0 ? side + 2 : side - 1;
}

static inline spot side_start(const cells *map, uint32_t side) {
    return map->vertices.items[map->sides.items[side].vertex].at;
}

static inline spot side_end(const cells *map, uint32_t side) {
    return side_start(map, side_next(side));
}

/* The next side anticlockwise that starts at the same vertex, which must not be one of the frame's. */
static inline uint32_t side_around(const cells *map, uint32_t side) {
    return map->sides.items[side_previous(side)].twin;
}

/* Cuts the plane along the edges of both areas. Ground is what lies in `floor`, or anywhere if that has no edges, and
 * not in `blocked`. False if memory runs out; the cells must be freed either way. */
bool cells_build(memory *from, cells *map, const area *floor, const area *blocked);
void cells_free(memory *from, cells *map);

/* The cell that holds a point. */
uint32_t cells_locate(const cells *map, spot point);

/* The same, by walking from the cell `start`. */
uint32_t cells_walk_to(const cells *map, uint32_t start, spot point);

#endif
