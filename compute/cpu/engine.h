/* The inside of the CPU engine. */
#ifndef COMPUTE_CPU_ENGINE_H
#define COMPUTE_CPU_ENGINE_H

#include "compute/cpu/kernels.h"
#include "compute/cpu/pool.h"

enum {
    CHUNK = 512,          /* Agents that a thread takes at a time; a multiple of every width. */
    WORTH_THREADS = 1024, /* Fewer agents than this are done before a second thread has woken. */
    SPARE_PLANES = 2,
};

typedef struct scratch {
    void *block;
    size_t size;
} scratch;

/* The sort and the kernels take turns with the same memory, 40 bytes an agent:
 *
 *              the sort                 up to the walkers' choice       the contact passes
 *   spare[0]   a plane in the new order   the place; the line-up's x, y   the place and the next place
 *   spare[1]   another                    contacts                        contacts
 *   order      who goes where             the line-up's radii
 *   notes      cells                      notes                           notes, then notices */
typedef struct cpu_engine {
    compute_engine base;
    compute_memory memory;
    const cpu_kernels *kernels;
    thread_pool *pool;
    uint32_t capacity;
    quad *spare[SPARE_PLANES]; /* They trade places with the crowd's planes, so they have exactly its capacity. */
    int32_t *notes, *order;
    scratch cells, extents;
    scratch parties, far_contacts, squares; /* Only for the crowds that need them. */
    atomic_bool unalike;

    /* Where the last step's notices began their moves: for walkers, and for the rest. */
    const float *starts[2];
    int walkers;
    cpu_job sorted; /* The last step's, for its grid. Without `cells` there is none. */
} cpu_engine;

/* Makes room for `size` bytes, and loses the contents. */
bool cpu_reserve(cpu_engine *engine, scratch *room, size_t size);

void cpu_share(const cpu_engine *engine, compute_task *task, void *context, size_t count);

/* Sweeps out those who are gone, sorts the rest by cell, and finds where each layer begins. */
compute_status cpu_sort(cpu_engine *engine, compute_crowd *crowd, cpu_job *job, int layers[LAYER_COUNT + 1]);

#endif
