/* The inside of journeys and queues. All the journeys of a world share one service and one column of travellers.
 *
 * The service looks only at travellers who have been woken: by a notice, a timer, a change of their journey, a
 * companion or their queue. Looking at one who has nothing to do changes nothing. The lists that travellers are in
 * follow from their phases, and are made again after loading. */
#ifndef RUNTIME_JOURNEY_TRAVELLER_H
#define RUNTIME_JOURNEY_TRAVELLER_H

#include "runtime/core/distribution.h"
#include "runtime/core/wake_list.h"
#include "runtime/places/places.h"
#include "throng/journey.h"

#define TIME_SLACK 1e-6       /* s */
#define JOINING_DISTANCE 1.5  /* m from the end of a line. */
#define COUNTER_DISTANCE 0.25 /* m: service begins this near to the counter. */
#define NO_PLACE UINT32_MAX

/* In the order in which a stage goes through them. */
typedef enum phase {
    PHASE_NONE, /* The slot follows no journey. */
    PHASE_JOINED,
    PHASE_DELAYED,
    PHASE_BEGINNING,
    PHASE_GOING,
    PHASE_APPROACHING, /* The end of a queue's line. */
    PHASE_IN_LINE,
    PHASE_CALLED,
    PHASE_AT_COUNTER,
    PHASE_GATHERING, /* It has arrived, and its party may not have. */
    PHASE_AWAITING_EVENT,
    PHASE_EVENT_CAME,
    PHASE_WAITING,
    PHASE_ASKING,
    PHASE_FINISHED,
} phase;

/* Doubly linked lists of travellers. A link is a slot plus 1, or 0. */
typedef enum chain {
    CHAIN_PHASE, /* Those who ask, or are at one queue in one role. */
    CHAIN_PARTY, /* Those whose journey and party have one hash. */
    CHAINS,
} chain;

typedef struct traveller_list {
    uint32_t first, last, count;
} traveller_list;

typedef struct traveller {
    double timer;        /* The wake list's. */
    double since, until; /* Of a timed phase. In a line, `since` is when it joined, and `until` gives its turn. */
    throng_vec2 spot;    /* In a queue: where `place` was when it was sent there. */
    uint32_t stage, branch;
    uint32_t visits; /* Stages begun so far: its random streams are keyed by this. */
    uint32_t place;  /* In a queue: the place in the line, or the counter, that it heads for. */
    uint32_t party_or_id;
    uint8_t phase;
    bool in_party;
    bool settled;          /* It has reached the point or the region that it heads for. */
    bool distant;          /* It approaches a queue from afar, and heads for its beacon. */
    bool event_came_early; /* Its stage's event came before the stage could begin. */

    /* Derived. */
    bool held;       /* Some of its party are still on their way. */
    bool redirected; /* Its `spot` has changed, and it has yet to be sent there. */
    uint32_t queue;  /* The object index of its stage's. */
    uint32_t bucket; /* Of its party, plus 1. */
    struct {
        uint32_t previous, next;
    } links[CHAINS];
} traveller;

typedef struct travellers {
    wake_list wakes;
    size_t count; /* Of those who follow a journey. */
    index_list queues;
    ARRAY(traveller_list) buckets; /* A power of two of them, once there are parties. */
    bit_set changed_buckets;
} travellers;

typedef struct journey_state {
    const throng_journey_options *plan; /* NULL for the object's own options. */
    size_t finished;
    traveller_list asking;
} journey_state;

/* Following a queue is a journey of one stage. */
typedef struct queue_state {
    journey_state journey;
    throng_journey_options plan;
    throng_stage_options stage;

    uint64_t called, served;
    double total_wait, longest_wait;
    throng_vec2 beacon; /* Where the end of the line lately was. */

    /* Derived. */
    traveller_list distant, approaching, line, serving;
    bool due;        /* Something has happened to it or its customers. */
    bool line_moved; /* Somebody has left the line, or its places may have changed. */
    uint32_t tail;   /* The place that those who approach have been sent to, */
    throng_vec2 tail_point;
    double joining_distance; /* and from how far they join. */
    double near_distance;    /* m from the beacon, within which nobody is distant. */
    uint32_t nearest;        /* Within a sub-step: the link to the nearest of them who has reached it, */
    double nearest_distance;
    ARRAY(throng_vec2) places; /* Of the line, as far as they have been needed. */
    size_t places_tried;
    throng_box places_box;    /* Round those that were tried. */
    bool places_ended;        /* A wall allows no more. */
    uint64_t ground_revision; /* That they were found for, plus 1. */
} queue_state;

extern const kind journey_kind, queue_kind, journey_service;

static inline travellers *travellers_of(const throng_world *world) {
    return world_service(world, &journey_service);
}

static inline traveller *traveller_at(const throng_world *world, uint32_t slot) {
    return (traveller *)column_rows(&world->crowd, COLUMN_JOURNEY) + slot;
}

static inline const object *journey_of(const throng_world *world, uint32_t slot) {
    return &world->objects.items[world->crowd.slots.items[slot].leader];
}

static inline bool is_traveller(const throng_world *world, uint32_t slot) {
    return journey_of(world, slot)->kind == &journey_kind || journey_of(world, slot)->kind == &queue_kind;
}

static inline const throng_journey_options *plan_of(const throng_world *world, uint32_t slot) {
    const journey_state *state = journey_of(world, slot)->state;
    return state->plan ? state->plan : journey_of(world, slot)->options;
}

/* The body may take the traveller out of the list. */
#define EACH_IN_LIST(world, list, chain, slot)                                                                         \
    for (uint32_t slot = (list).first - 1, following = 0;                                                              \
         (slot) != UINT32_MAX && (following = traveller_at(world, slot)->links[chain].next, true);                     \
         (slot) = following - 1)

static inline bool is_queuing(const traveller *it) {
    return it->phase >= PHASE_APPROACHING && it->phase <= PHASE_AT_COUNTER;
}

static inline bool is_timed(const traveller *it) {
    return it->phase == PHASE_DELAYED || it->phase == PHASE_AT_COUNTER || it->phase == PHASE_WAITING;
}

void list_append(const throng_world *world, traveller_list *list, chain along, uint32_t slot);
void list_remove(const throng_world *world, traveller_list *list, chain along, uint32_t slot);

/* Every change of phase goes through this, which keeps the lists and counts. */
void traveller_set_phase(const throng_world *world, uint32_t slot, phase next);

/* For one who approaches a queue. */
void traveller_set_distant(const throng_world *world, uint32_t slot, bool distant);

/* Has the traveller looked at in the next sub-step. */
void traveller_wake(const throng_world *world, uint32_t slot);

/* The hooks of a kind that travellers follow. */
throng_status travellers_admit(throng_world *world, object *it, size_t count);
void traveller_join(throng_world *world, object *it, uint32_t index);
void traveller_leave(throng_world *world, object *it, uint32_t slot);
void traveller_notice(throng_world *world, object *it, uint32_t slot);
bool traveller_is_under_way(const throng_world *world, uint32_t index);
bool travellers_busy(throng_world *world, const object *it);

/* The service's hooks for snapshots (traveller.c). */
void travellers_archive(throng_world *world, object *service, archive *stream, uint32_t version);
throng_status travellers_restore(throng_world *world, object *service);

/* Parties (parties.c). Once parties_reserve has been called in a sub-step, party_note cannot fail. */
throng_status parties_reserve(throng_world *world);
void party_note(const throng_world *world, uint32_t index);
void party_leave(const throng_world *world, uint32_t slot);
void party_changed(const throng_world *world, uint32_t slot);

/* Decides who waits for companions, in the parties that have changed. Adds their members to the turn. */
throng_status parties_hold(throng_world *world);

/* The traveller's stage, with what its branch gives put in. It must not have finished. */
throng_stage_options stage_of(const throng_journey_options *journey, const traveller *it);

/* The number of the stage with that name, or the number of stages. */
size_t stage_named(const throng_journey_options *journey, const char *name);

/* The same for a party, and whenever it is asked for again within one stage. */
double duration_draw(const throng_world *world, const throng_duration *duration, const char *purpose,
                     const traveller *it);

/* Serves, calls and lines up those at a queue where something has happened. Adds those whom it moves to the turn. */
throng_status queues_advance(throng_world *world);
void queues_expect(throng_world *world, double time);

#endif
