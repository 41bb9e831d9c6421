#include "compute/cpu/pool.h"

#include <stdatomic.h>
#include <string.h>

/* Waking a thread takes about this long, so spinning for longer gains nothing. */
#define SPINNING_TIME 60e-6 /* s */

enum { CLOSED = 1 << 30 }; /* In `inside`: the loop takes no more helpers. */

/* A thread's way to sleep until another wakes it. */
typedef struct wakeup {
    atomic_bool asleep;
    os_semaphore semaphore;
} wakeup;

typedef struct worker {
    _Alignas(CACHE_LINE) atomic_size_t next; /* Its part of the range, in chunks. */
    size_t end;
    _Alignas(CACHE_LINE) wakeup wakeup;
    os_thread thread;
    thread_pool *pool;
} worker;

struct thread_pool {
    compute_memory memory;
    int threads;
    long owner; /* The process that has the threads, or 0 before they start. */
    compute_task *task;
    void *context;
    size_t count, chunk;
    atomic_uint loops; /* Grows with each loop, and to stop. */
    atomic_bool stopping;
    _Alignas(CACHE_LINE) atomic_uint inside; /* The helpers at work. */
    worker workers[];                        /* The caller is the first. */
};

static void relax(void) {
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

/* Returns the word's new value. Whoever changes it must call wake() afterwards. */
static unsigned await_change(wakeup *own, const atomic_uint *word, unsigned old) {
    for (double until = os_seconds() + SPINNING_TIME; *word == old && os_seconds() < until;)
        relax();
    while (*word == old) {
        own->asleep = true;
        if (*word == old || !atomic_exchange(&own->asleep, false))
            os_semaphore_wait(&own->semaphore);
    }
    return *word;
}

static void wake(wakeup *theirs) {
    if (theirs->asleep && atomic_exchange(&theirs->asleep, false))
        os_semaphore_post(&theirs->semaphore);
}

static void take_chunks(thread_pool *pool, int own) {
    for (int turn = 0; turn < pool->threads; turn++) {
        worker *part = &pool->workers[(own + turn) % pool->threads];
        for (size_t taken; (taken = atomic_fetch_add_explicit(&part->next, 1, memory_order_relaxed)) < part->end;) {
            size_t begin = taken * pool->chunk;
            pool->task(pool->context, begin, begin + pool->chunk < pool->count ? begin + pool->chunk : pool->count);
        }
    }
}

static bool enter(thread_pool *pool) {
    unsigned inside = pool->inside;
    while (!(inside & CLOSED) && !atomic_compare_exchange_weak(&pool->inside, &inside, inside + 1))
        continue;
    return !(inside & CLOSED);
}

static void *worker_main(void *argument) {
    worker *self = argument;
    thread_pool *pool = self->pool;
    for (unsigned seen = 0; seen = await_change(&self->wakeup, &pool->loops, seen), !pool->stopping;) {
        if (!enter(pool))
            continue;
        take_chunks(pool, (int)(self - pool->workers));
        if (atomic_fetch_sub(&pool->inside, 1) == CLOSED + 1)
            wake(&pool->workers[0].wakeup);
    }
    return NULL;
}

static void start_helpers(thread_pool *pool) {
    int started = 1;
    while (started < pool->threads &&
           os_thread_start(&pool->workers[started].thread, worker_main, &pool->workers[started]))
        started++;
    pool->threads = started;
    pool->owner = os_process_id();
}

static void call_helpers(thread_pool *pool) {
    pool->loops++;
    for (int helper = 1; helper < pool->threads; helper++)
        wake(&pool->workers[helper].wakeup);
}

void pool_run(thread_pool *pool, compute_task *task, void *context, size_t count, size_t chunk) {
    if (pool->threads == 1 || count <= chunk) {
        task(context, 0, count);
        return;
    }
    if (!pool->owner)
        start_helpers(pool);
    pool->task = task;
    pool->context = context;
    pool->count = count;
    pool->chunk = chunk;
    size_t chunks = (count + chunk - 1) / chunk, threads = (size_t)pool->threads;
    for (size_t part = 0; part < threads; part++) {
        atomic_store_explicit(&pool->workers[part].next, chunks * part / threads, memory_order_relaxed);
        pool->workers[part].end = chunks * (part + 1) / threads;
    }
    pool->inside = 0;
    call_helpers(pool);
    take_chunks(pool, 0);
    for (unsigned inside = atomic_fetch_or(&pool->inside, CLOSED) | CLOSED; inside != CLOSED;)
        inside = await_change(&pool->workers[0].wakeup, &pool->inside, inside);
}

thread_pool *pool_create(compute_memory memory, int threads) {
    size_t size = sizeof(thread_pool) + (size_t)threads * sizeof(worker);
    thread_pool *pool = memory.resize(memory.context, NULL, size);
    if (!pool)
        return NULL;
    memset(pool, 0, size);
    pool->memory = memory;
    pool->threads = threads;
    pool->inside = CLOSED;
    for (int part = 0; part < threads; part++) {
        pool->workers[part].pool = pool;
        os_semaphore_init(&pool->workers[part].wakeup.semaphore, 0);
    }
    return pool;
}

/* A forked process has the pool without its threads. There the caller has simply done all the work. */
void pool_destroy(thread_pool *pool) {
    if (!pool)
        return;
    if (pool->owner == os_process_id()) {
        pool->stopping = true;
        call_helpers(pool);
        for (int helper = 1; helper < pool->threads; helper++)
            os_thread_join(pool->workers[helper].thread);
    }
    for (int part = 0; part < pool->threads; part++)
        os_semaphore_destroy(&pool->workers[part].wakeup.semaphore);
    pool->memory.resize(pool->memory.context, pool, 0);
}

int pool_threads(const thread_pool *pool) {
    return pool->threads;
}
