/* What agents follow. */
#include "runtime/crowd/agent.h"
#include "runtime/world/place.h"
#include "runtime/world/world.h"

#define GOAL_SLACK 0.01 /* m: a goal may lie this far inside a wall, as one given on the wall's face does. */

enum { SPOT_DRAWS = 64 };

throng_status goal_check(throng_world *world, throng_goal goal, bool flying) {
    if (goal.type != THRONG_GOAL_POINT || flying || !world->has_origin)
        return THRONG_OK;
    TRY(ground_survey(world));
    throng_vec2 point = world_local(world, vec3_flat(goal.point)), beside;
    if (ground_nearest_free(world, point, 0, 2 * GOAL_SLACK, &beside))
        return THRONG_OK;
    return ground_require_free(world, point, THRONG_UNREACHABLE, "follow: the goal");
}

throng_status agents_admit(throng_world *world, throng_goal goal, size_t count) {
    TRY(crowd_write(world, ALL_PLANES));
    TRY(ground_survey(world));
    object *leader = goal.type == THRONG_GOAL_OBJECT ? object_at(world, goal.object) : NULL;
    return leader && leader->kind->admit ? leader->kind->admit(world, leader, count) : THRONG_OK;
}

/* Each follower of a region has a spot of its own in it, so that the first to come do not stop up the way in. A party
 * draws the same spot. */
static throng_vec2 spot_in(const throng_world *world, const object *region, uint32_t index) {
    const area *inside = &((const region_state *)region->state)->area;
    const throng_body *body = agent_body(&world->crowd, index);
    random_stream stream =
        random_for(world->options.seed, "spot", body->party ? body->party : agent_tag(&world->crowd, index)->id,
                   region->handle.index);
    throng_vec2 spot = inside->bounds.min, best = spot;
    int best_score = -1;
    for (int draw = 0; draw < SPOT_DRAWS && best_score < 3 && area_draw(inside, &stream, &spot); draw++) {
        bool roomy = true;
        for (int side = 0; side < 4; side++)
            roomy = roomy && area_contains(inside, vec2_step(spot, steady_direction(side / 4.0), body->radius));
        int score = 2 * (body->flags & FLAG_FLYING || ground_is_free(world, spot, body->radius)) + roomy;
        best = score > best_score ? spot : best;
        best_score = score > best_score ? score : best_score;
    }
    return best;
}

static void aim_at(throng_world *world, uint32_t index, throng_vec2 point, double z) {
    crowd *all = &world->crowd;
    throng_body *body = agent_body(all, index);
    throng_vec2 beside;
    if (body->flags & FLAG_FLYING)
        agent_air(all, index)->reserved[0] = (float)z;
    else if (!ground_is_free(world, point, body->radius) &&
             ground_nearest_free(world, point, body->radius, 2 * (body->radius + GOAL_SLACK), &beside))
        point = beside; /* A body's centre cannot come closer to a wall than this. */
    agent_aim(all, index)->goal_x = (float)point.x;
    agent_aim(all, index)->goal_y = (float)point.y;
    body->flags |= FLAG_POINT;
}

/* Nobody enters the region that it already stands in, so it has arrived at once. */
static void arrive_if_inside(throng_world *world, const object *region, uint32_t index) {
    const crowd *all = &world->crowd;
    throng_vec2 at = agent_position(all, index);
    if (agent_body(all, index)->flags & FLAG_FRESH || !area_contains(&((const region_state *)region->state)->area, at))
        return;
    throng_event event = passage_of_agent(world, index, at).event;
    event.type = THRONG_EVENT_ARRIVE;
    event.object = region->handle;
    agent_first_arrival(world, event.agent.slot);
    world_raise(world, event);
}

void agent_head_for(throng_world *world, uint32_t index, throng_goal goal) {
    crowd *all = &world->crowd;
    throng_body *body = agent_body(all, index);
    throng_tag *tag = agent_tag(all, index);
    all->stuck -= (body->flags & FLAG_STUCK) != 0;
    body->flags &= ~(uint32_t)(FLAG_POINT | FLAG_ARRIVED | FLAG_STUCK | CROWDED_MOST << CROWDED_SHIFT);
    agent_wish(all, index)->stalled = 0;
    all->slots.items[tag->slot].announced = false;

    const object *target = goal.type == THRONG_GOAL_OBJECT ? object_at(world, goal.object) : NULL;
    tag->target = target ? target->handle.index : 0;
    if (goal.type == THRONG_GOAL_POINT) {
        aim_at(world, index, world_local(world, vec3_flat(goal.point)), goal.point.z);
    } else if (target && target->kind == &region_kind && !((const throng_region_options *)target->options)->exit) {
        aim_at(world, index, spot_in(world, target, index), agent_height(all, index));
        arrive_if_inside(world, target, index);
    }
}

void agent_leave_leader(throng_world *world, uint32_t slot) {
    object *leader = &world->objects.items[world->crowd.slots.items[slot].leader];
    if (leader->kind && leader->kind->leave)
        leader->kind->leave(world, leader, slot);
    world->crowd.slots.items[slot].leader = 0;
}

void agent_follow(throng_world *world, uint32_t index, throng_goal goal) {
    uint32_t slot = agent_tag(&world->crowd, index)->slot;
    agent_leave_leader(world, slot);
    object *leader = goal.type == THRONG_GOAL_OBJECT ? object_at(world, goal.object) : NULL;
    world->crowd.slots.items[slot].leader = leader ? leader->handle.index : 0;
    agent_head_for(world, index, goal);
    if (leader && leader->kind->join)
        leader->kind->join(world, leader, index);
}

bool agent_first_arrival(throng_world *world, uint32_t slot) {
    bool first = !world->crowd.slots.items[slot].announced;
    world->crowd.slots.items[slot].announced = true;
    return first;
}

void agents_abandon(throng_world *world, const object *it) {
    const crowd *all = &world->crowd;
    EACH_AGENT(all, i) {
        if (all->slots.items[agent_tag(all, i)->slot].leader == it->handle.index)
            agent_follow(world, i, (throng_goal){0});
        else if (agent_tag(all, i)->target == it->handle.index)
            agent_head_for(world, i, (throng_goal){0});
    }
}
