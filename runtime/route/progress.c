/* The clocks of progress. The kernels time how long an agent takes to get a metre from where it was. That misses
 * somebody who walks to and fro, and blames somebody who only waits for those ahead. So for walkers who are routed this
 * file keeps the time of their last lasting progress, and overrules the kernels both ways. */
#include "runtime/route/progress.h"

#include "runtime/crowd/attention.h"
#include "runtime/route/excuses.h"

#define BREAKING_OUT 3.0     /* m beyond where it has been, that free somebody who is stuck but comes no nearer. */
#define SAME_GOAL 2.0        /* m by which a goal point may drift. */
#define AS_GOOD_AS_THERE 3.0 /* m: a goal that is given up from so near has been reached. */
#define REVIEW_INTERVAL 0.2  /* s from one review of the turns to the next. */
#define QUEUING_PAUSE 7.5    /* s before somebody who is only queuing is looked at again. */
#define NEIGHBOURHOOD 1.0    /* m from its body, within which a look at a walker mostly stays. */
#define SETTLING_TIME 6.0    /* s for which somebody is held up inside its region before it stays where it is, */
#define RETURNING_SHARE 0.7  /* and the share of the patience for which it tries to get back to a goal. */

double progress_held_time(const throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    return agent_wish(all, index)->stalled - PROGRESS_DISTANCE / greater(wished_speed(all, index), TRYING_SPEED);
}

double progress_idle_time(const throng_world *world, uint32_t index) {
    if (!is_followed(world, index))
        return 0;
    return world->now - greater(progress_of(world, index)->gained_at, progress_of(world, index)->excused_at);
}

static const agent_route *known_route(const throng_world *world, uint32_t index) {
    static const agent_route none = {0};
    const throng_tag *tag = agent_tag(&world->crowd, index);
    const agent_route *all = agent_routes_of(world);
    return all && all[tag->slot].id == tag->id ? &all[tag->slot] : &none;
}

throng_vec2 way_of(const throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    const agent_route *route = known_route(world, index);
    if (!is_routed(world, index))
        return unit_towards((throng_vec2){0, 0}, (throng_vec2){agent_wish(all, index)->vx, agent_wish(all, index)->vy});
    if (route->mode == ROUTE_STRAIGHT || !agent_route_fits(world, route, index))
        return unit_towards(agent_position(all, index), straight_goal(world, index));
    return circle_tangent((turn_circle){point_of(route->centre), route->clearance}, agent_position(all, index));
}

bool has_open_way(const throng_world *world, uint32_t index) {
    const agent_route *route = known_route(world, index);
    return !ways_may_bend(world) || (route->distance_after >= 0 && !route->shut_in);
}

static double left_to_go(const throng_world *world, uint32_t index) {
    return agent_route_remaining(world, known_route(world, index), index);
}

bool can_yield(const throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    uint32_t flags = agent_body(all, index)->flags;
    if (flags & (FLAG_GHOST | FLAG_FLYING | FLAG_GIVEN | FLAG_DRIVEN) || agent_aim(all, index)->speed < TRYING_SPEED)
        return false;
    return is_routed(world, index) || (flags & FLAG_POINT && !pursuit_at(world, agent_tag(all, index)->slot));
}

bool yields_to(const throng_world *world, uint32_t index, uint32_t other) {
    uint32_t group = agent_tag(&world->crowd, index)->group;
    return can_yield(world, index) &&
           (group == agent_tag(&world->crowd, other)->group ||
            !((const throng_group_options *)world->objects.items[group].options)->closed_ranks);
}

bool goes_same_way(const throng_world *world, uint32_t index, uint32_t other) {
    const crowd *all = &world->crowd;
    if (agent_body(all, other)->flags & FLAG_ARRIVED ||
        (is_routed(world, other) ? agent_aim(all, other)->speed : wished_speed(all, other)) < TRYING_SPEED)
        return false;
    if (is_routed(world, other) && has_open_way(world, index) && !has_open_way(world, other))
        return false;
    uint32_t target = agent_tag(all, index)->target;
    double cosine = vec2_dot(way_of(world, index), way_of(world, other));
    bool alike =
        target && target == agent_tag(all, other)->target && radius_of(world, index) == radius_of(world, other);
    return cosine > (alike ? -0.9 : ROUGHLY_AHEAD);
}

/* The clocks */

static errand errand_of(const throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    const agent_route *route = known_route(world, index);
    uint32_t target = agent_tag(all, index)->target;
    errand it = {.object = 1 + (route->chosen_by && route->target == target ? route->chosen_by : target)};
    if (!target)
        put_point(it.goal, aim_point(all, index));
    return it;
}

static bool is_same_errand(errand a, errand b) {
    return a.object == b.object && vec2_distance(point_of(a.goal), point_of(b.goal)) < SAME_GOAL;
}

static void gain(const throng_world *world, progress *it, double left) {
    it->gained_at = world->now;
    it->mark = (float)left;
}

static void start_box(progress *it, throng_vec2 at) {
    put_point(it->low, at);
    put_point(it->high, at);
}

/* Going back to the errand that it last gave up is no fresh start, or being sent to and fro would count as progress. */
static void take_errand(const throng_world *world, uint32_t index, progress *it, errand next, double left) {
    const crowd *all = &world->crowd;
    errand given_up = it->present.best > AS_GOOD_AS_THERE ? it->present : (errand){0};
    bool sent_anew =
        it->stuck && (agent_controller(all, agent_tag(all, index)->slot) || is_same_errand(next, it->present));
    if (is_same_errand(next, it->former) && given_up.object && !sent_anew) {
        it->present = it->former;
        it->former = given_up;
        return;
    }
    next.best = (float)left;
    *it = (progress){.gained_at = world->now - agent_wish(all, index)->stalled,
                     .present = next,
                     .former = sent_anew ? (errand){0} : given_up,
                     .mark = next.best,
                     .due = it->due};
    start_box(it, agent_position(all, index));
}

/* Lasting progress is to be a metre nearer than at the last, or to be somewhere new: a way round may be long. */
static void wind_clock(const throng_world *world, uint32_t index, progress *it, bool sent_anew) {
    const crowd *all = &world->crowd;
    throng_vec2 at = agent_position(all, index);
    errand next = errand_of(world, index);
    bool planned = !ways_may_bend(world) || agent_route_fits(world, known_route(world, index), index);
    double left = left_to_go(world, index);
    left = lesser(isinf(left) ? vec2_distance(at, straight_goal(world, index)) : left, WORLD_REACH / 2);
    bool exploring = has_open_way(world, index) && !(part_of(world, index) && part_of(world, index)->yielding);
    if (!is_same_errand(next, it->present) || sent_anew)
        take_errand(world, index, it, next, planned ? left : WORLD_REACH);
    throng_box box = {point_of(it->low), point_of(it->high)};
    if (planned && left < it->present.best - PROGRESS_DISTANCE) {
        if (it->present.best < WORLD_REACH)
            it->gained_at = world->now;
        it->mark = it->present.best = (float)left;
        start_box(it, at);
    } else if (exploring && !box_holds(box_grown(box, it->stuck ? BREAKING_OUT : PROGRESS_DISTANCE), at)) {
        box = box_with(box, at);
        put_point(it->low, box.min);
        put_point(it->high, box.max);
        gain(world, it, left);
    } else if (planned && left < it->mark - PROGRESS_DISTANCE && !it->former.object) {
        gain(world, it, left);
    } else if (wished_speed(all, index) < TRYING_SPEED && !part_of(world, index)) {
        it->gained_at = world->now;
    } else if (left < AS_GOOD_AS_THERE && vec2_distance(point_of(next.goal), point_of(it->present.goal)) > 0) {
        it->gained_at = greater(it->gained_at, world->now - agent_wish(all, index)->stalled); /* It keeps up. */
    }
}

void progress_catch_up(const throng_world *world, uint32_t index) {
    if (is_followed(world, index) && is_routed(world, index) && !known_route(world, index)->held)
        wind_clock(world, index, progress_of(world, index), false);
}

static void forget(const throng_world *world, uint32_t slot) {
    memset((progress *)column_rows(&world->crowd, COLUMN_PROGRESS) + slot, 0, sizeof(progress));
    if (slot / 64 < progress_state_of(world)->due.word_count)
        bit_set_remove(&progress_state_of(world)->due, slot);
}

/* Where there are no walls nobody has a reason to turn back, so only those who have been held up are followed. */
static void follow(throng_world *world, agent_route *route, uint32_t index) {
    const crowd *all = &world->crowd;
    uint32_t slot = agent_tag(all, index)->slot;
    bool routed = is_routed(world, index), walled = ways_may_bend(world), was_held = route->held;
    if (!routed && column_rows(all, COLUMN_YIELDING))
        ((turn_part *)column_rows(all, COLUMN_YIELDING))[slot].displaced = false;
    if (!routed || route->stands) {
        route->held = false;
        forget(world, slot);
        return;
    }
    bool stalled = progress_held_time(world, index) > LEAST_HELD_TIME;
    if (!route->reported || !(walled || stalled || was_held))
        return;
    progress *it = progress_of(world, index);
    wind_clock(world, index, it, it->stuck && !(agent_body(all, index)->flags & FLAG_STUCK));
    route->held =
        stalled || it->stuck || world->now - it->gained_at > lesser(NO_FLOW_TIME, world->options.patience) / 2;
    route->asks |= route->held && !was_held && route->mode != ROUTE_DETOUR;
    if (!walled && !route->held)
        forget(world, slot);
}

/* Verdicts */

static bool has_arrived_before(const throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    uint32_t slot = agent_tag(all, index)->slot;
    return all->slots.items[slot].arrival_raised && agent_body(all, index)->flags & FLAG_POINT &&
           !pursuit_at(world, slot);
}

/* Somebody who has been squeezed out of a full region would only squeeze another out by pressing back in. */
static bool stays_here(const throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    route_goal own = {.region = &world->objects.items[agent_tag(all, index)->target]};
    if (own.region->kind != &region_kind || !has_arrived_before(world, index))
        return false;
    if (route_goal_holds(own, agent_position(all, index)))
        return agent_wish(all, index)->stalled >= SETTLING_TIME;
    return vec2_length((throng_vec2){agent_motion(all, index)->vx, agent_motion(all, index)->vy}) < TRYING_SPEED &&
           agent_body(all, index)->flags >> CROWDED_SHIFT & CROWDED_MOST;
}

static bool is_displaced(const throng_world *world, uint32_t index) {
    const turn_part *parts = column_rows(&world->crowd, COLUMN_YIELDING);
    return parts && parts[agent_tag(&world->crowd, index)->slot].displaced && has_arrived_before(world, index);
}

static void call_stuck(throng_world *world, uint32_t index) {
    crowd *all = &world->crowd;
    agent_wish(all, index)->stalled = (float)greater(agent_wish(all, index)->stalled, world->options.patience);
    all->stuck += !(agent_body(all, index)->flags & FLAG_STUCK);
    agent_body(all, index)->flags |= FLAG_STUCK;
    crowd_patch(all, index);
}

static void judge(excuse_search *search, uint32_t index) {
    throng_world *world = search->grid->world;
    crowd *all = &world->crowd;
    progress *it = progress_of(world, index);
    bool was_stuck = agent_body(all, index)->flags & FLAG_STUCK, has_way = has_open_way(world, index);
    double patience = world->options.patience;
    if (progress_idle_time(world, index) > search->needed && has_way && world->now >= it->sought_until)
        excuse_seek(search, index);
    double idle = progress_idle_time(world, index);
    wish *wanted = agent_wish(all, index);
    if (wanted->stalled > greater(patience / 2, idle)) {
        wanted->stalled = (float)greater(patience / 2, idle);
        crowd_patch(all, index);
    }
    if (stays_here(world, index)) {
        agent_aim(all, index)->goal_x = agent_motion(all, index)->x;
        agent_aim(all, index)->goal_y = agent_motion(all, index)->y;
        crowd_patch(all, index);
        crowd_redirect(all, index);
    } else if (idle > RETURNING_SHARE * patience && is_displaced(world, index)) {
        agent_body(all, index)->flags |= FLAG_ARRIVED;
        agent_tell_leader(world, agent_tag(all, index)->slot);
        crowd_patch(all, index);
    } else if (idle > patience && !was_stuck) {
        call_stuck(world, index);
        if (!it->stuck)
            world_raise(world, agent_event(world, index, THRONG_EVENT_STUCK, NULL));
        agent_tell_leader(world, agent_tag(all, index)->slot);
    }
    it->stuck = agent_body(all, index)->flags & FLAG_STUCK;
}

bool progress_keeps_stuck(throng_world *world, uint32_t index) {
    if (!is_followed(world, index))
        return false;
    progress *it = progress_of(world, index);
    bool trying =
        is_routed(world, index) && (wished_speed(&world->crowd, index) >= TRYING_SPEED || part_of(world, index));
    if (trying)
        wind_clock(world, index, it, false);
    it->stuck = trying && progress_idle_time(world, index) > world->options.patience;
    if (it->stuck)
        call_stuck(world, index);
    return it->stuck;
}

/* Somebody who is only queuing needs no more than an excuse now and then, which keeps a large jam cheap. */
static throng_status look_at(excuse_search *search, router *routes, uint32_t index) {
    throng_world *world = search->grid->world;
    progress *it = progress_of(world, index);
    double patience = world->options.patience;
    if (!is_routed(world, index) || !is_same_errand(errand_of(world, index), it->present) ||
        (it->stuck && !(agent_body(&world->crowd, index)->flags & FLAG_STUCK)))
        return THRONG_OK;
    entry_wait wait = waiting_of(world, index, way_of(world, index));
    if (wait.at && !wait.overdue)
        it->excused_at = world->now;
    bool may_claim = (!wait.at || wait.permitted) && deadlock_may_claim(world, index);
    uint32_t blocker = may_claim ? blocker_of(search->grid, index, IN_THE_WAY) : NOBODY;
    bool queuing = blocker != NOBODY && goes_same_way(world, index, blocker);
    search->needed = queuing ? patience / 2 : lesser(NO_FLOW_TIME, patience / 2);
    judge(search, index);
    if (queuing || (it->stuck && !may_claim))
        it->look_at = world->now + lesser(QUEUING_PAUSE, patience / 4);
    return may_claim && !queuing ? deadlock_examine(search->grid, routes, index, blocker) : THRONG_OK;
}

/* Whether looking at it may need to know who is round it. */
static bool needs_neighbours(const throng_world *world, uint32_t index) {
    return deadlock_may_claim(world, index) ||
           progress_idle_time(world, index) > lesser(NO_FLOW_TIME, world->options.patience / 2);
}

static void expect_neighbours(throng_world *world, uint32_t index) {
    throng_vec2 at = agent_position(&world->crowd, index);
    double reach = radius_of(world, index) + world->crowd.largest_radius + NEIGHBOURHOOD;
    crowd_expect_slot(world, agent_tag(&world->crowd, index)->slot);
    crowd_expect_box(world, box_grown((throng_box){at, at}, reach));
}

static throng_status look_at_due(excuse_search *search, router *routes, progress_state *state) {
    throng_world *world = search->grid->world;
    TRY(reports_fetch(world, &state->due, &state->fetched));
    bit_set_clear(&state->due);
    for (size_t i = 0; i < state->fetched.count; i++)
        progress_of(world, state->fetched.items[i])->due = false;
    for (size_t i = 0; i < state->fetched.count; i++)
        TRY(look_at(search, routes, state->fetched.items[i]));
    return THRONG_OK;
}

static throng_status review(excuse_search *search, router *routes, progress_state *state) {
    throng_world *world = search->grid->world;
    for (size_t i = 0; i < routes->examined.count; i++)
        follow(world, agent_route_of(world, routes->examined.items[i]), routes->examined.items[i]);
    TRY(look_at_due(search, routes, state));
    for (size_t i = 0; i < routes->examined.count; i++) {
        uint32_t index = routes->examined.items[i];
        const agent_route *route = agent_route_of(world, index);
        if (!route->held || !route->on_beat || world->now < progress_of(world, index)->look_at)
            continue;
        if (needs_neighbours(world, index)) {
            progress_of(world, index)->due = true;
            bit_set_add(&state->due, agent_tag(&world->crowd, index)->slot);
            expect_neighbours(world, index);
        } else {
            TRY(look_at(search, routes, index));
        }
    }
    return world->sub_steps % sub_steps_in(world, REVIEW_INTERVAL) == 0 ? turns_review(search->grid, routes)
                                                                        : THRONG_OK;
}

throng_status progress_review(throng_world *world, router *routes) {
    progress_state *state = progress_state_of(world);
    TRY(column_use(world, COLUMN_PROGRESS));
    if (!bit_set_reserve(&world->memory, &state->due, world->crowd.slots.capacity))
        return WORLD_OUT_OF_MEMORY(world);
    bodies grid = {.world = world, .few_questions = true};
    excuse_search search = {.grid = &grid, .rest = reports_interval(world, routes, BEAT_BUSY)};
    throng_status status = review(&search, routes, state);
    ARRAY_FREE(&world->memory, search.links);
    ARRAY_FREE(&world->memory, search.pending);
    throng_status finished = bodies_finish(&grid);
    return status == THRONG_OK ? finished : status;
}

static void progress_expect(throng_world *world, object *service, double time) {
    (void)service, (void)time;
    turns_expect(world, (world->sub_steps + 1) % sub_steps_in(world, REVIEW_INTERVAL) == 0);
}

/* Snapshots */

static void archive_errand(archive *stream, errand *it) {
    ARCHIVE(stream, it->object);
    if (it->object == 0)
        return;
    archive_floats(stream, it->goal, 2);
    archive_floats(stream, &it->best, 1);
}

static void archive_progress(throng_world *world, archive *stream, void *row, uint32_t version) {
    (void)world;
    progress *it = row;
    archive_number(stream, &it->gained_at);
    archive_number(stream, &it->excused_at);
    archive_number(stream, &it->look_at);
    if (version >= 2)
        archive_number(stream, &it->sought_until);
    archive_errand(stream, &it->present);
    archive_errand(stream, &it->former);
    archive_floats(stream, &it->mark, 1);
    archive_floats(stream, it->low, 2);
    archive_floats(stream, it->high, 2);
    archive_bool(stream, &it->due);
    archive_bool(stream, &it->stuck);
    archive_bool(stream, &it->owed);
}

const column_type progress_column = {
    .name = "progress", .size = sizeof(progress), .archive = archive_progress, .version = 2};

static void progress_archive(throng_world *world, object *service, archive *stream, uint32_t version) {
    (void)world, (void)version;
    progress_state *state = service->state;
    ARCHIVE(stream, state->turns_given);
    ARCHIVE_LENGTH(stream, state->turns, sizeof(double));
    for (size_t t = 0; t < state->turns.count; t++)
        turn_archive(stream, &state->turns.items[t]);
}

static throng_status progress_restore(throng_world *world, object *service) {
    progress_state *state = service->state;
    const crowd *all = &world->crowd;
    const progress *clocks = column_rows(all, COLUMN_PROGRESS);
    const turn_part *parts = column_rows(all, COLUMN_YIELDING);
    if (!clocks && !parts && state->turns.count == 0)
        return THRONG_OK;
    TRY(column_use(world, COLUMN_PROGRESS));
    if (!bit_set_reserve(&world->memory, &state->due, all->slots.capacity) ||
        !bit_set_reserve(&world->memory, &state->involved, all->slots.capacity))
        return WORLD_OUT_OF_MEMORY(world);
    for (uint32_t slot = 0; slot < all->slots.count; slot++) {
        if (clocks && clocks[slot].due)
            bit_set_add(&state->due, slot);
        if (parts && parts[slot].involved)
            bit_set_add(&state->involved, slot);
    }
    return THRONG_OK;
}

static void progress_release(throng_world *world, object *service) {
    progress_state *state = service->state;
    ARRAY_FREE(&world->memory, state->turns);
    memory_free(&world->memory, state->due.words);
    ARRAY_FREE(&world->memory, state->fetched);
    memory_free(&world->memory, state->involved.words);
}

/* Being put somewhere else is a fresh start, and whoever is put away from its goal has yet to arrive. */
static void forget_progress(throng_world *world, object *service, uint32_t index, throng_vec2 from) {
    (void)service, (void)from;
    crowd *all = &world->crowd;
    const throng_tag *tag = agent_tag(all, index);
    throng_vec2 at = agent_position(all, index);
    const object *target = &world->objects.items[tag->target];
    bool there = target->kind == &region_kind ? route_goal_holds((route_goal){.region = target}, at)
                                              : vec2_distance(at, aim_point(all, index)) < radius_of(world, index);
    if (!there && (agent_body(all, index)->flags & (FLAG_POINT | FLAG_ARRIVED)) == FLAG_POINT &&
        !pursuit_at(world, tag->slot))
        all->slots.items[tag->slot].arrival_raised = false;
    if (is_followed(world, index))
        forget(world, tag->slot);
}

static void progress_on_removal(throng_world *world, object *service, uint32_t slot) {
    progress_state *state = service->state;
    if (column_rows(&world->crowd, COLUMN_PROGRESS))
        forget(world, slot);
    if (slot / 64 < state->involved.word_count)
        bit_set_remove(&state->involved, slot);
}

const kind progress_service = {
    .schema = {.name = "progress"},
    .state_size = sizeof(progress_state),
    .version = 1,
    .release = progress_release,
    .archive = progress_archive,
    .restore = progress_restore,
    .removed = progress_on_removal,
    .expect = progress_expect,
    .moved = forget_progress,
};
