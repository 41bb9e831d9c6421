/* From notices to events. The engine only says which agents met an edge or changed state; what that means is decided
 * here, in double precision and in one way for every engine. */
#include "runtime/places/barriers.h"
#include "runtime/route/route.h"
#include "runtime/step/step.h"

#include <stdlib.h>

static void take_notice(throng_world *world, compute_notice notice) {
    crowd *all = &world->crowd;
    const throng_tag *tag = agent_tag(all, notice.index);
    crowd_note_fetched(all, notice.index);
    if (notice.reasons & NOTICE_LEAP)
        crowd_finder_stray(&all->finder, notice.index);
    if (notice.reasons & NOTICE_METER)
        permits_take_notice(world, notice.index, (throng_vec2){notice.from[0], notice.from[1]});
    if (notice.reasons & NOTICE_STUCK && waiting_excuses(world, notice.index))
        notice.reasons &= ~(uint32_t)NOTICE_STUCK;
    all->stuck += (notice.reasons & NOTICE_STUCK) != 0;
    all->stuck -= (notice.reasons & NOTICE_FREED) != 0;
    if (notice.reasons & NOTICE_FREED && progress_keeps_stuck(world, notice.index))
        notice.reasons &= ~(uint32_t)NOTICE_FREED;
    if (notice.reasons & (NOTICE_TRIGGER | NOTICE_FRESH)) {
        passage move = passage_of_agent(world, notice.index, (throng_vec2){notice.from[0], notice.from[1]});
        move.fresh = notice.reasons & NOTICE_FRESH;
        if (triggers_pass(world, &move)) {
            world->events_lost |= leavers_add(world, notice.index) != THRONG_OK;
            crowd_remove(world, notice.index, true);
            return;
        }
    }
    if (notice.reasons & ROUTE_NOTICES)
        route_take_notice(world, notice.index, notice.reasons);
    if (notice.reasons & NOTICE_ARRIVED && agent_first_arrival(world, tag->slot))
        world_raise(world, agent_event(world, notice.index, THRONG_EVENT_ARRIVE, &world->objects.items[tag->target]));
    if (notice.reasons & NOTICE_STUCK)
        world_raise(world, agent_event(world, notice.index, THRONG_EVENT_STUCK, NULL));
    if (notice.reasons & (NOTICE_ARRIVED | NOTICE_NEAR_GOAL | NOTICE_STUCK | NOTICE_FREED))
        agent_tell_leader(world, tag->slot);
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
    crowd_patch(&world->crowd, index);
    agent_body(all, index)->flags &= ~(uint32_t)(FLAG_ARRIVED | CROWDED_MOST << CROWDED_SHIFT);
    return THRONG_OK;
}

throng_status notices_take(throng_world *world) {
    size_t first = world->events.count, cursor = 0, count;
    compute_notice notices[64];
    leavers_move(world, (float)world_sub_step(world));
    while ((count = world->engine->notices(world->engine, &world->crowd.store, &cursor, notices, COUNT_OF(notices))))
        for (size_t i = 0; i < count; i++)
            take_notice(world, notices[i]);
    TRY(shallow_exits_take(world));
    if (world->events.count > first + 1)
        qsort(world->events.items + first, world->events.count - first, sizeof(throng_event), event_order);
    for (size_t i = first; i < world->events.count; i++)
        TRY(send_back(world, world->events.items[i]));
    return THRONG_OK;
}
