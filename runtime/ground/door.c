/* Doors, and what planning makes of one that is shut. Each door times its own spells. Once it has shut, opened and shut
 * again it is taken to cycle, and to cost the mean wait of somebody who comes at a random moment. That figure does not
 * follow the door's phase, since a way that did would send people to and fro. */
#include "runtime/geometry/shape.h"
#include "runtime/ground/ground.h"

#define FAR_LONGER 3.0    /* Times its longest spell, */
#define SPELL_SLACK 10.0  /* and so many seconds more, after which a door has stopped cycling. */
#define FADING 0.9        /* What a cycle leaves of the longest spells before it. */
#define NOTABLE_SHARE 0.5 /* Of the wait that planning knows, by which the measured one must differ to replace it, */
#define NOTABLE_WAIT 1.0  /* and the least such difference, s. */

enum { AVERAGED_CYCLES = 6 };

static const throng_option door_rows[] = {
    OPTION(throng_door_options, shape, SHAPE, "An area or a wall that fills the doorway.", .required = true),
    OPTION(throng_door_options, open, BOOL, "A door is an obstacle while it is not open.", .initial = 1),
    OPTION(throng_door_options, rate, NUMBER, "The most that pass, both ways together, persons/s.", .initial = NAN,
           .min = 0.001, .max = 1e6, .zero_is_default = true),
    OPTION(throng_door_options, shut, CHOICE,
           "Whether people wait while it is shut, or seek another way. With auto they wait once it has cycled.",
           .choices = CHOICES("auto", "for_now", "for_good")),
};

bool door_is_shut_for_now(const object *it) {
    const throng_door_options *options = it->options;
    return !options->open && (options->shut == THRONG_SHUT_FOR_NOW ||
                              (options->shut == THRONG_SHUT_AUTO && ((const door_state *)it->state)->cycle.running));
}

double door_wait(const throng_world *world, const object *it) {
    (void)world;
    if (it->kind != &door_kind || ((const throng_door_options *)it->options)->shut == THRONG_SHUT_FOR_GOOD)
        return 0;
    return ((const door_state *)it->state)->cycle.wait;
}

static void add_cycle(door_cycle *it, double shut, double open) {
    it->cycles += it->cycles < AVERAGED_CYCLES;
    it->mean_period += (shut + open - it->mean_period) / it->cycles;
    it->mean_waiting += (shut * shut / 2 - it->mean_waiting) / it->cycles;
    it->longest_shut = greater(shut, FADING * it->longest_shut);
    it->longest_open = greater(open, FADING * it->longest_open);
    double wait = it->mean_waiting / it->mean_period;
    if (!it->running || fabs(wait - it->wait) > greater(NOTABLE_SHARE * it->wait, NOTABLE_WAIT))
        it->wait = wait;
    it->running = true;
}

/* A spell of no length is none, so a script may change its mind within a step. */
static void note_change(door_cycle *it, bool open, double now) {
    if (open) {
        it->opened_at = now;
    } else if (!it->has_shut || it->opened_at < now) {
        if (it->has_shut && it->opened_at > it->shut_at)
            add_cycle(it, it->opened_at - it->shut_at, now - it->opened_at);
        it->shut_at = now;
        it->has_shut = true;
    }
}

static throng_status door_prepare(throng_world *world, object *it, double dt) {
    (void)dt;
    door_cycle *cycle = &((door_state *)it->state)->cycle;
    bool open = ((const throng_door_options *)it->options)->open;
    double spell = world->now - (open ? cycle->opened_at : cycle->shut_at);
    if (cycle->running && spell > FAR_LONGER * (open ? cycle->longest_open : cycle->longest_shut) + SPELL_SLACK) {
        cycle->running = false;
        cycle->wait = 0;
        ground_of(world)->routing_revision++;
    }
    return THRONG_OK;
}

static throng_status trace_outline(throng_world *world, const object *it, area *outline) {
    const throng_shape *shape = ((const throng_door_options *)it->options)->shape;
    TRY(world_accept_shape(world, shape));
    return area_of_shape(&world->memory, outline, shape, world->origin) ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}

static throng_status door_apply(throng_world *world, object *it, const void *previous) {
    const throng_door_options *options = it->options, *old = previous;
    door_state *state = it->state, before = *state;
    bool reshaped = !old || !shape_equal(old->shape, options->shape), swung = old && old->open != options->open;
    area outline = state->outline;
    if (reshaped)
        TRY(trace_outline(world, it, &outline));
    state->outline = outline;
    throng_status status = reshaped || swung ? ground_clear_for(ground_of(world), it) : THRONG_OK;
    if (reshaped)
        area_free(&world->memory, status == THRONG_OK ? &before.outline : &outline);
    if (status != THRONG_OK) {
        *state = before;
        return status;
    }
    if (!old)
        state->cycle.opened_at = state->cycle.shut_at = world->now;
    if (!old || isnan(old->rate))
        state->meter = entry_meter_fresh(world);
    if (swung)
        note_change(&state->cycle, options->open, world->now);
    bool stays_passable = options->shut != THRONG_SHUT_FOR_GOOD && before.cycle.running;
    if (reshaped || old->shut != options->shut || state->cycle.wait != before.cycle.wait || (swung && !stays_passable))
        ground_of(world)->routing_revision++;
    return THRONG_OK;
}

static void door_release(throng_world *world, object *it) {
    area_free(&world->memory, &((door_state *)it->state)->outline);
}

void entry_meter_archive(archive *stream, entry_meter *meter) {
    archive_number(stream, &meter->credit);
    archive_number(stream, &meter->holding_until);
    archive_number(stream, &meter->moved_at);
    archive_number(stream, &meter->longest_pause);
}

static void door_archive(throng_world *world, object *it, archive *stream, uint32_t version) {
    door_cycle *cycle = &((door_state *)it->state)->cycle;
    if (version == 0) {
        cycle->opened_at = cycle->shut_at = world->now;
        return;
    }
    double *seconds[] = {&cycle->shut_at,      &cycle->opened_at,    &cycle->mean_period, &cycle->mean_waiting,
                         &cycle->longest_shut, &cycle->longest_open, &cycle->wait};
    for (size_t i = 0; i < COUNT_OF(seconds); i++) {
        archive_number(stream, seconds[i]);
        archive_require(stream, *seconds[i] >= 0 && *seconds[i] < 1e30);
    }
    ARCHIVE(stream, cycle->cycles);
    archive_bool(stream, &cycle->has_shut);
    archive_bool(stream, &cycle->running);
    archive_require(stream, cycle->cycles <= AVERAGED_CYCLES);
    entry_meter_archive(stream, &((door_state *)it->state)->meter);
}

static throng_status door_restore(throng_world *world, object *it) {
    return trace_outline(world, it, &((door_state *)it->state)->outline);
}

const kind door_kind = {
    .schema = SCHEMA("door", throng_door_options, door_rows, "An obstacle that opens and shuts."),
    .state_size = sizeof(door_state),
    .version = 1,
    .self_contained = true,
    .apply = door_apply,
    .retire = obstacle_retire,
    .release = door_release,
    .archive = door_archive,
    .restore = door_restore,
    .prepare = door_prepare,
};

DEFAULTS_FUNCTION(throng_door_defaults, throng_door_options, &door_kind.schema)

throng_status throng_door_create(throng_world *world, const char *name, const throng_door_options *options,
                                 throng_object *door) {
    return throng_object_create(world, "door", name, options, door);
}
