/* The agent grid: which cell an agent sorts into, and which runs of the sorted agents can hold its neighbours. */
#ifndef COMPUTE_KERNELS_CELLS_H
#define COMPUTE_KERNELS_CELLS_H

#include "compute/kernels/arithmetic.h"

#define SPANS 4 /* Whatever wraps round the end of the cell numbers, and three rows. */

/* Runs of agent indices, ascending and apart. Some may be empty. */
RECORD(span_list) {
    int begin[SPANS], end[SPANS];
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

KERNEL int lesser_int(int a, int b) {
    return a < b ? a : b;
}

KERNEL int greater_int(int a, int b) {
    return a > b ? a : b;
}

/* Everybody who may be within sight of anybody in the batch. The batch is sorted, so its cells lie between those of
 * its first and its last lane. */
KERNEL span_list candidate_spans(batch_ref self, int layer, wvec position) {
    span_list spans;
    for (int s = 0; s < SPANS; s++)
        spans.begin[s] = spans.end[s] = 0;
    if (!is_sorted(self)) {
        spans.end[0] = agent_count(self);
        return spans;
    }

    wint cells = cell_at(self, position);
    int base = layer_base(self, layer), total = GRID(mask) + 1, first = i_in_first_lane(cells) - COLUMNS_IN_SIGHT;
    int width = lesser_int(i_in_last_lane(cells) - first + COLUMNS_IN_SIGHT + 1, total);
    int below = (first - GRID(columns)) & GRID(mask), level = first & GRID(mask),
        above = (first + GRID(columns)) & GRID(mask);
    int starts[SPANS];
    starts[1] = lesser_int(lesser_int(below, level), above);
    starts[3] = greater_int(greater_int(below, level), above);
    starts[2] = below + level + above - starts[1] - starts[3];
    starts[0] = starts[3] - total;
    int covered = 0;
    for (int s = 0; s < SPANS; s++) {
        int begin = greater_int(starts[s], covered);
        covered = greater_int(lesser_int(starts[s] + width, total), begin);
        spans.begin[s] = cell_start(self, base + begin);
        spans.end[s] = cell_start(self, base + covered);
    }
    return spans;
}

#endif
