/* The agent grid: which cell an agent sorts into, and which runs of the sorted agents can hold its neighbours. */
#ifndef COMPUTE_KERNELS_CELLS_H
#define COMPUTE_KERNELS_CELLS_H

#include "compute/kernels/arithmetic.h"

#define SPANS 4 /* Whatever wraps round the end of the cell numbers, and three rows. */

/* Runs of agent indices, ascending and apart. Some may be empty. */
RECORD(span_list) {
    int begin[SPANS], end[SPANS];
};

/* Runs of cell numbers, ascending. The last may pass the end of the numbers; the first is the same less their count. */
RECORD(row_list) {
    int start[SPANS];
    int width;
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

/* An agent's cell in its layer, or -1 if it is gone. Ghosts need no neighbours, so they just keep their order. */
KERNEL wint cell_of(batch_ref self) {
    wint flags = own_ints(self, PLANE_BODY).w;
    wint cell = cell_at(self, v_head(own_quad(self, PLANE_MOTION)));
    cell = i_select(i_has(flags, FLAG_FLYING), cell + layer_base(self, LAYER_FLYERS), cell);
    cell = i_select(i_has(flags, FLAG_GHOST), i_min(own_index(self) >> 1, GRID(mask)) + layer_base(self, LAYER_GHOSTS),
                    cell);
    return i_select(i_has(flags, FLAG_GONE), -1, cell);
}

KERNEL int lesser_int(int a, int b) {
    return a < b ? a : b;
}

KERNEL int greater_int(int a, int b) {
    return a > b ? a : b;
}

/* The cells that may be within sight of anybody in the batch. The batch is sorted, so its cells lie between those of
 * its first and its last lane. */
KERNEL row_list rows_around(batch_ref self, wint cells) {
    row_list rows;
    int total = GRID(mask) + 1, first = i_in_first_lane(cells) - COLUMNS_IN_SIGHT;
    rows.width = lesser_int(i_in_last_lane(cells) - first + COLUMNS_IN_SIGHT + 1, total);
    int below = (first - GRID(columns)) & GRID(mask), level = first & GRID(mask),
        above = (first + GRID(columns)) & GRID(mask);
    rows.start[1] = lesser_int(lesser_int(below, level), above);
    rows.start[3] = greater_int(greater_int(below, level), above);
    rows.start[2] = below + level + above - rows.start[1] - rows.start[3];
    rows.start[0] = rows.start[3] - total;
    return rows;
}

/* Everybody in those cells. */
KERNEL span_list candidate_spans(batch_ref self, int layer, wvec position) {
    span_list spans;
    for (int s = 0; s < SPANS; s++)
        spans.begin[s] = spans.end[s] = 0;
    if (!is_sorted(self)) {
        spans.end[0] = agent_count(self);
        return spans;
    }

    row_list rows = rows_around(self, cell_at(self, position));
    int base = layer_base(self, layer), covered = 0;
    for (int s = 0; s < SPANS; s++) {
        int begin = greater_int(rows.start[s], covered);
        covered = greater_int(lesser_int(rows.start[s] + rows.width, GRID(mask) + 1), begin);
        spans.begin[s] = cell_start(self, base + begin);
        spans.end[s] = cell_start(self, base + covered);
    }
    return spans;
}

#endif
