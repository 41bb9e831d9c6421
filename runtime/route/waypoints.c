/* What zones add to the funnel: corners to keep clear of, and edges to cross anywhere along a stretch. */
#include "runtime/route/corners.h"
#include "runtime/route/planning.h"

#define STRETCH_REACHED 0.8 /* m */
#define LEG_END_SLACK 0.05  /* m */

enum { MOST_BESIDE = 8, STRETCH_PLACES = 4 }; /* The places to either side of a stretch's middle. */

typedef struct zone_search {
    const distance_field *goal;
    edge line;
    double range;
    size_t count;
    corner found[MOST_BESIDE];
} zone_search;

static double along_line(const zone_search *it, const corner *at) {
    return vec2_dot(vec2_sub(ivec2_metres(at->at), it->line.from), vec2_sub(it->line.to, it->line.from));
}

static void insert_by_distance(zone_search *it, const corner *at) {
    size_t place = it->count;
    it->count += it->count < MOST_BESIDE;
    for (; place > 0 && along_line(it, &it->found[place - 1]) > along_line(it, at); place--)
        if (place < MOST_BESIDE)
            it->found[place] = it->found[place - 1];
    if (place < MOST_BESIDE)
        it->found[place] = *at;
}

/* A zone that the leg leads well into is not one to keep out of. */
static bool is_entered(const area *inside, edge line) {
    throng_vec2 along = vec2_sub(line.to, line.from);
    line.to = vec2_step(line.to, along, -lesser(LEG_END_SLACK / vec2_length(along), 1));
    if (area_contains(inside, line.from))
        return true;
    throng_vec2 aside = vec2_scale((throng_vec2){-along.y, along.x}, LEG_END_SLACK / vec2_length(along));
    return area_crossed(inside, line.from, vec2_add(line.to, aside)) &&
           area_crossed(inside, line.from, vec2_sub(line.to, aside));
}

static void find_beside(void *context, uint32_t number) {
    zone_search *it = context;
    const zone *one = &it->goal->prices.layout->zones.items[number];
    const edge_list *edges = &one->area->edges;
    if (!box_meets_line(box_grown(one->area->bounds, it->range), it->line.from, it->line.to) ||
        !zone_is_shunned(&it->goal->prices, one, vec2_sub(it->line.to, it->line.from)) ||
        is_entered(one->area, it->line))
        return;
    for (size_t e = 0; e < edges->count; e++) {
        corner at;
        if (edge_distance(it->line, edges->items[e].to) < it->range &&
            vec2_distance(it->line.to, edges->items[e].to) > LEG_END_SLACK &&
            zone_corner_at(it->goal->graph->nav, one, e, &at) && along_line(it, &at) > 0)
            insert_by_distance(it, &at);
    }
}

static uint64_t price_between(const pricing *prices, throng_vec2 from, throng_vec2 to) {
    return price_of_line(prices, from, to, link_length(ivec2_of(from), ivec2_of(to)));
}

static bool is_in_view(const visibility_graph *graph, viewpoint from, throng_vec2 to) {
    return sight_follow(graph, from, ivec2_of(to), NULL, NULL) == NO_SIDE;
}

static throng_vec2 passing_point(const visibility_graph *graph, leg it) {
    return it.corner == NO_CORNER ? it.end : ivec2_metres(graph->corners.items[it.corner].passing);
}

/* Each walker crosses a stretch where that suits it best, or a crowd would gather at its middle. */
static throng_vec2 place_on_stretch(const distance_field *goal, viewpoint from, const corner *stretch, leg onward) {
    const visibility_graph *graph = goal->graph;
    throng_vec2 start = ivec2_metres(from.at), end = passing_point(graph, onward), best = ivec2_metres(stretch->at);
    uint64_t least = price_between(&goal->prices, start, best) + price_between(&goal->prices, best, end);
    for (int place = -STRETCH_PLACES; place <= STRETCH_PLACES; place++) {
        throng_vec2 point =
            vec2_step(ivec2_metres(stretch->at), ivec2_metres(stretch->first), (double)place / STRETCH_PLACES);
        uint64_t price = price_between(&goal->prices, start, point) + price_between(&goal->prices, point, end);
        if (price < least && is_in_view(graph, from, point) &&
            is_in_view(graph, viewpoint_at(graph, point), onward.end)) {
            least = price;
            best = point;
        }
    }
    return best;
}

waypoint waypoint_of(const distance_field *goal, leg first, leg onward, funnel_query query) {
    const visibility_graph *graph = goal->graph;
    throng_vec2 from = ivec2_metres(query.from.at);
    const corner *ahead = first.corner == NO_CORNER ? NULL : &graph->corners.items[first.corner];
    bool turned_from = ahead && corner_is_turned_from(ahead, query.from.at, ivec2_of(onward.end)) &&
                       is_in_view(graph, query.from, ivec2_metres(ahead->passing));
    if (turned_from || (ahead && ahead->kind == CORNER_STRETCH)) {
        first.end = turned_from ? ivec2_metres(ahead->passing) : place_on_stretch(goal, query.from, ahead, onward);
        first.corner = NO_CORNER;
        throng_vec2 next = passing_point(graph, onward);
        if (vec2_distance(from, first.end) < STRETCH_REACHED && is_in_view(graph, query.from, next))
            first.end =
                vec2_step(from, vec2_sub(next, from), lesser(2 * STRETCH_REACHED / vec2_distance(from, next), 1));
    }
    zone_search zones;
    zones.goal = goal;
    zones.line = (edge){from, first.end, false};
    zones.range = CORNER_RANGE + query.radius;
    zones.count = 0;
    if (vec2_distance(from, first.end) > 0)
        point_tree_visit_line(&goal->prices.layout->zone_tree, from, first.end, zones.range, find_beside, &zones);
    query.beside = zones.found;
    query.beside_count = zones.count;
    waypoint way = funnel_waypoint(goal, first, onward, &query);
    way.near = ahead ? lesser(way.near, vec2_distance(from, first.end)) : way.near;
    return way;
}
