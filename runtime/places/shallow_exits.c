/* Exits that are drawn as a strip along a wall, too shallow for a body's centre to get in. Such an exit takes whoever
 * touches it. The kernels report only centres that cross an edge, so the few people beside it are looked at here. */
#include "runtime/places/places.h"

#include <stdlib.h>

#define TOUCHING_SLACK 0.05 /* m */
#define LEAST_DEPTH 1e-3    /* m: with less, an exit is only against the wall, perhaps from the other side. */
#define PROBE_SPACING 0.25  /* m along an edge. */

enum { MOST_PROBES = 4000 };

double region_depth_at(const ground *on, throng_vec2 point, throng_vec2 inwards, double radius) {
    double reach = radius + TOUCHING_SLACK / 2;
    if (!ground_is_free(on, point, 0) || ground_is_free(on, point, reach))
        return INFINITY;
    double depth = ground_ray(on, point, vec2_step(point, inwards, reach), false).share * reach;
    return depth > LEAST_DEPTH ? depth : INFINITY;
}

static bool is_shallow(const throng_world *world, const area *region) {
    for (const edge *side = region->edges.items; side < region->edges.items + region->edges.count; side++) {
        throng_vec2 along = vec2_sub(side->to, side->from);
        throng_vec2 inwards = vec2_scale((throng_vec2){-along.y, along.x}, 1 / (vec2_length(along) + 1e-12));
        int probes = side->bounding ? (int)clamp(vec2_length(along) / PROBE_SPACING, 1, MOST_PROBES) : 0;
        for (int probe = 0; probe < probes; probe++)
            if (isfinite(region_depth_at(ground_of(world), vec2_step(side->from, along, (probe + 0.5) / probes),
                                         inwards, world->crowd.largest_radius)))
                return true;
    }
    return false;
}

/* An exit is probed again only if the walls beside it, or the widest body, have changed. */
static bool is_shallow_exit(const throng_world *world, const object *it) {
    if (it->kind != &region_kind || !((const throng_region_options *)it->options)->exit)
        return false;
    region_state *state = it->state;
    const ground *on = ground_of(world);
    float radius = world->crowd.largest_radius;
    if (!state->probed || state->probed_radius != radius ||
        ground_changed_since(on, state->probed_revision, box_grown(state->area.bounds, radius + TOUCHING_SLACK)))
        state->shallow = is_shallow(world, &state->area);
    state->probed = true;
    state->probed_radius = radius;
    state->probed_revision = on->revision;
    return state->shallow;
}

static throng_status list_shallow_exits(throng_world *world, triggers *all) {
    uint64_t key =
        mix_bits(mix_bits(world->revision, ground_of(world)->revision), (uint64_t)(world->crowd.largest_radius * 1e6));
    if (all->shallow_key == key)
        return THRONG_OK;
    all->shallow.count = 0;
    for (size_t i = 0; i < all->objects.count; i++) {
        const object *it = &world->objects.items[all->objects.items[i]];
        if (is_shallow_exit(world, it) && !ARRAY_PUSH(&world->memory, all->shallow, all->objects.items[i]))
            return WORLD_OUT_OF_MEMORY(world);
    }
    all->shallow_key = key;
    return THRONG_OK;
}

/* Whether the agent touches the exit where a wall is close behind; and if so, a point just inside. */
static bool touches(const throng_world *world, const area *exit, uint32_t index, throng_vec2 *inside) {
    throng_vec2 at = agent_position(&world->crowd, index);
    double radius = agent_body(&world->crowd, index)->radius;
    for (const edge *side = exit->edges.items; side < exit->edges.items + exit->edges.count; side++) {
        throng_vec2 nearest = edge_nearest(*side, at);
        double distance = vec2_distance(at, nearest);
        if (!side->bounding || distance > radius + TOUCHING_SLACK || distance == 0)
            continue;
        throng_vec2 inwards = vec2_scale(vec2_sub(nearest, at), 1 / distance);
        *inside = vec2_step(nearest, inwards, LEAST_DEPTH);
        if (isfinite(region_depth_at(ground_of(world), nearest, inwards, radius)) && area_contains(exit, *inside) &&
            ground_line_is_clear(ground_of(world), at, nearest))
            return true;
    }
    return false;
}

typedef struct candidates {
    throng_world *world;
    const object *exit;
    index_list slots;
    bool failed;
} candidates;

static void consider(void *context, uint32_t index) {
    candidates *it = context;
    const throng_tag *tag = agent_tag(&it->world->crowd, index);
    throng_vec2 inside;
    if (exit_takes(it->exit, tag) && touches(it->world, &((const region_state *)it->exit->state)->area, index, &inside))
        it->failed |= !ARRAY_PUSH(&it->world->memory, it->slots, tag->slot);
}

static throng_status take_touching(candidates *it) {
    throng_world *world = it->world;
    const area *exit = &((const region_state *)it->exit->state)->area;
    it->slots.count = 0;
    throng_box beside = box_grown(exit->bounds, world->crowd.largest_radius + TOUCHING_SLACK);
    crowd_expect_box(world, beside);
    TRY(crowd_visit_box(world, beside, 1 << LAYER_WALKERS | 1 << LAYER_GHOSTS, consider, it));
    if (it->failed)
        return WORLD_OUT_OF_MEMORY(world);
    if (it->slots.count > 1)
        qsort(it->slots.items, it->slots.count, sizeof *it->slots.items, index_order);
    for (size_t s = 0; s < it->slots.count; s++) {
        uint32_t index, slot = it->slots.items[s];
        TRY(crowd_find(world, (throng_agent){slot, world->crowd.slots.items[slot].id}, &index));
        passage move = passage_of_agent(world, index, agent_position(&world->crowd, index));
        if (touches(world, exit, index, &move.to) && triggers_pass(world, &move))
            crowd_remove(world, index, true);
    }
    return THRONG_OK;
}

throng_status shallow_exits_take(throng_world *world) {
    triggers *all = triggers_of(world);
    if (ground_of(world)->walls.count == 0)
        return THRONG_OK;
    throng_status status = list_shallow_exits(world, all);
    candidates it = {.world = world};
    for (size_t i = 0; i < all->shallow.count && status == THRONG_OK; i++) {
        it.exit = &world->objects.items[all->shallow.items[i]];
        status = take_touching(&it);
    }
    ARRAY_FREE(&world->memory, it.slots);
    return status;
}
