/* Who walks with whom, where no file says. Two people belong together if they are in the scene at much the same time,
 * and for all of that time stay close and go the same way at the same pace. The likeliest pairs are joined first, up to
 * a size, or a dense stream would chain into a single party. */
#include "runtime/base/disjoint_sets.h"
#include "runtime/flow/learn/walks.h"

#include "runtime/base/error.h"
#include "throng/flow.h"

#include <stdlib.h>

#define SHORTEST_TIME_TOGETHER 2.0 /* s */
#define SHARED_TIME 0.6            /* Of the longer of the two stays in the scene. */
#define PARTY_DISTANCE 1.2         /* m, on average. */
#define PARTY_VELOCITY_GAP 0.45    /* m/s between their velocities, on average. */

enum { LARGEST_INFERRED_PARTY = 6 };

typedef struct pair {
    double dissimilarity;
    size_t one, other;
} pair;

typedef ARRAY(pair) pair_list;

/* Below 1 for two who belong together. */
static double dissimilarity(const walk *one, const walk *later) {
    double shared = lesser(one->stop, later->stop) - later->start;
    if (shared < SHORTEST_TIME_TOGETHER - SAME_TIME ||
        shared < SHARED_TIME * greater(one->stop - one->start, later->stop - later->start))
        return INFINITY;
    size_t stretches = (size_t)lesser(shared / later->step + SAME_TIME, (double)later->count - 1);
    double apart = 0, drift = 0;
    for (size_t i = 0; i < stretches && apart < 1; i++) {
        throng_vec2 velocity, place = walk_at(one, later->start + later->step * (double)i, &velocity);
        apart += vec2_distance(place, later->points[i]) / (PARTY_DISTANCE * (double)stretches);
        drift += vec2_distance(velocity, walk_velocity(later, i)) / (PARTY_VELOCITY_GAP * (double)stretches);
    }
    return greater(apart, drift);
}

static int pair_order(const void *first, const void *second) {
    const pair *a = first, *b = second;
    if (a->dissimilarity != b->dissimilarity)
        return number_order(&a->dissimilarity, &b->dissimilarity);
    return a->one != b->one ? (a->one < b->one ? -1 : 1) : (a->other > b->other) - (a->other < b->other);
}

static bool find_pairs(memory *from, const walk_set *walks, pair_list *pairs) {
    for (const walk *one = walks->items; one < walks->items + walks->count; one++) {
        EACH_OVERLAPPING_WALK(walks, one, other) {
            pair it = {dissimilarity(one, other), (size_t)(one - walks->items), (size_t)(other - walks->items)};
            if (it.dissimilarity < 1 && !ARRAY_PUSH(from, *pairs, it))
                return false;
        }
    }
    if (pairs->count > 1)
        qsort(pairs->items, pairs->count, sizeof(pair), pair_order);
    return true;
}

bool walks_infer_parties(memory *from, walk_set *walks) {
    pair_list pairs = {0};
    size_t *sets = disjoint_sets_new(from, walks->count),
           *companions = memory_new(from, walks->count, sizeof *companions);
    bool done = sets && companions && find_pairs(from, walks, &pairs);
    for (size_t i = 0; done && i < pairs.count; i++) {
        size_t one = disjoint_sets_find(sets, pairs.items[i].one),
               other = disjoint_sets_find(sets, pairs.items[i].other);
        size_t size = companions[one] + companions[other] + 2;
        if (one != other && size <= LARGEST_INFERRED_PARTY) {
            disjoint_sets_join(sets, one, other);
            companions[disjoint_sets_find(sets, one)] = size - 1;
        }
    }
    for (size_t i = 0; done && i < walks->count; i++) {
        size_t first = disjoint_sets_find(sets, i);
        walks->items[i].party = companions[first] ? (int64_t)walks->items[first].track + 1 : 0;
    }
    ARRAY_FREE(from, pairs);
    memory_free(from, sets);
    memory_free(from, companions);
    return done;
}

throng_status throng_tracks_infer_parties(throng_track_list tracks, int64_t *parties, throng_error *error) {
    TRY(walks_check(tracks, error));
    memory storage = {0};
    walk_set walks;
    bool done = walks_build(&storage, tracks, &walks) && walks_infer_parties(&storage, &walks);
    for (size_t i = 0; done && i < walks.count; i++)
        parties[walks.items[i].track] = walks.items[i].party;
    walks_free(&storage, &walks);
    return done ? THRONG_OK : OUT_OF_MEMORY(error);
}
