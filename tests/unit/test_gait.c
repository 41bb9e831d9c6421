/* Gaits from C: the bulk list, snapshots, and a world that does not use them. */
#include "tests/unit/worlds.h"

#include <string.h>

#define OK(call) assert_int_equal(call, THRONG_OK)

static throng_world *crossing(void) {
    throng_world *world;
    OK(throng_world_create(NULL, &(throng_machine){.threads = 1}, &world, NULL));
    for (int side = -1; side <= 1; side += 2) {
        throng_group_options options = throng_group_defaults();
        options.follow = (throng_goal){.type = THRONG_GOAL_POINT, .point = {-6 * side, 0, 0}};
        options.speed.mean = side < 0 ? 1.2 : 2.5;
        throng_object group;
        OK(throng_group_create(world, side < 0 ? "walkers" : "runners", &options, &group));
        for (int i = 0; i < 12; i++) {
            throng_agent_options agent = throng_agent_defaults();
            agent.at = (throng_vec3){side * (3 + i % 3), 0.3 * i, 0};
            OK(throng_agent_add(world, group, &agent, NULL));
        }
    }
    return world;
}

static void assert_same_gait(const throng_gait *a, const throng_gait *b) {
    assert_int_equal(a->agent.id, b->agent.id);
    assert_string_equal(a->clip.name, b->clip.name);
    assert_string_equal(a->other.name, b->other.name);
    assert_true(a->clip.phase == b->clip.phase && a->other.phase == b->other.phase && a->blend == b->blend);
    assert_true(a->at.x == b->at.x && a->heading[0] == b->heading[0] && a->height == b->height);
}

static void the_list_is_in_the_order_of_the_view(void **state) {
    (void)state;
    throng_world *world = crossing();
    OK(throng_world_step(world, 20));
    throng_agent_options runner = throng_agent_defaults();
    runner.at = (throng_vec3){0, 50, 0}, runner.velocity = (throng_vec3){3, 0, 0};
    OK(throng_agent_add(world, throng_object_find(world, "runners"), &runner, NULL));
    OK(throng_agent_remove(world, (throng_agent){3, 4}));
    throng_gait_list gaits;
    throng_crowd_view view;
    OK(throng_world_gaits(world, 0, &gaits));
    OK(throng_world_view(world, &view));
    assert_int_equal(gaits.count, 24);
    size_t running = 0;
    for (size_t i = 0; i < gaits.count; i++) {
        const throng_gait *it = &gaits.items[i];
        throng_gait alone;
        OK(throng_agent_gait(world, (throng_agent){view.tag[i].slot, view.tag[i].id}, &alone));
        assert_same_gait(it, &alone);
        assert_string_equal(it->character->clips[it->clip.number].name, it->clip.name);
        running += it->clip.number == THRONG_CLIP_RUN;
    }
    assert_in_range(running, 1, 13); /* Although it was first asked in the middle of the run. */
    assert_int_equal(throng_agent_play(world, (throng_agent){3, 4}, "wave", NULL, NULL), THRONG_STALE);
    throng_world_destroy(world);
}

static void a_copy_at_every_step_has_the_gaits_of_the_unbroken_run(void **state) {
    (void)state;
    throng_world *worlds[] = {crossing(), crossing()}, *copy;
    for (int step = 0; step < 70; step++) {
        throng_gait_list gaits[2];
        for (int i = 0; i < 2; i++) {
            OK(step == 0 ? throng_world_keep_gaits(worlds[i]) : THRONG_OK);
            if (step % 9 == 0)
                OK(throng_agent_play(worlds[i], (throng_agent){0, 1}, step % 2 ? "wave" : "cheer", NULL, NULL));
            OK(throng_world_step(worlds[i], 1));
        }
        OK(throng_world_clone(worlds[1], &copy));
        throng_world_destroy(worlds[1]);
        worlds[1] = copy;
        for (int i = 0; i < 2; i++)
            OK(throng_world_gaits(worlds[i], 0.04, &gaits[i]));
        for (size_t i = 0; i < gaits[0].count; i++)
            assert_same_gait(&gaits[0].items[i], &gaits[1].items[i]);
    }
    throng_world_destroy(worlds[0]);
    throng_world_destroy(worlds[1]);
}

static bool has_gait_stage(const throng_world *world) {
    for (size_t i = 0; throng_world_cpu_stage(world, i); i++)
        if (strcmp(throng_world_cpu_stage(world, i), "gait") == 0)
            return true;
    return false;
}

static void nothing_is_done_until_gaits_are_asked_for(void **state) {
    (void)state;
    throng_world *world = crossing();
    OK(throng_world_step(world, 3));
    assert_false(has_gait_stage(world));
    uint64_t bytes = throng_world_stats(world).bytes;
    OK(throng_world_keep_gaits(world));
    OK(throng_world_step(world, 1));
    assert_true(has_gait_stage(world) && throng_world_stats(world).bytes > bytes);
    throng_world_destroy(world);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_list_is_in_the_order_of_the_view),
        cmocka_unit_test(a_copy_at_every_step_has_the_gaits_of_the_unbroken_run),
        cmocka_unit_test(nothing_is_done_until_gaits_are_asked_for),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
