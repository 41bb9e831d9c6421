/* Recordings, as text or as JuPedSim's databases, and all that takes their tracks: playback, replay and learning. A
 * second file is the floor plan beside the recording. */
#include "tests/fuzz/fuzz.h"

enum { MOST_LEARNED_SECONDS = 300 };

static void play(const throng_playback *playback) {
    throng_playback_info info = throng_playback_describe(playback);
    throng_world *world = fuzz_world(info.dt);
    throng_group_options options = throng_group_defaults();
    throng_object walkers, flyers;
    options.solid = false;
    REQUIRE(throng_group_create(world, "walkers", &options, &walkers) == THRONG_OK);
    options.flying = true;
    REQUIRE(throng_group_create(world, "flyers", &options, &flyers) == THRONG_OK);
    for (int step = 0; step < 6; step++)
        if (fuzz_accepted(throng_playback_cue(playback, world, walkers, flyers), throng_world_error(world)))
            fuzz_step(world, 1);
    throng_world_destroy(world);
}

static void replay(throng_track_list tracks, const throng_flow_model *model, size_t variant) {
    throng_world *world = fuzz_world(0.1);
    throng_group_options people = throng_group_defaults();
    throng_flow_options flow = throng_flow_defaults();
    throng_replay_options options = throng_replay_defaults();
    options.tracks = tracks;
    options.mode = variant & 1 ? THRONG_REPLAY_FOLLOW : THRONG_REPLAY_EXACT;
    options.loop = variant & 2;
    REQUIRE(throng_group_create(world, "people", &people, &options.group) == THRONG_OK);
    if (model && variant & 4) {
        flow.model = *model;
        options.share = 0.5;
        fuzz_accepted(throng_flow_create(world, "flow", &flow, &options.flow), throng_world_error(world));
    }
    if (fuzz_accepted(throng_replay_create(world, "replay", &options, NULL), throng_world_error(world)))
        fuzz_step(world, 6);
    throng_world_destroy(world);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const char *floor, *path = fuzz_files("recording.txt", "recording.wkt", data, size, &floor);
    throng_error error = {0};
    throng_playback *playback;
    throng_recording recording;
    if (!fuzz_accepted(throng_playback_open(path, NULL, &playback, &error), error.message))
        return 0;
    play(playback);
    throng_playback_close(playback);

    REQUIRE(throng_recording_read(path, NULL, &recording, NULL) == THRONG_OK);
    throng_learning_options options = throng_learning_defaults();
    throng_flow_model *model = NULL;
    options.tracks = recording.tracks;
    throng_tracks_summary summary = throng_tracks_summarize(recording.tracks);
    if (summary.present * (summary.stop - summary.start) < MOST_LEARNED_SECONDS) /* Learning takes time for each. */
        fuzz_accepted(throng_flow_learn(&options, &model, &error), error.message);
    replay(recording.tracks, model, size);
    throng_flow_model_free(model);
    throng_recording_free(&recording);
    return 0;
}
