/* Regions that are full. Their followers stop where they meet those who have arrived; left to find that out for
 * themselves, they would circle the crowd and press into it for a minute. */
#include "runtime/crowd/agent.h"
#include "runtime/geometry/spheres.h"
#include "runtime/route/service.h"

#define FULL_SHARE 0.5    /* Of a region, covered by bodies: four people a square metre. */
#define LOOSE_SHARE 0.3   /* The same, of the ground that the whole crowd will stand on. */
#define SETTLING_GAP 0.3  /* m between two bodies. */
#define COUNTING_TIME 0.5 /* s from one count to the next. */

static double footprint(double radius) {
    return M_PI * radius * radius;
}

static bool follows(const crowd *all, uint32_t index, const object *region) {
    return agent_tag(all, index)->target == region->handle.index &&
           !(agent_body(all, index)->flags & (FLAG_FLYING | FLAG_GHOST | FLAG_DRIVEN));
}

static sphere with_gap(const crowd *all, uint32_t index) {
    const throng_motion *motion = agent_motion(all, index);
    return (sphere){motion->x, motion->y, 0, agent_body(all, index)->radius + (float)(SETTLING_GAP / 2), 0};
}

static void settle(throng_world *world, const object *region, uint32_t index) {
    const crowd *all = &world->crowd;
    agent_body(all, index)->flags |= FLAG_ARRIVED;
    if (agent_first_arrival(world, agent_tag(all, index)->slot))
        world_raise(world, agent_event(world, index, THRONG_EVENT_ARRIVE, region));
}

/* The region's bounds, grown until the whole crowd fits. Beyond them a follower keeps coming, or a stream of them would
 * stop in single file. */
static throng_box standing_room(throng_box bounds, double covered) {
    throng_vec2 size = vec2_sub(bounds.max, bounds.min);
    double margin = (sqrt((size.x - size.y) * (size.x - size.y) + 4 * covered / LOOSE_SHARE) - size.x - size.y) / 4;
    return box_grown(bounds, greater(margin, 0));
}

static throng_status settle_if_full(throng_world *world, const object *region, double room) {
    TRY(crowd_read(world, ROUTED_PLANES | PLANE_BIT(PLANE_AIR)));
    const crowd *all = &world->crowd;
    const area *inside = &((const region_state *)region->state)->area;
    size_t arrived = 0, seeking = 0;
    double covered = 0;
    EACH_AGENT(all, i) {
        if (!follows(all, i, region))
            continue;
        ++*(agent_body(all, i)->flags & FLAG_ARRIVED ? &arrived : &seeking);
        covered += footprint(agent_body(all, i)->radius);
        room -= area_contains(inside, agent_position(all, i)) ? footprint(agent_body(all, i)->radius) : 0;
    }
    if (room > 0 || seeking == 0)
        return THRONG_OK;
    TRY(crowd_write(world, PLANE_BIT(PLANE_BODY)));
    sphere_set settled;
    if (!spheres_create(&world->memory, &settled, arrived, all->largest_radius + SETTLING_GAP / 2))
        return WORLD_OUT_OF_MEMORY(world);
    EACH_AGENT(all, i) {
        if (follows(all, i, region) && agent_body(all, i)->flags & FLAG_ARRIVED)
            spheres_add(&settled, with_gap(all, i));
    }
    throng_box near = standing_room(inside->bounds, covered);
    EACH_AGENT(all, i) {
        if (follows(all, i, region) && !(agent_body(all, i)->flags & FLAG_ARRIVED) &&
            box_holds(near, agent_position(all, i)) && spheres_overlap(&settled, with_gap(all, i)) > 0)
            settle(world, region, i);
    }
    spheres_free(&world->memory, &settled);
    return THRONG_OK;
}

throng_status overflow_settle(throng_world *world) {
    if (world->sub_steps % sub_steps_in(world, COUNTING_TIME) != 0)
        return THRONG_OK;
    for (size_t i = 0; i < triggers_of(world)->objects.count; i++) {
        const object *it = &world->objects.items[triggers_of(world)->objects.items[i]];
        if (it->kind != &region_kind || ((const throng_region_options *)it->options)->exit)
            continue;
        const region_state *state = it->state;
        double room = FULL_SHARE * area_size(&state->area);
        if ((double)state->entered * footprint(world->crowd.largest_radius) >= room)
            TRY(settle_if_full(world, it, room));
    }
    return THRONG_OK;
}
