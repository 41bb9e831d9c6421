/* Choosing a way by its queues. Each second everybody's way is booked at the passages on it, and then some of those who
 * weigh congestion seek the way that is quickest with the waits. Four things keep a crowd from swinging to and fro:
 * whoever changes is booked on its new way at once, it expects to join the back of the queue there, it changes only for
 * a clear gain, and it then keeps to its choice for a while. */
#include "runtime/crowd/agent.h"
#include "runtime/route/service.h"
#include "throng/route.h"

#include <stdlib.h>

#define TURN_INTERVAL 1.0  /* s */
#define CLEAR_GAIN 0.1     /* Of the time left, */
#define GAIN_HORIZON 100.0 /* counting so many metres of walking at most; */
#define LEAST_GAIN 2.0     /* and s besides. */
#define KEEPING_TIME 10.0  /* s */
#define HELD_UP_SPEED 0.6  /* Of its own speed. */

/* A walker has one turn in TURNS, together with those in the same run of SLOTS_IN_TURN. Of a larger crowd than
 * MOST_BOOKED a sample is booked, and only so many in a turn have their ways priced, or seek another. */
enum { TURNS = 3, SLOTS_IN_TURN = 1024, MOST_BOOKED = 8000, MOST_PRICED = 4000, MOST_SEEKING = 700, MOST_MISSES = 64 };

static double congestion_of(const throng_world *world, uint32_t index) {
    const throng_group_options *group = world->objects.items[agent_tag(&world->crowd, index)->group].options;
    const object *exits = exits_chooser(world, index);
    return greater(group->congestion, exits ? ((const throng_exits_options *)exits->options)->congestion : 0);
}

bool weighs_congestion(const throng_world *world, uint32_t index) {
    return congestion_of(world, index) > 0;
}

bool anybody_weighs_congestion(const throng_world *world) {
    for (const object *it = world->objects.items; it < world->objects.items + world->objects.count; it++)
        if ((it->kind == &group_kind && ((const throng_group_options *)it->options)->congestion > 0) ||
            (it->kind == &exits_kind && ((const throng_exits_options *)it->options)->congestion > 0))
            return true;
    return false;
}

typedef struct congestion_turn {
    throng_world *world;
    router *routes;
    uint64_t number;
    member_list parties;
    whole_way best; /* The best other way so far. */
    size_t priced, seeking;
    ARRAY(uint64_t) gainers; /* The ticks that each would have to walk further, above its slot. */
} congestion_turn;

/* NO_INDEX unless the slot has a walker with a way. */
static uint32_t walker_at(const throng_world *world, uint32_t slot) {
    const agent_slot *it = &world->crowd.slots.items[slot];
    bool walks = it->id && is_routed(world, it->index) && agent_aim(&world->crowd, it->index)->speed > 0 &&
                 !agent_routes_of(world)[slot].shut_in && !agent_routes_of(world)[slot].put_off;
    return walks ? it->index : NO_INDEX;
}

static throng_status way_of_walker(congestion_turn *it, uint32_t index, double horizon, const whole_way **way) {
    const crowd *all = &it->world->crowd;
    way_query query = {agent_position(all, index), goal_of_agent(it->world, index), agent_body(all, index)->radius,
                       .horizon = horizon};
    return way_find(it->world, it->routes, query, way);
}

static throng_status book(congestion_turn *it, uint32_t index, const whole_way *way, const object *region, float weight,
                          bool measured) {
    const crowd *all = &it->world->crowd;
    throng_vec2 velocity = {agent_motion(all, index)->vx, agent_motion(all, index)->vy};
    booking one = {way,
                   region,
                   agent_body(all, index)->radius,
                   weight,
                   measured,
                   velocity,
                   .held_up = vec2_length(velocity) < HELD_UP_SPEED * agent_aim(all, index)->speed};
    return isinf(way->length) || passages_book(it->world, &it->routes->passages, one) ? THRONG_OK
                                                                                      : WORLD_OUT_OF_MEMORY(it->world);
}

static throng_status book_everybody(congestion_turn *it) {
    throng_world *world = it->world;
    uint32_t stride = 1 + crowd_alive(&world->crowd) / MOST_BOOKED;
    for (size_t slot = it->number % stride; slot < world->crowd.slots.count; slot += stride) {
        uint32_t index = walker_at(world, (uint32_t)slot);
        const whole_way *way;
        if (index == NO_INDEX || agent_body(&world->crowd, index)->flags & FLAG_GHOST)
            continue;
        TRY(way_of_walker(it, index, DISTANCE_BINS, &way));
        TRY(book(it, index, way, goal_of_agent(world, index).region, (float)stride, true));
    }
    return passages_measure(&world->memory, &it->routes->passages, TURN_INTERVAL) ? THRONG_OK
                                                                                  : WORLD_OUT_OF_MEMORY(world);
}

/* As a search would price it. */
static way_so_far price_of_way(const whole_way *way, queue_weighing *waits) {
    const corner *corners = way->goal.graph->corners.items;
    const pricing *prices = &way->goal.prices;
    way_so_far so_far = {0};
    waits->on_own_way = true;
    for (size_t number = 0; number <= way->corners.count; number++) {
        const corner *from = number > 0 ? &corners[way->corners.items[number - 1]] : NULL;
        const corner *to = number < way->corners.count ? &corners[way->corners.items[number]] : NULL;
        uint32_t length = link_length(ivec2_of(way_point(way, number)), ivec2_of(way_point(way, number + 1)));
        uint64_t price = from && to ? price_of_weighed_link(prices, from, to, length)
                         : from     ? price_of_leg(prices, ivec2_of(way->end), from, true)
                         : to       ? price_of_leg(prices, way->start.at, to, false)
                                    : price_of_line(prices, way_point(way, 0), way->end, length);
        passages_delay(waits, way_passing_point(way, number), way_passing_point(way, number + 1), !to, &so_far);
        so_far.price = (uint32_t)lesser((double)(so_far.price + price), NO_PATH / 2.0);
        so_far.walked += length;
    }
    waits->on_own_way = false;
    return so_far;
}

/* Makes it the best, and lowers `least`, if the way to this goal costs less. */
static throng_status try_goal(congestion_turn *it, uint32_t index, route_goal goal, queue_weighing waits, double *least,
                              bool *better) {
    throng_world *world = it->world;
    route_cache *cache = &it->routes->cache;
    search_scratch *scratch = &it->routes->searches[0];
    route_map *map =
        route_cache_map(world, cache, (walker_class){agent_body(&world->crowd, index)->radius, goal.group, false});
    const distance_field *field = map && goal.region ? route_cache_field(world, cache, map, goal.region) : NULL;
    const landmarks *guides = map && !goal.region ? route_cache_landmarks(world, cache, map) : NULL;
    if ((!field && !guides) || !search_reserve(&world->memory, scratch, map->graph) ||
        !ARRAY_RESERVE(&world->memory, it->best.corners, map->graph->corners.count))
        return WORLD_OUT_OF_MEMORY(world);
    distance_field target = field ? *field : point_goal(map, goal.point);
    viewpoint from = viewpoint_near(map->graph, agent_position(&world->crowd, index));
    waits.region = goal.region;
    leg last = search_run(scratch, &(search_query){&target, guides, from, NO_CORNER, .most = (uint32_t)*least,
                                                   .delay = passages_delay, .context = &waits});
    *better = last.price < *least;
    if (!*better)
        return THRONG_OK;
    *least = last.price;
    it->best = (whole_way){target, from, it->best.corners, last.end, last.length};
    for (it->best.corners.count = 0; it->best.corners.count < scratch->corners.count; it->best.corners.count++)
        it->best.corners.items[it->best.corners.count] = scratch->corners.items[it->best.corners.count];
    return THRONG_OK;
}

static throng_status take_best(congestion_turn *it, uint32_t index, const object *region) {
    throng_world *world = it->world;
    const whole_way *old, *way = &it->best;
    route_goal goal = goal_of_agent(world, index);
    TRY(way_of_walker(it, index, DISTANCE_BINS, &old));
    TRY(book(it, index, old, goal.region, -1, false));
    TRY(book(it, index, way, region, 1, false));
    if (region != goal.region)
        exits_send(world, index, exits_chooser(world, index), region);
    goal.region = region;
    kept_way *kept = kept_way_of(world, agent_tag(&world->crowd, index)->slot);
    *kept = (kept_way){.chosen_at = (float)world->now, .searched = true, .chosen = true};
    kept_way_set(kept, goal, way->goal.graph, way->corners.items, way->corners.count,
                 way->length - vec2_distance(way_point(way, 0), way_point(way, 1)));
    agent_route_of(world, index)->replan_distance = 0;
    crowd_redirect(&world->crowd, index);
    return THRONG_OK;
}

static bool have_same_goal(const throng_world *world, uint32_t one, uint32_t other) {
    route_goal own = goal_of_agent(world, one), theirs = goal_of_agent(world, other);
    return own.region == theirs.region && exits_chooser(world, one) == exits_chooser(world, other) &&
           own.group == theirs.group && (own.region || vec2_distance(own.point, theirs.point) == 0);
}

/* Says whether there is a way that is clearly better than its own. If so that is the best, and leads to `region`. */
static throng_status seek_better(congestion_turn *it, uint32_t index, const object **region, bool *found) {
    throng_world *world = it->world;
    *found = false;
    route_goal goal = goal_of_agent(world, index);
    queue_weighing waits = {&it->routes->passages, goal.region, agent_aim(&world->crowd, index)->speed,
                            .congestion = congestion_of(world, index)};
    const whole_way *way;
    TRY(way_of_walker(it, index, INFINITY, &way));
    it->priced++;
    way_so_far present = isinf(way->length) ? (way_so_far){0} : price_of_way(way, &waits);
    double near = lesser(present.price, GAIN_HORIZON * TICKS_PER_METRE + present.waited * waits.congestion);
    const kept_way *kept = kept_way_of(world, agent_tag(&world->crowd, index)->slot);
    double gain = CLEAR_GAIN * near + LEAST_GAIN * waits.speed * TICKS_PER_METRE;
    double least = present.price - gain;
    const object *exits = exits_chooser(world, index);
    if (least <= 0 || (present.waited == 0 && !kept->chosen && !exits))
        return THRONG_OK;
    it->seeking++;
    bool better;
    size_t cursor = 0;
    do {
        if (exits && !(goal.region = exits_next_region_for(world, exits, goal.group, &cursor)))
            break;
        TRY(try_goal(it, index, goal, waits, &least, &better));
        *region = better ? goal.region : *region;
        *found |= better;
    } while (exits);
    return THRONG_OK;
}

static bool has_turn(const congestion_turn *it, uint32_t index) {
    const throng_world *world = it->world;
    const throng_tag *tag = agent_tag(&world->crowd, index);
    const kept_way *kept = kept_way_of(world, tag->slot);
    return (tag->slot / SLOTS_IN_TURN + it->number) % TURNS == 0 &&
           (!kept->chosen || world->now >= kept->chosen_at + KEEPING_TIME) && weighs_congestion(world, index);
}

static throng_status list_parties(congestion_turn *it) {
    const crowd *all = &it->world->crowd;
    for (uint32_t slot = 0; all->has_parties && slot < all->slots.count; slot++) {
        uint32_t index = walker_at(it->world, slot);
        if (index != NO_INDEX && agent_body(all, index)->party &&
            !ARRAY_PUSH(&it->world->memory, it->parties, member_at(all, index)))
            return WORLD_OUT_OF_MEMORY(it->world);
    }
    members_sort(&it->parties);
    return THRONG_OK;
}

/* The members of the agent's party, itself among them. The first chooses for all. */
static size_t party_of(const congestion_turn *it, const party_member *agent, const party_member **members) {
    *members = agent;
    if (!agent->party)
        return 1;
    size_t low = 0, high = it->parties.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        *(it->parties.items[middle].party < agent->party ? &low : &high) =
            middle + (it->parties.items[middle].party < agent->party);
    }
    while (high < it->parties.count && it->parties.items[high].party == agent->party)
        high++;
    *members = &it->parties.items[low];
    return high - low;
}

/* Each turn begins with another slot, since its work is limited. */
static throng_status list_gainers(congestion_turn *it) {
    throng_world *world = it->world;
    size_t slots = world->crowd.slots.count, start = mix_bits(0, it->number) % slots;
    for (size_t turn = 0; turn < slots && it->priced < MOST_PRICED && it->seeking < MOST_SEEKING; turn++) {
        uint32_t slot = (uint32_t)((start + turn) % slots), index = walker_at(world, slot);
        if (index == NO_INDEX || !has_turn(it, index))
            continue;
        party_member agent = member_at(&world->crowd, index);
        const party_member *members;
        const object *region = NULL;
        bool found = false;
        party_of(it, &agent, &members);
        if (members->id == agent.id)
            TRY(seek_better(it, index, &region, &found));
        double further = found ? (it->best.length - it->routes->way.length) * TICKS_PER_METRE + INT32_MAX : 0;
        if (found && !ARRAY_PUSH(&world->memory, it->gainers, heap_pack((uint32_t)clamp(further, 0, UINT32_MAX), slot)))
            return WORLD_OUT_OF_MEMORY(world);
    }
    return THRONG_OK;
}

/* Whether none of a party is as good as through the queue that the first would leave. */
static throng_status all_are_waiting(congestion_turn *it, const party_member *members, size_t count, bool *waiting) {
    for (size_t i = 1; i < count && *waiting; i++) {
        const whole_way *way;
        uint32_t index = members[i].index;
        queue_weighing waits = {&it->routes->passages, goal_of_agent(it->world, index).region,
                                agent_aim(&it->world->crowd, index)->speed, .congestion = 1};
        TRY(way_of_walker(it, index, INFINITY, &way));
        *waiting = isinf(way->length) || price_of_way(way, &waits).waited > LEAST_GAIN * waits.speed * TICKS_PER_METRE;
    }
    return THRONG_OK;
}

/* Far more would gain than can, so those who have the least way round go first. */
static throng_status let_change(congestion_turn *it) {
    throng_world *world = it->world;
    if (it->gainers.count > 1)
        qsort(it->gainers.items, it->gainers.count, sizeof *it->gainers.items, key_order);
    for (size_t i = 0, misses = 0; i < it->gainers.count && misses < MOST_MISSES; i++) {
        party_member agent =
            member_at(&world->crowd, world->crowd.slots.items[heap_packed_item(it->gainers.items[i])].index);
        const party_member *members;
        const object *region = NULL;
        bool found;
        TRY(seek_better(it, agent.index, &region, &found));
        misses = found ? 0 : misses + 1;
        size_t count = party_of(it, &agent, &members);
        TRY(all_are_waiting(it, members, count, &found));
        for (size_t member = found ? count : 0; member-- > 0;)
            if (have_same_goal(world, agent.index, members[member].index))
                TRY(take_best(it, members[member].index, region));
    }
    return THRONG_OK;
}

static throng_status take_turn(congestion_turn *it) {
    TRY(crowd_read(it->world, ALL_PLANES));
    TRY(crowd_locate(it->world));
    TRY(column_use(it->world, COLUMN_WAY));
    TRY(passages_begin(it->world, it->routes));
    TRY(book_everybody(it));
    TRY(list_parties(it));
    TRY(list_gainers(it));
    return let_change(it);
}

throng_status congestion_review(throng_world *world, router *routes) {
    uint32_t interval = sub_steps_in(world, TURN_INTERVAL);
    if (!routes->weighs_congestion || world->sub_steps % interval != interval / 2 || crowd_alive(&world->crowd) == 0)
        return THRONG_OK;
    congestion_turn it = {world, routes, .number = world->sub_steps / interval};
    throng_status status = take_turn(&it);
    ARRAY_FREE(&world->memory, it.parties);
    ARRAY_FREE(&world->memory, it.gainers);
    ARRAY_FREE(&world->memory, it.best.corners);
    return status;
}
