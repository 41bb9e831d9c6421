#include "features/mesh/gesture.h"

#include <string.h>

#define REACH_POINTS 10.0      /* How far from a mesh a press still picks it. */
#define CHECK_POINT_POINTS 8.0 /* The length on the screen of one leg of a path. */

static double turn_of(throng_vec2 from, throng_vec2 to, throng_vec2 point) {
    return (to.x - from.x) * (point.y - from.y) - (to.y - from.y) * (point.x - from.x);
}

static double distance_to_side(throng_vec2 from, throng_vec2 to, throng_vec2 point) {
    double square = fmax(pow(distance_between(from, to), 2), 1e-30);
    double share = clamp(((point.x - from.x) * (to.x - from.x) + (point.y - from.y) * (to.y - from.y)) / square, 0, 1);
    return distance_between((throng_vec2){from.x + share * (to.x - from.x), from.y + share * (to.y - from.y)}, point);
}

/** To the sheet, or to a slot that has been pushed off it. */
static double distance_to_mesh(const throng_mesh_view *view, throng_vec2 place) {
    double least = INFINITY;
    for (const uint32_t *corners = view->triangles; corners < view->triangles + 3 * view->triangle_count;
         corners += 3) {
        int on_the_left = 0;
        for (int k = 0; k < 3; k++) {
            throng_vec2 from = view->vertices[corners[k]], to = view->vertices[corners[(k + 1) % 3]];
            on_the_left += turn_of(from, to, place) > 0;
            least = fmin(least, distance_to_side(from, to, place));
        }
        if (on_the_left % 3 == 0)
            return 0;
    }
    for (size_t i = 0; i < view->slot_count; i++)
        least = fmin(least, distance_between(view->slots[i], place));
    return least;
}

throng_object gesture_mesh_at(const window_scene *scene, throng_vec2 point) {
    throng_vec2 place = gesture_place(scene, point);
    throng_object best = {0};
    double least = REACH_POINTS / scene->camera.zoom;
    for (throng_object mesh = {0}; object_next(scene_world(scene), "mesh", &mesh);) {
        throng_mesh_view view;
        double distance =
            throng_mesh_look(scene_world(scene), mesh, &view) == THRONG_OK ? distance_to_mesh(&view, place) : INFINITY;
        best = distance < least ? mesh : best;
        least = fmin(distance, least);
    }
    return best;
}

static throng_vec2 to_centimetres(throng_vec2 place) {
    return (throng_vec2){round(place.x * 100) / 100, round(place.y * 100) / 100};
}

throng_vec2 gesture_place(const window_scene *scene, throng_vec2 point) {
    return to_centimetres(xy_of(camera_unproject(&scene->camera, point, 0)));
}

bool gesture_resume(gesture *self, throng_object mesh, const throng_control_view *view) {
    const throng_control *control = view->control;
    if (!view->gesture || control->stop < THRONG_UNTIL_RELEASED || !control->name ||
        strlen(control->name) >= sizeof self->name)
        return false;
    *self = (gesture){.mesh = mesh, .count = control->handles.count};
    memcpy(self->name, control->name, strlen(control->name));
    for (size_t h = 0; h < self->count; h++) {
        const throng_handle *handle = &control->handles.items[h];
        self->ends[h] = handle->path.count > 0 ? handle->path.items[handle->path.count - 1].at : handle->at;
    }
    return true;
}

/** `places` is NULL if the edit takes none. */
static void edit(gesture *self, window_scene *scene, const char *function, const throng_vec2 *places) {
    const char *mesh = throng_object_name(scene_world(scene), self->mesh);
    gesture_edit request = {function, mesh, self->name, self->ends, places ? self->count : 0};
    for (size_t h = 0; h < request.count; h++)
        self->ends[h] = to_centimetres(places[h]);
    if (!mesh || !scene_try(scene, scenario_edit_gesture(scene->scenario, request)) || !self->name[0])
        *self = (gesture){0};
}

void gesture_begin(gesture *self, window_scene *scene, throng_object mesh, const throng_vec2 *places, size_t count) {
    *self = (gesture){.mesh = mesh, .count = count};
    edit(self, scene, "gestures.begin", places);
}

void gesture_extend(gesture *self, window_scene *scene, const throng_vec2 *places, bool last) {
    double furthest = 0;
    for (size_t h = 0; h < self->count; h++)
        furthest = fmax(furthest, distance_between(places[h], self->ends[h]));
    if (furthest > (last ? 0.005 : CHECK_POINT_POINTS / scene->camera.zoom))
        edit(self, scene, "gestures.extend", places);
}

void gesture_release(gesture *self, window_scene *scene) {
    edit(self, scene, "gestures.release", NULL);
}
