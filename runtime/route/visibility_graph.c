/* Keeping the corners and their links in step with the navmesh and the zones. Making a graph is a change in which every
 * triangle is new. */
#include "runtime/route/corners.h"

#include <string.h>

#define REPRICING_MARGIN (2 * PASSING_OFFSET) /* m round a zone, within which a link's price may depend on it. */
#define CORNER_MARGIN 0.02                    /* m */
#define NODE_RANGE 60.0 /* m: among more than MOST_FAR_NODES, those of different zones are linked no further. */

enum { MOST_FAR_NODES = 512, MOST_PLACES = 256 };

typedef struct change {
    memory *memory;
    visibility_graph *graph;
    const layout *zones;
    cell_set touched; /* Of the vertices of the triangles that have changed. */
    box_list places;  /* Where lines may have: a corner that sees none of them keeps its links. */
    bool everywhere;
    index_list ended; /* Corners, which become spare when it is over unless they are found again. */
    uint32_t looking; /* The corner whose links are being listed. */
    bool failed;
} change;

static void touch_triangle(change *it, uint32_t triangle) {
    for (uint32_t side = 3 * triangle; side < 3 * triangle + 3; side++)
        cell_set_add(&it->touched, it->graph->cell_shift, side_start(it->graph->nav, side));
}

static void touch_everything(change *it) {
    memset(&it->touched, 0xff, sizeof it->touched);
    it->everywhere = true;
}

static void end_corner(change *it, uint32_t number) {
    visibility_graph *graph = it->graph;
    corner *gone = number == NO_CORNER ? NULL : &graph->corners.items[number];
    if (!gone || gone->kind == CORNER_SPARE)
        return;
    gone->kind = CORNER_SPARE;
    it->failed |= !ARRAY_PUSH(it->memory, it->ended, number);
}

static void note_place(change *it, ivec2 at) {
    throng_vec2 point = ivec2_metres(at);
    for (size_t i = 0; i < it->places.count; i++)
        if (box_holds(box_grown(it->places.items[i], -CORNER_MARGIN / 2), point))
            return;
    it->everywhere |= it->places.count >= MOST_PLACES;
    it->failed |=
        !it->everywhere && !ARRAY_PUSH(it->memory, it->places, box_grown((throng_box){point, point}, CORNER_MARGIN));
}

static void retire_ended(change *it) {
    visibility_graph *graph = it->graph;
    for (size_t i = 0; i < it->ended.count; i++) {
        uint32_t number = it->ended.items[i];
        corner *gone = &graph->corners.items[number];
        if (gone->kind != CORNER_SPARE)
            continue;
        note_place(it, gone->at);
        graph->live_corners--;
        graph->live_links -= gone->link_count;
        gone->link_count = 0;
        graph->histories.items[number].born = graph->histories.items[number].changed = graph->revision;
        it->failed |= !ARRAY_PUSH(it->memory, graph->spare, number);
    }
}

static bool point_alike(ivec2 a, ivec2 b) {
    return ivec2_cross(a, b) == 0 && ivec2_dot(a, b) > 0;
}

/* A corner that only the triangles round it have changed for keeps its number and its links. */
static uint32_t find_again(change *it, corner made) {
    for (size_t i = 0; !it->everywhere && i < it->ended.count; i++) {
        corner *old = &it->graph->corners.items[it->ended.items[i]];
        if (old->rank != made.rank || old->kind != CORNER_SPARE || old->zone != made.zone ||
            !ivec2_equal(old->at, made.at) || !ivec2_equal(old->passing, made.passing) ||
            !point_alike(old->first, made.first) || !point_alike(old->last, made.last))
            continue;
        made.links = old->links;
        made.link_count = old->link_count;
        *old = made;
        return it->ended.items[i];
    }
    return NO_CORNER;
}

static uint32_t add_corner(change *it, corner made) {
    visibility_graph *graph = it->graph;
    size_t count = graph->corners.count + 1;
    uint32_t again = find_again(it, made);
    if (again != NO_CORNER)
        return again;
    note_place(it, made.at);
    if (!ARRAY_RESERVE(it->memory, graph->corners, count) || !ARRAY_RESERVE(it->memory, graph->histories, count) ||
        !ARRAY_RESERVE(it->memory, graph->seen, count)) {
        it->failed = true;
        return NO_CORNER;
    }
    uint32_t number =
        graph->spare.count > 0 ? graph->spare.items[--graph->spare.count] : (uint32_t)graph->corners.count++;
    graph->corners.items[number] = made;
    graph->histories.items[number] = (corner_history){graph->revision, graph->revision, 0};
    graph->live_corners++;
    return number;
}

static void drop_triangle(change *it, uint32_t triangle) {
    visibility_graph *graph = it->graph;
    touch_triangle(it, triangle);
    for (portal *side = &graph->portals.items[3 * (size_t)triangle], *end = side + 3; side < end; side++) {
        end_corner(it, side->corner);
        side->corner = NO_CORNER;
    }
    if (graph->nodes.count > 0)
        for (uint32_t node = graph->first_node.items[triangle]; node != NO_CORNER;
             node = graph->corners.items[node].next)
            end_corner(it, node);
}

static void open_portals(visibility_graph *graph, uint32_t triangle) {
    const navmesh *nav = graph->nav;
    for (uint32_t side = 3 * triangle; side < 3 * triangle + 3; side++) {
        uint32_t twin = nav->sides.items[side].twin;
        bool shut = nav->sides.items[side].wall ||
                    ivec2_distance(side_start(nav, side), side_end(nav, side)) < graph->narrowest;
        graph->portals.items[side] = (portal){side_start(nav, side), shut ? NO_SIDE : twin, NO_CORNER};
        if (!shut)
            graph->portals.items[twin].twin = side;
    }
}

static void mark_sector(change *it, uint32_t first) {
    visibility_graph *graph = it->graph;
    uint32_t number = graph->portals.items[first].corner, last = sector_end(graph, first), side = first;
    if (number != NO_CORNER && graph->corners.items[number].kind != CORNER_SPARE)
        return;
    corner found;
    number = wall_corner_at(graph->nav, first, last, &found) ? add_corner(it, found) : NO_CORNER;
    do {
        graph->portals.items[side].corner = number;
        side = side_around(graph->nav, side);
    } while (side != last);
}

/* With `all`, every other triangle has its turn too, so each sector is met by its first side. */
static void find_corners(change *it, uint32_t triangle, bool all) {
    const navmesh *nav = it->graph->nav;
    const portal *portals = it->graph->portals.items;
    for (uint32_t side = 3 * triangle; triangle_is_open(nav, triangle) && side < 3 * triangle + 3; side++) {
        if (nav->sides.items[side].vertex < FRAME_VERTICES)
            continue;
        uint32_t first = side;
        while (!all && portals[first].twin != NO_SIDE && (first = side_next(portals[first].twin)) != side)
            continue;
        if (portals[first].twin == NO_SIDE)
            mark_sector(it, first);
    }
}

static bool is_same_node(const corner *a, const corner *b) {
    return a->kind == b->kind && a->side == b->side && a->zone == b->zone && ivec2_equal(a->at, b->at) &&
           ivec2_equal(a->first, b->first) && ivec2_equal(a->last, b->last);
}

static void end_node(change *it, uint32_t number) {
    if (it->graph->corners.items[number].kind != CORNER_SPARE)
        touch_triangle(it, it->graph->corners.items[number].side / 3);
    end_corner(it, number);
}

/* Keeps those of the graph's nodes that are among the wanted, and puts their numbers in `next` there. */
static void match_nodes(change *it, corner_list *wanted) {
    visibility_graph *graph = it->graph;
    size_t match = 0;
    for (size_t i = 0; i < graph->nodes.count; i++) {
        corner *old = &graph->corners.items[graph->nodes.items[i]];
        graph->first_node.items[old->side / 3] = NO_CORNER;
        while (match < wanted->count && wanted->items[match].rank < old->rank)
            match++;
        if (match < wanted->count && is_same_node(old, &wanted->items[match])) {
            wanted->items[match].next = graph->nodes.items[i];
            old->width = wanted->items[match].width;
        } else {
            end_node(it, graph->nodes.items[i]);
        }
    }
}

static bool extend_first_nodes(change *it) {
    visibility_graph *graph = it->graph;
    if (!ARRAY_RESERVE(it->memory, graph->first_node, graph->nav->triangles.count))
        return false;
    while (graph->first_node.count < graph->nav->triangles.count)
        graph->first_node.items[graph->first_node.count++] = NO_CORNER;
    return true;
}

static void place_nodes(change *it) {
    visibility_graph *graph = it->graph;
    corner_list wanted = {0};
    it->failed |= !zone_nodes_list(it->memory, graph->nav, it->zones, &wanted) ||
                  !ARRAY_RESERVE(it->memory, graph->nodes, wanted.count) ||
                  (wanted.count > 0 && !extend_first_nodes(it));
    if (!it->failed) {
        match_nodes(it, &wanted);
        if ((wanted.count > MOST_FAR_NODES) != (graph->nodes.count > MOST_FAR_NODES))
            touch_everything(it);
        graph->nodes.count = wanted.count;
    }
    for (size_t i = wanted.count; i-- > 0 && !it->failed;) {
        uint32_t number = wanted.items[i].next, triangle = wanted.items[i].side / 3;
        if (number == NO_CORNER) {
            touch_triangle(it, triangle);
            if ((number = add_corner(it, wanted.items[i])) == NO_CORNER)
                break;
        }
        graph->nodes.items[i] = number;
        graph->corners.items[number].next = graph->first_node.items[triangle];
        graph->first_node.items[triangle] = number;
    }
    ARRAY_FREE(it->memory, wanted);
}

static void add_link(void *context, uint32_t number) {
    change *it = context;
    visibility_graph *graph = it->graph;
    const corner *from = &graph->corners.items[it->looking], *to = &graph->corners.items[number];
    if (!corner_is_tangent(from, ivec2_sub(to->at, from->at)))
        return;
    corner_link link = {number, false, link_length(from->at, to->at)};
    if (link.length == 0 || (graph->nodes.count > MOST_FAR_NODES && from->zone && to->zone && from->zone != to->zone &&
                             link.length > NODE_RANGE * TICKS_PER_METRE))
        return;
    link.weighed = it->zones->zones.count > 0 &&
                   (from->kind == CORNER_STRETCH || to->kind == CORNER_STRETCH ||
                    line_is_weighed(it->zones, ivec2_metres(from->passing), ivec2_metres(to->passing)));
    it->failed |= graph->links.count == UINT32_MAX || !ARRAY_PUSH(it->memory, graph->links, link);
}

/* The links are listed at the end of all, and go back to their old place if they fit there. */
static void link_corner(change *it, uint32_t number) {
    visibility_graph *graph = it->graph;
    corner *from = &graph->corners.items[number];
    corner_history *history = &graph->histories.items[number];
    size_t first = graph->links.count;
    it->looking = number;
    graph->seen.items[number] = (cell_set){0};
    sight_look_from_corner(graph, from, &graph->seen.items[number], add_link, it);
    uint32_t count = (uint32_t)(graph->links.count - first);
    graph->live_links += (size_t)count - from->link_count;
    from->link_count = count;
    history->changed = graph->revision;
    if (count > history->link_room) {
        from->links = (uint32_t)first;
        history->link_room = count;
    } else if (count > 0) {
        memcpy(&graph->links.items[from->links], &graph->links.items[first], count * sizeof(corner_link));
        graph->links.count = first;
    }
}

static void close_gaps(change *it) {
    visibility_graph *graph = it->graph;
    corner_link *packed = memory_new(it->memory, graph->links.capacity, sizeof *packed);
    it->failed |= !packed;
    if (!packed)
        return;
    uint32_t next = 0;
    for (size_t number = 0; number < graph->corners.count; number++) {
        corner *one = &graph->corners.items[number];
        memcpy(&packed[next], &graph->links.items[one->links], one->link_count * sizeof *packed);
        one->links = next;
        next += graph->histories.items[number].link_room = one->link_count;
    }
    memory_free(it->memory, graph->links.items);
    graph->links.items = packed;
    graph->links.count = next;
}

/* One that keeps its links may now look through new triangles. */
static bool needs_links(const change *it, uint32_t number) {
    cell_set *seen = &it->graph->seen.items[number];
    uint32_t shared = 0;
    for (int row = 0; row < CELLS_ACROSS; row++)
        shared |= seen->rows[row] & it->touched.rows[row];
    if (!shared || it->everywhere)
        return shared;
    for (size_t i = 0; i < it->places.count; i++)
        if (sight_may_reach(it->graph, &it->graph->corners.items[number], it->places.items[i]))
            return true;
    for (int row = 0; row < CELLS_ACROSS; row++)
        seen->rows[row] |= it->touched.rows[row];
    return false;
}

static bool finish(change *it) {
    visibility_graph *graph = it->graph;
    if (!it->failed)
        place_nodes(it);
    retire_ended(it);
    for (uint32_t number = 0; number < graph->corners.count && !it->failed; number++)
        if (graph->corners.items[number].kind != CORNER_SPARE &&
            (graph->histories.items[number].born == graph->revision || needs_links(it, number)))
            link_corner(it, number);
    for (int row = 0; row < CELLS_ACROSS; row++)
        for (uint32_t columns = it->touched.rows[row]; columns; columns &= columns - 1)
            graph->touched_at[row][__builtin_ctz(columns)] = graph->revision;
    if (!it->failed && graph->links.count > 2 * graph->live_links)
        close_gaps(it);
    ARRAY_FREE(it->memory, it->places);
    ARRAY_FREE(it->memory, it->ended);
    return !it->failed;
}

static bool extend_portals(change *it) {
    visibility_graph *graph = it->graph;
    if (!ARRAY_RESERVE(it->memory, graph->portals, graph->nav->sides.count) ||
        (graph->nodes.count > 0 && !extend_first_nodes(it)))
        return false;
    while (graph->portals.count < graph->nav->sides.count)
        graph->portals.items[graph->portals.count++] = (portal){.twin = NO_SIDE, .corner = NO_CORNER};
    return true;
}

bool visibility_graph_build(memory *from, visibility_graph *graph, const navmesh *nav, const layout *zones,
                            double narrowest) {
    *graph = (visibility_graph){.nav = nav, .narrowest = narrowest, .revision = 1, .cell_shift = nav->hint_shift};
    int span = nav->hint_columns > nav->hint_rows ? nav->hint_columns : nav->hint_rows;
    for (; span > 2 * CELLS_ACROSS; span /= 2)
        graph->cell_shift++;
    change it = {.memory = from, .graph = graph, .zones = zones, .everywhere = true};
    if (!extend_portals(&it))
        return false;
    for (uint32_t triangle = 0; triangle < nav->triangles.count; triangle++)
        if (triangle_is_live(nav, triangle))
            open_portals(graph, triangle);
    for (uint32_t triangle = 0; triangle < nav->triangles.count && !it.failed; triangle++)
        if (triangle_is_live(nav, triangle))
            find_corners(&it, triangle, true);
    return finish(&it);
}

bool visibility_graph_update(memory *from, visibility_graph *graph, patched_mesh *mesh, const layout *zones,
                             const box_list *changed) {
    change it = {.memory = from, .graph = graph, .zones = zones};
    if (!extend_portals(&it))
        return false;
    graph->revision++;
    it.everywhere = changed->count > MOST_PLACES;
    for (size_t i = 0; i < changed->count && !it.failed; i++) {
        throng_box place = box_grown(changed->items[i], greater(REPRICING_MARGIN, graph->narrowest / TICKS_PER_METRE));
        it.failed = !navmesh_flood_box(from, graph->nav, &mesh->flood, place) || !ARRAY_PUSH(from, it.places, place);
        for (size_t found = 0; found < mesh->flood.found.count; found++)
            touch_triangle(&it, mesh->flood.found.items[found]);
    }
    for (size_t i = 0; i < mesh->gone.count; i++)
        drop_triangle(&it, mesh->gone.items[i]);
    for (size_t i = 0; i < mesh->come.count; i++) {
        if (triangle_is_live(graph->nav, mesh->come.items[i])) {
            open_portals(graph, mesh->come.items[i]);
            touch_triangle(&it, mesh->come.items[i]);
        }
    }
    for (size_t i = 0; i < mesh->come.count && !it.failed; i++)
        if (triangle_is_live(graph->nav, mesh->come.items[i]))
            find_corners(&it, mesh->come.items[i], false);
    return finish(&it);
}

bool visibility_graph_touched(const visibility_graph *graph, const cell_set *cells, uint32_t since) {
    for (int row = 0; row < CELLS_ACROSS; row++)
        for (uint32_t columns = cells->rows[row]; columns; columns &= columns - 1)
            if (graph->touched_at[row][__builtin_ctz(columns)] > since)
                return true;
    return false;
}

void visibility_graph_free(memory *from, visibility_graph *graph) {
    ARRAY_FREE(from, graph->portals);
    ARRAY_FREE(from, graph->corners);
    ARRAY_FREE(from, graph->links);
    ARRAY_FREE(from, graph->nodes);
    ARRAY_FREE(from, graph->first_node);
    ARRAY_FREE(from, graph->histories);
    ARRAY_FREE(from, graph->seen);
    ARRAY_FREE(from, graph->spare);
}
