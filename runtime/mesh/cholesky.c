#include "runtime/mesh/cholesky.h"

#include <math.h>
#include <string.h>
#include <suitesparse/cs.h>

/* What factoring needs for a while, with one item for each row. */
typedef struct workspace {
    int *ends;    /* Of the columns of L, as far as they are filled. */
    int *pattern; /* Its tail lists the columns in which the row at hand has entries. */
    double *row;  /* That row in full; zeros between rows. */
} workspace;

/* Takes `amount` times the entries of L from `first` up to `end`, which lie in one column, from a full vector. */
static void subtract_column(const cholesky *factor, int first, int end, double amount, double *vector) {
    for (int entry = first; entry < end; entry++)
        vector[factor->rows[entry]] -= factor->values[entry] * amount;
}

static void append(cholesky *factor, workspace *work, int row, int column, double value) {
    int entry = work->ends[column]++;
    factor->rows[entry] = row;
    factor->values[entry] = value;
}

/* With the rows above it known as L, a row l and its diagonal d follow from the matrix's column (a, α) by L l = a and
 * d² = α - l·l. */
static bool factor_row(const cs_di *upper, const int *tree, int row, cholesky *factor, workspace *work) {
    int first = cs_di_ereach(upper, row, tree, work->pattern, work->ends);
    for (int entry = upper->p[row]; entry < upper->p[row + 1]; entry++)
        work->row[upper->i[entry]] = upper->x[entry];
    double square = work->row[row];
    work->row[row] = 0;
    for (const int *column = work->pattern + first; column < work->pattern + factor->size; column++) {
        int diagonal = factor->starts[*column];
        double value = work->row[*column] / factor->values[diagonal];
        work->row[*column] = 0;
        subtract_column(factor, diagonal + 1, work->ends[*column], value, work->row);
        append(factor, work, row, *column, value);
        square -= value * value;
    }
    append(factor, work, row, row, sqrt(square));
    return square > 0;
}

static bool factor_ordered(memory *from, const cs_di *upper, const cs_dis *plan, cholesky *factor) {
    size_t size = (size_t)upper->n, entries = (size_t)plan->cp[size];
    *factor = (cholesky){.size = upper->n};
    factor->starts = memory_new(from, size + 1, sizeof(int));
    factor->permutation = memory_new(from, size, sizeof(int));
    factor->rows = memory_new(from, entries, sizeof(int));
    factor->values = memory_new(from, entries, sizeof(double));
    workspace work = {.ends = memory_new(from, 2 * size, sizeof(int))};
    work.row = memory_new(from, size, sizeof(double));
    bool done = factor->starts && factor->permutation && factor->rows && factor->values && work.ends && work.row;
    if (done) {
        work.pattern = work.ends + size;
        memcpy(factor->starts, plan->cp, (size + 1) * sizeof(int));
        memcpy(factor->permutation, plan->pinv, size * sizeof(int));
        memcpy(work.ends, plan->cp, size * sizeof(int));
    }
    for (int row = 0; done && row < factor->size; row++)
        done = factor_row(upper, plan->parent, row, factor, &work);
    memory_free(from, work.ends);
    memory_free(from, work.row);
    return done;
}

bool cholesky_factor(memory *from, const cs_di *entries, cholesky *factor) {
    enum { MINIMUM_DEGREE = 1, WITH_VALUES = 1 };
    cs_di *matrix = cs_di_compress(entries);
    cs_dis *plan = matrix && cs_di_dupl(matrix) ? cs_di_schol(MINIMUM_DEGREE, matrix) : NULL;
    cs_di *ordered = plan && plan->parent ? cs_di_symperm(matrix, plan->pinv, WITH_VALUES) : NULL;
    bool done = ordered && factor_ordered(from, ordered, plan, factor);
    cs_di_spfree(ordered);
    cs_di_sfree(plan);
    cs_di_spfree(matrix);
    return done;
}

void cholesky_solve(const cholesky *factor, double *values, size_t stride, double *scratch) {
    const int *starts = factor->starts;
    for (int k = 0; k < factor->size; k++)
        scratch[factor->permutation[k]] = values[k * stride];
    for (int k = 0; k < factor->size; k++) { /* By L, */
        scratch[k] /= factor->values[starts[k]];
        subtract_column(factor, starts[k] + 1, starts[k + 1], scratch[k], scratch);
    }
    for (int k = factor->size; k-- > 0;) { /* and then by its transpose. */
        double rest = scratch[k];
        for (int entry = starts[k] + 1; entry < starts[k + 1]; entry++)
            rest -= factor->values[entry] * scratch[factor->rows[entry]];
        scratch[k] = rest / factor->values[starts[k]];
    }
    for (int k = 0; k < factor->size; k++)
        values[k * stride] = scratch[factor->permutation[k]];
}

void cholesky_free(memory *from, const cholesky *factor) {
    memory_free(from, factor->starts);
    memory_free(from, factor->rows);
    memory_free(from, factor->permutation);
    memory_free(from, factor->values);
}
