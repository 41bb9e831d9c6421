#include "runtime/route/atlas.h"

#include "runtime/core/world.h"
#include "runtime/places/places.h"

#define SQUEEZE 0.002       /* m: a portal may be this much narrower than a body, which covers rounding to ticks. */
#define THRESHOLD_PACE 0.04 /* m between the points at which a region's edge is tried. */

enum { MOST_PACES = 25000 };

/* In shares of all corners: what single searches may cost before a whole field is made, and what one costs to begin. */
enum { PATIENCE_SHARE = 4, CLEARING_SHARE = 256 };

/* The radius in whole centimetres, rounded up. */
static int size_of(double radius) {
    return (int)(radius * 100 + 0.99);
}

void atlas_clear(memory *from, atlas *it) {
    for (size_t i = 0; i < it->networks.count; i++) {
        if (!it->networks.items[i].borrowed) {
            network_free(from, it->networks.items[i].net);
            memory_free(from, it->networks.items[i].net);
        }
    }
    for (size_t i = 0; i < it->regions.count; i++) {
        for (region_field *entry = it->regions.items[i], *next; entry; entry = next) {
            next = entry->next;
            distance_free(from, &entry->field);
            memory_free(from, entry);
        }
    }
    for (size_t i = 0; it->shelves && i < POINT_SHELVES; i++)
        distance_free(from, &it->shelves[i].field);
    memory_free(from, it->shelves);
    distance_free(from, &it->single);
    ARRAY_FREE(from, it->networks);
    ARRAY_FREE(from, it->regions);
    ARRAY_FREE(from, it->room.heap);
    ARRAY_FREE(from, it->room.last_legs);
    cells_free(from, &it->map);
    *it = (atlas){.doors_open = it->doors_open};
}

static bool build_cells(throng_world *world, atlas *it) {
    memory *from = &world->memory;
    area obstacles = {0};
    bool ready = true;
    for (size_t i = 1; it->doors_open && ready && i < world->objects.count; i++)
        if (world->objects.items[i].kind == &obstacle_kind)
            ready = add_still_edges(world, &world->objects.items[i], &obstacles.edges);
    it->shelves = memory_new(from, POINT_SHELVES, sizeof *it->shelves);
    it->built =
        ready && it->shelves && area_index(from, &obstacles) &&
        cells_build(from, &it->map, &ground_of(world)->floor, it->doors_open ? &obstacles : &ground_of(world)->blocked);
    area_free(from, &obstacles);
    if (!it->built)
        atlas_clear(from, it);
    return it->built;
}

const network *atlas_known_network(const atlas *it, double radius) {
    int size = size_of(radius);
    for (size_t i = 0; i < it->networks.count; i++)
        if (it->networks.items[i].size == size)
            return it->networks.items[i].net;
    return NULL;
}

const network *atlas_network(throng_world *world, atlas *it, double radius) {
    const network *known = atlas_known_network(it, radius);
    memory *from = &world->memory;
    if (known || (!it->built && !build_cells(world, it)) || !ARRAY_RESERVE(from, it->networks, it->networks.count + 1))
        return known;
    sized_network entry = {.size = size_of(radius)};
    double narrowest = greater(entry.size / 50.0 - SQUEEZE, SQUEEZE) * TICKS_PER_METRE;
    for (uint32_t side = 0; side < it->map.sides.count; side++)
        entry.narrow_portals += it->map.open[side / 3] && !it->map.sides.items[side].wall &&
                                spot_distance(side_start(&it->map, side), side_end(&it->map, side)) < narrowest;
    for (size_t i = 0; i < it->networks.count; i++)
        if (it->networks.items[i].narrow_portals == entry.narrow_portals)
            entry.net = it->networks.items[i].net;
    entry.borrowed = entry.net != NULL;
    if (!entry.borrowed && (entry.net = memory_new(from, 1, sizeof *entry.net)) &&
        !network_build(from, entry.net, &it->map, narrowest)) {
        network_free(from, entry.net);
        memory_free(from, entry.net);
        return NULL;
    }
    if (entry.net)
        it->networks.items[it->networks.count++] = entry;
    return entry.net;
}

static uint64_t shape_key(const object *region) {
    return throng_shape_hash(((const throng_region_options *)region->options)->shape);
}

static region_field *region_entry(const atlas *it, const object *region, double radius) {
    region_field *entry = region->handle.index < it->regions.count ? it->regions.items[region->handle.index] : NULL;
    while (entry && entry->size != size_of(radius))
        entry = entry->next;
    return entry;
}

static uint64_t point_key(throng_vec2 point) {
    spot at = spot_of(point);
    return mix_bits((uint32_t)at.x, (uint32_t)at.y);
}

static point_shelf *shelf_for(const atlas *it, throng_vec2 point, double radius) {
    return &it->shelves[(point_key(point) + (uint64_t)size_of(radius)) % POINT_SHELVES];
}

const distance_field *atlas_known_field(const atlas *it, route_goal goal, double radius) {
    if (goal.region) {
        const region_field *entry = region_entry(it, goal.region, radius);
        return entry && entry->field.net && entry->shape == shape_key(goal.region) ? &entry->field : NULL;
    }
    const point_shelf *shelf = it->built ? shelf_for(it, goal.point, radius) : NULL;
    return shelf && shelf->whole && shelf->field.net == atlas_known_network(it, radius) &&
                   shelf->field.point.x == goal.point.x && shelf->field.point.y == goal.point.y
               ? &shelf->field
               : NULL;
}

/* A body may fit a doorway only between two paces. So where it nearly fits, the edge is tried finely on either side.
 * Nearly is not enough: an exit along a wall that is shallower than the body's radius cannot be reached. */
static bool fits_near(const throng_world *world, edge side, throng_vec2 at, double radius) {
    enum { FINE_PACES = 10 };
    if (!ground_is_free(ground_of(world), at, radius - THRESHOLD_PACE / 2 - SQUEEZE))
        return false;
    throng_vec2 along = vec2_sub(side.to, side.from);
    along = vec2_scale(along, THRESHOLD_PACE / 2 / FINE_PACES / vec2_length(along));
    for (int fine = 0; fine <= FINE_PACES; fine = fine > 0 ? -fine : 1 - fine)
        if (ground_is_free(ground_of(world), edge_nearest(side, vec2_step(at, along, fine)), radius - SQUEEZE))
            return true;
    return false;
}

/* The stretches of the region's edges on which a body can stand. */
static bool find_thresholds(throng_world *world, const area *region, double radius, threshold_list *found) {
    found->count = 0;
    for (size_t e = 0; e < region->edges.count; e++) {
        edge side = region->edges.items[e];
        throng_vec2 along = vec2_sub(side.to, side.from), start = side.from, last = start;
        int paces = side.bounding ? (int)clamp(ceil(vec2_length(along) / THRESHOLD_PACE), 1, MOST_PACES) : -1;
        bool was_free = false;
        for (int pace = 0; pace <= paces + 1; pace++) {
            throng_vec2 at = pace == paces ? side.to : vec2_step(side.from, along, (double)pace / paces);
            bool is_free = pace <= paces && fits_near(world, side, at, radius);
            start = is_free && !was_free ? at : start;
            if (was_free && !is_free) {
                const threshold *before = found->count ? &found->items[found->count - 1] : NULL;
                bool continues = before && vec2_distance(before->to, start) == 0 && vec2_distance(start, last) > 0 &&
                                 vec2_distance(before->from, before->to) > 0;
                if (!ARRAY_PUSH(&world->memory, *found, (threshold){start, last, continues}))
                    return false;
            }
            was_free = is_free;
            last = at;
        }
    }
    return true;
}

static const distance_field *make_region_field(throng_world *world, atlas *it, const network *net, const object *region,
                                               double radius) {
    memory *from = &world->memory;
    while (it->regions.count <= region->handle.index)
        if (!ARRAY_PUSH(from, it->regions, NULL))
            return NULL;
    region_field *entry = region_entry(it, region, radius);
    if (!entry) {
        if (!(entry = memory_new(from, 1, sizeof *entry)))
            return NULL;
        *entry = (region_field){it->regions.items[region->handle.index], size_of(radius), .field.to_region = true};
        it->regions.items[region->handle.index] = entry;
    }
    entry->shape = shape_key(region);
    entry->field.net = net;
    if (find_thresholds(world, &((const region_state *)region->state)->area, entry->size / 100.0,
                        &entry->field.thresholds) &&
        distance_search(from, &it->room, &entry->field, NULL))
        return &entry->field;
    entry->field.net = NULL;
    return NULL;
}

const distance_field *atlas_whole_field(throng_world *world, atlas *it, route_goal goal, double radius) {
    const distance_field *known = atlas_known_field(it, goal, radius);
    const network *net = known ? NULL : atlas_network(world, it, radius);
    if (!net)
        return known;
    if (goal.region)
        return make_region_field(world, it, net, goal.region, radius);
    point_shelf *shelf = shelf_for(it, goal.point, radius);
    shelf->field.net = net;
    shelf->field.point = goal.point;
    shelf->whole = distance_search(&world->memory, &it->room, &shelf->field, NULL);
    return shelf->whole ? &shelf->field : NULL;
}

const distance_field *atlas_field(throng_world *world, atlas *it, route_goal goal, double radius, throng_vec2 from,
                                  uint32_t asker) {
    const network *net = atlas_network(world, it, radius);
    if (!net)
        return NULL;
    point_shelf *shelf = shelf_for(it, goal.point, radius);
    bool again = shelf->wanted == point_key(goal.point);
    if (goal.region || atlas_known_field(it, goal, radius) ||
        (again && shelf->asker != asker && shelf->spent >= net->corners.count / PATIENCE_SHARE))
        return atlas_whole_field(world, it, goal, radius);
    shelf->wanted = point_key(goal.point);
    shelf->asker = asker;
    it->single.net = net;
    it->single.point = goal.point;
    viewpoint start = viewpoint_at(net, from);
    if (!distance_search(&world->memory, &it->room, &it->single, &start))
        return NULL;
    shelf->spent = (again ? shelf->spent : 0) + it->room.settled + net->corners.count / CLEARING_SHARE + 1;
    return &it->single;
}
