/* Queues. A person's turn is fixed when it reaches the end of the line, not when it sets out, so nobody is kept waiting
 * for somebody who is still far away. */
#include "runtime/journey/traveller.h"

#include <stdlib.h>

#define JOINING_DISTANCE 1.5  /* m from the end of the line. */
#define COUNTER_DISTANCE 0.25 /* m: service begins this near to the counter. */
#define LINE_CLEARANCE 0.2    /* m from a wall, where the line ends. */

static const throng_option queue_rows[] = {
    OPTION(throng_queue_options, counters, LIST, "Where those being served stand.", .required = true,
           .schema = &point_schema),
    OPTION(throng_queue_options, line, LIST, "From its head backwards. It goes on straight past its last point.",
           .required = true, .schema = &point_schema),
    OPTION(throng_queue_options, spacing, NUMBER, "From one person in the line to the next, m.", .initial = 0.7,
           .min = 0.05, .max = 100),
    OPTION(throng_queue_options, service, RECORD, "How long serving one person takes.", .schema = &duration_schema),
    OPTION(throng_queue_options, open, BOOL, "While it is not open, nobody more is called.", .initial = 1),
};

typedef struct queue_state {
    uint64_t called, served;
    double total_wait, longest_wait;

    /* Derived: the places of the line, as far as they have been needed. */
    ARRAY(throng_vec2) places;
    size_t places_tried;
    bool places_ended;        /* A wall allows no more. */
    uint64_t ground_revision; /* That they were found for, plus 1. */
} queue_state;

typedef struct customer {
    uint32_t queue, id, index;
    traveller *record;
} customer;

/* By queue; then those at counters, the line from its head, and those on their way. */
static int by_turn(const void *first, const void *second) {
    const customer *a = first, *b = second;
    if (a->queue != b->queue)
        return a->queue < b->queue ? -1 : 1;
    if (a->record->phase != b->record->phase)
        return a->record->phase > b->record->phase ? -1 : 1;
    if (a->record->phase == PHASE_IN_LINE && a->record->since != b->record->since)
        return a->record->since < b->record->since ? -1 : 1;
    return (a->id > b->id) - (a->id < b->id);
}

static throng_vec2 local_at(const throng_world *world, throng_point_list points, size_t number) {
    return world_local(world, vec3_flat(points.items[number]));
}

/* A line of one point runs away from the first counter. Says whether the point is past the line's last. */
static throng_vec2 along_line(const throng_world *world, const throng_queue_options *options, double distance,
                              bool *beyond) {
    throng_vec2 from = local_at(world, options->line, 0), way = vec2_sub(from, local_at(world, options->counters, 0));
    *beyond = false;
    for (size_t i = 1; i < options->line.count; i++) {
        throng_vec2 to = local_at(world, options->line, i);
        double length = vec2_distance(from, to);
        if (distance < length)
            return vec2_step(from, vec2_sub(to, from), distance / length);
        way = length > 0 ? vec2_sub(to, from) : way;
        distance -= length;
        from = to;
    }
    *beyond = distance > 0;
    return vec2_step(from, way, distance / (vec2_length(way) + 1e-12));
}

/* Places that something stands on are left out. Those for whom the line has no room share its last place. */
static throng_status find_place(throng_world *world, object *queue, size_t rank, uint32_t *place) {
    queue_state *state = queue->state;
    const throng_queue_options *options = queue->options;
    if (state->ground_revision != ground_of(world)->revision + 1)
        state->places.count = state->places_tried = state->places_ended = 0;
    state->ground_revision = ground_of(world)->revision + 1;
    for (; state->places.count <= rank && !state->places_ended; state->places_tried++) {
        bool beyond;
        throng_vec2 point = along_line(world, options, (double)state->places_tried * options->spacing, &beyond);
        bool fits =
            state->places.count == 0 ||
            (ground_is_free(ground_of(world), point, LINE_CLEARANCE) &&
             (!beyond || ground_in_sight(ground_of(world), point, state->places.items[state->places.count - 1])));
        if (fits && !ARRAY_PUSH(&world->memory, state->places, point))
            return WORLD_OUT_OF_MEMORY(world);
        state->places_ended = beyond && !fits;
    }
    *place = (uint32_t)(rank < state->places.count ? rank : state->places.count - 1);
    return THRONG_OK;
}

/* Moving up in a line is no arrival that a script wants to hear of. */
static throng_status send_to(throng_world *world, const customer *it, uint32_t place, throng_vec2 point, bool quietly) {
    if (it->record->place == place && vec2_distance(it->record->spot, point) == 0)
        return THRONG_OK;
    TRY(crowd_write(world, ALL_PLANES));
    it->record->place = place;
    it->record->spot = point;
    point = world_global(world, point);
    agent_head_for(
        world, it->index,
        (throng_goal){.type = THRONG_GOAL_POINT, .point = {point.x, point.y, agent_height(&world->crowd, it->index)}});
    if (quietly)
        agent_first_arrival(world, agent_tag(&world->crowd, it->index)->slot);
    return THRONG_OK;
}

static bool has_reached(const throng_world *world, const customer *it, double within) {
    const crowd *all = &world->crowd;
    throng_vec2 at = agent_position(all, it->index),
                goal = {agent_aim(all, it->index)->goal_x, agent_aim(all, it->index)->goal_y};
    return it->record->place != NO_PLACE &&
           (agent_body(all, it->index)->flags & FLAG_ARRIVED ||
            (vec2_distance(at, goal) <= within && ground_in_sight(ground_of(world), at, goal)));
}

static throng_status serve(throng_world *world, object *queue, const customer *it) {
    const throng_queue_options *options = queue->options;
    traveller *record = it->record;
    if (record->place < options->counters.count) /* Whose counter has been taken away is served where it stands. */
        TRY(send_to(world, it, record->place, local_at(world, options->counters, record->place), false));
    if (record->phase == PHASE_CALLED && has_reached(world, it, COUNTER_DISTANCE)) {
        traveller alone = {.who = it->id, .visits = record->visits};
        record->phase = PHASE_AT_COUNTER;
        record->until = world->now + duration_draw(world, &options->service, "service", &alone);
    }
    if (record->phase == PHASE_AT_COUNTER && world->now >= record->until - TIME_SLACK) {
        record->phase = PHASE_GATHERING;
        ((queue_state *)queue->state)->served++;
    }
    return THRONG_OK;
}

/* The free counter that is nearest to the head of the line, or NO_PLACE. */
static uint32_t free_counter(const throng_world *world, const throng_queue_options *options, const customer *served,
                             size_t count) {
    uint32_t best = NO_PLACE;
    double least = INFINITY;
    for (uint32_t counter = 0; options->open && counter < options->counters.count; counter++) {
        double distance = vec2_distance(local_at(world, options->counters, counter), local_at(world, options->line, 0));
        for (size_t i = 0; i < count && distance < least; i++)
            distance = is_queuing(served[i].record) && served[i].record->place == counter ? INFINITY : distance;
        best = distance < least ? counter : best;
        least = lesser(least, distance);
    }
    return best;
}

static throng_status call(throng_world *world, object *queue, const customer *it, uint32_t counter) {
    queue_state *state = queue->state;
    TRY(send_to(world, it, counter, local_at(world, ((const throng_queue_options *)queue->options)->counters, counter),
                false));
    it->record->phase = PHASE_CALLED;
    state->called++;
    state->total_wait += world->now - it->record->since;
    state->longest_wait = greater(state->longest_wait, world->now - it->record->since);
    return THRONG_OK;
}

/* Only the nearest joins in a sub-step, which gives everybody a turn of their own. */
static void admit_nearest(const throng_world *world, const customer *comers, size_t count) {
    const customer *nearest = NULL;
    double least = INFINITY;
    for (const customer *it = comers; it < comers + count; it++) {
        double distance = vec2_distance(agent_position(&world->crowd, it->index), it->record->spot);
        if (distance < least && has_reached(world, it, JOINING_DISTANCE)) {
            nearest = it;
            least = distance;
        }
    }
    if (nearest) {
        nearest->record->phase = PHASE_IN_LINE;
        nearest->record->since = world->now;
    }
}

static throng_status run_queue(throng_world *world, object *queue, const customer *customers, size_t count) {
    size_t next = 0, rank = 0;
    uint32_t place;
    for (; next < count && customers[next].record->phase > PHASE_IN_LINE; next++)
        TRY(serve(world, queue, &customers[next]));
    for (; next < count && customers[next].record->phase == PHASE_IN_LINE &&
           (place = free_counter(world, queue->options, customers, next)) != NO_PLACE;
         next++)
        TRY(call(world, queue, &customers[next], place));
    for (size_t i = next; i < count; i++) {
        TRY(find_place(world, queue, rank, &place));
        TRY(send_to(world, &customers[i], place, ((const queue_state *)queue->state)->places.items[place], true));
        rank += customers[i].record->phase == PHASE_IN_LINE;
    }
    admit_nearest(world, customers + next + rank, count - next - rank);
    return THRONG_OK;
}

throng_status queues_advance(throng_world *world) {
    const travellers *all = travellers_of(world);
    ARRAY(customer) customers = {0};
    throng_status status = THRONG_OK;
    for (uint32_t slot = 0; slot < all->by_slot.count && status == THRONG_OK; slot++) {
        traveller *it = &all->by_slot.items[slot];
        if (is_queuing(it) &&
            !ARRAY_PUSH(&world->memory, customers,
                        (customer){stage_of(journey_of(world, slot)->options, it).queue.index,
                                   world->crowd.slots.items[slot].id, world->crowd.slots.items[slot].index, it}))
            status = WORLD_OUT_OF_MEMORY(world);
    }
    if (customers.count > 1)
        qsort(customers.items, customers.count, sizeof *customers.items, by_turn);
    for (size_t first = 0, end = 0; first < customers.count && status == THRONG_OK; first = end) {
        while (end < customers.count && customers.items[end].queue == customers.items[first].queue)
            end++;
        status =
            run_queue(world, &world->objects.items[customers.items[first].queue], customers.items + first, end - first);
    }
    ARRAY_FREE(&world->memory, customers);
    return status;
}

static throng_status queue_check(throng_world *world, object *it) {
    const throng_queue_options *options = it->options;
    if (options->counters.count == 0 || options->line.count == 0)
        return WORLD_FAIL(world, THRONG_INVALID, "%s needs at least one point",
                          options->counters.count ? "line" : "counters");
    for (size_t i = 0; i < options->counters.count + options->line.count; i++)
        TRY(world_accept_point(world,
                               vec3_flat(i < options->line.count ? options->line.items[i]
                                                                 : options->counters.items[i - options->line.count])));
    if (options->line.count == 1 &&
        vec2_distance(local_at(world, options->line, 0), local_at(world, options->counters, 0)) == 0)
        return WORLD_FAIL(world, THRONG_INVALID, "line has no direction: its one point is the counter's");
    return duration_check(world, &options->service, "service");
}

static bool same_points(throng_point_list a, throng_point_list b) {
    for (size_t i = 0; a.count == b.count && i < a.count; i++)
        if (!vec3_equal(a.items[i], b.items[i]))
            return false;
    return a.count == b.count;
}

static throng_status queue_apply(throng_world *world, object *it, const void *previous) {
    const throng_queue_options *options = it->options, *old = previous;
    TRY(queue_check(world, it));
    for (size_t i = 0; i < options->counters.count && !(old && same_points(old->counters, options->counters)); i++)
        TRY(ground_require_free(ground_of(world), local_at(world, options->counters, i), THRONG_UNREACHABLE,
                                "the counter at"));
    for (size_t i = 0; i < options->line.count && !(old && same_points(old->line, options->line)); i++)
        TRY(ground_require_free(ground_of(world), local_at(world, options->line, i), THRONG_UNREACHABLE,
                                "the line's point"));
    ((queue_state *)it->state)->ground_revision = 0;
    return THRONG_OK;
}

static void queue_archive(throng_world *world, object *it, archive *stream, uint32_t version) {
    (void)world, (void)version;
    queue_state *state = it->state;
    ARCHIVE(stream, state->called);
    ARCHIVE(stream, state->served);
    archive_number(stream, &state->total_wait);
    archive_number(stream, &state->longest_wait);
}

static void queue_release(throng_world *world, object *it) {
    ARRAY_FREE(&world->memory, ((queue_state *)it->state)->places);
}

const kind queue_kind = {
    .schema = SCHEMA("queue", throng_queue_options, queue_rows, "A line and its counters, for a stage of a journey."),
    .state_size = sizeof(queue_state),
    .version = 1,
    .apply = queue_apply,
    .release = queue_release,
    .archive = queue_archive,
    .restore = queue_check,
};

DEFAULTS_FUNCTION(throng_queue_defaults, throng_queue_options, &queue_kind.schema)

throng_status throng_queue_create(throng_world *world, const char *name, const throng_queue_options *options,
                                  throng_object *queue) {
    return throng_object_create(world, "queue", name, options, queue);
}

throng_status throng_queue_count(throng_world *world, throng_object queue, throng_queue_counts *counts) {
    object *it;
    TRY(object_of_kind(world, queue, &queue_kind, &it));
    const queue_state *state = it->state;
    *counts = (throng_queue_counts){.served = state->served,
                                    .mean_wait = state->called ? state->total_wait / (double)state->called : 0,
                                    .longest_wait = state->longest_wait};
    const travellers *all = travellers_of(world);
    for (uint32_t slot = 0; slot < all->by_slot.count; slot++) {
        const traveller *one = &all->by_slot.items[slot];
        if (is_queuing(one) && same_object(stage_of(journey_of(world, slot)->options, one).queue, queue))
            ++*(one->phase == PHASE_APPROACHING ? &counts->approaching
                : one->phase == PHASE_IN_LINE   ? &counts->waiting
                                                : &counts->serving);
    }
    return THRONG_OK;
}
