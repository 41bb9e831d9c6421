/** Gestures: the controls that a mouse or fingers put on a mesh. They are made through the scenario's edits, so they
 * can be undone and saved, and each check point carries the time at which it was drawn, so they replay as they were
 * made.
 */
#ifndef FEATURES_MESH_GESTURE_H
#define FEATURES_MESH_GESTURE_H

#include "features/mesh/edit.h"
#include "throng/mesh.h"
#include "window/scene.h"

/** All zeros is no gesture. */
typedef struct gesture {
    throng_object mesh;
    char name[GESTURE_NAME_SIZE];
    size_t count;
    throng_vec2 ends[THRONG_MOST_HANDLES]; /**< Where its handles' paths end so far. */
} gesture;

/** The mesh that is drawn at or close to a point of the screen, or no object. */
throng_object gesture_mesh_at(const window_scene *scene, throng_vec2 point);

/** The place on the ground at a point of the screen, rounded to centimetres. */
throng_vec2 gesture_place(const window_scene *scene, throng_vec2 point);

/** Resumes a gesture that has not been released. False for any other control. */
bool gesture_resume(gesture *self, throng_object mesh, const throng_control_view *view);

/* These show a failure with scene_feedback, and do nothing for no gesture. */

void gesture_begin(gesture *self, window_scene *scene, throng_object mesh, const throng_vec2 *places, size_t count);

/** Adds a check point for each handle, if one of them has gone far enough for that or these are the `last`. */
void gesture_extend(gesture *self, window_scene *scene, const throng_vec2 *places, bool last);

/** The control is removed once it reaches the end of its paths. */
void gesture_release(gesture *self, window_scene *scene);

#endif
