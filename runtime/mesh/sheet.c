#include "runtime/mesh/sheet.h"

#include "runtime/base/error.h"
#include "runtime/base/numbers.h"
#include "runtime/geometry/geos.h"

#include <string.h>

#define CLOSEST_VERTICES 0.02 /* In spacings: an outline's point that is closer than this to another is left out. */
#define JITTER 1e-6           /* In spacings. */
#define LEAST_SHARE (-2.0)    /* Of a corner, in a point that lies outside its triangle. */

enum { FEWEST_OUTLINE_POINTS = 16, OUTLINE_POINTS_PER_SLOT = 4 };

static double outline_spacing(const area *shape, const mesh_sheet *sheet) {
    double perimeter = 0;
    for (size_t e = 0; e < shape->edges.count; e++)
        perimeter += vec2_distance(shape->edges.items[e].from, shape->edges.items[e].to);
    return clamp(sheet->spacing,
                 perimeter / (double)(OUTLINE_POINTS_PER_SLOT * sheet->slot_count + FEWEST_OUTLINE_POINTS),
                 perimeter / FEWEST_OUTLINE_POINTS);
}

/* A triangle with one very short side would make the deformation ill-conditioned. */
static void thin_outline(mesh_sheet *sheet, const point_tree *tree) {
    size_t kept = sheet->slot_count;
    for (size_t i = sheet->slot_count; i < sheet->original.count; i++) {
        uint32_t near[16];
        size_t count = point_tree_within(tree, sheet->original.items[i], CLOSEST_VERTICES * sheet->spacing, near, 16);
        bool first = true;
        for (size_t k = 0; k < count; k++)
            first = first && near[k] >= i;
        if (first || kept < sheet->slot_count + 3)
            sheet->original.items[kept++] = sheet->original.items[i];
    }
    sheet->original.count = kept;
}

static sheet_triangle triangle_of(geos_session *session, const GEOSGeometry *polygon, const point_tree *tree) {
    const GEOSCoordSequence *ring =
        GEOSGeom_getCoordSeq_r(session->context, GEOSGetExteriorRing_r(session->context, polygon));
    sheet_triangle triangle = {0};
    for (unsigned k = 0; k < 3; k++) {
        throng_vec2 corner = {0, 0};
        GEOSCoordSeq_getXY_r(session->context, ring, k, &corner.x, &corner.y);
        triangle.corners[k] = point_tree_nearest(tree, corner);
    }
    return triangle;
}

/* Where four vertices lie on one circle, as in any lattice, GEOS picks a diagonal by its rounding errors, and those
 * differ from one processor to another. A tiny jitter of each vertex decides it. The result is kept in `pose`, which is
 * not yet in use. */
static const throng_vec2 *jittered_vertices(mesh_sheet *sheet) {
    random_stream stream = random_for(0, "sheet", 0, 0);
    for (size_t i = 0; i < sheet->original.count; i++) {
        throng_vec2 jitter;
        jitter.x = random_uniform(&stream);
        jitter.y = random_uniform(&stream);
        sheet->pose.items[i] = vec2_step(sheet->original.items[i], jitter, JITTER * sheet->spacing);
    }
    return sheet->pose.items;
}

static throng_status triangulate(memory *from, mesh_sheet *sheet, const point_tree *tree, throng_error *error) {
    geos_session session;
    TRY(geos_begin(&session, error));
    GEOSGeometry *sites = geos_line(&session, jittered_vertices(sheet), sheet->original.count, false);
    GEOSGeometry *polygons = sites ? GEOSDelaunayTriangulation_r(session.context, sites, 0, 0) : NULL;
    int count = polygons ? GEOSGetNumGeometries_r(session.context, polygons) : 0;
    bool allocated = ARRAY_RESERVE(from, sheet->triangles, (size_t)count);
    for (int i = 0; allocated && i < count; i++)
        sheet->triangles.items[sheet->triangles.count++] =
            triangle_of(&session, GEOSGetGeometryN_r(session.context, polygons, i), tree);
    GEOSGeom_destroy_r(session.context, polygons);
    GEOSGeom_destroy_r(session.context, sites);
    TRY(geos_end(&session, error));
    if (!allocated)
        return OUT_OF_MEMORY(error);
    return count > 0 ? THRONG_OK : FAIL(error, THRONG_INVALID, "the shape is too thin to be cut into triangles");
}

static void mark_inside(mesh_sheet *sheet, const area *shape) {
    bool any = false;
    for (size_t t = 0; t < sheet->triangles.count; t++) {
        sheet_triangle *it = &sheet->triangles.items[t];
        it->inside = area_contains(shape, sheet_point_position(sheet_centre_of(*it), sheet->original.items));
        any = any || it->inside;
    }
    for (size_t t = 0; t < sheet->triangles.count && !any; t++)
        sheet->triangles.items[t].inside = true;
}

throng_status sheet_build(memory *from, mesh_sheet *sheet, const area *shape, size_t slots, throng_error *error) {
    *sheet = (mesh_sheet){.slot_count = slots, .spacing = sqrt(area_size(shape) / greater((double)slots, 1))};
    point_tree tree = {0};
    bool sampled = sample_inside(from, shape, slots, &sheet->original) &&
                   sample_outline(from, shape, outline_spacing(shape, sheet), &sheet->original) &&
                   point_tree_build(from, &tree, sheet->original.items, sheet->original.count);
    if (sampled)
        thin_outline(sheet, &tree);
    sampled = sampled && point_tree_build(from, &tree, sheet->original.items, sheet->original.count) &&
              ARRAY_RESERVE(from, sheet->pose, sheet->original.count);
    throng_status status = sampled ? triangulate(from, sheet, &tree, error) : OUT_OF_MEMORY(error);
    point_tree_free(from, &tree);
    TRY(status);
    mark_inside(sheet, shape);
    sheet->pose.count = sheet->original.count;
    memcpy(sheet->pose.items, sheet->original.items, sheet->original.count * sizeof(throng_vec2));
    return THRONG_OK;
}

/* Barycentric, so shares are negative for a point outside. False for a triangle that has next to no area. */
static bool barycentric(sheet_triangle triangle, const throng_vec2 *vertices, throng_vec2 point,
                        sheet_point *on_sheet) {
    throng_vec2 first = vertices[triangle.corners[0]], offset = vec2_sub(point, first);
    throng_vec2 second = vec2_sub(vertices[triangle.corners[1]], first);
    throng_vec2 third = vec2_sub(vertices[triangle.corners[2]], first);
    double twice_area = vec2_cross(second, third);
    *on_sheet = (sheet_point){{triangle.corners[0], triangle.corners[1], triangle.corners[2]}, {1, 0, 0}};
    if (fabs(twice_area) <= 1e-6 * (vec2_dot(second, second) + vec2_dot(third, third)))
        return false;
    on_sheet->shares[1] = vec2_cross(offset, third) / twice_area;
    on_sheet->shares[2] = vec2_cross(second, offset) / twice_area;
    on_sheet->shares[0] = 1 - on_sheet->shares[1] - on_sheet->shares[2];
    return true;
}

static double least_share(sheet_point on_sheet) {
    return lesser(on_sheet.shares[0], lesser(on_sheet.shares[1], on_sheet.shares[2]));
}

static sheet_point nearest_in(sheet_triangle triangle, const throng_vec2 *vertices, throng_vec2 point) {
    sheet_point best;
    if (barycentric(triangle, vertices, point, &best) && least_share(best) >= 0)
        return best;
    double least = INFINITY;
    for (int k = 0; k < 3; k++) {
        edge side = {vertices[triangle.corners[k]], vertices[triangle.corners[(k + 1) % 3]], false};
        throng_vec2 foot = edge_nearest(side, point);
        if (vec2_distance(foot, point) >= least)
            continue;
        least = vec2_distance(foot, point);
        best.shares[(k + 1) % 3] = vec2_distance(foot, side.from) / greater(vec2_distance(side.to, side.from), 1e-30);
        best.shares[k] = 1 - best.shares[(k + 1) % 3];
        best.shares[(k + 2) % 3] = 0;
    }
    return best;
}

sheet_point sheet_nearest(const mesh_sheet *sheet, const throng_vec2 *vertices, throng_vec2 point) {
    sheet_point best = {.shares = {1}};
    double least = INFINITY;
    for (size_t t = 0; t < sheet->triangles.count; t++) {
        sheet_triangle it = sheet->triangles.items[t];
        throng_box box = EMPTY_BOX;
        for (int k = 0; k < 3; k++)
            box = box_with(box, vertices[it.corners[k]]);
        if (!it.inside || box_square_distance(box, point) >= least * least)
            continue;
        sheet_point on_sheet = nearest_in(it, vertices, point);
        double distance = vec2_distance(sheet_point_position(on_sheet, vertices), point);
        best = distance < least ? on_sheet : best;
        least = lesser(distance, least);
    }
    return best;
}

bool sheet_index_triangles(memory *from, const mesh_sheet *sheet, point_tree *centres) {
    throng_vec2 *points = memory_new(from, sheet->triangles.count, sizeof *points);
    for (size_t t = 0; points && t < sheet->triangles.count; t++)
        points[t] = sheet_point_position(sheet_centre_of(sheet->triangles.items[t]), sheet->original.items);
    bool built = points && point_tree_build(from, centres, points, sheet->triangles.count);
    memory_free(from, points);
    return built;
}

/* Of the triangles with a centre close by, it takes the one that the point lies deepest inside. */
sheet_point sheet_locate(const mesh_sheet *sheet, const point_tree *centres, throng_vec2 point) {
    uint32_t near[64];
    near[0] = point_tree_nearest(centres, point);
    size_t count = 1 + point_tree_within(centres, point, 1.5 * sheet->spacing, near + 1, COUNT_OF(near) - 1);
    sheet_point best = {0}, on_sheet;
    double deepest = LEAST_SHARE;
    for (size_t k = 0; k < count; k++) {
        sheet_triangle it = sheet->triangles.items[near[k]];
        if (it.inside && barycentric(it, sheet->original.items, point, &on_sheet) && least_share(on_sheet) > deepest) {
            deepest = least_share(on_sheet);
            best = on_sheet;
        }
    }
    return deepest > LEAST_SHARE ? best : sheet_nearest(sheet, sheet->original.items, point);
}

bool sheet_copy_pose(memory *from, mesh_sheet *sheet, const mesh_sheet *earlier) {
    point_tree centres = {0};
    bool done = sheet_index_triangles(from, earlier, &centres);
    for (size_t i = 0; done && i < sheet->original.count; i++)
        sheet->pose.items[i] = clamp_to_range(
            sheet_point_position(sheet_locate(earlier, &centres, sheet->original.items[i]), earlier->pose.items));
    point_tree_free(from, &centres);
    return done;
}

void sheet_free(memory *from, mesh_sheet *sheet) {
    ARRAY_FREE(from, sheet->original);
    ARRAY_FREE(from, sheet->pose);
    ARRAY_FREE(from, sheet->triangles);
}

void archive_point(archive *stream, throng_vec2 *point) {
    archive_values(stream, point, 2, sizeof(double));
    archive_require(stream, fabs(point->x) <= 4 * SHEET_RANGE && fabs(point->y) <= 4 * SHEET_RANGE);
}

void archive_points(archive *stream, vec2_list *points) {
    ARCHIVE_LENGTH(stream, *points, sizeof(throng_vec2));
    for (size_t i = 0; i < points->count; i++)
        archive_point(stream, &points->items[i]);
}

void archive_sheet_point(archive *stream, const mesh_sheet *sheet, sheet_point *point) {
    archive_values(stream, point->corners, 3, sizeof(uint32_t));
    archive_values(stream, point->shares, 3, sizeof(double));
    for (int k = 0; k < 3; k++)
        archive_require(stream,
                        point->corners[k] < sheet->original.count && fabs(point->shares[k]) <= 1 - 3 * LEAST_SHARE);
}

void sheet_archive(mesh_sheet *sheet, archive *stream) {
    archive_count(stream, &sheet->slot_count, sizeof(throng_vec2));
    archive_number(stream, &sheet->spacing);
    archive_points(stream, &sheet->original);
    archive_points(stream, &sheet->pose);
    ARCHIVE_LENGTH(stream, sheet->triangles, 3 * sizeof(uint32_t));
    for (size_t t = 0; t < sheet->triangles.count; t++) {
        sheet_triangle *it = &sheet->triangles.items[t];
        archive_values(stream, it->corners, 3, sizeof(uint32_t));
        archive_bool(stream, &it->inside);
        for (int k = 0; k < 3; k++)
            archive_require(stream, it->corners[k] < sheet->original.count);
    }
    archive_require(stream, sheet->pose.count == sheet->original.count && sheet->slot_count <= sheet->original.count &&
                                sheet->triangles.count > 0 && sheet->spacing >= 1e-6 && sheet->spacing <= SHEET_RANGE);
}
