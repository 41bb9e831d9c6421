/* Building the navmesh: triangulating, marking the narrow places, and telling ground from the inside of walls. */
#include "runtime/route/triangulate.h"

#include <string.h>

enum { MOST_MARKING_ROUNDS = 16, COARSEST_STRIDE = 512 };

/* A thin sample of the vertices goes in first, since adding them all in order would take many more flips. */
static void add_walls(triangulation *it, const edge_list *first, const edge_list *second) {
    size_t count = first->count + second->count;
    vertex_pair *walls = memory_new(it->memory, count, sizeof *walls);
    it->failed |= !walls;
    for (size_t stride = COARSEST_STRIDE; stride > 0 && walls; stride /= 8) {
        for (size_t e = 0; e < count; e += stride) {
            edge wall = e < first->count ? first->items[e] : second->items[e - first->count];
            walls[e].from = triangulation_add_vertex(it, ivec2_of(wall.from));
            walls[e].to = stride == 1 ? triangulation_add_vertex(it, ivec2_of(wall.to)) : 0;
        }
    }
    for (size_t e = 0; e < count && !it->failed; e++)
        triangulation_add_wall(it, walls[e]);
    memory_free(it->memory, walls);
}

/* Whether the walls at a vertex leave more than a half turn free on the side where `side` starts. */
static bool is_convex_corner(const navmesh *nav, uint32_t side) {
    uint32_t first = side, last = side_around(nav, side);
    while (!nav->sides.items[last].wall && last != side)
        last = side_around(nav, last);
    while (!nav->sides.items[first].wall && first != last)
        first = side_next(nav->sides.items[first].twin);
    return first == last || ivec2_turn(side_start(nav, side), side_end(nav, first), side_end(nav, last)) < 0;
}

typedef struct gap {
    vertex_pair wall;
    ivec2 foot;
} gap;

/* Looks across a side, and on through any portals that come as near, for a wall whose middle is within reach. */
/* NOLINTNEXTLINE(misc-no-recursion): each portal is further off than the last, and all must be within reach. */
static bool find_wall_within(const navmesh *nav, ivec2 from, uint32_t across, double within, gap *found) {
    const navmesh_side *side = &nav->sides.items[across];
    ivec2 start = side_start(nav, across), along = ivec2_sub(side_end(nav, across), start);
    double square = (double)ivec2_dot(along, along), share = (double)ivec2_dot(ivec2_sub(from, start), along) / square;
    double distance = (double)ivec2_cross(along, ivec2_sub(from, start)) / sqrt(square);
    if (share <= 0 || share >= 1 || distance <= 0 || distance > within - 1 || side->twin == NO_SIDE)
        return false;
    if (side->border)
        return false;
    if (!side->wall)
        return find_wall_within(nav, from, side_next(side->twin), within, found) ||
               find_wall_within(nav, from, side_previous(side->twin), within, found);
    *found = (gap){{side->vertex, nav->sides.items[side_next(across)].vertex},
                   {start.x + (int32_t)floor(share * along.x + 0.5), start.y + (int32_t)floor(share * along.y + 0.5)}};
    return true;
}

/* Looks from the start of `side`, across its triangle, for a wall that is nearer than the triangle's portals there are
 * long. No portal would show how narrow that gap is. */
static bool find_gap(const navmesh *nav, uint32_t side, double within, gap *found) {
    const uint32_t own[] = {side, side_previous(side)};
    for (int i = 0; i < 2; i++)
        if (!nav->sides.items[own[i]].wall)
            within = lesser(within, ivec2_distance(side_start(nav, own[i]), side_end(nav, own[i])));
    return find_wall_within(nav, side_start(nav, side), side_next(side), within, found);
}

void triangulation_mark_gaps(triangulation *it, uint32_t first_corner, double widest) {
    const navmesh *nav = it->nav;
    size_t corners = nav->vertices.count, before = 0;
    for (int round = 0; round < MOST_MARKING_ROUNDS && before != nav->vertices.count; round++) {
        before = nav->vertices.count;
        for (uint32_t side = 0; side < nav->sides.count && !it->failed; side++) {
            uint32_t vertex = nav->sides.items[side].vertex;
            gap found;
            if (vertex >= first_corner && vertex < corners && find_gap(nav, side, widest * TICKS_PER_METRE, &found) &&
                is_convex_corner(nav, side))
                triangulation_split_wall(it, found.wall, found.foot);
        }
    }
}

/* Triangles that no wall separates are either all ground or all not. The one with the most room is tested, as its
 * middle is well clear of rounding. */
bool navmesh_find_ground(memory *from, navmesh *nav, ground_test *is_ground, const void *context) {
    size_t count = nav->sides.count / 3;
    uint32_t *queue = memory_new(from, count, sizeof *queue);
    bool *seen = memory_new(from, count, sizeof *seen);
    bool allocated = queue && seen && ARRAY_RESERVE(from, nav->triangles, count);
    nav->triangles.count = allocated ? count : 0;
    for (uint32_t seed = 0; allocated && seed < count; seed++) {
        if (seen[seed])
            continue;
        size_t length = 0;
        queue[length++] = seed;
        seen[seed] = true;
        throng_vec2 middle = {0};
        double most_room = -1;
        for (size_t i = 0; i < length; i++) {
            uint32_t first = 3 * queue[i];
            ivec2 a = side_start(nav, first), b = side_start(nav, first + 1), c = side_start(nav, first + 2);
            double room =
                (double)ivec2_turn(a, b, c) / (ivec2_distance(a, b) + ivec2_distance(b, c) + ivec2_distance(c, a));
            if (room > most_room) {
                most_room = room;
                middle = vec2_scale(vec2_add(vec2_add(ivec2_metres(a), ivec2_metres(b)), ivec2_metres(c)), 1.0 / 3);
            }
            for (const navmesh_side *side = &nav->sides.items[first]; side < &nav->sides.items[first + 3]; side++)
                if (!side->wall && !seen[side->twin / 3])
                    seen[queue[length++] = side->twin / 3] = true;
        }
        bool open = is_ground(context, middle);
        for (size_t i = 0; i < length; i++)
            nav->triangles.items[queue[i]] = (navmesh_triangle){queue[i], open};
    }
    memory_free(from, queue);
    memory_free(from, seen);
    return allocated;
}

static bool build_hints(memory *from, navmesh *nav) {
    throng_box bounds = nav->vertices.count > FRAME_VERTICES ? EMPTY_BOX : (throng_box){{0, 0}, {0, 0}};
    for (size_t v = FRAME_VERTICES; v < nav->vertices.count; v++)
        bounds = box_with(bounds, ivec2_metres(nav->vertices.items[v].at));
    nav->hint_corner = ivec2_of(bounds.min);
    ivec2 size = ivec2_sub(ivec2_of(bounds.max), nav->hint_corner);
    while (((size_t)(size.x >> nav->hint_shift) + 1) * ((size_t)(size.y >> nav->hint_shift) + 1) > nav->sides.count)
        nav->hint_shift++;
    nav->hint_columns = (size.x >> nav->hint_shift) + 1;
    nav->hint_rows = (size.y >> nav->hint_shift) + 1;
    nav->hints = memory_new(from, (size_t)nav->hint_columns * (size_t)nav->hint_rows, sizeof *nav->hints);
    double pitch = (double)(1 << nav->hint_shift);
    uint32_t triangle = 0;
    for (int row = 0; nav->hints && row < nav->hint_rows; row++) {
        for (int step = 0; step < nav->hint_columns; step++) {
            int column = row % 2 ? nav->hint_columns - 1 - step : step;
            ivec2 middle = {nav->hint_corner.x + (int32_t)lesser((column + 0.5) * pitch, size.x),
                            nav->hint_corner.y + (int32_t)lesser((row + 0.5) * pitch, size.y)};
            nav->hints[row * nav->hint_columns + column] = triangle = navmesh_walk_to(nav, triangle, middle);
        }
    }
    return nav->hints != NULL;
}

static bool is_on_floor(const void *context, throng_vec2 point) {
    const area *const *areas = context;
    return (areas[0]->edges.count == 0 || area_contains(areas[0], point)) && !area_contains(areas[1], point);
}

bool navmesh_build(memory *from, navmesh *nav, const area *floor, const area *blocked) {
    triangulation it = triangulation_begin(from, nav);
    add_walls(&it, &floor->edges, &blocked->edges);
    triangulation_mark_gaps(&it, FRAME_VERTICES, WIDEST_MARKED_GAP);
    return triangulation_end(&it) && navmesh_find_ground(from, nav, is_on_floor, (const area *[]){floor, blocked}) &&
           build_hints(from, nav);
}

static void *copy_of(memory *from, const void *items, size_t size) {
    void *copy = memory_resize(from, NULL, size);
    return copy ? memcpy(copy, items, size) : NULL;
}

#define COPY_ARRAY(from, array)                                                                                        \
    ((array).capacity = (array).count,                                                                                 \
     (array).items = copy_of(from, (array).items, (array).count * sizeof *(array).items))

bool navmesh_copy(memory *from, navmesh *copy, const navmesh *original) {
    *copy = *original;
    COPY_ARRAY(from, copy->vertices);
    COPY_ARRAY(from, copy->sides);
    COPY_ARRAY(from, copy->triangles);
    copy->hints = copy_of(from, copy->hints, (size_t)copy->hint_columns * (size_t)copy->hint_rows * sizeof(uint32_t));
    return copy->vertices.items && copy->sides.items && copy->triangles.items && copy->hints;
}

void navmesh_free(memory *from, navmesh *nav) {
    ARRAY_FREE(from, nav->vertices);
    ARRAY_FREE(from, nav->sides);
    ARRAY_FREE(from, nav->triangles);
    memory_free(from, nav->hints);
    *nav = (navmesh){0};
}
