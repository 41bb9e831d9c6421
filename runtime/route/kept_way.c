#include "runtime/route/kept_way.h"

#define SAME_POINT 0.01  /* m */
#define DRIFT_SHARE 0.25 /* Of the way that is kept, by which a goal point may move. */

enum { MOST_MISSES = 2, NEAR_DEPTH = 6, MOST_REJOINED = 3 };

kept_way *kept_way_of(const throng_world *world, uint32_t slot) {
    kept_way *rows = column_rows(&world->crowd, COLUMN_WAY);
    return rows ? &rows[slot] : NULL;
}

static uint32_t target_of(route_goal goal) {
    return 1 + (goal.region ? goal.region->handle.index : 0);
}

static double drift_of(const kept_way *it, throng_vec2 point) {
    return it->target == 1 ? vec2_distance((throng_vec2){it->goal[0], it->goal[1]}, point) : 0;
}

bool kept_way_fits(const kept_way *it, route_goal goal) {
    double drift = drift_of(it, goal.point);
    return it->target == target_of(goal) &&
           (drift < SAME_POINT ||
            (it->count > 0 && drift < DRIFT_SHARE * vec2_distance(ivec2_metres(it->corners[0]), goal.point)));
}

uint32_t kept_way_first(const kept_way *it, const visibility_graph *graph) {
    if (it->count == 0)
        return NO_CORNER;
    const corner *likely = it->first_number < graph->corners.count ? &graph->corners.items[it->first_number] : NULL;
    return likely && likely->kind == CORNER_OF_WALL && ivec2_equal(likely->at, it->corners[0])
               ? it->first_number
               : corner_at(graph, it->corners[0]);
}

void kept_way_set(kept_way *it, route_goal goal, const visibility_graph *graph, const uint32_t *corners, size_t count,
                  double length) {
    it->target = target_of(goal);
    it->goal[0] = goal.region ? 0 : (float)goal.point.x;
    it->goal[1] = goal.region ? 0 : (float)goal.point.y;
    it->complete = count <= KEPT_CORNERS;
    it->count = (uint8_t)(it->complete ? count : KEPT_CORNERS);
    for (size_t i = 0; i < it->count; i++) {
        it->corners[i] = graph->corners.items[corners[i]].at;
        length -= i > 0 ? link_length(it->corners[i - 1], it->corners[i]) / TICKS_PER_METRE : 0;
    }
    it->first_number = count > 0 ? corners[0] : 0;
    it->beyond = (float)greater(length, 0);
}

void kept_way_set_leg(kept_way *it, route_goal goal, const route_map *map, leg first) {
    *it = (kept_way){.lenient = map->prices.lenient};
    kept_way_set(it, goal, map->graph, &first.corner, first.corner != NO_CORNER, 0);
}

static const corner_link *link_to(const visibility_graph *graph, const corner *from, ivec2 to) {
    uint32_t length = link_length(from->at, to);
    for (const corner_link *link = &graph->links.items[from->links], *end = link + from->link_count; link < end; link++)
        if (link->length == length && ivec2_equal(graph->corners.items[link->corner].at, to))
            return link;
    return NULL;
}

typedef struct following {
    const distance_field *goal;
    const corner *corners;
    viewpoint from;
    size_t count;
    uint32_t numbers[KEPT_CORNERS];
    int64_t prices[KEPT_CORNERS + 1];   /* From each corner on to the last, or to the goal if the way is complete. */
    uint32_t lengths[KEPT_CORNERS + 1]; /* Likewise, to the last. */
    throng_vec2 end;
    double beyond;
    bool complete;
    size_t rejoined; /* The first of those that a corner between may lead to. */

    /* The best so far: to `first`, or to `between` and from there to `first`. */
    int64_t price;
    size_t first;
    uint32_t between;
} following;

/* A way that was chosen for its queues is worth keeping as far as it holds. Any other is better sought again. */
static bool find_corners(following *it, const kept_way *way) {
    const visibility_graph *graph = it->goal->graph;
    uint32_t prices[KEPT_CORNERS] = {0};
    const ivec2 *corners = way->corners;
    it->numbers[0] = kept_way_first(way, graph);
    for (; it->numbers[0] == NO_CORNER && way->chosen && it->count > 1; it->count--)
        it->numbers[0] = corner_at(graph, *++corners);
    if (it->count > 0 && it->numbers[0] == NO_CORNER)
        return false;
    for (size_t i = 1; i < it->count; i++) {
        const corner *before = &it->corners[it->numbers[i - 1]];
        const corner_link *link = link_to(graph, before, corners[i]);
        uint32_t price = link ? price_of_link(&it->goal->prices, before, &it->corners[link->corner], *link) : NO_PATH;
        if (price != NO_PATH) {
            prices[i - 1] = price;
            it->numbers[i] = link->corner;
            it->lengths[i - 1] = link->length;
            continue;
        }
        if (!way->chosen)
            return false;
        for (; it->count > i; it->count--)
            it->beyond += link_length(corners[it->count - 2], corners[it->count - 1]) / TICKS_PER_METRE;
        it->complete = false;
    }
    it->prices[it->count] = it->lengths[it->count] = 0;
    for (size_t i = it->count; i-- > 0;) {
        it->prices[i] = it->prices[i + 1] + prices[i];
        it->lengths[i] = i + 1 < it->count ? it->lengths[i + 1] + it->lengths[i] : 0;
    }
    return true;
}

static void offer(following *it, int64_t price, size_t first, uint32_t between) {
    if (price >= it->price)
        return;
    it->price = price;
    it->first = first;
    it->between = between;
}

static int bend_round(const following *it, const corner *at, size_t next) {
    return corner_bend(at, it->from.at, next < it->count ? it->corners[it->numbers[next]].at : ivec2_of(it->end));
}

static int bend_at(const following *it, size_t place) {
    return bend_round(it, &it->corners[it->numbers[place]], place + 1);
}

/* Returns whether it looked as far as the last. */
static bool try_corners_in_view(following *it, bool chosen) {
    int misses = 0;
    for (size_t place = 0; place < it->count; place++) {
        const corner *at = &it->corners[it->numbers[place]];
        if (!corner_is_tangent(at, ivec2_sub(at->at, it->from.at)))
            continue;
        if (sight_follow(it->goal->graph, it->from, at->at, NULL, NULL) != NO_SIDE) {
            if (++misses == MOST_MISSES)
                return false;
            continue;
        }
        uint32_t price = price_of_leg(&it->goal->prices, it->from.at, at, false);
        if (price != NO_PATH)
            offer(it, price + it->prices[place], place, NO_CORNER);
        if (chosen && bend_at(it, place) > 0)
            return false;
    }
    return true;
}

static void try_corner_between(void *context, uint32_t number) {
    following *it = context;
    const pricing *prices = &it->goal->prices;
    const corner *at = &it->corners[number];
    uint32_t before = price_of_leg(prices, it->from.at, at, false);
    size_t end = it->rejoined + MOST_REJOINED;
    for (size_t place = it->rejoined; before != NO_PATH && place < it->count && place < end; place++) {
        const corner *to = &it->corners[it->numbers[place]];
        const corner_link *link = bend_round(it, at, place) < 0 ? NULL : link_to(it->goal->graph, at, to->at);
        uint32_t price = link ? price_of_link(prices, at, to, *link) : NO_PATH;
        if (price != NO_PATH)
            offer(it, (int64_t)before + price + it->prices[place], place, number);
    }
    leg last =
        it->complete && end > it->count && before != NO_PATH ? distance_last_leg(it->goal, it->from, at) : NO_LEG;
    if (last.price != NO_PATH && (it->count == 0 || bend_round(it, at, it->count) >= 0))
        offer(it, (int64_t)before + last.price, it->count, number);
}

/* Whether none of its corners is in view, or only one that it has passed: something else hides the next. */
static bool is_astray(const following *it, bool chosen) {
    return it->price == INT64_MAX ||
           (!chosen && it->between == NO_CORNER && it->first < it->count && bend_at(it, it->first) < 0);
}

static void list_left(const following *it, corners_left *left) {
    left->count = 0;
    left->complete = it->complete;
    left->length = it->first < it->count ? it->lengths[it->first] / TICKS_PER_METRE + it->beyond : 0;
    if (it->between != NO_CORNER) {
        const corner *at = &it->corners[it->between];
        left->numbers[left->count++] = it->between;
        left->length += it->first < it->count
                            ? link_length(at->at, it->corners[it->numbers[it->first]].at) / TICKS_PER_METRE
                            : distance_last_leg(it->goal, it->from, at).length;
    }
    for (size_t place = it->first; place < it->count; place++)
        left->numbers[left->count++] = it->numbers[place];
}

bool kept_way_follow(const kept_way *way, const distance_field *goal, viewpoint from, corners_left *left) {
    following it = {goal,
                    goal->graph->corners.items,
                    from,
                    way->count,
                    .end = goal->point,
                    .beyond = way->beyond,
                    .complete = way->complete,
                    .price = INT64_MAX,
                    .between = NO_CORNER};
    if (!find_corners(&it, way))
        return false;
    if (it.complete && it.count > 0) {
        leg last = distance_last_leg(goal, from, &it.corners[it.numbers[it.count - 1]]);
        it.complete = last.price != NO_PATH;
        for (size_t place = 0; it.complete && place < it.count; place++)
            it.prices[place] += last.price;
        it.end = it.complete ? last.end : it.end;
        it.beyond = it.complete ? last.length : it.beyond;
    }
    if (try_corners_in_view(&it, way->chosen) && it.complete) {
        leg direct = distance_last_leg(goal, from, NULL);
        if (direct.price != NO_PATH)
            offer(&it, direct.price, it.count, NO_CORNER);
    }
    it.rejoined = it.price == INT64_MAX ? 0 : it.first + 1;
    if (is_astray(&it, way->chosen) && !sight_look_around(goal->graph, from, NEAR_DEPTH, try_corner_between, &it) &&
        is_astray(&it, way->chosen))
        sight_look_around(goal->graph, from, ANY_DEPTH, try_corner_between, &it);
    if (is_astray(&it, way->chosen))
        return false;
    list_left(&it, left);
    return left->complete || left->count > 1;
}

static void archive_kept_way(throng_world *world, archive *stream, void *row, uint32_t version) {
    (void)version;
    kept_way *it = row;
    ARCHIVE(stream, it->target);
    float *numbers[] = {&it->goal[0], &it->goal[1], &it->beyond, &it->chosen_at};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        ARCHIVE(stream, *numbers[i]);
        archive_require(stream, fabsf(*numbers[i]) < 1e12f);
    }
    uint8_t flags = (uint8_t)(it->complete | it->searched << 1 | it->chosen << 2 | it->lenient << 3 | it->doubted << 4);
    ARCHIVE(stream, flags);
    ARCHIVE(stream, it->count);
    it->complete = flags & 1;
    it->searched = flags >> 1 & 1;
    it->chosen = flags >> 2 & 1;
    it->lenient = flags >> 3 & 1;
    it->doubted = flags >> 4 & 1;
    if (!archive_require(stream, it->count <= KEPT_CORNERS && it->target <= world->objects.count))
        it->count = 0;
    for (ivec2 *at = it->corners; at < it->corners + it->count; at++) {
        ARCHIVE(stream, at->x);
        ARCHIVE(stream, at->y);
        archive_require(stream, ivec2_equal(*at, ivec2_of(ivec2_metres(*at))));
    }
}

const column_type way_column = {.name = "way", .size = sizeof(kept_way), .archive = archive_kept_way, .version = 1};
