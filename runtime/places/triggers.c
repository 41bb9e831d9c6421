/* Finding the regions and gates that a move may have met. */
#include "runtime/places/places.h"

#include <stdlib.h>

#define ROUNDING_SLACK 1e-6 /* m */
#define TABLE_SLACK 0.1     /* m beyond a stride, within which the table lists an edge. */

passage passage_of_agent(const throng_world *world, uint32_t index, throng_vec2 from) {
    return (passage){.event = agent_event(world, index, THRONG_EVENT_CROSS, NULL),
                     .from = from,
                     .to = agent_position(&world->crowd, index),
                     .target = agent_tag(&world->crowd, index)->target};
}

static throng_box box_of_trigger(const void *context, size_t index) {
    const throng_world *world = context;
    const object *it = &world->objects.items[triggers_of(world)->objects.items[index]];
    if (it->kind == &gate_kind) {
        edge edges[GATE_EDGES];
        gate_edges(world, it, edges);
        throng_box box = EMPTY_BOX;
        for (size_t i = 0; i < GATE_EDGES; i++)
            box = box_with(box, edges[i].from);
        return box;
    }
    const area *inside = &((const region_state *)it->state)->area;
    return inside->edges.count > 0 ? inside->bounds : (throng_box){{0, 0}, {0, 0}};
}

static throng_status list_triggers(throng_world *world, object *service) {
    triggers *all = service->state;
    all->objects.count = 0;
    for (uint32_t i = 1; i < world->objects.count; i++) {
        const kind *of = world->objects.items[i].kind;
        if ((of == &region_kind || of == &gate_kind) && !ARRAY_PUSH(&world->memory, all->objects, i))
            return WORLD_OUT_OF_MEMORY(world);
    }
    return ARRAY_RESERVE(&world->memory, all->met, all->objects.count) &&
                   point_tree_build_boxes(&world->memory, &all->tree, all->objects.count, box_of_trigger, world)
               ? THRONG_OK
               : WORLD_OUT_OF_MEMORY(world);
}

throng_status triggers_prepare(throng_world *world) {
    triggers *all = triggers_of(world);
    if (scene_table_is_current(world, &all->table))
        return THRONG_OK;
    TRY(world_list_objects(world));
    edge_list edges = {0};
    bool built = true;
    for (size_t i = 0; built && i < all->objects.count; i++) {
        const object *it = &world->objects.items[all->objects.items[i]];
        const edge_list *outline = it->kind == &region_kind ? &((const region_state *)it->state)->area.edges : NULL;
        edge of_gate[GATE_EDGES];
        if (!outline)
            gate_edges(world, it, of_gate);
        for (size_t e = 0; built && e < (outline ? outline->count : GATE_EDGES); e++)
            built = ARRAY_PUSH(&world->memory, edges, outline ? outline->items[e] : of_gate[e]);
    }
    grid_plan plan = {
        .edges = edges.items, .count = edges.count, .reach = world->reach.stride + TABLE_SLACK, .cell = FINEST_CELL};
    built = built && grid_build(&world->memory, &all->table.quads, plan);
    ARRAY_FREE(&world->memory, edges);
    return scene_table_rebuilt(world, &all->table, built);
}

static void meet_trigger(void *context, uint32_t index) {
    triggers *all = context;
    all->met.items[all->met.count++] = all->objects.items[index];
}

/* The regions and gates that the move may have met, by index. */
static const index_list *triggers_near(triggers *all, const passage *move) {
    if (all->tree.leaves <= 1)
        return &all->objects;
    double reach = vec2_distance(move->from, move->to) + ROUNDING_SLACK;
    all->met.count = 0;
    point_tree_visit(&all->tree, move->to, &reach, meet_trigger, all);
    if (all->met.count > 1)
        qsort(all->met.items, all->met.count, sizeof *all->met.items, index_order);
    return &all->met;
}

static void take_exit(throng_world *world, const index_list *near, const passage *move) {
    for (size_t i = 0; i < near->count; i++)
        if (world->objects.items[near->items[i]].kind == &gate_kind)
            gate_observe_exit(world, &world->objects.items[near->items[i]], move);
}

/* Where exits overlap, the first one takes the agent. */
bool triggers_pass(throng_world *world, const passage *move) {
    const index_list *near = triggers_near(triggers_of(world), move);
    for (int exits = 0; exits <= 1; exits++) {
        for (size_t i = 0; i < near->count; i++) {
            object *it = &world->objects.items[near->items[i]];
            if (it->kind == &gate_kind && !exits)
                gate_observe(world, it, move);
            else if (it->kind == &region_kind && ((const throng_region_options *)it->options)->exit == exits &&
                     region_observe(world, it, move)) {
                take_exit(world, near, move);
                return true;
            }
        }
    }
    return false;
}

static void observe_jump(throng_world *world, object *service, uint32_t index, throng_vec2 from) {
    (void)service;
    passage move = passage_of_agent(world, index, from);
    move.jumped = true;
    if (!(agent_body(&world->crowd, index)->flags & FLAG_FRESH) && triggers_pass(world, &move))
        crowd_remove(world, index, true);
}

static void observe_regrouping(throng_world *world, object *service, uint32_t index, uint32_t from) {
    if (agent_body(&world->crowd, index)->flags & FLAG_FRESH)
        return;
    passage stay = passage_of_agent(world, index, agent_position(&world->crowd, index));
    const index_list *near = triggers_near(service->state, &stay);
    bool exited = false;
    for (size_t i = 0; i < near->count && !exited; i++) {
        object *it = &world->objects.items[near->items[i]];
        exited = it->kind == &region_kind && region_regroup(world, it, &stay, from);
    }
    if (exited)
        crowd_remove(world, index, true);
}

static void triggers_release(throng_world *world, object *service) {
    triggers *all = service->state;
    ARRAY_FREE(&world->memory, all->objects);
    ARRAY_FREE(&world->memory, all->met);
    ARRAY_FREE(&world->memory, all->shallow);
    ARRAY_FREE(&world->memory, all->table.quads);
    ARRAY_FREE(&world->memory, all->paces.quads);
    point_tree_free(&world->memory, &all->tree);
}

const kind trigger_service = {
    .schema = {.name = "trigger"},
    .state_size = sizeof(triggers),
    .release = triggers_release,
    .relist = list_triggers,
    .moved = observe_jump,
    .regrouped = observe_regrouping,
};
