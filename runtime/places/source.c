/* Sources: newcomers as the demand asks for them, held back while there is no room. */
#include "runtime/crowd/spawn.h"
#include "runtime/places/places.h"

#define MOST_PERSONS 1e8 /* In a total or a count. */
#define MOST_RATE 1e7    /* Persons/s. */
#define LATEST_TIME 1e9  /* s */

static const throng_option row_rows[] = {
    OPTION(throng_timetable_row, start, NUMBER, "When it begins, s.", .required = true, .max = LATEST_TIME),
    OPTION(throng_timetable_row, stop, NUMBER,
           "When it ends, s. Without it a count comes at once, and a rate lasts until the next.", .initial = NAN,
           .max = LATEST_TIME),
    OPTION(throng_timetable_row, count, NUMBER, "So many persons.", .initial = NAN, .max = MOST_PERSONS),
    OPTION(throng_timetable_row, rate, NUMBER, "Instead: persons a second.", .initial = NAN, .max = MOST_RATE),
};

static const throng_schema row_schema =
    SCHEMA("timetable row", throng_timetable_row, row_rows, "A batch, or a stretch of arrivals.");

DEFAULTS_FUNCTION(throng_timetable_row_defaults, throng_timetable_row, &row_schema)

static const throng_option source_rows[] = {
    OPTION(throng_source_options, group, OBJECT, "The group that it feeds.", .required = true,
           .choices = CHOICES("group")),
    OPTION(throng_source_options, area, SHAPE, "Where people appear.", .required = true),
    OPTION(throng_source_options, rate, NUMBER, "Persons a second. It needs this, a total or a timetable.",
           .initial = NAN, .max = MOST_RATE),
    OPTION(throng_source_options, limit, NUMBER, "It asks for no more than this many in all.", .initial = NAN,
           .max = MOST_REQUESTS),
    OPTION(throng_source_options, start, NUMBER, "The time at which it begins, s.", .max = LATEST_TIME),
    OPTION(throng_source_options, stop, NUMBER, "The time at which it ends, s.", .initial = NAN, .max = LATEST_TIME),
    OPTION(throng_source_options, party, INTEGER, "So many at a time walk together.", .initial = 1, .min = 1,
           .max = LARGEST_PARTY),
    OPTION(throng_source_options, altitude, VEC2, "Flyers start between these two heights, m."),
    OPTION(throng_source_options, total, NUMBER,
           "So many in all: at `rate`, by `timetable`, from `start` to `stop`, or else at once.", .initial = NAN,
           .max = MOST_PERSONS),
    OPTION(throng_source_options, timetable, LIST, "Batches, and rates that change with time.", .schema = &row_schema),
    OPTION(throng_source_options, arrivals, CHOICE, "Evenly spaced, or at random times.",
           .choices = CHOICES("steady", "poisson")),
    OPTION(throng_source_options, follow, GOAL, "What its people follow, if not what their group does."),
    OPTION(throng_source_options, origin, TEXT, "Where results say that they came from, if not from its name."),
};

static throng_status source_trace(throng_world *world, object *it) {
    const throng_source_options *options = it->options;
    source_state *state = it->state;
    TRY(demand_check(world, options));
    TRY(spawn_check(world, options->area, options->altitude));
    area inside;
    if (!area_of_shape(&world->memory, &inside, options->area, world->origin))
        return WORLD_OUT_OF_MEMORY(world);
    area_free(&world->memory, &state->inside);
    state->inside = inside;
    return THRONG_OK;
}

static throng_status source_apply(throng_world *world, object *it, const void *previous) {
    const throng_source_options *options = it->options, *old = previous;
    if (!old || !goal_equal(options->follow, old->follow))
        TRY(goal_check(world, options->follow,
                       ((const throng_group_options *)object_at(world, options->group)->options)->flying));
    if (!old)
        ((source_state *)it->state)->asked.made = world->now;
    return source_trace(world, it);
}

static void request(const throng_world *world, const object *it, demand *asked, double time, uint64_t sub_step) {
    demand_advance(asked, it->options, time, world_sub_step(world),
                   random_for(world->options.seed, it->name, 1, sub_step));
}

/* Makes room to note one more run of ids, after forgetting those of an earlier step. */
static bool expect_births(throng_world *world, source_state *state) {
    if (state->births_step != world->steps)
        state->births.count = 0;
    state->births_step = world->steps;
    return ARRAY_RESERVE(&world->memory, state->births, state->births.count + 1);
}

static spawn_request newcomers_of(const throng_world *world, const object *it, uint64_t waiting, uint64_t sub_step) {
    const throng_source_options *options = it->options;
    return (spawn_request){.group = object_at(world, options->group),
                           .inside = &((const source_state *)it->state)->inside,
                           .count = waiting < THRONG_MOST_AGENTS ? (size_t)waiting : THRONG_MOST_AGENTS,
                           .party = (size_t)options->party,
                           .altitude = options->altitude,
                           .follow = options->follow,
                           .stream = random_for(world->options.seed, it->name, 0, sub_step),
                           .partly = true};
}

static void source_expect(throng_world *world, object *it, double time) {
    const source_state *state = it->state;
    demand foreseen = state->asked;
    request(world, it, &foreseen, time, world->sub_steps + 1);
    if (foreseen.requested > state->spawned)
        spawn_expect(world, newcomers_of(world, it, foreseen.requested - state->spawned, world->sub_steps + 1));
}

static throng_status source_prepare(throng_world *world, object *it, double dt) {
    (void)dt;
    source_state *state = it->state;
    uint64_t before = state->asked.requested;
    request(world, it, &state->asked, world->now, world->sub_steps);
    world->crowd.waiting += state->asked.requested - before;
    uint64_t waiting = state->asked.requested - state->spawned;
    if (waiting == 0)
        return THRONG_OK;
    if (!expect_births(world, state))
        return WORLD_OUT_OF_MEMORY(world);
    size_t added;
    TRY(spawn_in_area(world, newcomers_of(world, it, waiting, world->sub_steps), &added));
    if (added > 0)
        state->births.items[state->births.count++] =
            (id_range){(uint32_t)(world->crowd.spawned - added + 1), (uint32_t)added};
    state->spawned += added;
    world->crowd.waiting -= added;
    return THRONG_OK;
}

static void source_release(throng_world *world, object *it) {
    source_state *state = it->state;
    world->crowd.waiting -= state->asked.requested - state->spawned;
    area_free(&world->memory, &state->inside);
    ARRAY_FREE(&world->memory, state->births);
}

static void source_archive(throng_world *world, object *it, archive *stream, uint32_t version) {
    (void)world;
    source_state *state = it->state;
    archive_number(stream, &state->asked.due);
    ARCHIVE(stream, state->asked.requested);
    ARCHIVE(stream, state->spawned);
    if (version >= 1) {
        archive_number(stream, &state->asked.made);
        archive_number(stream, &state->asked.lead);
    }
    archive_require(stream, fabs(state->asked.lead) <= MOST_REQUESTS && state->spawned <= state->asked.requested &&
                                state->asked.due >= 0);
}

static throng_status source_restore(throng_world *world, object *it) {
    const source_state *state = it->state;
    world->crowd.waiting += state->asked.requested - state->spawned;
    return source_trace(world, it);
}

static bool source_busy(throng_world *world, const object *it) {
    const source_state *state = it->state;
    return state->asked.requested > state->spawned || !demand_is_over(&state->asked, it->options, world->now);
}

const kind source_kind = {
    .schema = SCHEMA("source", throng_source_options, source_rows,
                     "Feeds a group by a rate, a total or a timetable, holding people back while its area is full."),
    .state_size = sizeof(source_state),
    .version = 1,
    .apply = source_apply,
    .release = source_release,
    .archive = source_archive,
    .restore = source_restore,
    .prepare = source_prepare,
    .expect = source_expect,
    .busy = source_busy,
};

DEFAULTS_FUNCTION(throng_source_defaults, throng_source_options, &source_kind.schema)

throng_status throng_source_create(throng_world *world, const char *name, const throng_source_options *options,
                                   throng_object *source) {
    return throng_object_create(world, "source", name, options, source);
}

throng_status throng_source_count(throng_world *world, throng_object source, throng_source_counts *counts) {
    object *it;
    TRY(object_of_kind(world, source, &source_kind, &it));
    const source_state *state = it->state;
    *counts = (throng_source_counts){state->asked.requested, state->asked.requested - state->spawned, state->spawned,
                                     !source_busy(world, it)};
    return THRONG_OK;
}

double throng_world_demand_end(const throng_world *world) {
    double end = 0;
    for (size_t i = 0; i < world->objects.count; i++) {
        const object *it = &world->objects.items[i];
        if (it->kind == &source_kind)
            end = greater(end, demand_end(&((const source_state *)it->state)->asked, it->options));
    }
    return end;
}
