/* Files of learned flows. A model that is accepted must read back from what it is written as, and must run. */
#include "tests/fuzz/fuzz.h"

static void run(const throng_flow_model *model, bool at_random) {
    throng_world *world = fuzz_world(0.1);
    throng_flow_options options = throng_flow_defaults();
    throng_group_options walkers = throng_group_defaults();
    options.model = *model;
    options.transitions = at_random ? THRONG_TRANSITIONS_RANDOM : THRONG_TRANSITIONS_LEARNED;
    walkers.follow.type = THRONG_GOAL_OBJECT;
    if (fuzz_accepted(throng_flow_create(world, "flow", &options, &walkers.follow.object), throng_world_error(world))) {
        REQUIRE(throng_group_create(world, "walkers", &walkers, NULL) == THRONG_OK);
        fuzz_step(world, 6);
        if (model->events.count > 0)
            REQUIRE(throng_world_emit(world, model->events.items[0].name) == THRONG_OK);
        fuzz_step(world, 6);
        throng_flow_counts counts;
        REQUIRE(throng_flow_count(world, walkers.follow.object, &counts) == THRONG_OK);
        REQUIRE(counts.requested == counts.waiting + counts.spawned);
    }
    throng_world_destroy(world);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    throng_error error = {0};
    throng_flow_model *model, *again;
    if (!fuzz_accepted(throng_flow_model_read(fuzz_file("flow.json", data, size), &model, &error), error.message))
        return 0;
    REQUIRE(throng_flow_model_write(fuzz_path("written.json"), model, NULL) == THRONG_OK);
    if (throng_flow_model_read(fuzz_path("written.json"), &again, &error) != THRONG_OK)
        (void)fprintf(stderr, "%s\n", error.message);
    REQUIRE(again && again->regions.count == model->regions.count && again->tables.count == model->tables.count);
    run(model, size % 4 == 3);
    throng_flow_model_free(model);
    throng_flow_model_free(again);
    return 0;
}
