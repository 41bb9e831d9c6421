#include "features/measure/track_groups.h"

#include "runtime/base/os/os.h"

#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>

typedef void group_listener(void *context, int64_t id, const char *group);

static void read_database(const char *path, group_listener *found, void *context) {
    sqlite3 *database = NULL;
    sqlite3_stmt *rows = NULL;
    char *name = os_format("%s%s", path[0] == '/' ? "" : "./", path); /* Or it might be taken for a URI. */
    if (name && sqlite3_open_v2(name, &database, SQLITE_OPEN_READONLY, NULL) == SQLITE_OK &&
        sqlite3_db_config(database, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL) == SQLITE_OK &&
        sqlite3_prepare_v2(database, "SELECT id, group_name FROM agents", -1, &rows, NULL) == SQLITE_OK) {
        while (sqlite3_step(rows) == SQLITE_ROW && sqlite3_column_text(rows, 1)) {
            found(context, sqlite3_column_int64(rows, 0), (const char *)sqlite3_column_text(rows, 1));
        }
    }
    sqlite3_finalize(rows);
    sqlite3_close(database);
    free(name);
}

/** Copies the cell at `text` without its quotes, as far as it fits. Returns what ends it. */
static const char *read_cell(const char *text, char *cell, size_t room) {
    bool quoted = false;
    size_t length = 0;
    for (; *text && (quoted || (*text != ',' && *text != '\n')); text++) {
        bool doubled = quoted && text[0] == '"' && text[1] == '"';
        quoted ^= *text == '"' && !doubled;
        if ((*text != '"' || doubled) && length + 1 < room) {
            cell[length++] = *text;
        }
        text += doubled;
    }
    cell[length] = '\0';
    return text;
}

static void read_table(const char *path, group_listener *found, void *context) {
    static const char headings[] = "id,frame,time,x,y,z,vx,vy,heading,group";
    enum { GROUP_COLUMN = 9 };
    throng_bytes text = {0};
    if (throng_file_read_text(path, &text, NULL) != THRONG_OK) {
        return;
    }
    const char *at = strncmp(text.data, headings, strlen(headings)) == 0 ? strchr(text.data, '\n') : NULL;
    char cell[THRONG_MESSAGE_SIZE];
    int64_t id = 0;
    for (int column = 0; at && *at; column = *at == '\n' ? 0 : column + 1) {
        at = read_cell(at + 1, cell, sizeof cell);
        id = column == 0 ? strtoll(cell, NULL, 10) : id;
        if (column == GROUP_COLUMN) { /* An apostrophe keeps a spreadsheet from taking a name for a formula. */
            found(context, id, cell + (cell[0] == '\'' && cell[1] && strchr("=+-@\t\r", cell[1])));
        }
    }
    throng_bytes_free(&text);
}

void track_groups_read(const char *path, group_listener *found, void *context) {
    if (os_has_extension(path, ".sqlite")) {
        read_database(path, found, context);
    } else if (os_has_extension(path, ".csv")) {
        read_table(path, found, context);
    }
}
