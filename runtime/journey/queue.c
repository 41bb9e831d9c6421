/* Queues. A person's turn is fixed when it reaches the end of the line, not when it sets out, so nobody is kept waiting
 * for somebody who is still far away. For the same reason, somebody who is held up on the way to its place loses that
 * to whoever is nearest. Those for whom the line has no room wait where they are, round its end.
 *
 * The end of a line moves with everybody who joins or is called. Only those who are near follow it. The others head for
 * a beacon that is seldom moved, so they share one goal and cost nothing on their way. */
#include "runtime/journey/traveller.h"

#define LATE_DISTANCE 2.0 /* m from its place, beyond which somebody who is slow is late, */
#define SLOW_SHARE 0.5    /* at less than this share of its speed. */
#define WAITING_ROOM 0.8  /* m²: the square of the distance from a full line's end grows by this for each who waits. */
#define LINE_CLEARANCE 0.2 /* m from a wall, where the line ends. */
#define BEACON_DRIFT 12.0  /* m that the end of a line may be from its beacon. */
#define NEAR_DISTANCE 30.0 /* m from the beacon; a multiple of this where a large crowd waits. */

enum { NEXT_IN = 4 }; /* Of those for whom the line has no room, so many walk up to its end. */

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

/* Places that something stands on are left out. Those for whom the line has no room share the numbers after its last.
 */
static throng_status find_place(throng_world *world, object *queue, size_t rank, uint32_t *place) {
    queue_state *state = queue->state;
    const throng_queue_options *options = queue->options;
    for (; state->places.count <= rank && !state->places_ended; state->places_tried++) {
        bool beyond;
        throng_vec2 point = along_line(world, options, (double)state->places_tried * options->spacing, &beyond);
        state->places_box = box_with(state->places_tried ? state->places_box : EMPTY_BOX, point);
        bool fits =
            state->places.count == 0 ||
            (ground_is_free(ground_of(world), point, LINE_CLEARANCE) &&
             (!beyond || ground_line_is_clear(ground_of(world), point, state->places.items[state->places.count - 1])));
        if (fits && !ARRAY_PUSH(&world->memory, state->places, point))
            return WORLD_OUT_OF_MEMORY(world);
        state->places_ended = beyond && !fits;
    }
    *place = (uint32_t)(rank < state->places.count + NEXT_IN ? rank : state->places.count + NEXT_IN);
    return THRONG_OK;
}

static throng_vec2 place_point(const queue_state *state, uint32_t place) {
    return state->places.items[place < state->places.count ? place : state->places.count - 1];
}

static queue_state *queue_at(const throng_world *world, uint32_t index) {
    return world->objects.items[index].state;
}

/* It sets off once its row has been fetched. */
static void assign_place(throng_world *world, uint32_t slot, uint32_t place, throng_vec2 point) {
    traveller *it = traveller_at(world, slot);
    if (it->place == place && vec2_distance(it->spot, point) == 0)
        return;
    it->place = place;
    it->spot = point;
    it->redirected = true;
    bit_set_add(&travellers_of(world)->wakes.current, slot);
}

/* Moving up in a line raises no arrival event. */
static void set_off(throng_world *world, uint32_t slot) {
    traveller *it = traveller_at(world, slot);
    agent_slot *agent = &world->crowd.slots.items[slot];
    if (!it->redirected)
        return;
    throng_vec2 point = world_global(world, it->spot);
    agent_head_for(world, agent->index,
                   (throng_goal){.type = THRONG_GOAL_POINT,
                                 .point = {point.x, point.y, agent_height(&world->crowd, agent->index)}});
    agent->arrival_raised = it->phase <= PHASE_IN_LINE;
    if (it->phase == PHASE_IN_LINE && it->place == queue_at(world, it->queue)->places.count + NEXT_IN)
        agent_body(&world->crowd, agent->index)->flags |= FLAG_ARRIVED;
    it->redirected = false;
}

bool traveller_is_under_way(const throng_world *world, uint32_t index) {
    phase now = traveller_at(world, agent_tag(&world->crowd, index)->slot)->phase;
    return now == PHASE_APPROACHING || now == PHASE_CALLED ||
           (now == PHASE_IN_LINE && !(agent_body(&world->crowd, index)->flags & FLAG_ARRIVED));
}

static bool has_reached(const throng_world *world, uint32_t slot, double within) {
    uint32_t index = world->crowd.slots.items[slot].index;
    return agent_body(&world->crowd, index)->flags & FLAG_ARRIVED || agent_is_near_goal(world, index, within);
}

static void serve(throng_world *world, object *queue, uint32_t slot) {
    const throng_queue_options *options = queue->options;
    traveller *it = traveller_at(world, slot);
    if (it->place < options->counters.count) /* Somebody whose counter has been removed is served where it stands. */
        assign_place(world, slot, it->place, local_at(world, options->counters, it->place));
    set_off(world, slot);
    if (it->phase == PHASE_CALLED && has_reached(world, slot, COUNTER_DISTANCE)) {
        traveller alone = {.party_or_id = world->crowd.slots.items[slot].id, .visits = it->visits};
        it->phase = PHASE_AT_COUNTER; /* It stays in its list. */
        it->until = world->now + duration_draw(world, &options->service, "service", &alone);
    }
    if (it->phase == PHASE_AT_COUNTER && world->now >= it->until - TIME_SLACK) {
        traveller_set_phase(world, slot, PHASE_GATHERING);
        ((queue_state *)queue->state)->served++;
    }
}

/* The free counter that is nearest to the head of the line, or NO_PLACE. */
static uint32_t free_counter(const throng_world *world, const object *queue) {
    const throng_queue_options *options = queue->options;
    uint32_t best = NO_PLACE;
    double least = INFINITY;
    for (uint32_t counter = 0; options->open && counter < options->counters.count; counter++) {
        double distance = vec2_distance(local_at(world, options->counters, counter), local_at(world, options->line, 0));
        if (distance >= least)
            continue;
        EACH_IN_LIST(world, ((const queue_state *)queue->state)->serving, CHAIN_PHASE, slot) {
            distance = traveller_at(world, slot)->place == counter ? INFINITY : distance;
        }
        best = distance < least ? counter : best;
        least = lesser(least, distance);
    }
    return best;
}

static void call(throng_world *world, object *queue, uint32_t slot, uint32_t counter) {
    queue_state *state = queue->state;
    double waited = world->now - traveller_at(world, slot)->since;
    assign_place(world, slot, counter,
                 local_at(world, ((const throng_queue_options *)queue->options)->counters, counter));
    traveller_set_phase(world, slot, PHASE_CALLED);
    traveller_wake(world, slot);
    state->called++;
    state->total_wait += waited;
    state->longest_wait = greater(state->longest_wait, waited);
}

static void wake_all(throng_world *world, traveller_list list) {
    EACH_IN_LIST(world, list, CHAIN_PHASE, slot) {
        bit_set_add(&travellers_of(world)->wakes.current, slot);
    }
}

static void place_beacon(throng_world *world, queue_state *state) {
    double near = NEAR_DISTANCE * ceil((state->joining_distance + BEACON_DRIFT) / NEAR_DISTANCE);
    bool moves = state->distant.count == 0 || vec2_distance(state->beacon, state->tail_point) > BEACON_DRIFT ||
                 !ground_is_free(ground_of(world), state->beacon, 0);
    if (near != state->near_distance || (moves && vec2_distance(state->beacon, state->tail_point) > 0))
        wake_all(world, state->distant);
    state->beacon = moves ? state->tail_point : state->beacon;
    state->near_distance = near;
}

/* Those who approach all head for the first free place of the line. */
static throng_status line_up(throng_world *world, object *queue) {
    queue_state *state = queue->state;
    uint32_t place;
    if (state->line_moved) {
        size_t rank = 0;
        EACH_IN_LIST(world, state->line, CHAIN_PHASE, slot) {
            TRY(find_place(world, queue, rank++, &place));
            assign_place(world, slot, place, place_point(state, place));
        }
        state->line_moved = false;
    }
    uint32_t coming = state->approaching.count + state->distant.count;
    if (coming == 0)
        return THRONG_OK;
    TRY(find_place(world, queue, state->line.count, &place));
    double waiting = (double)state->line.count + coming - (double)state->places.count;
    double joining =
        JOINING_DISTANCE + (place < state->places.count + NEXT_IN ? 0 : floor(sqrt(WAITING_ROOM * waiting)));
    if (place != state->tail || vec2_distance(state->tail_point, place_point(state, place)) > 0 ||
        joining != state->joining_distance)
        wake_all(world, state->approaching);
    state->tail = place;
    state->tail_point = place_point(state, place);
    state->joining_distance = joining;
    place_beacon(world, state);
    return THRONG_OK;
}

static throng_vec2 position_in(const throng_world *world, uint32_t slot) {
    return agent_position(&world->crowd, world->crowd.slots.items[slot].index);
}

static bool is_late(const throng_world *world, uint32_t slot) {
    uint32_t index = world->crowd.slots.items[slot].index;
    const throng_motion *motion = agent_motion(&world->crowd, index);
    return vec2_distance(position_in(world, slot), traveller_at(world, slot)->spot) > LATE_DISTANCE &&
           vec2_length((throng_vec2){motion->vx, motion->vy}) < SLOW_SHARE * agent_aim(&world->crowd, index)->speed;
}

/* Of those in `order` from `first` on, moves the nearest to a place to the front, if it is clearly the nearest. */
static void let_nearest_in(const throng_world *world, index_list *order, size_t first, throng_vec2 place) {
    double least = vec2_distance(position_in(world, order->items[first]), place) - LATE_DISTANCE / 2;
    size_t nearest = first;
    for (size_t rank = first + 1; rank < order->count; rank++) {
        throng_vec2 at = position_in(world, order->items[rank]);
        if (vec2_distance(at, place) < least && ground_line_is_clear(ground_of(world), at, place)) {
            least = vec2_distance(at, place);
            nearest = rank;
        }
    }
    uint32_t slot = order->items[nearest];
    memmove(order->items + first + 1, order->items + first, (nearest - first) * sizeof *order->items);
    order->items[first] = slot;
}

static throng_status reorder(throng_world *world, object *queue, index_list *order) {
    queue_state *state = queue->state;
    for (int fetched = 0; fetched < 2; fetched++) { /* Fetching shuffles the list. */
        order->count = 0;
        EACH_IN_LIST(world, state->line, CHAIN_PHASE, slot) {
            if (!ARRAY_PUSH(&world->memory, *order, slot))
                return WORLD_OUT_OF_MEMORY(world);
        }
        if (!fetched)
            TRY(crowd_fetch_slots(world, order->items, order->count));
    }
    uint32_t place;
    TRY(find_place(world, queue, order->count, &place));
    for (size_t rank = 0; rank < order->count && rank <= place; rank++)
        if (is_late(world, order->items[rank]))
            let_nearest_in(world, order, rank, place_point(state, (uint32_t)rank));
    state->line = (traveller_list){0};
    for (size_t rank = 0; rank < order->count; rank++) {
        list_append(world, &state->line, CHAIN_PHASE, order->items[rank]);
        traveller_at(world, order->items[rank])->until = (double)rank - (double)order->count;
    }
    return THRONG_OK;
}

static throng_status pass_over_the_late(throng_world *world, object *queue) {
    index_list order = {0};
    throng_status status = reorder(world, queue, &order);
    ARRAY_FREE(&world->memory, order);
    return status;
}

static throng_status run_queue(throng_world *world, object *queue) {
    queue_state *state = queue->state;
    EACH_IN_LIST(world, state->serving, CHAIN_PHASE, slot) {
        serve(world, queue, slot);
    }
    if (state->line.count > 1 && free_counter(world, queue) != NO_PLACE)
        TRY(pass_over_the_late(world, queue));
    for (uint32_t counter; state->line.count > 0 && (counter = free_counter(world, queue)) != NO_PLACE;)
        call(world, queue, state->line.first - 1, counter);
    TRY(line_up(world, queue));
    state->due = false;
    return THRONG_OK;
}

static void join(throng_world *world, queue_state *state, uint32_t slot) {
    traveller *it = traveller_at(world, slot);
    it->since = world->now;
    it->until = state->line.last ? greater(world->now, traveller_at(world, state->line.last - 1)->until + TIME_SLACK)
                                 : world->now;
    traveller_set_phase(world, slot, PHASE_IN_LINE);
}

/* Only the nearest joins in a sub-step, which gives everybody a place of their own. The others try again. */
static void try_joining(throng_world *world, queue_state *state, uint32_t slot) {
    random_stream stream = random_for(world->options.seed, "waiting", world->crowd.slots.items[slot].id, 0);
    double spread = (state->joining_distance - JOINING_DISTANCE) * sqrt(random_uniform(&stream));
    if (!has_reached(world, slot, JOINING_DISTANCE + spread))
        return;
    if (state->tail == state->places.count + NEXT_IN) {
        join(world, state, slot);
        traveller_at(world, slot)->redirected = true;
        set_off(world, slot);
        return;
    }
    const agent_slot *slots = world->crowd.slots.items;
    double distance = vec2_distance(agent_position(&world->crowd, slots[slot].index), traveller_at(world, slot)->spot);
    traveller_wake(world, slot);
    if (!state->nearest || distance < state->nearest_distance ||
        (distance == state->nearest_distance && slots[slot].id < slots[state->nearest - 1].id)) {
        state->nearest = slot + 1;
        state->nearest_distance = distance;
    }
}

/* Whoever has once been near stays so. The distance is from its goal point, as the kernels measure it. */
static void approach(throng_world *world, queue_state *state, uint32_t slot) {
    traveller *it = traveller_at(world, slot);
    if (it->distant || it->place == NO_PLACE) {
        const aim *goal = agent_aim(&world->crowd, world->crowd.slots.items[slot].index);
        bool heads_there = it->distant && vec2_distance(it->spot, state->beacon) == 0;
        throng_vec2 point = heads_there ? (throng_vec2){goal->goal_x, goal->goal_y} : state->beacon;
        traveller_set_distant(world, slot, vec2_distance(position_in(world, slot), point) > state->near_distance);
    }
    assign_place(world, slot, it->distant ? 0 : state->tail, it->distant ? state->beacon : state->tail_point);
    set_off(world, slot);
    if (!it->distant)
        try_joining(world, state, slot);
}

/* Marks the queues that have something to do, and adds those at their counters to the turn. */
static void find_due_queues(throng_world *world, travellers *all) {
    EACH_BIT(&all->wakes.current, slot) {
        if (is_queuing(traveller_at(world, slot)))
            queue_at(world, traveller_at(world, slot)->queue)->due = true;
    }
    for (size_t i = 0; i < all->queues.count; i++) {
        queue_state *state = queue_at(world, all->queues.items[i]);
        if (state->ground_revision == 0 ||
            (state->places_tried > 0 &&
             ground_changed_since(ground_of(world), state->ground_revision - 1,
                                  box_grown(box_with(state->places_box, state->beacon), 2 * LINE_CLEARANCE)))) {
            state->places.count = state->places_tried = state->places_ended = 0;
            state->due = state->line_moved = true;
        }
        state->ground_revision = ground_of(world)->revision + 1;
        if (state->due)
            wake_all(world, state->serving);
    }
}

/* Any arrival brings those at the counters into the turn. The line, and so the goal of those who are near,
 * moves when somebody has joined it or a counter is free. */
void queues_expect(throng_world *world, double time) {
    const travellers *all = travellers_of(world);
    for (size_t i = 0; all->count > 0 && i < all->queues.count; i++) {
        const object *queue = &world->objects.items[all->queues.items[i]];
        const queue_state *state = queue->state;
        bool moves = state->line.count > 0 && free_counter(world, queue) != NO_PLACE;
        EACH_IN_LIST(world, state->serving, CHAIN_PHASE, slot) {
            const traveller *it = traveller_at(world, slot);
            moves |= state->line.count > 0 && it->phase == PHASE_AT_COUNTER && time >= it->until - TIME_SLACK;
            crowd_expect_slot(world, slot);
        }
        if (!moves && !state->due)
            continue;
        EACH_IN_LIST(world, state->line, CHAIN_PHASE, slot) {
            crowd_expect_slot(world, slot);
        }
        EACH_IN_LIST(world, state->approaching, CHAIN_PHASE, slot) {
            crowd_expect_slot(world, slot);
        }
    }
}

throng_status queues_advance(throng_world *world) {
    travellers *all = travellers_of(world);
    if (all->queues.count == 0)
        return THRONG_OK;
    find_due_queues(world, all);
    TRY(wake_list_fetch(world, &all->wakes));
    for (size_t i = 0; i < all->queues.count; i++)
        if (queue_at(world, all->queues.items[i])->due)
            TRY(run_queue(world, &world->objects.items[all->queues.items[i]]));
    TRY(wake_list_fetch(world, &all->wakes));
    EACH_BIT(&all->wakes.current, slot) {
        const traveller *it = traveller_at(world, slot);
        if (it->phase == PHASE_APPROACHING)
            approach(world, queue_at(world, it->queue), slot);
        else
            set_off(world, slot);
    }
    for (size_t i = 0; i < all->queues.count; i++) {
        queue_state *state = queue_at(world, all->queues.items[i]);
        if (state->nearest)
            join(world, state, state->nearest - 1);
        state->nearest = 0;
    }
    return THRONG_OK;
}

static throng_status queue_restore(throng_world *world, object *it) {
    const throng_queue_options *options = it->options;
    queue_state *state = it->state;
    state->stage = throng_stage_defaults();
    state->stage.queue = it->handle;
    state->plan = throng_journey_defaults();
    state->plan.stages = (throng_stage_list){&state->stage, 1};
    state->journey.plan = &state->plan;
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
    return distribution_check(world, &options->service, "service");
}

static bool same_points(throng_point_list a, throng_point_list b) {
    for (size_t i = 0; a.count == b.count && i < a.count; i++)
        if (!vec3_equal(a.items[i], b.items[i]))
            return false;
    return a.count == b.count;
}

static throng_status queue_apply(throng_world *world, object *it, const void *previous) {
    const throng_queue_options *options = it->options, *old = previous;
    TRY(queue_restore(world, it));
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
    (void)world;
    queue_state *state = it->state;
    ARCHIVE(stream, state->called);
    ARCHIVE(stream, state->served);
    archive_number(stream, &state->total_wait);
    archive_number(stream, &state->longest_wait);
    if (version < 2)
        return;
    archive_number(stream, &state->beacon.x);
    archive_number(stream, &state->beacon.y);
    archive_require(stream, vec2_length(state->beacon) <= 1e12);
}

static void queue_release(throng_world *world, object *it) {
    ARRAY_FREE(&world->memory, ((queue_state *)it->state)->places);
}

const kind queue_kind = {
    .schema = SCHEMA("queue", throng_queue_options, queue_rows,
                     "A line and its counters, to follow or for a stage of a journey."),
    .state_size = sizeof(queue_state),
    .version = 2,
    .followable = true,
    .apply = queue_apply,
    .release = queue_release,
    .archive = queue_archive,
    .restore = queue_restore,
    .admit = travellers_admit,
    .join = traveller_join,
    .leave = traveller_leave,
    .notice = traveller_notice,
    .is_under_way = traveller_is_under_way,
    .busy = travellers_busy,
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
    *counts = (throng_queue_counts){.approaching = state->approaching.count + state->distant.count,
                                    .waiting = state->line.count,
                                    .serving = state->serving.count,
                                    .served = state->served,
                                    .mean_wait = state->called ? state->total_wait / (double)state->called : 0,
                                    .longest_wait = state->longest_wait};
    return THRONG_OK;
}
