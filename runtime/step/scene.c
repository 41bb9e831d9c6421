/* Gathering the tables and constants that the kernels read. */
#include "runtime/ground/ground.h"
#include "runtime/places/barriers.h"
#include "runtime/route/route.h"
#include "runtime/step/step.h"

#define WANDER_PERIOD 1.5 /* s from one random direction to the next. */

static compute_table table_of(const scene_table *it) {
    return (compute_table){it->quads.items, (uint32_t)it->quads.count, it->revision, &it->patched};
}

throng_status scene_of_world(throng_world *world, compute_scene *scene) {
    ground *walls = ground_of(world);
    TRY(ground_prepare(walls));
    TRY(ground_prepare_movers(walls));
    TRY(triggers_prepare(world));
    TRY(paces_prepare(world));
    TRY(barriers_prepare(world));
    scene->tables[TABLE_RULES] = table_of(&world->rules);
    scene->tables[TABLE_WALLS] = table_of(&walls->wall_table);
    scene->tables[TABLE_MOVERS] = table_of(&walls->mover_table);
    scene->tables[TABLE_TRIGGERS] = table_of(&triggers_of(world)->table);
    scene->tables[TABLE_PACES] = table_of(&triggers_of(world)->paces);
    scene->tables[TABLE_BARRIERS] = table_of(&barriers_of(world)->table);
    scene->coasting = world->sub_steps % world_decision_steps(world) != 0;
    const scene_table *leavers;
    TRY(leavers_table(world, !scene->coasting, &leavers));
    scene->tables[TABLE_LEAVERS] = table_of(leavers);
    columns_describe(world, scene->tables);
    int filled = 0;
    for (int table = 0; table < TABLE_COUNT; table++)
        filled |= (scene->tables[table].count > 0) << table;
    double beats = world->now / WANDER_PERIOD, phase = beats - floor(beats);
    float longest_reach = 2 * (world->reach.radius + world->reach.stride);
    scene->parties = world->crowd.has_parties;
    scene->constants = (step_constants){
        .dt = (float)world_sub_step(world),
        .period = (float)world_decision_period(world),
        .sight = world->reach.sight,
        .top_speed = world->reach.speed,
        .stride = world->reach.stride,
        .widest = world->reach.radius,
        .rank_floor = longest_reach * longest_reach + 1,
        .patience = (float)world->options.patience,
        .watch = world->crowd.widest_watch,
        .wander_phase = (float)(phase * phase * (3 - 2 * phase)),
        .wander_beat = (int)fmod(beats, 1e9),
        .seed = (int)(mix_bits((uint64_t)world->options.seed, 0) >> 33),
        .tables = filled,
        .layers = world->crowd.layers,
        .modes = world->crowd.modes | (filled & (1 << TABLE_WALLS | 1 << TABLE_MOVERS) ? 1 << MODE_WALLS : 0),
        .airborne = world->crowd.store.planes[PLANE_AIR] != NULL,
    };
    route_describe(world, &scene->constants);
    return THRONG_OK;
}
