/* Members of a party wait for each other at the end of a stage. They are found through a hash table, so that a change
 * to one costs a look at its own party alone. */
#include "runtime/journey/traveller.h"

#include <stdlib.h>

enum { SLOTS_TO_A_BUCKET = 4 };

void party_changed(const throng_world *world, uint32_t slot) {
    if (traveller_at(world, slot)->bucket)
        bit_set_add(&travellers_of(world)->changed_buckets, traveller_at(world, slot)->bucket - 1);
}

static void enter_bucket(const throng_world *world, uint32_t slot) {
    travellers *all = travellers_of(world);
    traveller *it = traveller_at(world, slot);
    if (!it->in_party)
        return;
    it->bucket =
        (uint32_t)(mix_bits(world->crowd.slots.items[slot].leader, it->party_or_id) & (all->buckets.count - 1)) + 1;
    list_append(world, &all->buckets.items[it->bucket - 1], CHAIN_PARTY, slot);
    party_changed(world, slot);
}

void party_leave(const throng_world *world, uint32_t slot) {
    traveller *it = traveller_at(world, slot);
    party_changed(world, slot);
    if (it->bucket)
        list_remove(world, &travellers_of(world)->buckets.items[it->bucket - 1], CHAIN_PARTY, slot);
    it->bucket = 0;
}

void party_note(const throng_world *world, uint32_t index) {
    const throng_tag *tag = agent_tag(&world->crowd, index);
    uint32_t party = agent_body(&world->crowd, index)->party;
    traveller *it = traveller_at(world, tag->slot);
    party_leave(world, tag->slot);
    it->in_party = party != 0 && world->crowd.has_parties;
    it->party_or_id = it->in_party ? party : tag->id;
    enter_bucket(world, tag->slot);
}

throng_status parties_reserve(throng_world *world) {
    travellers *all = travellers_of(world);
    size_t count = all->buckets.count;
    if (!world->crowd.has_parties || count * SLOTS_TO_A_BUCKET >= world->crowd.slots.count)
        return THRONG_OK;
    while (count * SLOTS_TO_A_BUCKET < world->crowd.slots.count)
        count = count ? 2 * count : 1;
    if (!ARRAY_RESERVE(&world->memory, all->buckets, count) ||
        !bit_set_reserve(&world->memory, &all->changed_buckets, count))
        return WORLD_OUT_OF_MEMORY(world);
    all->buckets.count = count;
    memset(all->buckets.items, 0, count * sizeof *all->buckets.items);
    for (uint32_t slot = 0; slot < world->crowd.slots.count; slot++)
        enter_bucket(world, slot);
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

static bool anybody_awaits_party(const throng_world *world, traveller_list bucket) {
    EACH_IN_LIST(world, bucket, CHAIN_PARTY, slot) {
        if (traveller_at(world, slot)->phase == PHASE_GATHERING)
            return true;
    }
    return false;
}

/* Nobody waits for a companion who is stuck. `members` has room for everybody in the changed buckets. */
static void hold(const throng_world *world, const travellers *all, companion *members) {
    size_t count = 0;
    EACH_BIT(&all->changed_buckets, bucket) {
        EACH_IN_LIST(world, all->buckets.items[bucket], CHAIN_PARTY, slot) {
            traveller *it = traveller_at(world, slot);
            const agent_slot *agent = &world->crowd.slots.items[slot];
            it->held = false;
            if (it->phase != PHASE_FINISHED && !(agent_body(&world->crowd, agent->index)->flags & FLAG_STUCK))
                members[count++] = (companion){(uint64_t)agent->leader << 32 | it->party_or_id,
                                               (uint64_t)it->visits << 1 | (it->phase >= PHASE_GATHERING), it};
        }
    }
    qsort(members, count, sizeof *members, least_far_first);
    for (size_t i = 0, last = 0; i < count; i++) {
        last = members[i].party == members[last].party ? last : i;
        members[i].record->held = members[last].progress < members[i].progress;
    }
}

throng_status parties_hold(throng_world *world) {
    travellers *all = travellers_of(world);
    size_t count = 0;
    EACH_BIT(&all->changed_buckets, bucket) {
        if (!anybody_awaits_party(world, all->buckets.items[bucket])) {
            bit_set_remove(&all->changed_buckets, bucket);
            continue;
        }
        count += all->buckets.items[bucket].count;
        EACH_IN_LIST(world, all->buckets.items[bucket], CHAIN_PARTY, slot) {
            bit_set_add(&all->wakes.current, slot);
        }
    }
    if (count == 0)
        return THRONG_OK;
    TRY(wake_list_fetch(world, &all->wakes));
    companion *members = memory_new(&world->memory, count, sizeof *members);
    if (!members)
        return WORLD_OUT_OF_MEMORY(world);
    hold(world, all, members);
    memory_free(&world->memory, members);
    bit_set_clear(&all->changed_buckets);
    return THRONG_OK;
}
