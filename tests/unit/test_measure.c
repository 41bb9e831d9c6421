/* What a script cannot reach: an audit of an engine that goes wrong, and files written under a host's locale. */
#include "runtime/core/world.h"
#include "runtime/measure/heat.h"
#include "throng/audit.h"
#include "throng/quote.h"
#include "throng/throng.h"

#include <locale.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

#define OK(call) assert_int_equal(call, THRONG_OK)

/* One walker, left of a thin wall with an exit behind it. */
static throng_world *walled_world(void) {
    throng_world *world;
    throng_shape *floor, *wall, *beyond;
    throng_object made;
    OK(throng_world_create(NULL, &(throng_machine){.threads = 1, .backend = THRONG_BACKEND_CPU}, &world, NULL));
    OK(throng_shape_rect((throng_vec2){-5, -5}, (throng_vec2){5, 5}, &floor, NULL));
    OK(throng_shape_rect((throng_vec2){3, -1}, (throng_vec2){4, 1}, &beyond, NULL));
    OK(throng_shape_wall((throng_vec2[]){{0, -2}, {0, 2}}, 2, &wall, NULL));
    OK(throng_world_set_walkable(world, floor));
    OK(throng_obstacle_create(world, "wall", &(throng_obstacle_options){.shape = wall, .height = 1}, &made));
    throng_region_options out = throng_region_defaults();
    out.shape = beyond;
    out.exit = true;
    OK(throng_region_create(world, "out", &out, &made));
    throng_group_options group = throng_group_defaults();
    group.follow = (throng_goal){.type = THRONG_GOAL_POINT, .point = {-1, 4, 0}};
    OK(throng_group_create(world, "walkers", &group, &made));
    throng_agent_options agent = throng_agent_defaults();
    agent.at = (throng_vec3){-1, 0, 0};
    OK(throng_agent_add(world, made, &agent, NULL));
    throng_shape_release(floor);
    throng_shape_release(wall);
    throng_shape_release(beyond);
    return world;
}

static compute_status (*true_step)(compute_engine *, compute_crowd *, const compute_scene *);
static void (*damage)(crowd *all);
static crowd *victim;

static compute_status faulty_step(compute_engine *engine, compute_crowd *store, const compute_scene *scene) {
    compute_status status = true_step(engine, store, scene);
    damage(victim);
    return status;
}

static void expect_fault(void (*how)(crowd *all), const char *words) {
    throng_world *world = walled_world();
    throng_world_audit(world, true);
    OK(throng_world_step(world, 2));
    assert_null(throng_world_fault(world));
    true_step = world->engine->step;
    world->engine->step = faulty_step;
    damage = how;
    victim = &world->crowd;
    OK(throng_world_step(world, 1));
    assert_non_null(throng_world_fault(world));
    assert_non_null(strstr(throng_world_fault(world), words));
    throng_world_destroy(world);
}

static void tunnel(crowd *all) {
    agent_motion(all, 0)->x += 2;
}

static void escape(crowd *all) {
    agent_motion(all, 0)->x -= 5;
}

static void poison(crowd *all) {
    agent_motion(all, 0)->vy = NAN;
}

static void lose(crowd *all) {
    agent_body(all, 0)->flags |= FLAG_GONE;
    all->store.gone++;
}

static void invent_exit(crowd *all) {
    all->exited++;
}

static void the_audit_finds_each_kind_of_fault(void **state) {
    (void)state;
    expect_fault(tunnel, "at 0.3 s agent 1 of \"walkers\" crossed a wall, from (-");
    expect_fault(escape, "crossed a wall");
    expect_fault(poison, "agent 1 of \"walkers\" has a position, velocity or heading that is not finite");
    expect_fault(lose, "the counts do not balance: 0 agents are present, but 1 are on the books");
    expect_fault(invent_exit, "the counts do not balance");
}

static void the_audit_allows_the_hosts_own_moves_and_changes_nothing(void **state) {
    (void)state;
    uint64_t hashes[2];
    for (int audited = 0; audited < 2; audited++) {
        throng_world *world = walled_world();
        throng_world_audit(world, audited);
        OK(throng_world_step(world, 3));
        throng_agent_state agent;
        OK(throng_agent_get(world, (throng_agent){0, 1}, &agent));
        agent.options.at.x = 1;
        OK(throng_agent_set(world, (throng_agent){0, 1}, &agent.options));
        OK(throng_world_step(world, 40));
        assert_null(throng_world_fault(world));
        OK(throng_world_hash(world, &hashes[audited]));
        throng_world_destroy(world);
    }
    assert_int_equal(hashes[0], hashes[1]);
}

static throng_bytes record(const char *folder, const char *extension) {
    char path[256];
    snprintf(path, sizeof path, "%s/run.%s", folder, extension);
    throng_world *world = walled_world();
    throng_recorder *recorder;
    OK(throng_recorder_open_with(path, &(throng_record_options){.interval = 0.3}, &recorder, NULL));
    for (int step = 0; step < 10; step++) {
        OK(throng_recorder_frame(recorder, world, NULL));
        OK(throng_world_step(world, 1));
    }
    throng_world_destroy(world);
    OK(throng_recorder_finish(recorder, NULL));
    throng_bytes bytes;
    OK(throng_file_read(path, &bytes, NULL));
    unlink(path);
    return bytes;
}

static void files_do_not_depend_on_the_locale(void **state) {
    (void)state;
    static const char *const extensions[] = {"txt", "csv", "sqlite", "usda", "glb", "html"};
    if (!setlocale(LC_ALL, "de_DE.UTF-8"))
        skip();
    char folder[] = "/tmp/throng-XXXXXX";
    assert_non_null(mkdtemp(folder));
    for (size_t i = 0; i < COUNT_OF(extensions); i++) {
        setlocale(LC_ALL, "de_DE.UTF-8");
        throng_bytes german = record(folder, extensions[i]);
        setlocale(LC_ALL, "C");
        throng_bytes plain = record(folder, extensions[i]);
        assert_int_equal(german.size, plain.size);
        assert_memory_equal(german.data, plain.data, plain.size);
        throng_bytes_free(&german);
        throng_bytes_free(&plain);
    }
    assert_int_equal(rmdir(folder), 0);
}

static void expect_quoted(const char *text, throng_quoting quoting, const char *expected) {
    throng_bytes quoted;
    OK(throng_quote(text, strlen(text), quoting, &quoted));
    assert_string_equal(quoted.data, expected);
    throng_bytes_free(&quoted);
}

static void quoting_keeps_good_text_and_replaces_bad(void **state) {
    (void)state;
    expect_quoted("\"\"\"", THRONG_QUOTE_XML, "&quot;&quot;&quot;");
    expect_quoted("é€😀\\", THRONG_QUOTE_JSON, "\"é€😀\\\\\"");
    expect_quoted("-1\"", THRONG_QUOTE_CSV, "\"'-1\"\"\"");
    expect_quoted("", THRONG_QUOTE_CSV, "\"\"");
    /* An overlong "<", half a surrogate pair, and a character that is cut short. */
    expect_quoted("\xc0\xbc|\xed\xa0\x80|\xe2\x82", THRONG_QUOTE_XML, "��|���|��");
}

static void a_heat_map_loses_nothing_as_it_grows(void **state) {
    (void)state;
    memory from = {0};
    heat_map map = {.cell = 0.5};
    for (int i = 0; i < 12; i++) {
        throng_vec2 at = {ldexp(i % 2 ? -1.1 : 1.1, i), ldexp(-1.3, i)};
        assert_true(heat_cover(&from, &map, (throng_box){at, at}));
        heat_at(&map, at)->seconds += 1;
    }
    double seconds = 0;
    for (int64_t i = 0; i < map.columns * map.rows; i++)
        seconds += map.cells[i].seconds;
    assert_true(seconds == 12 && map.cell > 0.5 && map.columns * map.rows <= 1000000);
    assert_true(heat_at(&map, (throng_vec2){ldexp(1.1, 8), ldexp(-1.3, 8)})->seconds == 1);
    memory_free(&from, map.cells);
    assert_int_equal(from.bytes, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_audit_finds_each_kind_of_fault),
        cmocka_unit_test(the_audit_allows_the_hosts_own_moves_and_changes_nothing),
        cmocka_unit_test(files_do_not_depend_on_the_locale),
        cmocka_unit_test(quoting_keeps_good_text_and_replaces_bad),
        cmocka_unit_test(a_heat_map_loses_nothing_as_it_grows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
