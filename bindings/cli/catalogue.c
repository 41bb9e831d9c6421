/** The gallery is found from the program's own place and not by a path that is compiled in, so an installed tree can be
 *  moved. In a build folder, a link beside the program stands in for it. */
#include "cli/catalogue.h"

#include "cli_registry.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char EXTENSION[] = ".lua";

static bool is_folder(const char *path) {
    return os_file_info_of(path).type == OS_FOLDER;
}

static bool is_file(const char *path) {
    os_file_type type = os_file_info_of(path).type;
    return type != OS_MISSING && type != OS_FOLDER;
}

static char *find_folder(void) {
    static const char *const places[] = {CLI_GALLERY_INSTALLED, CLI_GALLERY_BUILT};
    char program[OS_PATH_SIZE], real[OS_PATH_SIZE], *folder = NULL;
    for (size_t index = 0; !folder && index < sizeof places / sizeof *places && os_program_folder(program); index++) {
        char *path = os_format("%s/%s", program, places[index]);
        folder = path && is_folder(path) && os_real_path(path, real) ? os_format("%s", real) : NULL;
        free(path);
    }
    return folder;
}

/** A module that scenarios share returns something, and an edits file is no script. */
static bool is_scenario(const catalogue_entry *entry) {
    return !strchr(entry->name, '.') && !strstr(entry->text.data, "\nreturn ");
}

static void free_entry(catalogue_entry *entry) {
    free(entry->name);
    free(entry->path);
    throng_bytes_free(&entry->text);
}

static void add_entry(catalogue *self, const char *path) {
    const char *name = path + strlen(self->folder) + 1;
    catalogue_entry entry = {.name = os_format("%.*s", (int)(strlen(name) - strlen(EXTENSION)), name),
                             .path = os_format("%s", path)};
    catalogue_entry *entries = realloc(self->entries, (self->count + 1) * sizeof *entries);
    self->entries = entries ? entries : self->entries;
    if (entries && entry.name && entry.path && throng_file_read_text(path, &entry.text, NULL) == THRONG_OK &&
        is_scenario(&entry)) {
        self->entries[self->count++] = entry;
    } else {
        free_entry(&entry);
    }
}

typedef struct search {
    catalogue *into;
    int depth; /**< 1: the gallery's own scripts; 2: those in its folders. */
} search;

static bool visit(void *context, const os_entry *found) {
    const search *self = context;
    const char *dot = strrchr(found->path, '.');
    if (found->depth == self->depth && dot && strcmp(dot, EXTENSION) == 0) {
        add_entry(self->into, found->path);
    }
    return found->depth < self->depth;
}

bool catalogue_read(catalogue *self, throng_error *error) {
    *self = (catalogue){.folder = find_folder()};
    for (int depth = 1; self->folder && depth <= 2; depth++) {
        os_walk(self->folder, visit, &(search){self, depth});
    }
    if (self->count == 0 && error) {
        error->status = THRONG_FILE;
        snprintf(error->message, sizeof error->message,
                 "the gallery is missing: it belongs in %s, seen from the program", CLI_GALLERY_INSTALLED);
    }
    return self->count > 0;
}

void catalogue_free(catalogue *self) {
    for (size_t index = 0; index < self->count; index++) {
        free_entry(&self->entries[index]);
    }
    free(self->entries);
    free(self->folder);
    *self = (catalogue){0};
}

const catalogue_entry *catalogue_find(const catalogue *self, const char *name) {
    for (size_t index = 0; index < self->count; index++) {
        if (strcmp(self->entries[index].name, name) == 0) {
            return &self->entries[index];
        }
    }
    return NULL;
}

const char *catalogue_nearest(const catalogue *self, const char *name) {
    const char **names = calloc(self->count + 1, sizeof *names), *nearest = NULL;
    for (size_t index = 0; names && index < self->count; index++) {
        names[index] = self->entries[index].name;
        const char *slash = strrchr(names[index], '/');
        if (slash && strcmp(slash + 1, name) == 0) {
            nearest = names[index];
        }
    }
    if (names && !nearest) {
        nearest = throng_nearest_name(name, names, self->count);
    }
    free(names);
    return nearest;
}

/* Operands */

/** "siege.lua" is never taken from the gallery: whoever has a file of that name in another folder would run the wrong
 *  one and not know. */
static int find_in_gallery(const char *operand, char **path) {
    const char *dot = strrchr(operand, '.');
    bool has_extension = dot && strcmp(dot, EXTENSION) == 0;
    if (dot && !has_extension) {
        return CLI_FINE;
    }
    catalogue gallery;
    catalogue_read(&gallery, NULL);
    char *name = os_format("%.*s", (int)(dot ? (size_t)(dot - operand) : strlen(operand)), operand);
    const catalogue_entry *entry = name ? catalogue_find(&gallery, name) : NULL;
    const char *nearest = entry ? entry->name : dot ? NULL : catalogue_nearest(&gallery, operand);
    int status = CLI_FINE;
    if (entry && !has_extension) {
        *path = os_format("%s", entry->path);
    } else if (nearest && !is_folder(operand)) {
        status = cli_fail("%s: there is no such file (did you mean \"%s\", from the gallery?)", operand, nearest);
    }
    free(name);
    catalogue_free(&gallery);
    return status;
}

/** Leaves `path` NULL if the operand is to stand as it is. */
static int find_script(const char *operand, bool takes_folders, char **path) {
    if (is_file(operand) || (takes_folders && is_folder(operand))) {
        return CLI_FINE;
    }
    char *own = os_format("%s%s", operand, EXTENSION);
    if (own && is_file(own)) {
        *path = own;
        return CLI_FINE;
    }
    free(own);
    return find_in_gallery(operand, path);
}

int catalogue_run_command(const cli_call *call) {
    const char *takes = call->command->operands ? call->command->operands : "";
    bool paths = strstr(takes, "PATH");
    if (call->operand_count == 0 || !(paths || strstr(takes, "SCRIPT"))) {
        return call->command->run(call);
    }
    char **found = calloc(call->operand_count, sizeof *found);
    if (!found) {
        return cli_fail("out of memory");
    }
    int status = CLI_FINE;
    for (size_t index = 0; status == CLI_FINE && index < call->operand_count; index++) {
        status = find_script(call->operands[index], paths, &found[index]);
        call->operands[index] = found[index] ? found[index] : call->operands[index];
    }
    if (status == CLI_FINE) {
        cli_call resolved = *call;
        resolved.scenario.script = call->operands[0];
        status = call->command->run(&resolved);
    }
    for (size_t index = 0; index < call->operand_count; index++) {
        free(found[index]);
    }
    free(found);
    return status;
}
