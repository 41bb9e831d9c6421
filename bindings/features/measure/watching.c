/** Scripts are stamped before a run, so that one saved during the run starts another. Other files are stamped after
 *  it, so that a test which writes what it reads does not start one run after another. */
#include "features/measure/watching.h"

#include <inttypes.h>
#include <string.h>

/* Seconds. Looking for new scripts walks whole folders, so it is done less often. */
static const double poll_interval = 0.05, walk_interval = 1;

/** The paths that this process has read, as keys. A worker's process has one job. */
static json_t *reads;

void watching_note_read(const char *path) {
    reads = reads ? reads : json_object();
    json_object_set_new_nocheck(reads, path, json_true());
}

json_t *watching_with_reads(json_t *result) {
    const char *path = NULL;
    json_t *unused = NULL, *list = json_array();
    json_object_foreach(reads, path, unused) {
        json_array_append_new(list, values_text(path));
    }
    json_object_set_new(result, "reads", list);
    return result;
}

static json_t *stamp_of(const char *path) {
    os_file_info info = os_file_info_of(path);
    return json_sprintf("%" PRIx64 " %" PRIx64 " %" PRIx64 " %" PRIx64, info.size, info.stamp[0], info.stamp[1],
                        info.stamp[2]);
}

void watching_take_reads(json_t *watched, const json_t *result) {
    size_t index = 0;
    const json_t *path = NULL;
    json_array_foreach(watched ? json_object_get(result, "reads") : NULL, index, path) {
        const char *text = json_string_value(path);
        if (!os_has_extension(text, ".lua") || !json_object_get(watched, text)) {
            json_object_set_new_nocheck(watched, text, stamp_of(text));
        }
    }
}

/** A script that is new gets a stamp that no file has. */
static bool add_script(void *watched, const os_entry *entry) {
    const char *path = entry->path + (strncmp(entry->path, "./", 2) == 0 ? 2 : 0);
    bool is_script = !entry->is_folder && (entry->depth == 0 || os_has_extension(path, ".lua"));
    if (is_script && !json_object_get(watched, path)) {
        json_object_set_new_nocheck(watched, path, json_null());
    }
    return !cli_interrupt;
}

static void add_scripts(const cli_call *call, json_t *watched) {
    for (size_t index = 0; index < call->operand_count || index == 0; index++) {
        os_walk(call->operand_count ? call->operands[index] : ".", add_script, watched);
    }
}

/** Brings the stamps up to date, and gives one of the paths that have changed, or NULL. */
static const char *restamp(json_t *watched) {
    const char *changed = NULL;
    for (void *place = json_object_iter(watched); place; place = json_object_iter_next(watched, place)) {
        json_t *stamp = stamp_of(json_object_iter_key(place));
        changed = json_equal(stamp, json_object_iter_value(place)) ? changed : json_object_iter_key(place);
        json_object_iter_set_new(watched, place, stamp);
    }
    return changed;
}

/** A save is several system calls, so it counts once nothing has changed for one interval. NULL after an interrupt. */
static const char *wait_for_save(const cli_call *call, json_t *watched) {
    const char *saved = NULL;
    for (double walked = 0; !cli_interrupt; os_sleep(poll_interval)) {
        if (os_seconds() - walked > walk_interval) {
            add_scripts(call, watched);
            walked = os_seconds();
        }
        const char *changed = restamp(watched);
        if (saved && !changed) {
            return saved;
        }
        saved = changed ? changed : saved;
    }
    return NULL;
}

int watching_repeat(const cli_call *call, int (*run)(const cli_call *call, json_t *watched)) {
    json_t *watched = json_object();
    if (!watched) {
        return cli_fail("out of memory");
    }
    add_scripts(call, watched);
    restamp(watched);
    while (run(call, watched) != CLI_USAGE && !cli_interrupt) {
        fflush(stdout);
        fputs("waiting for a file to be saved; Ctrl-C ends\n", stderr);
        const char *saved = wait_for_save(call, watched);
        if (!saved) {
            break;
        }
        fprintf(stderr, "\n%s has changed\n", saved);
    }
    json_decref(watched);
    return cli_interrupt ? cli_interrupted() : CLI_USAGE;
}
