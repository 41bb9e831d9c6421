/* Events. The engine only says which agents met an edge or changed state; what that means is decided here, in double
 * precision and in one way for every engine. */
#include "runtime/crowd/agent.h"
#include "runtime/world/place.h"
#include "runtime/world/world.h"

#include <stdlib.h>

#define ROUNDING_SLACK 1e-6 /* m */

const char *throng_event_name(throng_event_type type) {
    static const char *const names[] = {"cross", "enter", "leave", "arrive", "exit", "stuck"};
    return (size_t)type < COUNT_OF(names) ? names[type] : NULL;
}

const throng_event *throng_world_events(const throng_world *world, size_t *count) {
    *count = world->events_shown;
    return world->events.items;
}

void world_raise(throng_world *world, throng_event event) {
    world->events_lost |= !ARRAY_PUSH(&world->memory, world->events, event);
}

static passage passage_of(const throng_world *world, throng_tag tag, throng_vec2 from, throng_vec2 to, double z) {
    throng_vec2 at = world_global(world, to);
    return (passage){.event = {.agent = {tag.slot, tag.id},
                               .group = world->objects.items[tag.group].handle,
                               .position = {at.x, at.y, z},
                               .time = world->now},
                     .from = from,
                     .to = to,
                     .target = tag.target};
}

passage passage_of_agent(const throng_world *world, uint32_t index, throng_vec2 from) {
    const crowd *all = &world->crowd;
    return passage_of(world, *agent_tag(all, index), from, agent_position(all, index), agent_height(all, index));
}

static throng_box box_of_wire(const void *context, size_t index) {
    const throng_world *world = context;
    const object *it = &world->objects.items[world->wires.items[index]];
    if (it->kind == &gate_kind)
        return box_with(box_with(EMPTY_BOX, gate_line(world, it).from), gate_line(world, it).to);
    const area *inside = &((const region_state *)it->state)->area;
    return inside->edges.count > 0 ? inside->bounds : (throng_box){{0, 0}, {0, 0}};
}

bool observe_index_wires(throng_world *world) {
    return ARRAY_RESERVE(&world->memory, world->wires_met, world->wires.count) &&
           point_tree_build_boxes(&world->memory, &world->wire_tree, world->wires.count, box_of_wire, world);
}

static void meet_wire(void *context, uint32_t index) {
    throng_world *world = context;
    world->wires_met.items[world->wires_met.count++] = world->wires.items[index];
}

static int index_order(const void *first, const void *second) {
    uint32_t a = *(const uint32_t *)first, b = *(const uint32_t *)second;
    return (a > b) - (a < b);
}

/* The regions and gates that the move may have met, by index. */
static const index_list *wires_near(throng_world *world, const passage *move) {
    index_list *met = &world->wires_met;
    double reach = vec2_distance(move->from, move->to) + ROUNDING_SLACK;
    met->count = 0;
    point_tree_visit(&world->wire_tree, move->to, &reach, meet_wire, world);
    if (met->count > 1)
        qsort(met->items, met->count, sizeof *met->items, index_order);
    return met;
}

/* Returns whether the agent took an exit. Where exits overlap, the first one takes it. */
static bool pass_wires(throng_world *world, const passage *move) {
    const index_list *wires = world->wire_tree.leaves > 1 ? wires_near(world, move) : &world->wires;
    for (int exits = 0; exits <= 1; exits++) {
        for (size_t i = 0; i < wires->count; i++) {
            object *it = &world->objects.items[wires->items[i]];
            if (it->kind == &gate_kind && !exits)
                gate_observe(world, it, move);
            else if (it->kind == &region_kind && ((const throng_region_options *)it->options)->exit == exits &&
                     region_observe(world, it, move))
                return true;
        }
    }
    return false;
}

void observe_jump(throng_world *world, uint32_t index, throng_vec2 from) {
    passage move = passage_of_agent(world, index, from);
    move.jumped = true;
    world->finder.jumps++;
    if (!(agent_body(&world->crowd, index)->flags & FLAG_FRESH) && pass_wires(world, &move))
        crowd_remove(world, index, true);
}

static void take_notice(throng_world *world, const compute_notice *notice) {
    passage move = passage_of(world, (throng_tag){notice->id, notice->slot, notice->group, notice->target},
                              (throng_vec2){notice->from[0], notice->from[1]},
                              (throng_vec2){notice->to[0], notice->to[1]}, notice->z);
    move.fresh = notice->reasons & NOTICE_FRESH;
    world->crowd.stuck += (notice->reasons & NOTICE_STUCK) != 0;
    world->crowd.stuck -= (notice->reasons & NOTICE_FREED) != 0;
    if (notice->reasons & (NOTICE_WIRE | NOTICE_FRESH) && pass_wires(world, &move)) {
        world->engine->drop(world->engine, &world->crowd.store, notice->index);
        crowd_retire(world, notice->slot, notice->flags, true);
        return;
    }
    if (notice->reasons & NOTICE_ARRIVED && agent_first_arrival(world, notice->slot)) {
        throng_event event = move.event;
        event.type = THRONG_EVENT_ARRIVE;
        event.object = world->objects.items[notice->target].handle;
        world_raise(world, event);
    }
    if (notice->reasons & NOTICE_STUCK) {
        move.event.type = THRONG_EVENT_STUCK;
        world_raise(world, move.event);
    }
}

static int event_order(const void *first, const void *second) {
    const throng_event *a = first, *b = second;
    if (a->agent.id != b->agent.id)
        return a->agent.id < b->agent.id ? -1 : 1;
    if (a->type != b->type)
        return a->type < b->type ? -1 : 1;
    return (a->object.index > b->object.index) - (a->object.index < b->object.index);
}

/* Whoever is jostled out of the region that it follows goes back in, and whoever first settles just short of it tries
 * once more. */
static throng_status send_back(throng_world *world, throng_event event) {
    const crowd *all = &world->crowd;
    const object *region = object_at(world, event.object);
    if ((event.type != THRONG_EVENT_LEAVE && event.type != THRONG_EVENT_ARRIVE) || !region ||
        region->kind != &region_kind || !throng_agent_alive(world, event.agent) ||
        all->slots.items[event.agent.slot].leader != event.object.index ||
        area_contains(&((const region_state *)region->state)->area, vec2_sub(vec3_flat(event.position), world->origin)))
        return THRONG_OK;
    uint32_t index;
    TRY(crowd_find(world, event.agent, &index));
    TRY(crowd_write(world, PLANE_BIT(PLANE_BODY)));
    agent_body(all, index)->flags &= ~(uint32_t)(FLAG_ARRIVED | CROWDED_MOST << CROWDED_SHIFT);
    return THRONG_OK;
}

throng_status observe_step(throng_world *world) {
    size_t first = world->events.count, cursor = 0, count;
    compute_notice notices[64];
    while ((count = world->engine->notices(world->engine, &world->crowd.store, &cursor, notices, COUNT_OF(notices))))
        for (size_t i = 0; i < count; i++)
            take_notice(world, &notices[i]);
    if (world->events.count > first + 1)
        qsort(world->events.items + first, world->events.count - first, sizeof(throng_event), event_order);
    for (size_t i = first; i < world->events.count; i++)
        TRY(send_back(world, world->events.items[i]));
    return THRONG_OK;
}
