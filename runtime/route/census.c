/* The census: what routing needs to know of the crowd itself. It is taken a few times a second at most, and all that
 * comes of it is written into the courses, so nothing else of it needs saving. */
#include "runtime/route/service.h"

#define CENSUS_TIME 1.0  /* s */
#define COMPANY_CELL 3.0 /* m */
#define FULL_HOUSE 3     /* So many others in a walker's cell make a crowd. */

static uint32_t company_cell(throng_vec2 at, uint32_t mask) {
    uint32_t column = (uint32_t)(int64_t)(at.x * (1 / COMPANY_CELL) + 1e6),
             row = (uint32_t)(int64_t)(at.y * (1 / COMPANY_CELL) + 1e6);
    return (row * 40503u + column) & mask;
}

/* Company fades by half with each census, so that somebody who is alone in a cell by chance keeps its lane. */
static throng_status count_company(throng_world *world, router *routes) {
    const crowd *all = &world->crowd;
    uint32_t mask = UINT32_MAX >> __builtin_clz(4 * crowd_alive(all) | 1023);
    uint8_t *counts = memory_new(&world->memory, (size_t)mask + 1, 1);
    if (!counts)
        return WORLD_OUT_OF_MEMORY(world);
    for (uint32_t i = 0; i < all->store.count; i++) {
        uint8_t *count = &counts[company_cell(agent_position(all, i), mask)];
        *count += is_routed(world, i) && *count <= FULL_HOUSE;
    }
    for (uint32_t i = 0; i < all->store.count; i++) {
        if (!is_routed(world, i))
            continue;
        course *it = course_of(world, routes, i);
        int now = (counts[company_cell(agent_position(all, i), mask)] - 1) * FULL_COMPANY / FULL_HOUSE;
        it->company = (uint8_t)(now > it->company / 2 ? now : it->company / 2);
    }
    memory_free(&world->memory, counts);
    return THRONG_OK;
}

throng_status census_take(throng_world *world, router *routes) {
    if (world->ground.walls.count > 0) {
        TRY(crowd_read(world, ROUTED_PLANES));
        TRY(router_cover_slots(world, routes));
        TRY(count_company(world, routes));
    }
    routes->census_due = world->sub_steps + sub_steps_in(world, CENSUS_TIME);
    return THRONG_OK;
}
