/** `throng test`: runs each test of each script after a fresh run of that script, so that no test depends on another.
 *
 *  Loading a script runs it, so in a folder only the files that mention a test are loaded. A file that cannot be loaded
 *  counts as a failed test, and so does finding no test at all: neither may look like success. */
#include "cli/command.h"

#include <errno.h>
#include <fts.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

typedef struct test_run {
    const cli_call *call;
    const char *filter;
    bool *settings_used;
    size_t passed, failed, skipped;
} test_run;

static void report_failure(test_run *self, const char *path, const char *name, const char *reason) {
    self->failed++;
    printf("FAIL  %s%s%s\n      %s\n", path, name ? ": " : "", name ? name : "", reason);
    fflush(stdout);
}

static void note_settings(test_run *self, scenario *subject) {
    const scenario_options *options = &self->call->scenario;
    for (size_t index = 0; index < options->setting_count; index++) {
        self->settings_used[index] |= cli_knows_setting(subject, options->settings[index]);
    }
}

static void run_test(test_run *self, scenario *subject, size_t index, const char *name) {
    const char *path = scenario_script(subject), *skipped = NULL;
    double start = scenario_seconds();
    bool passed = scenario_run_test(subject, index, &skipped);
    scenario_end_line(subject);
    if (!passed) {
        report_failure(self, path, name, scenario_message(subject));
    } else if (skipped) {
        self->skipped++;
        printf("skip  %s: %s (%s)\n", path, name, skipped);
    } else {
        self->passed++;
        printf("ok    %s: %s (%.2f s)\n", path, name, scenario_seconds() - start);
    }
    fflush(stdout);
}

static void run_script(test_run *self, const char *path) {
    scenario_options options = self->call->scenario;
    options.script = path;
    bool more = true;
    for (size_t index = 0; more && !cli_interrupt; index++) {
        throng_error error;
        scenario *subject = scenario_open(&options, &error);
        if (!subject) {
            report_failure(self, path, NULL, error.message);
            return;
        }
        options.quiet = true;
        const char *name = NULL;
        while ((name = scenario_test_name(subject, index)) && !strstr(name, self->filter)) {
            index++;
        }
        more = name && scenario_test_name(subject, index + 1);
        if (name) {
            run_test(self, subject, index, name);
        }
        note_settings(self, subject);
        scenario_close(subject);
    }
}

static bool ends_with(const char *text, const char *end) {
    return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

/** A file that cannot be read says yes, so that loading it reports why. */
static bool mentions_a_test(const char *path) {
    throng_bytes text = {0};
    if (throng_file_read_text(path, &text, NULL) != THRONG_OK) {
        return true;
    }
    bool found = false;
    for (const char *rest = text.data; !found && (rest = strstr(rest, ".test"));) {
        rest += strlen(".test");
        found = *rest && strchr("( \t\n,", *rest);
    }
    throng_bytes_free(&text);
    return found;
}

static int by_name(const FTSENT **first, const FTSENT **second) {
    return strcmp((*first)->fts_name, (*second)->fts_name);
}

static void run_path(test_run *self, const char *path) {
    FTS *tree = fts_open((char *[]){(char *)path, NULL}, FTS_LOGICAL | FTS_NOCHDIR, by_name);
    if (!tree) {
        report_failure(self, path, NULL, strerror(errno));
        return;
    }
    for (FTSENT *entry; !cli_interrupt && (entry = fts_read(tree));) {
        bool named = entry->fts_level == FTS_ROOTLEVEL;
        const char *found = entry->fts_path + (!named && strncmp(entry->fts_path, "./", 2) == 0 ? 2 : 0);
        if (!named && entry->fts_name[0] == '.') {
            fts_set(tree, entry, FTS_SKIP);
        } else if (entry->fts_info == FTS_DNR || entry->fts_info == FTS_ERR || entry->fts_info == FTS_NS) {
            report_failure(self, found, NULL, strerror(entry->fts_errno));
        } else if (!S_ISDIR(entry->fts_statp->st_mode) && !ends_with(found, ".edits.lua") &&
                   (named || (ends_with(found, ".lua") && mentions_a_test(found)))) {
            run_script(self, found);
        }
    }
    fts_close(tree);
}

static int sum_up(const test_run *self) {
    const scenario_options *options = &self->call->scenario;
    int status = self->failed > 0 ? CLI_FAILED : CLI_FINE;
    if (cli_interrupt) {
        cli_fail("interrupted");
        status = cli_interrupted();
    } else if (self->passed + self->failed + self->skipped == 0) {
        status = cli_fail(*self->filter ? "no test's name contains \"%s\"" : "found no throng.test%s", self->filter);
    }
    for (size_t index = 0; status == CLI_FINE && index < options->setting_count; index++) {
        if (!self->settings_used[index]) {
            status = cli_misuse(self->call, "--set %s: no script has that parameter", options->settings[index]);
        }
    }
    printf("%zu passed, %zu failed", self->passed, self->failed);
    printf(self->skipped > 0 ? ", %zu skipped\n" : "\n", self->skipped);
    return status;
}

static int run_tests(const cli_call *call) {
    test_run self = {
        .call = call,
        .filter = cli_text(call, "filter", ""),
        .settings_used = calloc(call->scenario.setting_count + 1, sizeof(bool)),
    };
    if (!self.settings_used) {
        return cli_fail("out of memory");
    }
    for (size_t index = 0; index < call->operand_count; index++) {
        run_path(&self, call->operands[index]);
    }
    if (call->operand_count == 0) {
        run_path(&self, ".");
    }
    int status = sum_up(&self);
    free(self.settings_used);
    return status;
}

const cli_command cli_command_test = {
    .name = "test",
    .operands = "[PATH]...",
    .summary = "Run the tests in scripts, or in all scripts under folders.",
    .details = "Each throng.test gets a fresh run of its script. Without a path it looks under the working folder.",
    .max_operands = SIZE_MAX,
    .flags = (const cli_flag[]){{"filter", CLI_TEXT, "TEXT", "only the tests whose names contain this", 0, 0}, {0}},
    .run = run_tests,
};
