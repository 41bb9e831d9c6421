/* Sparse symmetric positive definite systems. CXSparse chooses the order of elimination and says where the factor's
 * entries lie. The arithmetic is done here, because Debian builds CXSparse with fused multiply-adds on some processors
 * and without on others, and the same mesh would bend differently on each. */
#ifndef RUNTIME_MESH_CHOLESKY_H
#define RUNTIME_MESH_CHOLESKY_H

#include "runtime/base/memory.h"

struct cs_di_sparse;

/* The lower factor L in compressed columns, each with its diagonal first, and the permutation that goes with it. */
typedef struct cholesky {
    int size;
    int *starts, *rows, *permutation;
    double *values;
} cholesky;

/* `entries` are triplets of the upper triangle; those in one place add up. False if memory runs out or the matrix is
 * not definite. Free the factor either way. */
bool cholesky_factor(memory *from, const struct cs_di_sparse *entries, cholesky *factor);

/* Solves in place for every `stride`th number of `values`. `scratch` has room for `size` numbers. */
void cholesky_solve(const cholesky *factor, double *values, size_t stride, double *scratch);

void cholesky_free(memory *from, const cholesky *factor);

#endif
