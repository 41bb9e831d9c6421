/* Sources: a steady stream of newcomers, held back while there is no room. */
#include "runtime/crowd/spawn.h"
#include "runtime/places/places.h"

#define MOST_REQUESTS 1e15

typedef struct source_state {
    area inside;
    double due; /* The rate summed over time, in persons. */
    uint64_t requested, spawned;
} source_state;

static const throng_option source_rows[] = {
    OPTION(throng_source_options, group, OBJECT, "The group that it feeds.", .required = true,
           .choices = CHOICES("group")),
    OPTION(throng_source_options, area, SHAPE, "Where people appear.", .required = true),
    OPTION(throng_source_options, rate, NUMBER, "Persons a second.", .required = true, .initial = 1, .max = 1e7),
    OPTION(throng_source_options, limit, NUMBER, "It asks for no more than this many in all.", .initial = NAN,
           .max = MOST_REQUESTS),
    OPTION(throng_source_options, start, NUMBER, "The time at which it begins, s.", .max = 1e9),
    OPTION(throng_source_options, stop, NUMBER, "The time at which it ends, s.", .initial = NAN, .max = 1e9),
    OPTION(throng_source_options, party, INTEGER, "So many at a time walk together.", .initial = 1, .min = 1,
           .max = LARGEST_PARTY),
    OPTION(throng_source_options, altitude, VEC2, "Flyers start between these two heights, m."),
};

static throng_status source_apply(throng_world *world, object *it, const void *previous) {
    (void)previous;
    const throng_source_options *options = it->options;
    source_state *state = it->state;
    TRY(spawn_check(world, options->area, options->altitude));
    area inside;
    if (!area_of_shape(&world->memory, &inside, options->area, world->origin))
        return WORLD_OUT_OF_MEMORY(world);
    area_free(&world->memory, &state->inside);
    state->inside = inside;
    return THRONG_OK;
}

/* People are asked for in whole parties, but for the last few before the limit. */
static void request(const throng_world *world, const throng_source_options *options, source_state *state, double dt) {
    double open = lesser(world->now + dt, given_or(options->stop, INFINITY)) - greater(world->now, options->start);
    double limit = floor(given_or(options->limit, MOST_REQUESTS)), party = (double)options->party;
    state->due = lesser(state->due + options->rate * greater(open, 0), limit);
    double asked = state->due + 1e-6 >= limit ? limit : floor((state->due + 1e-6) / party) * party;
    if (asked > (double)state->requested)
        state->requested = (uint64_t)asked;
}

static bool needs_room(const throng_world *world, const throng_source_options *options, const source_state *state) {
    return state->requested > state->spawned &&
           ((const throng_group_options *)object_at(world, options->group)->options)->solid;
}

/* The first source that has to ask a device who stands in its area asks for those after it too. */
static throng_status fetch_surroundings(throng_world *world, const object *first, double dt) {
    ARRAY(throng_box) boxes = {0};
    bool listed = true;
    for (size_t i = 0; listed && i < world->active.count; i++) {
        const object *it = &world->objects.items[world->active.items[i]];
        if (it->kind != &source_kind || it < first)
            continue;
        source_state foreseen = *(const source_state *)it->state;
        if (it != first)
            request(world, it->options, &foreseen, dt);
        if (needs_room(world, it->options, &foreseen))
            listed = ARRAY_PUSH(&world->memory, boxes, spawn_surroundings(world, &foreseen.inside));
    }
    throng_status status = listed ? crowd_fetch_boxes(world, boxes.items, boxes.count) : WORLD_OUT_OF_MEMORY(world);
    ARRAY_FREE(&world->memory, boxes);
    return status;
}

static throng_status source_prepare(throng_world *world, object *it, double dt) {
    const throng_source_options *options = it->options;
    source_state *state = it->state;
    uint64_t before = state->requested;
    request(world, options, state, dt);
    world->crowd.waiting += state->requested - before;
    uint64_t waiting = state->requested - state->spawned;
    if (waiting == 0)
        return THRONG_OK;
    if (needs_room(world, options, state) && crowd_lacks_box(world, spawn_surroundings(world, &state->inside)))
        TRY(fetch_surroundings(world, it, dt));
    size_t added;
    TRY(spawn_in_area(world,
                      (spawn_request){.group = object_at(world, options->group),
                                      .inside = &state->inside,
                                      .count = waiting < THRONG_MOST_AGENTS ? (size_t)waiting : THRONG_MOST_AGENTS,
                                      .party = (size_t)options->party,
                                      .altitude = options->altitude,
                                      .stream = random_for(world->options.seed, it->name, 0, world->sub_steps),
                                      .partly = true},
                      &added));
    state->spawned += added;
    world->crowd.waiting -= added;
    return THRONG_OK;
}

static void source_release(throng_world *world, object *it) {
    source_state *state = it->state;
    world->crowd.waiting -= state->requested - state->spawned;
    area_free(&world->memory, &state->inside);
}

static void source_archive(throng_world *world, object *it, archive *stream, uint32_t version) {
    (void)world, (void)version;
    source_state *state = it->state;
    archive_number(stream, &state->due);
    ARCHIVE(stream, state->requested);
    ARCHIVE(stream, state->spawned);
    archive_require(stream, state->spawned <= state->requested && state->due >= 0);
}

static throng_status source_restore(throng_world *world, object *it) {
    const source_state *state = it->state;
    world->crowd.waiting += state->requested - state->spawned;
    return source_apply(world, it, NULL);
}

static bool source_busy(throng_world *world, const object *it) {
    const throng_source_options *options = it->options;
    const source_state *state = it->state;
    bool over = options->rate == 0 || (double)state->requested >= floor(options->limit) || world->now >= options->stop;
    return !over || state->requested > state->spawned;
}

const kind source_kind = {
    .schema = SCHEMA("source", throng_source_options, source_rows,
                     "Feeds a group at a steady rate, holding people back while its area is full."),
    .state_size = sizeof(source_state),
    .apply = source_apply,
    .release = source_release,
    .archive = source_archive,
    .restore = source_restore,
    .prepare = source_prepare,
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
    *counts = (throng_source_counts){state->requested, state->requested - state->spawned, state->spawned,
                                     !source_busy(world, it)};
    return THRONG_OK;
}
