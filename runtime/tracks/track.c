#include "runtime/tracks/track.h"

#include "runtime/core/options.h"

#define FURTHEST_PLACE 1e9 /* m */
#define LATEST_TIME 1e11   /* s: room for clocks that count from 1970. */
#define FINEST_FPS 1000.0

#define COORDINATE(member, ...)                                                                                        \
    OPTION(throng_sample, member, NUMBER, "m", .min = -FURTHEST_PLACE, .max = FURTHEST_PLACE, __VA_ARGS__)

static const throng_option sample_rows[] = {
    OPTION(throng_sample, time, NUMBER, "s", .required = true, .min = -LATEST_TIME, .max = LATEST_TIME),
    COORDINATE(x, .required = true),
    COORDINATE(y, .required = true),
    COORDINATE(z, .required = false),
};

static const throng_schema sample_schema = SCHEMA("sample", throng_sample, sample_rows, "A place at a time.");

static const throng_option track_rows[] = {
    OPTION(throng_track, id, INTEGER, "The person's number in the recording.", .min = -INFINITY, .max = INFINITY),
    OPTION(throng_track, party, INTEGER, "Tracks with the same number walk together; 0 walks alone.", .min = -INFINITY,
           .max = INFINITY),
    OPTION(throng_track, samples, LIST, "With rising times.", .required = true, .schema = &sample_schema),
};

const throng_schema track_schema = SCHEMA("track", throng_track, track_rows, "One recorded person.");

const throng_schema *throng_track_schema(void) {
    return &track_schema;
}

static const char *fault_of(const throng_sample *samples, size_t index) {
    const throng_sample *it = &samples[index];
    if (!(fabs(it->x) <= FURTHEST_PLACE && fabs(it->y) <= FURTHEST_PLACE && fabs(it->z) <= FURTHEST_PLACE))
        return "has a coordinate that is too large or no number";
    if (!(fabs(it->time) <= LATEST_TIME))
        return "has a time that is too large or no number";
    return index > 0 && it->time <= it[-1].time ? "is no later than the one before" : NULL;
}

throng_status throng_tracks_check(throng_track_list tracks, throng_error *error) {
    if (tracks.count > 0 && !tracks.items)
        return FAIL(error, THRONG_INVALID, "the tracks have a count but no items");
    for (const throng_track *track = tracks.items; tracks.count-- > 0; track++) {
        if (track->samples.count == 0 || !track->samples.items)
            return FAIL(error, THRONG_INVALID, "the track with id %lld has no samples", (long long)track->id);
        for (size_t i = 0; i < track->samples.count; i++)
            if (fault_of(track->samples.items, i))
                return FAIL(error, THRONG_INVALID, "sample %zu of the track with id %lld %s", i + 1,
                            (long long)track->id, fault_of(track->samples.items, i));
        if (track_stop(track) - track_start(track) > THRONG_MOST_TRACK_SECONDS) {
            (void)OVER_LIMIT(error, THRONG_MOST_TRACK_SECONDS, "it lasts too many seconds");
            error_prefix(error, "the track with id %lld", (long long)track->id);
            return THRONG_FULL;
        }
    }
    return THRONG_OK;
}

throng_vec3 throng_track_at(const throng_track *track, double time) {
    const throng_sample *from = track->samples.items, *to = from + track->samples.count - 1;
    if (!(time > from->time && time < to->time)) {
        const throng_sample *end = time > from->time ? to : from;
        return (throng_vec3){end->x, end->y, end->z};
    }
    while (to - from > 1) {
        const throng_sample *middle = from + (to - from) / 2;
        *(middle->time <= time ? &from : &to) = middle;
    }
    double share = (time - from->time) / (to->time - from->time);
    return (throng_vec3){from->x + (to->x - from->x) * share, from->y + (to->y - from->y) * share,
                         from->z + (to->z - from->z) * share};
}

size_t track_stretches(const throng_track *track) {
    double stretches = floor((track_stop(track) - track_start(track)) / SAMPLE_PERIOD + 0.5 + SAME_TIME);
    return (size_t)greater(stretches, track->samples.count > 1);
}

typedef struct speed_sums {
    double count, sum, squares;
} speed_sums;

/* All the stretches between two samples have one speed, so a long gap costs no more than a short one. */
static void add_speeds(const throng_track *track, speed_sums *sums) {
    const throng_sample *next = track->samples.items, *last = next + track->samples.count - 1;
    double start = track_start(track), stretches = (double)track_stretches(track);
    double step = (track_stop(track) - start) / greater(stretches, 1);
    for (size_t i = 0; (double)i < stretches;) {
        double time = start + step * (double)i;
        while (next < last && next->time <= time)
            next++;
        double alike = clamp(floor((next->time - time) / step), 1, stretches - (double)i);
        double speed = vec2_distance(track_place(track, time), track_place(track, time + step)) / step;
        if (speed > SLOWEST_WALK)
            sums->count += alike, sums->sum += alike * speed, sums->squares += alike * speed * speed;
        i += (size_t)alike;
    }
}

throng_tracks_summary throng_tracks_summarize(throng_track_list tracks) {
    if (tracks.count == 0)
        return (throng_tracks_summary){0};
    throng_tracks_summary all = {.people = tracks.count, .start = INFINITY, .stop = -INFINITY, .bounds = EMPTY_BOX};
    double seconds = 0;
    speed_sums walks = {0};
    for (const throng_track *track = tracks.items; track < tracks.items + tracks.count; track++) {
        double start = track_start(track), length = track_stop(track) - start;
        all.samples += track->samples.count;
        all.in_parties += track->party != 0;
        all.start = lesser(all.start, start);
        all.stop = greater(all.stop, track_stop(track));
        seconds += length;
        for (size_t i = 0; i < track->samples.count; i++)
            all.bounds = box_with(all.bounds, (throng_vec2){track->samples.items[i].x, track->samples.items[i].y});
        add_speeds(track, &walks);
    }
    all.present = all.stop > all.start ? seconds / (all.stop - all.start) : (double)tracks.count;
    double mean = walks.sum / greater(walks.count, 1);
    all.speed = (throng_spread){mean, sqrt(greater(walks.squares / greater(walks.count, 1) - mean * mean, 0))};
    return all;
}

double rounded_to_digits(double value, int digits) {
    double least = 1, scale = 1;
    while (--digits > 0)
        least *= 10;
    while (value != 0 && fabs(value) * scale < least && scale < 1e20)
        scale *= 10;
    return floor(value * scale + 0.5) / scale;
}

static bool fits_frames(throng_track_list tracks, double fps) {
    for (const throng_track *track = tracks.items; track < tracks.items + tracks.count; track++) {
        for (size_t i = 0; i < track->samples.count; i++) {
            double frame = track->samples.items[i].time * fps;
            if (fabs(frame - floor(frame + 0.5)) > 0.05)
                return false;
        }
    }
    return true;
}

/* Tracks that are sampled on different phases need a multiple of the sampling rate. */
double tracks_frame_rate(throng_track_list tracks) {
    enum { MOST_PHASES = 12 };
    double shortest = INFINITY;
    for (const throng_track *track = tracks.items; track < tracks.items + tracks.count; track++)
        for (size_t i = 1; i < track->samples.count; i++)
            shortest = lesser(shortest, track->samples.items[i].time - track->samples.items[i - 1].time);
    shortest = isinf(shortest) ? 1 : shortest;
    for (int phases = 1; phases <= MOST_PHASES; phases++) {
        for (int digits = 1; digits <= 9; digits++) {
            double exact = phases / shortest, fps = rounded_to_digits(exact, digits);
            if (fabs(fps - exact) < 0.05 * exact && fits_frames(tracks, fps))
                return fps;
        }
    }
    return greater(FINEST_FPS, ceil(2 / shortest));
}
