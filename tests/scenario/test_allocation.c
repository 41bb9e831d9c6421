/** Fails the allocations of a scenario's whole life, one after another: opening, steps with handlers and timers, a
 *  snapshot, a reload and another parameter.
 *
 *  The allocator forks, so each failure meets just the state that the run has there. In the child the call must report
 *  a lack of memory, or get by without it. The scenario must then step and reload, be as it was if the call was all or
 *  nothing, and leave no block when it is closed.
 *
 *  To be quick it tries one allocation in STRIDE, or in THRONG_STRIDE if that is set; 1 tries them all. */
#include "folder.h"

#include <sys/wait.h>

enum { STRIDE = 199 };

static const char script[] =
    "local throng = require 'throng'\n"
    "local world = throng.world { seed = 2 }\n"
    "world:walkable(require 'plan')\n"
    "local out = world:region('out', { shape = throng.rect(7, 0, 9, 4), exit = true })\n"
    "local wind = world:field('wind', { anchors = { { at = { 0, 0 }, velocity = { 1, 0 }, name = 'gust' } } })\n"
    "local walkers = world:group('walkers', { follow = wind })\n"
    "walkers:spawn { count = throng.param('people', 4), area = throng.rect(0, 0, 4, 4) }\n"
    "local tour = world:journey('tour', { stages = { { choose = function() return 2 end }, { go = out } } })\n"
    "local guide = walkers:add { at = { 6.8, 2 }, follow = tour }\n"
    "local survey = world:survey()\n"
    "world:on('exit', function(agent) throng.state.last = agent.id; world:after(1, 'later', agent, out) end)\n"
    "world:on('alarm', function() walkers:set { follow = out }; print(guide, survey:figures().speed) end)\n"
    "world:every(0.2, function() wind:anchor 'gust':set { velocity = { 1, math.random() } } end)\n"
    "throng.assign({ { 0, 0 } }, { { 1, 1 } })\n";

static struct {
    long blocks, asked, stride, tried, faults;
    bool armed, in_child;
    int refusals_left;
} heap;

static throng_scenario *subject;

static void require(bool condition, const char *call, const char *otherwise) {
    if (!condition) {
        fprintf(stderr, "%s, at allocation %ld: %s (%s)\n", call, heap.asked, otherwise,
                subject ? throng_scenario_error(subject) : "");
        _exit(1);
    }
}

/** Lua collects its garbage and asks once more before it gives up, so two requests in a row are refused. Every other
 *  child is refused all that it asks until the call is over. */
static void fork_to_fail(void) {
    int status = 0;
    heap.tried++;
    pid_t child = fork();
    if (child == 0) {
        heap.in_child = true;
        heap.refusals_left = heap.tried % 2 ? 2 : INT32_MAX;
    } else if (child < 0 || waitpid(child, &status, 0) != child || status != 0) {
        fprintf(stderr, "allocation %ld: status %d\n", heap.asked, status);
        heap.faults++;
    }
}

static void *resize(void *unused, void *block, size_t size) {
    (void)unused;
    if (size == 0) {
        heap.blocks -= block != NULL;
        free(block);
        return NULL;
    }
    if (heap.armed && !heap.in_child && heap.asked++ % heap.stride == 0) {
        fork_to_fail();
    }
    if (heap.armed && heap.refusals_left > 0) {
        heap.refusals_left--;
        return NULL;
    }
    heap.blocks += block == NULL;
    return realloc(block, size);
}

static uint64_t fingerprint(void) {
    uint64_t hash = 0;
    if (subject) {
        throng_world_hash(throng_scenario_world(subject), &hash);
        hash += throng_scenario_generation(subject);
    }
    return hash;
}

static uint64_t arm(void) {
    uint64_t before = fingerprint();
    heap.armed = true;
    return before;
}

static void judge(const char *call, bool all_or_nothing, uint64_t before, throng_status status) {
    heap.armed = false;
    if (!heap.in_child) {
        assert_int_equal(status, THRONG_OK);
        return;
    }
    require(status == THRONG_OK || status == THRONG_NO_MEMORY, call, "the failure was not reported as one of memory");
    require(status == THRONG_OK || !all_or_nothing || fingerprint() == before, call,
            "it failed, but changed the world");
    if (subject) {
        throng_world_step(throng_scenario_world(subject), 0); /* Takes any report of lost events. */
        require(throng_scenario_step(subject, 2) == THRONG_OK, call, "the scenario cannot go on");
        require(all_or_nothing || throng_scenario_reload(subject) == THRONG_OK, call,
                "the scenario cannot be reloaded");
    }
    throng_scenario_close(subject);
    subject = NULL;
    require(heap.blocks == 0, call, "memory leaked");
    _exit(0);
}

#define ATTEMPT(all_or_nothing, call)                                                                                  \
    do {                                                                                                               \
        uint64_t before = arm();                                                                                       \
        judge(#call, all_or_nothing, before, call);                                                                    \
    } while (0)

static void each_allocation_may_fail(void **unused) {
    (void)unused;
    const char *stride = getenv("THRONG_STRIDE");
    heap.stride = stride ? strtol(stride, NULL, 10) : STRIDE;
    assert_true(heap.stride > 0);
    write_text("a.lua", script);
    write_text("plan.lua", "return require 'throng'.rect(0, 0, 9, 4)");
    write_text("a.edits.lua", "return { version = 1, options = { walkers = { mass = 60 } } }");
    throng_scenario_options options = {
        .machine = {.threads = 1, .backend = THRONG_BACKEND_CPU, .allocator = {.resize = resize}}};
    ATTEMPT(true, throng_scenario_open("a.lua", &options, &subject, NULL));
    ATTEMPT(false, throng_scenario_step(subject, 10));
    ATTEMPT(false, throng_scenario_emit(subject, "alarm"));
    ATTEMPT(true, throng_scenario_save(subject, "/dev/null"));
    ATTEMPT(true, throng_scenario_set_param(subject, "people", "5"));
    ATTEMPT(false, throng_scenario_advance(subject, 0.5));
    assert_true(throng_world_stats(throng_scenario_world(subject)).exited > 0);
    throng_scenario_close(subject);
    print_message("%ld of %ld allocations failed in turn\n", heap.tried, heap.asked);
    assert_true(heap.tried > 100 && heap.blocks == 0 && heap.faults == 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {TEST_IN_FOLDER(each_allocation_may_fail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
