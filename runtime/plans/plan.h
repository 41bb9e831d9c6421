/* The readers behind throng_shape_read_plan. Each gives a shape in the file's own units. */
#ifndef RUNTIME_PLANS_PLAN_H
#define RUNTIME_PLANS_PLAN_H

#include "runtime/base/error.h"
#include "throng/shape.h"

/* Cell (column, row) is the unit square at those coordinates. */
typedef struct plan_raster {
    const unsigned char *cells; /* By rows; not 0 where the shape is. */
    int columns, rows;
} plan_raster;

/* Steps that stray from a straight line by less than `tolerance` cells are smoothed away. */
throng_status plan_trace(plan_raster raster, double tolerance, throng_shape **shape, throng_error *error);

throng_status plan_from_png(throng_bytes file, bool invert, throng_shape **shape, throng_error *error);
throng_status plan_from_movingai(const char *text, bool invert, throng_shape **shape, throng_error *error);
throng_status plan_from_eth(throng_bytes text, throng_shape **shape, throng_error *error);

#endif
