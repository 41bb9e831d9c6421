/* Who waits at a door or a region, and so is neither stuck nor in a deadlock. */
#include "runtime/places/places.h"

#define WAITING_REACH 2.5 /* m from its body. Those further back queue behind somebody who is nearer. */
#define TOWARDS (-0.2)    /* The cosine of the angle within which its way leads to what it waits for. */
#define PATIENCES 10.0    /* Times the world's patience, */
#define FAR_LONGER 3.0    /* and times the longest pause that is usual there, after which a wait is overdue. */

static bool lies_ahead(const throng_world *world, const area *outline, uint32_t index, throng_vec2 way) {
    throng_vec2 at = agent_position(&world->crowd, index), nearest = at;
    double least = WAITING_REACH + agent_body(&world->crowd, index)->radius;
    if (!box_holds(box_grown(outline->bounds, least), at))
        return false;
    for (const edge *side = outline->edges.items; side < outline->edges.items + outline->edges.count; side++) {
        if (edge_distance(*side, at) < least) {
            least = edge_distance(*side, at);
            nearest = edge_nearest(*side, at);
        }
    }
    return vec2_distance(nearest, at) > 0 && vec2_dot(vec2_sub(nearest, at), way) > TOWARDS * least;
}

entry_wait waiting_of(const throng_world *world, uint32_t index, throng_vec2 way) {
    for (size_t i = 0; i < world->active.count; i++) {
        const object *it = &world->objects.items[world->active.items[i]];
        const door_state *door = it->state;
        if (it->kind == &door_kind && door_is_shut_for_now(it) && lies_ahead(world, &door->outline, index, way))
            return (entry_wait){it, world->now - door->cycle.shut_at > greater(PATIENCES * world->options.patience,
                                                                               FAR_LONGER * door->cycle.longest_shut)};
    }
    return (entry_wait){0};
}
