/* The step of those who decide nothing in it.
 *
 * People decide about ten times a second, however short the step is. A decision settles the whole period: it ends with
 * the contact passes, on the places that everybody would reach by the next one. In the steps between they coast there
 * in a straight line, held only by walls. So a crowd walks the same at every step length, and the short steps of a game
 * are cheap. The velocity is all that has to be remembered.
 *
 * Whoever heeds nobody needs no decision, and follows its wish at every step: a ghost, a driven agent, and one who does
 * not avoid while nobody is within its reach. */
#ifndef COMPUTE_KERNELS_COAST_H
#define COMPUTE_KERNELS_COAST_H

#include "compute/kernels/walk.h"

/* With no contact passes to come, the next place is free to hold the height. */
KERNEL void put_straight_move(batch_ref self, wvec3 position, wvec3 velocity, wvec wish, wint avoid) {
    wvec3 place = v3_step(position, velocity, w_splat(CONSTANT(dt)));
    turn_heading(self, v3_flat(velocity), wish, avoid);
    put_place(self, v3_flat(place));
    put_next_place(self, v_make(place.z, place.z));
}

KERNEL void coast_kernel(batch_ref self) {
    wquad motion = own_quad(self, PLANE_MOTION);
    wint flags = own_ints(self, PLANE_BODY).w;
    wint avoid = table_ints(self, TABLE_RULES, style_of(self, own_ints(self, PLANE_TAG).z) + STYLE_MODE).x;
    wvec3 wish = v3_head(own_quad(self, PLANE_WISH));
    wvec3 decided = v3_lift(v_tail(motion), CONSTANT(airborne) != 0 ? own_quad(self, PLANE_AIR).y : w_splat(0.0f));
    wmask heedless =
        m_or(i_has(flags, FLAG_GHOST | FLAG_DRIVEN), m_but(i_equal(avoid, AVOID_NONE), i_has(flags, FLAG_JOSTLED)));
    wish = v3_select(i_has(flags, FLAG_DRIVEN), wish, v3_limit(wish, w_splat(CONSTANT(top_speed))));
    put_note(self, route_notes(self) | i_select(i_has(flags, FLAG_FLYING | FLAG_DRIVEN), 0, NOTE_NEAR_WALL) |
                       i_select(heedless, 0, NOTE_COASTING | (flags & FLAGS_FROM_NOTES)));
    put_straight_move(self, v3_lift(v_head(motion), own_height(self)), v3_select(heedless, wish, decided),
                      v3_flat(wish), i_select(heedless, AVOID_NONE, avoid));
}

#endif
