/* JuPedSim's SQLite files. Versions 1 to 3 agree on all that is read here. A row's number stands in for its line. */
#include "runtime/tracks/reading.h"

#include <sqlite3.h>
#include <stdio.h>
#include <string.h>

bool is_sqlite_file(const char *path) {
    static const char magic[] = "SQLite format 3";
    char start[sizeof magic];
    /* Looking into a pipe would use up its first bytes. */
    FILE *file = os_file_info_of(path).type == OS_FILE ? os_open_to_read(path) : NULL;
    bool found = file && fread(start, 1, sizeof start, file) == sizeof start && memcmp(start, magic, sizeof magic) == 0;
    if (file)
        (void)fclose(file);
    return found;
}

static void read_frame_rate(track_reading *self, sqlite3 *database) {
    sqlite3_stmt *query = NULL;
    if (sqlite3_prepare_v2(database, "SELECT value FROM metadata WHERE key = 'fps'", -1, &query, NULL) == SQLITE_OK &&
        sqlite3_step(query) == SQLITE_ROW && sqlite3_column_double(query, 0) > 0)
        self->fps = sqlite3_column_double(query, 0);
    sqlite3_finalize(query);
}

static throng_status read_row(track_reading *self, sqlite3_stmt *query) {
    size_t number = self->rows.count + 1;
    for (int i = 0; i < 4; i++) {
        int type = sqlite3_column_type(query, i);
        if (type != SQLITE_INTEGER && (type != SQLITE_FLOAT || i < 2))
            return FAIL(self->error, THRONG_FORMAT, "%s: row %zu of trajectory_data: %s is not a %snumber", self->path,
                        number, sqlite3_column_name(query, i), i < 2 ? "whole " : "");
    }
    return reading_add(self, (track_row){.id = sqlite3_column_int64(query, 0),
                                         .frame = sqlite3_column_double(query, 1),
                                         .x = sqlite3_column_double(query, 2),
                                         .y = sqlite3_column_double(query, 3),
                                         .line = number});
}

throng_status read_jupedsim(track_reading *self) {
    self->recording->format = "jupedsim";
    self->has_frames = true;
    self->unit = THRONG_UNIT_METRE;
    sqlite3 *database = NULL;
    sqlite3_stmt *query = NULL;
    int result = sqlite3_open_v2(self->path, &database, SQLITE_OPEN_READONLY, NULL);
    if (result == SQLITE_OK) /* A view could compute without end. */
        result = sqlite3_db_config(database, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL);
    if (result == SQLITE_OK)
        result = sqlite3_prepare_v2(database, "SELECT id, frame, pos_x, pos_y FROM trajectory_data", -1, &query, NULL);
    throng_status status = THRONG_OK;
    while (query && status == THRONG_OK && (result = sqlite3_step(query)) == SQLITE_ROW)
        status = read_row(self, query);
    if (status == THRONG_OK && result != SQLITE_DONE)
        status = FAIL(self->error, THRONG_FORMAT, "%s is not a whole JuPedSim trajectory file: %s", self->path,
                      sqlite3_errmsg(database));
    if (status == THRONG_OK)
        read_frame_rate(self, database);
    sqlite3_finalize(query);
    sqlite3_close(database);
    return status;
}
