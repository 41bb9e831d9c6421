/* Regions that are full. Their followers stop where they meet those who have arrived; left to find that out for
 * themselves, they would circle the crowd and press into it for a minute. */
#include "runtime/crowd/agent.h"
#include "runtime/geometry/spheres.h"
#include "runtime/route/service.h"

#include <stdlib.h>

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
    crowd *all = &world->crowd;
    crowd_patch(all, index);
    crowd_redirect(all, index);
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

/* The followers of one object, by their routes. */
typedef struct following {
    double covered; /* m^2 */
    bool seeking;   /* Some have yet to arrive. */
} following;

static double room_in(const object *region) {
    return FULL_SHARE * area_size(&((const region_state *)region->state)->area);
}

static bool may_be_full(const throng_world *world, const object *it) {
    return it->kind == &region_kind && !((const throng_region_options *)it->options)->exit &&
           (double)((const region_state *)it->state)->entered * footprint(world->crowd.largest_radius) >= room_in(it);
}

/* By object. NULL if memory runs out. */
static following *count_followers(throng_world *world) {
    following *all = memory_new(&world->memory, world->objects.count, sizeof *all);
    for (size_t slot = 0; all && slot < world->crowd.slots.count; slot++) {
        const agent_route *it = &agent_routes_of(world)[slot];
        if (!it->solid || it->target >= world->objects.count)
            continue;
        all[it->target].covered += footprint(it->radius);
        all[it->target].seeking |= !it->stands;
    }
    return all;
}

typedef struct crowded_region {
    throng_world *world;
    const object *region;
    throng_box near;  /* Its standing room, */
    throng_box reach; /* and all who may touch somebody in that. */
    index_list slots; /* Of its followers there. */
    bool failed;
} crowded_region;

static void list_follower(void *context, uint32_t index) {
    crowded_region *it = context;
    if (follows(&it->world->crowd, index, it->region))
        it->failed |= !ARRAY_PUSH(&it->world->memory, it->slots, agent_tag(&it->world->crowd, index)->slot);
}

static throng_status settle_if_full(crowded_region *it) {
    throng_world *world = it->world;
    const crowd *all = &world->crowd;
    TRY(crowd_fetch_rows_in(world, it->reach));
    TRY(crowd_visit_box(world, it->reach, 1 << LAYER_WALKERS, list_follower, it));
    if (it->failed || it->slots.count == 0)
        return it->failed ? WORLD_OUT_OF_MEMORY(world) : THRONG_OK;
    TRY(crowd_fetch_slots(world, it->slots.items, it->slots.count));
    qsort(it->slots.items, it->slots.count, sizeof *it->slots.items, index_order);
    sphere_set settled;
    if (!spheres_create(&world->memory, &settled, it->slots.count, all->largest_radius + SETTLING_GAP / 2))
        return WORLD_OUT_OF_MEMORY(world);
    double room = room_in(it->region);
    for (size_t s = 0; s < it->slots.count; s++) {
        uint32_t i = all->slots.items[it->slots.items[s]].index;
        if (route_goal_holds((route_goal){.region = it->region}, agent_position(all, i)))
            room -= footprint(agent_body(all, i)->radius);
        if (agent_body(all, i)->flags & FLAG_ARRIVED)
            spheres_add(&settled, with_gap(all, i));
    }
    for (size_t s = 0; room <= 0 && s < it->slots.count; s++) {
        uint32_t i = all->slots.items[it->slots.items[s]].index;
        if (!(agent_body(all, i)->flags & FLAG_ARRIVED) && box_holds(it->near, agent_position(all, i)) &&
            spheres_overlap(&settled, with_gap(all, i)) > 0)
            settle(world, it->region, i);
    }
    spheres_free(&world->memory, &settled);
    return THRONG_OK;
}

/* In the sub-step before a count, it only names the rows that it will need. */
throng_status overflow_settle(throng_world *world) {
    uint32_t interval = sub_steps_in(world, COUNTING_TIME);
    bool counting = world->sub_steps % interval == 0;
    if (!counting && !(crowd_heeds_expectations(world) && (world->sub_steps + 1) % interval == 0))
        return THRONG_OK;
    following *followers = NULL;
    throng_status status = THRONG_OK;
    for (size_t i = 0; i < triggers_of(world)->objects.count && status == THRONG_OK; i++) {
        const object *region = &world->objects.items[triggers_of(world)->objects.items[i]];
        if (!may_be_full(world, region))
            continue;
        if (!followers && !(followers = count_followers(world)))
            return WORLD_OUT_OF_MEMORY(world);
        following own = followers[region->handle.index];
        if (!own.seeking || own.covered < room_in(region))
            continue;
        crowded_region it = {world, region,
                             .near = standing_room(((const region_state *)region->state)->area.bounds, own.covered)};
        it.reach = box_grown(it.near, 2 * world->crowd.largest_radius + SETTLING_GAP);
        if (counting)
            status = settle_if_full(&it);
        else
            crowd_expect_box(world, box_grown(it.reach, SETTLING_GAP));
        ARRAY_FREE(&world->memory, it.slots);
    }
    memory_free(&world->memory, followers);
    return status;
}
