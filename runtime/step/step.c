/* One step: the objects prepare, the runtime adds its intents, the engine moves everybody, and the objects observe. */
#include "runtime/step/step.h"

#include "runtime/ground/ground.h"
#include "runtime/stuck/cause.h"

#include <string.h>

typedef enum step_part { PREPARE, INTEND, OBSERVE } step_part;

static throng_status call_hook(throng_world *world, object *it, step_part part, size_t first_event) {
    if (part == OBSERVE)
        return it->kind->observe ? object_blame(world, it, it->kind->observe(world, it, first_event)) : THRONG_OK;
    throng_status (*hook)(throng_world *, object *, double) = part == PREPARE ? it->kind->prepare : it->kind->intend;
    return hook ? object_blame(world, it, hook(world, it, world_sub_step(world))) : THRONG_OK;
}

static throng_status run_phase(throng_world *world, object *it, step_part part, size_t first_event) {
    uint64_t accesses = world->crowd.accesses;
    throng_status status = call_hook(world, it, part, first_event);
    if (world->crowd.accesses != accesses)
        backend_note_stage(world, it->kind);
    return status;
}

static throng_status run_phase_for_all(throng_world *world, step_part part, size_t first_event) {
    TRY(world_list_objects(world));
    for (size_t i = 0; i < world->active.count; i++)
        TRY(run_phase(world, &world->objects.items[world->active.items[i]], part, first_event));
    EACH_SERVICE(world, service) {
        TRY(run_phase(world, service, part, first_event));
    }
    return THRONG_OK;
}

/* Rounded to a nanosecond, so that three steps of 0.1 s make 0.3 s and compare equal to it. */
static double time_after(const throng_world *world, double steps) {
    double elapsed = ((double)(world->steps - world->epoch_steps) + steps) * world->options.dt;
    return floor((world->epoch_time + elapsed) * 1e9 + 0.5) / 1e9;
}

static compute_selection expected_rows(throng_world *world, double end_time) {
    for (size_t i = 0; crowd_heeds_expectations(world) && i < world->active.count + world->services.count; i++) {
        object *it = i < world->active.count ? &world->objects.items[world->active.items[i]]
                                             : &world->services.items[i - world->active.count];
        if (it->kind->expect)
            it->kind->expect(world, it, end_time);
    }
    return crowd_expectations(world);
}

static throng_status sub_step(throng_world *world, double end_time, size_t first_event) {
    TRY(run_phase_for_all(world, PREPARE, 0));
    TRY(ground_refresh(ground_of(world)));
    ground_move_obstacles(ground_of(world), world_sub_step(world));
    TRY(run_phase_for_all(world, INTEND, 0));
    compute_scene scene;
    TRY(scene_of_world(world, &scene));
    TRY(backend_choose(world));
    scene.wanted = expected_rows(world, end_time);

    double start = os_seconds();
    world->crowd.located = false;
    compute_status stepped = world->engine->step(world->engine, &world->crowd.store, &scene);
    if (stepped == COMPUTE_OK || world->crowd.store.patched.count == 0) /* It may have failed after moving the rows. */
        crowd_forget_rows(&world->crowd);
    TRY(world_engine_status(world, stepped));
    crowd_expectations_met(world, &scene.wanted);
    columns_sent(world);
    ground_tables_sent(ground_of(world));
    world->host_seconds -= os_seconds() - start;
    world->now = end_time;
    world->sub_steps++;
    TRY(notices_take(world));
    TRY(causes_explain_events(world, first_event));
    return run_phase_for_all(world, OBSERVE, first_event);
}

static throng_status take_steps(throng_world *world, uint64_t steps) {
    size_t first_event = 0; /* Those raised between steps belong to the first sub-step. */
    for (uint64_t step = 0; step < steps; step++) {
        int parts = world_sub_step_count(world);
        for (int part = 1; part <= parts; part++) {
            TRY(sub_step(world, time_after(world, (double)part / parts), first_event));
            first_event = world->events.count;
        }
        world->steps++;
    }
    bool lost = world->events_lost;
    world->events_lost = false;
    return lost ? WORLD_FAIL(world, THRONG_NO_MEMORY, "out of memory: some events were lost") : THRONG_OK;
}

throng_status throng_world_step(throng_world *world, uint64_t steps) {
    world->events.count -= world->events_shown;
    if (world->events.count > 0)
        memmove(world->events.items, world->events.items + world->events_shown,
                world->events.count * sizeof(throng_event));
    double start = os_seconds();
    throng_status status = take_steps(world, steps);
    double elapsed = os_seconds() - start;
    world->step_seconds += elapsed;
    world->host_seconds += elapsed;
    world->events_shown = steps > 0 ? world->events.count : 0;
    return status;
}

/* Whether one of the first few who have raised no "arrive" is known not to have arrived, which saves a device a whole
 * plane. They come with the next step, for the next call. */
static bool has_witness(throng_world *world) {
    enum { WITNESSES = 4 };
    const crowd *all = &world->crowd;
    bool found = false;
    for (uint32_t slot = 0, count = 0; slot < all->slots.count && count < WITNESSES; slot++) {
        if (!all->slots.items[slot].id || all->slots.items[slot].arrival_raised)
            continue;
        count++;
        crowd_expect_slot(world, slot);
        found |= crowd_has_slot(all, slot) && !(agent_body(all, all->slots.items[slot].index)->flags & FLAG_ARRIVED);
    }
    return found;
}

throng_status throng_world_settled(throng_world *world, bool *settled) {
    *settled = false;
    for (const object *it = world->objects.items; it < world->objects.items + world->objects.count; it++)
        if (it->kind && it->kind->busy && it->kind->busy(world, it))
            return THRONG_OK;
    if (crowd_heeds_expectations(world) && has_witness(world))
        return THRONG_OK;
    TRY(crowd_read(world, PLANE_BIT(PLANE_BODY)));
    const crowd *all = &world->crowd;
    EACH_AGENT(all, i) {
        if (!(agent_body(all, i)->flags & FLAG_ARRIVED))
            return THRONG_OK;
    }
    *settled = true;
    return THRONG_OK;
}

throng_status throng_world_advance(throng_world *world, double seconds) {
    if (!(seconds >= 0 && seconds <= 1e9))
        return WORLD_FAIL(world, THRONG_INVALID, "cannot advance by %g s", seconds);
    double steps = floor((world->unspent + seconds) / world->options.dt + 1e-6);
    world->unspent += seconds - steps * world->options.dt;
    return throng_world_step(world, (uint64_t)steps);
}
