/* Rays, and who sees whom. */
#include "runtime/crowd/agent.h"
#include "runtime/crowd/query.h"
#include "throng/query.h"

#define FIRST_STRETCH 1e-6 /* m: where a ray is asked whether it starts in something solid. */

throng_status throng_world_ray(throng_world *world, throng_vec2 from, throng_vec2 to, throng_ray_hit *hit) {
    TRY(query_check_point(world, from, "ray: the start"));
    TRY(query_check_point(world, to, "ray: the end"));
    ground *on = ground_of(world);
    TRY(ground_prepare(on));
    double length = vec2_distance(from, to);
    throng_vec2 along = vec2_sub(to, from);
    throng_vec2 start = vec2_step(vec2_sub(from, world->origin), along, length > 0 ? FIRST_STRETCH / length : 0);
    ray_hit first = ground_is_solid(on, start)
                        ? (ray_hit){0}
                        : ground_ray(on, vec2_sub(from, world->origin), vec2_sub(to, world->origin), true);
    *hit = isinf(first.share)
               ? (throng_ray_hit){.at = to, .distance = length}
               : (throng_ray_hit){true, vec2_step(from, along, first.share), first.share * length, first.normal};
    return THRONG_OK;
}

/* The agent's row has been fetched, and `to` is local. */
static throng_status look(throng_world *world, throng_agent agent, throng_vec3 to, bool flying, double range,
                          double view, bool *sees) {
    range = given_or(range, INFINITY);
    if (!(range >= 0 && view >= 0 && view <= 360))
        return WORLD_FAIL(world, THRONG_INVALID,
                          "sees: the range must be at least 0, and the view from 0 to 360 degrees");
    TRY(ground_prepare(ground_of(world)));
    const crowd *all = &world->crowd;
    uint32_t eye = all->slots.items[agent.slot].index;
    throng_vec2 from = agent_position(all, eye), offset = vec2_sub(vec3_flat(to), from);
    throng_vec2 heading = {agent_gaze(all, eye)->x, agent_gaze(all, eye)->y};
    *sees = vec3_length((throng_vec3){offset.x, offset.y, to.z - agent_height(all, eye)}) <= range &&
            (view == 360 || vec2_dot(offset, heading) >= repeatable_direction(view / 720).x * vec2_length(offset)) &&
            (flying || agent_body(all, eye)->flags & FLAG_FLYING ||
             isinf(ground_ray(ground_of(world), from, vec3_flat(to), true).share));
    return THRONG_OK;
}

throng_status throng_agent_sees(throng_world *world, throng_agent agent, throng_agent other, double range, double view,
                                bool *sees) {
    TRY(agent_check_alive(world, agent));
    TRY(agent_check_alive(world, other));
    TRY(crowd_fetch_slots(world, (uint32_t[]){agent.slot, other.slot}, agent.slot == other.slot ? 1 : 2));
    const crowd *all = &world->crowd;
    uint32_t seen = all->slots.items[other.slot].index;
    throng_vec2 to = agent_position(all, seen);
    return look(world, agent, (throng_vec3){to.x, to.y, agent_height(all, seen)},
                agent_body(all, seen)->flags & FLAG_FLYING, range, view, sees);
}

throng_status throng_agent_sees_point(throng_world *world, throng_agent agent, throng_vec2 point, double range,
                                      double view, bool *sees) {
    TRY(agent_check_alive(world, agent));
    TRY(query_check_point(world, point, "sees: the point"));
    TRY(crowd_fetch_slots(world, &agent.slot, 1));
    throng_vec2 to = vec2_sub(point, world->origin);
    return look(world, agent, (throng_vec3){to.x, to.y, 0}, false, range, view, sees);
}
