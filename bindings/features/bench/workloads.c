#include "features/bench/workloads.h"

#include "scenario/scenario.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { STEPS = 50, MOTION_STEPS = 10 };

typedef struct trial {
    throng_world *world;
    size_t agents, anchors;
    double side;   /**< Of the square that the agents fill at one to the square metre. */
    void *scratch; /**< Room for a point for each agent, or for the anchors. */
    uint64_t random;
    measurement *taken;
} trial;

/** From 0 to 1, by the generator of drand48. */
static double uniform(trial *it) {
    it->random = (it->random * 0x5DEECE66D + 0xB) & ((UINT64_C(1) << 48) - 1);
    return (double)it->random * 0x1p-48;
}

static bool run_trial(throng_status (*work)(trial *), const throng_machine *machine, size_t agents, size_t anchors,
                      measurement *taken, throng_error *error) {
    trial it = {.agents = agents, .anchors = anchors, .random = 0x300020001, .taken = taken};
    it.side = agents ? ceil(sqrt((double)agents)) : 100;
    *taken = (measurement){0};
    if (throng_world_create(NULL, machine, &it.world, error) != THRONG_OK)
        return false;
    it.scratch = calloc(agents * sizeof(throng_vec3) + (anchors + 1) * sizeof(throng_anchor), 1);
    bool done = it.scratch && work(&it) == THRONG_OK;
    (void)snprintf(error->message, sizeof error->message, "%s",
                   it.scratch ? throng_world_error(it.world) : "out of memory");
    taken->stats = throng_world_stats(it.world);
    free(it.scratch);
    throng_world_destroy(it.world);
    return done;
}

static throng_status time_steps(trial *it, int steps) {
    /* On a device the first step uploads the crowd and may compile shaders, so it is left out. */
    throng_status status = throng_world_step(it->world, throng_world_gpu_stats(it->world).device ? 1 : 0);
    throng_stats before = throng_world_stats(it->world);
    if (status == THRONG_OK)
        status = throng_world_step(it->world, (uint64_t)steps);
    throng_stats stats = throng_world_stats(it->world);
    it->taken->seconds = (stats.step_seconds - before.step_seconds) / steps;
    for (int stage = 0; stage < THRONG_STAGE_COUNT; stage++)
        it->taken->stage_seconds[stage] = (stats.stage_seconds[stage] - before.stage_seconds[stage]) / steps;
    return status;
}

/** Puts the group on the squares of a jittered lattice that have this colour on a checkerboard, or for -1 on all. */
static throng_status add_lattice(trial *it, const char *name, const throng_group_options *options, int colour) {
    throng_object group;
    throng_status status = throng_group_create(it->world, name, options, &group);
    throng_vec3 *points = it->scratch;
    size_t count = 0, side = (size_t)it->side;
    for (size_t i = 0; i < it->agents; i++) {
        size_t column = i % side, row = i / side;
        if (colour < 0 || (int)((column + row) % 2) == colour)
            points[count++] =
                (throng_vec3){(double)column + 0.4 * (uniform(it) - 0.5), (double)row + 0.4 * (uniform(it) - 0.5), 0};
    }
    throng_spawn_options spawn = throng_spawn_defaults();
    spawn.at = (throng_point_list){points, count};
    return status == THRONG_OK ? throng_group_spawn(it->world, group, &spawn, NULL) : status;
}

static throng_status add_field(trial *it, const char *name, throng_anchor_list anchors, throng_goal *goal) {
    throng_field_options options = throng_field_defaults();
    options.anchors = anchors;
    goal->type = THRONG_GOAL_OBJECT;
    return throng_field_create(it->world, name, &options, &goal->object);
}

/** Anchors scattered evenly over the square, on a stream that meanders. */
static throng_status add_stream(trial *it, throng_goal *goal) {
    throng_anchor *anchors = it->scratch;
    for (size_t i = 0; i < it->anchors; i++) {
        double x = fmod(0.5 + 0.7548776662 * (double)i, 1), y = fmod(0.5 + 0.5698402910 * (double)i, 1);
        double angle = sin(5 * x) + cos(4 * y);
        anchors[i] = throng_anchor_defaults();
        anchors[i].at = (throng_vec3){x * it->side, y * it->side, 0};
        anchors[i].velocity = (throng_vec3){1.3 * cos(angle), 1.3 * sin(angle), 0};
    }
    return add_field(it, "stream", (throng_anchor_list){anchors, it->anchors}, goal);
}

static throng_status counterflow(trial *it) {
    throng_status status = THRONG_OK;
    for (int colour = 0; colour < 2 && status == THRONG_OK; colour++) {
        throng_anchor anchor = throng_anchor_defaults();
        anchor.velocity.x = colour ? -1.3 : 1.3;
        throng_group_options group = throng_group_defaults();
        group.radius = 0.25;
        status = add_field(it, colour ? "west" : "east", (throng_anchor_list){&anchor, 1}, &group.follow);
        if (status == THRONG_OK)
            status = add_lattice(it, colour ? "westbound" : "eastbound", &group, colour);
    }
    return status == THRONG_OK ? time_steps(it, STEPS) : status;
}

static throng_status fit(trial *it) {
    throng_goal field;
    double start = os_seconds();
    throng_status status = add_stream(it, &field);
    it->taken->seconds = os_seconds() - start;
    return status;
}

static throng_status follow_stream(trial *it, throng_group_options group, int steps) {
    throng_status status = add_stream(it, &group.follow);
    if (status == THRONG_OK)
        status = add_lattice(it, "walkers", &group, -1);
    return status == THRONG_OK ? time_steps(it, steps) : status;
}

static throng_status steered(trial *it) {
    throng_group_options group = throng_group_defaults();
    group.avoid = THRONG_AVOID_STEER;
    group.governed = 0.5;
    return follow_stream(it, group, STEPS);
}

static throng_status motion(trial *it) {
    throng_group_options group = throng_group_defaults();
    group.solid = false;
    return follow_stream(it, group, MOTION_STEPS);
}

static throng_status sample(trial *it) {
    throng_goal field;
    throng_status status = add_stream(it, &field);
    throng_vec2 origin = throng_world_origin(it->world);
    float *x = it->scratch, *y = x + it->agents, *vx = y + it->agents, *vy = vx + it->agents;
    for (size_t i = 0; i < it->agents; i++) {
        x[i] = (float)(uniform(it) * it->side - origin.x);
        y[i] = (float)(uniform(it) * it->side - origin.y);
        vx[i] = vy[i] = 1; /* Has the system provide the pages before the clock starts. */
    }
    double start = os_seconds();
    if (status == THRONG_OK)
        status = throng_field_sample_many(
            it->world, field.object, &(throng_field_batch){.x = x, .y = y, .vx = vx, .vy = vy, .count = it->agents});
    it->taken->seconds = os_seconds() - start;
    return status;
}

#define WORKLOAD(work)                                                                                                 \
    bool workload_##work(const throng_machine *machine, size_t agents, size_t anchors, measurement *taken,             \
                         throng_error *error) {                                                                        \
        return run_trial(work, machine, agents, anchors, taken, error);                                                \
    }

WORKLOAD(counterflow)
WORKLOAD(fit)
WORKLOAD(steered)
WORKLOAD(motion)
WORKLOAD(sample)
