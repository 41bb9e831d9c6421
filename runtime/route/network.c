/* Finding the corners and linking those that see each other. */
#include "runtime/route/network.h"

#include <stdlib.h>

#define FACING_COSINE                                                                                                  \
    0.5 /* A portal within 60 degrees of a corner's own wall runs along the ground, not across it.                     \
         */

static bool runs_along(spot wall, spot direction) {
    return (double)spot_dot(wall, direction) >
           FACING_COSINE * sqrt((double)spot_dot(wall, wall)) * sqrt((double)spot_dot(direction, direction));
}

/* Whether the true walls on either side of two sides from one vertex are more than a half turn apart. */
static bool walls_jut(const cells *map, uint32_t first, uint32_t last) {
    for (uint32_t start = first; !map->sides.items[first].wall;)
        if ((first = side_next(map->sides.items[first].twin)) == start)
            return false;
    while (!map->sides.items[last].wall)
        last = side_around(map, last);
    spot at = side_start(map, first);
    return first == last || spot_turn(at, side_end(map, first), side_end(map, last)) < 0;
}

/* `first` is a shut side. There is a corner at its start if the next shut side is more than a half turn away. */
static bool add_corner(memory *from, network *net, uint32_t first) {
    const cells *map = net->map;
    uint32_t last = side_around(map, first);
    while (net->portals[last].twin != NO_SIDE)
        last = side_around(map, last);
    spot at = side_start(map, first);
    corner it = {at, spot_sub(side_end(map, first), at), spot_sub(side_end(map, last), at), first, 0, INFINITY};
    if (last != first && spot_cross(it.first, it.last) >= 0)
        return !walls_jut(map, first, last) || ARRAY_PUSH(from, net->brinks, it);
    uint32_t side = first;
    do {
        net->portals[side].corner = (uint32_t)net->corners.count;
        spot across = spot_sub(side_end(map, side), at);
        if (!runs_along(it.first, across) && !runs_along(it.last, across))
            it.width = (float)lesser(it.width, spot_distance(side_end(map, side), at) / TICKS_PER_METRE);
        side = side_around(map, side);
    } while (side != last);
    return ARRAY_PUSH(from, net->corners, it);
}

typedef struct linking {
    memory *memory;
    network *net;
    spot from;
    bool failed;
} linking;

static void add_link(void *context, uint32_t to) {
    linking *it = context;
    corner_link link = {to, link_length(it->from, it->net->corners.items[to].at)};
    it->failed |= it->net->links.count == UINT32_MAX || !ARRAY_PUSH(it->memory, it->net->links, link);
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

static bool sort_corners(memory *from, network *net) {
    if (net->brinks.count > 1)
        qsort(net->brinks.items, net->brinks.count, sizeof(corner), west_first);
    net->by_x = memory_new(from, net->corners.count, sizeof *net->by_x);
    for (size_t i = 0; net->by_x && i < net->corners.count; i++)
        net->by_x[i] = key_of(net->corners.items[i].at.x) | i;
    if (net->by_x)
        qsort(net->by_x, net->corners.count, sizeof *net->by_x, lower_key_first);
    return net->by_x != NULL;
}

size_t network_first_east_of(const network *net, int32_t x) {
    size_t low = 0, high = net->corners.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (net->by_x[middle] < key_of(x))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

size_t network_first_brink_east_of(const network *net, int32_t x) {
    size_t low = 0, high = net->brinks.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (net->brinks.items[middle].at.x < x)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool network_build(memory *from, network *net, const cells *map, double narrowest) {
    *net = (network){.map = map, .portals = memory_new(from, map->sides.count, sizeof(portal))};
    if (!net->portals)
        return false;
    for (uint32_t side = 0; side < map->sides.count; side++) {
        bool shut =
            map->sides.items[side].wall || spot_distance(side_start(map, side), side_end(map, side)) < narrowest;
        net->portals[side] = (portal){side_start(map, side), shut ? NO_SIDE : map->sides.items[side].twin, NO_CORNER};
    }
    for (size_t vertex = FRAME_VERTICES; vertex < map->vertices.count; vertex++) {
        uint32_t first = map->vertices.items[vertex].side, side = first;
        do {
            if (net->portals[side].twin == NO_SIDE && map->open[side / 3] && !add_corner(from, net, side))
                return false;
            side = side_around(map, side);
        } while (side != first);
    }
    linking links = {from, net, .failed = !ARRAY_RESERVE(from, net->corners, net->corners.count + 1)};
    for (size_t i = 0; i < net->corners.count && !links.failed; i++) {
        net->corners.items[i].links = (uint32_t)net->links.count;
        links.from = net->corners.items[i].at;
        sight_look_from_corner(net, &net->corners.items[i], add_link, &links);
    }
    if (!links.failed)
        net->corners.items[net->corners.count].links = (uint32_t)net->links.count;
    return !links.failed && sort_corners(from, net);
}

void network_free(memory *from, network *net) {
    memory_free(from, net->portals);
    memory_free(from, net->by_x);
    ARRAY_FREE(from, net->corners);
    ARRAY_FREE(from, net->links);
    ARRAY_FREE(from, net->brinks);
}
