/* From corners to visits, and from visits to regions.
 *
 * A simulated party walks each leg at its own speed, so whatever time a recorded person lost by lingering is counted as
 * a stay at the nearer corner. Time in the scene, and with it the head count, then comes out as recorded.
 *
 * Whoever is in the picture when the recording begins or ends did not enter or leave there. Those corners are
 * transition corners, or people would appear and vanish in the middle of the scene. */
#include "runtime/flow/learn/training.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SAME_STAY_DISTANCE 1.0 /* m: lingering between two corners this close is one stay. */

/* Adds the time lost between two corners to the stays of `from` and `to`. */
static void add_lingering(const training_state *self, const walk *it, size_t first, size_t last, visit *from,
                          visit *to) {
    for (size_t i = first; i < last; i++) {
        double speed = vec2_length(walk_velocity(it, i));
        double lost = speed <= SLOWEST_WALK ? it->step * (1 - speed / self->model->speed.mean) : 0;
        if (vec2_distance(it->points[i], it->points[first]) <= vec2_distance(it->points[i + 1], it->points[last]))
            from->departure += lost;
        else
            to->arrival -= lost;
    }
}

static bool add_visits(training_state *self, const walk *it, const size_t *corners, size_t count) {
    bool entered = it->start > self->walks.start + SAMPLE_PERIOD - SAME_TIME;
    bool left = it->stop < self->walks.stop - SAMPLE_PERIOD + SAME_TIME;
    for (size_t k = 0; k < count; k++) {
        double time = it->start + it->step * (double)corners[k];
        visit next = {.point = it->points[corners[k]], .arrival = time, .departure = time, .first = k == 0};
        next.role = k == 0 && entered                 ? THRONG_FLOW_ENTRANCE
                    : k > 0 && k + 1 == count && left ? THRONG_FLOW_EXIT
                                                      : THRONG_FLOW_TRANSITION;
        visit *before = k > 0 && self->options->dwell ? &self->visits.items[self->visits.count - 1] : NULL;
        double length = before ? vec2_distance(it->points[corners[k - 1]], next.point) : 0;
        if (before &&
            length < lesser(SAME_STAY_DISTANCE, SLOWEST_WALK * it->step * (double)(corners[k] - corners[k - 1]))) {
            before->departure = time;
            if (!before->first)
                before->role = next.role;
            if (!before->first || next.role != THRONG_FLOW_EXIT)
                continue;
        } else if (before) {
            add_lingering(self, it, corners[k - 1], corners[k], before, &next);
        }
        if (!ARRAY_PUSH(&self->memory, self->visits, next))
            return false;
    }
    self->visits.items[self->visits.count - 1].last = true;
    return true;
}

bool training_find_visits(training_state *self) {
    size_t *corners = memory_new(&self->memory, self->walks.longest, sizeof *corners);
    double *costs = memory_new(&self->memory, self->walks.longest, sizeof *costs);
    bool done = corners && costs;
    for (const walk *it = self->walks.items; done && it < self->walks.items + self->walks.count; it++) {
        double kappa = self->options->kappa * SAMPLE_PERIOD / it->step;
        done =
            it->count < 2 || add_visits(self, it, corners, walk_corners(it->points, it->count, kappa, corners, costs));
    }
    memory_free(&self->memory, corners);
    memory_free(&self->memory, costs);
    return done;
}

/* What puts a visit in a region, in the order in which regions are listed. */
enum { KEY_ROLE, KEY_SHAPE, KEY_COLUMN, KEY_ROW, KEY_VISIT, KEY_PARTS };

typedef struct region_key {
    int64_t parts[KEY_PARTS];
} region_key;

static int region_key_order(const void *first, const void *second) {
    const region_key *a = first, *b = second;
    for (int part = 0; part < KEY_PARTS; part++)
        if (a->parts[part] != b->parts[part])
            return a->parts[part] < b->parts[part] ? -1 : 1;
    return 0;
}

static bool same_region(const region_key *a, const region_key *b) {
    return memcmp(a->parts, b->parts, KEY_VISIT * sizeof a->parts[0]) == 0;
}

static region_key key_of(const training_state *self, size_t index) {
    const visit *it = &self->visits.items[index];
    throng_named_shape_list shapes = self->options->regions;
    size_t shape = 0;
    while (shape < shapes.count && !throng_shape_contains(shapes.items[shape].shape, it->point))
        shape++;
    double per_cell = shape < shapes.count ? 0 : 1 / self->options->cell;
    return (region_key){{it->role == THRONG_FLOW_ENTRANCE ? -1 : (int64_t)it->role, (int64_t)shape,
                         (int64_t)floor(it->point.x * per_cell), (int64_t)floor(it->point.y * per_cell),
                         (int64_t)index}};
}

static throng_status outline_region(training_state *self, const region_key *key, throng_flow_region *region,
                                    throng_error *error) {
    const int64_t *parts = key->parts;
    const char *role = flow_role_names[region->role];
    char name[THRONG_MESSAGE_SIZE];
    if ((size_t)parts[KEY_SHAPE] < self->options->regions.count) {
        const throng_named_shape *given = &self->options->regions.items[parts[KEY_SHAPE]];
        (void)snprintf(name, sizeof name, "%s %s", role, given->name);
        region->shape = throng_shape_retain(given->shape);
    } else {
        double cell = self->options->cell, x = (double)parts[KEY_COLUMN] * cell, y = (double)parts[KEY_ROW] * cell;
        (void)snprintf(name, sizeof name, "%s %lld,%lld", role, (long long)parts[KEY_COLUMN],
                       (long long)parts[KEY_ROW]);
        TRY(throng_shape_rect((throng_vec2){to_thousandths(x), to_thousandths(y)},
                              (throng_vec2){to_thousandths(x + cell), to_thousandths(y + cell)},
                              (throng_shape **)&region->shape, error));
    }
    return (region->name = memory_text(&self->memory, name)) ? THRONG_OK : OUT_OF_MEMORY(error);
}

static throng_status gather_regions(training_state *self, const region_key *keys, throng_error *error) {
    size_t count = 0;
    for (size_t i = 0; i < self->visits.count; i++)
        count += i == 0 || !same_region(&keys[i - 1], &keys[i]);
    throng_flow_region *regions = MODEL_LIST(self, self->model->regions, count);
    if (!regions)
        return OUT_OF_MEMORY(error);
    for (size_t index = 0, first = 0, end = 0; index < count; index++, first = end) {
        while (end < self->visits.count && same_region(&keys[first], &keys[end]))
            end++;
        throng_flow_region *region = &regions[index];
        throng_vec3 *corners = MODEL_LIST(self, region->corners, end - first);
        if (!corners)
            return OUT_OF_MEMORY(error);
        for (size_t i = first; i < end; i++) {
            visit *it = &self->visits.items[keys[i].parts[KEY_VISIT]];
            *corners++ = (throng_vec3){to_thousandths(it->point.x), to_thousandths(it->point.y), 0};
            it->region = index;
            region->role = it->role;
            region->present += it->first && it->role != THRONG_FLOW_ENTRANCE;
        }
        TRY(outline_region(self, &keys[first], region, error));
    }
    return THRONG_OK;
}

throng_status training_find_regions(training_state *self, throng_error *error) {
    region_key *keys = memory_new(&self->memory, self->visits.count, sizeof *keys);
    if (!keys)
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < self->visits.count; i++)
        keys[i] = key_of(self, i);
    qsort(keys, self->visits.count, sizeof *keys, region_key_order);
    throng_status status = gather_regions(self, keys, error);
    memory_free(&self->memory, keys);
    return status;
}
