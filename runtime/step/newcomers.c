/* The way that a newcomer faces. Its first step turns it to its wish; until then, this tells where that will lead. */
#include "runtime/field/field.h"
#include "runtime/journey/traveller.h"
#include "runtime/route/service.h"

/* Where a journey leads first. A stage that has a choice may lead elsewhere. */
static throng_goal first_goal(const throng_world *world, uint32_t slot) {
    const throng_journey_options *journey = plan_of(world, slot);
    throng_stage_options stage =
        journey->stages.count > 0 ? stage_of(journey, &(traveller){0}) : (throng_stage_options){0};
    const object *queue = object_at(world, stage.queue);
    if (!queue)
        return stage.go;
    return (throng_goal){.type = THRONG_GOAL_POINT,
                         .point = ((const throng_queue_options *)queue->options)->line.items[0]};
}

/* A region's is its nearest point. */
static throng_status advise(throng_world *world, uint32_t index, route_goal goal, bool routed, route_advice *advice) {
    const crowd *all = &world->crowd;
    throng_vec2 at = agent_position(all, index);
    if (goal.region)
        goal.point = region_nearest_point(goal.region, at);
    *advice = (route_advice){unit_towards(at, goal.point), vec2_distance(at, goal.point), true};
    if (!routed || ground_of(world)->walls.count == 0 || agent_body(all, index)->flags & FLAG_FLYING)
        return THRONG_OK;
    route_advice round;
    goal.group = agent_tag(all, index)->group;
    TRY(route_advise(world, at, goal, agent_body(all, index)->radius, &round));
    advice->direction = isfinite(round.distance) && !round.straight ? round.direction : advice->direction;
    advice->distance = isfinite(round.distance) ? round.distance : advice->distance + 4 * WORLD_REACH;
    return THRONG_OK;
}

static throng_status towards_object(throng_world *world, uint32_t index, const object *target, bool routed,
                                    throng_vec2 *way) {
    const crowd *all = &world->crowd;
    route_advice advice, best = {.distance = INFINITY};
    size_t cursor = 0;
    if (target->kind == &field_kind && routed) {
        throng_vec2 at = agent_position(all, index);
        *way =
            vec3_flat(field_value_at(target->state, (throng_vec3){at.x, at.y, agent_height(all, index)}, world->now));
        return THRONG_OK;
    }
    if (target->kind == &region_kind)
        TRY(advise(world, index, (route_goal){.region = target}, routed, &best));
    for (const object *region; target->kind == &exits_kind && (region = exits_next_region(world, target, &cursor));) {
        uint32_t only = ((const throng_region_options *)region->options)->group.index;
        if (only && only != agent_tag(all, index)->group)
            continue;
        TRY(advise(world, index, (route_goal){.region = region}, routed, &advice));
        best = advice.distance < best.distance ? advice : best;
    }
    *way = best.direction;
    return THRONG_OK;
}

static throng_status first_way(throng_world *world, object *service, uint32_t index, bool routed, throng_vec2 *way) {
    (void)service;
    const crowd *all = &world->crowd;
    const throng_tag *tag = agent_tag(all, index);
    const object *target = &world->objects.items[tag->target];
    throng_goal goal = is_traveller(world, tag->slot) ? first_goal(world, tag->slot) : (throng_goal){0};
    if (routed)
        TRY(router_prepare(world, &(router *){NULL}));
    if (goal.type == THRONG_GOAL_OBJECT && object_at(world, goal.object))
        target = object_at(world, goal.object);
    if (goal.type != THRONG_GOAL_POINT && !(agent_body(all, index)->flags & FLAG_POINT))
        return towards_object(world, index, target, routed, way);
    throng_vec2 point =
        goal.type == THRONG_GOAL_POINT ? world_local(world, vec3_flat(goal.point)) : aim_point(all, index);
    route_advice advice;
    TRY(advise(world, index, (route_goal){.point = point}, routed, &advice));
    *way = advice.direction;
    return THRONG_OK;
}

extern const kind newcomer_service;
const kind newcomer_service = {.schema = {.name = "newcomer"}, .first_way = first_way};
