/* Barriers: the edges of regions that bar groups or have a capacity, and of doors that have a rate. The kernels hold
 * people at them (compute/kernels/barriers.h). The last two sorts are metered: whoever comes near is reported and makes
 * a request, and in each sub-step as many requests get a permit as there is room or credit for. So however people are
 * jostled, no more can cross than are allowed to. */
#ifndef RUNTIME_PLACES_BARRIERS_H
#define RUNTIME_PLACES_BARRIERS_H

#include "runtime/places/places.h"

typedef struct entry_request {
    throng_agent agent;
    throng_object barrier;
    double since;          /* When it came to the front. */
    double allowed;        /* s for which it has had a permit there without using it. */
    float gap;             /* m from its body to the barrier. */
    float inwards[2];      /* The unit vector to the barrier, from where it was last outside. */
    bool crossing;         /* Its wish leads across. Others only brush past, and get what permits are left. */
    bool inside;           /* It is in already, so its permit costs nothing. */
    bool granted, refused; /* Within a sub-step. Only those who are crossing count as refused. */
} entry_request;

typedef ARRAY(entry_request) request_list;

typedef struct barriers {
    request_list requests; /* Saved. By id, and then by the barrier's index. */

    request_list incoming;  /* From the notices of the sub-step under way. */
    index_list holders;     /* The slots whose rows of COLUMN_PERMIT are not blank. */
    index_list objects;     /* The barriers and all other doors, */
    point_tree tree;        /* and their boxes. */
    index_list metered;     /* The regions first. */
    size_t capacities;      /* How many of those are regions. */
    uint64_t key, tree_key; /* Hashes of all that the table and the tree are made from. */
    scene_table table;
} barriers;

extern const kind barrier_service;

static inline barriers *barriers_of(const throng_world *world) {
    return world_service(world, &barrier_service);
}

/* Of a door or a region. */
const area *barrier_outline(const object *it);

/* NULL unless it is a door with a rate or a region with a capacity. */
entry_meter *barrier_meter(const object *it);

/* Whether somebody of the group at that index needs a permit to cross it. */
bool barrier_meters(const object *it, uint32_t group);

/* Visits the doors and barriers that may come within `reach` of a point, in no fixed order. */
void barriers_visit(const throng_world *world, throng_vec2 point, double reach,
                    void (*visit)(void *context, const object *it), void *context);

/* The share of the line at which it first goes in through the outline or across a wall of it; INFINITY if nowhere. */
double barrier_entry(const area *outline, throng_vec2 from, throng_vec2 to);

/* From the point to the nearest of the outline. */
throng_vec2 barrier_offset(const area *outline, throng_vec2 from);

/* Brings the table up to date. */
throng_status barriers_prepare(throng_world *world);

/* permits.c */

/* For NOTICE_METER: counts the agent if it has crossed, and makes its requests. */
void permits_take_notice(throng_world *world, uint32_t index, throng_vec2 from);
bool permits_granted(const throng_world *world, uint32_t id, const object *barrier);

/* The service's hooks. */
throng_status permits_grant(throng_world *world, object *service, double dt);
throng_status permits_take_requests(throng_world *world, object *service, size_t first_event);
void permits_archive(throng_world *world, object *service, archive *stream, uint32_t version);

/* occupancy.c: who is in each region that has a capacity. */

/* Notes where the agent is, if the region keeps count. */
void occupancy_note(throng_world *world, object *region, throng_agent agent, bool inside);

/* Those whom the region would count with that area, for region_state.occupants. */
throng_status occupancy_find(throng_world *world, const throng_region_options *options, const area *inside,
                             agent_array *found);

/* How many more it takes, or `wanted` if that is less. */
size_t occupancy_room(const throng_world *world, const object *region, size_t wanted);

/* The service's hooks. */
void occupancy_place(throng_world *world, object *service, uint32_t index);
throng_status occupancy_limits(throng_world *world, object *service, uint32_t group, throng_box box,
                               entry_limit_list *limits);

#endif
