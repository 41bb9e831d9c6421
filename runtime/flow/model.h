/* A flow's model as data. */
#ifndef RUNTIME_FLOW_MODEL_H
#define RUNTIME_FLOW_MODEL_H

#include "runtime/base/numbers.h"
#include "runtime/core/options.h"
#include "throng/flow.h"

#define CREATE_NAME "create"
#define DESTROY_NAME "destroy"
#define STAY_NAME "stay"

/* Where a transition may lead, besides a region. */
enum { TO_DESTROY = -1, TO_STAY = -2 };

extern const throng_schema flow_model_schema, name_schema;
extern const char *const flow_role_names[];

/* options_check for options that refer to no object, and so need no world. */
throng_status check_without_world(const throng_schema *schema, const void *options, throng_error *error);

/* Everything that a flow would refuse a model for. */
throng_status flow_model_check(const throng_flow_model *model, throng_error *error);

/* The event's index, or -1. */
int flow_event_named(const throng_flow_model *model, const char *name);

/* Rounds learned values, which keeps a file short and lets it hold them exactly. Drawn points are rounded too, or the
 * last bits that map coordinates lose would change the run. */
static inline double to_thousandths(double value) {
    return floor(value * 1000 + 0.5) / 1000;
}

/* One of 0 to `count` - 1. */
static inline size_t random_index(random_stream *stream, size_t count) {
    return (size_t)(random_uniform(stream) * (double)count);
}

#endif
