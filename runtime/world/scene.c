/* Turning the world's objects into the tables and constants that the kernels read. */
#include "runtime/crowd/style.h"
#include "runtime/world/place.h"
#include "runtime/world/world.h"

#include <string.h>

#define FINEST_CELL 1.0 /* m */
#define WANDER_BEAT 1.5 /* s from one random direction to the next. */
#define WIRE_SLACK 0.1  /* m */

static bool build_rules(throng_world *world, quad_list *rules) {
    if (!ARRAY_RESERVE(&world->memory, *rules, world->objects.count))
        return false;
    rules->count = world->objects.count;
    memset(rules->items, 0, rules->count * sizeof(quad));
    world->crowd.longest_range = 0;
    world->crowd.layers = world->crowd.modes = 0;
    for (size_t i = 1; i < world->objects.count; i++) {
        const object *it = &world->objects.items[i];
        if (it->kind && it->kind->describe && !it->kind->describe(world, it, rules))
            return false;
    }
    return true;
}

static bool build_wires(throng_world *world, quad_list *table) {
    edge_list edges = {0};
    bool built = world_list_objects(world) == THRONG_OK;
    for (size_t i = 0; built && i < world->wires.count; i++) {
        const object *it = &world->objects.items[world->wires.items[i]];
        const edge_list *outline = it->kind == &region_kind ? &((const region_state *)it->state)->area.edges : NULL;
        for (size_t e = 0; built && e < (outline ? outline->count : 1); e++)
            built = ARRAY_PUSH(&world->memory, edges, outline ? outline->items[e] : gate_line(world, it));
    }
    built = built && grid_build(&world->memory, table,
                                (grid_plan){.edges = edges.items,
                                            .count = edges.count,
                                            .reach = world->tables_stride + WIRE_SLACK,
                                            .cell = FINEST_CELL});
    ARRAY_FREE(&world->memory, edges);
    return built;
}

static bool build(throng_world *world, int table) {
    quad_list *quads = &world->tables[table].quads;
    grid_plan plan = {.reach = world->tables_stride + world->tables_radius, .sight = world->tables_sight};
    if (table == TABLE_RULES)
        return build_rules(world, quads);
    if (table == TABLE_WIRES)
        return build_wires(world, quads);
    if (table == TABLE_MOVERS)
        return ground_build_movers(world, quads, plan);
    if (ground_refresh(world) != THRONG_OK)
        return false;
    plan.edges = world->ground.walls.items;
    plan.count = world->ground.walls.count;
    plan.cell = FINEST_CELL;
    return grid_build(&world->memory, quads, plan);
}

/* The segment grids list what lies within certain distances, so they go stale when those change. */
static void measure_distances(throng_world *world) {
    const crowd *all = &world->crowd;
    float radius = all->largest_radius;
    float stride = (float)((all->top_speed + CONTACT_PASSES * PARTING_RATE * radius) * world_sub_step(world));
    float sight = fmaxf(fmaxf(all->longest_range, 1), 2 * (radius + stride));
    if (stride != world->tables_stride || radius != world->tables_radius || sight != world->tables_sight)
        for (int table = TABLE_WALLS; table < TABLE_COUNT; table++)
            world->tables[table].current = false;
    world->tables_stride = stride;
    world->tables_radius = radius;
    world->tables_sight = sight;
}

static throng_status rebuild_if_stale(throng_world *world, int table) {
    if (world->tables[table].current)
        return THRONG_OK;
    if (!build(world, table))
        return WORLD_OUT_OF_MEMORY(world);
    world->tables[table].current = true;
    world->tables[table].revision++;
    return THRONG_OK;
}

throng_status scene_refresh(throng_world *world, int table) {
    TRY(rebuild_if_stale(world, TABLE_RULES));
    measure_distances(world);
    return rebuild_if_stale(world, table);
}

throng_status scene_of_world(throng_world *world, compute_scene *scene) {
    int filled = 0;
    TRY(scene_refresh(world, TABLE_RULES));
    for (int table = 0; table < TABLE_COUNT; table++) {
        TRY(rebuild_if_stale(world, table));
        const scene_table *it = &world->tables[table];
        scene->tables[table] = (compute_table){it->quads.items, (uint32_t)it->quads.count, it->revision};
        filled |= (it->quads.count > 0) << table;
    }
    double beats = world->now / WANDER_BEAT, phase = beats - floor(beats);
    float longest_reach = 2 * (world->tables_radius + world->tables_stride);
    scene->constants = (step_constants){
        .dt = (float)world_sub_step(world),
        .sight = world->tables_sight,
        .top_speed = world->crowd.top_speed,
        .stride = world->tables_stride,
        .widest = world->tables_radius,
        .rank_floor = longest_reach * longest_reach + 1,
        .patience = (float)world->options.patience,
        .wander_phase = (float)(phase * phase * (3 - 2 * phase)),
        .wander_beat = (int)fmod(beats, 1e9),
        .seed = (int)(mix_bits((uint64_t)world->options.seed, 0) >> 33),
        .tables = filled,
        .layers = world->crowd.layers,
        .modes = world->crowd.modes | (filled & (1 << TABLE_WALLS | 1 << TABLE_MOVERS) ? 1 << MODE_WALLS : 0),
        .parties = world->crowd.has_parties,
        .airborne = world->crowd.store.planes[PLANE_AIR] != NULL,
    };
    return THRONG_OK;
}
