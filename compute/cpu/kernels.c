/* Runs the kernels over ranges of agents. This file is compiled once for each instruction set. */
#include "compute/cpu/scan.h"

#include "compute/kernels/coast.h"
#include "compute/kernels/finish.h"
#include "compute/kernels/fly.h"

#include <float.h>

#define OVER_BATCHES(name, call)                                                                                       \
    static void name(const cpu_job *shared, int begin, int end) {                                                      \
        const cpu_job job = *shared; /* A private copy stays in registers across the kernel's stores. */               \
        batch self;                                                                                                    \
        for (int first = begin; first < end; first += LANES) {                                                         \
            batch_start(&self, &job, first, end);                                                                      \
            call;                                                                                                      \
        }                                                                                                              \
    }

/* A kernel that does much with each batch reads its planes too slowly for the processor to fetch them ahead. */
KERNEL void prefetch_own(batch_ref self, int planes) {
    if (self->job->row_length > 0)
        prefetch_planes(self, planes, self->first + 4 * LANES);
}

/* Routes are stored by slot, in no order. */
KERNEL void prefetch_routes(batch_ref self) {
    const cpu_job *job = self->job;
    int first = self->first + 2 * LANES;
    if (!has_table(self, TABLE_ROUTES) || first + LANES > job->count)
        return;
    UNROLLED
    for (int lane = 0; lane < LANES; lane++)
        __builtin_prefetch(job->tables[TABLE_ROUTES] + ROUTE_QUADS * (size_t)job->planes[PLANE_TAG][first + lane].i[1]);
}

KERNEL void prepare_batch(batch_ref self) {
    prefetch_routes(self);
    prefetch_own(self, ALL_PLANES & ~PLANE_BIT(PLANE_GAZE));
    intent_kernel(self);
    if (self->first < self->job->walkers)
        line_up(self);
}

/* Few walkers touch somebody in the next row, too few for the processor to see that it is read in order. */
KERNEL void prefetch_contacts(batch_ref self) {
    enum { AHEAD = 256 };
    const cpu_job *job = self->job;
    if (job->row_length == 0)
        return;
    size_t next_row = (size_t)self->first + (size_t)job->row_length;
    for (size_t i = 0; i < LANES; i += CACHE_LINE / (2 * sizeof(float)))
        __builtin_prefetch(job->place + 2 * (next_row + i), 0, 2);
    for (size_t i = 0; i < LANES && job->unalike; i += CACHE_LINE / sizeof(quad))
        __builtin_prefetch(job->planes[PLANE_BODY] + next_row + i, 0, 2);
    for (int k = 0; k < NEIGHBOURS - 2; k++)
        __builtin_prefetch(contact_row(self, job->contacts + AHEAD, k));
}

/* A city's grids are larger than the nearer caches, and a batch reads a different part of them in each lane. */
KERNEL void prefetch_segments(batch_ref self, int table) {
    const cpu_job *job = self->job;
    int first = self->first + LANES;
    if (!has_table(self, table) || job->row_length == 0 || first + LANES > job->walkers)
        return;
    wvec place = v_make(lined_up(job->line.x, first), lined_up(job->line.y, first));
    wint cells = segment_cell_at(self, table, place);
    UNROLLED
    for (int lane = 0; lane < LANES; lane++)
        __builtin_prefetch(job->tables[table] + cells[lane]);
}

OVER_BATCHES(run_intent, prepare_batch(&self))
OVER_BATCHES(run_walk, (prefetch_own(&self, PLANE_BIT(PLANE_TAG) | PLANE_BIT(PLANE_AIM) | PLANE_BIT(PLANE_GAZE)),
                        prefetch_segments(&self, TABLE_WALLS), walk_kernel(&self)))
OVER_BATCHES(run_fly, fly_kernel(&self))
OVER_BATCHES(run_coast, coast_kernel(&self))
OVER_BATCHES(run_contact, (prefetch_contacts(&self), contact_kernel(&self)))
OVER_BATCHES(run_finish, (prefetch_own(&self, ALL_PLANES & ~PLANE_BIT(PLANE_TAG)), prefetch_contacts(&self),
                          finish_kernel(&self, 1)))
OVER_BATCHES(run_land, finish_kernel(&self, 0))
OVER_BATCHES(run_count_walkers, count_walker(&self, is_under_way(&self, own_ints(&self, PLANE_BODY).w),
                                             v_head(own_quad(&self, PLANE_MOTION))))
OVER_BATCHES(run_sample_crowd,
             put_note(&self, crowd_sample(&self, m_not(m_none()), v_head(own_quad(&self, PLANE_MOTION)),
                                          v_head(own_quad(&self, PLANE_GAZE)))))

/* Flipping all but the sign of a negative float's bits gives integers in the same order, and back again. */
KERNEL float least_lane(wfloat lanes) {
    wint least = i_splat(i_least(w_bits(lanes) ^ (w_bits(lanes) >> 31 & INT32_MAX)));
    return w_from_bits(least ^ (least >> 31 & INT32_MAX))[0];
}

/* Those who are gone do not count, so the grid is the same whether or not they have been swept out. */
static void find_bounds(const cpu_job *job, int begin, int end, float box[4]) {
    wvec low = {w_splat(FLT_MAX), w_splat(FLT_MAX)}, high = {w_splat(-FLT_MAX), w_splat(-FLT_MAX)};
    batch self;
    for (int first = begin; first < end; first += LANES) {
        batch_start(&self, job, first, end);
        wvec at = v_head(own_quad(&self, PLANE_MOTION));
        wmask gone = job->only_walkers ? m_none() : i_has(own_ints(&self, PLANE_BODY).w, FLAG_GONE);
        low = v_select(gone, low, v_make(w_min(low.x, at.x), w_min(low.y, at.y)));
        high = v_select(gone, high, v_make(w_max(high.x, at.x), w_max(high.y, at.y)));
    }
    box[0] = least_lane(low.x);
    box[1] = least_lane(low.y);
    box[2] = -least_lane(-high.x);
    box[3] = -least_lane(-high.y);
}

static void find_cells(const cpu_job *shared, int begin, int end, int32_t extent[2]) {
    const cpu_job job = *shared;
    wint least = i_splat(INT32_MAX), greatest = i_splat(-1);
    batch self;
    for (int first = begin; first < end; first += LANES) {
        batch_start(&self, &job, first, end);
        wint cell = job.only_walkers ? cell_at(&self, v_head(own_quad(&self, PLANE_MOTION))) : cell_of(&self);
        put_note(&self, cell);
        least = i_min(least, cell & INT32_MAX);
        greatest = i_max(greatest, cell);
    }
    extent[0] = i_least(least);
    extent[1] = i_greatest(greatest);
}

static void plan_grid(cpu_job *job, const float box[4], int mask) {
    job->grid = grid_over(box[0], box[1], box[2], job->constants.sight, mask);
}

static compute_outlook find_outlook(const cpu_job *job, int index) {
    batch lone, *self = &lone;
    batch_start(self, job, index, index + 1);
    compute_outlook outlook = {.conflict = (uint32_t)index};
    wints body = own_ints(self, PLANE_BODY);
    if (body.w[0] & FLAG_GHOST)
        return outlook;
    int layer = body.w[0] & FLAG_FLYING ? LAYER_FLYERS : LAYER_WALKERS;
    wquad motion = own_quad(self, PLANE_MOTION);
    wint style = style_of(self, own_ints(self, PLANE_TAG).z);
    observer eye = observer_of(self, motion, body, style, layer);
    bool joined = layer == LAYER_WALKERS && rule_word(self, style[0] + STYLE_MODE, 1);
    neighbour_list list = joined ? delaunay_neighbours(self, eye)
                                 : rank_candidates(self, eye, candidate_spans(self, layer, eye.position), 1);
    for (int k = 0; k < NEIGHBOURS; k++)
        if (list.index[k][0] != index)
            outlook.neighbours[outlook.count++] = (uint32_t)list.index[k][0];

    walker me = walker_of(self, motion, body, own_quad(self, PLANE_AIM), style);
    other others[OTHERS];
    gather_neighbours(self, me, list, others);
    outlook.conflict = (uint32_t)next_conflict(self, me, others, list).index[0];
    return outlook;
}

KERNEL wfloat floats_load(const float *from, size_t first, size_t count) {
    wfloat lanes = {0};
    if (from && count == LANES)
        memcpy(&lanes, from + first, sizeof lanes);
    else if (from)
        memcpy(&lanes, from + first, count * sizeof(float));
    return lanes;
}

KERNEL void floats_store(float *to, size_t first, size_t count, wfloat lanes) {
    if (to && count == LANES)
        memcpy(to + first, &lanes, sizeof lanes);
    else if (to)
        memcpy(to + first, &lanes, count * sizeof(float));
}

static void sample_field(const quad *rules, int term, int terms, const compute_samples *samples, size_t begin,
                         size_t end) {
    const cpu_job job = {.tables[TABLE_RULES] = rules};
    batch self;
    self.job = &job;
    for (size_t first = begin; first < end; first += LANES) {
        size_t count = end - first < LANES ? end - first : LANES;
        wvec3 at = {floats_load(samples->x, first, count), floats_load(samples->y, first, count),
                    floats_load(samples->z, first, count)};
        wvec3 value = field_value(&self, term, terms, at);
        floats_store(samples->vx, first, count, value.x);
        floats_store(samples->vy, first, count, value.y);
        floats_store(samples->vz, first, count, value.z);
    }
}

const cpu_kernels KERNEL_SET = {
    .cell = find_cells,
    .intent = run_intent,
    .walk = run_walk,
    .fly = run_fly,
    .coast = run_coast,
    .contact = run_contact,
    .finish = run_finish,
    .land = run_land,
    .count_walkers = run_count_walkers,
    .sample_crowd = run_sample_crowd,
    .bounds = find_bounds,
    .plan_grid = plan_grid,
    .outlook = find_outlook,
    .sample = sample_field,
};
