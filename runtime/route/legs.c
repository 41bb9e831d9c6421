/* Reading a distance field from a point. */
#include "runtime/route/distance.h"

#define KEPT_SLACK 1.0 /* m by which a way may be longer than the line to a corner that has gone out of sight. */

enum { NEAR_DEPTH = 6, MOST_MISSES = 2, MOST_KEPT_LEGS = 24 };

/* A shortest path ends where the edge is nearer than on either side, so other entry segments need no line of sight. */
static bool nearest_on(const entry_segment_list *all, size_t index, throng_vec2 from, throng_vec2 *nearest) {
    const entry_segment *it = &all->items[index];
    *nearest = edge_nearest((edge){it->from, it->to, true}, from);
    if (index + 1 < all->count && it[1].continues && vec2_dot(vec2_sub(from, it->to), vec2_sub(it->to, it->from)) > 0)
        return false;
    return !it->continues || vec2_dot(vec2_sub(from, it->from), vec2_sub(it->to, it->from)) > 0 ||
           vec2_dot(vec2_sub(from, it->from), vec2_sub(it[-1].to, it[-1].from)) > 0;
}

typedef struct line_check {
    ivec2 from, to;
    bool grazes;
} line_check;

static void check_portal(void *context, const portal *right, const portal *left) {
    line_check *it = context;
    const portal *ends[] = {right, left};
    for (int i = 0; i < 2; i++)
        it->grazes |= ends[i]->corner != NO_CORNER && ivec2_turn(it->from, it->to, ends[i]->start) == 0 &&
                      ivec2_dot(ivec2_sub(ends[i]->start, it->from), ivec2_sub(it->to, ends[i]->start)) > 0;
}

/* Like a link, the line from a corner ends at the next that it grazes. */
static bool is_clear(const visibility_graph *graph, viewpoint from, const corner *at, ivec2 to) {
    line_check line = {from.at, to, false};
    if (!at)
        return sight_follow(graph, from, to, NULL, NULL) == NO_SIDE;
    return corner_is_tangent(at, ivec2_sub(to, at->at)) && sight_leave_corner(graph, at, to, &from) &&
           sight_follow(graph, from, to, check_portal, &line) == NO_SIDE && !line.grazes;
}

static uint32_t price_from(const pricing *prices, ivec2 from, const corner *at, ivec2 to) {
    if (at)
        return price_of_leg(prices, to, at, true);
    uint32_t length = link_length(from, to);
    return prices->layout->zones.count > 0 ? price_of_line(prices, ivec2_metres(from), ivec2_metres(to), length)
                                           : length;
}

leg distance_last_leg(const distance_field *field, viewpoint from, const corner *at) {
    leg best = NO_LEG;
    from.at = at ? at->at : from.at;
    if (field->form == GOAL_CORNER)
        return ivec2_equal(from.at, ivec2_of(field->point)) ? (leg){field->point, NO_CORNER, 0, 0} : best;
    for (size_t i = 0; i < (field->form == GOAL_REGION ? field->entries.count : 1); i++) {
        throng_vec2 nearest = field->point;
        if (field->form == GOAL_REGION && !nearest_on(&field->entries, i, ivec2_metres(from.at), &nearest))
            continue;
        ivec2 to = ivec2_of(nearest);
        uint32_t length = link_length(from.at, to);
        if (length * field->prices.least >= best.price || !is_clear(field->graph, from, at, to))
            continue;
        uint32_t price = price_from(&field->prices, from.at, at, to);
        if (price < best.price)
            best = (leg){nearest, NO_CORNER, price, length / TICKS_PER_METRE};
    }
    return best;
}

static double length_from(const distance_field *field, uint32_t number) {
    const corner *corners = field->graph->corners.items;
    uint32_t price = field->by_corner.items[number].price;
    if (field->prices.layout->zones.count == 0 || (field->prices.only_exits && price < EXIT_TOLL / 2 * TICKS_PER_METRE))
        return price / TICKS_PER_METRE;
    double ticks = 0;
    for (uint32_t next; (next = field->by_corner.items[number].next) != NO_CORNER; number = next)
        ticks += link_length(corners[number].at, corners[next].at);
    return ticks / TICKS_PER_METRE + distance_last_leg(field, (viewpoint){0}, &corners[number]).length;
}

typedef struct choice {
    const distance_field *field;
    ivec2 from;
    uint64_t price;
    uint32_t corner;
    uint32_t looked_at;
} choice;

/* The least that the way by a corner can cost. */
static inline uint64_t bound_by(const choice *best, uint32_t number) {
    const distance_field *field = best->field;
    return field->by_corner.items[number].price +
           (uint64_t)(ivec2_distance(best->from, field->graph->corners.items[number].at) * field->prices.least);
}

static void consider_corner(void *context, uint32_t number) {
    choice *best = context;
    const corner *corners = best->field->graph->corners.items;
    uint64_t price = best->field->by_corner.items[number].price;
    best->looked_at++;
    if (price >= best->price || bound_by(best, number) > best->price)
        return;
    price += price_of_leg(&best->field->prices, best->from, &corners[number], false);
    if (price < best->price ||
        (price == best->price && best->corner != NO_CORNER && corners[number].rank < corners[best->corner].rank)) {
        best->price = price;
        best->corner = number;
    }
}

bool leg_is_best(const distance_field *field, viewpoint from, leg direct) {
    uint32_t price = direct.price;
    for (size_t i = 0; price != NO_PATH && i < (field->form == GOAL_REGION ? field->entries.count : 1); i++) {
        edge goal = {field->point, field->point, true};
        if (field->form == GOAL_REGION)
            goal = (edge){field->entries.items[i].from, field->entries.items[i].to, true};
        if (edge_distance(goal, ivec2_metres(from.at)) * TICKS_PER_METRE * field->prices.least + 2 < price)
            return false;
    }
    return price != NO_PATH;
}

static leg leg_of_choice(const choice *best, leg direct) {
    if (best->corner == NO_CORNER)
        return direct;
    ivec2 at = best->field->graph->corners.items[best->corner].at;
    return (leg){ivec2_metres(at), best->corner, (uint32_t)best->price,
                 link_length(best->from, at) / TICKS_PER_METRE + length_from(best->field, best->corner)};
}

leg distance_first_leg(const distance_field *field, viewpoint from, uint64_t *work) {
    leg direct = distance_last_leg(field, from, NULL);
    choice best = {field, from.at, direct.price, NO_CORNER, 0};
    if (!leg_is_best(field, from, direct))
        sight_look_around(field->graph, from, ANY_DEPTH, consider_corner, &best);
    if (work)
        *work += best.looked_at;
    return leg_of_choice(&best, direct);
}

leg distance_leg_among(const distance_field *field, viewpoint from, const index_list *seen) {
    leg direct = distance_last_leg(field, from, NULL);
    choice best = {field, from.at, direct.price, NO_CORNER, 0};
    for (size_t i = 0; i < seen->count; i++)
        consider_corner(&best, seen->items[i]);
    return leg_of_choice(&best, direct);
}

/* Whether the way would be shorter without its first corner, which shows that a better one has not been looked at. */
static bool is_slack(const choice *best) {
    if (best->corner == NO_CORNER)
        return false;
    const corner *corners = best->field->graph->corners.items, *at = &corners[best->corner];
    uint32_t next = best->field->by_corner.items[best->corner].next;
    ivec2 onward =
        next != NO_CORNER ? corners[next].at : ivec2_of(distance_last_leg(best->field, (viewpoint){0}, at).end);
    return corner_bend(at, best->from, onward) < 0;
}

leg distance_kept_leg(const distance_field *field, viewpoint from, uint32_t kept) {
    const visibility_graph *graph = field->graph;
    leg direct = distance_last_leg(field, from, NULL);
    choice best = {field, from.at, direct.price, NO_CORNER, 0};
    if (leg_is_best(field, from, direct) || sight_look_around(graph, from, NEAR_DEPTH, consider_corner, &best))
        return leg_of_choice(&best, direct);
    if (kept == NO_CORNER || field->by_corner.items[kept].price == NO_PATH)
        return NO_LEG;
    uint64_t expected = (uint64_t)field->by_corner.items[kept].price +
                        price_of_leg(&field->prices, from.at, &graph->corners.items[kept], false);
    uint32_t number = kept;
    for (int misses = 0, legs = 0; number != NO_CORNER && misses < MOST_MISSES && legs < MOST_KEPT_LEGS; legs++) {
        const corner *at = &graph->corners.items[number];
        if (number != best.corner && corner_is_tangent(at, ivec2_sub(at->at, from.at))) {
            if (bound_by(&best, number) <= best.price && sight_follow(graph, from, at->at, NULL, NULL) == NO_SIDE)
                consider_corner(&best, number);
            misses += number != best.corner;
        }
        number = field->by_corner.items[number].next;
    }
    return best.price <= expected + (uint64_t)(KEPT_SLACK * TICKS_PER_METRE) && !is_slack(&best)
               ? leg_of_choice(&best, direct)
               : NO_LEG;
}

leg distance_next_leg(const distance_field *field, uint32_t after) {
    const corner *corners = field->graph->corners.items;
    corner_distance known = field->by_corner.items[after];
    if (known.next == NO_CORNER)
        return distance_last_leg(field, (viewpoint){0}, &corners[after]);
    return (leg){ivec2_metres(corners[known.next].at), known.next, known.price, length_from(field, after)};
}
