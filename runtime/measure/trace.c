#include "runtime/measure/trace.h"

#include "runtime/base/numbers.h"

#include <stdlib.h>

#define COARSEST_PACE 0.4 /* s between footprints, beyond which fewer trails are better than coarser ones. */

enum { MOST_PRINTS = 40000, MOST_AT_ONCE = 500, FEWEST_TRAILS = 16 };

void curve_add(curve *line, double time, double dt, double value, double weight) {
    if (line->span == 0) {
        line->start = time - dt;
        line->span = dt;
    }
    double since = greater(time - dt / 2 - line->start, 0);
    while (since >= CURVE_BINS * line->span) {
        for (size_t i = 0; i < CURVE_BINS / 2; i++) {
            struct curve_bin a = line->bins[2 * i], b = line->bins[2 * i + 1];
            line->bins[i] = (struct curve_bin){a.sum + b.sum, a.weight + b.weight, greater(a.most, b.most)};
        }
        for (size_t i = CURVE_BINS / 2; i < CURVE_BINS; i++)
            line->bins[i] = (struct curve_bin){0};
        line->span *= 2;
    }
    struct curve_bin *bin = &line->bins[(size_t)lesser(since / line->span, CURVE_BINS - 1)];
    *bin = (struct curve_bin){bin->sum + value * weight, bin->weight + weight, greater(bin->most, value)};
}

double curve_mean(const curve *line) {
    double sum = 0, weight = 0;
    for (size_t i = 0; i < CURVE_BINS; i++) {
        sum += line->bins[i].sum;
        weight += line->bins[i].weight;
    }
    return weight > 0 ? sum / weight : NAN;
}

double curve_most(const curve *line) {
    double most = NAN;
    for (size_t i = 0; i < CURVE_BINS; i++)
        if (line->bins[i].weight > 0)
            most = fmax(most, line->bins[i].most);
    return most;
}

/* Ids are scrambled first, or two groups that are added in turn would lose all of one. */
static bool is_kept(const trails *paths, uint32_t id, uint64_t look) {
    return look % (UINT64_C(1) << paths->look_shift) == 0 && mix_bits(0, id) % (UINT64_C(1) << paths->id_shift) == 0;
}

static size_t count_trails(trails *paths) {
    trails_sort(paths);
    size_t count = 0;
    for (size_t i = 0; i < paths->prints.count; i++)
        count += i == 0 || paths->prints.items[i].id != paths->prints.items[i - 1].id;
    return count;
}

void trails_begin_look(trails *paths, uint64_t alive, double dt) {
    paths->looks++;
    int shifts = paths->id_shift + paths->look_shift;
    while (alive >> paths->id_shift > MOST_AT_ONCE)
        paths->id_shift++;
    if (paths->prints.count > MOST_PRINTS) {
        bool fine = ldexp(dt, paths->look_shift + 1) <= COARSEST_PACE + 1e-9;
        ++*(fine || count_trails(paths) <= FEWEST_TRAILS ? &paths->look_shift : &paths->id_shift);
    }
    if (shifts == paths->id_shift + paths->look_shift)
        return;
    size_t kept = 0;
    for (size_t i = 0; i < paths->prints.count; i++)
        if (is_kept(paths, paths->prints.items[i].id, paths->prints.items[i].look))
            paths->prints.items[kept++] = paths->prints.items[i];
    paths->prints.count = kept;
}

bool trails_add(memory *from, trails *paths, uint32_t id, uint32_t group, throng_vec2 at) {
    uint64_t look = paths->looks - 1;
    return !is_kept(paths, id, look) || ARRAY_PUSH(from, paths->prints, (footprint){id, group, look, at});
}

static int print_order(const void *first, const void *second) {
    const footprint *a = first, *b = second;
    return a->id != b->id ? (a->id > b->id) - (a->id < b->id) : (a->look > b->look) - (a->look < b->look);
}

void trails_sort(trails *paths) {
    if (paths->prints.count > 1)
        qsort(paths->prints.items, paths->prints.count, sizeof(footprint), print_order);
}
