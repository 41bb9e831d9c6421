/* Steering everybody. A step costs an agent one tangent. It plans again only when it has cleared its corner, has
 * strayed by a good part of the distance to the nearest one, or has been held up.
 *
 * Threads plan with what the route cache already has. The few who need a new search are left for one thread
 * afterwards. */
#include "runtime/route/service.h"

#include <stdatomic.h>

#define SHORTEST_REPLAN_DISTANCE 0.4 /* m */
#define LONGEST_REPLAN_DISTANCE 10.0
#define REPLAN_TIME_PER_METRE 2.5       /* s: sets when an agent that is held up plans again. */
#define GOAL_DRIFT 0.3                  /* m: a goal that has moved less is the same goal. */
#define UNREACHABLE_REPLAN_DISTANCE 1.0 /* m, for an agent without a path. */
#define STEP_INSIDE 0.3                 /* m beyond a region's edge, where an agent aims so as to cross it. */

route_goal goal_of_agent(const throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    const throng_tag *tag = agent_tag(all, index);
    const object *target = &world->objects.items[tag->target];
    bool has_point = agent_body(all, index)->flags & FLAG_POINT;
    bool entered =
        target->kind != &region_kind ||
        (has_point && (all->slots.items[tag->slot].arrival_raised ||
                       area_contains(&((const region_state *)target->state)->area, agent_position(all, index))));
    return (route_goal){entered ? NULL : target, has_point ? aim_point(all, index) : (throng_vec2){0, 0}};
}

throng_vec2 straight_goal(const throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    if (agent_body(all, index)->flags & FLAG_POINT)
        return aim_point(all, index);
    return region_nearest_point(&world->objects.items[agent_tag(all, index)->target], agent_position(all, index));
}

void agent_route_set(const throng_world *world, agent_route *it, uint32_t index, waypoint way, route_mode mode,
                     double distance_after) {
    const crowd *all = &world->crowd;
    it->chosen_by = it->target == agent_tag(all, index)->target ? it->chosen_by : 0;
    it->target = agent_tag(all, index)->target;
    put_point(it->goal, aim_point(all, index));
    put_point(it->centre, way.circle.centre);
    put_point(it->beyond, way.beyond);
    put_point(it->start, agent_position(all, index));
    it->clearance = (float)way.circle.clearance;
    it->replan_distance = (float)clamp(0.6 * way.near, SHORTEST_REPLAN_DISTANCE, LONGEST_REPLAN_DISTANCE);
    it->replan_at = (uint32_t)world->sub_steps + sub_steps_in(world, it->replan_distance * REPLAN_TIME_PER_METRE);
    it->distance_after = (float)distance_after;
    it->mode = (uint8_t)mode;
}

/* The first leg, from one cache. False if the cache lacks something, which with `searching` means that memory ran
 * out. */
static bool find_leg(throng_world *world, route_cache *cache, uint32_t index, bool searching, funnel_query *query,
                     leg *first, waypoint *way) {
    const crowd *all = &world->crowd;
    const visibility_graph *graph =
        searching ? route_cache_graph(world, cache, query->radius) : route_cache_known_graph(cache, query->radius);
    if (!graph)
        return false;
    throng_vec2 from = agent_position(all, index);
    route_goal goal = goal_of_agent(world, index);
    const distance_field *field = NULL;
    query->from = viewpoint_at(graph, from);
    *first = (leg){goal.point, NO_CORNER, vec2_distance(from, goal.point)};
    if (!(agent_body(all, index)->flags & FLAG_POINT) ||
        sight_follow(graph, query->from, ivec2_of(goal.point), NULL, NULL) != NO_SIDE) {
        field = searching ? route_cache_field(world, cache, goal, query->radius, from, agent_tag(all, index)->id)
                          : route_cache_known_field(cache, goal, query->radius);
        if (!field)
            return false;
        *first = distance_first_leg(field, query->from);
    }
    if (isfinite(first->length))
        *way = funnel_waypoint(graph, field, *first, query);
    return true;
}

/* If the goal is unreachable, plan again with all doors open, which leads the agent to the shut door. If there is still
 * no path it walks straight, and ends up stuck. */
static bool plan(throng_world *world, router *routes, agent_route *it, uint32_t index, bool searching) {
    const crowd *all = &world->crowd;
    throng_vec2 from = agent_position(all, index);
    funnel_query query = {.heading = {agent_gaze(all, index)->x, agent_gaze(all, index)->y},
                          .radius = agent_body(all, index)->radius,
                          .spread = (double)it->spread / SPREAD_STEPS,
                          .crowd = {it->crowd_right * SMALL_SQUARE, it->crowd_left * SMALL_SQUARE},
                          .held = {point_of(it->centre), it->mode == ROUTE_CORNER ? it->clearance : 0}};
    leg first;
    waypoint way = {{from, 0}, from, UNREACHABLE_REPLAN_DISTANCE};
    if (!find_leg(world, &routes->present, index, searching, &query, &first, &way))
        return false;
    it->shut_in = isinf(first.length) && routes->has_shut_doors;
    if (it->shut_in && !find_leg(world, &routes->doors_open, index, searching, &query, &first, &way))
        return false;
    if (isinf(first.length)) {
        agent_route_set(world, it, index, way, ROUTE_STRAIGHT, -1);
        return true;
    }
    bool straight =
        way.circle.clearance == 0 && vec2_distance(straight_goal(world, index), first.end) < query.radius / 2;
    if (!straight && way.circle.clearance == 0) {
        way.near = lesser(way.near, first.length);
        way.circle.centre = way.beyond = vec2_step(first.end, circle_tangent(way.circle, from), STEP_INSIDE);
    }
    agent_route_set(world, it, index, way, straight ? ROUTE_STRAIGHT : ROUTE_CORNER,
                    greater(first.length - vec2_distance(from, way.circle.centre), 0));
    return true;
}

static inline float square_between(const float a[2], float x, float y) {
    return (a[0] - x) * (a[0] - x) + (a[1] - y) * (a[1] - y);
}

bool agent_route_fits(const throng_world *world, const agent_route *it, uint32_t index) {
    const aim *goal = agent_aim(&world->crowd, index);
    return it->replan_distance > 0 && it->target == agent_tag(&world->crowd, index)->target &&
           square_between(it->goal, goal->goal_x, goal->goal_y) <= (float)(GOAL_DRIFT * GOAL_DRIFT);
}

double agent_route_remaining(const throng_world *world, const agent_route *it, uint32_t index) {
    throng_vec2 at = agent_position(&world->crowd, index);
    if (!ways_may_bend(world) || !agent_route_fits(world, it, index))
        return vec2_distance(at, straight_goal(world, index));
    return it->distance_after < 0 ? INFINITY : it->distance_after + vec2_distance(at, point_of(it->centre));
}

static inline bool is_outdated(const throng_world *world, const agent_route *it, uint32_t index) {
    const throng_motion *motion = agent_motion(&world->crowd, index);
    return (int32_t)(it->replan_at - (uint32_t)world->sub_steps) <= 0 || !agent_route_fits(world, it, index) ||
           square_between(it->start, motion->x, motion->y) > it->replan_distance * it->replan_distance;
}

/* Writes the wish. Returns whether the agent has passed its corner. */
static inline bool steer(const crowd *all, agent_route *it, uint32_t index) {
    throng_body *body = agent_body(all, index);
    throng_vec2 from = agent_position(all, index);
    if (it->mode == ROUTE_DETOUR &&
        square_between(it->centre, (float)from.x, (float)from.y) < 4 * body->radius * body->radius)
        put_point(it->centre, point_of(it->beyond));
    throng_vec2 direction = circle_tangent((turn_circle){point_of(it->centre), it->clearance}, from);
    throng_vec2 onward = vec2_sub(point_of(it->beyond), from);
    agent_wish(all, index)->vx = (float)direction.x * agent_aim(all, index)->speed;
    agent_wish(all, index)->vy = (float)direction.y * agent_aim(all, index)->speed;
    body->flags |= FLAG_GIVEN;
    return it->clearance * vec2_cross(direction, onward) < 0 && vec2_dot(direction, onward) > 0;
}

/* False if it needed a search and `searching` is off, or if that failed. */
static inline bool plan_and_steer(throng_world *world, router *routes, agent_route *it, uint32_t index,
                                  bool searching) {
    const crowd *all = &world->crowd;
    if (!searching && !is_outdated(world, it, index) && (it->mode == ROUTE_STRAIGHT || !steer(all, it, index)))
        return true;
    agent_body(all, index)->flags &= ~(uint32_t)FLAG_GIVEN;
    if (!ways_may_bend(world))
        agent_route_set(world, it, index, (waypoint){.near = INFINITY}, ROUTE_STRAIGHT, 0);
    else if (!plan(world, routes, it, index, searching))
        return false;
    if (it->mode != ROUTE_STRAIGHT)
        steer(all, it, index);
    return true;
}

typedef struct steering {
    throng_world *world;
    router *routes;
    atomic_uint waiting; /* For a search, which only one thread may make. */
} steering;

static void steer_range(void *context, size_t begin, size_t end) {
    steering *round = context;
    throng_world *world = round->world;
    router *routes = round->routes;
    const crowd *all = &world->crowd;
    for (uint32_t i = (uint32_t)begin; i < end; i++) {
        prefetch_agent_route(world, i);
        if (!is_routed(world, i))
            continue;
        agent_route *it = agent_route_of(world, i);
        if (it->pace != FULL_PACE)
            agent_scale_speed(all, i, (double)it->pace / FULL_PACE);
        if (!plan_and_steer(world, routes, it, i, false) ||
            (it->distance_after < 0 && agent_controller(all, agent_tag(all, i)->slot))) {
            it->waiting = true;
            round->waiting++;
        }
    }
}

throng_status agent_routes_steer(throng_world *world, router *routes) {
    TRY(crowd_read(world, ROUTED_PLANES | PLANE_BIT(PLANE_GAZE)));
    TRY(crowd_write(world, PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_WISH)));
    const crowd *all = &world->crowd;
    steering round = {world, routes, 0};
    compute_cpu_share(world->cpu, steer_range, &round, all->store.count, LEAST_FOR_THREADS);
    uint32_t count = all->store.count, waiting = round.waiting;
    bool planned = true;
    for (uint32_t i = 0; waiting > 0 && i < count; i++) {
        agent_route *it = &agent_routes_of(world)[agent_tag(all, i)->slot];
        if (it->waiting && it->id == agent_tag(all, i)->id) {
            it->waiting = false;
            waiting--;
            planned = planned && plan_and_steer(world, routes, it, i, true);
            if (it->distance_after < 0)
                agent_tell_leader(world, agent_tag(all, i)->slot);
        }
    }
    return planned ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}

bool route_is_missing(const throng_world *world, uint32_t index) {
    const agent_route *it =
        agent_routes_of(world) ? &agent_routes_of(world)[agent_tag(&world->crowd, index)->slot] : NULL;
    return it && it->distance_after < 0 && ways_may_bend(world) && is_routed(world, index) &&
           agent_route_fits(world, it, index);
}
