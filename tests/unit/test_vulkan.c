/* The Vulkan engine against the CPU's, on whatever device there is, with validation on. Any complaint fails the test.
 */
#include "tests/unit/worlds.h"

static throng_gpu *gpu;
static int complaints;

static void complain(const char *message) {
    print_error("%s\n", message);
    complaints++;
}

/* Drivers and layers keep memory until the process ends. */
const char *__asan_default_options(void);
const char *__asan_default_options(void) {
    return "detect_leaks=0";
}

static int open_device(void **unused) {
    (void)unused;
    throng_error error;
    if (throng_gpu_open(&(throng_gpu_options){.report = complain}, &gpu, &error) != THRONG_OK)
        print_error("%s\n", error.message);
    return gpu ? 0 : 1;
}

static int count_complaints(void **unused) {
    (void)unused;
    return complaints;
}

static throng_machine vulkan(void) {
    return (throng_machine){.backend = THRONG_BACKEND_VULKAN, .gpu = gpu};
}

static throng_world *copy_to(throng_world *world, throng_machine machine) {
    throng_bytes snapshot;
    throng_world *copy;
    MUST(world, throng_snapshot_save(world, NULL, 0, &snapshot));
    assert_int_equal(throng_snapshot_load(snapshot.data, snapshot.size, &machine, &copy, NULL, NULL), THRONG_OK);
    throng_bytes_free(&snapshot);
    return copy;
}

static double apart(throng_vec3 a, throng_vec3 b) {
    return sqrt(pow(a.x - b.x, 2) + pow(a.y - b.y, 2) + pow(a.z - b.z, 2));
}

/* The wish is what the field kernels give: flat, timed, 3D, blending and autonomous. */
static void each_step_agrees_with_the_cpu(void **unused) {
    (void)unused;
    throng_world *world = new_world((throng_machine){.backend = THRONG_BACKEND_CPU});
    add_medley(world, 400);
    size_t compared = 0, off = 0;
    double worst_wish = 0;
    for (int round = 0; round < 8; round++) {
        if (round == 3)
            stir_medley(world);
        throng_world *device = copy_to(world, vulkan());
        MUST(world, throng_world_step(world, 1));
        MUST(device, throng_world_step(device, 1));
        throng_agent_list agents;
        MUST(world, throng_world_agents(world, (throng_object){0}, &agents));
        assert_int_equal(throng_world_stats(device).alive, agents.count);
        for (size_t i = 0; i < agents.count; i++) {
            throng_agent_state ours = state_of(world, agents.items[i]), theirs = state_of(device, agents.items[i]);
            worst_wish = fmax(worst_wish, apart(ours.wish, theirs.wish));
            off += !(apart(ours.options.at, theirs.options.at) <= 1e-3);
        }
        compared += agents.count;
        throng_world_destroy(device);
        MUST(world, throng_world_step(world, round == 2 ? 1 : 6 * (uint64_t)round));
    }
    print_message("wishes differ by at most %.2g m/s; %zu of %zu positions by over 1 mm\n", worst_wish, off, compared);
    assert_true(worst_wish <= 1e-3 && off * 1000 <= compared);
    throng_world_destroy(world);
}

static uint64_t busy_run(bool interrupted) {
    throng_world *world = new_world(vulkan());
    add_medley(world, 40);
    for (int round = 0; round < 4; round++) {
        MUST(world, throng_world_step(world, 10));
        throng_agent_list agents;
        MUST(world, throng_world_agents(world, (throng_object){0}, &agents));
        MUST(world, throng_agent_remove(world, agents.items[0]));
        fill_area(world, throng_object_find(world, "b"), 30, 1, new_rect(5, -9, 16, 9));
        MUST(world, throng_world_step(world, 5));
        if (interrupted) {
            throng_crowd_buffers buffers;
            MUST(world, throng_world_buffers(world, &buffers));
            throng_world *copy = copy_to(world, vulkan());
            throng_world_destroy(world);
            world = copy;
        }
    }
    assert_true(throng_world_stats(world).exited > 10);
    uint64_t hash = hash_of(world);
    throng_world_destroy(world);
    return hash;
}

static void runs_repeat_through_spawning_removal_and_snapshots(void **unused) {
    (void)unused;
    uint64_t hash = busy_run(false);
    assert_int_equal(busy_run(false), hash);
    assert_int_equal(busy_run(true), hash);
}

/* A crowd in a field between walls, which five ghosts leave by an exit. Nobody reads it. */
static throng_gpu_stats traffic_of_ten_steps(int people) {
    throng_world *world = new_world(vulkan());
    throng_group_options options = throng_group_defaults();
    options.follow = goal_of(add_swirl(world, "swirl", 0, 0));
    add_obstacle(world, "wall", new_rect(-5, -1, 5, -0.5), (throng_vec2){0, 0});
    fill_area(world, add_group(world, "people", options), people, 1, new_rect(0, 0, sqrt(people), sqrt(people)));
    add_region(world, "exit", new_rect(-19, -21, -10, -10), true);
    throng_agent_options leaver = throng_agent_defaults();
    options.solid = false;
    throng_object ghosts = add_group(world, "ghosts", options);
    for (int i = 0; i < 5; i++) {
        leaver.at = (throng_vec3){-19.5 - 0.1 * i, -15, 0};
        add_agent(world, ghosts, leaver);
    }
    MUST(world, throng_world_step(world, 2)); /* The crowd and the scene go up, and the buffers find their sizes. */
    throng_gpu_stats before = throng_world_gpu_stats(world);
    MUST(world, throng_world_step(world, 10));
    throng_gpu_stats after = throng_world_gpu_stats(world);
    assert_int_equal(throng_world_stats(world).exited, 5);
    throng_agent_list left;
    MUST(world, throng_world_agents(world, ghosts, &left));
    assert_int_equal(left.count, 0);
    throng_world_destroy(world);
    return (throng_gpu_stats){.uploaded = after.uploaded - before.uploaded,
                              .downloaded = after.downloaded - before.downloaded,
                              .submissions = after.submissions - before.submissions};
}

static void without_a_reader_traffic_does_not_grow_with_the_crowd(void **unused) {
    (void)unused;
    throng_gpu_stats small = traffic_of_ten_steps(100), large = traffic_of_ten_steps(10000);
    print_message("in ten steps: %d bytes up, %d down\n", (int)large.uploaded, (int)large.downloaded);
    assert_int_equal(large.uploaded, small.uploaded);
    assert_int_equal(large.downloaded, small.downloaded);
    assert_int_equal(large.submissions, 10);
    assert_true(large.uploaded + large.downloaded < 2000);
}

/* Beside a crowd in a field, on a large floor, a door swings and a cart stops or starts in every step. Some regions
 * change speeds, bar the crowd and have a capacity. */
static void changes_to_the_ground_take_no_further_submission(void **unused) {
    (void)unused;
    enum { PEOPLE = 10000, STEPS = 10 };
    throng_world *world = new_world(vulkan());
    throng_shape *floor = new_rect(-100, -100, 100, 100);
    MUST(world, throng_world_set_walkable(world, floor));
    throng_shape_release(floor);
    throng_group_options people = throng_group_defaults();
    people.follow = goal_of(add_swirl(world, "swirl", 0, 0));
    throng_object group = add_group(world, "people", people), door, region;
    fill_area(world, group, PEOPLE, 1, new_rect(0, 0, 90, 90));
    throng_door_options swinging = {.shape = new_rect(-30, -30, -26, -29.7), .open = true};
    MUST(world, throng_door_create(world, "door", &swinging, &door));
    add_obstacle(world, "cart", new_rect(-50, -50, -46, -48), (throng_vec2){2, 0});
    throng_region_options place = throng_region_defaults();
    place.shape = new_rect(10, 10, 15, 15);
    place.speed_factor = 0.5;
    place.capacity = 5;
    MUST(world, throng_region_create(world, "place", &place, &region));
    throng_object cart = throng_object_find(world, "cart");
    throng_gpu_stats before = {0};
    for (int step = -4; step < STEPS; step++) {
        before = step == 0 ? throng_world_gpu_stats(world) : before;
        swinging.open = !swinging.open;
        MUST(world, throng_object_set(world, door, &swinging));
        throng_obstacle_options rolling = *(const throng_obstacle_options *)throng_object_options(world, cart);
        rolling.velocity.x = 2 - rolling.velocity.x;
        MUST(world, throng_object_set(world, cart, &rolling));
        place.cost++;
        place.barred = (throng_object_list){&group, step < 0 || step > 4};
        MUST(world, throng_object_set(world, region, &place));
        MUST(world, throng_world_step(world, 1));
    }
    throng_gpu_stats after = throng_world_gpu_stats(world);
    uint64_t bytes = after.uploaded + after.downloaded - before.uploaded - before.downloaded;
    print_message("%.2f bytes an agent-step\n", (double)bytes / PEOPLE / STEPS);
    assert_int_equal(after.submissions - before.submissions, STEPS);
    assert_true(bytes < 4 * (uint64_t)PEOPLE * STEPS);
    throng_shape_release(swinging.shape);
    throng_shape_release(place.shape);
    throng_world_destroy(world);
}

/* A crowd far away in a field, and three sources that feed a journey: to a point, through a queue, and out. */
static throng_world *new_station(int bystanders, bool travelling) {
    throng_world *world = new_world(vulkan());
    throng_group_options options = throng_group_defaults();
    options.avoid = THRONG_AVOID_NONE;
    options.follow = goal_of(add_swirl(world, "swirl", 0, 0));
    fill_area(world, add_group(world, "bystanders", options), bystanders, 1, new_rect(100, 100, 300, 300));
    throng_queue_options till = throng_queue_defaults();
    till.counters = (throng_point_list){&(throng_vec3){8, 0, 0}, 1};
    till.line = (throng_point_list){&(throng_vec3){7, 0, 0}, 1};
    till.service = throng_duration_fixed(0.3);
    throng_stage_options stages[] = {throng_stage_defaults(), throng_stage_defaults(), throng_stage_defaults()};
    stages[0].go = goal_at(3, 2);
    stages[0].within = 1.5;
    stages[0].wait = throng_duration_fixed(0.5);
    MUST(world, throng_queue_create(world, "till", &till, &stages[1].queue));
    stages[2].go = goal_of(add_region(world, "exit", new_rect(9, -2, 11, 2), true));
    throng_journey_options trip = throng_journey_defaults();
    trip.stages = (throng_stage_list){stages, 3};
    if (travelling)
        MUST(world, throng_journey_create(world, "trip", &trip, &options.follow.object));
    throng_source_options source = throng_source_defaults();
    source.group = add_group(world, "comers", options);
    for (int i = 0; i < 3; i++) {
        source.area = new_rect(0, 2 * i, 1.5, 2 * i + 1.5);
        source.party = i + 1;
        source.rate = 2;
        MUST(world, throng_source_create(world, (char[]){(char)('a' + i), 0}, &source, NULL));
        throng_shape_release(source.area);
    }
    return world;
}

static throng_gpu_stats traffic_of_sources(int bystanders) {
    throng_world *world = new_station(bystanders, false);
    MUST(world, throng_world_step(world, 40)); /* The planes grow by an eighth, for which they all cross. */
    throng_gpu_stats before = throng_world_gpu_stats(world);
    uint64_t spawned = throng_world_stats(world).spawned;
    MUST(world, throng_world_step(world, 30));
    throng_gpu_stats after = throng_world_gpu_stats(world);
    assert_true(throng_world_stats(world).spawned >= spawned + 12);
    throng_world_destroy(world);
    return (throng_gpu_stats){.uploaded = after.uploaded - before.uploaded,
                              .downloaded = after.downloaded - before.downloaded};
}

static void sources_move_only_their_newcomers_and_those_nearby(void **unused) {
    (void)unused;
    throng_gpu_stats traffic = traffic_of_sources(20000);
    print_message("in 30 steps: %d bytes up, %d down\n", (int)traffic.uploaded, (int)traffic.downloaded);
    assert_true(traffic.uploaded + traffic.downloaded < 20000); /* One plane is sixteen times that. */
}

/* With `whole`, the host has every plane between steps, and so nothing is gathered. */
static uint64_t station_run(bool whole) {
    throng_world *world = new_station(600, true);
    throng_agent_list near;
    for (int step = 0; step < 150; step++) {
        MUST(world, throng_world_step(world, 1));
        if (whole) {
            throng_world *copy = copy_to(world, vulkan());
            throng_world_destroy(world);
            world = copy;
        }
        if (step % 7 == 0) {
            MUST(world, throng_world_near(world, (throng_vec3){3, 2, 0}, 3, &near));
            throng_agent agent =
                near.count > 0 ? near.items[near.count / 2] : (throng_agent){(uint32_t)step, (uint32_t)step + 1};
            throng_agent_options options = state_of(world, agent).options;
            options.at.y += 0.3;
            MUST(world, step % 21 == 14 ? throng_agent_remove(world, agent) : throng_agent_set(world, agent, &options));
        }
        if (step % 14 == 0)
            hash_of(world); /* Some planes come back, over rows that have been patched. */
        if (step % 28 == 7)
            MUST(world, throng_world_buffers(world, &(throng_crowd_buffers){0}));
    }
    assert_true(throng_world_stats(world).exited > 3);
    uint64_t hash = hash_of(world);
    throng_world_destroy(world);
    return hash;
}

static void single_rows_give_the_run_that_whole_planes_give(void **unused) {
    (void)unused;
    assert_int_equal(station_run(false), station_run(true));
}

/* More events than the report holds at first. */
static void a_flood_of_events_comes_back_whole(void **unused) {
    (void)unused;
    throng_world *world = new_world(vulkan());
    throng_group_options options = throng_group_defaults();
    options.solid = false;
    add_region(world, "exit", new_rect(0, 0, 100, 100), true);
    fill_area(world, add_group(world, "ghosts", options), 9000, 1, new_rect(1, 1, 99, 99));
    MUST(world, throng_world_step(world, 2));
    size_t count;
    const throng_event *events = throng_world_events(world, &count);
    assert_int_equal(count, 2 * 9000);
    for (size_t i = 0; i < count; i++)
        assert_int_equal(events[i].agent.id, i / 2 + 1);
    assert_int_equal(throng_world_stats(world).alive, 0);
    throng_world_destroy(world);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(each_step_agrees_with_the_cpu, count_complaints),
        cmocka_unit_test_teardown(runs_repeat_through_spawning_removal_and_snapshots, count_complaints),
        cmocka_unit_test_teardown(changes_to_the_ground_take_no_further_submission, count_complaints),
        cmocka_unit_test_teardown(without_a_reader_traffic_does_not_grow_with_the_crowd, count_complaints),
        cmocka_unit_test_teardown(sources_move_only_their_newcomers_and_those_nearby, count_complaints),
        cmocka_unit_test_teardown(single_rows_give_the_run_that_whole_planes_give, count_complaints),
        cmocka_unit_test_teardown(a_flood_of_events_comes_back_whole, count_complaints),
    };
    int failures = cmocka_run_group_tests(tests, open_device, NULL);
    throng_gpu_release(gpu);
    return failures + complaints;
}
