/* Moving travellers on from phase to phase, at the start of each sub-step. Nobody's turn depends on anybody else's
 * within it, except in queues, which sort their own. The planes are written only when somebody gets a new goal. */
#include "runtime/field/field.h"
#include "runtime/journey/traveller.h"

#include <stdlib.h>
#include <string.h>

#define PARTY_REACH 1.0 /* m added to `within` for a party, which cannot all stand on one point. */

enum { MOST_PHASES_AT_ONCE = 64 }; /* Stages that take no time may go round in a circle. */

#define READ_PLANES (PLANE_BIT(PLANE_MOTION) | PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_TAG) | PLANE_BIT(PLANE_AIM))

throng_status travellers_cover(throng_world *world, size_t slots) {
    travellers *all = travellers_of(world);
    if (slots <= all->by_slot.count)
        return THRONG_OK;
    if (!ARRAY_RESERVE(&world->memory, all->by_slot, slots))
        return WORLD_OUT_OF_MEMORY(world);
    memset(all->by_slot.items + all->by_slot.count, 0, (slots - all->by_slot.count) * sizeof(traveller));
    all->by_slot.count = slots;
    return THRONG_OK;
}

static uint32_t draw_branch(const throng_world *world, throng_branch_list branches, const traveller *it) {
    double total = 0;
    for (size_t i = 0; i < branches.count; i++)
        total += branches.items[i].weight;
    random_stream stream = random_for(world->options.seed, "branch", it->who, (uint64_t)it->visits << 1 | it->in_party);
    double drawn = total * random_uniform(&stream), sum = 0;
    uint32_t branch = 0;
    while (branch + 1 < branches.count && (sum += branches.items[branch].weight) <= drawn)
        branch++;
    return branch;
}

static void note_company(const crowd *all, uint32_t index, traveller *it) {
    it->in_party = agent_body(all, index)->party != 0;
    it->who = it->in_party ? agent_body(all, index)->party : agent_tag(all, index)->id;
}

/* With nowhere new to go, it keeps to the spot that it has reached, and otherwise stops. */
static throng_status begin_stage(throng_world *world, const throng_journey_options *journey, uint32_t index,
                                 traveller *it) {
    TRY(crowd_write(world, ALL_PLANES));
    const crowd *all = &world->crowd;
    throng_stage_options stage = {0};
    if (it->stage < journey->stages.count) {
        note_company(all, index, it);
        it->visits++;
        it->branch = draw_branch(world, journey->stages.items[it->stage].choose, it);
        stage = stage_of(journey, it);
    }
    if (stage.go.type != THRONG_GOAL_NONE || stage.queue.index || !it->settled)
        agent_head_for(world, index, stage.go);
    it->settled = it->settled && stage.go.type == THRONG_GOAL_NONE && !stage.queue.index;
    it->place = NO_PLACE;
    it->phase = it->stage >= journey->stages.count ? PHASE_FINISHED
                : stage.queue.index                ? PHASE_APPROACHING
                                                   : PHASE_GOING;
    return THRONG_OK;
}

static bool has_arrived(const throng_world *world, const throng_stage_options *stage, uint32_t index,
                        const traveller *it) {
    const crowd *all = &world->crowd;
    const object *goal = stage->go.type == THRONG_GOAL_OBJECT ? object_at(world, stage->go.object) : NULL;
    if (stage->go.type == THRONG_GOAL_NONE || (goal && goal->kind == &field_kind) ||
        all->slots.items[agent_tag(all, index)->slot].announced)
        return true;
    throng_vec2 at = agent_position(all, index), point = {agent_aim(all, index)->goal_x, agent_aim(all, index)->goal_y};
    return !goal && !(agent_body(all, index)->flags & FLAG_FLYING) &&
           vec2_distance(at, point) <= stage->within + it->in_party * PARTY_REACH &&
           ground_in_sight(ground_of(world), at, point);
}

static bool lingers(const throng_stage_options *stage) {
    return stage->wait_for || stage->ask || stage->wait.mean > 0 || stage->wait.min > 0 ||
           (isnan(stage->wait.mean) && stage->wait.max > 0);
}

static void start_timer(const throng_world *world, traveller *it, phase timed, const throng_duration *length,
                        const char *purpose) {
    it->phase = timed;
    it->since = world->now;
    it->until = world->now + duration_draw(world, length, purpose, it);
}

/* The phases that belong to a stage under way. */
static void continue_stage(const throng_world *world, const throng_journey_options *journey, uint32_t index,
                           traveller *it) {
    throng_stage_options stage = stage_of(journey, it);
    if (it->phase == PHASE_GOING && has_arrived(world, &stage, index, it)) {
        it->settled = agent_body(&world->crowd, index)->flags & FLAG_POINT;
        it->held = it->in_party;
        it->phase = PHASE_GATHERING;
    } else if (it->phase == PHASE_GATHERING && !(it->held && lingers(&stage) && !stage.queue.index)) {
        it->phase = stage.wait_for && !it->forewarned ? PHASE_LISTENING : PHASE_HEARD;
    } else if (it->phase == PHASE_HEARD) {
        it->forewarned = false;
        start_timer(world, it, PHASE_WAITING, &stage.wait, "wait");
    } else if (it->phase == PHASE_WAITING && stage.ask) {
        it->phase = PHASE_ASKING;
    } else if (it->phase == PHASE_WAITING) {
        it->stage = stage.next ? (uint32_t)stage_named(journey, stage.next) : it->stage + 1;
        it->phase = PHASE_BEGINNING;
    }
}

static throng_status advance(throng_world *world, uint32_t slot, traveller *it) {
    const throng_journey_options *journey = journey_of(world, slot)->options;
    uint32_t index = world->crowd.slots.items[slot].index;
    for (int turn = 0, before = PHASE_NONE; turn < MOST_PHASES_AT_ONCE && it->phase != before; turn++) {
        before = it->phase;
        if (((before == PHASE_DELAYED || before == PHASE_WAITING) && world->now < it->until - TIME_SLACK) ||
            before == PHASE_FINISHED)
            break;
        if (before == PHASE_JOINED) {
            note_company(&world->crowd, index, it);
            start_timer(world, it, PHASE_DELAYED, &journey->delay, "delay");
        } else if (before == PHASE_DELAYED || before == PHASE_BEGINNING) {
            TRY(begin_stage(world, journey, index, it));
        } else {
            continue_stage(world, journey, index, it);
        }
    }
    return THRONG_OK;
}

/* Sorted, the members of a party on one journey lie together, with the one who is least far along first. */
typedef struct companion {
    uint64_t party, progress;
    traveller *record;
} companion;

static int least_far_first(const void *first, const void *second) {
    const companion *a = first, *b = second;
    return a->party != b->party ? (a->party > b->party) - (a->party < b->party)
                                : (a->progress > b->progress) - (a->progress < b->progress);
}

/* Nobody waits for a companion who is stuck. */
static throng_status hold_parties(throng_world *world, travellers *all) {
    ARRAY(companion) members = {0};
    bool listed = true;
    for (uint32_t slot = 0; slot < all->by_slot.count && listed; slot++) {
        traveller *it = &all->by_slot.items[slot];
        const agent_slot *agent = it->in_party ? &world->crowd.slots.items[slot] : NULL;
        it->held = false;
        if (agent && it->phase != PHASE_FINISHED && !(agent_body(&world->crowd, agent->index)->flags & FLAG_STUCK))
            listed = ARRAY_PUSH(&world->memory, members,
                                (companion){(uint64_t)agent->leader << 32 | it->who,
                                            (uint64_t)it->visits << 1 | (it->phase >= PHASE_GATHERING), it});
    }
    if (listed && members.count > 1)
        qsort(members.items, members.count, sizeof *members.items, least_far_first);
    for (size_t i = 0, last = 0; listed && i < members.count; i++) {
        last = members.items[i].party == members.items[last].party ? last : i;
        members.items[i].record->held = members.items[last].progress < members.items[i].progress;
    }
    ARRAY_FREE(&world->memory, members);
    return listed ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}

static throng_status travel(throng_world *world, object *service, double dt) {
    (void)dt;
    travellers *all = service->state;
    if (all->count == 0)
        return THRONG_OK;
    TRY(crowd_read(world, READ_PLANES));
    TRY(crowd_locate(world));
    TRY(ground_prepare(ground_of(world)));
    bool gathering = false, queuing = false;
    for (size_t slot = 0; slot < all->by_slot.count; slot++) {
        gathering |= all->by_slot.items[slot].phase == PHASE_GATHERING && all->by_slot.items[slot].in_party;
        queuing |= is_queuing(&all->by_slot.items[slot]);
    }
    if (queuing)
        TRY(queues_advance(world));
    if (gathering)
        TRY(hold_parties(world, all));
    for (uint32_t slot = 0; slot < all->by_slot.count; slot++)
        if (all->by_slot.items[slot].phase != PHASE_NONE)
            TRY(advance(world, slot, &all->by_slot.items[slot]));
    return THRONG_OK;
}

static void travellers_archive(throng_world *world, object *service, archive *stream, uint32_t version) {
    (void)world, (void)version;
    travellers *all = service->state;
    ARCHIVE_LENGTH(stream, all->by_slot, 1);
    for (size_t slot = 0; slot < all->by_slot.count && stream->status == THRONG_OK; slot++) {
        traveller *it = &all->by_slot.items[slot];
        ARCHIVE(stream, it->phase);
        if (it->phase == PHASE_NONE)
            continue;
        double *reals[] = {&it->since, &it->until, &it->spot.x, &it->spot.y};
        for (size_t i = 0; i < COUNT_OF(reals); i++)
            archive_number(stream, reals[i]);
        uint32_t *numbers[] = {&it->stage, &it->branch, &it->visits, &it->place, &it->who};
        for (size_t i = 0; i < COUNT_OF(numbers); i++)
            ARCHIVE(stream, *numbers[i]);
        archive_bool(stream, &it->in_party);
        archive_bool(stream, &it->settled);
        archive_bool(stream, &it->forewarned);
    }
}

static bool is_sound(const throng_world *world, uint32_t slot, const traveller *it) {
    bool follows = slot < world->crowd.slots.count && world->crowd.slots.items[slot].id &&
                   journey_of(world, slot)->kind == &journey_kind;
    if (!follows || it->phase == PHASE_NONE)
        return !follows && it->phase == PHASE_NONE;
    const throng_journey_options *journey = journey_of(world, slot)->options;
    if (it->stage >= journey->stages.count)
        return it->stage == journey->stages.count && (it->phase == PHASE_FINISHED || it->phase == PHASE_BEGINNING);
    return it->phase < PHASE_FINISHED && (!is_queuing(it) || stage_of(journey, it).queue.index);
}

static throng_status travellers_restore(throng_world *world, object *service) {
    travellers *all = service->state;
    for (uint32_t slot = 0; slot < all->by_slot.count || slot < world->crowd.slots.count; slot++) {
        traveller it = slot < all->by_slot.count ? all->by_slot.items[slot] : (traveller){0};
        if (!is_sound(world, slot, &it))
            return WORLD_FAIL(world, THRONG_FORMAT, "its journeys do not add up");
        all->count += it.phase != PHASE_NONE;
    }
    return THRONG_OK;
}

static void travellers_release(throng_world *world, object *service) {
    ARRAY_FREE(&world->memory, ((travellers *)service->state)->by_slot);
}

const kind journey_service = {
    .schema = {.name = "journey"},
    .state_size = sizeof(travellers),
    .version = 1,
    .release = travellers_release,
    .archive = travellers_archive,
    .restore = travellers_restore,
    .prepare = travel,
};
