/* Measuring a walk or a run from how its vertices move, so that it needs no names of bones. */
#ifndef RUNTIME_CHARACTER_STRIDE_H
#define RUNTIME_CHARACTER_STRIDE_H

#include "runtime/character/rig.h"

/* What the measuring shares. */
typedef struct gauge {
    rig *rig;
    throng_matrix *matrices; /* Room for one for each joint. */
    uint32_t *feet;          /* Some of their vertices; see gauge_find_feet. */
    size_t foot_count;
} gauge;

/* Of the vertices in one pose. */
typedef struct pose_extent {
    double low, high;
    throng_vec2 middle; /* Their mean. */
} pose_extent;

/* Leaves the pose's matrices in the gauge. */
pose_extent gauge_pose(const gauge *self, const throng_transform *pose);

/* The feet are the lowest part of the mesh as it was bound, where no sword hangs down; or, if that is not low in the
 * pose `standing`, the lowest part of that. `*sole` gets the point under the middle of them there. */
throng_status gauge_find_feet(gauge *self, const throng_transform *standing, throng_vec3 *sole);

/* Where the vertices of the feet are in each frame. */
typedef struct foot_tracks {
    throng_vec3 *places;
    size_t count, intervals;
    double ground;
} foot_tracks;

throng_status gauge_track_feet(const gauge *self, const throng_clip *clip, foot_tracks *tracks);

/* Makes the clip a closed loop on the spot: takes out any travel of the root, and joins the end to the start. */
throng_status stride_close_loop(const gauge *self, throng_clip *clip);

/* The unit vector along which the feet carry the body, or zero if they take no steps. The character is to be 1 tall. */
throng_status stride_direction(const gauge *self, const throng_clip *clip, throng_vec2 *direction);

/* For a character that faces +x: sets the clip's stride, stands it on z = 0, gives the planted foot an even pace, and
 * starts it with the left foot under the body. */
throng_status stride_fit(const gauge *self, throng_clip *clip);

/* footing.c: the last part of that. Puts the foot that is still on the ground, and lifts one that moves clear of it. */
throng_status footing_fit(const gauge *self, throng_clip *clip);

#endif
