/** See camera.h. Depth is reversed and has no far plane, which keeps it precise from one figure to a whole city. */
#include "window/draw/camera.h"

#include "window/draw/box.h"

#include <cglm/cglm.h>

#define FOCAL_LENGTH 1.5 /* In screen heights: about 37 degrees of view. */
#define NEAR_SHARE 0.02  /* Of the distance to the target. */
#define LEAST_ZOOM 0.002
#define MOST_ZOOM 2000.0
#define LEAST_PITCH 8.0
#define MOST_PITCH 89.0
#define FIGURE_ZOOM 9.0  /* Points per metre from which an agent is drawn as a figure. */
#define GRID_POINTS 90.0 /* The grid's cells are at most this wide. */

static double distance(const camera *self) {
    return FOCAL_LENGTH * self->size.y / self->zoom;
}

/** Relative to the target. */
static void find_eye(const camera *self, vec3 eye) {
    double yaw = glm_rad(self->yaw), pitch = glm_rad(self->pitch), range = distance(self);
    glm_vec3_copy((vec3){range * cos(pitch) * sin(yaw), -range * cos(pitch) * cos(yaw), range * sin(pitch)}, eye);
}

static void find_view(const camera *self, mat4 view) {
    vec3 eye;
    find_eye(self, eye);
    glm_lookat(eye, (vec3){0, 0, 0}, (vec3){0, 0, 1}, view);
}

static void find_matrix(const camera *self, mat4 to_clip) {
    if (!self->orbit) {
        mat4 xy_of = {{2 * self->zoom / self->size.x}, {0, -2 * self->zoom / self->size.y}, {0}, {0, 0, 0.5f, 1}};
        glm_mat4_copy(xy_of, to_clip);
        return;
    }
    mat4 view, lens = {{2 * FOCAL_LENGTH * self->size.y / self->size.x},
                       {0, -2 * FOCAL_LENGTH},
                       {0, 0, 0, -1},
                       {0, 0, NEAR_SHARE * distance(self), 0}};
    find_view(self, view);
    glm_mat4_mul(lens, view, to_clip);
}

bool camera_project(const camera *self, throng_vec3 at, throng_vec2 *point) {
    mat4 to_clip;
    vec4 clip;
    find_matrix(self, to_clip);
    glm_mat4_mulv(to_clip, (vec4){at.x - self->target.x, at.y - self->target.y, at.z - self->target.z, 1}, clip);
    *point = (throng_vec2){(clip[0] / clip[3] + 1) * self->size.x / 2, (clip[1] / clip[3] + 1) * self->size.y / 2};
    return clip[3] > clip[2];
}

throng_vec3 camera_unproject(const camera *self, throng_vec2 point, double height) {
    double right = point.x - self->size.x / 2, up = self->size.y / 2 - point.y;
    if (!self->orbit)
        return (throng_vec3){self->target.x + right / self->zoom, self->target.y + up / self->zoom, height};
    mat4 view;
    vec3 eye, ray;
    find_eye(self, eye);
    find_view(self, view);
    glm_mat4_transpose(view);
    double focal = FOCAL_LENGTH * self->size.y, farthest = 6 * distance(self);
    glm_mat4_mulv3(view, (vec3){right / focal, up / focal, -1}, 0, ray);
    double reach = (height - self->target.z - eye[2]) / ray[2];
    if (!(reach > 0 && reach < farthest))
        reach = farthest;
    return (throng_vec3){self->target.x + eye[0] + ray[0] * reach, self->target.y + eye[1] + ray[1] * reach, height};
}

throng_box camera_ground(const camera *self) {
    throng_box ground = box_empty();
    for (int corner = 0; corner < 4; corner++)
        box_add(&ground, xy_of(camera_unproject(self, box_corner((throng_box){.max = self->size}, corner), 0)));
    throng_box middle = {xy_of(self->target), xy_of(self->target)};
    return box_overlap(ground, box_grown(middle, fmax(self->size.x, self->size.y) / self->zoom));
}

void camera_pin(camera *self, throng_vec3 at, throng_vec2 point) {
    throng_vec3 seen = camera_unproject(self, point, at.z);
    self->target.x += at.x - seen.x;
    self->target.y += at.y - seen.y;
}

static void scale_zoom(camera *self, double factor) {
    self->zoom = clamp(self->zoom * factor, LEAST_ZOOM, MOST_ZOOM);
}

void camera_zoom(camera *self, double factor, throng_vec2 point) {
    camera_turn(self, 0, 0); /* A level camera has no place under the pointer. */
    throng_vec3 held = camera_unproject(self, point, self->target.z);
    scale_zoom(self, factor);
    camera_pin(self, held, point);
}

void camera_turn(camera *self, double yaw, double pitch) {
    self->yaw = remainder(self->yaw + yaw, 360);
    self->pitch = clamp(self->pitch + pitch, LEAST_PITCH, MOST_PITCH);
}

void camera_aim(camera *self, throng_vec3 target, double yaw, double pitch, double range) {
    *self = (camera){target, FOCAL_LENGTH * self->size.y / range, true, remainder(yaw, 360), pitch, self->size};
}

static double figure_range(const camera *self) {
    return FOCAL_LENGTH * self->size.y / FIGURE_ZOOM;
}

/** The nearest ground in view is at the picture's lower edge. */
bool camera_is_near(const camera *self) {
    double pitch = glm_rad(self->pitch), height = self->target.z + distance(self) * sin(pitch);
    return pitch <= 0 || height < 1.25 * figure_range(self) * (sin(pitch) + cos(pitch) / (2 * FOCAL_LENGTH));
}

/** Perspective has no closed-form fit, so this alternates zooming and panning; the top view needs one round. */
void camera_fit(camera *self, throng_box ground, double height, throng_box room) {
    self->target = at_height(box_middle(ground), height / 2);
    throng_vec2 extent = box_size(ground), space = box_size(room);
    self->zoom = fmin(space.x, space.y) / (hypot(extent.x, extent.y) + height);
    for (int round = 0; round < 24; round++) {
        throng_box seen = box_empty();
        for (int corner = 0; corner < 8; corner++) {
            throng_vec2 point;
            if (camera_project(self, at_height(box_corner(ground, corner % 4), corner < 4 ? 0 : height), &point))
                box_add(&seen, point);
        }
        if (box_is_empty(seen))
            return;
        double factor = fmin(space.x / box_size(seen).x, space.y / box_size(seen).y);
        throng_vec3 middle = camera_unproject(self, box_middle(seen), self->target.z);
        scale_zoom(self, self->orbit ? clamp(sqrt(factor), 0.7, 1.2) : factor);
        camera_pin(self, middle, box_middle(room));
    }
}

double round_length(double metres) {
    double power = pow(10, floor(log10(metres)));
    return power * (metres >= 5 * power ? 5 : metres >= 2 * power ? 2 : 1);
}

void camera_uniforms(const camera *self, throng_vec2 origin, double scale, frame_uniforms *uniforms) {
    mat4 to_clip;
    find_matrix(self, to_clip);
    for (int column = 0; column < 4; column++)
        glm_vec4_ucopy(to_clip[column], uniforms->to_clip[column]);
    glm_vec4_ucopy((vec4){self->target.x - origin.x, self->target.y - origin.y, self->target.z,
                          round_length(GRID_POINTS / self->zoom)},
                   uniforms->focus);
    uniforms->grid_focus[0] = remainder(self->target.x, round_length(GRID_POINTS / self->zoom));
    uniforms->grid_focus[1] = remainder(self->target.y, round_length(GRID_POINTS / self->zoom));
    find_eye(self, uniforms->eye);
    uniforms->eye[3] = self->orbit;
    uniforms->size[0] = round(self->size.x * scale);
    uniforms->size[1] = round(self->size.y * scale);
    uniforms->scale = scale;
    uniforms->zoom = scale * (self->orbit ? FOCAL_LENGTH * self->size.y : self->zoom);
    uniforms->figure_range = figure_range(self);
}
