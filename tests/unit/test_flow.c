/* Flows from C: the two fits against independent references, and what a host relies on when things go wrong. */
#include "runtime/flow/learn/walks.h"
#include "throng/flow.h"
#include "throng/replay.h"
#include "throng/throng.h"

#include <locale.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include <cmocka.h>

#define OK(call) assert_int_equal(call, THRONG_OK)

/* Eq. 4 as it is printed, for the corners whose bits are set. */
static double cost_of(const throng_vec2 *points, size_t count, unsigned corners, double kappa) {
    double cost = 0;
    for (size_t first = 0, last = 1; last < count; last++) {
        if (!(corners >> last & 1))
            continue;
        cost += kappa;
        for (size_t t = first; t <= last; t++) {
            double share = (double)(t - first) / (double)(last - first);
            cost += pow(points[t].x - points[first].x - share * (points[last].x - points[first].x), 2) +
                    pow(points[t].y - points[first].y - share * (points[last].y - points[first].y), 2);
        }
        first = last;
    }
    return cost;
}

static void corners_equal_brute_force(void **state) {
    (void)state;
    enum { LONGEST = 13 };
    size_t most_corners = 0;
    for (uint64_t trial = 0; trial < 300; trial++) {
        random_stream stream = random_for(1, "corners", trial, 0);
        size_t count = 1 + trial % LONGEST, corners[LONGEST];
        double kappa = (const double[]){0.1, 1, 10}[trial % 3], costs[LONGEST], heading = 0;
        throng_vec2 points[LONGEST] = {{500000, 5400000}};
        for (size_t i = 1; i < count; i++)
            points[i] = vec2_add(points[i - 1], repeatable_direction(heading += 0.15 * random_normal(&stream)));
        unsigned ends = 1u | 1u << (count - 1), best = ends, found = 0;
        for (unsigned inner = 0; inner < 1u << (count - 1); inner += 2)
            if (cost_of(points, count, inner | ends, kappa) < cost_of(points, count, best, kappa))
                best = inner | ends;
        size_t corner_count = walk_corners(points, count, kappa, corners, costs);
        for (size_t i = 0; i < corner_count; i++) {
            assert_true(i == 0 || corners[i] > corners[i - 1]);
            found |= 1u << corners[i];
        }
        assert_int_equal(found, best);
        most_corners = corner_count > most_corners ? corner_count : most_corners;
    }
    assert_true(most_corners >= 6);
}

static void energy_is_recovered_from_its_own_histogram(void **state) {
    (void)state;
    const double avoid[] = {1.7, 8}, party[] = {0.55, 0.2}, omega = 6;
    displacements seen;
    for (int along = 0; along < DISPLACEMENT_BINS; along++) {
        for (int across = 0; across < DISPLACEMENT_BINS; across++) {
            double x = pow((along + 0.5) * DISPLACEMENT_BIN, 2), y = pow((across + 0.5) * DISPLACEMENT_BIN, 2);
            seen.strangers[along][across] = 1e4 * exp(-omega * exp(-avoid[0] * x - avoid[1] * y));
            seen.party[along][across] = seen.strangers[along][across] * exp(-omega * (party[0] * x + party[1] * y));
        }
    }
    throng_lta_options lta = throng_group_defaults().lta, unseen = lta;
    displacements_fit(&seen, &lta);
    assert_float_equal(lta.avoid_along, avoid[0], 0.03);
    assert_float_equal(lta.avoid_across, avoid[1], 0.15);
    assert_float_equal(lta.party_along, party[0], 0.01);
    assert_float_equal(lta.party_across, party[1], 0.005);
    displacements_fit(&(displacements){0}, &unseen);
    assert_true(isnan(unseen.avoid_along) && isnan(unseen.party_along));
}

static void displacements_are_in_the_walkers_frame(void **state) {
    (void)state;
    const throng_sample north[] = {{0, 0, 0, 0}, {4, 0, 4, 0}}, beside[] = {{0, 0.75, 0.25, 0}, {4, 0.75, 4.25, 0}};
    const throng_track tracks[] = {{1, 1, {north, 2}}, {2, 1, {beside, 2}}};
    memory heap = {0};
    walk_set walks;
    displacements seen;
    assert_true(walks_build(&heap, (throng_track_list){tracks, 2}, &walks));
    walks_displacements(&walks, &seen);
    assert_true(seen.party[2][7] == 20 && seen.strangers[2][7] == 0);
    walks_free(&heap, &walks);
}

/* A scene with everything in it: a learned flow with an event, a replay, and stand-ins. */

typedef struct scene {
    throng_recording recording;
    throng_flow_model *model;
} scene;

static int open_scene(void **state) {
    scene *it = *state = calloc(1, sizeof *it);
    OK(throng_recording_read(TESTS_FOLDER "/fixtures/tracks/corner.txt", NULL, &it->recording, NULL));
    OK(throng_flow_model_read(TESTS_FOLDER "/fixtures/tracks/corner-1.flow.json", &it->model, NULL));
    return 0;
}

static int close_scene(void **state) {
    scene *it = *state;
    throng_recording_free(&it->recording);
    throng_flow_model_free(it->model);
    free(it);
    return 0;
}

static throng_status populate(throng_world *world, const scene *it) {
    throng_flow_options flow = throng_flow_defaults();
    throng_group_options group = throng_group_defaults();
    throng_replay_options replay = throng_replay_defaults();
    flow.model = *it->model;
    flow.density = 30;
    replay.tracks = it->recording.tracks;
    replay.share = 0.5;
    replay.mode = THRONG_REPLAY_FOLLOW;
    replay.loop = true;
    throng_status status = throng_flow_create(world, "flow", &flow, &replay.flow);
    group.follow = (throng_goal){.type = THRONG_GOAL_OBJECT, .object = replay.flow};
    if (status == THRONG_OK)
        status = throng_group_create(world, "people", &group, &replay.group);
    return status == THRONG_OK ? throng_replay_create(world, "replay", &replay, NULL) : status;
}

static uint64_t hash_after(throng_world *world, uint64_t steps) {
    uint64_t hash = 0;
    OK(throng_world_step(world, steps));
    OK(throng_world_hash(world, &hash));
    return hash;
}

static void one_hash_on_every_machine_and_from_every_snapshot(void **state) {
    uint64_t expected = 0;
    for (throng_isa isa = THRONG_ISA_PORTABLE; isa <= THRONG_ISA_AVX512; isa++) {
        throng_world *world, *copy;
        throng_machine machine = {.backend = THRONG_BACKEND_CPU, .isa = isa, .threads = (int)isa};
        if (throng_world_create(NULL, &machine, &world, NULL) == THRONG_UNAVAILABLE)
            continue;
        OK(populate(world, *state));
        for (int stretch = 0; stretch < 12; stretch++) {
            if (stretch == 6)
                OK(throng_world_emit(world, "bell"));
            OK(throng_world_clone(world, &copy));
            assert_int_equal(hash_after(copy, 37), hash_after(world, 37));
            throng_world_destroy(copy);
        }
        expected = expected ? expected : hash_after(world, 0);
        assert_int_equal(hash_after(world, 0), expected);
        assert_true(throng_world_stats(world).exited > 30);
        throng_world_destroy(world);
    }
}

typedef struct ration {
    long left, held;
} ration;

static void *rationed(void *context, void *block, size_t size) {
    ration *it = context;
    if (size == 0) {
        it->held -= block != NULL;
        free(block);
        return NULL;
    }
    if (it->left-- == 0)
        return NULL;
    it->held += block == NULL;
    return realloc(block, size);
}

static void running_out_of_memory_leaves_a_sound_world(void **state) {
    ration supply = {-1, 0};
    for (long allowed = 0; allowed == 0 || supply.left < 0; allowed++) {
        throng_world *world, *copy;
        throng_machine machine = {.backend = THRONG_BACKEND_CPU, .threads = 1, .allocator = {rationed, &supply}};
        supply.left = -1;
        OK(throng_world_create(NULL, &machine, &world, NULL));
        supply.left = allowed;
        throng_status status = populate(world, *state);
        status = status == THRONG_OK ? throng_world_step(world, 25) : status;
        assert_true(status == THRONG_OK || status == THRONG_NO_MEMORY);
        long left = supply.left;
        supply.left = -1;
        OK(throng_world_clone(world, &copy)); /* Loading checks everything. */
        assert_int_equal(hash_after(copy, 3), hash_after(world, 3));
        throng_world_destroy(copy);
        throng_world_destroy(world);
        assert_int_equal(supply.held, 0);
        supply.left = left;
    }
}

/* A checksum can be forged, so every change must be either refused or harmless. */
static void a_forged_snapshot_is_refused_or_runs(void **state) {
    throng_world *world, *loaded;
    throng_bytes bytes;
    OK(throng_world_create(NULL, NULL, &world, NULL));
    OK(populate(world, *state));
    OK(throng_world_step(world, 60));
    OK(throng_snapshot_save(world, NULL, 0, &bytes));
    const char *flow = memmem(bytes.data, bytes.size, "flow", 4);
    size_t refused = 0, body = bytes.size - sizeof(uint64_t);
    for (size_t at = (size_t)(flow - bytes.data); at < body; at += 11) {
        char kept = bytes.data[at];
        bytes.data[at] = (char)(kept ^ 1 << at % 7);
        uint64_t checksum = XXH3_64bits(bytes.data, body);
        for (size_t i = 0; i < sizeof checksum; i++)
            bytes.data[body + i] = (char)(checksum >> 8 * i);
        throng_status status = throng_snapshot_load(bytes.data, bytes.size, NULL, &loaded, NULL, NULL);
        assert_true(status == THRONG_OK || status == THRONG_FORMAT);
        refused += status != THRONG_OK;
        if (status == THRONG_OK) {
            status = throng_world_step(loaded, 2);
            assert_true(status == THRONG_OK || status == THRONG_FULL);
            throng_world_destroy(loaded);
        }
        bytes.data[at] = kept;
    }
    assert_true(refused > 100);
    throng_bytes_free(&bytes);
    throng_world_destroy(world);
}

static void files_do_not_depend_on_the_hosts_locale(void **state) {
    const scene *plain = *state;
    if (!setlocale(LC_ALL, "de_DE.UTF-8"))
        skip(); /* This machine has no locale with a decimal comma. */
    scene *german;
    open_scene((void **)&german);
    (void)setlocale(LC_ALL, "C");
    const throng_sample_list samples = plain->recording.tracks.items[0].samples;
    assert_memory_equal(german->recording.tracks.items[0].samples.items, samples.items,
                        samples.count * sizeof *samples.items);
    assert_true(german->model->speed.mean == plain->model->speed.mean);
    close_scene((void **)&german);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(corners_equal_brute_force),
        cmocka_unit_test(energy_is_recovered_from_its_own_histogram),
        cmocka_unit_test(displacements_are_in_the_walkers_frame),
        cmocka_unit_test(one_hash_on_every_machine_and_from_every_snapshot),
        cmocka_unit_test(running_out_of_memory_leaves_a_sound_world),
        cmocka_unit_test(a_forged_snapshot_is_refused_or_runs),
        cmocka_unit_test(files_do_not_depend_on_the_hosts_locale),
    };
    return cmocka_run_group_tests(tests, open_scene, close_scene);
}
