/* What agents follow. */
#include "runtime/core/world.h"
#include "runtime/crowd/agent.h"
#include "runtime/crowd/attention.h"

#define DRIFT_SHARE 0.7 /* Of the distance to a goal point: one that moves less is no fresh start. */
#define GOAL_SLACK 0.01 /* m: a goal may lie this far inside a wall, as one given on the wall's face does. */

throng_status goal_check(throng_world *world, throng_goal goal, bool flying) {
    if (goal_names_agent(goal) && goal_is_gone(world, goal))
        return WORLD_FAIL(world, THRONG_STALE, "follow: agent %u is gone", throng_goal_agent(goal).id);
    if (goal.type != THRONG_GOAL_POINT || flying || !world->has_origin)
        return THRONG_OK;
    TRY(ground_prepare(ground_of(world)));
    throng_vec2 point = world_local(world, vec3_flat(goal.point)), beside;
    if (ground_nearest_free(ground_of(world), point, 0, 2 * GOAL_SLACK, &beside))
        return THRONG_OK;
    return ground_require_free(ground_of(world), point, THRONG_UNREACHABLE, "follow: the goal");
}

throng_status agents_admit(throng_world *world, throng_goal goal, size_t count) {
    TRY(ground_prepare(ground_of(world)));
    TRY(pursuit_admit(world, goal));
    object *leader = goal.type == THRONG_GOAL_OBJECT ? object_at(world, goal.object) : NULL;
    if (leader && leader->kind->controls)
        TRY(column_use(world, COLUMN_CONTROLLER));
    return leader && leader->kind->admit ? leader->kind->admit(world, leader, count) : THRONG_OK;
}

throng_vec2 agent_reachable_point(const throng_world *world, uint32_t index, throng_vec2 point) {
    const throng_body *body = agent_body(&world->crowd, index);
    throng_vec2 beside;
    return !(body->flags & FLAG_FLYING) && !ground_is_free(ground_of(world), point, body->radius) &&
                   ground_nearest_free(ground_of(world), point, body->radius, 2 * (body->radius + GOAL_SLACK), &beside)
               ? beside
               : point;
}

void agent_aim_at(throng_world *world, uint32_t index, throng_vec2 point, double z) {
    crowd *all = &world->crowd;
    throng_body *body = agent_body(all, index);
    if (body->flags & FLAG_FLYING)
        agent_air(all, index)->reserved[0] = (float)z;
    point = agent_reachable_point(world, index, point);
    agent_aim(all, index)->goal_x = (float)point.x;
    agent_aim(all, index)->goal_y = (float)point.y;
    body->flags |= FLAG_POINT;
    crowd_redirect(all, index);
}

void agent_retarget(throng_world *world, uint32_t index, throng_goal goal) {
    crowd *all = &world->crowd;
    throng_body *body = agent_body(all, index);
    throng_tag *tag = agent_tag(all, index);
    crowd_patch(all, index);
    crowd_redirect(all, index);
    body->flags &= ~(uint32_t)(FLAG_POINT | FLAG_ARRIVED | CROWDED_MOST << CROWDED_SHIFT);
    all->slots.items[tag->slot].arrival_raised = false;

    object *target = goal.type == THRONG_GOAL_OBJECT ? object_at(world, goal.object) : NULL;
    tag->target = target ? target->handle.index : 0;
    if (goal.type == THRONG_GOAL_POINT)
        agent_aim_at(world, index, world_local(world, vec3_flat(goal.point)), goal.point.z);
    else if (target && target->kind->approach)
        target->kind->approach(world, target, index);
}

/* Whether the new goal is a point that lies close to the present one, as seen from where the agent is. */
static bool only_drifts(const throng_world *world, uint32_t index, throng_goal goal) {
    const crowd *all = &world->crowd;
    throng_vec2 present = {agent_aim(all, index)->goal_x, agent_aim(all, index)->goal_y};
    return goal.type == THRONG_GOAL_POINT && agent_body(all, index)->flags & FLAG_POINT &&
           !agent_tag(all, index)->target &&
           vec2_distance(world_local(world, vec3_flat(goal.point)), present) <
               DRIFT_SHARE * vec2_distance(agent_position(all, index), present);
}

void agent_forget_stall(throng_world *world, uint32_t index) {
    crowd *all = &world->crowd;
    all->stuck -= (agent_body(all, index)->flags & FLAG_STUCK) != 0;
    agent_body(all, index)->flags &= ~(uint32_t)FLAG_STUCK;
    agent_wish(all, index)->stalled = 0;
}

void agent_head_for(throng_world *world, uint32_t index, throng_goal goal) {
    if (!only_drifts(world, index, goal))
        agent_forget_stall(world, index);
    agent_retarget(world, index, goal);
}

void agent_lead(throng_world *world, uint32_t index, throng_goal goal) {
    uint32_t slot = agent_tag(&world->crowd, index)->slot;
    agent_leave_leader(world, slot);
    object *leader = goal.type == THRONG_GOAL_OBJECT ? object_at(world, goal.object) : NULL;
    world->crowd.slots.items[slot].leader = leader ? leader->handle.index : 0;
    if (leader)
        leader->followers++;
    pursuit_begin(world, slot, goal);
    agent_head_for(world, index, goal);
    if (leader && leader->kind->join)
        leader->kind->join(world, leader, index);
}

void agent_follow(throng_world *world, uint32_t index, throng_goal goal) {
    uint32_t slot = agent_tag(&world->crowd, index)->slot;
    agent_leave_controller(world, slot);
    object *followed = goal.type == THRONG_GOAL_OBJECT ? object_at(world, goal.object) : NULL;
    bool controls = followed && followed->kind->controls;
    agent_lead(world, index, controls ? (throng_goal){0} : goal);
    if (!controls)
        return;
    ((uint32_t *)column_rows(&world->crowd, COLUMN_CONTROLLER))[slot] = followed->handle.index;
    followed->followers++;
    followed->kind->join(world, followed, index);
}

bool agent_is_near_goal(const throng_world *world, uint32_t index, double distance) {
    const crowd *all = &world->crowd;
    throng_vec2 at = agent_position(all, index), goal = {agent_aim(all, index)->goal_x, agent_aim(all, index)->goal_y};
    return vec2_distance(at, goal) <= distance && ground_line_is_clear(ground_of(world), at, goal);
}

bool agent_first_arrival(throng_world *world, uint32_t slot) {
    bool first = !world->crowd.slots.items[slot].arrival_raised;
    world->crowd.slots.items[slot].arrival_raised = true;
    if (first)
        agent_tell_leader(world, slot);
    return first;
}

/* Whoever follows or heads for the object stands. */
static void stop_followers(throng_world *world, object *service, const object *it) {
    (void)service;
    const crowd *all = &world->crowd;
    EACH_AGENT(all, i) {
        uint32_t slot = agent_tag(all, i)->slot;
        if (agent_controller(all, slot) == it->handle.index) {
            agent_follow(world, i, (throng_goal){0});
        } else if (all->slots.items[slot].leader == it->handle.index) {
            agent_lead(world, i, (throng_goal){0});
            agent_tell_leader(world, slot);
        } else if (agent_tag(all, i)->target == it->handle.index) {
            agent_head_for(world, i, (throng_goal){0});
        }
    }
}

const kind follow_service = {.schema = {.name = "follow"}, .on_remove = stop_followers};
