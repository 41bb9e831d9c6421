/* Moving those who stand where the ground has become solid. Only the rows in the changed box are read. */
#include "runtime/ground/ground.h"

#include <stdlib.h>

#define EXPECTED_SLACK 0.01    /* m */
#define LARGEST_EXPECTED 400.0 /* m^2: a larger box may hold more rows than are worth bringing in every step. */
#define LATELY 60.0            /* s */

enum { MOST_EXPECTED = 512 }; /* The device tests every agent against every box. */

typedef struct eviction {
    throng_agent agent;
    throng_vec2 at, to;
    double radius;
} eviction;

typedef struct evictions {
    throng_world *world;
    ARRAY(eviction) moves;
    bool failed;
} evictions;

static void consider(void *context, uint32_t index) {
    evictions *it = context;
    const crowd *all = &it->world->crowd;
    eviction move = {{agent_tag(all, index)->slot, agent_tag(all, index)->id},
                     agent_position(all, index),
                     .radius = agent_body(all, index)->radius};
    if (!(agent_body(all, index)->flags & FLAG_FLYING))
        it->failed |= !ARRAY_PUSH(&it->world->memory, it->moves, move);
}

static throng_status find_candidates(evictions *it, const throng_box *changed) {
    throng_world *world = it->world;
    if (changed)
        return crowd_visit_box(world, box_grown(*changed, ON_A_WALL), 1 << LAYER_WALKERS | 1 << LAYER_GHOSTS, consider,
                               it);
    TRY(crowd_read(world, PLACE_PLANES));
    EACH_AGENT(&world->crowd, i) {
        consider(it, i);
    }
    return THRONG_OK;
}

static int id_order(const void *first, const void *second) {
    return index_order(&((const eviction *)first)->agent.id, &((const eviction *)second)->agent.id);
}

static throng_status plan_moves(ground *on, evictions *it) {
    size_t kept = 0;
    TRY(ground_prepare(on));
    for (size_t i = 0; i < it->moves.count; i++)
        if (!ground_is_free(on, it->moves.items[i].at, 0))
            it->moves.items[kept++] = it->moves.items[i];
    it->moves.count = kept;
    qsort(it->moves.items, kept, sizeof *it->moves.items, id_order);
    for (eviction *move = it->moves.items; move < it->moves.items + kept; move++)
        if (!ground_nearest_free(on, move->at, move->radius, INFINITY, &move->to))
            return WORLD_FAIL(it->world, THRONG_FULL, "it would leave agent %u no ground to stand on", move->agent.id);
    return THRONG_OK;
}

static throng_status fetch_rows(const evictions *it) {
    throng_world *world = it->world;
    uint32_t *slots = memory_new(&world->memory, it->moves.count, sizeof *slots);
    if (!slots)
        return WORLD_OUT_OF_MEMORY(world);
    for (size_t i = 0; i < it->moves.count; i++)
        slots[i] = it->moves.items[i].agent.slot;
    throng_status status = crowd_fetch_slots(world, slots, it->moves.count);
    memory_free(&world->memory, slots);
    return status;
}

static throng_status evict(ground *on, evictions *it, const throng_box *changed) {
    throng_world *world = it->world;
    TRY(find_candidates(it, changed));
    if (it->failed)
        return WORLD_OUT_OF_MEMORY(world);
    if (it->moves.count > 0)
        TRY(plan_moves(on, it));
    if (it->moves.count == 0)
        return THRONG_OK;
    TRY(world_list_objects(world));
    TRY(fetch_rows(it));
    for (const eviction *move = it->moves.items; move < it->moves.items + it->moves.count; move++) {
        uint32_t index = world->crowd.slots.items[move->agent.slot].index;
        *agent_motion(&world->crowd, index) = (throng_motion){(float)move->to.x, (float)move->to.y, 0, 0};
        agent_moved(world, index, move->at);
    }
    return THRONG_OK;
}

throng_status ground_evict(ground *it, const throng_box *changed) {
    evictions planned = {.world = it->world};
    throng_status status = crowd_alive(&it->world->crowd) > 0 ? evict(it, &planned, changed) : THRONG_OK;
    ARRAY_FREE(&it->world->memory, planned.moves);
    return status;
}

static size_t expect_under(throng_world *world, const area *outline, throng_vec2 offset) {
    throng_box box = {vec2_add(outline->bounds.min, offset), vec2_add(outline->bounds.max, offset)};
    if (outline->edges.count == 0 || (box.max.x - box.min.x) * (box.max.y - box.min.y) > LARGEST_EXPECTED)
        return 0;
    crowd_expect_box(world, box_grown(box, EXPECTED_SLACK));
    return 1;
}

static size_t expect_in_doors(throng_world *world, bool used_lately, size_t count) {
    for (size_t i = 0; i < world->active.count && count < MOST_EXPECTED; i++) {
        const object *it = &world->objects.items[world->active.items[i]];
        const door_state *door = it->state;
        if (it->kind == &door_kind && ((const throng_door_options *)it->options)->open &&
            (door->cycle.has_shut && world->now - door->cycle.opened_at < LATELY) == used_lately)
            count += expect_under(world, &door->outline, (throng_vec2){0, 0});
    }
    return count;
}

void ground_expect(throng_world *world, object *service, double time) {
    (void)time;
    const ground *on = service->state;
    size_t count = expect_in_doors(world, true, 0);
    for (size_t i = 0; i < on->movers.count && count < MOST_EXPECTED; i++) {
        const obstacle_state *mover = world->objects.items[on->movers.items[i]].state;
        count += expect_under(world, &mover->outline, mover->offset);
    }
    expect_in_doors(world, false, count);
}
