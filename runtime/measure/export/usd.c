/* USD as text: a point instancer with one prototype for each group, and one time code for each frame. Only those who
 * are alive are in a frame's arrays, and `ids` tells a renderer who is who. A group's name is the value of an
 * attribute and never part of a path, where few characters are allowed. */
#include "runtime/measure/export/spool.h"

typedef enum attribute { IDS, PROTOTYPES, POSITIONS, VELOCITIES, ORIENTATIONS, SCALES, ATTRIBUTE_COUNT } attribute;

static const char *const declarations[ATTRIBUTE_COUNT] = {"int64[] ids",          "int[] protoIndices",
                                                          "point3f[] positions",  "vector3f[] velocities",
                                                          "quath[] orientations", "float3[] scales"};

/* Between frames USD carries each instance on at its velocity, so that is the one that leads to its next place. Without
 * velocities it would blend the arrays entry by entry, and so blend different people after an exit and a birth. The
 * columns stand where the spool has the position. */
static const char velocity_query[] =
    "SELECT frame, id, part, ifnull(lead(x) OVER life - x, 0) / ?1, ifnull(lead(y) OVER life - y, 0) / ?1,"
    " ifnull(lead(z) OVER life - z, 0) / ?1 FROM samples WINDOW life AS (PARTITION BY id ORDER BY frame)"
    " ORDER BY frame, id";

static void write_tuple(writer *out, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        write_decimal(out, i ? ", " : "(", values[i], 4);
    write_text(out, ")");
}

static void write_value(writer *out, sqlite3_stmt *row, attribute which) {
#define AT(column) sqlite3_column_double(row, SPOOL_##column)
    if (which == POSITIONS || which == VELOCITIES)
        write_tuple(out, (double[]){AT(X), AT(Y), AT(Z)}, 3);
    else if (which == ORIENTATIONS)
        write_tuple(out, (double[]){AT(COSINE), 0, 0, AT(SINE)}, 4);
    else if (which == SCALES)
        write_tuple(out, (double[]){AT(RADIUS), AT(RADIUS), 1}, 3);
    else
        write_whole(out, "", (uint64_t)sqlite3_column_int64(row, which == IDS ? SPOOL_ID : SPOOL_GROUP));
#undef AT
}

static void write_attribute(recording *rec, spool *self, sqlite3_stmt *rows, attribute which) {
    writer *out = &rec->out;
    write_format(out, "        %s.timeSamples = {\n", declarations[which]);
    bool more = database_next(&self->base, rows);
    for (uint64_t frame = rec->first_frame; frame <= rec->frame && writer_is_ok(out); frame++) {
        write_whole(out, "            ", frame);
        write_text(out, ": [");
        for (size_t i = 0; more && (uint64_t)sqlite3_column_int64(rows, SPOOL_FRAME) == frame; i++) {
            write_text(out, i ? ", " : "");
            write_value(out, rows, which);
            more = database_next(&self->base, rows);
        }
        write_text(out, "],\n");
    }
    write_text(out, "        }\n");
}

/* The inside of a Mesh. Frees the corners. */
static void write_mesh(recording *rec, int indent, corner_list *corners, uint32_t color) {
    writer *out = &rec->out;
    write_format(out, "%*sint[] faceVertexCounts = [", indent, "");
    for (size_t i = 0; i < corners->count / 3; i++)
        write_whole(out, i ? ", " : "", 3);
    write_format(out, "]\n%*sint[] faceVertexIndices = [", indent, "");
    for (size_t i = 0; i < corners->count; i++)
        write_whole(out, i ? ", " : "", i);
    write_format(out, "]\n%*spoint3f[] points = [", indent, "");
    for (size_t i = 0; i < corners->count; i++) {
        write_text(out, i ? ", " : "");
        write_tuple(out, (double[]){corners->items[i].x, corners->items[i].y, corners->items[i].z}, 3);
    }
    write_format(out, "]\n%*scolor3f[] primvars:displayColor = [", indent, "");
    write_tuple(out, (double[]){linear_channel(color, 0), linear_channel(color, 1), linear_channel(color, 2)}, 3);
    write_format(out, "]\n%*suniform token subdivisionScheme = \"none\"\n", indent, "");
    ARRAY_FREE(&rec->memory, *corners);
}

static void write_prototypes(recording *rec) {
    writer *out = &rec->out;
    write_text(out, "        rel prototypes = [");
    for (size_t i = 0; i < rec->groups.count; i++)
        write_format(out, "%s</Throng/Crowd/Prototypes/Group%zu>", i ? ", " : "", i);
    write_text(out, "]\n\n        def Scope \"Prototypes\"\n        {\n");
    for (size_t i = 0; i < rec->groups.count; i++) {
        corner_list corners = {0};
        figure_corners(rec, rec->groups.items[i].flying, &corners);
        write_format(out, "            def Mesh \"Group%zu\"\n            {\n", i);
        write_text(out, "                custom string throng:group = ");
        write_quoted(out, rec->groups.items[i].name, THRONG_QUOTE_USD);
        write_text(out, "\n");
        write_mesh(rec, 16, &corners, rec->groups.items[i].color);
        write_text(out, "            }\n");
    }
    write_text(out, "        }\n");
}

static void usd_finish(recording *rec, void *state) {
    spool *self = state;
    writer *out = &rec->out;
    write_format(out,
                 "#usda 1.0\n(\n    doc = \"Throng trajectories, format 1\"\n    defaultPrim = \"Throng\"\n"
                 "    metersPerUnit = 1\n    upAxis = \"Z\"\n    startTimeCode = %llu\n    endTimeCode = %llu\n"
                 "    timeCodesPerSecond = %.10g\n)\n\ndef Xform \"Throng\"\n{\n"
                 "    double3 xformOp:translate = (%.17g, %.17g, 0)\n"
                 "    uniform token[] xformOpOrder = [\"xformOp:translate\"]\n\n",
                 (unsigned long long)rec->first_frame, (unsigned long long)rec->frame, 1 / rec->interval, rec->origin.x,
                 rec->origin.y);
    if (rec->floor) {
        corner_list corners = {0};
        floor_corners(rec, &corners);
        write_text(out, "    def Mesh \"Floor\"\n    {\n");
        write_mesh(rec, 8, &corners, FLOOR_COLOR);
        write_text(out, "    }\n\n");
    }
    write_text(out, "    def PointInstancer \"Crowd\"\n    {\n");
    sqlite3_stmt *rows = database_prepare(&self->base, "SELECT * FROM samples ORDER BY rowid");
    sqlite3_stmt *moves = database_prepare(&self->base, velocity_query);
    if (moves)
        sqlite3_bind_double(moves, 1, rec->interval);
    for (attribute which = 0; which < ATTRIBUTE_COUNT; which++)
        write_attribute(rec, self, which == VELOCITIES ? moves : rows, which);
    write_prototypes(rec);
    write_text(out, "    }\n}\n");
}

const format usd_format = {
    .extension = ".usda",
    .state_size = sizeof(spool),
    .needs_floor = true,
    .open = spool_open,
    .frame = spool_frame,
    .finish = usd_finish,
    .close = spool_close,
};
