/* Writing tracks. A format is one function and one row of `track_formats`. */
#include "runtime/base/error.h"
#include "runtime/tracks/track.h"
#include "throng/file.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

typedef struct track_writer {
    throng_draft *draft;
    throng_error *error;
    throng_status status; /* The first failure; after it nothing more is written. */
} track_writer;

static __attribute__((format(printf, 2, 3))) void put(track_writer *out, const char *format, ...) {
    char text[256];
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (out->status == THRONG_OK)
        out->status = throng_draft_write(out->draft, text, (size_t)length, out->error);
}

/* One row for each sample, person by person. */
static void put_rows(track_writer *out, const throng_recording *recording, char separator, bool times, bool parties) {
    for (size_t t = 0; t < recording->tracks.count; t++) {
        const throng_track *track = &recording->tracks.items[t];
        for (const throng_sample *it = track->samples.items; it < track->samples.items + track->samples.count; it++) {
            put(out, "%lld%c%.0f", (long long)track->id, separator, floor(it->time * recording->fps + 0.5));
            if (times)
                put(out, "%c%.15g", separator, it->time);
            put(out, "%c%.12g%c%.12g", separator, it->x, separator, it->y);
            if (recording->has_z)
                put(out, "%c%.12g", separator, it->z);
            put(out, parties ? "%c%lld\n" : "\n", separator, (long long)track->party);
        }
    }
}

static void write_pedpy(track_writer *out, const throng_recording *recording) {
    put(out, "# Throng trajectories, format 1\n# framerate: %.12g\n# id frame x/m y/m%s\n", recording->fps,
        recording->has_z ? " z/m" : "");
    put_rows(out, recording, '\t', false, false);
}

static void write_csv(track_writer *out, const throng_recording *recording) {
    bool parties = throng_tracks_summarize(recording->tracks).in_parties > 0;
    put(out, "id,frame,time,x,y%s%s\n", recording->has_z ? ",z" : "", parties ? ",party" : "");
    put_rows(out, recording, ',', true, parties);
}

static const struct track_format {
    const char *extension;
    void (*write)(track_writer *out, const throng_recording *recording);
} track_formats[] = {{".txt", write_pedpy}, {".csv", write_csv}};

static throng_status check_frames(const throng_recording *recording, throng_error *error) {
    for (size_t t = 0; t < recording->tracks.count; t++) {
        const throng_track *track = &recording->tracks.items[t];
        for (const throng_sample *it = track->samples.items + 1; it < track->samples.items + track->samples.count; it++)
            if (floor(it->time * recording->fps + 0.5) == floor(it[-1].time * recording->fps + 0.5))
                return FAIL(error, THRONG_INVALID,
                            "at %g frames a second, person %lld has two samples in one frame at %g s", recording->fps,
                            (long long)track->id, it->time);
    }
    return THRONG_OK;
}

throng_status throng_recording_write(const char *path, const throng_recording *recording, throng_error *error) {
    const struct track_format *format = NULL;
    for (size_t i = 0; i < COUNT_OF(track_formats); i++)
        format = os_has_extension(path, track_formats[i].extension) ? &track_formats[i] : format;
    if (!format)
        return FAIL(error, THRONG_INVALID, "%s: tracks are written as .txt or .csv", path);
    TRY(throng_tracks_check(recording->tracks, error));
    throng_recording timed = *recording;
    timed.fps = timed.fps > 0 && timed.fps <= 1e9 ? timed.fps : tracks_frame_rate(timed.tracks);
    TRY(check_frames(&timed, error));

    track_writer out = {.error = error};
    TRY(throng_draft_open(path, &out.draft, error));
    void *locale = os_enter_c_locale();
    out.status = locale ? THRONG_OK : OUT_OF_MEMORY(error);
    format->write(&out, &timed);
    os_leave_c_locale(locale);
    if (out.status == THRONG_OK)
        return throng_draft_commit(out.draft, error);
    throng_draft_discard(out.draft);
    return out.status;
}
