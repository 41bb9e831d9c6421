/** See drawing.h. A drag changes a sketch, and the world hears of it once, at the drop: planning routes again in every
 *  frame would be slow, and would push people about on the way. */
#include "window/view/drawing.h"

#include "window/view/snap.h"

#include <stdio.h>

#define GRID_POINTS 14.0 /* The automatic grid's cells are at most this wide. */
#define ALIGN_POINTS 5.0

const drawing_tool DRAWING_TOOLS[] = {
    {"select", "v", TOOL_SELECTS,
     "Click a shape. Drag it, a corner or an edge. Ctrl+drag an edge adds a corner, and "
     "a right click removes one."},
    {"floor", "f", TOOL_AREA, "Adds ground to walk on."},
    {"wall", "w", TOOL_PATH, "A line that nobody crosses."},
    {"obstacle", "o", TOOL_AREA, "An area that nobody enters."},
    {"door", "d", TOOL_SEGMENT, "A wall that opens and shuts."},
    {"region", "r", TOOL_AREA, "An area to head for or to count in."},
    {"exit", "e", TOOL_AREA, "A region by which people leave."},
    {"gate", "g", TOOL_SEGMENT, "A line that counts those who cross."},
    {"spawn", "p", TOOL_AREA, "People who are there at the start."},
    {"source", "s", TOOL_AREA, "People who keep coming."},
    {"ruler", "m", TOOL_SEGMENT, "Measures, and changes nothing."},
    {0},
};

/** Metres. The first follows the zoom, and the last is none. */
static const double GRIDS[] = {0, 0.1, 0.25, 0.5, 1, 0};
enum { GRID_CHOICES = sizeof GRIDS / sizeof *GRIDS };

static bool snaps(const drawing *self) {
    return self->snap_choice + 1 < GRID_CHOICES;
}

static double grid_of(const drawing *self, const window_scene *scene) {
    return GRIDS[self->snap_choice] > 0 ? GRIDS[self->snap_choice]
                                        : round_length((snaps(self) ? GRID_POINTS : 1) / scene->camera.zoom);
}

void drawing_change_snap(drawing *self) {
    self->snap_choice = (self->snap_choice + 1) % GRID_CHOICES;
}

short_text drawing_snap_text(const drawing *self, const window_scene *scene) {
    return snaps(self) ? format_short("Snap: %g m%s", grid_of(self, scene), self->snap_choice ? "" : ", by zoom")
                       : format_short("Snap: off");
}

void drawing_free(drawing *self) {
    list_free(&self->before.corners);
    list_free(&self->shape.corners);
    list_free(&self->text);
}

void drawing_select(drawing *self, window_scene *scene, const char *name) {
    snprintf(self->selected, sizeof self->selected, "%s", name);
    const scenario_item *item = item_named(scene, self->selected);
    if (item)
        scene->selected = (throng_agent){0};
    if (item && (item->group || strcmp(item->kind, "group") == 0))
        snprintf(self->group, sizeof self->group, "%s", item->group ? item->group : item->name);
}

void drawing_choose_tool(drawing *self, size_t tool) {
    self->tool = tool;
    self->clicking = false;
    sketch_clear(&self->shape);
}

static throng_vec2 ground_at(const window_scene *scene, throng_vec2 point) {
    return xy_of(camera_unproject(&scene->camera, point, 0));
}

throng_vec2 drawing_place(const drawing *self, window_scene *scene, throng_vec2 point) {
    bool reshaping = self->grip != HOLDS_NOTHING && self->grip != HOLDS_NEW;
    return snap_place(scene, ground_at(scene, point), grid_of(self, scene), snaps(self),
                      reshaping ? self->selected : NULL)
        .at;
}

/* New items */

static void finish_new(drawing *self, window_scene *scene) {
    const drawing_tool *tool = &DRAWING_TOOLS[self->tool];
    self->clicking = false;
    if (!tool[1].name)
        return;
    size_t fewest = tool->form == TOOL_AREA && !self->shape.round ? 3 : 2;
    for (size_t i = 0; tool->form == TOOL_AREA && i < self->shape.corners.count; i++)
        sketch_at(&self->shape, i)->role = THRONG_OUTLINE_SHELL;
    const char *text = self->shape.corners.count >= fewest ? sketch_text(&self->shape, &self->text) : NULL, *name;
    if (!text)
        scene_feedback(scene, "it needs at least %zu corners", fewest);
    else if (scene_try(scene, scenario_add_item(scene->scenario, tool->name, text, self->group, &name)))
        drawing_select(self, scene, name);
    sketch_clear(&self->shape);
}

static bool is_near(const window_scene *scene, throng_vec2 place, throng_vec2 point) {
    throng_vec2 seen;
    return camera_project(&scene->camera, at_height(place, 0), &seen) &&
           distance_between(seen, point) < DRAWING_GRIP_POINTS;
}

/** Clicking the last corner again ends the shape, so a double click does. Clicking the first closes it. */
static void click_corner(drawing *self, window_scene *scene, throng_vec2 point) {
    if (!self->clicking)
        sketch_clear(&self->shape);
    tool_form form = DRAWING_TOOLS[self->tool].form;
    throng_vec2 place = drawing_place(self, scene, point);
    size_t count = self->shape.corners.count;
    bool again = count > 0 && distance_between(sketch_at(&self->shape, count - 1)->at, place) < 1e-9;
    bool closes = count > 2 && is_near(scene, sketch_at(&self->shape, 0)->at, point);
    if (!again && !(closes && form == TOOL_AREA))
        sketch_add(&self->shape, closes ? sketch_at(&self->shape, 0)->at : place, THRONG_OUTLINE_WALL);
    self->clicking = true;
    if (closes || (again && count > 1) || (form == TOOL_SEGMENT && self->shape.corners.count == 2))
        finish_new(self, scene);
}

static void drag_new(drawing *self, window_scene *scene, throng_vec2 point) {
    throng_vec2 place = drawing_place(self, scene, point);
    bool is_area = DRAWING_TOOLS[self->tool].form == TOOL_AREA;
    if (is_area && !self->free) {
        sketch_rectangle(&self->shape, self->start, place);
        return;
    }
    if (is_area)
        place = (throng_vec2){self->start.x + snap_number(distance_between(self->start, place), grid_of(self, scene)),
                              self->start.y};
    sketch_clear(&self->shape);
    sketch_add(&self->shape, self->start, THRONG_OUTLINE_WALL);
    sketch_add(&self->shape, place, THRONG_OUTLINE_WALL);
    self->shape.round = is_area && self->shape.corners.count == 2;
}

/* Changing the selection */

static drawing_grip find_handle(const sketch *shape, const window_scene *scene, throng_vec2 point, size_t *corner) {
    drawing_grip found = HOLDS_NOTHING;
    double least = DRAWING_GRIP_POINTS / scene->camera.zoom;
    throng_vec2 place = ground_at(scene, point);
    for (size_t i = shape->round; i < shape->corners.count; i++) {
        size_t next = shape->round ? SKETCH_NONE : sketch_next(shape, i);
        throng_vec2 from = sketch_at(shape, i)->at, to = next == SKETCH_NONE ? from : sketch_at(shape, next)->at;
        bool long_enough = distance_between(from, to) * scene->camera.zoom >= DRAWING_EDGE_POINTS;
        double to_corner = distance_between(from, place);
        double to_edge = long_enough ? distance_between(box_middle((throng_box){from, to}), place) : INFINITY;
        if (fmin(to_corner, to_edge) < least) {
            least = fmin(to_corner, to_edge);
            found = to_corner <= to_edge ? HOLDS_CORNER : HOLDS_EDGE;
            *corner = i;
        }
    }
    return found;
}

static size_t nearest_corner(const sketch *shape, throng_vec2 place) {
    size_t best = 0;
    for (size_t i = 1; i < shape->corners.count && !shape->round; i++)
        if (distance_between(sketch_at(shape, i)->at, place) < distance_between(sketch_at(shape, best)->at, place))
            best = i;
    return best;
}

/** The floor is too easily caught to be moved whole; dragging its outline anywhere takes the edge. */
static drawing_grip grip_body(drawing *self, const scenario_item *item) {
    if (strcmp(item->kind, "floor") != 0 || self->before.round) {
        self->corner = nearest_corner(&self->before, self->start);
        return HOLDS_ALL;
    }
    double least = INFINITY;
    for (size_t i = 0; i < self->before.corners.count; i++) {
        size_t next = sketch_next(&self->before, i);
        throng_vec2 from = sketch_at(&self->before, i)->at;
        throng_vec2 to = next == SKETCH_NONE ? from : sketch_at(&self->before, next)->at;
        double away = distance_between(nearest_on_segment(from, to, self->start), self->start);
        if (next != SKETCH_NONE && away < least) {
            least = away;
            self->corner = i;
        }
    }
    return HOLDS_EDGE;
}

static bool grab_item(drawing *self, window_scene *scene, const pointer_event *event) {
    const scenario_item *item = item_named(scene, self->selected);
    self->start = ground_at(scene, event->point);
    if (item) {
        sketch_from_item(&self->before, item);
        self->grip = find_handle(&self->before, scene, event->point, &self->corner);
    }
    if (!self->grip && !(item && item_is_at(scene, item, self->start)))
        item = item_at(scene, self->start, true);
    if (!self->grip && self->active && item) {
        sketch_from_item(&self->before, item);
        self->grip = self->before.corners.count > 0 ? grip_body(self, item) : HOLDS_NOTHING;
        drawing_select(self, scene, item->name);
    }
    if (self->grip == HOLDS_EDGE && self->free && item && !item->gate &&
        sketch_insert(&self->before, self->corner, self->start)) {
        self->grip = HOLDS_CORNER;
        self->corner++;
    }
    return self->grip != HOLDS_NOTHING;
}

static void move_corner(drawing *self, size_t index, throng_vec2 by) {
    throng_vec2 from = sketch_at(&self->before, index)->at;
    sketch_at(&self->shape, index)->at = (throng_vec2){from.x + by.x, from.y + by.y};
}

/** The held corner lands on another shape if it can, and otherwise moves by whole cells. */
static throng_vec2 snapped_move(const drawing *self, window_scene *scene, throng_vec2 point) {
    throng_vec2 place = ground_at(scene, point), held = sketch_at(&self->before, self->corner)->at;
    throng_vec2 by = {place.x - self->start.x, place.y - self->start.y};
    double grid = grid_of(self, scene);
    snapped found = snap_place(scene, (throng_vec2){held.x + by.x, held.y + by.y}, grid, snaps(self), self->selected);
    return found.kind == SNAP_TO_CORNER ? (throng_vec2){found.at.x - held.x, found.at.y - held.y}
                                        : (throng_vec2){snap_number(by.x, grid), snap_number(by.y, grid)};
}

/** Shapes that lie off the grid stay square: a corner also snaps into line with its neighbours and with where it was.
 */
static void drag_corner(drawing *self, window_scene *scene, throng_vec2 point) {
    const sketch *before = &self->before;
    throng_vec2 raw = ground_at(scene, point), old = sketch_at(before, self->corner)->at;
    snapped found = snap_place(scene, raw, grid_of(self, scene), snaps(self), self->selected);
    if (before->round) {
        throng_vec2 centre = sketch_at(before, 0)->at;
        sketch_at(&self->shape, 1)->at.x = centre.x + snap_number(distance_between(centre, raw), grid_of(self, scene));
        return;
    }
    const size_t others[] = {sketch_previous(before, self->corner), sketch_next(before, self->corner), self->corner};
    for (size_t i = 0; i < 3 && found.kind == SNAP_TO_GRID && snaps(self); i++) {
        throng_vec2 other = others[i] == SKETCH_NONE ? old : sketch_at(before, others[i])->at;
        found.at.x = fabs(other.x - raw.x) * scene->camera.zoom < ALIGN_POINTS ? other.x : found.at.x;
        found.at.y = fabs(other.y - raw.y) * scene->camera.zoom < ALIGN_POINTS ? other.y : found.at.y;
    }
    sketch_at(&self->shape, self->corner)->at = found.at;
    for (size_t i = 0; i < 2 && !self->free && sketch_in_rectangle(before, self->corner); i++) {
        throng_vec2 *other = &sketch_at(&self->shape, others[i])->at;
        *other = other->x == old.x ? (throng_vec2){found.at.x, other->y} : (throng_vec2){other->x, found.at.y};
    }
}

/** An edge of an area that lies along an axis moves across itself alone. */
static void drag_edge(drawing *self, window_scene *scene, throng_vec2 point) {
    size_t next = sketch_next(&self->before, self->corner);
    const sketch_corner *from = sketch_at(&self->before, self->corner), *to = sketch_at(&self->before, next);
    throng_vec2 by = snapped_move(self, scene, point), place = drawing_place(self, scene, point);
    if (from->role != THRONG_OUTLINE_WALL && from->at.x == to->at.x)
        by = (throng_vec2){place.x - from->at.x, 0};
    else if (from->role != THRONG_OUTLINE_WALL && from->at.y == to->at.y)
        by = (throng_vec2){0, place.y - from->at.y};
    move_corner(self, self->corner, by);
    move_corner(self, next, by);
}

static bool copy_before(drawing *self) {
    sketch_clear(&self->shape);
    void *room = list_extend(&self->shape.corners, self->before.corners.count, sizeof(sketch_corner));
    if (room)
        memcpy(room, self->before.corners.items, self->before.corners.count * sizeof(sketch_corner));
    self->shape.round = room && self->before.round;
    return room != NULL;
}

static void drag_item(drawing *self, window_scene *scene, throng_vec2 point) {
    if (!copy_before(self))
        return;
    if (self->grip == HOLDS_CORNER)
        drag_corner(self, scene, point);
    else if (self->grip == HOLDS_EDGE)
        drag_edge(self, scene, point);
    throng_vec2 by = snapped_move(self, scene, point);
    for (size_t i = 0; self->grip == HOLDS_ALL && i < self->shape.corners.count; i++)
        move_corner(self, i, by);
}

static void reshape(drawing *self, window_scene *scene) {
    const char *text = sketch_text(&self->shape, &self->text);
    if (text)
        scene_try(scene, scenario_reshape_item(scene->scenario, self->selected, text));
    sketch_clear(&self->shape);
}

static bool remove_corner(drawing *self, window_scene *scene, throng_vec2 point) {
    const scenario_item *item = item_named(scene, self->selected);
    size_t corner = 0;
    if (!item)
        return false;
    sketch_from_item(&self->before, item);
    if (find_handle(&self->before, scene, point, &corner) != HOLDS_CORNER)
        return false;
    if (!sketch_remove(&self->before, corner))
        scene_feedback(scene, "it has no corner to spare");
    else if (copy_before(self))
        reshape(self, scene);
    return true;
}

void drawing_remove(drawing *self, window_scene *scene) {
    if (scene_try(scene, scenario_remove_item(scene->scenario, self->selected)))
        self->selected[0] = 0;
}

/* Input */

static bool click(drawing *self, window_scene *scene, const pointer_event *event) {
    if (event->button == BUTTON_RIGHT && self->clicking) {
        finish_new(self, scene);
        return true;
    }
    if (event->button != BUTTON_LEFT)
        return event->button == BUTTON_RIGHT && !self->tool && remove_corner(self, scene, event->point);
    if (self->tool) {
        click_corner(self, scene, event->point);
    } else if (self->active) {
        const scenario_item *item = item_beneath(scene, ground_at(scene, event->point), self->selected);
        drawing_select(self, scene, item ? item->name : "");
    }
    return self->active;
}

/** A click that slips while corners are being placed is still a corner. */
static bool grab(drawing *self, window_scene *scene, const pointer_event *event) {
    if (event->button != BUTTON_LEFT || event->modifiers & ~MODIFIER_CONTROL)
        return false;
    self->free = event->modifiers & MODIFIER_CONTROL;
    if (!self->tool)
        return grab_item(self, scene, event);
    self->start = drawing_place(self, scene, event->point);
    self->grip = self->clicking ? HOLDS_NOTHING : HOLDS_NEW;
    return true;
}

bool drawing_pointer(drawing *self, window_scene *scene, const pointer_event *event) {
    if (event->action == POINTER_CLICK)
        return click(self, scene, event);
    if (event->action == POINTER_GRAB)
        return grab(self, scene, event);
    if (self->grip == HOLDS_NEW)
        drag_new(self, scene, event->point);
    else if (self->grip)
        drag_item(self, scene, event->point);
    if (event->action != POINTER_DROP)
        return true;
    if (self->grip == HOLDS_NEW)
        finish_new(self, scene);
    else if (self->grip)
        reshape(self, scene);
    else if (self->clicking)
        click_corner(self, scene, event->point);
    self->grip = HOLDS_NOTHING;
    return true;
}

static bool nudge(drawing *self, window_scene *scene, throng_vec3 push) {
    const scenario_item *item = item_named(scene, self->selected);
    if (!item || (push.x == 0 && push.y == 0))
        return false;
    sketch_from_item(&self->before, item);
    if (self->before.corners.count == 0 || !copy_before(self))
        return false;
    for (size_t i = 0; i < self->shape.corners.count; i++)
        move_corner(self, i, (throng_vec2){push.x * grid_of(self, scene), push.y * grid_of(self, scene)});
    reshape(self, scene);
    return true;
}

static bool escape(drawing *self) {
    bool busy = self->grip || self->clicking || self->tool || self->selected[0];
    if (self->grip || self->clicking)
        drawing_choose_tool(self, self->tool);
    else if (self->tool)
        drawing_choose_tool(self, 0);
    else
        self->selected[0] = 0;
    self->grip = HOLDS_NOTHING;
    return busy;
}

bool drawing_key(drawing *self, window_scene *scene, const key_event *event) {
    for (size_t tool = 0; self->active && event->modifiers == MODIFIER_SHIFT && DRAWING_TOOLS[tool].name; tool++)
        if (strcmp(event->name, DRAWING_TOOLS[tool].key) == 0) {
            drawing_choose_tool(self, tool);
            return true;
        }
    bool removes = strcmp(event->name, "delete") == 0 || strcmp(event->name, "backspace") == 0;
    if (event->modifiers)
        return false;
    if (strcmp(event->name, "escape") == 0)
        return escape(self);
    if (self->clicking && strcmp(event->name, "enter") == 0)
        finish_new(self, scene);
    else if (self->clicking && removes)
        self->clicking = self->shape.corners.count > 0 && --self->shape.corners.count > 0;
    else if (removes && !event->repeat && item_named(scene, self->selected))
        drawing_remove(self, scene);
    else
        return self->active && !self->clicking && nudge(self, scene, key_direction(event));
    return true;
}
