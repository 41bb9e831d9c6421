/* Barriers: edges that some may not cross from their right to their left. One either bars groups, or is metered: it
 * holds whoever has no permit from the runtime. Unlike a wall it only stops an approach, and flings nobody out, so it
 * can begin to hold somebody who is already against it. */
#ifndef COMPUTE_KERNELS_BARRIERS_H
#define COMPUTE_KERNELS_BARRIERS_H

#include "compute/kernels/spacing.h"

#define EDGE_BAND 1e-4f /* m behind an edge, */
#define BAND_GROWTH                                                                                                    \
    4e-7f /* and so much more for each metre of its length, that rounding may not tell from before it. */
#define LEAST_MARGIN 0.01f  /* m that a centre is kept from an edge, so that rounding never takes it across. */
#define BARRIER_SLACK 0.05f /* m that others may press a body into a barrier, */
#define BARRIER_CREEP 1e-3f /* and how much further in one move. */

RECORD(barrier) {
    wvec inwards; /* The unit vector to its nearest point. */
    wfloat distance;
    wmask metered;   /* The walker is before it, and needs a permit. */
    wmask permitted; /* It has one, on whichever side it is. */
    wmask refused;   /* It has asked for one in vain. */
    wmask holds;
};

KERNEL wmask lists_object(wints permits, wint object) {
    return m_or(m_or(i_equal(permits.x, object), i_equal(permits.y, object)),
                m_or(i_equal(permits.z, object), i_equal(permits.w, object)));
}

KERNEL wmask bars_group(batch_ref self, wmask barring, wint region, wint group) {
    if (!m_any(barring))
        return barring;
    wint record = table_ints(self, TABLE_RULES, i_select(barring, region, 0)).w;
    wints range = table_ints(self, TABLE_RULES, record);
    wmask in_range = m_but(m_and(barring, i_less(group - range.x, range.y)), i_less(group, range.x));
    wint bit = i_select(in_range, group - range.x, 0);
    wint word = table_ints(self, TABLE_RULES, i_select(in_range, record + 1 + (bit >> 5), 0)).x;
    return m_and(in_range, i_has(word >> (bit & 31), 1));
}

KERNEL barrier barrier_at(batch_ref self, segment_list list, int turn, wvec position) {
    wquad ends = segment_from(self, list, turn, position);
    wints details = segment_words(self, list, turn), tag = own_ints(self, PLANE_TAG);
    wvec along = v_sub(v_tail(ends), v_head(ends)), offset = towards_segment(ends, v_zero());
    wfloat length = v_length(along), before = v_cross(along, v_head(ends)) / length;
    wfloat band = w_fma(length, BAND_GROWTH, EDGE_BAND); /* Both sides of a line would hold somebody who is on it. */
    wmask outside =
        m_and(i_less(turn, list.count), w_less(w_select(i_has(details.y, BARRIER_LINE), band, -band), before));
    barrier it;
    it.distance = v_length(offset);
    wmask on_edge = m_and(w_less(it.distance, 0.5f * LEAST_MARGIN), w_less(before, 0.25f * LEAST_MARGIN));
    it.inwards = v_select(on_edge, v_scale(v_left(along), 1.0f / length), v_scale(offset, 1.0f / it.distance));
    it.distance = w_select(on_edge, before, it.distance);
    wmask metered = m_and(m_and(i_less(turn, list.count), i_has(details.y, BARRIER_METERED)),
                          m_or(i_equal(details.z, 0), i_equal(details.z, tag.z)));
    it.metered = m_and(metered, outside);
    it.permitted = m_none();
    it.refused = m_none();
    if (has_table(self, TABLE_PERMITS) != 0 && m_any(metered)) {
        wints permits = column_ints(self, TABLE_PERMITS, tag.y);
        it.permitted = m_and(metered, lists_object(permits, details.x));
        it.refused = m_and(it.metered, lists_object(permits, -details.x));
    }
    it.holds = m_or(m_but(it.metered, it.permitted),
                    bars_group(self, m_and(outside, i_has(details.y, BARRIER_BARS)), details.x, tag.z));
    return it;
}

/* Takes from a vector whatever goes further towards the barrier than `most`. */
KERNEL wvec held_by(barrier it, wvec vector, wfloat most) {
    wfloat excess = v_dot(vector, it.inwards) - most;
    return v_select(m_and(it.holds, w_less(0.0f, excess)), v_step(vector, it.inwards, -excess), vector);
}

/* Whoever is still before the barrier of the region that it follows has not arrived there, however long it stands
 * beside those who have. */
KERNEL wmask is_kept_out(batch_ref self, segment_list list, walker me) {
    wmask kept = m_none();
    for (int turn = 0; turn < list.rounds; turn++) {
        barrier it = barrier_at(self, list, turn, me.position);
        kept = m_or(kept, m_and(m_or(it.holds, it.metered), i_equal(segment_words(self, list, turn).x, me.target)));
    }
    return kept;
}

/* Whoever waits for a permit steps out of the way of those who have come through, or they would plug the door. */
KERNEL wvec letting_out(batch_ref self, segment_list list, walker me, const other others[OTHERS], wvec velocity) {
    wmask waiting = m_none();
    for (int turn = 0; turn < list.rounds; turn++)
        waiting = m_or(waiting, barrier_at(self, list, turn, me.position).refused);
    if (!m_any(waiting))
        return velocity;
    wvec away = v_zero();
    for (int k = 0; k < NEIGHBOURS; k++)
        away = v_step(away, others[k].offset, -others[k].oncoming * closeness(others[k], MAKE_WAY_GAP));
    wfloat share = w_min(v_length(away), 1.0f);
    wvec yielding = v_step(v_scale(velocity, 1.0f - share), v_limit(away, w_splat(1.0f)), w_splat(MAKE_WAY_SPEED));
    return v_select(waiting, yielding, velocity);
}

/* A walker slows as it comes to a barrier. One who waits for a permit leaves room for those who come out. */
KERNEL wvec braked_at_barriers(batch_ref self, segment_list list, wvec position, wfloat radius, wvec velocity) {
    for (int turn = 0; turn < list.rounds; turn++) {
        barrier it = barrier_at(self, list, turn, position);
        wfloat gap = it.distance - radius - w_select(it.refused, WAITING_GAP, 0.0f);
        velocity = held_by(it, velocity, w_max(gap, 0.0f) * (1.0f / BRAKING_TIME));
    }
    return velocity;
}

KERNEL wvec off_barriers(batch_ref self, segment_list list, wvec start, wvec move, wfloat radius) {
    for (int turn = 0; turn < list.rounds; turn++) {
        barrier it = barrier_at(self, list, turn, start);
        move = held_by(it, move, it.distance - w_max(w_min(it.distance, radius), LEAST_MARGIN));
    }
    return move;
}

/* A wall or another barrier may have pushed the move back into one. */
KERNEL wmask breaks_barrier(batch_ref self, segment_list list, wvec start, wvec move, wfloat radius) {
    wmask broken = m_none();
    for (int turn = 0; turn < list.rounds; turn++) {
        barrier it = barrier_at(self, list, turn, start);
        wfloat most =
            w_min(w_max(it.distance - radius + BARRIER_SLACK, 0.0f) + BARRIER_CREEP, it.distance - 0.5f * LEAST_MARGIN);
        broken = m_or(broken, m_and(it.holds, w_less(most, v_dot(move, it.inwards))));
    }
    return broken;
}

/* Whether the runtime must hear of the walker: it has a permit, and may have used it, or it will soon want one. */
KERNEL wmask concerns_meter(batch_ref self, wvec start, wfloat radius, wvec wish) {
    segment_list list = segments_near(self, TABLE_BARRIERS, start, 1);
    wmask concerned = m_none();
    for (int turn = 0; turn < list.rounds; turn++) {
        barrier it = barrier_at(self, list, turn, start);
        wmask near = w_less(it.distance - radius, w_fma(v_length(wish), ASKING_TIME, ASKING_GAP));
        wmask coming = m_and(m_and(it.metered, near), w_less(0.0f, v_dot(wish, it.inwards)));
        concerned = m_or(concerned, m_or(it.permitted, coming));
    }
    return concerned;
}

#endif
