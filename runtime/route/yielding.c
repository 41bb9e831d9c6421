/* Clearing a corridor for those whose turn it is. Whoever is in it and going another way backs along it until there is
 * room beside it, and waits there. Whoever is in the way of somebody who yields, yields too, so a crowd at the mouth of
 * a passage opens from the front. All of it is decided anew at each review, and comes out as wishes: how people then
 * avoid each other is not its business. */
#include "runtime/route/yielding.h"

#define NUDGING_GAP 0.3 /* m between two bodies, within which one has the other make room. */
#define OPEN_DEPTH 0.6  /* m of further ground, with which a place beside it can take one more. */

enum { NICHE_STATIONS = 5 }; /* So far along a corridor one heads straight for a vacant place beside it. */

/* So many at most ask others for room, or the asking would run through the whole of a vast crowd. */
enum { MOST_NUDGING = 600, MOST_NUDGING_IN_THE_OPEN = 24 };

static corridor_place place_of(const review *it, throng_vec2 point) {
    return corridor_locate(ground_of(it->world), &it->turn->way, it->turn->reach, point);
}

/* Somebody beside the corridor passes if, from its throat, its own path would lead along it. */
static role ask_role(review *it, uint32_t index) {
    const corridor *way = &it->turn->way;
    double along = it->turn->throat;
    route_advice advice;
    throng_status status = route_advise(it->world, corridor_point(way, along), goal_of_agent(it->world, index),
                                        radius_of(it->world, index), &advice);
    it->status = status == THRONG_OK ? it->status : status;
    return status == THRONG_OK && isfinite(advice.distance) &&
                   vec2_dot(advice.direction, corridor_direction(way, along)) > ROUGHLY_AHEAD
               ? ROLE_PASSING
               : ROLE_OPPOSING;
}

static bool passes(review *it, const member *one) {
    const throng_world *world = it->world;
    if (!is_routed(world, one->index) || !has_open_way(world, one->index))
        return false;
    turn_part *row = row_of(world, one->index);
    double cosine = vec2_dot(way_of(world, one->index), one->place.onward);
    if (row->turn != it->turn->number)
        *row = (turn_part){.turn = it->turn->number, .displaced = row->displaced};
    bool inside = one->place.along > it->turn->entrance + STEP_BACK && one->place.along < it->turn->mouth - STEP_BACK;
    role seen = cosine > 0 ? ROLE_PASSING : ROLE_OPPOSING;
    if (row->role != seen && is_in_corridor(it, one) && fabs(cosine) > AHEAD)
        row->role = inside ? seen : ask_role(it, one->index);
    else if (row->role == ROLE_UNKNOWN)
        row->role = ask_role(it, one->index);
    return row->role == ROLE_PASSING;
}

/* The agent's number among the members, which it joins if need be; NOBODY if it cannot, or an older turn has it. */
static uint32_t enlist(review *it, uint32_t index) {
    if (it->numbers[index])
        return it->numbers[index] - 1;
    if (!yields_to(it->world, index, it->members.count > 0 ? it->members.items[0].index : index) ||
        part_of(it->world, index))
        return NOBODY;
    member one = {.index = index, .place = place_of(it, agent_position(&it->world->crowd, index))};
    one.passing = it->members.count == 0 || passes(it, &one);
    one.held_back =
        one.passing && it->members.count > 0 && it->closed && one.place.along < it->turn->entrance + STEP_BACK;
    one.passing &= !one.held_back;
    if (!ARRAY_PUSH(&it->world->memory, it->members, one)) {
        it->grid->failed = true;
        return NOBODY;
    }
    it->numbers[index] = (uint32_t)it->members.count;
    return it->numbers[index] - 1;
}

static void enlist_zone(review *it) {
    const corridor *way = &it->turn->way;
    for (int step = 0; step * ZONE < lesser(it->turn->reach, corridor_length(way)) + ZONE; step++) {
        const index_list *near = bodies_near(it->grid, corridor_point(way, lesser(step * ZONE, it->turn->reach)),
                                             way->radius + way->margin + ZONE);
        for (size_t n = 0; n < near->count; n++)
            enlist(it, near->items[n]);
    }
    it->rear = it->members.items[0].place.along;
    for (const member *one = it->members.items; it->turn->narrow && one < it->members.items + it->members.count;
         one++) {
        if (!one->passing || isinf(one->place.distance))
            continue;
        it->rear = lesser(it->rear, one->place.along);
        if (is_in_corridor(it, one))
            it->radius = greater(it->radius, radius_of(it->world, one->index));
    }
}

static bool is_vacant(review *it, const member *one, throng_vec2 point) {
    const index_list *near = bodies_near(it->grid, point, radius_of(it->world, one->index) - PASSING_MARGIN / 2);
    return near->count == 0 || (near->count == 1 && near->items[0] == one->index);
}

/* Of the steps that the walls allow, the one that leads furthest from the corridor. It keeps to the way it is going.
 * A body that has squeezed into the passage has no such step, and goes on along it. */
static throng_vec2 way_off(const review *it, const member *one) {
    enum { DIRECTIONS = 16 };
    const wish *last = agent_wish(&it->world->crowd, one->index);
    throng_vec2 best =
        unit_towards(position_of(it, one), corridor_point(&it->turn->way, one->place.along + LOOK_AHEAD));
    double most = -INFINITY;
    for (int number = 0; number < DIRECTIONS; number++) {
        throng_vec2 way = repeatable_direction((double)number / DIRECTIONS),
                    point = vec2_step(position_of(it, one), way, LOOK_AHEAD);
        double gain = place_of(it, point).distance + PASSING_MARGIN * vec2_dot(way, (throng_vec2){last->vx, last->vy});
        if (gain > most && ground_is_free(ground_of(it->world), point, radius_of(it->world, one->index)) &&
            ground_line_is_clear(ground_of(it->world), position_of(it, one), point)) {
            most = gain;
            best = way;
        }
    }
    return best;
}

static bool fits_further(review *it, const member *one) {
    const visibility_graph *graph = graph_for_body(it->world, it->routes, radius_of(it->world, one->index));
    throng_vec2 from = position_of(it, one);
    it->grid->failed |= !graph;
    for (int step = 0; graph && step <= NICHE_STATIONS; step++) {
        throng_vec2 to = corridor_point(&it->turn->way, one->place.along + step * STATION_SPACING);
        if (sight_follow(graph, viewpoint_at(graph, from), ivec2_of(to), NULL, NULL) != NO_SIDE)
            return false;
        from = to;
    }
    return true;
}

/* To a vacant place beside the corridor; or else into those who stand beside it, if they have room to give; or else
 * along it. */
static throng_vec2 way_out(review *it, const member *one) {
    const corridor *way = &it->turn->way;
    throng_vec2 at = position_of(it, one), point, onward = one->place.onward;
    double radius = radius_of(it->world, one->index), offset = clearance_of(it, one), along = one->place.along;
    int steps = NICHE_STATIONS;
    if (radius > it->turn->way.radius && !fits_further(it, one))
        return way_off(it, one);
    for (int side = one->place.side, tried = 0; tried < 2; side = -side, tried++) {
        for (int step = 0; step <= steps + steps / 2; step++) {
            double there = along + STATION_SPACING * (step <= steps ? step : steps - step);
            if (corridor_beside(it->world, way, there, side * offset, radius, &point) &&
                ground_is_free(ground_of(it->world), vec2_scale(vec2_add(at, point), 0.5), radius / 2) &&
                is_vacant(it, one, point))
                return unit_towards(at, point);
        }
        if (corridor_beside(it->world, way, along, side * (offset + OPEN_DEPTH), radius, &point))
            return unit_towards(at, vec2_step(point, onward, OPEN_DEPTH));
    }
    return along + LOOK_AHEAD < corridor_length(way) ? unit_towards(at, corridor_point(way, along + LOOK_AHEAD))
                                                     : onward;
}

static void set_moving(review *it, uint32_t number, throng_vec2 heading) {
    member *one = &it->members.items[number];
    one->yielding = one->moving = true;
    one->heading = heading;
    it->grid->failed |= !ARRAY_PUSH(&it->world->memory, it->nudging, number);
}

/* Whether somebody who passes has yet to get by this place. */
static bool is_awaited(const review *it, const member *one, corridor_place place) {
    return one->held_back || place.along > greater(it->rear, it->turn->entrance) - radius_of(it->world, one->index);
}

static bool would_step_in(const review *it, const member *one) {
    for (int step = 1; step <= 2 && is_routed(it->world, one->index); step++) {
        throng_vec2 ahead = vec2_step(position_of(it, one), way_of(it->world, one->index), step * LOOK_AHEAD);
        corridor_place place = place_of(it, ahead);
        if (place.distance < clearance_of(it, one) && is_awaited(it, one, place))
            return true;
    }
    return false;
}

static void clear_corridor(review *it) {
    for (uint32_t number = 1; number < it->members.count; number++) {
        member *one = &it->members.items[number];
        if (one->passing)
            continue;
        if (is_in_corridor(it, one) && is_awaited(it, one, one->place))
            set_moving(it, number, way_out(it, one));
        else
            one->yielding = would_step_in(it, one);
    }
}

/* The direction nearest to `wanted` in which the walls let it take a step, if there is one. */
static throng_vec2 along_walls(const review *it, const member *one, throng_vec2 wanted) {
    static const throng_vec2 turns[] = {{1, 0}, {0.8, 0.6}, {0.8, -0.6}, {0.28, 0.96}, {0.28, -0.96}};
    for (size_t t = 0; t < COUNT_OF(turns); t++) {
        throng_vec2 by = turns[t];
        throng_vec2 way = {wanted.x * by.x - wanted.y * by.y, wanted.x * by.y + wanted.y * by.x};
        if (ground_is_free(ground_of(it->world), vec2_step(position_of(it, one), way, STATION_SPACING),
                           radius_of(it->world, one->index) - PASSING_MARGIN / 2))
            return way;
    }
    return wanted;
}

/* Those within a gap of a member, in a list that outlasts other questions to the grid. */
static const index_list *near_member(review *it, uint32_t number, double gap) {
    const member *one = &it->members.items[number];
    const index_list *near = bodies_near(it->grid, position_of(it, one), radius_of(it->world, one->index) + gap);
    it->near.count = 0;
    for (size_t n = 0; n < near->count; n++)
        if (near->items[n] != one->index)
            it->grid->failed |= !ARRAY_PUSH(&it->world->memory, it->near, near->items[n]);
    return &it->near;
}

/* Whether the first is only waiting for one of these to back. */
static bool faces_opposer(const review *it, const index_list *near) {
    const member *first = &it->members.items[0];
    for (size_t n = 0; n < near->count; n++) {
        const member *other = it->numbers[near->items[n]] ? &it->members.items[it->numbers[near->items[n]] - 1] : first;
        if (!other->passing &&
            vec2_dot(unit_towards(position_of(it, first), position_of(it, other)), first->heading) > AHEAD)
            return true;
    }
    return false;
}

/* Those who pass queue behind each other. Only where the first is wedged do those beside it stand back. */
static void nudge(review *it, uint32_t number) {
    bool wedged = number == 0 && (it->world->now > it->turn->advanced_at + HOLD_UP_TIME || !it->turn->narrow);
    const index_list *near = near_member(it, number, NUDGING_GAP);
    wedged = wedged && !faces_opposer(it, near);
    for (size_t n = 0; n < near->count; n++) {
        const member one = it->members.items[number];
        throng_vec2 away = unit_towards(position_of(it, &one), agent_position(&it->world->crowd, near->items[n]));
        double cosine = vec2_dot(away, one.heading);
        uint32_t theirs = cosine > (wedged ? -AHEAD : ROUGHLY_AHEAD) ? enlist(it, near->items[n]) : NOBODY;
        if (theirs == NOBODY || it->members.items[theirs].moving ||
            (theirs == 0 && vec2_dot(one.heading, one.place.onward) > -ROUGHLY_AHEAD))
            continue;
        const member *other = &it->members.items[theirs];
        if (one.moving || !other->passing) {
            if (cosine > ROUGHLY_AHEAD)
                set_moving(it, theirs, along_walls(it, other, away));
        } else if (wedged && cosine < 0.8) {
            set_moving(it, theirs, along_walls(it, other, unit_towards(one.heading, away)));
        }
    }
}

static void make_room(review *it) {
    for (uint32_t number = 0; number < it->members.count; number++) {
        member *one = &it->members.items[number];
        if (!one->passing || (number > 0 && !it->turn->narrow))
            continue;
        one->heading =
            number == 0 && it->turn->guided
                ? unit_towards(position_of(it, one), corridor_point(&it->turn->way, one->place.along + LOOK_AHEAD))
                : way_of(it->world, one->index);
        it->grid->failed |= !ARRAY_PUSH(&it->world->memory, it->nudging, number);
    }
    for (size_t next = 0;
         next < it->nudging.count && next < (it->turn->narrow ? MOST_NUDGING : MOST_NUDGING_IN_THE_OPEN); next++)
        nudge(it, it->nudging.items[next]);
}

/* Whoever would walk into somebody who waits, waits too, and so on back through the crowd. */
static void queue_behind(review *it) {
    it->nudging.count = 0;
    for (uint32_t number = 0; number < it->members.count; number++)
        if (it->members.items[number].yielding && !it->members.items[number].passing)
            it->grid->failed |= !ARRAY_PUSH(&it->world->memory, it->nudging, number);
    for (size_t next = 0; next < it->nudging.count && next < MOST_NUDGING && it->turn->narrow; next++) {
        throng_vec2 at = position_of(it, &it->members.items[it->nudging.items[next]]);
        const index_list *near = near_member(it, it->nudging.items[next], IN_THE_WAY);
        for (size_t n = 0; n < near->count; n++) {
            uint32_t index = near->items[n];
            if (!is_routed(it->world, index) ||
                vec2_dot(way_of(it->world, index), unit_towards(agent_position(&it->world->crowd, index), at)) < 0.5)
                continue;
            uint32_t theirs = enlist(it, index);
            if (theirs == NOBODY || it->members.items[theirs].passing || it->members.items[theirs].yielding)
                continue;
            it->members.items[theirs].yielding = true;
            it->grid->failed |= !ARRAY_PUSH(&it->world->memory, it->nudging, theirs);
        }
    }
}

bool yielding_decide(review *it, uint32_t first) {
    if (enlist(it, first) == NOBODY)
        return false;
    enlist_zone(it);
    clear_corridor(it);
    make_room(it);
    queue_behind(it);
    return true;
}
