/** Writing in the picture's corners and on its ground: the scale, the status line and what the script draws. */
#include "window/overlay.h"

#define MARGIN 16.0
#define LONGEST_BAR 140.0

/** In 3D the bar is true at the middle of the picture. */
static void draw_scale(void *state, window_scene *scene) {
    (void)state;
    double metres = round_length(LONGEST_BAR / scene->camera.zoom), length = metres * scene->camera.zoom;
    double right = scene->room.max.x - MARGIN, y = scene->room.max.y - MARGIN;
    canvas_use(scene->canvas, CANVAS_SCREEN);
    canvas_box(scene->canvas, box_at(right - length, y, length, 1), 0, COLOR_MUTED, COLOR_NONE);
    canvas_box(scene->canvas, box_at(right - length, y - 4, 1, 5), 0, COLOR_MUTED, COLOR_NONE);
    canvas_box(scene->canvas, box_at(right - 1, y - 4, 1, 5), 0, COLOR_MUTED, COLOR_NONE);
    short_text text = metres >= 1000 ? format_short("%g km", metres / 1000) : format_short("%g m", metres);
    canvas_text(scene->canvas, xy(right - length / 2, y - 10),
                (text_style){.size = 11, .color = COLOR_MUTED, .align = 0.5}, text.text);
}

/** Stands in for the side panel where there is none. Returns where it ends. */
static double write_status(window_scene *scene, double x, double y, bool measuring) {
    throng_world *world = scene_world(scene);
    short_text time = format_time(throng_world_time(world) - scene->lag);
    text_style strong = {.bold = true}, plain = {.size = 12, .color = COLOR_MUTED, .limit = 220};
    x += 14 + (measuring ? canvas_text_width(scene->canvas, strong, time.text)
                         : canvas_text(scene->canvas, xy(x, y), strong, time.text));
    for (throng_object group = {0}; object_next(world, "group", &group);) {
        size_t count = 0;
        throng_group_count(world, group, &count);
        short_text text = format_short("%s %s", format_count(count).text, throng_object_name(world, group));
        double end = x + 28 + canvas_text_width(scene->canvas, plain, text.text);
        if (end > scene->room.max.x - MARGIN)
            break;
        if (!measuring) {
            canvas_dot(scene->canvas, xy(x + 4, y), 4, scene_group_color(scene, group), COLOR_NONE);
            canvas_text(scene->canvas, xy(x + 14, y), plain, text.text);
        }
        x = end;
    }
    return x;
}

static void draw_status(void *state, window_scene *scene) {
    (void)state;
    if (scene->panels)
        return;
    double left = scene->room.min.x + 10, top = scene->room.min.y + 10;
    double end = write_status(scene, left + 10, top + 13, true);
    canvas_use(scene->canvas, CANVAS_SCREEN);
    canvas_box(scene->canvas, box_at(left, top, end - left - 3, 26), 7, color_alpha(COLOR_VOID, 0.85), COLOR_NONE);
    write_status(scene, left + 10, top + 13, false);
}

static void draw_script(void *state, window_scene *scene) {
    (void)state;
    canvas *target = scene->canvas;
    scenario_drawing drawing = scenario_draw(scene->scenario);
    canvas_use(target, CANVAS_ABOVE);
    for (size_t i = 0; i < drawing.line_count; i++) {
        const scenario_line *line = &drawing.lines[i];
        canvas_line(target, line->from, line->to, line->width > 0 ? line->width : 1.5,
                    line->color ? line->color : COLOR_TEXT);
    }
    for (size_t i = 0; i < drawing.label_count; i++) {
        const scenario_label *label = &drawing.labels[i];
        if (!label->caption)
            canvas_label(target, label->at, (text_style){.size = label->size, .color = label->color}, false,
                         label->text);
    }
    /* Captions stack up from the bottom left, so the last is placed first. */
    canvas_use(target, CANVAS_SCREEN);
    double bottom = scene->room.max.y - 10, left = scene->room.min.x + 10;
    for (size_t i = drawing.label_count; i-- > 0 && bottom > scene->room.min.y;) {
        const scenario_label *label = &drawing.labels[i];
        if (!label->caption)
            continue;
        text_style style = {.size = label->size > 0 ? label->size : 13, .color = label->color};
        style.limit = fmax(40, box_size(scene->room).x - LONGEST_BAR - 4 * MARGIN);
        double height = style.size + 11, width = canvas_text_width(target, style, label->text) + 20;
        canvas_box(target, box_at(left, bottom - height, width, height), 7, color_alpha(COLOR_VOID, 0.85), COLOR_NONE);
        canvas_text(target, xy(left + 10, bottom - height / 2), style, label->text);
        bottom -= height + 3;
    }
}

const overlay overlay_labels = {.name = "labels",
                                .help = "the script's labels and lines",
                                .key = "l",
                                .shown = true,
                                .order = 15,
                                .draw = draw_script};

const overlay overlay_scale = {
    .name = "scale", .help = "a scale bar", .key = "b", .shown = true, .order = 30, .draw = draw_scale};

const overlay overlay_status = {
    .name = "status", .help = "the time and the head counts", .shown = true, .order = 30, .draw = draw_status};
