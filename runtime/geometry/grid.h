/* Segment grids: for each cell, the edges near it, laid out as the kernels read them (compute/layout.h). */
#ifndef RUNTIME_GEOMETRY_GRID_H
#define RUNTIME_GEOMETRY_GRID_H

#include "compute/compute.h"
#include "runtime/geometry/edges.h"

#define FINEST_CELL 1.0 /* m */

typedef ARRAY(quad) quad_list;

typedef struct grid_plan {
    const edge *edges;
    size_t count;
    const quad *details; /* A quad to follow each edge, or NULL. */
    double reach, sight; /* m: how far from a cell its two lists extend. */
    double cell;         /* m: the finest that the grid may be. A large scene gets coarser cells. */
} grid_plan;

/* Replaces the table's quads; none for no edges. False if memory runs out. */
bool grid_build(memory *from, quad_list *table, grid_plan plan);

/* A grid that is kept up to date cell by cell is built in two parts. It has no `details`. */

typedef struct grid_frame {
    throng_vec2 corner;
    double cell;
    double near, margin; /* m from a cell's centre, within which an edge is in its first list and in its second. */
    int columns, rows;
} grid_frame;

typedef struct grid_entry {
    quad ends;
    uint64_t number; /* Grows as the edge's index in a plan would. */
    float distance;  /* From the cell's centre. */
} grid_entry;

/* For so many edges of that length in all, and for bodies within `bounds`. It does not read the plan's edges. */
grid_frame grid_frame_for(grid_plan plan, throng_box bounds, size_t count, double length);
bool grid_build_in(memory *from, quad_list *table, grid_plan plan, grid_frame frame);

/* The size of cell that gives a few cells to each edge, for a table that is often built anew. */
double grid_cell_for(throng_box bounds, size_t edges);

/* Writes the quads that come before the cells. The table must have room. */
void grid_put_frame(quad_list *table, grid_frame frame);

/* Appends the cells that list an edge. False if memory runs out. */
bool grid_cells_of(memory *from, grid_frame frame, edge it, index_list *cells);
throng_vec2 grid_cell_centre(grid_frame frame, uint32_t cell);

/* Sorts the entries, and makes them the cell's list. One that outgrows its room moves to the end of the table. */
bool grid_replace_list(memory *from, quad_list *table, grid_frame frame, uint32_t cell, grid_entry *entries,
                       size_t count);

/* The edges, as (ax, ay, bx, by), that may lie within reach or within sight of a point. Not with `details`. */
const quad *grid_near(const quad_list *table, throng_vec2 point, bool in_sight, size_t *count);

static inline edge edge_of_quad(quad ends) {
    return (edge){{ends.f[0], ends.f[1]}, {ends.f[2], ends.f[3]}, false};
}

static inline quad quad_of_edge(edge it) {
    return (quad){{(float)it.from.x, (float)it.from.y, (float)it.to.x, (float)it.to.y}};
}

#endif
