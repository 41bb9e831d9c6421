/* Moving a replay's people, and measuring how they fare among the virtual ones.
 *
 * People enter at the end of the sub-step in which their track begins and leave before the one that would take them
 * past its end, so after every step the world holds just those who were in the scene at that time. */
#include "runtime/flow/replay/replay.h"

#include "runtime/geometry/spheres.h"

#define LOOK_AHEAD 2.0             /* s: the paper's, for path-following. */
#define MOST_CATCH_UP_SPEED 0.5    /* m/s that a path-follower adds to catch up. */
#define COLLISION_DISTANCE 0.401   /* m: the paper's 0.4, and a margin, as contact holds usual bodies just there. */
#define PARTED_DISTANCE 0.5        /* m: a collision is over at this distance, so brushing along counts once. */
#define REPLAYED_PARTY 0x40000000u /* Plus a hash: apart from spawned parties and from callers' small numbers. */

double replay_clock(const object *replay, double time, uint64_t *lap) {
    const throng_replay_options *options = replay->options;
    const replay_state *state = replay->state;
    double from = given_or(options->from, state->first), elapsed = time - given_or(options->start, state->made);
    double length = greater(state->last - from, 0) + SAMPLE_PERIOD;
    double laps = options->loop ? clamp(floor((elapsed + SAME_TIME) / length), 0, 1e15) : 0;
    if (lap)
        *lap = (uint64_t)laps;
    return elapsed < -SAME_TIME ? -INFINITY : from + elapsed - laps * length;
}

static const throng_track *track_of(const object *replay, size_t index) {
    return &((const throng_replay_options *)replay->options)->tracks.items[index];
}

static throng_vec3 local_place(const throng_world *world, const throng_track *track, double time) {
    return world_local_place(world, throng_track_at(track, time));
}

static throng_vec3 velocity_towards(throng_vec3 from, throng_vec3 to, double seconds) {
    throng_vec3 way = {to.x - from.x, to.y - from.y, to.z - from.z};
    double per_second = 1 / greater(seconds, vec3_length(way) / FASTEST_AGENT);
    return (throng_vec3){way.x * per_second, way.y * per_second, way.z * per_second};
}

static bool enters(const object *replay, size_t index, double clock) {
    const replay_state *state = replay->state;
    const replay_entry *entry = &state->entries[index];
    if (clock > track_stop(track_of(replay, entry->track)) + SAME_TIME)
        return false;
    if (!entry->real)
        return ((const throng_replay_options *)replay->options)->flow.index && index >= state->handled_entries;
    for (size_t i = 0; index < state->handled_entries && i < state->real_agents.count; i++)
        if (state->real_agents.items[i].track == entry->track)
            return false;
    return true;
}

static const object *group_for(const throng_world *world, const throng_replay_options *options, bool real) {
    return object_at(world, real || !options->stand_ins.index ? options->group : options->stand_ins);
}

static throng_goal goal_for(const throng_replay_options *options, bool real) {
    return real ? (throng_goal){0} : (throng_goal){.type = THRONG_GOAL_OBJECT, .object = options->flow};
}

static void enter(throng_world *world, object *replay, const replay_entry *entry, double clock) {
    const throng_replay_options *options = replay->options;
    replay_state *state = replay->state;
    const throng_track *track = track_of(replay, entry->track);
    const object *group = group_for(world, options, entry->real);
    const throng_group_options *traits = group->options;
    double time = greater(clock, track_start(track));

    throng_agent_options agent = throng_agent_defaults();
    agent.at = local_place(world, track, time);
    agent.velocity = velocity_towards(agent.at, local_place(world, track, time + SAMPLE_PERIOD), SAMPLE_PERIOD);
    agent.follow = goal_for(options, entry->real);
    if (track->party)
        agent.party = REPLAYED_PARTY +
                      (int64_t)(random_for(0, replay->name, (uint64_t)track->party, state->lap).state % REPLAYED_PARTY);
    if (!traits->flying && (!entry->real || options->mode == THRONG_REPLAY_FOLLOW)) {
        throng_vec2 place = flow_free_place(world, vec3_flat(agent.at), traits->radius);
        agent.at = (throng_vec3){place.x, place.y, 0};
    }
    const throng_tag *tag = agent_tag(&world->crowd, agent_create(world, group, &agent));
    if (entry->real)
        state->real_agents.items[state->real_agents.count++] = (real_agent){{tag->slot, tag->id}, entry->track, false};
    ++*(entry->real ? &state->real : &state->stand_ins);
}

throng_status replay_enter(throng_world *world, object *replay) {
    const throng_replay_options *options = replay->options;
    replay_state *state = replay->state;
    uint64_t lap;
    double clock = replay_clock(replay, world->now, &lap);
    if (lap != state->lap)
        state->lap = lap, state->next_entry = state->handled_entries = 0;
    size_t end = state->next_entry, due = 0;
    for (; end < options->tracks.count && state->entries[end].time <= clock + SAME_TIME; end++)
        due += enters(replay, end, clock);
    for (int real = options->flow.index ? 0 : 1; real <= 1 && due > 0; real++)
        TRY(agents_expect(world, group_for(world, options, real), goal_for(options, real), due));
    if (!ARRAY_RESERVE(&world->memory, state->real_agents, state->real_agents.count + due))
        return WORLD_OUT_OF_MEMORY(world);
    for (; state->next_entry < end; state->next_entry++)
        if (enters(replay, state->next_entry, clock))
            enter(world, replay, &state->entries[state->next_entry], clock);
    state->handled_entries = end > state->handled_entries ? end : state->handled_entries;
    return THRONG_OK;
}

static uint32_t index_of(const throng_world *world, const real_agent *one) {
    return world->crowd.slots.items[one->agent.slot].index;
}

/* Forgets those who are gone or have been given something else to follow. */
static throng_status prune_real_agents(throng_world *world, replay_state *state) {
    const crowd *all = &world->crowd;
    if (state->real_agents.count == 0)
        return THRONG_OK;
    TRY(crowd_read(world,
                   PLANE_BIT(PLANE_MOTION) | PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_TAG) | PLANE_BIT(PLANE_AIR)));
    TRY(crowd_locate(world));
    size_t kept = 0;
    for (const real_agent *it = state->real_agents.items; it < state->real_agents.items + state->real_agents.count;
         it++)
        if (throng_agent_alive(world, it->agent) && !all->slots.items[it->agent.slot].leader &&
            !(agent_body(all, index_of(world, it))->flags & FLAG_POINT))
            state->real_agents.items[kept++] = *it;
    state->real_agents.count = kept;
    return THRONG_OK;
}

throng_status replay_prepare(throng_world *world, object *replay, double dt) {
    replay_state *state = replay->state;
    TRY(replay_enter(world, replay));
    TRY(prune_real_agents(world, state));
    uint64_t lap;
    double next = replay_clock(replay, world->now + dt, &lap);
    for (const real_agent *it = state->real_agents.items; it < state->real_agents.items + state->real_agents.count;
         it++) {
        if (lap != state->lap || next > track_stop(track_of(replay, it->track)) + SAME_TIME) {
            TRY(crowd_write(world, PLANE_BIT(PLANE_BODY)));
            leave_world_by(world, replay, index_of(world, it));
        }
    }
    return THRONG_OK;
}

static double distance_between(throng_vec3 from, throng_vec3 to, bool flying) {
    return vec3_length((throng_vec3){to.x - from.x, to.y - from.y, flying ? to.z - from.z : 0});
}

/* On the track this is the paper's speed, the recorded mean over the look ahead. Whoever has fallen behind adds what is
 * missing, or the time lost in each encounter would add up for the rest of the track. */
static throng_vec3 following_velocity(const throng_world *world, const throng_track *track, double clock,
                                      throng_vec3 place, bool flying) {
    enum { PIECES = 5 };
    double ahead = clamp(track_stop(track) - clock, SAMPLE_PERIOD / 4, LOOK_AHEAD), length = 0;
    throng_vec3 recorded = local_place(world, track, clock), target = recorded;
    for (int piece = 1; piece <= PIECES; piece++) {
        throng_vec3 next = local_place(world, track, clock + ahead * piece / PIECES);
        length += distance_between(target, next, flying);
        target = next;
    }
    target.z = flying ? target.z : 0;
    double distance = distance_between(place, target, flying);
    double behind = distance - distance_between(recorded, target, flying);
    double speed = length / ahead + lesser(behind / LOOK_AHEAD, MOST_CATCH_UP_SPEED);
    return speed > 0 ? velocity_towards(place, target, greater(distance / speed, lesser(ahead, SAMPLE_PERIOD)))
                     : (throng_vec3){0};
}

throng_status replay_intend(throng_world *world, object *replay, double dt) {
    replay_state *state = replay->state;
    crowd *all = &world->crowd;
    bool exact = ((const throng_replay_options *)replay->options)->mode == THRONG_REPLAY_EXACT;
    TRY(prune_real_agents(world, state));
    if (state->real_agents.count > 0)
        TRY(crowd_write(world, PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_WISH)));
    double clock = replay_clock(replay, world->now, NULL);
    for (const real_agent *it = state->real_agents.items; it < state->real_agents.items + state->real_agents.count;
         it++) {
        uint32_t index = index_of(world, it);
        const throng_track *track = track_of(replay, it->track);
        bool flying = agent_body(all, index)->flags & FLAG_FLYING;
        throng_vec2 flat = agent_position(all, index);
        throng_vec3 place = {flat.x, flat.y, flying ? agent_height(all, index) : 0};
        throng_vec3 next = local_place(world, track, clock + dt);
        next.z = flying ? next.z : 0;
        throng_vec3 velocity =
            exact ? velocity_towards(place, next, dt) : following_velocity(world, track, clock, place, flying);
        *agent_wish(all, index) = (wish){(float)velocity.x, (float)velocity.y, (float)velocity.z, 0};
        agent_body(all, index)->flags |= FLAG_GIVEN | (exact ? FLAG_DRIVEN : 0);
        crowd_allow(all, vec3_length(velocity), 0);
    }
    return THRONG_OK;
}

static sphere collision_sphere(const crowd *all, uint32_t index) {
    throng_vec2 place = agent_position(all, index);
    return (sphere){(float)place.x, (float)place.y, (float)agent_height(all, index), PARTED_DISTANCE / 2, 0};
}

static throng_status count_collisions(throng_world *world, replay_state *state) {
    const crowd *all = &world->crowd;
    sphere_set others;
    bool *real = memory_new(&world->memory, all->store.count, sizeof *real);
    if (!real || !spheres_create(&world->memory, &others, crowd_alive(all), PARTED_DISTANCE / 2)) {
        memory_free(&world->memory, real);
        return WORLD_OUT_OF_MEMORY(world);
    }
    for (size_t i = 0; i < state->real_agents.count; i++)
        real[index_of(world, &state->real_agents.items[i])] = true;
    EACH_AGENT(all, i) {
        if (!real[i] && !(agent_body(all, i)->flags & FLAG_GHOST))
            spheres_add(&others, collision_sphere(all, i));
    }
    for (real_agent *it = state->real_agents.items; it < state->real_agents.items + state->real_agents.count; it++) {
        double overlap = others.count ? spheres_overlap(&others, collision_sphere(all, index_of(world, it))) : 0;
        bool colliding = overlap > (it->colliding ? 0 : PARTED_DISTANCE - COLLISION_DISTANCE);
        state->collisions += colliding && !it->colliding;
        it->colliding = colliding;
    }
    spheres_free(&world->memory, &others);
    memory_free(&world->memory, real);
    return THRONG_OK;
}

throng_status replay_observe(throng_world *world, object *replay, size_t first_event) {
    (void)first_event;
    replay_state *state = replay->state;
    TRY(replay_enter(world, replay));
    TRY(prune_real_agents(world, state));
    double clock = replay_clock(replay, world->now, NULL);
    for (const real_agent *it = state->real_agents.items; it < state->real_agents.items + state->real_agents.count;
         it++) {
        double deviation = vec2_distance(agent_position(&world->crowd, index_of(world, it)),
                                         vec3_flat(local_place(world, track_of(replay, it->track), clock)));
        state->deviations[(size_t)lesser(deviation / DEVIATION_BIN + 0.5, DEVIATION_BINS - 1)]++;
    }
    return state->real_agents.count > 0 ? count_collisions(world, state) : THRONG_OK;
}
