/* The audit is a service that checks the crowd just before and just after the engine moves everybody. So it sees every
 * sub-step, and never takes a script's own moving of an agent for a fault. It tests the ground's edges in double
 * precision and shares no table with the kernels, whose work it checks. */
#include "throng/audit.h"

#include "runtime/places/places.h"

#define AUDIT_PLANES (PLANE_BIT(PLANE_MOTION) | PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_TAG))

typedef struct start_position {
    uint32_t id;
    bool has_walls; /* Walls hold it. */
    throng_vec2 from;
} start_position;

typedef struct audit_state {
    bool on;
    throng_error fault;
    uint64_t exited;
    size_t events;
} audit_state;

extern const kind audit_service;

const column_type audit_column = {.name = "audit", .size = sizeof(start_position), .derived = true};

#define FAULT(state, ...)                                                                                              \
    ((state)->fault.status == THRONG_OK ? error_set(&(state)->fault, THRONG_INVALID, __VA_ARGS__) : (void)0)

static throng_status note_start_positions(throng_world *world, object *it, double dt) {
    (void)dt;
    audit_state *state = it->state;
    if (!state->on)
        return THRONG_OK;
    const crowd *all = &world->crowd;
    TRY(crowd_read(world, AUDIT_PLANES));
    TRY(column_use(world, COLUMN_AUDIT));
    start_position *departures = column_rows(all, COLUMN_AUDIT);
    EACH_AGENT(all, i) {
        bool has_walls = !(agent_body(all, i)->flags & (FLAG_FLYING | FLAG_DRIVEN));
        departures[agent_tag(all, i)->slot] =
            (start_position){agent_tag(all, i)->id, has_walls, agent_position(all, i)};
    }
    state->exited = all->exited;
    state->events = world->events.count;
    return THRONG_OK;
}

static void check_move(const throng_world *world, audit_state *state, throng_agent agent, uint32_t group,
                       throng_vec2 to) {
    start_position start = ((const start_position *)column_rows(&world->crowd, COLUMN_AUDIT))[agent.slot];
    if (start.id != agent.id || !start.has_walls || !walls_crossed(&ground_of(world)->walls, start.from, to))
        return;
    throng_vec2 from = world_global(world, start.from);
    to = world_global(world, to);
    FAULT(state, "at %g s agent %u of \"%s\" crossed a wall, from (%.3f, %.3f) to (%.3f, %.3f)", world->now, agent.id,
          world->objects.items[group].name, from.x, from.y, to.x, to.y);
}

static bool is_finite(const crowd *all, uint32_t index) {
    const throng_motion *motion = agent_motion(all, index);
    const throng_gaze *gaze = agent_gaze(all, index);
    double climb = all->store.planes[PLANE_AIR] ? agent_air(all, index)->vz : 0;
    return isfinite(agent_height(all, index) + climb + motion->x + motion->y + motion->vx + motion->vy + gaze->x +
                    gaze->y);
}

static void check_count(const throng_world *world, audit_state *state, const char *what, uint64_t found,
                        uint64_t booked) {
    if (found != booked)
        FAULT(state, "at %g s the counts do not balance: %llu %s, but %llu are on the books", world->now,
              (unsigned long long)found, what, (unsigned long long)booked);
}

/* Everybody in the store has a slot and the reverse, nobody is counted twice, and each exit has been counted. */
static void check_counts(throng_world *world, audit_state *state, uint64_t present, uint64_t exits) {
    const crowd *all = &world->crowd;
    uint64_t holders = 0;
    for (size_t slot = 0; slot < all->slots.count; slot++)
        holders += all->slots.items[slot].id != 0;
    check_count(world, state, "agents are present", present, crowd_alive(all));
    check_count(world, state, "agents are present", present, holders);
    if (exits > all->exited - state->exited)
        check_count(world, state, "took an exit", exits, all->exited - state->exited);
    if (present + all->exited > all->spawned)
        check_count(world, state, "are alive or have left", present + all->exited, all->spawned);
    for (size_t i = 0; i < world->active.count; i++) {
        const object *it = &world->objects.items[world->active.items[i]];
        throng_source_counts counts;
        if (it->kind == &source_kind && throng_source_count(world, it->handle, &counts) == THRONG_OK)
            check_count(world, state, "of a source are waiting or spawned", counts.waiting + counts.spawned,
                        counts.requested);
    }
}

static throng_status check_after_step(throng_world *world, object *it, size_t first_event) {
    (void)first_event;
    audit_state *state = it->state;
    if (!state->on)
        return THRONG_OK;
    const crowd *all = &world->crowd;
    TRY(crowd_read(world, AUDIT_PLANES | PLANE_BIT(PLANE_GAZE) | PLANE_BIT(PLANE_AIR)));
    uint64_t present = 0, exits = 0;
    EACH_AGENT(all, i) {
        const throng_tag *tag = agent_tag(all, i);
        present++;
        if (is_finite(all, i))
            check_move(world, state, (throng_agent){tag->slot, tag->id}, tag->group, agent_position(all, i));
        else
            FAULT(state, "at %g s agent %u of \"%s\" has a position, velocity or heading that is not finite",
                  world->now, tag->id, world->objects.items[tag->group].name);
    }
    for (size_t i = state->events; i < world->events.count; i++) {
        const throng_event *event = &world->events.items[i];
        if (event->type != THRONG_EVENT_EXIT)
            continue;
        exits++;
        check_move(world, state, event->agent, event->group.index, vec2_sub(vec3_flat(event->position), world->origin));
    }
    check_counts(world, state, present, exits);
    return THRONG_OK;
}

const kind audit_service = {
    .schema = {.name = "audit"},
    .state_size = sizeof(audit_state),
    .intend = note_start_positions,
    .observe = check_after_step,
};

void throng_world_audit(throng_world *world, bool on) {
    ((audit_state *)world_service(world, &audit_service))->on = on;
}

const char *throng_world_fault(const throng_world *world) {
    const audit_state *state = world_service(world, &audit_service);
    return state->fault.status == THRONG_OK ? NULL : state->fault.message;
}
