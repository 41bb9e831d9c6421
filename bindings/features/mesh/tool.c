/** The mouse's tools for meshes. A mouse has one pointer where the paper has ten fingers, so handles can be left in
 *  place: a pin is a gesture that has not been released. The tool reads the pins from the mesh each time, so they stay
 *  right after an undo, a reload or a rewind. */
#include "features/mesh/drawing.h"
#include "features/mesh/touch.h"
#include "window/overlay.h"

#include <stdio.h>

#define GRIP_POINTS 11.0
#define SKETCH_POINTS 12.0 /* Between the points of a path that is being drawn. */

typedef struct mesh_tool {
    gesture held;
    size_t handle;   /**< Which of its handles is under the pointer. */
    bool moves_all;  /**< The others move with it. */
    bool was_pinned; /**< It stays when it is dropped. */
    bool sketching;  /**< The path is handed over only when it is whole. */
    list sketch;
    gesture linked; /**< The control that the next Ctrl+click adds a handle to. */
    touch fingers;
} mesh_tool;

/** Calls `visit` for each pinned control until it returns true, and says whether it did. */
static bool find_pinned(window_scene *scene,
                        bool (*visit)(const gesture *pinned, const throng_control_view *view, void *context),
                        void *context) {
    for (throng_object mesh = {0}; object_next(scene_world(scene), "mesh", &mesh);) {
        throng_mesh_view view = {0};
        if (throng_mesh_look(scene_world(scene), mesh, &view) != THRONG_OK)
            continue;
        for (size_t i = 0; i < view.control_count; i++) {
            gesture pinned;
            if (view.controls[i].control->start <= throng_world_time(scene_world(scene)) &&
                gesture_resume(&pinned, mesh, &view.controls[i]) && visit(&pinned, &view.controls[i], context))
                return true;
        }
    }
    return false;
}

typedef struct pin_search {
    throng_vec2 place;
    double reach;
    const gesture *named; /**< If not NULL, looks for this one instead. */
    gesture found;
    size_t handle;
    throng_vec2 handles[THRONG_MOST_HANDLES];
} pin_search;

/** A handle can be picked at its position or at the end of its path. */
static bool is_sought(const gesture *pinned, const throng_control_view *view, void *context) {
    pin_search *search = context;
    search->found = *pinned;
    memcpy(search->handles, view->handles, sizeof search->handles);
    if (search->named)
        return object_same(pinned->mesh, search->named->mesh) && strcmp(pinned->name, search->named->name) == 0;
    for (search->handle = 0; search->handle < pinned->count; search->handle++)
        if (fmin(distance_between(view->handles[search->handle], search->place),
                 distance_between(pinned->ends[search->handle], search->place)) < search->reach)
            return true;
    return false;
}

static bool pin_at(window_scene *scene, throng_vec2 point, pin_search *search) {
    *search = (pin_search){.place = gesture_place(scene, point), .reach = GRIP_POINTS / scene->camera.zoom};
    return find_pinned(scene, is_sought, search);
}

/** A control cannot gain a handle, so it is replaced by one with a handle more. */
static void link_handle(mesh_tool *self, window_scene *scene, throng_object mesh, throng_vec2 place) {
    pin_search search = {.named = &self->linked};
    size_t count = 0;
    if (object_same(self->linked.mesh, mesh) && find_pinned(scene, is_sought, &search) &&
        search.found.count < THRONG_MOST_HANDLES) {
        count = search.found.count;
        gesture_release(&search.found, scene);
    }
    search.handles[count++] = place;
    gesture_begin(&self->linked, scene, mesh, search.handles, count);
    if (count > 1)
        scene_feedback(scene, count == 2 ? "a line control" : "an area control with %zu handles", count);
}

static bool click(mesh_tool *self, window_scene *scene, const pointer_event *event) {
    pin_search search;
    bool on_pin = pin_at(scene, event->point, &search);
    throng_object mesh = gesture_mesh_at(scene, event->point);
    if (!event->modifiers || !(on_pin || mesh.index))
        return false;
    scenario_begin_gesture(scene->scenario);
    if (on_pin) {
        gesture_release(&search.found, scene);
    } else {
        /* Ctrl+Shift starts another line or area, and a plain pin is never added to. */
        if (event->modifiers & MODIFIER_SHIFT)
            self->linked = (gesture){0};
        link_handle(self, scene, mesh, search.place);
        if (!(event->modifiers & MODIFIER_CONTROL))
            self->linked = (gesture){0};
    }
    scenario_end_gesture(scene->scenario);
    return true;
}

static bool grab(mesh_tool *self, window_scene *scene, const pointer_event *event) {
    pin_search search;
    self->was_pinned = pin_at(scene, event->point, &search);
    throng_object mesh = gesture_mesh_at(scene, event->point);
    if (!self->was_pinned && !mesh.index)
        return false;
    scenario_begin_gesture(scene->scenario);
    self->moves_all = event->modifiers & MODIFIER_CONTROL;
    self->sketching = event->modifiers & MODIFIER_SHIFT;
    self->sketch.count = 0;
    self->linked = (gesture){0};
    self->handle = self->was_pinned ? search.handle : 0;
    if (self->was_pinned)
        self->held = search.found;
    else
        gesture_begin(&self->held, scene, mesh, &search.place, 1);
    return true;
}

static void move_handles(mesh_tool *self, window_scene *scene, throng_vec2 place, bool last) {
    throng_vec2 places[THRONG_MOST_HANDLES] = {0}, from = self->held.ends[self->handle];
    for (size_t h = 0; h < self->held.count; h++) {
        double share = self->moves_all || h == self->handle;
        places[h] = (throng_vec2){self->held.ends[h].x + share * (place.x - from.x),
                                  self->held.ends[h].y + share * (place.y - from.y)};
    }
    gesture_extend(&self->held, scene, places, last);
}

static void drag(mesh_tool *self, window_scene *scene, throng_vec2 place) {
    throng_vec2 *points = self->sketch.items;
    if (!self->sketching)
        move_handles(self, scene, place, false);
    else if ((self->sketch.count == 0 ||
              distance_between(points[self->sketch.count - 1], place) * scene->camera.zoom > SKETCH_POINTS) &&
             (points = list_extend(&self->sketch, 1, sizeof place)))
        *points = place;
}

static void drop(mesh_tool *self, window_scene *scene, throng_vec2 place) {
    for (size_t i = 0; i < self->sketch.count; i++)
        move_handles(self, scene, ((const throng_vec2 *)self->sketch.items)[i], false);
    move_handles(self, scene, place, true);
    if (!self->was_pinned)
        gesture_release(&self->held, scene);
    self->held = (gesture){0};
    self->sketch.count = 0;
    scenario_end_gesture(scene->scenario);
}

static bool pointer(void *state, window_scene *scene, const pointer_event *event) {
    if (event->action == POINTER_DRAG)
        drag(state, scene, gesture_place(scene, event->point));
    else if (event->action == POINTER_DROP)
        drop(state, scene, gesture_place(scene, event->point));
    else if (event->button != BUTTON_LEFT || event->modifiers & MODIFIER_ALT)
        return false;
    else
        return event->action == POINTER_CLICK ? click(state, scene, event) : grab(state, scene, event);
    return true;
}

static bool press(void *state, window_scene *scene, const key_event *event) {
    (void)state;
    pin_search search = {.reach = INFINITY};
    if (strcmp(event->name, "escape") != 0 || !find_pinned(scene, is_sought, &search))
        return false;
    scenario_begin_gesture(scene->scenario);
    gesture released;
    do { /* One that cannot be released would be found again. */
        released = search.found;
        gesture_release(&search.found, scene);
    } while (find_pinned(scene, is_sought, &search) &&
             !(object_same(released.mesh, search.found.mesh) && strcmp(released.name, search.found.name) == 0));
    scenario_end_gesture(scene->scenario);
    return true;
}

static void draw(void *state, window_scene *scene) {
    const mesh_tool *self = state;
    for (throng_object mesh = {0}; object_next(scene_world(scene), "mesh", &mesh);)
        draw_mesh(scene, mesh);
    const throng_vec2 *points = self->sketch.items;
    for (size_t i = 0; i < self->sketch.count; i++)
        canvas_line(scene->canvas, at_height(i ? points[i - 1] : self->held.ends[self->handle], 0),
                    at_height(points[i], 0), 2, COLOR_ACCENT);
    touch_draw(&self->fingers, scene);
}

static void controls(void *state, window_scene *scene, panel *side) {
    (void)state;
    throng_mesh_info info;
    for (throng_object mesh = {0}; object_next(scene_world(scene), "mesh", &mesh);) {
        if (throng_mesh_inspect(scene_world(scene), mesh, &info) != THRONG_OK)
            continue;
        panel_heading(side, format_short("Mesh %.40s", throng_object_name(scene_world(scene), mesh)).text);
        panel_value(side, "Slots filled", "%zu of %zu", info.filled, info.slots);
        panel_value(side, "Lag", "%.1f m", info.lag);
        panel_value(side, "Pace", "%.0f%%", 100 * info.pace);
    }
}

static bool listen_for_fingers(void *state, window_scene *scene, const char *where, throng_error *error) {
    (void)scene;
    tuio_receiver *receiver = &((mesh_tool *)state)->fingers.receiver;
    if (!tuio_open(receiver, where, error))
        return false;
    (void)fprintf(stderr, "throng: listening for TUIO on %s:%d\n", receiver->host, receiver->port);
    return true;
}

static bool poll_fingers(void *state, window_scene *scene) {
    return touch_poll(&((mesh_tool *)state)->fingers, scene);
}

static void close_tool(void *state) {
    mesh_tool *self = state;
    list_free(&self->sketch);
    tuio_close(&self->fingers.receiver);
}

static const key_help KEYS[] = {
    {"Drag", "pull a mesh, or a pinned handle"},
    {"Shift+drag", "draw a path for it first"},
    {"Shift+click", "pin a point, or unpin it"},
    {"Ctrl+click", "pin a line, then an area"},
    {"Ctrl+drag", "pull a whole line or area"},
    {"Esc", "unpin everything"},
    {0},
};

const overlay overlay_meshes = {.name = "meshes",
                                .help = "formation meshes and their tools",
                                .key = "m",
                                .shown = true,
                                .order = 20,
                                .keys = KEYS,
                                .state_size = sizeof(mesh_tool),
                                .close = close_tool,
                                .flag = "tuio",
                                .flag_value = "[ADDRESS:]PORT",
                                .flag_help = "bend meshes by multi-touch; listens on 127.0.0.1 unless told otherwise",
                                .open = listen_for_fingers,
                                .draw = draw,
                                .poll = poll_fingers,
                                .pointer = pointer,
                                .press = press,
                                .controls = controls};
