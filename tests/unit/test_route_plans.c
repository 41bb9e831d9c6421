/* Real floor plans empty. Each seed puts two exits somewhere else, and every move is checked against every wall.
 * THRONG_PEOPLE raises the most people in a plan from 200; small plans hold one to the square metre. */
#include "tests/unit/route_support.h"

#include <glob.h>
#include <string.h>

enum { SEEDS = 20, USUAL_PEOPLE = 200 };

#define EXIT_RADIUS 0.6
#define LONGEST_RUN 3600.0 /* s */

/* No move within `room` of `anchor` can meet a wall. */
typedef struct watch {
    throng_vec2 at, anchor;
    double room;
} watch;

static void put_exit(throng_world *world, const char *name, const throng_shape *plan, const segments *walls,
                     uint64_t *random) {
    throng_box bounds = throng_shape_bounds(plan);
    throng_vec2 at;
    do {
        at.x = draw_between(random, bounds.min.x, bounds.max.x);
        at.y = draw_between(random, bounds.min.y, bounds.max.y);
    } while (!throng_shape_contains(plan, at) || point_clearance(walls, at) < EXIT_RADIUS);
    throng_shape *shape;
    assert_int_equal(throng_shape_circle(at, EXIT_RADIUS, &shape, NULL), THRONG_OK);
    put_region(world, name, shape, true);
}

static void check_moves(throng_world *world, const segments *walls, watch *watches, const char *run) {
    throng_crowd_view crowd;
    SUCCEEDS(world, throng_world_view(world, &crowd));
    throng_vec2 origin = throng_world_origin(world);
    for (size_t i = 0; i < crowd.count; i++) {
        watch *it = &watches[crowd.tag[i].id];
        throng_vec2 at = {origin.x + crowd.motion[i].x, origin.y + crowd.motion[i].y};
        if (crowd.body[i].flags & THRONG_FLAG_STUCK)
            fail_msg("%s: agent %u is stuck at (%.2f, %.2f) after %g s", run, crowd.tag[i].id, at.x, at.y,
                     throng_world_time(world));
        if (!(apart(at, it->anchor) < it->room)) {
            if (it->room > 0 && crosses_any(walls, (segment){it->at, at}))
                fail_msg("%s: agent %u went through a wall at (%.2f, %.2f)", run, crowd.tag[i].id, at.x, at.y);
            *it = (watch){at, at, point_clearance(walls, at)};
            assert_true(it->room > 0);
        }
        it->at = at;
    }
}

static double evacuate(const throng_shape *plan, const segments *walls, int people, int seed, const char *path) {
    char run[1024];
    snprintf(run, sizeof run, "%s, seed %d", path, seed);
    throng_world *world = new_world(seed, &(throng_machine){.threads = 1});
    SUCCEEDS(world, throng_world_set_walkable(world, plan));
    uint64_t random = (uint64_t)seed;
    put_exit(world, "first", plan, walls, &random);
    put_exit(world, "second", plan, walls, &random);
    throng_exits_options options = throng_exits_defaults();
    throng_object exits;
    SUCCEEDS(world, throng_exits_create(world, "out", &options, &exits));
    put_group(world, "people", object_goal(exits), people, 1, throng_shape_retain(plan));
    watch *watches = calloc((size_t)people + 1, sizeof *watches);
    while (throng_world_stats(world).alive > 0 && throng_world_time(world) < LONGEST_RUN) {
        check_moves(world, walls, watches, run);
        SUCCEEDS(world, throng_world_step(world, 1));
    }
    assert_int_equal(throng_world_stats(world).exited, people);
    double time = throng_world_time(world);
    free(watches);
    throng_world_destroy(world);
    return time;
}

static void test_every_plan_empties(void **state) {
    (void)state;
    const char *data = getenv("THRONG_DATA"), *most = getenv("THRONG_PEOPLE");
    char pattern[1024];
    snprintf(pattern, sizeof pattern, "%s/wkt/*.wkt", data ? data : TESTS_FOLDER "/../../shared/data");
    glob_t found;
    if (glob(pattern, 0, NULL, &found) != 0) {
        print_message("no plans at %s: set THRONG_DATA\n", pattern);
        skip();
    }
    for (size_t f = 0; f < found.gl_pathc; f++) {
        static segments walls;
        throng_shape *plan;
        assert_int_equal(throng_shape_read(found.gl_pathv[f], &plan, NULL), THRONG_OK);
        walls.count = 0;
        add_segments(&walls, plan);
        int people = (int)fmin(throng_shape_area(plan), most ? strtod(most, NULL) : USUAL_PEOPLE);
        const char *name = strrchr(found.gl_pathv[f], '/') + 1;
        double longest = 0;
        for (int seed = 1; seed <= SEEDS; seed++)
            longest = fmax(longest, evacuate(plan, &walls, people, seed, name));
        print_message("%s: %d people are out within %.0f s on each of %d seeds\n", name, people, longest, SEEDS);
        throng_shape_release(plan);
    }
    globfree(&found);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_every_plan_empties)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
