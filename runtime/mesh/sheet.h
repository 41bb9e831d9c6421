/* The sheet: the triangulated shape that controls deform, which the paper calls the user mesh.
 *
 * Its first vertices are the slots. The others lie on the outline, so that even one slot, or a single file of them, has
 * triangles round it, and so that a handle can hold the shape by its very edge. Triangles that bridge a hollow or a
 * gap are kept but count for almost nothing: they only stop the parts of a shape from being loose. */
#ifndef RUNTIME_MESH_SHEET_H
#define RUNTIME_MESH_SHEET_H

#include "runtime/base/archive.h"
#include "runtime/mesh/sampling.h"

#define SHEET_REACH 1e7 /* m from the origin: a vertex is never further. */

typedef struct sheet_triangle {
    uint32_t corners[3];
    bool inside;
} sheet_triangle;

typedef struct mesh_sheet {
    size_t slot_count;
    double spacing; /* m between slots, as cut. */
    vec2_list plan; /* The vertices as they were cut from the shape. */
    vec2_list pose; /* As they lie now. */
    ARRAY(sheet_triangle) triangles;
} mesh_sheet;

/* A point of the sheet, which moves with it. */
typedef struct sheet_spot {
    uint32_t corners[3];
    double shares[3];
} sheet_spot;

static inline throng_vec2 spot_position(sheet_spot spot, const throng_vec2 *vertices) {
    throng_vec2 first = vertices[spot.corners[0]];
    throng_vec2 partly = vec2_step(first, vec2_sub(vertices[spot.corners[1]], first), spot.shares[1]);
    return vec2_step(partly, vec2_sub(vertices[spot.corners[2]], first), spot.shares[2]);
}

/* Handles that start almost together and are pulled far apart would otherwise throw vertices out of all range. */
static inline throng_vec2 within_reach(throng_vec2 point) {
    return (throng_vec2){clamp(point.x, -SHEET_REACH, SHEET_REACH), clamp(point.y, -SHEET_REACH, SHEET_REACH)};
}

/* Cuts a sheet that lies where the shape does. Free it even if this fails. */
throng_status sheet_cut(memory *from, mesh_sheet *sheet, const area *shape, size_t slots, throng_error *error);

/* Lays a new sheet as an earlier one of the same shape lies. False if memory runs out. */
bool sheet_drape(memory *from, mesh_sheet *sheet, const mesh_sheet *earlier);

/* The spot that is nearest to a point, given where the vertices are. Bridging triangles do not count. */
sheet_spot sheet_nearest(const mesh_sheet *sheet, const throng_vec2 *vertices, throng_vec2 point);

void sheet_free(memory *from, mesh_sheet *sheet);
void sheet_archive(mesh_sheet *sheet, archive *stream);

/* A point, or a list of them, that must lie within SHEET_REACH. */
void archive_place(archive *stream, throng_vec2 *point);
void archive_places(archive *stream, vec2_list *points);

#endif
