#include "runtime/core/finder.h"

#include "runtime/core/world.h"

#include <stdlib.h>

enum { SCANS_BEFORE_TREE = 24 };

#define ROUNDING_SLACK 1e-6 /* m */
#define SURROUNDINGS 6.0    /* m */
#define FURTHEST_EDGE 1e30  /* m: fits a float. */

void crowd_finder_free(memory *from, crowd_finder *finder) {
    point_tree_free(from, &finder->tree);
    ARRAY_FREE(from, finder->agents);
    ARRAY_FREE(from, finder->boxes);
    ARRAY_FREE(from, finder->line);
    ARRAY_FREE(from, finder->expected_boxes);
    ARRAY_FREE(from, finder->selected);
    memory_free(from, finder->expected_slots.words);
    memory_free(from, finder->strays.words);
}

bool crowd_finder_reserve(memory *from, crowd_finder *finder, size_t capacity) {
    return bit_set_reserve(from, &finder->strays, capacity) && bit_set_reserve(from, &finder->expected_slots, capacity);
}

static throng_status index_crowd(throng_world *world) {
    crowd_finder *finder = &world->crowd.finder;
    const crowd *all = &world->crowd;
    throng_vec2 *points = memory_new(&world->memory, crowd_alive(all), sizeof *points);
    if (points && ARRAY_RESERVE(&world->memory, finder->agents, crowd_alive(all))) {
        finder->agents.count = 0;
        EACH_AGENT(all, i) {
            points[finder->agents.count] = agent_position(all, i);
            finder->agents.items[finder->agents.count++] =
                (throng_agent){agent_tag(all, i)->slot, agent_tag(all, i)->id};
        }
        finder->indexed = point_tree_build(&world->memory, &finder->tree, points, finder->agents.count);
    }
    memory_free(&world->memory, points);
    return finder->indexed ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}

static throng_status index_if_worth_it(throng_world *world) {
    crowd_finder *finder = &world->crowd.finder;
    uint64_t moment = world->sub_steps + world->crowd.spawned + finder->jumps;
    if (moment != finder->moment)
        finder->moment = moment, finder->scanned = 0, finder->indexed = false;
    if (!finder->indexed && finder->scanned > (size_t)SCANS_BEFORE_TREE * world->crowd.store.count)
        TRY(index_crowd(world));
    return finder->indexed ? crowd_locate(world) : THRONG_OK;
}

/* Positions are floats, so rounding the edges leaves nobody out. */
static quad quad_of_box(throng_box box) {
    const double edges[] = {box.min.x, box.min.y, box.max.x, box.max.y};
    quad it;
    for (int i = 0; i < 4; i++)
        it.f[i] = (float)clamp(edges[i], -FURTHEST_EDGE, FURTHEST_EDGE);
    return it;
}

bool crowd_lacks_box(const throng_world *world, throng_box box) {
    const crowd_finder *finder = &world->crowd.finder;
    if (!(world->crowd.store.stale & PLACE_PLANES))
        return false;
    quad wanted = quad_of_box(box);
    for (size_t i = 0; i < finder->boxes.count; i++) {
        const float *held = finder->boxes.items[i].f;
        if (held[0] <= wanted.f[0] && held[1] <= wanted.f[1] && held[2] >= wanted.f[2] && held[3] >= wanted.f[3])
            return false;
    }
    return true;
}

throng_status crowd_fetch_boxes(throng_world *world, const throng_box *boxes, size_t count) {
    crowd_finder *finder = &world->crowd.finder;
    if (!ARRAY_RESERVE(&world->memory, finder->boxes, finder->boxes.count + count))
        return WORLD_OUT_OF_MEMORY(world);
    quad *added = finder->boxes.items + finder->boxes.count;
    for (size_t i = 0; i < count; i++)
        added[i] = quad_of_box(boxes[i]);
    TRY(crowd_gather(world, &(compute_selection){.boxes = added, .box_count = (uint32_t)count}, PLACE_PLANES));
    finder->boxes.count += count;
    return THRONG_OK;
}

throng_status crowd_fetch_rows_in(throng_world *world, throng_box box) {
    if (crowd_lacks_box(world, box))
        TRY(crowd_fetch_boxes(world, (throng_box[]){box_grown(box, SURROUNDINGS)}, 1));
    uint32_t stale = world->crowd.store.stale;
    return stale && !(stale & PLACE_PLANES) ? crowd_read(world, ALL_PLANES) : THRONG_OK;
}

bool crowd_heeds_expectations(const throng_world *world) {
    return world->engine->gather != NULL;
}

void crowd_expect_slot(throng_world *world, uint32_t slot) {
    if (crowd_heeds_expectations(world))
        bit_set_add(&world->crowd.finder.expected_slots, slot);
}

/* Without the memory, the box is fetched when it is needed. */
void crowd_expect_box(throng_world *world, throng_box box) {
    if (crowd_heeds_expectations(world))
        (void)ARRAY_PUSH(&world->memory, world->crowd.finder.expected_boxes, quad_of_box(box));
}

/* A crowd with fewer agents than boxes comes whole. */
compute_selection crowd_expectations(throng_world *world) {
    static const quad everywhere = {{-FURTHEST_EDGE, -FURTHEST_EDGE, FURTHEST_EDGE, FURTHEST_EDGE}};
    crowd_finder *finder = &world->crowd.finder;
    finder->selected.count = 0;
    EACH_BIT(&finder->expected_slots, slot) {
        if (world->crowd.slots.items[slot].id)
            (void)ARRAY_PUSH(&world->memory, finder->selected, slot);
    }
    bit_set_clear(&finder->expected_slots);
    size_t boxes = finder->expected_boxes.count;
    finder->expected_boxes.count = 0;
    if (boxes > crowd_alive(&world->crowd))
        return (compute_selection){.boxes = &everywhere, .box_count = 1};
    return (compute_selection){finder->selected.items, finder->expected_boxes.items, (uint32_t)finder->selected.count,
                               (uint32_t)boxes};
}

void crowd_expectations_met(throng_world *world, const compute_selection *brought) {
    crowd_finder *finder = &world->crowd.finder;
    if (brought->box_count == 0 || !crowd_heeds_expectations(world) ||
        !ARRAY_RESERVE(&world->memory, finder->boxes, brought->box_count))
        return;
    memcpy(finder->boxes.items, brought->boxes, brought->box_count * sizeof(quad));
    finder->boxes.count = brought->box_count;
}

typedef struct visitor {
    throng_world *world;
    throng_box box;
    int layers;
    void (*visit)(void *context, uint32_t index);
    void *context;
} visitor;

static inline void visit_row(const visitor *it, uint32_t index) {
    const crowd *all = &it->world->crowd;
    if (!box_holds(it->box, agent_position(all, index)))
        return;
    uint32_t flags = agent_body(all, index)->flags;
    int layer = flags & FLAG_GHOST ? LAYER_GHOSTS : flags & FLAG_FLYING ? LAYER_FLYERS : LAYER_WALKERS;
    if (!(flags & FLAG_GONE) && it->layers >> layer & 1)
        it->visit(it->context, index);
}

static void visit_point(void *context, uint32_t point) {
    const visitor *it = context;
    throng_agent agent = it->world->crowd.finder.agents.items[point];
    if (throng_agent_alive(it->world, agent))
        visit_row(it, it->world->crowd.slots.items[agent.slot].index);
}

static void visit_sorted(void *context, size_t begin, size_t end) {
    const visitor *it = context;
    crowd_finder *finder = &it->world->crowd.finder;
    finder->scanned += end - begin;
    for (uint32_t index = (uint32_t)begin; index < end; index++)
        if (!bit_set_has(&finder->strays, index))
            visit_row(it, index);
}

static void visit_strays(const visitor *it) {
    crowd_finder *finder = &it->world->crowd.finder;
    finder->scanned += finder->strays.count;
    if (finder->strays.count > LISTED_STRAYS) {
        EACH_BIT(&finder->strays, index) {
            visit_row(it, index);
        }
        return;
    }
    for (size_t i = 0; i < finder->strays.count; i++)
        visit_row(it, finder->stray_list[i]);
}

static int left_first(const void *first, const void *second) {
    const fetched_row *a = first, *b = second;
    return (a->x > b->x) - (a->x < b->x);
}

static throng_status visit_fetched(const visitor *it) {
    const crowd *all = &it->world->crowd;
    crowd_finder *finder = &it->world->crowd.finder;
    if (!finder->lined_up) {
        if (!ARRAY_RESERVE(&it->world->memory, finder->line, all->fetched.count + 1))
            return WORLD_OUT_OF_MEMORY(it->world);
        finder->line.count = 0;
        EACH_BIT(&all->fetched, index) {
            finder->line.items[finder->line.count++] = (fetched_row){agent_motion(all, index)->x, index};
        }
        qsort(finder->line.items, finder->line.count, sizeof(fetched_row), left_first);
        finder->lined_up = true;
    }
    size_t first = 0;
    for (size_t end = finder->line.count; first < end;) {
        size_t middle = (first + end) / 2;
        if (finder->line.items[middle].x < it->box.min.x)
            first = middle + 1;
        else
            end = middle;
    }
    for (; first < finder->line.count && finder->line.items[first].x <= it->box.max.x; first++)
        if (!bit_set_has(&finder->strays, finder->line.items[first].index))
            visit_row(it, finder->line.items[first].index);
    visit_strays(it);
    return THRONG_OK;
}

throng_status crowd_visit_box(throng_world *world, throng_box box, int layers,
                              void (*visit)(void *context, uint32_t index), void *context) {
    crowd *all = &world->crowd;
    visitor it = {world, box, layers, visit, context};
    if (crowd_lacks_box(world, box))
        TRY(crowd_fetch_boxes(world, &box, 1));
    if (all->store.stale & PLACE_PLANES)
        return visit_fetched(&it);
    TRY(index_if_worth_it(world));
    bool as_sorted =
        world->engine == world->cpu && !(all->store.changed & (PLANE_BIT(PLANE_MOTION) | PLANE_BIT(PLANE_BODY)));
    if (all->finder.indexed) {
        throng_vec2 centre = vec2_scale(vec2_add(box.min, box.max), 0.5);
        double reach = vec2_distance(centre, box.max) + ROUNDING_SLACK;
        point_tree_visit(&all->finder.tree, centre, &reach, visit_point, &it);
    } else if (as_sorted && compute_cpu_visit_box(world->cpu, quad_of_box(box), layers, visit_sorted, &it)) {
        visit_strays(&it);
    } else {
        all->finder.scanned += all->store.count;
        for (uint32_t index = 0; index < all->store.count; index++)
            visit_row(&it, index);
    }
    return THRONG_OK;
}
