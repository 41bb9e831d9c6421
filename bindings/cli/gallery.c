/** `throng gallery`: the scenarios that come with the program, each described by its own opening comment. */
#include "cli/catalogue.h"

#include <stdio.h>
#include <string.h>

enum { MOST_COPIED = 32, SUMMARY_SIZE = 512 };

/** The text of the comment line at `*cursor`, which moves on to the next line. NULL where the comment ends. */
static const char *next_comment_line(const char **cursor, int *length) {
    if (strncmp(*cursor, "--", 2) != 0) {
        return NULL;
    }
    const char *line = *cursor + strspn(*cursor, "-");
    line += *line == ' ';
    *length = (int)strcspn(line, "\n");
    *cursor = line + *length + (line[*length] == '\n');
    return line;
}

/** Up to the first full stop that is followed by a capital, so that "Fig. 7" and "et al. 2008" do not end it. */
static void print_first_sentence(const catalogue_entry *entry) {
    char text[SUMMARY_SIZE] = "";
    const char *cursor = entry->text.data;
    int length = 0;
    for (const char *line; (line = next_comment_line(&cursor, &length)) && length > 0;) {
        size_t used = strlen(text);
        snprintf(text + used, sizeof text - used, "%s%.*s", used > 0 ? " " : "", length, line);
    }
    char *stop = strstr(text, ". ");
    while (stop && !(stop[2] >= 'A' && stop[2] <= 'Z') && stop[2] != '`') {
        stop = strstr(stop + 1, ". ");
    }
    printf("%.*s\n", stop ? (int)(stop + 1 - text) : SUMMARY_SIZE, text);
}

static void print_list(const catalogue *gallery, bool paths) {
    int width = 0;
    for (size_t index = 0; index < gallery->count; index++) {
        int length = (int)strlen(gallery->entries[index].name);
        width = length > width ? length : width;
    }
    for (const catalogue_entry *entry = gallery->entries; entry < gallery->entries + gallery->count; entry++) {
        if (paths) {
            puts(entry->path);
        } else {
            printf("%-*s  ", width, entry->name);
            print_first_sentence(entry);
        }
    }
}

static void print_comment(const catalogue_entry *entry) {
    const char *cursor = entry->text.data;
    int length = 0;
    for (const char *line; (line = next_comment_line(&cursor, &length));) {
        printf("%.*s\n", length, line);
    }
}

/* Copying */

/** A script, and the files beside it that it needs. */
typedef struct bundle {
    char folder[OS_PATH_SIZE];
    struct {
        char name[OS_NAME_SIZE];
        throng_bytes bytes;
        bool present; /**< The working folder has the very same file. */
    } files[MOST_COPIED];
    size_t count;
} bundle;

/** Does nothing if there is no such file, or if the bundle has it. */
static void add_file(bundle *self, const char *name, int length, const char *extension) {
    char path[OS_PATH_SIZE + OS_NAME_SIZE];
    if (self->count == MOST_COPIED || length >= OS_NAME_SIZE - (int)strlen(extension) || memchr(name, '/', length)) {
        return;
    }
    char *own = self->files[self->count].name;
    snprintf(own, OS_NAME_SIZE, "%.*s%s", length, name, extension);
    for (size_t index = 0; index < self->count; index++) {
        if (strcmp(self->files[index].name, own) == 0) {
            return;
        }
    }
    snprintf(path, sizeof path, "%s/%s", self->folder, own);
    self->count += throng_file_read(path, &self->files[self->count].bytes, NULL) == THRONG_OK;
}

/** Whatever stands between double quotes may name a file, or after `require` a module. */
static void add_referenced_files(bundle *self, const char *text) {
    static const char REQUIRE[] = "require ";
    const size_t before = strlen(REQUIRE);
    for (const char *quote = strchr(text, '"'); quote; quote = strchr(quote + 1, '"')) {
        bool required = (size_t)(quote - text) >= before && strncmp(quote - before, REQUIRE, before) == 0;
        add_file(self, quote + 1, (int)strcspn(quote + 1, "\"\n"), required ? ".lua" : "");
    }
}

static int check_name_clashes(bundle *self) {
    for (size_t index = 0; index < self->count; index++) {
        const char *name = self->files[index].name;
        throng_bytes wanted = self->files[index].bytes, there = {0};
        self->files[index].present = throng_file_read(name, &there, NULL) == THRONG_OK && there.size == wanted.size &&
                                     memcmp(there.data, wanted.data, there.size) == 0;
        throng_bytes_free(&there);
        if (!self->files[index].present && os_file_info_of(name).type != OS_MISSING) {
            return cli_fail("%s: the working folder already has a file of that name, so nothing was copied", name);
        }
    }
    return CLI_FINE;
}

static int write_bundle(const bundle *self) {
    for (size_t index = 0; index < self->count; index++) {
        throng_error error;
        throng_bytes bytes = self->files[index].bytes;
        if (self->files[index].present) {
            printf("%s is already here\n", self->files[index].name);
        } else if (throng_file_write(self->files[index].name, bytes.data, bytes.size, &error) == THRONG_OK) {
            printf("wrote %s\n", self->files[index].name);
        } else {
            return cli_fail("%s", error.message);
        }
    }
    return CLI_FINE;
}

static int copy_here(const catalogue_entry *entry) {
    bundle files = {0};
    const char *name = strrchr(entry->path, '/') + 1;
    snprintf(files.folder, sizeof files.folder, "%.*s", (int)(name - 1 - entry->path), entry->path);
    add_file(&files, name, (int)strlen(name), "");
    for (size_t index = 0; index < files.count; index++) {
        add_referenced_files(&files, files.files[index].bytes.data);
    }
    int status = files.count > 0 ? check_name_clashes(&files) : cli_fail("%s: cannot be read", entry->path);
    status = status == CLI_FINE ? write_bundle(&files) : status;
    for (size_t index = 0; index < files.count; index++) {
        throng_bytes_free(&files.files[index].bytes);
    }
    return status;
}

static int show_one(const cli_call *call, const catalogue *gallery) {
    const char *name = call->operands[0];
    const catalogue_entry *entry = catalogue_find(gallery, name);
    if (!entry) {
        const char *nearest = catalogue_nearest(gallery, name);
        return nearest ? cli_fail("the gallery has no \"%s\" (did you mean \"%s\"?)", name, nearest)
                       : cli_fail("the gallery has no \"%s\"; `throng gallery` lists what it has", name);
    }
    if (cli_given(call, "copy")) {
        return copy_here(entry);
    }
    if (cli_given(call, "paths")) {
        puts(entry->path);
    } else {
        print_comment(entry);
    }
    return CLI_FINE;
}

static int run_gallery(const cli_call *call) {
    if (call->operand_count == 0 && cli_given(call, "copy")) {
        return cli_misuse(call, "--copy needs a scenario's name");
    }
    catalogue gallery;
    throng_error error;
    int status = CLI_FINE;
    if (!catalogue_read(&gallery, &error)) {
        status = cli_fail("%s", error.message);
    } else if (call->operand_count > 0) {
        status = show_one(call, &gallery);
    } else {
        print_list(&gallery, cli_given(call, "paths"));
    }
    catalogue_free(&gallery);
    return status;
}

const cli_command cli_command_gallery = {
    .name = "gallery",
    .operands = "[SCENARIO]",
    .summary = "List the scenarios that come with Throng, or describe or copy one.",
    .details = "A scenario's name stands for its script in any folder, as in: throng view siege",
    .max_operands = 1,
    .flags = (const cli_flag[]){{"copy", CLI_SWITCH, NULL, "copy it to the working folder, to change it", 0, 0},
                                {"paths", CLI_SWITCH, NULL, "print only where the scripts are", 0, 0},
                                {0}},
    .run = run_gallery,
};
