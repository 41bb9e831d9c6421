#include "runtime/ground/walls.h"

#include "runtime/geometry/shape.h"

enum { FEW_EDGES = 16, MOST_LOOSE = 24, FEW_TOUCHED = 256 };

static throng_box box_of_edge(const void *edges, size_t index) {
    edge wall = ((const edge *)edges)[index];
    return box_with(box_with(EMPTY_BOX, wall.from), wall.to);
}

static void free_set(memory *from, wall_set *set) {
    area_free(from, &set->area);
    point_tree_free(from, &set->tree);
    throng_shape_release(set->shape);
}

static bool trace_set(throng_world *world, wall_set *set) {
    const edge_list *edges = &set->area.edges;
    if (!area_of_shape(&world->memory, &set->area, set->shape, vec2_sub(world->origin, set->offset)))
        return false;
    for (size_t e = 0; e < edges->count; e++)
        set->length += (uint64_t)ceil(1000 * vec2_distance(edges->items[e].from, edges->items[e].to));
    return edges->count <= FEW_EDGES ||
           point_tree_build_boxes(&world->memory, &set->tree, edges->count, box_of_edge, edges->items);
}

/* The set's edges have come or gone. */
static void note_change(wall_index *it, const wall_set *set, bool is_floor, uint64_t revision) {
    const edge_list *edges = &set->area.edges;
    if (!set->standing || edges->count == 0)
        return;
    throng_box everywhere = {{-INFINITY, -INFINITY}, {INFINITY, INFINITY}};
    it->changes[it->change_count++ % REMEMBERED_CHANGES] =
        (wall_change){revision, is_floor ? everywhere : set->area.bounds};
    for (size_t e = 0; !it->overtaken && e < edges->count; e++)
        it->touched.items[it->touched.count++] = edges->items[e];
}

/* Where a change touches much, the table is better built anew. */
static bool make_room(memory *from, wall_index *it, size_t edges) {
    it->overtaken |= it->touched.count + edges > it->count / 4 + FEW_TOUCHED;
    return ARRAY_RESERVE(from, it->loose, it->loose.count + 1) &&
           (it->overtaken || ARRAY_RESERVE(from, it->touched, it->touched.count + edges));
}

static void tally(wall_index *it, const wall_set *set, int sign) {
    it->count += (size_t)sign * (set->standing ? set->area.edges.count : 0);
    it->all_edges += (uint64_t)sign * set->area.edges.count;
    it->all_length += (uint64_t)sign * set->length;
}

bool walls_put(throng_world *world, wall_index *it, uint32_t index, const throng_shape *shape, throng_vec2 offset,
               bool standing, uint64_t revision) {
    memory *from = &world->memory;
    if (!shape && index != FLOOR_SET && index >= it->sets.count)
        return true;
    while (it->sets.count <= index)
        if (!ARRAY_PUSH(from, it->sets, (wall_set){.listed_box = EMPTY_BOX}))
            return false;
    wall_set *set = &it->sets.items[index], after = *set;
    bool same = shape_equal(shape, set->shape) && (!standing || vec2_distance(offset, set->offset) == 0);
    if (same && standing == set->standing)
        return true;
    if (!same)
        after = (wall_set){throng_shape_retain(shape), offset, .listed_box = set->listed_box, .loose = set->loose};
    if ((!same && shape && !trace_set(world, &after)) ||
        !make_room(from, it, set->area.edges.count + after.area.edges.count)) {
        if (!same)
            free_set(from, &after);
        return false;
    }
    after.standing = standing;
    note_change(it, set, index == FLOOR_SET, revision);
    note_change(it, &after, index == FLOOR_SET, revision);
    it->resized |= !same;
    tally(it, set, -1);
    tally(it, &after, 1);
    if (!same)
        free_set(from, set);
    *set = after;
    if (index != FLOOR_SET && standing && !set->loose &&
        !(box_holds(set->listed_box, set->area.bounds.min) && box_holds(set->listed_box, set->area.bounds.max))) {
        set->loose = true;
        it->loose.items[it->loose.count++] = index;
    }
    return true;
}

static throng_box box_of_set(const void *context, size_t entry) {
    const wall_index *it = context;
    return it->sets.items[it->listed.items[entry]].area.bounds;
}

bool walls_settle(memory *from, wall_index *it) {
    if (it->loose.count <= MOST_LOOSE)
        return true;
    if (!ARRAY_RESERVE(from, it->listed, it->sets.count))
        return false;
    it->listed.count = 0;
    for (uint32_t i = FLOOR_SET + 1; i < it->sets.count; i++)
        if (it->sets.items[i].area.edges.count > 0)
            it->listed.items[it->listed.count++] = i;
    if (!point_tree_build_boxes(from, &it->tree, it->listed.count, box_of_set, it))
        return false;
    for (wall_set *set = it->sets.items; set < it->sets.items + it->sets.count; set++) {
        set->listed_box = set->area.edges.count > 0 ? set->area.bounds : EMPTY_BOX;
        set->loose = false;
    }
    it->loose.count = 0;
    return true;
}

void walls_free(memory *from, wall_index *it) {
    for (size_t i = 0; i < it->sets.count; i++)
        free_set(from, &it->sets.items[i]);
    ARRAY_FREE(from, it->sets);
    ARRAY_FREE(from, it->listed);
    ARRAY_FREE(from, it->loose);
    ARRAY_FREE(from, it->touched);
    point_tree_free(from, &it->tree);
}

typedef struct wall_search wall_search;
struct wall_search {
    const wall_index *walls;
    throng_vec2 point, other_end;
    const double *reach;
    void (*look)(wall_search *search, const wall_set *set);
    wall_visitor *visit;
    void *context;
    const wall_set *set;
    bool found;
};

static void look_if_near(wall_search *search, const wall_set *set) {
    if (set->standing && box_square_distance(set->area.bounds, search->point) <= *search->reach * *search->reach)
        search->look(search, set);
}

static void look_at_listed(void *context, uint32_t entry) {
    wall_search *search = context;
    const wall_set *set = &search->walls->sets.items[search->walls->listed.items[entry]];
    if (!set->loose)
        look_if_near(search, set);
}

static void look_at_solids(wall_search *search) {
    const wall_index *it = search->walls;
    for (size_t i = 0; i < it->loose.count; i++)
        look_if_near(search, &it->sets.items[it->loose.items[i]]);
    point_tree_visit(&it->tree, search->point, search->reach, look_at_listed, search);
}

static void visit_edge(void *context, uint32_t index) {
    const wall_search *search = context;
    search->visit(search->context, search->set->area.edges.items[index],
                  (wall_number)(search->set - search->walls->sets.items) << 32 | index);
}

static void visit_edges(wall_search *search, const wall_set *set) {
    search->set = set;
    point_tree_visit(&set->tree, search->point, search->reach, visit_edge, search);
    for (uint32_t e = 0; set->tree.count == 0 && e < set->area.edges.count; e++)
        visit_edge(search, e);
}

void walls_visit(const wall_index *it, throng_vec2 point, const double *reach, wall_visitor *visit, void *context) {
    wall_search search = {it, point, .reach = reach, .look = visit_edges, .visit = visit, .context = context};
    look_if_near(&search, &it->sets.items[FLOOR_SET]);
    look_at_solids(&search);
}

static void test_inside(wall_search *search, const wall_set *set) {
    search->found = search->found || area_contains(&set->area, search->point);
}

bool walls_enclose(const wall_index *it, throng_vec2 point) {
    wall_search search = {it, point, .reach = &(double){0}, .look = test_inside};
    look_at_solids(&search);
    return search.found;
}

static void test_crossing(wall_search *search, const wall_set *set) {
    search->found = search->found || area_crossed(&set->area, search->point, search->other_end);
}

bool walls_crossed(const wall_index *it, throng_vec2 from, throng_vec2 to) {
    wall_search search = {it, from, to, .reach = &(double){2 * vec2_distance(from, to)}, .look = test_crossing};
    look_if_near(&search, &it->sets.items[FLOOR_SET]);
    look_at_solids(&search);
    return search.found;
}

throng_box walls_solid_bounds(const wall_index *it) {
    throng_box bounds = EMPTY_BOX;
    for (const wall_set *set = it->sets.items + 1; set < it->sets.items + it->sets.count; set++)
        if (set->standing && set->area.edges.count > 0)
            bounds = box_with(box_with(bounds, set->area.bounds.min), set->area.bounds.max);
    return bounds;
}
