#include "features/mesh/touch.h"

#define TOGETHER 0.12 /* s: fingers that land within this of the first make one control. */

enum { MOST_PACKETS = 256 }; /* In one poll, so that a flood cannot hold up the window. */

static throng_vec2 on_screen(const scene *stage, const tuio_cursor *cursor) {
    return (throng_vec2){cursor->at.x * stage->camera.size.x, cursor->at.y * stage->camera.size.y};
}

static const tuio_cursor *placed_cursor(const tuio_frame *touches, int32_t id) {
    for (size_t i = 0; i < touches->count; i++)
        if (touches->cursors[i].id == id && touches->cursors[i].placed)
            return &touches->cursors[i];
    return NULL;
}

static void land(touch *self, scene *stage, const tuio_cursor *cursor) {
    throng_object mesh = gesture_mesh_at(stage, on_screen(stage, cursor));
    hand *chosen = NULL;
    for (hand *it = self->hands; mesh.index && it < self->hands + MOST_CURSORS; it++) {
        bool joinable = it->count > 0 && it->count < THRONG_MOST_HANDLES && !it->closed && object_same(it->mesh, mesh);
        chosen = joinable || (!chosen && it->count == 0) ? it : chosen;
    }
    if (!chosen)
        return;
    if (chosen->count == 0) {
        *chosen = (hand){.mesh = mesh, .landed = os_seconds()};
        if (self->hand_count++ == 0)
            scenario_begin_gesture(stage->scenario);
    }
    chosen->fingers[chosen->count] = cursor->id;
    chosen->landings[chosen->count] = chosen->places[chosen->count] = gesture_place(stage, on_screen(stage, cursor));
    chosen->count++;
}

static void follow(touch *self, scene *stage, hand *it) {
    bool lifted_one = false;
    for (size_t k = 0; k < it->count; k++) {
        const tuio_cursor *cursor = placed_cursor(&self->receiver.frame, it->fingers[k]);
        it->places[k] = cursor ? gesture_place(stage, on_screen(stage, cursor)) : it->places[k];
        lifted_one = lifted_one || !cursor;
    }
    if (!it->closed && (lifted_one || os_seconds() - it->landed > TOGETHER)) {
        it->closed = true;
        gesture_begin(&it->gesture, stage, it->mesh, it->landings, it->count);
    }
    gesture_extend(&it->gesture, stage, it->places, lifted_one);
    if (!lifted_one)
        return;
    gesture_release(&it->gesture, stage);
    it->count = 0;
    if (--self->hand_count == 0)
        scenario_end_gesture(stage->scenario);
}

static void follow_all(touch *self, scene *stage) {
    for (hand *it = self->hands; it < self->hands + MOST_CURSORS; it++)
        if (it->count > 0)
            follow(self, stage, it);
}

bool touch_poll(touch *self, scene *stage) {
    bool news = self->hand_count > 0;
    const tuio_frame *now = &self->receiver.frame;
    for (int packet = 0; packet < MOST_PACKETS; packet++) {
        tuio_frame before = *now;
        if (!tuio_receive(&self->receiver))
            break;
        news = news || before.count > 0 || now->count > 0;
        for (size_t i = 0; i < now->count; i++)
            if (now->cursors[i].placed && !placed_cursor(&before, now->cursors[i].id))
                land(self, stage, &now->cursors[i]);
        follow_all(self, stage);
    }
    follow_all(self, stage);
    return news;
}

void touch_draw(const touch *self, scene *stage) {
    const tuio_frame *touches = &self->receiver.frame;
    canvas_use(stage->canvas, CANVAS_SCREEN);
    for (size_t i = 0; i < touches->count; i++)
        if (touches->cursors[i].placed)
            canvas_dot(stage->canvas, lifted(on_screen(stage, &touches->cursors[i]), 0), 16,
                       color_alpha(COLOR_WHITE, 0.15), COLOR_WHITE);
}
