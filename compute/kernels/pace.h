/* The speeds of regions. A cell of TABLE_PACES lists, for each region that reaches into it, the edges that a ray from
 * the cell towards +x can cross, and then the region's pace. Their winding number says whether a walker is inside. */
#ifndef COMPUTE_KERNELS_PACE_H
#define COMPUTE_KERNELS_PACE_H

#include "compute/kernels/segments.h"

/* What a segment, relative to the walker, adds to the number of times that its outline winds round it. */
KERNEL wint winding_of(wquad ends) {
    wmask head_below = w_at_most(ends.y, 0.0f), tail_below = w_at_most(ends.w, 0.0f);
    wfloat side = v_cross(v_head(ends), v_tail(ends));
    return i_select(m_and(m_but(head_below, tail_below), w_less(0.0f, side)), 1, 0) -
           i_select(m_and(m_but(tail_below, head_below), w_less(side, 0.0f)), 1, 0);
}

/* A one-way region stops only the part of a wish that goes against it, so that a walker can still step off its side. */
KERNEL wvec paced_wish(wvec wish, wquad pace) {
    wfloat along = v_dot(wish, v_head(pace));
    wmask against = w_less(along, 0.0f), stopped = m_and(against, w_at_most(pace.w, 0.0f));
    return v_select(stopped, v_scale(v_step(wish, v_head(pace), -along), pace.z),
                    v_scale(wish, w_select(against, pace.w, pace.z)));
}

KERNEL wvec with_region_speeds(batch_ref self, wvec position, wint flags, wvec wish) {
    segment_list list = segments_near(self, TABLE_PACES, position, 0);
    wint winding = i_splat(0);
    for (int turn = 0; turn < list.rounds; turn++) {
        wquad item = table_quad(self, TABLE_PACES, segment_row(list, turn));
        wints details = segment_words(self, list, turn);
        wmask listed = m_but(i_less(turn, list.count), i_has(flags, FLAG_FLYING | FLAG_DRIVEN));
        wmask is_pace = m_and(listed, i_unequal(details.x, PACE_EDGE));
        wmask noticed = m_or(i_equal(details.y, 0), i_equal(details.y, own_ints(self, PLANE_TAG).z));
        wmask inside = m_or(i_equal(details.x, PACE_THROUGHOUT), i_less(0, winding));
        wish = v_select(m_and(m_and(is_pace, noticed), inside), paced_wish(wish, item), wish);
        winding = i_select(is_pace, 0,
                           winding + winding_of(q_join(v_sub(v_head(item), position), v_sub(v_tail(item), position))));
    }
    return wish;
}

#endif
