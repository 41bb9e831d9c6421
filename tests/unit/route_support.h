/* For the routing tests: short ways to build a scene, and geometry by brute force that shares nothing with the library.
 */
#ifndef TESTS_UNIT_ROUTE_SUPPORT_H
#define TESTS_UNIT_ROUTE_SUPPORT_H

#include "throng/journey.h"
#include "throng/route.h"
#include "throng/throng.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

#define SUCCEEDS(world, call)                                                                                          \
    do {                                                                                                               \
        if ((call) != THRONG_OK)                                                                                       \
            fail_msg("%s: %s", #call, throng_world_error(world));                                                      \
    } while (0)

static inline throng_world *new_world(int64_t seed, const throng_machine *machine) {
    throng_world_options options = throng_world_defaults();
    options.seed = seed;
    throng_world *world = NULL;
    assert_int_equal(throng_world_create(&options, machine, &world, NULL), THRONG_OK);
    return world;
}

static inline throng_shape *new_rect(double x0, double y0, double x1, double y1) {
    throng_shape *shape = NULL;
    assert_int_equal(throng_shape_rect((throng_vec2){x0, y0}, (throng_vec2){x1, y1}, &shape, NULL), THRONG_OK);
    return shape;
}

/* These three release the shape. */

static inline void put_obstacle(throng_world *world, throng_shape *shape) {
    char name[32];
    snprintf(name, sizeof name, "obstacle %llu", (unsigned long long)throng_world_revision(world));
    throng_obstacle_options options = throng_obstacle_defaults();
    options.shape = shape;
    SUCCEEDS(world, throng_obstacle_create(world, name, &options, NULL));
    throng_shape_release(shape);
}

static inline throng_object put_region(throng_world *world, const char *name, throng_shape *shape, bool exit) {
    throng_region_options options = throng_region_defaults();
    options.shape = shape;
    options.exit = exit;
    throng_object region;
    SUCCEEDS(world, throng_region_create(world, name, &options, &region));
    throng_shape_release(shape);
    return region;
}

static inline throng_object put_group(throng_world *world, const char *name, throng_goal follow, int count, int party,
                                      const throng_shape *area) {
    throng_group_options options = throng_group_defaults();
    options.follow = follow;
    throng_object group;
    SUCCEEDS(world, throng_group_create(world, name, &options, &group));
    throng_spawn_options spawn = throng_spawn_defaults();
    spawn.count = count;
    spawn.party = party;
    spawn.area = area;
    SUCCEEDS(world, throng_group_spawn(world, group, &spawn, NULL));
    throng_shape_release(area);
    return group;
}

static inline throng_goal object_goal(throng_object object) {
    return (throng_goal){.type = THRONG_GOAL_OBJECT, .object = object};
}

static inline throng_goal point_goal(throng_vec2 point) {
    return (throng_goal){.type = THRONG_GOAL_POINT, .point = {point.x, point.y, 0}};
}

static inline double draw_between(uint64_t *state, double low, double high) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return low + (high - low) * (double)(*state >> 11) / 9007199254740992.0;
}

typedef struct segment {
    throng_vec2 a, b;
} segment;

enum { MOST_SEGMENTS = 2048 };

typedef struct segments {
    segment items[MOST_SEGMENTS];
    size_t count;
} segments;

static inline void add_segments(segments *all, const throng_shape *shape) {
    size_t count;
    const throng_outline *outlines = throng_shape_outlines(shape, &count);
    for (size_t o = 0; o < count; o++) {
        for (uint32_t i = 1; i < outlines[o].count; i++) {
            assert_true(all->count < MOST_SEGMENTS);
            all->items[all->count++] = (segment){outlines[o].points[i - 1], outlines[o].points[i]};
        }
    }
}

static inline double apart(throng_vec2 a, throng_vec2 b) {
    return sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y));
}

static inline double turn_of(segment line, throng_vec2 point) {
    return (line.b.x - line.a.x) * (point.y - line.a.y) - (line.b.y - line.a.y) * (point.x - line.a.x);
}

static inline bool segments_cross(segment first, segment second) {
    return turn_of(first, second.a) * turn_of(first, second.b) < 0 &&
           turn_of(second, first.a) * turn_of(second, first.b) < 0;
}

static inline double point_to_segment(throng_vec2 point, segment line) {
    double dx = line.b.x - line.a.x, dy = line.b.y - line.a.y;
    double share = ((point.x - line.a.x) * dx + (point.y - line.a.y) * dy) / (dx * dx + dy * dy + 1e-30);
    share = share < 0 ? 0 : share > 1 ? 1 : share;
    return apart(point, (throng_vec2){line.a.x + share * dx, line.a.y + share * dy});
}

static inline double point_clearance(const segments *walls, throng_vec2 point) {
    double least = INFINITY;
    for (size_t i = 0; i < walls->count; i++) {
        double distance = point_to_segment(point, walls->items[i]);
        least = distance < least ? distance : least;
    }
    return least;
}

static inline bool crosses_any(const segments *walls, segment line) {
    for (size_t i = 0; i < walls->count; i++)
        if (segments_cross(walls->items[i], line))
            return true;
    return false;
}

static inline double segment_clearance(const segments *walls, segment line) {
    double least = crosses_any(walls, line) ? 0 : fmin(point_clearance(walls, line.a), point_clearance(walls, line.b));
    for (size_t i = 0; i < walls->count; i++)
        least = fmin(least, fmin(point_to_segment(walls->items[i].a, line), point_to_segment(walls->items[i].b, line)));
    return least;
}

#endif
