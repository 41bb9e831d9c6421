/* How dense and how broad the crowd is round a walker, from which the runtime tells how far it spreads from a corner.
 *
 * Walkers are counted in small squares. Four by four of those make a large square, which is one quad with a byte for
 * each. Far squares may share a quad, and a count of over 255 spills into the next; neither does much harm. */
#ifndef COMPUTE_KERNELS_CROWD_SAMPLING_H
#define COMPUTE_KERNELS_CROWD_SAMPLING_H

#include "compute/kernels/arithmetic.h"

#define SQUARES_TO_EDGE 65536.0f /* From the origin to beyond the end of the world. */
#define BROAD_CROWD 50           /* Walkers in a large square, from which the crowd's extent is measured. */

RECORD(small_square) {
    wint large;       /* Its quad. */
    wint row, column; /* Within that. */
};

/* Whether it walks to something other than along a field, and nothing else steers it. */
KERNEL wmask is_under_way(batch_ref self, wint flags) {
    wint target = own_ints(self, PLANE_TAG).w;
    wmask bound = m_but(i_unequal(target, 0), i_equal(table_ints(self, TABLE_RULES, target).x, TARGET_FIELD));
    return m_but(m_or(bound, i_has(flags, FLAG_POINT)),
                 i_has(flags, FLAG_GONE | FLAG_ARRIVED | FLAG_FLYING | FLAG_GIVEN));
}

KERNEL wint square_along(wfloat coordinate) {
    return w_to_int(w_clamp(w_fma(coordinate, 1.0f / SMALL_SQUARE, SQUARES_TO_EDGE), 0.0f, 2.0f * SQUARES_TO_EDGE));
}

KERNEL small_square square_at(batch_ref self, wvec position) {
    wint column = square_along(position.x), row = square_along(position.y);
    small_square it;
    it.large = (i_shift_right(i_times(row >> 2, GOLDEN_RATIO_BITS), 32 - CONSTANT(square_bits)) + (column >> 2)) &
               ((1 << CONSTANT(square_bits)) - 1);
    it.row = row & 3;
    it.column = column & 3;
    return it;
}

KERNEL void count_walker(batch_ref self, wmask counted, wvec position) {
    small_square it = square_at(self, position);
    add_to_squares(self, it.large * 4 + it.row, i_select(counted, i_shift_left(1, it.column * 8), 0));
}

KERNEL wint walkers_in_small(batch_ref self, small_square it) {
    return i_shift_right(square_word(self, it.large * 4 + it.row), it.column * 8) & 0xff;
}

KERNEL wint walkers_in_large(batch_ref self, small_square it) {
    wint pairs = i_splat(0);
    UNROLLED
    for (int row = 0; row < 4; row++) {
        wint bytes = square_word(self, it.large * 4 + row);
        pairs = pairs + (bytes & 0xff00ff) + (i_shift_right(bytes, 8) & 0xff00ff);
    }
    return (pairs & 0xffff) + (pairs >> 16);
}

/* How many small squares the crowd goes on for in a direction, without a break. */
KERNEL wint crowd_extent(batch_ref self, wmask unbroken, wvec position, wvec direction) {
    wint count = i_splat(0);
    for (int step = 0; step < MOST_SQUARES && m_any(unbroken); step++) {
        position = v_step(position, direction, w_splat(SMALL_SQUARE));
        unbroken = m_but(unbroken, i_less(walkers_in_small(self, square_at(self, position)), FULL_COMPANY));
        count = count + i_select(unbroken, 1, 0);
    }
    return count;
}

/* The SAMPLE_* bits of a notice. */
KERNEL wint crowd_sample(batch_ref self, wmask wanted, wvec position, wvec heading) {
    small_square own = square_at(self, position);
    wint others = i_min(i_max(walkers_in_small(self, own) - 1, 0), FULL_COMPANY);
    wint around = i_min(walkers_in_large(self, own), SAMPLE_MOST_AROUND);
    wmask broad = m_and(wanted, i_less(BROAD_CROWD, around));
    wint left = crowd_extent(self, broad, position, v_left(heading));
    wint right = crowd_extent(self, broad, position, v_scale(v_left(heading), w_splat(-1.0f)));
    return i_select(wanted,
                    others << SAMPLE_OTHERS_SHIFT | around << SAMPLE_AROUND_SHIFT | left << SAMPLE_LEFT_SHIFT |
                        right << SAMPLE_RIGHT_SHIFT,
                    0);
}

#endif
