/* Steering along a route. The runtime plans as far as the next corner and puts that in the agent's row of
 * TABLE_ROUTES. A step costs the agent one tangent, and it gives notice when the row no longer serves. */
#ifndef COMPUTE_KERNELS_ROUTE_H
#define COMPUTE_KERNELS_ROUTE_H

#include "compute/kernels/crowd_sampling.h"
#include "compute/kernels/segments.h"

RECORD(route_row) {
    wvec centre, beyond, start;
    wfloat clearance;
    wint state, mode;
};

KERNEL route_row route_row_of(batch_ref self) {
    wint first = own_ints(self, PLANE_TAG).y * ROUTE_QUADS;
    wquad way = column_quad(self, TABLE_ROUTES, first + ROUTE_WAY);
    wints plan = column_ints(self, TABLE_ROUTES, first + ROUTE_PLAN);
    route_row row;
    row.centre = v_head(way);
    row.beyond = v_tail(way);
    row.start = v_make(w_from_bits(plan.x), w_from_bits(plan.y));
    row.clearance = w_from_bits(plan.z);
    row.state = plan.w;
    row.mode = plan.w & STEER_MODE_MASK;
    return row;
}

/* The unit vector along the tangent to a circle. From inside the circle it leads round, and gently out. */
KERNEL wvec tangent_to(wvec to_centre, wfloat clearance) {
    wfloat reach = w_fma(-clearance, clearance, v_dot(to_centre, to_centre));
    wfloat along =
        w_select(w_less(0.0f, reach), w_sqrt(w_max(reach, 0.0f)), reach / w_fma(w_abs(clearance), 4.0f, TINY));
    return v_unit(v_step(v_scale(to_centre, along), v_left(to_centre), -clearance));
}

/* Whether the circle no longer hides the point beyond it, or the first point of a detour has been reached. */
KERNEL wmask has_passed(route_row row, wvec position, wfloat radius) {
    wvec to_centre = v_sub(row.centre, position), onward = v_sub(row.beyond, position);
    wvec direction = tangent_to(to_centre, row.clearance);
    wmask cleared =
        m_and(w_less(row.clearance * v_cross(direction, onward), 0.0f), w_less(0.0f, v_dot(direction, onward)));
    wfloat reach = DETOUR_REACH * radius;
    return m_or(m_and(i_equal(row.mode, STEER_CORNER), cleared),
                m_and(i_equal(row.mode, STEER_DETOUR), w_less(v_dot(to_centre, to_centre), reach * reach)));
}

/* What it has gone along the unit vector `way` may count for less. */
KERNEL wmask has_strayed(batch_ref self, route_row row, wvec position, wvec way) {
    wfloat limit = w_from_int(i_shift_right(row.state, STEER_RANGE_SHIFT)) * STEER_RANGE_UNIT;
    wvec offset = v_sub(position, row.start);
    offset = v_step(offset, way, -CONSTANT(onward_discount) * w_max(v_dot(offset, way), 0.0f));
    return m_and(w_less(0.0f, limit), w_less(limit * limit, v_dot(offset, offset)));
}

/* Whether it has got nowhere for longer than a metre takes at the speed that it wishes. */
KERNEL wmask is_held_up(wquad wish) {
    return w_less(PROGRESS_DISTANCE, (wish.w - LEAST_HELD_TIME) * w_max(v_length(v_head(wish)), TRYING_SPEED));
}

/* The members of a party report together. */
KERNEL wmask is_on_beat(batch_ref self, route_row row, wint party) {
    wint beat = (row.state >> STEER_BEAT_SHIFT) & STEER_BEAT_MASK, clock = i_splat(0);
    UNROLLED
    for (int each = BEAT_QUIET; each < BEAT_COUNT; each++)
        clock = i_select(i_equal(beat, each), CONSTANT(beats)[each - BEAT_QUIET], clock);
    wint key = i_select(i_equal(party, 0), own_ints(self, PLANE_TAG).x, party);
    wint turn = i_shift_right(i_times(key, GOLDEN_RATIO_BITS), BEAT_BITS) + i_shift_right(clock, BEAT_BITS);
    return i_less(turn & BEAT_MASK, clock & BEAT_MASK);
}

KERNEL wmask is_standing(batch_ref self, wint flags) {
    wmask aimless = m_but(i_equal(own_ints(self, PLANE_TAG).w, 0), i_has(flags, FLAG_POINT));
    return m_but(m_or(m_or(i_has(flags, FLAG_ARRIVED), aimless), w_at_most(own_quad(self, PLANE_AIM).z, 0.0f)),
                 i_has(flags, FLAG_FLYING | FLAG_GHOST | FLAG_GIVEN));
}

/* Takes the wish of a straight walk, and returns that along the route. It writes the note. Whether a new plan is needed
 * is told from where the step will end, so that the plan comes in time for the next. */
KERNEL wvec follow_route(batch_ref self, wints body, wvec straight) {
    wmask walking = is_under_way(self, body.w), standing = is_standing(self, body.w);
    if (!m_any(m_or(m_or(walking, standing), i_has(body.w, FLAG_GIVEN)))) {
        put_note(self, i_splat(0));
        return straight;
    }
    wquad motion = own_quad(self, PLANE_MOTION);
    if (CONSTANT(square_bits) != 0)
        count_walker(self, walking, v_head(motion));
    route_row row = route_row_of(self);
    wvec next = v_step(v_head(motion), v_tail(motion), w_splat(CONSTANT(dt)));
    wmask passed = has_passed(row, next, w_from_bits(body.x)), stood = i_equal(row.mode, STEER_STANDING);
    walking = m_but(walking, standing);

    wmask muted = i_has(row.state, STEER_MUTED), onward = m_and(passed, muted);
    wmask steered = m_and(walking, m_or(i_equal(row.mode, STEER_CORNER), i_equal(row.mode, STEER_DETOUR)));
    wvec direction = tangent_to(v_sub(v_select(onward, row.beyond, row.centre), v_head(motion)),
                                w_select(onward, 0.0f, row.clearance));

    wmask strayed = has_strayed(self, row, next, v_select(steered, direction, v_unit(straight)));
    wmask outdated = m_or(m_or(passed, stood), m_or(i_equal(row.mode, STEER_NOTHING), strayed));
    wmask asks = m_or(m_but(m_and(walking, outdated), muted), i_has(row.state, STEER_EXPIRED));
    wmask stalled = m_but(m_and(walking, is_held_up(own_quad(self, PLANE_WISH))), i_has(row.state, STEER_HELD));
    wmask changed = m_or(m_but(standing, stood), m_and(stood, strayed));
    put_note(self, i_select(asks, NOTICE_PLAN, 0) | i_select(m_or(stalled, changed), NOTICE_CHANGED, 0) |
                       i_select(is_on_beat(self, row, body.z), NOTICE_BEAT, 0) | i_select(steered, NOTE_STEERED, 0));

    wvec wish = v_select(steered, v_scale(direction, own_quad(self, PLANE_AIM).z), straight);
    wfloat slowing = w_from_int((row.state >> STEER_SLOWING_SHIFT) & FULL_PACE) * (1.0f / FULL_PACE);
    wfloat pace = w_select(i_equal(row.mode, STEER_WAITING), 0.0f, 1.0f - slowing);
    return v_scale(wish, w_select(walking, pace, 1.0f));
}

/* What follow_route has noted, for a kernel that writes the note again. */
KERNEL wint route_notes(batch_ref self) {
    return has_table(self, TABLE_ROUTES) != 0 ? own_note(self) & (ROUTE_NOTICES | NOTE_STEERED) : i_splat(0);
}

#endif
