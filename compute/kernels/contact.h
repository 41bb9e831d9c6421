/* Contact: overlapping bodies part in inverse proportion to their masses, and walls hold.
 *
 * Each pass reads every position and writes a new plane (Jacobi), so the order of agents does not matter. */
#ifndef COMPUTE_KERNELS_CONTACT_H
#define COMPUTE_KERNELS_CONTACT_H

#include "compute/kernels/barriers.h"
#include "compute/kernels/neighbours.h"

#define WALL_SLACK 0.02f   /* m: a body that would sink deeper into a wall, as into too narrow a gap, stays put. */
#define STOPPED_SHARE 0.5f /* Of its velocity: a walker who keeps less has been stopped. */

/* For two agents on the same spot: a tiny offset in a random direction, opposite for the one and the other. */
KERNEL wvec3 coincident_offset(batch_ref self, wint index) {
    wint mine = own_ints(self, PLANE_TAG).x, theirs = their_ints(self, PLANE_TAG, index).x;
    wvec3 direction = v3_random(i_hash(i_min(mine, theirs), i_max(mine, theirs)));
    return v3_scale(direction, w_select(i_less(mine, theirs), 1e-3f, -1e-3f));
}

/* A driven agent is never pushed aside. */
KERNEL wfloat mass_of(wints body) {
    return w_select(i_has(body.w, FLAG_DRIVEN | FLAG_WAS_DRIVEN), FAR * FAR, w_from_bits(body.y));
}

/* Where all bodies are alike, they need not be read. */
KERNEL wvec push_from(batch_ref self, wvec place, wint index, wvec push) {
    wmask present = i_unequal(index, own_index(self));
    wvec offset = v_sub(their_place(self, index), place);
    wfloat square = v_dot(offset, offset), touching = w_splat(2.0f * CONSTANT(widest)), share = w_splat(0.5f);
    if (!are_alike(self)) {
        if (!m_any(m_and(present, w_less(square, 1.01f * touching * touching))))
            return push;
        wints mine = own_ints(self, PLANE_BODY), theirs = their_ints(self, PLANE_BODY, index);
        touching = w_from_bits(mine.x) + w_from_bits(theirs.x);
        share = mass_of(theirs) / (mass_of(mine) + mass_of(theirs));
    }
    wmask coincident = m_and(present, w_less(square, TINY));
    if (m_any(coincident))
        offset = v_select(coincident, v3_flat(coincident_offset(self, index)), offset);
    wfloat distance = v_length(offset);
    return v_select(m_and(present, w_less(distance, touching)),
                    v_step(push, offset, (distance - touching) * share / distance), push);
}

KERNEL wvec parted_place(batch_ref self, wfloat radius) {
    wvec place = own_place(self), push = v_zero();
    for (int k = 0; k < NEIGHBOURS; k++) {
        wint index = own_contact(self, k);
        if (!m_any(i_unequal(index, own_index(self))))
            break;
        push = push_from(self, place, index, push);
    }
    return v_add(place, v_limit(push, radius * (PARTING_RATE * CONSTANT(period))));
}

/* Corrects a move so that it ends a radius from the segment, on the side where it began. */
KERNEL wvec off_segment(wquad ends, wvec move, wfloat radius) {
    wvec offset = towards_segment(ends, move);
    wmask crossing = meets_segment(ends, move);
    wmask touching = w_less(v_dot(offset, offset), radius * radius);
    if (!m_any(m_or(crossing, touching)))
        return move;
    wfloat distance = v_length(offset);
    wfloat shift = w_select(crossing, distance + radius, distance - radius) / distance;
    return v_select(m_or(crossing, touching), v_step(move, offset, shift), move);
}

/* A moving obstacle stands at the end of its step. It pushes those who began outside an edge; whoever has been
 * squeezed inside is left behind as it moves on. */
KERNEL wvec off_movers(batch_ref self, wvec start, wvec move, wfloat radius, float duration) {
    segment_list movers = segments_near(self, TABLE_MOVERS, start, 0);
    for (int turn = 0; turn < movers.rounds; turn++) {
        wvec velocity = mover_velocity(self, movers, turn);
        wquad ends = segment_from(self, movers, turn, v_step(start, velocity, w_splat(CONSTANT(dt))));
        wvec relative = v_step(move, velocity, w_splat(-duration)), corrected = off_segment(ends, relative, radius);
        wvec change = v_sub(corrected, relative);
        wmask pushed = m_and(w_less(v_cross(v_head(ends), v_tail(ends)), 0.0f), w_less(0.0f, v_dot(change, change)));
        move = v_select(pushed, v_add(move, change), move);
    }
    return move;
}

/* Pushing off one wall can push into another, so the last pass checks the whole move and drops a bad one. */
KERNEL wmask breaks_wall(batch_ref self, segment_list walls, wvec start, wvec move, wfloat radius) {
    wmask crossing = m_none();
    wfloat before = w_splat(FAR), after = w_splat(FAR);
    for (int turn = 0; turn < walls.rounds; turn++) {
        wquad ends = wall_of(self, walls, turn, start);
        wvec from_start = towards_segment(ends, v_zero()), from_end = towards_segment(ends, move);
        crossing = m_or(crossing, meets_segment(ends, move));
        before = w_min(before, v_dot(from_start, from_start));
        after = w_min(after, v_dot(from_end, from_end));
    }
    wfloat least = w_max(radius - WALL_SLACK, 0.5f * radius);
    return m_or(crossing, w_less(after, w_min(before, least * least)));
}

/* Corrects the place that a move of `duration` seconds leads to. */
KERNEL wvec within_walls(batch_ref self, wvec place, wfloat radius, float duration, int last) {
    if (has_table(self, TABLE_WALLS) + has_table(self, TABLE_MOVERS) + has_table(self, TABLE_BARRIERS) == 0)
        return place;
    wmask confined = i_has(own_note(self), NOTE_NEAR_WALL);
    if (!m_any(confined))
        return place;
    wvec start = v_head(own_quad(self, PLANE_MOTION));
    wfloat stride = w_splat(CONSTANT(stride));
    wvec move = v_sub(place, start);
    if (has_table(self, TABLE_MOVERS) != 0)
        move = v_limit(off_movers(self, start, move, radius, duration), stride);
    wvec minding = v_select(confined, start, v_make(w_splat(-FAR), w_splat(-FAR))); /* The others find no segments. */
    segment_list barriers = segments_near(self, TABLE_BARRIERS, minding, 0);
    move = off_barriers(self, barriers, start, move, radius);
    segment_list walls = segments_near(self, TABLE_WALLS, minding, 0);
    keep_walls(self, walls, start);
    for (int turn = 0; turn < walls.rounds; turn++)
        move = off_segment(wall_of(self, walls, turn, start), move, radius);
    wvec end = v_add(start, v_limit(move, stride));
    if (last != 0)
        end = v_select(m_or(breaks_wall(self, walls, start, v_sub(end, start), radius),
                            breaks_barrier(self, barriers, start, v_sub(end, start), radius)),
                       start, end);
    return v_select(confined, end, place);
}

KERNEL void contact_kernel(batch_ref self) {
    wfloat radius = are_alike(self) ? w_splat(CONSTANT(widest)) : own_quad(self, PLANE_BODY).x;
    put_next_place(self, within_walls(self, parted_place(self, radius), radius, CONSTANT(period), 0));
}

RECORD(step_end) {
    wvec place, velocity;
};

/* Where the step ends. With contacts it is the first of a period, whose move the last pass settles. */
KERNEL step_end end_of_step(batch_ref self, wvec start, wfloat radius, int touching) {
    float duration = touching != 0 ? CONSTANT(period) : CONSTANT(dt);
    step_end end;
    end.place = within_walls(self, touching != 0 ? parted_place(self, radius) : own_place(self), radius, duration, 1);
    end.velocity = v_scale(v_sub(end.place, start), w_splat(1.0f / duration));
    if (touching == 0) {
        /* A wall that stops whoever coasts does so until the next decision. One that only nudges it must not fling it.
         */
        wvec decided = v_tail(own_quad(self, PLANE_MOTION));
        wmask stopped = w_less(v_dot(end.velocity, decided), STOPPED_SHARE * v_dot(decided, decided));
        end.velocity = v_select(m_but(i_has(own_note(self), NOTE_COASTING), stopped), decided, end.velocity);
    } else if (CONSTANT(dt) < duration) {
        end.place = within_walls(self, v_step(start, end.velocity, w_splat(CONSTANT(dt))), radius, CONSTANT(dt), 1);
    }
    return end;
}

#endif
