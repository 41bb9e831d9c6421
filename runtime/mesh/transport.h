/* Optimal transport between two sets of points of unit weight: the assignment with the least summed distance.
 *
 * The smaller set are the rows and the larger the columns. Every row always has a column, and every column has a price.
 * The assignment is optimal once no row could do better, in cost less price, with another column. Rows are settled one
 * at a time by a shortest-path search, which either lowers prices or finds a cheaper cycle of exchanges.
 *
 * Three things make that fast from one frame to the next. Searches use only a few candidate columns for each row, and a
 * tree over the columns then proves that none was missed. Rows are taken in the order in which their prices were last
 * settled, so each finds its own price final and a search seldom goes beyond the first row. And an exchange must gain
 * at least a tiny epsilon, as in the auction algorithm, which keeps ties as they are. Epsilon bounds the error; a cold
 * start begins with a large one and shrinks it. */
#ifndef RUNTIME_MESH_TRANSPORT_H
#define RUNTIME_MESH_TRANSPORT_H

#include "runtime/base/archive.h"
#include "runtime/base/heap.h"
#include "runtime/mesh/price_tree.h"
#include "throng/limits.h"

typedef struct transport_problem {
    const throng_vec2 *points, *targets;
    size_t point_count, target_count;
    double tolerance; /* m for each pair by which the sum may exceed the least. 0: exact. */
    /* NULL for the straight distance. Otherwise finite, never less than that, and the same whenever it is asked. */
    double (*cost)(void *context, uint32_t point, uint32_t target);
    void *context;
    /* NULL, or a matching to start from: each point's target or NO_INDEX, with all of the smaller set paired. */
    const uint32_t *start;
    /* With a start: NULL, or the number that each point and each target had in the last solve, and NO_INDEX for one
     * that is new. Candidates and the order are then carried over. */
    const uint32_t *former_points, *former_targets;
    uint64_t most_work; /* It stops soon after this much, with the best that it has. 0: no limit. */
} transport_problem;

typedef struct transport_edge {
    double cost;
    uint32_t column;
} transport_edge;

typedef struct transport_row {
    uint32_t column;
    uint32_t first, count, capacity; /* Its candidates among the edges. Its own column is always one of them. */
    double cost;                     /* To its column. */
    double lower_bound;              /* No column but the candidates has a lower cost less price. */
} transport_row;

typedef struct transport_column {
    double price;
    double label;         /* In the present search; infinite if that has not come here. */
    double via_cost;      /* Of the edge from `via`. */
    uint32_t via;         /* The row that the search came from; NO_INDEX if it came by way of a free column. */
    uint32_t row;         /* NO_INDEX if it is free. */
    uint32_t stamp;       /* When its price was last lowered. */
    uint32_t curve_index; /* Along the tree's curve. */
    bool settled;         /* Its row can do no better among its candidates. */
    bool listed;          /* A scratch mark. */
} transport_column;

/* All zeros is a cold start. */
typedef struct transport {
    /* What lasts from one solve to the next: each row's column and candidates, and the order. */
    size_t point_count, target_count;
    ARRAY(transport_row) rows, former_rows; /* The second is scratch. */
    ARRAY(transport_edge) edges, kept_edges;
    index_list order;

    /* The result. */
    index_list target_of; /* For each point; NO_INDEX if it is left over. */
    double cost, bound;   /* The least cost is at least cost - bound. */
    bool finished;        /* It was not stopped by `most_work`. */
    uint64_t work;        /* In edges followed, or the like in time. A problem's `cost` may add to it. */

    /* While solving. */
    memory *memory;
    const transport_problem *problem;
    const throng_vec2 *row_points, *column_points;
    ARRAY(transport_column) columns;
    ARRAY(uint64_t) keys;
    index_list touched, scanned;
    min_heap frontier;
    price_tree tree;
    point_tree row_tree;
    double epsilon, margin;
    uint32_t clock;
} transport;

/* Without a `start`, it starts from the last solution if the counts are the same. False if memory runs out, and the
 * next start is cold. */
bool transport_solve(memory *from, transport *self, const transport_problem *problem);

/* Makes the next start cold. */
void transport_reset(transport *self);
void transport_free(memory *from, transport *self);

/* Saves or loads the warm start. */
void transport_archive(transport *self, archive *stream);

/* Between the solver's own files. */

static inline bool transport_flipped(const transport *self) {
    return self->point_count > self->target_count;
}

static inline double transport_cost(const transport *self, uint32_t row, uint32_t column) {
    const transport_problem *problem = self->problem;
    if (!problem->cost)
        return vec2_distance(self->row_points[row], self->column_points[column]);
    return transport_flipped(self) ? problem->cost(problem->context, column, row)
                                   : problem->cost(problem->context, row, column);
}

/* The cost to the row's own column, less that column's price. */
static inline double transport_reduced_cost(const transport *self, const transport_row *row) {
    return row->cost - self->columns.items[row->column].price;
}

/* Lowers prices, or exchanges columns, until the row is settled. False if memory runs out. */
bool transport_settle(transport *self, uint32_t row);

/* Adds the best of the columns that the row has left out to its candidates, and sets its lower bound. */
bool transport_scan(transport *self, uint32_t row);

bool transport_add_edge(transport *self, transport_row *row, transport_edge candidate);

#endif
