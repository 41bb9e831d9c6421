/* For the targets whose parsers are written in Lua: each hands its input to a function of scripted.lua. The compiler
 * cannot instrument those, so a hook counts the passages from one line of Lua to the next for libFuzzer. */
#ifndef TESTS_FUZZ_SCRIPTED_H
#define TESTS_FUZZ_SCRIPTED_H

#include "tests/fuzz/fuzz.h"

#include "scenario/internal.h"

enum { LINE_COUNTERS = 1 << 16, LINE_SPREAD = 509 };

__attribute__((section("__libfuzzer_extra_counters"))) static uint8_t line_counters[LINE_COUNTERS];
static scenario *subject;

static void count_line(lua_State *L, lua_Debug *frame) {
    static unsigned previous;
    (void)L;
    line_counters[(previous * LINE_SPREAD + (unsigned)frame->currentline) % LINE_COUNTERS]++;
    previous = (unsigned)frame->currentline;
}

static void close_subject(void) {
    scenario_close(subject);
}

typedef struct scripted_input {
    const char *target;
    const uint8_t *data;
    size_t size;
} scripted_input;

static int call_target(lua_State *L) {
    const scripted_input *input = lua_touserdata(L, 1);
    binding_push_methods(L, "throng");
    lua_getfield(L, -1, "fuzz");
    lua_getfield(L, -1, input->target);
    lua_pushlstring(L, (const char *)input->data, input->size);
    lua_sethook(L, count_line, LUA_MASKLINE, 0);
    lua_call(L, 1, 0);
    return 0;
}

static int fuzz_scripted(const char *target, const uint8_t *data, size_t size) {
    if (!subject) {
        scenario_options options = {.script = FUZZ_FOLDER "/scripted.lua", .machine = fuzz_machine(), .trusted = true};
        throng_error error;
        if (!(subject = scenario_open(&options, &error)))
            (void)fprintf(stderr, "%s\n", error.message);
        REQUIRE(subject && atexit(close_subject) == 0);
    }
    bool kept = vm_protect(subject->vm, call_target, &(scripted_input){target, data, size});
    if (!kept)
        (void)fprintf(stderr, "%s\n", scenario_message(subject));
    REQUIRE(kept);
    return 0;
}

#endif
