/* How far each walker spreads from a corner, from the kernels' samples of the crowd round it. */
#include "compute/kernels/fitted.h"
#include "runtime/route/service.h"

#define SAMPLING_INTERVAL 1.4 /* s: a walker heeds no sample sooner than this after its last. */
#define KEPT_SPREAD 0.75      /* The spread falls by at most this factor in that time. */
#define USUAL_WEIGHT 0.03f    /* Of each sample, in the usual spread. */

/* Somebody who is alone in a square by chance keeps its lane. */
static void take(agent_route *it, uint32_t sample, double least) {
    double others = sample >> SAMPLE_OTHERS_SHIFT & FULL_COMPANY;
    double around = sample >> SAMPLE_AROUND_SHIFT & SAMPLE_MOST_AROUND;
    double spread = others / FULL_COMPANY * (LEAST_BREADTH + BREADTH_FOR_EACH * around);
    it->spread = (uint8_t)clamp(spread * SPREAD_STEPS, least, UINT8_MAX);
    bool broad = it->spread > SIDE_VIEW * SPREAD_STEPS;
    it->crowd_left = broad ? sample >> SAMPLE_LEFT_SHIFT & MOST_SQUARES : 0;
    it->crowd_right = broad ? sample >> SAMPLE_RIGHT_SHIFT & MOST_SQUARES : 0;
}

void crowd_sample_take(const throng_world *world, router *routes, agent_route *it, uint32_t sample) {
    double elapsed = ((uint32_t)world->sub_steps - it->sampled_at) * world_sub_step(world);
    int intervals = (int)lesser(elapsed / SAMPLING_INTERVAL + 1e-6, UINT8_MAX);
    if (intervals == 0)
        return;
    double least = it->spread;
    for (; intervals > 0 && least >= 1; intervals--)
        least *= KEPT_SPREAD;
    take(it, sample, least);
    it->sampled_at = (uint32_t)world->sub_steps;
    routes->usual_spread += USUAL_WEIGHT * ((float)it->spread - routes->usual_spread);
}

/* Where most of the crowd has never planned, the usual spread says nothing about it. */
throng_status crowd_sample_newcomers(throng_world *world, router *routes) {
    const crowd *all = &world->crowd;
    size_t count = 0, half = crowd_alive(all) / 2;
    for (size_t i = 0; routes->examined.count > half && i < routes->examined.count; i++)
        count += agent_route_of(world, routes->examined.items[i])->replan_distance == 0 &&
                 is_routed(world, routes->examined.items[i]);
    if (count <= half || !ways_may_bend(world))
        return THRONG_OK;
    TRY(rules_refresh(world));
    if (all->store.stale)
        TRY(crowd_read(world, ALL_PLANES));
    int32_t *samples = memory_new(&world->memory, all->store.count, sizeof *samples);
    bool sampled = samples && compute_cpu_sample_crowd(world->cpu, &all->store, world->rules.quads.items, samples);
    double spreads = 0;
    for (size_t i = 0; sampled && i < routes->examined.count; i++) {
        uint32_t index = routes->examined.items[i];
        agent_route *it = agent_route_of(world, index);
        if (it->replan_distance > 0 || !is_routed(world, index))
            continue;
        take(it, (uint32_t)samples[index], 0);
        it->sampled_at = (uint32_t)world->sub_steps;
        spreads += it->spread;
    }
    memory_free(&world->memory, samples);
    routes->usual_spread = (float)(spreads / (double)count);
    return sampled ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}
