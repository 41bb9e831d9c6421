/* A shape's storage and its measures. Making shapes, which takes GEOS, is in construct.c. */
#include "runtime/geometry/shape.h"

#include "runtime/base/error.h"
#include "runtime/geometry/edges.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

struct throng_shape {
    atomic_size_t references;
    throng_box bounds;
    double area;
    uint64_t hash;
    size_t outline_count, point_count;
    throng_vec2 *points;
    throng_outline outlines[]; /* The points follow them in the same block. */
};

throng_shape *shape_with_room(size_t outlines, size_t points) {
    throng_shape *shape = calloc(1, sizeof *shape + outlines * sizeof(throng_outline) + points * sizeof(throng_vec2));
    if (shape) {
        atomic_init(&shape->references, 1);
        shape->points = (throng_vec2 *)(shape->outlines + outlines);
    }
    return shape;
}

throng_vec2 *shape_add_outline(throng_shape *shape, throng_outline_role role, uint32_t count) {
    throng_vec2 *points = shape->points + shape->point_count;
    shape->outlines[shape->outline_count++] = (throng_outline){points, count, role};
    shape->point_count += count;
    return points;
}

static uint64_t with_number(uint64_t hash, double number) {
    uint64_t bits;
    number += 0.0; /* Makes a negative zero positive. */
    memcpy(&bits, &number, sizeof bits);
    return mix_bits(hash, bits);
}

void shape_seal(throng_shape *shape) {
    shape->bounds = EMPTY_BOX;
    for (size_t o = 0; o < shape->outline_count; o++) {
        throng_outline outline = shape->outlines[o];
        shape->hash = mix_bits(mix_bits(shape->hash, outline.role), outline.count);
        for (uint32_t i = 0; i < outline.count; i++) {
            throng_vec2 point = outline.points[i];
            shape->bounds = box_with(shape->bounds, point);
            shape->hash = with_number(with_number(shape->hash, point.x), point.y);
            if (i > 0 && outline.role != THRONG_OUTLINE_WALL)
                shape->area += 0.5 * vec2_cross(vec2_sub(outline.points[i - 1], outline.points[0]),
                                                vec2_sub(point, outline.points[0]));
        }
    }
}

const throng_shape *throng_shape_retain(const throng_shape *shape) {
    if (shape)
        atomic_fetch_add(&((throng_shape *)shape)->references, 1);
    return shape;
}

void throng_shape_release(const throng_shape *shape) {
    if (shape && atomic_fetch_sub(&((throng_shape *)shape)->references, 1) == 1)
        free((throng_shape *)shape);
}

const throng_outline *throng_shape_outlines(const throng_shape *shape, size_t *count) {
    *count = shape->outline_count;
    return shape->outlines;
}

throng_box throng_shape_bounds(const throng_shape *shape) {
    return shape->bounds;
}

double throng_shape_area(const throng_shape *shape) {
    return shape->area;
}

uint64_t throng_shape_hash(const throng_shape *shape) {
    return shape->hash;
}

bool shape_equal(const throng_shape *a, const throng_shape *b) {
    return a == b || (a && b && a->hash == b->hash);
}

bool throng_shape_contains(const throng_shape *shape, throng_vec2 point) {
    if (!box_holds(shape->bounds, point))
        return false;
    int winding = 0;
    for (size_t o = 0; o < shape->outline_count; o++) {
        throng_outline outline = shape->outlines[o];
        for (uint32_t i = 1; i < outline.count && outline.role != THRONG_OUTLINE_WALL; i++)
            winding += edge_winding((edge){outline.points[i - 1], outline.points[i], true}, point);
    }
    return winding > 0;
}

throng_status throng_shape_move(const throng_shape *source, throng_vec2 offset, throng_shape **shape,
                                throng_error *error) {
    if (!(fabs(offset.x) <= LARGEST_COORDINATE && fabs(offset.y) <= LARGEST_COORDINATE))
        return FAIL(error, THRONG_INVALID, "cannot move a shape by (%g, %g)", offset.x, offset.y);
    *shape = shape_with_room(source->outline_count, source->point_count);
    if (!*shape)
        return OUT_OF_MEMORY(error);
    for (size_t o = 0; o < source->outline_count; o++) {
        throng_outline outline = source->outlines[o];
        throng_vec2 *points = shape_add_outline(*shape, outline.role, outline.count);
        for (uint32_t i = 0; i < outline.count; i++)
            points[i] = vec2_add(outline.points[i], offset);
    }
    shape_seal(*shape);
    return THRONG_OK;
}

static void save(archive *stream, const throng_shape *shape) {
    for (size_t o = 0; o < shape->outline_count; o++) {
        uint32_t head[2] = {shape->outlines[o].role, shape->outlines[o].count};
        archive_values(stream, head, 2, sizeof head[0]);
        archive_values(stream, (void *)shape->outlines[o].points, 2 * (size_t)head[1], sizeof(double));
    }
}

static void load(archive *stream, throng_shape *shape, size_t outlines, size_t points) {
    for (size_t o = 0; o < outlines; o++) {
        uint32_t head[2];
        archive_values(stream, head, 2, sizeof head[0]);
        if (!archive_require(stream, head[0] <= THRONG_OUTLINE_WALL && (o > 0 || head[0] != THRONG_OUTLINE_HOLE) &&
                                         head[1] >= 2 && head[1] <= points - shape->point_count))
            return;
        throng_vec2 *loaded = shape_add_outline(shape, head[0], head[1]);
        for (uint32_t i = 0; i < head[1]; i++) {
            archive_number(stream, &loaded[i].x);
            archive_number(stream, &loaded[i].y);
        }
    }
}

void shape_archive(archive *stream, const throng_shape **shape) {
    bool saved = !stream->loading && *shape;
    size_t outlines = saved ? (*shape)->outline_count : 0, points = saved ? (*shape)->point_count : 0;
    archive_count(stream, &outlines, 2 * sizeof(throng_vec2));
    archive_count(stream, &points, sizeof(throng_vec2));
    if (saved)
        save(stream, *shape);
    if (!stream->loading)
        return;
    throng_shape *loaded = outlines ? shape_with_room(outlines, points) : NULL;
    archive_allocated(stream, loaded || !outlines);
    if (loaded) {
        load(stream, loaded, outlines, points);
        shape_seal(loaded);
    }
    *shape = loaded;
}
