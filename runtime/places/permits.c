/* Who may cross a metered barrier. Permits are dealt anew in every sub-step, from the requests of the one before: to
 * those at the front in the order in which they came there, and then to the nearest. A region has as many as it has
 * room. A door has as many as it has whole credit, which grows at its rate and of which each passage takes one. */
#include "runtime/places/barriers.h"

#include <stdlib.h>
#include <string.h>

#define FRONT_GAP (WAITING_GAP + 0.25) /* m from a barrier, within which a body is at the front. */
#define LOOK_AHEAD 4.0                 /* m within which a wish must lead across. */
#define JUST_BEYOND 0.02               /* m past an edge, so that a wall along it counts as in the way. */
#define SAME_SIDE 0.5    /* A cosine. Whoever leaves a door by the side that it came from has not passed. */
#define LONGEST_TURN 3.0 /* s after which whoever has not used its permit goes to the back. */
/* s for which credit is kept for those who wait. It covers the time from a permit to the passage, which would
 * otherwise lower the flow. */
#define CREDIT_TIME 2.5
#define LEAST_CREDIT 0.99 /* Of a person, however slow the door. */

const column_type permit_column = {.name = "permit", .size = sizeof(quad), .derived = true, .table = TABLE_PERMITS};

static int request_order(const void *first, const void *second) {
    const entry_request *a = first, *b = second;
    return a->agent.id != b->agent.id ? index_order(&a->agent.id, &b->agent.id)
                                      : index_order(&a->barrier.index, &b->barrier.index);
}

static const entry_request *find_request(const request_list *requests, uint32_t id, throng_object barrier) {
    entry_request wanted = {.agent.id = id, .barrier = barrier};
    const entry_request *found =
        requests->count > 0 ? bsearch(&wanted, requests->items, requests->count, sizeof wanted, request_order) : NULL;
    return found && same_object(found->barrier, barrier) ? found : NULL;
}

bool permits_granted(const throng_world *world, uint32_t id, const object *barrier) {
    const entry_request *request = find_request(&barriers_of(world)->requests, id, barrier->handle);
    return request && request->granted;
}

/* Requests */

typedef struct approach {
    throng_world *world;
    throng_agent agent;
    uint32_t group;
    throng_vec2 from, at, wish;
    double radius, reach;
} approach;

static bool is_open_to(const approach *who, throng_vec2 offset) {
    double distance = vec2_length(offset);
    return distance == 0 ||
           ground_line_is_clear(ground_of(who->world), who->at, vec2_step(who->at, offset, 1 + JUST_BEYOND / distance));
}

static void count_passage(throng_world *world, const object *barrier, uint32_t index) {
    agent_wish(&world->crowd, index)->stalled = 0; /* Getting through is progress, however short the way. */
    crowd_patch(&world->crowd, index);
    entry_meter *meter = barrier_meter(barrier);
    meter->credit -= barrier->kind == &door_kind;
    meter->longest_pause = greater(meter->longest_pause, world->now - meter->moved_at);
    meter->moved_at = world->now;
}

/* Says whether it has reason to ask. */
static bool describe_approach(const approach *who, const area *outline, throng_vec2 offset, entry_request *request) {
    double distance = vec2_length(offset), speed = vec2_length(who->wish);
    throng_vec2 ahead = vec2_scale(who->wish, speed > 0 ? LOOK_AHEAD / speed : 0);
    double entry = barrier_entry(outline, who->at, vec2_add(who->at, ahead));
    request->crossing = isfinite(entry) && is_open_to(who, vec2_scale(ahead, entry));
    request->gap =
        (float)((request->crossing && !is_open_to(who, offset) ? entry * LOOK_AHEAD : distance) - who->radius);
    request->inwards[0] = (float)(offset.x / greater(distance, JUST_BEYOND * ON_A_WALL));
    request->inwards[1] = (float)(offset.y / greater(distance, JUST_BEYOND * ON_A_WALL));
    return request->crossing || vec2_dot(offset, who->wish) > 0;
}

static bool has_backed_out(const entry_request *before, const entry_request *now) {
    return before->inside && !now->inside &&
           before->inwards[0] * now->inwards[0] + before->inwards[1] * now->inwards[1] > SAME_SIDE;
}

static void approach_barrier(void *context, const object *barrier) {
    const approach *who = context;
    throng_world *world = who->world;
    if (!barrier_meters(barrier, who->group) || (barrier->kind == &region_kind && region_bars(barrier, who->group)))
        return;
    const area *outline = barrier_outline(barrier);
    if (isfinite(barrier_entry(outline, who->from, who->at)))
        count_passage(world, barrier, world->crowd.slots.items[who->agent.slot].index);
    throng_vec2 offset = barrier_offset(outline, who->at);
    const entry_request *before = find_request(&barriers_of(world)->requests, who->agent.id, barrier->handle);
    entry_request request = {who->agent, barrier->handle, world->now, .inside = area_contains(outline, who->at)};
    bool near = vec2_length(offset) <= who->reach;
    bool asking = request.inside ? barrier->kind == &door_kind || vec2_length(offset) < who->radius + WAITING_GAP
                                 : near && describe_approach(who, outline, offset, &request);
    if (before && request.inside)
        memcpy(request.inwards, before->inwards, sizeof request.inwards);
    if (before && has_backed_out(before, &request) && barrier->kind == &door_kind)
        barrier_meter(barrier)->credit++;
    if (before && request.gap < FRONT_GAP && before->allowed < LONGEST_TURN) {
        request.since = before->since;
        request.allowed = before->allowed;
    }
    if (asking)
        world->events_lost |= !ARRAY_PUSH(&world->memory, barriers_of(world)->incoming, request);
}

void permits_take_notice(throng_world *world, uint32_t index, throng_vec2 from) {
    const crowd *all = &world->crowd;
    const throng_tag *tag = agent_tag(all, index);
    approach who = {world,
                    {tag->slot, tag->id},
                    tag->group,
                    from,
                    agent_position(all, index),
                    {agent_wish(all, index)->vx, agent_wish(all, index)->vy},
                    .radius = agent_body(all, index)->radius};
    who.reach = who.radius + ASKING_GAP + ASKING_TIME * vec2_length(who.wish) + vec2_distance(from, who.at);
    barriers_visit(world, who.at, who.reach, approach_barrier, &who);
}

throng_status permits_take_requests(throng_world *world, object *service, size_t first_event) {
    (void)world, (void)first_event;
    barriers *all = service->state;
    request_list spent = all->requests;
    all->requests = all->incoming;
    all->incoming = spent;
    all->incoming.count = 0;
    if (all->requests.count > 1)
        qsort(all->requests.items, all->requests.count, sizeof *all->requests.items, request_order);
    return THRONG_OK;
}

/* Granting */

typedef struct claim {
    uint64_t barrier; /* Regions come before doors. */
    int rank;
    double key;
    entry_request *request;
} claim;

enum { RANK_FRONT, RANK_COMING, RANK_HELD_ELSEWHERE, RANK_BRUSHING };

static int claim_order(const void *first, const void *second) {
    const claim *a = first, *b = second;
    if (a->barrier != b->barrier)
        return a->barrier < b->barrier ? -1 : 1;
    if (a->rank != b->rank)
        return a->rank - b->rank;
    return a->key != b->key ? number_order(&a->key, &b->key) : (a->request > b->request) - (a->request < b->request);
}

/* Where a door leads into a region, a permit for one alone would be of no use. */
static bool is_held_elsewhere(const request_list *requests, const entry_request *own) {
    const entry_request *other = own;
    while (other > requests->items && other[-1].agent.id == own->agent.id)
        other--;
    for (; other < requests->items + requests->count && other->agent.id == own->agent.id; other++)
        if (other->refused && other->gap < own->gap + WAITING_GAP)
            return true;
    return false;
}

/* A door that nobody is waiting for keeps credit for one, so a crowd that comes later does not burst through. */
static size_t door_permits(const throng_world *world, const object *door, size_t crossing, double dt) {
    const throng_door_options *options = door->options;
    entry_meter *meter = barrier_meter(door);
    double most = 1 + greater(options->rate * CREDIT_TIME, LEAST_CREDIT);
    if (world->now >= meter->holding_until)
        most = clamp((double)crossing + options->rate * dt, 1, most);
    meter->credit = lesser(meter->credit + options->rate * dt, options->open ? most : 1);
    return (size_t)greater(meter->credit, 0);
}

static void deal(throng_world *world, const object *barrier, claim *claims, size_t count, double dt) {
    size_t crossing = 0;
    for (claim *it = claims; it < claims + count; it++) {
        if (it->request->crossing && is_held_elsewhere(&barriers_of(world)->requests, it->request))
            it->rank = RANK_HELD_ELSEWHERE;
        crossing += it->rank < RANK_HELD_ELSEWHERE;
    }
    if (count > 1)
        qsort(claims, count, sizeof *claims, claim_order);
    size_t left = barrier->kind == &door_kind ? door_permits(world, barrier, crossing, dt)
                                              : occupancy_room(world, barrier, count);
    entry_meter *meter = barrier_meter(barrier);
    for (claim *it = claims; it < claims + count; it++) {
        entry_request *request = it->request;
        request->granted = request->inside || left > 0;
        request->refused = request->crossing && !request->granted;
        request->allowed += request->granted && it->rank == RANK_FRONT ? dt : 0;
        left -= request->granted && !request->inside;
        meter->holding_until = request->refused ? world->now + LONGEST_TURN : meter->holding_until;
    }
    if (world->now >= meter->holding_until)
        meter->moved_at = world->now;
}

static size_t list_claims(const throng_world *world, request_list *requests, claim *claims) {
    size_t count = 0;
    for (entry_request *it = requests->items; it < requests->items + requests->count; it++) {
        const object *barrier = object_at(world, it->barrier);
        it->granted = it->refused = false;
        if (!barrier || !barrier_meter(barrier) || barrier_outline(barrier)->edges.count == 0 ||
            !throng_agent_alive(world, it->agent))
            continue;
        int rank = !it->crossing ? RANK_BRUSHING : it->gap < FRONT_GAP ? RANK_FRONT : RANK_COMING;
        claims[count++] = (claim){(uint64_t)(barrier->kind == &door_kind) << 32 | it->barrier.index, rank,
                                  rank == RANK_FRONT ? it->since : it->gap, it};
    }
    qsort(claims, count, sizeof *claims, claim_order);
    return count;
}

/* A row has room for four, so those that an agent means to cross go first. */
static void write_permits(throng_world *world, barriers *all) {
    quad *rows = column_rows(&world->crowd, COLUMN_PERMIT);
    for (int crossing = 1; crossing >= 0; crossing--) {
        for (const entry_request *it = all->requests.items; it < all->requests.items + all->requests.count; it++) {
            if (it->crossing != crossing || !(it->granted || it->refused))
                continue;
            int32_t *words = rows[it->agent.slot].i, word = 0;
            while (word < 3 && words[word] != 0)
                word++;
            if (word == 0)
                all->holders.items[all->holders.count++] = it->agent.slot;
            if (words[word] == 0)
                words[word] = (int32_t)it->barrier.index * (it->granted ? 1 : -1);
            column_patch(world, COLUMN_PERMIT, it->agent.slot);
        }
    }
}

throng_status permits_grant(throng_world *world, object *service, double dt) {
    barriers *all = service->state;
    for (size_t i = 0; i < all->holders.count; i++) {
        ((quad *)column_rows(&world->crowd, COLUMN_PERMIT))[all->holders.items[i]] = (quad){0};
        column_patch(world, COLUMN_PERMIT, all->holders.items[i]);
    }
    all->holders.count = all->incoming.count = 0; /* A step that failed may have left requests. */
    if (all->metered.count == 0)
        return THRONG_OK;
    TRY(column_use(world, COLUMN_PERMIT));
    claim *claims = memory_new(&world->memory, all->requests.count, sizeof *claims);
    if (!claims || !ARRAY_RESERVE(&world->memory, all->holders, all->requests.count)) {
        memory_free(&world->memory, claims);
        return WORLD_OUT_OF_MEMORY(world);
    }
    size_t count = list_claims(world, &all->requests, claims);
    for (size_t i = 0, first = 0, end = 0; i < all->metered.count; i++, first = end) {
        while (end < count && (uint32_t)claims[end].barrier == all->metered.items[i])
            end++;
        deal(world, &world->objects.items[all->metered.items[i]], claims + first, end - first, dt);
    }
    memory_free(&world->memory, claims);
    write_permits(world, all);
    return THRONG_OK;
}

void permits_archive(throng_world *world, object *service, archive *stream, uint32_t version) {
    (void)world, (void)version;
    request_list *requests = &((barriers *)service->state)->requests;
    ARCHIVE_LENGTH(stream, *requests, 2 * sizeof(double));
    for (size_t i = 0; i < requests->count; i++) {
        entry_request *it = &requests->items[i];
        ARCHIVE(stream, it->agent.slot);
        ARCHIVE(stream, it->agent.id);
        object_handle_archive(stream, &it->barrier);
        archive_number(stream, &it->since);
        archive_number(stream, &it->allowed);
        ARCHIVE(stream, it->gap);
        archive_values(stream, it->inwards, 2, sizeof(float));
        archive_bool(stream, &it->crossing);
        archive_bool(stream, &it->inside);
        archive_require(stream, isfinite(it->gap) && (i == 0 || request_order(it - 1, it) < 0));
    }
}
