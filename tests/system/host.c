/* Prints the hash of a run in a 3D field, and what came of asking for Vulkan. */
#include <throng/throng.h>

#include <inttypes.h>
#include <stdio.h>

static throng_status run(throng_world *world, const throng_shape *area, uint64_t *hash) {
    enum { ANCHORS = 13 };
    throng_anchor anchors[ANCHORS];
    for (int i = 0; i < ANCHORS; i++) {
        anchors[i] = throng_anchor_defaults();
        anchors[i].at = (throng_vec3){i * 7 % 13, i * 5 % 11, i % 3};
        anchors[i].velocity = (throng_vec3){i % 2, i % 3 - 1, 0};
    }
    throng_field_options field = throng_field_defaults();
    field.anchors = (throng_anchor_list){anchors, ANCHORS};
    throng_group_options group = throng_group_defaults();
    group.follow.type = THRONG_GOAL_OBJECT;
    throng_spawn_options spawn = throng_spawn_defaults();
    spawn.count = 200;
    spawn.area = area;

    throng_object walkers;
    throng_status status = throng_field_create(world, "field", &field, &group.follow.object);
    status = status ? status : throng_group_create(world, "walkers", &group, &walkers);
    status = status ? status : throng_group_spawn(world, walkers, &spawn, NULL);
    status = status ? status : throng_world_step(world, 100);
    return status ? status : throng_world_hash(world, hash);
}

int main(void) {
    throng_world *world = NULL;
    throng_shape *area = NULL;
    throng_error error;
    uint64_t hash = 0;
    if (throng_world_create(NULL, NULL, &world, NULL) || throng_shape_circle((throng_vec2){6, 5}, 7, &area, NULL) ||
        run(world, area, &hash)) {
        return 1;
    }
    printf("%016" PRIx64 "\n", hash);
    throng_shape_release(area);
    throng_world_destroy(world);

    world = NULL;
    if (throng_world_create(NULL, &(throng_machine){.backend = THRONG_BACKEND_VULKAN}, &world, &error) ==
        THRONG_UNAVAILABLE) {
        puts(error.message);
    }
    throng_world_destroy(world);
    return 0;
}
