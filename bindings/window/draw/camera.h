/** The camera: straight down, or orbiting a point. Both keep the same target and the same zoom at it, so switching
 *  between them keeps one's place. The screen is measured in points from its top left; a point is a pixel except on
 *  dense displays. Matrices work relative to the target, so floats are enough even in map coordinates. */
#ifndef WINDOW_DRAW_CAMERA_H
#define WINDOW_DRAW_CAMERA_H

#include "window/gpu/frame.h"

typedef struct camera {
    throng_vec3 target;
    double zoom; /**< Points per metre at the target. */
    bool orbit;
    double yaw;   /**< Degrees anticlockwise; at 0 the camera looks along y. */
    double pitch; /**< Degrees below the horizon. */
    throng_vec2 size;
} camera;

/** False if `at` is behind the camera. */
bool camera_project(const camera *self, throng_vec3 at, throng_vec2 *point);

/** The place at `height` that is seen at `point`. Above the horizon it is a distant place in that direction. */
throng_vec3 camera_unproject(const camera *self, throng_vec2 point, double height);

/** The ground in view. In 3D it stops short of the horizon, where nothing could be made out. */
throng_box camera_ground(const camera *self);

/** Slides the camera until `at` is seen at `point`. */
void camera_pin(camera *self, throng_vec3 at, throng_vec2 point);

/** Keeps what is under `point` in place. */
void camera_zoom(camera *self, double factor, throng_vec2 point);
void camera_turn(camera *self, double yaw, double pitch);

/** Looks at `target` in 3D from `range` metres. Unlike camera_turn it may look level, or upwards. */
void camera_aim(camera *self, throng_vec3 target, double yaw, double pitch, double range);

/** Whether a person could be near enough to be more than a capsule. */
bool camera_is_near(const camera *self);

/** Shows all of `ground`, and the air up to `height`, within the part `room` of the screen. */
void camera_fit(camera *self, throng_box ground, double height, throng_box room);

/** Fills in all that the shaders need to know of the camera. `scale` is pixels per point. */
void camera_uniforms(const camera *self, throng_vec2 origin, double scale, frame_uniforms *uniforms);

/** The largest of 1, 2 or 5 times a power of ten that is at most `metres`. */
double round_length(double metres);

#endif
