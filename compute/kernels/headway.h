/* Headway: people keep a time gap to whoever is in their way, and slow down where it is crowded ahead. LTA alone lets a
 * dense crowd walk at nearly full speed. The gap sets the flow through a door, beyond which there is room; the crowding
 * sets the lower flow along a corridor. docs/validation.md has the measurements that the constants were fitted to.
 *
 * Lengths without a unit are in touching distances, so wider bodies keep wider gaps. */
#ifndef COMPUTE_KERNELS_HEADWAY_H
#define COMPUTE_KERNELS_HEADWAY_H

#include "compute/kernels/surroundings.h"

#define SHOULDER TUNE(0, 0.8f)   /* How far from the line of travel somebody is in the way. */
#define STANDSTILL TUNE(1, 0.8f) /* The spacing at which the allowed speed is zero. */
#define SHUFFLE TUNE(2, 0.05f)   /* m/s: allowed at any gap, or a jam would never clear. */
#define BRUSH_PAST                                                                                                     \
    TUNE(3, 0.9f)              /* m/s: allowed against somebody who walks the other way, or two-way flow would lock. */
#define LEANING TUNE(4, 0.01f) /* m: at this overlap a walker stops pressing on. */
#define ONCOMING_COSINE TUNE(5, -0.5f)
#define CLOSING_SHARE                                                                                                  \
    TUNE(6, 0.5f)           /* Of a gap: what one walker may take in a step, as the other may take the rest.           \
                             */
#define TRUST TUNE(7, 0.5f) /* The share of its speed that somebody walking away is counted on to keep. */
#define CROWDING_RANGE TUNE(8, 3.75f)
#define FREE_LENGTH TUNE(9, 0.65f)  /* m: the room ahead of a walker at a crowding of 1, */
#define BODY_LENGTH TUNE(10, 0.22f) /* m: less this. */
#define ELBOW_GAP TUNE(11, 0.3f)    /* Walkers ease away from those who are closer than this, */
#define ELBOW_SPEED TUNE(12, 0.2f)  /* m/s: this fast when they touch. */
#define SIDESTEP TUNE(13, 0.2f)     /* m/s: a walker who is wholly blocked edges to the right. */
#define ONCOMING_CROWDING TUNE(14, 0.5f)

RECORD(room_ahead) {
    wfloat speed;  /* The greatest that is allowed. */
    wmask opposed; /* Somebody in the way is oncoming, or is opposed in turn. */
};

KERNEL room_ahead room_along(batch_ref self, walker me, const other others[OTHERS], neighbour_list neighbours,
                             wvec direction, wfloat per_headway) {
    room_ahead room;
    room.opposed = m_none();
    wfloat allowed = w_splat(FAR), crowding = w_splat(TINY);
    for (int k = 0; k < NEIGHBOURS; k++) {
        other it = others[k];
        wvec offset = v_into_frame(it.offset, direction);
        wvec their_wish = v_head(their_quad(self, PLANE_WISH, neighbours.index[k]));
        wfloat along = v_dot(their_wish, direction);
        wmask oncoming =
            w_less(along * w_abs(along), (-ONCOMING_COSINE * ONCOMING_COSINE) * v_dot(their_wish, their_wish));
        wmask in_way = m_and(w_less(0.0f, offset.x), w_less(w_abs(offset.y), SHOULDER * it.touching));
        wfloat speed =
            w_max((it.distance - STANDSTILL * it.touching) * per_headway, w_select(oncoming, BRUSH_PAST, SHUFFLE));
        allowed = w_select(in_way, w_min(allowed, speed), allowed);
        wmask hindering = m_and(in_way, w_less(speed, me.speed));
        room.opposed = m_or(room.opposed, m_and(hindering, m_or(oncoming, i_has(it.flags, FLAG_OPPOSED))));

        wfloat nearness = w_max(w_fma(it.per_touching, -1.0f / CROWDING_RANGE, it.nearness), 0.0f);
        crowding = w_fma(w_max(offset.x, 0.0f) * nearness, w_select(oncoming, ONCOMING_CROWDING, 1.0f), crowding);
    }
    room.speed = w_min(allowed, w_max((FREE_LENGTH / crowding - BODY_LENGTH) * per_headway, TUNE(15, 0.1f)));
    return room;
}

/* The small velocity by which a walker makes room for itself. Without it a jam sets like a crystal. */
KERNEL wvec elbowing(walker me, const other others[OTHERS], room_ahead room) {
    wfloat blocked = w_select(room.opposed, w_max(1.0f - room.speed / me.speed, 0.0f), 0.0f);
    wvec sum = v_scale(v_left(me.way), -SIDESTEP * blocked);
    for (int k = 0; k < NEIGHBOURS; k++) {
        other it = others[k];
        wfloat closeness = w_max((1.0f + 1.0f / ELBOW_GAP) * it.nearness - (1.0f / ELBOW_GAP) * it.per_touching, 0.0f);
        sum = v_step(sum, it.offset, -ELBOW_SPEED * closeness);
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
