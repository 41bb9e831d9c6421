/* Two deadlocks that no path resolves. Followers of a region can block each other short of their spots, while none has
 * arrived for the rest to stop against: their goal becomes where they stand. And two people can meet in a door too
 * narrow for both: one steps back and to its right, as people do. */
#include "runtime/route/service.h"

#define SETTLING_TIME 6.0  /* s without progress inside its region. */
#define LEAST_STALL 0.3    /* s: an agent that has stalled for less is skipped. */
#define STANDOFF_TIME 2.5  /* s without progress, face to face. */
#define STANDOFF_SPEED 0.1 /* m/s */
#define FACING 0.5         /* The cosine of the greatest angle at which one faces another. */
#define BACKING_TIME 2.0   /* s */
#define STEP_BACK 5.0      /* Radii, */
#define STEP_ASIDE 4.0     /* and to the right. */
#define FEW_OTHERS 5.0     /* m of spread. In a denser crowd the crowd's own jostling breaks a standoff. */

enum {
    MOST_HALTED = 256,
    BACKING_SAMPLES = 3, /* In which no other detour replaces this one. */
};

static throng_vec2 wished_direction(const crowd *all, uint32_t index) {
    throng_vec2 way = {agent_wish(all, index)->vx, agent_wish(all, index)->vy};
    return vec2_scale(way, 1 / (vec2_length(way) + 1e-9));
}

/* The lower priority gives way, and between equals the higher id. */
static bool gives_way_to(const crowd *all, uint32_t index, uint32_t other) {
    throng_vec2 offset = vec2_sub(agent_position(all, other), agent_position(all, index));
    uint32_t mine = agent_body(all, index)->flags & PRIORITY_MASK,
             theirs = agent_body(all, other)->flags & PRIORITY_MASK;
    return (mine != theirs ? mine < theirs : agent_tag(all, index)->id > agent_tag(all, other)->id) &&
           vec2_length(offset) < 2 * (agent_body(all, index)->radius + agent_body(all, other)->radius) &&
           vec2_dot(offset, wished_direction(all, index)) > 0 &&
           vec2_dot(wished_direction(all, index), wished_direction(all, other)) < -FACING;
}

static void back_off(throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    throng_vec2 way = wished_direction(all, index), right = {way.y, -way.x};
    double radius = agent_body(all, index)->radius;
    throng_vec2 back = vec2_step(agent_position(all, index), way, -STEP_BACK * radius);
    throng_vec2 aside = vec2_step(back, right, STEP_ASIDE * radius);
    agent_route *it = agent_route_of(world, index);
    agent_route_set(world, it, index, (waypoint){{back, 0}, aside, INFINITY}, ROUTE_DETOUR, it->distance_after);
    it->replan_at = (uint32_t)world->sub_steps + sub_steps_in(world, BACKING_TIME);
    it->detour_pause = BACKING_SAMPLES;
}

static bool is_still(const crowd *all, uint32_t index) {
    return vec2_length((throng_vec2){agent_motion(all, index)->vx, agent_motion(all, index)->vy}) < STANDOFF_SPEED;
}

/* Somebody who has been squeezed out of a full region would only squeeze another out by pressing back in. */
static bool settles_here(const throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    route_goal own = {.region = &world->objects.items[agent_tag(all, index)->target]};
    if (own.region->kind != &region_kind || !(agent_body(all, index)->flags & FLAG_POINT))
        return false;
    if (route_goal_holds(own, agent_position(all, index)))
        return agent_wish(all, index)->stalled >= SETTLING_TIME;
    return all->slots.items[agent_tag(all, index)->slot].arrival_raised && is_still(all, index) &&
           agent_body(all, index)->flags >> CROWDED_SHIFT & CROWDED_MOST;
}

static bool is_halted(throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    const throng_group_options *group = world->objects.items[agent_tag(all, index)->group].options;
    const agent_route *it = agent_route_of(world, index);
    return (group->avoid == THRONG_AVOID_LTA || group->avoid == THRONG_AVOID_STEER) && group->solid &&
           it->distance_after >= 0 && it->spread < FEW_OTHERS * SPREAD_STEPS && is_still(all, index) &&
           agent_wish(all, index)->stalled >= STANDOFF_TIME;
}

throng_status deadlocks_resolve(throng_world *world) {
    TRY(crowd_read(world, PLANE_BIT(PLANE_WISH)));
    const crowd *all = &world->crowd;
    uint32_t halted[MOST_HALTED], count = 0;
    for (uint32_t i = 0; i < all->store.count; i++) {
        if (agent_wish(all, i)->stalled < LEAST_STALL || !is_routed(world, i))
            continue;
        if (settles_here(world, i)) {
            TRY(crowd_write(world, PLANE_BIT(PLANE_AIM)));
            agent_aim(all, i)->goal_x = agent_motion(all, i)->x;
            agent_aim(all, i)->goal_y = agent_motion(all, i)->y;
        } else if (ground_of(world)->walls.count > 0 && count < MOST_HALTED && is_halted(world, i)) {
            halted[count++] = i;
        }
    }
    for (uint32_t i = 0; i < count; i++)
        for (uint32_t other = 0; other < count; other++)
            if (gives_way_to(all, halted[i], halted[other]))
                back_off(world, halted[i]);
    return THRONG_OK;
}
