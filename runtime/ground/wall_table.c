/* The segment grid of the walls. A change rewrites only the cells that list an edge which came or went, and only those
 * quads go to a device. The frame, and the list of each cell, follow from the present walls alone; history decides no
 * more than where in the table a list lies. */
#include "runtime/ground/walls.h"

#include <stdlib.h>

/* Nobody walks off the floor, so walls far from it are left out. On an open plane the bounds are rounded outwards, so
 * that few changes move them. */
static throng_box table_bounds(const wall_index *it) {
    if (it->sets.items[FLOOR_SET].standing)
        return it->sets.items[FLOOR_SET].area.bounds;
    throng_box box = walls_solid_bounds(it);
    int power;
    (void)frexp(greater(greater(box.max.x - box.min.x, box.max.y - box.min.y) / 16, 4), &power);
    double unit = ldexp(1, power);
    return (throng_box){{floor(box.min.x / unit) * unit, floor(box.min.y / unit) * unit},
                        {ceil(box.max.x / unit) * unit, ceil(box.max.y / unit) * unit}};
}

static bool build_table(memory *from, const wall_index *it, grid_plan plan, quad_list *table) {
    edge_list edges = {0};
    bool built = true;
    for (const wall_set *set = it->sets.items; built && set < it->sets.items + it->sets.count; set++)
        for (size_t e = 0; built && set->standing && e < set->area.edges.count; e++)
            built = ARRAY_PUSH(from, edges, set->area.edges.items[e]);
    plan.edges = edges.items;
    plan.count = edges.count;
    built = built && grid_build_in(from, table, plan, it->frame);
    ARRAY_FREE(from, edges);
    return built;
}

typedef struct cell_search {
    memory *from;
    throng_vec2 centre;
    double margin;
    ARRAY(grid_entry) found;
    bool failed;
} cell_search;

static void list_if_near(void *context, edge wall, wall_number number) {
    cell_search *it = context;
    double distance = edge_distance(wall, it->centre);
    if (distance <= it->margin)
        it->failed |= !ARRAY_PUSH(it->from, it->found, (grid_entry){quad_of_edge(wall), number, (float)distance});
}

static bool patch_table(memory *from, const wall_index *it, scene_table *table) {
    index_list cells = {0};
    cell_search search = {from, .margin = it->frame.margin};
    for (size_t e = 0; !search.failed && e < it->touched.count; e++)
        search.failed = !grid_cells_of(from, it->frame, it->touched.items[e], &cells);
    if (cells.count > 1)
        qsort(cells.items, cells.count, sizeof *cells.items, index_order);
    for (size_t c = 0; !search.failed && c < cells.count; c++) {
        uint32_t cell = cells.items[c];
        if (c > 0 && cell == cells.items[c - 1])
            continue;
        search.centre = grid_cell_centre(it->frame, cell);
        search.found.count = 0;
        walls_visit(it, search.centre, &(double){search.margin + 1}, list_if_near, &search);
        search.failed =
            search.failed ||
            !grid_replace_list(from, &table->quads, it->frame, cell, search.found.items, search.found.count) ||
            !bit_set_reserve(from, &table->patched, table->quads.capacity);
        if (search.failed)
            break;
        const int32_t *list = table->quads.items[GRID_CELLS + cell].i;
        bit_set_add(&table->patched, GRID_CELLS + cell);
        for (int32_t i = 0; i < list[2]; i++)
            bit_set_add(&table->patched, (uint32_t)(list[0] + i));
    }
    ARRAY_FREE(from, cells);
    ARRAY_FREE(from, search.found);
    return !search.failed;
}

static bool same_frame(grid_frame a, grid_frame b) {
    return a.corner.x == b.corner.x && a.corner.y == b.corner.y && a.cell == b.cell && a.columns == b.columns &&
           a.rows == b.rows;
}

throng_status walls_update_table(throng_world *world, wall_index *it, scene_table *table) {
    bool sound = scene_table_is_current(world, table) && !it->overtaken;
    if (sound && it->touched.count == 0 && !it->resized)
        return THRONG_OK;
    grid_plan plan = {
        .reach = world->reach.stride + world->reach.radius, .sight = world->reach.sight, .cell = FINEST_CELL};
    grid_frame before = it->frame;
    it->frame = it->count > 0 ? grid_frame_for(plan, table_bounds(it), it->all_edges, (double)it->all_length / 1000)
                              : (grid_frame){0};
    bool patching = sound && it->count > 0 && same_frame(before, it->frame);
    bool made =
        patching ? patch_table(&world->memory, it, table) : build_table(&world->memory, it, plan, &table->quads);
    it->touched.count = 0;
    it->overtaken = it->resized = false;
    return patching && made ? THRONG_OK : scene_table_rebuilt(world, table, made);
}
