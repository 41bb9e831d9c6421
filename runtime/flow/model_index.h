/* A flow's model with names turned into indices, for drawing choices from it. */
#ifndef RUNTIME_FLOW_MODEL_INDEX_H
#define RUNTIME_FLOW_MODEL_INDEX_H

#include "runtime/flow/model.h"

typedef struct index_row {
    const throng_flow_transition *transition;
    size_t table;
    size_t from; /* The number of regions stands for "create". */
    int64_t to;
} index_row;

typedef struct index_table {
    uint64_t events; /* A bit for each. */
    double arrivals; /* Persons. */
} index_table;

/* It points into its model. */
typedef struct model_index {
    const throng_flow_model *model;
    index_table *tables;
    index_row *rows;            /* By `from`. Those with a count of zero are left out. */
    size_t *first_rows;         /* For each region, for "create", and one past the last. */
    double cycle;               /* s, or 0 if no table has times. */
    double parties, mean_party; /* The sum of `party_sizes`, and the mean size. */
} model_index;

/* What decides which tables hold. */
typedef struct flow_moment {
    uint64_t events;
    double time; /* Since the flow began. */
} flow_moment;

/* The model's values must have passed options_check. On failure the index is empty. */
throng_status model_index_build(memory *from, const throng_flow_model *model, model_index *lookup, throng_error *error);
void model_index_free(memory *from, model_index *lookup);

/* The rows out of a region that hold at a moment: those between `first` and `end` for which model_row_holds. */
typedef struct row_choice {
    const index_row *first, *end;
    flow_moment moment;
    int mismatch;
    double total;
} row_choice;

row_choice model_rows_at(const model_index *lookup, size_t region, flow_moment moment);
bool model_row_holds(const model_index *lookup, const row_choice *choice, const index_row *row);

/* NULL if nothing leads out of the region. */
const index_row *model_draw_row(const model_index *lookup, size_t region, flow_moment moment, random_stream *stream);

/* The baseline's choice: a region, or TO_DESTROY. "create" must have a row. */
int64_t model_draw_at_random(const model_index *lookup, size_t region, random_stream *stream);

/* Persons/s. */
double model_arrival_rate(const model_index *lookup, flow_moment moment);

size_t model_draw_party_size(const model_index *lookup, random_stream *stream);
double model_draw_speed(const model_index *lookup, random_stream *stream);

/* These two are in the model's coordinates, not a world's. */
throng_vec2 model_draw_point(const model_index *lookup, size_t index, random_stream *stream);

/* The region in which somebody at `point` is taken to be: no exit, unless there are only exits. */
size_t model_region_near(const model_index *lookup, throng_vec2 point);

#endif
