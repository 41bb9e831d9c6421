/* Arithmetic that gives the same bits everywhere. The C library's log, exp and trigonometry differ from one processor
 * to the next, so nothing that decides a run may call them; sqrt, floor, fmod and fma are exact and fine. */
#ifndef RUNTIME_BASE_NUMBERS_H
#define RUNTIME_BASE_NUMBERS_H

#include "throng/base.h"

#include <math.h>

double repeatable_log(double positive);
double repeatable_exp(double power);

/* The unit vector that is `turns` of a full circle anticlockwise from the x axis. */
throng_vec2 repeatable_direction(double turns);

/* Random numbers are counted, not drawn from shared state: a stream is named by the seed, a purpose and two numbers
 * such as an agent's id and the step, so adding one random choice to a run never disturbs another. */
typedef struct random_stream {
    uint64_t state;
} random_stream;

random_stream random_for(int64_t seed, const char *purpose, uint64_t who, uint64_t when);
uint64_t random_bits(random_stream *stream);
double random_uniform(random_stream *stream); /* From 0 up to, but not including, 1. */
double random_normal(random_stream *stream);

/* Every bit of the result depends on every bit of both. */
uint64_t mix_bits(uint64_t state, uint64_t value);

static inline uint64_t mix_number(uint64_t state, double value) {
    union {
        double number;
        uint64_t bits;
    } it = {value};
    return mix_bits(state, it.bits);
}

/* For qsort on uint32_t. */
static inline int index_order(const void *first, const void *second) {
    uint32_t a = *(const uint32_t *)first, b = *(const uint32_t *)second;
    return (a > b) - (a < b);
}

/* For qsort on uint64_t, or on structs that begin with one. */
static inline int key_order(const void *first, const void *second) {
    uint64_t a = *(const uint64_t *)first, b = *(const uint64_t *)second;
    return (a > b) - (a < b);
}

/* For qsort on doubles. */
static inline int number_order(const void *first, const void *second) {
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

static inline throng_vec2 vec2_add(throng_vec2 a, throng_vec2 b) {
    return (throng_vec2){a.x + b.x, a.y + b.y};
}

static inline throng_vec2 vec2_sub(throng_vec2 a, throng_vec2 b) {
    return (throng_vec2){a.x - b.x, a.y - b.y};
}

static inline throng_vec2 vec2_scale(throng_vec2 a, double factor) {
    return (throng_vec2){a.x * factor, a.y * factor};
}

/* a + b * factor */
static inline throng_vec2 vec2_step(throng_vec2 a, throng_vec2 b, double factor) {
    return (throng_vec2){a.x + b.x * factor, a.y + b.y * factor};
}

static inline double vec2_dot(throng_vec2 a, throng_vec2 b) {
    return a.x * b.x + a.y * b.y;
}

/* Positive where b points to the left of a. */
static inline double vec2_cross(throng_vec2 a, throng_vec2 b) {
    return a.x * b.y - a.y * b.x;
}

static inline double vec2_length(throng_vec2 a) {
    return sqrt(vec2_dot(a, a));
}

static inline double vec2_distance(throng_vec2 a, throng_vec2 b) {
    return vec2_length(vec2_sub(a, b));
}

static inline throng_vec2 vec3_flat(throng_vec3 a) {
    return (throng_vec2){a.x, a.y};
}

static inline double vec3_length(throng_vec3 a) {
    return sqrt(a.x * a.x + a.y * a.y + a.z * a.z);
}

static inline bool vec3_equal(throng_vec3 a, throng_vec3 b) {
    return a.x == b.x && a.y == b.y && a.z == b.z;
}

/* Unlike fmin and fmax, these compile to one instruction. */
static inline double lesser(double a, double b) {
    return a < b ? a : b;
}

static inline double greater(double a, double b) {
    return a > b ? a : b;
}

static inline double clamp(double value, double low, double high) {
    return lesser(greater(value, low), high);
}

/* floor, without a call, for a value that an int64_t holds. */
static inline int64_t whole_below(double value) {
    return (int64_t)value - (value < (double)(int64_t)value);
}

/* `value`, or `otherwise` if it was not given. */
static inline double given_or(double value, double otherwise) {
    return isnan(value) ? otherwise : value;
}

#define EMPTY_BOX ((throng_box){{INFINITY, INFINITY}, {-INFINITY, -INFINITY}})

static inline throng_box box_with(throng_box box, throng_vec2 point) {
    return (throng_box){{lesser(box.min.x, point.x), lesser(box.min.y, point.y)},
                        {greater(box.max.x, point.x), greater(box.max.y, point.y)}};
}

static inline throng_box box_grown(throng_box box, double margin) {
    return (throng_box){{box.min.x - margin, box.min.y - margin}, {box.max.x + margin, box.max.y + margin}};
}

static inline bool boxes_meet(throng_box a, throng_box b) {
    return a.min.x <= b.max.x && b.min.x <= a.max.x && a.min.y <= b.max.y && b.min.y <= a.max.y;
}

static inline bool box_holds(throng_box box, throng_vec2 point) {
    return point.x >= box.min.x && point.x <= box.max.x && point.y >= box.min.y && point.y <= box.max.y;
}

/* Whether the line between two points touches the box. */
static inline bool box_meets_line(throng_box box, throng_vec2 from, throng_vec2 to) {
    throng_vec2 along = vec2_sub(to, from), size = vec2_sub(box.max, box.min);
    return boxes_meet(box, box_with((throng_box){from, from}, to)) &&
           fabs(vec2_cross(along, vec2_sub(vec2_add(box.min, box.max), vec2_scale(from, 2)))) <=
               fabs(along.x) * size.y + fabs(along.y) * size.x;
}

#endif
