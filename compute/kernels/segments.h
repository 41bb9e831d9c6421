/* Walls, moving obstacles and tripwires: finding the segments near an agent, and the geometry of meeting one.
 * Segments are taken relative to the agent, which keeps the arithmetic exact enough far from the origin. */
#ifndef COMPUTE_KERNELS_SEGMENTS_H
#define COMPUTE_KERNELS_SEGMENTS_H

#include "compute/kernels/arithmetic.h"

/* Each lane's list of segments. Round r of a loop takes the r-th of every list. */
RECORD(segment_list) {
    wint first, count;
    int table, rounds;
};

KERNEL int has_table(batch_ref self, int table) {
    return (CONSTANT(tables) >> table) & 1;
}

/* The quad of a segment grid's cell. */
KERNEL wint segment_cell_at(batch_ref self, int table, wvec position) {
    wquad frame = table_quad(self, table, i_splat(GRID_FRAME));
    wints size = table_ints(self, table, i_splat(GRID_SIZE));
    /* The outermost cells are empty, and stand for everything beyond them. */
    wint column = w_to_int(w_min(w_max((position.x - frame.x) * frame.z, 0.0f), w_from_int(size.x - 1)));
    wint row = w_to_int(w_min(w_max((position.y - frame.y) * frame.z, 0.0f), w_from_int(size.y - 1)));
    return row * size.x + column + GRID_CELLS;
}

/* The segments that the agent can reach in this step, or if `in_sight` is not 0 all that it can see. */
KERNEL segment_list segments_near(batch_ref self, int table, wvec position, int in_sight) {
    segment_list list;
    list.first = i_splat(0);
    list.count = i_splat(0);
    list.table = table;
    list.rounds = 0;
    if (has_table(self, table) == 0)
        return list;
    wints cell = table_ints(self, table, segment_cell_at(self, table, position));
    list.first = cell.x;
    list.count = in_sight != 0 ? cell.z : cell.y;
    list.rounds = m_any(i_less(0, list.count)) ? i_greatest(list.count) : 0;
    return list;
}

KERNEL wint segment_row(segment_list list, int turn) {
    int quads = list.table == TABLE_WALLS || list.table == TABLE_TRIGGERS ? 1 : 2;
    return i_select(i_less(turn, list.count), list.first + quads * turn, 0);
}

/* Both ends, relative to `position`. A lane whose list has run out gets a point far away. */
KERNEL wquad segment_from(batch_ref self, segment_list list, int turn, wvec position) {
    wquad ends = table_quad(self, list.table, segment_row(list, turn));
    wmask listed = i_less(turn, list.count);
    wvec far = v_make(w_splat(FAR), w_splat(0.0f));
    return q_join(v_select(listed, v_sub(v_head(ends), position), far),
                  v_select(listed, v_sub(v_tail(ends), position), far));
}

/* The second quad of a mover or a leaver. It means nothing in a lane whose list has run out. */
KERNEL wquad segment_details(batch_ref self, segment_list list, int turn) {
    return table_quad(self, list.table, i_select(i_less(turn, list.count), segment_row(list, turn) + 1, 0));
}

/* The same for a table whose details are integers. */
KERNEL wints segment_words(batch_ref self, segment_list list, int turn) {
    return table_ints(self, list.table, i_select(i_less(turn, list.count), segment_row(list, turn) + 1, 0));
}

KERNEL wvec mover_velocity(batch_ref self, segment_list list, int turn) {
    return v_select(i_less(turn, list.count), v_head(segment_details(self, list, turn)), v_zero());
}

/* The vector from `point` to the nearest point of the segment. */
KERNEL wvec towards_segment(wquad ends, wvec point) {
    wvec start = v_sub(v_head(ends), point), along = v_sub(v_tail(ends), v_head(ends));
    return v_step(start, along, w_clamp(-v_dot(start, along) / (v_dot(along, along) + TINY), 0.0f, 1.0f));
}

/* Whether the line from the agent to `end` meets the segment. Two segments that share a vertex work out the same
 * product for it, so no line slips between them. */
KERNEL wmask meets_segment(wquad ends, wvec end) {
    wfloat area = v_cross(v_head(ends), v_tail(ends));
    wfloat side = w_select(w_less(area, 0.0f), -1.0f, 1.0f);
    wfloat past_head = v_cross(v_head(ends), end) * side, before_tail = -v_cross(v_tail(ends), end) * side;
    return m_and(w_at_most(0.0f, w_min(past_head, before_tail)), w_less(area * side, past_head + before_tail));
}

/* Gathers a list's segments once, for the calls of `wall_of` that follow. */
KERNEL void keep_walls(batch_ref self, segment_list list, wvec position) {
    for (int turn = 0; turn < list.rounds && is_kept(turn); turn++)
        keep_wall(self, turn, segment_from(self, list, turn, position));
}

KERNEL wquad wall_of(batch_ref self, segment_list list, int turn, wvec position) {
    return is_kept(turn) ? kept_wall(self, turn) : segment_from(self, list, turn, position);
}

KERNEL wmask behind_wall(batch_ref self, segment_list walls, wvec position, wvec offset) {
    wmask hidden = m_none();
    for (int turn = 0; turn < walls.rounds; turn++)
        hidden = m_or(hidden, meets_segment(wall_of(self, walls, turn, position), offset));
    return hidden;
}

#endif
