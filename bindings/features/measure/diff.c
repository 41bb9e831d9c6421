/** `throng diff`: reads the two files, and has throng.diff compare them as a golden test would. Tracks stay in C, and
 *  Lua fetches one person at a time, so a long recording costs no more memory than reading it does. */
#include "features/flow/reading_flags.h"
#include "features/measure/track_groups.h"
#include "features/measure/values.h"
#include "scenario/internal.h"

typedef struct operand {
    const char *path;
    bool is_golden;
    throng_recording recording;
    json_t *groups; /**< By id, as text. */
} operand;

typedef struct comparison {
    const cli_call *call;
    operand operands[2];
} comparison;

static void note_group(void *groups, int64_t id, const char *group) {
    char key[24];
    snprintf(key, sizeof key, "%lld", (long long)id);
    if (*group && !json_object_get(groups, key)) {
        json_object_set_new(groups, key, values_text(group));
    }
}

static int read_operand(const cli_call *call, operand *self) {
    if (os_has_extension(self->path, ".lua")) {
        return cli_misuse(call, "%s is a script; record it first, as with: throng run %s --out run.csv", self->path,
                          self->path);
    }
    self->is_golden = os_has_extension(self->path, ".golden");
    int status = self->is_golden ? CLI_FINE : cli_read_recording(call, self->path, &self->recording);
    if (status == CLI_FINE && !self->is_golden) {
        self->groups = json_object();
        track_groups_read(self->path, note_group, self->groups);
    }
    return status;
}

/** samples(index): the times, x, y and perhaps z of a track of the recording in the upvalue. */
static int push_samples(lua_State *L) {
    const throng_recording *recording = lua_touserdata(L, lua_upvalueindex(1));
    throng_sample_list samples = recording->tracks.items[lua_tointeger(L, 1) - 1].samples;
    int columns = recording->has_z ? 4 : 3;
    for (int column = 0; column < columns; column++) {
        lua_createtable(L, (int)samples.count, 0);
        for (size_t index = 0; index < samples.count; index++) {
            const throng_sample *it = &samples.items[index];
            lua_pushnumber(L, (double[]){it->time, it->x, it->y, it->z}[column]);
            lua_rawseti(L, -2, (lua_Integer)index + 1);
        }
    }
    return columns;
}

/** Pushes a throng.HeldTracks. */
static void push_tracks(lua_State *L, operand *self) {
    enum { IDS = 1, FIRSTS, LASTS, GROUPS };
    static const char *const names[] = {NULL, "ids", "firsts", "lasts", "groups"};
    lua_newtable(L);
    int held = lua_gettop(L);
    for (int list = IDS; list <= GROUPS; list++) {
        lua_newtable(L);
    }
    for (size_t index = 0; index < self->recording.tracks.count; index++) {
        const throng_track *track = &self->recording.tracks.items[index];
        lua_pushinteger(L, track->id);
        lua_rawseti(L, held + IDS, (lua_Integer)index + 1);
        lua_pushnumber(L, track->samples.items[0].time);
        lua_rawseti(L, held + FIRSTS, (lua_Integer)index + 1);
        lua_pushnumber(L, track->samples.items[track->samples.count - 1].time);
        lua_rawseti(L, held + LASTS, (lua_Integer)index + 1);
        char key[24];
        snprintf(key, sizeof key, "%lld", (long long)track->id);
        lua_pushstring(L, json_string_value(json_object_get(self->groups, key)));
        lua_rawseti(L, held + GROUPS, track->id);
    }
    for (int list = GROUPS; list >= IDS; list--) {
        lua_setfield(L, held, names[list]);
    }
    binding_push_shape(L, self->recording.floor);
    lua_setfield(L, held, "floor");
    lua_pushlightuserdata(L, &self->recording);
    lua_pushcclosure(L, push_samples, 1);
    lua_setfield(L, held, "samples");
}

static int compare(lua_State *L) {
    comparison *self = lua_touserdata(L, 1);
    vm_push_function(L, "diff.compare");
    for (operand *each = self->operands; each < self->operands + 2; each++) {
        lua_newtable(L);
        binding_put_text(L, "path", each->path);
        if (!each->is_golden) {
            push_tracks(L, each);
            lua_setfield(L, -2, "tracks");
        }
    }
    lua_pushstring(L, cli_text(self->call, "tolerance", NULL));
    lua_pushboolean(L, cli_given(self->call, "picture"));
    lua_sethook(L, NULL, 0, 0); /* No script runs, so the watchdog would only slow this. */
    lua_call(L, 4, 3);
    return 3;
}

static int compare_in(scenario *empty, comparison *self) {
    const cli_call *call = self->call;
    const char *tolerance = cli_text(call, "tolerance", NULL), *picture = cli_text(call, "picture", NULL);
    if (tolerance && !vm_call(empty->vm, "diff.check_tolerance", "s", tolerance)) {
        return cli_misuse(call, "%s", scenario_message(empty));
    }
    int status = values_check_output(call, "picture", ".svg");
    for (size_t index = 0; index < 2 && status == CLI_FINE; index++) {
        self->operands[index].path = call->operands[index];
        status = read_operand(call, &self->operands[index]);
    }
    if (status != CLI_FINE) {
        return status;
    }
    if (!vm_protect(empty->vm, compare, self)) {
        return cli_fail("%s", scenario_message(empty));
    }
    lua_State *L = empty->vm->L;
    puts(lua_tostring(L, 2));
    throng_error error;
    if (picture && throng_file_write(picture, lua_tostring(L, 3), lua_rawlen(L, 3), &error) != THRONG_OK) {
        return cli_fail("%s", error.message);
    }
    return lua_toboolean(L, 1) ? CLI_FINE : CLI_FAILED;
}

static int run_diff(const cli_call *call) {
    throng_error error;
    scenario *empty =
        scenario_open(&(scenario_options){.machine.backend = THRONG_BACKEND_CPU, .trusted = true}, &error);
    if (!empty) {
        return cli_fail("%s", error.message);
    }
    comparison self = {.call = call};
    int status = compare_in(empty, &self);
    scenario_close(empty);
    for (size_t index = 0; index < 2; index++) {
        throng_recording_free(&self.operands[index].recording);
        json_decref(self.operands[index].groups);
    }
    return status;
}

static const cli_flag flags[] = {
    {"tolerance", CLI_TEXT, "LIMITS", "what still passes: metres, a share such as 10%, or distance=M,time=S,count=N", 0,
     0},
    {"picture", CLI_TEXT, "FILE.svg", "draw both runs side by side", 0, 0},
    CLI_READING_FLAGS,
    {0},
};

const cli_command cli_command_diff = {
    .name = "diff",
    .operands = "FIRST SECOND",
    .summary = "Say when and by how much two recordings or golden runs part, and how their outcomes differ.",
    .details = "The exit status is 0 if they are the same, or within the tolerance, and otherwise 1.\n"
               "To see one over the other: throng view SECOND --ghosts FIRST",
    .min_operands = 2,
    .max_operands = 2,
    .flags = flags,
    .run = run_diff,
};
