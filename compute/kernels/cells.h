/* The agent grid: which cell an agent sorts into, and which runs of the sorted agents can hold its neighbours. */
#ifndef COMPUTE_KERNELS_CELLS_H
#define COMPUTE_KERNELS_CELLS_H

#include "compute/kernels/arithmetic.h"

#define MOST_SPANS 6 /* Three rows, each of which may wrap round the end of the cell numbers. */

/* Runs of agent indices, ascending and apart. */
RECORD(span_list) {
    int begin[MOST_SPANS], end[MOST_SPANS];
    int count;
};

/* A grid for agents inside the box from (left, bottom) to `right`. Cells are a little larger than they need be, so
 * that rounding cannot put a neighbour outside them. */
KERNEL agent_grid grid_over(float left, float bottom, float right, float sight, int mask) {
    agent_grid grid;
    grid.left = left;
    grid.bottom = bottom;
    grid.per_row = 0.99f / sight;
    grid.per_column = grid.per_row * COLUMNS_IN_SIGHT;
    grid.columns = i_in_first_lane(w_to_int(w_min((right - left) * grid.per_column, 1e9f))) + COLUMNS_IN_SIGHT + 1;
    grid.mask = mask;
    return grid;
}

KERNEL wint cell_at(batch_ref self, wvec position) {
    wint column = w_to_int(w_min((position.x - GRID(left)) * GRID(per_column), 1e9f));
    wint row = w_to_int(w_min((position.y - GRID(bottom)) * GRID(per_row), 1e9f));
    return i_plus(i_times(row, GRID(columns)), column) & GRID(mask);
}

/* Notes each agent's cell, or -1 if it is gone. Ghosts need no neighbours, so they just keep their order. */
KERNEL void cell_kernel(batch_ref self) {
    wint flags = own_ints(self, PLANE_BODY).w;
    wint cell = cell_at(self, v_head(own_quad(self, PLANE_MOTION)));
    cell = i_select(i_has(flags, FLAG_FLYING), cell + layer_base(self, LAYER_FLYERS), cell);
    cell = i_select(i_has(flags, FLAG_GHOST), i_min(own_index(self) >> 1, GRID(mask)) + layer_base(self, LAYER_GHOSTS),
                    cell);
    put_note(self, i_select(i_has(flags, FLAG_GONE), -1, cell));
}

KERNEL span_list with_span(span_list spans, int begin, int end) {
    if (begin == end)
        return spans;
    int at = spans.count;
    for (; at > 0 && spans.begin[at - 1] > begin; at--) {
        spans.begin[at] = spans.begin[at - 1];
        spans.end[at] = spans.end[at - 1];
    }
    spans.begin[at] = begin;
    spans.end[at] = end;
    spans.count++;
    return spans;
}

/* Everybody who may be within sight of anybody in the batch. The batch is sorted, so its cells lie between those of
 * its first and its last lane. */
KERNEL span_list candidate_spans(batch_ref self, int layer, wvec position) {
    span_list spans;
    spans.count = 0;
    if (!is_sorted(self))
        return with_span(spans, 0, agent_count(self));

    wint cells = cell_at(self, position);
    int base = layer_base(self, layer), total = GRID(mask) + 1;
    int width = i_in_last_lane(cells) - i_in_first_lane(cells) + 2 * COLUMNS_IN_SIGHT + 1;
    if (width >= total)
        return with_span(spans, cell_start(self, base), cell_start(self, base + total));
    for (int row = -1; row <= 1; row++) {
        int first = (i_in_first_lane(cells) + row * GRID(columns) - COLUMNS_IN_SIGHT) & GRID(mask);
        int beyond = first + width - total;
        spans = with_span(spans, cell_start(self, base + first),
                          cell_start(self, base + (beyond > 0 ? total : first + width)));
        if (beyond > 0)
            spans = with_span(spans, cell_start(self, base), cell_start(self, base + beyond));
    }
    for (int s = 1; s < spans.count; s++) {
        spans.begin[s] = spans.begin[s] > spans.end[s - 1] ? spans.begin[s] : spans.end[s - 1];
        spans.end[s] = spans.end[s] > spans.begin[s] ? spans.end[s] : spans.begin[s];
    }
    return spans;
}

#endif
