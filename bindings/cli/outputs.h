/** The files that a run writes: --out, --picture and --save. All are tried before the first step, so that a wrong path
 *  costs no work, and none appears until the run is over. Calls that fail say why and return the exit status. */
#ifndef BINDINGS_CLI_OUTPUTS_H
#define BINDINGS_CLI_OUTPUTS_H

#include "cli/capture.h"
#include "cli/command.h"

typedef struct output {
    const char *path;
    throng_recorder *recorder;
    capture *capture;
} output;

typedef struct outputs {
    output *items;
    size_t count;
    const char *snapshot_path;
    scenario *filmed; /**< Whose camera the 3D files get; NULL without those, and while its top level runs. */
    bool recorded;    /**< Whether there has been a frame, */
    uint64_t step;    /**< and of which step. */
} outputs;

/** Opens all but the captures, which need the scenario. Trajectories come first because a top level may take steps. */
int outputs_open(outputs *self, const cli_call *call);
int outputs_open_captures(outputs *self, const cli_call *call, scenario *subject);

/** For scenario_options.observe: writes the trajectories' frame, unless this step has had one. */
throng_status outputs_record(void *self, throng_world *world, throng_error *error);

/** Gives every output the present frame. */
int outputs_frame(outputs *self, scenario *subject);

/** Moves the files into place. If the snapshot fails, none is moved; if another does, the rest still are. Without a
 *  scenario, only the trajectories are kept. */
int outputs_finish(outputs *self, scenario *subject);

/** Discards whatever has not been finished. */
void outputs_close(outputs *self);

#endif
