/** `throng test`: finds scripts, asks each for its tests, and runs every test and seed in a process of its own after a
 *  fresh run of the script. Results are printed in the order of the scripts, however the processes finish.
 *
 *  Loading a script runs it, so in a folder only the files that mention a test are loaded. A file that cannot be loaded
 *  counts as a failed test, and so does finding no test at all: neither may look like success. */
#include "features/measure/suite.h"
#include "features/measure/watching.h"

#include <stdlib.h>
#include <string.h>

typedef struct test_run {
    const cli_call *call;
    scenario_options options;
    json_t *seeds;   /**< From --seeds, or NULL. */
    json_t *scripts; /**< Each {path}, and then what suite_list gave. */
    json_t *seen;    /**< Their real paths, as keys. */
    json_t *tests;
    json_t *jobs;    /**< Each [test, which of its seeds]. */
    json_t *current; /**< The test whose overall check is running. */
    json_t *watched; /**< For --watch; otherwise NULL. */
    bool *settings_used;
    size_t printed, passed, failed, skipped;
} test_run;

/* Finding scripts */

static bool ends_with(const char *text, const char *end) {
    return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

static bool mentions_call(const char *text, const char *name) {
    while ((text = strstr(text, name))) {
        text += strlen(name);
        if (*text && strchr("( \t\n,\"'", *text)) {
            return true;
        }
    }
    return false;
}

/** True for a file that cannot be read, so that loading it reports why. */
static bool mentions_a_test(const char *path) {
    throng_bytes text = {0};
    if (throng_file_read_text(path, &text, NULL) != THRONG_OK) {
        return true;
    }
    bool found = mentions_call(text.data, ".test") || mentions_call(text.data, ".golden");
    throng_bytes_free(&text);
    return found;
}

/** A script that is reached by two paths is run once. `problem` is NULL unless the path is known to be of no use. */
static void add_script(test_run *self, const char *path, const char *problem) {
    char real[OS_PATH_SIZE];
    const char *key = os_real_path(path, real) ? real : path;
    if (!json_object_get(self->seen, key)) {
        json_object_set_new_nocheck(self->seen, key, json_true());
        json_array_append_new(self->scripts, json_pack("{so ss*}", "path", values_text(path), "problem", problem));
    }
}

static bool visit(void *self, const os_entry *entry) {
    bool named = entry->depth == 0;
    const char *found = entry->path + (!named && strncmp(entry->path, "./", 2) == 0 ? 2 : 0);
    if (entry->error) {
        add_script(self, found, strerror(entry->error));
    } else if (!cli_interrupt && !entry->is_folder && !ends_with(found, ".edits.lua") &&
               (named || (ends_with(found, ".lua") && mentions_a_test(found)))) {
        add_script(self, found, NULL);
    }
    return !cli_interrupt;
}

/* Finding tests */

/** The job's result as a run, whatever became of it. */
static json_t *run_of_outcome(test_run *self, const job_outcome *outcome) {
    json_t *run = outcome->result ? json_incref(outcome->result)
                                  : json_pack("{ss ss}", "verdict", "failed", "message", outcome->failure);
    json_object_set_new(run, "output", values_text(outcome->output));
    json_object_set_new(run, "errors", values_text(outcome->errors));
    json_object_set_new(run, "seconds", json_real(outcome->seconds));
    watching_take_reads(self->watched, run);
    for (size_t index = 0; index < self->options.setting_count; index++) {
        self->settings_used[index] |= json_is_true(json_array_get(json_object_get(run, "known"), index));
    }
    return run;
}

static json_t *list_tests(void *context, size_t job) {
    const test_run *self = context;
    const json_t *script = json_array_get(self->scripts, job);
    if (json_object_get(script, "problem")) {
        return json_pack("{ss ss}", "verdict", "failed", "message", values_get(script, "problem"));
    }
    scenario_options options = self->options;
    options.script = values_get(script, "path");
    return watching_with_reads(suite_list(&options));
}

static bool on_tests_listed(void *context, const job_outcome *outcome) {
    test_run *self = context;
    return json_object_update_new(json_array_get(self->scripts, outcome->job), run_of_outcome(self, outcome)) == 0;
}

static bool is_chosen(const cli_call *call, const json_t *test) {
    const char *filter = NULL;
    for (size_t index = 0; (filter = cli_text_at(call, "filter", index)); index++) {
        if (strstr(values_get(test, "name"), filter)) {
            return true;
        }
    }
    return !cli_given(call, "filter");
}

/** A golden run belongs to the seeds that it was recorded with, so --seeds leaves it alone. */
static void add_test(test_run *self, json_t *test) {
    if (self->options.has_seed) {
        json_array_clear(json_object_get(test, "seeds"));
    } else if (self->seeds && !json_is_true(json_object_get(test, "golden"))) {
        json_object_set(test, "seeds", self->seeds);
    }
    size_t seeds = json_array_size(json_object_get(test, "seeds"));
    json_t *runs = json_array();
    for (size_t place = 0; place < seeds || place == 0; place++) {
        json_array_append_new(runs, json_null());
        json_array_append_new(self->jobs, json_pack("[OI]", test, (json_int_t)place));
    }
    json_object_set_new(test, "runs", runs);
    json_array_append(self->tests, test);
}

static void gather_tests(test_run *self) {
    size_t place = 0, index = 0;
    json_t *script = NULL, *test = NULL;
    json_array_foreach(self->scripts, place, script) {
        if (!json_object_get(script, "tests")) {
            json_array_append(self->tests, script);
            continue;
        }
        fputs(values_get(script, "errors"), stderr);
        json_array_foreach(json_object_get(script, "tests"), index, test) {
            if (is_chosen(self->call, test)) {
                add_test(self, test);
            }
        }
    }
}

/* Reporting */

static void print_indented(const char *text) {
    for (size_t length; *text; text += length + (text[length] == '\n')) {
        length = strcspn(text, "\n");
        printf("      %.*s\n", (int)length, text);
    }
}

static void print_test(test_run *self, const json_t *test) {
    const char *path = values_get(test, "path"), *name = values_get(test, "name"), *output = values_get(test, "output");
    printf("%s%s", output, !*output || ends_with(output, "\n") ? "" : "\n");
    fflush(stdout);
    fputs(values_get(test, "errors"), stderr);
    size_t seeds = json_array_size(json_object_get(test, "seeds"));
    if (suite_has_verdict(test, "passed")) {
        self->passed++;
        printf("ok    %s: %s (", path, name);
        if (seeds > 1) {
            printf("%zu seeds, ", seeds);
        }
        printf("%.2f s)\n", json_number_value(json_object_get(test, "seconds")));
    } else if (suite_has_verdict(test, "skipped")) {
        self->skipped++;
        printf("skip  %s: %s (%s)\n", path, name, values_get(test, "message"));
    } else {
        self->failed++;
        printf("FAIL  %s%s%s\n", path, json_object_get(test, "name") ? ": " : "", name);
        print_indented(values_get(test, "message"));
    }
    print_indented(values_get(test, "notes"));
    fflush(stdout);
}

static void print_finished(test_run *self) {
    while (json_object_get(json_array_get(self->tests, self->printed), "verdict")) {
        print_test(self, json_array_get(self->tests, self->printed++));
    }
}

/* Running */

/** Joins the runs' texts under a key. With `labelled`, each is a line that begins with its seed. */
static void join_texts(json_t *test, const char *key, bool labelled, const char *verdict) {
    char *text = NULL;
    size_t size = 0, index = 0;
    const json_t *run = NULL;
    FILE *stream = os_open_text_stream(&text, &size);
    json_array_foreach(stream ? json_object_get(test, "runs") : NULL, index, run) {
        const json_t *seed = json_array_get(json_object_get(test, "seeds"), index);
        if (!*values_get(run, key) || (verdict && !suite_has_verdict(run, verdict))) {
            continue;
        }
        fputs(labelled && ftell(stream) > 0 ? "\n" : "", stream);
        if (labelled && seed) {
            fprintf(stream, "seed %" JSON_INTEGER_FORMAT ": ", json_integer_value(seed));
        }
        fputs(values_get(run, key), stream);
    }
    json_object_set_new(test, key, values_text(stream && fclose(stream) == 0 ? text : "out of memory"));
    free(text);
}

/** The first run that failed; failing that, the first that was skipped; failing that, the first. */
static const json_t *worst_run(const json_t *test) {
    size_t index = 0;
    const json_t *run = NULL, *worst = json_array_get(json_object_get(test, "runs"), 0);
    json_array_foreach(json_object_get(test, "runs"), index, run) {
        if (!suite_has_verdict(worst, "failed") && !suite_has_verdict(run, "passed") &&
            !suite_has_verdict(run, values_get(worst, "verdict"))) {
            worst = run;
        }
    }
    return worst;
}

static void give_verdict(json_t *test) {
    size_t index = 0;
    double seconds = 0;
    const json_t *run = NULL, *worst = worst_run(test);
    json_array_foreach(json_object_get(test, "runs"), index, run) {
        seconds += json_number_value(json_object_get(run, "seconds"));
    }
    json_object_set_new(test, "seconds", json_real(seconds));
    json_object_set(test, "verdict", json_object_get(worst, "verdict"));
    json_object_set(test, "message", json_object_get(worst, "message"));
    if (suite_has_verdict(worst, "failed")) {
        join_texts(test, "message", true, "failed");
    }
    join_texts(test, "notes", true, NULL);
    join_texts(test, "output", false, NULL);
    join_texts(test, "errors", false, NULL);
}

static json_t *run_overall(void *context, size_t job) {
    (void)job;
    const test_run *self = context;
    return suite_run_overall(self->options, self->current);
}

static bool on_overall_done(void *context, const job_outcome *outcome) {
    test_run *self = context;
    return json_array_append_new(json_object_get(self->current, "runs"), run_of_outcome(self, outcome)) == 0;
}

static json_t *run_job(void *context, size_t job) {
    const test_run *self = context;
    const json_t *pair = json_array_get(self->jobs, job), *test = json_array_get(pair, 0);
    size_t place = (size_t)json_integer_value(json_array_get(pair, 1));
    const json_t *seed = json_array_get(json_object_get(test, "seeds"), place);
    return watching_with_reads(suite_run(self->options, test, seed, cli_given(self->call, "update")));
}

static bool on_run_done(void *context, const job_outcome *outcome) {
    test_run *self = context;
    json_t *pair = json_array_get(self->jobs, outcome->job), *test = json_array_get(pair, 0);
    json_t *runs = json_object_get(test, "runs");
    json_array_set_new(runs, (size_t)json_integer_value(json_array_get(pair, 1)), run_of_outcome(self, outcome));
    for (size_t index = json_array_size(runs); index-- > 0;) {
        if (json_is_null(json_array_get(runs, index))) {
            return true;
        }
    }
    self->current = test;
    work_plan overall = {1, 1, cli_number(self->call, "time-limit", 0), self, run_overall, on_overall_done};
    if (json_is_true(json_object_get(test, "overall")) && suite_has_verdict(worst_run(test), "passed") &&
        !workers_run(&overall)) {
        return false;
    }
    give_verdict(test);
    print_finished(self);
    return true;
}

static bool run_plan(test_run *self, work_plan plan) {
    plan.context = self;
    workers_configure(&plan, self->call, throng_core_count(), &self->options.machine);
    return workers_run(&plan);
}

/** What has no verdict fails, so that the report of a run that was cut short cannot pass for a whole one. */
static void fail_the_rest(test_run *self) {
    size_t index = 0;
    json_t *test = NULL;
    json_array_foreach(self->tests, index, test) {
        if (!json_object_get(test, "verdict")) {
            json_object_update_new(test, json_pack("{ss ss}", "verdict", "failed", "message", "interrupted"));
        }
    }
}

static int print_summary(test_run *self, bool whole) {
    const cli_call *call = self->call;
    int status = self->failed > 0 || !whole ? CLI_FAILED : CLI_FINE;
    if (cli_interrupt) {
        cli_fail("interrupted");
        status = cli_interrupted();
    } else if (whole && json_array_size(self->tests) == 0) {
        const char *filter = cli_text(call, "filter", "");
        status = cli_fail(*filter ? "no test's name contains \"%s\"" : "found no throng.test%s", filter);
    }
    for (size_t index = 0; status == CLI_FINE && index < self->options.setting_count; index++) {
        if (!self->settings_used[index]) {
            status = cli_misuse(call, "--set %s: no script has that parameter", self->options.settings[index]);
        }
    }
    fail_the_rest(self);
    if (cli_given(call, "junit") && values_write_file(cli_text(call, "junit", NULL), junit_print, self->tests)) {
        status = status == CLI_FINE ? CLI_FAILED : status;
    }
    printf("%zu passed, %zu failed", self->passed, self->failed);
    printf(self->skipped > 0 ? ", %zu skipped\n" : "\n", self->skipped);
    return status;
}

static int print_list(const test_run *self) {
    int status = CLI_FINE;
    size_t index = 0;
    const json_t *test = NULL;
    json_array_foreach(self->tests, index, test) {
        if (json_object_get(test, "name")) {
            printf("%s: %s\n", values_get(test, "path"), values_get(test, "name"));
        } else {
            status = cli_fail("%s: %s", values_get(test, "path"), values_get(test, "message"));
        }
    }
    return status;
}

static int find_and_run(test_run *self) {
    const cli_call *call = self->call;
    self->seen = json_object();
    for (size_t index = 0; index < call->operand_count || index == 0; index++) {
        os_walk(call->operand_count ? call->operands[index] : ".", visit, self);
    }
    json_decref(self->seen);
    if (!run_plan(self,
                  (work_plan){.jobs = json_array_size(self->scripts), .work = list_tests, .done = on_tests_listed})) {
        json_array_extend(self->tests, self->scripts);
        return print_summary(self, false);
    }
    gather_tests(self);
    if (cli_given(call, "list")) {
        return print_list(self);
    }
    print_finished(self);
    work_plan plan = {.jobs = json_array_size(self->jobs), .work = run_job, .done = on_run_done};
    return print_summary(self, run_plan(self, plan));
}

static int run_once(const cli_call *call, json_t *watched) {
    const char *junit = cli_text(call, "junit", NULL);
    if (junit && ends_with(junit, ".lua")) {
        return cli_misuse(call, "--junit writes XML, and would destroy the script %s", junit);
    }
    if (junit && values_check_writable(junit) != CLI_FINE) {
        return CLI_FAILED;
    }
    test_run self = {.call = call, .options = call->scenario, .watched = watched};
    self.options.on_read = watched ? watching_note_read : NULL;
    if (cli_given(call, "seeds") && !(self.seeds = values_seeds(call))) {
        return CLI_USAGE;
    }
    json_t *owner = json_pack("[o* ooo]", self.seeds, self.scripts = json_array(), self.tests = json_array(),
                              self.jobs = json_array());
    self.settings_used = calloc(call->scenario.setting_count + 1, sizeof(bool));
    int status = owner && self.settings_used ? find_and_run(&self) : cli_fail("out of memory");
    free(self.settings_used);
    json_decref(owner);
    return status;
}

static int run_tests(const cli_call *call) {
    if (!cli_given(call, "watch")) {
        return run_once(call, NULL);
    }
    if (cli_given(call, "update") || cli_given(call, "list")) {
        return cli_misuse(call, "--watch goes with neither --update nor --list");
    }
    return watching_repeat(call, run_once);
}

static const cli_flag flags[] = {
    {"filter", CLI_TEXT, "TEXT", "only the tests whose names contain this; may be repeated", 0, 0},
    {"seeds", CLI_TEXT, "LIST", "run each test with seeds 1 to N, or with a list such as 3,7,20..29", 0, 0},
    {"update", CLI_SWITCH, NULL, "record the golden runs anew", 0, 0},
    {"junit", CLI_TEXT, "FILE", "write the results as JUnit XML", 0, 0},
    {"jobs", CLI_INTEGER, "N", "how many tests to run at once (default: one for each core)", 1, 256},
    {"time-limit", CLI_NUMBER, "S", "fail a test that takes longer on the wall clock", 0.01, 1e9},
    {"watch", CLI_SWITCH, NULL, "run again whenever a script, or a file that one read, is saved", 0, 0},
    {"list", CLI_SWITCH, NULL, "name the tests and run none", 0, 0},
    {0},
};

const cli_command cli_command_test = {
    .name = "test",
    .operands = "[PATH]...",
    .summary = "Run the tests in scripts, or in all scripts under folders.",
    .details = "Each throng.test gets a fresh run of its script. Without a path it looks under the working folder.\n"
               "A test also fails if anybody crosses a wall, a value is not finite or the counts do not balance.",
    .max_operands = SIZE_MAX,
    .flags = flags,
    .run = run_tests,
};
