/* JuPedSim's trajectory database in version 2, the newest whose geometry PedPy reads. A table `agents` is added, which
 * other readers pass over. The version is written last, so a draft that a kill leaves behind is refused by them. */
#include "runtime/measure/export/database.h"

#define MARGIN 1.0 /* m of floor round the crowd, where the world has no walkable area. */

enum { OPEN_PLANE = 0 }; /* The hash of that floor, whose size is known only at the end. */

static const char schema[] =
    "CREATE TABLE trajectory_data (frame INTEGER NOT NULL, id INTEGER NOT NULL, pos_x REAL NOT NULL,"
    " pos_y REAL NOT NULL, ori_x REAL NOT NULL, ori_y REAL NOT NULL);"
    "CREATE INDEX frame_id_idx ON trajectory_data (frame, id);"
    "CREATE TABLE metadata (key TEXT NOT NULL UNIQUE PRIMARY KEY, value TEXT NOT NULL);"
    "CREATE TABLE geometry (hash INTEGER NOT NULL, wkt TEXT NOT NULL);"
    "CREATE UNIQUE INDEX geometry_hash ON geometry (hash);"
    "CREATE TABLE frame_data (frame INTEGER NOT NULL, geometry_hash INTEGER NOT NULL);"
    "CREATE TABLE agents (id INTEGER PRIMARY KEY, group_name TEXT NOT NULL, radius REAL NOT NULL,"
    " first_frame INTEGER NOT NULL, last_frame INTEGER NOT NULL);";

typedef struct jupedsim_state {
    database base;
    sqlite3_stmt *add_sample, *add_agent, *add_frame, *add_geometry;
    int64_t floor_hash;
    bool was_open;
    throng_box floor_bounds;
} jupedsim_state;

static void jupedsim_open(recording *rec, void *state) {
    jupedsim_state *self = state;
    database_open(&self->base, rec, throng_draft_path(rec->out.draft), schema);
    self->add_sample = database_prepare(&self->base, "INSERT INTO trajectory_data VALUES (?, ?, ?, ?, ?, ?)");
    self->add_agent = database_prepare(
        &self->base, "INSERT INTO agents VALUES (?1, ?2, ?3, ?4, ?4) ON CONFLICT DO UPDATE SET last_frame = ?4");
    self->add_frame = database_prepare(&self->base, "INSERT INTO frame_data VALUES (?, ?)");
    self->add_geometry = database_prepare(&self->base, "INSERT OR IGNORE INTO geometry VALUES (?, ?)");
    self->floor_bounds = EMPTY_BOX;
}

static void add_geometry(recording *rec, jupedsim_state *self, const throng_shape *floor, int64_t hash) {
    throng_bytes text;
    if (!writer_is_ok(&rec->out) || throng_shape_to_wkt(floor, &text, &rec->out.error) != THRONG_OK)
        return;
    database_run(&self->base, self->add_geometry, "it", hash, text.data);
    throng_bytes_free(&text);
    throng_box bounds = throng_shape_bounds(floor);
    self->floor_bounds = box_with(box_with(self->floor_bounds, bounds.min), bounds.max);
}

static void jupedsim_frame(recording *rec, void *state) {
    jupedsim_state *self = state;
    int64_t frame = (int64_t)rec->frame;
    int64_t hash = rec->floor ? (int64_t)(throng_shape_hash(rec->floor) >> 1 | 1) : OPEN_PLANE;
    if (rec->floor && hash != self->floor_hash)
        add_geometry(rec, self, rec->floor, hash);
    self->floor_hash = hash;
    self->was_open |= !rec->floor;
    database_run(&self->base, self->add_frame, "ii", frame, hash);
    for (size_t i = 0; i < rec->samples.count; i++) {
        const sample *it = &rec->samples.items[i];
        database_run(&self->base, self->add_sample, "iidddd", frame, (int64_t)it->id, it->at.x, it->at.y, it->heading.x,
                     it->heading.y);
        database_run(&self->base, self->add_agent, "itdi", (int64_t)it->id, rec->groups.items[it->group_index].name,
                     round(it->radius * 1e6) / 1e6, frame);
    }
}

static void add_open_plane(recording *rec, jupedsim_state *self) {
    throng_box box = box_grown(rec->bounds.min.x > rec->bounds.max.x ? (throng_box){0} : rec->bounds, MARGIN);
    throng_shape *floor;
    if (throng_shape_rect(box.min, box.max, &floor, &rec->out.error) != THRONG_OK)
        return;
    add_geometry(rec, self, floor, OPEN_PLANE);
    throng_shape_release(floor);
}

static void jupedsim_finish(recording *rec, void *state) {
    jupedsim_state *self = state;
    if (self->was_open || rec->frames == 0)
        add_open_plane(rec, self);
    sqlite3_stmt *add = database_prepare(&self->base, "INSERT INTO metadata VALUES (?, ?)");
    database_run(&self->base, add, "td", "fps", 1 / rec->interval);
    database_run(&self->base, add, "td", "xmin", self->floor_bounds.min.x);
    database_run(&self->base, add, "td", "xmax", self->floor_bounds.max.x);
    database_run(&self->base, add, "td", "ymin", self->floor_bounds.min.y);
    database_run(&self->base, add, "td", "ymax", self->floor_bounds.max.y);
    database_run(&self->base, add, "tt", "version", "2");
    database_execute(&self->base, "COMMIT");
    database_close(&self->base);
}

static void jupedsim_close(void *state) {
    database_close(&((jupedsim_state *)state)->base);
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
