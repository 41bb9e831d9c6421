/* The sheet: the triangulated shape that controls deform, which the paper calls the user mesh.
 *
 * Its first vertices are the slots that it was made for. The others lie on the outline, so that even one slot, or a
 * single file of them, has triangles round it, and so that a handle can hold the shape by its very edge. Triangles that
 * bridge a hollow or a gap are kept but count for almost nothing: they only stop the parts of a shape from being loose.
 */
#ifndef RUNTIME_MESH_SHEET_H
#define RUNTIME_MESH_SHEET_H

#include "runtime/base/archive.h"
#include "runtime/mesh/sampling.h"

#define SHEET_RANGE 1e7 /* m from the origin: a vertex is never further. */

typedef struct sheet_triangle {
    uint32_t corners[3];
    bool inside;
} sheet_triangle;

typedef struct mesh_sheet {
    size_t slot_count;
    double spacing;     /* m between slots, undeformed. */
    vec2_list original; /* The vertices in the undeformed shape. */
    vec2_list pose;     /* The vertices now. */
    ARRAY(sheet_triangle) triangles;
} mesh_sheet;

/* A point of the sheet in barycentric coordinates, so that it moves with the sheet. */
typedef struct sheet_point {
    uint32_t corners[3];
    double shares[3];
} sheet_point;

static inline throng_vec2 sheet_point_position(sheet_point on_sheet, const throng_vec2 *vertices) {
    throng_vec2 first = vertices[on_sheet.corners[0]];
    throng_vec2 partly = vec2_step(first, vec2_sub(vertices[on_sheet.corners[1]], first), on_sheet.shares[1]);
    return vec2_step(partly, vec2_sub(vertices[on_sheet.corners[2]], first), on_sheet.shares[2]);
}

static inline sheet_point sheet_vertex(uint32_t vertex) {
    return (sheet_point){{vertex, vertex, vertex}, {1, 0, 0}};
}

static inline sheet_point sheet_centre_of(sheet_triangle it) {
    return (sheet_point){{it.corners[0], it.corners[1], it.corners[2]}, {1.0 / 3, 1.0 / 3, 1.0 / 3}};
}

/* Handles that start almost together and are pulled far apart would otherwise throw vertices out of all range. */
static inline throng_vec2 clamp_to_range(throng_vec2 point) {
    return (throng_vec2){clamp(point.x, -SHEET_RANGE, SHEET_RANGE), clamp(point.y, -SHEET_RANGE, SHEET_RANGE)};
}

/* Triangulates the shape, where it lies. Free it even if this fails. */
throng_status sheet_build(memory *from, mesh_sheet *sheet, const area *shape, size_t slots, throng_error *error);

/* Builds the tree that sheet_locate needs. False if memory runs out. */
bool sheet_index_triangles(memory *from, const mesh_sheet *sheet, point_tree *centres);

/* The sheet's point for a point of the undeformed shape. */
sheet_point sheet_locate(const mesh_sheet *sheet, const point_tree *centres, throng_vec2 point);

/* Gives a new sheet the pose of an earlier one of the same shape. False if memory runs out. */
bool sheet_copy_pose(memory *from, mesh_sheet *sheet, const mesh_sheet *earlier);

/* The point of the sheet that is nearest to a point, given where the vertices are. Bridging triangles do not count. */
sheet_point sheet_nearest(const mesh_sheet *sheet, const throng_vec2 *vertices, throng_vec2 point);

void sheet_free(memory *from, mesh_sheet *sheet);
void sheet_archive(mesh_sheet *sheet, archive *stream);

/* A point, or a list of them, that must lie within SHEET_RANGE. */
void archive_point(archive *stream, throng_vec2 *point);
void archive_points(archive *stream, vec2_list *points);

void archive_sheet_point(archive *stream, const mesh_sheet *sheet, sheet_point *point);

#endif
