/* Intent: each agent's preferred velocity, from the point, area or field that it follows. */
#ifndef COMPUTE_KERNELS_INTENT_H
#define COMPUTE_KERNELS_INTENT_H

#include "compute/kernels/field.h"
#include "compute/kernels/pace.h"
#include "compute/kernels/route.h"

#define STANDING_SPEED 1e-3f /* m/s: a slower wish is a wish to stand. */
#define BRAKING_TIME 0.4f    /* s: near its goal an agent goes no faster than would cover the rest in this time. */
#define UNBRAKED 1000.0f     /* 1/s: in place of 1 over that time. */

KERNEL wmask is_pursuing(wint flags) {
    return i_equal(flags & (FLAG_POINT | FLAG_PURSUING), FLAG_POINT | FLAG_PURSUING);
}

KERNEL wint style_of(batch_ref self, wint group) {
    return table_ints(self, TABLE_RULES, group).x;
}

KERNEL wfloat own_height(batch_ref self) {
    return CONSTANT(airborne) != 0 ? own_quad(self, PLANE_AIR).x : w_splat(0.0f);
}

/* The direction of the nearest point of an area's edge, aiming a body's radius clear of the corners. */
KERNEL wvec towards_area(batch_ref self, int first, int edges, wvec position, wfloat radius) {
    wvec best = v_make(w_splat(FAR), w_splat(0.0f));
    for (int row = first; row < first + edges; row++) {
        wquad ends = rule_quad(self, row);
        wvec along = v_sub(v_tail(ends), v_head(ends));
        wfloat inset = w_min(radius / v_length(along), 0.5f);
        wvec offset =
            towards_segment(q_join(v_step(v_head(ends), along, inset), v_step(v_tail(ends), along, -inset)), position);
        best = v_select(w_less(v_dot(offset, offset), v_dot(best, best)), offset, best);
    }
    return v_unit(best);
}

/* The paper's synthesis of governed and autonomous motion, held to the group's greatest speed. */
KERNEL wvec3 field_wish(batch_ref self, wint flags, wfloat governed, wmask autonomous, wvec3 value, wvec3 pull) {
    wints tag = own_ints(self, PLANE_TAG);
    wquad mode = table_quad(self, TABLE_RULES, style_of(self, tag.z) + STYLE_MODE);
    wfloat lift = w_select(i_has(flags, FLAG_FLYING), 1.0f, 0.0f);
    value.z = value.z * lift;
    wvec3 wish = v3_limit(value, mode.z);
    if (m_any(autonomous)) {
        wvec3 own = v3_step(pull, wander_direction(self, tag.x), mode.w * v3_length(pull));
        own.z = own.z * lift;
        wish = v3_select(autonomous, v3_limit(v3_step(own, v3_sub(wish, own), governed), mode.z), wish);
    }
    return wish;
}

/* A newcomer at rest has had no reason to face any way, and need not turn round before it sets off. */
KERNEL void face_first_wish(batch_ref self, wint flags, wvec wish) {
    wmask fresh = m_and(i_has(flags, FLAG_FRESH), w_less(STANDING_SPEED, v_length(wish)));
    if (!m_any(fresh))
        return;
    wquad gaze = own_quad(self, PLANE_GAZE);
    wmask resting = w_less(v_length(v_tail(own_quad(self, PLANE_MOTION))), STANDING_SPEED);
    put_quad(self, PLANE_GAZE, q_join(v_select(m_and(fresh, resting), v_unit(wish), v_head(gaze)), v_tail(gaze)));
}

KERNEL void intent_kernel(batch_ref self) {
    wvec3 position = v3_lift(v_head(own_quad(self, PLANE_MOTION)), own_height(self));
    wints body = own_ints(self, PLANE_BODY);
    wquad aim = own_quad(self, PLANE_AIM), before = own_quad(self, PLANE_WISH);
    wint targets = own_ints(self, PLANE_TAG).w;
    wmask flying = i_has(body.w, FLAG_FLYING), given = i_has(body.w, FLAG_GIVEN);
    if (m_any(i_has(body.w, FLAG_WAS_DRIVEN))) {
        body.w = body.w & ~FLAG_WAS_DRIVEN;
        put_ints(self, PLANE_BODY, body);
    }

    wvec3 wish = v3_zero();
    wmask seeking = m_but(i_has(body.w, FLAG_POINT), i_has(body.w, FLAG_ARRIVED));
    if (m_any(seeking)) {
        wvec3 to_goal = v3_lift(v_sub(v_head(aim), v3_flat(position)), w_splat(0.0f));
        if (m_any(flying))
            to_goal.z = w_select(flying, own_quad(self, PLANE_AIR).z - position.z, 0.0f);
        wfloat rate = w_select(is_pursuing(body.w), UNBRAKED, 1.0f / BRAKING_TIME);
        wish = v3_select(seeking, v3_limit(v3_scale(to_goal, rate), aim.z), wish);
    }

    wvec3 value = v3_head(before), pull = v3_zero();
    wmask pending = m_not(m_or(i_equal(targets, 0), i_has(body.w, FLAG_POINT | FLAG_GIVEN))), in_field = m_none();
    wmask wandering = w_less(aim.w, 1.0f);
    while (m_any(pending)) {
        int target = i_first(pending, targets);
        wmask following = m_and(pending, i_equal(targets, target));
        int type = rule_word(self, target, 0), first = rule_word(self, target, 1), count = rule_word(self, target, 2);
        if (type == TARGET_FIELD) {
            wmask unsampled = m_but(following, i_has(body.w, FLAG_SAMPLED));
            if (m_any(unsampled))
                value = v3_select(unsampled, field_value(self, first, count, position), value);
            if (m_any(m_and(following, wandering)))
                pull = v3_select(following, field_pull(self, first, count, position), pull);
            in_field = m_or(in_field, following);
        } else if (type == TARGET_AREA) {
            wvec direction = towards_area(self, first, count, v3_flat(position), w_from_bits(body.x));
            wish = v3_select(following, v3_lift(v_scale(direction, aim.z), w_splat(0.0f)), wish);
        }
        pending = m_but(pending, following);
    }
    if (m_any(in_field))
        wish = v3_select(in_field, field_wish(self, body.w, aim.w, m_and(in_field, wandering), value, pull), wish);

    if (has_table(self, TABLE_ROUTES) != 0)
        wish = v3_lift(follow_route(self, body, v3_flat(wish)), wish.z);

    wish = v3_select(given, v3_head(before), wish);
    wish.z = w_select(flying, wish.z, 0.0f);
    wish = v3_scale(wish, w_select(m_but(i_has(body.w, FLAG_PACED), flying), before.z, 1.0f));
    if (has_table(self, TABLE_PACES) != 0)
        wish = v3_lift(with_region_speeds(self, v3_flat(position), body.w, v3_flat(wish)), wish.z);
    face_first_wish(self, body.w, v3_flat(wish));
    put_quad(self, PLANE_WISH, q_make(wish.x, wish.y, wish.z, before.w));
}

#endif
