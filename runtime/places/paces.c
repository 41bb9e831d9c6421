/* The table of regions' speeds, which compute/kernels/pace.h reads. It has a few cells for each edge, so building it
 * costs in proportion to those regions and not to the ground that they are spread over. */
#include "runtime/places/places.h"

#include <stdlib.h>
#include <string.h>

#define CELL_SLACK (1.0 / 32) /* Of a cell: covers the rounding with which a kernel finds its own. */

typedef struct pace_item {
    quad item, details;
} pace_item;

typedef struct pace_build {
    memory *from;
    grid_frame frame;
    ARRAY(pace_item) items;
    ARRAY(uint64_t) keys; /* An item's cell in the upper half, and its index in the lower. */
    index_list rim;       /* The cells that the present region's edges pass through. */
} pace_build;

static double reverse_factor(const throng_region_options *options) {
    return given_or(options->reverse_factor, options->speed_factor);
}

static const area *area_of(const object *region) {
    return &((const region_state *)region->state)->area;
}

static bool sets_pace(const object *it) {
    const throng_region_options *options = it->options;
    return it->kind == &region_kind && (options->speed_factor != 1 || reverse_factor(options) != 1) &&
           area_of(it)->edges.count > 0;
}

static double greatest_factor(const object *region) {
    return greater(((const throng_region_options *)region->options)->speed_factor, reverse_factor(region->options));
}

double region_speedup(const throng_world *world, const object *region) {
    double own = greatest_factor(region), other = 1;
    for (const object *it = world->objects.items; own > 1 && it < region; it++)
        if (sets_pace(it) && boxes_meet(box_grown(area_of(it)->bounds, -ON_A_WALL), area_of(region)->bounds))
            other = greater(other, greatest_factor(it));
    return own * other;
}

static bool add_item(pace_build *it, uint32_t cell, quad item, int32_t sort, uint32_t group) {
    return ARRAY_PUSH(it->from, it->keys, (uint64_t)cell << 32 | it->items.count) &&
           ARRAY_PUSH(it->from, it->items, (pace_item){item, {.i = {sort, (int32_t)group, 0, 0}}});
}

static bool add_cell(pace_build *it, const object *region, uint32_t cell) {
    const throng_region_options *options = region->options;
    const area *inside = area_of(region);
    throng_vec2 centre = grid_cell_centre(it->frame, cell);
    bool on_rim = bsearch(&cell, it->rim.items, it->rim.count, sizeof cell, index_order) != NULL;
    if (!on_rim && !area_contains(inside, centre))
        return true;
    double half = it->frame.cell * (0.5 + CELL_SLACK);
    throng_box ahead = {{centre.x - half, centre.y - half}, {INFINITY, centre.y + half}};
    for (const edge *side = inside->edges.items; on_rim && side < inside->edges.items + inside->edges.count; side++)
        if (side->bounding && side->from.y != side->to.y &&
            boxes_meet(ahead, box_with(box_with(EMPTY_BOX, side->from), side->to)) &&
            !add_item(it, cell, quad_of_edge(*side), PACE_EDGE, 0))
            return false;
    double length = vec2_length(options->direction);
    throng_vec2 way = vec2_scale(options->direction, length > 0 ? 1 / length : 0);
    quad pace = {{(float)way.x, (float)way.y, (float)options->speed_factor, (float)reverse_factor(options)}};
    return add_item(it, cell, pace, on_rim ? PACE_WITHIN_EDGES : PACE_THROUGHOUT, options->group.index);
}

static bool add_region(pace_build *it, const object *region) {
    const area *inside = area_of(region);
    grid_frame frame = it->frame;
    it->rim.count = 0;
    for (size_t e = 0; e < inside->edges.count; e++)
        if (!grid_cells_of(it->from, frame, inside->edges.items[e], &it->rim))
            return false;
    qsort(it->rim.items, it->rim.count, sizeof *it->rim.items, index_order);
    throng_box box = box_grown(inside->bounds, frame.cell * CELL_SLACK);
    throng_vec2 low = vec2_scale(vec2_sub(box.min, frame.corner), 1 / frame.cell);
    throng_vec2 high = vec2_scale(vec2_sub(box.max, frame.corner), 1 / frame.cell);
    for (int row = (int)low.y; row <= (int)high.y; row++)
        for (int column = (int)low.x; column <= (int)high.x; column++)
            if (!add_cell(it, region, (uint32_t)(row * frame.columns + column)))
                return false;
    return true;
}

static bool lay_out(pace_build *it, quad_list *table) {
    size_t cells = (size_t)it->frame.columns * (size_t)it->frame.rows, count = it->keys.count;
    if (!ARRAY_RESERVE(it->from, it->keys, 2 * count + 1) ||
        !ARRAY_RESERVE(it->from, *table, GRID_CELLS + cells + 2 * count))
        return false;
    sort_by_upper_half(it->keys.items, it->keys.items + count, count);
    grid_put_frame(table, it->frame);
    memset(table->items + GRID_CELLS, 0, cells * sizeof(quad));
    table->count = GRID_CELLS + cells;
    for (size_t k = 0; k < count; k++) {
        int32_t *list = table->items[GRID_CELLS + (it->keys.items[k] >> 32)].i;
        list[0] = list[1] == 0 ? (int32_t)table->count : list[0];
        list[2] = ++list[1];
        table->items[table->count++] = it->items.items[(uint32_t)it->keys.items[k]].item;
        table->items[table->count++] = it->items.items[(uint32_t)it->keys.items[k]].details;
    }
    return true;
}

static bool build_paces(throng_world *world, const index_list *places, quad_list *table) {
    throng_box bounds = EMPTY_BOX;
    size_t edges = 0;
    for (size_t i = 0; i < places->count; i++) {
        const object *region = &world->objects.items[places->items[i]];
        if (sets_pace(region)) {
            bounds = box_with(box_with(bounds, area_of(region)->bounds.min), area_of(region)->bounds.max);
            edges += area_of(region)->edges.count;
        }
    }
    table->count = 0;
    if (edges == 0)
        return true;
    double cell = grid_cell_for(bounds, edges);
    grid_plan plan = {.reach = 2 * CELL_SLACK * cell, .cell = cell};
    pace_build it = {&world->memory, .frame = grid_frame_for(plan, bounds, 0, 0)};
    bool built = true;
    for (size_t i = 0; built && i < places->count; i++)
        built = !sets_pace(&world->objects.items[places->items[i]]) ||
                add_region(&it, &world->objects.items[places->items[i]]);
    built = built && lay_out(&it, table);
    ARRAY_FREE(it.from, it.items);
    ARRAY_FREE(it.from, it.keys);
    ARRAY_FREE(it.from, it.rim);
    return built;
}

throng_status paces_prepare(throng_world *world) {
    triggers *all = triggers_of(world);
    if (all->paces.current)
        return THRONG_OK;
    TRY(world_list_objects(world));
    return scene_table_rebuilt(world, &all->paces, build_paces(world, &all->objects, &all->paces.quads));
}

void paces_note_change(throng_world *world, const throng_region_options *before, const throng_region_options *after) {
    const throng_region_options *both[] = {before, after};
    for (int i = 0; i < 2; i++)
        if (both[i] && (both[i]->speed_factor != 1 || reverse_factor(both[i]) != 1))
            triggers_of(world)->paces.current = false;
}
