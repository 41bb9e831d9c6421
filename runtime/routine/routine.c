#include "runtime/routine/routine.h"

#include <stdlib.h>

void routine_wake_host(throng_world *world, uint32_t slot, throng_wakeup_reason reason) {
    routines *all = routines_of(world);
    throng_wakeup it = {{slot, world->crowd.slots.items[slot].id},
                        world->objects.items[agent_controller(&world->crowd, slot)].handle,
                        reason};
    world->events_lost |= !ARRAY_PUSH(&world->memory, all->pending, (pending_wakeup){it, (uint32_t)all->pending.count});
}

static throng_status routine_admit(throng_world *world, object *it, size_t count) {
    (void)it;
    routines *all = routines_of(world);
    TRY(column_use(world, COLUMN_WATCH));
    TRY(wake_list_reserve(world, &all->wakes, COLUMN_ROUTINE));
    return ARRAY_RESERVE(&world->memory, all->pending, all->pending.count + 2 * count) ? THRONG_OK
                                                                                       : WORLD_OUT_OF_MEMORY(world);
}

static void routine_join(throng_world *world, object *it, uint32_t index) {
    (void)it;
    order_stand(world, index);
    routine_wake_host(world, agent_tag(&world->crowd, index)->slot, THRONG_WAKEUP_JOINED);
}

static void routine_leave(throng_world *world, object *it, uint32_t slot) {
    (void)it;
    routine_wake_host(world, slot, THRONG_WAKEUP_LEFT);
    wake_list_forget(world, &routines_of(world)->wakes, slot);
    memset(order_at(world, slot), 0, sizeof(order));
}

static void routine_notice(throng_world *world, object *it, uint32_t slot) {
    (void)it;
    if (order_at(world, slot)->state == ORDER_GOING)
        wake_list_wake(&routines_of(world)->wakes, slot);
}

static bool routine_busy(throng_world *world, const object *it) {
    const routines *all = routines_of(world);
    for (size_t i = 0; i < all->pending.count; i++)
        if (all->pending.items[i].wakeup.reason != THRONG_WAKEUP_LEFT)
            return true;
    for (uint32_t slot = 0; it->followers > 0 && slot < world->crowd.slots.count; slot++)
        if (order_at(world, slot)->state != ORDER_NONE)
            return true;
    return false;
}

static const throng_option routine_rows[] = {
    OPTION(throng_routine_options, within, NUMBER, "A point counts as reached from this far, m.", .initial = 0.5,
           .max = 1000),
};

/* The orders under way follow a change. */
static throng_status routine_apply(throng_world *world, object *it, const void *previous) {
    (void)previous;
    for (uint32_t slot = 0; it->followers > 0 && slot < world->crowd.slots.count; slot++)
        if (agent_controller(&world->crowd, slot) == it->handle.index)
            order_arm(world, slot);
    return THRONG_OK;
}

const kind routine_kind = {
    .schema =
        SCHEMA("routine", throng_routine_options, routine_rows, "Its followers each go through a script of their own."),
    .apply = routine_apply,
    .followable = true,
    .controls = true,
    .admit = routine_admit,
    .join = routine_join,
    .leave = routine_leave,
    .notice = routine_notice,
    .busy = routine_busy,
};

DEFAULTS_FUNCTION(throng_routine_defaults, throng_routine_options, &routine_kind.schema)

throng_status throng_routine_create(throng_world *world, const char *name, const throng_routine_options *options,
                                    throng_object *routine) {
    return throng_object_create(world, "routine", name, options, routine);
}

throng_status throng_routine_count(throng_world *world, throng_object routine, size_t *count) {
    object *it;
    TRY(object_of_kind(world, routine, &routine_kind, &it));
    *count = it->followers;
    return THRONG_OK;
}

throng_object throng_agent_routine(const throng_world *world, throng_agent agent) {
    uint32_t routine = throng_agent_alive(world, agent) ? agent_controller(&world->crowd, agent.slot) : 0;
    return routine ? world->objects.items[routine].handle : (throng_object){0};
}

static int wakeup_order(const void *first, const void *second) {
    const pending_wakeup *a = first, *b = second;
    return a->wakeup.agent.id != b->wakeup.agent.id ? index_order(&a->wakeup.agent.id, &b->wakeup.agent.id)
                                                    : index_order(&a->serial, &b->serial);
}

/* Of the ends of an agent's orders only the last can count, and only if no other order has come since. */
static bool still_counts(const throng_world *world, const pending_wakeup *it, const pending_wakeup *end) {
    throng_agent agent = it->wakeup.agent;
    return it->wakeup.reason == THRONG_WAKEUP_JOINED || it->wakeup.reason == THRONG_WAKEUP_LEFT ||
           ((it + 1 == end || it[1].wakeup.agent.id != agent.id) && throng_agent_alive(world, agent) &&
            agent_controller(&world->crowd, agent.slot) && order_at(world, agent.slot)->unheard);
}

throng_status throng_world_wakeups(throng_world *world, throng_wakeup_list *wakeups) {
    routines *all = routines_of(world);
    size_t count = all->pending.count;
    if (!ARRAY_RESERVE(&world->memory, all->taken, count))
        return WORLD_OUT_OF_MEMORY(world);
    if (count > 1)
        qsort(all->pending.items, count, sizeof *all->pending.items, wakeup_order);
    all->taken.count = all->pending.count = 0;
    for (size_t i = 0; i < count; i++)
        if (still_counts(world, &all->pending.items[i], all->pending.items + count))
            all->taken.items[all->taken.count++] = all->pending.items[i].wakeup;
    *wakeups = (throng_wakeup_list){all->taken.items, all->taken.count};
    return THRONG_OK;
}

static void archive_order(throng_world *world, archive *stream, void *row, uint32_t version) {
    (void)world, (void)version;
    order *it = row;
    archive_number(stream, &it->until);
    ARCHIVE(stream, it->within);
    ARCHIVE(stream, it->state);
    archive_bool(stream, &it->unheard);
    archive_require(stream, it->state < ORDER_STATES && fabsf(it->within) <= WORLD_REACH);
}

const column_type routine_column = {.name = "routine", .size = sizeof(order), .archive = archive_order, .version = 1};

static void routines_archive(throng_world *world, object *service, archive *stream, uint32_t version) {
    (void)world, (void)version;
    routines *all = service->state;
    ARCHIVE_LENGTH(stream, all->pending, sizeof(throng_wakeup));
    for (size_t i = 0; i < all->pending.count; i++) {
        throng_wakeup *it = &all->pending.items[i].wakeup;
        all->pending.items[i].serial = (uint32_t)i;
        ARCHIVE(stream, it->agent.slot);
        ARCHIVE(stream, it->agent.id);
        object_handle_archive(stream, &it->routine);
        ARCHIVE(stream, it->reason);
        archive_require(stream, it->reason <= THRONG_WAKEUP_LEFT);
    }
}

static throng_status routines_restore(throng_world *world, object *service) {
    const crowd *all = &world->crowd;
    if (!column_rows(all, COLUMN_CONTROLLER) && !column_rows(all, COLUMN_ROUTINE))
        return THRONG_OK;
    TRY(routine_admit(world, service, 0));
    for (uint32_t slot = 0; slot < all->slots.count; slot++) {
        if (order_at(world, slot)->state == ORDER_NONE)
            continue;
        if (!agent_controller(all, slot))
            return WORLD_FAIL(world, THRONG_FORMAT, "its routines do not add up");
        order_arm(world, slot);
    }
    return THRONG_OK;
}

static void routines_release(throng_world *world, object *service) {
    routines *all = service->state;
    wake_list_free(&world->memory, &all->wakes);
    ARRAY_FREE(&world->memory, all->pending);
    ARRAY_FREE(&world->memory, all->taken);
}

static void routines_expect(throng_world *world, object *service, double time) {
    wake_list_expect(world, &((routines *)service->state)->wakes, time);
}

const kind routine_service = {
    .schema = {.name = "routine"},
    .state_size = sizeof(routines),
    .version = 1,
    .release = routines_release,
    .archive = routines_archive,
    .restore = routines_restore,
    .observe = orders_review,
    .expect = routines_expect,
};
