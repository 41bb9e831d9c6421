/** The gallery's scenarios, wherever this program is installed, and finding a script by its name alone. */
#ifndef BINDINGS_CLI_CATALOGUE_H
#define BINDINGS_CLI_CATALOGUE_H

#include "cli/command.h"

typedef struct catalogue_entry {
    char *name; /**< Such as "siege" or "priority/train_door". */
    char *path;
    throng_bytes text;
} catalogue_entry;

/** Those at the top come first, and then each folder's, all in alphabetical order. */
typedef struct catalogue {
    char *folder;
    catalogue_entry *entries;
    size_t count;
} catalogue;

/** False, with the reason, if the gallery is not there. Free it either way. */
bool catalogue_read(catalogue *self, throng_error *error);
void catalogue_free(catalogue *self);

/** NULL if there is none of that name. */
const catalogue_entry *catalogue_find(const catalogue *self, const char *name);

/** The name that `name` is most likely a misspelling of, or NULL. */
const char *catalogue_nearest(const catalogue *self, const char *name);

/** Runs the call's command, once each SCRIPT or PATH that names no file has been taken as NAME.lua or, failing that, as
 *  a scenario of the gallery. */
int catalogue_run_command(const cli_call *call);

#endif
