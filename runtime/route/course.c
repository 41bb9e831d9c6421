/* Steering everybody. A step costs an agent one tangent. It plans again only when it has cleared its corner, has
 * strayed by a good part of the way to the nearest one, or has been held up.
 *
 * Threads plan with what the atlas already has. The few who need a new search are left for one thread afterwards. */
#include "runtime/route/service.h"

#include <stdatomic.h>

#define SHORTEST_LEASH 0.4 /* m */
#define LONGEST_LEASH 10.0
#define LEASH_TIME 2.5  /* s for each metre of leash, after which an agent that is held up plans again. */
#define GOAL_DRIFT 0.3  /* m: a goal that has moved less is the same goal. */
#define LOST_LEASH 1.0  /* m, for an agent without a way. */
#define STEP_INSIDE 0.3 /* m beyond a threshold, where an agent aims so as to cross it. */

route_goal goal_of_agent(const throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    const throng_tag *tag = agent_tag(all, index);
    const object *target = &world->objects.items[tag->target];
    bool has_point = agent_body(all, index)->flags & FLAG_POINT;
    bool entered =
        target->kind != &region_kind ||
        (has_point && (all->slots.items[tag->slot].announced ||
                       area_contains(&((const region_state *)target->state)->area, agent_position(all, index))));
    return (route_goal){entered ? NULL : target, has_point ? aim_point(all, index) : (throng_vec2){0, 0}};
}

throng_vec2 straight_goal(const throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    if (agent_body(all, index)->flags & FLAG_POINT)
        return aim_point(all, index);
    const edge_list *edges =
        &((const region_state *)world->objects.items[agent_tag(all, index)->target].state)->area.edges;
    throng_vec2 from = agent_position(all, index), nearest = from;
    double least = INFINITY;
    for (size_t e = 0; e < edges->count; e++) {
        throng_vec2 offset = vec2_sub(edge_nearest(edges->items[e], from), from);
        nearest = vec2_dot(offset, offset) < least ? vec2_add(from, offset) : nearest;
        least = lesser(least, vec2_dot(offset, offset));
    }
    return nearest;
}

void course_set(const throng_world *world, course *it, uint32_t index, bearing way, course_mode mode, double rest) {
    const crowd *all = &world->crowd;
    it->chooser = it->target == agent_tag(all, index)->target ? it->chooser : 0;
    it->target = agent_tag(all, index)->target;
    put_point(it->goal, aim_point(all, index));
    put_point(it->centre, way.round.centre);
    put_point(it->beyond, way.beyond);
    put_point(it->start, agent_position(all, index));
    it->berth = (float)way.round.berth;
    it->leash = (float)clamp(0.6 * way.near, SHORTEST_LEASH, LONGEST_LEASH);
    it->due = (uint32_t)world->sub_steps + sub_steps_in(world, it->leash * LEASH_TIME);
    it->rest = (float)rest;
    it->mode = (uint8_t)mode;
}

/* The first leg by one atlas. False if that lacks something: with `searching`, because memory ran out. */
static bool find_leg(throng_world *world, atlas *maps, uint32_t index, bool searching, bearing_query *query, leg *first,
                     bearing *way) {
    const crowd *all = &world->crowd;
    const network *net =
        searching ? atlas_network(world, maps, query->radius) : atlas_known_network(maps, query->radius);
    if (!net)
        return false;
    throng_vec2 from = agent_position(all, index);
    route_goal goal = goal_of_agent(world, index);
    const distance_field *field = NULL;
    query->from = viewpoint_at(net, from);
    *first = (leg){goal.point, NO_CORNER, vec2_distance(from, goal.point)};
    if (!(agent_body(all, index)->flags & FLAG_POINT) ||
        sight_follow(net, query->from, spot_of(goal.point), NULL, NULL) != NO_SIDE) {
        field = searching ? atlas_field(world, maps, goal, query->radius, from, agent_tag(all, index)->id)
                          : atlas_known_field(maps, goal, query->radius);
        if (!field)
            return false;
        *first = distance_first_leg(field, query->from);
    }
    if (isfinite(first->length))
        *way = bearing_along(net, field, *first, query);
    return true;
}

/* Who is shut in goes to the door that would let it out. Who has no way at all walks straight, and ends up stuck. */
static bool plan(throng_world *world, router *routes, course *it, uint32_t index, bool searching) {
    const crowd *all = &world->crowd;
    throng_vec2 from = agent_position(all, index);
    bearing_query query = {.radius = agent_body(all, index)->radius,
                           .spread = (double)it->spread / SPREAD_STEPS,
                           .held = {point_of(it->centre), it->mode == COURSE_ROUND ? it->berth : 0}};
    leg first;
    bearing way = {{from, 0}, from, LOST_LEASH};
    if (!find_leg(world, &routes->present, index, searching, &query, &first, &way) ||
        (isinf(first.length) && routes->has_shut_doors &&
         !find_leg(world, &routes->doors_open, index, searching, &query, &first, &way)))
        return false;
    if (isinf(first.length)) {
        course_set(world, it, index, way, COURSE_STRAIGHT, -1);
        return true;
    }
    bool straight = way.round.berth == 0 && vec2_distance(straight_goal(world, index), first.end) < query.radius / 2;
    if (!straight && way.round.berth == 0) {
        way.near = lesser(way.near, first.length);
        way.round.centre = way.beyond = vec2_step(first.end, pivot_tangent(way.round, from), STEP_INSIDE);
    }
    course_set(world, it, index, way, straight ? COURSE_STRAIGHT : COURSE_ROUND,
               greater(first.length - vec2_distance(from, way.round.centre), 0));
    return true;
}

static inline float square_between(const float a[2], float x, float y) {
    return (a[0] - x) * (a[0] - x) + (a[1] - y) * (a[1] - y);
}

bool course_fits(const throng_world *world, const course *it, uint32_t index) {
    const aim *goal = agent_aim(&world->crowd, index);
    return it->leash > 0 && it->target == agent_tag(&world->crowd, index)->target &&
           square_between(it->goal, goal->goal_x, goal->goal_y) <= (float)(GOAL_DRIFT * GOAL_DRIFT);
}

double course_remaining(const throng_world *world, const course *it, uint32_t index) {
    throng_vec2 at = agent_position(&world->crowd, index);
    if (ground_of(world)->walls.count == 0 || !course_fits(world, it, index))
        return vec2_distance(at, straight_goal(world, index));
    return it->rest < 0 ? INFINITY : it->rest + vec2_distance(at, point_of(it->centre));
}

static inline bool is_outdated(const throng_world *world, const course *it, uint32_t index) {
    const throng_motion *motion = agent_motion(&world->crowd, index);
    return (int32_t)(it->due - (uint32_t)world->sub_steps) <= 0 || !course_fits(world, it, index) ||
           square_between(it->start, motion->x, motion->y) > it->leash * it->leash;
}

/* Writes the wish. Returns whether the agent has cleared its pivot. */
static inline bool steer(const crowd *all, course *it, uint32_t index) {
    throng_body *body = agent_body(all, index);
    throng_vec2 from = agent_position(all, index);
    if (it->mode == COURSE_DETOUR &&
        square_between(it->centre, (float)from.x, (float)from.y) < 4 * body->radius * body->radius)
        put_point(it->centre, point_of(it->beyond));
    throng_vec2 direction = pivot_tangent((pivot){point_of(it->centre), it->berth}, from);
    throng_vec2 onward = vec2_sub(point_of(it->beyond), from);
    agent_wish(all, index)->vx = (float)direction.x * agent_aim(all, index)->speed;
    agent_wish(all, index)->vy = (float)direction.y * agent_aim(all, index)->speed;
    body->flags |= FLAG_GIVEN;
    return it->berth * vec2_cross(direction, onward) < 0 && vec2_dot(direction, onward) > 0;
}

/* False if it needed a search and was not to make one, or if that failed. */
static inline bool guide(throng_world *world, router *routes, course *it, uint32_t index, bool searching) {
    const crowd *all = &world->crowd;
    if (!searching && !is_outdated(world, it, index) && (it->mode == COURSE_STRAIGHT || !steer(all, it, index)))
        return true;
    agent_body(all, index)->flags &= ~(uint32_t)FLAG_GIVEN;
    if (ground_of(world)->walls.count == 0)
        course_set(world, it, index, (bearing){.near = INFINITY}, COURSE_STRAIGHT, 0);
    else if (!plan(world, routes, it, index, searching))
        return false;
    if (it->mode != COURSE_STRAIGHT)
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
        prefetch_course(world, i);
        if (!is_routed(world, i))
            continue;
        course *it = course_of(world, i);
        if (it->pace != FULL_PACE)
            agent_scale_speed(all, i, (double)it->pace / FULL_PACE);
        if (!guide(world, routes, it, i, false)) {
            it->waiting = true;
            round->waiting++;
        }
    }
}

throng_status courses_steer(throng_world *world, router *routes) {
    TRY(crowd_read(world, ROUTED_PLANES));
    TRY(crowd_write(world, PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_WISH)));
    const crowd *all = &world->crowd;
    steering round = {world, routes, 0};
    compute_cpu_share(world->cpu, steer_range, &round, all->store.count, WORTH_THREADS);
    uint32_t count = all->store.count, waiting = round.waiting;
    bool planned = true;
    for (uint32_t i = 0; waiting > 0 && i < count; i++) {
        course *it = &courses_of(world)[agent_tag(all, i)->slot];
        if (it->waiting && it->id == agent_tag(all, i)->id) {
            it->waiting = false;
            waiting--;
            planned = planned && guide(world, routes, it, i, true);
        }
    }
    return planned ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}
