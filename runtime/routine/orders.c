/* Giving orders, and telling when they are over. An order is looked at only after a notice or its timer; looking at one
 * that is not over changes nothing. */
#include "runtime/crowd/attention.h"
#include "runtime/flow/flow.h"
#include "runtime/journey/traveller.h"
#include "runtime/places/places.h"
#include "runtime/route/route.h"
#include "runtime/routine/routine.h"

#include <float.h>

typedef struct go_options {
    throng_goal goal;
    double within, timeout;
} go_options;

static const throng_option go_rows[] = {
    OPTION(go_options, goal, GOAL, "", .choices = FOLLOW_FORMS),
    OPTION(go_options, within, NUMBER, "", .initial = NAN, .max = WORLD_REACH),
    OPTION(go_options, timeout, NUMBER, "", .initial = NAN, .max = DBL_MAX),
};

static const throng_schema go_schema = SCHEMA("go", go_options, go_rows, "");

void order_stand(throng_world *world, uint32_t index) {
    agent_lead(world, index, (throng_goal){0});
    agent_body(&world->crowd, index)->flags |= FLAG_ARRIVED;
    world->crowd.slots.items[agent_tag(&world->crowd, index)->slot].arrival_raised = true;
}

static double reach_of(const throng_world *world, uint32_t slot) {
    const throng_routine_options *routine = world->objects.items[agent_controller(&world->crowd, slot)].options;
    return order_at(world, slot)->within < 0 ? routine->within : order_at(world, slot)->within;
}

/* Whether `within` applies: it heads for a point that no object has chosen. */
static bool goes_to_point(const throng_world *world, uint32_t slot) {
    return world->crowd.slots.items[slot].leader == 0 && !pursuit_at(world, slot);
}

void order_arm(throng_world *world, uint32_t slot) {
    const order *it = order_at(world, slot);
    wake_list *wakes = &routines_of(world)->wakes;
    wake_list_set_timer(world, wakes, slot, it->until > 0 ? it->until - TIME_SLACK : INFINITY);
    if (goes_to_point(world, slot))
        agent_watch(world, slot, it->state == ORDER_GOING ? greater(reach_of(world, slot), DBL_MIN) : 0);
    if (it->state == ORDER_GOING)
        bit_set_add(&wakes->awake, slot);
}

static void give(throng_world *world, uint32_t slot, order_state state, double seconds) {
    order *it = order_at(world, slot);
    it->state = state;
    it->until = isfinite(seconds) ? greater(world->now + seconds, DBL_MIN) : 0;
    it->unheard = false;
    order_arm(world, slot);
}

static throng_status check_member(throng_world *world, throng_agent agent) {
    TRY(agent_check_alive(world, agent));
    return agent_controller(&world->crowd, agent.slot)
               ? THRONG_OK
               : WORLD_FAIL(world, THRONG_INVALID, "agent %u follows no routine", agent.id);
}

static throng_status go(throng_world *world, throng_agent agent, const go_options *options) {
    uint32_t index;
    TRY(check_member(world, agent));
    TRY(options_check(world, &go_schema, options));
    const object *goal = options->goal.type == THRONG_GOAL_OBJECT ? object_at(world, options->goal.object) : NULL;
    if (options->goal.type == THRONG_GOAL_NONE)
        return WORLD_FAIL(world, THRONG_INVALID, "the goal is missing");
    if (goal && goal->kind->controls)
        return WORLD_FAIL(world, THRONG_INVALID, "routine \"%s\" is no goal; follow it instead", goal->name);
    if (goal && goal->kind != &region_kind && !isnan(options->within))
        return WORLD_FAIL(world, THRONG_INVALID, "within is for a point, a region or an agent, not for %s \"%s\"",
                          goal->kind->schema.name, goal->name);
    if (goal_is_flight(options->goal) && !isnan(options->within))
        return WORLD_FAIL(world, THRONG_INVALID,
                          "within is for a point, a region or an agent; a flight has a distance");
    if (goal_is_self(world, options->goal, agent.slot))
        return WORLD_FAIL(world, THRONG_INVALID, "an agent cannot go to or flee itself");
    TRY(crowd_find(world, agent, &index));
    TRY(goal_check(world, options->goal, agent_body(&world->crowd, index)->flags & FLAG_FLYING));
    TRY(agents_admit(world, options->goal, 1));
    bool nearer = options->goal.type == THRONG_GOAL_AGENT && !isnan(options->within);
    agent_lead(world, index,
               nearer ? throng_goal_of_agent(throng_goal_agent(options->goal), options->within) : options->goal);
    if (nearer)
        pursuit_at(world, agent.slot)->insists = true;
    order_at(world, agent.slot)->within = (float)given_or(options->within, -1);
    give(world, agent.slot, ORDER_GOING, options->timeout);
    return THRONG_OK;
}

throng_status throng_routine_go(throng_world *world, throng_agent agent, throng_goal goal, double within,
                                double timeout) {
    throng_status status = go(world, agent, &(go_options){goal, within, timeout == INFINITY ? NAN : timeout});
    if (status != THRONG_OK)
        error_prefix(&world->error, "go");
    return status;
}

throng_status throng_routine_wait(throng_world *world, throng_agent agent, double seconds) {
    TRY(check_member(world, agent));
    if (seconds < 0)
        return WORLD_FAIL(world, THRONG_INVALID, "wait: the time must not be negative, but is %g", seconds);
    if (order_at(world, agent.slot)->state == ORDER_GOING) {
        uint32_t index;
        TRY(crowd_find(world, agent, &index));
        order_stand(world, index);
    }
    give(world, agent.slot, isfinite(seconds) ? ORDER_WAITING : ORDER_NONE, seconds);
    return THRONG_OK;
}

/* The region that it is to stop short of, or NULL. No notice tells of that, so such an order is looked at in every
 * step. */
static const area *area_to_stop_before(const throng_world *world, uint32_t slot) {
    const object *leader = &world->objects.items[world->crowd.slots.items[slot].leader];
    bool applies = order_at(world, slot)->state == ORDER_GOING && order_at(world, slot)->within >= 0;
    return applies && leader->kind == &region_kind ? &((const region_state *)leader->state)->area : NULL;
}

static bool is_near(const throng_world *world, throng_vec2 at, throng_vec2 point, double distance) {
    return vec2_distance(at, point) <= distance && ground_line_is_clear(ground_of(world), at, point);
}

static bool is_near_area(const throng_world *world, throng_vec2 at, const area *it, double distance) {
    for (size_t e = 0; e < it->edges.count; e++)
        if (is_near(world, at, edge_nearest(it->edges.items[e], at), distance))
            return true;
    return false;
}

static bool has_reached(const throng_world *world, uint32_t slot) {
    const agent_slot *agent = &world->crowd.slots.items[slot];
    if (is_traveller(world, slot))
        return traveller_at(world, slot)->phase == PHASE_FINISHED;
    if (world->objects.items[agent->leader].kind == &flow_kind)
        return false;
    const area *region = area_to_stop_before(world, slot);
    throng_vec2 at = agent_position(&world->crowd, agent->index);
    if (region && is_near_area(world, at, region, reach_of(world, slot)))
        return true;
    uint32_t flags = agent_body(&world->crowd, agent->index)->flags;
    if (agent->arrival_raised || !goes_to_point(world, slot) || !(flags & FLAG_POINT))
        return agent->arrival_raised;
    double reach = reach_of(world, slot);
    double rise = flags & FLAG_FLYING
                      ? agent_air(&world->crowd, agent->index)->reserved[0] - agent_height(&world->crowd, agent->index)
                      : 0;
    throng_vec2 goal = {agent_aim(&world->crowd, agent->index)->goal_x, agent_aim(&world->crowd, agent->index)->goal_y};
    return fabs(rise) <= reach && is_near(world, at, goal, sqrt(reach * reach - rise * rise));
}

/* False while the order goes on. */
static bool is_over(const throng_world *world, uint32_t slot, throng_wakeup_reason *reason) {
    const order *it = order_at(world, slot);
    bool late = it->until > 0 && world->now >= it->until - TIME_SLACK;
    *reason = THRONG_WAKEUP_TIME;
    if (it->state != ORDER_GOING)
        return late;
    uint32_t index = world->crowd.slots.items[slot].index, flags = agent_body(&world->crowd, index)->flags;
    const pursuit *chase = pursuit_at(world, slot);
    bool cornered = chase && chase->phase == PURSUIT_CORNERED;
    if (!cornered && has_reached(world, slot))
        *reason = THRONG_WAKEUP_DONE;
    else if (chase ? chase->phase == PURSUIT_ENDED : goes_to_point(world, slot) && !(flags & FLAG_POINT))
        *reason = THRONG_WAKEUP_GOAL_GONE;
    else if (cornered || route_is_missing(world, index))
        *reason = THRONG_WAKEUP_NO_WAY;
    else if (flags & FLAG_STUCK)
        *reason = THRONG_WAKEUP_STUCK;
    return late || *reason != THRONG_WAKEUP_TIME;
}

static void end_order(throng_world *world, uint32_t slot, throng_wakeup_reason reason) {
    order *it = order_at(world, slot);
    bool stays = reason == THRONG_WAKEUP_DONE && it->within < 0 && !pursuit_at(world, slot);
    if (it->state == ORDER_GOING && !stays)
        order_stand(world, world->crowd.slots.items[slot].index);
    give(world, slot, ORDER_NONE, INFINITY);
    it->unheard = true;
    routine_wake_host(world, slot, reason);
}

throng_status orders_review(throng_world *world, object *service, size_t first_event) {
    (void)first_event;
    wake_list *wakes = &((routines *)service->state)->wakes;
    wake_list_begin_turn(world, wakes);
    if (wakes->current.count == 0)
        return THRONG_OK;
    TRY(wake_list_fetch(world, wakes));
    TRY(ground_prepare(ground_of(world)));
    EACH_BIT(&wakes->current, slot) {
        throng_wakeup_reason reason;
        if (is_over(world, slot, &reason))
            end_order(world, slot, reason);
        else if (area_to_stop_before(world, slot))
            wake_list_wake(wakes, slot);
    }
    bit_set_clear(&wakes->current);
    return THRONG_OK;
}
