/* The nearest neighbours who are in view or within reach, and not behind a wall.
 *
 * Each candidate is broadcast to all lanes and passed through a min/max insertion network. A key is the candidate's
 * rank with a label in its low bits, so the network carries who it is for free. Labels ascend with the index, which
 * breaks ties the same way at every width. */
#ifndef COMPUTE_KERNELS_NEIGHBOURS_H
#define COMPUTE_KERNELS_NEIGHBOURS_H

#include "compute/kernels/cells.h"
#include "compute/kernels/segments.h"

#define LABEL_MASK 1023 /* The first NEIGHBOURS labels stand for those found in earlier runs. */
#define NO_KEY 0x7ffffc00

/* What a key must allow for. Leaving out what does not apply changes no key. */
#define SIGHT_PARTIES 1
#define SIGHT_ANY_VIEW 2 /* Other than 180 degrees. */
#define SIGHT_ANY_RADIUS 4
#define SIGHT_ALL 7

/* Who is looking, and for whom. */
RECORD(observer) {
    wvec position, heading;
    wfloat z;
    wfloat reach;        /* Own radius plus the gap that two bodies can close in a step, m. */
    wfloat range_square; /* m^2 */
    wfloat view_cosine;  /* Of half the field of view. */
    wint party;          /* Never 0, which stands for no party. */
    segment_list walls;
    wfloat wall_square; /* Of the distance to the nearest. */
    int layer;
};

/* Nearest first. A lane that has found fewer holds its own index in the rest. */
RECORD(neighbour_list) {
    wint index[NEIGHBOURS];
};

RECORD(ranking) {
    wint key[NEIGHBOURS];
    neighbour_list found;
};

KERNEL wmask in_view(observer eye, wvec offset, wfloat square, int traits) {
    return w_at_most((traits & SIGHT_ANY_VIEW) != 0 ? eye.view_cosine * w_sqrt(square) : w_splat(0.0f),
                     v_dot(offset, eye.heading));
}

/* Without a sort, candidates from every layer come by. */
KERNEL int in_layer(batch_ref self, int layer, int candidate) {
    int wanted = layer == LAYER_FLYERS ? FLAG_FLYING : 0;
    return (one_agent_word(self, PLANE_BODY, candidate, 3) & (FLAG_GONE | FLAG_FLYING | FLAG_GHOST)) == wanted ? 1 : 0;
}

/* Ranks by the square of the distance less that of the reach, so a wide body that touches beats a slim one nearby. */
KERNEL wint candidate_key(batch_ref self, observer eye, wvec offset, wfloat square, wfloat radius, wint party,
                          wint label, int traits) {
    wfloat reach = eye.reach + radius;
    wfloat rank = square + w_fma(-reach, reach, CONSTANT(rank_floor));
    wmask noticed = in_view(eye, offset, square, traits);
    if ((traits & SIGHT_PARTIES) != 0)
        noticed = m_or(noticed, i_equal(eye.party, party));
    noticed = m_or(m_and(noticed, w_less(square, eye.range_square)), w_less(rank, CONSTANT(rank_floor)));
    return i_select(noticed, (w_bits(rank) & ~LABEL_MASK) | label, NO_KEY);
}

KERNEL wint key_of_agent(batch_ref self, observer eye, int candidate, wvec offset, wint label) {
    wfloat square = v_dot(offset, offset);
    if (eye.layer == LAYER_FLYERS) {
        wfloat rise = one_agent_quad(self, PLANE_AIR, candidate).x - eye.z;
        square = w_fma(rise, rise, square);
    }
    wint key = candidate_key(self, eye, offset, square, one_agent_quad(self, PLANE_BODY, candidate).x,
                             i_splat(one_agent_word(self, PLANE_BODY, candidate, 2)), label, SIGHT_ALL);
    return i_select(i_equal(own_index(self), candidate), NO_KEY, key);
}

/* Turns the labels of the run that began at `begin` into indices, and frees the labels for the next run. */
KERNEL ranking relabelled(batch_ref self, ranking best, int begin) {
    neighbour_list earlier = best.found;
    UNROLLED
    for (int k = 0; k < NEIGHBOURS; k++) {
        wint label = best.key[k] & LABEL_MASK;
        wint index = label + (begin - NEIGHBOURS);
        UNROLLED
        for (int e = 0; e <= k; e++)
            index = i_select(i_equal(label, e), earlier.index[e], index);
        wmask empty = i_equal(best.key[k], NO_KEY);
        best.found.index[k] = i_select(empty, own_index(self), index);
        best.key[k] = i_select(empty, NO_KEY, (best.key[k] & ~LABEL_MASK) | k);
    }
    return best;
}

KERNEL neighbour_list rank_candidates(batch_ref self, observer eye, span_list spans, int mind_walls) {
    ranking best;
    UNROLLED
    for (int k = 0; k < NEIGHBOURS; k++) {
        best.key[k] = i_splat(NO_KEY);
        best.found.index[k] = own_index(self);
    }
    const int run = LABEL_MASK + 1 - NEIGHBOURS;
    ROLLED
    for (int s = 0; s < SPANS; s++) {
        for (int begin = spans.begin[s]; begin < spans.end[s]; begin += run) {
            int end = spans.end[s] < begin + run ? spans.end[s] : begin + run;
            wint label = i_splat(NEIGHBOURS - 1);
            for (int candidate = begin; candidate < end; candidate++) {
                label = label + 1;
                if (!is_sorted(self) && in_layer(self, eye.layer, candidate) == 0)
                    continue;
                wvec offset = v_sub(v_head(one_agent_quad(self, PLANE_MOTION, candidate)), eye.position);
                wint key = key_of_agent(self, eye, candidate, offset, label);
                if (mind_walls != 0) {
                    if (!m_any(i_less(key, best.key[NEIGHBOURS - 1])))
                        continue;
                    key = i_select(behind_wall(self, eye.walls, eye.position, offset), NO_KEY, key);
                }
                UNROLLED
                for (int k = NEIGHBOURS - 1; k > 0; k--)
                    best.key[k] = i_min(best.key[k], i_max(best.key[k - 1], key));
                best.key[0] = i_min(best.key[0], key);
            }
            best = relabelled(self, best, begin);
        }
    }
    return best.found;
}

#endif
