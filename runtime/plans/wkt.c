/* Well-known text, in and out. */
#include "runtime/base/error.h"
#include "runtime/geometry/geos.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { WRITTEN_DECIMALS = 30 };

#define LEAST_COORDINATE 1e-13 /* m: from here up, those decimals hold every bit of a double. */

/* GEOS recurses on brackets and ignores whatever follows the first geometry, so both are checked here. Commas
 * count the points. */
static throng_status check_brackets(const char *text, throng_error *error) {
    int depth = 0, line = 1, points = 1;
    bool closed = false;
    for (; *text; text++) {
        line += *text == '\n';
        if (closed && !strchr(" \t\r\n;", *text))
            return FAIL(error, THRONG_FORMAT,
                        "line %d: text follows the geometry (wrap several in a GEOMETRYCOLLECTION)", line);
        depth += (*text == '(') - (*text == ')');
        closed = closed || (*text == ')' && depth == 0);
        points += *text == ',';
        if (depth > THRONG_MOST_NESTING || points > THRONG_MOST_SHAPE_POINTS) {
            (void)(depth > THRONG_MOST_NESTING
                       ? OVER_LIMIT(error, THRONG_MOST_NESTING, "brackets are nested too deep")
                       : OVER_LIMIT(error, THRONG_MOST_SHAPE_POINTS, "the shape has too many points"));
            error_prefix(error, "line %d", line);
            return THRONG_FULL;
        }
    }
    return depth > 0 ? FAIL(error, THRONG_FORMAT, "line %d: the text ends before its brackets close", line) : THRONG_OK;
}

/* What could not be written back is taken as 0, before the shape is checked. */
static int flush_to_zero(double *x, double *y, void *unused) {
    (void)unused;
    *x = fabs(*x) < LEAST_COORDINATE ? 0 : *x;
    *y = fabs(*y) < LEAST_COORDINATE ? 0 : *y;
    return 1;
}

throng_status throng_shape_wkt(const char *text, throng_shape **shape, throng_error *error) {
    text += strspn(text, " \t\r\n");
    if (os_caseless_starts(text, "SRID=") && strchr(text, ';')) /* As PostGIS writes it. */
        text = strchr(text, ';') + 1;
    if (!*text)
        return FAIL(error, THRONG_FORMAT, "not well-known text: it is empty");
    TRY(check_brackets(text, error));
    geos_session session;
    TRY(geos_begin(&session, error));
    GEOSWKTReader *reader = GEOSWKTReader_create_r(session.context);
    if (reader) {
        GEOSGeometry *geometry = GEOSWKTReader_read_r(session.context, reader, text);
        if (!geometry)
            error_prefix(&session.error, "not well-known text");
        GEOSGeometry *flushed =
            geometry ? GEOSGeom_transformXY_r(session.context, geometry, flush_to_zero, NULL) : NULL;
        if (geometry)
            GEOSGeom_destroy_r(session.context, geometry);
        *shape = geos_to_shape(&session, flushed);
        GEOSWKTReader_destroy_r(session.context, reader);
    }
    return geos_end(&session, error);
}

throng_status throng_shape_to_wkt(const throng_shape *shape, throng_bytes *text, throng_error *error) {
    *text = (throng_bytes){0};
    geos_session session;
    TRY(geos_begin(&session, error));
    GEOSGeometry *geometry = geos_from_shape(&session, shape);
    GEOSWKTWriter *writer = GEOSWKTWriter_create_r(session.context);
    if (geometry && writer && session.error.status == THRONG_OK) {
        GEOSWKTWriter_setTrim_r(session.context, writer, 1);
        GEOSWKTWriter_setRoundingPrecision_r(session.context, writer, WRITTEN_DECIMALS);
        char *written = GEOSWKTWriter_write_r(session.context, writer, geometry);
        if (written && (text->data = os_format("%s", written)))
            text->size = strlen(written);
        else
            (void)OUT_OF_MEMORY(&session.error);
        GEOSFree_r(session.context, written);
    }
    if (writer)
        GEOSWKTWriter_destroy_r(session.context, writer);
    if (geometry)
        GEOSGeom_destroy_r(session.context, geometry);
    return geos_end(&session, error);
}
