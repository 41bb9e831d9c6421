/* Vectors, quaternions and matrices for skeletons. They are stored as floats and worked on as doubles. */
#ifndef RUNTIME_CHARACTER_TRANSFORM_H
#define RUNTIME_CHARACTER_TRANSFORM_H

#include "runtime/base/numbers.h"
#include "throng/character.h"

typedef struct quaternion {
    double x, y, z, w;
} quaternion;

#define NO_ROTATION ((quaternion){0, 0, 0, 1})
#define NO_TRANSFORM ((throng_transform){{0, 0, 0}, {0, 0, 0, 1}, {1, 1, 1}})
#define UNIT_MATRIX ((throng_matrix){{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}})

static inline throng_vec3 vec3_load(const float from[3]) {
    return (throng_vec3){from[0], from[1], from[2]};
}

static inline void vec3_store(float to[3], throng_vec3 a) {
    to[0] = (float)a.x, to[1] = (float)a.y, to[2] = (float)a.z;
}

/* a + b * factor */
static inline throng_vec3 vec3_plus(throng_vec3 a, throng_vec3 b, double factor) {
    return (throng_vec3){a.x + b.x * factor, a.y + b.y * factor, a.z + b.z * factor};
}

static inline throng_vec3 vec3_times(throng_vec3 a, double factor) {
    return (throng_vec3){a.x * factor, a.y * factor, a.z * factor};
}

static inline throng_vec3 vec3_across(throng_vec3 a, throng_vec3 b) {
    return (throng_vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

/* Straight up for a vector without length. */
static inline throng_vec3 vec3_normalised(throng_vec3 a) {
    double length = vec3_length(a);
    return length > 1e-30 ? vec3_times(a, 1 / length) : (throng_vec3){0, 0, 1};
}

static inline quaternion quaternion_load(const float from[4]) {
    return (quaternion){from[0], from[1], from[2], from[3]};
}

static inline quaternion quaternion_inverse(quaternion q) {
    return (quaternion){-q.x, -q.y, -q.z, q.w};
}

static inline double quaternion_dot(quaternion a, quaternion b) {
    return a.x * b.x + a.y * b.y + a.z * b.z + a.w * b.w;
}

/* Normalises it. One without length becomes no rotation. */
void quaternion_store(float to[4], quaternion q);

/* Anticlockwise about a unit axis. */
quaternion quaternion_about(throng_vec3 axis, double degrees);

/* `b`, and then `a`. */
quaternion quaternion_times(quaternion a, quaternion b);
throng_vec3 quaternion_rotate(quaternion q, throng_vec3 a);

/* What takes the x, y and z axes to these, which are orthonormal. */
quaternion quaternion_of_axes(throng_vec3 x, throng_vec3 y, throng_vec3 z);

/* Rotations go the short way round, by a normalised linear blend. */
throng_transform transform_mix(const throng_transform *a, const throng_transform *b, double share);

throng_matrix matrix_of(const throng_transform *transform);

/* Shear is lost. */
throng_transform matrix_decompose(const throng_matrix *m);

/* `b`, and then `a`. */
throng_matrix matrix_times(const throng_matrix *a, const throng_matrix *b);
double matrix_determinant(const throng_matrix *m);

/* False if it has none. */
bool matrix_invert(const throng_matrix *m, throng_matrix *inverse);
throng_vec3 matrix_point(const throng_matrix *m, throng_vec3 point);

/* A unit normal of a surface, after `m` has moved the surface. */
throng_vec3 matrix_normal(const throng_matrix *m, throng_vec3 normal);

#endif
