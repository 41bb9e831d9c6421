/** libthrong-scenario as a host uses it: through the public header and the shared library. */
#include "folder.h"

#include <lauxlib.h>
#include <lualib.h>
#include <math.h>
#include <pthread.h>

#define YARD                                                                                                           \
    "local throng = require 'throng'\n"                                                                                \
    "local world = throng.world { seed = 4 }\n"                                                                        \
    "local walkers = world:group('walkers', { follow = { 30, 0 } })\n"                                                 \
    "walkers:spawn { count = throng.param('people', 20), area = throng.rect(0, 0, 9, 9) }\n"
#define RESTLESS YARD "world:every(0.5, function() walkers:set { follow = { 30, math.random(-9, 9) } } end)\n"

#define assert_contains(text, part)                                                                                    \
    if (!strstr(text, part))                                                                                           \
    fail_msg("no \"%s\" in \"%s\"", part, text)

/** What a host keeps for one scenario. */
typedef struct host {
    long blocks, requests;
    int steps, crossings;
    char log[2048];
} host;

static void *counted_resize(void *context, void *block, size_t size) {
    host *self = context;
    self->blocks += (size > 0) - (block != NULL);
    self->requests++;
    if (size) {
        return realloc(block, size);
    }
    free(block);
    return NULL;
}

static void keep_line(void *context, throng_log_level level, const char *message) {
    host *self = context;
    size_t length = strlen(self->log);
    if (strstr(message, "stepping on the CPU")) {
        return;
    }
    snprintf(self->log + length, sizeof self->log - length, "[%s] %s\n", throng_log_level_name(level), message);
}

static throng_scenario_options options_of(host *self) {
    return (throng_scenario_options){
        .machine = {.allocator = {counted_resize, self}, .logger = {keep_line, self}, .backend = THRONG_BACKEND_CPU}};
}

static throng_scenario *open_text(const char *text, const throng_scenario_options *options) {
    write_text("a.lua", text);
    throng_scenario *opened = NULL;
    throng_error error;
    if (throng_scenario_open("a.lua", options, &opened, &error) != THRONG_OK) {
        fail_msg("%s", error.message);
    }
    return opened;
}

static throng_error refusal_of(const char *text, const throng_scenario_options *options) {
    write_text("a.lua", text);
    throng_scenario *opened = NULL;
    throng_error error = {0};
    throng_status status = throng_scenario_open("a.lua", options, &opened, &error);
    assert_true(status != THRONG_OK && status == error.status && !opened);
    return error;
}

static uint64_t hash_of(throng_world *world) {
    uint64_t hash = 0;
    throng_world_hash(world, &hash);
    return hash;
}

static throng_stats stats_of(const throng_scenario *subject) {
    return throng_world_stats(throng_scenario_world(subject));
}

static uint64_t hash_after(throng_scenario *subject, uint64_t steps) {
    uint64_t hash = throng_scenario_step(subject, steps) == THRONG_OK ? hash_of(throng_scenario_world(subject)) : 0;
    throng_scenario_close(subject);
    return hash;
}

static void a_script_gives_the_run_that_the_same_c_calls_give(void **unused) {
    (void)unused;
    throng_world_options options = throng_world_defaults();
    throng_group_options group = throng_group_defaults();
    throng_spawn_options spawn = throng_spawn_defaults();
    throng_world *world = NULL;
    throng_shape *area = NULL;
    throng_object walkers;
    options.seed = 4;
    group.follow = (throng_goal){.type = THRONG_GOAL_POINT, .point = {30, 0, 0}};
    assert_int_equal(throng_shape_rect((throng_vec2){0, 0}, (throng_vec2){9, 9}, &area, NULL), THRONG_OK);
    spawn.count = 20, spawn.area = area;
    assert_int_equal(throng_world_create(&options, NULL, &world, NULL), THRONG_OK);
    assert_int_equal(throng_group_create(world, "walkers", &group, &walkers), THRONG_OK);
    assert_int_equal(throng_group_spawn(world, walkers, &spawn, NULL), THRONG_OK);
    assert_int_equal(throng_world_step(world, 40), THRONG_OK);
    assert_int_equal(hash_after(open_text(YARD, NULL), 40), hash_of(world));
    throng_shape_release(area);
    throng_world_destroy(world);
}

static void frames_of_any_length_give_one_run(void **unused) {
    (void)unused;
    throng_scenario *subject = open_text(RESTLESS, NULL);
    for (int frame = 0; frame < 183; frame++) {
        assert_int_equal(throng_scenario_advance(subject, 1.0 / 60), THRONG_OK);
    }
    assert_int_equal(stats_of(subject).steps, 30);
    assert_true(fabs(throng_scenario_leftover(subject) - 0.05) < 1e-9);
    assert_int_equal(throng_scenario_advance(subject, NAN), THRONG_INVALID);
    assert_int_equal(throng_scenario_advance(subject, 0.95), THRONG_OK);
    assert_int_equal(hash_after(subject, 0), hash_after(open_text(RESTLESS, NULL), 40));
}

static void count_crossings(void *context, throng_world *world) {
    host *self = context;
    size_t count = 0;
    const throng_event *events = throng_world_events(world, &count);
    self->steps++;
    while (count-- > 0) {
        self->crossings += events[count].type == THRONG_EVENT_CROSS;
    }
}

static void events_pass_both_ways_and_a_script_can_stop(void **unused) {
    (void)unused;
    host self = {0};
    throng_scenario_options options = options_of(&self);
    options.after_step = count_crossings, options.after_step_context = &self;
    throng_scenario *subject = open_text(YARD "world:gate('line', { from = { 12, -50 }, to = { 12, 50 } })\n"
                                              "world:on('halt', function() world:after(1, world.stop, world) end)",
                                         &options);
    assert_int_equal(throng_scenario_emit(subject, "halt"), THRONG_OK);
    assert_int_equal(throng_scenario_advance(subject, 5.05), THRONG_OK);
    assert_true(throng_scenario_stopped(subject) && self.steps == 10 && throng_scenario_leftover(subject) == 0);
    assert_int_equal(throng_scenario_step(subject, 200), THRONG_OK);
    assert_true(!throng_scenario_stopped(subject) && self.steps == 210 && self.crossings == 20);
    throng_scenario_close(subject);
}

static throng_status poll_until_noticed(throng_scenario *subject) {
    bool reloaded = false;
    throng_status status = THRONG_OK;
    for (int look = 0; look < 30000 && status == THRONG_OK && !reloaded; look++) {
        usleep(1000);
        status = throng_scenario_poll(subject, &reloaded);
    }
    assert_true(reloaded == (status == THRONG_OK));
    return status;
}

static void saving_reloads_all_or_nothing(void **unused) {
    (void)unused;
    host self = {0};
    throng_scenario_options options = options_of(&self);
    throng_scenario *subject = open_text(YARD, &options);
    assert_int_equal(throng_scenario_step(subject, 10), THRONG_OK);
    uint64_t hash = hash_of(throng_scenario_world(subject)), generation = throng_scenario_generation(subject);

    write_text("a.lua", YARD "walkers:set { raduis = 1 }");
    assert_int_equal(poll_until_noticed(subject), THRONG_INVALID);
    assert_contains(throng_scenario_error(subject), "a.lua:5: group \"walkers\": unknown option \"raduis\"");
    assert_contains(self.log, "[error] a.lua:5: ");
    assert_int_equal(throng_scenario_poll(subject, NULL), THRONG_OK);
    assert_int_equal(throng_scenario_generation(subject), generation);

    write_text("a.lua", YARD "world:obstacle('rock', { shape = throng.circle(20, 20, 1) })");
    assert_int_equal(poll_until_noticed(subject), THRONG_OK);
    assert_contains(self.log, "[info] reloaded a.lua");
    assert_true(throng_scenario_generation(subject) > generation);
    assert_true(throng_object_find(throng_scenario_world(subject), "rock").index);
    assert_int_equal(hash_of(throng_scenario_world(subject)), hash);

    assert_int_equal(throng_scenario_set_param(subject, "peple", "3"), THRONG_INVALID);
    assert_contains(throng_scenario_error(subject), "did you mean \"people\"");
    assert_int_equal(throng_scenario_set_param(subject, "people", "3"), THRONG_OK);
    assert_int_equal(stats_of(subject).alive, 3);
    throng_scenario_close(subject);
    assert_true(self.requests > 10000 && self.blocks == 0);
}

static void a_snapshot_goes_where_the_host_says_and_resumes(void **unused) {
    (void)unused;
    throng_scenario *subject = open_text(RESTLESS, NULL);
    assert_int_equal(throng_scenario_step(subject, 17), THRONG_OK);
    assert_int_equal(throng_scenario_save(subject, "../none/a.snapshot"), THRONG_FILE);
    assert_int_equal(throng_scenario_save(subject, "../a.snapshot"), THRONG_OK);
    throng_scenario *resumed = open_text(RESTLESS, &(throng_scenario_options){.resume = "../a.snapshot"});
    assert_int_equal(hash_after(resumed, 23), hash_after(subject, 23));
}

static void all_that_a_script_says_goes_to_the_logger(void **unused) {
    (void)unused;
    host self = {0};
    throng_scenario_options options = options_of(&self);
    throng_scenario_close(open_text(YARD "print('a', 1) io.write('b') io.stdout:write('c\\nd\\n')\n"
                                         "io.stderr:write('e', '\\n') io.write('f')",
                                    &options));
    assert_string_equal(self.log, "[output] a\t1\n[output] bc\n[output] d\n[warning] e\n[output] f\n");
}

static void a_failing_handler_fails_the_step_unless_live(void **unused) {
    (void)unused;
    static const char script[] = YARD "world:every(1, function() error 'no' end)";
    host self = {0};
    throng_scenario_options options = options_of(&self);
    throng_scenario *subject = open_text(script, &options);
    assert_int_equal(throng_scenario_step(subject, 30), THRONG_INVALID);
    assert_string_equal(throng_scenario_error(subject), "a.lua:5: no");
    assert_true(stats_of(subject).steps == 10 && hash_after(subject, 5));
    options.live = true;
    assert_true(hash_after(open_text(script, &options), 30));
    assert_string_equal(self.log, "[error] a.lua:5: no\n");
}

static void refusals_have_a_status_and_say_what_to_do(void **unused) {
    (void)unused;
    throng_scenario *opened = NULL;
    assert_int_equal(throng_scenario_open("none.lua", NULL, &opened, NULL), THRONG_FILE);
    assert_int_equal(throng_scenario_open(NULL, NULL, &opened, NULL), THRONG_INVALID);
    throng_scenario_options options = {.settings = (const char *[]){"peple=1"}, .setting_count = 1};
    assert_contains(refusal_of(YARD, &options).message, "did you mean \"people\"");
    assert_contains(refusal_of("while true do end", &(throng_scenario_options){.timeout = 0.01}).message, "`timeout`");

    static const char writer[] = YARD "io.open('../out', 'w'):close()";
    assert_contains(refusal_of(writer, NULL).message, "a.lua:5: cannot write ../out");
    assert_contains(refusal_of("os.exit(3)", NULL).message, "`trusted`");
    assert_int_equal(access("../out", F_OK), -1);
    throng_scenario_close(open_text(writer, &(throng_scenario_options){.trusted = true}));
    assert_int_equal(access("../out", F_OK), 0);

    throng_error error =
        refusal_of("local text = ('x'):rep(9 << 20)", &(throng_scenario_options){.memory_limit = 8 << 20});
    assert_int_equal(error.status, THRONG_NO_MEMORY);
    assert_contains(error.message, "8 MiB (the option `memory_limit`");
}

typedef struct job {
    int64_t seed;
    uint64_t hash;
    host host;
} job;

static void *run_job(void *context) {
    job *self = context;
    throng_scenario_options options = options_of(&self->host);
    options.has_seed = true, options.seed = self->seed;
    throng_scenario *subject = NULL;
    if (throng_scenario_open("a.lua", &options, &subject, NULL) == THRONG_OK) {
        bool reloaded = throng_scenario_step(subject, 50) == THRONG_OK && throng_scenario_reload(subject) == THRONG_OK;
        self->hash = hash_after(subject, 50) * reloaded;
    }
    return NULL;
}

static void scenarios_on_different_threads_share_nothing(void **unused) {
    (void)unused;
    enum { COUNT = 6 };
    write_text("a.lua", RESTLESS "print(world.seed)");
    job together[COUNT];
    pthread_t threads[COUNT];
    for (int index = 0; index < COUNT; index++) {
        together[index] = (job){.seed = index};
        assert_int_equal(pthread_create(&threads[index], NULL, run_job, &together[index]), 0);
    }
    for (int index = 0; index < COUNT; index++) {
        assert_int_equal(pthread_join(threads[index], NULL), 0);
    }
    for (int index = 0; index < COUNT; index++) {
        job alone = {.seed = index};
        run_job(&alone);
        assert_true(alone.hash && together[index].hash == alone.hash && together[index].host.blocks == 0);
        assert_true(index == 0 || alone.hash != together[index - 1].hash);
        assert_int_equal(together[index].host.log[strlen("[output] ")], '0' + index);
    }
}

static void a_host_opens_the_module_in_its_own_state(void **unused) {
    (void)unused;
    host self = {0};
    lua_State *L = luaL_newstate();
    luaL_openlibs(L);
    throng_machine *machine = test_malloc(sizeof *machine);
    *machine = options_of(&self).machine;
    assert_int_equal(throng_lua_preload(L, machine, NULL), THRONG_OK);
    test_free(machine);
    assert_int_equal(lua_gettop(L), 0);
    assert_int_equal(luaL_dostring(L, YARD "world:step(40) return world, walkers, io.stdout"), LUA_OK);
    assert_true(self.blocks > 0 && !throng_lua_world(L, 2) && !throng_lua_world(L, -1) && !throng_lua_world(L, 9));
    assert_int_equal(hash_of(throng_lua_world(L, -3)), hash_after(open_text(YARD, NULL), 40));
    assert_int_equal(lua_gettop(L), 3);
    lua_close(L);
    assert_int_equal(self.blocks, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST_IN_FOLDER(a_script_gives_the_run_that_the_same_c_calls_give),
        TEST_IN_FOLDER(frames_of_any_length_give_one_run),
        TEST_IN_FOLDER(events_pass_both_ways_and_a_script_can_stop),
        TEST_IN_FOLDER(saving_reloads_all_or_nothing),
        TEST_IN_FOLDER(a_snapshot_goes_where_the_host_says_and_resumes),
        TEST_IN_FOLDER(all_that_a_script_says_goes_to_the_logger),
        TEST_IN_FOLDER(a_failing_handler_fails_the_step_unless_live),
        TEST_IN_FOLDER(refusals_have_a_status_and_say_what_to_do),
        TEST_IN_FOLDER(scenarios_on_different_threads_share_nothing),
        TEST_IN_FOLDER(a_host_opens_the_module_in_its_own_state),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
