#include "runtime/flow/learn/walks.h"

#include "runtime/base/error.h"

#include <stdlib.h>
#include <string.h>

enum { LONGEST_PIECE = 1500 }; /* Points: ten minutes. */

static int start_order(const void *first, const void *second) {
    const walk *a = first, *b = second;
    return a->start != b->start ? number_order(&a->start, &b->start) : (a->track > b->track) - (a->track < b->track);
}

throng_status walks_check(throng_track_list tracks, throng_error *error) {
    TRY(throng_tracks_check(tracks, error));
    double seconds = 0;
    for (size_t i = 0; i < tracks.count; i++)
        seconds += track_stop(&tracks.items[i]) - track_start(&tracks.items[i]);
    return seconds > THRONG_MOST_PERSON_SECONDS
               ? OVER_LIMIT(error, THRONG_MOST_PERSON_SECONDS, "the tracks add up to too many seconds to learn from")
               : THRONG_OK;
}

bool walks_build(memory *from, throng_track_list tracks, walk_set *walks) {
    size_t total = 0;
    for (size_t i = 0; i < tracks.count; i++)
        total += track_stretches(&tracks.items[i]) + 1;
    *walks = (walk_set){.items = memory_new(from, tracks.count, sizeof(walk)),
                        .points = memory_new(from, total, sizeof(throng_vec2)),
                        .start = INFINITY,
                        .stop = -INFINITY};
    if (!walks->items || !walks->points)
        return false;
    for (throng_vec2 *points = walks->points; walks->count < tracks.count; walks->count++) {
        const throng_track *track = &tracks.items[walks->count];
        size_t stretches = track_stretches(track);
        double start = track_start(track), stop = track_stop(track);
        double step = stretches ? (stop - start) / (double)stretches : SAMPLE_PERIOD;
        walks->items[walks->count] = (walk){points, stretches + 1, start, stop, step, walks->count, track->party};
        for (size_t i = 0; i <= stretches; i++)
            *points++ = track_place(track, start + step * (double)i);
        walks->longest = stretches + 1 > walks->longest ? stretches + 1 : walks->longest;
        walks->start = lesser(walks->start, start);
        walks->stop = greater(walks->stop, stop);
    }
    qsort(walks->items, walks->count, sizeof(walk), start_order);
    return true;
}

void walks_free(memory *from, walk_set *walks) {
    memory_free(from, walks->items);
    memory_free(from, walks->points);
}

throng_vec2 walk_at(const walk *it, double time, throng_vec2 *velocity) {
    size_t point = (size_t)clamp((time - it->start) / it->step + SAME_TIME, 0, (double)it->count - 2);
    throng_vec2 going = walk_velocity(it, point);
    if (velocity)
        *velocity = going;
    return vec2_step(it->points[point], going, time - it->start - it->step * (double)point);
}

/* With q the points relative to a piece's first and n its length, the sum in Eq. 4 is
 *
 *   sum |q_t|^2 - 2 (q_n / n) . sum t q_t + |q_n / n|^2 sum t^2
 *
 * and each of the three sums grows by one term as the piece does, so each piece costs one step. Bounding their length
 * keeps the search linear for a track that lasts all day. */
size_t walk_corners(const throng_vec2 *points, size_t count, double kappa, size_t *corners, double *costs) {
    size_t *previous = corners;
    for (size_t i = 0; i < count; i++)
        costs[i] = i ? INFINITY : 0, previous[i] = 0;
    for (size_t first = 0; first + 1 < count; first++) {
        double squares = 0, time_squares = 0;
        throng_vec2 moment = {0, 0};
        for (size_t last = first + 1; last < count && last <= first + LONGEST_PIECE; last++) {
            double n = (double)(last - first);
            throng_vec2 q = vec2_sub(points[last], points[first]), slope = vec2_scale(q, 1 / n);
            squares += vec2_dot(q, q);
            moment = vec2_step(moment, q, n);
            time_squares += n * n;
            double cost =
                costs[first] + kappa + squares - 2 * vec2_dot(slope, moment) + vec2_dot(slope, slope) * time_squares;
            if (cost < costs[last])
                costs[last] = cost, previous[last] = first;
        }
    }
    /* The path is read backwards into the end of the same array, which overwrites only links already followed. */
    size_t found = 0;
    for (size_t at = count - 1, next; found == 0 || corners[count - found] > 0; at = next) {
        next = previous[at];
        corners[count - ++found] = at;
    }
    memmove(corners, corners + count - found, found * sizeof *corners);
    return found;
}
