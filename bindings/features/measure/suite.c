/** Runs one test inside its worker's process. throng.testing holds the other half. */
#include "features/measure/suite.h"

#include "scenario/internal.h"
#include "throng/audit.h"

#include <stdlib.h>

static json_t *failure(const char *message) {
    return json_pack("{ss so}", "verdict", "failed", "message", values_text(message));
}

/** Audits the steps that a top level takes, before any test has begun. */
static throng_status audit(void *context, throng_world *world, throng_error *error) {
    (void)context;
    throng_world_audit(world, true);
    const char *fault = throng_world_fault(world);
    snprintf(error->message, sizeof error->message, "%s", fault ? fault : "");
    return fault ? THRONG_INVALID : THRONG_OK;
}

static scenario *open_audited(scenario_options options, const json_t *test, throng_error *error) {
    const json_t *own = json_object_get(test, "settings");
    size_t given = options.setting_count;
    const char **settings = calloc(given + json_array_size(own) + 1, sizeof *settings);
    if (!settings) {
        *error = (throng_error){THRONG_NO_MEMORY, "out of memory"};
        return NULL;
    }
    options.setting_count += json_array_size(own);
    for (size_t index = 0; index < options.setting_count; index++) {
        settings[index] =
            index < given ? options.settings[index] : json_string_value(json_array_get(own, index - given));
    }
    options.settings = settings;
    options.script = values_get(test, "path");
    options.observe = audit;
    options.quiet = true;
    scenario *subject = scenario_open(&options, error);
    free(settings);
    return subject;
}

/** Also closes the scenario. */
static json_t *with_known_settings(json_t *result, const scenario_options *options, scenario *subject) {
    json_t *known = json_array();
    for (size_t index = 0; index < options->setting_count; index++) {
        json_array_append_new(known, json_boolean(cli_knows_setting(subject, options->settings[index])));
    }
    json_object_set_new(result, "known", known);
    scenario_end_line(subject);
    scenario_close(subject);
    return result;
}

static json_t *describe_test(scenario *subject, size_t index, const char *name) {
    json_t *seeds = json_array(), *settings = json_array();
    json_t *test = json_pack("{so so sI so so}", "path", values_text(scenario_script(subject)), "name",
                             values_text(name), "index", (json_int_t)index, "seeds", seeds, "settings", settings);
    lua_State *L = subject->vm->L;
    if (vm_call(subject->vm, "testing.describe", "i", (int64_t)index + 1)) {
        json_object_set_new(test, "golden", json_boolean(lua_toboolean(L, 1)));
        json_object_set_new(test, "overall", json_boolean(lua_toboolean(L, 2)));
        for (lua_Integer place = 1; lua_rawgeti(L, 3, place) != LUA_TNIL; place++, lua_pop(L, 1)) {
            json_array_append_new(seeds, json_integer(lua_tointeger(L, -1)));
        }
        for (lua_Integer place = 1; lua_rawgeti(L, 4, place) != LUA_TNIL; place++, lua_pop(L, 1)) {
            json_array_append_new(settings, values_text(lua_tostring(L, -1)));
        }
    }
    return test;
}

json_t *suite_list(const scenario_options *options) {
    throng_error error;
    scenario *subject = scenario_open(options, &error);
    if (!subject) {
        return failure(error.message);
    }
    json_t *tests = json_array();
    for (const char *name; (name = scenario_test_name(subject, json_array_size(tests)));) {
        json_array_append_new(tests, describe_test(subject, json_array_size(tests), name));
    }
    return with_known_settings(json_pack("{so}", "tests", tests), options, subject);
}

/** What is left after the body has ended, in either way. */
static json_t *finish_test(scenario *subject, bool passed, const char *skipped) {
    json_t *problem = passed ? NULL : values_text(scenario_message(subject));
    json_t *reason = skipped ? values_text(skipped) : NULL, *run = NULL;
    lua_State *L = subject->vm->L;
    bool judged = scenario_allow_write(subject, SCENARIO_GOLDEN_FOLDER) &&
                  vm_call(subject->vm, "testing.finish", "ss", json_string_value(problem), json_string_value(reason));
    scenario_revoke_write(subject);
    if (judged) {
        run = json_pack("{so so so so}", "verdict", values_text(lua_tostring(L, 1)), "message",
                        values_text(lua_tostring(L, 2)), "notes", values_text(lua_tostring(L, 3)), "value",
                        values_text(lua_tostring(L, 4)));
    } else {
        run = failure(scenario_message(subject));
    }
    json_decref(problem);
    json_decref(reason);
    return run;
}

/** `values` is NULL to run the body, and otherwise what to give to the overall check in its place. */
static json_t *run_test(const scenario_options *options, const json_t *test, bool update, const char *values) {
    throng_error error;
    scenario *subject = open_audited(*options, test, &error);
    if (!subject) {
        return failure(error.message);
    }
    const char *skipped = NULL, *name = values_get(test, "name");
    json_int_t index = json_integer_value(json_object_get(test, "index"));
    bool passed = vm_call(subject->vm, "testing.begin", "issbs", (int64_t)index + 1, name, scenario_script(subject),
                          update, values) &&
                  scenario_run_test(subject, (size_t)index, &skipped);
    return with_known_settings(finish_test(subject, passed, skipped), options, subject);
}

json_t *suite_run(scenario_options options, const json_t *test, const json_t *seed, bool update) {
    if (seed) {
        options.has_seed = true;
        options.seed = json_integer_value(seed);
    }
    if (json_is_true(json_object_get(test, "golden")) && options.machine.backend == THRONG_BACKEND_AUTO) {
        options.machine.backend = THRONG_BACKEND_CPU;
    }
    return run_test(&options, test, update, NULL);
}

json_t *suite_run_overall(scenario_options options, const json_t *test) {
    char *values = NULL;
    size_t size = 0, index = 0;
    FILE *stream = os_open_text_stream(&values, &size);
    if (!stream) {
        return failure("out of memory");
    }
    const json_t *run = NULL;
    json_array_foreach(json_object_get(test, "runs"), index, run) {
        fprintf(stream, "%c%s", index ? ',' : '{', values_get(run, "value"));
    }
    fputc('}', stream);
    json_t *result = fclose(stream) == 0 ? run_test(&options, test, false, values) : failure("out of memory");
    free(values);
    return result;
}
