/** Labelled axes. From above the numbers run along the top and the right of the picture, at the lines of the floor's
 *  grid. In 3D they lie on the ground, along two edges of what is in view. */
#include "window/overlay.h"

#define GRID_POINTS 90.0 /* As the floor's. */
#define LEAST_GAP 14.0

enum { MOST_TICKS = 200 };

static short_text tick_text(double value) {
    return format_short("%s%.10g", value < 0 ? "−" : "", fabs(value));
}

static void draw_edges(window_scene *scene, double spacing) {
    canvas *target = scene->canvas;
    throng_box room = scene->room, ground = camera_ground(&scene->camera);
    text_style style = {.size = 10, .color = COLOR_MUTED};
    canvas_use(target, CANVAS_SCREEN);
    double free_from = room.min.x + 16;
    for (int tick = 0; tick < MOST_TICKS; tick++) {
        double x = (ceil(ground.min.x / spacing) + tick) * spacing, y = (ceil(ground.min.y / spacing) + tick) * spacing;
        throng_vec2 seen;
        camera_project(&scene->camera, xy(x, y), &seen);
        double half = canvas_text_width(target, style, tick_text(x).text) / 2;
        if (seen.x - half > free_from && seen.x + half < room.max.x - 44) {
            canvas_box(target, box_at(seen.x, room.min.y, 1, 5), 0, COLOR_BOUNDARY, COLOR_NONE);
            style.align = 0.5;
            canvas_text(target, xy(seen.x, room.min.y + 13), style, tick_text(x).text);
            free_from = seen.x + half + LEAST_GAP;
        }
        if (seen.y > room.min.y + 50 && seen.y < room.max.y - 40) {
            canvas_box(target, box_at(room.max.x - 5, seen.y, 5, 1), 0, COLOR_BOUNDARY, COLOR_NONE);
            style.align = 1;
            canvas_text(target, xy(room.max.x - 8, seen.y), style, tick_text(y).text);
        }
        if (x > ground.max.x && y > ground.max.y)
            break;
    }
    style = (text_style){.size = 10, .bold = true, .color = COLOR_MUTED, .align = 1};
    canvas_text(target, xy(room.max.x - 18, room.min.y + 13), style, "x →");
    canvas_text(target, xy(room.max.x - 6, room.min.y + 34), style, "y ↑");
}

/** Where the floor's edges are in view they run just outside them, clear of the crowd. */
static void draw_on_ground(window_scene *scene, double spacing) {
    canvas *target = scene->canvas;
    const throng_shape *floor = throng_world_walkable(scene_world(scene));
    throng_box middle = {xy_of(scene->camera.target), xy_of(scene->camera.target)};
    throng_box span = box_grown(middle, (floor ? 12 : 5) * spacing);
    if (floor && !box_is_empty(box_overlap(span, throng_shape_bounds(floor))))
        span = box_overlap(span, throng_shape_bounds(floor));
    span = box_grown(span, 0.25 * spacing);
    canvas_use(target, CANVAS_GROUND);
    for (int axis = 0; axis < 2; axis++) {
        double low = axis ? span.min.y : span.min.x, high = axis ? span.max.y : span.max.x;
        throng_vec3 way = xy(axis == 0, axis == 1), start = at_height(span.min, 0);
        canvas_arrow(target, start, moved(start, way, high - low), 1.25, COLOR_BOUNDARY);
        start = moved(start, xy(way.y, way.x), -0.25 * spacing);
        text_style style = {.size = 10, .color = COLOR_MUTED, .align = 0.5};
        for (int tick = 0; (ceil(low / spacing) + tick) * spacing < high && tick < MOST_TICKS; tick++) {
            double value = (ceil(low / spacing) + tick) * spacing;
            canvas_text(target, moved(start, way, value - low), style, tick_text(value).text);
        }
        style.bold = true;
        canvas_text(target, moved(start, way, high - low + 0.2 * spacing), style, axis ? "y" : "x");
    }
}

static void draw(void *state, window_scene *scene) {
    (void)state;
    double spacing = round_length(GRID_POINTS / scene->camera.zoom);
    if (scene->camera.orbit)
        draw_on_ground(scene, spacing);
    else
        draw_edges(scene, spacing);
}

const overlay overlay_axes = {.name = "axes", .help = "axes, in metres", .key = "x", .order = 30, .draw = draw};
