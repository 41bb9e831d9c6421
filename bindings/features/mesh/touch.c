#include "features/mesh/touch.h"

#define GROUPING_SECONDS 0.12 /* s: fingers that land within this of the first make one control. */

enum { MOST_PACKETS = 256 }; /* In one poll, so that a flood cannot hold up the window. */

static throng_vec2 on_screen(const window_scene *scene, const tuio_cursor *cursor) {
    return (throng_vec2){cursor->at.x * scene->camera.size.x, cursor->at.y * scene->camera.size.y};
}

static const tuio_cursor *placed_cursor(const tuio_frame *touches, int64_t id) {
    for (size_t i = 0; i < touches->count; i++)
        if (touches->cursors[i].id == id && touches->cursors[i].placed)
            return &touches->cursors[i];
    return NULL;
}

static void finger_down(touch *self, window_scene *scene, const tuio_cursor *cursor) {
    throng_object mesh = gesture_mesh_at(scene, on_screen(scene, cursor));
    finger_group *chosen = NULL;
    for (finger_group *it = self->groups; mesh.index && it < self->groups + MOST_CURSORS; it++) {
        bool joinable = it->count > 0 && it->count < THRONG_MOST_HANDLES && !it->closed && object_same(it->mesh, mesh);
        chosen = joinable || (!chosen && it->count == 0) ? it : chosen;
    }
    if (!chosen)
        return;
    if (chosen->count == 0) {
        *chosen = (finger_group){.mesh = mesh, .down_time = os_seconds()};
        if (self->group_count++ == 0)
            scenario_begin_gesture(scene->scenario);
    }
    chosen->fingers[chosen->count] = cursor->id;
    chosen->down_points[chosen->count] = chosen->places[chosen->count] = gesture_place(scene, on_screen(scene, cursor));
    chosen->count++;
}

static void update_group(touch *self, window_scene *scene, finger_group *it) {
    bool lifted_one = false;
    for (size_t k = 0; k < it->count; k++) {
        const tuio_cursor *cursor = placed_cursor(&self->receiver.frame, it->fingers[k]);
        it->places[k] = cursor ? gesture_place(scene, on_screen(scene, cursor)) : it->places[k];
        lifted_one = lifted_one || !cursor;
    }
    if (!it->closed && (lifted_one || os_seconds() - it->down_time > GROUPING_SECONDS)) {
        it->closed = true;
        gesture_begin(&it->gesture, scene, it->mesh, it->down_points, it->count);
    }
    gesture_extend(&it->gesture, scene, it->places, lifted_one);
    if (!lifted_one)
        return;
    gesture_release(&it->gesture, scene);
    it->count = 0;
    if (--self->group_count == 0)
        scenario_end_gesture(scene->scenario);
}

static void update_groups(touch *self, window_scene *scene) {
    for (finger_group *it = self->groups; it < self->groups + MOST_CURSORS; it++)
        if (it->count > 0)
            update_group(self, scene, it);
}

bool touch_poll(touch *self, window_scene *scene) {
    bool news = self->group_count > 0;
    const tuio_frame *now = &self->receiver.frame;
    for (int packet = 0; packet < MOST_PACKETS; packet++) {
        tuio_frame before = *now;
        if (!tuio_receive(&self->receiver))
            break;
        news = news || before.count > 0 || now->count > 0;
        for (size_t i = 0; i < now->count; i++)
            if (now->cursors[i].placed && !placed_cursor(&before, now->cursors[i].id))
                finger_down(self, scene, &now->cursors[i]);
        update_groups(self, scene);
    }
    update_groups(self, scene);
    return news;
}

void touch_draw(const touch *self, window_scene *scene) {
    const tuio_frame *touches = &self->receiver.frame;
    canvas_use(scene->canvas, CANVAS_SCREEN);
    for (size_t i = 0; i < touches->count; i++)
        if (touches->cursors[i].placed)
            canvas_dot(scene->canvas, at_height(on_screen(scene, &touches->cursors[i]), 0), 16,
                       color_alpha(COLOR_WHITE, 0.15), COLOR_WHITE);
}
