/** Flows: their regions and corners, and the transitions that hold just now, as arrows whose width is their traffic. */
#include "window/overlay.h"

#include "throng/flow.h"
#include "throng/replay.h"

#include <math.h>

#define COLOR_ENTRANCE 0x6fd6a0ffu
#define COLOR_TURN 0xe58ac8ffu
#define COLOR_WAY_OUT 0x7cb7ffffu
#define COLOR_STAY 0xe4e9f2ffu

static rgba role_color(throng_flow_role role) {
    return role == THRONG_FLOW_ENTRANCE ? COLOR_ENTRANCE : role == THRONG_FLOW_EXIT ? COLOR_WAY_OUT : COLOR_TURN;
}

static throng_vec3 middle_of(const throng_flow_region *region) {
    if (region->corners.count == 0)
        return at_height(box_middle(throng_shape_bounds(region->shape)), 0);
    throng_vec3 middle = {0};
    for (size_t i = 0; i < region->corners.count; i++)
        middle = moved(middle, at_height(xy_of(region->corners.items[i]), 0), 1 / (double)region->corners.count);
    return middle;
}

static void draw_regions(canvas *on, const throng_flow_model *model) {
    for (const throng_flow_region *it = model->regions.items; it < model->regions.items + model->regions.count; it++) {
        rgba color = role_color(it->role);
        if (it->shape)
            canvas_shape(on, it->shape, color_alpha(color, 0.04), color_alpha(color, 0.16));
        for (size_t i = 0; i < it->corners.count; i++)
            canvas_dot(on, at_height(xy_of(it->corners.items[i]), 0), 1.5, color_alpha(color, 0.6), COLOR_NONE);
    }
}

static void draw_transitions(window_scene *scene, throng_object flow, const throng_flow_model *model) {
    throng_bytes bytes;
    if (throng_flow_chances(scene_world(scene), flow, &bytes) != THRONG_OK)
        return;
    const throng_flow_chance *chances = (const throng_flow_chance *)(const void *)bytes.data;
    size_t count = bytes.size / sizeof *chances;
    double busiest = 0;
    for (size_t i = 0; i < count; i++)
        busiest = fmax(busiest, chances[i].count);
    for (const throng_flow_chance *it = chances; it < chances + count; it++) {
        const throng_flow_region *from = &model->regions.items[it->from], *to = &model->regions.items[it->to];
        double traffic = it->count / busiest, opacity = 0.08 + 0.6 * traffic;
        if (from == to)
            canvas_dot(scene->canvas, middle_of(from), 3 + 9 * sqrt(traffic), COLOR_NONE,
                       color_alpha(COLOR_STAY, 0.2 + opacity));
        else
            canvas_arrow(scene->canvas, middle_of(from), middle_of(to), 0.75 + 2.25 * traffic,
                         color_alpha(color_mix(role_color(to->role), COLOR_WHITE, 0.3), opacity));
    }
    throng_bytes_free(&bytes);
}

static void draw_flows(void *state, window_scene *scene) {
    (void)state;
    throng_world *world = scene_world(scene);
    for (throng_object flow = {0}; object_next(world, "flow", &flow);) {
        const throng_flow_options *options = object_as(world, flow, "flow");
        draw_regions(scene->canvas, &options->model);
        if (options->transitions == THRONG_TRANSITIONS_LEARNED)
            draw_transitions(scene, flow, &options->model);
        throng_agent_state selected;
        throng_flow_progress progress;
        if (scene->selected.id && throng_agent_get(world, scene->selected, &selected) == THRONG_OK &&
            throng_flow_agent(world, flow, scene->selected, &progress) == THRONG_OK)
            canvas_dashes(scene->canvas, scene_agent_place(scene, &selected), at_height(progress.destination, 0), 1.5,
                          COLOR_WHITE);
    }
}

static void describe_flow(throng_world *world, throng_object flow, panel *side) {
    const throng_flow_model *model = &((const throng_flow_options *)object_as(world, flow, "flow"))->model;
    throng_flow_counts counts;
    if (throng_flow_count(world, flow, &counts) != THRONG_OK)
        return;
    panel_heading(side, throng_object_name(world, flow));
    panel_swatch(side, COLOR_ENTRANCE, "Entering", format_short("%.2f /s", counts.rate).text);
    panel_swatch(side, COLOR_TURN, "Walking", format_count(counts.walking).text);
    panel_swatch(side, COLOR_STAY, "Staying", format_count(counts.staying).text);
    panel_swatch(side, COLOR_WAY_OUT, "Exited", format_count(counts.exited).text);
    for (size_t i = 0; i < model->events.count; i++) {
        bool active = false;
        throng_flow_event_active(world, flow, model->events.items[i].name, &active);
        panel_value(side, model->events.items[i].name, "%s", active ? "going on" : "-");
    }
}

static void show_counts(void *state, window_scene *scene, panel *side) {
    (void)state;
    throng_world *world = scene_world(scene);
    for (throng_object flow = {0}; object_next(world, "flow", &flow);)
        describe_flow(world, flow, side);
}

static void inspect_agent(void *state, window_scene *scene, throng_agent agent, panel *details) {
    (void)state;
    throng_world *world = scene_world(scene);
    for (throng_object object = {0}; object_next(world, NULL, &object);) {
        const throng_flow_options *flow = object_as(world, object, "flow");
        throng_flow_progress progress;
        int64_t track;
        if (flow && throng_flow_agent(world, object, agent, &progress) == THRONG_OK) {
            const char *region = flow->model.regions.items[progress.region].name;
            panel_value(details, progress.staying > 0 ? "Stays in" : "Heads for", "%s", region);
            if (progress.staying > 0)
                panel_value(details, "For", "%.0f s", progress.staying);
        }
        if (object_as(world, object, "replay") && throng_replay_track(world, object, agent, &track) == THRONG_OK)
            panel_value(details, "Recorded as", "%lld", (long long)track);
    }
}

static throng_box bound_replays(void *state, window_scene *scene) {
    (void)state;
    throng_box bounds = box_empty();
    for (throng_object replay = {0}; object_next(scene_world(scene), "replay", &replay);) {
        const throng_replay_options *options = object_as(scene_world(scene), replay, "replay");
        if (options->tracks.count > 0)
            bounds = box_union(bounds, throng_tracks_summarize(options->tracks).bounds);
    }
    return bounds;
}

const overlay overlay_flow = {
    .name = "flow",
    .help = "a flow's regions and transitions",
    .key = "o",
    .shown = true,
    .order = -1,
    .draw = draw_flows,
    .bounds = bound_replays,
    .controls = show_counts,
    .inspect = inspect_agent,
};
