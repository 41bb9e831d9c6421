#include "runtime/route/service.h"

const visibility_graph *graph_for_body(throng_world *world, router *routes, double radius) {
    const route_map *map = route_cache_map(world, &routes->cache, (walker_class){.radius = radius});
    return map ? map->graph : NULL;
}

static bool add_corners(memory *from, whole_way *it, const uint32_t *numbers, size_t count) {
    if (!ARRAY_RESERVE(from, it->corners, it->corners.count + count))
        return false;
    for (size_t i = 0; i < count; i++)
        it->corners.items[it->corners.count++] = numbers[i];
    return true;
}

static double length_so_far(const whole_way *it) {
    double length = 0;
    for (size_t i = 0; i < it->corners.count; i++)
        length += vec2_distance(way_point(it, i), way_point(it, i + 1));
    return length;
}

/* Goes on from the last corner, or from the start if there is none. */
static bool finish_by_field(memory *from, whole_way *it, double horizon) {
    const corner *corners = it->goal.graph->corners.items;
    double gone = length_so_far(it);
    uint32_t last = it->corners.count > 0 ? it->corners.items[it->corners.count - 1] : NO_CORNER;
    if (last != NO_CORNER && it->goal.by_corner.items[last].price == NO_PATH)
        return true;
    leg next = last == NO_CORNER ? distance_first_leg(&it->goal, it->start, NULL) : distance_next_leg(&it->goal, last);
    it->length = gone + next.length;
    it->end = next.end;
    for (uint32_t number = next.corner; number != NO_CORNER; number = it->goal.by_corner.items[number].next) {
        it->end = ivec2_metres(corners[number].at);
        if (gone > horizon)
            return true;
        gone += vec2_distance(way_point(it, it->corners.count), it->end);
        if (!ARRAY_PUSH(from, it->corners, number))
            return false;
        if (it->goal.by_corner.items[number].next == NO_CORNER)
            it->end = distance_next_leg(&it->goal, number).end;
    }
    return true;
}

static bool finish_by_search(throng_world *world, router *routes, route_map *map, whole_way *it) {
    search_query query = {&it->goal, .from = it->start,
                          .from_corner = it->corners.count > 0 ? it->corners.items[it->corners.count - 1] : NO_CORNER};
    leg last = it->corners.count > 0 ? NO_LEG : distance_last_leg(&it->goal, it->start, NULL);
    double gone = length_so_far(it);
    if (!leg_is_best(&it->goal, it->start, last)) {
        search_scratch *scratch = &routes->searches[0];
        if (!(query.guides = route_cache_landmarks(world, &routes->cache, map)) ||
            !search_reserve(&world->memory, scratch, map->graph))
            return false;
        last = search_run(scratch, &query);
        if (!add_corners(&world->memory, it, scratch->corners.items, scratch->corners.count))
            return false;
    }
    it->end = it->goal.point;
    it->length = gone + last.length;
    return true;
}

/* Takes the corners that the walker has kept. Sets the length if they are all that is needed. */
static bool start_as_kept(throng_world *world, whole_way *it, way_query query) {
    const kept_way *kept = query.goal.walker ? kept_way_of(world, query.goal.walker - 1) : NULL;
    corners_left left = {0};
    if (!kept || kept->lenient != query.lenient || !kept_way_fits(kept, query.goal) || (kept->doubted && !kept->chosen))
        return true;
    if (!kept->searched) {
        leg first = distance_kept_leg(&it->goal, it->start, kept_way_first(kept, it->goal.graph));
        return first.corner == NO_CORNER || ARRAY_PUSH(&world->memory, it->corners, first.corner);
    }
    if (!kept_way_follow(kept, &it->goal, it->start, &left))
        return true;
    if (!add_corners(&world->memory, it, left.numbers, left.count))
        return false;
    const corner *last = left.count > 0 ? &it->goal.graph->corners.items[left.numbers[left.count - 1]] : NULL;
    if (left.complete) {
        leg end = distance_last_leg(&it->goal, it->start, last);
        it->length = length_so_far(it) + end.length;
        it->end = end.end;
    } else if (last && length_so_far(it) > query.horizon) {
        it->length = vec2_distance(way_point(it, 0), way_point(it, 1)) + left.length;
        it->end = ivec2_metres(last->at);
        it->corners.count--;
    }
    return true;
}

throng_status way_find(throng_world *world, router *routes, way_query query, const whole_way **found) {
    whole_way *it = &routes->way;
    *found = it;
    route_map *map =
        route_cache_map(world, &routes->cache, (walker_class){query.radius, query.goal.group, query.lenient});
    const distance_field *field =
        map && query.goal.region ? route_cache_field(world, &routes->cache, map, query.goal.region) : NULL;
    if (!map || (query.goal.region && !field))
        return WORLD_OUT_OF_MEMORY(world);
    query.horizon = query.horizon > 0 ? query.horizon : INFINITY;
    it->goal = field ? *field : point_goal(map, query.goal.point);
    it->start = viewpoint_near(map->graph, query.from);
    it->corners.count = 0;
    it->length = INFINITY;
    bool whole = start_as_kept(world, it, query) &&
                 (isfinite(it->length) || (field ? finish_by_field(&world->memory, it, query.horizon)
                                                 : finish_by_search(world, routes, map, it)));
    return whole ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}

bool route_goal_holds(route_goal goal, throng_vec2 point) {
    return goal.region && area_contains(&((const region_state *)goal.region->state)->area, point);
}

static leg leg_of_way(const whole_way *it, size_t number, double length) {
    return (leg){way_point(it, number + 1), number < it->corners.count ? it->corners.items[number] : NO_CORNER, 0,
                 length};
}

throng_status route_advise(throng_world *world, throng_vec2 from, route_goal goal, double radius,
                           route_advice *advice) {
    router *routes;
    const whole_way *way;
    TRY(router_prepare(world, &routes));
    *advice = (route_advice){.straight = true};
    if (route_goal_holds(goal, from))
        return THRONG_OK;
    TRY(way_find(world, routes, (way_query){from, goal, radius, .horizon = 1e-3}, &way));
    turn_circle circle = {goal.point, 0};
    if (isfinite(way->length)) {
        leg first = leg_of_way(way, 0, way->length);
        circle = waypoint_of(&way->goal, first, leg_of_way(way, 1, way->length - vec2_distance(from, first.end)),
                             (funnel_query){.from = way->start, .radius = radius})
                     .circle;
    }
    *advice = (route_advice){circle_tangent(circle, from), way->length, circle.clearance == 0 && isfinite(way->length)};
    return THRONG_OK;
}

throng_status route_distances(throng_world *world, const throng_vec2 *from, size_t count, route_goal goal,
                              double radius, double *distances) {
    router *routes;
    TRY(router_prepare(world, &routes));
    route_map *map = route_cache_map(world, &routes->cache, (walker_class){radius, goal.group, false});
    if (!map)
        return WORLD_OUT_OF_MEMORY(world);
    distance_field point = point_goal(map, goal.point);
    for (size_t i = 0; i < count; i++) {
        viewpoint start = viewpoint_near(map->graph, from[i]);
        const whole_way *way;
        if (route_goal_holds(goal, from[i])) {
            distances[i] = 0;
        } else if (!goal.region && leg_is_best(&point, start, distance_last_leg(&point, start, NULL))) {
            distances[i] = vec2_distance(from[i], goal.point);
        } else if (!goal.region && count >= LEAST_FOR_A_FIELD) {
            const distance_field *field = route_cache_point_field(world, &routes->cache, map, goal.point);
            if (!field)
                return WORLD_OUT_OF_MEMORY(world);
            distances[i] = distance_first_leg(field, start, NULL).length;
        } else {
            TRY(way_find(world, routes, (way_query){from[i], goal, radius, .horizon = 1e-3}, &way));
            distances[i] = way->length;
        }
    }
    return THRONG_OK;
}
