/* The nearest neighbours of a batch of walkers, as compute/kernels/neighbours.h defines them, in a third of the time.
 *
 * That file shows every candidate to every lane. Here lane l looks at walker first + l + shift, which is one unaligned
 * load from the line-up, so each lane sees little but its own part of each row of cells. The keys of eight shifts are
 * sorted among themselves and then merged with the best so far, which takes half the comparisons of inserting them. */
#ifndef COMPUTE_CPU_SCAN_H
#define COMPUTE_CPU_SCAN_H

#include "compute/cpu/batch.h"
#include "compute/kernels/neighbours.h"

enum { SCAN_BLOCK = NEIGHBOURS, MOST_SHIFTS = LABEL_MASK + 1 + SCAN_BLOCK + 4 * LANES };

/* A walker is not its own neighbour, so turns count the shifts with 0 left out. These runs of turns are ascending and
 * apart. A candidate's label is its place in all of them together. */
typedef struct turn_list {
    int begin[SPANS], end[SPANS];
    int count, total;
} turn_list;

#define shift_of(turn) ((turn) + 1 + ((turn) >> 31))

KERNEL void add_shifts(turn_list *turns, int begin, int end) {
    begin -= begin > 0;
    end -= end > 0;
    int last = turns->count - 1;
    if (last >= 0 && begin < turns->end[last])
        begin = turns->end[last];
    if (begin >= end)
        return;
    turns->begin[turns->count] = begin;
    turns->end[turns->count++] = end;
    turns->total += end - begin;
}

/* The last run goes on to the end of its block. */
KERNEL void list_shifts(const turn_list *turns, int32_t shifts[MOST_SHIFTS]) {
    for (int run = 0; run < turns->count; shifts += turns->end[run] - turns->begin[run], run++) {
        wint turn = i_lane_numbers() + turns->begin[run];
        for (int k = 0; k < turns->end[run] - turns->begin[run] + SCAN_BLOCK || k < 4 * LANES;
             k += LANES, turn += LANES)
            ints_store_some(shifts + k, shift_of(turn), LANES);
    }
}

KERNEL turn_list turns_of(batch_ref self, wvec position) {
    turn_list turns;
    turns.count = turns.total = 0;
    wint cells = cell_at(self, position);
    row_list rows = rows_around(self, cells);
    if (rows.start[SPANS - 1] + rows.width > GRID(mask) + 1 || rows.width == GRID(mask) + 1) {
        span_list spans = candidate_spans(self, LAYER_WALKERS, position);
        for (int s = 0; s < SPANS; s++)
            if (spans.begin[s] < spans.end[s])
                add_shifts(&turns, spans.begin[s] - (self->first + self->count - 1), spans.end[s] - self->first);
        return turns;
    }
    cells -= i_in_first_lane(cells);
    bool near = i_in_last_lane(cells) < 2 * LANES;
    UNROLLED
    for (int s = 1; s < SPANS; s++) {
        const int32_t *starts = self->job->cells + rows.start[s];
        __builtin_prefetch(starts + 4 * LANES);
        wint begin = ints_look_up(starts, cells, near);
        wint end = ints_look_up(starts + 2 * COLUMNS_IN_SIGHT + 1, cells, near);
        add_shifts(&turns, i_least(begin - own_index(self)), i_greatest(end - own_index(self)));
    }
    return turns;
}

KERNEL void put_in_order(wint keys[NEIGHBOURS], int low, int high) {
    wint least = i_min(keys[low], keys[high]);
    keys[high] = i_max(keys[low], keys[high]);
    keys[low] = least;
}

/* Batcher's network of 19 comparisons. */
KERNEL void sort_keys(wint keys[NEIGHBOURS]) {
    static const int pairs[19][2] = {{0, 1}, {2, 3}, {0, 2}, {1, 3}, {1, 2}, {4, 5}, {6, 7}, {4, 6}, {5, 7}, {5, 6},
                                     {0, 4}, {1, 5}, {2, 6}, {3, 7}, {2, 4}, {3, 5}, {1, 2}, {3, 4}, {5, 6}};
    _Pragma("GCC unroll 19") for (int pair = 0; pair < 19; pair++) put_in_order(keys, pairs[pair][0], pairs[pair][1]);
}

/* The lesser halves of an ascending and a descending list rise and then fall, which three rounds put in order. */
KERNEL void merge_keys(wint best[NEIGHBOURS], const wint sorted[NEIGHBOURS]) {
    UNROLLED
    for (int k = 0; k < NEIGHBOURS; k++)
        best[k] = i_min(best[k], sorted[NEIGHBOURS - 1 - k]);
    UNROLLED
    for (int round = 2; round >= 0; round--) {
        UNROLLED
        for (int k = 0; k < NEIGHBOURS; k++)
            if (!(k & 1 << round))
                put_in_order(best, k, k + (1 << round));
    }
}

KERNEL wfloat lined_up(const float *line, int index) {
    wfloat lanes;
    memcpy(&lanes, line + index, sizeof lanes);
    return lanes;
}

/* `traits` is a constant, so each use is a loop of its own. Where nobody has a party, any words will do for theirs. */
KERNEL void scan_turns(batch_ref self, observer eye, const int32_t *shifts, int count, int traits,
                       wint best[NEIGHBOURS]) {
    const cpu_job *job = self->job;
    const float *x = job->line.x + self->first, *y = job->line.y + self->first;
    const float *radius = job->line.radius + self->first,
                *party = (job->line.party ? job->line.party : job->line.radius) + self->first;
    wint label = i_splat(0);
    for (const int32_t *end = shifts + count; shifts < end; shifts += SCAN_BLOCK) {
        wint keys[SCAN_BLOCK];
        UNROLLED
        for (int k = 0; k < SCAN_BLOCK; k++, label += 1) {
            int shift = shifts[k];
            wvec offset = v_sub(v_make(lined_up(x, shift), lined_up(y, shift)), eye.position);
            wint theirs = traits & SIGHT_PARTIES ? w_bits(lined_up(party, shift)) : i_splat(0);
            wfloat size = traits & SIGHT_ANY_RADIUS ? lined_up(radius, shift) : w_splat(CONSTANT(widest));
            keys[k] = candidate_key(self, eye, offset, v_dot(offset, offset), size, theirs, label, traits);
        }
        sort_keys(keys);
        merge_keys(best, keys);
    }
}

/* Asks for what the coming batches will read of these neighbours. */
KERNEL void prefetch_neighbours(batch_ref self, int first) {
    prefetch_planes(self, PLANE_BIT(PLANE_MOTION) | PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_WISH), first + LANES);
    __builtin_prefetch(self->job->line.x + first + 3 * LANES);
    __builtin_prefetch(self->job->line.y + first + 3 * LANES);
}

/* False if there are more candidates than labels. */
KERNEL bool scan_neighbours(batch_ref self, observer eye, neighbour_list *found) {
    turn_list turns = turns_of(self, eye.position);
    if (turns.total > LABEL_MASK + 1)
        return false;
    int32_t shifts[MOST_SHIFTS];
    list_shifts(&turns, shifts);
    if (self->job->row_length > 0 && turns.count > 0)
        prefetch_neighbours(self, self->first + turns.end[turns.count - 1]);
    wint best[NEIGHBOURS];
    for (int k = 0; k < NEIGHBOURS; k++)
        best[k] = i_splat(NO_KEY);
    bool half_views = !m_any(i_unequal(w_bits(eye.view_cosine), 0));
    if (!half_views)
        scan_turns(self, eye, shifts, turns.total, SIGHT_ALL, best);
    else if (self->job->parties)
        scan_turns(self, eye, shifts, turns.total, SIGHT_PARTIES | SIGHT_ANY_RADIUS, best);
    else if (!are_alike(self))
        scan_turns(self, eye, shifts, turns.total, SIGHT_ANY_RADIUS, best);
    else
        scan_turns(self, eye, shifts, turns.total, 0, best);

    wint turn[NEIGHBOURS];
    UNROLLED
    for (int k = 0; k < NEIGHBOURS; k++)
        turn[k] = best[k] & LABEL_MASK;
    for (int run = 0, label = 0; run < turns.count; label += turns.end[run] - turns.begin[run], run++) {
        int gap = turns.begin[run] - (run > 0 ? turns.end[run - 1] : 0);
        UNROLLED
        for (int k = 0; k < NEIGHBOURS; k++)
            turn[k] = i_select(i_less(best[k] & LABEL_MASK, label), turn[k], turn[k] + gap);
    }
    wint lanes = i_lane_numbers() + self->first;
    UNROLLED
    for (int k = 0; k < NEIGHBOURS; k++)
        found->index[k] = i_select(i_equal(best[k], NO_KEY), own_index(self), lanes + shift_of(turn[k]));
    return true;
}

/* Testing every candidate against the walls is expensive, so it is done only after one of the nearest proves hidden,
 * and only round the lanes for which it does. */
KERNEL neighbour_list walkers_neighbours(batch_ref self, observer eye) {
    neighbour_list nearest = {0};
    wmask hidden = scan_neighbours(self, eye, &nearest) ? m_none() : m_not(m_none());
    for (int k = 0; k < NEIGHBOURS && eye.walls.rounds > 0; k++) {
        wvec offset = v_sub(v_head(their_quad(self, PLANE_MOTION, nearest.index[k])), eye.position);
        hidden = m_or(hidden, behind_wall(self, eye.walls, eye.position, offset));
    }
    if (!m_any(hidden))
        return nearest;
    int first = __builtin_ctz(m_lanes(hidden)), last = 31 - __builtin_clz(m_lanes(hidden));
    wvec ends = v_make(w_splat(eye.position.x[last]), w_splat(eye.position.y[last]));
    ends.x[0] = eye.position.x[first];
    ends.y[0] = eye.position.y[first];
    neighbour_list in_sight = rank_candidates(self, eye, candidate_spans(self, LAYER_WALKERS, ends), 1);
    UNROLLED
    for (int k = 0; k < NEIGHBOURS; k++)
        nearest.index[k] = i_select(hidden, in_sight.index[k], nearest.index[k]);
    return nearest;
}

/* Notes where the batch's walkers stand, for the scan. */
KERNEL void line_up(batch_ref self) {
    const cpu_job *job = self->job;
    wquad motion = own_quad(self, PLANE_MOTION), body = own_quad(self, PLANE_BODY);
    put_words(self, job->line.x, w_bits(motion.x));
    put_words(self, job->line.y, w_bits(motion.y));
    put_words(self, job->line.radius, w_bits(body.x));
    if (self->job->parties)
        put_words(self, job->line.party, w_bits(body.z));
    wmask unalike = m_or(m_or(w_less(body.x, CONSTANT(widest)), i_has(w_bits(body.w), FLAG_DRIVEN)),
                         i_unequal(w_bits(body.y), one_agent_word(self, PLANE_BODY, 0, 1)));
    if (m_any(unalike) && !atomic_load_explicit(job->line.unalike, memory_order_relaxed))
        atomic_store_explicit(job->line.unalike, true, memory_order_relaxed);
}

#endif
