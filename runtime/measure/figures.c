/* What a survey has found, as one flat list. Lua, the report, `throng measure` and sweeps all read this list, so a
 * figure that is added here appears in each of them. */
#include "runtime/measure/survey.h"

#include <stdlib.h>
#include <string.h>

typedef struct listing {
    throng_survey *survey;
    const char *kind, *subject;
    bool whole;
} listing;

static void list(listing *self, const char *quantity, const char *unit, double value) {
    self->whole &= ARRAY_PUSH(&self->survey->memory, self->survey->figures,
                              (throng_figure){self->kind, self->subject, quantity, unit, value});
}

double *survey_travel_times(throng_survey *survey, const char *group, size_t *count) {
    double *times = memory_new(&survey->memory, survey->trips.count, sizeof *times);
    *count = 0;
    for (size_t i = 0; times && i < survey->trips.count; i++)
        if (!group || survey->trips.items[i].group == group)
            times[(*count)++] = survey->trips.items[i].end - survey->trips.items[i].start;
    if (times)
        qsort(times, *count, sizeof *times, number_order);
    return times;
}

/* Between the two nearest values, as numpy and R do by default. */
static double quantile(const double *sorted, size_t count, double share) {
    if (count == 0)
        return NAN;
    double place = share * (double)(count - 1);
    size_t below = (size_t)place, above = below + (below + 1 < count);
    return sorted[below] + (sorted[above] - sorted[below]) * (place - (double)below);
}

static void list_trips(listing *self, const char *group) {
    size_t count;
    double *times = survey_travel_times(self->survey, group, &count), sum = 0;
    if (!times) {
        self->whole = false;
        return;
    }
    for (size_t i = 0; i < count; i++)
        sum += times[i];
    list(self, "trips", "", (double)count);
    list(self, "travel_time", "s", count ? sum / (double)count : NAN);
    list(self, "travel_time_median", "s", quantile(times, count, 0.5));
    list(self, "travel_time_95", "s", quantile(times, count, 0.95));
    list(self, "travel_time_max", "s", quantile(times, count, 1));
    memory_free(&self->survey->memory, times);
}

static void list_flaws(listing *self, const flaw_tally *tally) {
    for (int flaw = 0; flaw < THRONG_FLAW_COUNT; flaw++)
        list(self, throng_flaw_name((throng_flaw)flaw), "%", flaw_share(tally, (throng_flaw)flaw));
}

static void list_group(listing *self, const subject *group) {
    list_trips(self, group->name);
    list_flaws(self, &group->flaws);
}

static void list_world(listing *self) {
    const throng_survey *survey = self->survey;
    list(self, "time", "s", survey->now);
    list(self, "spawned", "", (double)survey->stats.spawned);
    list(self, "alive", "", (double)survey->stats.alive);
    list(self, "exited", "", (double)survey->stats.exited);
    list(self, "waiting", "", (double)survey->stats.waiting);
    list(self, "stuck", "", (double)survey->stats.stuck);
    list(self, "last_exit", "s", survey->last_exit);
    list(self, "speed", "m/s", curve_mean(&survey->speed));
    list(self, "overlap", "m", curve_most(&survey->overlap));
    list_trips(self, NULL);
    list_flaws(self, &survey->flaws);
}

static void list_gate(listing *self, const subject *gate) {
    size_t count = gate->passages.count;
    double first = count ? gate->passages.items[0] : NAN, last = count ? gate->passages.items[count - 1] : NAN;
    double flow = last > first ? (double)(count - 1) / (last - first) : NAN;
    list(self, "passed", "", (double)count);
    list(self, "flow", "1/s", flow);
    list(self, "specific_flow", "1/(m s)", flow / vec2_distance(gate->from, gate->to));
    list(self, "first_time", "s", first);
    list(self, "last_time", "s", last);
}

static void list_region(listing *self, const subject *region) {
    list(self, "entered", "", (double)region->entered);
    if (!region->inside)
        return;
    list(self, "density", "1/m²", curve_mean(&region->inside->density));
    list(self, "peak_density", "1/m²", curve_most(&region->inside->density));
    list(self, "speed", "m/s", curve_mean(&region->inside->speed));
}

throng_status throng_survey_figures(throng_survey *survey, const throng_figure **figures, size_t *count) {
    static const char *const kinds[] = {"group", "gate", "region", "region"};
    listing self = {survey, "world", "", true};
    survey->figures.count = 0;
    list_world(&self);
    for (subject_type type = SUBJECT_GROUP; type <= SUBJECT_EXIT; type++) {
        for (size_t i = 0; i < survey->subjects.count; i++) {
            const subject *it = &survey->subjects.items[i];
            if (it->type != type)
                continue;
            self.kind = kinds[type];
            self.subject = it->name;
            if (type == SUBJECT_GROUP)
                list_group(&self, it);
            else if (type == SUBJECT_GATE)
                list_gate(&self, it);
            else
                list_region(&self, it);
        }
    }
    *figures = survey->figures.items;
    *count = self.whole ? survey->figures.count : 0;
    return self.whole ? THRONG_OK : THRONG_NO_MEMORY;
}

const throng_trip *throng_survey_trips(const throng_survey *survey, size_t *count) {
    *count = survey->trips.count;
    return survey->trips.items;
}

const double *throng_survey_passages(const throng_survey *survey, const char *gate, size_t *count) {
    *count = 0;
    for (size_t i = 0; i < survey->subjects.count; i++) {
        const subject *it = &survey->subjects.items[i];
        if (it->passages.count > 0 && strcmp(it->name, gate) == 0) {
            *count = it->passages.count;
            return it->passages.items;
        }
    }
    return NULL;
}

throng_heat throng_survey_heat(const throng_survey *survey, throng_vec2 point) {
    return heat_of(&survey->heat, heat_at(&survey->heat, point), survey->seconds);
}
