/* The end of a step: the last contact pass, the new motion, and a note of whatever the runtime must be told. */
#ifndef COMPUTE_KERNELS_FINISH_H
#define COMPUTE_KERNELS_FINISH_H

#include "compute/kernels/contact.h"
#include "compute/kernels/walk.h"

#define SETTLING_TIME 2.0f     /* s: held up this long by those who have arrived, an agent has arrived too. */
#define TRIGGER_MARGIN 0.02f   /* m: covers rounding; the runtime decides what was really crossed. */
#define FACING_RATE 3.1415927f /* Radians a second. */
#define FACING_NEAREST 0.01f   /* m: a point that is any nearer has no direction. */

KERNEL wmask meets_trigger(batch_ref self, wvec start, wvec move) {
    segment_list triggers = segments_near(self, TABLE_TRIGGERS, start, 0);
    wmask met = m_none();
    wfloat reach = w_fma(v_length(move), 0.5f, TRIGGER_MARGIN);
    for (int turn = 0; turn < triggers.rounds; turn++) {
        wvec offset = towards_segment(segment_from(self, triggers, turn, start), v_scale(move, w_splat(0.5f)));
        met = m_or(met, w_less(v_dot(offset, offset), reach * reach));
    }
    return m_and(met, w_less(0.0f, v_dot(move, move)));
}

KERNEL wint with_arrival(batch_ref self, wint flags, wvec3 end, wfloat goal_height) {
    wmask seeking = m_but(i_has(flags, FLAG_POINT), i_has(flags, FLAG_ARRIVED));
    wvec3 to_goal = v3_sub(v3_lift(v_head(own_quad(self, PLANE_AIM)), goal_height), end);
    wint crowded = (flags >> CROWDED_SHIFT) & CROWDED_MOST;
    wmask held = m_and(seeking, i_has(own_note(self), NOTE_CROWDED));
    wmask settled = m_and(
        held, m_or(w_at_most(SETTLING_TIME, w_from_int(crowded) * CONSTANT(period)), i_equal(crowded, CROWDED_MOST)));
    wmask there = m_and(seeking, w_less(v3_dot(to_goal, to_goal), ARRIVAL_DISTANCE * ARRIVAL_DISTANCE));
    return (flags + i_select(m_but(held, settled), 1 << CROWDED_SHIFT, 0)) |
           i_select(m_or(settled, there), FLAG_ARRIVED, 0);
}

/* Slots are in no order, so only those who may be near enough read their own rows. */
KERNEL wmask is_near_goal(batch_ref self, wint flags, wvec end) {
    wvec to_goal = v_sub(v_head(own_quad(self, PLANE_AIM)), end);
    wfloat square = v_dot(to_goal, to_goal);
    wmask seeking = m_but(i_has(flags, FLAG_POINT), i_has(flags, FLAG_ARRIVED));
    wmask near = m_and(seeking, w_less(square, CONSTANT(watch) * CONSTANT(watch)));
    if (!m_any(near))
        return near;
    wfloat within = column_quad(self, TABLE_WATCH, i_select(near, own_ints(self, PLANE_TAG).y, 0)).x;
    return m_and(near, w_less(square, within * within));
}

/* Whoever stands turns to what it faces at a steady rate, and to the right where that lies straight behind. */
KERNEL wvec faced_heading(batch_ref self, wvec heading, wvec end, wvec wish) {
    wquad facing = column_quad(self, TABLE_FACING, own_ints(self, PLANE_TAG).y);
    wvec way = v_select(w_less(FACING_POINT - 0.5f, facing.z), v_sub(v_head(facing), end), v_head(facing));
    wmask turning = m_and(w_less(FACING_NEAREST * FACING_NEAREST, v_dot(way, way)),
                          w_less(v_dot(wish, wish), TRYING_SPEED * TRYING_SPEED));
    wfloat angle = w_splat(FACING_RATE * CONSTANT(dt)), square = angle * angle;
    wfloat tangent = angle * w_fma(square, w_fma(square, 2.0f / 15.0f, 1.0f / 3.0f), 1.0f);
    wvec wanted = v_into_frame(way, heading);
    wvec turned = v_step(heading, v_left(heading), w_select(w_less(0.0f, wanted.y), tangent, -tangent));
    return v_select(turning, v_unit(v_select(w_less(w_abs(wanted.y), tangent * wanted.x), way, turned)), heading);
}

/* `touching` is 0 for the layers that have no contacts. */
KERNEL void finish_kernel(batch_ref self, int touching) {
    wquad gaze = own_quad(self, PLANE_GAZE), wish = own_quad(self, PLANE_WISH);
    wints body = own_ints(self, PLANE_BODY);
    wvec start = v_head(own_quad(self, PLANE_MOTION));
    step_end ended = end_of_step(self, start, w_from_bits(body.x), touching);
    wvec end = ended.place, move = v_sub(end, start);
    wfloat per_step = w_splat(1.0f / CONSTANT(dt));

    wmask flying = i_has(body.w, FLAG_FLYING);
    wquad air = CONSTANT(airborne) != 0 ? own_quad(self, PLANE_AIR) : q_join(v_zero(), v_zero());
    wvec3 reached = v3_lift(end, touching != 0 ? w_splat(0.0f) : w_select(flying, own_next_place(self).x, 0.0f));
    wint flags = with_arrival(self, body.w, reached, w_select(flying, air.z, 0.0f));

    flags = (flags & ~FLAGS_FROM_NOTES) | (own_note(self) & FLAGS_FROM_NOTES);

    wvec3 gained = v3_sub(reached, v3_lift(v_tail(gaze), air.w));
    wmask content = m_or(w_less(PROGRESS_DISTANCE * PROGRESS_DISTANCE, v3_dot(gained, gained)),
                         w_less(v3_dot(v3_head(wish), v3_head(wish)), TRYING_SPEED * TRYING_SPEED));
    wish.w = w_select(content, 0.0f, wish.w + CONSTANT(dt));
    flags = (flags & ~FLAG_STUCK) | i_select(w_less(CONSTANT(patience), wish.w), FLAG_STUCK, 0);

    wint raised = flags & ~body.w;
    wint reasons = i_select(i_has(raised, FLAG_ARRIVED), NOTICE_ARRIVED, 0) |
                   i_select(i_has(raised, FLAG_STUCK), NOTICE_STUCK, 0) |
                   i_select(i_has(body.w & ~flags, FLAG_STUCK), NOTICE_FREED, 0);
    if (has_table(self, TABLE_TRIGGERS) != 0)
        reasons = reasons | i_select(meets_trigger(self, start, move), NOTICE_TRIGGER, 0) |
                  i_select(i_has(flags, FLAG_FRESH), NOTICE_FRESH, 0);
    if (has_table(self, TABLE_PERMITS) != 0)
        reasons = reasons | i_select(m_but(concerns_meter(self, start, w_from_bits(body.x), v_head(wish)),
                                           i_has(flags, FLAG_FLYING | FLAG_DRIVEN)),
                                     NOTICE_METER, 0);
    if (has_table(self, TABLE_WATCH) != 0)
        reasons = reasons | i_select(is_near_goal(self, flags, end), NOTICE_NEAR_GOAL, 0);
    float leap = LEAP_STRIDES * CONSTANT(stride);
    reasons = reasons | i_select(w_less(leap * leap, v_dot(move, move)), NOTICE_LEAP, 0);
    reasons = reasons | (own_note(self) & ROUTE_NOTICES);
    wmask reports = m_but(i_has(reasons, ROUTE_NOTICES), i_has(flags, FLAG_ARRIVED));
    if (CONSTANT(square_bits) != 0 && m_any(reports))
        reasons = reasons | crowd_sample(self, reports, start, v_head(gaze));
    put_note(self, reasons);
    if (m_any(i_unequal(reasons, 0)))
        put_move(self, start, end);

    body.w = (flags & ~FLAGS_FOR_ONE_STEP) | i_select(i_has(flags, FLAG_DRIVEN), FLAG_WAS_DRIVEN, 0);
    put_ints(self, PLANE_BODY, body);
    put_quad(self, PLANE_MOTION, q_join(end, ended.velocity));
    wvec heading = v_head(gaze);
    if (has_table(self, TABLE_FACING) != 0)
        heading = faced_heading(self, heading, end, v_head(wish));
    put_quad(self, PLANE_GAZE, q_join(heading, v_select(content, end, v_tail(gaze))));
    put_quad(self, PLANE_WISH, wish);
    if (CONSTANT(airborne) != 0)
        put_quad(self, PLANE_AIR,
                 q_make(reached.z, (reached.z - air.x) * per_step, air.z, w_select(content, reached.z, air.w)));
}

#endif
