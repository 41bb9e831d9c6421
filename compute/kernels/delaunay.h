/* The neighbours of Pellegrini et al. 2012: those in view who are joined to the agent in the Delaunay triangulation.
 *
 * No triangulation is built. The nearest person is always joined to the agent, and from one such edge the next is the
 * point to its side that sees the edge under the widest angle. Each agent wraps round its own fan in that way, among
 * the people within its range. */
#ifndef COMPUTE_KERNELS_DELAUNAY_H
#define COMPUTE_KERNELS_DELAUNAY_H

#include "compute/kernels/neighbours.h"

#define MOST_FAN_EDGES 24
#define FLAT_TRIANGLE 1e-6f /* m^2: a smaller doubled area counts as a straight line. */

RECORD(fan_edge) {
    wint index; /* The agent's own for none. */
    wvec offset;
};

/* The next edge to the left of `edge` (side 1) or to its right (side -1); for side 0, the shortest edge. */
KERNEL fan_edge next_fan_edge(batch_ref self, observer eye, span_list spans, wvec edge, wfloat side) {
    fan_edge best;
    best.index = own_index(self);
    best.offset = v_zero();
    wfloat best_score = w_splat(FAR * FAR);
    wmask starting = w_less(w_abs(side), 0.5f);
    ROLLED
    for (int s = 0; s < SPANS; s++) {
        for (int candidate = spans.begin[s]; candidate < spans.end[s]; candidate++) {
            if (!is_sorted(self) && in_layer(self, eye.layer, candidate) == 0)
                continue;
            wvec offset = v_sub(v_head(one_agent_quad(self, PLANE_MOTION, candidate)), eye.position);
            wfloat square = v_dot(offset, offset), area = v_cross(edge, offset) * side;
            wfloat cotangent = (square - v_dot(offset, edge)) / w_max(area, FLAT_TRIANGLE);
            wfloat score = w_select(starting, square, cotangent);
            wmask better = m_and(m_and(w_less(0.0f, square), w_less(square, eye.range_square)),
                                 m_and(m_or(starting, w_less(FLAT_TRIANGLE, area)), w_less(score, best_score)));
            if (!m_any(better))
                continue;
            better = m_but(better, behind_wall(self, eye.walls, eye.position, offset));
            best.index = i_select(better, candidate, best.index);
            best.offset = v_select(better, offset, best.offset);
            best_score = w_select(better, score, best_score);
        }
    }
    return best;
}

KERNEL neighbour_list delaunay_neighbours(batch_ref self, observer eye) {
    span_list spans = candidate_spans(self, LAYER_WALKERS, eye.position);
    neighbour_list joined;
    for (int k = 0; k < NEIGHBOURS; k++)
        joined.index[k] = own_index(self);
    wint count = i_splat(0);

    fan_edge first = next_fan_edge(self, eye, spans, v_zero(), w_splat(0.0f));
    fan_edge edge = first;
    wfloat side = w_splat(1.0f);
    wmask wrapping = i_unequal(first.index, own_index(self));
    ROLLED
    for (int turn = 0; turn < MOST_FAN_EDGES && m_any(wrapping); turn++) {
        wmask fresh = m_and(wrapping, in_view(eye, edge.offset, v_dot(edge.offset, edge.offset), SIGHT_ALL));
        for (int k = 0; k < NEIGHBOURS; k++)
            fresh = m_but(fresh, i_equal(joined.index[k], edge.index));
        for (int k = 0; k < NEIGHBOURS; k++)
            joined.index[k] = i_select(m_and(fresh, i_equal(count, k)), edge.index, joined.index[k]);
        count = count + i_select(fresh, 1, 0);

        /* On the rim of the crowd the fan is open: go back to the first edge, and wrap the other way. */
        edge = next_fan_edge(self, eye, spans, edge.offset, side);
        wmask at_rim = i_equal(edge.index, own_index(self));
        wrapping = m_but(wrapping, m_or(i_equal(edge.index, first.index), m_and(at_rim, w_less(side, 0.0f))));
        edge.index = i_select(at_rim, first.index, edge.index);
        edge.offset = v_select(at_rim, first.offset, edge.offset);
        side = w_select(at_rim, -1.0f, side);
    }
    return joined;
}

#endif
