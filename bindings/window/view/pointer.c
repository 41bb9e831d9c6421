/** What the pointer does. A press on a panel belongs to the panel. Any other stays undecided until it either moves, and
 *  is a drag for a tool or the camera, or is released, and is a click for a tool, an agent or the script. */
#include "window/view/view.h"

#define DRAG_POINTS 4.0
#define DEGREES_PER_POINT 0.3
#define ZOOM_PER_NOTCH 1.18
#define SCROLL_PER_NOTCH 42.0

/** Returns the tool that took the event. */
static overlay_slot *offer_to_tools(view *self, pointer_action what) {
    const input *press = &self->hand.press;
    pointer_event event = {what, press->button, press->modifiers, press->point};
    for (size_t i = self->stage.overlay_count; i-- > 0;) {
        overlay_slot *slot = &self->stage.overlays[i];
        if (slot->shown && slot->kind->pointer && slot->kind->pointer(slot->state, &self->stage, &event))
            return slot;
    }
    return NULL;
}

static void tell_tool(view *self, pointer_action what, throng_vec2 point) {
    const grasp *hand = &self->hand;
    pointer_event event = {what, hand->press.button, hand->press.modifiers, point};
    hand->tool->kind->pointer(hand->tool->state, &self->stage, &event);
}

static void tell_control(view *self, control_phase phase, throng_vec2 point) {
    const hotspot *spot = &self->hand.spot;
    bool clicked = phase == CONTROL_RELEASE && box_contains(spot->box, point);
    if (spot->action.act && self->hand.press.button == BUTTON_LEFT && (spot->slides || clicked))
        spot->action.act(&spot->action, &self->stage, phase,
                         clamp((point.x - spot->box.min.x) / box_size(spot->box).x, 0, 1));
}

static void press(view *self, const input *event) {
    const hotspot *spot = surface_find(&self->screen, event->point);
    self->hand = (grasp){.by = spot ? HELD_BY_CONTROL : HELD_UNDECIDED, .press = *event, .latest = event->point};
    if (spot) {
        self->hand.spot = *spot;
        tell_control(self, CONTROL_PRESS, event->point);
    }
}

static void move_camera(view *self, throng_vec2 point) {
    const grasp *hand = &self->hand;
    if (self->stage.camera.orbit && hand->press.button == BUTTON_RIGHT) {
        camera_turn(&self->stage.camera, (hand->latest.x - point.x) * DEGREES_PER_POINT,
                    (point.y - hand->latest.y) * DEGREES_PER_POINT);
        self->fitted = false;
    } else {
        view_pan(self, hand->latest, point);
    }
}

static void move(view *self, throng_vec2 point) {
    grasp *hand = &self->hand;
    if (hand->by == HELD_UNDECIDED) {
        if (separation(point, hand->press.point) < DRAG_POINTS)
            return;
        hand->tool = offer_to_tools(self, POINTER_GRAB);
        hand->by = hand->tool ? HELD_BY_TOOL : HELD_BY_CAMERA;
    }
    if (hand->by == HELD_BY_CONTROL)
        tell_control(self, CONTROL_MOVE, point);
    else if (hand->by == HELD_BY_TOOL)
        tell_tool(self, POINTER_DRAG, point);
    else if (hand->by == HELD_BY_CAMERA)
        move_camera(self, point);
    hand->latest = point;
}

static void click(view *self) {
    const char *const names[] = {[BUTTON_LEFT] = "left", [BUTTON_RIGHT] = "right", [BUTTON_MIDDLE] = "middle"};
    const input *event = &self->hand.press;
    scene *stage = &self->stage;
    if (offer_to_tools(self, POINTER_CLICK))
        return;
    throng_agent agent = scene_pick(stage, event->point);
    if (event->button == BUTTON_LEFT)
        stage->selected = agent;
    scenario_click(stage->scenario, flat(camera_unproject(&stage->camera, event->point, 0)), names[event->button],
                   agent);
}

static void release(view *self, throng_vec2 point) {
    if (self->hand.by == HELD_UNDECIDED)
        click(self);
    else if (self->hand.by == HELD_BY_CONTROL)
        tell_control(self, CONTROL_RELEASE, point);
    else if (self->hand.by == HELD_BY_TOOL)
        tell_tool(self, POINTER_DROP, point);
    self->hand.by = HELD_BY_NOBODY;
}

static void scroll(view *self, const input *event) {
    if (!surface_find(&self->screen, event->point)) {
        camera_zoom(&self->stage.camera, pow(ZOOM_PER_NOTCH, event->scroll), event->point);
        self->fitted = false;
    } else if (box_contains(self->side_panel, event->point)) {
        self->scroll = clamp(self->scroll - SCROLL_PER_NOTCH * event->scroll, 0, self->most_scroll);
    }
}

void view_pointer(view *self, const input *event) {
    self->screen.pointer = event->point;
    if (event->type == INPUT_PRESS && self->hand.by == HELD_BY_NOBODY)
        press(self, event);
    else if (event->type == INPUT_RELEASE && event->button == self->hand.press.button)
        release(self, event->point);
    else if (event->type == INPUT_MOVE)
        move(self, event->point);
    else if (event->type == INPUT_SCROLL)
        scroll(self, event);
}
