/* The CPU engine: sorts the host planes in place and runs the kernels over them on all threads. */
#include "compute/cpu/kernels.h"
#include "compute/cpu/pool.h"

#include <float.h>
#include <string.h>
#include <time.h>

enum {
    CHUNK = 1024,         /* Agents that a thread takes at a time. */
    WORTH_THREADS = 4096, /* Fewer agents than this are done before a second thread has woken. */
    WORK_PLANES = PLANE_TOTAL - PLANE_COUNT,
};

typedef struct cpu_engine {
    compute_engine base;
    compute_memory memory;
    const cpu_kernels *kernels;
    thread_pool *pool;
    quad *work[WORK_PLANES];
    int32_t *notes, *order, *cells;
    uint32_t capacity;
    size_t cell_capacity;
} cpu_engine;

double compute_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static const cpu_kernels *kernels_for(compute_isa isa) {
#ifdef __x86_64__
    if (isa == COMPUTE_AVX512 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
        return &compute_kernels_avx512;
    if (isa == COMPUTE_AVX2 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return &compute_kernels_avx2;
#elif defined(__aarch64__)
    if (isa == COMPUTE_NEON)
        return &compute_kernels_neon;
#endif
    return isa == COMPUTE_PORTABLE ? &compute_kernels_portable : NULL;
}

bool compute_isa_available(compute_isa isa) {
    return kernels_for(isa) != NULL;
}

static void *replaced(cpu_engine *engine, void *block, size_t size) {
    engine->memory.resize(engine->memory.context, block, 0);
    return size ? engine->memory.resize(engine->memory.context, NULL, size) : NULL;
}

/* The work planes trade places with the crowd's, so they have exactly its capacity. */
static bool resize_work(cpu_engine *engine, uint32_t capacity) {
    engine->notes = replaced(engine, engine->notes, capacity * sizeof(int32_t));
    engine->order = replaced(engine, engine->order, capacity * sizeof(int32_t));
    bool whole = engine->notes && engine->order;
    for (int plane = 0; plane < WORK_PLANES; plane++) {
        engine->work[plane] = replaced(engine, engine->work[plane], capacity * sizeof(quad));
        whole = whole && engine->work[plane];
    }
    engine->capacity = whole ? capacity : 0;
    return whole;
}

static bool reserve_cells(cpu_engine *engine, size_t count) {
    if (count > engine->cell_capacity) {
        engine->cells = replaced(engine, engine->cells, count * sizeof(int32_t));
        engine->cell_capacity = engine->cells ? count : 0;
    }
    return engine->cells != NULL;
}

typedef struct kernel_call {
    cpu_kernel *kernel;
    const cpu_job *job;
    int begin;
} kernel_call;

static void call_kernel(void *context, size_t begin, size_t end) {
    const kernel_call *call = context;
    call->kernel(call->job, call->begin + (int)begin, call->begin + (int)end);
}

static void share(const cpu_engine *engine, compute_task *task, void *context, size_t count) {
    pool_run(engine->pool, task, context, count, count < WORTH_THREADS ? count : CHUNK);
}

static void run(const cpu_engine *engine, cpu_kernel *kernel, const cpu_job *job, int begin, int end) {
    share(engine, call_kernel, &(kernel_call){kernel, job, begin}, (size_t)(end - begin));
}

static cpu_job job_of(const compute_crowd *crowd, const compute_scene *scene) {
    cpu_job job = {.constants = scene->constants, .count = (int)crowd->count};
    memcpy(job.planes, crowd->planes, sizeof crowd->planes);
    for (int table = 0; table < TABLE_COUNT; table++)
        job.tables[table] = scene->tables[table].quads;
    return job;
}

static void plan_grid(const cpu_engine *engine, cpu_job *job, int mask) {
    float box[4] = {FLT_MAX, FLT_MAX, -FLT_MAX, -FLT_MAX};
    engine->kernels->bounds(job, 0, job->count, box);
    engine->kernels->plan_grid(job, box, mask);
}

/* A stable counting sort. Leaves the first agent of each cell in `cells`; returns whether anybody must move. */
static bool order_by_cell(cpu_engine *engine, int count, size_t cell_count) {
    const int32_t *cell_of = engine->notes;
    int32_t *cells = engine->cells, *order = engine->order;
    memset(cells, 0, (cell_count + 2) * sizeof *cells);
    for (int i = 0; i < count; i++)
        cells[cell_of[i] + 2] += cell_of[i] >= 0;
    for (size_t cell = 2; cell < cell_count + 2; cell++)
        cells[cell] += cells[cell - 1];
    int moved = 0;
    for (int i = 0; i < count; i++) {
        if (cell_of[i] < 0)
            continue;
        int to = cells[cell_of[i] + 1]++;
        order[to] = i;
        moved |= to ^ i;
    }
    return moved != 0;
}

/* The planes from `first` on, which are copied into the work planes in the new order. */
typedef struct reordering {
    const cpu_engine *engine;
    const compute_crowd *crowd;
    int first, planes;
} reordering;

static void copy_in_order(void *context, size_t begin, size_t end) {
    const reordering *it = context;
    for (int plane = 0; plane < it->planes; plane++) {
        const quad *restrict from = it->crowd->planes[it->first + plane];
        quad *restrict to = it->engine->work[plane];
        for (size_t i = begin; i < end; i++)
            to[i] = from[it->engine->order[i]];
    }
}

static void reorder(cpu_engine *engine, compute_crowd *crowd, int count) {
    int total = crowd->planes[PLANE_AIR] ? PLANE_COUNT : PLANE_AIR;
    for (int first = 0; first < total; first += WORK_PLANES) {
        int planes = total - first < WORK_PLANES ? total - first : WORK_PLANES;
        share(engine, copy_in_order, &(reordering){engine, crowd, first, planes}, (size_t)count);
        for (int plane = 0; plane < planes; plane++) {
            quad *sorted = engine->work[plane];
            engine->work[plane] = crowd->planes[first + plane];
            crowd->planes[first + plane] = sorted;
        }
    }
}

/* Sorts the crowd and finds where each layer begins. */
static compute_status sort(cpu_engine *engine, compute_crowd *crowd, cpu_job *job, int layers[LAYER_COUNT + 1]) {
    int alive = (int)(crowd->count - crowd->gone);
    if (job->constants.layers == 1 << LAYER_GHOSTS && crowd->gone == 0) {
        layers[LAYER_WALKERS] = layers[LAYER_FLYERS] = layers[LAYER_GHOSTS] = 0;
        layers[LAYER_COUNT] = alive;
        return COMPUTE_OK;
    }
    plan_grid(engine, job, compute_cell_mask((uint32_t)alive));
    size_t cell_count = (size_t)cpu_layer_base(job, LAYER_COUNT);
    if (!reserve_cells(engine, cell_count + 2))
        return COMPUTE_NO_MEMORY;
    run(engine, engine->kernels->cell, job, 0, job->count);
    if (order_by_cell(engine, job->count, cell_count))
        reorder(engine, crowd, alive);

    crowd->count = (uint32_t)alive;
    crowd->gone = 0;
    memcpy(job->planes, crowd->planes, sizeof crowd->planes);
    job->count = alive;
    job->cells = engine->cells;
    for (int layer = 0; layer <= LAYER_COUNT; layer++)
        layers[layer] = engine->cells[cpu_layer_base(job, layer)];
    return COMPUTE_OK;
}

static double lap(cpu_engine *engine, compute_stage stage, double since) {
    double now = compute_clock();
    engine->base.seconds[stage] += now - since;
    return now;
}

static compute_status cpu_step(compute_engine *base, compute_crowd *crowd, const compute_scene *scene) {
    cpu_engine *engine = (cpu_engine *)base;
    const cpu_kernels *kernels = engine->kernels;
    if (crowd->count == crowd->gone) {
        crowd->count = crowd->gone = 0;
        return COMPUTE_OK;
    }
    if (engine->capacity != crowd->capacity && !resize_work(engine, crowd->capacity))
        return COMPUTE_NO_MEMORY;

    double clock = compute_clock();
    cpu_job job = job_of(crowd, scene);
    job.notes = engine->notes;
    int layers[LAYER_COUNT + 1];
    if (sort(engine, crowd, &job, layers) != COMPUTE_OK)
        return COMPUTE_NO_MEMORY;
    memcpy(job.planes + PLANE_COUNT, engine->work, sizeof engine->work);
    int walkers = layers[LAYER_FLYERS];
    clock = lap(engine, COMPUTE_SORT, clock);

    run(engine, kernels->intent, &job, 0, job.count);
    clock = lap(engine, COMPUTE_INTENT, clock);

    run(engine, kernels->walk, &job, 0, walkers);
    run(engine, kernels->fly, &job, walkers, layers[LAYER_GHOSTS]);
    run(engine, kernels->drift, &job, layers[LAYER_GHOSTS], job.count);
    clock = lap(engine, COMPUTE_STEER, clock);

    run(engine, kernels->land, &job, walkers, job.count);
    for (int pass = 1; pass < CONTACT_PASSES; pass++) {
        run(engine, kernels->contact, &job, 0, walkers);
        quad *parted = job.planes[PLANE_NEXT_PLACE];
        job.planes[PLANE_NEXT_PLACE] = job.planes[PLANE_PLACE];
        job.planes[PLANE_PLACE] = parted;
    }
    run(engine, kernels->finish, &job, 0, walkers);
    lap(engine, COMPUTE_CONTACT, clock);
    crowd->changed = 0;
    return COMPUTE_OK;
}

static size_t cpu_notices(compute_engine *base, const compute_crowd *crowd, size_t *cursor, compute_notice *notices,
                          size_t room) {
    const cpu_engine *engine = (cpu_engine *)base;
    size_t count = 0, index = *cursor;
    for (; index < crowd->count && count < room; index++) {
        if (engine->notes[index] == 0)
            continue;
        compute_notice *notice = &notices[count++];
        memcpy(notice, &engine->work[PLANE_CONTACTS - PLANE_COUNT][index], sizeof(quad));
        memcpy((char *)notice + offsetof(compute_notice, id), &crowd->planes[PLANE_TAG][index], sizeof(quad));
        notice->index = (uint32_t)index;
        notice->reasons = (uint32_t)engine->notes[index];
        notice->z = crowd->planes[PLANE_AIR] ? crowd->planes[PLANE_AIR][index].f[0] : 0;
        notice->flags = (uint32_t)crowd->planes[PLANE_BODY][index].i[3];
    }
    *cursor = index;
    return count;
}

static void cpu_drop(compute_engine *base, compute_crowd *crowd, uint32_t index) {
    (void)base;
    crowd->planes[PLANE_BODY][index].i[3] |= FLAG_GONE;
    crowd->gone++;
}

static compute_status cpu_fetch(compute_engine *base, compute_crowd *crowd, uint32_t planes) {
    (void)base, (void)crowd, (void)planes;
    return COMPUTE_OK;
}

static void cpu_destroy(compute_engine *base) {
    cpu_engine *engine = (cpu_engine *)base;
    pool_destroy(engine->pool);
    resize_work(engine, 0);
    replaced(engine, engine->cells, 0);
    engine->memory.resize(engine->memory.context, engine, 0);
}

compute_engine *compute_cpu_create(compute_memory memory, compute_isa isa, int threads) {
    cpu_engine *engine = memory.resize(memory.context, NULL, sizeof *engine);
    if (!engine)
        return NULL;
    *engine = (cpu_engine){
        .base =
            {.step = cpu_step, .notices = cpu_notices, .drop = cpu_drop, .fetch = cpu_fetch, .destroy = cpu_destroy},
        .memory = memory,
        .kernels = kernels_for(isa),
        .pool = pool_create(memory, threads),
    };
    if (engine->pool)
        return &engine->base;
    cpu_destroy(&engine->base);
    return NULL;
}

void compute_cpu_share(compute_engine *engine, compute_task *task, void *context, size_t count, size_t chunk) {
    pool_run(((cpu_engine *)engine)->pool, task, context, count, chunk);
}

int compute_cpu_threads(const compute_engine *engine) {
    return pool_threads(((const cpu_engine *)engine)->pool);
}

compute_outlook compute_cpu_outlook(compute_engine *engine, const compute_crowd *crowd, const compute_scene *scene,
                                    uint32_t index) {
    cpu_job job = job_of(crowd, scene);
    return ((cpu_engine *)engine)->kernels->outlook(&job, (int)index);
}

typedef struct sampling {
    const cpu_kernels *kernels;
    const quad *rules;
    int first, terms;
    const compute_samples *samples;
} sampling;

static void take_samples(void *context, size_t begin, size_t end) {
    const sampling *it = context;
    it->kernels->sample(it->rules, it->first, it->terms, it->samples, begin, end);
}

void compute_cpu_sample(compute_engine *base, const quad *rules, int first, int terms, const compute_samples *samples) {
    const cpu_engine *engine = (cpu_engine *)base;
    share(engine, take_samples, &(sampling){engine->kernels, rules, first, terms, samples}, samples->count);
}
