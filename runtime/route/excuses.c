#include "runtime/route/excuses.h"

#define QUEUE_GAP 0.8  /* m between two bodies of one queue. */
#define FREE_SHARE 0.4 /* Of the speed that it wishes, at which somebody walks freely. */
#define FRESH_FLOW 0.5 /* Of the time after which a walker needs an excuse: a later one ends the search. */

enum { MOST_LINKS = 2048 }; /* In one search. The next goes on with others. */

static void excuse_queue(excuse_search *search, uint32_t link, double flow_at) {
    for (; link != NOBODY; link = search->links.items[link].behind) {
        progress *it = progress_of(search->grid->world, search->links.items[link].index);
        if (it->excused_at >= flow_at)
            return;
        it->excused_at = flow_at;
    }
}

static void reach_link(excuse_search *search, uint32_t index, uint32_t behind) {
    memory *from = &search->grid->world->memory;
    progress_of(search->grid->world, index)->sought_until = search->grid->world->now + search->rest;
    search->grid->failed |= !ARRAY_PUSH(from, search->pending, (uint32_t)search->links.count) ||
                            !ARRAY_PUSH(from, search->links, (queue_link){index, behind});
}

static double last_gain(const throng_world *world, uint32_t index) {
    progress_catch_up(world, index);
    return is_followed(world, index) ? progress_of(world, index)->gained_at
                                     : world->now - agent_wish(&world->crowd, index)->stalled;
}

static bool walks_freely(const throng_world *world, uint32_t index) {
    const throng_motion *motion = agent_motion(&world->crowd, index);
    return vec2_dot((throng_vec2){motion->vx, motion->vy}, way_of(world, index)) >
           FREE_SHARE * wished_speed(&world->crowd, index);
}

/* Shuffling up within a jam is no sign that it drains, so only its head counts, and whoever walks freely. */
static void follow_link(excuse_search *search, uint32_t link) {
    const throng_world *world = search->grid->world;
    uint32_t index = search->links.items[link].index;
    throng_vec2 at = agent_position(&world->crowd, index), way = way_of(world, index);
    const index_list *near = bodies_near(search->grid, at, radius_of(world, index) + QUEUE_GAP);
    bool leads = true;
    for (size_t n = 0; n < near->count; n++) {
        uint32_t other = near->items[n];
        if (vec2_dot(unit_towards(at, agent_position(&world->crowd, other)), way) < ROUGHLY_AHEAD)
            continue;
        leads = false;
        if (!is_routed(world, other) || !goes_same_way(world, index, other))
            continue;
        if (walks_freely(world, other))
            excuse_queue(search, link, last_gain(world, other));
        if (is_followed(world, other))
            excuse_queue(search, link, progress_of(world, other)->excused_at);
        if (is_followed(world, other) && world->now >= progress_of(world, other)->sought_until)
            reach_link(search, other, link);
    }
    if (leads)
        excuse_queue(search, search->links.items[link].behind, last_gain(world, index));
}

void excuse_seek(excuse_search *search, uint32_t index) {
    search->links.count = search->pending.count = 0;
    reach_link(search, index, NOBODY);
    while (search->pending.count > 0 && search->links.count < MOST_LINKS && !search->grid->failed &&
           progress_idle_time(search->grid->world, index) > FRESH_FLOW * search->needed)
        follow_link(search, search->pending.items[--search->pending.count]);
    for (size_t p = 0; p < search->pending.count && !search->grid->failed; p++)
        progress_of(search->grid->world, search->links.items[search->pending.items[p]].index)->sought_until = 0;
}
