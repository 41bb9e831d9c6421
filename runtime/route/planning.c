#include "runtime/route/service.h"

/* The first leg, from one cache. False if memory runs out. */
static bool find_leg(throng_world *world, route_cache *cache, plan_request *it) {
    funnel_query *query = &it->query;
    const visibility_graph *graph = route_cache_graph(world, cache, query->radius);
    if (!graph)
        return false;
    const distance_field *field = NULL;
    query->from = viewpoint_at(graph, it->at);
    leg first = {it->goal.point, NO_CORNER, vec2_distance(it->at, it->goal.point)};
    if (!it->has_point || sight_follow(graph, query->from, ivec2_of(it->goal.point), NULL, NULL) != NO_SIDE) {
        if (!(field = route_cache_field(world, cache, it->goal, query->radius, it->at, it->slot)))
            return false;
        first = distance_first_leg(field, query->from);
    }
    it->outcome = isfinite(first.length) ? PLAN_FOUND : PLAN_NO_PATH;
    it->end = first.end;
    it->last_leg = first.corner == NO_CORNER;
    it->length = first.length;
    if (it->outcome == PLAN_FOUND)
        it->way = funnel_waypoint(graph, field, first, query);
    return true;
}

/* If the goal is unreachable, plan again with all doors open, which leads the agent to the shut door. */
throng_status plans_make(throng_world *world, router *routes, plan_request *requests, size_t count) {
    for (plan_request *it = requests; it < requests + count; it++) {
        bool found = find_leg(world, &routes->present, it);
        it->shut_in = it->outcome == PLAN_NO_PATH && routes->has_shut_doors;
        if (!found || (it->shut_in && !find_leg(world, &routes->doors_open, it)))
            return WORLD_OUT_OF_MEMORY(world);
    }
    return THRONG_OK;
}
