/* The inside of routines. routine.c keeps the object and the wakeups, and orders.c carries the orders out. */
#ifndef RUNTIME_ROUTINE_ROUTINE_H
#define RUNTIME_ROUTINE_ROUTINE_H

#include "runtime/core/wake_list.h"
#include "runtime/crowd/agent.h"
#include "throng/routine.h"

typedef enum order_state {
    ORDER_NONE,    /* It stands, and nothing will wake it. */
    ORDER_WAITING, /* For its timer. */
    ORDER_GOING,
    ORDER_STATES,
} order_state;

typedef struct order {
    double timer; /* The wake list's. */
    double until; /* When it ends at the latest; 0 for never. */
    float within; /* m; negative if it was not given. */
    uint8_t state;
    bool unheard; /* The end of its last order is among the wakeups. */
} order;

typedef struct pending_wakeup {
    throng_wakeup wakeup;
    uint32_t serial;
} pending_wakeup;

typedef struct routines {
    wake_list wakes;
    ARRAY(pending_wakeup) pending;
    ARRAY(throng_wakeup) taken;
} routines;

extern const kind routine_kind, routine_service;

static inline routines *routines_of(const throng_world *world) {
    return world_service(world, &routine_service);
}

static inline order *order_at(const throng_world *world, uint32_t slot) {
    return (order *)column_rows(&world->crowd, COLUMN_ROUTINE) + slot;
}

/* If memory runs out the next step fails, saying so. */
void routine_wake_host(throng_world *world, uint32_t slot, throng_wakeup_reason reason);

/* Takes away the agent's leader, and has it count as arrived where it is. */
void order_stand(throng_world *world, uint32_t index);

/* Ends the orders that are over. */
throng_status orders_review(throng_world *world, object *service, size_t first_event);

/* Sets the timer and the watch that an order needs. */
void order_arm(throng_world *world, uint32_t slot);

#endif
