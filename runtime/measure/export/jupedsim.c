/* JuPedSim's trajectory database in version 2, the newest whose geometry PedPy reads. A table `agents` is added, which
 * other readers pass over.
 *
 * SQLite makes the empty tables, btree.c fills the large one during the run, and SQLite the others at the end. The
 * version is written last, so a draft that a kill leaves behind is refused by every reader. */
#include "runtime/geometry/shape.h"
#include "runtime/measure/export/btree.h"
#include "runtime/measure/export/database.h"

#define MARGIN 1.0 /* m of floor round the crowd, where the world has no walkable area. */

enum { OPEN_PLANE = 0, ALL_FLOORS = 2 }; /* Hashes. Those of the world's own floors are odd. */

static const char schema[] =
    "PRAGMA page_size = 4096; PRAGMA auto_vacuum = NONE; BEGIN;"
    "CREATE TABLE trajectory_data (frame INTEGER NOT NULL, id INTEGER NOT NULL, pos_x REAL NOT NULL,"
    " pos_y REAL NOT NULL, ori_x REAL NOT NULL, ori_y REAL NOT NULL);"
    "CREATE INDEX frame_id_idx ON trajectory_data (frame, id);"
    "CREATE TABLE metadata (key TEXT NOT NULL UNIQUE PRIMARY KEY, value TEXT NOT NULL);"
    "CREATE TABLE geometry (hash INTEGER NOT NULL, wkt TEXT NOT NULL);"
    "CREATE UNIQUE INDEX geometry_hash ON geometry (hash);"
    "CREATE TABLE frame_data (frame INTEGER NOT NULL, geometry_hash INTEGER NOT NULL);"
    "CREATE TABLE agents (id INTEGER PRIMARY KEY, group_name TEXT NOT NULL, radius REAL NOT NULL,"
    " first_frame INTEGER NOT NULL, last_frame INTEGER NOT NULL); COMMIT";

_Static_assert(BTREE_PAGE_SIZE == 4096, "the schema sets the page size");

typedef struct floor_change {
    uint64_t frame;
    int64_t hash;
} floor_change;

typedef struct jupedsim_state {
    database base;
    btree_file samples;
    ARRAY(floor_change) changes;
    ARRAY(const throng_shape *) floors; /* Each different one. */
    bool was_open;
} jupedsim_state;

static void check_samples(recording *rec, const jupedsim_state *self) {
    if (self->samples.failure)
        recording_fail(rec, self->samples.failure);
}

static void jupedsim_open(recording *rec, void *state) {
    rec->needs_lives = true;
    jupedsim_state *self = state;
    const char *path = throng_draft_path(rec->out.draft);
    database_open(&self->base, rec, path, schema);
    sqlite3_stmt *query = database_prepare(
        &self->base, "SELECT rootpage FROM sqlite_master WHERE tbl_name = 'trajectory_data' ORDER BY type DESC");
    uint32_t roots[2] = {0};
    for (size_t i = 0; i < COUNT_OF(roots) && database_next(&self->base, query); i++)
        roots[i] = (uint32_t)sqlite3_column_int64(query, 0);
    database_close(&self->base);
    if (writer_is_ok(&rec->out))
        btree_open(&self->samples, path, roots[0], roots[1]);
    check_samples(rec, self);
}

static int64_t hash_of(const throng_shape *floor) {
    return floor ? (int64_t)(throng_shape_hash(floor) >> 1 | 1) : OPEN_PLANE;
}

/* False if memory runs out. */
static bool note_floor(recording *rec, jupedsim_state *self) {
    int64_t hash = hash_of(rec->floor);
    if (self->changes.count > 0 && self->changes.items[self->changes.count - 1].hash == hash)
        return true;
    bool known = !rec->floor;
    self->was_open |= !rec->floor;
    for (size_t i = 0; i < self->floors.count && !known; i++)
        known = hash_of(self->floors.items[i]) == hash;
    if (!known && !ARRAY_RESERVE(&rec->memory, self->floors, self->floors.count + 1))
        return false;
    if (!known)
        self->floors.items[self->floors.count++] = throng_shape_retain(rec->floor);
    return ARRAY_PUSH(&rec->memory, self->changes, (floor_change){rec->frame, hash});
}

static void jupedsim_frame(recording *rec, void *state) {
    jupedsim_state *self = state;
    if (!note_floor(rec, self))
        WRITER_FAIL(&rec->out, THRONG_NO_MEMORY, "out of memory");
    for (const sample *it = rec->samples.items; it < rec->samples.items + rec->samples.count; it++)
        btree_append(&self->samples, (uint64_t[]){rec->frame, it->id}, 2,
                     (double[]){it->at.x, it->at.y, it->heading.x, it->heading.y}, 4);
    check_samples(rec, self);
}

/* PedPy takes only a floor that is one polygon. Of several floors, this writes none unless they lie apart. */
static void add_geometry(recording *rec, jupedsim_state *self, const throng_shape *const *floors, size_t count,
                         int64_t hash) {
    throng_shape *joined;
    throng_bytes text;
    bool were_apart;
    if (!writer_is_ok(&rec->out) || shape_joined(floors, count, &joined, &were_apart, &rec->out.error) != THRONG_OK)
        return;
    if ((count == 1 || were_apart) && throng_shape_to_wkt(joined, &text, &rec->out.error) == THRONG_OK) {
        sqlite3_stmt *add = database_prepare(&self->base, "INSERT INTO geometry VALUES (?, ?)");
        database_run(&self->base, add, "it", hash, text.data);
        sqlite3_finalize(add);
        throng_bytes_free(&text);
    }
    throng_shape_release(joined);
}

static void add_open_plane(recording *rec, jupedsim_state *self) {
    throng_box box = box_grown(rec->bounds.min.x > rec->bounds.max.x ? (throng_box){0} : rec->bounds, MARGIN);
    throng_shape *floor;
    if (!ARRAY_RESERVE(&rec->memory, self->floors, self->floors.count + 1))
        WRITER_FAIL(&rec->out, THRONG_NO_MEMORY, "out of memory");
    if (writer_is_ok(&rec->out) && throng_shape_rect(box.min, box.max, &floor, &rec->out.error) == THRONG_OK)
        self->floors.items[self->floors.count++] = floor;
}

/* Returns the box round them. PedPy takes the union of all rows, so that too must be one polygon. */
static throng_box add_floors(recording *rec, jupedsim_state *self) {
    size_t own = self->floors.count;
    throng_box bounds = EMPTY_BOX;
    if (self->was_open || rec->frames == 0)
        add_open_plane(rec, self);
    for (size_t i = 0; i < self->floors.count; i++) {
        const throng_shape *floor = self->floors.items[i];
        add_geometry(rec, self, &floor, 1, i < own ? hash_of(floor) : OPEN_PLANE);
        bounds = box_with(box_with(bounds, throng_shape_bounds(floor).min), throng_shape_bounds(floor).max);
    }
    if (self->floors.count > 1)
        add_geometry(rec, self, self->floors.items, self->floors.count, ALL_FLOORS);
    return bounds;
}

/* JuPedSim reads the frames from 0 to their count. So those before a resumed run are there too, with nobody in them. */
static void add_frames(recording *rec, jupedsim_state *self) {
    sqlite3_stmt *add = database_prepare(&self->base, "INSERT INTO frame_data VALUES (?, ?)");
    size_t change = 0;
    for (uint64_t frame = 0; rec->frames > 0 && frame <= rec->frame && writer_is_ok(&rec->out); frame++) {
        change += change + 1 < self->changes.count && self->changes.items[change + 1].frame == frame;
        database_run(&self->base, add, "ii", (int64_t)frame, self->changes.items[change].hash);
    }
}

static void add_agents(recording *rec, jupedsim_state *self) {
    sqlite3_stmt *add = database_prepare(&self->base, "INSERT INTO agents VALUES (?, ?, ?, ?, ?)");
    for (const life *it = rec->lives.items; it < rec->lives.items + rec->lives.count; it++)
        database_run(&self->base, add, "itdii", (int64_t)it->id, rec->groups.items[it->group_index].name,
                     round(it->radius * 1e6) / 1e6, (int64_t)it->first_frame, (int64_t)it->last_frame);
}

static void jupedsim_finish(recording *rec, void *state) {
    jupedsim_state *self = state;
    btree_finish(&self->samples);
    check_samples(rec, self);
    database_open(&self->base, rec, throng_draft_path(rec->out.draft), "BEGIN");
    throng_box bounds = add_floors(rec, self);
    add_frames(rec, self);
    add_agents(rec, self);
    sqlite3_stmt *add = database_prepare(&self->base, "INSERT INTO metadata VALUES (?, ?)");
    database_run(&self->base, add, "td", "fps", 1 / rec->interval);
    database_run(&self->base, add, "td", "xmin", bounds.min.x);
    database_run(&self->base, add, "td", "xmax", bounds.max.x);
    database_run(&self->base, add, "td", "ymin", bounds.min.y);
    database_run(&self->base, add, "td", "ymax", bounds.max.y);
    database_run(&self->base, add, "tt", "version", "2");
    database_execute(&self->base, "COMMIT");
    database_close(&self->base);
}

static void jupedsim_close(recording *rec, void *state) {
    jupedsim_state *self = state;
    btree_close(&self->samples);
    database_close(&self->base);
    for (size_t i = 0; i < self->floors.count; i++)
        throng_shape_release(self->floors.items[i]);
    ARRAY_FREE(&rec->memory, self->floors);
    ARRAY_FREE(&rec->memory, self->changes);
}

const format jupedsim_format = {
    .extension = ".sqlite",
    .state_size = sizeof(jupedsim_state),
    .needs_floor = true,
    .open = jupedsim_open,
    .frame = jupedsim_frame,
    .finish = jupedsim_finish,
    .close = jupedsim_close,
};
