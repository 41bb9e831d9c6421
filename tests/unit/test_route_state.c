/* What routing and journeys remember: nothing that a snapshot leaves out may matter, and nothing may pile up. */
#include "tests/unit/route_support.h"

static void set_door(throng_world *world, bool open) {
    throng_object door = throng_object_find(world, "door");
    throng_door_options options = *(const throng_door_options *)throng_object_options(world, door);
    options.open = open;
    SUCCEEDS(world, throng_object_set(world, door, &options));
}

static throng_object put_journey(throng_world *world, throng_object exits) {
    throng_queue_options desk = throng_queue_defaults();
    desk.counters = (throng_point_list){(throng_vec3[]){{3, 18, 0}, {5, 18, 0}}, 2};
    desk.line = (throng_point_list){(throng_vec3[]){{4, 16.5, 0}, {12, 16.5, 0}}, 2};
    desk.service = (throng_duration){.mean = 1.5, .sd = 0.5, .max = NAN};
    throng_branch branches[] = {throng_branch_defaults(), throng_branch_defaults()};
    SUCCEEDS(world, throng_queue_create(world, "desk", &desk, &branches[0].queue));
    branches[1].go = object_goal(put_region(world, "cafe", new_rect(22, 14, 28, 19), false));
    throng_stage_options stages[] = {throng_stage_defaults(), throng_stage_defaults(), throng_stage_defaults()};
    stages[0].choose = (throng_branch_list){branches, 2};
    stages[1].go = object_goal(put_region(world, "hall", new_rect(20, 2, 28, 8), false));
    stages[1].wait = (throng_duration){.mean = NAN, .min = 1, .max = 4};
    stages[2].go = object_goal(exits);
    throng_journey_options options = {{stages, 3}, {.mean = NAN, .max = 3}};
    throng_object journey;
    SUCCEEDS(world, throng_journey_create(world, "visit", &options, &journey));
    return journey;
}

/* Two rooms with a bit of everything in them. */
static throng_world *busy_world(const throng_machine *machine, int people) {
    throng_world *world = new_world(4, machine);
    double depth = people / 40.0;
    throng_shape *shape = new_rect(0, -depth, 40, 20);
    SUCCEEDS(world, throng_world_set_walkable(world, shape));
    throng_shape_release(shape);
    put_obstacle(world, new_rect(18, -depth, 18.3, 4));
    put_obstacle(world, new_rect(18, 5.5, 18.3, 13));
    put_obstacle(world, new_rect(18, 15, 18.3, 20));
    throng_door_options door = {.shape = new_rect(18, 4, 18.3, 5.5), .open = true};
    SUCCEEDS(world, throng_door_create(world, "door", &door, NULL));
    throng_shape_release(door.shape);
    put_region(world, "south", new_rect(39, 0, 40, 1), true);
    put_region(world, "north", new_rect(39, 18, 40, 20), true);
    throng_exits_options options = {.congestion = 1};
    throng_object exits;
    SUCCEEDS(world, throng_exits_create(world, "out", &options, &exits));
    put_group(world, "standers", (throng_goal){0}, 14, 1, new_rect(31, 2, 32.2, 9));
    put_group(world, "leavers", object_goal(exits), people, 1, new_rect(0, -depth, 18, 8));
    put_group(world, "meeters", point_goal((throng_vec2){35, 12}), 6, 1, new_rect(0, 8, 6, 14));
    put_group(world, "loner", point_goal((throng_vec2){2, 12}), 1, 1, new_rect(34, 2, 38, 6));
    put_group(world, "visitors", object_goal(put_journey(world, exits)), 24, 2, new_rect(6, 8, 17, 15));
    return world;
}

static uint64_t hash_of(throng_world *world) {
    uint64_t hash;
    SUCCEEDS(world, throng_world_hash(world, &hash));
    return hash;
}

static void work_door(throng_world *world, int step) {
    if (step % 100 == 50)
        set_door(world, step % 200 != 50);
}

static void test_a_run_that_is_resumed_again_and_again_is_the_same(void **state) {
    (void)state;
    throng_world *straight = busy_world(NULL, 60), *resumed = busy_world(NULL, 60);
    for (int step = 0; step < 900; step++) {
        work_door(straight, step);
        work_door(resumed, step);
        if (step % 3 != 1) {
            throng_world *copy;
            SUCCEEDS(resumed, throng_world_clone(resumed, &copy));
            throng_world_destroy(resumed);
            resumed = copy;
        }
        SUCCEEDS(straight, throng_world_step(straight, 1));
        SUCCEEDS(resumed, throng_world_step(resumed, 1));
        if (hash_of(straight) != hash_of(resumed))
            fail_msg("they part at step %d", step);
    }
    assert_true(throng_world_stats(straight).exited > 60);
    throng_world_destroy(straight);
    throng_world_destroy(resumed);
}

static void test_threads_and_instruction_sets_agree(void **state) {
    (void)state;
    const throng_machine machines[] = {{.threads = 1}, {.threads = 3}, {.threads = 2, .isa = THRONG_ISA_PORTABLE}};
    uint64_t hashes[3];
    for (int i = 0; i < 3; i++) {
        throng_world *world = busy_world(&machines[i], 0);
        put_obstacle(world, new_rect(50, 50, 51, 51));
        SUCCEEDS(world, throng_world_set_walkable(world, NULL));
        put_group(world, "many", object_goal(throng_object_find(world, "out")), 1500, 1, new_rect(-40, -10, 0, 30));
        put_group(world, "more", point_goal((throng_vec2){25, 10}), 1500, 1, new_rect(-80, -10, -40, 30));
        for (int step = 0; step < 70; step++) {
            work_door(world, step);
            SUCCEEDS(world, throng_world_step(world, 1));
        }
        hashes[i] = hash_of(world);
        throng_world_destroy(world);
    }
    assert_int_equal(hashes[0], hashes[1]);
    assert_int_equal(hashes[0], hashes[2]);
}

typedef struct budget {
    long until_failure; /* Negative: never. */
    long blocks;
} budget;

static void *rationed(void *context, void *block, size_t size) {
    budget *it = context;
    if (size == 0) {
        it->blocks -= block != NULL;
        free(block);
        return NULL;
    }
    if (it->until_failure-- == 0)
        return NULL;
    it->blocks += !block;
    return realloc(block, size);
}

static throng_status step_and_ask(throng_world *world) {
    throng_path path;
    throng_vec2 from = {2, 2};
    double distance;
    throng_goal out = object_goal(throng_object_find(world, "out"));
    throng_status status = throng_world_step(world, 6);
    status = status ? status : throng_world_path(world, from, out, &(throng_path_options){0.7, .grid = NAN}, &path);
    status = status ? status
                    : throng_world_path(world, from, point_goal((throng_vec2){38, 3}),
                                        &(throng_path_options){0.2, .grid = 1}, &path);
    return status ? status : throng_world_distances(world, &from, 1, out, 0.3, &distance);
}

static void test_running_out_of_memory_anywhere_is_survived(void **state) {
    (void)state;
    budget ration = {-1, 0};
    throng_world *original = busy_world(&(throng_machine){.threads = 1, .allocator = {rationed, &ration}}, 20);
    SUCCEEDS(original, throng_world_step(original, 60));
    set_door(original, false);
    long failures = 0;
    for (bool failed = true; failed; failures++) {
        throng_world *world;
        SUCCEEDS(original, throng_world_clone(original, &world));
        ration.until_failure = failures;
        throng_status status = step_and_ask(world);
        failed = ration.until_failure < 0;
        ration.until_failure = -1;
        assert_int_equal(status, failed ? THRONG_NO_MEMORY : THRONG_OK);
        SUCCEEDS(world, step_and_ask(world));
        throng_world_destroy(world);
    }
    throng_world_destroy(original);
    assert_true(failures > 100);
    assert_int_equal(ration.blocks, 0);
}

static void test_an_hour_of_turnover_takes_no_more_memory(void **state) {
    (void)state;
    throng_world *world = busy_world(NULL, 0);
    throng_source_options source = throng_source_defaults();
    source.group = throng_object_find(world, "visitors");
    source.area = new_rect(0, 0, 4, 4);
    source.rate = 0.4;
    source.party = 2;
    SUCCEEDS(world, throng_source_create(world, "source", &source, NULL));
    throng_shape_release(source.area);
    uint64_t bytes[2] = {0}, alive = 0;
    for (int minute = 0; minute < 60; minute++) {
        set_door(world, minute % 2);
        SUCCEEDS(world, throng_world_advance(world, 60));
        throng_stats stats = throng_world_stats(world);
        bytes[minute >= 15] = stats.bytes > bytes[minute >= 15] ? stats.bytes : bytes[minute >= 15];
        alive = stats.alive > alive ? stats.alive : alive;
        assert_int_equal(stats.stuck, 0);
    }
    assert_true(throng_world_stats(world).exited > 1350 && alive < 90);
    assert_true(bytes[1] < bytes[0] + bytes[0] / 10);
    throng_world_destroy(world);
}

/* Blocks of 20 m on a square kilometre, each a room with a door of 0.8 m. */
static void test_a_square_kilometre_with_fifty_goals_fits_its_budget(void **state) {
    (void)state;
    throng_world *world = new_world(1, NULL);
    throng_shape *shape = new_rect(0, 0, 1000, 1000);
    SUCCEEDS(world, throng_world_set_walkable(world, shape));
    throng_shape_release(shape);
    for (int block = 0; block < 1600; block++) {
        int column = block % 40, row = block / 40;
        double x = 25.0 * column + 2.5, y = 25.0 * row + 2.5;
        throng_vec2 walls[] = {{x + 9, y}, {x, y}, {x, y + 20}, {x + 20, y + 20}, {x + 20, y}, {x + 9.8, y}};
        assert_int_equal(throng_shape_wall(walls, 6, &shape, NULL), THRONG_OK);
        put_obstacle(world, shape);
    }
    for (int goal = 0; goal < 50; goal++) {
        char name[16];
        snprintf(name, sizeof name, "goal %d", goal);
        int column = goal * 7 % 40, row = goal * 4 / 5;
        double x = 25.0 * column + 10, y = 25.0 * row + 10, distance;
        throng_goal to = object_goal(put_region(world, name, new_rect(x, y, x + 2, y + 2), true));
        SUCCEEDS(world, throng_world_distances(world, &(throng_vec2){515, 515}, 1, to, 0.2, &distance));
        assert_true(distance < fabs(x - 515) + fabs(y - 515) + 100);
    }
    assert_true(throng_world_stats(world).bytes < 100e6);
    throng_world_destroy(world);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_run_that_is_resumed_again_and_again_is_the_same),
        cmocka_unit_test(test_threads_and_instruction_sets_agree),
        cmocka_unit_test(test_running_out_of_memory_anywhere_is_survived),
        cmocka_unit_test(test_an_hour_of_turnover_takes_no_more_memory),
        cmocka_unit_test(test_a_square_kilometre_with_fifty_goals_fits_its_budget),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
