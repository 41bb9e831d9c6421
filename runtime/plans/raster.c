/* From cells to a shape. The straight runs of the border go to GEOS, which joins them into faces; that copes with holes
 * and with cells that meet only at a corner. The faces that lie on the shape's cells are kept. */
#include "runtime/geometry/geos.h"
#include "runtime/plans/plan.h"

#include <stdlib.h>

static bool is_set(plan_raster raster, int column, int row) {
    return column >= 0 && column < raster.columns && row >= 0 && row < raster.rows &&
           raster.cells[(size_t)row * (size_t)raster.columns + (size_t)column];
}

/* 1 or -1 if a border runs along this side of a cell, by the side that the shape is on; otherwise 0. */
static int border_at(plan_raster raster, bool upright, int line, int along) {
    return upright ? is_set(raster, line, along) - is_set(raster, line - 1, along)
                   : is_set(raster, along, line) - is_set(raster, along, line - 1);
}

/* Without `runs`, only counts them. */
static size_t find_runs(geos_session *session, plan_raster raster, GEOSGeometry **runs) {
    size_t count = 0;
    for (int upright = 0; upright < 2; upright++) {
        int lines = upright ? raster.columns : raster.rows, length = upright ? raster.rows : raster.columns;
        for (int line = 0; line <= lines; line++) {
            for (int along = 0, start = 0, before = 0; along <= length; along++) {
                int border = border_at(raster, upright, line, along);
                if (border == before)
                    continue;
                throng_vec2 ends[2][2] = {{{start, line}, {along, line}}, {{line, start}, {line, along}}};
                if (before && (!runs || (runs[count] = geos_line(session, ends[upright], 2, false))))
                    count++;
                start = along;
                before = border;
            }
        }
    }
    return count;
}

/* A ring in canonical form starts at its lowest western corner, so the cell there is inside it. */
static bool lies_on_shape(geos_session *session, plan_raster raster, const GEOSGeometry *face) {
    double x = -1, y = -1;
    const GEOSGeometry *shell = GEOSGetExteriorRing_r(session->context, face);
    GEOSCoordSeq_getXY_r(session->context, GEOSGeom_getCoordSeq_r(session->context, shell), 0, &x, &y);
    return is_set(raster, (int)x, (int)y);
}

/* `room` has space for a geometry for each face. */
static GEOSGeometry *keep_faces(geos_session *session, plan_raster raster, GEOSGeometry *faces, GEOSGeometry **room) {
    unsigned count = 0;
    GEOSNormalize_r(session->context, faces);
    for (int i = 0; i < GEOSGetNumGeometries_r(session->context, faces); i++) {
        const GEOSGeometry *face = GEOSGetGeometryN_r(session->context, faces, i);
        if (lies_on_shape(session, raster, face) && (room[count] = GEOSGeom_clone_r(session->context, face)))
            count++;
    }
    GEOSGeom_destroy_r(session->context, faces);
    return GEOSGeom_createCollection_r(session->context, GEOS_MULTIPOLYGON, room, count);
}

/* Keeps the steps where smoothing would make the outlines cross. */
static GEOSGeometry *smoothed(geos_session *session, GEOSGeometry *stepped, double tolerance) {
    GEOSGeometry *smooth = GEOSTopologyPreserveSimplify_r(session->context, stepped, tolerance);
    bool sound = smooth && GEOSisValid_r(session->context, smooth) == 1;
    if (smooth)
        GEOSGeom_destroy_r(session->context, sound ? stepped : smooth);
    return sound ? smooth : stepped;
}

throng_status plan_trace(plan_raster raster, double tolerance, throng_shape **shape, throng_error *error) {
    size_t count = find_runs(NULL, raster, NULL);
    if (count == 0)
        return FAIL(error, THRONG_FORMAT, "it has no free ground (is it the other way round? see invert)");
    if (count > THRONG_MOST_PLAN_CORNERS)
        return OVER_LIMIT(error, THRONG_MOST_PLAN_CORNERS,
                          "its outlines have too many corners, as if it were speckled or dithered");
    geos_session session;
    TRY(geos_begin(&session, error));
    GEOSGeometry **runs = calloc(count, sizeof(GEOSGeometry *));
    if (runs) {
        count = find_runs(&session, raster, runs);
        GEOSGeometry *faces = GEOSPolygonize_r(session.context, (const GEOSGeometry *const *)runs, (unsigned)count);
        for (size_t i = 0; i < count; i++)
            GEOSGeom_destroy_r(session.context, runs[i]);
        faces = faces ? keep_faces(&session, raster, faces, runs) : NULL;
        *shape = geos_to_shape(&session, faces && tolerance > 0 ? smoothed(&session, faces, tolerance) : faces);
    } else {
        (void)OUT_OF_MEMORY(&session.error);
    }
    free(runs);
    return geos_end(&session, error);
}
