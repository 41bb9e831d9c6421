/* Between shapes and GEOS. A session lasts for one call, and turns GEOS's error messages into the caller's error. */
#ifndef RUNTIME_GEOMETRY_GEOS_H
#define RUNTIME_GEOMETRY_GEOS_H

#include "throng/shape.h"

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

typedef struct geos_session {
    GEOSContextHandle_t context;
    throng_error error;
} geos_session;

throng_status geos_begin(geos_session *session, throng_error *error);

/* Ends the session and returns its first failure. */
throng_status geos_end(geos_session *session, throng_error *error);

/* These return NULL on failure, and pass a NULL on. */
GEOSGeometry *geos_line(geos_session *session, const throng_vec2 *points, size_t count, bool ring);
GEOSGeometry *geos_from_shape(geos_session *session, const throng_shape *shape);
GEOSGeometry *geos_from_shapes(geos_session *session, const throng_shape *const *shapes, size_t count);

/* Checks the geometry, merges its areas and gives it canonical form. Destroys the geometry. */
throng_shape *geos_to_shape(geos_session *session, GEOSGeometry *geometry);

#endif
