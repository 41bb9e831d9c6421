/* Orders and wakeups, as a C host uses them. */
#include "tests/unit/worlds.h"

typedef struct errand {
    throng_world *world;
    throng_object routine, group;
    throng_agent agent;
} errand;

static void expect_wakeup(const errand *it, throng_wakeup_reason reason) {
    throng_wakeup_list list;
    MUST(it->world, throng_world_wakeups(it->world, &list));
    assert_int_equal(list.count, 1);
    assert_int_equal(list.items[0].agent.id, it->agent.id);
    assert_int_equal(list.items[0].reason, reason);
}

/* One walker at 1 m/s, at the origin, who has joined a routine. */
static errand new_errand(double dt) {
    errand it = {.world = new_world((throng_machine){.backend = THRONG_BACKEND_CPU})};
    throng_world_options clock = throng_world_defaults();
    clock.dt = dt;
    clock.patience = 5;
    MUST(it.world, throng_world_set(it.world, &clock));
    throng_routine_options errands = throng_routine_defaults();
    MUST(it.world, throng_routine_create(it.world, "errands", &errands, &it.routine));
    throng_group_options options = throng_group_defaults();
    options.follow = goal_of(it.routine);
    options.speed = (throng_spread){1, 0};
    it.group = add_group(it.world, "folk", options);
    it.agent = add_agent(it.world, it.group, throng_agent_defaults());
    expect_wakeup(&it, THRONG_WAKEUP_JOINED);
    return it;
}

/* Steps until the host is woken, as it must be by a copy too. Gives the seconds that it took. */
static double time_to(errand *it, throng_wakeup_reason reason) {
    double start = throng_world_time(it->world);
    for (throng_wakeup_list list = {0}; list.count == 0;) {
        bool settled;
        MUST(it->world, throng_world_settled(it->world, &settled));
        assert_true(!settled && throng_world_time(it->world) < start + 60);
        MUST(it->world, throng_world_step(it->world, 1));
        throng_world *copy;
        MUST(it->world, throng_world_clone(it->world, &copy));
        MUST(it->world, throng_world_wakeups(it->world, &list));
        if (list.count > 0)
            expect_wakeup(&(errand){.world = copy, .agent = it->agent}, reason);
        throng_world_destroy(copy);
    }
    return throng_world_time(it->world) - start;
}

static void go(const errand *it, throng_goal goal, double within, double timeout) {
    MUST(it->world, throng_routine_go(it->world, it->agent, goal, within, timeout));
}

static double x_after_a_while(const errand *it) {
    MUST(it->world, throng_world_advance(it->world, 4));
    return state_of(it->world, it->agent).options.at.x;
}

static void orders_end_by_arrival_or_time(void **unused) {
    (void)unused;
    for (int fine = 0; fine < 2; fine++) {
        errand it = new_errand(fine ? 1.0 / 60 : 0.1);
        go(&it, goal_at(5, 0), NAN, NAN);
        assert_near(time_to(&it, THRONG_WAKEUP_DONE), 4.7, 0.3);
        assert_near(x_after_a_while(&it), 5, 0.06);
        go(&it, goal_at(15, 0), 3, 60);
        time_to(&it, THRONG_WAKEUP_DONE);
        assert_near(x_after_a_while(&it), 12.1, 0.2);
        go(&it, goal_at(50, 0), NAN, 2);
        assert_near(time_to(&it, THRONG_WAKEUP_TIME), 2, 1e-6);
        assert_near(x_after_a_while(&it), 14, 0.4);
        MUST(it.world, throng_routine_wait(it.world, it.agent, 1.5));
        assert_near(time_to(&it, THRONG_WAKEUP_TIME), 1.5, 1e-6);
        bool settled;
        MUST(it.world, throng_world_settled(it.world, &settled));
        assert_true(settled);
        assert_int_equal(state_of(it.world, it.agent).options.follow.object.index, it.routine.index);
        throng_world_destroy(it.world);
    }
}

static void a_queue_is_done_when_it_has_served(void **unused) {
    (void)unused;
    errand it = new_errand(0.1);
    throng_queue_options options = throng_queue_defaults();
    options.counters = (throng_point_list){&(throng_vec3){3, 0, 0}, 1};
    options.line = (throng_point_list){&(throng_vec3){2, 0, 0}, 1};
    options.service = throng_duration_fixed(6);
    throng_object queue;
    MUST(it.world, throng_queue_create(it.world, "till", &options, &queue));
    go(&it, goal_of(queue), NAN, NAN);
    assert_near(time_to(&it, THRONG_WAKEUP_DONE), 9.2, 0.6);
    throng_world_destroy(it.world);
}

static void orders_that_fail_say_why(void **unused) {
    (void)unused;
    errand it = new_errand(0.1);
    throng_shape *outer = new_rect(5, -3, 11, 3), *inner = new_rect(6, -2, 10, 2), *ring;
    assert_int_equal(throng_shape_combine(outer, THRONG_SHAPE_DIFFERENCE, inner, &ring, NULL), THRONG_OK);
    throng_shape_release(outer);
    add_obstacle(it.world, "ring", ring, (throng_vec2){0, 0});
    throng_object yard = add_region(it.world, "yard", inner, false);
    assert_int_equal(throng_routine_go(it.world, it.agent, goal_at(5.5, 0), NAN, NAN), THRONG_UNREACHABLE);
    assert_int_equal(throng_routine_go(it.world, it.agent, goal_of(it.routine), NAN, NAN), THRONG_INVALID);
    assert_int_equal(throng_routine_go(it.world, it.agent, goal_of(yard), -1, NAN), THRONG_INVALID);
    go(&it, goal_at(8, 0), NAN, NAN);
    assert_near(time_to(&it, THRONG_WAKEUP_NO_WAY), 0.1, 1e-6);
    go(&it, goal_of(yard), NAN, NAN);
    assert_near(time_to(&it, THRONG_WAKEUP_NO_WAY), 0.1, 1e-6);
    go(&it, goal_of(yard), NAN, NAN);
    MUST(it.world, throng_object_remove(it.world, yard));
    time_to(&it, THRONG_WAKEUP_GOAL_GONE);
    throng_anchor gust = throng_anchor_defaults();
    gust.velocity = (throng_vec3){1, 0, 0};
    throng_field_options wind = throng_field_defaults();
    wind.anchors = (throng_anchor_list){&gust, 1};
    throng_object field;
    MUST(it.world, throng_field_create(it.world, "wind", &wind, &field));
    go(&it, goal_of(field), NAN, NAN);
    assert_true(time_to(&it, THRONG_WAKEUP_STUCK) > 5);
    MUST(it.world, throng_agent_remove(it.world, it.agent));
    expect_wakeup(&it, THRONG_WAKEUP_LEFT);
    throng_world_destroy(it.world);
}

static void replaced_orders_leave_nothing_behind(void **unused) {
    (void)unused;
    errand it = new_errand(0.1);
    MUST(it.world, throng_routine_wait(it.world, it.agent, 0));
    MUST(it.world, throng_world_step(it.world, 1));
    size_t bytes = throng_world_stats(it.world).bytes;
    for (int i = 0; i < 100000; i++)
        MUST(it.world, throng_routine_wait(it.world, it.agent, 1e6 + i));
    assert_int_equal(throng_world_stats(it.world).bytes, bytes);
    MUST(it.world, throng_routine_wait(it.world, it.agent, 1));
    assert_near(time_to(&it, THRONG_WAKEUP_TIME), 1, 1e-6);
    throng_world_destroy(it.world);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(orders_end_by_arrival_or_time),
        cmocka_unit_test(a_queue_is_done_when_it_has_served),
        cmocka_unit_test(orders_that_fail_say_why),
        cmocka_unit_test(replaced_orders_leave_nothing_behind),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
