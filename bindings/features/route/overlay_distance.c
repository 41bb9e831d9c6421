/** A goal's distance field, as colours and as lines of equal walking distance. The goal is the selected agent's; with
 *  none selected, the first that a group follows; failing that, the first `exits` object or exit. It is sampled again
 *  only when the goal, the world's objects or the camera change. */
#include "throng/route.h"
#include "window/overlay.h"
#include "window/overlays/lattice.h"

#include <math.h>

#define LINES_ACROSS 12 /* At least so many between the goal and the furthest place in view. */

typedef struct distance_view {
    lattice grid;
    uint64_t epoch;
    throng_goal goal;
    double radius, furthest;
    list values; /**< float; NaN where the goal is unreachable. */
} distance_view;

static bool has_field(const throng_world *world, throng_goal goal) {
    return goal.type == THRONG_GOAL_POINT ||
           (goal.type == THRONG_GOAL_OBJECT &&
            (object_as(world, goal.object, "region") || object_as(world, goal.object, "exits")));
}

static throng_goal find_goal(const window_scene *scene, double *radius) {
    throng_world *world = scene_world(scene);
    throng_agent_state person;
    throng_goal goal;
    if (scene->selected.id && throng_agent_get(world, scene->selected, &person) == THRONG_OK &&
        throng_agent_destination(world, scene->selected, &goal) == THRONG_OK && has_field(world, goal)) {
        *radius = person.options.radius;
        return goal;
    }
    for (throng_object object = {0}; object_next(world, "group", &object);) {
        const throng_group_options *group = object_as(world, object, "group");
        *radius = group->radius;
        if (!group->flying && has_field(world, group->follow))
            return group->follow;
    }
    *radius = throng_path_defaults().radius;
    throng_object exits = {0};
    if (object_next(world, "exits", &exits))
        return (throng_goal){.type = THRONG_GOAL_OBJECT, .object = exits};
    for (throng_object object = {0}; object_next(world, "region", &object);)
        if (((const throng_region_options *)object_as(world, object, "region"))->exit)
            return (throng_goal){.type = THRONG_GOAL_OBJECT, .object = object};
    return (throng_goal){0};
}

static void sample(distance_view *self, throng_world *world) {
    size_t count = self->grid.columns * self->grid.rows;
    list places = {0}, lengths = {0};
    self->values.count = 0;
    throng_vec2 *points = list_extend(&places, count, sizeof *points);
    double *distances = list_extend(&lengths, count, sizeof *distances);
    for (size_t node = 0; points && node < count;
         node++) /* Slightly offset, since walls often run through the nodes. */
        points[node] =
            (throng_vec2){lattice_node(&self->grid, node).x + 0.002, lattice_node(&self->grid, node).y + 0.003};
    bool known = points && distances &&
                 throng_world_distances(world, points, count, self->goal, self->radius, distances) == THRONG_OK;
    float *values = known ? list_extend(&self->values, count, sizeof *values) : NULL;
    for (size_t node = 0; values && node < count; node++) {
        values[node] = isfinite(distances[node]) ? (float)distances[node] : NAN;
        self->furthest = fmax(self->furthest, values[node]);
    }
    list_free(&places);
    list_free(&lengths);
}

/** Marching squares. A square whose corners differ by more than its size has a wall through it, and is left out. */
static void draw_contours(const distance_view *self, canvas *target, double interval) {
    const lattice *grid = &self->grid;
    const float *values = self->values.items;
    for (size_t node = 0; node + grid->columns + 1 < self->values.count; node++) {
        size_t ring[] = {node, node + 1, node + 1 + grid->columns, node + grid->columns, node};
        double low = INFINITY, high = 0, sum = 0;
        for (int i = 0; i < 4; i++) {
            low = fmin(low, values[ring[i]]);
            high = fmax(high, values[ring[i]]);
            sum += values[ring[i]];
        }
        double level = floor(high / interval) * interval;
        if ((node + 1) % grid->columns == 0 || isnan(sum) || high - low > 1.6 * grid->spacing || level <= low)
            continue;
        throng_vec3 ends[2];
        for (int i = 0, found = 0; i < 4; i++) {
            double first = values[ring[i]], second = values[ring[i + 1]];
            if ((first < level) == (second < level))
                continue;
            double share = (level - first) / (second - first);
            throng_vec2 from = lattice_node(grid, ring[i]), to = lattice_node(grid, ring[i + 1]);
            ends[found++ % 2] = (throng_vec3){from.x + share * (to.x - from.x), from.y + share * (to.y - from.y), 0};
            if (found % 2 == 0)
                canvas_stroke(target, ends[0], ends[1], 1, color_alpha(COLOR_WHITE, 0.35),
                              color_alpha(COLOR_WHITE, 0.35));
        }
    }
}

static void draw(void *state, window_scene *scene) {
    distance_view *self = state;
    throng_world *world = scene_world(scene);
    double radius;
    throng_goal goal = find_goal(scene, &radius);
    if (goal.type == THRONG_GOAL_NONE)
        return;
    lattice grid = lattice_in_view(scene, 5, 0.05, 1);
    if (!lattice_same(&grid, &self->grid) || self->epoch != scene->epoch || self->radius != radius ||
        goal.type != self->goal.type || !object_same(goal.object, self->goal.object) ||
        goal.point.x != self->goal.point.x || goal.point.y != self->goal.point.y) {
        *self = (distance_view){grid, scene->epoch, goal, radius, 0, self->values};
        sample(self, world);
    }
    if (self->values.count == 0 || self->furthest == 0)
        return;
    double interval = round_length(self->furthest / LINES_ACROSS);
    canvas_heat(scene->canvas,
                &(heat_grid){self->values.items, grid.columns, grid.rows, grid.corner, grid.spacing, 0, self->furthest},
                0.4);
    draw_contours(self, scene->canvas, interval);
    short_text key =
        format_short("walk to %.24s · a line every %g m",
                     goal.type == THRONG_GOAL_OBJECT ? throng_object_name(world, goal.object) : "the goal", interval);
    canvas_use(scene->canvas, CANVAS_SCREEN);
    canvas_text(scene->canvas, xy(scene->room.max.x - 20, scene->room.min.y + 24),
                (text_style){.size = 11, .color = COLOR_MUTED, .align = 1}, key.text);
}

static void release(void *state) {
    list_free(&((distance_view *)state)->values);
}

const overlay overlay_distance = {.name = "distance",
                                  .help = "the walking distance to a goal",
                                  .key = "i",
                                  .order = -11,
                                  .state_size = sizeof(distance_view),
                                  .close = release,
                                  .draw = draw};
