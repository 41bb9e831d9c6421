#include "runtime/route/corridor.h"

#define STEP_INSIDE 0.8 /* m */
#define FIT_SLACK 0.01  /* m */

static void put_stations(const point_list *path, corridor *traced) {
    double due = 0;
    for (size_t i = 1; i < path->count; i++) {
        throng_vec2 from = path->items[i - 1], span = vec2_sub(path->items[i], from);
        double length = vec2_length(span);
        while (due < length && traced->count < TRACED_STATIONS) {
            put_point(traced->stations[traced->count++], vec2_step(from, span, due / length));
            due += STATION_SPACING;
        }
        due -= length;
    }
    traced->count = traced->count < 2 ? 0 : traced->count;
}

/* A path ends at a region's edge, but the walker has to step in. And the shortest of paths still needs two stations. */
static bool run_on(throng_world *world, route_goal goal, point_list *path) {
    throng_vec2 end = path->items[path->count - 1], way = unit_towards(path->items[path->count - 2], end);
    bool too_short = vec2_distance(path->items[0], end) < STATION_SPACING;
    double further = goal.region ? STEP_INSIDE : too_short ? STATION_SPACING : 0;
    further *= lesser(ground_ray(ground_of(world), end, vec2_step(end, way, further), false).share / 2, 1);
    return ARRAY_PUSH(&world->memory, *path, vec2_step(end, way, further));
}

throng_status corridor_trace(throng_world *world, router *routes, throng_vec2 from, route_goal goal, double radius,
                             corridor *traced) {
    *traced = (corridor){.radius = (float)radius, .margin = (float)PASSING_MARGIN};
    const whole_way *way;
    TRY(way_find(world, routes, (way_query){from, goal, radius, .horizon = TRACED_STATIONS * STATION_SPACING}, &way));
    if (isinf(way->length))
        return THRONG_OK;
    point_list path = {0};
    bool pulled = ARRAY_PUSH(&world->memory, path, from) && pull_string(world, routes, way, radius, &path) &&
                  run_on(world, goal, &path);
    if (pulled)
        put_stations(&path, traced);
    ARRAY_FREE(&world->memory, path);
    return pulled ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}

static uint32_t station_at(const corridor *it, double along) {
    return (uint32_t)clamp(along / STATION_SPACING + 0.5, 0, it->count - 1);
}

double corridor_reverse(corridor *it, double length) {
    it->count = station_at(it, greater(length, STATION_SPACING)) + 1;
    for (uint32_t low = 0, high = it->count - 1; low < high; low++, high--) {
        throng_vec2 point = point_of(it->stations[low]);
        put_point(it->stations[low], point_of(it->stations[high]));
        put_point(it->stations[high], point);
    }
    return corridor_length(it);
}

void corridor_append(corridor *it, const corridor *next) {
    memcpy(it->stations + it->count, next->stations, next->count * sizeof *next->stations);
    it->count += next->count;
    it->radius = next->radius;
}

throng_vec2 corridor_point(const corridor *it, double along) {
    return point_of(it->stations[station_at(it, along)]);
}

throng_vec2 corridor_direction(const corridor *it, double along) {
    along = clamp(along, 0, corridor_length(it));
    return unit_towards(corridor_point(it, along - STATION_SPACING), corridor_point(it, along + STATION_SPACING));
}

static double square_to_station(const corridor *it, uint32_t station, throng_vec2 point) {
    throng_vec2 offset = vec2_sub(point, point_of(it->stations[station]));
    return vec2_dot(offset, offset);
}

/* A corridor may double back behind a thin wall, so the nearest station need not be in sight. */
corridor_place corridor_locate(const ground *on, const corridor *it, double length, throng_vec2 point) {
    uint32_t last = station_at(it, length), nearest = 0;
    double least = INFINITY, before = INFINITY, here = square_to_station(it, 0, point);
    for (uint32_t station = 0; station <= last; station++) {
        double after = station < last ? square_to_station(it, station + 1, point) : INFINITY;
        if (here <= before && here <= after && here < least &&
            ground_line_is_clear(on, point, point_of(it->stations[station]))) {
            least = here;
            nearest = station;
        }
        before = here;
        here = after;
    }
    throng_vec2 onward = corridor_direction(it, nearest * STATION_SPACING);
    throng_vec2 offset = vec2_sub(point, point_of(it->stations[nearest]));
    return (corridor_place){nearest * STATION_SPACING + vec2_dot(offset, onward), sqrt(least),
                            vec2_cross(onward, offset) > 0 ? 1 : -1, onward};
}

bool is_in_an_exit(const throng_world *world, throng_vec2 point) {
    const index_list *places = &triggers_of(world)->objects;
    for (size_t i = 0; i < places->count; i++) {
        const object *it = &world->objects.items[places->items[i]];
        const throng_region_options *options = it->options;
        if (it->kind == &region_kind && options->exit && !options->group.index && !options->followers_only &&
            route_goal_holds((route_goal){.region = it}, point))
            return true;
    }
    return false;
}

bool corridor_beside(const throng_world *world, const corridor *it, double along, double offset, double radius,
                     throng_vec2 *point) {
    const ground *on = ground_of(world);
    throng_vec2 from = corridor_point(it, along), onward = corridor_direction(it, along);
    *point = vec2_step(from, (throng_vec2){-onward.y, onward.x}, offset);
    return ground_is_free(on, *point, radius - FIT_SLACK) && ground_line_is_clear(on, from, *point) &&
           corridor_locate(on, it, along + 2 * fabs(offset), *point).distance > fabs(offset) - PASSING_MARGIN / 2 &&
           !is_in_an_exit(world, *point);
}

static bool has_room(const throng_world *world, const corridor *it, double along, double radius) {
    double offset = it->radius + radius + it->margin;
    throng_vec2 beside;
    return corridor_beside(world, it, along, offset, radius, &beside) ||
           corridor_beside(world, it, along, -offset, radius, &beside);
}

double corridor_narrowing(const throng_world *world, const corridor *it, double from, double within, double radius) {
    for (int step = 1; step * STATION_SPACING < within; step++) {
        double along = from + step * STATION_SPACING;
        if (along < corridor_length(it) && !has_room(world, it, along, radius))
            return along;
    }
    return INFINITY;
}

throng_status corridor_passing_place(throng_world *world, router *routes, const corridor *it, double from,
                                     double radius, double *along) {
    const visibility_graph *graph = graph_for_body(world, routes, squeezed(radius));
    if (!graph)
        return WORLD_OUT_OF_MEMORY(world);
    uint32_t start = station_at(it, from);
    for (uint32_t station = station_at(it, greater(from - STEP_BACK, it->radius)); station < it->count; station++) {
        *along = station * STATION_SPACING;
        if (station > start && sight_follow(graph, viewpoint_at(graph, point_of(it->stations[station - 1])),
                                            ivec2_of(point_of(it->stations[station])), NULL, NULL) != NO_SIDE) {
            *along = INFINITY;
            return THRONG_OK;
        }
        if (has_room(world, it, *along, radius))
            return THRONG_OK;
    }
    *along = it->count == TRACED_STATIONS ? corridor_length(it) : INFINITY;
    return THRONG_OK;
}

void corridor_archive(archive *stream, corridor *it) {
    ARCHIVE(stream, it->count);
    if (!archive_require(stream, it->count >= 2 && it->count <= MOST_STATIONS))
        return;
    for (uint32_t station = 0; station < it->count; station++)
        archive_floats(stream, it->stations[station], 2);
    archive_floats(stream, &it->radius, 1);
    archive_floats(stream, &it->margin, 1);
    archive_require(stream,
                    it->radius >= 0 && it->radius <= LARGEST_RADIUS && it->margin >= 0 && it->margin <= LARGEST_RADIUS);
}
