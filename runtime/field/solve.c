#include "runtime/field/solve.h"

#include <math.h>

enum { PANEL = 4, JACOBI_SWEEPS = 12 };

#ifdef __x86_64__
#define FOR_EACH_WIDTH __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define FOR_EACH_WIDTH
#endif

static void subtract_row(double *restrict row, const double *restrict pivot, double factor, size_t begin, size_t end) {
    for (size_t column = begin; column < end; column++)
        row[column] -= factor * pivot[column];
}

/* Four eliminations in one pass over the rows below the panel, which is where the time goes. Each element sees the same
 * operations in the same order at any vector width. */
FOR_EACH_WIDTH static void eliminate_panel(double *rows, size_t size, size_t width, size_t first) {
    const double *restrict p0 = rows + first * width, *restrict p1 = p0 + width;
    const double *restrict p2 = p1 + width, *restrict p3 = p2 + width;
    for (size_t r = first + PANEL; r < size; r++) {
        double *restrict row = rows + r * width;
        double f0 = row[first], f1 = row[first + 1], f2 = row[first + 2], f3 = row[first + 3];
#ifndef __clang__
#pragma GCC ivdep
#endif
        for (size_t column = first + PANEL; column < width; column++)
            row[column] -= (f0 * p0[column] + f1 * p1[column]) + (f2 * p2[column] + f3 * p3[column]);
    }
}

/* Factors the columns from `first` to `end`, leaving the multipliers below the diagonal. */
static bool factor_panel(double *rows, size_t size, size_t width, size_t first, size_t end) {
    for (size_t k = first; k < end; k++) {
        double *pivot = rows + k * width, *best = pivot;
        for (size_t r = k + 1; r < size; r++)
            best = fabs(rows[r * width + k]) > fabs(best[k]) ? rows + r * width : best;
        if (!(fabs(best[k]) > 0))
            return false;
        for (size_t column = first; column < width && best != pivot; column++) {
            double value = pivot[column];
            pivot[column] = best[column];
            best[column] = value;
        }
        for (size_t r = k + 1; r < size; r++) {
            double *row = rows + r * width;
            row[k] /= pivot[k];
            subtract_row(row, pivot, row[k], k + 1, end);
        }
    }
    for (size_t r = first + 1; r < end; r++)
        for (size_t k = first; k < r; k++)
            subtract_row(rows + r * width, rows + k * width, rows[r * width + k], end, width);
    return true;
}

bool solve_dense(double *rows, size_t size, size_t sides) {
    size_t width = size + sides;
    for (size_t first = 0; first < size; first += PANEL) {
        if (!factor_panel(rows, size, width, first, first + PANEL < size ? first + PANEL : size))
            return false;
        if (first + PANEL < size)
            eliminate_panel(rows, size, width, first);
    }
    for (size_t r = size; r-- > 0;) {
        double *row = rows + r * width;
        for (size_t k = r + 1; k < size; k++)
            subtract_row(row, rows + k * width, row[k], size, width);
        for (size_t side = size; side < width; side++) {
            row[side] /= row[r];
            if (!isfinite(row[side]))
                return false;
        }
    }
    return true;
}

static void rotate(double *a, double *b, double cosine, double sine) {
    double first = cosine * *a - sine * *b;
    *b = sine * *a + cosine * *b;
    *a = first;
}

void solve_axes(double matrix[3][3], int size, double axes[3][3]) {
    for (int i = 0; i < 9; i++)
        axes[i / 3][i % 3] = i / 3 == i % 3;
    for (int turn = 0; turn < 3 * JACOBI_SWEEPS; turn++) {
        int p = turn % 3 == 2, q = turn % 3 == 0 ? 1 : 2;
        if (q >= size || fabs(matrix[p][q]) <= 1e-18 * (fabs(matrix[p][p]) + fabs(matrix[q][q])))
            continue;
        double theta = (matrix[q][q] - matrix[p][p]) / (2 * matrix[p][q]);
        double tangent = copysign(1, theta) / (fabs(theta) + sqrt(theta * theta + 1));
        double cosine = 1 / sqrt(tangent * tangent + 1), sine = tangent * cosine;
        for (int k = 0; k < size; k++)
            rotate(&matrix[k][p], &matrix[k][q], cosine, sine);
        for (int k = 0; k < size; k++) {
            rotate(&matrix[p][k], &matrix[q][k], cosine, sine);
            rotate(&axes[p][k], &axes[q][k], cosine, sine);
        }
    }
}
