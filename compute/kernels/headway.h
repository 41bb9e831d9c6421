/* Headway: people keep a time gap to whoever is in their way, and slow down where it is crowded ahead. LTA alone lets a
 * dense crowd walk at nearly full speed. The gap sets the flow through a door, beyond which there is room; the crowding
 * sets the lower flow along a corridor. docs/validation.md has the measurements that the constants were fitted to.
 *
 * Lengths without a unit are in touching distances, so wider bodies keep wider gaps. */
#ifndef COMPUTE_KERNELS_HEADWAY_H
#define COMPUTE_KERNELS_HEADWAY_H

#include "compute/kernels/surroundings.h"

#define SHOULDER TUNE(0, 0.68f)   /* How far from the line of travel somebody is in the way. */
#define STANDSTILL TUNE(1, 0.97f) /* The spacing at which the allowed speed is zero. */
#define SHUFFLE TUNE(2, 0.055f)   /* m/s: allowed at any gap, or a jam would never clear. */
#define BRUSH_PAST                                                                                                     \
    TUNE(3, 0.9f) /* m/s: allowed against somebody who walks the other way, or two-way flow would lock. */
#define EXCUSE_ME TUNE(19, 0.3f) /* m/s: allowed against somebody who has arrived, and may make way. */
#define LEANING TUNE(4, 0.01f)   /* m: at this overlap a walker stops pressing on. */
#define ONCOMING_COSINE TUNE(5, -0.5f)
#define CLOSING_SHARE                                                                                                  \
    TUNE(6, 0.5f)                     /* Of a gap: what one walker may take in a step, as the other may take the rest. \
                                       */
#define TRUST TUNE(7, 0.2f)           /* The share of its speed that somebody walking away is counted on to keep. */
#define ANTICIPATION TUNE(16, 2.35f)  /* s: lets a queue follow its head through a door without first opening up. */
#define SLOWEST_CROWD TUNE(15, 0.08f) /* m/s */
#define CROWDING_RANGE TUNE(8, 4.1f)
#define FREE_LENGTH TUNE(9, 1.1f)    /* m: the room ahead of a walker at a crowding of 1, */
#define BODY_LENGTH TUNE(10, 0.205f) /* m: less this. */
#define ELBOW_GAP TUNE(11, 0.57f)    /* Walkers ease away from those who are closer than this, */
#define ELBOW_SPEED TUNE(12, 0.135f) /* m/s: this fast when they touch. */
#define WALL_GAP TUNE(37, 0.85f)
#define WALL_ELBOW_SPEED TUNE(38, 0.47f)
#define COURTESY_GAP 0.6f
#define COURTESY_SPEED 0.6f
#define SIDESTEP TUNE(13, 0.2f) /* m/s: a walker who is wholly blocked edges to the right. */
#define ONCOMING_CROWDING TUNE(14, 0.5f)

RECORD(room_ahead) {
    wfloat speed;  /* The greatest that is allowed. */
    wmask opposed; /* Somebody in the way is oncoming, or is opposed in turn. */
};

KERNEL room_ahead room_along(batch_ref self, walker me, const other others[OTHERS], neighbour_list neighbours,
                             wvec direction, wfloat per_headway) {
    room_ahead room;
    room.opposed = m_none();
    /* A speed v is allowed if, after the anticipation time, the room left is v times the headway. */
    wfloat per_time = per_headway / w_fma(per_headway, ANTICIPATION, 1.0f);
    wfloat allowed = w_splat(FAR), crowding = w_splat(TINY), crowd_speed = w_splat(0.0f);
    ROLLED
    for (int k = 0; k < NEIGHBOURS; k++) {
        other it = others[k];
        wvec offset = v_into_frame(it.offset, direction);
        wvec their_wish = v_head(their_quad(self, PLANE_WISH, neighbours.index[k]));
        wfloat along = v_dot(their_wish, direction), receding = w_max(v_dot(it.velocity, direction), 0.0f);
        wmask oncoming =
            w_less(along * w_abs(along), (-ONCOMING_COSINE * ONCOMING_COSINE) * v_dot(their_wish, their_wish));
        wmask in_way = m_and(w_less(0.0f, offset.x), w_less(w_abs(offset.y), SHOULDER * it.touching));
        wfloat least = w_select(oncoming, BRUSH_PAST, w_select(i_has(it.flags, FLAG_ARRIVED), EXCUSE_ME, SHUFFLE));
        wfloat gap = w_fma(it.touching, -STANDSTILL, it.distance);
        wfloat speed = w_max(w_fma(receding, ANTICIPATION, gap) * per_time, least);
        allowed = w_select(in_way, w_min(allowed, speed), allowed);
        wmask hindering = m_and(in_way, w_less(speed, me.speed));
        room.opposed = m_or(room.opposed, m_and(hindering, m_or(oncoming, i_has(it.flags, FLAG_OPPOSED))));

        wfloat nearness = w_max(w_fma(it.per_touching, -1.0f / CROWDING_RANGE, it.nearness), 0.0f);
        wfloat weight = w_max(offset.x, 0.0f) * nearness * w_select(oncoming, ONCOMING_CROWDING, 1.0f);
        crowding = crowding + weight;
        crowd_speed = w_fma(weight, receding, crowd_speed);
    }
    wfloat length = w_fma(crowd_speed, ANTICIPATION, FREE_LENGTH) / crowding - BODY_LENGTH;
    room.speed = w_min(allowed, w_max(length * per_time, SLOWEST_CROWD));
    return room;
}

/* From 1 at touching to 0 at this gap, over the distance. */
KERNEL wfloat closeness(other it, float gap) {
    return w_max(w_fma(it.nearness, 1.0f + 1.0f / gap, (-1.0f / gap) * it.per_touching), 0.0f);
}

/* The small velocity by which a walker makes room for itself. Without it a jam sets like a crystal. */
KERNEL wvec elbowing(walker me, const other others[OTHERS], room_ahead room) {
    wfloat blocked = w_select(room.opposed, w_max(1.0f - room.speed / me.speed, 0.0f), 0.0f);
    wvec sum = v_scale(v_left(me.way), -SIDESTEP * blocked);
    for (int k = 0; k < NEIGHBOURS; k++)
        sum = v_step(sum, others[k].offset, -ELBOW_SPEED * closeness(others[k], ELBOW_GAP));
    /* Walls only turn it aside. If they held it back too, it would stop short of a narrow door. */
    wvec aside = v_left(me.way);
    for (int k = NEIGHBOURS; k < me.others; k++)
        sum = v_step(sum, aside, -WALL_ELBOW_SPEED * closeness(others[k], WALL_GAP) * v_dot(others[k].offset, aside));
    return sum;
}

/* Whoever has arrived in a region steps aside for those who still want to get in, or the first would bar the way. */
KERNEL wvec making_way(const other others[OTHERS]) {
    wvec sum = v_zero();
    ROLLED
    for (int k = 0; k < NEIGHBOURS; k++) {
        wfloat speed = w_select(i_has(others[k].flags, FLAG_ARRIVED), ELBOW_SPEED, COURTESY_SPEED);
        sum = v_step(sum, others[k].offset, -speed * closeness(others[k], COURTESY_GAP));
    }
    return sum;
}

/* Takes out of a velocity what would press the walker deep into a neighbour. Since everybody stops pressing at a
 * slight overlap, pressure cannot build up through a crowd beyond what the contact passes undo. */
KERNEL wvec without_pressing(batch_ref self, walker me, const other others[OTHERS], wvec velocity) {
    for (int k = me.others - 1; k >= 0; k--) {
        other it = others[k];
        wvec normal = v_scale(it.offset, it.nearness);
        wfloat room = w_max(it.distance - it.touching + LEANING, 0.0f) * (CLOSING_SHARE / CONSTANT(dt));
        wfloat excess = v_dot(velocity, normal) - w_max(v_dot(it.velocity, normal), 0.0f) * TRUST - room;
        velocity = v_step(velocity, normal, -w_max(excess, 0.0f));
    }
    return velocity;
}

#endif
