/* Sharing a loop among threads.
 *
 * Each thread starts on its own part of the range, so the same agents stay in the same core's cache from one loop to
 * the next, and then takes what the others have left. The caller works too, and waits only for chunks that have been
 * begun, never for a thread to turn up. So a core that another program holds costs little more than its share. */
#ifndef COMPUTE_CPU_POOL_H
#define COMPUTE_CPU_POOL_H

#include "compute/compute.h"

typedef struct thread_pool thread_pool;

/* `threads` counts the caller. The others start with the first loop that needs them. NULL if memory runs out. */
thread_pool *pool_create(compute_memory memory, int threads);
void pool_destroy(thread_pool *pool);

/* Calls `task` on ranges that cover 0 to `count`, each starting at a multiple of `chunk`. */
void pool_run(thread_pool *pool, compute_task *task, void *context, size_t count, size_t chunk);

/* As many as were asked for, unless the system has refused some. */
int pool_threads(const thread_pool *pool);

#endif
