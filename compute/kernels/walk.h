/* A walker's step up to contact: neighbours, avoidance, headway, and the position that it would reach unhindered. */
#ifndef COMPUTE_KERNELS_WALK_H
#define COMPUTE_KERNELS_WALK_H

#include "compute/kernels/arrival.h"
#include "compute/kernels/barriers.h"
#include "compute/kernels/delaunay.h"
#include "compute/kernels/lta.h"
#include "compute/kernels/priority.h"
#include "compute/kernels/spacing.h"
#include "compute/kernels/steer.h"

#define STOPPING_TIME 0.15f  /* s: how quickly somebody who wishes to stand does. */
#define TURNING_TIME 0.25f   /* s: how quickly the heading follows the chosen velocity. */
#define FULL_TURN_SPEED 0.8f /* m/s: a slower step turns the heading less, so shuffling does not spin it. */
#define WARNING_TIME 1.0f    /* s before a moving obstacle would hit a walker that it starts round it. */
#define INTO_MOVER 0.5f      /* The cosine of the angle within which a wish leads into a moving obstacle. */
#define ESCAPE_SPEED 1.3f    /* m/s */
#define LAST_STRETCH 0.5f    /* m before a goal over which avoidance fades. */

/* In a group that keeps to neither side each has a slight liking of its own, or two who met head-on would never part.
 */
KERNEL wfloat side_of(batch_ref self, wfloat groups_side) {
    wmask neither = w_at_most(w_abs(groups_side), 0.0f);
    if (!m_any(neither))
        return groups_side;
    wint draw = i_hash(own_ints(self, PLANE_TAG).x, i_splat(CONSTANT(seed)));
    return w_select(neither, w_from_int(draw | 1) * (OWN_SIDE / 2147483648.0f), groups_side);
}

KERNEL walker walker_of(batch_ref self, wquad motion, wints body, wquad aim, wint style) {
    walker me;
    me.position = v_head(motion);
    me.velocity = v_tail(motion);
    me.heading = v_head(own_quad(self, PLANE_GAZE));
    me.wish = v_head(own_quad(self, PLANE_WISH));
    me.speed = v_length(me.wish);
    me.way = v_select(w_less(me.speed, STANDING_SPEED), me.heading, v_scale(me.wish, 1.0f / me.speed));
    me.radius = w_from_bits(body.x);
    me.mass = w_from_bits(body.y);
    me.party = body.z;
    me.flags = body.w;
    me.style = style;
    me.target = own_ints(self, PLANE_TAG).w;
    me.others = NEIGHBOURS;
    wquad look = table_quad(self, TABLE_RULES, style + STYLE_LOOK);
    me.horizon = look.x;
    me.side = side_of(self, look.y);
    me.spaced = w_less(0.0f, table_quad(self, TABLE_RULES, style + STYLE_SIGHT).z);
    me.routed = i_has(me.flags, FLAG_POINT);
    if (has_table(self, TABLE_WALLS) != 0)
        me.routed = m_or(me.routed, i_equal(table_ints(self, TABLE_RULES, me.target).x, TARGET_AREA));
    me.wariness = w_splat(1.0f);
    wmask has_point = i_has(me.flags, FLAG_POINT);
    if (m_any(has_point)) {
        wfloat way_left = v_length(v_sub(v_head(aim), me.position));
        wfloat share_left = w_select(has_point, w_min(way_left * (1.0f / LAST_STRETCH), 1.0f), 1.0f);
        me.wariness = share_left * share_left;
        me.horizon = w_select(has_point, w_min(me.horizon, way_left / me.speed), me.horizon);
    }
    return me;
}

/* An agent faces along its velocity, and along its wish by as much as it is held back, so that shuffling in a jam does
 * not spin it. The heading turns at a limited rate, and to the right where its aim lies straight behind. The priority
 * rules' choice jumps, so such a walker always faces between the two. */
KERNEL void turn_heading(batch_ref self, wvec velocity, wvec wish, wint avoid) {
    wquad gaze = own_quad(self, PLANE_GAZE);
    wfloat speed = v_length(wish), held_back = w_max(1.0f - v_length(velocity) / speed, 0.0f);
    wvec aim = v_step(velocity, wish, w_select(i_equal(avoid, AVOID_PRIORITY), 1.0f, held_back));
    wvec wanted = v_into_frame(v_select(i_equal(avoid, AVOID_NONE), wish, aim), v_head(gaze));
    wfloat length = v_length(wanted);
    wfloat side = w_select(w_less(wanted.x, 0.0f), w_select(w_less(0.0f, wanted.y), length, -length), wanted.y);
    wfloat turn =
        side / w_max(length, FULL_TURN_SPEED) * (CONSTANT(dt) / w_fma(w_splat(CONSTANT(dt)), 0.5f, TURNING_TIME));
    wvec turned = v_unit(v_step(v_head(gaze), v_left(v_head(gaze)), turn));
    put_quad(self, PLANE_GAZE, q_join(v_select(w_less(speed, STANDING_SPEED), v_head(gaze), turned), v_tail(gaze)));
}

/* Those within reach rank first, so the list of contacts ends at its first empty entry. */
KERNEL void put_contacts(batch_ref self, walker me, observer eye, const other others[OTHERS],
                         neighbour_list neighbours) {
    wmask within_reach = m_not(i_has(me.flags, FLAG_DRIVEN));
    for (int k = 0; k < NEIGHBOURS; k++) {
        within_reach = m_and(within_reach, w_less(others[k].distance - others[k].touching, eye.reach - me.radius));
        put_contact(self, k, i_select(within_reach, neighbours.index[k], own_index(self)));
        if (!m_any(within_reach))
            break;
    }
}

/* Whoever is in the path of a moving obstacle, standing or not, or is held up by one, goes round its nearer end. No
 * route leads round it, and its nearest point slides along with the walker, so avoiding that point would never do. */
KERNEL wvec round_mover(walker me, other mover, wvec chosen) {
    wvec travel = v_unit(mover.velocity), offset = v_into_frame(mover.offset, travel);
    wvec towards = v_scale(mover.offset, mover.nearness);
    wfloat gap = mover.distance - me.radius, closing = v_length(mover.velocity) - v_dot(chosen, travel);
    wmask in_path = m_and(w_less(offset.x, 0.0f), w_less(w_abs(offset.y), me.radius));
    wmask threatened = m_and(in_path, w_less(w_max(gap, 0.0f), closing * WARNING_TIME));
    wfloat gaining = v_dot(v_sub(me.wish, mover.velocity), towards);
    wmask held = m_and(w_less(INTO_MOVER * me.speed, v_dot(me.wish, towards)),
                       w_less(w_max(gap, 0.0f), gaining * w_min(me.horizon, WARNING_TIME)));
    wfloat haste = w_max(me.speed, ESCAPE_SPEED);
    wvec escape = v_scale(v_left(travel), w_select(i_has(mover.flags, ON_ITS_LEFT), haste, -haste));
    wvec detour = v_scale(v_left(towards), w_select(i_has(mover.flags, SHORTER_LEFT), me.speed, -me.speed));
    return v_select(held, detour, v_select(threatened, escape, chosen));
}

/* A pursuer neither avoids the one whom it follows nor keeps a headway to it, so that one is taken out of the others.
 * Returns the greatest speed at which it does not run into that one, or FAR where that is no neighbour. */
KERNEL wfloat overlook_followed(walker me, wvec goal, OUT other others[OTHERS]) {
    wfloat fastest = w_splat(FAR);
    for (int k = 0; k < NEIGHBOURS; k++) {
        other it = others[k];
        wmask followed =
            m_and(is_pursuing(me.flags), w_less(v_length(v_sub(v_add(me.position, it.offset), goal)), me.radius));
        wfloat receding = w_max(v_dot(it.velocity, it.offset) * it.nearness, 0.0f);
        fastest =
            w_select(followed, receding + w_max(it.distance - it.touching, 0.0f) * (1.0f / BRAKING_TIME), fastest);
        others[k].offset = v_select(followed, v_make(w_splat(FAR), w_splat(0.0f)), it.offset);
        others[k].velocity = v_select(followed, v_zero(), it.velocity);
        others[k].distance = w_select(followed, FAR, it.distance);
        others[k].nearness = w_select(followed, 1.0f / FAR, it.nearness);
        others[k].party = i_select(followed, 0, it.party);
        others[k].flags = i_select(followed, 0, it.flags);
    }
    return fastest;
}

/* People queue behind those who go their way, but walk round a jam of those who do not. */
KERNEL walker round_jam(walker me, observer eye) {
    wmask opposed = m_and(i_equal(me.flags & (FLAG_OPPOSED | FLAG_GUIDED), FLAG_OPPOSED), me.spaced);
    wfloat held_back = w_max(1.0f - v_dot(me.velocity, me.way) / me.speed, 0.0f);
    wfloat leftwards = w_clamp(w_fma(v_cross(me.way, me.heading), DETOUR_MEMORY, -DETOUR_SIDE * me.side), -1.0f, 1.0f);
    wfloat room = w_min(eye.wall_square * (1.0f / (DETOUR_ROOM * DETOUR_ROOM)), 1.0f);
    me.way =
        v_select(opposed, v_unit(v_step(me.way, v_left(me.way), DETOUR_TURN * room * held_back * leftwards)), me.way);
    return me;
}

KERNEL wvec chosen_velocity(batch_ref self, walker me, observer eye, const other others[OTHERS], wints mode) {
    wvec chosen = me.wish;
    wmask moving = w_at_most(STANDING_SPEED, me.speed);
    wmask by_lta = m_and(moving, i_equal(mode.x, AVOID_LTA)), by_steering = m_and(moving, i_equal(mode.x, AVOID_STEER));
    wmask by_delaunay = m_but(by_lta, i_equal(mode.y, 0));
    if (MAY_USE(AVOID_LTA) && m_any(m_but(by_lta, by_delaunay)))
        chosen = v_select(by_lta, lta_velocity(self, me, eye, others), chosen);
    if (MAY_USE(MODE_DELAUNAY) && m_any(by_delaunay)) {
        other joined[OTHERS];
        gather_neighbours(self, me, delaunay_neighbours(self, eye), joined);
        if (m_any(is_pursuing(me.flags)))
            overlook_followed(me, v_head(own_quad(self, PLANE_AIM)), joined);
        for (int k = NEIGHBOURS; k < me.others; k++)
            joined[k] = others[k];
        chosen = v_select(by_delaunay, lta_velocity(self, me, eye, joined), chosen);
    }
    if (MAY_USE(AVOID_STEER) && m_any(by_steering))
        chosen = v_select(by_steering, steered_velocity(me, others), chosen);
    return chosen;
}

/* The share of its velocity that an agent keeps. An agent that does not avoid has no inertia, and so follows its wish
 * exactly. */
KERNEL wfloat inertia_of(batch_ref self, wint style, wint avoid, wmask moving) {
    wfloat inertia = table_quad(self, TABLE_RULES, style + STYLE_SIGHT).w;
    inertia = w_select(moving, inertia, w_min(inertia, STOPPING_TIME / (STOPPING_TIME + CONSTANT(period))));
    return w_select(i_equal(avoid, AVOID_NONE), 0.0f, inertia);
}

/* Whether the move, or the contact passes after it, can bring the walker against a wall. Most of a crowd is spared
 * the passes' work on walls by this. */
KERNEL wmask may_meet_wall(batch_ref self, walker me, observer eye, wvec velocity) {
    if (has_table(self, TABLE_MOVERS) != 0)
        return m_not(m_none());
    if (has_table(self, TABLE_WALLS) == 0)
        return m_none();
    wfloat reach =
        w_fma(w_fma(me.radius, CONTACT_PASSES * PARTING_RATE, v_length(velocity)), CONSTANT(period), 1.01f * me.radius);
    return w_less(eye.wall_square, reach * reach);
}

/* A walker slows for those ahead at once, but speeds up and steps aside with its inertia. */
KERNEL wvec with_headway(walker me, const other others[OTHERS], room_ahead room, wvec chosen, wvec direction,
                         wfloat inertia) {
    wvec spacing = v_select(w_at_most(STANDING_SPEED, me.speed), spacing_velocity(me, others, room), v_zero());
    wvec wanted = v_add(v_limit(chosen, room.speed), spacing);
    wvec kept = v_step(me.velocity, direction, w_min(room.speed - v_dot(me.velocity, direction), 0.0f));
    inertia = inertia * w_mix(w_splat(CROWDED_INERTIA), w_splat(1.0f), w_min(room.speed / me.speed, 1.0f));
    return without_pressing(me, others, v_step(wanted, v_sub(kept, wanted), inertia));
}

KERNEL void walk_kernel(batch_ref self) {
    wquad motion = own_quad(self, PLANE_MOTION), aim = own_quad(self, PLANE_AIM);
    wints body = own_ints(self, PLANE_BODY);
    wint style = style_of(self, own_ints(self, PLANE_TAG).z);
    wints mode = table_ints(self, TABLE_RULES, style + STYLE_MODE);
    walker me = walker_of(self, motion, body, aim, style);
    observer eye = observer_of(self, motion, body, style, LAYER_WALKERS);
    neighbour_list neighbours = walkers_neighbours(self, eye);
    other others[OTHERS];
    gather_neighbours(self, me, neighbours, others);
    me.others = gather_wall_points(self, me, eye, others);
    put_contacts(self, me, eye, others, neighbours);
    wmask jostled = w_less(others[0].distance - others[0].touching, eye.reach - me.radius);
    wfloat closing = w_splat(FAR);
    if (m_any(is_pursuing(me.flags)))
        closing = overlook_followed(me, v_head(aim), others);

    wmask driven = i_has(me.flags, FLAG_DRIVEN), moving = w_at_most(STANDING_SPEED, me.speed);
    mode.x = i_select(driven, AVOID_NONE, mode.x);
    wvec chosen = chosen_velocity(self, round_jam(me, eye), eye, others, mode);
    wint note =
        route_notes(self) | i_select(is_crowded_out(self, me, v_head(aim), others, neighbours), NOTE_CROWDED, 0);
    wmask lingering = m_but(i_has(me.flags, FLAG_ARRIVED), i_equal(me.target, 0));
    if (m_any(lingering))
        chosen = v_select(m_but(lingering, i_equal(mode.x, AVOID_NONE)),
                          making_way(others, v_sub(v_head(aim), me.position)), chosen);
    wmask by_rules = m_and(moving, i_equal(mode.x, AVOID_PRIORITY));
    if (MAY_USE(AVOID_PRIORITY) && m_any(by_rules)) {
        decision ruled = priority_decision(self, me, eye, others, neighbours);
        chosen = v_select(by_rules, ruled.velocity, chosen);
        note = note | i_select(by_rules, ruled.response << RESPONSE_SHIFT, 0);
    }
    if (me.others == OTHERS)
        chosen = v_select(i_equal(mode.x, AVOID_NONE), chosen, round_mover(me, others[OTHERS - 1], chosen));
    wfloat inertia = inertia_of(self, style, mode.x, moving);
    wvec velocity = v_step(chosen, v_sub(me.velocity, chosen), inertia);
    wmask avoiding = i_unequal(mode.x, AVOID_NONE), spacing = m_and(avoiding, me.spaced);
    if (m_any(spacing)) {
        wvec direction = v_unit(velocity);
        room_ahead room = room_along(self, me, others, direction);
        note = note | i_select(m_and(m_and(spacing, moving), room.opposed), FLAG_OPPOSED, 0);
        velocity = v_select(spacing, with_headway(me, others, room, chosen, direction, inertia), velocity);
    }
    /* However much inertia it has, a walker does not overshoot its goal. */
    wfloat fastest = w_select(driven, FAR, CONSTANT(top_speed));
    wmask led = m_or(i_has(me.flags, FLAG_GIVEN), i_has(note, NOTE_STEERED));
    wmask braking = m_but(m_and(avoiding, i_has(me.flags, FLAG_POINT)), m_or(lingering, led));
    if (m_any(braking)) {
        wfloat to_stop = v_length(v_sub(v_head(aim), me.position)) * (1.0f / BRAKING_TIME);
        fastest = w_select(braking, w_min(w_select(w_less(closing, FAR), closing, to_stop), fastest), fastest);
    }
    velocity = v_limit(velocity, fastest);
    if (has_table(self, TABLE_BARRIERS) != 0) {
        segment_list barriers = segments_near(self, TABLE_BARRIERS, me.position, 1);
        velocity = v_select(avoiding, letting_out(self, barriers, me, others, velocity), velocity);
        velocity = v_select(driven, velocity, braked_at_barriers(self, barriers, me.position, me.radius, velocity));
        note = note & i_select(is_kept_out(self, barriers, me), ~NOTE_CROWDED, -1);
        note = note | i_select(m_but(i_less(0, barriers.count), driven), NOTE_NEAR_WALL, 0);
    }

    turn_heading(self, velocity, me.wish, mode.x);
    note = note | i_select(m_but(jostled, avoiding), FLAG_JOSTLED, 0);
    put_note(self, note | i_select(m_but(may_meet_wall(self, me, eye, velocity), driven), NOTE_NEAR_WALL, 0));
    put_place(self, v_step(me.position, velocity, w_splat(CONSTANT(period))));
}

#endif
