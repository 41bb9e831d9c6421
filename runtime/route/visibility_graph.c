/* Finding the corners and linking those that see each other. */
#include "runtime/route/visibility_graph.h"

#include <stdlib.h>

/* A portal within 60 degrees of a corner's own wall runs along the ground, not across it. */
#define FACING_COSINE 0.5

static bool runs_along(ivec2 wall, ivec2 direction) {
    return (double)ivec2_dot(wall, direction) >
           FACING_COSINE * sqrt((double)ivec2_dot(wall, wall)) * sqrt((double)ivec2_dot(direction, direction));
}

/* Whether the true walls on either side of two sides from one vertex are more than a half turn apart. */
static bool walls_are_convex(const navmesh *nav, uint32_t first, uint32_t last) {
    for (uint32_t start = first; !nav->sides.items[first].wall;)
        if ((first = side_next(nav->sides.items[first].twin)) == start)
            return false;
    while (!nav->sides.items[last].wall)
        last = side_around(nav, last);
    ivec2 at = side_start(nav, first);
    return first == last || ivec2_turn(at, side_end(nav, first), side_end(nav, last)) < 0;
}

/* `first` is a shut side. There is a corner at its start if the next shut side is more than a half turn away. */
static bool add_corner(memory *from, visibility_graph *graph, uint32_t first) {
    const navmesh *nav = graph->nav;
    uint32_t last = side_around(nav, first);
    while (graph->portals[last].twin != NO_SIDE)
        last = side_around(nav, last);
    ivec2 at = side_start(nav, first);
    corner it = {at, ivec2_sub(side_end(nav, first), at), ivec2_sub(side_end(nav, last), at), first, 0, INFINITY};
    if (last != first && ivec2_cross(it.first, it.last) >= 0)
        return !walls_are_convex(nav, first, last) || ARRAY_PUSH(from, graph->blocked_corners, it);
    uint32_t side = first;
    do {
        graph->portals[side].corner = (uint32_t)graph->corners.count;
        ivec2 across = ivec2_sub(side_end(nav, side), at);
        if (!runs_along(it.first, across) && !runs_along(it.last, across))
            it.width = (float)lesser(it.width, ivec2_distance(side_end(nav, side), at) / TICKS_PER_METRE);
        side = side_around(nav, side);
    } while (side != last);
    return ARRAY_PUSH(from, graph->corners, it);
}

typedef struct linking {
    memory *memory;
    visibility_graph *graph;
    ivec2 from;
    bool failed;
} linking;

static void add_link(void *context, uint32_t to) {
    linking *it = context;
    corner_link link = {to, link_length(it->from, it->graph->corners.items[to].at)};
    it->failed |= it->graph->links.count == UINT32_MAX || !ARRAY_PUSH(it->memory, it->graph->links, link);
}

static uint64_t key_of(int32_t x) {
    return (uint64_t)(x + FRAME_TICKS) << 32;
}

static int lower_key_first(const void *first, const void *second) {
    uint64_t a = *(const uint64_t *)first, b = *(const uint64_t *)second;
    return (a > b) - (a < b);
}

static int west_first(const void *first, const void *second) {
    const corner *a = first, *b = second;
    return lower_key_first(&(uint64_t){key_of(a->at.x) | a->side}, &(uint64_t){key_of(b->at.x) | b->side});
}

static bool sort_corners(memory *from, visibility_graph *graph) {
    if (graph->blocked_corners.count > 1)
        qsort(graph->blocked_corners.items, graph->blocked_corners.count, sizeof(corner), west_first);
    graph->by_x = memory_new(from, graph->corners.count, sizeof *graph->by_x);
    for (size_t i = 0; graph->by_x && i < graph->corners.count; i++)
        graph->by_x[i] = key_of(graph->corners.items[i].at.x) | i;
    if (graph->by_x)
        qsort(graph->by_x, graph->corners.count, sizeof *graph->by_x, lower_key_first);
    return graph->by_x != NULL;
}

size_t first_corner_east_of(const visibility_graph *graph, int32_t x) {
    size_t low = 0, high = graph->corners.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (graph->by_x[middle] < key_of(x))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

size_t first_blocked_corner_east_of(const visibility_graph *graph, int32_t x) {
    size_t low = 0, high = graph->blocked_corners.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (graph->blocked_corners.items[middle].at.x < x)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool visibility_graph_build(memory *from, visibility_graph *graph, const navmesh *nav, double narrowest) {
    *graph = (visibility_graph){.nav = nav, .portals = memory_new(from, nav->sides.count, sizeof(portal))};
    if (!graph->portals)
        return false;
    for (uint32_t side = 0; side < nav->sides.count; side++) {
        bool shut =
            nav->sides.items[side].wall || ivec2_distance(side_start(nav, side), side_end(nav, side)) < narrowest;
        graph->portals[side] = (portal){side_start(nav, side), shut ? NO_SIDE : nav->sides.items[side].twin, NO_CORNER};
    }
    for (size_t vertex = FRAME_VERTICES; vertex < nav->vertices.count; vertex++) {
        uint32_t first = nav->vertices.items[vertex].side, side = first;
        do {
            if (graph->portals[side].twin == NO_SIDE && nav->open[side / 3] && !add_corner(from, graph, side))
                return false;
            side = side_around(nav, side);
        } while (side != first);
    }
    linking links = {from, graph, .failed = !ARRAY_RESERVE(from, graph->corners, graph->corners.count + 1)};
    for (size_t i = 0; i < graph->corners.count && !links.failed; i++) {
        graph->corners.items[i].links = (uint32_t)graph->links.count;
        links.from = graph->corners.items[i].at;
        sight_look_from_corner(graph, &graph->corners.items[i], add_link, &links);
    }
    if (!links.failed)
        graph->corners.items[graph->corners.count].links = (uint32_t)graph->links.count;
    return !links.failed && sort_corners(from, graph);
}

void visibility_graph_free(memory *from, visibility_graph *graph) {
    memory_free(from, graph->portals);
    memory_free(from, graph->by_x);
    ARRAY_FREE(from, graph->corners);
    ARRAY_FREE(from, graph->links);
    ARRAY_FREE(from, graph->blocked_corners);
}
