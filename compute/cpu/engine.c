/* The CPU engine: sorts the host planes in place and runs the kernels over them on all threads. */
#include "compute/cpu/engine.h"

#include <string.h>

#define NOWHERE 1e15f /* m: further than any agent, yet its square is finite. */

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

static bool resize_work(cpu_engine *engine, uint32_t capacity) {
    size_t room = capacity ? (size_t)capacity + PLANE_SLACK : 0;
    engine->notes = replaced(engine, engine->notes, room * sizeof(int32_t));
    engine->order = replaced(engine, engine->order, room * sizeof(int32_t));
    bool whole = engine->notes && engine->order;
    for (int plane = 0; plane < SPARE_PLANES; plane++) {
        engine->spare[plane] = replaced(engine, engine->spare[plane], room * sizeof(quad));
        whole = whole && engine->spare[plane];
    }
    engine->capacity = whole ? capacity : 0;
    return whole;
}

bool cpu_reserve(cpu_engine *engine, scratch *room, size_t size) {
    if (size > room->size) {
        room->block = replaced(engine, room->block, size);
        room->size = room->block ? size : 0;
    }
    return room->block != NULL;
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

void cpu_share(const cpu_engine *engine, compute_task *task, void *context, size_t count) {
    pool_run(engine->pool, task, context, count, count < WORTH_THREADS ? count : CHUNK);
}

static void run(const cpu_engine *engine, cpu_kernel *kernel, const cpu_job *job, int begin, int end) {
    if (begin < end)
        cpu_share(engine, call_kernel, &(kernel_call){kernel, job, begin}, (size_t)(end - begin));
}

static cpu_job job_of(const compute_crowd *crowd, const compute_scene *scene) {
    cpu_job job = {.constants = scene->constants, .count = (int)crowd->count, .parties = scene->parties};
    memcpy(job.planes, crowd->planes, sizeof crowd->planes);
    for (int table = 0; table < TABLE_COUNT; table++)
        job.tables[table] = scene->tables[table].quads;
    return job;
}

/* The walkers in the cells before this one, which may be counted more than once round. */
static int64_t walkers_before(const cpu_job *job, int64_t cell) {
    return job->cells[cell & job->grid.mask] + cell / (job->grid.mask + 1) * job->walkers;
}

/* Two who touch are at most a row of cells apart. */
static int longest_row(const cpu_job *job) {
    enum { STRIDE = 128 };
    int64_t reach = (job->grid.columns & job->grid.mask) + COLUMNS_IN_SIGHT + 1 + STRIDE, longest = 0;
    for (int64_t cell = 0; job->walkers > UINT16_MAX && cell <= job->grid.mask; cell += STRIDE) {
        int64_t length = walkers_before(job, cell + reach) - walkers_before(job, cell);
        longest = length > longest ? length : longest;
    }
    return (int)longest;
}

static void mark_line_ends(const cpu_job *job) {
    for (int i = 0; i < 2 * LINE_MARGIN; i++) {
        int beyond = i < LINE_MARGIN ? i - LINE_MARGIN : job->walkers + i - LINE_MARGIN;
        job->line.x[beyond] = NOWHERE;
        job->line.y[beyond] = job->line.radius[beyond] = 0;
    }
}

static bool clear_squares(cpu_engine *engine, cpu_job *job) {
    size_t size = sizeof(quad) << job->constants.square_bits;
    if (job->constants.square_bits == 0)
        return true;
    job->squares = cpu_reserve(engine, &engine->squares, size) ? memset(engine->squares.block, 0, size) : NULL;
    job->shared = pool_threads(engine->pool) > 1 && job->count >= WORTH_THREADS;
    return job->squares != NULL;
}

/* Hands the sort's memory on to the kernels. */
static bool lay_out_work(cpu_engine *engine, cpu_job *job) {
    size_t room = (size_t)engine->capacity + PLANE_SLACK;
    job->place = engine->spare[0]->f;
    job->next_place = job->place + 2 * room;
    job->line = (walker_line){job->next_place + LINE_MARGIN, job->next_place + room + LINE_MARGIN,
                              (float *)engine->order + LINE_MARGIN, NULL, &engine->unalike};
    engine->unalike = false;
    job->contacts = (int16_t *)engine->spare[1];
    if (job->parties) {
        if (!cpu_reserve(engine, &engine->parties, room * sizeof(float)))
            return false;
        job->line.party = (float *)engine->parties.block + LINE_MARGIN;
    }
    job->contact_stride = room;
    job->row_length = longest_row(job);
    if (job->row_length > INT16_MAX) {
        if (!cpu_reserve(engine, &engine->far_contacts, room * sizeof(quad)))
            return false;
        job->far_contacts = engine->far_contacts.block;
    }
    return true;
}

static double lap(cpu_engine *engine, compute_stage stage, double since) {
    double now = os_seconds();
    engine->base.seconds[stage] += now - since;
    return now;
}

static compute_status cpu_step(compute_engine *base, compute_crowd *crowd, const compute_scene *scene) {
    cpu_engine *engine = (cpu_engine *)base;
    const cpu_kernels *kernels = engine->kernels;
    engine->sorted.cells = NULL;
    if (crowd->count == crowd->gone) {
        crowd->count = crowd->gone = 0;
        return COMPUTE_OK;
    }
    if (engine->capacity != crowd->capacity && !resize_work(engine, crowd->capacity))
        return COMPUTE_NO_MEMORY;

    double clock = os_seconds();
    cpu_job job = job_of(crowd, scene);
    job.notes = engine->notes;
    int layers[LAYER_COUNT + 1];
    if (cpu_sort(engine, crowd, &job, layers) != COMPUTE_OK)
        return COMPUTE_NO_MEMORY;
    if (scene->coasting)
        layers[LAYER_FLYERS] = layers[LAYER_GHOSTS] = 0;
    int walkers = engine->walkers = job.walkers = layers[LAYER_FLYERS];
    if (!lay_out_work(engine, &job) || !clear_squares(engine, &job))
        return COMPUTE_NO_MEMORY;
    clock = lap(engine, COMPUTE_SORT, clock);

    run(engine, kernels->intent, &job, 0, job.count);
    mark_line_ends(&job);
    job.unalike = engine->unalike;
    clock = lap(engine, COMPUTE_INTENT, clock);

    run(engine, kernels->walk, &job, 0, walkers);
    run(engine, kernels->fly, &job, walkers, layers[LAYER_GHOSTS]);
    run(engine, kernels->coast, &job, layers[LAYER_GHOSTS], job.count);
    clock = lap(engine, COMPUTE_STEER, clock);

    run(engine, kernels->land, &job, walkers, job.count);
    engine->starts[1] = job.next_place;
    for (int pass = 1; pass < CONTACT_PASSES; pass++) {
        run(engine, kernels->contact, &job, 0, walkers);
        float *parted = job.next_place;
        job.next_place = job.place;
        job.place = parted;
    }
    engine->starts[0] = job.next_place;
    run(engine, kernels->finish, &job, 0, walkers);
    lap(engine, COMPUTE_CONTACT, clock);
    crowd->changed = 0;
    engine->sorted = job;
    return COMPUTE_OK;
}

enum { QUIET_RUN = 32 };

static bool is_quiet(const int32_t *notes) {
    int32_t any = 0;
    for (int i = 0; i < QUIET_RUN; i++)
        any |= notes[i];
    return any == 0;
}

static size_t cpu_notices(compute_engine *base, const compute_crowd *crowd, size_t *cursor, compute_notice *notices,
                          size_t room) {
    const cpu_engine *engine = (cpu_engine *)base;
    size_t count = 0, index = *cursor;
    for (; index < crowd->count && count < room; index++) {
        while (index + QUIET_RUN < crowd->count && is_quiet(engine->notes + index))
            index += QUIET_RUN;
        if (engine->notes[index] == 0)
            continue;
        compute_notice *notice = &notices[count++];
        memcpy(notice->from, engine->starts[index >= (size_t)engine->walkers] + 2 * index, sizeof notice->from);
        notice->index = (uint32_t)index;
        notice->reasons = (uint32_t)engine->notes[index];
    }
    *cursor = index;
    return count;
}

static compute_status cpu_fetch(compute_engine *base, compute_crowd *crowd, uint32_t planes) {
    (void)base, (void)crowd, (void)planes;
    return COMPUTE_OK;
}

static void cpu_destroy(compute_engine *base) {
    cpu_engine *engine = (cpu_engine *)base;
    pool_destroy(engine->pool);
    resize_work(engine, 0);
    const scratch *rooms[] = {&engine->cells, &engine->extents, &engine->parties, &engine->far_contacts,
                              &engine->squares};
    for (size_t i = 0; i < sizeof rooms / sizeof rooms[0]; i++)
        replaced(engine, rooms[i]->block, 0);
    engine->memory.resize(engine->memory.context, engine, 0);
}

compute_engine *compute_cpu_create(compute_memory memory, compute_isa isa, int threads) {
    cpu_engine *engine = memory.resize(memory.context, NULL, sizeof *engine);
    if (!engine)
        return NULL;
    *engine = (cpu_engine){
        .base = {.step = cpu_step, .notices = cpu_notices, .fetch = cpu_fetch, .destroy = cpu_destroy},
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

bool compute_cpu_sample_crowd(compute_engine *base, const compute_crowd *crowd, const quad *rules, int32_t *samples) {
    cpu_engine *engine = (cpu_engine *)base;
    cpu_job job =
        job_of(crowd, &(compute_scene){.constants.square_bits = compute_square_bits(crowd->count - crowd->gone),
                                       .tables[TABLE_RULES].quads = rules});
    job.notes = samples;
    if (!clear_squares(engine, &job))
        return false;
    run(engine, engine->kernels->count_walkers, &job, 0, job.count);
    run(engine, engine->kernels->sample_crowd, &job, 0, job.count);
    return true;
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
    cpu_share(engine, take_samples, &(sampling){engine->kernels, rules, first, terms, samples}, samples->count);
}
