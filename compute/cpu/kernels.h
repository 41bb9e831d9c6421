/* The kernels as the CPU engine sees them: one set for each instruction set, each run over a range of agents. */
#ifndef COMPUTE_CPU_KERNELS_H
#define COMPUTE_CPU_KERNELS_H

#include "compute/compute.h"

#include <stdatomic.h>

/* The walkers' x, y, radius and party as plain arrays. LINE_MARGIN entries at both ends stand far away. */
typedef struct walker_line {
    float *x, *y, *radius, *party;
    atomic_bool *unalike; /* Raised while it is filled; see the job's own. */
} walker_line;

enum { LINE_MARGIN = PLANE_SLACK / 2 };

typedef struct cpu_job {
    step_constants constants;
    agent_grid grid;
    quad *planes[PLANE_COUNT];
    const quad *tables[TABLE_COUNT];
    int32_t *notes; /* A word for each agent: its cell during the sort, then what the kernels tell each other. */
    /* The first agent in each cell of each layer, and the end. NULL: everybody is a candidate, in any layer. */
    const int32_t *cells;
    int32_t *squares; /* Of compute/kernels/crowd_sampling.h. */
    walker_line line;
    float *place, *next_place; /* An x and a y for each agent. */
    /* A walker's contacts are offsets from its index, counted round the ends of the layer. There is a row of them for
     * each neighbour. The second array has their upper halves, and is NULL where the lower ones are enough. */
    int16_t *contacts, *far_contacts;
    size_t contact_stride;
    int count, walkers;
    int row_length;    /* No two who touch are further apart in the order. 0 in a crowd too small for that to matter. */
    bool parties;      /* Somebody may be in a party. */
    bool unalike;      /* Some walker is slimmer than the widest, has another mass than the first, or is driven. */
    bool shared;       /* Several threads may run it. */
    bool only_walkers; /* And none is gone, so the sort need not look at the flags. */
} cpu_job;

typedef void cpu_kernel(const cpu_job *job, int begin, int end);

typedef struct cpu_kernels {
    cpu_kernel *intent, *walk, *fly, *coast, *contact;
    cpu_kernel *finish, *land;                /* The end of the step for those with contacts, and for those without. */
    cpu_kernel *count_walkers, *sample_crowd; /* Outside a step. The samples go into the notes. */
    /* The range's (left, bottom, right, top). */
    void (*bounds)(const cpu_job *job, int begin, int end, float box[4]);
    /* Notes each agent's cell, and gives the least and the greatest. */
    void (*cell)(const cpu_job *job, int begin, int end, int32_t extent[2]);
    void (*plan_grid)(cpu_job *job, const float box[4], int mask);
    compute_outlook (*outlook)(const cpu_job *job, int index);
    void (*sample)(const quad *rules, int first, int terms, const compute_samples *samples, size_t begin, size_t end);
} cpu_kernels;

extern const cpu_kernels compute_kernels_portable, compute_kernels_avx2, compute_kernels_avx512, compute_kernels_neon;

/* Layers that are present follow each other in the cell numbers. */
static inline int cpu_layer_base(const cpu_job *job, int layer) {
    return __builtin_popcount((unsigned)job->constants.layers & ((1u << layer) - 1)) * (job->grid.mask + 1);
}

#endif
