/* Walks: tracks sampled evenly at the paper's 0.4 s. All learning works on these, which is why nothing that is learned
 * depends on the frame rate of the recording. */
#ifndef RUNTIME_FLOW_LEARN_WALKS_H
#define RUNTIME_FLOW_LEARN_WALKS_H

#include "runtime/tracks/track.h"
#include "throng/crowd.h"

typedef struct walk {
    const throng_vec2 *points;
    size_t count;
    double start, stop, step; /* s */
    size_t track;             /* Its index among the tracks. */
    int64_t party;
} walk;

typedef struct walk_set {
    walk *items; /* By their start. */
    size_t count;
    size_t longest; /* The most points that one has. */
    double start, stop;
    throng_vec2 *points;
} walk_set;

/* Fails unless the tracks are sound, and short enough in all to be made into walks. */
throng_status walks_check(throng_track_list tracks, throng_error *error);

/* False if memory runs out. Free the set either way. */
bool walks_build(memory *from, throng_track_list tracks, walk_set *walks);
void walks_free(memory *from, walk_set *walks);

/* The velocity from a point to the next. */
static inline throng_vec2 walk_velocity(const walk *it, size_t point) {
    return vec2_scale(vec2_sub(it->points[point + 1], it->points[point]), 1 / it->step);
}

/* Where it is at a time between its start and its stop, and optionally how fast it goes. Needs two points. */
throng_vec2 walk_at(const walk *it, double time, throng_vec2 *velocity);

/* Loops over the later walks that are under way together with `one`.
 * NOLINTBEGIN(bugprone-macro-parentheses): a name that is being declared. */
#define EACH_OVERLAPPING_WALK(walks, one, other)                                                                       \
    for (const walk *other = (one) + 1; (other) < (walks)->items + (walks)->count && (other)->start < (one)->stop;     \
         (other)++)                                                                                                    \
        if ((other)->count > 1)
/* NOLINTEND(bugprone-macro-parentheses) */

/* The corners of Eq. 4: the indices of the points, the first and the last among them, that split the walk most cheaply.
 * `corners` and `costs` have room for `count`. Returns the number of corners. */
size_t walk_corners(const throng_vec2 *points, size_t count, double kappa, size_t *corners, double *costs);

/* Sets every walk's party. False if memory runs out. */
bool walks_infer_parties(memory *from, walk_set *walks);

/* The displacement histograms of Eq. 6, in the walker's frame and folded into one quadrant. */
enum { DISPLACEMENT_BINS = 16 };
#define DISPLACEMENT_BIN 0.1 /* m */

typedef struct displacements {
    double strangers[DISPLACEMENT_BINS][DISPLACEMENT_BINS]; /* By [along][across]. */
    double party[DISPLACEMENT_BINS][DISPLACEMENT_BINS];
} displacements;

void walks_displacements(const walk_set *walks, displacements *seen);

/* Fills in the avoidance and party parameters for which there are enough observations. */
void displacements_fit(const displacements *seen, throng_lta_options *lta);

#endif
