/* What a host relies on: worlds that share nothing, its allocator and logger on its own thread, and smooth frames. */
#include "tests/unit/worlds.h"

#include <pthread.h>

enum { WORLDS = 6, EACH = 40, STEPS = 25, LARGE_EACH = 700 };

/* One world's run. It calls nothing of cmocka's, which must stay on the main thread. */
typedef struct run {
    throng_bytes start;
    const throng_shape *shared;
    pthread_barrier_t *together;
    pthread_t thread, caller;
    long blocks, lines;
    uint64_t hash;
    int threads;
    throng_status status;
    bool strayed; /* A callback came on another thread. */
} run;

static void *count_blocks(void *context, void *block, size_t size) {
    run *self = context;
    self->strayed |= !pthread_equal(self->caller, pthread_self());
    self->blocks += (size > 0) - (block != NULL);
    if (size > 0)
        return realloc(block, size);
    free(block);
    return NULL;
}

static void count_lines(void *context, throng_log_level level, const char *message) {
    (void)level, (void)message;
    run *self = context;
    self->strayed |= !pthread_equal(self->caller, pthread_self());
    self->lines++;
}

/* A formation brings in GEOS and CXSparse, and every world takes references to the one shape. */
static throng_status add_formation(throng_world *world, const throng_shape *shape) {
    throng_handle handles[] = {{{-3, -10}, {&(throng_check_point){{-2, -4}, 0}, 1}}, {{3, -10}, {NULL, 0}}};
    throng_control bend = throng_control_defaults();
    bend.handles = (throng_handle_list){handles, 2};
    throng_mesh_options options = throng_mesh_defaults();
    options.shape = shape;
    options.controls = (throng_control_list){&bend, 1};
    options.group = throng_object_find(world, "few");
    return throng_mesh_create(world, "formation", &options, NULL);
}

static void *take_run(void *context) {
    run *self = context;
    self->caller = pthread_self();
    throng_machine machine = {.threads = self->threads,
                              .backend = THRONG_BACKEND_CPU,
                              .allocator = {count_blocks, self},
                              .logger = {count_lines, self}};
    if (self->together)
        pthread_barrier_wait(self->together);
    throng_world *world = NULL;
    throng_status status = throng_snapshot_load(self->start.data, self->start.size, &machine, &world, NULL, NULL);
    status = status ? status : add_formation(world, self->shared);
    status = status ? status : throng_world_step(world, STEPS);
    self->status = status ? status : throng_world_hash(world, &self->hash);
    throng_world_destroy(world);
    return NULL;
}

static throng_bytes start_of(int64_t seed, int each) {
    throng_world *world = new_world((throng_machine){.threads = 1});
    throng_world_options options = throng_world_get(world);
    options.seed = seed;
    MUST(world, throng_world_set(world, &options));
    add_medley(world, each);
    fill_area(world, add_group(world, "few", throng_group_defaults()), 12, 1, new_rect(-8, -14, 8, -6));
    throng_bytes snapshot;
    MUST(world, throng_snapshot_save(world, NULL, 0, &snapshot));
    throng_world_destroy(world);
    return snapshot;
}

static void worlds_on_many_threads_run_as_they_do_alone(void **state) {
    (void)state;
    throng_shape *shared = new_rect(-3, -12, 3, -8);
    pthread_barrier_t together;
    pthread_barrier_init(&together, NULL, WORLDS);
    run alone[WORLDS], crowded[WORLDS];
    for (int i = 0; i < WORLDS; i++) {
        bool large = i < 2; /* Enough for a world to start threads of its own. */
        alone[i] = (run){.start = start_of(i, large ? LARGE_EACH : EACH), .shared = shared, .threads = 1};
        crowded[i] = (run){.start = alone[i].start, .shared = shared, .together = &together, .threads = 3};
        take_run(&alone[i]);
        assert_int_equal(alone[i].status, THRONG_OK);
        assert_true(i == 0 || alone[i].hash != alone[i - 1].hash);
    }
    for (int i = 0; i < WORLDS; i++)
        assert_int_equal(pthread_create(&crowded[i].thread, NULL, take_run, &crowded[i]), 0);
    for (int i = 0; i < WORLDS; i++)
        pthread_join(crowded[i].thread, NULL);
    for (int i = 0; i < WORLDS; i++) {
        assert_int_equal(crowded[i].status, THRONG_OK);
        assert_int_equal(crowded[i].hash, alone[i].hash);
        assert_false(crowded[i].strayed);
        assert_int_equal(crowded[i].blocks, 0);
        assert_true(crowded[i].lines > 0);
        throng_bytes_free(&alone[i].start);
    }
    pthread_barrier_destroy(&together);
    throng_shape_release(shared);
}

static const double FRAMES[] = {1 / 60.0, 1 / 144.0, 0.031, 0, 1 / 60.0, 0.27};

static double frame_time(int frame) {
    return FRAMES[frame % (sizeof FRAMES / sizeof *FRAMES)];
}

static void frames_of_any_length_give_the_same_run_and_each_event_once(void **state) {
    (void)state;
    throng_world *framed = new_world((throng_machine){.threads = 1}), *stepped;
    add_medley(framed, EACH);
    MUST(framed, throng_world_clone(framed, &stepped));
    size_t seen = 0, count;
    double clock = 0;
    for (int frame = 0; frame < 120; frame++) {
        MUST(framed, throng_world_advance(framed, frame_time(frame)));
        clock += frame_time(frame);
        throng_world_events(framed, &count);
        seen += count;
        assert_near(throng_world_time(framed) + throng_world_leftover(framed), clock, 1e-6);
        assert_true(throng_world_leftover(framed) >= 0 && throng_world_leftover(framed) < throng_world_get(framed).dt);
    }
    MUST(stepped, throng_world_step(stepped, throng_world_stats(framed).steps));
    assert_int_equal(hash_of(framed), hash_of(stepped));
    throng_world_events(stepped, &count);
    assert_true(count > 0);
    assert_int_equal(seen, count);
    throng_world_destroy(framed);
    throng_world_destroy(stepped);
}

/* Where a host that interpolates as world.h says draws each agent, by id. */
static void place_all(throng_world *world, double back, throng_vec2 *places) {
    throng_crowd_view view;
    MUST(world, throng_world_view(world, &view));
    for (size_t i = 0; i < view.count; i++) {
        throng_motion motion = view.motion[i];
        places[view.tag[i].id - 1] = (throng_vec2){motion.x + motion.vx * back, motion.y + motion.vy * back};
    }
}

static void interpolation_does_not_jump_at_a_step_even_in_a_crush(void **state) {
    (void)state;
    enum { PEOPLE = 150 };
    throng_world *world = new_world((throng_machine){.threads = 1});
    add_obstacle(world, "pillar", new_rect(-1, -1, 1, 1), (throng_vec2){0, 0});
    throng_group_options options = throng_group_defaults();
    options.follow = goal_at(2, 0);
    options.avoid = THRONG_AVOID_NONE;
    fill_area(world, add_group(world, "crush", options), PEOPLE, 1, new_rect(-10, -4, -2, 4));
    throng_vec2 before[PEOPLE] = {0}, after[PEOPLE] = {0};
    for (int step = 0; step < 100; step++) {
        place_all(world, 0, before);
        MUST(world, throng_world_advance(world, throng_world_get(world).dt));
        place_all(world, throng_world_leftover(world) - throng_world_get(world).dt, after);
        for (int i = 0; i < PEOPLE; i++)
            assert_near(hypot(after[i].x - before[i].x, after[i].y - before[i].y), 0, 1e-4);
    }
    throng_world_destroy(world);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(worlds_on_many_threads_run_as_they_do_alone),
        cmocka_unit_test(frames_of_any_length_give_the_same_run_and_each_event_once),
        cmocka_unit_test(interpolation_does_not_jump_at_a_step_even_in_a_crush),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
