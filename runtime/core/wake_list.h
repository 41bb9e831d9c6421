/* Which agents a feature has to look at next: those that something has happened to, and those whose timer has run out.
 * The others cost it nothing. A column has one wake list, so that belongs to a service.
 *
 * A turn is wake_list_begin_turn, wake_list_fetch, a loop over EACH_BIT(&list->current, slot), and bit_set_clear.
 *
 * None of this is saved. After loading, every follower has a notice, and its timer is set again from a time that the
 * feature has saved in its row. */
#ifndef RUNTIME_CORE_WAKE_LIST_H
#define RUNTIME_CORE_WAKE_LIST_H

#include "runtime/base/heap.h"
#include "runtime/core/columns.h"

typedef struct wake_list {
    bit_set awake;   /* Slots, for the next turn. */
    bit_set current; /* Those of the turn that is under way. More may be added. */
    min_heap timers; /* An entry counts only while its row still has that time. */
    index_list scratch;
    column_number column; /* Whose rows begin with a double: the time of the agent's timer, or 0. */
} wake_list;

/* Makes room for the crowd's present slots, so that waking them and setting their timers cannot fail. Call it in
 * `admit`. */
throng_status wake_list_reserve(throng_world *world, wake_list *list, column_number column);
void wake_list_free(memory *from, wake_list *list);

/* Wakes the agent once the world's clock has reached `time`, in place of any earlier timer. INFINITY is never. */
void wake_list_set_timer(throng_world *world, wake_list *list, uint32_t slot, double time);

/* Moves those who are awake or due into `current`. The caller empties that when it has dealt with them. */
void wake_list_begin_turn(throng_world *world, wake_list *list);

/* Fetches the rows of those in `current`. */
throng_status wake_list_fetch(throng_world *world, wake_list *list);

/* Has the coming step bring those who are awake, or will be due at `time`. */
void wake_list_expect(throng_world *world, const wake_list *list, double time);

static inline void wake_list_wake(wake_list *list, uint32_t slot) {
    bit_set_add(&list->awake, slot);
}

/* For an agent who leaves the feature. */
void wake_list_forget(const throng_world *world, wake_list *list, uint32_t slot);

#endif
