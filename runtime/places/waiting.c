/* Who waits at a door or a region, and so is neither stuck nor in a deadlock. */
#include "runtime/places/barriers.h"

#define WAITING_REACH 2.5 /* m from its body. Those further back queue behind somebody who is nearer. */
#define TOWARDS (-0.2)    /* The cosine of the angle within which its way leads to what it waits for. */
#define SEEN_REACH 30.0   /* m within which what lies straight ahead of somebody who seems stuck excuses it. */
#define BARRED_REACH 0.5  /* m from its body. */
#define PATIENCES 10.0    /* Times the world's patience, */
#define FAR_LONGER 3.0    /* and times the longest pause that is usual there, after which a wait is overdue. */

typedef struct wait_search {
    const throng_world *world;
    const throng_tag *tag;
    throng_vec2 at, way;
    double reach, sight;
    bool barred; /* It is after a region that bars the agent. */
    double least;
    entry_wait found;
} wait_search;

/* Whether it holds the agent's sort back just now; and if so, for how many times too long. */
static bool is_holding(const wait_search *search, const object *it, double *lateness) {
    const throng_world *world = search->world;
    double patience = PATIENCES * world->options.patience;
    bool barred = it->kind == &region_kind && region_bars(it, search->tag->group);
    if (barred || search->barred)
        return barred && search->barred;
    if (it->kind == &door_kind && !((const throng_door_options *)it->options)->open) {
        const door_cycle *cycle = &((const door_state *)it->state)->cycle;
        *lateness = (world->now - cycle->shut_at) / greater(patience, FAR_LONGER * cycle->longest_shut);
        return door_is_shut_for_now(it);
    }
    if (!barrier_meters(it, search->tag->group))
        return false;
    const entry_meter *meter = barrier_meter(it);
    double usual = it->kind == &door_kind ? 1 / ((const throng_door_options *)it->options)->rate : meter->longest_pause;
    *lateness = (world->now - meter->moved_at) / greater(patience, FAR_LONGER * usual);
    return world->now < meter->holding_until;
}

static void consider(void *context, const object *it) {
    wait_search *search = context;
    const area *outline = barrier_outline(it);
    double lateness = 0;
    if (!is_holding(search, it, &lateness) || area_contains(outline, search->at))
        return;
    throng_vec2 offset = barrier_offset(outline, search->at);
    double distance = vec2_length(offset);
    bool near = distance < search->reach && vec2_dot(offset, search->way) > TOWARDS * distance;
    if (!near && isinf(barrier_entry(outline, search->at, vec2_step(search->at, search->way, search->sight))))
        return;
    if (distance < search->least || (distance == search->least && it < search->found.at)) {
        search->least = distance;
        search->found = (entry_wait){it, lateness > 1, permits_granted(search->world, search->tag->id, it)};
    }
}

static entry_wait seek(const throng_world *world, uint32_t index, wait_search search) {
    search.world = world;
    search.tag = agent_tag(&world->crowd, index);
    search.at = agent_position(&world->crowd, index);
    search.reach += agent_body(&world->crowd, index)->radius;
    search.least = INFINITY;
    if (!(agent_body(&world->crowd, index)->flags & FLAG_FLYING))
        barriers_visit(world, search.at, greater(search.reach, search.sight), consider, &search);
    return search.found;
}

entry_wait waiting_of(const throng_world *world, uint32_t index, throng_vec2 way) {
    return seek(world, index, (wait_search){.way = way, .reach = WAITING_REACH});
}

const object *barring_region(const throng_world *world, uint32_t index, throng_vec2 way) {
    return seek(world, index, (wait_search){.way = way, .reach = BARRED_REACH, .barred = true}).at;
}

bool waiting_excuses(throng_world *world, uint32_t index) {
    crowd *all = &world->crowd;
    throng_vec2 wished = {agent_wish(all, index)->vx, agent_wish(all, index)->vy};
    throng_vec2 way = vec2_scale(wished, 1 / (vec2_length(wished) + 1e-12));
    entry_wait wait = seek(world, index, (wait_search){.way = way, .reach = WAITING_REACH, .sight = SEEN_REACH});
    if (!wait.at || wait.overdue)
        return false;
    agent_body(all, index)->flags &= ~(uint32_t)FLAG_STUCK;
    agent_wish(all, index)->stalled = (float)(world->options.patience / 2);
    crowd_patch(all, index);
    return true;
}
