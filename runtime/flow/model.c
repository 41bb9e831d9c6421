/* The description of a model. Being options like any other, a model is checked, copied, reloaded and put into snapshots
 * without code of its own, and its file and its Lua table have the same shape as the struct. */
#include "runtime/flow/model.h"

#include "runtime/flow/model_index.h"

#include "runtime/core/world.h"
#include "runtime/crowd/agent.h"
#include "runtime/crowd/style.h"

#include <string.h>

#define LARGEST_COUNT 1e12
#define LONGEST_TIME 1e12 /* s */

static const throng_option number_rows[] = {
    {.name = "value", .type = THRONG_TYPE_NUMBER, .required = true, .max = LARGEST_COUNT, .help = ""}};
static const throng_schema number_schema = {
    .name = "number", .help = "", .size = sizeof(double), .options = number_rows, .option_count = 1, .bare = true};

static const throng_option name_rows[] = {{.name = "name", .type = THRONG_TYPE_TEXT, .required = true, .help = ""}};
const throng_schema name_schema = {
    .name = "name", .help = "", .size = sizeof(char *), .options = name_rows, .option_count = 1, .bare = true};

const char *const flow_role_names[] = {"transition", "entrance", "exit", NULL};

static const throng_option region_rows[] = {
    OPTION(throng_flow_region, name, TEXT, "Unique in the model.", .required = true),
    OPTION(throng_flow_region, role, CHOICE, "Where in a track its corners lie.", .choices = flow_role_names),
    OPTION(throng_flow_region, present, NUMBER, "So many people are here when the flow begins.", .max = 1e6),
    OPTION(throng_flow_region, shape, SHAPE, "Without corners, destinations are spread evenly over it."),
    OPTION(throng_flow_region, corners, LIST, "Destinations are drawn round these.", .schema = &point_schema),
};
static const throng_schema region_schema =
    SCHEMA("flow region", throng_flow_region, region_rows, "A place where people enter, turn, wait or leave.");

static const throng_option transition_rows[] = {
    OPTION(throng_flow_transition, from, TEXT, "A region, or \"create\".", .required = true),
    OPTION(throng_flow_transition, to, TEXT, "A region, \"destroy\" or \"stay\".", .required = true),
    OPTION(throng_flow_transition, count, NUMBER, "Persons.", .initial = 1, .max = LARGEST_COUNT),
    OPTION(throng_flow_transition, dwells, LIST, "For \"stay\": the lengths to draw from, s.",
           .schema = &number_schema),
};
static const throng_schema transition_schema =
    SCHEMA("transition", throng_flow_transition, transition_rows, "One way out of a region.");

static const throng_option table_rows[] = {
    OPTION(throng_flow_table, events, LIST, "It holds while just these are active.", .schema = &name_schema),
    OPTION(throng_flow_table, start, NUMBER, "It holds from this time, s.", .initial = NAN, .max = LONGEST_TIME),
    OPTION(throng_flow_table, stop, NUMBER, "It holds until this time, s.", .initial = NAN, .max = LONGEST_TIME),
    OPTION(throng_flow_table, seconds, NUMBER, "How long the counts took to gather.", .required = true, .initial = 1,
           .min = 1e-3, .max = LONGEST_TIME),
    OPTION(throng_flow_table, transitions, LIST, "The counts.", .schema = &transition_schema),
};
static const throng_schema table_schema =
    SCHEMA("table", throng_flow_table, table_rows, "The transitions under one set of events.");

static const throng_option event_rows[] = {
    OPTION(throng_flow_event, name, TEXT, "Unique in the model.", .required = true),
    OPTION(throng_flow_event, seconds, NUMBER, "How long it stays active when it is emitted.", .required = true,
           .max = LONGEST_TIME),
};
static const throng_schema event_schema =
    SCHEMA("flow event", throng_flow_event, event_rows, "Something that changes where people go.");

static const throng_option model_rows[] = {
    OPTION(throng_flow_model, speed, SPREAD, "Each party draws one, never below 0.5 m/s.", .initial = 1.34,
           .initial_sd = 0.2, .max = FASTEST_AGENT),
    OPTION(throng_flow_model, kernel, NUMBER, "The spread of a destination round its corner, m.", .initial = 0.2,
           .max = 100),
    OPTION(throng_flow_model, party_sizes, LIST, "How many parties there are of one, of two, and so on.",
           .schema = &number_schema),
    OPTION(throng_flow_model, lta, RECORD, "The fitted parameters of avoidance, for a group to take.",
           .schema = &lta_schema),
    OPTION(throng_flow_model, events, LIST, "The events that the tables name.", .schema = &event_schema),
    OPTION(throng_flow_model, regions, LIST, "Where people enter, turn, wait and leave.", .required = true,
           .schema = &region_schema),
    OPTION(throng_flow_model, tables, LIST, "The transitions, by events and time.", .required = true,
           .schema = &table_schema),
};
const throng_schema flow_model_schema = SCHEMA("model", throng_flow_model, model_rows, "How people use a place.");

const throng_schema *throng_flow_model_schema(void) {
    return &flow_model_schema;
}

void throng_flow_model_free(throng_flow_model *model) {
    options_free(&(memory){0}, &flow_model_schema, model);
}

throng_status check_without_world(const throng_schema *schema, const void *options, throng_error *error) {
    throng_world empty = {0}; /* Only its error is used. */
    throng_status status = options_check(&empty, schema, options);
    return status == THRONG_OK ? THRONG_OK : FAIL(error, status, "%s", empty.error.message);
}

throng_status flow_model_check(const throng_flow_model *model, throng_error *error) {
    memory storage = {0};
    model_index lookup;
    TRY(check_without_world(&flow_model_schema, model, error));
    TRY(model_index_build(&storage, model, &lookup, error));
    model_index_free(&storage, &lookup);
    return THRONG_OK;
}

int flow_event_named(const throng_flow_model *model, const char *name) {
    for (size_t i = 0; name && i < model->events.count; i++)
        if (strcmp(model->events.items[i].name, name) == 0)
            return (int)i;
    return -1;
}
