/* Collects a sub-step's requests for plans, and turns the answers into routes. An agent plans again only when it has
 * cleared its corner, has strayed by a good part of the distance to the nearest one, or has been held up. In a
 * large crowd, going on along the line that was planned counts for less as straying. */
#include "runtime/route/service.h"

#define UNREACHABLE_REPLAN_DISTANCE 1.0 /* m, for an agent without a path. */
#define STEP_INSIDE 0.3                 /* m beyond a region's edge, where an agent aims so as to cross it. */
#define SIMILAR_GOAL 2.0 /* m: the route to a goal point that has moved less will do until there is a new one. */
#define DETOUR_SLACK 0.3 /* m: the kernels report from where they expect the step to end. */

enum { LEAST_RETRIES = 256 };

static plan_request request_of(const throng_world *world, const agent_route *it, uint32_t index) {
    const crowd *all = &world->crowd;
    return (plan_request){.slot = agent_tag(all, index)->slot,
                          .at = agent_position(all, index),
                          .goal = goal_of_agent(world, index),
                          .has_point = it->has_point,
                          .query = {.heading = {agent_gaze(all, index)->x, agent_gaze(all, index)->y},
                                    .radius = it->radius,
                                    .spread = (double)it->spread / SPREAD_STEPS,
                                    .crowd = {it->crowd_right * SMALL_SQUARE, it->crowd_left * SMALL_SQUARE},
                                    .held = {point_of(it->centre), it->mode == ROUTE_CORNER ? it->clearance : 0}}};
}

/* Without a path it walks straight, and ends up stuck. */
static void take_plan(throng_world *world, agent_route *it, uint32_t index, const plan_request *plan) {
    waypoint way = plan->way;
    it->shut_in = plan->shut_in;
    if (plan->outcome == PLAN_NO_PATH) {
        agent_route_set(world, it, index, (waypoint){{plan->at, 0}, plan->at, UNREACHABLE_REPLAN_DISTANCE},
                        ROUTE_STRAIGHT, -1);
        if (agent_controller(&world->crowd, plan->slot))
            agent_tell_leader(world, plan->slot);
        return;
    }
    bool straight = plan->last_leg && way.circle.clearance == 0 &&
                    vec2_distance(straight_goal(world, index), plan->end) < it->radius / 2;
    if (!straight && way.circle.clearance == 0) {
        way.near = lesser(way.near, plan->length);
        way.circle.centre = way.beyond =
            vec2_step(way.circle.centre, circle_tangent(way.circle, plan->at), STEP_INSIDE);
    }
    agent_route_set(world, it, index, way, straight ? ROUTE_STRAIGHT : ROUTE_CORNER,
                    greater(plan->length - vec2_distance(plan->at, way.circle.centre), 0));
}

static void set_put_off(router *routes, agent_route *it, uint32_t slot, bool put_off) {
    it->put_off = put_off;
    (put_off ? bit_set_add : bit_set_remove)(&routes->put_off, slot);
}

/* It keeps a route that still leads the right way, and otherwise waits. */
static void put_off(const throng_world *world, router *routes, agent_route *it, uint32_t index) {
    const throng_tag *tag = agent_tag(&world->crowd, index);
    if (it->target != tag->target ||
        vec2_distance(point_of(it->goal), aim_point(&world->crowd, index)) > SIMILAR_GOAL ||
        vec2_distance(point_of(it->start), agent_position(&world->crowd, index)) >
            it->replan_distance * reports_stretch(world) + SIMILAR_GOAL)
        it->replan_distance = 0;
    set_put_off(routes, it, tag->slot, !it->stands);
}

/* Whether it has only reached the first point of its detour, and goes on to the second. */
static bool advance_detour(const throng_world *world, agent_route *it, uint32_t index) {
    if (it->mode != ROUTE_DETOUR || it->expired || !agent_route_fits(world, it, index) ||
        vec2_distance(point_of(it->centre), point_of(it->beyond)) == 0 ||
        vec2_distance(point_of(it->centre), agent_position(&world->crowd, index)) >
            DETOUR_REACH * it->radius + DETOUR_SLACK)
        return false;
    put_point(it->centre, point_of(it->beyond));
    return true;
}

/* Answers the agent if it does not. One that something else steers for now asks again afterwards. */
static bool needs_planner(throng_world *world, router *routes, agent_route *it, uint32_t index) {
    bool routed = is_routed(world, index);
    if (routed && advance_detour(world, it, index))
        return false;
    if (routed && ways_may_bend(world))
        return true;
    set_put_off(routes, it, agent_tag(&world->crowd, index)->slot, false);
    if (!(agent_body(&world->crowd, index)->flags & (FLAG_GIVEN | FLAG_FLYING | FLAG_ARRIVED)) &&
        (routed || !it->stands)) {
        agent_route_set(world, it, index, (waypoint){.near = INFINITY}, ROUTE_STRAIGHT, 0);
        it->replan_distance = ANY_DISTANCE;
    } else if (!it->stands) {
        it->replan_distance = 0;
    }
    return false;
}

/* The more of them have just been answered, the more ask again. The rest cost nothing until it is their turn. */
static void retry_put_off(throng_world *world, router *routes, size_t answered) {
    size_t count = (size_t)lesser(routes->put_off.count, LEAST_RETRIES + 2 * (double)answered);
    for (; count > 0; count--) {
        uint32_t slot = bit_set_next(&routes->put_off, routes->next_retry);
        slot = slot == NO_BIT ? bit_set_next(&routes->put_off, 0) : slot;
        agent_route_expire(world, slot);
        routes->next_retry = slot + 1;
    }
}

throng_status replanning_run(throng_world *world, router *routes) {
    const crowd *all = &world->crowd;
    routes->requests.count = 0;
    for (size_t i = 0; i < routes->examined.count; i++) {
        uint32_t index = routes->examined.items[i];
        agent_route *it = agent_route_of(world, index);
        if (!it->asks)
            continue;
        if (needs_planner(world, routes, it, index) &&
            !ARRAY_PUSH(&world->memory, routes->requests, request_of(world, it, index)))
            return WORLD_OUT_OF_MEMORY(world);
        it->expired = false;
    }
    TRY(plans_make(world, routes, routes->requests.items, routes->requests.count));
    size_t answered = 0;
    for (size_t i = 0; i < routes->requests.count; i++) {
        const plan_request *plan = &routes->requests.items[i];
        agent_route *it = &agent_routes_of(world)[plan->slot];
        if (plan->outcome == PLAN_PUT_OFF) {
            put_off(world, routes, it, all->slots.items[plan->slot].index);
            continue;
        }
        answered += it->put_off;
        set_put_off(routes, it, plan->slot, false);
        take_plan(world, it, all->slots.items[plan->slot].index, plan);
    }
    if (routes->requests.count > crowd_alive(all) / 2 + LEAST_RETRIES) /* A whole crowd seldom asks at once. */
        ARRAY_FREE(&world->memory, routes->requests);
    retry_put_off(world, routes, answered);
    return THRONG_OK;
}
