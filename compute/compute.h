/* The interface between the runtime and whatever takes a step: an engine.
 *
 * The runtime keeps the agents in host planes, but an engine may keep the true copy in memory of its own. So the
 * runtime calls `fetch` for whole planes or `gather` for a few agents' rows, and marks the planes or rows that it
 * changed. Those go in with the next step, which reports back only the agents to whom something happened, and those
 * who are wanted. No kernel changes an agent's tag, aim, radius, mass or party. */
#ifndef COMPUTE_COMPUTE_H
#define COMPUTE_COMPUTE_H

#include "compute/bit_set.h"
#include "compute/layout.h"
#include "runtime/base/os/os.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef union quad {
    float f[4];
    int32_t i[4];
} quad;

typedef enum compute_status { COMPUTE_OK, COMPUTE_NO_MEMORY, COMPUTE_UNAVAILABLE } compute_status;

typedef enum compute_isa { COMPUTE_PORTABLE, COMPUTE_AVX2, COMPUTE_AVX512, COMPUTE_NEON } compute_isa;

typedef enum compute_stage {
    COMPUTE_SORT,
    COMPUTE_INTENT,
    COMPUTE_STEER,
    COMPUTE_CONTACT,
    COMPUTE_OBSERVE,
    COMPUTE_STAGES
} compute_stage;

/* Works like realloc, and frees for a size of zero. Blocks are aligned to 64 bytes. */
typedef struct compute_memory {
    void *(*resize)(void *context, void *block, size_t size);
    void *context;
} compute_memory;

#define PLANE_BIT(plane) (1u << (plane))
#define KEPT_PLANES (PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_TAG) | PLANE_BIT(PLANE_AIM))
#define ALL_PLANES (PLANE_BIT(PLANE_COUNT) - 1)

/* Every plane has room for this many beyond its capacity, so that a kernel may read and write whole batches. */
enum { PLANE_SLACK = 128 };

enum { CACHE_LINE = 64 };

/* An engine may swap a plane for another block of the same capacity from the same memory. */
typedef struct compute_crowd {
    quad *planes[PLANE_COUNT];
    uint32_t count; /* With those who are gone but not yet swept out. */
    uint32_t gone;
    uint32_t capacity;
    uint32_t stale; /* A bit for each plane whose host copy is behind the engine's. */
    uint32_t
        changed; /* A bit for each plane whose host copy is ahead. With any of KEPT_PLANES, none of those is stale. */
    bit_set patched; /* The rows whose host copy is ahead: agents who have been changed or appended. */
} compute_crowd;

typedef struct compute_table {
    const quad *quads;
    uint32_t count;
    uint64_t revision;      /* Differs whenever the quads do, */
    const bit_set *patched; /* but for these, which have changed since the last step. May be NULL. */
} compute_table;

/* The agents who have one of the slots, which ascend, or stand in one of the boxes (left, bottom, right, top). */
typedef struct compute_selection {
    const uint32_t *slots;
    const quad *boxes;
    uint32_t slot_count, box_count; /* Neither may exceed the crowd's count. */
} compute_selection;

typedef struct compute_scene {
    step_constants constants;
    compute_table tables[TABLE_COUNT];
    compute_selection wanted; /* An engine that can `gather` reports these too, as the step leaves them. */
    bool coasting;            /* The step lies between two decisions; see compute/kernels/coast.h. */
    bool parties;             /* Somebody may be in a party. */
} compute_scene;

/* The agent's row is up to date in the host planes. */
typedef struct compute_notice {
    float from[2];           /* Where its move began. */
    uint32_t index, reasons; /* NOTICE_*, or none if it has only been selected. */
} compute_notice;

typedef struct compute_traffic {
    uint64_t uploaded, downloaded; /* Bytes. */
    uint64_t submissions;
} compute_traffic;

typedef struct compute_engine compute_engine;

struct compute_engine {
    /* Sweeps out those who are gone, reorders the rest and moves them. On failure no agent has changed. */
    compute_status (*step)(compute_engine *engine, compute_crowd *crowd, const compute_scene *scene);
    /* The last step's notices in index order, some at a time. `cursor` starts at 0. Returns 0 at the end. */
    size_t (*notices)(compute_engine *engine, const compute_crowd *crowd, size_t *cursor, compute_notice *notices,
                      size_t room);
    /* Brings some agents' rows up to date; `notices` then lists them. NULL in an engine that leaves no plane stale. */
    compute_status (*gather)(compute_engine *engine, compute_crowd *crowd, const compute_selection *selection);
    /* Brings the host copies of these planes up to date. */
    compute_status (*fetch)(compute_engine *engine, compute_crowd *crowd, uint32_t planes);
    void (*destroy)(compute_engine *engine);
    double seconds[COMPUTE_STAGES];
    compute_traffic traffic;
    char failure[256];
};

/* The number of cells in each layer of the agent grid, less one. A small crowd shares one cell and is never reordered.
 */
static inline int compute_cell_mask(uint32_t agents) {
    return agents <= 64 ? 0 : (int)(UINT32_MAX >> __builtin_clz(agents - 1) >> 1);
}

/* A step's `square_bits` for a crowd that is sampled: at least a word for each agent, from 16 kB up to 16 MB. */
static inline int compute_square_bits(uint32_t agents) {
    return agents >> 21 ? 20 : 30 - __builtin_clz(agents | 4095);
}

bool compute_isa_available(compute_isa isa);

/* NULL if memory runs out. */
compute_engine *compute_cpu_create(compute_memory memory, compute_isa isa, int threads);

typedef void compute_task(void *context, size_t begin, size_t end);

/* Shares the range from 0 to `count` among a CPU engine's threads, in chunks, unless it is a single chunk. No result
 * may depend on how it is cut. */
void compute_cpu_share(compute_engine *engine, compute_task *task, void *context, size_t count, size_t chunk);

/* As many as were asked for, unless the system has refused some. */
int compute_cpu_threads(const compute_engine *engine);

/* Visits runs of indices that hold everybody of these layers (a bit for each) who ended the engine's last step in the
 * box, but for those with NOTICE_LEAP. Returns false, and visits none, if that step did not sort the crowd. */
bool compute_cpu_visit_box(const compute_engine *engine, quad box, int layers, compute_task *visit, void *context);

/* Whom an agent would notice in a step taken now, and the one of them that it would collide with first. */
typedef struct compute_outlook {
    uint32_t neighbours[NEIGHBOURS], count;
    uint32_t conflict; /* Its own index for nobody. */
} compute_outlook;

/* Works on the host planes, in any order, in time that grows with the crowd. */
compute_outlook compute_cpu_outlook(compute_engine *engine, const compute_crowd *crowd, const compute_scene *scene,
                                    uint32_t index);

/* The SAMPLE_* bits that a step would now give each row of the host planes. False if memory runs out. */
bool compute_cpu_sample_crowd(compute_engine *base, const compute_crowd *crowd, const quad *rules, int32_t *samples);

typedef struct compute_samples {
    const float *x, *y, *z; /* z may be NULL */
    float *vx, *vy, *vz;    /* vz may be NULL */
    size_t count;
} compute_samples;

/* Evaluates the `terms` terms that start at quad `first` of `rules`. */
void compute_cpu_sample(compute_engine *base, const quad *rules, int first, int terms, const compute_samples *samples);

#endif
