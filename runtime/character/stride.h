/* Measuring a walk or a run from how its vertices move, so that it needs no names of bones. */
#ifndef RUNTIME_CHARACTER_STRIDE_H
#define RUNTIME_CHARACTER_STRIDE_H

#include "runtime/character/rig.h"

/* Of the vertices in one pose. */
typedef struct pose_extent {
    double low, high;
    throng_vec2 middle; /* Their mean. */
    throng_vec2 feet;   /* The middle of the lowest of them. */
} pose_extent;

/* `matrices` is room for one for each joint. */
pose_extent pose_measure(const rig *self, const throng_transform *pose, throng_matrix *matrices);

/* Makes the clip a closed loop on the spot: takes out any travel of the root, and joins the end to the start. */
throng_status stride_close_loop(rig *self, throng_clip *clip, throng_matrix *matrices);

/* How far and which way the feet push the body in one cycle. The character is to be about 1 tall. */
throng_status stride_travel(rig *self, const throng_clip *clip, throng_matrix *matrices, throng_vec2 *travel);

/* For a character that faces +x: sets the clip's stride, stands it on z = 0, moves the root so that the planted foot
 * keeps an even pace, and starts it with the left foot under the body. */
throng_status stride_fit(rig *self, throng_clip *clip, throng_matrix *matrices);

/* Feet that push less than this do not walk. */
#define SHORTEST_STRIDE 0.1

#endif
