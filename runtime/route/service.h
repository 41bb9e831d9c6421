/* The inside of the routing service. */
#ifndef RUNTIME_ROUTE_SERVICE_H
#define RUNTIME_ROUTE_SERVICE_H

#include "runtime/core/world.h"
#include "runtime/places/places.h"
#include "runtime/route/planning.h"
#include "runtime/route/route_cache.h"
#include "runtime/route/tiles.h"

typedef enum route_mode {
    ROUTE_STRAIGHT, /* The kernel's own walk will do. */
    ROUTE_CORNER,   /* It steers round the circle at a corner. */
    ROUTE_DETOUR,   /* It heads for `centre` and then for `beyond`, past people who stand. */
    ROUTE_MODES,
} route_mode;

#define SMALL_SQUARE 3.0 /* m: the crowd is sampled in these. */

enum { FULL_PACE = 255, MOST_SQUARES = 15, SPREAD_STEPS = 8, LEAST_FOR_THREADS = 2048 };

/* What an agent has planned: the path as far as the next corner. One cache line, and part of a snapshot. */
typedef struct agent_route {
    uint32_t id;     /* Of the agent; 0 until it is first routed. */
    uint32_t target; /* What it was planned for, */
    float goal[2];   /* with the goal point, if there was one. */
    float centre[2]; /* The waypoint. */
    float clearance;
    float beyond[2];
    float start[2]; /* It plans again when it is `replan_distance` metres from here, */
    float replan_distance;
    uint32_t replan_at;        /* or at this sub-step. */
    float distance_after;      /* m from the centre to the goal; negative if there is no path. */
    uint32_t chosen_by;        /* The `exits` object that picked the target, or 0. */
    uint8_t spread;            /* As in a funnel_query, from the last sample, in SPREAD_STEPS to the metre. */
    uint8_t pace;              /* The share of its speed at which it waits for its party. */
    unsigned detour_pause : 4; /* Crowd samples to skip before it next looks for a detour. */
    unsigned crowd_right : 4, crowd_left : 4; /* As in a funnel_query, from the last sample, in SMALL_SQUAREs. */
    unsigned mode : 2;
    bool shut_in : 1; /* Its path leads through a shut door. */
    bool waiting : 1; /* Within a sub-step: it needs a field that the cache does not have yet. */
} agent_route;

struct router {
    /* Saved. */
    uint64_t walls_hash;   /* Of the walls that the routes were planned for. */
    uint64_t sampling_due; /* A sub-step. */
    uint8_t usual_spread;  /* The mean of the last sample's, which a newcomer has until the next. */
    bool steering;         /* Without walls: the last crowd sample gave somebody a detour or a slower pace. */

    /* Derived. */
    bool prepared;
    uint64_t ground_revision, present_hash;
    bool has_shut_doors;
    index_list exits_objects; /* The `exits` objects. */
    route_cache present, doors_open;
    tiles grid;        /* Of the last path that was asked for on a grid. */
    point_list answer; /* The last path. */
};

#define ROUTED_PLANES (PLANE_BIT(PLANE_MOTION) | PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_TAG) | PLANE_BIT(PLANE_AIM))

static inline throng_vec2 point_of(const float pair[2]) {
    return (throng_vec2){pair[0], pair[1]};
}

static inline void put_point(float pair[2], throng_vec2 point) {
    pair[0] = (float)point.x;
    pair[1] = (float)point.y;
}

/* Zero if the two are the same. */
static inline throng_vec2 unit_towards(throng_vec2 from, throng_vec2 to) {
    return vec2_scale(vec2_sub(to, from), 1 / (vec2_distance(from, to) + 1e-12));
}

/* Floats of a snapshot, which must be of a sane size. */
void archive_floats(archive *stream, float *values, size_t count);

static inline throng_vec2 aim_point(const crowd *all, uint32_t index) {
    return (throng_vec2){agent_aim(all, index)->goal_x, agent_aim(all, index)->goal_y};
}

static inline uint32_t sub_steps_in(const throng_world *world, double seconds) {
    return (uint32_t)clamp(seconds / world_sub_step(world) + 0.5, 1, 1e9);
}

/* Whether the agent is walking to a point or a region, and no object steers it. */
static inline bool is_routed(const throng_world *world, uint32_t index) {
    uint32_t flags = agent_body(&world->crowd, index)->flags;
    return !(flags & (FLAG_GONE | FLAG_ARRIVED | FLAG_FLYING | FLAG_GIVEN)) &&
           (flags & FLAG_POINT || world->objects.items[agent_tag(&world->crowd, index)->target].kind == &region_kind);
}

/* Whether anything can make a way other than straight. Needs the router prepared. */
static inline bool ways_may_bend(const throng_world *world) {
    return ground_of(world)->walls.count > 0;
}

/* Prepares the ground, and empties the caches if it has changed. */
throng_status router_prepare(throng_world *world, router **routes);

/* By slot; NULL until COLUMN_ROUTE is used. */
static inline agent_route *agent_routes_of(const throng_world *world) {
    return column_rows(&world->crowd, COLUMN_ROUTE);
}

/* The agent's route, which is started if it had none. */
static inline agent_route *agent_route_of(throng_world *world, uint32_t index) {
    const throng_tag *tag = agent_tag(&world->crowd, index);
    agent_route *it = &agent_routes_of(world)[tag->slot];
    if (it->id != tag->id)
        *it = (agent_route){.id = tag->id,
                            .replan_at = (uint32_t)world->sub_steps,
                            .spread = ((const router *)world_service(world, &route_service))->usual_spread,
                            .pace = FULL_PACE};
    return it;
}

/* Routes are stored by slot, not in the agents' order, so a loop over the agents prefetches them. */
static inline void prefetch_agent_route(const throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    enum { LOOK_AHEAD = 12 };
    if (index + LOOK_AHEAD < all->store.count)
        __builtin_prefetch(&agent_routes_of(world)[agent_tag(all, index + LOOK_AHEAD)->slot]);
}

/* What the agent's path leads to: its region until it has entered that, and then its own spot there. */
route_goal goal_of_agent(const throng_world *world, uint32_t index);

/* The end of the agent's straight walk: its goal point, or the nearest point of its exit. */
throng_vec2 straight_goal(const throng_world *world, uint32_t index);

/* Whether the route was planned for what the agent now heads for. */
bool agent_route_fits(const throng_world *world, const agent_route *it, uint32_t index);

/* How far the agent has still to go, by its last plan; infinite if it has no path. */
double agent_route_remaining(const throng_world *world, const agent_route *it, uint32_t index);

/* Starts the agent towards a waypoint from where it stands. */
void agent_route_set(const throng_world *world, agent_route *it, uint32_t index, waypoint way, route_mode mode,
                     double distance_after);

/* Plans and steers for everybody. */
throng_status agent_routes_steer(throng_world *world, router *routes);

/* Samples the crowd: how far each walker spreads, who waits for a party, and who goes round standing people
 * (crowd_sampling.c). */
throng_status crowd_sampling_run(throng_world *world, router *routes);

/* The sampling's part for standing people (detour.c). Says whether there are any that a walker may have to go round. */
throng_status detours_review(throng_world *world, router *routes, bool *in_the_way);

/* Sees to those who make no progress, before anybody is steered (progress.c). `sampled` is true after a crowd sample.
 */
throng_status progress_review(throng_world *world, router *routes, bool sampled);

/* Overrules the routes of those who give way; and ends all turns, as the walls have changed (turns.c). */
throng_status turns_steer(throng_world *world);
void turns_end(throng_world *world);

/* Stops the followers of each region that is full (overflow.c). */
throng_status overflow_settle(throng_world *world);

/* Fills `exits_objects`. */
throng_status exits_list(throng_world *world, object *service);

/* Gives a region to those who follow `exits` objects (exits.c). */
throng_status exits_assign(throng_world *world, router *routes);

/* Whoever was sent to a region that is being removed chooses again. */
void exits_on_remove(throng_world *world, object *service, const object *gone);

/* So does whoever changes its group, since a region may be for one group alone. */
void exits_on_regroup(throng_world *world, object *service, uint32_t index, uint32_t from);

/* The regions that an `exits` object offers, one after another. `cursor` starts at 0. NULL after the last. */
const object *exits_next_region(const throng_world *world, const object *exits, size_t *cursor);

/* Appends a path that keeps `radius` from the corners, without its start (string_pulling.c). False if memory runs
 * out. */
bool pull_string(memory *from, const distance_field *field, viewpoint start, double radius, point_list *points);

/* An agent as sorted by party, and then by id. */
typedef struct party_member {
    uint32_t party, id, index;
} party_member;

typedef ARRAY(party_member) member_list;
void members_sort(member_list *members);

#endif
