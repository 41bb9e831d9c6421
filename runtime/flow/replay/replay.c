/* The replay as a kind of object, and the search for the virtual crowd that disturbs it least. The tracks are options
 * like any other, so a snapshot holds them and needs no file. */
#include "runtime/flow/replay/replay.h"

#include "throng/snapshot.h"

#include <string.h>

enum { MOST_RESAMPLES = 1000000 };

static const throng_option replay_rows[] = {
    OPTION(throng_replay_options, tracks, LIST, "The recorded people.", .required = true, .schema = &track_schema),
    OPTION(throng_replay_options, group, OBJECT, "The group of the real people.", .required = true,
           .choices = CHOICES("group")),
    OPTION(throng_replay_options, mode, CHOICE, "Just as recorded, or following the path and avoiding others.",
           .choices = CHOICES("exact", "follow")),
    OPTION(throng_replay_options, share, NUMBER, "The share of the people who are real.", .initial = 1, .max = 1),
    OPTION(throng_replay_options, flow, OBJECT, "The rest enter as recorded, and then follow this flow.",
           .choices = CHOICES("flow")),
    OPTION(throng_replay_options, stand_ins, OBJECT, "The group for those, if not `group`.",
           .choices = CHOICES("group")),
    OPTION(throng_replay_options, start, NUMBER, "The world's time at which it begins, if not when it is made, s.",
           .initial = NAN, .max = 1e9),
    OPTION(throng_replay_options, from, NUMBER, "The tracks' time at that moment, if not their first, s.",
           .initial = NAN, .min = -1e11, .max = 1e11),
    OPTION(throng_replay_options, loop, BOOL, "Begins again after the last track."),
};

static bool same_time(double a, double b) {
    return a == b || (isnan(a) && isnan(b));
}

/* Whether those who are playing can go on as they are. */
static bool same_playback(const throng_replay_options *a, const throng_replay_options *b) {
    bool same = a->tracks.count == b->tracks.count && same_object(a->group, b->group) &&
                same_time(a->start, b->start) && same_time(a->from, b->from);
    for (size_t i = 0; same && i < a->tracks.count; i++) {
        throng_sample_list one = a->tracks.items[i].samples, other = b->tracks.items[i].samples;
        same = one.count == other.count && memcmp(one.items, other.items, one.count * sizeof *one.items) == 0;
    }
    return same;
}

/* Replaces the entries only if it succeeds. */
static throng_status take_tracks(throng_world *world, object *it) {
    const throng_replay_options *options = it->options;
    replay_state *state = it->state;
    TRY(throng_tracks_check(options->tracks, &world->error));
    double first = options->tracks.count ? INFINITY : 0, last = -first;
    for (size_t i = 0; i < options->tracks.count; i++) {
        const throng_track *track = &options->tracks.items[i];
        first = lesser(first, track_start(track));
        last = greater(last, track_stop(track));
        for (const throng_sample *at = track->samples.items; at < track->samples.items + track->samples.count; at++)
            TRY(world_accept_point(world, (throng_vec2){at->x, at->y}));
    }
    replay_entry *entries = replay_select_real(&world->memory, options, state->seed);
    if (!entries)
        return WORLD_OUT_OF_MEMORY(world);
    memory_free(&world->memory, state->entries);
    state->entries = entries, state->first = first, state->last = last;
    return THRONG_OK;
}

static bool is_real(const object *it, size_t track) {
    const replay_entry *entry = ((const replay_state *)it->state)->entries;
    while (entry->track != track)
        entry++;
    return entry->real;
}

/* Removes everybody, or those who are no longer real. Needs the crowd located and the bodies writable. */
static void remove_real_agents(throng_world *world, object *it, bool everybody) {
    replay_state *state = it->state;
    size_t kept = 0;
    for (size_t i = 0; i < state->real_agents.count; i++) {
        real_agent one = state->real_agents.items[i];
        if (!everybody && is_real(it, one.track))
            state->real_agents.items[kept++] = one;
        else if (throng_agent_alive(world, one.agent))
            crowd_remove(world, world->crowd.slots.items[one.agent.slot].index, false);
    }
    state->real_agents.count = kept;
}

static throng_status replay_apply(throng_world *world, object *it, const void *previous) {
    const throng_replay_options *options = it->options, *old = previous;
    replay_state *state = it->state;
    if (!old) {
        state->seed = world->options.seed;
        state->made = world->now;
        TRY(take_tracks(world, it));
        return replay_enter(world, it);
    }
    TRY(crowd_write(world, PLANE_BIT(PLANE_BODY)));
    TRY(crowd_locate(world));
    TRY(take_tracks(world, it));
    uint64_t lap;
    double clock = replay_clock(it, world->now, &lap);
    bool same = same_playback(old, options) && lap == state->lap;
    if (same && old->share == options->share)
        return THRONG_OK;
    remove_real_agents(world, it, !same);
    state->lap = lap;
    state->next_entry = state->handled_entries = 0; /* The next step adds the real people who are missing. */
    while (state->handled_entries < options->tracks.count &&
           state->entries[state->handled_entries].time <= clock + SAME_TIME)
        state->handled_entries++;
    return THRONG_OK;
}

/* The real people go with it. Their indices are found afresh, as this must not fail. */
static void replay_retire(throng_world *world, object *it) {
    crowd *all = &world->crowd;
    EACH_AGENT(all, i) {
        all->slots.items[agent_tag(all, i)->slot].index = i;
    }
    remove_real_agents(world, it, true);
}

static void replay_release(throng_world *world, object *it) {
    replay_state *state = it->state;
    memory_free(&world->memory, state->entries);
    ARRAY_FREE(&world->memory, state->real_agents);
}

static void replay_archive(throng_world *world, object *it, archive *stream, uint32_t version) {
    (void)world, (void)version;
    replay_state *state = it->state;
    ARCHIVE(stream, state->seed);
    archive_number(stream, &state->made);
    uint64_t *counters[] = {&state->lap,  &state->next_entry, &state->handled_entries,
                            &state->real, &state->stand_ins,  &state->collisions};
    for (size_t i = 0; i < COUNT_OF(counters); i++)
        ARCHIVE(stream, *counters[i]);
    archive_values(stream, state->deviations, DEVIATION_BINS, sizeof state->deviations[0]);
    ARCHIVE_LENGTH(stream, state->real_agents, sizeof(throng_agent));
    for (size_t i = 0; i < state->real_agents.count; i++) {
        ARCHIVE(stream, state->real_agents.items[i].agent.slot);
        ARCHIVE(stream, state->real_agents.items[i].agent.id);
        ARCHIVE(stream, state->real_agents.items[i].track);
        archive_bool(stream, &state->real_agents.items[i].colliding);
    }
}

/* Real agents are in the order in which they were made, so rising ids show that none is there twice. */
static throng_status replay_restore(throng_world *world, object *it) {
    const replay_state *state = it->state;
    size_t count = ((const throng_replay_options *)it->options)->tracks.count;
    bool valid = state->next_entry <= count && state->handled_entries <= count;
    for (size_t i = 0; i < state->real_agents.count; i++)
        valid &= state->real_agents.items[i].track < count &&
                 (i == 0 || state->real_agents.items[i].agent.id > state->real_agents.items[i - 1].agent.id);
    return valid ? take_tracks(world, it) : WORLD_FAIL(world, THRONG_FORMAT, "its people do not add up");
}

static bool replay_busy(throng_world *world, const object *it) {
    throng_replay_counts counts;
    return throng_replay_count(world, it->handle, &counts) == THRONG_OK && !counts.finished;
}

const kind replay_kind = {
    .schema = SCHEMA("replay", throng_replay_options, replay_rows, "Puts recorded people into the world."),
    .state_size = sizeof(replay_state),
    .apply = replay_apply,
    .retire = replay_retire,
    .release = replay_release,
    .archive = replay_archive,
    .restore = replay_restore,
    .prepare = replay_prepare,
    .intend = replay_intend,
    .observe = replay_observe,
    .busy = replay_busy,
};

DEFAULTS_FUNCTION(throng_replay_defaults, throng_replay_options, &replay_kind.schema)

throng_status throng_replay_create(throng_world *world, const char *name, const throng_replay_options *options,
                                   throng_object *replay) {
    return throng_object_create(world, "replay", name, options, replay);
}

static double median_deviation(const replay_state *state) {
    uint64_t total = 0, below = 0;
    for (size_t bin = 0; bin < DEVIATION_BINS; bin++)
        total += state->deviations[bin];
    size_t bin = 0;
    while (bin + 1 < DEVIATION_BINS && 2 * (below += state->deviations[bin]) < total)
        bin++;
    return (double)bin * DEVIATION_BIN;
}

throng_status throng_replay_count(throng_world *world, throng_object replay, throng_replay_counts *counts) {
    object *it;
    TRY(object_of_kind(world, replay, &replay_kind, &it));
    const replay_state *state = it->state;
    *counts = (throng_replay_counts){0,
                                     state->real,
                                     state->stand_ins,
                                     state->collisions,
                                     median_deviation(state),
                                     !((const throng_replay_options *)it->options)->loop &&
                                         replay_clock(it, world->now, NULL) > state->last + SAME_TIME};
    for (size_t i = 0; i < state->real_agents.count; i++)
        counts->present += throng_agent_alive(world, state->real_agents.items[i].agent);
    return THRONG_OK;
}

throng_status throng_replay_track(throng_world *world, throng_object replay, throng_agent agent, int64_t *id) {
    object *it;
    TRY(object_of_kind(world, replay, &replay_kind, &it));
    const replay_state *state = it->state;
    for (size_t i = 0; i < state->real_agents.count; i++) {
        if (state->real_agents.items[i].agent.id == agent.id && throng_agent_alive(world, agent)) {
            *id = ((const throng_replay_options *)it->options)->tracks.items[state->real_agents.items[i].track].id;
            return THRONG_OK;
        }
    }
    return WORLD_FAIL(world, THRONG_INVALID, "replay \"%s\" does not play agent %u", it->name, agent.id);
}

/* Nothing is derived from a flow's sample, so it can be changed in place. Returns the number of flows. */
static size_t give_sample(throng_world *world, const int64_t *sample) {
    size_t flows = 0;
    for (size_t i = 1; i < world->objects.count; i++) {
        flows += world->objects.items[i].kind == &flow_kind;
        if (sample && world->objects.items[i].kind == &flow_kind)
            ((throng_flow_options *)world->objects.items[i].options)->sample = *sample;
    }
    world->revision += sample != NULL;
    return flows;
}

static throng_status try_sample(throng_world *world, const object *replay, int64_t sample, double seconds,
                                uint64_t *collisions) {
    throng_world *copy;
    TRY(throng_world_clone(world, &copy));
    give_sample(copy, &sample);
    throng_status status = throng_world_step(copy, (uint64_t)ceil(seconds / world->options.dt - SAME_TIME));
    if (status != THRONG_OK)
        world->error = copy->error;
    *collisions = ((const replay_state *)object_at(copy, replay->handle)->state)->collisions -
                  ((const replay_state *)replay->state)->collisions;
    throng_world_destroy(copy);
    return status;
}

static throng_status resample(throng_world *world, const object *it, size_t tries, double seconds, int64_t *best,
                              uint64_t *collisions) {
    const throng_replay_options *options = it->options;
    const replay_state *state = it->state;
    double begins = greater(given_or(options->start, state->made), world->now);
    seconds = given_or(seconds, begins - world->now + greater(state->last - replay_clock(it, begins, NULL), 0));
    if (tries < 1 || tries > MOST_RESAMPLES || !(seconds >= 0 && seconds <= 1e9))
        return WORLD_FAIL(world, THRONG_INVALID, "resampling needs 1 to 1,000,000 tries, of 0 to 1e9 seconds");
    if (give_sample(world, NULL) == 0)
        return WORLD_FAIL(world, THRONG_INVALID, "the world has no flow to resample");
    uint64_t fewest = UINT64_MAX, found;
    for (size_t sample = 0; sample < tries; sample++) {
        TRY(try_sample(world, it, (int64_t)sample, seconds, &found));
        if (collisions)
            collisions[sample] = found;
        if (found < fewest)
            fewest = found, *best = (int64_t)sample;
    }
    give_sample(world, best);
    return THRONG_OK;
}

throng_status throng_replay_resample(throng_world *world, throng_object replay, size_t tries, double seconds,
                                     int64_t *best, uint64_t *collisions) {
    object *it;
    TRY(object_of_kind(world, replay, &replay_kind, &it));
    return object_blame(world, it, resample(world, it, tries, seconds, best, collisions));
}
