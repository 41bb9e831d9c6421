/* The routing service: its part in a step and in a snapshot. */
#include "runtime/route/service.h"

throng_status router_prepare(throng_world *world, router **routes) {
    *routes = world_service(world, &route_service);
    TRY(ground_prepare(ground_of(world)));
    return layout_refresh(world);
}

/* Whoever is redirected by one part is examined before the next. */
static throng_status examine_again(throng_world *world, router *routes) {
    if (world->crowd.redirected.count == 0)
        return THRONG_OK;
    TRY(reports_list(world, routes));
    reports_examine(world, routes);
    return THRONG_OK;
}

static throng_status examine_and_plan(throng_world *world, router *routes) {
    TRY(router_prepare(world, &routes));
    exits_note_changes(world, routes);
    TRY(doubts_review(world, routes));
    TRY(congestion_review(world, routes));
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

/* Whoever a failure leaves half examined counts as redirected, which a snapshot keeps, and is steered as its route now
 * is. */
static throng_status route_intend(throng_world *world, object *service, double dt) {
    (void)dt;
    router *routes = service->state;
    TRY(reports_begin(world, routes, &routes->in_use));
    throng_status status = routes->in_use ? examine_and_plan(world, routes) : THRONG_OK;
    if (status != THRONG_OK) {
        EACH_BIT(&routes->pending, slot) {
            bit_set_add(&world->crowd.redirected, slot);
            agent_route_send(world, slot);
        }
    }
    return status;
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
    uint64_t walls_hash = 0, sampling_due = 0;
    uint8_t usual_spread = 0;
    ARCHIVE(stream, walls_hash);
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
    if (version < 4) {
        load_before_version_4(world, routes, stream, version);
        return;
    }
    archive_bool(stream, &routes->in_use);
    archive_values(stream, routes->phases, BEAT_COUNT, sizeof *routes->phases);
    ARCHIVE(stream, routes->usual_spread);
    archive_require(stream, routes->usual_spread >= 0 && routes->usual_spread <= UINT8_MAX);
    ARCHIVE(stream, routes->next_retry);
    ARCHIVE(stream, routes->next_doubt);
    ARCHIVE(stream, routes->doubts_left);
    archive_require(stream, routes->doubts_left <= world->crowd.slots.count);
    passages_archive(stream, &routes->passages);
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
    route_cache_free(&world->memory, &routes->cache);
    passages_free(&world->memory, &routes->passages);
    for (int lane = 0; lane < PLANNING_LANES; lane++)
        search_free(&world->memory, &routes->searches[lane]);
    navmesh_flood_free(&world->memory, &routes->flood);
    ARRAY_FREE(&world->memory, routes->way.corners);
    ARRAY_FREE(&world->memory, routes->changed);
    ARRAY_FREE(&world->memory, routes->seen);
}

const kind route_service = {
    .schema = {.name = "route"},
    .state_size = sizeof(router),
    .version = 4,
    .relist = exits_list,
    .on_remove = exits_on_remove,
    .regrouped = exits_on_regroup,
    .passes_by = exits_passed_by,
    .release = route_release,
    .archive = route_archive,
    .restore = reports_restore,
    .removed = reports_on_removal,
    .intend = route_intend,
};
