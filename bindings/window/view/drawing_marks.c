/** What drawing shows on the ground: the selection with its handles, the shape under way with its size, the spawns, and
 *  which items have been edited. */
#include "window/view/drawing.h"
#include "window/view/snap.h"

static void draw_item(window_scene *scene, const scenario_item *item, double width, rgba color) {
    if (item->shape)
        canvas_outline(scene->canvas, item->shape, width, false, color);
    else if (item->gate)
        canvas_line(scene->canvas, at_height(item->ends[0], 0), at_height(item->ends[1], 0), width, color);
}

static void draw_handles(const sketch *shape, window_scene *scene) {
    throng_box seen = camera_ground(&scene->camera);
    for (size_t i = shape->round; i < shape->corners.count; i++) {
        size_t next = shape->round ? SKETCH_NONE : sketch_next(shape, i);
        throng_vec2 from = sketch_at(shape, i)->at, to = next == SKETCH_NONE ? from : sketch_at(shape, next)->at;
        double length = distance_between(from, to) * scene->camera.zoom;
        if (box_contains(seen, from))
            canvas_dot(scene->canvas, at_height(from, 0), next == SKETCH_NONE || length > 10 ? 4.5 : 2.5, COLOR_WHITE,
                       COLOR_ACCENT);
        if (length >= DRAWING_EDGE_POINTS)
            canvas_dot(scene->canvas, at_height(box_middle((throng_box){from, to}), 0), 3.5, COLOR_VOID, COLOR_ACCENT);
    }
}

static void write_size(window_scene *scene, throng_vec2 at, short_text text) {
    canvas_label(scene->canvas, at_height(at, 0), (text_style){.size = 12, .offset = {0, -18}}, false, text.text);
}

static void write_length(window_scene *scene, throng_vec2 from, throng_vec2 to) {
    double degrees = atan2(to.y - from.y, to.x - from.x) * 180 / M_PI;
    if (distance_between(from, to) > 0)
        write_size(scene, box_middle((throng_box){from, to}),
                   format_short("%.2f m · %.0f°", distance_between(from, to), degrees + 0.0));
}

static void draw_under_way(const drawing *self, window_scene *scene) {
    const sketch *shape = &self->shape;
    sketch_draw(shape, scene->canvas, 2, COLOR_ACCENT);
    draw_handles(shape, scene);
    throng_box bounds = box_empty();
    for (size_t i = 0; i < shape->corners.count; i++)
        box_add(&bounds, sketch_at(shape, i)->at);
    throng_vec2 first = sketch_at(shape, 0)->at, last = sketch_at(shape, shape->corners.count - 1)->at;
    if (self->clicking)
        return;
    if (shape->round)
        write_size(scene, first, format_short("radius %.2f m", distance_between(first, last)));
    else if (shape->corners.count == 2)
        write_length(scene, first, last);
    else
        write_size(scene, (throng_vec2){box_middle(bounds).x, bounds.max.y},
                   format_short("%.2f × %.2f m", box_size(bounds).x, box_size(bounds).y));
}

static void draw_next_corner(const drawing *self, window_scene *scene, throng_vec2 pointer) {
    throng_vec2 place = drawing_place(self, scene, pointer);
    canvas_dot(scene->canvas, at_height(place, 0), 5, COLOR_NONE, COLOR_WHITE);
    size_t count = self->shape.corners.count;
    if (!self->clicking || count == 0)
        return;
    throng_vec2 last = sketch_at(&self->shape, count - 1)->at;
    canvas_line(scene->canvas, at_height(last, 0), at_height(place, 0), 2, color_alpha(COLOR_ACCENT, 0.7));
    if (count > 1 && DRAWING_TOOLS[self->tool].form == TOOL_AREA)
        canvas_dashes(scene->canvas, at_height(place, 0), at_height(sketch_at(&self->shape, 0)->at, 0), 1.25,
                      color_alpha(COLOR_ACCENT, 0.7));
    write_length(scene, last, place);
}

static void draw_spawns_and_edits(window_scene *scene) {
    size_t count;
    const scenario_item *items = scenario_items(scene->scenario, &count);
    for (size_t i = 0; i < count; i++) {
        const scenario_item *item = &items[i];
        if (item->group && item->shape) {
            rgba color = scene_group_color(scene, throng_object_find(scene_world(scene), item->group));
            canvas_outline(scene->canvas, item->shape, 1, true, color_alpha(color, 0.55));
        }
        if (item->edited && !item->group)
            draw_item(scene, item, 1, color_alpha(COLOR_EDITED, 0.6));
    }
}

void drawing_draw(drawing *self, window_scene *scene, const throng_vec2 *pointer) {
    canvas_use(scene->canvas, CANVAS_ABOVE);
    if (self->active)
        draw_spawns_and_edits(scene);
    if (pointer && self->active && !self->tool && !self->grip) {
        const scenario_item *under = item_at(scene, xy_of(camera_unproject(&scene->camera, *pointer, 0)), true);
        if (under)
            draw_item(scene, under, 2, color_alpha(COLOR_WHITE, 0.55));
    }
    const scenario_item *item = item_named(scene, self->selected);
    if (item)
        draw_item(scene, item, self->grip ? 1 : 2, COLOR_ACCENT);
    if (item && !self->grip && !self->tool) {
        sketch_from_item(&self->before, item);
        draw_handles(&self->before, scene);
    }
    if (self->shape.corners.count > 0)
        draw_under_way(self, scene);
    if (pointer && self->tool && !self->grip)
        draw_next_corner(self, scene, *pointer);
    canvas_use(scene->canvas, CANVAS_SCREEN);
}
