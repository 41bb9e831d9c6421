/** Finding what is under the pointer on the ground: an item to select, or a place to snap to. */
#ifndef WINDOW_VIEW_SNAP_H
#define WINDOW_VIEW_SNAP_H

#include "scenario/editing.h"
#include "window/scene.h"

/** The item of that name, or NULL. It holds until the scenario next changes. */
const scenario_item *item_named(window_scene *scene, const char *name);

/** The smallest item that `place` lies in or close to. The floor counts only by its
 *  outline. Spawns count only if `spawns`, since they are not always drawn. NULL if there is none. */
const scenario_item *item_at(window_scene *scene, throng_vec2 place, bool spawns);

/** The next larger one there, so that clicking again reaches what lies beneath; after the largest, the smallest. */
const scenario_item *item_beneath(window_scene *scene, throng_vec2 place, const char *name);

bool item_is_at(const window_scene *scene, const scenario_item *item, throng_vec2 place);

typedef enum snap_kind { SNAP_TO_GRID, SNAP_TO_EDGE, SNAP_TO_CORNER } snap_kind;

typedef struct snapped {
    throng_vec2 at;
    snap_kind kind;
} snapped;

/** `grid` is in metres. The item called `except`, which may be NULL, is passed over, and without `to_shapes` all are.
 */
snapped snap_place(window_scene *scene, throng_vec2 place, double grid, bool to_shapes, const char *except);

double snap_number(double value, double grid);

#endif
