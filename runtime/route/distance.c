#include "runtime/route/distance.h"

#include <string.h>

/* A shortest way ends where the edge is nearer than on either side, so other thresholds need no line of sight. */
static bool nearest_on(const threshold_list *all, size_t index, throng_vec2 from, throng_vec2 *nearest) {
    const threshold *it = &all->items[index];
    *nearest = edge_nearest((edge){it->from, it->to, true}, from);
    if (index + 1 < all->count && it[1].continues && vec2_dot(vec2_sub(from, it->to), vec2_sub(it->to, it->from)) > 0)
        return false;
    return !it->continues || vec2_dot(vec2_sub(from, it->from), vec2_sub(it->to, it->from)) > 0 ||
           vec2_dot(vec2_sub(from, it->from), vec2_sub(it[-1].to, it[-1].from)) > 0;
}

/* The nearest point of the goal that is in view from a point, or from the corner `at` if that is given. */
static uint32_t goal_in_view(const distance_field *field, viewpoint from, const corner *at, throng_vec2 *end) {
    uint32_t best = NO_WAY;
    for (size_t i = 0; i < (field->to_region ? field->thresholds.count : 1); i++) {
        throng_vec2 nearest = field->point;
        if (field->to_region && !nearest_on(&field->thresholds, i, spot_point(from.at), &nearest))
            continue;
        spot to = spot_of(nearest);
        uint32_t length = link_length(from.at, to);
        if (length >= best || (at && !sight_leave_corner(field->net, at, to, &from)) ||
            sight_follow(field->net, from, to, NULL, NULL) != NO_SIDE)
            continue;
        best = length;
        *end = nearest;
    }
    return best;
}

typedef struct search {
    memory *memory;
    search_room *room;
    distance_field *field;
    const viewpoint *walker;
    bool failed;
} search;

/* What is left at the least: the straight line to the walker. */
static uint64_t estimate(const search *it, uint32_t number) {
    return it->walker ? (uint64_t)spot_distance(it->field->net->corners.items[number].at, it->walker->at) : 0;
}

static void offer(search *it, uint32_t number, uint64_t distance, uint32_t next) {
    signpost *post = &it->field->posts.items[number];
    if (distance == post->distance && post->next != NO_CORNER && (next < post->next || next == NO_CORNER))
        post->next = next;
    if (distance >= post->distance || distance >= NO_WAY / 2)
        return;
    *post = (signpost){(uint32_t)distance, next};
    it->failed |=
        !packed_heap_push(it->memory, &it->room->heap, heap_pack((uint32_t)(distance + estimate(it, number)), number));
}

static void seed_from_point(void *context, uint32_t number) {
    search *it = context;
    offer(it, number, link_length(it->field->net->corners.items[number].at, spot_of(it->field->point)), NO_CORNER);
}

static void note_last_leg(void *context, uint32_t number) {
    search *it = context;
    it->room->last_legs.items[number] = link_length(it->field->net->corners.items[number].at, it->walker->at);
}

static void seed(search *it) {
    const network *net = it->field->net;
    if (!it->field->to_region) {
        sight_look_around(net, viewpoint_at(net, it->field->point), seed_from_point, it);
        return;
    }
    for (uint32_t number = 0; number < net->corners.count; number++) {
        const corner *at = &net->corners.items[number];
        throng_vec2 end;
        offer(it, number, goal_in_view(it->field, (viewpoint){at->at, 0}, at, &end), NO_CORNER);
    }
}

bool distance_search(memory *from, search_room *room, distance_field *field, const viewpoint *only_for) {
    const network *net = field->net;
    size_t count = net->corners.count;
    if (!ARRAY_RESERVE(from, field->posts, count + 1) || !ARRAY_RESERVE(from, room->last_legs, count + 1))
        return false;
    memset(field->posts.items, 0xff, count * sizeof(signpost));
    search it = {from, room, field, only_for, false};
    room->heap.count = room->settled = 0;
    if (only_for) {
        memset(room->last_legs.items, 0xff, count * sizeof(uint32_t));
        sight_look_around(net, *only_for, note_last_leg, &it);
    }
    seed(&it);
    for (uint64_t best = NO_WAY; room->heap.count > 0 && heap_packed_key(room->heap.items[0]) <= best && !it.failed;) {
        uint64_t entry = packed_heap_pop(&room->heap);
        uint32_t number = heap_packed_item(entry);
        uint64_t distance = field->posts.items[number].distance;
        if (heap_packed_key(entry) != distance + estimate(&it, number))
            continue;
        room->settled++;
        if (only_for && distance + room->last_legs.items[number] < best)
            best = distance + room->last_legs.items[number];
        const signpost *posts = field->posts.items;
        const corner_link *links = net->links.items;
        for (uint32_t i = net->corners.items[number].links, end = net->corners.items[number + 1].links; i < end; i++)
            if (distance + links[i].length <= posts[links[i].corner].distance)
                offer(&it, links[i].corner, distance + links[i].length, number);
    }
    return !it.failed;
}

void distance_free(memory *from, distance_field *field) {
    ARRAY_FREE(from, field->thresholds);
    ARRAY_FREE(from, field->posts);
}

typedef struct choice {
    const distance_field *field;
    spot from;
    uint64_t length;
    uint32_t corner;
} choice;

static void weigh_corner(void *context, uint32_t number) {
    choice *best = context;
    uint64_t length = best->field->posts.items[number].distance;
    if (length >= best->length)
        return;
    length += link_length(best->from, best->field->net->corners.items[number].at);
    if (length < best->length || (length == best->length && best->corner != NO_CORNER && number < best->corner)) {
        best->length = length;
        best->corner = number;
    }
}

/* Whether nothing of the goal, in view or not, is nearer than `length`. */
static bool is_nearest(const distance_field *field, spot from, uint32_t length) {
    for (size_t i = 0; i < field->thresholds.count; i++) {
        const threshold *it = &field->thresholds.items[i];
        if (edge_distance((edge){it->from, it->to, true}, spot_point(from)) * TICKS_PER_METRE + 2 < length)
            return false;
    }
    return length != NO_WAY;
}

leg distance_first_leg(const distance_field *field, viewpoint from) {
    throng_vec2 end = field->point;
    choice best = {field, from.at, goal_in_view(field, from, NULL, &end), NO_CORNER};
    if (!is_nearest(field, from.at, (uint32_t)best.length))
        sight_look_around(field->net, from, weigh_corner, &best);
    return (leg){best.corner == NO_CORNER ? end : spot_point(field->net->corners.items[best.corner].at), best.corner,
                 best.length == NO_WAY ? INFINITY : (double)best.length / TICKS_PER_METRE};
}

leg distance_next_leg(const distance_field *field, uint32_t after) {
    const corner *corners = field->net->corners.items;
    signpost post = field->posts.items[after];
    leg next = {field->point, post.next, post.distance / TICKS_PER_METRE};
    if (post.next != NO_CORNER)
        next.end = spot_point(corners[post.next].at);
    else if (field->to_region)
        goal_in_view(field, (viewpoint){corners[after].at, 0}, &corners[after], &next.end);
    return next;
}
