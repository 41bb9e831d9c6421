/* Finding deadlocks, and deciding whose turn it is. Whoever is held up at the head of a queue claims the right of way
 * along its path. Of two who block each other, it goes to the one for whom the other has less far to back. Where
 * neither has anywhere to back to, as in a dead end, the one who is in the way is first led out. */
#include "runtime/route/progress.h"

#define STANDOFF_TIME 1.5  /* s for which two hold each other up in a narrow place before one gives way, */
#define WEDGE_TIME 3.0     /* or two who go the same way. Where there is room, it takes NO_FLOW_TIME. */
#define NARROW_SLACK 0.4   /* m beyond the width of two bodies, up to which a place is narrow, */
#define SHARED_WIDTH 3.0   /* and the width in m up to which those who follow share a turn. */
#define CLOSE_BY 0.8       /* m between two bodies. */
#define CLAIMING_PAUSE 4.0 /* s before somebody who has claimed, or has no call to, is looked at again. */
#define CLEAR_AHEAD 2.5    /* m beyond the passing place that are kept clear from the start. */
#define CROWD_RANGE 2.0    /* m within which CROWD people are a crowd. */
#define CROWD_MARGIN 0.45  /* m: the margin of a corridor through a crowd, for which one niche is no help. */
#define JUST_PAST 1.5      /* m */
#define BEHIND_WEIGHT 0.25 /* Of a narrow stretch just past a passing place: others may have to back along it. */
#define RING_SPACING 1.5   /* m between the rings on which room is sought to lead somebody out to. */

enum { MOST_OPEN_TURNS = 16, CROWD = 10, RINGS = 20, RING_POINTS = 24, MOST_WAYS_OUT = 32 };

/* Whether the walker is at the crowd round its goal, where it will arrive without anybody's giving way. */
static bool is_at_goal(const throng_world *world, uint32_t index, uint32_t blocker) {
    const crowd *all = &world->crowd;
    const throng_tag *own = agent_tag(all, index), *theirs = agent_tag(all, blocker == NOBODY ? index : blocker);
    if (!(agent_body(all, index)->flags & FLAG_POINT))
        return false;
    if (own->target)
        return own->target == theirs->target && all->slots.items[theirs->slot].arrival_raised;
    return blocker != NOBODY && agent_body(all, blocker)->flags & FLAG_ARRIVED &&
           vec2_distance(aim_point(all, index), aim_point(all, blocker)) < radius_of(world, index);
}

uint32_t blocker_of(bodies *grid, uint32_t index, double gap) {
    const throng_world *world = grid->world;
    throng_vec2 at = agent_position(&world->crowd, index), way = way_of(world, index);
    const index_list *near = bodies_near(grid, at, radius_of(world, index) + gap);
    uint32_t blocker = NOBODY;
    double least = INFINITY;
    for (size_t n = 0; n < near->count; n++) {
        uint32_t other = near->items[n];
        throng_vec2 offset = vec2_sub(agent_position(&world->crowd, other), at);
        double touching = radius_of(world, index) + radius_of(world, other), ahead = vec2_dot(offset, way);
        if (ahead <= 0 || fabs(vec2_cross(way, offset)) > touching + PASSING_MARGIN / 2)
            continue;
        bool same_way = goes_same_way(world, index, other);
        if (same_way && ahead <= -vec2_dot(offset, way_of(world, other))) /* Of two who converge, it is in front. */
            continue;
        double rank = vec2_length(offset) - touching + (same_way ? 2 * gap : 0);
        blocker = rank < least ? other : blocker;
        least = lesser(least, rank);
    }
    return blocker;
}

/* The least width of the ground across the next metre of its way, up to SHARED_WIDTH on either side. */
static double width_ahead(const throng_world *world, uint32_t index) {
    const ground *on = ground_of(world);
    throng_vec2 at = agent_position(&world->crowd, index), way = way_of(world, index);
    double least = 2 * SHARED_WIDTH;
    for (int step = -2; step <= 4 && on->walls.count > 0; step++) {
        throng_vec2 point = vec2_step(at, way, step * 0.25);
        double width = 0;
        for (int side = -1; side <= 1; side += 2) {
            throng_vec2 end = vec2_step(point, (throng_vec2){-way.y, way.x}, side * SHARED_WIDTH);
            width += lesser(ground_ray(on, point, end, false).share, 1) * SHARED_WIDTH;
        }
        least = width < least && ground_line_is_clear(on, at, point) ? width : least;
    }
    return least;
}

/* The least time for which any walker close by has been held up; negative if one of them is in a turn already. */
static double standstill_round(bodies *grid, uint32_t index, bool *all_can_yield) {
    const throng_world *world = grid->world;
    const index_list *near =
        bodies_near(grid, agent_position(&world->crowd, index), radius_of(world, index) + CLOSE_BY);
    double least = INFINITY;
    *all_can_yield = true;
    for (size_t n = 0; n < near->count; n++) {
        uint32_t other = near->items[n];
        if (part_of(world, other))
            return -1;
        *all_can_yield &= yields_to(world, other, index);
        if (is_routed(world, other) && agent_wish(&world->crowd, other)->stalled > 0)
            least = lesser(least, greater(progress_held_time(world, other), 0));
    }
    return least;
}

typedef struct claim {
    uint32_t index;
    double passing_place; /* m along its way, for the other; infinite if there is none. */
    double backing;       /* m that the other has to back. */
    bool leads_out;
    corridor way;
} claim;

/* Fills in all but `leads_out`. */
static throng_status make_claim(throng_world *world, router *routes, uint32_t index, route_goal goal, uint32_t other,
                                double margin, claim *made) {
    const crowd *all = &world->crowd;
    bool leads_out = made->leads_out;
    *made = (claim){.index = index, .passing_place = INFINITY, .backing = INFINITY, .leads_out = leads_out};
    double radius = leads_out ? squeezed(radius_of(world, index)) : radius_of(world, index);
    TRY(corridor_trace(world, routes, agent_position(all, index), goal, radius, &made->way));
    made->way.margin = (float)margin;
    if (made->way.count == 0 || other == NOBODY)
        return THRONG_OK;
    double from = corridor_locate(ground_of(world), &made->way, CLEAR_AHEAD, agent_position(all, other)).along;
    TRY(corridor_passing_place(world, routes, &made->way, from, radius_of(world, other), &made->passing_place));
    made->backing = greater(made->passing_place - from, 0);
    double again = corridor_narrowing(world, &made->way, made->passing_place, JUST_PAST, radius_of(world, other)),
           beyond;
    if (isinf(again))
        return THRONG_OK;
    TRY(corridor_passing_place(world, routes, &made->way, again + STEP_BACK, radius_of(world, other), &beyond));
    made->backing += BEHIND_WEIGHT * (lesser(beyond, corridor_length(&made->way)) - made->passing_place);
    made->passing_place = isfinite(beyond) ? beyond : made->passing_place;
    return THRONG_OK;
}

/* A claim for `inner` to the nearest room that lies past `outer`. It has no passing place if there is no such room. */
static throng_status claim_way_out(throng_world *world, router *routes, uint32_t inner, uint32_t outer, claim *made) {
    const crowd *all = &world->crowd;
    double touching = radius_of(world, inner) + radius_of(world, outer);
    throng_vec2 centre = agent_position(all, outer);
    int tries = 0;
    made->leads_out = true;
    for (int point = RING_POINTS; point < RINGS * RING_POINTS && tries < MOST_WAYS_OUT; point++) {
        int ring = point / RING_POINTS;
        throng_vec2 goal =
            vec2_step(centre, repeatable_direction((point + ring * 0.382) / RING_POINTS), ring * RING_SPACING);
        if (!ground_is_free(ground_of(world), goal, touching + PASSING_MARGIN) || is_in_an_exit(world, goal) ||
            vec2_dot(vec2_sub(goal, centre), vec2_sub(centre, agent_position(all, inner))) < 0)
            continue;
        tries++;
        TRY(make_claim(world, routes, inner, (route_goal){.point = goal, .group = agent_tag(all, inner)->group}, outer,
                       PASSING_MARGIN, made));
        if (isfinite(made->backing) && corridor_length(&made->way) > made->passing_place + 2 * touching &&
            corridor_locate(ground_of(world), &made->way, CLEAR_AHEAD, centre).distance <
                touching / 2 + STATION_SPACING)
            return THRONG_OK;
    }
    made->backing = INFINITY;
    return THRONG_OK;
}

/* Where both can back, a turn that is owed goes first, then the higher priority, the shorter backing, the lower id. */
static bool beats(const throng_world *world, const claim *one, const claim *other) {
    const crowd *all = &world->crowd;
    if (isinf(one->backing) || isinf(other->backing))
        return isfinite(one->backing);
    if (progress_of(world, one->index)->owed != progress_of(world, other->index)->owed)
        return progress_of(world, one->index)->owed;
    uint32_t mine = agent_body(all, one->index)->flags & PRIORITY_MASK,
             theirs = agent_body(all, other->index)->flags & PRIORITY_MASK;
    if (mine != theirs)
        return mine > theirs;
    if (fabs(one->backing - other->backing) > STATION_SPACING)
        return one->backing < other->backing;
    return agent_tag(all, one->index)->id < agent_tag(all, other->index)->id;
}

/* The loser's own way leads back through the passage behind the winner, where the winner's followers are. */
static void add_way_behind(const throng_world *world, turn *begun, const claim *won, const claim *lost) {
    double winner = corridor_locate(ground_of(world), &lost->way, CLEAR_AHEAD, corridor_point(&won->way, 0)).along;
    double room = lesser(lost->passing_place, corridor_length(&lost->way));
    if (winner < STATION_SPACING || room < winner)
        return;
    begun->way = lost->way;
    double length = corridor_reverse(&begun->way, room + CLEAR_AHEAD);
    uint32_t kept = (uint32_t)((length - winner) / STATION_SPACING + 0.5);
    begun->way.count = kept;
    corridor_append(&begun->way, &won->way);
    begun->entrance = (float)(length - room);
    begun->furthest = (float)(kept * STATION_SPACING);
}

static throng_status begin_turn(throng_world *world, const claim *won, const claim *lost, bool narrow) {
    progress_state *state = progress_state_of(world);
    const throng_tag *tag = agent_tag(&world->crowd, won->index);
    TRY(column_use(world, COLUMN_YIELDING));
    if (!bit_set_reserve(&world->memory, &state->involved, world->crowd.slots.capacity) ||
        !ARRAY_RESERVE(&world->memory, state->turns, state->turns.count + 1))
        return WORLD_OUT_OF_MEMORY(world);
    turn *begun = &state->turns.items[state->turns.count++];
    *begun = (turn){.number = ++state->turns_given,
                    .first = {tag->slot, tag->id},
                    .guided = true,
                    .leads_out = won->leads_out,
                    .narrow = narrow,
                    .advanced_at = world->now,
                    .began_at = world->now,
                    .needed_at = world->now,
                    .way = won->way};
    double throat = corridor_narrowing(world, &won->way, 0, CLEAR_AHEAD, won->way.radius);
    bool opposed = lost->index != NOBODY;
    begun->narrow |= opposed && isfinite(throat);
    if (begun->narrow && lost->way.count > 0 && !won->leads_out && !lost->leads_out)
        add_way_behind(world, begun, won, lost);
    begun->mouth = begun->furthest + (float)(isfinite(won->passing_place) ? won->passing_place
                                             : opposed                    ? corridor_length(&won->way)
                                                                          : 0);
    begun->throat = begun->furthest + (float)(isfinite(throat) ? throat : 2 * begun->way.radius);
    begun->reach = begun->mouth + (float)CLEAR_AHEAD;
    ((turn_part *)column_rows(&world->crowd, COLUMN_YIELDING))[tag->slot].involved = true;
    bit_set_add(&state->involved, tag->slot);
    return THRONG_OK;
}

/* `other` is NOBODY where it is only wedged among those who go its way. */
static throng_status settle_claims(bodies *grid, router *routes, uint32_t index, uint32_t other, double width) {
    throng_world *world = grid->world;
    bool narrow = other != NOBODY && width < SHARED_WIDTH;
    bool crowded = narrow && bodies_near(grid, agent_position(&world->crowd, index), CROWD_RANGE)->count >= CROWD;
    double margin =
        crowded ? greater(CROWD_MARGIN, width - 4 * radius_of(world, index) + PASSING_MARGIN) : PASSING_MARGIN;
    claim own = {0}, theirs = {.index = other, .passing_place = INFINITY, .backing = INFINITY};
    TRY(make_claim(world, routes, index, goal_of_agent(world, index), other, margin, &own));
    if (own.way.count == 0)
        return THRONG_OK;
    if (other != NOBODY && is_routed(world, other) && yields_to(world, index, other))
        TRY(make_claim(world, routes, other, goal_of_agent(world, other), index, margin, &theirs));
    if (other != NOBODY && isinf(own.backing) && isinf(theirs.backing))
        TRY(claim_way_out(world, routes, other, index, &theirs));
    return beats(world, &theirs, &own) ? begin_turn(world, &theirs, &own, narrow)
                                       : begin_turn(world, &own, &theirs, narrow);
}

/* It is allowed the time that a metre takes. */
static bool has_no_flow(const throng_world *world, uint32_t index) {
    return progress_idle_time(world, index) >
           NO_FLOW_TIME + agent_wish(&world->crowd, index)->stalled - progress_held_time(world, index);
}

bool deadlock_may_claim(const throng_world *world, uint32_t index) {
    return (progress_held_time(world, index) >= STANDOFF_TIME || has_no_flow(world, index)) &&
           can_yield(world, index) && !part_of(world, index) && has_open_way(world, index);
}

/* Two vast crowds that meet in the open sort themselves out, and a turn for each of their members would be dear. */
static bool has_enough_open_turns(const throng_world *world) {
    const progress_state *state = progress_state_of(world);
    size_t count = 0;
    for (size_t t = 0; t < state->turns.count && count < MOST_OPEN_TURNS; t++)
        count += !state->turns.items[t].narrow;
    return count == MOST_OPEN_TURNS;
}

throng_status deadlock_examine(bodies *grid, router *routes, uint32_t index, uint32_t blocker) {
    throng_world *world = grid->world;
    progress *clocks = progress_of(world, index);
    double held = progress_held_time(world, index), pause = lesser(CLAIMING_PAUSE, world->options.patience / 6);
    bool no_flow = has_no_flow(world, index);
    bool in_the_open = ground_is_free(ground_of(world), agent_position(&world->crowd, index),
                                      SHARED_WIDTH / 2 + radius_of(world, index));
    if (is_at_goal(world, index, blocker) || (in_the_open && (!no_flow || has_enough_open_turns(world)))) {
        clocks->look_at = world->now + pause;
        return THRONG_OK;
    }
    bool all_can_yield;
    double standstill = standstill_round(grid, index, &all_can_yield);
    bool opposed = blocker != NOBODY && yields_to(world, blocker, index);
    if (standstill < 0 || (!opposed && !all_can_yield) || (!opposed && held < WEDGE_TIME) ||
        (standstill < STANDOFF_TIME && !no_flow))
        return THRONG_OK;
    double width = width_ahead(world, index);
    double two_abreast = 2 * (radius_of(world, index) + radius_of(world, opposed ? blocker : index));
    double needed = width > two_abreast + NARROW_SLACK ? INFINITY : opposed ? STANDOFF_TIME : WEDGE_TIME;
    if (standstill < needed && !no_flow)
        return THRONG_OK;
    clocks->look_at = world->now + pause;
    return settle_claims(grid, routes, index, opposed ? blocker : NOBODY, width);
}
