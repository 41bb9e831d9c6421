/* The layout: the floor, the solids and the zones, as routing sees them. It is listed again whenever an object has
 * changed, and everything else in routing follows from it alone.
 *
 * Two lists are saved, and change only in a step, so that asking the way between steps cannot change a run: the
 * obstacles of the navmeshes' base (patches.h), and what there was at the last step. */
#ifndef RUNTIME_ROUTE_LAYOUT_H
#define RUNTIME_ROUTE_LAYOUT_H

#include "runtime/core/world.h"
#include "runtime/geometry/point_tree.h"
#include "runtime/route/solids.h"

#define EXIT_TOLL 2000.0 /* m that a walker goes out of its way, rather than into an exit that is not its own. */

/* Ground that can be crossed, but at another price than its length. */
typedef struct zone {
    uint64_t key; /* A hash of all that its price depends on. */
    const area *area;
    uint32_t object;
    uint32_t group;    /* If not 0, the factors and the toll are for this group alone. */
    double factors[2]; /* Of a metre's price, with `direction` and against it. Infinite where nobody gets on. */
    throng_vec2 direction;
    double toll; /* m added for passing through. */
    bool exit, door, bars;
} zone;

typedef ARRAY(throng_box) box_list;

typedef struct layout {
    /* Saved. */
    solid_list base;     /* It holds their shapes. */
    uint64_t base_floor; /* The `floor_key` that they were on. */
    solid_list stepped;  /* Keys and boxes alone. */

    /* Derived. Each list is sorted by key. */
    bool listed;
    uint64_t world_revision, ground_revision;
    uint64_t floor_key, hash, stepped_hash;
    uint64_t base_hash; /* Of the floor and layout_base; never 0. */
    solid_list obstacles, doors;
    ARRAY(zone) zones;
    point_tree zone_tree;
    solid_list zone_marks; /* The keys and boxes of the zones, */
    solid_list marks;      /* and of everything. */
    bool outgrown;         /* The obstacles differ so much from the base that they take its place. */
    bool tells_groups_apart;
    bool has_lenient_ways; /* Something may stop a walker that it should walk up to, if it has no other way. */
} layout;

extern const kind layout_service;

static inline layout *layout_of(const throng_world *world) {
    return world_service(world, &layout_service);
}

/* Needs the ground prepared. */
throng_status layout_refresh(throng_world *world);

static inline const solid_list *layout_base(const layout *it) {
    return it->outgrown ? &it->obstacles : &it->base;
}

/* Once in each sub-step, after layout_refresh. Appends the boxes of what has changed since the last. */
throng_status layout_step(throng_world *world, box_list *changed);

/* Appends the boxes of the marks that `known` has too many or too few, and makes it a copy of `marks`. False, with
 * `known` as it was, if memory runs out. */
bool marks_catch_up(memory *from, solid_list *known, const solid_list *marks, box_list *changed);

#endif
