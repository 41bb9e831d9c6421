/* Moving the travellers who are awake on from phase to phase, at the start of a sub-step. Nobody's turn depends on
 * anybody else's within it, except in queues and parties, which go first. */
#include "runtime/field/field.h"
#include "runtime/journey/traveller.h"

#include <float.h>

#define PARTY_REACH 1.0 /* m added to `within` for a party, which cannot all stand on one point. */

enum { MOST_PHASES_AT_ONCE = 64 }; /* Stages that take no time may go round in a circle. */

static uint32_t draw_branch(const throng_world *world, throng_branch_list branches, const traveller *it) {
    double total = 0;
    for (size_t i = 0; i < branches.count; i++)
        total += branches.items[i].weight;
    random_stream stream =
        random_for(world->options.seed, "branch", it->party_or_id, (uint64_t)it->visits << 1 | it->in_party);
    double drawn = total * random_uniform(&stream), sum = 0;
    uint32_t branch = 0;
    while (branch + 1 < branches.count && (sum += branches.items[branch].weight) <= drawn)
        branch++;
    return branch;
}

/* With nowhere new to go, it keeps to the spot that it has reached, and otherwise stops. */
static void begin_stage(throng_world *world, const throng_journey_options *journey, uint32_t slot) {
    traveller *it = traveller_at(world, slot);
    uint32_t index = world->crowd.slots.items[slot].index;
    throng_stage_options stage = {0};
    if (it->stage < journey->stages.count) {
        party_note(world, index);
        it->visits++;
        it->branch = draw_branch(world, journey->stages.items[it->stage].choose, it);
        stage = stage_of(journey, it);
    }
    if (stage.go.type != THRONG_GOAL_NONE || stage.queue.index || !it->settled)
        agent_head_for(world, index, stage.go);
    it->settled = it->settled && stage.go.type == THRONG_GOAL_NONE && !stage.queue.index;
    it->place = NO_PLACE;
    it->queue = stage.queue.index;
    traveller_set_phase(world, slot,
                        it->stage >= journey->stages.count ? PHASE_FINISHED
                        : it->queue                        ? PHASE_APPROACHING
                                                           : PHASE_GOING);
    if (it->phase != PHASE_GOING) /* Its queue has to be told, as has a controller that it has finished. */
        agent_tell_leader(world, slot);
}

static double arrival_distance(const throng_stage_options *stage, const traveller *it) {
    return stage->within + it->in_party * PARTY_REACH;
}

static bool has_arrived(const throng_world *world, const throng_stage_options *stage, uint32_t index,
                        const traveller *it) {
    const crowd *all = &world->crowd;
    const object *goal = stage->go.type == THRONG_GOAL_OBJECT ? object_at(world, stage->go.object) : NULL;
    if (stage->go.type == THRONG_GOAL_NONE || (goal && goal->kind == &field_kind) ||
        all->slots.items[agent_tag(all, index)->slot].arrival_raised)
        return true;
    return !goal && !(agent_body(all, index)->flags & FLAG_FLYING) &&
           agent_is_near_goal(world, index, arrival_distance(stage, it));
}

static bool lingers(const throng_stage_options *stage) {
    return stage->wait_for || stage->ask || stage->wait.mean > 0 || stage->wait.min > 0 ||
           (isnan(stage->wait.mean) && distribution_most(&stage->wait) > 0);
}

static void start_timer(const throng_world *world, uint32_t slot, phase timed, const throng_duration *length,
                        const char *purpose) {
    traveller *it = traveller_at(world, slot);
    traveller_set_phase(world, slot, timed);
    it->since = world->now;
    it->until = world->now + duration_draw(world, length, purpose, it);
}

/* The phases that belong to a stage under way. */
static void continue_stage(const throng_world *world, const throng_journey_options *journey, uint32_t slot) {
    traveller *it = traveller_at(world, slot);
    uint32_t index = world->crowd.slots.items[slot].index;
    throng_stage_options stage = stage_of(journey, it);
    if (it->phase == PHASE_GOING && has_arrived(world, &stage, index, it)) {
        it->settled = agent_body(&world->crowd, index)->flags & FLAG_POINT;
        it->held = it->in_party;
        traveller_set_phase(world, slot, PHASE_GATHERING);
    } else if (it->phase == PHASE_GATHERING && !(it->held && lingers(&stage) && !stage.queue.index)) {
        traveller_set_phase(world, slot,
                            stage.wait_for && !it->event_came_early ? PHASE_AWAITING_EVENT : PHASE_EVENT_CAME);
    } else if (it->phase == PHASE_EVENT_CAME) {
        it->event_came_early = false;
        start_timer(world, slot, PHASE_WAITING, &stage.wait, "wait");
    } else if (it->phase == PHASE_WAITING && stage.ask) {
        traveller_set_phase(world, slot, PHASE_ASKING);
    } else if (it->phase == PHASE_WAITING) {
        it->stage = stage.next ? (uint32_t)stage_named(journey, stage.next) : it->stage + 1;
        traveller_set_phase(world, slot, PHASE_BEGINNING);
    }
}

/* Arranges to be woken for what ends the traveller's phase. An arrival in a region needs no arranging. */
static void await_next_phase(throng_world *world, const throng_journey_options *journey, uint32_t slot) {
    const traveller *it = traveller_at(world, slot);
    double distance = it->phase == PHASE_CALLED ? COUNTER_DISTANCE : 0;
    if (it->phase == PHASE_APPROACHING) {
        const queue_state *queue = world->objects.items[it->queue].state;
        distance = it->distant ? queue->near_distance : greater(JOINING_DISTANCE, queue->joining_distance);
    }
    if (it->phase == PHASE_GOING) {
        throng_stage_options stage = stage_of(journey, it);
        distance = stage.go.type == THRONG_GOAL_POINT ? greater(arrival_distance(&stage, it), DBL_MIN) : 0;
    }
    agent_watch(world, slot, distance);
    wake_list_set_timer(world, &travellers_of(world)->wakes, slot, is_timed(it) ? it->until - TIME_SLACK : INFINITY);
}

static void advance(throng_world *world, uint32_t slot) {
    const throng_journey_options *journey = plan_of(world, slot);
    const traveller *it = traveller_at(world, slot);
    int turn = 0;
    for (int before = PHASE_NONE; turn < MOST_PHASES_AT_ONCE && it->phase != before; turn++) {
        before = it->phase;
        if ((is_timed(it) && world->now < it->until - TIME_SLACK) || is_queuing(it) || before == PHASE_FINISHED)
            break;
        if (before == PHASE_JOINED) {
            party_note(world, world->crowd.slots.items[slot].index);
            start_timer(world, slot, PHASE_DELAYED, &journey->delay, "delay");
        } else if (before == PHASE_DELAYED || before == PHASE_BEGINNING) {
            begin_stage(world, journey, slot);
        } else {
            continue_stage(world, journey, slot);
        }
    }
    if (turn == MOST_PHASES_AT_ONCE)
        traveller_wake(world, slot);
    await_next_phase(world, journey, slot);
}

static throng_status travel(throng_world *world, object *service, double dt) {
    (void)dt;
    travellers *all = service->state;
    if (all->count == 0)
        return THRONG_OK;
    TRY(ground_prepare(ground_of(world)));
    TRY(parties_reserve(world));
    wake_list_begin_turn(world, &all->wakes);
    TRY(queues_advance(world));
    TRY(parties_hold(world));
    TRY(wake_list_fetch(world, &all->wakes));
    EACH_BIT(&all->wakes.current, slot) {
        advance(world, slot);
    }
    bit_set_clear(&all->wakes.current);
    return THRONG_OK;
}

static void expect_travellers(throng_world *world, object *service, double time) {
    wake_list_expect(world, &((travellers *)service->state)->wakes, time);
    queues_expect(world, time);
}

static throng_status list_queues(throng_world *world, object *service) {
    return objects_of_kind(world, &queue_kind, &((travellers *)service->state)->queues);
}

/* A stage whose goal has gone is over. */
static void wake_walkers(throng_world *world, object *service, const object *gone) {
    (void)gone;
    for (uint32_t slot = 0; ((travellers *)service->state)->count > 0 && slot < world->crowd.slots.count; slot++)
        if (traveller_at(world, slot)->phase == PHASE_GOING)
            traveller_wake(world, slot);
}

static void travellers_release(throng_world *world, object *service) {
    travellers *all = service->state;
    wake_list_free(&world->memory, &all->wakes);
    ARRAY_FREE(&world->memory, all->queues);
    ARRAY_FREE(&world->memory, all->buckets);
    memory_free(&world->memory, all->changed_buckets.words);
}

const kind journey_service = {
    .schema = {.name = "journey"},
    .state_size = sizeof(travellers),
    .version = 2,
    .release = travellers_release,
    .archive = travellers_archive,
    .restore = travellers_restore,
    .prepare = travel,
    .expect = expect_travellers,
    .relist = list_queues,
    .on_remove = wake_walkers,
};
