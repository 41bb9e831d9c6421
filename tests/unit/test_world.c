/* The C API's promises: one run on every machine, snapshots, failures that change nothing, and steady memory. */
#include "tests/unit/worlds.h"

#include "runtime/base/numbers.h"

#include <xxhash.h>

static uint64_t medley_hash(throng_machine machine, int each, uint64_t steps) {
    throng_world *world = new_world(machine);
    add_medley(world, each);
    MUST(world, throng_world_step(world, steps / 2));
    stir_medley(world);
    MUST(world, throng_world_step(world, steps / 2));
    uint64_t hash = hash_of(world);
    throng_world_destroy(world);
    return hash;
}

/* The large crowd is the one that threads share out. */
static void one_hash_on_every_thread_count_and_instruction_set(void **unused) {
    (void)unused;
    uint64_t small = medley_hash((throng_machine){.threads = 1}, 30, 200);
    uint64_t large = medley_hash((throng_machine){.threads = 1}, 800, 4);
    assert_true(small != large);
    const int threads[] = {1, 2, 7};
    for (throng_isa isa = THRONG_ISA_PORTABLE; throng_isa_name(isa); isa++) {
        if (!throng_isa_available(isa)) {
            print_message("this processor lacks %s\n", throng_isa_name(isa));
            continue;
        }
        assert_int_equal(medley_hash((throng_machine){.threads = 2, .isa = isa}, 30, 200), small);
        for (size_t i = 0; i < 3; i++)
            assert_int_equal(medley_hash((throng_machine){.threads = threads[i], .isa = isa}, 800, 4), large);
    }
}

static void a_clone_carries_on_alike_and_readers_change_nothing(void **unused) {
    (void)unused;
    throng_world *world = new_world((throng_machine){0});
    add_medley(world, 30);
    for (int step = 0; step < 120; step++) {
        if (step == 57)
            stir_medley(world);
        throng_world *copy;
        throng_crowd_view view;
        MUST(world, throng_world_step(world, 1));
        MUST(world, throng_world_clone(world, &copy));
        throng_world_destroy(world);
        world = copy;
        MUST(world, throng_world_view(world, &view));
    }
    throng_world *plain = new_world((throng_machine){0});
    add_medley(plain, 30);
    MUST(plain, throng_world_step(plain, 57));
    stir_medley(plain);
    MUST(plain, throng_world_step(plain, 63));
    assert_int_equal(hash_of(world), hash_of(plain));
    assert_true(throng_world_stats(plain).exited > 0);
    throng_world_destroy(world);
    throng_world_destroy(plain);
}

/* A snapshot holds more than the hash does, so equal snapshots are the stronger claim. */
#define assert_refused(world, status, call)                                                                            \
    do {                                                                                                               \
        throng_bytes before = snapshot_of(world);                                                                      \
        assert_int_equal(call, status);                                                                                \
        assert_true(strlen(throng_world_error(world)) > 0 && !strchr(throng_world_error(world), '\n'));                \
        throng_bytes after = snapshot_of(world);                                                                       \
        assert_int_equal(before.size, after.size);                                                                     \
        assert_memory_equal(before.data, after.data, before.size);                                                     \
        throng_bytes_free(&before);                                                                                    \
        throng_bytes_free(&after);                                                                                     \
    } while (0)

static void a_failed_call_changes_nothing(void **unused) {
    (void)unused;
    throng_world *world = new_world((throng_machine){0});
    throng_shape *huge = new_rect(0, 0, 1e6, 1e6), *everything = new_rect(-99, -99, 99, 99),
                 *small = new_rect(0, 0, 2, 2);
    assert_refused(world, THRONG_FULL, throng_world_set_walkable(world, huge));
    add_medley(world, 10);
    MUST(world, throng_world_step(world, 5));
    throng_object group = throng_object_find(world, "a"), swirl = throng_object_find(world, "swirl");

    throng_group_options options = throng_group_defaults();
    assert_refused(world, THRONG_INVALID, throng_group_create(world, "swirl", &options, NULL));
    options.radius = NAN;
    assert_refused(world, THRONG_INVALID, throng_group_create(world, "new", &options, NULL));
    options.radius = 0.4;
    options.follow = goal_at(500, 0);
    assert_refused(world, THRONG_UNREACHABLE, throng_object_set(world, group, &options));
    options.follow = goal_of(group);
    assert_refused(world, THRONG_INVALID, throng_object_set(world, group, &options));

    throng_spawn_options spawn = throng_spawn_defaults();
    spawn.count = 100;
    spawn.area = small;
    assert_refused(world, THRONG_FULL, throng_group_spawn(world, group, &spawn, NULL));
    spawn = throng_spawn_defaults();
    spawn.at = (throng_point_list){(const throng_vec3[]){{0, 0, 0}, {2.01, 0, 0}}, 2};
    assert_refused(world, THRONG_INVALID, throng_group_spawn(world, group, &spawn, NULL));
    assert_refused(world, THRONG_INVALID, throng_group_spawn(world, swirl, &spawn, NULL));
    assert_refused(world, THRONG_FULL,
                   throng_obstacle_create(world, "lid", &(throng_obstacle_options){.shape = everything}, NULL));

    throng_anchor twin = ((const throng_field_options *)throng_object_options(world, swirl))->anchors.items[3];
    assert_refused(world, THRONG_INVALID, throng_field_add_anchor(world, swirl, &twin, NULL));
    assert_refused(world, THRONG_STALE, throng_field_remove_anchor(world, swirl, 99));
    assert_refused(world, THRONG_STALE, throng_agent_remove(world, (throng_agent){0, 9999}));
    assert_refused(world, THRONG_INVALID, throng_world_advance(world, NAN));
    throng_shape_release(huge);
    throng_shape_release(everything);
    throng_shape_release(small);
    throng_world_destroy(world);
}

/* Somebody who changes a snapshot can mend its checksum too. Such a file is refused, or loads as a world that runs. */
static void a_forged_snapshot_does_no_harm(void **unused) {
    (void)unused;
    throng_world *world = new_world((throng_machine){0});
    add_medley(world, 2);
    MUST(world, throng_world_step(world, 3));
    throng_bytes snapshot = snapshot_of(world);
    throng_world_destroy(world);
    int refused = 0, trials = 1500;
    random_stream random = random_for(1, "forgery", 0, 0);
    for (int trial = 0; trial < trials; trial++) {
        size_t at = random_bits(&random) % (snapshot.size - 8);
        char flip = (char)(1 << random_bits(&random) % 8);
        snapshot.data[at] ^= flip;
        uint64_t checksum = XXH3_64bits(snapshot.data, snapshot.size - 8);
        memcpy(snapshot.data + snapshot.size - 8, &checksum, 8);
        throng_status status = throng_snapshot_load(snapshot.data, snapshot.size, NULL, &world, NULL, NULL);
        assert_true(status == THRONG_OK || status == THRONG_FORMAT);
        if (status == THRONG_OK && throng_world_get(world).dt < 1)
            throng_world_step(world, 1);
        refused += status != THRONG_OK;
        throng_world_destroy(world);
        snapshot.data[at] ^= flip;
    }
    assert_in_range(refused, trials / 4, trials - 100);
    throng_bytes_free(&snapshot);
}

static void neighbours_are_the_nearest_in_view(void **unused) {
    (void)unused;
    enum { PEOPLE = 300, NOTICED = 8 };
    throng_world *world = new_world((throng_machine){0});
    fill_area(world, add_group(world, "people", throng_group_defaults()), PEOPLE, 1, new_rect(0, 0, 18, 18));
    throng_agent_state all[PEOPLE];
    for (uint32_t i = 0; i < PEOPLE; i++)
        all[i] = state_of(world, (throng_agent){i, i + 1});
    for (uint32_t i = 0; i < PEOPLE; i++) {
        throng_agent_list found;
        MUST(world, throng_agent_neighbours(world, (throng_agent){i, i + 1}, &found));
        double furthest = found.count < NOTICED ? 4 : 0;
        for (size_t k = 0; k < found.count; k++)
            furthest = fmax(
                furthest, vec2_distance(vec3_flat(all[found.items[k].slot].options.at), vec3_flat(all[i].options.at)));
        size_t surely = 0, perhaps = 0;
        for (uint32_t j = 0; j < PEOPLE; j++) {
            throng_vec2 offset = vec2_sub(vec3_flat(all[j].options.at), vec3_flat(all[i].options.at));
            bool noticed = j != i && (vec2_dot(offset, all[i].heading) >= 0 || vec2_length(offset) < 0.6);
            surely += noticed && vec2_length(offset) < furthest - 1e-3;
            perhaps += noticed && vec2_length(offset) < furthest + 1e-3;
        }
        assert_in_range(found.count, surely, perhaps);
    }
    throng_world_destroy(world);
}

/* A far outlier makes cells share numbers and wrap round, and a crowd of under 65 is not sorted at all. Neither may
 * change whom anybody meets. */
static void the_grid_hides_nobody(void **unused) {
    (void)unused;
    throng_world *worlds[2];
    for (int far = 0; far < 2; far++) {
        throng_world *world = worlds[far] = new_world((throng_machine){0});
        throng_group_options options = throng_group_defaults();
        options.follow = goal_at(0, 0);
        throng_object group = add_group(world, "people", options);
        fill_area(world, group, 60, 1, new_rect(-9, -3, 9, 3));
        fill_area(world, group, far ? 100 : 0, 1, new_rect(1000, -40000, 50000, 40000));
        MUST(world, throng_world_step(world, 10));
    }
    for (uint32_t i = 0; i < 60; i++)
        assert_near(vec2_distance(vec3_flat(state_of(worlds[0], (throng_agent){i, i + 1}).options.at),
                                  vec3_flat(state_of(worlds[1], (throng_agent){i, i + 1}).options.at)),
                    0, 1e-4);
    throng_world_destroy(worlds[0]);
    throng_world_destroy(worlds[1]);
}

static void an_hour_of_turnover_takes_no_more_memory(void **unused) {
    (void)unused;
    throng_world *world = new_world((throng_machine){0});
    throng_group_options options = throng_group_defaults();
    options.follow = goal_of(add_region(world, "exit", new_rect(10, -4, 11, 4), true));
    throng_source_options source = throng_source_defaults();
    source.group = add_group(world, "people", options);
    source.area = new_rect(0, -4, 2, 4);
    source.rate = 4;
    MUST(world, throng_source_create(world, "door", &source, NULL));
    MUST(world, throng_gate_create(world, "line", &(throng_gate_options){{5, -9}, {5, 9}}, NULL));
    throng_shape_release(source.area);
    uint64_t early = 0;
    for (int second = 1; second <= 3600; second++) {
        MUST(world, throng_world_advance(world, 1));
        early = second == 600 ? throng_world_stats(world).bytes : early;
    }
    throng_stats stats = throng_world_stats(world);
    assert_int_equal(stats.spawned + stats.waiting, 4 * 3600);
    assert_true(stats.alive < 60 && stats.bytes < early + early / 10);
    throng_world_destroy(world);
}

/* Many questions in a row are answered from a tree, which must notice all that happens between them. */
static void near_agrees_with_a_scan_however_often_it_is_asked(void **unused) {
    (void)unused;
    throng_world *world = new_world((throng_machine){0});
    add_medley(world, 30);
    random_stream random = random_for(1, "near", 0, 0);
    for (uint32_t query = 0; query < 1000; query++) {
        throng_vec3 at = {30 * random_uniform(&random) - 15, 30 * random_uniform(&random) - 15, 0};
        throng_agent_options options = throng_agent_defaults();
        throng_agent some = {query / 5, query / 5 + 1};
        options.at = at;
        if (query % 200 == 0)
            MUST(world, throng_world_step(world, 3));
        else if (query % 50 == 0)
            (void)(query % 100 ? throng_agent_set(world, some, &options)
                               : throng_agent_add(world, throng_object_find(world, "a"), &options, NULL));
        else if (query % 10 == 0)
            throng_agent_remove(world, some);
        throng_crowd_view view;
        MUST(world, throng_world_view(world, &view));
        throng_vec2 centre = vec2_sub(vec3_flat(at), throng_world_origin(world));
        uint64_t expected = 0, found = 0;
        for (size_t i = 0; i < view.count; i++)
            if (vec3_length((throng_vec3){view.motion[i].x - centre.x, view.motion[i].y - centre.y, view.air[i].z}) <=
                4)
                expected += mix_bits(view.tag[i].id, 0);
        throng_agent_list near;
        MUST(world, throng_world_near(world, at, 4, &near));
        for (size_t i = 0; i < near.count; i++)
            found += mix_bits(near.items[i].id, 0);
        assert_int_equal(found, expected);
    }
    throng_world_destroy(world);
}

/* With many regions, a move is tried only against those that a tree finds near it. */
static void each_of_many_regions_counts_who_is_in_it(void **unused) {
    (void)unused;
    enum { SIDE = 12 };
    throng_world *world = new_world((throng_machine){0});
    int64_t inside[SIDE * SIDE + 1] = {0};
    for (int i = 0; i < SIDE * SIDE; i++) {
        char name[8];
        int x = i % SIDE * 2, y = i / SIDE * 2;
        (void)snprintf(name, sizeof name, "%d", i);
        add_region(world, name, new_rect(x, y, x + 0.1 + i % 7, y + 2), false);
    }
    throng_group_options options = throng_group_defaults();
    options.follow = goal_at(40, 30);
    fill_area(world, add_group(world, "people", options), 150, 1, new_rect(0, 0, 20, 20));
    for (int step = 0; step < 60; step++) {
        size_t count;
        MUST(world, throng_world_step(world, 1));
        for (const throng_event *event = throng_world_events(world, &count); count-- > 0; event++)
            inside[event->object.index] += (event->type == THRONG_EVENT_ENTER) - (event->type == THRONG_EVENT_LEAVE);
    }
    for (uint32_t index = 1; index <= SIDE * SIDE; index++) {
        throng_region_counts counts;
        MUST(world, throng_region_count(world, (throng_object){index, 1}, &counts));
        assert_int_equal(counts.inside, inside[index]);
    }
    throng_world_destroy(world);
}

static void a_removed_region_leaves_a_choice_of_exits(void **unused) {
    (void)unused;
    throng_world *world = new_world((throng_machine){0});
    throng_object regions[] = {add_region(world, "near", new_rect(8, -1, 9, 5), true),
                               add_region(world, "far", new_rect(-12, -1, -11, 5), true)};
    throng_object choice, journey;
    MUST(world, throng_exits_create(world, "choice", &(throng_exits_options){{regions, 2}, 0}, &choice));
    throng_stage_options stage = throng_stage_defaults();
    throng_journey_options plan = throng_journey_defaults();
    stage.go = goal_of(choice);
    plan.stages = (throng_stage_list){&stage, 1};
    MUST(world, throng_journey_create(world, "journey", &plan, &journey));
    for (int travelling = 0; travelling < 2; travelling++) {
        throng_group_options options = throng_group_defaults();
        options.follow = goal_of(travelling ? journey : choice);
        fill_area(world, add_group(world, travelling ? "a" : "b", options), 4, 1, new_rect(0, 0, 4, 4));
    }
    MUST(world, throng_world_step(world, 10));
    MUST(world, throng_object_remove(world, regions[0]));
    throng_object_list left = ((const throng_exits_options *)throng_object_options(world, choice))->regions;
    assert_true(left.count == 1 && left.items[0].index == regions[1].index);
    assert_refused(world, THRONG_INVALID, throng_object_remove(world, regions[1]));
    MUST(world, throng_world_advance(world, 30));
    assert_int_equal(throng_world_stats(world).exited, 8);
    throng_world_destroy(world);
}

static void the_host_may_advance_by_any_time(void **unused) {
    (void)unused;
    throng_world *world = new_world((throng_machine){0});
    for (int frame = 0; frame < 600; frame++)
        MUST(world, throng_world_advance(world, 1.0 / 60));
    MUST(world, throng_world_advance(world, 5));
    assert_int_equal(throng_world_stats(world).steps, 150);
    assert_true(throng_world_time(world) == 15);
    throng_world_destroy(world);
}

static void repeatable_arithmetic_agrees_with_the_c_library(void **unused) {
    (void)unused;
    for (int i = -3000; i <= 3000; i++) {
        double x = i / 97.0;
        assert_near(repeatable_exp(x) / exp(x), 1, 1e-14);
        assert_near(repeatable_log(exp(x)), x, 1e-14);
        assert_near(vec2_distance(repeatable_direction(x), (throng_vec2){cos(2 * M_PI * x), sin(2 * M_PI * x)}), 0,
                    1e-13);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_hash_on_every_thread_count_and_instruction_set),
        cmocka_unit_test(a_clone_carries_on_alike_and_readers_change_nothing),
        cmocka_unit_test(a_failed_call_changes_nothing),
        cmocka_unit_test(a_forged_snapshot_does_no_harm),
        cmocka_unit_test(neighbours_are_the_nearest_in_view),
        cmocka_unit_test(the_grid_hides_nobody),
        cmocka_unit_test(an_hour_of_turnover_takes_no_more_memory),
        cmocka_unit_test(near_agrees_with_a_scan_however_often_it_is_asked),
        cmocka_unit_test(each_of_many_regions_counts_who_is_in_it),
        cmocka_unit_test(a_removed_region_leaves_a_choice_of_exits),
        cmocka_unit_test(the_host_may_advance_by_any_time),
        cmocka_unit_test(repeatable_arithmetic_agrees_with_the_c_library),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
