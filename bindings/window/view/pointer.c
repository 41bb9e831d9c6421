/** What the pointer does. A press on a panel belongs to the panel. Any other stays undecided until it either moves, and
 *  is a drag for a tool or the camera, or is released, and is a click for a tool, an agent or the script. */
#include "window/view/view.h"

#define DRAG_POINTS 4.0
#define DEGREES_PER_POINT 0.3
#define ZOOM_PER_NOTCH 1.18
#define SCROLL_PER_NOTCH 42.0

/** The drawing tools are asked first, and while their page is open nobody else is. */
static bool offer_to_tools(view *self, pointer_action what) {
    const input *press = &self->grab.press;
    pointer_event event = {what, press->button, press->modifiers, press->point};
    self->grab.tool = NULL;
    if (drawing_pointer(&self->drawing, &self->scene, &event))
        return true;
    for (size_t i = self->scene.overlay_count; !self->drawing.active && i-- > 0;) {
        overlay_instance *each = &self->scene.overlays[i];
        if (each->shown && each->kind->pointer && each->kind->pointer(each->state, &self->scene, &event)) {
            self->grab.tool = each;
            self->drawing.selected[0] = 0;
            return true;
        }
    }
    return false;
}

static void send_to_tool(view *self, pointer_action what, throng_vec2 point) {
    const pointer_grab *grab = &self->grab;
    pointer_event event = {what, grab->press.button, grab->press.modifiers, point};
    if (grab->tool)
        grab->tool->kind->pointer(grab->tool->state, &self->scene, &event);
    else
        drawing_pointer(&self->drawing, &self->scene, &event);
}

static void send_to_control(view *self, control_phase phase, throng_vec2 point) {
    const hit_area *area = &self->grab.area;
    bool clicked = phase == CONTROL_RELEASE && box_contains(area->box, point);
    if (area->action.act && self->grab.press.button == BUTTON_LEFT && (area->slides || clicked))
        area->action.act(&area->action, &self->scene, phase,
                         clamp((point.x - area->box.min.x) / box_size(area->box).x, 0, 1));
}

static void press(view *self, const input *event) {
    const hit_area *area = ui_hit_test(&self->screen, event->point);
    if (!view_is_typing_at(area) && !view_finish_typing(self))
        self->typing.option.text[0] = 0;
    self->grab = (pointer_grab){.by = area ? HELD_BY_CONTROL : HELD_UNDECIDED, .press = *event, .latest = event->point};
    if (area) {
        self->grab.area = *area;
        send_to_control(self, CONTROL_PRESS, event->point);
    }
}

static void move_camera(view *self, throng_vec2 point) {
    const pointer_grab *grab = &self->grab;
    if (self->scene.camera.orbit && grab->press.button == BUTTON_RIGHT) {
        camera_turn(&self->scene.camera, (grab->latest.x - point.x) * DEGREES_PER_POINT,
                    (point.y - grab->latest.y) * DEGREES_PER_POINT);
        self->fitted = false;
    } else {
        view_pan(self, grab->latest, point);
    }
}

static void move(view *self, throng_vec2 point) {
    pointer_grab *grab = &self->grab;
    if (grab->by == HELD_UNDECIDED) {
        if (distance_between(point, grab->press.point) < DRAG_POINTS)
            return;
        grab->by = offer_to_tools(self, POINTER_GRAB) ? HELD_BY_TOOL : HELD_BY_CAMERA;
    }
    if (grab->by == HELD_BY_CONTROL)
        send_to_control(self, CONTROL_MOVE, point);
    else if (grab->by == HELD_BY_TOOL)
        send_to_tool(self, POINTER_DRAG, point);
    else if (grab->by == HELD_BY_CAMERA)
        move_camera(self, point);
    grab->latest = point;
}

static void click(view *self) {
    const char *const names[] = {[BUTTON_LEFT] = "left", [BUTTON_RIGHT] = "right", [BUTTON_MIDDLE] = "middle"};
    const input *event = &self->grab.press;
    window_scene *scene = &self->scene;
    if (offer_to_tools(self, POINTER_CLICK))
        return;
    throng_agent agent = scene_pick(scene, event->point);
    throng_vec2 place = xy_of(camera_unproject(&scene->camera, event->point, 0));
    if (event->button == BUTTON_LEFT) {
        const scenario_item *item = agent.id ? NULL : item_at(scene, place, false);
        drawing_select(&self->drawing, scene, item ? item->name : "");
        scene->selected = agent;
    }
    scenario_click(scene->scenario, place, names[event->button], agent);
}

static void release(view *self, throng_vec2 point) {
    if (self->grab.by == HELD_UNDECIDED)
        click(self);
    else if (self->grab.by == HELD_BY_CONTROL)
        send_to_control(self, CONTROL_RELEASE, point);
    else if (self->grab.by == HELD_BY_TOOL)
        send_to_tool(self, POINTER_DROP, point);
    self->grab.by = HELD_BY_NOBODY;
}

static void scroll(view *self, const input *event) {
    if (!ui_hit_test(&self->screen, event->point)) {
        camera_zoom(&self->scene.camera, pow(ZOOM_PER_NOTCH, event->scroll), event->point);
        self->fitted = false;
        return;
    }
    scrolling *rows = box_contains(self->side.area, event->point) ? &self->side : &self->details;
    if (box_contains(rows->area, event->point))
        rows->at = clamp(rows->at - SCROLL_PER_NOTCH * event->scroll, 0, rows->most);
}

void view_pointer(view *self, const input *event) {
    self->screen.pointer = event->point;
    if (event->type == INPUT_PRESS && self->grab.by == HELD_BY_NOBODY)
        press(self, event);
    else if (event->type == INPUT_RELEASE && event->button == self->grab.press.button)
        release(self, event->point);
    else if (event->type == INPUT_MOVE)
        move(self, event->point);
    else if (event->type == INPUT_SCROLL)
        scroll(self, event);
}
