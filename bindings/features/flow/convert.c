/** `throng convert`: any file of tracks that Throng reads, as any that it writes. */
#include "features/flow/reading_flags.h"

static int run_convert(const cli_call *call) {
    throng_recording recording;
    throng_error error;
    int status = cli_read_recording(call, call->operands[0], &recording);
    if (status == CLI_FINE && throng_recording_write(call->operands[1], &recording, &error) != THRONG_OK) {
        status = error.status == THRONG_INVALID ? cli_misuse(call, "%s", error.message) : cli_fail("%s", error.message);
    }
    if (status == CLI_FINE) {
        cli_describe_tracks(recording.tracks);
    }
    throng_recording_free(&recording);
    return status;
}

static const cli_flag flags[] = {CLI_READING_FLAGS, {0}};

const cli_command cli_command_convert = {
    .name = "convert",
    .operands = "IN OUT",
    .summary = "Convert a file of tracks to another format.",
    .details = "Reads PeTrack and PedPy text, CSV with named columns, bare columns, ETH obsmat, UCY splines,\n"
               "TrajNet++ ndjson and JuPedSim SQLite. OUT's extension picks what is written, always in metres:\n"
               ".txt (PedPy) or .csv.",
    .min_operands = 2,
    .max_operands = 2,
    .flags = flags,
    .run = run_convert,
};
