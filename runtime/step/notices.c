/* From notices to events. The engine only says which agents met an edge or changed state; what that means is decided
 * here, in double precision and in one way for every engine. */
#include "runtime/places/places.h"
#include "runtime/step/step.h"

#include <stdlib.h>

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

static void take_notice(throng_world *world, const compute_notice *notice) {
    passage move = passage_of(world, (throng_tag){notice->id, notice->slot, notice->group, notice->target},
                              (throng_vec2){notice->from[0], notice->from[1]},
                              (throng_vec2){notice->to[0], notice->to[1]}, notice->z);
    move.fresh = notice->reasons & NOTICE_FRESH;
    world->crowd.stuck += (notice->reasons & NOTICE_STUCK) != 0;
    world->crowd.stuck -= (notice->reasons & NOTICE_FREED) != 0;
    if (notice->reasons & (NOTICE_TRIGGER | NOTICE_FRESH) && triggers_pass(world, &move)) {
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

throng_status notices_take(throng_world *world) {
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
