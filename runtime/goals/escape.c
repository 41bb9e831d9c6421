/* The way out of danger is the cheapest path to anywhere that is far enough from the threat, where a metre costs more
 * the nearer to the threat it lies. A* goes through the corners of the visibility graph. From each it tries straight
 * runs, which go on along the wall that they meet; those find the ends of corridors and the corners of rooms.
 * A search for a vacant place has more runs instead, which end at a wall or at somebody who stands. */
#include "runtime/goals/escape.h"

#include "runtime/route/service.h"

#define DREAD 16.0        /* m²: a metre at the distance d costs 1 + DREAD / (d + DREAD_CORE)². */
#define DREAD_CORE 0.5    /* m */
#define SHORTEST_PACE 0.5 /* m between the samples of a run. */
#define CAREFUL_PACE 0.15 /* m between them beside somebody who stands. */
#define WALL_ROOM 0.15    /* m between a body and the wall at the end of a run. */
#define OVERSHOOT 1.5     /* m past safety, so that it does not brake before. */
#define BERTH 3.0         /* m at which it passes a threat, where there is room. */
#define EFFORT 0.25       /* Without a way out: the metres from the threat that a cost of 1 must gain. */
#define LONGEST_RUN 400.0 /* m */

enum { RUNS = 16, RUNS_AMONG_OTHERS = 48, MOST_CORNERS = 256 };

double threat_distance(threat it, throng_vec2 from, throng_vec2 *nearest) {
    *nearest = it.point;
    if (!it.region)
        return vec2_distance(from, it.point);
    double least = INFINITY;
    for (size_t e = 0; e < it.region->edges.count; e++) {
        throng_vec2 point = edge_nearest(it.region->edges.items[e], from), apart = vec2_sub(point, from);
        *nearest = vec2_dot(apart, apart) < least ? point : *nearest;
        least = lesser(least, vec2_dot(apart, apart));
    }
    return area_contains(it.region, from) ? -sqrt(least) : sqrt(least);
}

/* Where a path ends. */
typedef struct refuge {
    throng_vec2 at;
    throng_vec2 bend; /* Where its last run met a wall, or else its end. */
    uint32_t corner;  /* Its last, or NO_CORNER. */
    double cost, distance;
    double gap; /* To those who stand, if they count. */
} refuge;

typedef struct flight {
    throng_world *world;
    escape_scratch *scratch;
    const visibility_graph *graph; /* NULL without walls. */
    threat threat;
    const bystanders *others;
    throng_vec2 start, sidestep;
    double safe, room;
    refuge best, furthest; /* In safety, and short of it. */
    bool failed;
} flight;

static double distance_at(const flight *it, throng_vec2 point) {
    return threat_distance(it->threat, point, &(throng_vec2){0});
}

static throng_vec2 way_out(const flight *it, throng_vec2 point) {
    throng_vec2 nearest;
    double distance = threat_distance(it->threat, point, &nearest);
    return fabs(distance) > 1e-6 ? vec2_scale(vec2_sub(point, nearest), 1 / distance) : it->sidestep;
}

static double gap_at(const flight *it, throng_vec2 point) {
    return it->others ? it->others->gap(it->others->context, point) - it->others->margin : INFINITY;
}

static bool is_refuge(const flight *it, const refuge *path) {
    return path->distance >= it->safe && path->gap >= ELBOW_ROOM;
}

/* Goes `length` metres, or until it is in a refuge. False if somebody stands in the way. */
static bool advance(const flight *it, refuge *path, throng_vec2 direction, double length) {
    throng_vec2 from = path->at;
    for (double gone = 0; gone < length && !is_refuge(it, path);) {
        double pace = lesser(fabs(path->distance) / 2, it->safe - path->distance);
        pace = lesser(greater(pace, greater(SHORTEST_PACE, gone / 16)), length - gone);
        pace = lesser(pace, greater(path->gap, CAREFUL_PACE));
        gone += pace;
        path->at = vec2_step(from, direction, gone);
        double distance = distance_at(it, path->at), near = greater((distance + path->distance) / 2, 0) + DREAD_CORE;
        path->cost += pace * (1 + DREAD / (near * near));
        path->distance = distance;
        double gap = gap_at(it, path->at);
        if (gap < lesser(path->gap, 0))
            return false;
        path->gap = gap;
    }
    return true;
}

static double worth(const refuge *path) {
    return path->distance - EFFORT * path->cost;
}

static void offer(flight *it, refuge path) {
    if (is_refuge(it, &path) && path.cost < it->best.cost)
        it->best = path;
    else if (path.distance < it->safe && worth(&path) > worth(&it->furthest))
        it->furthest = path;
}

/* How far the body can go, and the direction of the wall that stops it. */
static double free_length(const flight *it, throng_vec2 from, throng_vec2 direction, double range, throng_vec2 *wall) {
    *wall = (throng_vec2){0, 0};
    if (!it->graph)
        return range;
    viewpoint eye = viewpoint_at(it->graph, from);
    ivec2 to = ivec2_of(vec2_step(from, direction, range));
    uint32_t side = sight_follow(it->graph, eye, to, NULL, NULL);
    if (side == NO_SIDE)
        return range;
    throng_vec2 first = ivec2_metres(it->graph->portals.items[side].start);
    throng_vec2 along = vec2_sub(ivec2_metres(it->graph->portals.items[side_next(side)].start), first);
    *wall = vec2_scale(along, 1 / vec2_length(along));
    double closing = -vec2_cross(*wall, direction), gap = vec2_cross(*wall, vec2_sub(from, first));
    return closing > 0 ? clamp((gap - it->room) / closing, 0, range) : 0;
}

/* It goes on past the first vacant place, which leaves that to those who come later. */
static void try_run_among_others(flight *it, refuge path, throng_vec2 direction) {
    throng_vec2 wall, from = path.at;
    double length = free_length(it, from, direction, lesser(2 * it->safe + fabs(path.distance), LONGEST_RUN), &wall);
    if (!advance(it, &path, direction, length) || !is_refuge(it, &path))
        return;
    double further = lesser(length - vec2_distance(from, path.at), OVERSHOOT);
    for (int paces = (int)(further / CAREFUL_PACE); paces > 0; paces--) {
        throng_vec2 next = vec2_step(path.at, direction, CAREFUL_PACE);
        if (distance_at(it, next) < it->safe || gap_at(it, next) < ELBOW_ROOM)
            break;
        path.at = next;
    }
    path.bend = path.at;
    offer(it, path);
}

/* Returns whether it came to safety without meeting a wall. */
static bool try_run(flight *it, refuge path, throng_vec2 direction) {
    double range = lesser(2 * it->safe + fabs(path.distance) + OVERSHOOT, LONGEST_RUN);
    for (int part = 0; part < 2; part++) {
        throng_vec2 wall, from = path.at;
        double length = free_length(it, from, direction, range, &wall);
        advance(it, &path, direction, length);
        if (path.distance >= it->safe || length == range) {
            path.at = vec2_step(from, direction, lesser(vec2_distance(from, path.at) + OVERSHOOT, length));
            path.bend = part == 0 ? path.at : path.bend;
            if (length == range && path.distance < it->safe && range == LONGEST_RUN) { /* It will get there. */
                path.cost += it->safe - path.distance;
                path.distance = it->safe;
            }
            offer(it, path);
            return part == 0 && path.distance >= it->safe;
        }
        path.bend = part == 0 ? path.at : path.bend;
        offer(it, path);
        direction = vec2_scale(wall, vec2_dot(wall, direction) < 0 ? -1 : 1);
    }
    return false;
}

/* Returns whether the run straight away from the threat is free, which no other can beat. */
static bool try_runs(flight *it, refuge path) {
    throng_vec2 away = way_out(it, path.at);
    int runs = it->others ? RUNS_AMONG_OTHERS : RUNS;
    if (!it->others && try_run(it, path, away))
        return true;
    for (int run = it->others ? 0 : 1; run < runs; run++) {
        throng_vec2 turn = repeatable_direction((double)run / runs);
        throng_vec2 direction = {away.x * turn.x - away.y * turn.y, away.x * turn.y + away.y * turn.x};
        if (it->others)
            try_run_among_others(it, path, direction);
        else
            try_run(it, path, direction);
    }
    return false;
}

/* Where a body passes the corner. */
static throng_vec2 beside_corner(const flight *it, uint32_t number) {
    const corner *at = &it->graph->corners.items[number];
    return vec2_step(ivec2_metres(at->at), corner_outwards(at), lesser(it->room, at->width / 2));
}

/* Of any path that goes on from this one. */
static double least_cost(const flight *it, const refuge *path) {
    return path->cost + greater(it->safe - path->distance, 0);
}

static void reach_corner(flight *it, refuge path, uint32_t number) {
    if (it->graph->corners.items[number].kind != CORNER_OF_WALL)
        return;
    escape_node *node = &it->scratch->nodes.items[number];
    bool known = node->search == it->scratch->searches;
    throng_vec2 end = beside_corner(it, number), along = vec2_sub(end, path.at);
    double length = vec2_length(along) + 1e-9;
    if (known && node->cost <= path.cost + length)
        return;
    if (!advance(it, &path, vec2_scale(along, 1 / length), length))
        return;
    if (is_refuge(it, &path)) {
        path.at = path.bend = it->others ? path.at : end;
        offer(it, path);
    } else if (!known || path.cost < node->cost) {
        *node = (escape_node){path.cost, path.corner, it->scratch->searches};
        it->failed |=
            !min_heap_push(&it->world->memory, &it->scratch->heap, (heap_entry){least_cost(it, &path), number});
    }
}

static refuge at_start(const flight *it) {
    return (refuge){it->start, it->start, NO_CORNER, 0, distance_at(it, it->start), gap_at(it, it->start)};
}

static void see_corner(void *context, uint32_t number) {
    reach_corner(context, at_start(context), number);
}

/* By rank, since the graph has them in no set order. */
static void follow_links(flight *it, refuge path) {
    const corner *corners = it->graph->corners.items, *from = &corners[path.corner];
    packed_heap *order = &it->scratch->links;
    for (const corner_link *link = &it->graph->links.items[from->links], *end = link + from->link_count; link < end;
         link++)
        it->failed |= !packed_heap_push(&it->world->memory, order, heap_pack(corners[link->corner].rank, link->corner));
    while (order->count > 0)
        reach_corner(it, path, heap_packed_item(packed_heap_pop(order)));
}

static void search_corners(flight *it) {
    escape_scratch *scratch = it->scratch;
    while (scratch->nodes.count < it->graph->corners.count && !it->failed)
        it->failed = !ARRAY_PUSH(&it->world->memory, scratch->nodes, (escape_node){0});
    if (it->failed)
        return;
    scratch->searches++;
    scratch->heap.count = 0;
    sight_look_around(it->graph, viewpoint_at(it->graph, it->start), ANY_DEPTH, see_corner, it);
    for (int visited = 0; scratch->heap.count > 0 && visited < MOST_CORNERS;) {
        heap_entry next = min_heap_pop(&scratch->heap);
        throng_vec2 at = beside_corner(it, next.item);
        refuge path = {at, at, next.item, scratch->nodes.items[next.item].cost, distance_at(it, at), gap_at(it, at)};
        if (next.key >= it->best.cost)
            return;
        if (next.key > least_cost(it, &path) + 1e-6)
            continue;
        visited++;
        if (try_runs(it, path))
            continue;
        follow_links(it, path);
    }
}

/* The router takes the shortest way to an aim, which further on may be the one past the threat. So the aim is the
 * second point of the path, and `first` the first. */
static throng_vec2 second_point(const flight *it, refuge path, throng_vec2 *first) {
    throng_vec2 second = path.at;
    *first = path.bend;
    for (uint32_t number = path.corner; it->graph && number != NO_CORNER;
         number = it->scratch->nodes.items[number].before) {
        second = *first;
        *first = beside_corner(it, number);
    }
    return second;
}

/* A first leg that passes close by the threat bends round it, on the side that has more room. */
static throng_vec2 with_berth(const flight *it, throng_vec2 first, throng_vec2 point) {
    throng_vec2 centre = it->threat.point, along = vec2_sub(first, it->start), wall;
    double length = vec2_length(along);
    if (it->threat.region || length < SHORTEST_PACE)
        return point;
    along = vec2_scale(along, 1 / length);
    double ahead = vec2_dot(vec2_sub(centre, it->start), along), aside = vec2_cross(along, vec2_sub(it->start, centre));
    if (ahead < SHORTEST_PACE || ahead > length || fabs(aside) > 0.8 * BERTH)
        return point;
    throng_vec2 abreast = vec2_step(it->start, along, ahead), left = {-along.y, along.x};
    double to_left = free_length(it, abreast, left, BERTH - aside, &wall);
    double to_right = free_length(it, abreast, vec2_scale(left, -1), BERTH + aside, &wall);
    double lean = aside / 4; /* It holds to the side that it is on. */
    return vec2_step(abreast, left, aside + to_left + lean >= to_right - aside - lean ? to_left : -to_right);
}

throng_status escape_plan(throng_world *world, escape_scratch *scratch, uint32_t index, threat from, double safe,
                          const bystanders *others, escape *plan) {
    const crowd *all = &world->crowd;
    const throng_body *body = agent_body(all, index);
    flight it = {.world = world,
                 .scratch = scratch,
                 .threat = from,
                 .others = others,
                 .start = agent_position(all, index),
                 .sidestep = {agent_gaze(all, index)->x, agent_gaze(all, index)->y},
                 .safe = safe,
                 .room = body->radius + WALL_ROOM,
                 .best.cost = INFINITY};
    if (ground_of(world)->walls.count > 0 && !(body->flags & FLAG_FLYING)) {
        router *routes;
        TRY(router_prepare(world, &routes));
        const route_map *map =
            route_cache_map(world, &routes->cache, (walker_class){body->radius, agent_tag(all, index)->group, false});
        if (!map)
            return WORLD_OUT_OF_MEMORY(world);
        it.graph = map->graph;
    }
    it.furthest = at_start(&it);
    if (!try_runs(&it, at_start(&it)) && it.graph)
        search_corners(&it);
    if (it.failed)
        return WORLD_OUT_OF_MEMORY(world);
    plan->trapped = isinf(it.best.cost);
    plan->distance = plan->trapped ? it.furthest.distance : it.best.distance;
    throng_vec2 first, second = second_point(&it, plan->trapped ? it.furthest : it.best, &first);
    plan->aim = with_berth(&it, first, second);
    return THRONG_OK;
}
