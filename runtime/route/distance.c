#include "runtime/route/distance.h"

#include <string.h>

/* A shortest path ends where the edge is nearer than on either side, so other entry segments need no line of sight. */
static bool nearest_on(const entry_segment_list *all, size_t index, throng_vec2 from, throng_vec2 *nearest) {
    const entry_segment *it = &all->items[index];
    *nearest = edge_nearest((edge){it->from, it->to, true}, from);
    if (index + 1 < all->count && it[1].continues && vec2_dot(vec2_sub(from, it->to), vec2_sub(it->to, it->from)) > 0)
        return false;
    return !it->continues || vec2_dot(vec2_sub(from, it->from), vec2_sub(it->to, it->from)) > 0 ||
           vec2_dot(vec2_sub(from, it->from), vec2_sub(it[-1].to, it[-1].from)) > 0;
}

/* The nearest point of the goal that is in view from a point, or from the corner `at` if that is given. */
static uint32_t goal_in_view(const distance_field *field, viewpoint from, const corner *at, throng_vec2 *end) {
    uint32_t best = NO_PATH;
    for (size_t i = 0; i < (field->to_region ? field->entries.count : 1); i++) {
        throng_vec2 nearest = field->point;
        if (field->to_region && !nearest_on(&field->entries, i, ivec2_metres(from.at), &nearest))
            continue;
        ivec2 to = ivec2_of(nearest);
        uint32_t length = link_length(from.at, to);
        if (length >= best || (at && !sight_leave_corner(field->graph, at, to, &from)) ||
            sight_follow(field->graph, from, to, NULL, NULL) != NO_SIDE)
            continue;
        best = length;
        *end = nearest;
    }
    return best;
}

typedef struct search {
    memory *memory;
    search_scratch *scratch;
    distance_field *field;
    const viewpoint *walker;
    bool failed;
} search;

/* The heuristic: the straight distance to the walker. */
static uint64_t estimate(const search *it, uint32_t number) {
    return it->walker ? (uint64_t)ivec2_distance(it->field->graph->corners.items[number].at, it->walker->at) : 0;
}

static void relax(search *it, uint32_t number, uint64_t distance, uint32_t next) {
    corner_distance *known = &it->field->by_corner.items[number];
    if (distance == known->distance && known->next != NO_CORNER && (next < known->next || next == NO_CORNER))
        known->next = next;
    if (distance >= known->distance || distance >= NO_PATH / 2)
        return;
    *known = (corner_distance){(uint32_t)distance, next};
    it->failed |= !packed_heap_push(it->memory, &it->scratch->heap,
                                    heap_pack((uint32_t)(distance + estimate(it, number)), number));
}

static void seed_from_point(void *context, uint32_t number) {
    search *it = context;
    relax(it, number, link_length(it->field->graph->corners.items[number].at, ivec2_of(it->field->point)), NO_CORNER);
}

static void note_last_leg(void *context, uint32_t number) {
    search *it = context;
    it->scratch->last_legs.items[number] = link_length(it->field->graph->corners.items[number].at, it->walker->at);
}

static void seed(search *it) {
    const visibility_graph *graph = it->field->graph;
    if (!it->field->to_region) {
        sight_look_around(graph, viewpoint_at(graph, it->field->point), seed_from_point, it);
        return;
    }
    for (uint32_t number = 0; number < graph->corners.count; number++) {
        const corner *at = &graph->corners.items[number];
        throng_vec2 end;
        relax(it, number, goal_in_view(it->field, (viewpoint){at->at, 0}, at, &end), NO_CORNER);
    }
}

bool distance_search(memory *from, search_scratch *scratch, distance_field *field, const viewpoint *only_for) {
    const visibility_graph *graph = field->graph;
    size_t count = graph->corners.count;
    if (!ARRAY_RESERVE(from, field->by_corner, count + 1) || !ARRAY_RESERVE(from, scratch->last_legs, count + 1))
        return false;
    memset(field->by_corner.items, 0xff, count * sizeof(corner_distance));
    search it = {from, scratch, field, only_for, false};
    scratch->heap.count = scratch->settled = 0;
    if (only_for) {
        memset(scratch->last_legs.items, 0xff, count * sizeof(uint32_t));
        sight_look_around(graph, *only_for, note_last_leg, &it);
    }
    seed(&it);
    for (uint64_t best = NO_PATH;
         scratch->heap.count > 0 && heap_packed_key(scratch->heap.items[0]) <= best && !it.failed;) {
        uint64_t entry = packed_heap_pop(&scratch->heap);
        uint32_t number = heap_packed_item(entry);
        uint64_t distance = field->by_corner.items[number].distance;
        if (heap_packed_key(entry) != distance + estimate(&it, number))
            continue;
        scratch->settled++;
        if (only_for && distance + scratch->last_legs.items[number] < best)
            best = distance + scratch->last_legs.items[number];
        const corner_distance *by_corner = field->by_corner.items;
        const corner_link *links = graph->links.items;
        for (uint32_t i = graph->corners.items[number].links, end = graph->corners.items[number + 1].links; i < end;
             i++)
            if (distance + links[i].length <= by_corner[links[i].corner].distance)
                relax(&it, links[i].corner, distance + links[i].length, number);
    }
    return !it.failed;
}

void distance_free(memory *from, distance_field *field) {
    ARRAY_FREE(from, field->entries);
    ARRAY_FREE(from, field->by_corner);
}

typedef struct choice {
    const distance_field *field;
    ivec2 from;
    uint64_t length;
    uint32_t corner;
} choice;

static void consider_corner(void *context, uint32_t number) {
    choice *best = context;
    uint64_t length = best->field->by_corner.items[number].distance;
    if (length >= best->length)
        return;
    length += link_length(best->from, best->field->graph->corners.items[number].at);
    if (length < best->length || (length == best->length && best->corner != NO_CORNER && number < best->corner)) {
        best->length = length;
        best->corner = number;
    }
}

/* Whether nothing of the goal, in view or not, is nearer than `length`. */
static bool is_nearest(const distance_field *field, ivec2 from, uint32_t length) {
    for (size_t i = 0; i < field->entries.count; i++) {
        const entry_segment *it = &field->entries.items[i];
        if (edge_distance((edge){it->from, it->to, true}, ivec2_metres(from)) * TICKS_PER_METRE + 2 < length)
            return false;
    }
    return length != NO_PATH;
}

leg distance_first_leg(const distance_field *field, viewpoint from) {
    throng_vec2 end = field->point;
    choice best = {field, from.at, goal_in_view(field, from, NULL, &end), NO_CORNER};
    if (!is_nearest(field, from.at, (uint32_t)best.length))
        sight_look_around(field->graph, from, consider_corner, &best);
    return (leg){best.corner == NO_CORNER ? end : ivec2_metres(field->graph->corners.items[best.corner].at),
                 best.corner, best.length == NO_PATH ? INFINITY : (double)best.length / TICKS_PER_METRE};
}

leg distance_next_leg(const distance_field *field, uint32_t after) {
    const corner *corners = field->graph->corners.items;
    corner_distance known = field->by_corner.items[after];
    leg next = {field->point, known.next, known.distance / TICKS_PER_METRE};
    if (known.next != NO_CORNER)
        next.end = ivec2_metres(corners[known.next].at);
    else if (field->to_region)
        goal_in_view(field, (viewpoint){corners[after].at, 0}, &corners[after], &next.end);
    return next;
}
