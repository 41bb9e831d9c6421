/* Vertices go in by Lawson's flips and walls by Sloan's. GEOS triangulates only polygons, so it can take neither a
 * wall without thickness nor the extra vertices that mark narrow places.
 *
 * Where two walls cross, both are bent through the nearest tick. That may make new crossings, which are treated alike.
 */
#include "runtime/route/triangulate.h"

enum { MOST_PIECES = 100000 }; /* Of one wall. Bounds the work should bending never settle. */

__extension__ typedef __int128 huge;

static spot vertex_at(const triangulation *it, uint32_t vertex) {
    return it->map->vertices.items[vertex].at;
}

static void suspect(triangulation *it, uint32_t side) {
    it->failed |= !ARRAY_PUSH(it->memory, it->suspects, side);
}

static void put_side(cells *map, uint32_t side, cell_side value) {
    map->sides.items[side] = value;
    map->vertices.items[value.vertex].side = side;
    if (value.twin != NO_SIDE)
        map->sides.items[value.twin].twin = side;
}

static void mark_wall(cells *map, uint32_t side, bool wall) {
    map->sides.items[side].wall = map->sides.items[map->sides.items[side].twin].wall = wall;
}

triangulation triangulation_begin(memory *from, cells *map) {
    triangulation it = {.memory = from, .map = map};
    it.failed = !ARRAY_RESERVE(from, map->vertices, FRAME_VERTICES) || !ARRAY_RESERVE(from, map->sides, 6);
    if (it.failed)
        return it;
    const cell_side sides[] = {{0, NO_SIDE, true}, {1, NO_SIDE, true}, {2, 3, false},
                               {0, 2, false},      {2, NO_SIDE, true}, {3, NO_SIDE, true}};
    for (int v = 0; v < FRAME_VERTICES; v++)
        map->vertices.items[v].at =
            (spot){v == 1 || v == 2 ? FRAME_TICKS : -FRAME_TICKS, v < 2 ? -FRAME_TICKS : FRAME_TICKS};
    for (uint32_t side = 0; side < 6; side++)
        put_side(map, side, sides[side]);
    map->vertices.count = FRAME_VERTICES;
    map->sides.count = 6;
    return it;
}

bool triangulation_end(triangulation *it) {
    ARRAY_FREE(it->memory, it->suspects);
    ARRAY_FREE(it->memory, it->pending);
    ARRAY_FREE(it->memory, it->crossed);
    return !it->failed;
}

/* Replaces a side by the other diagonal of its two cells. */
static void flip(triangulation *it, uint32_t side) {
    cells *map = it->map;
    uint32_t twin = map->sides.items[side].twin;
    uint32_t outer[] = {side_next(side), side_previous(side), side_next(twin), side_previous(twin)};
    cell_side old[4];
    for (int i = 0; i < 4; i++)
        old[i] = map->sides.items[outer[i]];
    for (int i = 0; i < 4; i++) {
        put_side(map, outer[i], old[(i + 1) % 4]);
        suspect(it, outer[i]);
    }
    put_side(map, side, (cell_side){old[3].vertex, twin, false});
    put_side(map, twin, (cell_side){old[1].vertex, side, false});
}

static bool in_circle(spot a, spot b, spot c, spot point) {
    a = spot_sub(a, point), b = spot_sub(b, point), c = spot_sub(c, point);
    return (huge)spot_dot(a, a) * spot_cross(b, c) + (huge)spot_dot(b, b) * spot_cross(c, a) +
               (huge)spot_dot(c, c) * spot_cross(a, b) >
           0;
}

static void restore_delaunay(triangulation *it) {
    const cells *map = it->map;
    while (it->suspects.count > 0 && !it->failed) {
        uint32_t side = it->suspects.items[--it->suspects.count];
        if (!map->sides.items[side].wall &&
            in_circle(side_start(map, side), side_end(map, side), side_start(map, side_previous(side)),
                      side_start(map, side_previous(map->sides.items[side].twin))))
            flip(it, side);
    }
}

/* Joins a new vertex to a ring of sides, reusing the cells in `room` and adding two. */
static void fan_out(triangulation *it, uint32_t vertex, const cell_side *ring, const bool *spoke_walls, uint32_t *room,
                    int count) {
    cells *map = it->map;
    room[count - 2] = (uint32_t)map->sides.count / 3;
    room[count - 1] = room[count - 2] + 1;
    map->sides.count += 6;
    for (int i = 0; i < count; i++) {
        int next = (i + 1) % count, previous = (i + count - 1) % count;
        put_side(map, 3 * room[i], ring[i]);
        put_side(map, 3 * room[i] + 1, (cell_side){ring[next].vertex, 3 * room[next] + 2, spoke_walls[next]});
        put_side(map, 3 * room[i] + 2, (cell_side){vertex, 3 * room[previous] + 1, spoke_walls[i]});
        suspect(it, 3 * room[i]);
    }
}

uint32_t triangulation_add_vertex(triangulation *it, spot point) {
    cells *map = it->map;
    if (it->failed)
        return 0;
    uint32_t cell = it->last_cell = cells_walk_to(map, it->last_cell, point), under = NO_SIDE;
    for (uint32_t side = 3 * cell; side < 3 * cell + 3; side++) {
        if (spot_equal(side_start(map, side), point))
            return map->sides.items[side].vertex;
        under = spot_turn(side_start(map, side), side_end(map, side), point) == 0 ? side : under;
    }
    uint32_t vertex = (uint32_t)map->vertices.count;
    it->failed = !ARRAY_RESERVE(it->memory, map->sides, map->sides.count + 6) ||
                 !ARRAY_PUSH(it->memory, map->vertices, (cell_vertex){point, 0});
    if (it->failed)
        return 0;
    const cell_side *sides = map->sides.items;
    if (under == NO_SIDE) {
        cell_side ring[] = {sides[3 * cell], sides[3 * cell + 1], sides[3 * cell + 2]};
        fan_out(it, vertex, ring, (bool[3]){0}, (uint32_t[3]){cell}, 3);
    } else {
        uint32_t twin = sides[under].twin;
        cell_side ring[] = {sides[side_next(under)], sides[side_previous(under)], sides[side_next(twin)],
                            sides[side_previous(twin)]};
        fan_out(it, vertex, ring, (bool[4]){sides[under].wall, false, sides[under].wall}, (uint32_t[4]){cell, twin / 3},
                4);
    }
    restore_delaunay(it);
    return vertex;
}

/* Either of the two sides between the vertices, or NO_SIDE. */
static uint32_t side_between(const cells *map, vertex_pair ends) {
    if (ends.from < FRAME_VERTICES)
        ends = (vertex_pair){ends.to, ends.from};
    uint32_t first = map->vertices.items[ends.from].side, side = first;
    do {
        if (map->sides.items[side_next(side)].vertex == ends.to)
            return side;
        side = side_around(map, side);
    } while (side != first);
    return NO_SIDE;
}

static vertex_pair ends_of(const cells *map, uint32_t side) {
    return (vertex_pair){map->sides.items[side].vertex, map->sides.items[side_next(side)].vertex};
}

static void postpone(triangulation *it, uint32_t from, uint32_t to) {
    it->failed |= from != to && !ARRAY_PUSH(it->memory, it->pending, (vertex_pair){from, to});
}

/* Takes a wall out and leaves its two halves pending. Returns the vertex between them. */
static uint32_t bend(triangulation *it, uint32_t side, spot point) {
    vertex_pair wall = ends_of(it->map, side);
    mark_wall(it->map, side, false);
    suspect(it, side);
    uint32_t middle = triangulation_add_vertex(it, point);
    restore_delaunay(it);
    postpone(it, wall.from, middle);
    postpone(it, middle, wall.to);
    return middle;
}

static spot crossing_of(spot from, spot to, spot a, spot b) {
    double before = (double)spot_turn(a, b, from), share = before / (before - (double)spot_turn(a, b, to));
    return (spot){from.x + (int32_t)floor(share * (to.x - from.x) + 0.5),
                  from.y + (int32_t)floor(share * (to.y - from.y) + 0.5)};
}

/* Lists the sides that the wall crosses up to the first vertex on it, which becomes `wall->to`. If it meets another
 * wall first, returns that side instead of NO_SIDE. */
static uint32_t trace(triangulation *it, vertex_pair *wall) {
    const cells *map = it->map;
    spot from = vertex_at(it, wall->from), to = vertex_at(it, wall->to);
    uint32_t side = map->vertices.items[wall->from].side;
    while (spot_turn(from, to, side_end(map, side)) > 0 ||
           spot_turn(from, to, side_start(map, side_previous(side))) <= 0)
        side = side_around(map, side);
    it->crossed.count = 0;
    side = side_next(side);
    for (uint32_t reached = side;;) {
        int64_t turn = spot_turn(from, to, side_start(map, reached));
        if (turn == 0) {
            wall->to = map->sides.items[reached].vertex;
            return NO_SIDE;
        }
        side = turn < 0 ? reached : side_previous(reached);
        if (map->sides.items[side].wall)
            return side;
        it->failed |= !ARRAY_PUSH(it->memory, it->crossed, ends_of(map, side));
        reached = side_previous(map->sides.items[side].twin);
    }
}

static bool straddles(spot from, spot to, spot a, spot b) {
    int64_t first = spot_turn(from, to, a), second = spot_turn(from, to, b);
    return (first < 0 && second > 0) || (first > 0 && second < 0);
}

/* Goes round the crossed sides, flipping each whose two cells make a convex shape, until none is left in the way. */
static void clear_way(triangulation *it, vertex_pair wall) {
    const cells *map = it->map;
    while (it->crossed.count > 0 && !it->failed) {
        size_t kept = 0;
        for (size_t i = 0; i < it->crossed.count; i++) {
            uint32_t side = side_between(map, it->crossed.items[i]);
            if (straddles(side_start(map, side_previous(side)),
                          side_start(map, side_previous(map->sides.items[side].twin)), side_start(map, side),
                          side_end(map, side))) {
                flip(it, side);
                suspect(it, side);
            }
            if (straddles(vertex_at(it, wall.from), vertex_at(it, wall.to), side_start(map, side), side_end(map, side)))
                it->crossed.items[kept++] = ends_of(map, side);
        }
        it->crossed.count = kept;
    }
}

static void put_in_pending(triangulation *it) {
    for (int pieces = 0; it->pending.count > 0 && !it->failed && pieces < MOST_PIECES; pieces++) {
        vertex_pair whole = it->pending.items[--it->pending.count], piece = whole;
        uint32_t other = trace(it, &piece);
        if (other != NO_SIDE) {
            piece.to = bend(it, other,
                            crossing_of(vertex_at(it, whole.from), vertex_at(it, whole.to), side_start(it->map, other),
                                        side_end(it->map, other)));
            postpone(it, piece.from, piece.to);
        } else {
            clear_way(it, piece);
            if (!it->failed)
                mark_wall(it->map, side_between(it->map, piece), true);
            restore_delaunay(it);
        }
        postpone(it, piece.to, whole.to);
    }
    it->pending.count = 0;
}

void triangulation_add_wall(triangulation *it, vertex_pair wall) {
    postpone(it, wall.from, wall.to);
    put_in_pending(it);
}

void triangulation_split_wall(triangulation *it, vertex_pair wall, spot point) {
    uint32_t side = it->failed ? NO_SIDE : side_between(it->map, wall);
    if (side == NO_SIDE || !it->map->sides.items[side].wall)
        return;
    it->last_cell = side / 3;
    bend(it, side, point);
    put_in_pending(it);
}
