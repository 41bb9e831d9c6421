/** What the field's overlays and the anchor tool must agree on. */
#ifndef WINDOW_OVERLAYS_FIELD_H
#define WINDOW_OVERLAYS_FIELD_H

#include "throng/field.h"

/** The mean height of the anchors. */
double field_height(const throng_field_options *field);

/** The speed that arrows are scaled to: 1, 4, 16... m/s. It moves in steps, so that an edit seldom changes it. */
double field_reference_speed(const throng_field_options *field);

#endif
