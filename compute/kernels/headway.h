/* Headway: people keep a time gap to whoever is in their way. LTA alone lets a dense crowd walk at nearly full speed;
 * this cap gives the measured fall of speed with density and the measured flow through doors. */
#ifndef COMPUTE_KERNELS_HEADWAY_H
#define COMPUTE_KERNELS_HEADWAY_H

#include "compute/kernels/surroundings.h"

#define SHOULDER TUNE(0, 0.8f)   /* In touching distances: how far from the line of travel somebody is in the way. */
#define STANDSTILL TUNE(1, 0.8f) /* In touching distances: the spacing at which the allowed speed is zero. */
#define SHUFFLE TUNE(2, 0.1f)    /* m/s: allowed at any gap, or a jam would never clear. */
#define BRUSH_PAST                                                                                                     \
    TUNE(3, 0.9f)              /* m/s: allowed against somebody who walks the other way, or two-way flow would lock. */
#define LEANING TUNE(4, 0.02f) /* m: at this overlap a walker stops pressing on. */

/* The greatest speed along the unit vector `direction`. */
KERNEL wfloat headway_speed(batch_ref self, surroundings around, neighbour_list neighbours, wvec direction,
                            wfloat per_headway) {
    wfloat allowed = w_splat(FAR);
    for (int k = 0; k < NEIGHBOURS; k++) {
        other it = around.others[k];
        wvec offset = v_into_frame(it.offset, direction);
        wmask in_way = m_and(w_less(0.0f, offset.x), w_less(w_abs(offset.y), SHOULDER * it.touching));
        if (!m_any(in_way))
            continue;
        wvec their_wish = v_head(their_quad(self, PLANE_WISH, neighbours.index[k]));
        wmask oncoming = w_less(v_dot(their_wish, direction), TUNE(5, -0.5f) * v_length(their_wish));
        wfloat speed =
            w_max((it.distance - STANDSTILL * it.touching) * per_headway, w_select(oncoming, BRUSH_PAST, SHUFFLE));
        allowed = w_select(in_way, w_min(allowed, speed), allowed);
    }
    return allowed;
}

/* Takes out of a velocity what would press the walker deep into a neighbour. Since everybody stops pressing at a
 * slight overlap, pressure cannot build up through a crowd beyond what the contact passes undo. */
KERNEL wvec without_pressing(batch_ref self, surroundings around, wvec velocity) {
    for (int k = NEIGHBOURS - 1; k >= 0; k--) {
        other it = around.others[k];
        wvec normal = v_scale(it.offset, 1.0f / it.distance);
        wfloat room = w_max(it.distance - it.touching + LEANING, 0.0f) * (TUNE(6, 0.5f) / CONSTANT(dt));
        wfloat excess = v_dot(velocity, normal) - w_max(v_dot(it.velocity, normal), 0.0f) * TUNE(7, 0.5f) - room;
        velocity = v_step(velocity, normal, -w_max(excess, 0.0f));
    }
    return velocity;
}

#endif
