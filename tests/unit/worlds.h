/* Short ways to build worlds in unit tests. Each fails the test if the library refuses. */
#ifndef TESTS_UNIT_WORLDS_H
#define TESTS_UNIT_WORLDS_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include "throng/throng.h"

#include <cmocka.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MUST(world, call)                                                                                              \
    do {                                                                                                               \
        if ((call) != THRONG_OK)                                                                                       \
            fail_msg("%s: %s", #call, throng_world_error(world));                                                      \
    } while (0)

#define assert_near(actual, expected, tolerance)                                                                       \
    do {                                                                                                               \
        double got = (actual), wanted = (expected);                                                                    \
        if (!(fabs(got - wanted) <= (tolerance)))                                                                      \
            fail_msg("%s is %.9g, not %.9g", #actual, got, wanted);                                                    \
    } while (0)

static inline throng_world *new_world(throng_machine machine) {
    throng_world *world;
    throng_error error;
    if (throng_world_create(NULL, &machine, &world, &error) != THRONG_OK)
        fail_msg("%s", error.message);
    return world;
}

static inline throng_shape *new_rect(double x0, double y0, double x1, double y1) {
    throng_shape *shape;
    assert_int_equal(throng_shape_rect((throng_vec2){x0, y0}, (throng_vec2){x1, y1}, &shape, NULL), THRONG_OK);
    return shape;
}

static inline throng_goal goal_at(double x, double y) {
    return (throng_goal){.type = THRONG_GOAL_POINT, .point = {x, y, 0}};
}

static inline throng_goal goal_of(throng_object object) {
    return (throng_goal){.type = THRONG_GOAL_OBJECT, .object = object};
}

static inline throng_object add_group(throng_world *world, const char *name, throng_group_options options) {
    throng_object group;
    MUST(world, throng_group_create(world, name, &options, &group));
    return group;
}

static inline throng_agent add_agent(throng_world *world, throng_object group, throng_agent_options options) {
    throng_agent agent;
    MUST(world, throng_agent_add(world, group, &options, &agent));
    return agent;
}

/* These take over the shape. */
static inline void fill_area(throng_world *world, throng_object group, int count, int party, throng_shape *area) {
    throng_spawn_options options = throng_spawn_defaults();
    options.count = count;
    options.party = party;
    options.area = area;
    options.altitude = (throng_vec2){2, 8};
    MUST(world, throng_group_spawn(world, group, &options, NULL));
    throng_shape_release(area);
}

static inline void add_obstacle(throng_world *world, const char *name, throng_shape *shape, throng_vec2 velocity) {
    throng_obstacle_options options = throng_obstacle_defaults();
    options.shape = shape;
    options.velocity = velocity;
    MUST(world, throng_obstacle_create(world, name, &options, NULL));
    throng_shape_release(shape);
}

static inline throng_object add_region(throng_world *world, const char *name, throng_shape *shape, bool exit) {
    throng_region_options options = throng_region_defaults();
    options.shape = shape;
    options.exit = exit;
    throng_object region;
    MUST(world, throng_region_create(world, name, &options, &region));
    throng_shape_release(shape);
    return region;
}

/* Twelve anchors on a swirl. With a `height` they are spread in z; with a `duration`, in time. */
static inline throng_object add_swirl(throng_world *world, const char *name, double height, double duration) {
    enum { ANCHORS = 12 };
    throng_anchor anchors[ANCHORS];
    for (int i = 0; i < ANCHORS; i++) {
        double x = (i * 7 % 12 - 5.5) * 3, y = (i * 5 % 11 - 5) * 3, level = (i % 3) / 2.0;
        anchors[i] = throng_anchor_defaults();
        anchors[i].at = (throng_vec3){x, y, height * level};
        anchors[i].velocity = (throng_vec3){0.8 - y / 20, x / 20 + level / 4, height ? 0.5 - level : 0};
        anchors[i].time = duration ? duration * level : NAN;
    }
    throng_field_options options = throng_field_defaults();
    options.anchors = (throng_anchor_list){anchors, ANCHORS};
    throng_object field;
    MUST(world, throng_field_create(world, name, &options, &field));
    return field;
}

/* A square with a little of everything that the kernels do, and `each` agents in each of its eight groups. */
static inline void add_medley(throng_world *world, int each) {
    double reach = sqrt(each) + 12;
    throng_shape *ground = new_rect(-reach - 4, -reach - 4, reach + 4, reach + 4);
    MUST(world, throng_world_set_walkable(world, ground));
    throng_shape_release(ground);
    add_obstacle(world, "screen", new_rect(2, -6, 2.02, 6), (throng_vec2){0, 0});
    add_obstacle(world, "cart", new_rect(-9, -1, -7, 1), (throng_vec2){0.8, 0.1});
    MUST(world, throng_gate_create(world, "line", &(throng_gate_options){{0, -9}, {0, 9}}, NULL));
    throng_object swirl = add_swirl(world, "swirl", 0, 0);

    enum { GROUPS = 8 };
    throng_group_options groups[GROUPS];
    for (int i = 0; i < GROUPS; i++) {
        groups[i] = throng_group_defaults();
        groups[i].follow = goal_of(swirl);
        groups[i].governed = i % 2 ? 0.6 : 1;
    }
    groups[1].follow = goal_of(add_region(world, "exit", new_rect(reach - 4, -3, reach, 3), true));
    groups[1].priority = 1;
    groups[2].follow = goal_at(-5, 5);
    groups[2].avoid = THRONG_AVOID_STEER;
    groups[2].radius = 0.3;
    groups[3].follow = goal_of(add_swirl(world, "tide", 0, 8));
    groups[3].avoid = THRONG_AVOID_PRIORITY;
    groups[4].neighbours = THRONG_NEIGHBOURS_DELAUNAY;
    groups[5].follow = goal_of(add_swirl(world, "wind", 10, 0));
    groups[5].flying = true;
    groups[6].solid = false;
    groups[7].follow = goal_of(add_region(world, "square", new_rect(4, 4, 12, 12), false));
    groups[7].avoid = THRONG_AVOID_NONE;
    for (int i = 0; i < GROUPS; i++) {
        const char name[] = {(char)('a' + i), 0};
        fill_area(world, add_group(world, name, groups[i]), each, i == 0 ? 3 : 1,
                  new_rect(-reach, -reach, reach, reach));
    }
}

/* Starts the swirl of a medley blending. */
static inline void stir_medley(throng_world *world) {
    throng_anchor anchor = throng_anchor_defaults();
    anchor.at = (throng_vec3){0.5, 0.25, 0};
    anchor.velocity.y = -1;
    MUST(world, throng_field_add_anchor(world, throng_object_find(world, "swirl"), &anchor, NULL));
}

static inline uint64_t hash_of(throng_world *world) {
    uint64_t hash;
    MUST(world, throng_world_hash(world, &hash));
    return hash;
}

static inline throng_bytes snapshot_of(throng_world *world) {
    throng_bytes snapshot;
    MUST(world, throng_snapshot_save(world, NULL, 0, &snapshot));
    return snapshot;
}

static inline throng_agent_state state_of(throng_world *world, throng_agent agent) {
    throng_agent_state state;
    MUST(world, throng_agent_get(world, agent, &state));
    return state;
}

#endif
