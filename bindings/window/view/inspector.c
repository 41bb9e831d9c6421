/** The selected agent: a ring, its way and its neighbours on the ground, and a panel that any overlay can add rows to.
 */
#include "window/view/view.h"

#define WIDTH 228.0
#define ARROW_SECONDS 1.0
#define PIN_HEIGHT 1.9 /* In 3D an arrow points down at the head. */

enum { MOST_NEIGHBOURS = 64 };

static void describe_goal(panel *details, const throng_world *world, throng_goal goal) {
    throng_goal threat = throng_goal_threat(goal);
    const char *verb = threat.type == THRONG_GOAL_NONE ? "Follows" : "Flees";
    goal = threat.type == THRONG_GOAL_NONE ? goal : threat;
    const throng_schema *kind = goal.type == THRONG_GOAL_OBJECT ? throng_object_kind(world, goal.object) : NULL;
    if (goal.type == THRONG_GOAL_AGENT)
        panel_value(details, verb, "agent %u", throng_goal_agent(goal).id);
    else if (kind)
        panel_value(details, verb, "%s \"%s\"", kind->name, throng_object_name(world, goal.object));
    else if (goal.type == THRONG_GOAL_POINT)
        panel_value(details, verb, "%.1f, %.1f", goal.point.x, goal.point.y);
    else
        panel_value(details, "Follows", "nothing");
}

/** Returns the number of neighbours. */
static size_t mark_agent(window_scene *scene, const throng_agent_state *agent, throng_goal goal) {
    throng_world *world = scene_world(scene);
    canvas *target = scene->canvas;
    throng_vec3 at = scene_agent_place(scene, agent);
    throng_agent_list found = {0};
    throng_agent neighbours[MOST_NEIGHBOURS];
    if (throng_agent_neighbours(world, scene->selected, &found) != THRONG_OK)
        found.count = 0;
    size_t drawn = found.count < MOST_NEIGHBOURS ? found.count : MOST_NEIGHBOURS;
    for (size_t i = 0; i < drawn; i++)
        neighbours[i] = found.items[i];

    canvas_use(target, CANVAS_ABOVE);
    double least = 5 / scene->camera.zoom;
    for (size_t i = 0; i < drawn; i++) {
        throng_agent_state other;
        if (throng_agent_get(world, neighbours[i], &other) != THRONG_OK)
            continue;
        canvas_line(target, at, scene_agent_place(scene, &other), 1, color_alpha(COLOR_WHITE, 0.5));
        canvas_dot(target, scene_agent_place(scene, &other), 2, COLOR_WHITE, COLOR_NONE);
    }
    if (goal.type == THRONG_GOAL_POINT)
        canvas_dot(target, goal.point, 5, COLOR_NONE, COLOR_ACCENT);
    canvas_arrow(target, at, moved(at, agent->wish, ARROW_SECONDS), 1.5, COLOR_ACCENT);
    canvas_arrow(target, at, moved(at, agent->options.velocity, ARROW_SECONDS), 1.5, COLOR_WHITE);
    canvas_disc(target, at, fmax(1.4 * agent->options.radius, agent->options.radius + least), COLOR_NONE, COLOR_WHITE);
    if (scene->camera.orbit) {
        throng_vec3 tip = at_height(xy_of(at), at.z + (at.z != 0 ? 0.4 : PIN_HEIGHT));
        canvas_arrow(target, at_height(xy_of(tip), tip.z + 26 / scene->camera.zoom), tip, 3, COLOR_WHITE);
    }
    canvas_use(target, CANVAS_SCREEN);
    return found.count;
}

static void draw_way(window_scene *scene, const throng_agent_state *agent) {
    throng_path path;
    if (throng_agent_path(scene_world(scene), scene->selected, &path) != THRONG_OK)
        return;
    canvas_use(scene->canvas, CANVAS_ABOVE);
    throng_vec3 from = scene_agent_place(scene, agent);
    for (size_t i = 1; i < path.count; from = at_height(path.points[i++], 0))
        canvas_line(scene->canvas, from, at_height(path.points[i], 0), 2, color_alpha(COLOR_ACCENT, 0.8));
    canvas_dot(scene->canvas, from, 5, COLOR_NONE, COLOR_ACCENT);
}

/** Rings whoever or whatever holds the agent up. */
static void mark_cause(window_scene *scene) {
    throng_cause cause;
    throng_agent_state other;
    if (throng_agent_why(scene_world(scene), scene->selected, &cause) != THRONG_OK || cause.type == THRONG_CAUSE_NONE)
        return;
    bool is_agent = cause.agent.id && throng_agent_get(scene_world(scene), cause.agent, &other) == THRONG_OK;
    canvas_use(scene->canvas, CANVAS_ABOVE);
    canvas_disc(scene->canvas, is_agent ? scene_agent_place(scene, &other) : at_height(cause.place, 0),
                (is_agent ? other.options.radius : 0.2) + 6 / scene->camera.zoom, COLOR_NONE, COLOR_WARNING);
}

static bool is_reason(const char *fact) {
    return strcmp(fact, "Doing") == 0 || strcmp(fact, "Held up") == 0;
}

void view_draw_inspector(view *self, double top) {
    window_scene *scene = &self->scene;
    throng_world *world = scene_world(scene);
    throng_agent_state agent;
    if (throng_agent_get(world, scene->selected, &agent) != THRONG_OK)
        return;
    const throng_group_options *group = throng_object_options(world, agent.group);
    throng_goal goal = agent.options.follow.type == THRONG_GOAL_GROUP ? group->follow : agent.options.follow;
    draw_way(scene, &agent);
    mark_cause(scene);
    size_t neighbours = mark_agent(scene, &agent, goal);
    if (!scene->panels || scene->room.max.y - top < 80)
        return;

    panel details = view_begin_details(self, top, WIDTH, false);
    panel_title(&details, format_short("Agent %u", scene->selected.id).text,
                agent.stuck     ? "stuck"
                : agent.arrived ? "arrived"
                                : "");
    panel_swatch(&details, scene_group_color(scene, agent.group), "Group", throng_object_name(world, agent.group));
    describe_goal(&details, world, goal);
    size_t fact_count = 0;
    const scenario_fact *facts = scenario_inspect(scene->scenario, scene->selected, &fact_count);
    for (size_t i = 0; i < fact_count; i++)
        if (is_reason(facts[i].name))
            panel_fact(&details, facts[i].name, facts[i].text);
    panel_value(&details, "Speed", "%.2f m/s", magnitude(agent.options.velocity));
    panel_value(&details, "Wants", "%.2f m/s", magnitude(agent.wish));
    panel_value(&details, "At", "%.2f, %.2f", agent.options.at.x, agent.options.at.y);
    if (group->flying)
        panel_value(&details, "Height", "%.2f m", agent.options.at.z);
    if (goal.type == THRONG_GOAL_OBJECT && object_as(world, goal.object, "field"))
        panel_value(&details, "Governed", "%.0f%%", 100 * agent.options.governed);
    if (agent.options.party)
        panel_value(&details, "Party", "%lld", (long long)agent.options.party);
    panel_value(&details, "Neighbours", "%zu", neighbours);
    for (overlay_instance *each = scene->overlays; each < scene->overlays + scene->overlay_count; each++)
        if (each->shown && each->kind->inspect)
            each->kind->inspect(each->state, scene, scene->selected, &details);
    for (size_t i = 0; i < fact_count; i++)
        if (!is_reason(facts[i].name))
            panel_fact(&details, facts[i].name, facts[i].text);
    panel_button(&details, "Follow with the camera", self->following, view_button(self, ACTION_FOLLOW));
    view_end_details(self, &details);
}
