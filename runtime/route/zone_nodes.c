/* Where a way may bend at a zone: at its corners, to go round it, and at stretches of its edges, to cross it squarely,
 * leave it by the nearest side or join it where it is quick. */
#include "runtime/route/corners.h"

#include <stdlib.h>

#define STRETCH_LENGTH 4.0 /* m, at least, */
#define STRETCH_OFFSET 0.4 /* and how far one lies to the cheaper side of the edge. */
#define LEAST_CLEARANCE 0.02
#define WIDEST_CORNER 16.0 /* m: a zone's corner that is further from any wall counts as this wide. */

enum { MOST_STRETCHES = 32 }; /* On each side of a zone's outline. */

/* Moves a node by some ticks, so that it is in line with nothing that was drawn on a grid. Which side of a line of
 * sight it is on would otherwise depend on the end that one looked from. */
static ivec2 out_of_line(throng_vec2 point) {
    ivec2 at = ivec2_of(point);
    uint64_t bits = mix_bits((uint32_t)at.x, (uint32_t)at.y);
    return (ivec2){at.x + 1 + (int32_t)(bits % 7), at.y - 8 - (int32_t)(bits >> 40 & 7)};
}

static double clearance_at(const navmesh *nav, ivec2 point, double within) {
    return navmesh_clearance(nav, navmesh_locate(nav, point), ivec2_metres(point), within);
}

static size_t edge_after(const edge_list *edges, size_t number) {
    throng_vec2 end = edges->items[number].to;
    if (number + 1 < edges->count && vec2_distance(edges->items[number + 1].from, end) == 0)
        return number + 1;
    while (number > 0 && vec2_distance(edges->items[number].from, end) > 0)
        number--;
    return number;
}

bool zone_corner_at(const navmesh *nav, const zone *it, size_t number, corner *found) {
    const edge_list *edges = &it->area->edges;
    edge in = edges->items[number], out = edges->items[edge_after(edges, number)];
    ivec2 at = out_of_line(in.to), first = ivec2_sub(out_of_line(in.from), at),
          last = ivec2_sub(out_of_line(out.to), at);
    if (!in.bounding || ivec2_cross(first, last) >= 0)
        return false;
    *found = corner_between(CORNER_OF_ZONE, at, first, last);
    found->side = 3 * navmesh_locate(nav, at);
    found->width = (float)navmesh_clearance(nav, found->side / 3, ivec2_metres(at), WIDEST_CORNER);
    return found->width > LEAST_CLEARANCE && clearance_at(nav, found->passing, PASSING_OFFSET) > PASSING_OFFSET / 2;
}

static bool add_node(memory *from, const zone *it, corner node, corner_list *nodes) {
    node.zone =
        (uint32_t)mix_number(mix_number(it->area->edges.count, it->area->bounds.min.x), it->area->bounds.max.y) | 1;
    return ARRAY_PUSH(from, *nodes, node);
}

/* `offset` is to the left of the edges, which is inside. Short edges share a stretch. */
static bool add_stretches(memory *from, const navmesh *nav, const zone *it, double offset, corner_list *nodes) {
    const edge_list *edges = &it->area->edges;
    double outline = 0, owed = 0;
    for (const edge *side = edges->items; side < edges->items + edges->count; side++)
        outline += vec2_distance(side->from, side->to);
    double spacing = greater(STRETCH_LENGTH, outline / MOST_STRETCHES);
    for (const edge *side = edges->items; side < edges->items + edges->count; side++) {
        throng_vec2 along = vec2_sub(side->to, side->from);
        double length = vec2_length(along);
        owed += length;
        int count = length >= spacing ? (int)(length / spacing) : owed >= spacing || length >= 2 * STRETCH_OFFSET * 1.1;
        count = edges->count > MOST_STRETCHES && owed < spacing ? 0 : count;
        owed = count > 0 ? 0 : owed;
        for (int i = 0; side->bounding && i < count; i++) {
            ivec2 at = out_of_line(vec2_step(vec2_step(side->from, along, (i + 0.5) / count),
                                             (throng_vec2){-along.y, along.x}, offset / length));
            ivec2 half = ivec2_of(vec2_scale(along, greater(0.5 / count - STRETCH_OFFSET / length, 0)));
            corner node = corner_between(CORNER_STRETCH, at, half, (ivec2){0, 0});
            node.side = 3 * navmesh_locate(nav, at);
            if (clearance_at(nav, at, PASSING_OFFSET) > PASSING_OFFSET / 2 && !add_node(from, it, node, nodes))
                return false;
        }
    }
    return true;
}

static bool add_nodes(memory *from, const navmesh *nav, const zone *it, corner_list *nodes) {
    bool slow = it->bars || greater(it->factors[0], it->factors[1]) > 1;
    bool quick = lesser(it->factors[0], it->factors[1]) < 1;
    for (size_t number = 0; (slow || it->exit) && number < it->area->edges.count; number++) {
        corner node;
        if (zone_corner_at(nav, it, number, &node) && !add_node(from, it, node, nodes))
            return false;
    }
    return (!slow || add_stretches(from, nav, it, -STRETCH_OFFSET, nodes)) &&
           (!quick || add_stretches(from, nav, it, STRETCH_OFFSET, nodes));
}

static int by_rank(const void *first, const void *second) {
    const corner *a = first, *b = second;
    const uint32_t own[] = {a->rank, a->zone, (uint32_t)a->first.x, (uint32_t)a->first.y};
    const uint32_t other[] = {b->rank, b->zone, (uint32_t)b->first.x, (uint32_t)b->first.y};
    size_t part = 0;
    while (part + 1 < COUNT_OF(own) && own[part] == other[part])
        part++;
    return index_order(&own[part], &other[part]);
}

/* Of those that share a place, one stays. */
bool zone_nodes_list(memory *from, const navmesh *nav, const layout *zones, corner_list *nodes) {
    for (size_t i = 0; i < zones->zones.count; i++)
        if (!add_nodes(from, nav, &zones->zones.items[i], nodes))
            return false;
    if (nodes->count > 1)
        qsort(nodes->items, nodes->count, sizeof *nodes->items, by_rank);
    size_t kept = 0;
    for (size_t i = 0; i < nodes->count; i++)
        if (kept == 0 || nodes->items[i].rank != nodes->items[kept - 1].rank)
            nodes->items[kept++] = nodes->items[i];
    nodes->count = kept;
    return true;
}
