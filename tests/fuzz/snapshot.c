/* Snapshots. Anybody can forge a checksum, so the input is given a right size and checksum before it is loaded. A world
 * that is accepted must step, answer questions, and load again from its own snapshot. */
#include "tests/fuzz/fuzz.h"

#include <string.h>
#include <xxhash.h>

enum { SIZE_AT = 16, NUMBER_SIZE = 8 };

static void put_number(uint8_t *at, uint64_t number) {
    for (int i = 0; i < NUMBER_SIZE; i++)
        at[i] = (uint8_t)(number >> 8 * i);
}

static throng_world *load_forged(const uint8_t *data, size_t size) {
    uint8_t *forged = malloc(size + !size);
    REQUIRE(forged);
    memcpy(forged, data, size);
    if (size >= SIZE_AT + 2 * NUMBER_SIZE) {
        put_number(forged + SIZE_AT, size);
        put_number(forged + size - NUMBER_SIZE, XXH3_64bits(forged, size - NUMBER_SIZE));
    }
    throng_machine machine = fuzz_machine();
    throng_error error = {0};
    throng_world *world;
    throng_bytes extra;
    fuzz_accepted(throng_snapshot_load(forged, size, &machine, &world, &extra, &error), error.message);
    throng_bytes_free(&extra);
    free(forged);
    return world;
}

static void ask_about_agents(throng_world *world) {
    throng_agent_list agents;
    if (!fuzz_accepted(throng_world_agents(world, (throng_object){0}, &agents), throng_world_error(world)))
        return;
    for (size_t i = 0; i < agents.count; i++) {
        throng_agent_state state;
        REQUIRE(throng_agent_get(world, agents.items[i], &state) == THRONG_OK);
        fuzz_accepted(throng_agent_progress(world, agents.items[i], &(throng_progress){0}), throng_world_error(world));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    throng_world *world = load_forged(data, size), *copy;
    if (!world)
        return 0;
    ask_about_agents(world);
    fuzz_step_unaudited(world, 2);
    throng_status status = throng_world_clone(world, &copy);
    if (status == THRONG_FORMAT)
        (void)fprintf(stderr, "%s\n", throng_world_error(world));
    REQUIRE(status != THRONG_FORMAT);
    throng_world_destroy(copy);
    throng_world_destroy(world);
    return 0;
}
