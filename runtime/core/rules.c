/* The rules: the table in which objects describe themselves to the kernels. */
#include "runtime/core/world.h"

#include <string.h>

static bool build_rules(throng_world *world, quad_list *rules) {
    if (!ARRAY_RESERVE(&world->memory, *rules, world->objects.count))
        return false;
    rules->count = world->objects.count;
    memset(rules->items, 0, rules->count * sizeof(quad));
    world->crowd.longest_range = 0;
    world->crowd.speedup = 1;
    world->crowd.layers = world->crowd.modes = 0;
    for (size_t i = 1; i < world->objects.count; i++) {
        const object *it = &world->objects.items[i];
        if (it->kind && it->kind->describe && !it->kind->describe(world, it, rules))
            return false;
    }
    return true;
}

throng_status scene_table_rebuilt(throng_world *world, scene_table *table, bool built) {
    table->current = built;
    table->reach = world->reach;
    table->revision++;
    bit_set_clear(&table->patched);
    return built ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}

throng_status rules_refresh(throng_world *world) {
    if (!world->rules.current)
        TRY(scene_table_rebuilt(world, &world->rules, build_rules(world, &world->rules.quads)));
    const crowd *all = &world->crowd;
    float radius = all->largest_radius;
    float speed = fmaxf(all->top_speed, fminf(ceilf(all->top_speed * all->speedup), (float)FASTEST_AGENT));
    float stride = (float)((speed + CONTACT_PASSES * PARTING_RATE * radius) * world_decision_period(world));
    world->reach = (scene_reach){speed, stride, radius, fmaxf(fmaxf(all->longest_range, 1), 2 * (radius + stride))};
    return THRONG_OK;
}
