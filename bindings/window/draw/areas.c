/** The canvas's shapes, polygons and discs. Triangulating costs far more than drawing, so a shape's triangles are kept
 *  by its hash. Shapes come in the same order every frame, so the search starts where the last one ended. */
#include "window/draw/canvas_internal.h"

#define EDGE_POINTS 1.25

enum { DISC_SIDES = 40 };

typedef struct triangulated {
    uint64_t hash;
    throng_bytes corners;
    bool used;                /**< In this frame. */
    uint64_t scenery_version; /**< Of the last scenery that was made from it. */
} triangulated;

void canvas_forget_shapes(canvas *self) {
    triangulated *all = self->triangulated.items;
    size_t kept = 0;
    for (size_t i = 0; i < self->triangulated.count; i++)
        if (all[i].used || all[i].scenery_version == self->scenery_version)
            all[kept++] = (triangulated){all[i].hash, all[i].corners, false, all[i].scenery_version};
        else
            throng_bytes_free(&all[i].corners);
    self->triangulated.count = kept;
}

static throng_bytes mark_used(const canvas *self, triangulated *entry) {
    entry->used = true;
    if (canvas_is_scenery(self->layer))
        entry->scenery_version = self->scenery_version;
    return entry->corners;
}

static throng_bytes triangles_of(canvas *self, const throng_shape *shape) {
    triangulated *all = self->triangulated.items;
    uint64_t hash = throng_shape_hash(shape);
    for (size_t tried = 0; tried < self->triangulated.count; tried++) {
        size_t i = (self->next_triangulated + tried) % self->triangulated.count;
        if (all[i].hash == hash) {
            self->next_triangulated = i + 1;
            return mark_used(self, &all[i]);
        }
    }
    triangulated *added = list_extend(&self->triangulated, 1, sizeof *added);
    if (!added) {
        self->failed = true;
        return (throng_bytes){0};
    }
    added->hash = hash;
    if (throng_shape_area(shape) > 0 && throng_shape_triangles(shape, &added->corners, NULL) == THRONG_NO_MEMORY)
        self->failed = true;
    return mark_used(self, added);
}

void canvas_fill(canvas *self, mark_kind kind, const throng_shape *shape, double height, rgba color, rgba second) {
    throng_bytes bytes = triangles_of(self, shape);
    const throng_vec2 *points = (const throng_vec2 *)bytes.data;
    for (size_t i = 0; i + 3 <= bytes.size / sizeof *points; i += 3) {
        const throng_vec3 corners[] = {at_height(points[i], height), at_height(points[i + 1], height),
                                       at_height(points[i + 2], height)};
        canvas_facet(self, kind, corners, color, second);
    }
}

void canvas_outline(canvas *self, const throng_shape *shape, double width, bool dashed, rgba color) {
    size_t count;
    const throng_outline *outlines = throng_shape_outlines(shape, &count);
    for (const throng_outline *outline = outlines; outline < outlines + count; outline++)
        for (uint32_t i = 0; i + 1 < outline->count; i++)
            (dashed ? canvas_dashes : canvas_line)(self, at_height(outline->points[i], 0),
                                                   at_height(outline->points[i + 1], 0), width, color);
}

void canvas_shape(canvas *self, const throng_shape *shape, rgba fill, rgba edge) {
    if (fill)
        canvas_fill(self, MARK_FILL, shape, 0, fill, fill);
    if (edge)
        canvas_outline(self, shape, EDGE_POINTS, false, edge);
}

void canvas_polygon(canvas *self, const throng_vec2 *points, size_t count, rgba fill, rgba edge) {
    throng_shape *shape = NULL;
    if (fill && throng_shape_polygon(points, count, &shape, NULL) == THRONG_OK) {
        canvas_shape(self, shape, fill, COLOR_NONE);
        throng_shape_release(shape);
    }
    for (size_t i = 0; edge && i < count; i++)
        canvas_line(self, at_height(points[i], 0), at_height(points[(i + 1) % count], 0), EDGE_POINTS, edge);
}

static throng_vec3 disc_vertex(throng_vec3 centre, double radius, int side) {
    double angle = 2 * M_PI * side / DISC_SIDES;
    return moved(centre, xy(cos(angle), sin(angle)), radius);
}

void canvas_disc(canvas *self, throng_vec3 centre, double radius, rgba fill, rgba edge) {
    for (int side = 0; fill && side < DISC_SIDES; side++)
        canvas_triangle(self, centre, disc_vertex(centre, radius, side), disc_vertex(centre, radius, side + 1), fill);
    for (int side = 0; edge && side < DISC_SIDES; side++)
        canvas_line(self, disc_vertex(centre, radius, side), disc_vertex(centre, radius, side + 1), EDGE_POINTS, edge);
}
