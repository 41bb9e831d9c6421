/* The life of a turn: it goes from one who passes to the next, changes sides when it has lasted too long, and ends when
 * nobody gives way any more or nothing is gained. Between reviews its members keep the wishes that they were given. */
#include "runtime/route/yielding.h"

#define BACKING_SHARE 0.9 /* Of its speed, at which somebody gets out of the corridor, */
#define NUDGED_SPEED 0.6  /* and the m/s at which it makes room for another. */
#define AT_GOAL 1.0       /* m */
#define OPEN_REACH 2.5    /* m ahead of the first, that are kept clear where there is room. */
#define ADVANCE 0.3       /* m */
#define FAILING_TIME 6.0  /* s without an advance, after which a turn has failed, */
#define TIME_TO_START 0.7 /* and s more for each who has to back, since a file gets going one by one. */
#define NEEDLESS_TIME 0.7 /* s for which a turn outlasts the last who gave way. */
#define LONGEST_TURN 90.0 /* s, after which the other side has its own. */

static void make_first(review *it, const member *next, double along) {
    const throng_tag *tag = agent_tag(&it->world->crowd, next->index);
    it->turn->first = (throng_agent){tag->slot, tag->id};
    it->turn->furthest = (float)along;
    it->turn->advanced_at = it->world->now;
    it->turn->guided = false;
}

/* The foremost of those who pass and have come less far than `front`, or NULL. */
static const member *foremost_before(const review *it, double front) {
    const member *best = NULL;
    for (const member *one = it->members.items; one < it->members.items + it->members.count; one++)
        if (one->passing && one->place.along < front && is_near_corridor(it, one) &&
            (!best || one->place.along > best->place.along))
            best = one;
    return best;
}

/* Gives the corridor to those who have waited, beginning with the nearest to its mouth. False if there are none. */
static bool change_sides(review *it) {
    turn *now = it->turn;
    throng_vec2 mouth = corridor_point(&now->way, now->mouth);
    const member *next = NULL;
    for (const member *one = it->members.items; one < it->members.items + it->members.count; one++)
        if (one->yielding && !one->passing && !one->held_back && is_routed(it->world, one->index) &&
            (!next || vec2_distance(position_of(it, one), mouth) < vec2_distance(position_of(it, next), mouth)))
            next = one;
    if (!next)
        return false;
    float length = (float)corridor_reverse(&now->way, now->reach), entrance = now->entrance;
    make_first(it, next, length - next->place.along);
    now->number = ++progress_state_of(it->world)->turns_given;
    now->began_at = it->world->now;
    now->entrance = length - now->mouth;
    now->mouth = length - entrance;
    now->throat = length - now->throat;
    now->reach = length;
    return true;
}

/* The corridor is kept clear as far as anybody has had to back along it. */
static void count_yielding(review *it) {
    turn *now = it->turn;
    it->front = -INFINITY;
    it->backing = 0;
    for (const member *one = it->members.items + 1; one < it->members.items + it->members.count; one++) {
        now->needed_at = one->yielding || now->leads_out ? it->world->now : now->needed_at;
        if (one->passing || one->held_back || !one->yielding)
            continue;
        if (is_near_corridor(it, one))
            it->front = greater(it->front, one->place.along);
        if (one->moving && is_in_corridor(it, one)) {
            now->reach = (float)greater(now->reach, lesser(one->place.along + ZONE, corridor_length(&now->way)));
            it->backing++;
        }
    }
    if (!now->narrow)
        now->reach = (float)lesser(now->reach, greater(now->mouth, now->furthest) + OPEN_REACH);
    it->front = lesser(it->front, lesser(now->reach, corridor_length(&now->way) - LOOK_AHEAD));
}

/* Returns whether the turn goes on. */
static bool carry_on(review *it) {
    turn *now = it->turn;
    const member *first = &it->members.items[0];
    double time = it->world->now, along = first->place.along, end = corridor_length(&now->way) - LOOK_AHEAD;
    count_yielding(it);
    if (along > now->furthest + ADVANCE) {
        now->furthest = (float)along;
        now->advanced_at = time;
    }
    if (it->backing < now->backing)
        now->advanced_at = time;
    now->backing =
        (float)(time == now->advanced_at || time < now->began_at + HOLD_UP_TIME ? it->backing : now->backing);
    if (now->leads_out) {
        now->reach = (float)greater(now->reach, along + ZONE);
        now->needed_at = time;
    }
    now->guided &= along < lesser(end, now->reach - LOOK_AHEAD);
    const member *next = now->narrow && !now->leads_out ? foremost_before(it, it->front) : NULL;
    if (next && (along >= it->front || !is_near_corridor(it, first) || next->place.along > now->furthest + ADVANCE))
        make_first(it, next, next->place.along);
    bool failed = time > now->advanced_at + FAILING_TIME + it->backing * TIME_TO_START ||
                  (it->closed && (!now->narrow || time > now->began_at + 3 * LONGEST_TURN));
    for (const member *one = first; one < it->members.items + it->members.count; one++)
        if (progress_of(it->world, one->index)->present.object && (failed || one->passing))
            progress_of(it->world, one->index)->owed = failed && !one->passing;
    return !failed && time <= now->needed_at + NEEDLESS_TIME && !(now->leads_out && along > end);
}

/* Those who give way are excused by the lasting progress of those who pass, if they have a way to take afterwards. */
static void give_wishes(review *it) {
    throng_world *world = it->world;
    double flow_at = 0;
    for (const member *one = it->members.items; one < it->members.items + it->members.count; one++) {
        if (!one->passing)
            continue;
        progress_catch_up(world, one->index);
        flow_at = greater(flow_at, progress_of(world, one->index)->gained_at);
    }
    for (const member *one = it->members.items; one < it->members.items + it->members.count; one++) {
        bool first = one == it->members.items;
        if (!one->yielding && !first && !(one->passing && it->turn->narrow && is_in_corridor(it, one)))
            continue;
        turn_part *row = row_of(world, one->index);
        *row = (turn_part){it->turn->number,
                           one->passing || one->held_back ? ROLE_PASSING : ROLE_OPPOSING,
                           .involved = true,
                           .displaced = row->displaced,
                           .steered = one->yielding || (first && it->turn->guided),
                           .yielding = one->yielding};
        bit_set_add(&progress_state_of(world)->involved, agent_tag(&world->crowd, one->index)->slot);
        double speed = agent_aim(&world->crowd, one->index)->speed;
        if (one->yielding)
            speed = is_in_corridor(it, one) && !one->passing ? BACKING_SHARE * speed : lesser(speed, NUDGED_SPEED);
        if ((one->yielding || it->turn->leads_out) &&
            is_in_an_exit(world, vec2_step(position_of(it, one), one->heading, LOOK_AHEAD)))
            speed = 0;
        put_point(row->wish, vec2_scale(one->heading, speed));
        progress *clocks = progress_of(world, one->index);
        if (one->yielding && clocks->present.object && has_open_way(world, one->index))
            clocks->excused_at = greater(clocks->excused_at, flow_at);
    }
}

/* NOBODY if it is gone or has stopped, or has to give way in an older turn. */
static uint32_t first_of(const throng_world *world, const turn *now) {
    if (!throng_agent_alive(world, now->first))
        return NOBODY;
    uint32_t index = world->crowd.slots.items[now->first.slot].index;
    return can_yield(world, index) && (now->leads_out || is_routed(world, index)) && !part_of(world, index) ? index
                                                                                                            : NOBODY;
}

static bool review_turn(review *it) {
    uint32_t first = first_of(it->world, it->turn);
    it->members.count = it->nudging.count = 0;
    it->radius = it->turn->way.radius;
    it->closed = it->world->now > it->turn->began_at + LONGEST_TURN;
    if (first == NOBODY || !yielding_decide(it, first))
        return false;
    bool goes_on = carry_on(it);
    if (goes_on)
        give_wishes(it);
    if (goes_on && it->closed && !foremost_before(it, greater(it->front, it->turn->mouth)))
        goes_on = change_sides(it);
    for (size_t m = 0; m < it->members.count; m++)
        it->numbers[it->members.items[m].index] = 0;
    return goes_on;
}

static throng_status fetch_firsts(throng_world *world, progress_state *state) {
    if (!ARRAY_RESERVE(&world->memory, state->fetched, state->turns.count))
        return WORLD_OUT_OF_MEMORY(world);
    state->fetched.count = 0;
    for (const turn *it = state->turns.items; it < state->turns.items + state->turns.count; it++)
        if (throng_agent_alive(world, it->first))
            state->fetched.items[state->fetched.count++] = it->first.slot;
    return crowd_fetch_slots(world, state->fetched.items, state->fetched.count);
}

throng_status turns_review(bodies *grid, router *routes) {
    throng_world *world = grid->world;
    progress_state *state = progress_state_of(world);
    turn_part *rows = column_rows(&world->crowd, COLUMN_YIELDING);
    EACH_BIT(&state->involved, slot) {
        rows[slot] = (turn_part){.turn = rows[slot].turn, .role = rows[slot].role, .displaced = rows[slot].displaced};
    }
    bit_set_clear(&state->involved);
    if (state->turns.count == 0)
        return THRONG_OK;
    TRY(column_use(world, COLUMN_YIELDING));
    TRY(fetch_firsts(world, state));
    review it = {world, routes, grid,
                 .numbers = memory_new(&world->memory, world->crowd.store.count, sizeof(uint32_t))};
    if (!it.numbers || !bit_set_reserve(&world->memory, &state->involved, world->crowd.slots.capacity)) {
        memory_free(&world->memory, it.numbers);
        return WORLD_OUT_OF_MEMORY(world);
    }
    size_t kept = 0;
    for (it.turn = state->turns.items; it.turn < state->turns.items + state->turns.count; it.turn++)
        if (review_turn(&it))
            state->turns.items[kept++] = *it.turn;
    state->turns.count = kept;
    memory_free(&world->memory, it.numbers);
    ARRAY_FREE(&world->memory, it.members);
    ARRAY_FREE(&world->memory, it.nudging);
    ARRAY_FREE(&world->memory, it.near);
    return it.status;
}

void turns_expect(throng_world *world, bool reviewing) {
    const progress_state *state = progress_state_of(world);
    EACH_BIT(&state->involved, slot) {
        crowd_expect_slot(world, slot);
    }
    for (const turn *it = state->turns.items; reviewing && it < state->turns.items + state->turns.count; it++) {
        throng_box box = EMPTY_BOX;
        for (uint32_t s = 0; s < it->way.count && s * STATION_SPACING <= it->reach + ZONE; s++)
            box = box_with(box, point_of(it->way.stations[s]));
        crowd_expect_box(world,
                         box_grown(box, it->way.radius + it->way.margin + 2 * ZONE + world->crowd.largest_radius));
        if (throng_agent_alive(world, it->first))
            crowd_expect_slot(world, it->first.slot);
    }
}

static bool leads_by(const turn *it, const box_list *boxes) {
    for (size_t box = 0; box < boxes->count; box++)
        for (uint32_t station = 0; station < it->way.count; station++)
            if (box_holds(box_grown(boxes->items[box], it->way.radius + ZONE), point_of(it->way.stations[station])))
                return true;
    return false;
}

void turns_end_near(throng_world *world, const box_list *changed) {
    progress_state *state = progress_state_of(world);
    size_t kept = 0;
    for (size_t t = 0; t < state->turns.count; t++)
        if (!leads_by(&state->turns.items[t], changed))
            state->turns.items[kept++] = state->turns.items[t];
    state->turns.count = kept;
}

/* Somebody who stood at its goal comes back afterwards. Somebody who had stopped well short of it does not. */
throng_status turns_steer(throng_world *world) {
    progress_state *state = progress_state_of(world);
    crowd *all = &world->crowd;
    TRY(reports_fetch(world, &state->involved, &state->fetched));
    for (size_t i = 0; i < state->fetched.count; i++) {
        uint32_t index = state->fetched.items[i];
        turn_part *row = row_of(world, index);
        if (!row->steered)
            continue;
        throng_body *body = agent_body(all, index);
        if (body->flags & (FLAG_FLYING | FLAG_DRIVEN) ||
            (!(body->flags & FLAG_POINT) && !agent_tag(all, index)->target))
            continue;
        bool returns =
            agent_tag(all, index)->target || vec2_distance(agent_position(all, index), aim_point(all, index)) < AT_GOAL;
        row->displaced |= returns && body->flags & FLAG_ARRIVED;
        agent_wish(all, index)->vx = row->wish[0];
        agent_wish(all, index)->vy = row->wish[1];
        body->flags =
            (body->flags & ~(uint32_t)((returns ? FLAG_ARRIVED : 0) | CROWDED_MOST << CROWDED_SHIFT)) | FLAG_GIVEN;
        crowd_patch(all, index);
    }
    return THRONG_OK;
}

void turn_archive(archive *stream, turn *it) {
    ARCHIVE(stream, it->number);
    ARCHIVE(stream, it->first.slot);
    ARCHIVE(stream, it->first.id);
    archive_bool(stream, &it->guided);
    archive_bool(stream, &it->leads_out);
    archive_bool(stream, &it->narrow);
    archive_floats(stream, &it->entrance, 1);
    archive_floats(stream, &it->mouth, 1);
    archive_floats(stream, &it->throat, 1);
    archive_floats(stream, &it->reach, 1);
    archive_floats(stream, &it->furthest, 1);
    archive_floats(stream, &it->backing, 1);
    archive_number(stream, &it->advanced_at);
    archive_number(stream, &it->began_at);
    archive_number(stream, &it->needed_at);
    corridor_archive(stream, &it->way);
}

static void archive_part(throng_world *world, archive *stream, void *row, uint32_t version) {
    (void)world, (void)version;
    turn_part *it = row;
    ARCHIVE(stream, it->turn);
    ARCHIVE(stream, it->role);
    archive_bool(stream, &it->involved);
    archive_bool(stream, &it->displaced);
    archive_bool(stream, &it->steered);
    archive_bool(stream, &it->yielding);
    archive_floats(stream, it->wish, 2);
    archive_require(stream, it->role < ROLES && vec2_length(point_of(it->wish)) <= 2 * FASTEST_AGENT);
}

const column_type yielding_column = {
    .name = "yielding", .size = sizeof(turn_part), .archive = archive_part, .version = 1};
