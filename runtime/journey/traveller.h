/* The inside of journeys and queues. All the journeys of a world share one service, with one record for each slot, so
 * memory and time do not grow with their number. A queue keeps no list of its own: who stands where follows from the
 * travellers' records, so nobody who leaves or is removed can be left behind in it. */
#ifndef RUNTIME_JOURNEY_TRAVELLER_H
#define RUNTIME_JOURNEY_TRAVELLER_H

#include "runtime/places/places.h"
#include "throng/journey.h"

#define TIME_SLACK 1e-6 /* s */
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
    PHASE_LISTENING,
    PHASE_HEARD,
    PHASE_WAITING,
    PHASE_ASKING,
    PHASE_FINISHED,
} phase;

typedef struct traveller {
    double since, until; /* Of a timed phase. In a line, `since` is when it joined, and gives its turn. */
    throng_vec2 spot;    /* In a queue: where `place` was when it was sent there. */
    uint32_t stage, branch;
    uint32_t visits; /* Stages begun so far: what its random draws count by. */
    uint32_t place;  /* In a queue: the place in the line, or the counter, that it heads for. */
    uint32_t who;    /* Its party, or else its id. */
    uint8_t phase;
    bool in_party;
    bool settled;    /* It has reached the point or the region that it heads for. */
    bool forewarned; /* Its stage's event came before the stage could begin. */
    bool held;       /* Within a sub-step: some of its party are still on their way. */
} traveller;

typedef struct travellers {
    ARRAY(traveller) by_slot;
    size_t count; /* Of those who follow a journey. */
} travellers;

extern const kind journey_kind, queue_kind, journey_service;
extern const throng_schema duration_schema;

static inline travellers *travellers_of(const throng_world *world) {
    return world_service(world, &journey_service);
}

static inline const object *journey_of(const throng_world *world, uint32_t slot) {
    return &world->objects.items[world->crowd.slots.items[slot].leader];
}

static inline bool is_queuing(const traveller *it) {
    return it->phase >= PHASE_APPROACHING && it->phase <= PHASE_AT_COUNTER;
}

/* Makes sure that every slot below `slots` has a record. */
throng_status travellers_cover(throng_world *world, size_t slots);

/* The traveller's stage, with what its branch gives put in. It must not have finished. */
throng_stage_options stage_of(const throng_journey_options *journey, const traveller *it);

/* The number of the stage with that name, or the number of stages. */
size_t stage_named(const throng_journey_options *journey, const char *name);

throng_status duration_check(throng_world *world, const throng_duration *duration, const char *what);

/* The same for a party, and whenever it is asked for again within one stage. */
double duration_draw(const throng_world *world, const throng_duration *duration, const char *purpose,
                     const traveller *it);

/* Serves, calls and lines up everybody who is at a queue. Needs the crowd located. */
throng_status queues_advance(throng_world *world);

#endif
