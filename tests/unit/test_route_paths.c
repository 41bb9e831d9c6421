/* Paths in random scenes, against two judges: GEOS, which shrinks the ground by the radius and so knows what a body can
 * reach, and a visibility graph by brute force over that shrunken ground, which knows how far it is. */
#include "tests/unit/route_support.h"
#include "tests/unit/trials.h"

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

#define SIZE 20.0
#define MARGIN 0.004 /* m: covers rounding, and GEOS's polygons for arcs. */

typedef struct scene {
    throng_world *world;
    segments walls;
    GEOSContextHandle_t geos;
    GEOSGeometry *solids[64];
    unsigned count;
} scene;

static GEOSGeometry *as_geometry(GEOSContextHandle_t geos, const throng_shape *shape) {
    throng_bytes text;
    assert_int_equal(throng_shape_to_wkt(shape, &text, NULL), THRONG_OK);
    GEOSWKTReader *reader = GEOSWKTReader_create_r(geos);
    GEOSGeometry *geometry = GEOSWKTReader_read_r(geos, reader, text.data);
    GEOSWKTReader_destroy_r(geos, reader);
    throng_bytes_free(&text);
    return geometry;
}

/* On a coarse lattice walls touch, overlap and line up; off it they cross at any angle. */
static throng_vec2 draw_point(uint64_t *random, throng_vec2 near, double reach, bool aligned) {
    throng_vec2 point = {near.x + draw_between(random, -reach, reach), near.y + draw_between(random, -reach, reach)};
    return aligned ? (throng_vec2){round(point.x), round(point.y)} : point;
}

static void build(scene *it, uint64_t *random, bool aligned) {
    *it = (scene){.world = new_world(1, NULL), .geos = GEOS_init_r()};
    throng_shape *shape = new_rect(0, 0, SIZE, SIZE);
    SUCCEEDS(it->world, throng_world_set_walkable(it->world, shape));
    add_segments(&it->walls, shape);
    throng_shape_release(shape);
    for (int wanted = (int)draw_between(random, 5, 40); (int)it->count < wanted;) {
        throng_vec2 at = draw_point(random, (throng_vec2){SIZE / 2, SIZE / 2}, SIZE / 2, aligned);
        throng_vec2 points[] = {at, draw_point(random, at, 4, aligned), draw_point(random, at, 4, aligned)};
        int sort = (int)draw_between(random, 0, 4);
        throng_status status = sort == 0   ? throng_shape_rect(at, points[1], &shape, NULL)
                               : sort == 1 ? throng_shape_polygon(points, 3, &shape, NULL)
                               : sort == 2 ? throng_shape_wall(points, 3, &shape, NULL)
                                           : throng_shape_circle(at, draw_between(random, 0.05, 0.6), &shape, NULL);
        if (status != THRONG_OK)
            continue;
        add_segments(&it->walls, shape);
        it->solids[it->count++] = as_geometry(it->geos, shape);
        put_obstacle(it->world, shape);
    }
}

static void demolish(scene *it) {
    for (unsigned i = 0; i < it->count; i++)
        GEOSGeom_destroy_r(it->geos, it->solids[i]);
    GEOS_finish_r(it->geos);
    throng_world_destroy(it->world);
}

/* Where the centre of a body can be. */
static GEOSGeometry *room_for(const scene *it, double radius, int arc_steps) {
    GEOSGeometry *room = GEOSGeom_createRectangle_r(it->geos, radius, radius, SIZE - radius, SIZE - radius);
    for (unsigned i = 0; i < it->count; i++) {
        GEOSGeometry *grown = GEOSBuffer_r(it->geos, it->solids[i], radius, arc_steps);
        GEOSGeometry *rest = GEOSDifference_r(it->geos, room, grown);
        GEOSGeom_destroy_r(it->geos, grown);
        GEOSGeom_destroy_r(it->geos, room);
        room = rest;
    }
    return room;
}

static const GEOSGeometry *part_at(const scene *it, const GEOSGeometry *room, throng_vec2 at) {
    GEOSGeometry *point = GEOSGeom_createPointFromXY_r(it->geos, at.x, at.y);
    const GEOSGeometry *found = NULL;
    for (int i = 0; i < GEOSGetNumGeometries_r(it->geos, room) && !found; i++)
        if (GEOSContains_r(it->geos, GEOSGetGeometryN_r(it->geos, room, i), point))
            found = GEOSGetGeometryN_r(it->geos, room, i);
    GEOSGeom_destroy_r(it->geos, point);
    return found;
}

static void ask_ways_in_scene(uint64_t number, int *found, int *refused) {
    static scene it;
    uint64_t random = number;
    build(&it, &random, number % 2);
    throng_path_options options = {(int)draw_between(&random, 5, 70) / 100.0, .grid = NAN};
    GEOSGeometry *tight = room_for(&it, options.radius + MARGIN, 12),
                 *loose = room_for(&it, options.radius - MARGIN, 12);
    for (int query = 0; query < 60; query++) {
        throng_vec2 middle = {SIZE / 2, SIZE / 2};
        throng_vec2 from = draw_point(&random, middle, SIZE / 2, false),
                    to = draw_point(&random, middle, SIZE / 2, false);
        if (!part_at(&it, tight, from) || !part_at(&it, tight, to))
            continue;
        throng_path path;
        bool has_way = throng_world_path(it.world, from, point_goal(to), &options, &path) == THRONG_OK;
        if (has_way ? part_at(&it, loose, from) != part_at(&it, loose, to)
                    : part_at(&it, tight, from) == part_at(&it, tight, to))
            fail_msg("scene %d, query %d: a way was %s", (int)number, query, has_way ? "invented" : "missed");
        for (size_t i = 1; i < path.count; i++) {
            /* The tangents that stand for an arc bulge by up to 2% of the radius. */
            double clearance = segment_clearance(&it.walls, (segment){path.points[i - 1], path.points[i]});
            if (clearance < 0.98 * options.radius - MARGIN)
                fail_msg("scene %d, query %d: %g m from a wall, with a radius of %g", (int)number, query, clearance,
                         options.radius);
        }
        *found += has_way;
        *refused += !has_way;
    }
    GEOSGeom_destroy_r(it.geos, tight);
    GEOSGeom_destroy_r(it.geos, loose);
    demolish(&it);
}

static void test_a_way_is_found_just_where_the_body_fits(void **state) {
    (void)state;
    /* In these a way passes the end of a gap that is too narrow for it. */
    static const uint64_t narrow_gaps[] = {615, 1284, 1839};
    int found = 0, refused = 0;
    for (size_t i = 0; i < sizeof narrow_gaps / sizeof *narrow_gaps; i++)
        ask_ways_in_scene(narrow_gaps[i], &found, &refused);
    EACH_TRIAL(number, 0, 80) {
        ask_ways_in_scene(number, &found, &refused);
    }
    assert_true(is_single_trial() || (found > 1000 && refused > 100));
}

enum { MOST_NODES = 4096 };

/* Dijkstra over all the vertices of a polygon and two more points, the first of which is the start. */
static double shortest_within(const scene *it, const GEOSGeometry *part, const GEOSGeometry *slack, throng_vec2 from,
                              throng_vec2 to) {
    static throng_vec2 nodes[MOST_NODES];
    static double costs[MOST_NODES];
    static bool done[MOST_NODES];
    size_t count = 2;
    nodes[0] = from, nodes[1] = to;
    for (int r = -1; r < GEOSGetNumInteriorRings_r(it->geos, part); r++) {
        const GEOSGeometry *ring =
            r < 0 ? GEOSGetExteriorRing_r(it->geos, part) : GEOSGetInteriorRingN_r(it->geos, part, r);
        size_t more = (size_t)GEOSGetNumCoordinates_r(it->geos, ring);
        assert_true(count + more < MOST_NODES);
        GEOSCoordSeq_copyToBuffer_r(it->geos, GEOSGeom_getCoordSeq_r(it->geos, ring), &nodes[count].x, 0, 0);
        count += more - 1;
    }
    for (size_t i = 0; i < count; i++)
        costs[i] = i ? INFINITY : 0, done[i] = false;
    const GEOSPreparedGeometry *prepared = GEOSPrepare_r(it->geos, slack);
    for (size_t at = 0; at != 1;) {
        done[at] = true;
        size_t next = 1;
        for (size_t i = 1; i < count; i++) {
            double cost = costs[at] + apart(nodes[at], nodes[i]);
            if (!done[i] && cost < costs[i] && !crosses_any(&it->walls, (segment){nodes[at], nodes[i]})) {
                GEOSGeometry *line = GEOSGeom_createLineString_r(
                    it->geos, GEOSCoordSeq_copyFromBuffer_r(
                                  it->geos, (double[]){nodes[at].x, nodes[at].y, nodes[i].x, nodes[i].y}, 2, 0, 0));
                costs[i] = GEOSPreparedContainsProperly_r(it->geos, prepared, line) ? cost : costs[i];
                GEOSGeom_destroy_r(it->geos, line);
            }
            next = !done[i] && costs[i] + apart(nodes[i], to) < costs[next] + apart(nodes[next], to) ? i : next;
        }
        at = next;
    }
    GEOSPreparedGeom_destroy_r(it->geos, prepared);
    return costs[1];
}

static void test_ways_are_as_short_as_a_visibility_graph_finds(void **state) {
    (void)state;
    static scene it;
    double total = 0, best_total = 0, worst = 0;
    EACH_TRIAL(number, 100, 24) {
        uint64_t random = number;
        build(&it, &random, number % 2);
        GEOSGeometry *room = room_for(&it, 0.2, 3), *slack = GEOSBuffer_r(it.geos, room, 1e-5, 1);
        for (int query = 0; query < 8; query++) {
            throng_vec2 middle = {SIZE / 2, SIZE / 2};
            throng_vec2 from = draw_point(&random, middle, SIZE / 2, false),
                        to = draw_point(&random, middle, SIZE / 2, false);
            const GEOSGeometry *part = part_at(&it, room, from);
            throng_path path;
            if (!part || part != part_at(&it, room, to) ||
                throng_world_path(it.world, from, point_goal(to), NULL, &path) != THRONG_OK)
                continue;
            double best = shortest_within(&it, part, slack, from, to), distance;
            SUCCEEDS(it.world, throng_world_distances(it.world, &from, 1, point_goal(to), 0.2, &distance));
            assert_true(distance <= path.length + MARGIN && distance >= apart(from, to) - MARGIN);
            assert_true(path.length >= best - MARGIN);
            worst = fmax(worst, path.length / best);
            total += path.length;
            best_total += best;
        }
        GEOSGeom_destroy_r(it.geos, room);
        GEOSGeom_destroy_r(it.geos, slack);
        demolish(&it);
    }
    print_message("%.0f m of paths: %.2f%% longer than the shortest, %.2f%% at worst\n", total,
                  100 * (total / best_total - 1), 100 * (worst - 1));
    assert_true((is_single_trial() || (best_total > 500 && total < 1.005 * best_total)) && worst < 1.05);
}

/* Whoever has a way must also be able to walk it. */
static void test_walkers_reach_whatever_has_a_way(void **state) {
    (void)state;
    static scene it;
    int walked = 0;
    EACH_TRIAL(number, 200, 40) {
        uint64_t random = number;
        build(&it, &random, number % 2);
        throng_group_options ghosts = throng_group_defaults();
        ghosts.solid = false;
        ghosts.speed = (throng_spread){1.3, 0};
        throng_object group;
        SUCCEEDS(it.world, throng_group_create(it.world, "ghosts", &ghosts, &group));
        throng_agent agents[40];
        double longest = 0;
        size_t count = 0;
        for (size_t query = 0; query < 40; query++) {
            throng_vec2 middle = {SIZE / 2, SIZE / 2};
            throng_vec2 from = draw_point(&random, middle, SIZE / 2, false),
                        to = draw_point(&random, middle, SIZE / 2, false);
            throng_agent_options options = throng_agent_defaults();
            options.at = (throng_vec3){from.x, from.y, 0};
            options.follow = point_goal(to);
            throng_path path;
            if (point_clearance(&it.walls, from) < 0.21 || point_clearance(&it.walls, to) < 0.21 ||
                throng_world_path(it.world, from, options.follow, NULL, &path) != THRONG_OK)
                continue;
            longest = fmax(longest, path.length);
            SUCCEEDS(it.world, throng_agent_add(it.world, group, &options, &agents[count++]));
        }
        SUCCEEDS(it.world, throng_world_advance(it.world, 1.5 * longest / 1.3 + 5));
        for (size_t i = 0; i < count; i++, walked++) {
            throng_agent_state now;
            SUCCEEDS(it.world, throng_agent_get(it.world, agents[i], &now));
            if (!now.arrived)
                fail_msg("scene %d: agent %u is at (%.2f, %.2f), not (%.2f, %.2f)", (int)number, agents[i].id,
                         now.options.at.x, now.options.at.y, now.options.follow.point.x, now.options.follow.point.y);
        }
        demolish(&it);
    }
    assert_true(is_single_trial() || walked > 400);
}

/* Strips along the outer wall, from too shallow for a body to ample. A path must promise just those that are reached.
 */
static void test_an_exit_has_a_way_just_if_it_can_be_reached(void **state) {
    (void)state;
    for (int millimetres = 170; millimetres <= 230; millimetres += 5) {
        throng_world *world = new_world(1, NULL);
        throng_shape *floor = new_rect(0, 0, 10, 10);
        SUCCEEDS(world, throng_world_set_walkable(world, floor));
        throng_shape_release(floor);
        throng_goal exit = object_goal(put_region(world, "exit", new_rect(10 - millimetres / 1e3, 4, 10, 6), true));
        put_group(world, "walkers", exit, 3, 1, new_rect(1, 1, 8, 9));
        bool has_way = throng_world_path(world, (throng_vec2){2, 2}, exit, NULL, &(throng_path){0}) == THRONG_OK;
        SUCCEEDS(world, throng_world_advance(world, 20));
        if (has_way != (throng_world_stats(world).alive == 0) || (millimetres > 200 && !has_way))
            fail_msg("%d mm deep: %s way, and %d are left", millimetres, has_way ? "a" : "no",
                     (int)throng_world_stats(world).alive);
        throng_world_destroy(world);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_way_is_found_just_where_the_body_fits),
        cmocka_unit_test(test_ways_are_as_short_as_a_visibility_graph_finds),
        cmocka_unit_test(test_walkers_reach_whatever_has_a_way),
        cmocka_unit_test(test_an_exit_has_a_way_just_if_it_can_be_reached),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
