/* How a kernel reaches memory on the CPU. A batch is a run of agents that are next to each other in the sorted order,
 * one in each lane. A short batch repeats its last agent in the spare lanes, so kernels never meet a bad index. */
#ifndef COMPUTE_CPU_BATCH_H
#define COMPUTE_CPU_BATCH_H

#include "compute/cpu/kernels.h"
#include "compute/cpu/wide.h"

enum { WALLS_KEPT = 48 };

typedef struct batch {
    wint index;
    const cpu_job *job;
    int first, count;
    wquad walls[WALLS_KEPT]; /* The segments that the kernel has gathered, so that it need not do so again. */
} batch;

typedef batch *batch_ref;

#define CONSTANT(name) (self->job->constants.name)
#define GRID(name) (self->job->grid.name)
#define MAY_USE(mode) (CONSTANT(modes) >> (mode)&1)
#define own_index(self) ((self)->index)
#define own_ints(self, plane) ints_of(own_quad(self, plane))
#define put_ints(self, plane, value) put_quad(self, plane, quad_of(value))
#define their_quad(self, plane, index) quads_gather((self)->job->planes[plane], index)
#define their_ints(self, plane, index) ints_of(their_quad(self, plane, index))
#define one_agent_quad(self, plane, index) quads_splat((self)->job->planes[plane] + (index))
#define one_agent_word(self, plane, index, word) ((self)->job->planes[plane][index].i[word])
#define table_quad(self, table, index) quads_look_up((self)->job->tables[table], index)
#define table_ints(self, table, index) ints_of(table_quad(self, table, index))
#define column_quad(self, table, slot) quads_gather((self)->job->tables[table], slot)
#define column_ints(self, table, slot) ints_of(column_quad(self, table, slot))
#define square_word(self, index) ints_gather((self)->job->squares, index)
#define rule_quad(self, index) quads_splat((self)->job->tables[TABLE_RULES] + (index))
#define rule_word(self, index, word) ((self)->job->tables[TABLE_RULES][index].i[word])
#define layer_base(self, layer) cpu_layer_base((self)->job, layer)
#define cell_start(self, cell) ((self)->job->cells[cell])
#define is_sorted(self) ((self)->job->cells != NULL)
#define are_alike(self) (!(self)->job->unalike)
#define agent_count(self) ((self)->job->count)
#define i_in_first_lane(a) ((a)[0])
#define i_in_last_lane(a) ((a)[LANES - 1])
#define is_kept(round) ((round) < WALLS_KEPT)
#define kept_wall(self, round) ((self)->walls[round])
#define keep_wall(self, round, wall) ((self)->walls[round] = (wall))

KERNEL void batch_start(batch *self, const cpu_job *job, int first, int end) {
    self->job = job;
    self->first = first;
    self->count = end - first < LANES ? end - first : LANES;
    self->index = i_min(i_lane_numbers() + first, end - 1);
}

KERNEL wquad own_quad(const batch *self, int plane) {
    const quad *quads = self->job->planes[plane];
    return __builtin_expect(self->count == LANES, 1) ? quads_load(quads + self->first)
                                                     : quads_gather(quads, self->index);
}

KERNEL void put_quad(const batch *self, int plane, wquad value) {
    wfloat quarters[4];
    quads_store((quad *)quarters, value);
    int32_t *to = self->job->planes[plane][self->first].i;
    UNROLLED
    for (int part = 0; part < 4; part++)
        ints_store_some(to + part * LANES, w_bits(quarters[part]), 4 * self->count - part * LANES);
}

/* Asks for a batch's worth of these planes (PLANE_BIT) from an agent on. */
KERNEL void prefetch_planes(const batch *self, unsigned planes, int first) {
    UNROLLED
    for (int plane = 0; plane < PLANE_AIR; plane++) {
        UNROLLED
        for (int i = 0; i < LANES; i += CACHE_LINE / sizeof(quad))
            if (planes & PLANE_BIT(plane))
                __builtin_prefetch(self->job->planes[plane] + first + i);
    }
}

KERNEL void add_to_squares(const batch *self, wint words, wint values) {
    for (int lane = 0; lane < self->count; lane++) {
        int32_t *word = self->job->squares + words[lane];
        if (self->job->shared)
            __atomic_fetch_add(word, values[lane], __ATOMIC_RELAXED);
        else
            *word = (int32_t)((uint32_t)*word + (uint32_t)values[lane]);
    }
}

/* Arrays of one word for each agent. Spare lanes read what follows the batch. */
KERNEL wint own_words(const batch *self, const void *words) {
    wint lanes;
    memcpy(&lanes, (const int32_t *)words + self->first, sizeof lanes);
    return lanes;
}

KERNEL void put_words(const batch *self, void *words, wint lanes) {
    ints_store_some((int32_t *)words + self->first, lanes, self->count);
}

KERNEL wint own_note(const batch *self) {
    return i_select(i_less(i_lane_numbers(), self->count), own_words(self, self->job->notes), 0);
}

#define put_note(self, notes_) put_words(self, (self)->job->notes, notes_)

KERNEL wvec own_pair(const batch *self, const float *pairs) {
    return __builtin_expect(self->count == LANES, 1) ? pairs_load(pairs + 2 * (size_t)self->first)
                                                     : pairs_gather(pairs, self->index);
}

KERNEL void put_pair(const batch *self, float *pairs, wvec value) {
    wfloat halves[2];
    pairs_zip(value, halves);
    int32_t *to = (int32_t *)pairs + 2 * (size_t)self->first;
    ints_store_some(to, w_bits(halves[0]), 2 * self->count);
    ints_store_some(to + LANES, w_bits(halves[1]), 2 * self->count - LANES);
}

#define own_place(self) own_pair(self, (self)->job->place)
#define their_place(self, index) pairs_gather((self)->job->place, index)
#define own_next_place(self) own_pair(self, (self)->job->next_place)
#define put_place(self, value) put_pair(self, (self)->job->place, value)
#define put_next_place(self, value) put_pair(self, (self)->job->next_place, value)
#define put_move(self, start, end) put_next_place(self, start)

KERNEL wshort *contact_row(const batch *self, int16_t *rows, int k) {
    return (wshort *)(rows + (size_t)k * self->job->contact_stride + self->first);
}

KERNEL void put_contact(const batch *self, int k, wint index) {
    int all = self->job->walkers;
    wint offset = index - self->index;
    offset = i_select(i_less(all / 2, offset), offset - all, offset);
    offset = i_select(i_less(offset, -all / 2), offset + all, offset);
    *contact_row(self, self->job->contacts, k) = shorts_of(offset);
    if (self->job->far_contacts)
        *contact_row(self, self->job->far_contacts, k) = shorts_of((offset + 0x8000) >> 16);
}

KERNEL wint own_contact(const batch *self, int k) {
    int all = self->job->walkers;
    wint index = self->index + ints_of_shorts(*contact_row(self, self->job->contacts, k));
    if (self->job->far_contacts)
        index += i_shift_left(ints_of_shorts(*contact_row(self, self->job->far_contacts, k)), 16);
    index = i_select(i_less(index, 0), index + all, index);
    return i_select(i_less(index, all), index, index - all);
}

#endif
