/* Checking the edges that a row has left out, and making candidates of the best of them. */
#include "runtime/mesh/transport.h"

#include <string.h>

enum { MOST_NEW_EDGES = 8, SCAN_WORK = 10 };

bool transport_add_edge(transport *self, transport_row *row, transport_edge candidate) {
    if (row->count == row->capacity) {
        size_t capacity = 2 * (size_t)row->count + 4, first = self->edges.count;
        if (first + capacity > UINT32_MAX || !ARRAY_RESERVE(self->memory, self->edges, first + capacity))
            return false;
        memcpy(self->edges.items + first, self->edges.items + row->first, row->count * sizeof candidate);
        self->edges.count += capacity;
        row->first = (uint32_t)first;
        row->capacity = (uint32_t)capacity;
    }
    self->edges.items[row->first + row->count++] = candidate;
    return true;
}

/* The best edges so far, best first. */
typedef struct shortlist {
    transport_edge edges[MOST_NEW_EDGES];
    double values[MOST_NEW_EDGES];
    int count;
    double limit; /* What an edge must beat. */
} shortlist;

static void consider(const transport *self, uint32_t row, uint32_t index, shortlist *best) {
    const transport_column *column = &self->columns.items[index];
    if (column->listed ||
        vec2_distance(self->row_points[row], self->column_points[index]) - column->price >= best->limit)
        return;
    transport_edge candidate = {transport_cost(self, row, index), index};
    double value = candidate.cost - column->price;
    if (value >= best->limit)
        return;
    int at = best->count < MOST_NEW_EDGES ? best->count++ : MOST_NEW_EDGES - 1;
    for (; at > 0 && best->values[at - 1] > value; at--) {
        best->edges[at] = best->edges[at - 1];
        best->values[at] = best->values[at - 1];
    }
    best->edges[at] = candidate;
    best->values[at] = value;
    if (best->count == MOST_NEW_EDGES)
        best->limit = best->values[MOST_NEW_EDGES - 1];
}

static void mark_candidates(transport *self, const transport_row *row, bool listed) {
    for (uint32_t e = row->first; e < row->first + row->count; e++)
        self->columns.items[self->edges.items[e].column].listed = listed;
}

bool transport_scan(transport *self, uint32_t index) {
    transport_row *row = &self->rows.items[index];
    shortlist best;
    best.count = 0;
    best.limit = transport_reduced_cost(self, row) + self->margin;
    const uint32_t *curve_indices, *columns = self->tree.curve.order.items;
    uint32_t count = price_tree_find(&self->tree, self->row_points[index], best.limit, &curve_indices, &self->work);
    self->work += SCAN_WORK + row->count + count;
    if (count > 1 || (count == 1 && columns[curve_indices[0]] != row->column)) {
        mark_candidates(self, row, true);
        for (uint32_t i = 0; i < count; i++)
            consider(self, index, columns[curve_indices[i]], &best);
        mark_candidates(self, row, false);
    }
    row->lower_bound = best.limit;
    for (int i = 0; i < best.count; i++)
        if (!transport_add_edge(self, row, best.edges[i]))
            return false;
    return true;
}
