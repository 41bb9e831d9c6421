/** Who gives way to whom under the priority rules: an arrow from each agent that yields, coloured by its response.
 *  Finding the other party searches the whole crowd, so a large crowd gets rings for all and arrows for a few. */
#include "window/overlay.h"

enum { SEARCH_BUDGET = 2000000 }; /* Agents looked at in a frame. */

static rgba response_color(throng_response response) {
    if (response == THRONG_RESPONSE_WAIT || response == THRONG_RESPONSE_SLOW)
        return COLOR_GATE;
    return response == THRONG_RESPONSE_BACK ? COLOR_FAULT : COLOR_WHITE;
}

static void draw_yielding(void *state, window_scene *scene) {
    (void)state;
    throng_world *world = scene_world(scene);
    throng_crowd_view crowd = {0};
    throng_world_view(world, &crowd);
    canvas_use(scene->canvas, CANVAS_ABOVE);
    size_t searched = 0;
    for (size_t i = 0; i < crowd.count; i++) {
        throng_agent agent = {crowd.tag[i].slot, crowd.tag[i].id}, to = {0};
        throng_response response;
        throng_agent_state mine, theirs;
        if (throng_agent_response(world, agent, &response, searched < SEARCH_BUDGET ? &to : NULL) != THRONG_OK ||
            response == THRONG_RESPONSE_FORWARD || throng_agent_get(world, agent, &mine) != THRONG_OK)
            continue;
        searched += crowd.count;
        rgba color = response_color(response);
        canvas_disc(scene->canvas, scene_agent_place(scene, &mine), 1.25 * mine.options.radius, COLOR_NONE, color);
        if (to.id && throng_agent_get(world, to, &theirs) == THRONG_OK)
            canvas_arrow(scene->canvas, scene_agent_place(scene, &mine), scene_agent_place(scene, &theirs), 1.2, color);
    }
}

static void inspect_yielding(void *state, window_scene *scene, throng_agent agent, panel *details) {
    (void)state;
    throng_response response;
    throng_agent to;
    if (throng_agent_response(scene_world(scene), agent, &response, &to) == THRONG_OK && to.id)
        panel_value(details, "yields to", "%u (%s)", to.id, throng_response_name(response));
}

const overlay overlay_yielding = {.name = "yielding",
                                  .help = "who gives way: yellow waits, red backs",
                                  .key = "y",
                                  .draw = draw_yielding,
                                  .inspect = inspect_yielding};
