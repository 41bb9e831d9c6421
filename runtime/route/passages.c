#include "runtime/route/service.h"

#include <stdlib.h>
#include <string.h>

#define WIDEST_BOTTLENECK 8.0 /* m */
#define SPECIFIC_FLOW 1.8     /* Persons/s through each metre of width, until the flow has been measured. */
#define LEAST_FLOW 0.02       /* Persons/s */
#define MEASURED_DEPTH 2.0    /* m before a passage, in which its flow is measured, */
#define LEAST_QUEUE 3.0       /* if so many there, and most of them, are held up. */
#define QUEUE_DEPTH 20.0      /* m: a newcomer goes after those who are up to this much further from a passage. */
#define TIGHTER 0.7           /* Of a passage's usual flow: one that has less is tighter. */
#define USUAL_SAMPLES 3.0     /* That the usual flow counts for. */
#define MOST_SAMPLES 20.0     /* Older ones fade. */
#define FORGETTING_TIME 3.0   /* s without a queue for each sample. */

enum { MOST_CROSSED = 64, MOST_MEASURED = 8 };

static uint64_t key_of_point(throng_vec2 point) {
    return mix_number(mix_number(0, point.x), point.y);
}

static bool add_bottleneck(memory *from, passages *all, edge line, double most_flow) {
    if (key_of_point(line.from) > key_of_point(line.to))
        line = (edge){line.to, line.from, false};
    double usual = lesser(SPECIFIC_FLOW * vec2_distance(line.from, line.to), most_flow);
    return ARRAY_PUSH(from, all->bottlenecks,
                      (bottleneck){mix_bits(key_of_point(line.from), key_of_point(line.to)), line, (float)usual,
                                   (float)most_flow, 0});
}

static int64_t square_of(const navmesh *nav, uint32_t side) {
    ivec2 along = ivec2_sub(side_end(nav, side), side_start(nav, side));
    return ivec2_dot(along, along);
}

/* The longest side of a triangle only cuts across the ground between two narrower places. */
static bool is_longest(const navmesh *nav, uint32_t side) {
    return square_of(nav, side) > square_of(nav, side_next(side)) &&
           square_of(nav, side) > square_of(nav, side_previous(side));
}

static bool add_portals(memory *from, passages *all, const navmesh *nav) {
    for (uint32_t side = 0; side < nav->sides.count; side++) {
        uint32_t twin = nav->sides.items[side].twin;
        if (!triangle_is_live(nav, side / 3) || !triangle_is_open(nav, side / 3) || nav->sides.items[side].wall ||
            twin < side ||
            ivec2_distance(side_start(nav, side), side_end(nav, side)) > WIDEST_BOTTLENECK * TICKS_PER_METRE ||
            (is_longest(nav, side) && is_longest(nav, twin)))
            continue;
        if (!add_bottleneck(from, all,
                            (edge){ivec2_metres(side_start(nav, side)), ivec2_metres(side_end(nav, side)), false},
                            INFINITY))
            return false;
    }
    return true;
}

static throng_vec2 furthest_from(const edge_list *edges, throng_vec2 point) {
    throng_vec2 best = point;
    for (const edge *it = edges->items; it < edges->items + edges->count; it++) {
        best = vec2_distance(it->from, point) > vec2_distance(best, point) ? it->from : best;
        best = vec2_distance(it->to, point) > vec2_distance(best, point) ? it->to : best;
    }
    return best;
}

static bool add_doors(throng_world *world, passages *all) {
    for (const object *it = world->objects.items; it < world->objects.items + world->objects.count; it++) {
        if (it->kind != &door_kind || isnan(((const throng_door_options *)it->options)->rate))
            continue;
        const edge_list *edges = &((const door_state *)it->state)->outline.edges;
        throng_vec2 end = edges->count > 0 ? furthest_from(edges, edges->items[0].from) : (throng_vec2){0, 0};
        if (!add_bottleneck(&world->memory, all, (edge){end, furthest_from(edges, end), false},
                            ((const throng_door_options *)it->options)->rate))
            return false;
    }
    return true;
}

static int bottleneck_order(const void *first, const void *second) {
    const bottleneck *a = first, *b = second;
    return a->key != b->key ? key_order(a, b) : (a->most_flow > b->most_flow) - (a->most_flow < b->most_flow);
}

static throng_box box_of_bottleneck(const void *bottlenecks, size_t index) {
    edge line = ((const bottleneck *)bottlenecks)[index].line;
    return box_with((throng_box){line.from, line.from}, line.to);
}

static bool list_bottlenecks(throng_world *world, router *routes, passages *all) {
    const visibility_graph *graph = graph_for_body(world, routes, USUAL_RADIUS);
    all->bottlenecks.count = 0;
    if (!graph || !add_portals(&world->memory, all, graph->nav) || !add_doors(world, all))
        return false;
    if (all->bottlenecks.count > 1)
        qsort(all->bottlenecks.items, all->bottlenecks.count, sizeof(bottleneck), bottleneck_order);
    size_t kept = 0;
    for (size_t i = 0; i < all->bottlenecks.count; i++)
        if (kept == 0 || all->bottlenecks.items[i].key != all->bottlenecks.items[kept - 1].key)
            all->bottlenecks.items[kept++] = all->bottlenecks.items[i];
    return point_tree_build_boxes(&world->memory, &all->tree, kept, box_of_bottleneck, all->bottlenecks.items);
}

throng_status passages_begin(throng_world *world, router *routes) {
    passages *all = &routes->passages;
    uint64_t revision = mix_bits(mix_bits(layout_of(world)->hash, layout_of(world)->base_hash), world->revision);
    if (all->layout_revision != revision) {
        all->layout_revision = 0;
        if (!list_bottlenecks(world, routes, all))
            return WORLD_OUT_OF_MEMORY(world);
        all->layout_revision = revision;
    }
    if (!ARRAY_RESERVE(&world->memory, all->of_region, world->objects.count))
        return WORLD_OUT_OF_MEMORY(world);
    all->of_region.count = world->objects.count;
    memset(all->of_region.items, 0, all->of_region.count * sizeof(uint32_t));
    all->bottlenecks.count = all->tree.count;
    for (size_t i = 0; i < all->bottlenecks.count; i++)
        all->bottlenecks.items[i].queue = 0;
    all->queues.count = 0;
    return THRONG_OK;
}

typedef struct crossing {
    double share;
    uint32_t bottleneck;
} crossing;

typedef struct crossing_list {
    const passages *all;
    throng_vec2 from, to;
    bool only_queues;
    size_t count;
    crossing items[MOST_CROSSED + 1];
} crossing_list;

static void note_crossing(void *context, uint32_t number) {
    crossing_list *it = context;
    const bottleneck *one = &it->all->bottlenecks.items[number];
    if ((it->only_queues && !one->queue) || !edge_crossing(one->line, it->from, it->to))
        return;
    throng_vec2 span = vec2_sub(one->line.to, one->line.from);
    double share = vec2_cross(vec2_sub(one->line.from, it->from), span) / vec2_cross(vec2_sub(it->to, it->from), span);
    size_t place = it->count;
    for (; place > 0 && it->items[place - 1].share > share; place--)
        it->items[place] = it->items[place - 1];
    it->items[place] = (crossing){clamp(share, 0, 1), number};
    it->count += it->count < MOST_CROSSED;
}

/* The nearest, in order; and at the end the region's own, if it is given and has one. */
static void list_crossings(crossing_list *it, const passages *all, edge line, const object *region, bool only_queues) {
    it->all = all;
    it->from = line.from;
    it->to = line.to;
    it->only_queues = only_queues;
    it->count = 0;
    point_tree_visit_line(&all->tree, line.from, line.to, 0, note_crossing, it);
    if (region && all->of_region.items[region->handle.index])
        it->items[it->count++] = (crossing){1, all->of_region.items[region->handle.index] - 1};
}

static bool add_entrance(memory *from, passages *all, booking one) {
    double width = 2 * one.radius;
    const entry_segment_list *entries = &one.way->goal.entries;
    for (size_t i = 0; i < entries->count; i++)
        width += vec2_distance(entries->items[i].from, entries->items[i].to);
    if (!ARRAY_PUSH(from, all->bottlenecks,
                    (bottleneck){.key = mix_bits(0, one.region->handle.index),
                                 .usual_flow = (float)(SPECIFIC_FLOW * width),
                                 .most_flow = INFINITY}))
        return false;
    all->of_region.items[one.region->handle.index] = (uint32_t)all->bottlenecks.count;
    return true;
}

static const measured_flow *flow_of(const passages *all, uint64_t key) {
    return all->flows.count > 0 ? bsearch(&key, all->flows.items, all->flows.count, sizeof(measured_flow), key_order)
                                : NULL;
}

static passage_queue *queue_at(memory *from, passages *all, bottleneck *at) {
    if (!at->queue) {
        const measured_flow *known = flow_of(all, at->key);
        double flow = clamp(known ? known->flow : at->usual_flow, LEAST_FLOW, greater(at->most_flow, LEAST_FLOW));
        if (!ARRAY_PUSH(from, all->queues, (passage_queue){.flow = (float)flow}))
            return NULL;
        at->queue = (uint32_t)all->queues.count;
    }
    return &all->queues.items[at->queue - 1];
}

/* A queue that reaches back through a passage from a tighter one says nothing of what the wider can take. */
typedef struct measuring {
    size_t count;
    struct {
        uint32_t queue;
        float usual_flow;
    } near[MOST_MEASURED];
} measuring;

static void note_passage(measuring *it, const bottleneck *at, double distance) {
    size_t kept = 0;
    for (size_t i = 0; i < it->count; i++)
        if (distance > QUEUE_DEPTH || at->usual_flow > TIGHTER * it->near[i].usual_flow)
            it->near[kept++] = it->near[i];
    it->count = kept;
    if (distance >= MEASURED_DEPTH || it->count == MOST_MEASURED)
        return;
    it->near[it->count].queue = at->queue;
    it->near[it->count++].usual_flow = at->usual_flow;
}

static void add_to_measures(passages *all, const measuring *it, booking one) {
    double speed = vec2_dot(one.velocity, unit_towards(way_point(one.way, 0), way_passing_point(one.way, 1)));
    for (size_t i = 0; i < it->count; i++) {
        passage_queue *queue = &all->queues.items[it->near[i].queue - 1];
        queue->near += one.weight;
        queue->slow += one.held_up ? one.weight : 0;
        queue->flux += one.weight * (float)speed;
    }
}

bool passages_book(throng_world *world, passages *all, booking one) {
    if (one.region && !all->of_region.items[one.region->handle.index] && !add_entrance(&world->memory, all, one))
        return false;
    measuring measured = {0};
    double gone = 0;
    for (size_t number = 0; number <= one.way->corners.count && gone < DISTANCE_BINS; number++) {
        edge line = {way_passing_point(one.way, number), way_passing_point(one.way, number + 1), false};
        double length = vec2_distance(way_point(one.way, number), way_point(one.way, number + 1));
        crossing_list crossed;
        list_crossings(&crossed, all, line, number == one.way->corners.count ? one.region : NULL, false);
        for (size_t i = 0; i < crossed.count && gone + crossed.items[i].share * length < DISTANCE_BINS; i++) {
            double distance = gone + crossed.items[i].share * length;
            bottleneck *at = &all->bottlenecks.items[crossed.items[i].bottleneck];
            passage_queue *queue = queue_at(&world->memory, all, at);
            if (!queue)
                return false;
            queue->total += one.weight;
            queue->by_distance[(size_t)distance] += one.weight;
            note_passage(&measured, at, distance);
        }
        gone += length;
    }
    if (one.measured)
        add_to_measures(all, &measured, one);
    return true;
}

/* The flow is Edie's: the speeds of those in a stretch, summed, over its length. It shows what a passage can take only
 * while a queue stands before it. */
bool passages_measure(memory *from, passages *all, double elapsed) {
    size_t known = all->flows.count;
    if (!ARRAY_RESERVE(from, all->flows, known + all->queues.count))
        return false;
    for (size_t i = 0; i < known; i++)
        all->flows.items[i].samples -= (float)(elapsed / FORGETTING_TIME);
    size_t count = known;
    for (const bottleneck *at = all->bottlenecks.items; at < all->bottlenecks.items + all->bottlenecks.count; at++) {
        const passage_queue *queue = at->queue ? &all->queues.items[at->queue - 1] : NULL;
        if (!queue || queue->slow < LEAST_QUEUE || 2 * queue->slow < queue->near)
            continue;
        measured_flow *it = (measured_flow *)flow_of(all, at->key);
        if (!it)
            *(it = &all->flows.items[count++]) = (measured_flow){at->key, at->usual_flow, (float)USUAL_SAMPLES};
        it->samples = (float)lesser(greater(it->samples, USUAL_SAMPLES) + 1 + elapsed / FORGETTING_TIME, MOST_SAMPLES);
        it->flow += (float)((greater(queue->flux, 0) / MEASURED_DEPTH - it->flow) / it->samples);
    }
    all->flows.count = 0;
    for (size_t i = 0; i < count; i++)
        if (all->flows.items[i].samples > 0)
            all->flows.items[all->flows.count++] = all->flows.items[i];
    if (all->flows.count > 1)
        qsort(all->flows.items, all->flows.count, sizeof(measured_flow), key_order);
    return true;
}

static double nearer_than(const passage_queue *queue, double distance) {
    if (distance >= DISTANCE_BINS)
        return queue->total;
    size_t last = (size_t)distance;
    double count = queue->by_distance[last] * (distance - (double)last);
    for (size_t bin = 0; bin < last; bin++)
        count += queue->by_distance[bin];
    return count;
}

static bool is_own(queue_weighing *it, uint32_t queue) {
    if (it->on_own_way && it->own_count < MOST_OWN_QUEUES)
        it->own[it->own_count++] = queue;
    for (size_t i = 0; !it->on_own_way && i < it->own_count; i++)
        if (it->own[i] == queue)
            return true;
    return it->on_own_way;
}

void passages_delay(void *context, throng_vec2 from, throng_vec2 to, bool last, way_so_far *so_far) {
    queue_weighing *it = context;
    crossing_list crossed;
    list_crossings(&crossed, it->all, (edge){from, to, false}, last ? it->region : NULL, true);
    double length = vec2_distance(from, to);
    for (size_t i = 0; i < crossed.count; i++) {
        const bottleneck *at = &it->all->bottlenecks.items[crossed.items[i].bottleneck];
        if (!at->queue)
            continue;
        const passage_queue *queue = &it->all->queues.items[at->queue - 1];
        double distance = so_far->walked / TICKS_PER_METRE + crossed.items[i].share * length;
        double arriving = distance + so_far->waited / TICKS_PER_METRE;
        if (queue->total / queue->flow * it->speed <= arriving)
            continue;
        double ahead = nearer_than(queue, is_own(it, at->queue) ? distance : distance + QUEUE_DEPTH);
        double wait = greater(ahead / queue->flow * it->speed - arriving, 0) * TICKS_PER_METRE;
        so_far->waited = (uint32_t)lesser(so_far->waited + wait, NO_PATH / 4.0);
        so_far->price = (uint32_t)lesser(so_far->price + wait * it->congestion, greater(so_far->price, NO_PATH / 4.0));
    }
}

void passages_archive(archive *stream, passages *all) {
    ARCHIVE_LENGTH(stream, all->flows, sizeof(measured_flow));
    for (measured_flow *it = all->flows.items; it < all->flows.items + all->flows.count; it++) {
        ARCHIVE(stream, it->key);
        archive_floats(stream, &it->flow, 1);
        archive_floats(stream, &it->samples, 1);
    }
}

void passages_free(memory *from, passages *all) {
    ARRAY_FREE(from, all->flows);
    ARRAY_FREE(from, all->bottlenecks);
    point_tree_free(from, &all->tree);
    ARRAY_FREE(from, all->of_region);
    ARRAY_FREE(from, all->queues);
}
