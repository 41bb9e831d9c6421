/* The routing service: its part in a step and in a snapshot, and the answers that it gives other features. */
#include "runtime/route/service.h"

#include "runtime/field/field.h"

#include <string.h>

#define REPLAN_WINDOW 0.4 /* s over which the crowd's plans are renewed after the walls change, to spread the cost. */

_Static_assert(sizeof(agent_route) == 64, "an agent's route is one cache line");

static uint64_t hash_edges(uint64_t hash, const edge_list *walls) {
    for (size_t e = 0; e < walls->count; e++) {
        ivec2 from = ivec2_of(walls->items[e].from), to = ivec2_of(walls->items[e].to);
        hash = mix_bits(hash, (uint64_t)(uint32_t)from.x << 32 | (uint32_t)from.y);
        hash = mix_bits(hash, (uint64_t)(uint32_t)to.x << 32 | (uint32_t)to.y);
    }
    return hash;
}

throng_status router_prepare(throng_world *world, router **routes) {
    router *it = *routes = world_service(world, &route_service);
    TRY(ground_prepare(ground_of(world)));
    if (it->prepared && it->ground_revision == ground_of(world)->revision)
        return THRONG_OK;
    it->doors_open.doors_open = true;
    route_cache_clear(&world->memory, &it->present);
    route_cache_clear(&world->memory, &it->doors_open);
    tiles_free(&world->memory, &it->grid);
    const wall_index *walls = &ground_of(world)->walls;
    it->present_hash = 0;
    for (const wall_set *set = walls->sets.items; set < walls->sets.items + walls->sets.count; set++)
        it->present_hash = set->standing ? hash_edges(it->present_hash, &set->area.edges) : it->present_hash;
    it->has_shut_doors = false;
    for (size_t i = 1; i < world->objects.count; i++) {
        throng_vec2 offset;
        it->has_shut_doors |=
            world->objects.items[i].kind == &door_kind && still_shape(&world->objects.items[i], &offset);
    }
    it->ground_revision = ground_of(world)->revision;
    it->prepared = true;
    return THRONG_OK;
}

/* Reads only the slots, so that a crowd which follows fields stays on its device. */
static bool anybody_may_need_a_route(const throng_world *world) {
    for (size_t slot = 0; slot < world->crowd.slots.count; slot++) {
        const agent_slot *it = &world->crowd.slots.items[slot];
        if (it->id && world->objects.items[it->leader].kind != &field_kind)
            return true;
    }
    return false;
}

static throng_status route_intend(throng_world *world, object *service, double dt) {
    (void)service, (void)dt;
    if (!anybody_may_need_a_route(world))
        return THRONG_OK;
    router *routes;
    TRY(router_prepare(world, &routes));
    bool walls_changed = routes->walls_hash != routes->present_hash;
    uint32_t spread = sub_steps_in(world, REPLAN_WINDOW);
    agent_route *agent_routes = agent_routes_of(world);
    for (size_t slot = 0; walls_changed && agent_routes && slot < world->crowd.slots.count; slot++)
        if (agent_routes[slot].id)
            agent_routes[slot].replan_at = (uint32_t)world->sub_steps + agent_routes[slot].id % spread;
    routes->walls_hash = routes->present_hash;
    TRY(exits_assign(world, routes));
    TRY(overflow_settle(world));
    bool sampled = world->sub_steps >= routes->sampling_due;
    if (sampled)
        TRY(crowd_sampling_run(world, routes));
    if (walls_changed)
        turns_end(world);
    TRY(progress_review(world, routes, sampled));
    if (ways_may_bend(world) || routes->steering) {
        TRY(column_use(world, COLUMN_ROUTE));
        TRY(agent_routes_steer(world, routes));
    }
    return turns_steer(world);
}

void archive_floats(archive *stream, float *values, size_t count) {
    archive_values(stream, values, count, sizeof *values);
    for (size_t i = 0; i < count; i++)
        archive_require(stream, fabsf(values[i]) < 1e12f);
}

static void archive_agent_route(throng_world *world, archive *stream, void *row, uint32_t version) {
    agent_route *it = row;
    ARCHIVE(stream, it->id);
    if (it->id == 0)
        return;
    ARCHIVE(stream, it->target);
    ARCHIVE(stream, it->replan_at);
    ARCHIVE(stream, it->chosen_by);
    float *pairs[] = {it->goal, it->centre, it->beyond, it->start},
          *singles[] = {&it->clearance, &it->replan_distance, &it->distance_after};
    for (size_t i = 0; i < COUNT_OF(pairs); i++)
        archive_floats(stream, pairs[i], 2);
    for (size_t i = 0; i < COUNT_OF(singles); i++)
        archive_floats(stream, singles[i], 1);
    enum { SHUT_IN = 128 };
    uint8_t mode = (uint8_t)(it->mode | (it->shut_in ? SHUT_IN : 0));
    ARCHIVE(stream, mode);
    uint8_t pause = it->detour_pause, beside = (uint8_t)(it->crowd_left << 4 | it->crowd_right);
    ARCHIVE(stream, pause);
    ARCHIVE(stream, it->spread);
    ARCHIVE(stream, it->pace);
    if (version >= 2)
        ARCHIVE(stream, beside);
    it->detour_pause = pause;
    it->crowd_left = beside >> 4;
    it->crowd_right = beside & MOST_SQUARES;
    it->shut_in = mode & SHUT_IN;
    mode %= SHUT_IN;
    archive_require(stream, mode < ROUTE_MODES && it->chosen_by < world->objects.count);
    it->mode = mode;
}

const column_type route_column = {
    .name = "route", .size = sizeof(agent_route), .archive = archive_agent_route, .version = 2};

/* Version 1 of the service had the routes, by slot, with those of agents who were gone. */
static void load_version_1(throng_world *world, archive *stream) {
    size_t count = 0;
    archive_count(stream, &count, sizeof(uint32_t));
    archive_allocated(stream, count == 0 || column_use(world, COLUMN_ROUTE) == THRONG_OK);
    for (uint32_t slot = 0; slot < count && stream->status == THRONG_OK; slot++) {
        agent_route loaded = {0};
        archive_agent_route(world, stream, &loaded, 1);
        if (throng_agent_alive(world, (throng_agent){slot, loaded.id}))
            agent_routes_of(world)[slot] = loaded;
    }
}

static void route_archive(throng_world *world, object *service, archive *stream, uint32_t version) {
    router *routes = service->state;
    ARCHIVE(stream, routes->walls_hash);
    ARCHIVE(stream, routes->sampling_due);
    archive_bool(stream, &routes->steering);
    if (version >= 3)
        ARCHIVE(stream, routes->usual_spread);
    if (stream->loading && version < 2)
        load_version_1(world, stream);
}

static void route_release(throng_world *world, object *service) {
    router *routes = service->state;
    ARRAY_FREE(&world->memory, routes->answer);
    ARRAY_FREE(&world->memory, routes->exits_objects);
    tiles_free(&world->memory, &routes->grid);
    route_cache_clear(&world->memory, &routes->present);
    route_cache_clear(&world->memory, &routes->doors_open);
}

const kind route_service = {
    .schema = {.name = "route"},
    .state_size = sizeof(router),
    .version = 3,
    .relist = exits_list,
    .on_remove = exits_on_remove,
    .regrouped = exits_on_regroup,
    .release = route_release,
    .archive = route_archive,
    .intend = route_intend,
};

bool route_goal_holds(route_goal goal, throng_vec2 point) {
    return goal.region && area_contains(&((const region_state *)goal.region->state)->area, point);
}

throng_status route_advise(throng_world *world, throng_vec2 from, route_goal goal, double radius,
                           route_advice *advice) {
    router *routes;
    TRY(router_prepare(world, &routes));
    *advice = (route_advice){.straight = true};
    if (route_goal_holds(goal, from))
        return THRONG_OK;
    const visibility_graph *graph = route_cache_graph(world, &routes->present, radius);
    if (!graph)
        return WORLD_OUT_OF_MEMORY(world);
    funnel_query query = {.from = viewpoint_at(graph, from), .radius = radius};
    leg first = {goal.point, NO_CORNER, vec2_distance(from, goal.point)};
    const distance_field *field = NULL;
    if (goal.region || sight_follow(graph, query.from, ivec2_of(goal.point), NULL, NULL) != NO_SIDE) {
        if (!(field = route_cache_field(world, &routes->present, goal, radius, from, query.from.triangle)))
            return WORLD_OUT_OF_MEMORY(world);
        first = distance_first_leg(field, query.from);
    }
    turn_circle circle =
        isinf(first.length) ? (turn_circle){first.end, 0} : funnel_waypoint(graph, field, first, &query).circle;
    *advice =
        (route_advice){circle_tangent(circle, from), first.length, circle.clearance == 0 && isfinite(first.length)};
    return THRONG_OK;
}

throng_status route_distances(throng_world *world, const throng_vec2 *from, size_t count, route_goal goal,
                              double radius, double *distances) {
    router *routes;
    TRY(router_prepare(world, &routes));
    const visibility_graph *graph = route_cache_graph(world, &routes->present, radius);
    const distance_field *field = NULL;
    for (size_t i = 0; graph && i < count; i++) {
        viewpoint start = viewpoint_at(graph, from[i]);
        if (!goal.region && sight_follow(graph, start, ivec2_of(goal.point), NULL, NULL) == NO_SIDE)
            distances[i] = vec2_distance(from[i], goal.point);
        else if (route_goal_holds(goal, from[i]))
            distances[i] = 0;
        else if (field || (field = route_cache_whole_field(world, &routes->present, goal, radius)))
            distances[i] = distance_first_leg(field, start).length;
        else
            return WORLD_OUT_OF_MEMORY(world);
    }
    return graph ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}
