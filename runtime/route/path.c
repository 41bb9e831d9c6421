/* The public queries: paths and distances. */
#include "runtime/crowd/agent.h"
#include "runtime/route/service.h"
#include "throng/route.h"

#define WALL_SLACK 0.01 /* m: an end may lie this far inside a wall, as one given on the wall's face does. */

static const throng_option path_rows[] = {
    OPTION(throng_path_options, radius, NUMBER, "Of the body, m.", .initial = 0.2, .max = LARGEST_RADIUS),
    OPTION(throng_path_options, grid, NUMBER, "Go by squares of this size, m.", .initial = NAN, .min = 0.01,
           .max = 1000),
    OPTION(throng_path_options, group, OBJECT, "Whose way it is to be.", .choices = CHOICES("group")),
};

static const throng_schema path_schema = SCHEMA("path", throng_path_options, path_rows, "How to find a path.");

DEFAULTS_FUNCTION(throng_path_defaults, throng_path_options, &path_schema)

static throng_status check_point(throng_world *world, throng_vec2 point, const char *what) {
    throng_vec2 at = vec2_sub(point, world->origin);
    if (!isfinite(point.x) || !isfinite(point.y))
        return WORLD_FAIL(world, THRONG_INVALID, "%s is not finite", what);
    if (world->has_origin && greater(fabs(at.x), fabs(at.y)) > 2 * WORLD_REACH)
        return WORLD_FAIL(world, THRONG_INVALID, "%s (%.9g, %.9g) is over 200 km from the scene", what, point.x,
                          point.y);
    return THRONG_OK;
}

static throng_status check_destination(throng_world *world, throng_goal to) {
    if (to.type == THRONG_GOAL_POINT)
        return check_point(world, vec3_flat(to.point), "the goal");
    object *it = NULL;
    if (to.type == THRONG_GOAL_OBJECT)
        TRY(object_of_kind(world, to.object, NULL, &it));
    if (!it || (it->kind != &region_kind && it->kind != &exits_kind))
        return WORLD_FAIL(world, THRONG_INVALID, "the goal must be a point, a region or several exits");
    return THRONG_OK;
}

/* The goals that `to` stands for, one after another. `cursor` starts at 0. */
static bool next_goal(const throng_world *world, throng_goal to, size_t *cursor, route_goal *goal) {
    const object *it = to.type == THRONG_GOAL_OBJECT ? object_at(world, to.object) : NULL;
    *goal = (route_goal){it, it ? (throng_vec2){0, 0} : world_local(world, vec3_flat(to.point)), 0, 0};
    if (it && it->kind == &exits_kind)
        return (goal->region = exits_next_region(world, it, cursor)) != NULL;
    return (*cursor)++ == 0;
}

/* Moves an end to where the body fits, if that is close by. */
static throng_status move_to_free_ground(throng_world *world, throng_vec2 *point, double radius, const char *what) {
    throng_vec2 found;
    if (ground_is_free(ground_of(world), *point, greater(radius, WALL_SLACK / 4)))
        return THRONG_OK;
    if (!ground_nearest_free(ground_of(world), *point, WALL_SLACK / 4, 2 * WALL_SLACK, &found))
        return ground_require_free(ground_of(world), *point, THRONG_UNREACHABLE, what);
    *point = found;
    if (ground_nearest_free(ground_of(world), *point, radius, 2 * (radius + WALL_SLACK), &found) &&
        ground_in_sight(ground_of(world), *point, found))
        *point = found;
    return THRONG_OK;
}

/* Appends the path unless there is none. */
static throng_status add_smooth_path(throng_world *world, router *routes, way_query query) {
    const whole_way *way;
    if (route_goal_holds(query.goal, query.from))
        return THRONG_OK;
    TRY(way_find(world, routes, query, &way));
    if (isinf(way->length))
        return THRONG_UNREACHABLE;
    return pull_string(world, routes, way, query.radius, &routes->answer) ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}

/* The tiles are aligned with the caller's coordinates, and reach a little beyond the walls and both ends. */
static throng_status lay_grid(throng_world *world, tiles *grid, throng_box ends, const throng_path_options *options) {
    const ground *it = ground_of(world);
    throng_box bounds = it->walkable ? it->floor.bounds : ends;
    throng_box solids = walls_solid_bounds(&it->walls);
    if (!it->walkable && it->walls.count > 0)
        bounds = box_with(box_with(bounds, solids.min), solids.max);
    double pitch = options->grid;
    bounds = box_grown(bounds, options->radius + 2 * pitch);
    throng_vec2 least = world_global(world, bounds.min);
    least = vec2_sub((throng_vec2){floor(least.x / pitch) * pitch, floor(least.y / pitch) * pitch}, world->origin);
    double columns = ceil((bounds.max.x - least.x) / pitch), rows = ceil((bounds.max.y - least.y) / pitch);
    if (columns * rows > THRONG_MOST_PATH_SQUARES)
        return OVER_LIMIT(&world->error, THRONG_MOST_PATH_SQUARES, "so fine a grid would have too many squares here");
    const tiles_frame *old = &grid->frame;
    bool laid = vec2_distance(old->corner, least) == 0 && old->pitch == pitch && old->radius == options->radius &&
                old->columns == columns && old->rows == rows;
    return laid || tiles_lay(&world->memory, grid,
                             (tiles_frame){least, pitch, options->radius, (int)columns, (int)rows})
               ? THRONG_OK
               : WORLD_OUT_OF_MEMORY(world);
}

static throng_status find_tiled_path(throng_world *world, router *routes, throng_vec2 from, throng_vec2 to,
                                     const throng_path_options *options) {
    tiles *grid = &routes->grid;
    uint64_t revision = ground_of(world)->revision + ground_of(world)->routing_revision;
    if (routes->grid_revision != revision)
        tiles_free(&world->memory, grid);
    routes->grid_revision = revision;
    TRY(lay_grid(world, grid, box_with(box_with(EMPTY_BOX, from), to), options));
    const visibility_graph *graph = graph_for_body(world, routes, options->radius);
    uint32_t start = tile_under(grid, from), goal = tile_under(grid, to);
    if (!tile_is_free(world, grid, start) || !tile_is_free(world, grid, goal))
        return THRONG_UNREACHABLE;
    if (!graph || !tiles_search(world, graph, grid, start, goal, 0, &routes->answer))
        return WORLD_OUT_OF_MEMORY(world);
    return routes->answer.count > 0 ? THRONG_OK : THRONG_UNREACHABLE;
}

/* Hands out the answer in the caller's coordinates, without repeated points. */
static void publish(const throng_world *world, point_list *points, throng_path *path) {
    *path = (throng_path){points->items, 0, 0};
    throng_vec2 last = points->items[0];
    for (size_t i = 0; i < points->count; i++) {
        double step = vec2_distance(points->items[i], last);
        last = points->items[i];
        path->length += step;
        if (i == 0 || step > 1e-4)
            points->items[path->count++] = world_global(world, last);
    }
}

static bool has_path(throng_world *world, router *routes, way_query query) {
    routes->answer.items[0] = query.from;
    routes->answer.count = 1;
    return add_smooth_path(world, routes, query) == THRONG_OK;
}

/* Whether the way that was last found is stopped where doors count. */
static bool leads_through_a_door(throng_world *world, router *routes, double radius) {
    const visibility_graph *graph = graph_for_body(world, routes, radius);
    const point_list *points = &routes->answer;
    for (size_t i = 1; graph && i < points->count; i++)
        if (sight_follow(graph, viewpoint_at(graph, points->items[i - 1]), ivec2_of(points->items[i]), NULL, NULL) !=
            NO_SIDE)
            return true;
    return false;
}

static throng_status explain_no_path(throng_world *world, router *routes, throng_vec2 from, route_goal goal,
                                     double radius) {
    route_goal anybodys = {goal.region, goal.point, 0, 0};
    if (goal.group && has_path(world, routes, (way_query){from, anybodys, .radius = radius}))
        return WORLD_FAIL(world, THRONG_UNREACHABLE,
                          "every way to the goal leads through a region that is closed to group \"%s\"",
                          world->objects.items[goal.group].name);
    if (layout_of(world)->has_lenient_ways && has_path(world, routes, (way_query){from, goal, radius, .lenient = true}))
        return WORLD_FAIL(world, THRONG_UNREACHABLE, "every way to the goal leads %s",
                          leads_through_a_door(world, routes, radius) ? "through a shut door"
                                                                      : "over ground where nobody gets on that way");
    if (has_path(world, routes, (way_query){from, goal, .radius = 0}))
        return WORLD_FAIL(world, THRONG_UNREACHABLE, "every way to the goal is too narrow for a radius of %g m",
                          radius);
    return WORLD_FAIL(world, THRONG_UNREACHABLE, "walls cut the start off from the goal");
}

static throng_status choose_goal(throng_world *world, router *routes, throng_vec2 from, throng_goal to,
                                 const throng_path_options *options, route_goal *best) {
    size_t cursor = 0;
    const object *exits = to.type == THRONG_GOAL_OBJECT ? object_at(world, to.object) : NULL;
    bool found = next_goal(world, to, &cursor, best);
    best->group = options->group.index;
    if (found && exits && exits->kind == &exits_kind) {
        TRY(exits_choose(world, routes, (exit_query){exits, from, options->radius, .group = best->group},
                         &best->region));
        found = best->region != NULL;
    }
    return found ? THRONG_OK : WORLD_FAIL(world, THRONG_UNREACHABLE, "the world has no exit");
}

static throng_status find_path(throng_world *world, router *routes, throng_vec2 from, throng_goal to,
                               const throng_path_options *options) {
    point_list *points = &routes->answer;
    throng_vec2 start = from;
    route_goal goal;
    TRY(move_to_free_ground(world, &start, options->radius, "the start"));
    TRY(choose_goal(world, routes, start, to, options, &goal));
    throng_vec2 end = goal.point;
    if (!goal.region)
        TRY(move_to_free_ground(world, &goal.point, options->radius, "the goal"));
    if (!isnan(options->grid)) {
        throng_status status = find_tiled_path(world, routes, from, end, options);
        return status == THRONG_UNREACHABLE
                   ? WORLD_FAIL(world, status, "no way leads to the goal by squares of %g m", options->grid)
                   : status;
    }
    points->count = 0;
    if (!ARRAY_PUSH(&world->memory, *points, from) || !ARRAY_PUSH(&world->memory, *points, start))
        return WORLD_OUT_OF_MEMORY(world);
    bool open_plane = layout_of(world)->marks.count == 0 && !goal.region;
    throng_status status =
        open_plane ? THRONG_OK : add_smooth_path(world, routes, (way_query){start, goal, .radius = options->radius});
    if (status == THRONG_UNREACHABLE)
        return explain_no_path(world, routes, start, goal, options->radius);
    return status == THRONG_OK && !goal.region && !ARRAY_PUSH(&world->memory, *points, end) ? WORLD_OUT_OF_MEMORY(world)
                                                                                            : status;
}

throng_status throng_world_path(throng_world *world, throng_vec2 from, throng_goal to,
                                const throng_path_options *options, throng_path *path) {
    throng_path_options defaults = throng_path_defaults();
    options = options ? options : &defaults;
    *path = (throng_path){0};
    TRY(options_check(world, &path_schema, options));
    TRY(check_point(world, from, "the start"));
    TRY(check_destination(world, to));
    if (!isnan(options->grid) && to.type != THRONG_GOAL_POINT)
        return WORLD_FAIL(world, THRONG_INVALID, "on a grid the goal must be a point");
    router *routes;
    TRY(router_prepare(world, &routes));
    TRY(find_path(world, routes, world_local(world, from), to, options));
    publish(world, &routes->answer, path);
    if (isnan(options->grid)) { /* As given, not as rounded. */
        routes->answer.items[0] = from;
        if (to.type == THRONG_GOAL_POINT && path->count > 1)
            routes->answer.items[path->count - 1] = vec3_flat(to.point);
    }
    return THRONG_OK;
}

throng_status throng_agent_destination(throng_world *world, throng_agent agent, throng_goal *destination) {
    uint32_t index;
    TRY(crowd_find(world, agent, &index));
    const object *target = &world->objects.items[agent_tag(&world->crowd, index)->target];
    throng_vec2 point = world_global(world, aim_point(&world->crowd, index));
    *destination = (throng_goal){0};
    if (target->kind == &region_kind)
        *destination = (throng_goal){.type = THRONG_GOAL_OBJECT, .object = target->handle};
    else if (agent_body(&world->crowd, index)->flags & FLAG_POINT)
        *destination = (throng_goal){.type = THRONG_GOAL_POINT, .point = {point.x, point.y, 0}};
    return THRONG_OK;
}

throng_status throng_agent_path(throng_world *world, throng_agent agent, throng_path *path) {
    uint32_t index;
    router *routes;
    *path = (throng_path){0};
    TRY(crowd_find(world, agent, &index));
    TRY(router_prepare(world, &routes));
    if (!is_routed(world, index))
        return WORLD_FAIL(world, THRONG_UNREACHABLE, "agent %u is not walking to a point or a region", agent.id);
    const agent_route *it = agent_routes_of(world) ? &agent_routes_of(world)[agent.slot] : NULL;
    point_list *points = &routes->answer;
    if (!ARRAY_RESERVE(&world->memory, *points, 3))
        return WORLD_OUT_OF_MEMORY(world);
    points->count = 0;
    points->items[points->count++] = agent_position(&world->crowd, index);
    if (it && it->id == agent.id && it->mode == ROUTE_DETOUR && agent_route_fits(world, it, index)) {
        points->items[points->count++] = point_of(it->centre);
        points->items[points->count++] = point_of(it->beyond);
    }
    throng_vec2 from = points->items[points->count - 1];
    route_goal goal = goal_of_agent(world, index);
    double radius = agent_body(&world->crowd, index)->radius;
    throng_status status = add_smooth_path(world, routes, (way_query){from, goal, .radius = radius});
    if (status == THRONG_OK)
        publish(world, points, path);
    return status == THRONG_UNREACHABLE ? explain_no_path(world, routes, from, goal, radius) : status;
}

static throng_status measure_distances(throng_world *world, const throng_vec2 *points, size_t count, throng_goal to,
                                       double radius, double *distances, double *scratch) {
    route_goal goal;
    for (size_t i = 0; i < count; i++)
        distances[i] = INFINITY;
    for (size_t cursor = 0; next_goal(world, to, &cursor, &goal);) {
        throng_status moved = goal.region ? THRONG_OK : move_to_free_ground(world, &goal.point, radius, "the goal");
        TRY(moved == THRONG_UNREACHABLE ? THRONG_OK : moved);
        TRY(route_distances(world, points, count, goal, radius, scratch));
        for (size_t i = 0; i < count && moved == THRONG_OK; i++)
            if (scratch[i] < distances[i] && ground_is_free(ground_of(world), points[i], 0))
                distances[i] = scratch[i];
    }
    return THRONG_OK;
}

throng_status throng_world_distances(throng_world *world, const throng_vec2 *points, size_t count, throng_goal to,
                                     double radius, double *distances) {
    TRY(options_check(world, &path_schema, &(throng_path_options){radius, .grid = NAN}));
    TRY(check_destination(world, to));
    for (size_t i = 0; i < count; i++)
        TRY(check_point(world, points[i], "the start"));
    TRY(ground_prepare(ground_of(world)));
    throng_vec2 *local = memory_new(&world->memory, count, sizeof *local);
    double *scratch = memory_new(&world->memory, count, sizeof *scratch);
    for (size_t i = 0; local && i < count; i++)
        local[i] = world_local(world, points[i]);
    throng_status status = local && scratch ? measure_distances(world, local, count, to, radius, distances, scratch)
                                            : WORLD_OUT_OF_MEMORY(world);
    memory_free(&world->memory, local);
    memory_free(&world->memory, scratch);
    return status;
}
