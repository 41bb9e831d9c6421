/* Headway: people keep a time gap to whoever is in their way, and slow down where it is crowded ahead. LTA alone lets a
 * dense crowd walk at nearly full speed. The gap sets the speed of a single file; the crowding sets that of a broad
 * stream. Most of the constants are in fitted.h. */
#ifndef COMPUTE_KERNELS_HEADWAY_H
#define COMPUTE_KERNELS_HEADWAY_H

#include "compute/kernels/surroundings.h"

#define USUAL_SPEED 1.34f       /* m/s: the free speed that a group's headway is for. */
#define LEAST_HASTE 0.5f        /* However slow a walker is, its headway is no more than doubled. */
#define PAST_ARRIVED_SPEED 0.3f /* m/s: allowed against somebody who has arrived, and may make way, */
#define ARRIVED_CROWDING 0.2f   /* and who adds this share to the crowding. */

/* What those ahead of a walker add up to. */
RECORD(people_ahead) {
    wfloat gap_speed;             /* The greatest that the gaps allow. */
    wfloat crowding, crowd_speed; /* The second is their speed along the walker's line, weighted by the first. */
    wfloat headcount, oncoming;   /* The crowding if everybody counted alike, and the part of it that is oncoming. */
    wfloat opposition;            /* That part, with some of those who are opposed in turn. */
    wfloat head_on;               /* That part, times their speed against the walker. */
    wfloat leftwards;             /* How much more of the rest is on the right than on the left. */
};

RECORD(room_ahead) {
    wfloat speed;  /* The greatest that is allowed. */
    wfloat aside;  /* m/s to the left, where there is more room. */
    wmask opposed; /* It is held up by those oncoming, or by those who are. */
};

/* From 1 at touching to 0 at this gap, over the distance. */
KERNEL wfloat closeness(other it, float gap) {
    return w_max(w_fma(it.nearness, 1.0f + 1.0f / gap, (-1.0f / gap) * it.per_touching), 0.0f);
}

/* `speed` covers the room in one headway, which is all that holds in a steady stream. But a walker keeps up with those
 * who are moving off faster, so a queue follows its head through a door without first opening up. */
KERNEL wfloat anticipating(wfloat speed, wfloat theirs, float share) {
    return w_fma(w_max(theirs - speed, 0.0f), share, speed);
}

/* `offset` is in the frame of the walker's line. Those oncoming are passed with a turn of the shoulders. */
KERNEL wfloat speed_behind(other it, wvec offset, wfloat receding, wmask converging, wfloat per_headway) {
    wfloat width = w_select(converging, MERGING_WIDTH, BLOCKING_WIDTH) * (1.0f - it.oncoming);
    wfloat beside = w_max(w_abs(offset.y) - w_fma(width, it.touching, WIDENING * offset.x), 0.0f);
    wfloat gap = w_fma(it.touching, -STANDSTILL, it.distance);
    wfloat least = w_select(i_has(it.flags, FLAG_ARRIVED), PAST_ARRIVED_SPEED, it.oncoming * PAST_ONCOMING_SPEED);
    return w_fma(beside, CLEARING_RATE, w_max(anticipating(gap * per_headway, receding, GAP_ANTICIPATION), least));
}

KERNEL people_ahead with_one_more(people_ahead sum, walker me, other it, wvec direction, wfloat per_headway) {
    wvec offset = v_into_frame(it.offset, direction);
    wfloat receding = w_max(v_dot(it.velocity, direction), 0.0f);

    /* Of two who converge, the one who is further ahead goes first, or both would wedge in a door's mouth. */
    wfloat their_lead = v_dot(it.offset, me.way), lead = -v_dot(it.offset, it.wish);
    wmask converging = m_and(w_less(0.0f, lead), w_less(it.oncoming, 0.5f));
    wmask behind = m_and(converging, w_less(their_lead * w_abs(their_lead) * v_dot(it.wish, it.wish), lead * lead));
    wfloat speed = w_min(sum.gap_speed, speed_behind(it, offset, receding, converging, per_headway));
    sum.gap_speed = w_select(m_but(w_less(0.0f, offset.x), behind), speed, sum.gap_speed);

    wfloat weight = w_max(offset.x, 0.0f) * w_max(w_fma(it.per_touching, -1.0f / CROWDING_RANGE, it.nearness), 0.0f);
    wfloat opposing = w_max(it.oncoming, w_select(i_has(it.flags, FLAG_OPPOSED), OPPOSITION_PASSED_ON, 0.0f));
    sum.headcount = sum.headcount + weight;
    sum.oncoming = w_fma(weight, it.oncoming, sum.oncoming);
    sum.head_on = w_fma(weight * it.oncoming, w_max(-v_dot(it.wish, me.way), 0.0f), sum.head_on);
    sum.opposition = w_fma(weight, opposing, sum.opposition);
    sum.leftwards = w_fma(weight * (offset.y * it.nearness), it.oncoming - 1.0f, sum.leftwards);
    wfloat share = w_mix(w_select(behind, FOLLOWER_CROWDING, 1.0f), w_splat(ONCOMING_CROWDING), it.oncoming);
    weight = weight * w_select(i_has(it.flags, FLAG_ARRIVED), ARRIVED_CROWDING, share);
    sum.crowding = sum.crowding + weight;
    sum.crowd_speed = w_fma(weight, receding, sum.crowd_speed);
    return sum;
}

/* Those who have just left by the walker's own exit are imagined to walk on. Otherwise whoever came next would speed up
 * into the void, and a door would pass more people the nearer its exit was drawn. */
KERNEL people_ahead with_leavers(batch_ref self, people_ahead sum, walker me, wvec direction, wfloat per_headway) {
    segment_list leavers = segments_near(self, TABLE_LEAVERS, me.position, 1);
    for (int turn = 0; turn < leavers.rounds; turn++) {
        wquad motion = segment_details(self, leavers, turn);
        wmask minded = m_and(i_less(turn, leavers.count), i_equal(w_to_int(motion.w), me.target));
        if (!m_any(minded))
            continue;
        other it = other_at(minded, v_head(segment_from(self, leavers, turn, me.position)), v_head(motion),
                            me.radius + w_select(minded, motion.z, 0.0f));
        it.wish = it.velocity;
        sum = with_one_more(sum, me, it, direction, per_headway);
    }
    return sum;
}

/* `hemmed_in` is the closeness of the walls. */
KERNEL wfloat speed_in_crowd(people_ahead sum, wfloat hemmed_in, wfloat per_headway) {
    wfloat per_crowding = 1.0f / sum.crowding;
    wfloat length =
        FREE_LENGTH * per_crowding / (1.0f + w_min(WALL_CROWDING * hemmed_in, MOST_WALL_CROWDING)) - BODY_LENGTH;
    return w_max(anticipating(length * per_headway, sum.crowd_speed * per_crowding, CROWD_ANTICIPATION),
                 SQUEEZING_SPEED * sum.oncoming / sum.headcount);
}

KERNEL room_ahead room_along(batch_ref self, walker me, const other others[OTHERS], wvec direction) {
    wfloat haste = w_max(w_fma(me.speed, HASTE / USUAL_SPEED, 1.0f - HASTE), LEAST_HASTE);
    wfloat per_headway = table_quad(self, TABLE_RULES, me.style + STYLE_SIGHT).z * haste;
    people_ahead sum;
    sum.gap_speed = w_splat(FAR);
    sum.crowding = sum.headcount = w_splat(TINY);
    sum.crowd_speed = sum.opposition = sum.oncoming = sum.head_on = sum.leftwards = w_splat(0.0f);
    STAGE
    for (int k = 0; k < NEIGHBOURS; k++)
        sum = with_one_more(sum, me, others[k], direction, per_headway);
    if (MAY_USE(MODE_WALLS))
        sum = with_leavers(self, sum, me, direction, per_headway);

    /* Walls only turn it aside. If they held it back too, it would stop short of a narrow door. */
    wfloat hemmed_in = w_splat(0.0f), off_walls = w_splat(0.0f);
    for (int k = NEIGHBOURS; k < me.others && k < NEIGHBOURS + 2; k++) {
        wfloat close = closeness(others[k], WALL_GAP);
        hemmed_in = w_fma(close, others[k].distance, hemmed_in);
        off_walls = w_fma(close, v_cross(others[k].offset, me.way), off_walls);
    }
    room_ahead room;
    room.speed = w_max(w_min(sum.gap_speed, speed_in_crowd(sum, hemmed_in, per_headway)), CREEP_SPEED);
    wfloat spreading = SPREADING * w_max(1.0f - room.speed / (SPREADING_UNTIL * me.speed), 0.0f);
    wfloat aside = w_fma(sum.leftwards, spreading, sum.head_on * (-SIDE_DRIFT * me.side));
    room.aside = w_fma(off_walls, WALL_SPACING_SPEED, w_select(i_has(me.flags, FLAG_GUIDED), 0.0f, aside));
    room.opposed = m_and(w_less(OPPOSED_FROM, sum.opposition), w_less(room.speed, me.speed));
    return room;
}

#endif
