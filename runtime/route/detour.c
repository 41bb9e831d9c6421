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
#define BIN_SIZE 2.0      /* m */
#define DETOUR_TIME 1.6   /* s for which a detour holds unless it is renewed. */

enum {
    MOST_SEARCHES = 48,      /* In one crowd sample. */
    PAUSE_AFTER_FAILING = 3, /* Crowd samples. */
    TILES_ACROSS = 160,
    COARSE_BINS = 1 << 14,
};

typedef struct stander {
    throng_vec2 at;
    double radius;
    uint32_t index, next; /* The next in its bin, plus 1. */
    bool tight;           /* Another, or a wall, is too close for anybody to pass between. */
} stander;

typedef struct detour_pass {
    throng_world *world;
    router *routes;
    ARRAY(stander) standers;
    uint32_t *bins, mask;
    ARRAY(const stander *) found;
    bool *nearby; /* By coarse bin: there may be a stander within a walker's look ahead. */
    tiles grid;
    point_list path;
    bool failed;
} detour_pass;

static bool is_standing(const crowd *all, uint32_t index) {
    uint32_t flags = agent_body(all, index)->flags;
    return !(flags & (FLAG_GONE | FLAG_FLYING | FLAG_GHOST | FLAG_GIVEN)) &&
           (flags & FLAG_ARRIVED || agent_aim(all, index)->speed == 0 ||
            (!(flags & FLAG_POINT) && agent_tag(all, index)->target == 0));
}

static int bin_along(double coordinate) {
    return (int)floor(clamp(coordinate, -1e6, 1e6) / BIN_SIZE);
}

static uint32_t *bin_at(const detour_pass *it, int column, int row) {
    return &it->bins[((uint32_t)row * 40503u + (uint32_t)column) & it->mask];
}

static bool *nearby_at(const detour_pass *it, throng_vec2 point) {
    point = vec2_scale(point, BIN_SIZE / REJOIN_DISTANCE);
    return &it->nearby[((uint32_t)bin_along(point.y) * 40503u + (uint32_t)bin_along(point.x)) % COARSE_BINS];
}

/* Lists those whose centres lie in the box. */
static void find_standers(detour_pass *it, throng_box box) {
    it->found.count = 0;
    for (int row = bin_along(box.min.y); row <= bin_along(box.max.y); row++) {
        for (int column = bin_along(box.min.x); column <= bin_along(box.max.x); column++) {
            for (uint32_t next = *bin_at(it, column, row); next; next = it->standers.items[next - 1].next) {
                const stander *one = &it->standers.items[next - 1];
                if (box_holds(box, one->at) && bin_along(one->at.x) == column && bin_along(one->at.y) == row)
                    it->failed |= !ARRAY_PUSH(&it->world->memory, it->found, one);
            }
        }
    }
}

static void sort_standers(detour_pass *it, double walker_radius) {
    it->mask = UINT32_MAX >> __builtin_clz(2 * (uint32_t)it->standers.count);
    it->bins = memory_new(&it->world->memory, (size_t)it->mask + 1, sizeof *it->bins);
    it->nearby = memory_new(&it->world->memory, COARSE_BINS, sizeof *it->nearby);
    it->failed |= !it->bins || !it->nearby;
    for (uint32_t s = 0; !it->failed && s < it->standers.count; s++) {
        uint32_t *bin = bin_at(it, bin_along(it->standers.items[s].at.x), bin_along(it->standers.items[s].at.y));
        it->standers.items[s].next = *bin;
        *bin = s + 1;
    }
    double gap = 2 * (walker_radius + PASSING_ROOM);
    for (stander *one = it->standers.items; !it->failed && one < it->standers.items + it->standers.count; one++) {
        find_standers(it,
                      box_grown((throng_box){one->at, one->at}, one->radius + gap + it->world->crowd.largest_radius));
        for (size_t f = 0; f < it->found.count && !one->tight; f++)
            one->tight = it->found.items[f] != one && vec2_distance(it->found.items[f]->at, one->at) <
                                                          one->radius + it->found.items[f]->radius + gap;
        one->tight = one->tight || !ground_is_free(ground_of(it->world), one->at, one->radius + gap);
        for (int row = -1; row <= 1; row++)
            for (int column = -1; column <= 1; column++)
                *nearby_at(it, vec2_step(one->at, (throng_vec2){column, row}, REJOIN_DISTANCE)) = true;
    }
}

/* A walker does not go round those who have arrived at its own goal. */
static bool shares_goal(const crowd *all, uint32_t walker, const stander *other) {
    if (agent_tag(all, walker)->target != 0)
        return agent_tag(all, walker)->target == agent_tag(all, other->index)->target &&
               vec2_distance(aim_point(all, walker), other->at) < SAME_SPOT;
    double near = agent_body(all, walker)->radius;
    return vec2_distance(aim_point(all, walker), other->at) < near + other->radius ||
           (agent_body(all, other->index)->flags & FLAG_POINT &&
            vec2_distance(aim_point(all, walker), aim_point(all, other->index)) < near);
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
        const stander *other = it->found.items[f];
        bool touching = held_up && vec2_distance(other->at, agent_position(all, walker)) < 2 * (radius + other->radius);
        if ((other->tight || touching) && vec2_dot(vec2_sub(other->at, line.from), vec2_sub(line.to, line.from)) > 0 &&
            edge_distance(line, other->at) < radius + other->radius && !shares_goal(all, walker, other))
            return true;
    }
    return false;
}

/* Follows the walker's route to where it would rejoin it. Returns whether standing people bar the first part. */
static bool is_route_blocked(detour_pass *it, uint32_t walker, double notice, throng_vec2 *rejoin) {
    throng_world *world = it->world;
    throng_vec2 at = agent_position(&world->crowd, walker);
    const distance_field *field = NULL;
    leg next = {straight_goal(world, walker), NO_CORNER, 0};
    const agent_route *plan = agent_route_of(world, walker);
    if (ways_may_bend(world) && (plan->mode != ROUTE_STRAIGHT || !agent_route_fits(world, plan, walker))) {
        field = route_cache_field(world, &it->routes->present, goal_of_agent(world, walker),
                                  agent_body(&world->crowd, walker)->radius, at, plan->id);
        it->failed |= !field;
        if (!field || isinf((next = distance_first_leg(field, viewpoint_at(field->graph, at))).length))
            return false;
    }
    bool blocked = false;
    for (double gone = 0;; at = next.end, next = distance_next_leg(field, next.corner)) {
        double length = vec2_distance(at, next.end) + 1e-9;
        throng_vec2 along = vec2_sub(next.end, at);
        blocked = blocked || (gone < notice &&
                              is_blocked(it, walker,
                                         (edge){at, vec2_step(at, along, lesser((notice - gone) / length, 1)), false}));
        *rejoin = vec2_step(at, along, lesser((REJOIN_DISTANCE - gone) / length, 1));
        gone += length;
        if (gone >= REJOIN_DISTANCE || next.corner == NO_CORNER)
            return blocked;
    }
}

static void mark_standers(detour_pass *it, uint32_t walker) {
    tiles *grid = &it->grid;
    const tiles_frame *frame = &grid->frame;
    find_standers(it, (throng_box){frame->corner,
                                   vec2_step(frame->corner, (throng_vec2){frame->columns, frame->rows}, frame->pitch)});
    for (size_t f = 0; f < it->found.count; f++) {
        const stander *other = it->found.items[f];
        double reach = shares_goal(&it->world->crowd, walker, other) ? 0 : other->radius + frame->radius + PASSING_ROOM;
        uint32_t low = tile_under(grid, vec2_sub(other->at, (throng_vec2){reach, reach}));
        uint32_t high = tile_under(grid, vec2_add(other->at, (throng_vec2){reach, reach})),
                 columns = (uint32_t)frame->columns;
        for (uint32_t row = low / columns; row <= high / columns; row++)
            for (uint32_t number = row * columns + low % columns; number <= row * columns + high % columns; number++)
                grid->items[number].occupied |= vec2_distance(tile_centre(grid, number), other->at) < reach;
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
    const visibility_graph *graph = route_cache_graph(world, &it->routes->present, radius);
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
    agent_body(&world->crowd, walker)->flags &= ~((uint32_t)CROWDED_MOST << CROWDED_SHIFT);
    return true;
}

static bool avoids_others(const throng_world *world, uint32_t index) {
    const throng_group_options *group = world->objects.items[agent_tag(&world->crowd, index)->group].options;
    return is_routed(world, index) && group->solid && group->avoid != THRONG_AVOID_NONE &&
           agent_aim(&world->crowd, index)->speed > 0;
}

/* The number of searches is limited, so each pass starts at another agent. The order is by slot, which no engine
 * changes. */
static throng_status review_walkers(detour_pass *it) {
    throng_world *world = it->world;
    TRY(column_use(world, COLUMN_ROUTE));
    TRY(crowd_locate(world));
    TRY(crowd_read(world, PLANE_BIT(PLANE_WISH)));
    TRY(crowd_write(world, PLANE_BIT(PLANE_BODY)));
    const crowd *all = &world->crowd;
    size_t start = mix_bits(0, world->sub_steps) % all->slots.count, searches = 0;
    for (size_t turn = 0; turn < all->slots.count && searches < MOST_SEARCHES && !it->failed; turn++) {
        const agent_slot *slot = &all->slots.items[(start + turn) % all->slots.count];
        if (!slot->id || !*nearby_at(it, agent_position(all, slot->index)) || !avoids_others(world, slot->index))
            continue;
        agent_route *plan = agent_route_of(world, slot->index);
        bool detouring = plan->mode == ROUTE_DETOUR;
        throng_vec2 rejoin;
        bool keeps_detour = plan->detour_pause > 0;
        if (plan->detour_pause > 0) {
            plan->detour_pause--;
        } else if (agent_wish(all, slot->index)->stalled < GIVE_UP_TIME &&
                   is_route_blocked(it, slot->index, detouring ? REJOIN_DISTANCE : NOTICE_DISTANCE, &rejoin)) {
            keeps_detour = search(it, slot->index, rejoin);
            plan->detour_pause = keeps_detour ? 0 : PAUSE_AFTER_FAILING;
            searches++;
        }
        if (detouring && !keeps_detour)
            plan->replan_at = (uint32_t)world->sub_steps;
        it->routes->steering |= plan->mode == ROUTE_DETOUR || searches == MOST_SEARCHES;
    }
    return THRONG_OK;
}

throng_status detours_review(throng_world *world, router *routes, bool *in_the_way) {
    const crowd *all = &world->crowd;
    detour_pass it = {.world = world, .routes = routes};
    double walker_radius = 0;
    for (uint32_t i = 0; i < all->store.count && !it.failed; i++) {
        if (is_standing(all, i))
            it.failed = !ARRAY_PUSH(&world->memory, it.standers,
                                    (stander){agent_position(all, i), agent_body(all, i)->radius, i, 0, false});
        else if (agent_body(all, i)->radius > walker_radius && avoids_others(world, i))
            walker_radius = agent_body(all, i)->radius;
    }
    *in_the_way = it.standers.count > 0 && walker_radius > 0;
    if (*in_the_way)
        sort_standers(&it, walker_radius);
    throng_status status = *in_the_way && !it.failed ? review_walkers(&it) : THRONG_OK;
    ARRAY_FREE(&world->memory, it.standers);
    ARRAY_FREE(&world->memory, it.found);
    ARRAY_FREE(&world->memory, it.path);
    memory_free(&world->memory, it.bins);
    memory_free(&world->memory, it.nearby);
    tiles_free(&world->memory, &it.grid);
    return it.failed ? WORLD_OUT_OF_MEMORY(world) : status;
}
