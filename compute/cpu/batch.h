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
#define rule_quad(self, index) quads_splat((self)->job->tables[TABLE_RULES] + (index))
#define rule_word(self, index, word) ((self)->job->tables[TABLE_RULES][index].i[word])
#define layer_base(self, layer) cpu_layer_base((self)->job, layer)
#define cell_start(self, cell) ((self)->job->cells[cell])
#define is_sorted(self) ((self)->job->cells != NULL)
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
    quad *to = self->job->planes[plane] + self->first;
    if (__builtin_expect(self->count == LANES, 1)) {
        quads_store(to, value);
        return;
    }
    quad all[LANES];
    quads_store(all, value);
    memcpy(to, all, (size_t)self->count * sizeof(quad));
}

KERNEL wint own_note(const batch *self) {
    wint notes = {0};
    if (__builtin_expect(self->count == LANES, 1))
        memcpy(&notes, self->job->notes + self->first, sizeof notes);
    else
        for (int lane = 0; lane < LANES; lane++)
            notes[lane] = self->job->notes[self->index[lane]];
    return notes;
}

KERNEL void put_note(const batch *self, wint notes) {
    if (__builtin_expect(self->count == LANES, 1))
        memcpy(self->job->notes + self->first, &notes, sizeof notes);
    else
        memcpy(self->job->notes + self->first, &notes, (size_t)self->count * sizeof(int32_t));
}

/* The largest of values that are not negative. */
KERNEL int i_largest(wint values) {
    int largest = 0;
    for (int lane = 0; lane < LANES; lane++)
        largest = values[lane] > largest ? values[lane] : largest;
    return largest;
}

#endif
