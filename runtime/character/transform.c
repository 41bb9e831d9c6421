#include "runtime/character/transform.h"

void quaternion_store(float to[4], quaternion q) {
    double length = sqrt(quaternion_dot(q, q));
    if (!(length > 1e-30))
        q = NO_ROTATION, length = 1;
    vec3_store(to, vec3_times((throng_vec3){q.x, q.y, q.z}, 1 / length));
    to[3] = (float)(q.w / length);
}

quaternion quaternion_about(throng_vec3 axis, double degrees) {
    throng_vec2 half = repeatable_direction(degrees / 720);
    return (quaternion){axis.x * half.y, axis.y * half.y, axis.z * half.y, half.x};
}

quaternion quaternion_times(quaternion a, quaternion b) {
    return (quaternion){a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y, a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x,
                        a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w, a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z};
}

throng_vec3 quaternion_rotate(quaternion q, throng_vec3 a) {
    throng_vec3 axis = {q.x, q.y, q.z}, twice = vec3_times(vec3_across(axis, a), 2);
    return vec3_plus(vec3_plus(a, twice, q.w), vec3_across(axis, twice), 1);
}

quaternion quaternion_of_axes(throng_vec3 x, throng_vec3 y, throng_vec3 z) {
    /* Each is the answer times four times one of its own components; the longest is the most exact. */
    const quaternion scaled[] = {{1 + x.x - y.y - z.z, x.y + y.x, z.x + x.z, y.z - z.y},
                                 {x.y + y.x, 1 - x.x + y.y - z.z, y.z + z.y, z.x - x.z},
                                 {z.x + x.z, y.z + z.y, 1 - x.x - y.y + z.z, x.y - y.x},
                                 {y.z - z.y, z.x - x.z, x.y - y.x, 1 + x.x + y.y + z.z}};
    quaternion best = scaled[3];
    for (int i = 0; i < 3; i++)
        if (quaternion_dot(scaled[i], scaled[i]) > quaternion_dot(best, best))
            best = scaled[i];
    double length = sqrt(quaternion_dot(best, best));
    return (quaternion){best.x / length, best.y / length, best.z / length, best.w / length};
}

throng_transform transform_mix(const throng_transform *a, const throng_transform *b, double share) {
    throng_transform mixed;
    for (int i = 0; i < 3; i++) {
        mixed.translation[i] = (float)(a->translation[i] + (b->translation[i] - a->translation[i]) * share);
        mixed.scale[i] = (float)(a->scale[i] + (b->scale[i] - a->scale[i]) * share);
    }
    quaternion p = quaternion_load(a->rotation), q = quaternion_load(b->rotation);
    double keep = 1 - share, take = quaternion_dot(p, q) < 0 ? -share : share;
    quaternion_store(mixed.rotation, (quaternion){p.x * keep + q.x * take, p.y * keep + q.y * take,
                                                  p.z * keep + q.z * take, p.w * keep + q.w * take});
    return mixed;
}

static throng_vec3 column(const throng_matrix *m, int index) {
    return (throng_vec3){m->rows[0][index], m->rows[1][index], m->rows[2][index]};
}

static void set_column(throng_matrix *m, int index, throng_vec3 a) {
    m->rows[0][index] = (float)a.x, m->rows[1][index] = (float)a.y, m->rows[2][index] = (float)a.z;
}

throng_matrix matrix_of(const throng_transform *transform) {
    throng_matrix m;
    quaternion q = quaternion_load(transform->rotation);
    set_column(&m, 0, quaternion_rotate(q, (throng_vec3){transform->scale[0], 0, 0}));
    set_column(&m, 1, quaternion_rotate(q, (throng_vec3){0, transform->scale[1], 0}));
    set_column(&m, 2, quaternion_rotate(q, (throng_vec3){0, 0, transform->scale[2]}));
    set_column(&m, 3, vec3_load(transform->translation));
    return m;
}

throng_transform matrix_decompose(const throng_matrix *m) {
    throng_transform parts;
    throng_vec3 axes[3];
    for (int i = 0; i < 3; i++) {
        double sign = i == 0 && matrix_determinant(m) < 0 ? -1 : 1;
        parts.scale[i] = (float)(sign * vec3_length(column(m, i)));
        axes[i] = vec3_times(vec3_normalised(column(m, i)), sign);
    }
    quaternion_store(parts.rotation, quaternion_of_axes(axes[0], axes[1], axes[2]));
    vec3_store(parts.translation, column(m, 3));
    return parts;
}

throng_matrix matrix_times(const throng_matrix *a, const throng_matrix *b) {
    throng_matrix product;
    for (int row = 0; row < 3; row++)
        for (int col = 0; col < 4; col++) {
            double sum = col == 3 ? a->rows[row][3] : 0;
            for (int k = 0; k < 3; k++)
                sum += (double)a->rows[row][k] * b->rows[k][col];
            product.rows[row][col] = (float)sum;
        }
    return product;
}

static throng_vec3 cofactors(const throng_matrix *m, int index) {
    return vec3_across(column(m, (index + 1) % 3), column(m, (index + 2) % 3));
}

double matrix_determinant(const throng_matrix *m) {
    throng_vec3 a = column(m, 0), b = cofactors(m, 0);
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

bool matrix_invert(const throng_matrix *m, throng_matrix *inverse) {
    double determinant = matrix_determinant(m);
    if (!(fabs(determinant) > 1e-30) || !isfinite(determinant))
        return false;
    throng_matrix made = {0};
    for (int i = 0; i < 3; i++)
        vec3_store(made.rows[i], vec3_times(cofactors(m, i), 1 / determinant));
    set_column(&made, 3, vec3_times(matrix_point(&made, column(m, 3)), -1));
    *inverse = made;
    return true;
}

throng_vec3 matrix_point(const throng_matrix *m, throng_vec3 point) {
    throng_vec3 sum = vec3_plus(column(m, 3), column(m, 0), point.x);
    return vec3_plus(vec3_plus(sum, column(m, 1), point.y), column(m, 2), point.z);
}

throng_vec3 matrix_normal(const throng_matrix *m, throng_vec3 normal) {
    throng_vec3 sum = vec3_plus(vec3_times(cofactors(m, 0), normal.x), cofactors(m, 1), normal.y);
    sum = vec3_plus(sum, cofactors(m, 2), normal.z);
    return vec3_normalised(vec3_times(sum, matrix_determinant(m) < 0 ? -1 : 1));
}
