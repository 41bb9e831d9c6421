/* A flow's chart: its model with names turned into indices, for making choices. */
#ifndef RUNTIME_FLOW_CHART_H
#define RUNTIME_FLOW_CHART_H

#include "runtime/flow/model.h"

typedef struct chart_row {
    const throng_flow_transition *transition;
    size_t table;
    size_t from; /* The number of regions stands for "create". */
    int64_t to;
} chart_row;

typedef struct chart_table {
    uint64_t events; /* A bit for each. */
    double arrivals; /* Persons. */
} chart_table;

/* It points into its model. */
typedef struct flow_chart {
    const throng_flow_model *model;
    chart_table *tables;
    chart_row *rows;            /* By `from`. Those with a count of zero are left out. */
    size_t *first_rows;         /* For each region, for "create", and one past the last. */
    double cycle;               /* s, or 0 if no table has times. */
    double parties, mean_party; /* The sum of `party_sizes`, and the mean size. */
} flow_chart;

/* What decides which tables hold. */
typedef struct flow_moment {
    uint64_t events;
    double time; /* Since the flow began. */
} flow_moment;

/* The model's values must have passed options_check. On failure the chart is empty. */
throng_status chart_build(memory *from, const throng_flow_model *model, flow_chart *chart, throng_error *error);
void chart_free(memory *from, flow_chart *chart);

/* The rows out of a region that hold at a moment: those between `first` and `end` for which chart_holds. */
typedef struct chart_choice {
    const chart_row *first, *end;
    flow_moment moment;
    int mismatch;
    double total;
} chart_choice;

chart_choice chart_choice_at(const flow_chart *chart, size_t region, flow_moment moment);
bool chart_holds(const flow_chart *chart, const chart_choice *choice, const chart_row *row);

/* NULL if nothing leads out of the region. */
const chart_row *chart_draw(const flow_chart *chart, size_t region, flow_moment moment, random_stream *stream);

/* The baseline's choice: a region, or TO_DESTROY. "create" must have a row. */
int64_t chart_draw_at_random(const flow_chart *chart, size_t region, random_stream *stream);

/* Persons/s. */
double chart_arrival_rate(const flow_chart *chart, flow_moment moment);

size_t chart_draw_party_size(const flow_chart *chart, random_stream *stream);
double chart_draw_speed(const flow_chart *chart, random_stream *stream);

/* These two are in the model's coordinates, not a world's. */
throng_vec2 chart_draw_place(const flow_chart *chart, size_t index, random_stream *stream);

/* The region in which somebody at `point` is taken to be: no exit, unless there are only exits. */
size_t chart_region_near(const flow_chart *chart, throng_vec2 point);

#endif
