/* Trajectories as PedPy's text. Numbers are formatted here, which is several times quicker than printf and does not
 * depend on the host's locale. */
#include "throng/record.h"

#include "runtime/base/error.h"
#include "throng/crowd.h"
#include "throng/file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

struct throng_recorder {
    throng_draft *draft;
    bool started, with_height;
};

static char *put_digits(char *out, uint64_t value, int fewest) {
    char digits[20];
    int count = 0;
    for (; value > 0 || count < fewest; value /= 10)
        digits[count++] = (char)('0' + value % 10);
    while (count > 0)
        *out++ = digits[--count];
    return out;
}

static char *put_decimal(char *out, double value, int places) {
    uint64_t unit = 1;
    for (int i = 0; i < places; i++)
        unit *= 10;
    uint64_t scaled = (uint64_t)(fabs(value) * (double)unit + 0.5);
    if (value < 0 && scaled > 0)
        *out++ = '-';
    out = put_digits(out, scaled / unit, 1);
    *out++ = '.';
    return put_digits(out, scaled % unit, places);
}

static bool anybody_flies(const throng_world *world) {
    for (throng_object it = throng_object_next(world, (throng_object){0}); it.index; it = throng_object_next(world, it))
        if (throng_object_kind(world, it) == throng_schema_named("group") &&
            ((const throng_group_options *)throng_object_options(world, it))->flying)
            return true;
    return false;
}

static throng_status write_header(throng_recorder *recorder, const throng_world *world, throng_error *error) {
    recorder->started = true;
    recorder->with_height = anybody_flies(world);
    char text[160];
    char *out =
        put_decimal(stpcpy(text, "# Throng trajectories, format 1\n# framerate: "), 1 / throng_world_get(world).dt, 9);
    while (out[-1] == '0')
        out--;
    out =
        stpcpy(out - (out[-1] == '.'), recorder->with_height ? "\n# id frame x/m y/m z/m\n" : "\n# id frame x/m y/m\n");
    return throng_draft_write(recorder->draft, text, (size_t)(out - text), error);
}

throng_status throng_recorder_open(const char *path, throng_recorder **recorder, throng_error *error) {
    const char *extension = strrchr(path, '.');
    if (!extension || strcasecmp(extension, ".txt") != 0)
        return FAIL(error, THRONG_INVALID, "%s: trajectories are written as .txt", path);
    throng_draft *draft;
    TRY(throng_draft_open(path, &draft, error));
    *recorder = calloc(1, sizeof **recorder);
    if (!*recorder) {
        throng_draft_discard(draft);
        return OUT_OF_MEMORY(error);
    }
    (*recorder)->draft = draft;
    return THRONG_OK;
}

throng_status throng_recorder_frame(throng_recorder *recorder, throng_world *world, throng_error *error) {
    if (!recorder->started)
        TRY(write_header(recorder, world, error));
    throng_agent_list agents;
    throng_status status = throng_world_agents(world, (throng_object){0}, &agents);
    uint64_t frame = throng_world_stats(world).steps;
    for (size_t i = 0; status == THRONG_OK && i < agents.count; i++) {
        throng_agent_state state;
        if ((status = throng_agent_get(world, agents.items[i], &state)) != THRONG_OK)
            break;
        char line[160], *out = put_digits(line, agents.items[i].id, 1);
        *out++ = '\t';
        out = put_digits(out, frame, 1);
        const double coordinates[] = {state.options.at.x, state.options.at.y, state.options.at.z};
        for (int axis = 0; axis < (recorder->with_height ? 3 : 2); axis++) {
            *out++ = '\t';
            out = put_decimal(out, coordinates[axis], 4);
        }
        *out++ = '\n';
        TRY(throng_draft_write(recorder->draft, line, (size_t)(out - line), error));
    }
    return status == THRONG_OK ? THRONG_OK : FAIL(error, status, "%s", throng_world_error(world));
}

throng_status throng_recorder_finish(throng_recorder *recorder, throng_error *error) {
    throng_draft *draft = recorder->draft;
    free(recorder);
    return throng_draft_commit(draft, error);
}

void throng_recorder_discard(throng_recorder *recorder) {
    if (recorder)
        throng_draft_discard(recorder->draft);
    free(recorder);
}
