/* Most plans follow a field or a kept way, and cost next to nothing. The others need a search or a look all round, and
 * a sub-step has a budget of those. Requests are answered in batches: what a batch needs of the route cache is made
 * first, and then threads share it, each with the scratch of its own lane. */
#include "runtime/route/service.h"

#define HURRIED_SLACK 0.03 /* When many are searching, a way may cost this share more than the best. */

/* Work is counted in links and corners looked at. Searches hurry once a HURRY_DIVISOR of the budget is spent. */
enum { LEAST_BUDGET = 1000000, BUDGET_FOR_EACH = 20, HURRY_DIVISOR = 8 };
enum { BATCH = 128, LEAST_FOR_A_LANE = 16, LINKS_TO_AN_ASKER = 600 };

_Static_assert((int)BATCH <= MOST_POINT_FIELDS, "a batch's fields must all be in the cache at once");

typedef struct task {
    plan_request *request;
    route_map *map;
    const distance_field *field;  /* For a region. */
    const distance_field *shared; /* For a point that many are heading for, in place of `guides`. */
    const landmarks *guides;      /* For a point, once it has been found to need a search. */
    bool lenient, needs_guides;
} task;

typedef struct batch {
    throng_world *world;
    router *routes;
    task tasks[BATCH];
    size_t count, lanes;
    bool may_search;
    const uint64_t *points; /* A hash of the goal point of each request that has no way there yet, ascending. */
    size_t point_count;
    double slack;
} batch;

typedef struct first_legs {
    leg first, onward;
} first_legs;

static first_legs legs_along(const distance_field *goal, viewpoint from, const uint32_t *numbers, size_t count,
                             double length) {
    const corner *corners = goal->graph->corners.items;
    if (count == 0)
        return (first_legs){distance_last_leg(goal, from, NULL), NO_LEG};
    const corner *first = &corners[numbers[0]];
    leg onward = {goal->point, NO_CORNER, 0, length};
    if (count > 1)
        onward = (leg){ivec2_metres(corners[numbers[1]].at), numbers[1], 0, length};
    else if (goal->form == GOAL_REGION)
        onward = distance_last_leg(goal, from, first);
    return (first_legs){
        {ivec2_metres(first->at), numbers[0], 0, link_length(from.at, first->at) / TICKS_PER_METRE + length}, onward};
}

static bool follow_searched(kept_way *kept, const distance_field *goal, const plan_request *asking, first_legs *legs) {
    corners_left left;
    if (!kept_way_follow(kept, goal, asking->query.from, &left))
        return false;
    route_goal first_goal = {asking->goal.region, {kept->goal[0], kept->goal[1]}, 0, 0};
    kept_way_set(kept, first_goal, goal->graph, left.numbers, left.count, left.length);
    kept->complete &= left.complete;
    *legs = legs_along(goal, asking->query.from, left.numbers, left.count, left.length);
    return true;
}

static first_legs take_field_leg(kept_way *kept, const task *it, leg first) {
    if (first.price == NO_PATH)
        return (first_legs){first, first};
    kept_way_set_leg(kept, it->request->goal, it->map, first);
    return (first_legs){first, first.corner == NO_CORNER ? NO_LEG : distance_next_leg(it->field, first.corner)};
}

static bool follow_kept(kept_way *kept, const task *it, const distance_field *goal, first_legs *legs) {
    if (kept->lenient != it->lenient || !kept_way_fits(kept, it->request->goal))
        return false;
    if (kept->searched)
        return follow_searched(kept, goal, it->request, legs);
    if (!it->field)
        return false;
    leg first = distance_kept_leg(goal, it->request->query.from, kept_way_first(kept, goal->graph));
    *legs = take_field_leg(kept, it, first);
    return first.price != NO_PATH;
}

/* Gives what a search would, from the point's whole field. */
static leg read_shared_field(const distance_field *field, viewpoint from, search_scratch *scratch) {
    uint64_t looked_at = 0;
    leg first = distance_first_leg(field, from, &looked_at);
    scratch->work += SWEEP_WORK * looked_at;
    scratch->corners.count = 0;
    for (uint32_t number = first.corner; number != NO_CORNER && scratch->corners.count <= KEPT_CORNERS;
         number = field->by_corner.items[number].next)
        scratch->corners.items[scratch->corners.count++] = number;
    return first;
}

static first_legs search_afresh(kept_way *kept, const task *it, const distance_field *goal, search_scratch *scratch,
                                double slack) {
    viewpoint from = it->request->query.from;
    if (it->field) {
        uint64_t looked_at = 0;
        leg first = distance_first_leg(goal, from, &looked_at);
        scratch->work += SWEEP_WORK * looked_at;
        return take_field_leg(kept, it, first);
    }
    leg last = it->shared ? read_shared_field(it->shared, from, scratch)
                          : search_run(scratch, &(search_query){goal, it->guides, from, NO_CORNER, .slack = slack});
    if (last.price == NO_PATH)
        return (first_legs){last, last};
    const index_list *corners = &scratch->corners;
    if (corners->count > 0)
        last.length -= link_length(from.at, goal->graph->corners.items[corners->items[0]].at) / TICKS_PER_METRE;
    *kept = (kept_way){.searched = true, .lenient = it->lenient};
    kept_way_set(kept, it->request->goal, goal->graph, corners->items, corners->count, last.length);
    return legs_along(goal, from, corners->items, corners->count, last.length);
}

static bool walks_straight(const kept_way *kept, const task *it, const distance_field *point, first_legs *legs) {
    if (!it->request->has_point || (kept->chosen && kept->count > 0 && kept_way_fits(kept, it->request->goal)))
        return false;
    *legs = (first_legs){distance_last_leg(point, it->request->query.from, NULL), NO_LEG};
    return leg_is_best(point, it->request->query.from, legs->first);
}

/* A way in doubt is kept for as long as there is no time to seek a better. */
static void plan(const batch *all, task *it, search_scratch *scratch) {
    plan_request *asking = it->request;
    kept_way *kept = kept_way_of(all->world, asking->slot);
    distance_field point = point_goal(it->map, asking->goal.point);
    const distance_field *goal = it->field ? it->field : &point;
    first_legs legs;
    asking->query.from = viewpoint_near(it->map->graph, asking->at);
    bool doubted = kept->doubted && !kept->chosen && all->may_search;
    if (walks_straight(kept, it, &point, &legs)) {
        *kept = (kept_way){0};
        point.prices = goal->prices;
        goal = &point;
    } else if (doubted || !follow_kept(kept, it, goal, &legs)) {
        asking->outcome = PLAN_PUT_OFF;
        it->needs_guides = all->may_search && !it->field && !it->guides && !it->shared;
        if (!all->may_search || it->needs_guides)
            return;
        legs = search_afresh(kept, it, goal, scratch, all->slack);
    }
    kept->doubted &= !kept->chosen;
    asking->outcome = isfinite(legs.first.length) ? PLAN_FOUND : PLAN_NO_PATH;
    asking->end = legs.first.end;
    asking->last_leg = legs.first.corner == NO_CORNER;
    asking->length = legs.first.length;
    if (asking->outcome == PLAN_FOUND)
        asking->way = waypoint_of(goal, legs.first, legs.onward, asking->query);
}

static void plan_lanes(void *context, size_t begin, size_t end) {
    batch *all = context;
    for (size_t lane = begin; lane < end; lane++)
        for (size_t i = all->count * lane / all->lanes; i < all->count * (lane + 1) / all->lanes; i++)
            plan(all, &all->tasks[i], &all->routes->searches[lane]);
}

static uint64_t key_of_point(throng_vec2 point) {
    return mix_number(mix_number(0, point.x), point.y) >> 32 << 32;
}

/* Whether searches for all who are asking now would cost more than a whole field. What the cache has already must not
 * count, since a resumed run has nothing. */
static bool is_popular(const batch *all, const task *it) {
    size_t wanted = LEAST_FOR_A_FIELD + it->map->graph->live_links / LINKS_TO_AN_ASKER, low = 0,
           high = all->point_count;
    uint64_t key = key_of_point(it->request->goal.point);
    while (low < high) {
        size_t middle = (low + high) / 2;
        *(all->points[middle] < key ? &low : &high) = middle + (all->points[middle] < key);
    }
    return low + wanted <= all->point_count && all->points[low + wanted - 1] == key;
}

static bool prepare_task(batch *all, task *it) {
    throng_world *world = all->world;
    route_cache *cache = &all->routes->cache;
    const plan_request *asking = it->request;
    __builtin_prefetch(kept_way_of(world, asking->slot));
    if (!(it->map =
              route_cache_map(world, cache, (walker_class){asking->query.radius, asking->goal.group, it->lenient})))
        return false;
    if (asking->goal.region)
        return (it->field = route_cache_field(world, cache, it->map, asking->goal.region)) != NULL;
    if (!it->needs_guides)
        return true;
    for (size_t lane = 0; lane < all->lanes; lane++)
        if (!search_reserve(&world->memory, &all->routes->searches[lane], it->map->graph))
            return false;
    if (is_popular(all, it))
        return (it->shared = route_cache_point_field(world, cache, it->map, asking->goal.point)) != NULL;
    return (it->guides = route_cache_landmarks(world, cache, it->map)) != NULL;
}

/* Keeps the tasks that need another round: with landmarks, or if they have no path, leniently. */
static bool run_round(batch *all) {
    size_t threads = (size_t)compute_cpu_threads(all->world->cpu), kept = 0;
    all->lanes = (size_t)clamp((double)all->count / LEAST_FOR_A_LANE, 1, lesser(PLANNING_LANES, (double)threads));
    for (size_t i = 0; i < all->count; i++)
        if (!prepare_task(all, &all->tasks[i]))
            return false;
    compute_cpu_share(all->world->cpu, plan_lanes, all, all->lanes, 1);
    for (task *it = all->tasks; it < all->tasks + all->count; it++) {
        it->request->shut_in = it->lenient;
        if (it->request->outcome == PLAN_PUT_OFF && it->needs_guides)
            all->tasks[kept++] = *it;
        else if (it->request->outcome == PLAN_NO_PATH && !it->lenient && layout_of(all->world)->has_lenient_ways)
            all->tasks[kept++] = (task){it->request, .lenient = true};
    }
    all->count = kept;
    return true;
}

static uint64_t work_so_far(const router *routes) {
    uint64_t work = 0;
    for (int lane = 0; lane < PLANNING_LANES; lane++)
        work += routes->searches[lane].work;
    return work;
}

/* Neighbours read the same parts of the graph, so the requests are taken square by square. The first square changes
 * with each sub-step, so that it is not always the same who are put off. */
static uint64_t *order_by_place(throng_world *world, const plan_request *requests, size_t count) {
    enum { SQUARE_SHIFT = 16, SQUARE_BITS = 8, SQUARE_MASK = (1 << SQUARE_BITS) - 1 };
    uint64_t *order = memory_resize(&world->memory, NULL, 2 * count * sizeof *order);
    uint32_t first = (uint32_t)mix_bits(0, world->sub_steps);
    for (size_t i = 0; order && i < count; i++) {
        ivec2 at = ivec2_of(requests[i].at);
        uint32_t column = (uint32_t)at.x >> SQUARE_SHIFT, row = (uint32_t)at.y >> SQUARE_SHIFT;
        order[i] = (uint64_t)(((row + first) & SQUARE_MASK) << SQUARE_BITS | (column & SQUARE_MASK)) << 32 | i;
    }
    if (order)
        sort_by_upper_half(order, order + count, count);
    return order;
}

static uint64_t *list_points(throng_world *world, const plan_request *requests, size_t count, size_t *listed) {
    uint64_t *keys = memory_resize(&world->memory, NULL, 2 * count * sizeof *keys);
    *listed = 0;
    for (const plan_request *it = requests; keys && it < requests + count; it++)
        if (!it->goal.region && !kept_way_fits(kept_way_of(world, it->slot), it->goal))
            keys[(*listed)++] = key_of_point(it->goal.point);
    if (keys)
        sort_by_upper_half(keys, keys + count, *listed);
    return keys;
}

/* Nobody waits in a world's first step. */
throng_status plans_make(throng_world *world, router *routes, plan_request *requests, size_t count) {
    if (count == 0)
        return THRONG_OK;
    TRY(column_use(world, COLUMN_WAY));
    uint64_t budget = LEAST_BUDGET + (uint64_t)BUDGET_FOR_EACH * crowd_alive(&world->crowd),
             start = work_so_far(routes);
    batch all;
    all.world = world;
    all.routes = routes;
    uint64_t *order = order_by_place(world, requests, count);
    all.points = order ? list_points(world, requests, count, &all.point_count) : NULL;
    bool planned = all.points != NULL;
    for (size_t next = 0; planned && next < count;) {
        uint64_t spent = work_so_far(routes) - start;
        all.may_search = spent < budget || world->sub_steps == 0;
        all.slack = spent < budget / HURRY_DIVISOR ? 0 : HURRIED_SLACK;
        for (all.count = 0; all.count < BATCH && next < count; next++)
            all.tasks[all.count++] = (task){.request = &requests[(uint32_t)order[next]]};
        while (planned && all.count > 0)
            planned = run_round(&all);
    }
    memory_free(&world->memory, order);
    memory_free(&world->memory, all.points);
    return planned ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}
