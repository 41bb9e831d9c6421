/* What journeys cost, counted in travellers who are looked at. */
#include "tests/unit/worlds.h"

#include "runtime/journey/traveller.h"

static void those_who_walk_wait_or_stand_in_line_are_left_alone(void **unused) {
    (void)unused;
    throng_world *world = new_world((throng_machine){.backend = THRONG_BACKEND_CPU});
    throng_queue_options shut = throng_queue_defaults();
    shut.counters = (throng_point_list){&(throng_vec3){-20, 0, 0}, 1};
    shut.line = (throng_point_list){&(throng_vec3){-21, 0, 0}, 1};
    shut.open = false;
    throng_stage_options stages[4];
    for (int i = 0; i < 4; i++)
        stages[i] = throng_stage_defaults();
    stages[0].go = goal_at(500, 0);
    stages[1].wait = throng_duration_fixed(100);
    stages[2].wait_for = "bell";
    MUST(world, throng_queue_create(world, "till", &shut, &stages[3].queue));
    for (int i = 0; i < 4; i++) {
        throng_journey_options trip = throng_journey_defaults();
        throng_group_options group = throng_group_defaults();
        trip.stages = (throng_stage_list){&stages[i], 1};
        group.follow.type = THRONG_GOAL_OBJECT;
        MUST(world, throng_journey_create(world, (char[]){(char)('a' + i), 0}, &trip, &group.follow.object));
        fill_area(world, add_group(world, (char[]){(char)('A' + i), 0}, group), i < 3 ? 100 : 4, i < 3 ? 2 : 1,
                  i < 3 ? new_rect(0, 30 * i, 20, 30 * i + 20) : new_rect(-30, -3, -24, 3));
    }
    MUST(world, throng_world_step(world, 300));
    throng_queue_counts counts;
    MUST(world, throng_queue_count(world, stages[3].queue, &counts));
    assert_int_equal(counts.waiting, 4);
    const travellers *all = travellers_of(world);
    for (int step = 0; step < 100; step++) {
        MUST(world, throng_world_step(world, 1));
        assert_int_equal(all->wakes.scratch.count, 0);
    }
    MUST(world, throng_world_emit(world, "bell"));
    MUST(world, throng_world_step(world, 1));
    assert_int_equal(all->wakes.scratch.count, 100);
    throng_world_destroy(world);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(those_who_walk_wait_or_stand_in_line_are_left_alone)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
