/* Who is in each region that has a capacity. The list follows the region's own events, so it reads no plane. Those who
 * leave the world stay in it until the room is needed. */
#include "runtime/places/barriers.h"

#include <stdlib.h>
#include <string.h>

static int id_order(const void *first, const void *second) {
    return index_order(&((const throng_agent *)first)->id, &((const throng_agent *)second)->id);
}

static void drop_the_gone(const throng_world *world, agent_array *occupants) {
    size_t kept = 0;
    for (size_t i = 0; i < occupants->count; i++)
        if (throng_agent_alive(world, occupants->items[i]))
            occupants->items[kept++] = occupants->items[i];
    occupants->count = kept;
}

void occupancy_note(throng_world *world, object *region, throng_agent agent, bool inside) {
    agent_array *list = &((region_state *)region->state)->occupants;
    if (!barrier_meter(region))
        return;
    if (inside && list->count == list->capacity)
        drop_the_gone(world, list);
    size_t at = 0;
    for (size_t end = list->count; at < end;) {
        size_t middle = (at + end) / 2;
        at = list->items[middle].id < agent.id ? middle + 1 : at;
        end = list->items[middle].id < agent.id ? end : middle;
    }
    if (inside == (at < list->count && list->items[at].id == agent.id))
        return;
    if (!inside) {
        memmove(list->items + at, list->items + at + 1, (--list->count - at) * sizeof agent);
    } else if (ARRAY_RESERVE(&world->memory, *list, list->count + 1)) {
        memmove(list->items + at + 1, list->items + at, (list->count++ - at) * sizeof agent);
        list->items[at] = agent;
    } else {
        world->events_lost = true;
    }
}

typedef struct head_count {
    throng_world *world;
    const area *inside;
    uint32_t group;
    agent_array *found;
    bool failed;
} head_count;

static void count_if_inside(void *context, uint32_t index) {
    head_count *it = context;
    const throng_tag *tag = agent_tag(&it->world->crowd, index);
    if ((it->group == 0 || it->group == tag->group) &&
        area_contains(it->inside, agent_position(&it->world->crowd, index)))
        it->failed |= !ARRAY_PUSH(&it->world->memory, *it->found, (throng_agent){tag->slot, tag->id});
}

throng_status occupancy_find(throng_world *world, const throng_region_options *options, const area *inside,
                             agent_array *found) {
    *found = (agent_array){0};
    if (isnan(options->capacity) || inside->edges.count == 0 || crowd_alive(&world->crowd) == 0)
        return THRONG_OK;
    head_count it = {world, inside, options->group.index, found, false};
    TRY(crowd_visit_box(world, inside->bounds, ALL_LAYERS, count_if_inside, &it));
    if (it.failed) {
        ARRAY_FREE(&world->memory, *found);
        return WORLD_OUT_OF_MEMORY(world);
    }
    if (found->count > 1)
        qsort(found->items, found->count, sizeof *found->items, id_order);
    return THRONG_OK;
}

size_t occupancy_room(const throng_world *world, const object *region, size_t wanted) {
    agent_array *occupants = &((region_state *)region->state)->occupants;
    size_t capacity = (size_t)((const throng_region_options *)region->options)->capacity;
    if (wanted > 0 && occupants->count + wanted > capacity)
        drop_the_gone(world, occupants);
    size_t room = capacity > occupants->count ? capacity - occupants->count : 0;
    return room < wanted ? room : wanted;
}

void occupancy_place(throng_world *world, object *service, uint32_t index) {
    const barriers *all = service->state;
    const throng_tag *tag = agent_tag(&world->crowd, index);
    for (size_t i = 0; i < all->capacities; i++) {
        object *region = &world->objects.items[all->metered.items[i]];
        occupancy_note(world, region, (throng_agent){tag->slot, tag->id},
                       barrier_meters(region, tag->group) &&
                           area_contains(barrier_outline(region), agent_position(&world->crowd, index)));
    }
}

throng_status occupancy_limits(throng_world *world, object *service, uint32_t group, throng_box box,
                               entry_limit_list *limits) {
    const barriers *all = service->state;
    for (size_t i = 0; i < all->objects.count; i++) {
        const object *it = &world->objects.items[all->objects.items[i]];
        if (it->kind != &region_kind || !boxes_meet(barrier_outline(it)->bounds, box))
            continue;
        entry_limit limit = {it, barrier_outline(it), .barred = true};
        if (region_bars(it, group) && !ARRAY_PUSH(&world->memory, *limits, limit))
            return WORLD_OUT_OF_MEMORY(world);
        if (!barrier_meters(it, group))
            continue;
        const throng_region_options *options = it->options;
        limit = (entry_limit){it, limit.inside, occupancy_room(world, it, SIZE_MAX / 2), options->group.index, false};
        if (!ARRAY_PUSH(&world->memory, *limits, limit))
            return WORLD_OUT_OF_MEMORY(world);
    }
    return THRONG_OK;
}
