/* Tracks are sorted by their first moment, so the agent with id n plays track n - 1, and the number that the world has
 * spawned says who is next. Agents are driven, not put in place, so gates and regions see them pass. */
#include "throng/playback.h"

#include "runtime/core/world.h"
#include "runtime/crowd/agent.h"

#include <stdlib.h>
#include <string.h>

#define TIME_SLACK 1e-5    /* s: above the rounding of times in a text file. */
#define SHORTEST_STEP 0.01 /* s */
#define TALLEST_PERSON 2.5 /* m */
#define MOST_BOBBING 0.7   /* m by which the height of a walker's head may vary. */

struct throng_playback {
    throng_recording recording;
    throng_playback_info info;
    double start;
    struct played_track {
        const throng_track *track;
        bool flying;
    } * tracks;
};

static int by_entrance(const void *first, const void *second) {
    const throng_track *a = ((const struct played_track *)first)->track,
                       *b = ((const struct played_track *)second)->track;
    double later = a->samples.items[0].time - b->samples.items[0].time;
    return later != 0 ? (later > 0) - (later < 0) : (a > b) - (a < b);
}

static bool flies(const throng_track *track) {
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < track->samples.count; i++) {
        low = lesser(low, track->samples.items[i].z);
        high = greater(high, track->samples.items[i].z);
    }
    return high > TALLEST_PERSON || high - low > MOST_BOBBING;
}

/* The name without its extension, and without ".gz" too. */
static size_t stem_length(const char *path) {
    size_t length = strlen(path) - (os_has_extension(path, ".gz") ? strlen(".gz") : 0);
    while (length > 1 && path[length - 1] == '/')
        length--;
    for (size_t i = length; i-- > 0 && path[i] != '/';)
        if (path[i] == '.')
            return i;
    return length;
}

static throng_status find_floor(throng_playback *self, const char *path, throng_error *error) {
    char *beside = os_format("%.*s.wkt", (int)stem_length(path), path);
    if (!beside)
        return OUT_OF_MEMORY(error);
    throng_shape *floor = NULL;
    throng_status status =
        os_file_info_of(beside).type == OS_MISSING ? THRONG_OK : throng_shape_read(beside, &floor, error);
    free(beside);
    self->info.floor = floor ? floor : throng_shape_retain(self->recording.floor);
    return status;
}

/* A whole number of frames or a whole part of one. At an absurd rate there is none, and the nearest limit serves. */
static double step_for(double fps) {
    double frame = fps > 0 ? 1 / fps : LONGEST_SUB_STEP;
    if (frame < SHORTEST_STEP) {
        double step = frame * ceil(SHORTEST_STEP / frame);
        return step >= SHORTEST_STEP && step <= LONGEST_SUB_STEP ? step : SHORTEST_STEP;
    }
    double step = frame / ceil(frame / LONGEST_SUB_STEP - 1e-6);
    return step >= SHORTEST_STEP && step <= LONGEST_SUB_STEP ? step : LONGEST_SUB_STEP;
}

static throng_status prepare(throng_playback *self, const char *path, throng_error *error) {
    throng_track_list tracks = self->recording.tracks;
    if (!(self->tracks = calloc(tracks.count + 1, sizeof *self->tracks)))
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < tracks.count; i++) {
        self->tracks[i] = (struct played_track){&tracks.items[i], flies(&tracks.items[i])};
        self->info.has_flyers |= self->tracks[i].flying;
    }
    qsort(self->tracks, tracks.count, sizeof *self->tracks, by_entrance);
    throng_tracks_summary summary = throng_tracks_summarize(tracks);
    self->start = self->info.start = summary.start;
    self->info.duration = summary.stop - summary.start;
    self->info.dt = step_for(self->recording.fps);
    self->info.warnings = self->recording.warnings;
    return find_floor(self, path, error);
}

throng_status throng_playback_open(const char *path, const throng_reading_options *options, throng_playback **playback,
                                   throng_error *error) {
    *playback = NULL;
    throng_playback *self = calloc(1, sizeof *self);
    if (!self)
        return OUT_OF_MEMORY(error);
    throng_status status = throng_recording_read(path, options, &self->recording, error);
    if (status == THRONG_OK)
        status = prepare(self, path, error);
    if (status == THRONG_OK)
        *playback = self;
    else
        throng_playback_close(self);
    return status;
}

void throng_playback_close(throng_playback *playback) {
    if (!playback)
        return;
    throng_recording_free(&playback->recording);
    throng_shape_release(playback->info.floor);
    free(playback->tracks);
    free(playback);
}

throng_playback_info throng_playback_describe(const throng_playback *playback) {
    return playback->info;
}

static throng_vec3 place_at(const throng_world *world, struct played_track played, double clock) {
    throng_vec3 at = world_local_place(world, throng_track_at(played.track, clock));
    at.z = played.flying ? at.z : 0;
    return at;
}

static throng_vec3 velocity_between(throng_vec3 from, throng_vec3 to, double dt) {
    throng_vec3 move = {to.x - from.x, to.y - from.y, to.z - from.z};
    double scale = 1 / greater(dt, vec3_length(move) / FASTEST_AGENT);
    return (throng_vec3){move.x * scale, move.y * scale, move.z * scale};
}

static throng_status add_due_agents(const throng_playback *self, throng_world *world, const throng_object groups[2]) {
    double clock = self->start + world->now, dt = world->options.dt;
    while (world->crowd.spawned < self->recording.tracks.count) {
        struct played_track played = self->tracks[world->crowd.spawned];
        throng_sample_list samples = played.track->samples;
        if (samples.items[0].time > clock + TIME_SLACK)
            break;
        object *group;
        TRY(object_of_kind(world, groups[played.flying], &group_kind, &group));
        for (size_t i = 0; i < samples.count; i++)
            TRY(agent_check_place(world, (throng_vec3){samples.items[i].x, samples.items[i].y, samples.items[i].z},
                                  true));
        throng_agent_options options = throng_agent_defaults();
        options.at = place_at(world, played, clock);
        options.velocity = velocity_between(options.at, place_at(world, played, clock + dt), dt);
        TRY(agents_expect(world, group, options.follow, 1));
        agent_create(world, group, &options);
    }
    return THRONG_OK;
}

throng_status throng_playback_cue(const throng_playback *playback, throng_world *world, throng_object walkers,
                                  throng_object flyers) {
    if (world_sub_step_count(world) > 1)
        return WORLD_FAIL(world, THRONG_INVALID, "a playback needs a dt of at most %g s", LONGEST_SUB_STEP);
    TRY(add_due_agents(playback, world, (throng_object[]){walkers, flyers}));
    TRY(crowd_write(world, ALL_PLANES));
    crowd *all = &world->crowd;
    double clock = playback->start + world->now, dt = world->options.dt;
    EACH_AGENT(all, i) {
        const throng_tag *tag = agent_tag(all, i);
        if (tag->id > playback->recording.tracks.count || (tag->group != walkers.index && tag->group != flyers.index))
            continue;
        struct played_track played = playback->tracks[tag->id - 1];
        throng_vec2 at = agent_position(all, i);
        double stop = played.track->samples.items[played.track->samples.count - 1].time;
        bool driven = agent_body(all, i)->flags & FLAG_DRIVEN;
        if (clock > stop + TIME_SLACK && !(agent_body(all, i)->flags & FLAG_FRESH)) {
            crowd_remove(world, i, true);
            continue;
        }
        if (!driven && clock + dt > stop + TIME_SLACK) { /* The event comes with the agent's last step. */
            throng_event event = agent_event(world, i, THRONG_EVENT_EXIT, NULL);
            event.time = stop - playback->start;
            world_raise(world, event);
        }
        throng_vec3 velocity =
            velocity_between((throng_vec3){at.x, at.y, agent_height(all, i)}, place_at(world, played, clock + dt), dt);
        *agent_wish(all, i) = (wish){(float)velocity.x, (float)velocity.y, (float)velocity.z, 0};
        agent_body(all, i)->flags |= FLAG_GIVEN | FLAG_DRIVEN;
        crowd_allow(all, vec3_length(velocity), 0);
    }
    return THRONG_OK;
}
