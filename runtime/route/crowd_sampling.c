/* Sampling the crowd for routing: how dense it is round each walker, and who is ahead of their party. This runs a few
 * times a second at most, and all results go into the agents' routes, so nothing else needs saving. */
#include "compute/kernels/fitted.h"
#include "runtime/route/service.h"

#include <stdatomic.h>
#include <stdlib.h>

#define BUSY_INTERVAL 0.5  /* s to the next sample, where there are parties or people who stand, */
#define QUIET_INTERVAL 1.5 /* and otherwise. */
#define SLOWING_LEAD 1.2   /* m ahead of its party, at which a walker begins to slow down, */
#define STOPPING_LEAD 3.5  /* and at which it would stop. */
#define SLOWEST_PACE 0.25
#define PARTY_GOALS 5.0   /* m: members whose goal points lie further apart no longer wait for each other. */
#define LARGE_SQUARE 12.0 /* m: the walkers in one tell how broad the crowd is. */
#define FULL_COMPANY 3    /* So many others in a walker's small square make a crowd. */

typedef struct square {
    uint16_t walkers;
} square;

/* Far squares may share an entry, which does little harm. */
static square *square_at(square *squares, uint32_t mask, throng_vec2 at, double size) {
    uint32_t column = (uint32_t)(int64_t)(at.x * (1 / size) + 1e6), row = (uint32_t)(int64_t)(at.y * (1 / size) + 1e6);
    return &squares[2 * ((row * 40503u + column) & mask) + (size == LARGE_SQUARE)];
}

/* How many small squares the crowd goes on for in a direction, without a break. */
static unsigned crowd_extent(square *squares, uint32_t mask, throng_vec2 from, throng_vec2 direction) {
    unsigned count = 0;
    while (count < MOST_SQUARES &&
           square_at(squares, mask, vec2_step(from, direction, (count + 1) * SMALL_SQUARE), SMALL_SQUARE)->walkers >=
               FULL_COMPANY)
        count++;
    return count;
}

typedef struct crowd_sample {
    throng_world *world;
    square *squares;
    uint32_t mask;
    atomic_ullong spreads, walkers; /* Sums. */
} crowd_sample;

static void apply_sample(void *context, size_t begin, size_t end) {
    crowd_sample *sample = context;
    uint64_t spreads = 0, walkers = 0;
    throng_world *world = sample->world;
    square *squares = sample->squares;
    uint32_t mask = sample->mask;
    const crowd *all = &world->crowd;
    for (uint32_t i = (uint32_t)begin; i < end; i++) {
        prefetch_agent_route(world, i);
        if (!is_routed(world, i))
            continue;
        agent_route *it = agent_route_of(world, i);
        double others =
            lesser(square_at(squares, mask, agent_position(all, i), SMALL_SQUARE)->walkers - 1, FULL_COMPANY);
        const square *around = square_at(squares, mask, agent_position(all, i), LARGE_SQUARE);
        double spread = others / FULL_COMPANY * (LEAST_BREADTH + BREADTH_FOR_EACH * (double)around->walkers);
        it->spread = (uint8_t)clamp(spread * SPREAD_STEPS, 0.75 * it->spread, UINT8_MAX);
        bool broad = it->spread > SIDE_VIEW * SPREAD_STEPS;
        throng_vec2 left = {-agent_gaze(all, i)->y, agent_gaze(all, i)->x};
        it->crowd_left = broad ? crowd_extent(squares, mask, agent_position(all, i), left) : 0;
        it->crowd_right = broad ? crowd_extent(squares, mask, agent_position(all, i), vec2_scale(left, -1)) : 0;
        spreads += it->spread;
        walkers++;
    }
    sample->spreads += spreads;
    sample->walkers += walkers;
}

/* The spread falls by at most a quarter with each sample, so that somebody who is alone in a square by chance keeps its
 * lane. */
static throng_status sample_density(throng_world *world, router *routes) {
    const crowd *all = &world->crowd;
    uint32_t mask = UINT32_MAX >> __builtin_clz(crowd_alive(all) | 4095);
    square *squares = memory_new(&world->memory, (size_t)mask + 1, 2 * sizeof *squares);
    if (!squares)
        return WORLD_OUT_OF_MEMORY(world);
    for (uint32_t i = 0; i < all->store.count; i++) {
        for (int large = 0; large < 2 && is_routed(world, i); large++) {
            square *here = square_at(squares, mask, agent_position(all, i), large ? LARGE_SQUARE : SMALL_SQUARE);
            here->walkers += here->walkers < UINT16_MAX;
        }
    }
    crowd_sample sample = {world, squares, mask, 0, 0};
    compute_cpu_share(world->cpu, apply_sample, &sample, all->store.count, LEAST_FOR_THREADS);
    routes->usual_spread = (uint8_t)(sample.walkers > 0 ? sample.spreads / sample.walkers : 0);
    memory_free(&world->memory, squares);
    return THRONG_OK;
}

static int by_party(const void *first, const void *second) {
    const party_member *a = first, *b = second;
    return a->party != b->party ? (a->party > b->party) - (a->party < b->party) : (a->id > b->id) - (a->id < b->id);
}

void members_sort(member_list *members) {
    if (members->count > 1)
        qsort(members->items, members->count, sizeof *members->items, by_party);
}

/* Whoever is well ahead of the hindmost slows down. Nobody stops, as that could block the door for the others. */
static void pace_party(throng_world *world, router *routes, const party_member *members, size_t count) {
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
        it->pace = (uint8_t)(pace * FULL_PACE);
        routes->steering |= it->pace != FULL_PACE;
    }
}

static throng_status pace_parties(throng_world *world, router *routes) {
    const crowd *all = &world->crowd;
    member_list members = {0};
    TRY(column_use(world, COLUMN_ROUTE));
    for (uint32_t i = 0; i < all->store.count; i++) {
        if (!is_routed(world, i))
            continue;
        agent_route_of(world, i)->pace = FULL_PACE;
        if (agent_body(all, i)->party &&
            !ARRAY_PUSH(&world->memory, members, (party_member){agent_body(all, i)->party, agent_tag(all, i)->id, i})) {
            ARRAY_FREE(&world->memory, members);
            return WORLD_OUT_OF_MEMORY(world);
        }
    }
    members_sort(&members);
    for (size_t first = 0, end = 0; first < members.count; first = end) {
        while (end < members.count && members.items[end].party == members.items[first].party)
            end++;
        pace_party(world, routes, members.items + first, end - first);
    }
    ARRAY_FREE(&world->memory, members);
    return THRONG_OK;
}

throng_status crowd_sampling_run(throng_world *world, router *routes) {
    TRY(crowd_read(world, ROUTED_PLANES | PLANE_BIT(PLANE_GAZE)));
    routes->steering = false;
    if (ways_may_bend(world)) {
        TRY(column_use(world, COLUMN_ROUTE));
        TRY(sample_density(world, routes));
    }
    if (world->crowd.has_parties)
        TRY(pace_parties(world, routes));
    bool in_the_way;
    TRY(detours_review(world, routes, &in_the_way));
    routes->sampling_due =
        world->sub_steps + sub_steps_in(world, in_the_way || world->crowd.has_parties ? BUSY_INTERVAL : QUIET_INTERVAL);
    return THRONG_OK;
}
