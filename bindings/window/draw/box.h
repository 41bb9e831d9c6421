/** Points and boxes in double precision, for the ground and the screen alike. */
#ifndef WINDOW_DRAW_BOX_H
#define WINDOW_DRAW_BOX_H

#include "throng/base.h"

#include <math.h>

static inline double clamp(double value, double low, double high) {
    return fmax(low, fmin(value, high));
}

static inline throng_vec2 xy_of(throng_vec3 at) {
    return (throng_vec2){at.x, at.y};
}

static inline throng_vec3 at_height(throng_vec2 at, double height) {
    return (throng_vec3){at.x, at.y, height};
}

/** A point of the screen or of the ground, as the canvas takes it. */
static inline throng_vec3 xy(double x, double y) {
    return (throng_vec3){x, y, 0};
}

static inline throng_vec3 moved(throng_vec3 at, throng_vec3 velocity, double seconds) {
    return (throng_vec3){at.x + velocity.x * seconds, at.y + velocity.y * seconds, at.z + velocity.z * seconds};
}

static inline double distance_between(throng_vec2 first, throng_vec2 second) {
    return hypot(first.x - second.x, first.y - second.y);
}

static inline double magnitude(throng_vec3 vector) {
    return hypot(hypot(vector.x, vector.y), vector.z);
}

static inline throng_box box_at(double x, double y, double width, double height) {
    return (throng_box){{x, y}, {x + width, y + height}};
}

static inline throng_box box_empty(void) {
    return (throng_box){{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
}

static inline bool box_is_empty(throng_box box) {
    return !(box.min.x <= box.max.x && box.min.y <= box.max.y);
}

static inline bool box_contains(throng_box box, throng_vec2 point) {
    return point.x >= box.min.x && point.x <= box.max.x && point.y >= box.min.y && point.y <= box.max.y;
}

static inline throng_box box_union(throng_box first, throng_box second) {
    return (throng_box){{fmin(first.min.x, second.min.x), fmin(first.min.y, second.min.y)},
                        {fmax(first.max.x, second.max.x), fmax(first.max.y, second.max.y)}};
}

static inline throng_box box_overlap(throng_box first, throng_box second) {
    return (throng_box){{fmax(first.min.x, second.min.x), fmax(first.min.y, second.min.y)},
                        {fmin(first.max.x, second.max.x), fmin(first.max.y, second.max.y)}};
}

static inline void box_add(throng_box *box, throng_vec2 point) {
    *box = box_union(*box, (throng_box){point, point});
}

static inline throng_box box_grown(throng_box box, double margin) {
    return (throng_box){{box.min.x - margin, box.min.y - margin}, {box.max.x + margin, box.max.y + margin}};
}

static inline throng_vec2 box_size(throng_box box) {
    return (throng_vec2){box.max.x - box.min.x, box.max.y - box.min.y};
}

static inline throng_vec2 box_middle(throng_box box) {
    return (throng_vec2){(box.min.x + box.max.x) / 2, (box.min.y + box.max.y) / 2};
}

/** Corners 0 to 3, in order round the box. */
static inline throng_vec2 box_corner(throng_box box, int corner) {
    return (throng_vec2){corner == 1 || corner == 2 ? box.max.x : box.min.x, corner >= 2 ? box.max.y : box.min.y};
}

#endif
