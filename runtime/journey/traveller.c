/* A traveller's record: joining and leaving, the lists that its phase puts it in, and saving it. */
#include "runtime/journey/traveller.h"

#include <stdlib.h>

void list_append(const throng_world *world, traveller_list *list, chain along, uint32_t slot) {
    traveller *it = traveller_at(world, slot);
    it->links[along].previous = list->last;
    it->links[along].next = 0;
    *(list->last ? &traveller_at(world, list->last - 1)->links[along].next : &list->first) = slot + 1;
    list->last = slot + 1;
    list->count++;
}

void list_remove(const throng_world *world, traveller_list *list, chain along, uint32_t slot) {
    uint32_t previous = traveller_at(world, slot)->links[along].previous,
             next = traveller_at(world, slot)->links[along].next;
    *(previous ? &traveller_at(world, previous - 1)->links[along].next : &list->first) = next;
    *(next ? &traveller_at(world, next - 1)->links[along].previous : &list->last) = previous;
    list->count--;
}

/* `change` is 1 as it enters its phase, and -1 as it leaves. */
static void count_phase(const throng_world *world, uint32_t slot, int change) {
    const traveller *it = traveller_at(world, slot);
    void (*relist)(const throng_world *, traveller_list *, chain, uint32_t) = change > 0 ? list_append : list_remove;
    journey_state *journey = journey_of(world, slot)->state;
    if (it->phase == PHASE_FINISHED) {
        journey->finished += (size_t)change;
    } else if (it->phase == PHASE_ASKING) {
        relist(world, &journey->asking, CHAIN_PHASE, slot);
    } else if (is_queuing(it)) {
        queue_state *queue = world->objects.items[it->queue].state;
        queue->due = true;
        queue->line_moved |= it->phase == PHASE_IN_LINE && change < 0;
        relist(world,
               it->distant                      ? &queue->distant
               : it->phase == PHASE_APPROACHING ? &queue->approaching
               : it->phase == PHASE_IN_LINE     ? &queue->line
                                                : &queue->serving,
               CHAIN_PHASE, slot);
    }
}

void traveller_set_phase(const throng_world *world, uint32_t slot, phase next) {
    traveller *it = traveller_at(world, slot);
    if (it->phase == next)
        return;
    count_phase(world, slot, -1);
    it->phase = next;
    it->distant = false;
    count_phase(world, slot, 1);
    party_changed(world, slot);
}

void traveller_set_distant(const throng_world *world, uint32_t slot, bool distant) {
    if (traveller_at(world, slot)->distant == distant)
        return;
    count_phase(world, slot, -1);
    traveller_at(world, slot)->distant = distant;
    count_phase(world, slot, 1);
}

void traveller_wake(const throng_world *world, uint32_t slot) {
    wake_list_wake(&travellers_of(world)->wakes, slot);
}

throng_status travellers_admit(throng_world *world, object *it, size_t count) {
    (void)it, (void)count;
    TRY(column_use(world, COLUMN_WATCH));
    return wake_list_reserve(world, &travellers_of(world)->wakes, COLUMN_JOURNEY);
}

/* For a queue, `visits` starts from the clock, so that each visit draws another service time. */
void traveller_join(throng_world *world, object *it, uint32_t index) {
    uint32_t slot = agent_tag(&world->crowd, index)->slot;
    *traveller_at(world, slot) =
        (traveller){.phase = PHASE_JOINED, .visits = it->kind == &queue_kind ? (uint32_t)world->sub_steps : 0};
    travellers_of(world)->count++;
    traveller_wake(world, slot);
    agent_head_for(world, index, (throng_goal){0});
}

void traveller_leave(throng_world *world, object *it, uint32_t slot) {
    (void)it;
    traveller_set_phase(world, slot, PHASE_NONE);
    party_leave(world, slot);
    wake_list_forget(world, &travellers_of(world)->wakes, slot);
    memset(traveller_at(world, slot), 0, sizeof(traveller));
    travellers_of(world)->count--;
}

/* Somebody who stands in a line is woken only by its queue. */
void traveller_notice(throng_world *world, object *it, uint32_t slot) {
    (void)it;
    party_changed(world, slot);
    if (traveller_at(world, slot)->phase != PHASE_IN_LINE)
        traveller_wake(world, slot);
}

bool travellers_busy(throng_world *world, const object *it) {
    (void)world;
    return it->followers > ((const journey_state *)it->state)->finished;
}

static void archive_traveller(throng_world *world, archive *stream, void *row, uint32_t version) {
    (void)world;
    traveller *it = row;
    ARCHIVE(stream, it->phase);
    if (it->phase == PHASE_NONE)
        return;
    double *reals[] = {&it->since, &it->until, &it->spot.x, &it->spot.y};
    for (size_t i = 0; i < COUNT_OF(reals); i++)
        archive_number(stream, reals[i]);
    uint32_t *numbers[] = {&it->stage, &it->branch, &it->visits, &it->place, &it->party_or_id};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        ARCHIVE(stream, *numbers[i]);
    archive_bool(stream, &it->in_party);
    archive_bool(stream, &it->settled);
    archive_bool(stream, &it->event_came_early);
    if (version >= 3)
        archive_bool(stream, &it->distant);
    archive_require(stream, !it->distant || it->phase == PHASE_APPROACHING);
    if (version < 2 && it->phase == PHASE_IN_LINE)
        it->until = it->since;
}

const column_type journey_column = {
    .name = "journey", .size = sizeof(traveller), .archive = archive_traveller, .version = 3};

/* Version 1 of the service had the travellers, by slot. */
void travellers_archive(throng_world *world, object *service, archive *stream, uint32_t version) {
    (void)service;
    if (!stream->loading || version > 1)
        return;
    size_t count = 0;
    archive_count(stream, &count, 1);
    archive_allocated(stream, count == 0 || column_use(world, COLUMN_JOURNEY) == THRONG_OK);
    for (uint32_t slot = 0; slot < count && stream->status == THRONG_OK; slot++) {
        traveller beyond = {0};
        archive_traveller(world, stream, slot < world->crowd.slots.count ? traveller_at(world, slot) : &beyond, 1);
        archive_require(stream, beyond.phase == PHASE_NONE);
    }
}

static bool is_valid(const throng_world *world, uint32_t slot, const traveller *it) {
    bool follows = world->crowd.slots.items[slot].id && is_traveller(world, slot);
    if (!follows || it->phase == PHASE_NONE)
        return !follows && it->phase == PHASE_NONE;
    const throng_journey_options *journey = plan_of(world, slot);
    if (it->in_party && !world->crowd.has_parties)
        return false;
    if (it->stage >= journey->stages.count)
        return it->stage == journey->stages.count && (it->phase == PHASE_FINISHED || it->phase == PHASE_BEGINNING);
    return it->phase < PHASE_FINISHED && (!is_queuing(it) || stage_of(journey, it).queue.index);
}

typedef struct turn {
    double key;
    throng_agent agent;
} turn;

static int turn_order(const void *first, const void *second) {
    const turn *a = first, *b = second;
    return a->key != b->key ? number_order(&a->key, &b->key) : index_order(&a->agent.id, &b->agent.id);
}

/* They enter their lists in the order of their turns. */
static throng_status list_travellers(throng_world *world, travellers *all) {
    turn *turns = memory_new(&world->memory, all->count, sizeof *turns);
    if (!turns)
        return WORLD_OUT_OF_MEMORY(world);
    for (uint32_t slot = 0, count = 0; count < all->count; slot++)
        if (traveller_at(world, slot)->phase != PHASE_NONE)
            turns[count++] = (turn){traveller_at(world, slot)->until, {slot, world->crowd.slots.items[slot].id}};
    qsort(turns, all->count, sizeof *turns, turn_order);
    for (size_t i = 0; i < all->count; i++) {
        uint32_t slot = turns[i].agent.slot;
        traveller *it = traveller_at(world, slot);
        it->queue = is_queuing(it) ? stage_of(plan_of(world, slot), it).queue.index : 0;
        count_phase(world, slot, 1);
    }
    memory_free(&world->memory, turns);
    return THRONG_OK;
}

throng_status travellers_restore(throng_world *world, object *service) {
    travellers *all = service->state;
    for (uint32_t slot = 0; slot < world->crowd.slots.count; slot++) {
        traveller it = column_rows(&world->crowd, COLUMN_JOURNEY) ? *traveller_at(world, slot) : (traveller){0};
        if (!is_valid(world, slot, &it))
            return WORLD_FAIL(world, THRONG_FORMAT, "its journeys do not add up");
        all->count += it.phase != PHASE_NONE;
    }
    return all->count > 0 ? list_travellers(world, all) : THRONG_OK;
}
