/* Lengths of time that differ from person to person. */
#include "runtime/journey/traveller.h"

#define LONGEST_DURATION 1e9 /* s */

static const throng_option duration_rows[] = {
    OPTION(throng_duration, mean, NUMBER, "Of a normal distribution, s.", .initial = NAN, .max = LONGEST_DURATION),
    OPTION(throng_duration, sd, NUMBER, "Its standard deviation, s.", .max = LONGEST_DURATION),
    OPTION(throng_duration, min, NUMBER, "The shortest, s. Without a mean, times are spread evenly up to max.",
           .max = LONGEST_DURATION),
    OPTION(throng_duration, max, NUMBER, "The longest, s.", .initial = NAN, .max = LONGEST_DURATION),
};

const throng_schema duration_schema = SCHEMA("duration", throng_duration, duration_rows, "A length of time.");

throng_duration throng_duration_fixed(double seconds) {
    return (throng_duration){seconds, 0, 0, NAN};
}

throng_status duration_check(throng_world *world, const throng_duration *duration, const char *what) {
    if (duration->max < duration->min)
        return WORLD_FAIL(world, THRONG_INVALID, "%s: max (%g) is less than min (%g)", what, duration->max,
                          duration->min);
    if (isnan(duration->mean) && duration->sd > 0)
        return WORLD_FAIL(world, THRONG_INVALID, "%s: sd needs a mean", what);
    return THRONG_OK;
}

double duration_draw(const throng_world *world, const throng_duration *duration, const char *purpose,
                     const traveller *it) {
    random_stream stream =
        random_for(world->options.seed, purpose, it->party_or_id, (uint64_t)it->visits << 1 | it->in_party);
    if (isnan(duration->mean))
        return duration->min + (given_or(duration->max, duration->min) - duration->min) * random_uniform(&stream);
    double deviation = 0;
    while (duration->sd > 0 && fabs(deviation = random_normal(&stream)) > 2)
        continue;
    return clamp(duration->mean + duration->sd * deviation, duration->min, given_or(duration->max, INFINITY));
}
