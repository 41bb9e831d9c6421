/* A stable counting sort of the crowd by cell.
 *
 * Each thread takes a band of the cell numbers. The crowd is nearly in order from the last step, so a band's agents lie
 * in a few chunks, and the thread skips the others by their extents. */
#include "compute/cpu/engine.h"

#include <float.h>
#include <stdatomic.h>
#include <string.h>

enum {
    MOST_BANDS = 64,
    WORTH_BANDS = 8192, /* Agents in each. */
};

/* What a chunk covers: first on the ground, then in cell numbers. */
typedef union extent {
    float box[4];
    int32_t cells[2];
} extent;

typedef struct sorting {
    cpu_engine *engine;
    compute_crowd *crowd;
    const cpu_job *job;
    extent *extents;
    int32_t *cells;
    int32_t first_cell[MOST_BANDS + 1], first_agent[MOST_BANDS + 1];
    atomic_bool moved;
    int first_plane, planes; /* Those that are being copied. */
} sorting;

static int chunk_end(const sorting *it, size_t begin) {
    return (int)begin + CHUNK < it->job->count ? (int)begin + CHUNK : it->job->count;
}

static void bound_chunks(void *context, size_t begin, size_t end) {
    const sorting *it = context;
    for (; begin < end; begin += CHUNK)
        it->engine->kernels->bounds(it->job, (int)begin, chunk_end(it, begin), it->extents[begin / CHUNK].box);
}

static void find_cells(void *context, size_t begin, size_t end) {
    const sorting *it = context;
    for (; begin < end; begin += CHUNK)
        it->engine->kernels->cell(it->job, (int)begin, chunk_end(it, begin), it->extents[begin / CHUNK].cells);
}

static void plan_grid(sorting *it, cpu_job *job, int mask) {
    cpu_share(it->engine, bound_chunks, it, (size_t)job->count);
    float box[4] = {FLT_MAX, FLT_MAX, -FLT_MAX, -FLT_MAX};
    for (int chunk = 0; chunk * CHUNK < job->count; chunk++)
        for (int side = 0; side < 4; side++)
            if ((it->extents[chunk].box[side] < box[side]) == (side < 2))
                box[side] = it->extents[chunk].box[side];
    it->engine->kernels->plan_grid(job, box, mask);
}

#define EACH_IN_BAND(it, band, i, cell)                                                                                \
    for (int32_t low = (it)->first_cell[band], high = (it)->first_cell[(band) + 1], chunk = 0;                         \
         chunk * CHUNK < (it)->job->count; chunk++)                                                                    \
        if ((it)->extents[chunk].cells[0] < high && (it)->extents[chunk].cells[1] >= low)                              \
            for (int32_t i = chunk * CHUNK, last = chunk_end(it, (size_t)(i)), cell; (i) < last; (i)++)                \
                if ((cell) = notes[i], (uint32_t)((cell)-low) < (uint32_t)(high - low))

/* Cell c is counted in entry c + 1. That entry then holds where its next agent goes, and ends as the start of c + 1. */
static void count_bands(void *context, size_t begin, size_t end) {
    sorting *it = context;
    const int32_t *restrict notes = it->job->notes;
    int32_t *restrict counts = it->cells + 1;
    for (size_t band = begin; band < end; band++) {
        memset(counts + it->first_cell[band], 0,
               (size_t)(it->first_cell[band + 1] - it->first_cell[band]) * sizeof *counts);
        int32_t total = 0;
        EACH_IN_BAND(it, band, i, cell) {
            counts[cell]++;
            total++;
        }
        it->first_agent[band + 1] = total;
    }
}

static void order_bands(void *context, size_t begin, size_t end) {
    sorting *it = context;
    const int32_t *restrict notes = it->job->notes;
    int32_t *restrict next = it->cells + 1, *restrict order = it->engine->order, moved = 0;
    for (size_t band = begin; band < end; band++) {
        int32_t start = it->first_agent[band];
        for (int32_t cell = it->first_cell[band], last = it->first_cell[band + 1]; cell < last; cell++) {
            int32_t count = next[cell];
            next[cell] = start;
            start += count;
        }
        EACH_IN_BAND(it, band, i, cell) {
            int32_t to = next[cell]++;
            order[to] = i;
            moved |= to ^ i;
        }
    }
    if (moved)
        it->moved = true;
}

/* Leaves the first agent of each cell in `cells`, and each place's agent in `order`. */
static void order_by_cell(sorting *it, int32_t cell_count) {
    int count = it->job->count, bands = pool_threads(it->engine->pool);
    bands = bands < MOST_BANDS ? bands : MOST_BANDS;
    bands = bands <= count / WORTH_BANDS ? bands : count / WORTH_BANDS + (count < WORTH_BANDS);
    for (int band = 1; band < bands; band++) {
        int32_t cell = it->job->notes[count / bands * band];
        it->first_cell[band] = cell > it->first_cell[band - 1] ? cell : it->first_cell[band - 1];
    }
    it->first_cell[bands] = cell_count;
    pool_run(it->engine->pool, count_bands, it, (size_t)bands, 1);
    for (int band = 0; band < bands; band++)
        it->first_agent[band + 1] += it->first_agent[band];
    it->cells[0] = 0;
    pool_run(it->engine->pool, order_bands, it, (size_t)bands, 1);
}

static void copy_in_order(void *context, size_t begin, size_t end) {
    const sorting *it = context;
    const int32_t *restrict order = it->engine->order;
    const quad *restrict from = it->crowd->planes[it->first_plane];
    const quad *restrict second_from = it->crowd->planes[it->first_plane + it->planes - 1];
    quad *restrict to = it->engine->spare[0], *restrict second_to = it->engine->spare[1];
    for (size_t i = begin; i < end; i++) {
        to[i] = from[order[i]];
        second_to[i] = second_from[order[i]];
    }
}

static void reorder(sorting *it, int count) {
    quad **planes = it->crowd->planes;
    int total = planes[PLANE_AIR] ? PLANE_COUNT : PLANE_AIR;
    for (it->first_plane = 0; it->first_plane < total; it->first_plane += SPARE_PLANES) {
        it->planes = total - it->first_plane < SPARE_PLANES ? total - it->first_plane : SPARE_PLANES;
        cpu_share(it->engine, copy_in_order, it, (size_t)count);
        for (int plane = 0; plane < it->planes; plane++) {
            quad *sorted = it->engine->spare[plane];
            it->engine->spare[plane] = planes[it->first_plane + plane];
            planes[it->first_plane + plane] = sorted;
        }
    }
}

compute_status cpu_sort(cpu_engine *engine, compute_crowd *crowd, cpu_job *job, int layers[LAYER_COUNT + 1]) {
    int alive = (int)(crowd->count - crowd->gone);
    if (job->constants.layers == 1 << LAYER_GHOSTS && crowd->gone == 0) {
        layers[LAYER_WALKERS] = layers[LAYER_FLYERS] = layers[LAYER_GHOSTS] = 0;
        layers[LAYER_COUNT] = alive;
        return COMPUTE_OK;
    }
    job->grid.mask = compute_cell_mask((uint32_t)alive);
    int32_t cell_count = cpu_layer_base(job, LAYER_COUNT);
    if (!cpu_reserve(engine, &engine->cells, ((size_t)cell_count + PLANE_SLACK) * sizeof(int32_t)) ||
        !cpu_reserve(engine, &engine->extents, (crowd->capacity / CHUNK + 1) * sizeof(extent)))
        return COMPUTE_NO_MEMORY;
    sorting it = {
        .engine = engine, .crowd = crowd, .job = job, .extents = engine->extents.block, .cells = engine->cells.block};
    job->only_walkers = job->constants.layers == 1 << LAYER_WALKERS && crowd->gone == 0;
    plan_grid(&it, job, job->grid.mask);
    cpu_share(engine, find_cells, &it, (size_t)job->count);
    order_by_cell(&it, cell_count);
    if (it.moved)
        reorder(&it, alive);

    crowd->count = (uint32_t)alive;
    crowd->gone = 0;
    memcpy(job->planes, crowd->planes, sizeof crowd->planes);
    job->count = alive;
    job->cells = it.cells;
    for (int layer = 0; layer <= LAYER_COUNT; layer++)
        layers[layer] = it.cells[cpu_layer_base(job, layer)];
    return COMPUTE_OK;
}

enum { MOST_BOX_ROWS = 64 };

typedef struct cell_run {
    int32_t begin, end;
} cell_run;

static size_t insert_run(cell_run *runs, size_t count, cell_run run) {
    size_t at = count;
    for (; at > 0 && runs[at - 1].begin > run.begin; at--)
        runs[at] = runs[at - 1];
    runs[at] = run;
    return count + 1;
}

/* As cell_at has it. */
static int32_t grid_line(float position, float origin, float per_metre) {
    float line = (position - origin) * per_metre;
    return line < 0 ? 0 : line < 1e9f ? (int32_t)line : (int32_t)1e9f;
}

/* The cell numbers under a box, by their beginnings. Numbers wrap round, so runs may overlap. */
static size_t runs_under(const agent_grid *grid, quad box, float margin, cell_run runs[2 * MOST_BOX_ROWS]) {
    int32_t left = grid_line(box.f[0] - margin, grid->left, grid->per_column), total = grid->mask + 1;
    int32_t width = grid_line(box.f[2] + margin, grid->left, grid->per_column) - left + 1;
    int32_t bottom = grid_line(box.f[1] - margin, grid->bottom, grid->per_row);
    int32_t top = grid_line(box.f[3] + margin, grid->bottom, grid->per_row);
    if (width >= total || top - bottom >= MOST_BOX_ROWS)
        return insert_run(runs, 0, (cell_run){0, total});
    size_t count = 0;
    for (int32_t row = bottom; row <= top; row++) {
        int32_t begin = (int32_t)(((uint32_t)row * (uint32_t)grid->columns + (uint32_t)left) & (uint32_t)grid->mask);
        count = insert_run(runs, count, (cell_run){begin, begin + width < total ? begin + width : total});
        if (begin + width > total)
            count = insert_run(runs, count, (cell_run){0, begin + width - total});
    }
    return count;
}

/* The grid is of where the step began. Ghosts have no cells. */
bool compute_cpu_visit_box(const compute_engine *engine, quad box, int layers, compute_task *visit, void *context) {
    const cpu_job *job = &((const cpu_engine *)engine)->sorted;
    if (!job->cells)
        return false;
    cell_run runs[2 * MOST_BOX_ROWS];
    size_t count = runs_under(&job->grid, box, 1.01f * LEAP_STRIDES * job->constants.stride, runs);
    for (int layer = 0; layer < LAYER_COUNT; layer++) {
        if (!((layers & job->constants.layers) >> layer & 1))
            continue;
        const int32_t *cells = job->cells + cpu_layer_base(job, layer);
        if (layer == LAYER_GHOSTS)
            count = insert_run(runs, 0, (cell_run){0, job->grid.mask + 1});
        int32_t covered = 0;
        for (const cell_run *run = runs; run < runs + count; run++) {
            if (run->end <= covered)
                continue;
            visit(context, (size_t)cells[run->begin > covered ? run->begin : covered], (size_t)cells[run->end]);
            covered = run->end;
        }
    }
    return true;
}
