/* From walls to cells: triangulating, marking the narrow places, and telling ground from the inside of walls. */
#include "runtime/route/triangulate.h"

#define WIDEST_MARKED_GAP (21 * TICKS_PER_METRE) /* Any body fits through a wider one. */

enum { MOST_MARKING_ROUNDS = 16, COARSEST_STRIDE = 512 };

uint32_t cells_walk_to(const cells *map, uint32_t start, spot point) {
    /* Trying the sides in a fixed order could lead round in a circle. */
    uint32_t cell = start, shuffle = 1;
    for (int tried = 0, first = 0; tried < 3;) {
        uint32_t side = 3 * cell + (uint32_t)(first + tried++) % 3;
        if (spot_turn(side_start(map, side), side_end(map, side), point) < 0) {
            cell = map->sides.items[side].twin / 3;
            shuffle = shuffle * 1664525 + 1013904223;
            first = (int)(shuffle >> 24);
            tried = 0;
        }
    }
    return cell;
}

uint32_t cells_locate(const cells *map, spot point) {
    int column = (int)clamp(point.x - map->hint_corner.x, 0, FRAME_TICKS * 2.0) >> map->hint_shift;
    int row = (int)clamp(point.y - map->hint_corner.y, 0, FRAME_TICKS * 2.0) >> map->hint_shift;
    column = column < map->hint_columns ? column : map->hint_columns - 1;
    row = row < map->hint_rows ? row : map->hint_rows - 1;
    return cells_walk_to(map, map->hints[row * map->hint_columns + column], point);
}

/* A thin sample of the vertices goes in first, since adding them all in order would take many more flips. */
static void add_walls(triangulation *it, const edge_list *first, const edge_list *second) {
    size_t count = first->count + second->count;
    vertex_pair *walls = memory_new(it->memory, count, sizeof *walls);
    it->failed |= !walls;
    for (size_t stride = COARSEST_STRIDE; stride > 0 && walls; stride /= 8) {
        for (size_t e = 0; e < count; e += stride) {
            edge wall = e < first->count ? first->items[e] : second->items[e - first->count];
            walls[e].from = triangulation_add_vertex(it, spot_of(wall.from));
            walls[e].to = stride == 1 ? triangulation_add_vertex(it, spot_of(wall.to)) : 0;
        }
    }
    for (size_t e = 0; e < count && !it->failed; e++)
        triangulation_add_wall(it, walls[e]);
    memory_free(it->memory, walls);
}

/* Whether the walls at a vertex leave more than a half turn free on the side where `side` starts. */
static bool juts_out(const cells *map, uint32_t side) {
    uint32_t first = side, last = side_around(map, side);
    while (!map->sides.items[last].wall && last != side)
        last = side_around(map, last);
    while (!map->sides.items[first].wall && first != last)
        first = side_next(map->sides.items[first].twin);
    return first == last || spot_turn(side_start(map, side), side_end(map, first), side_end(map, last)) < 0;
}

typedef struct gap {
    vertex_pair wall;
    spot foot;
} gap;

/* Looks across a side, and on through any portals that come as near, for a wall whose middle is within reach. */
/* NOLINTNEXTLINE(misc-no-recursion): each portal is further off than the last, and all must be within reach. */
static bool find_wall_within(const cells *map, spot from, uint32_t across, double within, gap *found) {
    const cell_side *side = &map->sides.items[across];
    spot start = side_start(map, across), along = spot_sub(side_end(map, across), start);
    double square = (double)spot_dot(along, along), share = (double)spot_dot(spot_sub(from, start), along) / square;
    double distance = (double)spot_cross(along, spot_sub(from, start)) / sqrt(square);
    if (share <= 0 || share >= 1 || distance <= 0 || distance > within - 1 || side->twin == NO_SIDE)
        return false;
    if (!side->wall)
        return find_wall_within(map, from, side_next(side->twin), within, found) ||
               find_wall_within(map, from, side_previous(side->twin), within, found);
    *found = (gap){{side->vertex, map->sides.items[side_next(across)].vertex},
                   {start.x + (int32_t)floor(share * along.x + 0.5), start.y + (int32_t)floor(share * along.y + 0.5)}};
    return true;
}

/* Looks from the start of `side`, across its cell, for a wall that is nearer than the cell's portals there are long. No
 * portal would show how narrow that gap is. */
static bool find_gap(const cells *map, uint32_t side, gap *found) {
    double within = WIDEST_MARKED_GAP;
    const uint32_t own[] = {side, side_previous(side)};
    for (int i = 0; i < 2; i++)
        if (!map->sides.items[own[i]].wall)
            within = lesser(within, spot_distance(side_start(map, own[i]), side_end(map, own[i])));
    return find_wall_within(map, side_start(map, side), side_next(side), within, found);
}

/* Drops a vertex on the wall opposite each corner, as in Kallmann's local clearance triangulation. */
static void mark_gaps(triangulation *it) {
    const cells *map = it->map;
    size_t corners = map->vertices.count, before = 0;
    for (int round = 0; round < MOST_MARKING_ROUNDS && before != map->vertices.count; round++) {
        before = map->vertices.count;
        for (uint32_t side = 0; side < map->sides.count && !it->failed; side++) {
            uint32_t vertex = map->sides.items[side].vertex;
            gap found;
            if (vertex >= FRAME_VERTICES && vertex < corners && find_gap(map, side, &found) && juts_out(map, side))
                triangulation_split_wall(it, found.wall, found.foot);
        }
    }
}

/* Cells that no wall parts are all ground or all not. The roomiest one is asked, as its middle is well clear of
 * rounding. */
static bool find_ground(memory *from, cells *map, const area *floor, const area *blocked) {
    size_t count = map->sides.count / 3;
    uint32_t *queue = memory_new(from, count, sizeof *queue);
    bool *seen = memory_new(from, count, sizeof *seen);
    map->open = memory_new(from, count, sizeof *map->open);
    bool allocated = queue && seen && map->open;
    for (uint32_t seed = 0; allocated && seed < count; seed++) {
        if (seen[seed])
            continue;
        size_t length = 0;
        queue[length++] = seed;
        seen[seed] = true;
        throng_vec2 middle = {0};
        double roomiest = -1;
        for (size_t i = 0; i < length; i++) {
            uint32_t first = 3 * queue[i];
            spot a = side_start(map, first), b = side_start(map, first + 1), c = side_start(map, first + 2);
            double room =
                (double)spot_turn(a, b, c) / (spot_distance(a, b) + spot_distance(b, c) + spot_distance(c, a));
            if (room > roomiest) {
                roomiest = room;
                middle = vec2_scale(vec2_add(vec2_add(spot_point(a), spot_point(b)), spot_point(c)), 1.0 / 3);
            }
            for (const cell_side *side = &map->sides.items[first]; side < &map->sides.items[first + 3]; side++)
                if (!side->wall && !seen[side->twin / 3])
                    seen[queue[length++] = side->twin / 3] = true;
        }
        bool open = (floor->edges.count == 0 || area_contains(floor, middle)) && !area_contains(blocked, middle);
        for (size_t i = 0; i < length; i++)
            map->open[queue[i]] = open;
    }
    memory_free(from, queue);
    memory_free(from, seen);
    return allocated;
}

static bool lay_hints(memory *from, cells *map) {
    throng_box bounds = map->vertices.count > FRAME_VERTICES ? EMPTY_BOX : (throng_box){{0, 0}, {0, 0}};
    for (size_t v = FRAME_VERTICES; v < map->vertices.count; v++)
        bounds = box_with(bounds, spot_point(map->vertices.items[v].at));
    map->hint_corner = spot_of(bounds.min);
    spot size = spot_sub(spot_of(bounds.max), map->hint_corner);
    while (((size_t)(size.x >> map->hint_shift) + 1) * ((size_t)(size.y >> map->hint_shift) + 1) > map->sides.count)
        map->hint_shift++;
    map->hint_columns = (size.x >> map->hint_shift) + 1;
    map->hint_rows = (size.y >> map->hint_shift) + 1;
    map->hints = memory_new(from, (size_t)map->hint_columns * (size_t)map->hint_rows, sizeof *map->hints);
    double pitch = (double)(1 << map->hint_shift);
    uint32_t cell = 0;
    for (int row = 0; map->hints && row < map->hint_rows; row++) {
        for (int step = 0; step < map->hint_columns; step++) {
            int column = row % 2 ? map->hint_columns - 1 - step : step;
            spot middle = {map->hint_corner.x + (int32_t)lesser((column + 0.5) * pitch, size.x),
                           map->hint_corner.y + (int32_t)lesser((row + 0.5) * pitch, size.y)};
            map->hints[row * map->hint_columns + column] = cell = cells_walk_to(map, cell, middle);
        }
    }
    return map->hints != NULL;
}

bool cells_build(memory *from, cells *map, const area *floor, const area *blocked) {
    triangulation it = triangulation_begin(from, map);
    add_walls(&it, &floor->edges, &blocked->edges);
    mark_gaps(&it);
    return triangulation_end(&it) && find_ground(from, map, floor, blocked) && lay_hints(from, map);
}

void cells_free(memory *from, cells *map) {
    ARRAY_FREE(from, map->vertices);
    ARRAY_FREE(from, map->sides);
    memory_free(from, map->open);
    memory_free(from, map->hints);
    *map = (cells){0};
}
