#include "runtime/ground/ground.h"

#include "runtime/geometry/shape.h"

#define ON_A_WALL 1e-4 /* m: any closer, and it is not clear which side a point is on. */
#define WALL_GAP 0.005 /* m: left between a wall and a body that is put beside it. */

void ground_changed(ground *it) {
    it->current = false;
    it->revision++;
    it->wall_table.current = it->mover_table.current = false;
}

static void drop_derived(ground *it) {
    throng_world *world = it->world;
    area_free(&world->memory, &it->floor);
    area_free(&world->memory, &it->blocked);
    ARRAY_FREE(&world->memory, it->walls);
    point_tree_free(&world->memory, &it->wall_tree);
    ARRAY_FREE(&world->memory, it->movers);
}

static throng_box box_of_wall(const void *walls, size_t index) {
    edge wall = ((const edge *)walls)[index];
    return box_with(box_with(EMPTY_BOX, wall.from), wall.to);
}

static bool derive(ground *it) {
    throng_world *world = it->world;
    memory *from = &world->memory;
    if (it->walkable && !area_of_shape(from, &it->floor, it->walkable, world->origin))
        return false;
    for (uint32_t i = 1; i < world->objects.count; i++) {
        const object *solid = &world->objects.items[i];
        if (obstacle_moves(solid) ? !ARRAY_PUSH(from, it->movers, i)
                                  : !add_still_edges(world, solid, &it->blocked.edges))
            return false;
    }
    if (!area_index(from, &it->blocked) ||
        !ARRAY_RESERVE(from, it->walls, it->floor.edges.count + it->blocked.edges.count))
        return false;
    for (size_t e = 0; e < it->floor.edges.count; e++)
        it->walls.items[it->walls.count++] = it->floor.edges.items[e];
    for (size_t e = 0; e < it->blocked.edges.count; e++)
        it->walls.items[it->walls.count++] = it->blocked.edges.items[e];
    return point_tree_build_boxes(from, &it->wall_tree, it->walls.count, box_of_wall, it->walls.items);
}

throng_status ground_refresh(ground *it) {
    if (!it->current) {
        drop_derived(it);
        it->current = derive(it);
    }
    return it->current ? THRONG_OK : WORLD_OUT_OF_MEMORY(it->world);
}

throng_status ground_prepare(ground *it) {
    throng_world *world = it->world;
    TRY(ground_refresh(it));
    TRY(rules_refresh(world));
    if (scene_table_is_current(world, &it->wall_table))
        return THRONG_OK;
    grid_plan plan = {.edges = it->walls.items,
                      .count = it->walls.count,
                      .reach = world->reach.stride + world->reach.radius,
                      .sight = world->reach.sight,
                      .cell = FINEST_CELL};
    return scene_table_rebuilt(world, &it->wall_table, grid_build(&world->memory, &it->wall_table.quads, plan));
}

typedef struct wall_probe {
    const edge *walls;
    throng_vec2 point;
    double least;
} wall_probe;

static void probe_wall(void *context, uint32_t wall) {
    wall_probe *it = context;
    it->least = lesser(it->least, edge_distance(it->walls[wall], it->point));
}

bool ground_is_clear_of_walls(const ground *it, throng_vec2 point, double clearance) {
    if (clearance > it->wall_table.reach.sight) { /* Further than the grid's lists go. */
        wall_probe probe = {it->walls.items, point, clearance};
        point_tree_visit(&it->wall_tree, point, &probe.least, probe_wall, &probe);
        return probe.least >= clearance;
    }
    size_t count;
    const quad *near = grid_near(&it->wall_table.quads, point, clearance > it->wall_table.reach.radius, &count);
    for (size_t i = 0; i < count; i++)
        if (edge_distance(edge_of_quad(near[i]), point) < clearance)
            return false;
    return true;
}

bool ground_is_free(const ground *it, throng_vec2 point, double clearance) {
    return (!it->walkable || area_contains(&it->floor, point)) && !area_contains(&it->blocked, point) &&
           ground_is_clear_of_walls(it, point, greater(clearance, ON_A_WALL));
}

bool ground_is_solid(const ground *it, throng_vec2 point) {
    return (it->walkable && !area_contains(&it->floor, point)) || area_contains(&it->blocked, point) ||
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
    double reach;  /* No wall that is further away can give a nearer point. */
    uint32_t wall; /* That gave `found`. Of two that tie, the first counts. */
} search;

static void consider(search *best, throng_vec2 candidate, uint32_t wall) {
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
static void search_along(void *context, uint32_t number) {
    enum { MOST_PACES = 400 };
    search *best = context;
    edge wall = best->on->walls.items[number];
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
        point_tree_visit(&it->wall_tree, point, &best.reach, search_along, &best);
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

typedef struct eviction {
    uint32_t index;
    throng_vec2 to;
} eviction;

typedef ARRAY(eviction) eviction_list;

static throng_status plan_evictions(ground *it, throng_box changed, eviction_list *moves) {
    throng_world *world = it->world;
    const crowd *all = &world->crowd;
    EACH_AGENT(all, i) {
        eviction move = {.index = i};
        throng_vec2 at = agent_position(all, i);
        if (agent_body(all, i)->flags & FLAG_FLYING || !box_holds(box_grown(changed, ON_A_WALL), at))
            continue;
        TRY(ground_prepare(it));
        if (ground_is_free(it, at, 0))
            continue;
        if (!ground_nearest_free(it, at, agent_body(all, i)->radius, INFINITY, &move.to))
            return WORLD_FAIL(world, THRONG_FULL, "it would leave agent %u no ground to stand on",
                              agent_tag(all, i)->id);
        if (!ARRAY_PUSH(&world->memory, *moves, move))
            return WORLD_OUT_OF_MEMORY(world);
    }
    return moves->count ? world_list_objects(world) : THRONG_OK;
}

throng_status ground_evict(ground *it, throng_box changed) {
    throng_world *world = it->world;
    TRY(crowd_read(world, PLANE_BIT(PLANE_MOTION) | PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_TAG)));
    eviction_list moves = {0};
    throng_status status = plan_evictions(it, changed, &moves);
    if (status == THRONG_OK && moves.count > 0)
        status = crowd_write(world, ALL_PLANES);
    for (size_t i = 0; status == THRONG_OK && i < moves.count; i++) {
        uint32_t index = moves.items[i].index;
        throng_vec2 from = agent_position(&world->crowd, index);
        *agent_motion(&world->crowd, index) =
            (throng_motion){(float)moves.items[i].to.x, (float)moves.items[i].to.y, 0, 0};
        agent_moved(world, index, from);
    }
    ARRAY_FREE(&world->memory, moves);
    return status;
}

static throng_status change_walkable(ground *it, const throng_shape *shape) {
    throng_world *world = it->world;
    if (shape && throng_shape_area(shape) <= 0)
        return WORLD_FAIL(world, THRONG_INVALID, "the shape has no area");
    if (shape)
        TRY(world_accept_shape(world, shape));
    const throng_shape *previous = it->walkable;
    it->walkable = shape;
    ground_changed(it);
    throng_status status = ground_evict(it, (throng_box){{-INFINITY, -INFINITY}, {INFINITY, INFINITY}});
    if (status != THRONG_OK) {
        it->walkable = previous;
        ground_changed(it);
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
    return THRONG_OK;
}

static void ground_release(throng_world *world, object *service) {
    ground *it = service->state;
    drop_derived(it);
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
    .archive_first = ground_archive,
    .restore = ground_restore,
};
