/** Regions, gates and sources, which have no body and so are not scenery; and their names, with their counts. */
#include "window/overlay.h"

static rgba region_color(const throng_region_options *region) {
    return region->exit ? COLOR_EXIT : COLOR_REGION;
}

static void draw_regions(void *state, window_scene *scene) {
    (void)state;
    const throng_world *world = scene_world(scene);
    for (throng_object object = {0}; object_next(world, NULL, &object);) {
        const throng_region_options *region = object_as(world, object, "region");
        const throng_source_options *source = object_as(world, object, "source");
        const throng_gate_options *gate = object_as(world, object, "gate");
        if (region) {
            rgba color = region_color(region);
            canvas_shape(scene->canvas, region->shape, color_alpha(color, region->exit ? 0.16 : 0.08),
                         color_mix(color, COLOR_FLOOR, 0.4));
        } else if (source) {
            rgba color = scene_group_color(scene, source->group);
            canvas_shape(scene->canvas, source->area, color_alpha(color, 0.07), COLOR_NONE);
            canvas_outline(scene->canvas, source->area, 1.25, true, color_mix(color, COLOR_FLOOR, 0.4));
        } else if (gate) {
            canvas_dashes(scene->canvas, at_height(gate->from, 0), at_height(gate->to, 0), 1.75, COLOR_GATE);
            canvas_dot(scene->canvas, at_height(gate->from, 0), 3, COLOR_GATE, COLOR_NONE);
            canvas_dot(scene->canvas, at_height(gate->to, 0), 3, COLOR_GATE, COLOR_NONE);
        }
    }
}

static void draw_name(window_scene *scene, throng_object object, throng_vec2 at, rgba color, uint64_t count,
                      const char *unit) {
    const char *name = throng_object_name(scene_world(scene), object);
    short_text text =
        count ? format_short("%.32s · %s%s", name, format_count(count).text, unit) : format_short("%s", name);
    canvas_label(scene->canvas, at_height(at, 0), (text_style){.size = 11, .color = color, .offset = {0, -13}}, true,
                 text.text);
}

/** A name stands just above its shape on the plan, clear of the people in it. */
static throng_vec2 top_of(const throng_shape *shape) {
    throng_box bounds = throng_shape_bounds(shape);
    return (throng_vec2){box_middle(bounds).x, bounds.max.y};
}

static void draw_names(void *state, window_scene *scene) {
    (void)state;
    throng_world *world = scene_world(scene);
    for (throng_object object = {0}; object_next(world, NULL, &object);) {
        const throng_region_options *region = object_as(world, object, "region");
        const throng_source_options *source = object_as(world, object, "source");
        const throng_gate_options *gate = object_as(world, object, "gate");
        const throng_door_options *door = object_as(world, object, "door");
        throng_region_counts visits;
        throng_source_counts supply;
        throng_gate_counts crossings;
        if (region && throng_region_count(world, object, &visits) == THRONG_OK)
            draw_name(scene, object, top_of(region->shape), region_color(region),
                      region->exit ? visits.entered : visits.inside, region->exit ? " out" : " inside");
        if (source && throng_source_count(world, object, &supply) == THRONG_OK)
            draw_name(scene, object, top_of(source->area), scene_group_color(scene, source->group), supply.waiting,
                      " waiting");
        if (gate && throng_gate_count(world, object, &crossings) == THRONG_OK)
            draw_name(scene, object, gate->from.y > gate->to.y ? gate->from : gate->to, COLOR_GATE, crossings.passed,
                      " passed");
        if (door)
            draw_name(scene, object, top_of(door->shape), color_mix(COLOR_DOOR, COLOR_WHITE, 0.3), 0, "");
    }
}

const overlay overlay_regions = {
    .name = "regions", .help = "regions, exits, sources and gates", .key = "r", .shown = true, .draw = draw_regions};

const overlay overlay_names = {.name = "names",
                               .help = "the names and counts of places",
                               .key = "n",
                               .shown = true,
                               .order = 20,
                               .draw = draw_names};
