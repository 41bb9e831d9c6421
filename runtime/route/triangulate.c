/* Vertices go in by Lawson's flips and walls by Sloan's. GEOS triangulates only polygons, so it can take neither a
 * wall without thickness nor the extra vertices that mark narrow places.
 *
 * Where two walls cross, both are bent through the nearest tick. That may make new crossings, which are treated alike.
 */
#include "runtime/route/triangulate.h"

enum { MOST_PIECES = 100000 }; /* Of one wall. Bounds the work should bending never settle. */

__extension__ typedef __int128 int128;

static ivec2 vertex_at(const triangulation *it, uint32_t vertex) {
    return it->nav->vertices.items[vertex].at;
}

static void queue_check(triangulation *it, uint32_t side) {
    it->failed |= !ARRAY_PUSH(it->memory, it->unchecked, side);
}

static void put_side(navmesh *nav, uint32_t side, navmesh_side value) {
    nav->sides.items[side] = value;
    nav->vertices.items[value.vertex].side = side;
    if (value.twin != NO_SIDE)
        nav->sides.items[value.twin].twin = side;
}

static void mark_wall(navmesh *nav, uint32_t side, bool wall) {
    nav->sides.items[side].wall = nav->sides.items[nav->sides.items[side].twin].wall = wall;
}

triangulation triangulation_begin(memory *from, navmesh *nav) {
    triangulation it = {.memory = from, .nav = nav};
    it.failed = !ARRAY_RESERVE(from, nav->vertices, FRAME_VERTICES) || !ARRAY_RESERVE(from, nav->sides, 6);
    if (it.failed)
        return it;
    const navmesh_side sides[] = {{0, NO_SIDE, true, false}, {1, NO_SIDE, true, false}, {2, 3, false, false},
                                  {0, 2, false, false},      {2, NO_SIDE, true, false}, {3, NO_SIDE, true, false}};
    for (int v = 0; v < FRAME_VERTICES; v++)
        nav->vertices.items[v].at =
            (ivec2){v == 1 || v == 2 ? FRAME_TICKS : -FRAME_TICKS, v < 2 ? -FRAME_TICKS : FRAME_TICKS};
    for (uint32_t side = 0; side < 6; side++)
        put_side(nav, side, sides[side]);
    nav->vertices.count = FRAME_VERTICES;
    nav->sides.count = 6;
    return it;
}

bool triangulation_end(triangulation *it) {
    ARRAY_FREE(it->memory, it->unchecked);
    ARRAY_FREE(it->memory, it->pending);
    ARRAY_FREE(it->memory, it->crossed);
    return !it->failed;
}

/* Replaces a side by the other diagonal of its two triangles. */
static void flip(triangulation *it, uint32_t side) {
    navmesh *nav = it->nav;
    uint32_t twin = nav->sides.items[side].twin;
    uint32_t outer[] = {side_next(side), side_previous(side), side_next(twin), side_previous(twin)};
    navmesh_side old[4];
    for (int i = 0; i < 4; i++)
        old[i] = nav->sides.items[outer[i]];
    for (int i = 0; i < 4; i++) {
        put_side(nav, outer[i], old[(i + 1) % 4]);
        queue_check(it, outer[i]);
    }
    put_side(nav, side, (navmesh_side){old[3].vertex, twin, false, false});
    put_side(nav, twin, (navmesh_side){old[1].vertex, side, false, false});
}

static bool in_circle(ivec2 a, ivec2 b, ivec2 c, ivec2 point) {
    a = ivec2_sub(a, point), b = ivec2_sub(b, point), c = ivec2_sub(c, point);
    return (int128)ivec2_dot(a, a) * ivec2_cross(b, c) + (int128)ivec2_dot(b, b) * ivec2_cross(c, a) +
               (int128)ivec2_dot(c, c) * ivec2_cross(a, b) >
           0;
}

static void restore_delaunay(triangulation *it) {
    const navmesh *nav = it->nav;
    while (it->unchecked.count > 0 && !it->failed) {
        uint32_t side = it->unchecked.items[--it->unchecked.count];
        if (!nav->sides.items[side].wall &&
            in_circle(side_start(nav, side), side_end(nav, side), side_start(nav, side_previous(side)),
                      side_start(nav, side_previous(nav->sides.items[side].twin))))
            flip(it, side);
    }
}

/* Joins a new vertex to a ring of sides, reusing the triangles in `room` and adding two. */
static void fan_out(triangulation *it, uint32_t vertex, const navmesh_side *ring, const bool *spoke_walls,
                    uint32_t *room, int count) {
    navmesh *nav = it->nav;
    room[count - 2] = (uint32_t)nav->sides.count / 3;
    room[count - 1] = room[count - 2] + 1;
    nav->sides.count += 6;
    for (int i = 0; i < count; i++) {
        int next = (i + 1) % count, previous = (i + count - 1) % count;
        put_side(nav, 3 * room[i], ring[i]);
        put_side(nav, 3 * room[i] + 1, (navmesh_side){ring[next].vertex, 3 * room[next] + 2, spoke_walls[next], false});
        put_side(nav, 3 * room[i] + 2, (navmesh_side){vertex, 3 * room[previous] + 1, spoke_walls[i], false});
        queue_check(it, 3 * room[i]);
    }
}

uint32_t triangulation_add_vertex(triangulation *it, ivec2 point) {
    navmesh *nav = it->nav;
    if (it->failed)
        return 0;
    uint32_t triangle = it->last_triangle = navmesh_walk_to(nav, it->last_triangle, point), under = NO_SIDE;
    for (uint32_t side = 3 * triangle; side < 3 * triangle + 3; side++) {
        if (ivec2_equal(side_start(nav, side), point))
            return nav->sides.items[side].vertex;
        under = ivec2_turn(side_start(nav, side), side_end(nav, side), point) == 0 ? side : under;
    }
    uint32_t vertex = (uint32_t)nav->vertices.count;
    it->failed = !ARRAY_RESERVE(it->memory, nav->sides, nav->sides.count + 6) ||
                 !ARRAY_PUSH(it->memory, nav->vertices, (navmesh_vertex){point, 0});
    if (it->failed)
        return 0;
    const navmesh_side *sides = nav->sides.items;
    if (under == NO_SIDE) {
        navmesh_side ring[] = {sides[3 * triangle], sides[3 * triangle + 1], sides[3 * triangle + 2]};
        fan_out(it, vertex, ring, (bool[3]){0}, (uint32_t[3]){triangle}, 3);
    } else {
        uint32_t twin = sides[under].twin;
        navmesh_side ring[] = {sides[side_next(under)], sides[side_previous(under)], sides[side_next(twin)],
                               sides[side_previous(twin)]};
        fan_out(it, vertex, ring, (bool[4]){sides[under].wall, false, sides[under].wall},
                (uint32_t[4]){triangle, twin / 3}, 4);
    }
    restore_delaunay(it);
    return vertex;
}

uint32_t side_between(const navmesh *nav, vertex_pair ends) {
    if (ends.from < FRAME_VERTICES)
        ends = (vertex_pair){ends.to, ends.from};
    uint32_t first = nav->vertices.items[ends.from].side, side = first;
    do {
        if (nav->sides.items[side_next(side)].vertex == ends.to)
            return side;
        side = side_around(nav, side);
    } while (side != first);
    return NO_SIDE;
}

static vertex_pair ends_of(const navmesh *nav, uint32_t side) {
    return (vertex_pair){nav->sides.items[side].vertex, nav->sides.items[side_next(side)].vertex};
}

static void postpone(triangulation *it, uint32_t from, uint32_t to) {
    it->failed |= from != to && !ARRAY_PUSH(it->memory, it->pending, (vertex_pair){from, to});
}

/* Takes a wall out and leaves its two halves pending. Returns the vertex between them. */
static uint32_t bend(triangulation *it, uint32_t side, ivec2 point) {
    vertex_pair wall = ends_of(it->nav, side);
    mark_wall(it->nav, side, false);
    queue_check(it, side);
    uint32_t middle = triangulation_add_vertex(it, point);
    restore_delaunay(it);
    postpone(it, wall.from, middle);
    postpone(it, middle, wall.to);
    return middle;
}

static ivec2 crossing_of(ivec2 from, ivec2 to, ivec2 a, ivec2 b) {
    double before = (double)ivec2_turn(a, b, from), share = before / (before - (double)ivec2_turn(a, b, to));
    return (ivec2){from.x + (int32_t)floor(share * (to.x - from.x) + 0.5),
                   from.y + (int32_t)floor(share * (to.y - from.y) + 0.5)};
}

/* Lists the sides that the wall crosses up to the first vertex on it, which becomes `wall->to`. If it meets another
 * wall first, returns that side instead of NO_SIDE. */
static uint32_t trace(triangulation *it, vertex_pair *wall) {
    const navmesh *nav = it->nav;
    ivec2 from = vertex_at(it, wall->from), to = vertex_at(it, wall->to);
    uint32_t side = nav->vertices.items[wall->from].side;
    while (ivec2_turn(from, to, side_end(nav, side)) > 0 ||
           ivec2_turn(from, to, side_start(nav, side_previous(side))) <= 0)
        side = side_around(nav, side);
    it->crossed.count = 0;
    side = side_next(side);
    for (uint32_t reached = side;;) {
        int64_t turn = ivec2_turn(from, to, side_start(nav, reached));
        if (turn == 0) {
            wall->to = nav->sides.items[reached].vertex;
            return NO_SIDE;
        }
        side = turn < 0 ? reached : side_previous(reached);
        if (nav->sides.items[side].wall)
            return side;
        it->failed |= !ARRAY_PUSH(it->memory, it->crossed, ends_of(nav, side));
        reached = side_previous(nav->sides.items[side].twin);
    }
}

static bool straddles(ivec2 from, ivec2 to, ivec2 a, ivec2 b) {
    int64_t first = ivec2_turn(from, to, a), second = ivec2_turn(from, to, b);
    return (first < 0 && second > 0) || (first > 0 && second < 0);
}

/* Goes round the crossed sides, flipping each whose two triangles make a convex shape, until none is left in the
 * way. */
static void clear_way(triangulation *it, vertex_pair wall) {
    const navmesh *nav = it->nav;
    while (it->crossed.count > 0 && !it->failed) {
        size_t kept = 0;
        for (size_t i = 0; i < it->crossed.count; i++) {
            uint32_t side = side_between(nav, it->crossed.items[i]);
            if (straddles(side_start(nav, side_previous(side)),
                          side_start(nav, side_previous(nav->sides.items[side].twin)), side_start(nav, side),
                          side_end(nav, side))) {
                flip(it, side);
                queue_check(it, side);
            }
            if (straddles(vertex_at(it, wall.from), vertex_at(it, wall.to), side_start(nav, side), side_end(nav, side)))
                it->crossed.items[kept++] = ends_of(nav, side);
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
                            crossing_of(vertex_at(it, whole.from), vertex_at(it, whole.to), side_start(it->nav, other),
                                        side_end(it->nav, other)));
            postpone(it, piece.from, piece.to);
        } else {
            clear_way(it, piece);
            if (!it->failed)
                mark_wall(it->nav, side_between(it->nav, piece), true);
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

void triangulation_split_wall(triangulation *it, vertex_pair wall, ivec2 point) {
    uint32_t side = it->failed ? NO_SIDE : side_between(it->nav, wall);
    if (side == NO_SIDE || !it->nav->sides.items[side].wall)
        return;
    it->last_triangle = side / 3;
    bend(it, side, point);
    put_in_pending(it);
}
