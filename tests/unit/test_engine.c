/* The CPU engine's short cuts, on the crowds that are most likely to catch them out, and its threads. */
#include "tests/unit/worlds.h"

#include "compute/cpu/pool.h"
#include "runtime/base/memory.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct layout {
    int count;
    float width, height;
    int clumps; /* Each of this size, and far apart. */
    float view, other_radius;
    int party;
} layout;

static uint64_t hash_of_layout(layout it, throng_machine machine) {
    throng_world *world = new_world(machine);
    throng_group_options options = throng_group_defaults();
    options.lta.view = it.view;
    throng_object group = add_group(world, "people", options);
    unsigned short random[3] = {7};
    for (int i = 0; i < it.count; i++) {
        throng_agent_options person = throng_agent_defaults();
        double clump = i % it.clumps;
        person.at.x = 37 * clump + it.width * erand48(random);
        person.at.y = 91 * fmod(clump, 7) + it.height * erand48(random);
        person.follow = goal_at(500 * sin(i), 500 * cos(i));
        person.radius = i % 3 ? 0.2f : it.other_radius;
        person.party = it.party ? 1 + i % it.party : 0;
        add_agent(world, group, person);
    }
    MUST(world, throng_world_step(world, 4));
    uint64_t hash = hash_of(world);
    throng_world_destroy(world);
    return hash;
}

/* Which candidates a walker is shown, and by which of the searches, depends on the width. Whom it finds must not. */
static void every_width_finds_the_same_neighbours(void **unused) {
    (void)unused;
    const layout layouts[] = {
        {65, 6, 6, 1, 180, 0.2f, 0},      {999, 40, 25, 1, 180, 0.2f, 0}, {999, 40, 25, 1, 180, 0.5, 0},
        {999, 40, 25, 1, 180, 0.2f, 50},  {999, 40, 25, 1, 100, 0.3f, 0}, {999, 40, 25, 1, 360, 0.2f, 50},
        {999, 900, 1, 1, 180, 0.2f, 0},   {999, 1, 900, 1, 180, 0.2f, 0}, {1500, 5, 5, 100, 180, 0.2f, 0},
        {1700, 14, 14, 1, 180, 0.2f, 0},  {1300, 4, 4, 1, 180, 0.2f, 0},  {20000, 150, 150, 1, 180, 0.2f, 0},
        {20000, 9, 9, 300, 180, 0.25, 0},
    };
    for (size_t i = 0; i < sizeof layouts / sizeof layouts[0]; i++) {
        uint64_t expected = hash_of_layout(layouts[i], (throng_machine){.threads = 1, .isa = THRONG_ISA_PORTABLE});
        for (throng_isa isa = THRONG_ISA_PORTABLE + 1; throng_isa_name(isa); isa++)
            if (throng_isa_available(isa))
                assert_int_equal(hash_of_layout(layouts[i], (throng_machine){.threads = 3, .isa = isa}), expected);
    }
}

/* Pairs overlap by 0.1 m across the edge of a row of cells, so the two are a whole row apart in the order. */
static void part_pairs(int pairs, int in_a_row, double spacing) {
    throng_world *world = new_world((throng_machine){.threads = 2});
    throng_object group = add_group(world, "people", throng_group_defaults());
    throng_agent_options person = throng_agent_defaults();
    add_agent(world, group, person);
    const double row_height = 4 / 0.99;
    for (int i = 0; i < 2 * pairs; i++) {
        int column = i / 2 % in_a_row, row = 1 + i / 2 / in_a_row;
        person.at = (throng_vec3){column * spacing, row * row_height + (i % 2 ? 0.15 : -0.15), 0};
        add_agent(world, group, person);
    }
    MUST(world, throng_world_step(world, 1));
    throng_crowd_view view;
    MUST(world, throng_world_view(world, &view));
    double bottom = throng_world_origin(world).y;
    for (size_t i = 0; i < view.count; i++)
        if (view.tag[i].id > 1)
            assert_near(remainder(bottom + view.motion[i].y, row_height), view.tag[i].id % 2 ? 0.2 : -0.2, 1e-3);
    throng_world_destroy(world);
}

static void those_who_touch_part_however_far_apart_they_are_stored(void **unused) {
    (void)unused;
    part_pairs(30000, 30000, 1); /* Round the ends of the order. */
    part_pairs(40000, 1000, 1);  /* Many, in short rows. */
    part_pairs(80000, 40000, 1); /* Beyond 16 bits. */
    part_pairs(40000, 900, 50);  /* The cell numbers wrap many times. */
}

static void a_large_crowd_takes_under_160_bytes_each(void **unused) {
    (void)unused;
    throng_world *world = new_world((throng_machine){0});
    fill_area(world, add_group(world, "people", throng_group_defaults()), 70000, 1, new_rect(0, 0, 300, 300));
    MUST(world, throng_world_step(world, 2));
    assert_in_range(throng_world_stats(world).bytes, 96 * 70000, 160 * 70000);
    throng_world_destroy(world);
}

enum { ITEMS = 1000, ITEMS_IN_A_CHUNK = 16 };

typedef struct tally {
    int visits[ITEMS];
    atomic_size_t done;
    atomic_bool stalling; /* The first helper to come is held until all else is done. */
    bool awaits_helper;
    pthread_t caller;
} tally;

static void visit(void *context, size_t begin, size_t end) {
    tally *it = context;
    bool helping = !pthread_equal(pthread_self(), it->caller);
    if (helping && atomic_exchange(&it->stalling, false))
        while (it->done < ITEMS - (end - begin))
            usleep(100);
    while (!helping && it->awaits_helper && it->stalling)
        usleep(100);
    for (size_t i = begin; i < end; i++)
        it->visits[i]++;
    it->done += end - begin;
}

static bool visits_each_once(thread_pool *pool, size_t count, bool stalling) {
    tally it = {.stalling = stalling, .awaits_helper = stalling, .caller = pthread_self()};
    pool_run(pool, visit, &it, count, ITEMS_IN_A_CHUNK);
    for (size_t i = 0; i < ITEMS; i++)
        if (it.visits[i] != (i < count))
            return false;
    return true;
}

static void the_pool_does_everything_once_whoever_turns_up(void **unused) {
    (void)unused;
    for (int threads = 1; threads < 9; threads *= 2) {
        memory from = {0};
        thread_pool *pool = pool_create((compute_memory){memory_resize, &from}, threads);
        for (size_t count = 0; count <= ITEMS; count++) {
            assert_true(visits_each_once(pool, count, false));
            if (count % 100 == 0)
                usleep(500); /* The helpers fall asleep. */
        }
        assert_true(visits_each_once(pool, ITEMS, threads > 1));
        pid_t child = fork();
        if (child == 0) {
            bool done = visits_each_once(pool, ITEMS, false);
            pool_destroy(pool);
            _exit(!done);
        }
        int status;
        assert_true(waitpid(child, &status, 0) == child && status == 0);
        pool_destroy(pool);
        assert_int_equal(from.bytes, 0);
    }
}

static void keep_line(void *context, throng_log_level level, const char *message) {
    (void)snprintf(context, THRONG_MESSAGE_SIZE, "%s: %s", throng_log_level_name(level), message);
}

static void the_logger_hears_what_a_world_runs_on(void **unused) {
    (void)unused;
    char line[THRONG_MESSAGE_SIZE] = "";
    throng_world_destroy(
        new_world((throng_machine){.threads = 3, .isa = THRONG_ISA_PORTABLE, .logger = {keep_line, line}}));
    assert_string_equal(line, "info: stepping on the CPU: portable, 3 threads");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_width_finds_the_same_neighbours),
        cmocka_unit_test(those_who_touch_part_however_far_apart_they_are_stored),
        cmocka_unit_test(a_large_crowd_takes_under_160_bytes_each),
        cmocka_unit_test(the_pool_does_everything_once_whoever_turns_up),
        cmocka_unit_test(the_logger_hears_what_a_world_runs_on),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
