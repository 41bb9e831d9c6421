#include "runtime/route/route_cache.h"

#include "runtime/core/world.h"
#include "runtime/places/places.h"

#define FIT_TOLERANCE 0.002 /* m: a portal may be this much narrower than a body, which covers rounding to ticks. */
#define SAMPLE_SPACING 0.04 /* m between the points at which a region's edge is sampled. */

enum { MOST_SAMPLES = 25000 };

/* Costs are counted in corners searched. A point gets a whole field once single searches for it have cost corners /
 * WHOLE_FIELD_DIVISOR. Setting a search up counts as corners / SETUP_DIVISOR. */
enum { WHOLE_FIELD_DIVISOR = 4, SETUP_DIVISOR = 256 };

/* The radius in whole centimetres, rounded up. */
static int radius_in_cm(double radius) {
    return (int)(radius * 100 + 0.99);
}

void route_cache_clear(memory *from, route_cache *it) {
    for (size_t i = 0; i < it->graphs.count; i++) {
        if (!it->graphs.items[i].shared) {
            visibility_graph_free(from, it->graphs.items[i].graph);
            memory_free(from, it->graphs.items[i].graph);
        }
    }
    for (size_t i = 0; i < it->regions.count; i++) {
        for (region_field *entry = it->regions.items[i], *next; entry; entry = next) {
            next = entry->next;
            distance_free(from, &entry->field);
            memory_free(from, entry);
        }
    }
    for (size_t i = 0; it->points && i < POINT_FIELDS; i++)
        distance_free(from, &it->points[i].field);
    memory_free(from, it->points);
    distance_free(from, &it->single);
    ARRAY_FREE(from, it->graphs);
    ARRAY_FREE(from, it->regions);
    ARRAY_FREE(from, it->scratch.heap);
    ARRAY_FREE(from, it->scratch.last_legs);
    navmesh_free(from, &it->nav);
    *it = (route_cache){.doors_open = it->doors_open};
}

static bool build_navmesh(throng_world *world, route_cache *it) {
    memory *from = &world->memory;
    area obstacles = {0};
    bool ready = true;
    for (size_t i = 1; ready && i < world->objects.count; i++)
        if (!it->doors_open || world->objects.items[i].kind == &obstacle_kind)
            ready = add_still_edges(world, &world->objects.items[i], &obstacles.edges);
    it->points = memory_new(from, POINT_FIELDS, sizeof *it->points);
    it->built = ready && it->points && area_index(from, &obstacles) &&
                navmesh_build(from, &it->nav, &ground_of(world)->floor, &obstacles);
    area_free(from, &obstacles);
    if (!it->built)
        route_cache_clear(from, it);
    return it->built;
}

const visibility_graph *route_cache_known_graph(const route_cache *it, double radius) {
    int size = radius_in_cm(radius);
    for (size_t i = 0; i < it->graphs.count; i++)
        if (it->graphs.items[i].size == size)
            return it->graphs.items[i].graph;
    return NULL;
}

const visibility_graph *route_cache_graph(throng_world *world, route_cache *it, double radius) {
    const visibility_graph *known = route_cache_known_graph(it, radius);
    memory *from = &world->memory;
    if (known || (!it->built && !build_navmesh(world, it)) || !ARRAY_RESERVE(from, it->graphs, it->graphs.count + 1))
        return known;
    sized_graph entry = {.size = radius_in_cm(radius)};
    double narrowest = greater(entry.size / 50.0 - FIT_TOLERANCE, FIT_TOLERANCE) * TICKS_PER_METRE;
    for (uint32_t side = 0; side < it->nav.sides.count; side++)
        entry.narrow_portals += it->nav.open[side / 3] && !it->nav.sides.items[side].wall &&
                                ivec2_distance(side_start(&it->nav, side), side_end(&it->nav, side)) < narrowest;
    for (size_t i = 0; i < it->graphs.count; i++)
        if (it->graphs.items[i].narrow_portals == entry.narrow_portals)
            entry.graph = it->graphs.items[i].graph;
    entry.shared = entry.graph != NULL;
    if (!entry.shared && (entry.graph = memory_new(from, 1, sizeof *entry.graph)) &&
        !visibility_graph_build(from, entry.graph, &it->nav, narrowest)) {
        visibility_graph_free(from, entry.graph);
        memory_free(from, entry.graph);
        return NULL;
    }
    if (entry.graph)
        it->graphs.items[it->graphs.count++] = entry;
    return entry.graph;
}

static uint64_t shape_key(const object *region) {
    return throng_shape_hash(((const throng_region_options *)region->options)->shape);
}

static region_field *region_entry(const route_cache *it, const object *region, double radius) {
    region_field *entry = region->handle.index < it->regions.count ? it->regions.items[region->handle.index] : NULL;
    while (entry && entry->size != radius_in_cm(radius))
        entry = entry->next;
    return entry;
}

static uint64_t point_key(throng_vec2 point) {
    ivec2 at = ivec2_of(point);
    return mix_bits((uint32_t)at.x, (uint32_t)at.y);
}

static point_field *point_field_for(const route_cache *it, throng_vec2 point, double radius) {
    return &it->points[(point_key(point) + (uint64_t)radius_in_cm(radius)) % POINT_FIELDS];
}

const distance_field *route_cache_known_field(const route_cache *it, route_goal goal, double radius) {
    if (goal.region) {
        const region_field *entry = region_entry(it, goal.region, radius);
        return entry && entry->field.graph && entry->shape == shape_key(goal.region) ? &entry->field : NULL;
    }
    const point_field *entry = it->built ? point_field_for(it, goal.point, radius) : NULL;
    return entry && entry->whole && entry->field.graph == route_cache_known_graph(it, radius) &&
                   entry->field.point.x == goal.point.x && entry->field.point.y == goal.point.y
               ? &entry->field
               : NULL;
}

/* A body may fit a doorway only between two samples. So where it nearly fits, the edge is sampled finely on either
 * side. It must then really fit. */
static bool fits_near(const throng_world *world, edge side, throng_vec2 at, double radius) {
    enum { FINE_SAMPLES = 10 };
    if (!ground_is_free(ground_of(world), at, radius - SAMPLE_SPACING / 2 - FIT_TOLERANCE))
        return false;
    throng_vec2 along = vec2_sub(side.to, side.from);
    along = vec2_scale(along, SAMPLE_SPACING / 2 / FINE_SAMPLES / vec2_length(along));
    for (int fine = 0; fine <= FINE_SAMPLES; fine = fine > 0 ? -fine : 1 - fine)
        if (ground_is_free(ground_of(world), edge_nearest(side, vec2_step(at, along, fine)), radius - FIT_TOLERANCE))
            return true;
    return false;
}

/* A region along a wall may be shallower than the body's radius. It is then reached by standing against that wall. */
static bool touches_near(const throng_world *world, edge side, throng_vec2 at, double radius) {
    throng_vec2 along = vec2_sub(side.to, side.from);
    throng_vec2 inwards = vec2_scale((throng_vec2){-along.y, along.x}, 1 / (vec2_length(along) + 1e-12));
    double depth = region_depth_at(ground_of(world), at, inwards, radius);
    throng_vec2 standing = vec2_step(at, inwards, lesser(depth, radius) - radius - SAMPLE_SPACING);
    return isfinite(depth) && ground_is_free(ground_of(world), standing, radius - FIT_TOLERANCE) &&
           ground_line_is_clear(ground_of(world), standing, at);
}

/* The stretches of the region's edges on which a body can stand. */
static bool find_entry_segments(throng_world *world, const area *region, double radius, entry_segment_list *found) {
    found->count = 0;
    for (size_t e = 0; e < region->edges.count; e++) {
        edge side = region->edges.items[e];
        throng_vec2 along = vec2_sub(side.to, side.from), start = side.from, last = start;
        int samples = side.bounding ? (int)clamp(ceil(vec2_length(along) / SAMPLE_SPACING), 1, MOST_SAMPLES) : -1;
        bool was_free = false;
        for (int sample = 0; sample <= samples + 1; sample++) {
            throng_vec2 at = sample == samples ? side.to : vec2_step(side.from, along, (double)sample / samples);
            bool is_free =
                sample <= samples && (fits_near(world, side, at, radius) || touches_near(world, side, at, radius));
            start = is_free && !was_free ? at : start;
            if (was_free && !is_free) {
                const entry_segment *before = found->count ? &found->items[found->count - 1] : NULL;
                bool continues = before && vec2_distance(before->to, start) == 0 && vec2_distance(start, last) > 0 &&
                                 vec2_distance(before->from, before->to) > 0;
                if (!ARRAY_PUSH(&world->memory, *found, (entry_segment){start, last, continues}))
                    return false;
            }
            was_free = is_free;
            last = at;
        }
    }
    return true;
}

static const distance_field *make_region_field(throng_world *world, route_cache *it, const visibility_graph *graph,
                                               const object *region, double radius) {
    memory *from = &world->memory;
    while (it->regions.count <= region->handle.index)
        if (!ARRAY_PUSH(from, it->regions, NULL))
            return NULL;
    region_field *entry = region_entry(it, region, radius);
    if (!entry) {
        if (!(entry = memory_new(from, 1, sizeof *entry)))
            return NULL;
        *entry = (region_field){it->regions.items[region->handle.index], radius_in_cm(radius), .field.to_region = true};
        it->regions.items[region->handle.index] = entry;
    }
    entry->shape = shape_key(region);
    entry->field.graph = graph;
    if (find_entry_segments(world, &((const region_state *)region->state)->area, entry->size / 100.0,
                            &entry->field.entries) &&
        distance_search(from, &it->scratch, &entry->field, NULL))
        return &entry->field;
    entry->field.graph = NULL;
    return NULL;
}

const distance_field *route_cache_whole_field(throng_world *world, route_cache *it, route_goal goal, double radius) {
    const distance_field *known = route_cache_known_field(it, goal, radius);
    const visibility_graph *graph = known ? NULL : route_cache_graph(world, it, radius);
    if (!graph)
        return known;
    if (goal.region)
        return make_region_field(world, it, graph, goal.region, radius);
    point_field *entry = point_field_for(it, goal.point, radius);
    entry->field.graph = graph;
    entry->field.point = goal.point;
    entry->whole = distance_search(&world->memory, &it->scratch, &entry->field, NULL);
    return entry->whole ? &entry->field : NULL;
}

const distance_field *route_cache_field(throng_world *world, route_cache *it, route_goal goal, double radius,
                                        throng_vec2 from, uint32_t asker) {
    const visibility_graph *graph = route_cache_graph(world, it, radius);
    if (!graph)
        return NULL;
    point_field *entry = point_field_for(it, goal.point, radius);
    bool again = entry->wanted == point_key(goal.point);
    if (goal.region || route_cache_known_field(it, goal, radius) ||
        (again && entry->asker != asker && entry->spent >= graph->corners.count / WHOLE_FIELD_DIVISOR))
        return route_cache_whole_field(world, it, goal, radius);
    entry->wanted = point_key(goal.point);
    entry->asker = asker;
    it->single.graph = graph;
    it->single.point = goal.point;
    viewpoint start = viewpoint_at(graph, from);
    if (!distance_search(&world->memory, &it->scratch, &it->single, &start))
        return NULL;
    entry->spent = (again ? entry->spent : 0) + it->scratch.settled + graph->corners.count / SETUP_DIVISOR + 1;
    return &it->single;
}
