/* What routing keeps for each agent. The kernels steer by a part of it (compute/kernels/route.h), and report an agent
 * when that no longer serves, and on its beat. The host works on those alone, and on those whom it has redirected. */
#ifndef RUNTIME_ROUTE_AGENT_ROUTE_H
#define RUNTIME_ROUTE_AGENT_ROUTE_H

#include "runtime/core/world.h"
#include "runtime/places/places.h"
#include "runtime/route/planning.h"

typedef enum route_mode {
    ROUTE_STRAIGHT, /* The kernel's own walk will do. */
    ROUTE_CORNER,   /* It steers round the circle at a corner. */
    ROUTE_DETOUR,   /* It heads for `centre` and then for `beyond`, past people who stand. */
    ROUTE_MODES,
} route_mode;

#define ANY_DISTANCE 1e6f /* m: the `replan_distance` of a route that holds everywhere. */

enum { SPREAD_STEPS = 8 };

/* A row of COLUMN_ROUTE: the path as far as the next corner. */
typedef struct agent_route {
    uint32_t id;     /* Of the agent; 0 until it is first examined. */
    uint32_t target; /* What it was planned for, */
    float goal[2];   /* with the goal point, if there was one. */
    float centre[2]; /* The waypoint. */
    float clearance;
    float beyond[2];
    float start[2];                  /* Where it planned, or where it stands. */
    float replan_distance;           /* It plans again so many metres from there; 0 if it has no plan. */
    uint32_t replan_at;              /* So it does at its first report from this sub-step on. */
    float distance_after;            /* m from the centre to the goal; negative if there is no path. */
    uint32_t chosen_by;              /* The `exits` object that picked the target, or 0. */
    float radius;                    /* Of its body. */
    uint32_t sampled_at;             /* The sub-step of its last sample of the crowd. */
    uint32_t next_stander;           /* In its bin, a slot plus 1. Not saved. */
    uint8_t spread;                  /* As in a funnel_query, in SPREAD_STEPS to the metre. */
    uint8_t pace;                    /* The share of its speed at which it waits for its party, up to FULL_PACE. */
    uint8_t crowd_right, crowd_left; /* As in a funnel_query, in SMALL_SQUAREs. */
    uint8_t detour_pause;            /* Beats to skip before it next looks for a detour. */
    uint8_t mode;                    /* route_mode */
    uint8_t beat;                    /* BEAT_* */
    bool shut_in;                    /* Its path leads through a shut door. */
    bool has_point, solid;           /* It has a goal point; it is neither a flyer nor a ghost. */
    bool stands;                     /* It is among the standers. */
    bool held;                       /* It has lately made no progress. */
    bool expired;                    /* It is to ask for a plan with the coming step. */
    bool put_off;                    /* It has asked in vain. */
    bool reported, on_beat, asks;    /* What the last step has said of it. */
} agent_route;

static inline throng_vec2 point_of(const float pair[2]) {
    return (throng_vec2){pair[0], pair[1]};
}

static inline void put_point(float pair[2], throng_vec2 point) {
    pair[0] = (float)point.x;
    pair[1] = (float)point.y;
}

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

/* By slot; NULL until COLUMN_ROUTE is used. */
static inline agent_route *agent_routes_of(const throng_world *world) {
    return column_rows(&world->crowd, COLUMN_ROUTE);
}

/* The agent's route, which is started if it had none. */
agent_route *agent_route_of(throng_world *world, uint32_t index);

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

/* Has the kernels steer by the route as it now is. */
void agent_route_send(throng_world *world, uint32_t slot);

/* Makes the agent report with the coming step, and plan in the next sub-step. Its row need not have been fetched. */
void agent_route_expire(throng_world *world, uint32_t slot);

/* Floats of a snapshot, which must be of a sane size. */
void archive_floats(archive *stream, float *values, size_t count);

/* Version 1 of the service had the routes, by slot, with those of agents who were gone. */
void agent_routes_load_version_1(throng_world *world, archive *stream);

#endif
