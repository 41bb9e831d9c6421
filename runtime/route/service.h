/* The inside of the routing service. */
#ifndef RUNTIME_ROUTE_SERVICE_H
#define RUNTIME_ROUTE_SERVICE_H

#include "runtime/route/kept_way.h"
#include "runtime/route/passages.h"
#include "runtime/route/standers.h"

enum { PLANNING_LANES = 8 }; /* So many threads plan at most. */

struct router {
    /* Saved. */
    bool in_use;                 /* Somebody has been routed, so the kernels report. */
    uint16_t phases[BEAT_COUNT]; /* Of the beats. */
    float usual_spread;          /* The mean of the latest samples', which a newcomer has until its first. */
    uint32_t next_retry;         /* The slot from which those who have been put off next ask again. */

    uint32_t next_doubt, doubts_left; /* The slot whose way was last doubted, and how many have yet to be. */
    passages passages;

    /* Derived from the agents' routes. */
    bit_set pending;              /* The slots to examine. */
    bit_set put_off;              /* Slots. */
    uint32_t on_beat[BEAT_COUNT]; /* How many report on each. */
    standers standers;

    /* Within a sub-step. */
    index_list examined; /* The fetched indices of `pending`, by slot. */
    ARRAY(plan_request) requests;
    box_list changed; /* Where the layout has, since the last. */

    /* Derived. */
    index_list exits_objects; /* The `exits` objects. */
    bool weighs_congestion;   /* Some group or `exits` object does. */
    route_cache cache;
    search_scratch searches[PLANNING_LANES];
    navmesh_flood flood;
    index_list seen;        /* Corners, by whoever chooses a region. */
    whole_way way;          /* The last that was asked for. */
    tiles grid;             /* Of the last path that was asked for on a grid, */
    uint64_t grid_revision; /* and the ground's at the time. */
    point_list answer;      /* The last path. */
};

/* Zero if the two are the same. */
static inline throng_vec2 unit_towards(throng_vec2 from, throng_vec2 to) {
    return vec2_scale(vec2_sub(to, from), 1 / (vec2_distance(from, to) + 1e-12));
}

/* Whether anything can make a way other than straight. Needs the router prepared. */
static inline bool ways_may_bend(const throng_world *world) {
    const layout *all = layout_of(world);
    if (all->marks.count != 1 || all->zones.count != 1 || !all->zones.items[0].exit)
        return all->marks.count > 0;
    return world->objects.items[all->zones.items[0].object].followers != crowd_alive(&world->crowd);
}

/* Prepares the ground and the layout. */
throng_status router_prepare(throng_world *world, router **routes);

/* The examined are in the order of their slots, and so their rows of the planes are in none. */
static inline void prefetch_examined(const throng_world *world, const router *routes, size_t number) {
    enum { LOOK_AHEAD = 4 };
    for (int plane = 0; plane < PLANE_AIR && number + LOOK_AHEAD < routes->examined.count; plane++)
        __builtin_prefetch(&world->crowd.store.planes[plane][routes->examined.items[number + LOOK_AHEAD]]);
}

/* Whom a sub-step examines (reports.c). `reports_begin` says whether anybody has ever needed a route. `reports_list`
 * fills `examined`, and adds those who have been redirected since it last did. `reports_examine` brings their routes up
 * to date and marks who `asks`, and `reports_end` sends the routes to the kernels. */
throng_status reports_begin(throng_world *world, router *routes, bool *any);
throng_status reports_list(throng_world *world, router *routes);
void reports_examine(throng_world *world, router *routes);
void reports_end(throng_world *world, router *routes);
void reports_advance_beats(const throng_world *world, router *routes);
throng_status reports_reserve(throng_world *world, router *routes);
throng_status reports_restore(throng_world *world, object *service);
void reports_on_removal(throng_world *world, object *service, uint32_t slot);

/* Fetches the rows of a set of living slots, and lists their indices in that order. */
throng_status reports_fetch(throng_world *world, const bit_set *slots, index_list *indices);

/* How many times its `replan_distance` a walker may go along its route. */
double reports_stretch(const throng_world *world);

/* s from one report on a beat to the next. */
double reports_interval(const throng_world *world, const router *routes, int beat);

/* Plans for those of the examined who ask (replanning.c). */
throng_status replanning_run(throng_world *world, router *routes);

/* How far a walker spreads, from the SAMPLE_* bits of its notice; and the same for a crowd that has only just been
 * made, before its first plans (crowd_sampling.c). */
void crowd_sample_take(const throng_world *world, router *routes, agent_route *it, uint32_t sample);
throng_status crowd_sample_newcomers(throng_world *world, router *routes);

/* Slows those of the examined who are ahead of their parties (party_pace.c). */
throng_status parties_pace(throng_world *world, router *routes);

/* Sends those of the examined who have standing people ahead round them (detour.c). */
throng_status detours_review(throng_world *world, router *routes);

/* Winds the clocks of the examined, and sees to those who make no progress (progress.c). */
throng_status progress_review(throng_world *world, router *routes);

/* Overrules the routes of those who give way; and ends the turns that lead by where the layout has changed (turns.c).
 */
throng_status turns_steer(throng_world *world);
void turns_end_near(throng_world *world, const box_list *changed);

/* Stops the followers of each region that is full (overflow.c). */
throng_status overflow_settle(throng_world *world);

/* Fills `exits_objects`. */
throng_status exits_list(throng_world *world, object *service);

/* Gives a region to those who follow `exits` objects (exits.c). Any newcomers are among the `examined`. */
throng_status exits_assign(throng_world *world, router *routes, const index_list *examined);

/* Whoever was sent to a region that is being removed chooses again. */
void exits_on_remove(throng_world *world, object *service, const object *gone);

/* So does whoever changes its group, since a region may be for one group alone. */
void exits_on_regroup(throng_world *world, object *service, uint32_t index, uint32_t from);

/* Whether its way leads on without entering the exit, which is none of those that it chose from. */
bool exits_passed_by(throng_world *world, object *service, uint32_t slot, throng_vec2 from, const object *exit);

/* The regions that an `exits` object offers, one after another. `cursor` starts at 0. NULL after the last. */
const object *exits_next_region(const throng_world *world, const object *exits, size_t *cursor);

/* The same, without those that are for another group. 0 is any group. */
const object *exits_next_region_for(const throng_world *world, const object *exits, uint32_t group, size_t *cursor);

typedef struct exit_query {
    const object *exits;
    throng_vec2 from;
    double radius;
    uint32_t group;
    bool flying;
    const object *present; /* If it is one of the regions and can be reached, */
    double least_gain;     /* another has to be so many metres nearer. */
    kept_way *kept;        /* If given, it gets the way there. */
    bool hurried;          /* It first looks only as far as a hurried search does. */
} exit_query;

/* The region that is quickest to reach. If none can be reached it chooses leniently, and failing that by the straight
 * distance. NULL if there is none. */
throng_status exits_choose(throng_world *world, router *routes, exit_query query, const object **best);

/* The `exits` object that chose what the agent still heads for, or NULL. */
const object *exits_chooser(const throng_world *world, uint32_t index);

/* Has it head for a target that the `exits` object has chosen. */
void exits_send(throng_world *world, uint32_t index, const object *exits, const object *target);

/* Raises doubts if the regions of an `exits` object have changed. */
void exits_note_changes(throng_world *world, router *routes);

/* Has walkers plan again after a change of the layout, and everybody in turn after `doubts_raise` (doubts.c). */
throng_status doubts_review(throng_world *world, router *routes);
void doubts_raise(const throng_world *world, router *routes);

/* Lets some of those who weigh queues choose their way again (congestion.c). */
throng_status congestion_review(throng_world *world, router *routes);
bool weighs_congestion(const throng_world *world, uint32_t index);
bool anybody_weighs_congestion(const throng_world *world);

/* An agent as sorted by party, and then by id. */
typedef struct party_member {
    uint32_t party, id, index;
} party_member;

typedef ARRAY(party_member) member_list;

static inline party_member member_at(const crowd *all, uint32_t index) {
    return (party_member){agent_body(all, index)->party, agent_tag(all, index)->id, index};
}

void members_sort(member_list *members);

#endif
