#include "runtime/ground/ground.h"

#include "runtime/geometry/shape.h"

#include <string.h>

#define WALL_GAP 0.005 /* m: left between a wall and a body that is put beside it. */

void ground_changed(ground *it, uint32_t index) {
    it->first_stale = it->first_stale < it->end_stale && it->first_stale < index ? it->first_stale : index;
    it->end_stale = it->end_stale > index ? it->end_stale : index + 1;
    it->revision++;
    it->mover_table.current = false;
}

static bool list_mover(ground *it, uint32_t index, bool moves) {
    index_list *movers = &it->movers;
    size_t at = 0;
    for (size_t end = movers->count; at < end;) {
        size_t middle = (at + end) / 2;
        at = movers->items[middle] < index ? middle + 1 : at;
        end = movers->items[middle] < index ? end : middle;
    }
    bool listed = at < movers->count && movers->items[at] == index;
    if (listed && !moves)
        memmove(movers->items + at, movers->items + at + 1, (--movers->count - at) * sizeof *movers->items);
    if (listed || !moves)
        return true;
    if (!ARRAY_RESERVE(&it->world->memory, *movers, movers->count + 1))
        return false;
    memmove(movers->items + at + 1, movers->items + at, (movers->count++ - at) * sizeof *movers->items);
    movers->items[at] = index;
    return true;
}

/* The entry may be free, or past the last, after an object has failed to be made. */
static bool take_in(ground *it, uint32_t index) {
    throng_world *world = it->world;
    throng_vec2 offset = {0, 0};
    if (index == FLOOR_SET) {
        bool put = walls_put(world, &it->walls, index, it->walkable, offset, it->walkable != NULL, it->revision);
        it->floor = put ? it->walls.sets.items[FLOOR_SET].area : it->floor;
        return put;
    }
    const object *solid = &world->objects.items[index < world->objects.count ? index : 0];
    bool standing = still_shape(solid, &offset) != NULL;
    return walls_put(world, &it->walls, index, solid_shape(solid), offset, standing, it->revision) &&
           list_mover(it, index, obstacle_moves(solid));
}

throng_status ground_refresh(ground *it) {
    if (it->end_stale == 0)
        return THRONG_OK;
    size_t known = it->world->objects.count > it->walls.sets.count ? it->world->objects.count : it->walls.sets.count;
    for (uint32_t index = it->first_stale; index < it->end_stale && index < known; index++)
        if (!take_in(it, index))
            return WORLD_OUT_OF_MEMORY(it->world);
    if (!walls_settle(&it->world->memory, &it->walls))
        return WORLD_OUT_OF_MEMORY(it->world);
    it->first_stale = it->end_stale = 0;
    return THRONG_OK;
}

throng_status ground_prepare(ground *it) {
    TRY(ground_refresh(it));
    TRY(rules_refresh(it->world));
    return walls_update_table(it->world, &it->walls, &it->wall_table);
}

void ground_tables_sent(ground *it) {
    bit_set_clear(&it->wall_table.patched);
}

bool ground_changed_since(const ground *it, uint64_t revision, throng_box box) {
    for (uint64_t back = 1; back <= it->walls.change_count; back++) {
        const wall_change *change = &it->walls.changes[(it->walls.change_count - back) % REMEMBERED_CHANGES];
        if (change->revision <= revision)
            return false;
        if (back == REMEMBERED_CHANGES || boxes_meet(change->box, box))
            return true;
    }
    return false;
}

typedef struct wall_probe {
    throng_vec2 point, offset;
    double least;
    double reach; /* A little more, so that rounding hides no wall that ties. */
    wall_number wall;
    bool found;
} wall_probe;

static void probe_wall(void *context, edge wall, wall_number number) {
    wall_probe *it = context;
    throng_vec2 offset = vec2_sub(edge_nearest(wall, it->point), it->point);
    double distance = vec2_length(offset);
    if (distance < it->least || (distance == it->least && number < it->wall))
        *it = (wall_probe){it->point, offset, distance, distance + ON_A_WALL, number, true};
}

bool ground_nearest_wall(const ground *it, throng_vec2 point, double within, throng_vec2 *offset) {
    wall_probe probe = {point, *offset, .least = within, .reach = within + ON_A_WALL};
    walls_visit(&it->walls, point, &probe.reach, probe_wall, &probe);
    *offset = probe.offset;
    return probe.found;
}

bool ground_is_clear_of_walls(const ground *it, throng_vec2 point, double clearance) {
    if (clearance > it->wall_table.reach.sight) /* Further than the grid's lists go. */
        return !ground_nearest_wall(it, point, clearance, &(throng_vec2){0, 0});
    size_t count;
    const quad *near = grid_near(&it->wall_table.quads, point, clearance > it->wall_table.reach.radius, &count);
    for (size_t i = 0; i < count; i++)
        if (edge_distance(edge_of_quad(near[i]), point) < clearance)
            return false;
    return true;
}

bool ground_is_free(const ground *it, throng_vec2 point, double clearance) {
    return (!it->walkable || area_contains(&it->floor, point)) && !walls_enclose(&it->walls, point) &&
           ground_is_clear_of_walls(it, point, greater(clearance, ON_A_WALL));
}

bool ground_is_solid(const ground *it, throng_vec2 point) {
    return (it->walkable && !area_contains(&it->floor, point)) || walls_enclose(&it->walls, point) ||
           ground_under_mover(it, point, 0);
}

bool ground_under_mover(const ground *it, throng_vec2 point, double clearance) {
    for (size_t i = 0; i < it->movers.count; i++) {
        const obstacle_state *mover = it->world->objects.items[it->movers.items[i]].state;
        throng_vec2 relative = vec2_sub(point, mover->offset);
        if (!box_holds(box_grown(mover->outline.bounds, clearance), relative))
            continue;
        if (area_contains(&mover->outline, relative))
            return true;
        for (size_t e = 0; e < mover->outline.edges.count; e++)
            if (edge_distance(mover->outline.edges.items[e], relative) < clearance)
                return true;
    }
    return false;
}

bool ground_in_sight(const ground *it, throng_vec2 from, throng_vec2 to) {
    size_t count;
    const quad *near = grid_near(&it->wall_table.quads, from, true, &count);
    for (size_t i = 0; i < count; i++)
        if (edge_crossing(edge_of_quad(near[i]), from, to))
            return false;
    return true;
}

typedef struct search {
    const ground *on;
    throng_vec2 point, found;
    double clearance, distance;
    double reach;     /* No wall that is further away can give a nearer point. */
    wall_number wall; /* That gave `found`. Of two that tie, the first counts. */
} search;

static void consider(search *best, throng_vec2 candidate, wall_number wall) {
    candidate = (throng_vec2){(float)candidate.x, (float)candidate.y};
    double distance = vec2_distance(candidate, best->point);
    if ((distance < best->distance || (distance == best->distance && wall < best->wall)) &&
        ground_is_free(best->on, candidate, best->clearance)) {
        best->found = candidate;
        best->distance = distance;
        best->reach = distance + best->clearance + WALL_GAP;
        best->wall = wall;
    }
}

/* The nearest free point lies beside a wall, so walk along both its sides, outwards from its nearest point. */
static void search_along(void *context, edge wall, wall_number number) {
    enum { MOST_PACES = 400 };
    search *best = context;
    throng_vec2 nearest = edge_nearest(wall, best->point), along = vec2_sub(wall.to, wall.from);
    double gap = best->clearance + WALL_GAP, length = vec2_length(along), start = vec2_distance(nearest, wall.from);
    along = vec2_scale(along, 1 / length);
    throng_vec2 aside = {-along.y * gap, along.x * gap};
    double pace = greater(gap / 2, length / MOST_PACES), distance = vec2_distance(nearest, best->point);
    for (int paces = 0; paces * pace <= length + gap && greater(paces * pace, distance) <= best->reach; paces++) {
        for (int way = paces ? -1 : 1; way <= 1; way += 2) {
            throng_vec2 foot = vec2_step(wall.from, along, clamp(start + way * paces * pace, -gap, length + gap));
            consider(best, vec2_add(foot, aside), number);
            consider(best, vec2_sub(foot, aside), number);
        }
    }
}

bool ground_nearest_free(const ground *it, throng_vec2 point, double clearance, double within, throng_vec2 *found) {
    search best = {it, point, .clearance = clearance, .distance = within, .reach = within + clearance + WALL_GAP};
    consider(&best, point, 0);
    if (best.distance > 0)
        walls_visit(&it->walls, point, &best.reach, search_along, &best);
    *found = best.found;
    return best.distance < within;
}

throng_status ground_require_free(ground *it, throng_vec2 point, throng_status failure, const char *what) {
    throng_world *world = it->world;
    TRY(ground_prepare(it));
    if (ground_is_free(it, point, 0))
        return THRONG_OK;
    throng_vec2 at = world_global(world, point);
    for (size_t i = 1; i < world->objects.count; i++) {
        const object *solid = &world->objects.items[i];
        throng_vec2 offset;
        const throng_shape *shape = still_shape(solid, &offset);
        if (shape && throng_shape_contains(shape, vec2_sub(at, offset)))
            return WORLD_FAIL(world, failure, "%s (%.9g, %.9g) is inside %s \"%s\"", what, round(at.x * 1e4) / 1e4,
                              round(at.y * 1e4) / 1e4, solid->kind->schema.name, solid->name);
    }
    return WORLD_FAIL(world, failure, "%s (%.9g, %.9g) is %s", what, round(at.x * 1e4) / 1e4, round(at.y * 1e4) / 1e4,
                      ground_is_clear_of_walls(it, point, ON_A_WALL) ? "outside the walkable area" : "on a wall");
}

static throng_status change_walkable(ground *it, const throng_shape *shape) {
    throng_world *world = it->world;
    if (shape && throng_shape_area(shape) <= 0)
        return WORLD_FAIL(world, THRONG_INVALID, "the shape has no area");
    if (shape)
        TRY(world_accept_shape(world, shape));
    const throng_shape *previous = it->walkable;
    it->walkable = shape;
    ground_changed(it, FLOOR_SET);
    throng_status status = ground_evict(it, NULL);
    if (status != THRONG_OK) {
        it->walkable = previous;
        ground_changed(it, FLOOR_SET);
        return status;
    }
    throng_shape_retain(shape);
    throng_shape_release(previous);
    it->routing_revision++;
    world->revision++;
    return THRONG_OK;
}

throng_status throng_world_set_walkable(throng_world *world, const throng_shape *shape) {
    if (shape_equal(shape, ground_of(world)->walkable))
        return THRONG_OK;
    bool had_origin = world->has_origin;
    throng_status status = change_walkable(ground_of(world), shape);
    if (status != THRONG_OK)
        error_prefix(&world->error, "walkable");
    return world_settle_origin(world, had_origin, status);
}

const throng_shape *throng_world_walkable(const throng_world *world) {
    return ground_of(world)->walkable;
}

static throng_status ground_start(throng_world *world, object *service, const void *previous) {
    (void)previous;
    ((ground *)service->state)->world = world;
    ((ground *)service->state)->end_stale = UINT32_MAX; /* A snapshot may be about to fill the world. */
    return THRONG_OK;
}

static void ground_release(throng_world *world, object *service) {
    ground *it = service->state;
    walls_free(&world->memory, &it->walls);
    ARRAY_FREE(&world->memory, it->movers);
    memory_free(&world->memory, it->wall_table.patched.words);
    ARRAY_FREE(&world->memory, it->wall_table.quads);
    ARRAY_FREE(&world->memory, it->mover_table.quads);
    throng_shape_release(it->walkable);
}

static void ground_archive(throng_world *world, object *service, archive *stream) {
    (void)world;
    shape_archive(stream, &((ground *)service->state)->walkable);
}

static throng_status ground_restore(throng_world *world, object *service) {
    const throng_shape *walkable = ((const ground *)service->state)->walkable;
    return walkable ? world_accept_shape(world, walkable) : THRONG_OK;
}

const kind ground_service = {
    .schema = {.name = "ground"},
    .state_size = sizeof(ground),
    .apply = ground_start,
    .release = ground_release,
    .expect = ground_expect,
    .archive_first = ground_archive,
    .restore = ground_restore,
};
