/** See snap.h. */
#include "window/view/snap.h"

#include "window/view/sketch.h"

#include <string.h>

#define CORNER_POINTS 9.0
#define EDGE_POINTS 6.0

const scenario_item *item_named(window_scene *scene, const char *name) {
    size_t count = 0;
    const scenario_item *items = name[0] ? scenario_items(scene->scenario, &count) : NULL;
    for (size_t i = 0; i < count; i++)
        if (strcmp(items[i].name, name) == 0)
            return &items[i];
    return NULL;
}

/** What of some outlines is closest to a place. Each distance starts as the limit. */
typedef struct closest {
    throng_vec2 place, corner, edge[2];
    double to_corner, to_edge;
} closest;

static void visit_edge(closest *self, throng_vec2 from, throng_vec2 to, bool with_corners) {
    double away = distance_between(nearest_on_segment(from, to, self->place), self->place);
    if (away < self->to_edge) {
        self->to_edge = away;
        self->edge[0] = from;
        self->edge[1] = to;
    }
    for (int end = 0; with_corners && away < self->to_corner && end < 2; end++)
        if (distance_between(end ? to : from, self->place) < self->to_corner) {
            self->corner = end ? to : from;
            self->to_corner = distance_between(self->corner, self->place);
        }
}

static void visit_item(closest *self, const scenario_item *item) {
    if (item->gate)
        visit_edge(self, item->ends[0], item->ends[1], true);
    double reach = fmax(self->to_corner, self->to_edge);
    if (!item->shape || !box_contains(box_grown(throng_shape_bounds(item->shape), reach), self->place))
        return;
    size_t count;
    const throng_outline *outlines = throng_shape_outlines(item->shape, &count);
    for (const throng_outline *outline = outlines; outline < outlines + count; outline++)
        for (uint32_t i = 0; i + 1 < outline->count; i++)
            visit_edge(self, outline->points[i], outline->points[i + 1], !item->round);
}

/** Smaller for what is more likely meant, and infinite for an item that is not at `place`. */
static double rank_at(const window_scene *scene, const scenario_item *item, throng_vec2 place) {
    double reach = EDGE_POINTS / scene->camera.zoom;
    closest near = {.place = place, .to_edge = reach};
    visit_item(&near, item);
    bool is_floor = strcmp(item->kind, "floor") == 0;
    if (near.to_edge >= reach && (!item->shape || is_floor || !throng_shape_contains(item->shape, place)))
        return INFINITY;
    return is_floor ? 1e300 : (item->shape ? throng_shape_area(item->shape) : 0) + 1e-6 * near.to_edge;
}

/** Items of equal rank go in their order in the list. */
static const scenario_item *first_after(window_scene *scene, throng_vec2 place, bool spawns,
                                        const scenario_item *after) {
    size_t count;
    const scenario_item *items = scenario_items(scene->scenario, &count), *best = NULL;
    double least = after ? rank_at(scene, after, place) : -1, best_rank = INFINITY;
    for (size_t i = 0; i < count; i++) {
        double rank = items[i].group && !spawns ? INFINITY : rank_at(scene, &items[i], place);
        if (rank < best_rank && (rank > least || (rank == least && &items[i] > after))) {
            best = &items[i];
            best_rank = rank;
        }
    }
    return best;
}

const scenario_item *item_at(window_scene *scene, throng_vec2 place, bool spawns) {
    return first_after(scene, place, spawns, NULL);
}

const scenario_item *item_beneath(window_scene *scene, throng_vec2 place, const char *name) {
    const scenario_item *next = first_after(scene, place, true, item_named(scene, name));
    return next ? next : item_at(scene, place, true);
}

bool item_is_at(const window_scene *scene, const scenario_item *item, throng_vec2 place) {
    return isfinite(rank_at(scene, item, place));
}

double snap_number(double value, double grid) {
    return round(round(value / grid) * grid * 1e6) / 1e6 + 0.0;
}

snapped snap_place(window_scene *scene, throng_vec2 place, double grid, bool to_shapes, const char *except) {
    double corner_reach = CORNER_POINTS / scene->camera.zoom, edge_reach = EDGE_POINTS / scene->camera.zoom;
    closest near = {.place = place, .to_corner = corner_reach, .to_edge = edge_reach};
    size_t count = 0;
    const scenario_item *items = to_shapes ? scenario_items(scene->scenario, &count) : NULL;
    for (size_t i = 0; i < count; i++)
        if (!except || strcmp(items[i].name, except) != 0)
            visit_item(&near, &items[i]);
    throng_vec2 on_grid = {snap_number(place.x, grid), snap_number(place.y, grid)};
    if (near.to_corner < corner_reach)
        return (snapped){near.corner, SNAP_TO_CORNER};
    if (near.to_edge < edge_reach)
        return (snapped){nearest_on_segment(near.edge[0], near.edge[1], on_grid), SNAP_TO_EDGE};
    return (snapped){on_grid, SNAP_TO_GRID};
}
