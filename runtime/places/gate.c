/* Gates: lines that count who crosses them. */
#include "runtime/core/world.h"
#include "runtime/places/places.h"

#define SWAY_TIME 2.0 /* s: crossing back within this time cancels the crossing. */

typedef struct crossing {
    uint32_t id;
    double time;
} crossing;

typedef struct gate_state {
    throng_gate_counts counts;
    ARRAY(crossing) recent;
} gate_state;

static const throng_option gate_rows[] = {
    OPTION(throng_gate_options, from, VEC2, "One end.", .required = true),
    OPTION(throng_gate_options, to, VEC2, "The other end.", .required = true),
};

edge gate_line(const throng_world *world, const object *gate) {
    const throng_gate_options *options = gate->options;
    return (edge){world_local(world, options->from), world_local(world, options->to), false};
}

/* Forgets old crossings, and this agent's if it has one. Returns whether it had. */
static bool cancels_crossing(gate_state *state, uint32_t id, double now) {
    size_t kept = 0;
    bool found = false;
    for (size_t i = 0; i < state->recent.count; i++) {
        crossing it = state->recent.items[i];
        bool fresh = now - it.time <= SWAY_TIME;
        found = found || (fresh && it.id == id);
        if (fresh && it.id != id)
            state->recent.items[kept++] = it;
    }
    state->recent.count = kept;
    return found;
}

void gate_observe(throng_world *world, object *gate, const passage *move) {
    throng_event event = move->event;
    event.direction = move->jumped ? 0 : edge_crossing(gate_line(world, gate), move->from, move->to);
    if (event.direction == 0)
        return;
    gate_state *state = gate->state;
    throng_gate_counts *counts = &state->counts;
    if (counts->forward + counts->backward == 0)
        counts->first_time = event.time;
    counts->last_time = event.time;
    ++*(event.direction > 0 ? &counts->forward : &counts->backward);
    if (cancels_crossing(state, event.agent.id, event.time)) {
        counts->passed--;
    } else {
        counts->passed++;
        world->events_lost |= !ARRAY_PUSH(&world->memory, state->recent, (crossing){event.agent.id, event.time});
    }
    event.type = THRONG_EVENT_CROSS;
    event.object = gate->handle;
    world_raise(world, event);
}

static throng_status gate_restore(throng_world *world, object *it) {
    const throng_gate_options *options = it->options;
    if (vec2_distance(options->from, options->to) < 1e-3)
        return WORLD_FAIL(world, THRONG_INVALID, "from and to are the same point");
    TRY(world_accept_point(world, options->from));
    triggers_of(world)->table.current = false;
    return world_accept_point(world, options->to);
}

static throng_status gate_apply(throng_world *world, object *it, const void *previous) {
    (void)previous;
    return gate_restore(world, it);
}

static void gate_release(throng_world *world, object *it) {
    ARRAY_FREE(&world->memory, ((gate_state *)it->state)->recent);
    triggers_of(world)->table.current = false;
}

static void gate_archive(throng_world *world, object *it, archive *stream, uint32_t version) {
    (void)world, (void)version;
    gate_state *state = it->state;
    ARCHIVE(stream, state->counts.forward);
    ARCHIVE(stream, state->counts.backward);
    ARCHIVE(stream, state->counts.passed);
    archive_number(stream, &state->counts.first_time);
    archive_number(stream, &state->counts.last_time);
    ARCHIVE_LENGTH(stream, state->recent, sizeof(double));
    for (size_t i = 0; i < state->recent.count; i++) {
        ARCHIVE(stream, state->recent.items[i].id);
        archive_number(stream, &state->recent.items[i].time);
    }
}

const kind gate_kind = {
    .schema = SCHEMA("gate", throng_gate_options, gate_rows, "A line that counts the agents who cross it."),
    .state_size = sizeof(gate_state),
    .apply = gate_apply,
    .release = gate_release,
    .archive = gate_archive,
    .restore = gate_restore,
};

throng_status throng_gate_create(throng_world *world, const char *name, const throng_gate_options *options,
                                 throng_object *gate) {
    return throng_object_create(world, "gate", name, options, gate);
}

throng_status throng_gate_count(throng_world *world, throng_object gate, throng_gate_counts *counts) {
    object *it;
    TRY(object_of_kind(world, gate, &gate_kind, &it));
    *counts = ((const gate_state *)it->state)->counts;
    double span = counts->last_time - counts->first_time;
    counts->flow = counts->passed > 1 && span > 0 ? (double)(counts->passed - 1) / span : 0;
    return THRONG_OK;
}
