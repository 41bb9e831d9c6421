/* Meshes through the C API, where memory can be made to run out and snapshots can be forged. */
#include "throng/mesh.h"
#include "throng/throng.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include <cmocka.h>

typedef struct budget {
    long left; /* Allocations until one fails; negative: none does. */
    long blocks;
} budget;

static void *rationed(void *context, void *block, size_t size) {
    budget *ration = context;
    if (size == 0) {
        ration->blocks -= block != NULL;
        free(block);
        return NULL;
    }
    if (ration->left-- == 0)
        return NULL;
    ration->blocks += block == NULL;
    return realloc(block, size);
}

typedef struct parade {
    throng_world *world;
    throng_object group, mesh;
    throng_shape *square, *disc;
} parade;

static const throng_check_point upper_path[] = {{{12, 3}, 0}}, lower_path[] = {{{11, -1}, 0}};
static const throng_handle line_handles[] = {{{2, 2}, {upper_path, 1}}, {{2, -2}, {lower_path, 1}}};

/* Twelve people, with a wall and a cart in their way. The mesh is left to the caller. */
static parade gather(budget *ration) {
    parade it = {0};
    throng_machine machine = {.threads = 1, .backend = THRONG_BACKEND_CPU};
    if (ration)
        machine.allocator = (throng_allocator){.resize = rationed, .context = ration};
    assert_int_equal(throng_world_create(NULL, &machine, &it.world, NULL), THRONG_OK);
    assert_int_equal(throng_shape_rect((throng_vec2){-2, -2}, (throng_vec2){2, 2}, &it.square, NULL), THRONG_OK);
    assert_int_equal(throng_shape_circle((throng_vec2){3.5, 0}, 1, &it.disc, NULL), THRONG_OK);
    throng_obstacle_options obstacle = throng_obstacle_defaults();
    obstacle.shape = it.disc;
    assert_int_equal(throng_obstacle_create(it.world, "pillar", &obstacle, NULL), THRONG_OK);
    obstacle.velocity = (throng_vec2){0, 0.5};
    assert_int_equal(throng_obstacle_create(it.world, "cart", &obstacle, NULL), THRONG_OK);
    throng_group_options group = throng_group_defaults();
    assert_int_equal(throng_group_create(it.world, "band", &group, &it.group), THRONG_OK);
    throng_spawn_options spawn = throng_spawn_defaults();
    spawn.count = 12;
    spawn.area = it.square;
    assert_int_equal(throng_group_spawn(it.world, it.group, &spawn, NULL), THRONG_OK);
    return it;
}

static void disperse(parade *it) {
    throng_world_destroy(it->world);
    throng_shape_release(it->square);
    throng_shape_release(it->disc);
}

enum { CREATE, CONTROL, FIRST_STEPS, LOOK, MORPH, MORE_STEPS, ACTS };

static throng_status act(parade *it, int which) {
    throng_mesh_options options = throng_mesh_defaults();
    options.shape = it->square;
    options.group = it->group;
    options.cost = THRONG_COST_WALKING;
    throng_control line = throng_control_defaults();
    line.handles = (throng_handle_list){line_handles, 2};
    throng_mesh_view view;
    switch (which) {
    case CREATE:
        return throng_mesh_create(it->world, "mesh", &options, &it->mesh);
    case CONTROL:
        return throng_mesh_control(it->world, it->mesh, &line);
    case LOOK:
        return throng_mesh_look(it->world, it->mesh, &view);
    case MORPH:
        return throng_mesh_morph(it->world, it->mesh, it->disc, 3);
    default:
        return throng_world_step(it->world, 4);
    }
}

static uint64_t hash_of(throng_world *world) {
    uint64_t hash;
    assert_int_equal(throng_world_hash(world, &hash), THRONG_OK);
    return hash;
}

/* Fails one allocation, repeats the call that it was in, and returns the hash at the end. */
static uint64_t run_failing(long allocation, int *failed) {
    budget ration = {.left = -1};
    parade it = gather(&ration);
    ration.left = allocation;
    *failed = ACTS;
    for (int which = 0; which < ACTS; which++) {
        throng_status status = act(&it, which);
        if (status == THRONG_OK)
            continue;
        assert_int_equal(status, THRONG_NO_MEMORY);
        *failed = which;
        assert_int_equal(act(&it, which), THRONG_OK);
    }
    ration.left = -1;
    uint64_t hash = hash_of(it.world);
    disperse(&it);
    assert_int_equal(ration.blocks, 0);
    return hash;
}

static void running_out_of_memory_leaks_nothing_and_a_failed_call_changes_nothing(void **state) {
    (void)state;
    int failed, failures[ACTS + 1] = {0};
    uint64_t expected = run_failing(-1, &failed);
    for (long allocation = 0; failures[ACTS] < 20; allocation++) {
        uint64_t hash = run_failing(allocation, &failed);
        failures[failed]++;
        if (failed != FIRST_STEPS && failed != MORE_STEPS)
            assert_int_equal(hash, expected);
    }
    for (int which = 0; which < ACTS; which++)
        assert_true(failures[which] > 0);
}

static void seal(throng_bytes snapshot) {
    uint64_t checksum = XXH3_64bits(snapshot.data, snapshot.size - sizeof checksum);
    for (size_t i = 0; i < sizeof checksum; i++)
        snapshot.data[snapshot.size - sizeof checksum + i] = (char)(checksum >> 8 * i);
}

static void a_forged_snapshot_is_refused_or_runs(void **state) {
    (void)state;
    parade it = gather(NULL);
    for (int which = 0; which < ACTS; which++)
        assert_int_equal(act(&it, which), THRONG_OK);
    throng_bytes snapshot;
    assert_int_equal(throng_snapshot_save(it.world, NULL, 0, &snapshot), THRONG_OK);
    const char *last_option = memmem(snapshot.data, snapshot.size, "give_way", strlen("give_way"));
    assert_non_null(last_option);
    int refused = 0, loaded = 0;
    throng_machine machine = {.threads = 1, .backend = THRONG_BACKEND_CPU};
    for (size_t at = (size_t)(last_option - snapshot.data); at < snapshot.size - sizeof(uint64_t); at += 3) {
        char original = snapshot.data[at];
        snapshot.data[at] = (char)(original ^ (at % 2 ? 0x01 : 0x7e));
        seal(snapshot);
        throng_world *world;
        throng_status status = throng_snapshot_load(snapshot.data, snapshot.size, &machine, &world, NULL, NULL);
        snapshot.data[at] = original;
        if (status != THRONG_OK) {
            assert_int_equal(status, THRONG_FORMAT);
            refused++;
            continue;
        }
        throng_mesh_view view;
        assert_int_equal(throng_mesh_look(world, it.mesh, &view), THRONG_OK);
        assert_int_equal(throng_world_step(world, 1), THRONG_OK);
        assert_int_equal(throng_mesh_look(world, it.mesh, &view), THRONG_OK);
        for (size_t i = 0; i < view.slot_count; i++)
            assert_true(isfinite(view.slots[i].x) && isfinite(view.slots[i].y));
        throng_world_destroy(world);
        loaded++;
    }
    assert_true(refused > 100 && loaded > 100);
    throng_bytes_free(&snapshot);
    disperse(&it);
}

static void wrong_handles_and_arguments_are_refused(void **state) {
    (void)state;
    parade it = gather(NULL);
    throng_mesh_info info;
    assert_int_equal(throng_mesh_inspect(it.world, it.group, &info), THRONG_INVALID);
    assert_int_equal(act(&it, CREATE), THRONG_OK);
    assert_int_equal(throng_mesh_control(it.world, it.mesh, NULL), THRONG_INVALID);
    assert_int_equal(throng_mesh_morph(it.world, it.mesh, NULL, 1), THRONG_INVALID);
    assert_int_equal(throng_mesh_morph(it.world, it.mesh, it.disc, -1), THRONG_INVALID);
    assert_int_equal(throng_object_remove(it.world, it.mesh), THRONG_OK);
    assert_int_equal(throng_mesh_release(it.world, it.mesh, NULL), THRONG_STALE);
    assert_int_equal(throng_world_step(it.world, 1), THRONG_OK);
    disperse(&it);
}

static void an_assigner_recovers_from_running_out_of_memory(void **state) {
    (void)state;
    enum { COUNT = 40 };
    throng_vec2 points[COUNT], targets[COUNT];
    for (int i = 0; i < COUNT; i++) {
        points[i] = (throng_vec2){i % 8, floor(i / 8.0)};
        targets[COUNT - 1 - i] = (throng_vec2){points[i].x + 3, points[i].y + 4};
    }
    throng_status status = THRONG_NO_MEMORY;
    for (long allocation = 1; status != THRONG_OK; allocation++) {
        budget ration = {.left = allocation};
        throng_assigner *assigner;
        throng_assignment result;
        throng_allocator allocator = {.resize = rationed, .context = &ration};
        assert_int_equal(throng_assigner_create(0, &allocator, &assigner, NULL), THRONG_OK);
        status = throng_assigner_solve(assigner, points, COUNT, targets, COUNT, &result, NULL);
        ration.left = -1;
        assert_int_equal(throng_assigner_solve(assigner, points, COUNT, targets, COUNT, &result, NULL), THRONG_OK);
        assert_true(fabs(result.cost - 5 * COUNT) < 1e-4); /* A translation costs its length, and nothing costs less. */
        throng_assigner_destroy(assigner);
        assert_int_equal(ration.blocks, 0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(running_out_of_memory_leaks_nothing_and_a_failed_call_changes_nothing),
        cmocka_unit_test(a_forged_snapshot_is_refused_or_runs),
        cmocka_unit_test(wrong_handles_and_arguments_are_refused),
        cmocka_unit_test(an_assigner_recovers_from_running_out_of_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
