/** What the window needs from the Lua half to draw one run over another. */
#include "scenario/internal.h"

bool scenario_recording_start(scenario *self, double *start) {
    bool is_recording = vm_call(self->vm, "playback.start", "") && lua_isnumber(self->vm->L, 1);
    *start = is_recording ? lua_tonumber(self->vm->L, 1) : 0;
    return is_recording;
}

bool scenario_read_golden(const char *path, scenario_sample_listener *found, void *context, throng_error *error) {
    scenario *empty = scenario_open(&(scenario_options){.machine.backend = THRONG_BACKEND_CPU, .trusted = true}, error);
    if (!empty) {
        return false;
    }
    lua_State *L = empty->vm->L;
    bool read = vm_call(empty->vm, "diff.golden_samples", "s", path);
    for (lua_Integer first = 1; read && first <= (lua_Integer)lua_rawlen(L, 1); first += 4) {
        for (lua_Integer offset = 0; offset < 4; offset++) {
            lua_rawgeti(L, 1, first + offset);
        }
        throng_sample sample = {lua_tonumber(L, -3), lua_tonumber(L, -2), lua_tonumber(L, -1), 0};
        read = found(context, lua_tointeger(L, -4), sample) || scenario_fail(empty, "out of memory");
        lua_pop(L, 4);
    }
    if (!read) {
        *error = scenario_failure(empty);
        error->status = THRONG_FILE;
    }
    scenario_close(empty);
    return read;
}
