/* Making and mending distance fields, by Dijkstra's search from the goal. */
#include "runtime/route/distance.h"

#include <string.h>

/* What is known of a corner's way while a field is mended. */
enum { WAY_UNCHECKED, WAY_HOLDS, WAY_BROKEN };

typedef struct search {
    memory *memory;
    field_scratch *scratch;
    distance_field *field;
    bool failed;
} search;

static void relax(search *it, uint32_t number, uint64_t price, uint32_t next) {
    const corner *corners = it->field->graph->corners.items;
    corner_distance *known = &it->field->by_corner.items[number];
    if (price == known->price && known->next != NO_CORNER &&
        (next == NO_CORNER || corners[next].rank < corners[known->next].rank))
        known->next = next;
    if (price >= known->price || price >= NO_PATH / 2)
        return;
    *known = (corner_distance){(uint32_t)price, next};
    it->failed |= !packed_heap_push(it->memory, &it->scratch->heap, heap_pack((uint32_t)price, number));
}

static uint32_t last_price(const distance_field *field, uint32_t number) {
    return distance_last_leg(field, (viewpoint){0}, &field->graph->corners.items[number]).price;
}

/* Offers `from` the way that leads along a link to `to`. */
static inline void offer_link(search *it, uint32_t from, uint32_t to, corner_link link) {
    const distance_field *field = it->field;
    const corner *corners = field->graph->corners.items;
    uint64_t beyond = field->by_corner.items[to].price;
    uint32_t least = link.weighed ? (uint32_t)(link.length * field->prices.least) : link.length;
    if (beyond + least <= field->by_corner.items[from].price)
        relax(it, from, beyond + price_of_link(&field->prices, &corners[from], &corners[to], link), to);
}

static void spread(search *it) {
    const visibility_graph *graph = it->field->graph;
    while (it->scratch->heap.count > 0 && !it->failed) {
        uint64_t entry = packed_heap_pop(&it->scratch->heap);
        uint32_t number = heap_packed_item(entry);
        if (heap_packed_key(entry) != it->field->by_corner.items[number].price)
            continue;
        const corner_link *links = &graph->links.items[graph->corners.items[number].links];
        for (uint32_t i = 0, count = graph->corners.items[number].link_count; i < count; i++)
            offer_link(it, links[i].corner, number, links[i]);
    }
}

/* Whether the first leg of a changed corner's way is still there, at the same price. */
static bool leg_holds(const distance_field *field, uint32_t number) {
    const visibility_graph *graph = field->graph;
    corner_distance known = field->by_corner.items[number];
    if (graph->histories.items[number].born > field->revision || known.price == NO_PATH)
        return false;
    if (known.next == NO_CORNER)
        return last_price(field, number) == known.price;
    const corner *from = &graph->corners.items[number];
    for (const corner_link *link = &graph->links.items[from->links], *end = link + from->link_count; link < end; link++)
        if (link->corner == known.next)
            return (uint64_t)field->by_corner.items[known.next].price +
                       price_of_link(&field->prices, from, &graph->corners.items[known.next], *link) ==
                   known.price;
    return false;
}

/* A way is broken if any of its legs is. */
static void find_broken_ways(search *it) {
    const distance_field *field = it->field;
    uint32_t count = (uint32_t)field->by_corner.count, *chain = it->scratch->chain.items;
    uint8_t *states = it->scratch->states.items;
    for (uint32_t number = 0; number < count; number++)
        states[number] = field->graph->histories.items[number].changed > field->revision && !leg_holds(field, number)
                             ? WAY_BROKEN
                             : WAY_UNCHECKED;
    for (uint32_t start = 0; start < count; start++) {
        uint32_t number = start, length = 0;
        for (; number != NO_CORNER && states[number] == WAY_UNCHECKED; number = field->by_corner.items[number].next)
            chain[length++] = number;
        while (length > 0)
            states[chain[--length]] = number == NO_CORNER ? WAY_HOLDS : states[number];
    }
}

static void seed(search *it) {
    distance_field *field = it->field;
    const visibility_graph *graph = field->graph;
    const uint8_t *states = it->scratch->states.items;
    for (uint32_t number = 0; number < field->by_corner.count; number++)
        if (states[number] == WAY_BROKEN)
            field->by_corner.items[number] = (corner_distance){NO_PATH, NO_CORNER};
    for (uint32_t number = 0; number < field->by_corner.count; number++) {
        const corner *from = &graph->corners.items[number];
        if (from->kind == CORNER_SPARE ||
            (states[number] != WAY_BROKEN && graph->histories.items[number].changed <= field->revision))
            continue;
        relax(it, number, last_price(field, number), NO_CORNER);
        const corner_link *links = &graph->links.items[from->links];
        for (uint32_t i = 0; field->revision > 0 && i < from->link_count; i++)
            if (states[links[i].corner] != WAY_BROKEN)
                offer_link(it, number, links[i].corner, links[i]);
    }
}

bool distance_update(memory *from, field_scratch *scratch, distance_field *field) {
    size_t count = field->graph->corners.count;
    if (field->revision == field->graph->revision)
        return true;
    search it = {from, scratch, field,
                 .failed = !ARRAY_RESERVE(from, field->by_corner, count + 1) ||
                           !ARRAY_RESERVE(from, scratch->states, count + 1) ||
                           !ARRAY_RESERVE(from, scratch->chain, count + 1)};
    if (!it.failed) {
        field->by_corner.count = field->revision > 0 ? field->by_corner.count : 0;
        while (field->by_corner.count < count)
            field->by_corner.items[field->by_corner.count++] = (corner_distance){NO_PATH, NO_CORNER};
        scratch->heap.count = 0;
        find_broken_ways(&it);
        seed(&it);
        spread(&it);
    }
    field->revision = it.failed ? 0 : field->graph->revision;
    return !it.failed;
}

void distance_free(memory *from, distance_field *field) {
    ARRAY_FREE(from, field->entries);
    ARRAY_FREE(from, field->by_corner);
}

void field_scratch_free(memory *from, field_scratch *scratch) {
    ARRAY_FREE(from, scratch->heap);
    ARRAY_FREE(from, scratch->states);
    ARRAY_FREE(from, scratch->chain);
}
