/* Reading a file of tracks has two halves. A format's reader only collects rows, in the file's own units and order, and
 * notes what the file says of its frame rate and unit. read.c then does all that the formats have in common, so they
 * cannot differ in how they treat unsorted rows, repeats or doubtful speeds. */
#ifndef RUNTIME_TRACKS_READING_H
#define RUNTIME_TRACKS_READING_H

#include "runtime/base/error.h"
#include "runtime/base/memory.h"
#include "runtime/tracks/lines.h"
#include "throng/tracks.h"

typedef struct track_row {
    int64_t id, party;
    double frame, time; /* One of them may be unknown. */
    double x, y, z;
    double speed; /* In units a second, where the file has it. */
    size_t line;
} track_row;

typedef struct track_reading {
    const char *path;
    throng_reading_options options;
    throng_recording *recording;
    throng_error *error;
    memory memory;

    ARRAY(track_row) rows;
    bool has_frames, has_times, has_speeds;
    bool keys_unknown;  /* `id` is the first column and `frame` the second, but it may be the other way round. */
    double fps;         /* As the file has it, or 0. */
    double sample_rate; /* Samples a second, where the file has that instead; or 0. */
    throng_unit unit;
} track_reading;

#define READING_FAIL(self, line, format, ...)                                                                          \
    FAIL((self)->error, THRONG_FORMAT, "%s:%zu: " format, (self)->path, (size_t)(line), __VA_ARGS__)

/* Fails if that is too many rows for one file. */
throng_status reading_expect(track_reading *self, size_t rows);
throng_status reading_add(track_reading *self, track_row row);
void reading_warn(track_reading *self, const char *format, ...) __attribute__((format(printf, 2, 3)));

throng_status read_table(track_reading *self, const char *text);

bool is_spline_text(const char *path, const char *text);
throng_status read_splines(track_reading *self, const char *text);

bool is_trajnet_text(const char *text);
throng_status read_trajnet(track_reading *self, const char *text);

bool is_sqlite_file(const char *path);
throng_status read_jupedsim(track_reading *self);

/* Gives the tracks, which are in id order, the parties of the file `options.groups`. */
throng_status read_parties(track_reading *self, throng_track *tracks, size_t count);

#endif
