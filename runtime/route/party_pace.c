/* Keeping a party together. Its members have their beat in the same step, so all their rows are at hand. */
#include "runtime/route/service.h"

#include <stdlib.h>

#define SLOWING_LEAD 1.2  /* m ahead of its party, at which a walker begins to slow down, */
#define STOPPING_LEAD 3.5 /* and at which it would stop. */
#define SLOWEST_PACE 0.25
#define PARTY_GOALS 5.0 /* m: members whose goal points lie further apart no longer wait for each other. */

static int by_party(const void *first, const void *second) {
    const party_member *a = first, *b = second;
    return a->party != b->party ? (a->party > b->party) - (a->party < b->party) : (a->id > b->id) - (a->id < b->id);
}

void members_sort(member_list *members) {
    if (members->count > 1)
        qsort(members->items, members->count, sizeof *members->items, by_party);
}

/* Whoever is well ahead of the hindmost slows down. Nobody stops, as that could block the door for the others, and
 * nobody loses more than its lead in the `interval` for which the pace will hold. */
static void pace_party(throng_world *world, double interval, const party_member *members, size_t count) {
    const crowd *all = &world->crowd;
    uint32_t hindmost = members->index;
    double furthest = 0;
    for (size_t m = 0; m < count; m++) {
        double left = agent_route_remaining(world, agent_route_of(world, members[m].index), members[m].index);
        if (left > furthest && isfinite(left) && !(agent_body(all, members[m].index)->flags & FLAG_STUCK)) {
            furthest = left;
            hindmost = members[m].index;
        }
    }
    for (size_t m = 0; m < count; m++) {
        uint32_t index = members[m].index;
        agent_route *it = agent_route_of(world, index);
        double lead = lesser(furthest - agent_route_remaining(world, it, index),
                             vec2_distance(agent_position(all, index), agent_position(all, hindmost)));
        bool same_goal = agent_tag(all, index)->target == agent_tag(all, hindmost)->target &&
                         (agent_tag(all, index)->target != 0 ||
                          vec2_distance(aim_point(all, index), aim_point(all, hindmost)) < PARTY_GOALS);
        double pace =
            same_goal ? clamp(1 - (lead - SLOWING_LEAD) / (STOPPING_LEAD - SLOWING_LEAD), SLOWEST_PACE, 1) : 1;
        pace = greater(pace, 1 - greater(lead, 0) / (agent_aim(all, index)->speed * interval));
        it->pace = (uint8_t)(pace * FULL_PACE);
    }
}

throng_status parties_pace(throng_world *world, router *routes) {
    const crowd *all = &world->crowd;
    member_list members = {0};
    for (size_t i = 0; all->has_parties && i < routes->examined.count; i++) {
        uint32_t index = routes->examined.items[i];
        const agent_route *it = agent_route_of(world, index);
        if (agent_body(all, index)->party && it->on_beat && !it->stands && is_routed(world, index) &&
            !ARRAY_PUSH(&world->memory, members, member_at(all, index))) {
            ARRAY_FREE(&world->memory, members);
            return WORLD_OUT_OF_MEMORY(world);
        }
    }
    members_sort(&members);
    double interval = reports_interval(world, routes, BEAT_BUSY);
    for (size_t first = 0, end = 0; first < members.count; first = end) {
        while (end < members.count && members.items[end].party == members.items[first].party)
            end++;
        pace_party(world, interval, members.items + first, end - first);
    }
    ARRAY_FREE(&world->memory, members);
    return THRONG_OK;
}
