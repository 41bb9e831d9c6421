/* Eq. 5: a party keeps its region until every member has arrived, and then draws the next.
 *
 * The party draws one point from the region's density, and its members take places abreast of it in the order in which
 * they already walk. Points drawn one by one, as in the paper, have them cross each other's paths on every leg. */
#include "runtime/flow/flow.h"

#include "runtime/crowd/spawn.h"
#include "runtime/tracks/track.h"

#include <stdlib.h>

#define REACHED_DISTANCE 0.5 /* m: about where a walker would brake, so it does not stop at a corner.   \ */
#define NEAR_ENOUGH 1.5      /* m: this close, somebody who gets no closer has arrived: the place is taken. */
#define GIVE_UP_TIME 1.5     /* s without getting closer, at that distance; less further in. */
#define LEAST_PROGRESS 0.1   /* m */
#define SLOWEST_REACTION 0.8 /* s: those who stand choose again within this time of a change of events. */
#define PARTY_GAP 0.3        /* m between the bodies of a party. */

enum { WIDEST_RANK = 4 };

throng_vec2 flow_free_place(const throng_world *world, throng_vec2 point, double radius) {
    throng_vec2 found;
    return ground_is_free(ground_of(world), point, radius) ||
                   !ground_nearest_free(ground_of(world), point, radius, WORLD_REACH, &found)
               ? point
               : found;
}

throng_vec2 flow_place_in_party(const throng_world *world, throng_vec2 centre, throng_vec2 heading, size_t rank,
                                size_t size, double radius) {
    size_t widest = (size_t)greater(WIDEST_RANK, ceil(sqrt((double)size))), rows = (size + widest - 1) / widest;
    double spacing = 2 * radius + PARTY_GAP;
    double left = ((double)rank - (double)(size - 1) / 2) * spacing / (double)rows;
    double ahead = ((double)(rank % rows) - (double)(rows - 1) / 2) * 2 * spacing; /* Room to stride. */
    throng_vec2 place = vec2_step(vec2_step(centre, heading, ahead), (throng_vec2){-heading.y, heading.x}, left);
    place = flow_free_place(world, place, radius);
    return size == 1 || ground_in_sight(ground_of(world), centre, place) ? place
                                                                         : flow_free_place(world, centre, radius);
}

flow_leg flow_choose(const throng_world *world, const object *flow, size_t region, uint64_t party, uint64_t legs) {
    const model_index *lookup = &((const flow_state *)flow->state)->lookup;
    random_stream stream = flow_random(world, flow, "leg", party, legs);
    flow_leg leg = {.to = TO_DESTROY};
    if (((const throng_flow_options *)flow->options)->transitions == THRONG_TRANSITIONS_RANDOM) {
        leg.to = model_draw_at_random(lookup, region, &stream);
    } else {
        const index_row *row = model_draw_row(lookup, region, flow_now(world, flow), &stream);
        leg.to = row ? row->to : TO_DESTROY;
        if (row && row->to == TO_STAY)
            leg.dwell = row->transition->dwells.items[random_index(&stream, row->transition->dwells.count)];
    }
    if (leg.to >= 0)
        leg.point = flow_free_place(world, world_local(world, model_draw_point(lookup, (size_t)leg.to, &stream)), 0);
    return leg;
}

static uint32_t index_of(const throng_world *world, const flow_member *member) {
    return world->crowd.slots.items[member->agent.slot].index;
}

static throng_vec2 place_of(const throng_world *world, const flow_member *member) {
    return agent_position(&world->crowd, index_of(world, member));
}

void leave_world_by(throng_world *world, const object *by, uint32_t index) {
    world_raise(world, agent_event(world, index, THRONG_EVENT_EXIT, by));
    crowd_remove(world, index, true);
}

static double radius_of(const throng_world *world, const flow_member *member) {
    return agent_body(&world->crowd, index_of(world, member))->radius;
}

static void send(throng_world *world, flow_member *member, throng_vec2 place) {
    member->goal = (throng_vec2){to_thousandths(place.x), to_thousandths(place.y)};
    member->arrived = false;
    member->nearest = vec2_distance(member->goal, place_of(world, member));
    member->nearest_at = world->now;
    throng_vec2 goal = world_global(world, member->goal);
    uint32_t index = index_of(world, member);
    agent_head_for(
        world, index,
        (throng_goal){.type = THRONG_GOAL_POINT, .point = {goal.x, goal.y, agent_height(&world->crowd, index)}});
}

static void set_off(throng_world *world, const throng_flow_model *model, flow_member *party, size_t size,
                    flow_leg leg) {
    throng_vec2 way = {0, 0};
    for (size_t i = 0; i < size; i++)
        way = vec2_add(way, vec2_sub(leg.point, place_of(world, &party[i])));
    throng_vec2 heading = vec2_length(way) > 0 ? vec2_scale(way, 1 / vec2_length(way)) : (throng_vec2){1, 0};
    if (model->regions.items[leg.to].role == THRONG_FLOW_EXIT) { /* So that they leave at the point, not short of it. */
        throng_vec2 beyond = vec2_step(leg.point, heading, REACHED_DISTANCE);
        leg.point = ground_in_sight(ground_of(world), leg.point, beyond) ? beyond : leg.point;
    }
    for (size_t i = 0; i < size; i++) {
        size_t rank = 0;
        for (size_t other = 0; other < size; other++) {
            double side = vec2_cross(heading, vec2_sub(place_of(world, &party[other]), place_of(world, &party[i])));
            rank += side < 0 || (side == 0 && other < i);
        }
        party[i].region = (uint32_t)leg.to;
        send(world, &party[i], flow_place_in_party(world, leg.point, heading, rank, size, radius_of(world, &party[i])));
    }
}

void flow_begin_leg(throng_world *world, object *flow, flow_member *party, size_t size, flow_leg leg) {
    if (leg.to >= 0)
        set_off(world, &((const throng_flow_options *)flow->options)->model, party, size, leg);
    for (flow_member *member = party; member < party + size; member++) {
        member->legs++;
        member->staying = leg.to == TO_STAY;
        member->until = world->now + leg.dwell;
        if (leg.to == TO_STAY && vec2_distance(member->goal, place_of(world, member)) > REACHED_DISTANCE)
            agent_head_for(world, index_of(world, member), (throng_goal){0});
        if (leg.to == TO_DESTROY) {
            ((flow_state *)flow->state)->exited++;
            leave_world_by(world, flow, index_of(world, member));
        }
    }
}

static bool has_arrived(const throng_world *world, flow_member *member) {
    double distance = vec2_distance(member->goal, place_of(world, member));
    if (distance < member->nearest - LEAST_PROGRESS)
        member->nearest = distance, member->nearest_at = world->now;
    double patience = GIVE_UP_TIME * (distance - REACHED_DISTANCE) / (NEAR_ENOUGH - REACHED_DISTANCE);
    member->arrived |=
        distance < REACHED_DISTANCE || agent_body(&world->crowd, index_of(world, member))->flags & FLAG_ARRIVED ||
        (distance < NEAR_ENOUGH && world->now - member->nearest_at > patience + LEAST_PROGRESS / SLOWEST_WALK);
    return member->arrived;
}

static throng_status advance_party(throng_world *world, object *flow, flow_member *party, size_t size,
                                   bool events_changed) {
    bool ready = true;
    for (flow_member *member = party; member < party + size; member++) {
        if (member->staying && events_changed) {
            random_stream stream = flow_random(world, flow, "reaction", member->party, member->legs);
            member->until = lesser(member->until, world->now + SLOWEST_REACTION * random_uniform(&stream));
        }
        if (!member->arrived && ground_of(world)->walls.count > 0 &&
            !ground_is_free(ground_of(world), member->goal, 0)) {
            TRY(crowd_write(world, ALL_PLANES)); /* An obstacle has been put on its destination. */
            send(world, member, flow_free_place(world, member->goal, radius_of(world, member)));
        }
        ready &= member->staying ? world->now >= member->until : has_arrived(world, member);
    }
    if (ready) {
        TRY(crowd_write(world, ALL_PLANES));
        flow_begin_leg(world, flow, party, size, flow_choose(world, flow, party->region, party->party, party->legs));
    }
    return THRONG_OK;
}

/* For sorting newcomers, `legs` holds the agent's own party number. */
static int newcomer_order(const void *first, const void *second) {
    const flow_member *a = first, *b = second;
    if (a->legs != b->legs)
        return a->legs < b->legs ? -1 : 1;
    return (a->agent.id > b->agent.id) - (a->agent.id < b->agent.id);
}

/* Followers that the flow did not spawn itself start from the nearest region, in the parties that they came in. */
static void start_new_members(throng_world *world, object *flow, flow_member *newcomers, size_t count) {
    flow_state *state = flow->state;
    for (size_t i = 0; i < count; i++)
        newcomers[i].legs = agent_body(&world->crowd, index_of(world, &newcomers[i]))->party;
    qsort(newcomers, count, sizeof *newcomers, newcomer_order);
    for (size_t first = 0, end; first < count; first = end) {
        uint64_t own = newcomers[first].legs, party = ++state->parties;
        size_t region = model_region_near(&state->lookup, world_global(world, place_of(world, &newcomers[first])));
        random_stream stream = flow_random(world, flow, "speed", party, 0);
        double speed = model_draw_speed(&state->lookup, &stream);
        crowd_allow(&world->crowd, speed, 0);
        for (end = first;
             end == first || (own && end < count && end - first < LARGEST_PARTY && newcomers[end].legs == own); end++) {
            flow_member *it = &newcomers[end];
            *it = (flow_member){it->agent, party, .region = (uint32_t)region, .arrived = true,
                                .goal = place_of(world, it)};
            flow_entries(world)[it->agent.slot] = (uint32_t)(it - state->members.items);
            agent_aim(&world->crowd, index_of(world, it))->speed = (float)speed;
        }
    }
}

throng_status flow_advance_parties(throng_world *world, object *flow) {
    flow_state *state = flow->state;
    flow_member *members = state->members.items;
    size_t count = 0, known = 0;
    for (size_t i = 0; i < state->members.count; i++) {
        if (members[i].agent.id) {
            flow_entries(world)[members[i].agent.slot] = (uint32_t)count;
            members[count++] = members[i];
        }
    }
    state->members.count = count;
    while (known < count && members[known].party)
        known++;
    if (count > 0) {
        TRY(known < count ? crowd_write(world, ALL_PLANES)
                          : crowd_read(world, PLANE_BIT(PLANE_MOTION) | PLANE_BIT(PLANE_BODY)));
        TRY(crowd_locate(world));
        TRY(ground_prepare(ground_of(world)));
    }
    if (known < count)
        start_new_members(world, flow, members + known, count - known);
    uint64_t events = flow_now(world, flow).events;
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && members[end].party == members[first].party)
            end++;
        TRY(advance_party(world, flow, members + first, end - first, events != state->events));
    }
    state->events = events;
    return THRONG_OK;
}
