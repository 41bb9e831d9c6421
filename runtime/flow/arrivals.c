/* The transitions from "create". Parties come as a Poisson process at the rate of the moment. One that finds its
 * entrance taken waits, and tries another point of the same region at each step; none is lost. */
#include "runtime/crowd/entry_limits.h"
#include "runtime/crowd/profile.h"
#include "runtime/flow/flow.h"

#include "runtime/crowd/spawn.h"
#include "runtime/geometry/spheres.h"

#define ENTERING_ROOM 0.1 /* m that a newcomer needs round its body. */

enum { MOST_TRIES = 256 };

static throng_status enqueue(throng_world *world, flow_state *state, size_t region, size_t size) {
    if (state->queue.count >= THRONG_MOST_WAITING_PARTIES)
        return OVER_LIMIT(&world->error, THRONG_MOST_WAITING_PARTIES, "at this density too many parties wait to enter");
    if (!ARRAY_PUSH(&world->memory, state->queue, (flow_arrival){state->parties + 1, (uint32_t)region, (uint32_t)size}))
        return WORLD_OUT_OF_MEMORY(world);
    state->parties++;
    state->waiting += size;
    world->crowd.waiting += size;
    return THRONG_OK;
}

/* Parties are whole, so each region's rounding error is carried over to the next. */
static throng_status request_present(throng_world *world, object *flow) {
    const throng_flow_options *options = flow->options;
    flow_state *state = flow->state;
    random_stream stream = flow_random(world, flow, "present", 0, 0);
    double owed = 0;
    for (size_t region = 0; region < options->model.regions.count; region++) {
        owed += options->model.regions.items[region].present * options->density;
        while (owed >= 0.5) {
            size_t size = model_draw_party_size(&state->lookup, &stream);
            TRY(enqueue(world, state, region, size));
            owed -= (double)size;
        }
    }
    return THRONG_OK;
}

static throng_status request_arrivals(throng_world *world, object *flow, double dt) {
    flow_state *state = flow->state;
    const model_index *lookup = &state->lookup;
    flow_moment moment = flow_now(world, flow);
    const throng_flow_options *options = flow->options;
    double rate = options->density * model_arrival_rate(lookup, moment);
    state->due += rate / lookup->mean_party * dt;
    while (rate > 0) {
        random_stream stream = flow_random(world, flow, "arrival", state->arrivals, 0);
        double gap = -repeatable_log(1 - random_uniform(&stream));
        if (state->due < gap)
            break;
        size_t create = lookup->model->regions.count;
        int64_t entrance = options->transitions == THRONG_TRANSITIONS_RANDOM
                               ? model_draw_at_random(lookup, create, &stream)
                               : model_draw_row(lookup, create, moment, &stream)->to;
        TRY(enqueue(world, state, (size_t)entrance, model_draw_party_size(lookup, &stream)));
        state->due -= gap;
        state->arrivals++;
    }
    return THRONG_OK;
}

static sphere body_at(throng_vec2 place, double radius) {
    return (sphere){(float)place.x, (float)place.y, 0, (float)radius, 0};
}

/* The party enters already under way, and abreast. */
static throng_status try_entering(throng_world *world, object *flow, flow_arrival arrival, sphere_set *bodies,
                                  bool *entered) {
    flow_state *state = flow->state;
    const object *group = NULL;
    random_stream own = flow_random(world, flow, "speed", arrival.party, 0);
    double speed = model_draw_speed(&state->lookup, &own);
    flow_groups(world, flow, random_index(&own, flow_groups(world, flow, 0, &group)), &group);
    double radius = profiles_largest_radius(group->options);

    random_stream stream = flow_random(world, flow, "entrance", arrival.party, world->sub_steps);
    throng_vec2 centre = world_local(world, model_draw_point(&state->lookup, arrival.region, &stream));
    centre = flow_free_place(world, centre, radius);
    flow_leg leg = flow_choose(world, flow, arrival.region, arrival.party, 0);
    double way = leg.to >= 0 ? vec2_distance(leg.point, centre) : 0;
    throng_vec2 heading =
        way > 0 ? vec2_scale(vec2_sub(leg.point, centre), 1 / way) : repeatable_direction(random_uniform(&own));
    throng_vec2 places[LARGEST_PARTY] = {0};
    for (size_t i = 0; i < arrival.size; i++) {
        places[i] = flow_place_in_party(world, centre, heading, i, arrival.size, radius);
        if (spheres_overlap(bodies, body_at(places[i], radius + ENTERING_ROOM)) > 0 ||
            ground_under_mover(ground_of(world), places[i], radius) || !ground_is_free(ground_of(world), places[i], 0))
            return THRONG_OK;
    }

    bool allowed;
    TRY(entry_limits_allow_party(world, group, places, arrival.size, &allowed));
    if (!allowed)
        return THRONG_OK;

    throng_agent_options options = throng_agent_defaults();
    TRY(agents_expect(world, group, options.follow, arrival.size));
    TRY(crowd_locate(world));
    options.speed = speed;
    options.velocity = way > 0 ? (throng_vec3){heading.x * speed, heading.y * speed, 0} : options.velocity;
    options.party = arrival.size > 1 ? agents_next_party(world) : 0;
    for (size_t i = 0; i < arrival.size; i++) {
        options.at = (throng_vec3){places[i].x, places[i].y, 0};
        agent_create(world, group, &options);
        flow_member *it = &state->members.items[state->members.count - 1];
        *it = (flow_member){it->agent, arrival.party, .region = arrival.region, .arrived = true, .goal = places[i]};
        spheres_add(bodies, body_at(places[i], radius));
    }
    flow_begin_leg(world, flow, state->members.items + state->members.count - arrival.size, arrival.size, leg);
    state->spawned += arrival.size;
    state->waiting -= arrival.size;
    world->crowd.waiting -= arrival.size;
    *entered = true;
    return THRONG_OK;
}

/* A long queue is gone through in turns, so that one blocked entrance does not hold up the others. */
static throng_status let_in(throng_world *world, object *flow) {
    flow_state *state = flow->state;
    const crowd *all = &world->crowd;
    TRY(crowd_read(world, PLANE_BIT(PLANE_MOTION) | PLANE_BIT(PLANE_BODY)));
    TRY(ground_prepare(ground_of(world)));
    size_t tries = state->queue.count < MOST_TRIES ? state->queue.count : MOST_TRIES;
    sphere_set bodies;
    if (!spheres_create(&world->memory, &bodies,
                        crowd_alive(all) + (size_t)lesser((double)state->waiting, (double)tries * LARGEST_PARTY),
                        all->largest_radius + ENTERING_ROOM))
        return WORLD_OUT_OF_MEMORY(world);
    EACH_AGENT(all, i) {
        if (!(agent_body(all, i)->flags & (FLAG_FLYING | FLAG_GHOST)))
            spheres_add(&bodies, body_at(agent_position(all, i), agent_body(all, i)->radius));
    }
    throng_status status = THRONG_OK;
    size_t first = (size_t)(mix_bits(world->sub_steps, 0) % (state->queue.count - tries + 1));
    for (size_t at = first + tries; at-- > first && status == THRONG_OK;) {
        bool entered = false;
        status = try_entering(world, flow, state->queue.items[at], &bodies, &entered);
        if (entered)
            state->queue.items[at] = state->queue.items[--state->queue.count];
    }
    spheres_free(&world->memory, &bodies);
    return status;
}

throng_status flow_add_arrivals(throng_world *world, object *flow, double dt) {
    flow_state *state = flow->state;
    const object *group;
    if (flow_groups(world, flow, 0, &group) == 0)
        return THRONG_OK;
    if (!state->started) {
        state->started = true;
        if (((const throng_flow_options *)flow->options)->populated)
            TRY(request_present(world, flow));
    }
    TRY(request_arrivals(world, flow, dt));
    return state->queue.count > 0 ? let_in(world, flow) : THRONG_OK;
}
