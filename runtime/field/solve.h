/* The dense linear algebra of a fit. Every sum runs in a fixed order. */
#ifndef RUNTIME_FIELD_SOLVE_H
#define RUNTIME_FIELD_SOLVE_H

#include <stdbool.h>
#include <stddef.h>

/* Solves for `sides` right-hand sides by elimination with partial pivoting. Each of the `size` rows is `size + sides`
 * long and ends with its right-hand sides, where the solution is left. False if the matrix is singular. */
bool solve_dense(double *rows, size_t size, size_t sides);

/* Diagonalises the leading `size` rows and columns of a symmetric matrix. The rows of `axes` are its eigenvectors. */
void solve_axes(double matrix[3][3], int size, double axes[3][3]);

#endif
