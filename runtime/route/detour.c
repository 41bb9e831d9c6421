/* Going round people who stand. Avoidance gets a walker past one of them, but not past a row, and the navmesh knows
 * only walls. So a walker who sees such people ahead searches a grid of tiles about it for a path to a point further
 * along its route. Occupied tiles cost more but stay passable: where there is no way round, the walker pushes
 * through. */
#include "runtime/route/service.h"

#define NOTICE_DISTANCE 6.0  /* m: how far ahead a walker looks for them, */
#define REJOIN_DISTANCE 10.0 /* and where it means to be back on its route. */
#define WINDOW_REACH 20.0    /* m that the search may go to any side. */
#define PASSING_ROOM 0.05    /* m */
#define SAME_SPOT 1.0     /* m from its own spot in a region: who has arrived there is a neighbour, not an obstacle. */
#define HELD_UP_SPEED 0.5 /* Of its preferred speed. */
#define GIVE_UP_TIME 8.0  /* s without progress, after which a walker no longer tries to go round. */
#define DETOUR_TIME 1.6   /* s for which a detour holds unless it is renewed. */

#define SEARCH_RATE 100.0  /* At most so many searches a second, */
#define CHECKS_FOR_EACH 25 /* and so many walkers for each of those look ahead. */

enum {
    PAUSE_AFTER_FAILING = 3, /* Beats. */
    TILES_ACROSS = 160,
};

typedef struct detour_pass {
    throng_world *world;
    router *routes;
    stander_list found, beside;
    tiles grid;
    point_list path;
    int checks, searches; /* That are left. */
    bool failed;
} detour_pass;

static void find_standers(detour_pass *it, throng_box box) {
    it->failed |= !standers_find(it->world, &it->routes->standers, box, &it->found);
}

/* Whether another stander, or a wall, is too close for the walker to pass between. */
static bool is_tight(detour_pass *it, const agent_route *one, double walker_radius) {
    throng_vec2 at = point_of(one->start);
    double reach = one->radius + 2 * (walker_radius + PASSING_ROOM);
    it->failed |= !standers_find(it->world, &it->routes->standers,
                                 box_grown((throng_box){at, at}, reach + it->world->crowd.largest_radius), &it->beside);
    for (size_t b = 0; b < it->beside.count; b++) {
        const agent_route *other = it->beside.items[b];
        if (other != one && vec2_distance(point_of(other->start), at) < reach + other->radius)
            return true;
    }
    return !ground_is_free(ground_of(it->world), at, reach);
}

/* A walker does not go round those who have arrived at its own goal. */
static bool shares_goal(const crowd *all, uint32_t walker, const agent_route *other) {
    double apart = vec2_distance(aim_point(all, walker), point_of(other->start));
    if (agent_tag(all, walker)->target != 0)
        return agent_tag(all, walker)->target == other->target && apart < SAME_SPOT;
    double near = agent_body(all, walker)->radius;
    return apart < near + other->radius ||
           (other->has_point && vec2_distance(aim_point(all, walker), point_of(other->goal)) < near);
}

/* Somebody with room on both sides is left to avoidance, until that fails and the walker is held up. */
static bool is_blocked(detour_pass *it, uint32_t walker, edge line) {
    const crowd *all = &it->world->crowd;
    const throng_motion *motion = agent_motion(all, walker);
    double radius = agent_body(all, walker)->radius;
    bool held_up = !(agent_body(all, walker)->flags & FLAG_FRESH) &&
                   vec2_length((throng_vec2){motion->vx, motion->vy}) < HELD_UP_SPEED * agent_aim(all, walker)->speed;
    find_standers(it, box_grown(box_with(box_with(EMPTY_BOX, line.from), line.to), radius + all->largest_radius));
    for (size_t f = 0; f < it->found.count; f++) {
        const agent_route *other = it->found.items[f];
        throng_vec2 at = point_of(other->start);
        bool touching = held_up && vec2_distance(at, agent_position(all, walker)) < 2 * (radius + other->radius);
        if (vec2_dot(vec2_sub(at, line.from), vec2_sub(line.to, line.from)) > 0 &&
            edge_distance(line, at) < radius + other->radius && !shares_goal(all, walker, other) &&
            (touching || is_tight(it, other, radius)))
            return true;
    }
    return false;
}

/* Follows the walker's route to where it would rejoin it. Returns whether standing people bar the first part. */
static bool is_route_blocked(detour_pass *it, uint32_t walker, double notice, throng_vec2 *rejoin) {
    throng_world *world = it->world;
    throng_vec2 at = agent_position(&world->crowd, walker);
    const agent_route *plan = agent_route_of(world, walker);
    const whole_way *way = &(whole_way){.end = straight_goal(world, walker)};
    if (ways_may_bend(world) && (plan->mode != ROUTE_STRAIGHT || !agent_route_fits(world, plan, walker))) {
        way_query query = {at, goal_of_agent(world, walker), agent_body(&world->crowd, walker)->radius,
                           .horizon = REJOIN_DISTANCE};
        it->failed |= !plan->shut_in && way_find(world, it->routes, query, &way) != THRONG_OK;
        if (plan->shut_in || it->failed || isinf(way->length))
            return false;
    }
    bool blocked = false;
    double gone = 0;
    for (size_t number = 1; gone < REJOIN_DISTANCE && number <= way->corners.count + 1; at = way_point(way, number++)) {
        throng_vec2 along = vec2_sub(way_point(way, number), at);
        double length = vec2_length(along) + 1e-9;
        blocked = blocked || (gone < notice &&
                              is_blocked(it, walker,
                                         (edge){at, vec2_step(at, along, lesser((notice - gone) / length, 1)), false}));
        *rejoin = vec2_step(at, along, lesser((REJOIN_DISTANCE - gone) / length, 1));
        gone += length;
    }
    return blocked;
}

static void mark_standers(detour_pass *it, uint32_t walker) {
    tiles *grid = &it->grid;
    const tiles_frame *frame = &grid->frame;
    find_standers(it, (throng_box){frame->corner,
                                   vec2_step(frame->corner, (throng_vec2){frame->columns, frame->rows}, frame->pitch)});
    for (size_t f = 0; f < it->found.count; f++) {
        const agent_route *other = it->found.items[f];
        throng_vec2 at = point_of(other->start);
        double reach = shares_goal(&it->world->crowd, walker, other) ? 0 : other->radius + frame->radius + PASSING_ROOM;
        uint32_t low = tile_under(grid, vec2_sub(at, (throng_vec2){reach, reach}));
        uint32_t high = tile_under(grid, vec2_add(at, (throng_vec2){reach, reach})), columns = (uint32_t)frame->columns;
        for (uint32_t row = low / columns; row <= high / columns; row++)
            for (uint32_t number = row * columns + low % columns; number <= row * columns + high % columns; number++)
                grid->items[number].occupied |= vec2_distance(tile_centre(grid, number), at) < reach;
    }
}

static bool is_clear(detour_pass *it, throng_vec2 from, throng_vec2 to) {
    int samples = (int)(2 * vec2_distance(from, to) / it->grid.frame.pitch) + 1;
    for (int sample = 1; sample <= samples; sample++) {
        uint32_t number = tile_under(&it->grid, vec2_step(from, vec2_sub(to, from), (double)sample / samples));
        if (it->grid.items[number].occupied || !tile_is_free(it->world, &it->grid, number))
            return false;
    }
    return true;
}

/* The furthest point of the path that can be walked to straight from the one at `from`. */
static size_t furthest_in_view(detour_pass *it, size_t from) {
    size_t to = from + 1 < it->path.count ? from + 1 : from;
    while (to + 1 < it->path.count && is_clear(it, it->path.items[from], it->path.items[to + 1]))
        to++;
    return to;
}

static bool is_occupied(const detour_pass *it, throng_vec2 point) {
    return it->grid.items[tile_under(&it->grid, point)].occupied;
}

/* Where the path leaves those whom the walker is touching, if from there it is a true way round: clear to its end, or
 * to the edge of a crowd that the route goes on through. Otherwise the length of the path. */
static size_t detour_start(const detour_pass *it, bool ends_at_goal) {
    size_t first = 0, end = it->path.count;
    while (first < end && is_occupied(it, it->path.items[first]))
        first++;
    while (!ends_at_goal && end > first && is_occupied(it, it->path.items[end - 1]))
        end--;
    bool clear = first + 1 < end && (double)first * it->grid.frame.pitch <= 4 * it->grid.frame.radius;
    for (size_t i = first; clear && i < end; i++)
        clear = !is_occupied(it, it->path.items[i]);
    return clear ? first : it->path.count;
}

/* False if there is no way round. */
static bool search(detour_pass *it, uint32_t walker, throng_vec2 rejoin) {
    throng_world *world = it->world;
    throng_vec2 at = agent_position(&world->crowd, walker);
    double radius = agent_body(&world->crowd, walker)->radius, pitch = 2 * WINDOW_REACH / TILES_ACROSS;
    const visibility_graph *graph = graph_for_body(world, it->routes, radius);
    /* The walker is at the centre of a tile. */
    tiles_frame frame = {vec2_sub(at, (throng_vec2){WINDOW_REACH + pitch / 2, WINDOW_REACH + pitch / 2}), pitch, radius,
                         TILES_ACROSS, TILES_ACROSS};
    it->failed |= !graph || !tiles_lay(&world->memory, &it->grid, frame);
    if (it->failed)
        return false;
    mark_standers(it, walker);
    agent_route *plan = agent_route_of(world, walker);
    double remaining = agent_route_remaining(world, plan, walker);
    it->failed |= !tiles_search(world, graph, &it->grid, tile_under(&it->grid, at), tile_under(&it->grid, rejoin),
                                (int)(radius / pitch) + 1, &it->path);
    size_t first = it->failed ? it->path.count : detour_start(it, remaining < REJOIN_DISTANCE);
    if (first == it->path.count)
        return false;
    first = furthest_in_view(it, first);
    double distance_after = remaining - vec2_distance(at, it->path.items[first]);
    agent_route_set(world, plan, walker,
                    (waypoint){{it->path.items[first], 0}, it->path.items[furthest_in_view(it, first)], INFINITY},
                    ROUTE_DETOUR, isfinite(distance_after) ? greater(distance_after, 0) : 0);
    plan->replan_at = (uint32_t)world->sub_steps + sub_steps_in(world, DETOUR_TIME);
    /* It can go on, so it must not count as having arrived behind those who stand. */
    uint32_t *flags = &agent_body(&world->crowd, walker)->flags, crowded = (uint32_t)CROWDED_MOST << CROWDED_SHIFT;
    if (*flags & crowded)
        crowd_patch(&world->crowd, walker);
    *flags &= ~crowded;
    return true;
}

static bool avoids_others(const throng_world *world, uint32_t index) {
    const throng_group_options *group = world->objects.items[agent_tag(&world->crowd, index)->group].options;
    return is_routed(world, index) && group->solid && group->avoid != THRONG_AVOID_NONE &&
           agent_aim(&world->crowd, index)->speed > 0;
}

static void review_walker(detour_pass *it, uint32_t walker) {
    throng_world *world = it->world;
    agent_route *plan = agent_route_of(world, walker);
    bool detouring = plan->mode == ROUTE_DETOUR, keeps_detour = false;
    if (!(plan->on_beat || (plan->asks && !detouring)) || plan->put_off || !avoids_others(world, walker))
        return;
    if (plan->detour_pause > 0) {
        plan->detour_pause -= plan->on_beat;
        return;
    }
    throng_vec2 rejoin;
    if (agent_wish(&world->crowd, walker)->stalled < GIVE_UP_TIME &&
        standers_may_be_near(&it->routes->standers, agent_position(&world->crowd, walker))) {
        it->checks--;
        if (is_route_blocked(it, walker, detouring ? REJOIN_DISTANCE : NOTICE_DISTANCE, &rejoin)) {
            keeps_detour = search(it, walker, rejoin);
            plan->detour_pause = keeps_detour ? 0 : PAUSE_AFTER_FAILING;
            it->searches--;
        }
    }
    plan->expired |= detouring && !keeps_detour;
}

/* The work is limited, so each pass starts at another agent. */
throng_status detours_review(throng_world *world, router *routes) {
    const index_list *examined = &routes->examined;
    if (examined->count == 0)
        return THRONG_OK;
    detour_pass it = {.world = world, .routes = routes, .searches = (int)ceil(SEARCH_RATE * world_sub_step(world))};
    it.checks = CHECKS_FOR_EACH * it.searches;
    size_t start = mix_bits(0, world->sub_steps) % examined->count;
    for (size_t turn = 0; turn < examined->count && it.checks > 0 && it.searches > 0 && !it.failed; turn++)
        review_walker(&it, examined->items[start + turn - (start + turn < examined->count ? 0 : examined->count)]);
    ARRAY_FREE(&world->memory, it.found);
    ARRAY_FREE(&world->memory, it.beside);
    ARRAY_FREE(&world->memory, it.path);
    tiles_free(&world->memory, &it.grid);
    return it.failed ? WORLD_OUT_OF_MEMORY(world) : THRONG_OK;
}
