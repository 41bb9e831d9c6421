/* Making one patch. It is triangulated in a small navmesh of its own, with the cavity's border as walls, and what lies
 * inside that border is then copied into the live one. */
#include "runtime/route/patches.h"
#include "runtime/route/triangulate.h"

#include <stdlib.h>
#include <string.h>

#define ON_AN_EDGE (4 / TICKS_PER_METRE) /* m by which splitting and crossing may have bent a wall. */

/* A side of the base that the patch keeps, with its ends in the small navmesh. */
typedef struct kept_side {
    uint32_t side;
    vertex_pair ends;
    uint32_t local; /* For one of the border: the side of the small navmesh that lies there. */
} kept_side;

typedef ARRAY(kept_side) kept_list;

typedef struct making {
    memory *memory;
    patched_mesh *mesh;
    const mesh_plan *plan;
    patch *made;
    navmesh small;
    triangulation cut;
    edge_list added, removed, remaining; /* The last only near the removed. */
    kept_list border, walls;
    uint32_t *vertices, *triangles; /* Of the small navmesh: their numbers in the live one, or NO_SIDE. */
    index_list inside;
} making;

static bool in_cavity(const making *it, uint32_t side) {
    uint32_t triangle = side / 3;
    return side != NO_SIDE &&
           bsearch(&triangle, it->made->cavity.items, it->made->cavity.count, sizeof triangle, index_order);
}

static bool list_remaining(making *it, throng_box near) {
    const edge_list *floor = &it->plan->floor->edges;
    for (const edge *wall = floor->items; wall < floor->items + floor->count; wall++)
        if (box_meets_line(near, wall->from, wall->to) && !ARRAY_PUSH(it->memory, it->remaining, *wall))
            return false;
    const solid_list *present = it->plan->present;
    for (const placed_solid *other = present->items; other < present->items + present->count; other++)
        if (boxes_meet(near, other->box) && !solid_add_edges(it->memory, other, it->plan->origin, &it->remaining))
            return false;
    return true;
}

static bool list_edges(making *it, const difference *differences, size_t count) {
    throng_box near = EMPTY_BOX;
    for (const difference *one = differences; one < differences + count; one++) {
        if (!solid_add_edges(it->memory, one->solid, it->plan->origin, one->added ? &it->added : &it->removed))
            return false;
        near = one->added ? near : box_with(box_with(near, one->solid->box.min), one->solid->box.max);
    }
    return it->removed.count == 0 || list_remaining(it, box_grown(near, 2 * ON_AN_EDGE));
}

static bool lies_on_any(const navmesh *nav, uint32_t side, const edge_list *edges) {
    throng_vec2 from = ivec2_metres(side_start(nav, side)), to = ivec2_metres(side_end(nav, side));
    for (const edge *wall = edges->items; wall < edges->items + edges->count; wall++)
        if (edge_distance(*wall, from) < ON_AN_EDGE && edge_distance(*wall, to) < ON_AN_EDGE)
            return true;
    return false;
}

static bool list_kept_sides(making *it) {
    const navmesh *base = &it->mesh->base;
    for (size_t i = 0; i < 3 * it->made->cavity.count; i++) {
        uint32_t side = 3 * it->made->cavity.items[i / 3] + (uint32_t)(i % 3), twin = base->sides.items[side].twin;
        bool on_border = !in_cavity(it, twin);
        bool stays = base->sides.items[side].wall && side < twin &&
                     (!lies_on_any(base, side, &it->removed) || lies_on_any(base, side, &it->remaining));
        kept_list *list = on_border ? &it->border : &it->walls;
        if ((on_border || stays) && !ARRAY_PUSH(it->memory, *list, (kept_side){.side = side}))
            return false;
    }
    return true;
}

static void add_kept_sides(making *it, kept_list *list) {
    const navmesh *base = &it->mesh->base;
    for (kept_side *one = list->items; one < list->items + list->count; one++) {
        one->ends.from = triangulation_add_vertex(&it->cut, side_start(base, one->side));
        one->ends.to = triangulation_add_vertex(&it->cut, side_end(base, one->side));
    }
    for (const kept_side *one = list->items; one < list->items + list->count; one++)
        if (one->ends.from >= FRAME_VERTICES)
            triangulation_add_wall(&it->cut, one->ends);
        else if (one->ends.to >= FRAME_VERTICES)
            triangulation_add_wall(&it->cut, (vertex_pair){one->ends.to, one->ends.from});
}

/* The side that runs from one vertex to the other. */
static uint32_t side_along(const navmesh *nav, vertex_pair ends) {
    if (ends.from < FRAME_VERTICES && ends.to < FRAME_VERTICES) {
        for (uint32_t side = 0; side < nav->sides.count; side++)
            if (nav->sides.items[side].twin == NO_SIDE && nav->sides.items[side].vertex == ends.from)
                return side;
        return NO_SIDE;
    }
    uint32_t side = side_between(nav, ends);
    return side == NO_SIDE || nav->sides.items[side].vertex == ends.from ? side : nav->sides.items[side].twin;
}

static bool find_border(making *it) {
    navmesh_side *sides = it->small.sides.items;
    for (kept_side *one = it->border.items; one < it->border.items + it->border.count; one++) {
        one->local = side_along(&it->small, one->ends);
        if (one->local == NO_SIDE || sides[side_next(one->local)].vertex != one->ends.to)
            return false;
        sides[one->local].border = true;
        if (sides[one->local].twin != NO_SIDE)
            sides[sides[one->local].twin].border = true;
    }
    return true;
}

static bool is_ground(const void *context, throng_vec2 point) {
    const mesh_plan *plan = context;
    if (plan->floor->edges.count > 0 && !area_contains(plan->floor, point))
        return false;
    for (const placed_solid *it = plan->present->items; it < plan->present->items + plan->present->count; it++)
        if (box_holds(it->box, point) &&
            throng_shape_contains(it->shape, vec2_sub(vec2_add(point, plan->origin), it->offset)))
            return false;
    return true;
}

static patch_result triangulate(making *it) {
    it->cut = triangulation_begin(it->memory, &it->small);
    add_kept_sides(it, &it->border);
    uint32_t first_inner = (uint32_t)it->small.vertices.count;
    add_kept_sides(it, &it->walls);
    for (const edge *wall = it->added.items; wall < it->added.items + it->added.count; wall++) {
        uint32_t start = triangulation_add_vertex(&it->cut, ivec2_of(wall->from));
        triangulation_add_wall(&it->cut, (vertex_pair){start, triangulation_add_vertex(&it->cut, ivec2_of(wall->to))});
    }
    bool fits = !it->cut.failed && find_border(it);
    if (fits)
        triangulation_mark_gaps(&it->cut, first_inner, it->plan->margin);
    if (!triangulation_end(&it->cut) || !navmesh_find_ground(it->memory, &it->small, is_ground, it->plan))
        return PATCH_NO_MEMORY;
    return fits && find_border(it) ? PATCH_DONE : PATCH_DOES_NOT_FIT;
}

/* Gives a triangle of the small navmesh a number in the live one, unless it has one. */
static bool take_triangle(making *it, uint32_t local) {
    navmesh *nav = &it->mesh->live;
    index_list *spare = &it->mesh->spare_triangles;
    if (it->triangles[local] != NO_SIDE)
        return true;
    if (!ARRAY_RESERVE(it->memory, nav->sides, nav->sides.count + 3) ||
        !ARRAY_RESERVE(it->memory, nav->triangles, nav->triangles.count + 1))
        return false;
    uint32_t number = spare->count > 0 ? spare->items[--spare->count] : (uint32_t)nav->triangles.count++;
    nav->sides.count = 3 * nav->triangles.count;
    nav->triangles.items[number] = (navmesh_triangle){number, triangle_is_open(&it->small, local)};
    it->triangles[local] = number;
    return ARRAY_PUSH(it->memory, it->inside, local) && ARRAY_PUSH(it->memory, it->made->triangles, number);
}

static bool take_vertex(making *it, uint32_t local) {
    navmesh *nav = &it->mesh->live;
    index_list *spare = &it->mesh->spare_vertices;
    if (it->vertices[local] != NO_SIDE)
        return true;
    if (!ARRAY_RESERVE(it->memory, nav->vertices, nav->vertices.count + 1))
        return false;
    it->vertices[local] = spare->count > 0 ? spare->items[--spare->count] : (uint32_t)nav->vertices.count++;
    nav->vertices.items[it->vertices[local]].at = it->small.vertices.items[local].at;
    return ARRAY_PUSH(it->memory, it->made->vertices, it->vertices[local]);
}

static uint32_t live_side(const making *it, uint32_t local) {
    return 3 * it->triangles[local / 3] + local % 3;
}

static uint32_t *unnumbered(memory *from, size_t count) {
    uint32_t *numbers = memory_new(from, count, sizeof *numbers);
    return numbers ? memset(numbers, 0xff, count * sizeof *numbers) : NULL;
}

static bool copy_inside(making *it) {
    it->vertices = unnumbered(it->memory, it->small.vertices.count);
    it->triangles = unnumbered(it->memory, it->small.triangles.count);
    bool copied = it->vertices && it->triangles;
    for (const kept_side *one = it->border.items; copied && one < it->border.items + it->border.count; one++) {
        it->vertices[one->ends.from] = it->mesh->base.sides.items[one->side].vertex;
        copied = take_triangle(it, one->local / 3);
    }
    for (size_t i = 0; copied && i < 3 * it->inside.count; i++) {
        uint32_t local = 3 * it->inside.items[i / 3] + (uint32_t)(i % 3);
        navmesh_side side = it->small.sides.items[local];
        copied = take_vertex(it, side.vertex) && (side.border || take_triangle(it, side.twin / 3));
        if (copied)
            it->mesh->live.sides.items[live_side(it, local)] = (navmesh_side){
                it->vertices[side.vertex], side.border ? NO_SIDE : live_side(it, side.twin), side.wall, false};
    }
    return copied;
}

static void stitch(making *it) {
    patched_mesh *mesh = it->mesh;
    for (const kept_side *one = it->border.items; one < it->border.items + it->border.count; one++) {
        navmesh_side old = mesh->base.sides.items[one->side];
        uint32_t side = mesh->live_sides[one->side] = live_side(it, one->local);
        mesh->live.sides.items[side].wall = old.wall;
        if (old.twin == NO_SIDE)
            continue;
        mesh->live.sides.items[side].twin = mesh->live_sides[old.twin];
        mesh->live.sides.items[mesh->live_sides[old.twin]].twin = side;
    }
    for (size_t i = 0; i < it->made->cavity.count; i++)
        mesh->live.triangles.items[it->made->cavity.items[i]].stand_in = it->made->triangles.items[0];
}

patch_result patch_make(memory *from, patched_mesh *mesh, const mesh_plan *plan, const difference *differences,
                        size_t count, patch *made) {
    making it = {.memory = from, .mesh = mesh, .plan = plan, .made = made};
    patch_result result =
        list_edges(&it, differences, count) && list_kept_sides(&it) ? triangulate(&it) : PATCH_NO_MEMORY;
    if (result == PATCH_DONE && !copy_inside(&it))
        result = PATCH_NO_MEMORY;
    if (result == PATCH_DONE)
        stitch(&it);
    navmesh_free(from, &it.small);
    ARRAY_FREE(from, it.added);
    ARRAY_FREE(from, it.removed);
    ARRAY_FREE(from, it.remaining);
    ARRAY_FREE(from, it.border);
    ARRAY_FREE(from, it.walls);
    ARRAY_FREE(from, it.inside);
    memory_free(from, it.vertices);
    memory_free(from, it.triangles);
    return result;
}
