#include "runtime/core/wake_list.h"

#include "runtime/core/world.h"

#include <float.h>

static double *timer_of(const throng_world *world, const wake_list *list, size_t slot) {
    return (double *)((char *)column_rows(&world->crowd, list->column) + slot * registered_columns[list->column]->size);
}

throng_status wake_list_reserve(throng_world *world, wake_list *list, column_number column) {
    size_t slots = world->crowd.slots.capacity;
    list->column = column;
    TRY(column_use(world, column));
    return bit_set_reserve(&world->memory, &list->awake, slots) &&
                   bit_set_reserve(&world->memory, &list->current, slots) &&
                   ARRAY_RESERVE(&world->memory, list->timers, 2 * slots)
               ? THRONG_OK
               : WORLD_OUT_OF_MEMORY(world);
}

void wake_list_free(memory *from, wake_list *list) {
    memory_free(from, list->awake.words);
    memory_free(from, list->current.words);
    ARRAY_FREE(from, list->timers);
    ARRAY_FREE(from, list->scratch);
}

/* A full heap is at least half timers that have been replaced, and is built again without them. */
void wake_list_set_timer(throng_world *world, wake_list *list, uint32_t slot, double time) {
    time = isinf(time) ? 0 : greater(time, DBL_MIN);
    if (*timer_of(world, list, slot) == time)
        return;
    *timer_of(world, list, slot) = time;
    size_t first = slot, end = slot + 1;
    if (list->timers.count == list->timers.capacity) {
        list->timers.count = first = 0;
        end = world->crowd.slots.count;
    }
    for (size_t each = first; each < end; each++)
        if (*timer_of(world, list, each) > 0)
            (void)min_heap_push(&world->memory, &list->timers,
                                (heap_entry){*timer_of(world, list, each), (uint32_t)each});
}

void wake_list_begin_turn(throng_world *world, wake_list *list) {
    while (list->timers.count > 0 && list->timers.items[0].key <= world->now) {
        heap_entry due = min_heap_pop(&list->timers);
        if (*timer_of(world, list, due.item) == due.key) {
            *timer_of(world, list, due.item) = 0;
            bit_set_add(&list->current, due.item);
        }
    }
    EACH_BIT(&list->awake, slot) {
        bit_set_add(&list->current, slot);
    }
    bit_set_clear(&list->awake);
}

throng_status wake_list_fetch(throng_world *world, wake_list *list) {
    if (!ARRAY_RESERVE(&world->memory, list->scratch, list->current.count))
        return WORLD_OUT_OF_MEMORY(world);
    list->scratch.count = 0;
    EACH_BIT(&list->current, slot) {
        list->scratch.items[list->scratch.count++] = slot;
    }
    return crowd_fetch_slots(world, list->scratch.items, list->scratch.count);
}

/* NOLINTNEXTLINE(misc-no-recursion): as deep as the heap. */
static void expect_due(throng_world *world, const wake_list *list, size_t entry, double time) {
    if (entry >= list->timers.count || list->timers.items[entry].key > time)
        return;
    if (*timer_of(world, list, list->timers.items[entry].item) == list->timers.items[entry].key)
        crowd_expect_slot(world, list->timers.items[entry].item);
    expect_due(world, list, 2 * entry + 1, time);
    expect_due(world, list, 2 * entry + 2, time);
}

void wake_list_expect(throng_world *world, const wake_list *list, double time) {
    EACH_BIT(&list->awake, slot) {
        crowd_expect_slot(world, slot);
    }
    expect_due(world, list, 0, time);
}

void wake_list_forget(const throng_world *world, wake_list *list, uint32_t slot) {
    bit_set_remove(&list->awake, slot);
    bit_set_remove(&list->current, slot);
    *timer_of(world, list, slot) = 0;
}
