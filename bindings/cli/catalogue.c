/** The gallery is found from the program's own place and not by a path that is compiled in, so an installed tree can be
 *  moved. In a build folder, a link beside the program stands in for it. */
#include "cli/catalogue.h"

#include "cli_registry.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/stat.h>

static const char EXTENSION[] = ".lua";

static bool is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static bool is_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && !S_ISDIR(status.st_mode);
}

static char *joined(const char *first, const char *between, const char *second) {
    char *text = NULL;
    return asprintf(&text, "%s%s%s", first, between, second) < 0 ? NULL : text;
}

/** A bare chroot has no /proc. */
static char *find_program(void) {
    char *program = realpath("/proc/self/exe", NULL);
    const char *started_as = (const char *)getauxval(AT_EXECFN); /* NOLINT(performance-no-int-to-ptr) */
    return program || !started_as ? program : realpath(started_as, NULL);
}

static char *find_folder(void) {
    static const char *const places[] = {CLI_GALLERY_INSTALLED, CLI_GALLERY_BUILT};
    char *program = find_program(), *folder = NULL;
    if (!program) {
        return NULL;
    }
    *strrchr(program, '/') = '\0';
    for (size_t index = 0; !folder && index < sizeof places / sizeof *places; index++) {
        char *path = joined(program, "/", places[index]);
        folder = path && is_folder(path) ? realpath(path, NULL) : NULL;
        free(path);
    }
    free(program);
    return folder;
}

/** A folder's name may hold characters that mean something to glob. */
static char *pattern_in(const char *folder, const char *pattern) {
    char *escaped = malloc(2 * strlen(folder) + strlen(pattern) + 1), *end = escaped;
    if (!escaped) {
        return NULL;
    }
    for (const char *letter = folder; *letter; letter++) {
        if (strchr("*?[\\", *letter)) {
            *end++ = '\\';
        }
        *end++ = *letter;
    }
    stpcpy(end, pattern);
    return escaped;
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
    catalogue_entry entry = {.name = strndup(name, strlen(name) - strlen(EXTENSION)), .path = strdup(path)};
    if (entry.name && entry.path && throng_file_read_text(path, &entry.text, NULL) == THRONG_OK &&
        is_scenario(&entry)) {
        self->entries[self->count++] = entry;
    } else {
        free_entry(&entry);
    }
}

bool catalogue_read(catalogue *self, throng_error *error) {
    static const char *const patterns[] = {"/*.lua", "/*/*.lua"};
    *self = (catalogue){.folder = find_folder()};
    glob_t found = {0};
    for (size_t index = 0; self->folder && index < sizeof patterns / sizeof *patterns; index++) {
        char *pattern = pattern_in(self->folder, patterns[index]);
        if (pattern) {
            glob(pattern, found.gl_pathc > 0 ? GLOB_APPEND : 0, NULL, &found);
        }
        free(pattern);
    }
    self->entries = calloc(found.gl_pathc + 1, sizeof *self->entries);
    for (size_t index = 0; self->entries && index < found.gl_pathc; index++) {
        add_entry(self, found.gl_pathv[index]);
    }
    globfree(&found);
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
    char *name = strndup(operand, dot ? (size_t)(dot - operand) : strlen(operand));
    const catalogue_entry *entry = name ? catalogue_find(&gallery, name) : NULL;
    const char *nearest = entry ? entry->name : dot ? NULL : catalogue_nearest(&gallery, operand);
    int status = CLI_FINE;
    if (entry && !has_extension) {
        *path = strdup(entry->path);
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
    char *own = joined(operand, "", EXTENSION);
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
