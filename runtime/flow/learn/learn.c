/* Learning a model from tracks: the options, the figures that hold for everybody, and the order of the work. */
#include "runtime/flow/learn/training.h"

#include "runtime/crowd/agent.h"
#include "runtime/crowd/spawn.h"

#include <stdlib.h>
#include <string.h>

static const throng_option interval_rows[] = {
    OPTION(throng_interval, name, TEXT, "The event.", .required = true),
    OPTION(throng_interval, start, NUMBER, "On the clock of the tracks, s.", .required = true, .min = -1e11,
           .max = 1e11),
    OPTION(throng_interval, stop, NUMBER, "On the clock of the tracks, s.", .required = true, .min = -1e11,
           .max = 1e11),
};
static const throng_schema interval_schema =
    SCHEMA("interval", throng_interval, interval_rows, "A time during which an event was going on.");

static const throng_option shape_rows[] = {
    OPTION(throng_named_shape, name, TEXT, "Its regions are named by their role and this.", .required = true),
    OPTION(throng_named_shape, shape, SHAPE, "Its area.", .required = true),
};
static const throng_schema shape_schema =
    SCHEMA("named shape", throng_named_shape, shape_rows, "A region of your own.");

static const throng_option learning_rows[] = {
    OPTION(throng_learning_options, tracks, LIST, "The recorded people.", .required = true, .schema = &track_schema),
    OPTION(throng_learning_options, events, LIST, "When events were going on.", .schema = &interval_schema),
    OPTION(throng_learning_options, regions, LIST, "Shapes that take the place of cells.", .schema = &shape_schema),
    OPTION(throng_learning_options, cell, NUMBER, "The side of a region, m.", .initial = 2, .min = 0.1, .max = 1e4),
    OPTION(throng_learning_options, kappa, NUMBER, "The cost of a corner, m²: more gives fewer.", .initial = 10,
           .min = 1e-3, .max = 1e9),
    OPTION(throng_learning_options, kernel, NUMBER, "The spread of a destination round its corner, m.", .initial = 0.2,
           .max = 100),
    OPTION(throng_learning_options, period, NUMBER, "Learns transitions for each stretch of so many seconds.",
           .initial = NAN, .min = 1, .max = 1e9),
    OPTION(throng_learning_options, dwell, BOOL, "Learns where people stand, and for how long.", .initial = 1),
    OPTION(throng_learning_options, infer_parties, BOOL, "If no track has a party.", .initial = 1),
};
static const throng_schema learning_schema =
    SCHEMA("learning", throng_learning_options, learning_rows, "How a flow is learned.");

const throng_schema *throng_learning_schema(void) {
    return &learning_schema;
}

DEFAULTS_FUNCTION(throng_learning_defaults, throng_learning_options, &learning_schema)

/* Speeds are weighted by distance, not by time. A simulated party draws a speed and then covers a given distance, so
 * the slow are seen for longer; weighted by time they would be counted twice, and the crowd would walk slower than the
 * recorded. */
static throng_status learn_speed(training_state *self, throng_error *error) {
    double metres = 0, sum = 0, squares = 0;
    for (const walk *it = self->walks.items; it < self->walks.items + self->walks.count; it++) {
        for (size_t i = 0; i + 1 < it->count; i++) {
            double speed = vec2_length(walk_velocity(it, i)), length = speed > SLOWEST_WALK ? speed * it->step : 0;
            metres += length, sum += length * speed, squares += length * speed * speed;
        }
    }
    if (metres == 0)
        return FAIL(error, THRONG_INVALID, "nobody in the tracks walks faster than 0.5 m/s; check their fps and unit");
    double mean = sum / metres, sd = sqrt(greater(squares / metres - mean * mean, 0));
    if (!(greater(mean, sd) <= FASTEST_AGENT))
        return FAIL(error, THRONG_INVALID, "people in the tracks move at %.3g m/s; check their fps and unit", mean);
    self->model->speed = (throng_spread){to_thousandths(mean), to_thousandths(sd)};
    return THRONG_OK;
}

static int party_order(const void *first, const void *second) {
    int64_t a = *(const int64_t *)first, b = *(const int64_t *)second;
    return (a > b) - (a < b);
}

static bool learn_parties(training_state *self) {
    bool given = false;
    for (size_t i = 0; i < self->walks.count; i++)
        given |= self->walks.items[i].party != 0;
    if (!given && self->options->infer_parties && !walks_infer_parties(&self->memory, &self->walks))
        return false;
    int64_t *parties = memory_new(&self->memory, self->walks.count, sizeof *parties);
    if (!parties)
        return false;
    for (size_t i = 0; i < self->walks.count; i++)
        parties[i] = self->walks.items[i].party;
    qsort(parties, self->walks.count, sizeof *parties, party_order);
    double counts[LARGEST_PARTY] = {0};
    size_t largest = 1;
    for (size_t i = 0, size; i < self->walks.count; i += size) {
        size = 1;
        while (parties[i] && size < LARGEST_PARTY && i + size < self->walks.count && parties[i + size] == parties[i])
            size++;
        counts[size - 1]++;
        largest = size > largest ? size : largest;
    }
    memory_free(&self->memory, parties);
    double *sizes = MODEL_LIST(self, self->model->party_sizes, largest);
    return sizes && memcpy(sizes, counts, largest * sizeof *sizes);
}

static throng_status learn(training_state *self, throng_error *error) {
    if (!self->model || !walks_build(&self->memory, self->options->tracks, &self->walks))
        return OUT_OF_MEMORY(error);
    throng_schema_defaults(&flow_model_schema, self->model);
    self->model->kernel = self->options->kernel;
    TRY(learn_speed(self, error));
    if (!learn_parties(self) || !training_find_visits(self))
        return OUT_OF_MEMORY(error);
    displacements seen;
    walks_displacements(&self->walks, &seen);
    displacements_fit(&seen, &self->model->lta);
    TRY(training_find_regions(self, error));
    TRY(training_count_transitions(self, error));
    return flow_model_check(self->model, error);
}

throng_status throng_flow_learn(const throng_learning_options *options, throng_flow_model **model,
                                throng_error *error) {
    *model = NULL;
    TRY(check_without_world(&learning_schema, options, error));
    TRY(walks_check(options->tracks, error));
    if (options->tracks.count == 0)
        return FAIL(error, THRONG_INVALID, "there are no tracks to learn from");
    training_state self = {.options = options};
    self.model = memory_new(&self.memory, 1, sizeof *self.model);
    throng_status status = learn(&self, error);
    walks_free(&self.memory, &self.walks);
    ARRAY_FREE(&self.memory, self.visits);
    if (status == THRONG_OK)
        *model = self.model;
    else
        throng_flow_model_free(self.model);
    return status;
}
