/** The agents' remaining routes, and the lines and counters of queues. In a large crowd only a sample's routes are
 *  drawn, chosen by id so that it stays the same from frame to frame. */
#include "throng/journey.h"
#include "throng/route.h"
#include "window/overlay.h"

#include <math.h>

enum { MOST_ROUTES = 200 };

static void draw_route(window_scene *scene, throng_agent agent, double width, double opacity) {
    throng_agent_state state;
    throng_path path;
    if (throng_agent_get(scene_world(scene), agent, &state) != THRONG_OK ||
        throng_agent_path(scene_world(scene), agent, &path) != THRONG_OK)
        return;
    rgba color = color_alpha(scene_group_color(scene, state.group), opacity);
    throng_vec3 from = scene_agent_place(scene, &state);
    for (size_t i = 1; i < path.count; from = at_height(path.points[i++], 0))
        canvas_stroke(scene->canvas, from, at_height(path.points[i], 0), width, color, color);
    canvas_dot(scene->canvas, from, width + 0.5, color, COLOR_NONE);
}

static void draw_routes(void *state, window_scene *scene) {
    (void)state;
    throng_crowd_view crowd;
    if (throng_world_view(scene_world(scene), &crowd) != THRONG_OK)
        return;
    uint32_t stride = 1;
    while (crowd.count / stride > MOST_ROUTES)
        stride *= 2;
    for (size_t i = 0; i < crowd.count; i++)
        if (crowd.tag[i].id % stride == 0)
            draw_route(scene, (throng_agent){crowd.tag[i].slot, crowd.tag[i].id}, 1.25, crowd.count > 20 ? 0.3 : 0.8);
    if (scene->selected.id)
        draw_route(scene, scene->selected, 2.5, 1);
}

static void inspect_route(void *state, window_scene *scene, throng_agent agent, panel *details) {
    (void)state;
    throng_path path;
    if (throng_agent_path(scene_world(scene), agent, &path) == THRONG_OK)
        panel_value(details, "Way left", "%.1f m", path.length);
}

static void draw_queues(void *state, window_scene *scene) {
    (void)state;
    throng_world *world = scene_world(scene);
    for (throng_object object = {0}; object_next(world, "queue", &object);) {
        const throng_queue_options *queue = object_as(world, object, "queue");
        rgba color = queue->open ? COLOR_DOOR : COLOR_MUTED;
        for (size_t i = 1; i < queue->line.count; i++)
            canvas_dashes(scene->canvas, queue->line.items[i - 1], queue->line.items[i], 1.25, color_alpha(color, 0.7));
        canvas_dot(scene->canvas, queue->line.items[0], 2.5, color, COLOR_NONE);
        for (size_t i = 0; i < queue->counters.count; i++)
            canvas_disc(scene->canvas, queue->counters.items[i], 0.35, color_alpha(color, 0.15), color);
    }
}

static void inspect_journey(void *state, window_scene *scene, throng_agent agent, panel *details) {
    (void)state;
    throng_world *world = scene_world(scene);
    throng_progress progress;
    if (throng_agent_progress(world, agent, &progress) != THRONG_OK || !progress.journey.index)
        return;
    throng_stage_list stages = ((const throng_journey_options *)object_as(world, progress.journey, "journey"))->stages;
    if (progress.stage < stages.count)
        panel_value(details, "Stage", "%zu %s", progress.stage + 1,
                    stages.items[progress.stage].name ? stages.items[progress.stage].name : "");
}

const overlay overlay_routes = {.name = "routes",
                                .help = "the way that lies before each person",
                                .key = "w",
                                .draw = draw_routes,
                                .inspect = inspect_route};

const overlay overlay_queues = {.name = "queues",
                                .help = "the lines and counters of queues",
                                .shown = true,
                                .draw = draw_queues,
                                .inspect = inspect_journey};
