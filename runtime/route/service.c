/* The routing service: its part in a step and in a snapshot, and the answers that it gives other features. */
#include "runtime/route/service.h"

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

/* Whoever is redirected by one part is examined before the next. */
static throng_status examine_again(throng_world *world, router *routes) {
    if (world->crowd.redirected.count == 0)
        return THRONG_OK;
    TRY(reports_list(world, routes));
    reports_examine(world, routes);
    return THRONG_OK;
}

static throng_status route_intend(throng_world *world, object *service, double dt) {
    (void)dt;
    router *routes = service->state;
    TRY(reports_begin(world, routes, &routes->in_use));
    if (!routes->in_use)
        return THRONG_OK;
    TRY(router_prepare(world, &routes));
    if (routes->walls_hash != routes->present_hash) {
        for (uint32_t slot = 0; slot < world->crowd.slots.count; slot++)
            agent_route_expire(world, slot);
        turns_end(world);
    }
    routes->walls_hash = routes->present_hash;
    TRY(reports_list(world, routes));
    TRY(exits_assign(world, routes, &routes->examined));
    if (world->crowd.redirected.count > 0)
        TRY(reports_list(world, routes));
    TRY(crowd_sample_newcomers(world, routes));
    reports_examine(world, routes);
    TRY(overflow_settle(world));
    TRY(progress_review(world, routes));
    TRY(examine_again(world, routes));
    TRY(replanning_run(world, routes));
    TRY(parties_pace(world, routes));
    TRY(detours_review(world, routes));
    reports_end(world, routes);
    reports_advance_beats(world, routes);
    return turns_steer(world);
}

static void archive_redirected(throng_world *world, archive *stream) {
    crowd *all = &world->crowd;
    size_t count = all->redirected.count;
    archive_count(stream, &count, sizeof(uint32_t));
    for (uint32_t slot = 0; count > 0 && stream->status == THRONG_OK; count--, slot++) {
        slot = stream->loading ? 0 : bit_set_next(&all->redirected, slot);
        ARCHIVE(stream, slot);
        if (archive_require(stream, slot < all->slots.count && all->slots.items[slot].id))
            bit_set_add(&all->redirected, slot);
    }
}

static void load_before_version_4(throng_world *world, router *routes, archive *stream, uint32_t version) {
    uint64_t sampling_due = 0;
    uint8_t usual_spread = 0;
    ARCHIVE(stream, sampling_due);
    archive_bool(stream, &(bool){false});
    if (version >= 3)
        ARCHIVE(stream, usual_spread);
    routes->usual_spread = usual_spread;
    if (version < 2)
        agent_routes_load_version_1(world, stream);
    for (uint32_t slot = 0; slot < world->crowd.slots.count; slot++)
        if (world->crowd.slots.items[slot].id)
            bit_set_add(&world->crowd.redirected, slot);
}

static void route_archive(throng_world *world, object *service, archive *stream, uint32_t version) {
    router *routes = service->state;
    ARCHIVE(stream, routes->walls_hash);
    if (version < 4) {
        load_before_version_4(world, routes, stream, version);
        return;
    }
    archive_bool(stream, &routes->in_use);
    archive_values(stream, routes->phases, BEAT_COUNT, sizeof *routes->phases);
    ARCHIVE(stream, routes->usual_spread);
    archive_require(stream, routes->usual_spread >= 0 && routes->usual_spread <= UINT8_MAX);
    ARCHIVE(stream, routes->next_retry);
    archive_redirected(world, stream);
}

static void route_release(throng_world *world, object *service) {
    router *routes = service->state;
    ARRAY_FREE(&world->memory, routes->answer);
    ARRAY_FREE(&world->memory, routes->exits_objects);
    ARRAY_FREE(&world->memory, routes->examined);
    ARRAY_FREE(&world->memory, routes->requests);
    memory_free(&world->memory, routes->pending.words);
    memory_free(&world->memory, routes->put_off.words);
    standers_free(&world->memory, &routes->standers);
    tiles_free(&world->memory, &routes->grid);
    route_cache_clear(&world->memory, &routes->present);
    route_cache_clear(&world->memory, &routes->doors_open);
}

const kind route_service = {
    .schema = {.name = "route"},
    .state_size = sizeof(router),
    .version = 4,
    .relist = exits_list,
    .on_remove = exits_on_remove,
    .regrouped = exits_on_regroup,
    .release = route_release,
    .archive = route_archive,
    .restore = reports_restore,
    .removed = reports_on_removal,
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
