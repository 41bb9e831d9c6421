#include "runtime/route/search.h"

#include <string.h>

#define LONG_WAY 250.0 /* m: on a shorter one, a poor first corner would count for too much. */
#define NOT_QUEUED UINT32_MAX
#define SETTLED (UINT32_MAX - 1)

typedef float four_floats __attribute__((vector_size(16), aligned(4)));
typedef int32_t four_ints __attribute__((vector_size(16)));

typedef struct search {
    search_scratch *scratch;
    const search_query *query;
    const visibility_graph *graph;
    const pricing *prices;
    search_node *nodes;
    ivec2 goal;
    double weight; /* Of estimates. */
    int depth;     /* Of the look from the start. */
    bool taut;     /* Every way worth having bends round its corners. */

    /* The goal's own way to each landmark costs no more than `upper`, and no less than `lower`. */
    const landmark_prices *by_corner;
    landmark_prices upper, lower;
    uint32_t goal_cut_off, goal_joined, start_cut_off, start_joined; /* A bit for each landmark. */

    leg best;
    uint32_t last; /* The best way's last corner. */
} search;

bool search_reserve(memory *from, search_scratch *scratch, const visibility_graph *graph) {
    size_t count = graph->corners.count + 1;
    if (!ARRAY_RESERVE(from, scratch->nodes, count) || !ARRAY_RESERVE(from, scratch->heap, count) ||
        !ARRAY_RESERVE(from, scratch->corners, count))
        return false;
    while (scratch->nodes.count < count)
        scratch->nodes.items[scratch->nodes.count++].search = 0;
    return true;
}

void search_free(memory *from, search_scratch *scratch) {
    ARRAY_FREE(from, scratch->nodes);
    ARRAY_FREE(from, scratch->heap);
    ARRAY_FREE(from, scratch->corners);
}

/* Keeps `best` where `value` is NaN. */
static inline four_floats greater_of_four(four_floats value, four_floats best) {
    four_ints more = value > best;
    return (four_floats)((more & (four_ints)value) | (~more & (four_ints)best));
}

static inline double landmark_bound(const search *it, uint32_t number) {
    four_floats bound = {0};
    for (int first = 0; first < LANDMARKS; first += 4) {
        four_floats own = *(const four_floats *)&it->by_corner[number].to[first];
        bound = greater_of_four(own - *(const four_floats *)&it->upper.to[first], bound);
        bound = greater_of_four(*(const four_floats *)&it->lower.to[first] - own, bound);
    }
    return greater(greater(bound[0], bound[1]), greater(bound[2], bound[3]));
}

static inline uint32_t estimate_from(const search *it, uint32_t number) {
    const distance_field *goal = it->query->goal;
    if (goal->form == GOAL_REGION)
        return goal->by_corner.items[number].price;
    double bound = ivec2_distance(it->graph->corners.items[number].at, it->goal) * it->prices->least;
    bound = it->by_corner ? greater(bound, landmark_bound(it, number)) : bound;
    return (uint32_t)lesser(bound * it->weight, NO_PATH / 2.0);
}

static inline search_node *node_of(search *it, uint32_t number) {
    search_node *node = &it->nodes[number];
    if (node->search != it->scratch->searches)
        *node = (search_node){it->scratch->searches, NO_PATH, NO_CORNER, NOT_QUEUED, NO_PATH, {NO_PATH, 0, 0}};
    return node;
}

static inline void put_entry(search *it, size_t place, search_entry entry) {
    it->scratch->heap.items[place] = entry;
    it->nodes[entry.corner].place = (uint32_t)place;
}

static inline void raise_entry(search *it, size_t place, search_entry entry) {
    const search_entry *heap = it->scratch->heap.items;
    for (; place > 0 && heap[(place - 1) / 2].key > entry.key; place = (place - 1) / 2)
        put_entry(it, place, heap[(place - 1) / 2]);
    put_entry(it, place, entry);
}

static uint32_t pop_entry(search *it) {
    const search_entry *heap = it->scratch->heap.items;
    uint32_t least = heap[0].corner;
    size_t count = --it->scratch->heap.count, place = 0;
    for (size_t child = 1; child < count; place = child, child = 2 * child + 1) {
        child += child + 1 < count && heap[child + 1].key < heap[child].key;
        put_entry(it, place, heap[child]);
    }
    raise_entry(it, place, heap[count]);
    it->nodes[least].place = SETTLED;
    return least;
}

/* The way so far, taken on along a line that has this price and length. */
static inline way_so_far go_on(const search *it, way_so_far so_far, ivec2 from, ivec2 to, uint32_t price,
                               uint32_t length, bool last) {
    if (it->query->delay && price != NO_PATH)
        it->query->delay(it->query->context, ivec2_metres(from), ivec2_metres(to), last, &so_far);
    uint64_t total = (uint64_t)so_far.price + price;
    return (way_so_far){total < NO_PATH / 2 ? (uint32_t)total : NO_PATH, so_far.walked + length, so_far.waited};
}

static inline void reach(search *it, uint32_t number, uint32_t before, way_so_far so_far) {
    search_node *node = &it->nodes[number];
    if (so_far.price >= node->so_far.price)
        return;
    node->estimate = node->estimate == NO_PATH ? estimate_from(it, number) : node->estimate;
    uint64_t total = (uint64_t)so_far.price + node->estimate;
    if (total >= it->best.price)
        return;
    node->so_far = so_far;
    node->before = before;
    raise_entry(it, node->place == NOT_QUEUED ? it->scratch->heap.count++ : node->place,
                (search_entry){total << 32 | it->graph->corners.items[number].rank, number});
}

static uint32_t cut_off_from(const search *it, uint32_t number) {
    uint32_t bits = 0;
    for (int landmark = 0; landmark < LANDMARKS; landmark++)
        bits |= (uint32_t)isnan(it->by_corner[number].to[landmark]) << landmark;
    return bits;
}

static void see_from_goal(void *context, uint32_t number) {
    search *it = context;
    uint32_t price = price_of_leg(it->prices, it->goal, &it->graph->corners.items[number], true);
    node_of(it, number)->last_leg = price;
    it->scratch->work += SWEEP_WORK;
    if (!it->by_corner || price == NO_PATH)
        return;
    for (int first = 0; first < LANDMARKS; first += 4) {
        four_floats own = *(const four_floats *)&it->by_corner[number].to[first];
        four_floats *upper = (four_floats *)&it->upper.to[first], *lower = (four_floats *)&it->lower.to[first];
        *upper = greater_of_four(own - (float)price, *upper);
        *lower = -greater_of_four(-own - (float)price, -*lower);
    }
    uint32_t cut_off = cut_off_from(it, number);
    it->goal_cut_off |= cut_off;
    it->goal_joined |= ~cut_off;
}

/* A landmark says nothing if some of the goal's corners have no way to it, and only half as much where prices depend
 * on the direction. */
static void look_from_goal(search *it) {
    for (int landmark = 0; landmark < LANDMARKS; landmark++) {
        it->upper.to[landmark] = -INFINITY;
        it->lower.to[landmark] = INFINITY;
    }
    sight_look_around(it->graph, viewpoint_near(it->graph, it->query->goal->point), ANY_DEPTH, see_from_goal, it);
    for (int landmark = 0; landmark < LANDMARKS; landmark++) {
        bool useless = (it->goal_cut_off | ~it->goal_joined) >> landmark & 1;
        it->upper.to[landmark] = useless ? INFINITY : it->upper.to[landmark];
        it->lower.to[landmark] = useless || !it->prices->symmetric ? -INFINITY : it->lower.to[landmark];
    }
}

static void see_from_start(void *context, uint32_t number) {
    search *it = context;
    const corner *to = &it->graph->corners.items[number];
    ivec2 from = it->query->from.at;
    node_of(it, number);
    it->scratch->work += SWEEP_WORK;
    reach(it, number, NO_CORNER,
          go_on(it, (way_so_far){0}, from, to->passing, price_of_leg(it->prices, from, to, false),
                link_length(from, to->at), false));
    if (it->by_corner && it->goal_cut_off) {
        uint32_t cut_off = cut_off_from(it, number);
        it->start_cut_off |= cut_off;
        it->start_joined |= ~cut_off;
    }
}

/* Whether the start has a way to some landmark by all its corners, and the goal by none. */
static bool are_apart(const search *it) {
    return it->prices->symmetric &&
           (it->start_joined & ~it->start_cut_off & it->goal_cut_off & ~it->goal_joined & ((1u << LANDMARKS) - 1));
}

static void try_last_leg(search *it, uint32_t number, leg last, way_so_far so_far) {
    ivec2 from = number == NO_CORNER ? it->query->from.at : it->graph->corners.items[number].passing;
    if (last.price == NO_PATH)
        return;
    so_far = go_on(it, so_far, from, ivec2_of(last.end), last.price, (uint32_t)(last.length * TICKS_PER_METRE), true);
    if (so_far.price < it->best.price) {
        it->best = (leg){last.end, NO_CORNER, so_far.price, so_far.walked / TICKS_PER_METRE};
        it->last = number;
    }
}

/* The directions in which a taut way can go on from a corner lie between the one that it came in and the wall. */
typedef struct onward_wedge {
    ivec2 right, left;
} onward_wedge;

/* It holds all directions if the way comes along a wall without thickness, from nowhere, or from a start
 * that has not looked as far as the corner that it should have made for. */
static onward_wedge wedge_after(const search *it, uint32_t number) {
    const corner *corners = it->graph->corners.items, *at = &corners[number];
    uint32_t before = it->nodes[number].before;
    if (!it->taut || number == it->query->from_corner || (before == NO_CORNER && it->depth != ANY_DEPTH))
        return (onward_wedge){0};
    ivec2 in = ivec2_sub(at->at, before == NO_CORNER ? it->query->from.at : corners[before].at);
    int64_t walls = ivec2_cross(in, at->first) + ivec2_cross(in, at->last);
    return walls > 0 ? (onward_wedge){in, at->last} : walls < 0 ? (onward_wedge){at->first, in} : (onward_wedge){0};
}

static void settle(search *it, uint32_t number) {
    const distance_field *goal = it->query->goal;
    const corner *corners = it->graph->corners.items, *from = &corners[number];
    way_so_far so_far = it->nodes[number].so_far;
    if (goal->form == GOAL_REGION)
        try_last_leg(it, number, distance_last_leg(goal, (viewpoint){0}, from), so_far);
    else if (it->nodes[number].last_leg != NO_PATH)
        try_last_leg(it, number,
                     (leg){goal->point, NO_CORNER, it->nodes[number].last_leg,
                           link_length(from->at, it->goal) / TICKS_PER_METRE},
                     so_far);
    const corner_link *links = &it->graph->links.items[from->links];
    onward_wedge onward = wedge_after(it, number);
    it->scratch->work += from->link_count;
    for (const corner_link *link = links; link < links + from->link_count; link++) {
        const corner *to = &corners[link->corner];
        ivec2 out = ivec2_sub(to->at, from->at);
        if ((ivec2_cross(onward.right, out) | ivec2_cross(out, onward.left)) < 0)
            continue;
        const search_node *node = node_of(it, link->corner);
        uint32_t least = link->weighed ? (uint32_t)(link->length * it->prices->least) : link->length;
        if (node->place == SETTLED || so_far.price + least >= node->so_far.price)
            continue;
        reach(it, link->corner, number,
              go_on(it, so_far, from->passing, to->passing, price_of_link(it->prices, from, to, *link), link->length,
                    false));
    }
}

static void go_by_corners(search *it) {
    const search_query *query = it->query;
    const search_scratch *scratch = it->scratch;
    if (query->goal->form == GOAL_POINT)
        look_from_goal(it);
    if (query->from_corner == NO_CORNER) {
        sight_look_around(it->graph, query->from, it->depth, see_from_start, it);
    } else {
        node_of(it, query->from_corner);
        reach(it, query->from_corner, NO_CORNER, (way_so_far){0});
    }
    while (scratch->heap.count > 0 && scratch->heap.items[0].key >> 32 < it->best.price && !are_apart(it))
        settle(it, pop_entry(it));
}

static void list_corners(const search *it) {
    index_list *corners = &it->scratch->corners;
    corners->count = 0;
    for (uint32_t number = it->last; number != it->query->from_corner; number = it->nodes[number].before)
        corners->count++;
    size_t place = corners->count;
    for (uint32_t number = it->last; place > 0; number = it->nodes[number].before)
        corners->items[--place] = number;
}

static leg search_once(search_scratch *scratch, const search_query *query, bool hurried) {
    const distance_field *goal = query->goal;
    search it = {.scratch = scratch,
                 .query = query,
                 .graph = goal->graph,
                 .prices = &goal->prices,
                 .nodes = scratch->nodes.items,
                 .goal = ivec2_of(goal->point),
                 .weight = hurried ? 1 + query->slack : 1,
                 .depth = hurried && vec2_distance(ivec2_metres(query->from.at), goal->point) > LONG_WAY ? HURRIED_DEPTH
                                                                                                         : ANY_DEPTH,
                 .taut = goal->prices.only_exits && !query->delay,
                 .by_corner = query->guides && query->guides->by_corner.count ? query->guides->by_corner.items : NULL,
                 .best = NO_LEG,
                 .last = query->from_corner};
    if (++scratch->searches == 0) {
        memset(it.nodes, 0, scratch->nodes.count * sizeof *it.nodes);
        scratch->searches = 1;
    }
    scratch->heap.count = scratch->corners.count = 0;
    it.best.price = query->most ? query->most : NO_PATH;
    if (query->from_corner == NO_CORNER)
        try_last_leg(&it, NO_CORNER, distance_last_leg(goal, query->from, NULL), (way_so_far){0});
    if (query->from_corner != NO_CORNER || !leg_is_best(goal, query->from, it.best))
        go_by_corners(&it);
    list_corners(&it);
    return isinf(it.best.length) ? NO_LEG : it.best;
}

/* A hurried search may miss a way altogether. */
leg search_run(search_scratch *scratch, const search_query *query) {
    leg found = search_once(scratch, query, query->slack > 0);
    return found.price == NO_PATH && query->slack > 0 ? search_once(scratch, query, false) : found;
}
