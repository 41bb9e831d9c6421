/* Who plans again after the layout has changed. Those whose present leg leads through a change do at once. Everybody
 * else has its way doubted in turn, so many in each sub-step, since a better one may have opened anywhere. */
#include "runtime/route/service.h"

#define DOUBTING_TIME 0.3 /* s in which a small crowd has all had its turn. */
#define CHANGE_MARGIN 1.0 /* m */

/* In a second: so many turns, and one more for so many people. */
enum { LEAST_TURNS = 5000, PEOPLE_TO_A_TURN = 50 };

/* Cells of 16 m. Whoever is further than one from a change plans again before it gets there. */
enum { NEAR_SHIFT = 15 };

static void doubt(throng_world *world, uint32_t slot) {
    if (!world->crowd.slots.items[slot].id || !agent_routes_of(world)[slot].id)
        return;
    if (kept_way_of(world, slot))
        kept_way_of(world, slot)->doubted = true;
    agent_route_expire(world, slot);
}

static void add_cells_round(cell_set *cells, throng_box box) {
    ivec2 low = ivec2_of(box.min), high = ivec2_of(box.max);
    for (int row = -1; row <= ((high.y - low.y) >> NEAR_SHIFT) + 2 && row < CELLS_ACROSS; row++)
        for (int column = -1; column <= ((high.x - low.x) >> NEAR_SHIFT) + 2 && column < CELLS_ACROSS; column++)
            cell_set_add(cells, NEAR_SHIFT,
                         (ivec2){low.x + column * (1 << NEAR_SHIFT), low.y + row * (1 << NEAR_SHIFT)});
}

static void doubt_those_near(throng_world *world, const box_list *changed) {
    cell_set near = {0};
    for (size_t i = 0; i < changed->count; i++)
        add_cells_round(&near, changed->items[i]);
    const agent_route *routes = agent_routes_of(world);
    for (uint32_t slot = 0; slot < world->crowd.slots.count; slot++) {
        throng_vec2 start = point_of(routes[slot].start);
        bool touched = false;
        if (!cell_set_has(&near, NEAR_SHIFT, ivec2_of(start)))
            continue;
        for (size_t i = 0; i < changed->count && !touched; i++)
            touched = box_meets_line(box_grown(changed->items[i], CHANGE_MARGIN), start, point_of(routes[slot].centre));
        if (touched)
            doubt(world, slot);
    }
}

void doubts_raise(const throng_world *world, router *routes) {
    routes->doubts_left = (uint32_t)world->crowd.slots.count;
}

throng_status doubts_review(throng_world *world, router *routes) {
    size_t slots = world->crowd.slots.count;
    routes->changed.count = 0;
    TRY(layout_step(world, &routes->changed));
    if (routes->changed.count > 0 && world->sub_steps > 0) {
        doubt_those_near(world, &routes->changed);
        turns_end_near(world, &routes->changed);
        doubts_raise(world, routes);
    }
    double most = (LEAST_TURNS + (double)slots / PEOPLE_TO_A_TURN) * world_sub_step(world);
    size_t turns = (size_t)ceil(lesser((double)slots / sub_steps_in(world, DOUBTING_TIME), most));
    for (; turns > 0 && routes->doubts_left > 0; turns--, routes->doubts_left--) {
        routes->next_doubt = (uint32_t)((routes->next_doubt + (size_t)1) % slots);
        doubt(world, routes->next_doubt);
    }
    return THRONG_OK;
}
