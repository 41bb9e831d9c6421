/* Several regions followed as one. Whoever heads for an `exits` object is given the best of its regions instead, and
 * its route records which object chose, so that it can choose again. That works alike for a group that follows the
 * object and for a journey that sends people to it. Queues are weighed in congestion.c. */
#include "runtime/crowd/agent.h"
#include "runtime/route/service.h"
#include "throng/route.h"

#define PARTY_GAIN 5.0     /* m: a party changes its region only for this much, or its members might disagree. */
#define SHARED_EDGE 0.01   /* m */
#define STEP_BACK_OUT 0.05 /* m: from right on an exit's edge, rounding may leave no way round it. */

enum { LARGE_CROWD = 20000 }; /* Its members choose in a hurry. */

typedef struct exits_state {
    uint64_t regions_hash; /* Of those that the choices were made from. */
} exits_state;

const object *exits_next_region(const throng_world *world, const object *exits, size_t *cursor) {
    throng_object_list listed = ((const throng_exits_options *)exits->options)->regions;
    if (listed.count > 0)
        return *cursor < listed.count ? object_at(world, listed.items[(*cursor)++]) : NULL;
    while (++*cursor < world->objects.count) {
        const object *it = &world->objects.items[*cursor];
        if (it->kind == &region_kind && ((const throng_region_options *)it->options)->exit)
            return it;
    }
    return NULL;
}

const object *exits_next_region_for(const throng_world *world, const object *exits, uint32_t group, size_t *cursor) {
    for (const object *region; (region = exits_next_region(world, exits, cursor));) {
        uint32_t only = ((const throng_region_options *)region->options)->group.index;
        if (!only || !group || only == group)
            return region;
    }
    return NULL;
}

const object *exits_chooser(const throng_world *world, uint32_t index) {
    const throng_tag *tag = agent_tag(&world->crowd, index);
    const agent_route *plan = agent_routes_of(world) ? &agent_routes_of(world)[tag->slot] : NULL;
    const agent_slot *slot = &world->crowd.slots.items[tag->slot];
    bool chosen = plan && plan->id == tag->id && world->objects.items[plan->chosen_by].kind == &exits_kind &&
                  plan->target == tag->target && slot->leader != tag->target && !slot->arrival_raised;
    return chosen ? &world->objects.items[plan->chosen_by] : NULL;
}

void exits_send(throng_world *world, uint32_t index, const object *exits, const object *target) {
    agent_retarget(world, index, (throng_goal){.type = THRONG_GOAL_OBJECT, .object = target->handle});
    agent_route *plan = agent_route_of(world, index);
    plan->chosen_by = exits->handle.index;
    plan->target = target->handle.index;
    plan->replan_distance = 0;
}

typedef struct exit_choice {
    throng_world *world;
    router *routes;
    route_map *map; /* NULL to go by the straight distance. */
    viewpoint from;
    int depth; /* Of its look. */
    const object *best;
    leg first;    /* Of the way there, if it was sought. */
    double least; /* m */
    bool looked;  /* The corners in view are in the router's `seen`. */
    bool failed;
} exit_choice;

static void note_corner(void *context, uint32_t number) {
    exit_choice *it = context;
    it->failed |= !ARRAY_PUSH(&it->world->memory, it->routes->seen, number);
}

/* One look serves for all the regions. */
static leg first_leg_to(exit_choice *it, const distance_field *field) {
    leg direct = distance_last_leg(field, it->from, NULL);
    if (leg_is_best(field, it->from, direct))
        return direct;
    if (!it->looked) {
        it->routes->seen.count = 0;
        sight_look_around(field->graph, it->from, it->depth, note_corner, it);
    }
    it->looked = true;
    return distance_leg_among(field, it->from, &it->routes->seen);
}

/* Returns false if memory runs out. */
static bool try_region(exit_choice *it, const object *region) {
    throng_vec2 at = ivec2_metres(it->from.at);
    double price = sqrt(box_square_distance(((const region_state *)region->state)->area.bounds, at));
    if (price * (it->map ? it->map->prices.least : 1) >= it->least)
        return true;
    leg first = NO_LEG;
    if (it->map && !route_goal_holds((route_goal){.region = region}, at)) {
        const distance_field *field = route_cache_field(it->world, &it->routes->cache, it->map, region);
        if (!field)
            return false;
        first = first_leg_to(it, field);
        price = first.price == NO_PATH ? INFINITY : first.price / TICKS_PER_METRE;
    }
    it->best = price < it->least ? region : it->best;
    it->first = price < it->least ? first : it->first;
    it->least = lesser(it->least, price);
    return !it->failed;
}

static const object *nearest_region(const throng_world *world, const exit_query *query) {
    exit_choice it = {.from.at = ivec2_of(query->from), .least = INFINITY};
    const object *region;
    for (size_t cursor = 0; (region = exits_next_region_for(world, query->exits, query->group, &cursor));)
        try_region(&it, region);
    return it.best;
}

/* One that is likely to be the best is tried first, which rules most others out by their distance alone. */
throng_status exits_choose(throng_world *world, router *routes, exit_query query, const object **best) {
    const object *nearest = *best = nearest_region(world, &query), *region;
    for (int round = !query.hurried; nearest && !query.flying && round <= 1 + layout_of(world)->has_lenient_ways;
         round++) {
        exit_choice it = {world, routes, .depth = round == 0 ? HURRIED_DEPTH : ANY_DEPTH, .least = INFINITY};
        bool lenient = round == 2;
        if (!(it.map = route_cache_map(world, &routes->cache, (walker_class){query.radius, query.group, lenient})))
            return WORLD_OUT_OF_MEMORY(world);
        it.from = viewpoint_near(it.map->graph, query.from);
        const object *first = nearest;
        for (size_t cursor = 0; (region = exits_next_region_for(world, query.exits, query.group, &cursor));)
            first = region == query.present ? region : first;
        bool tried = try_region(&it, first);
        it.least -= first == query.present && it.best ? query.least_gain : 0;
        for (size_t cursor = 0; tried && (region = exits_next_region_for(world, query.exits, query.group, &cursor));)
            tried = region == first || try_region(&it, region);
        if (!tried)
            return WORLD_OUT_OF_MEMORY(world);
        if (it.best) {
            *best = it.best;
            if (query.kept && !query.kept->chosen && it.first.price != NO_PATH)
                kept_way_set_leg(query.kept, (route_goal){.region = it.best}, it.map, it.first);
            break;
        }
    }
    return THRONG_OK;
}

/* The `exits` object that the agent has to choose from now, if any. */
static const object *exits_to_choose_from(const throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    const throng_tag *tag = agent_tag(all, index);
    const object *target = &world->objects.items[tag->target ? tag->target : all->slots.items[tag->slot].leader];
    if (target->kind == &exits_kind)
        return target;
    const kept_way *kept = kept_way_of(world, tag->slot);
    return kept && kept->doubted ? exits_chooser(world, index) : NULL;
}

/* Whoever weighs queues keeps any region that it can still reach, until its next turn to weigh them. */
static throng_status choose_for(throng_world *world, router *routes, uint32_t index, const object **best) {
    const crowd *all = &world->crowd;
    const throng_body *body = agent_body(all, index);
    const object *exits = exits_to_choose_from(world, index);
    exit_query query = {exits,
                        agent_position(all, index),
                        body->radius,
                        agent_tag(all, index)->group,
                        body->flags & FLAG_FLYING,
                        &world->objects.items[agent_tag(all, index)->target],
                        weighs_congestion(world, index) ? INFINITY
                        : body->party                   ? PARTY_GAIN
                                                        : 0,
                        kept_way_of(world, agent_tag(all, index)->slot),
                        crowd_alive(all) > LARGE_CROWD};
    TRY(exits_choose(world, routes, query, best));
    *best = *best ? *best : exits;
    return THRONG_OK;
}

/* The rest of a party goes with a member who has changed its mind. */
static throng_status send_party(throng_world *world, uint32_t party, const object *exits, const object *target) {
    TRY(crowd_read(world, ALL_PLANES));
    const crowd *all = &world->crowd;
    uint32_t only = target->kind == &region_kind ? ((const throng_region_options *)target->options)->group.index : 0;
    EACH_AGENT(all, i) {
        if (agent_body(all, i)->party == party && agent_tag(all, i)->target != target->handle.index &&
            exits_chooser(world, i) == exits && (!only || only == agent_tag(all, i)->group))
            exits_send(world, i, exits, target);
    }
    return THRONG_OK;
}

static throng_status choose_regions(throng_world *world, router *routes, const member_list *choosers) {
    const crowd *all = &world->crowd;
    const object *best = NULL, *last_exits = NULL;
    if (choosers->count > 0)
        TRY(column_use(world, COLUMN_WAY));
    for (const party_member *one = choosers->items; one < choosers->items + choosers->count; one++) {
        const object *exits = exits_to_choose_from(world, one->index);
        if (!exits)
            continue;
        if (!best || one->party == 0 || one->party != one[-1].party || exits != last_exits)
            TRY(choose_for(world, routes, one->index, &best));
        last_exits = exits;
        if (agent_tag(all, one->index)->target == best->handle.index)
            continue;
        if (one->party && exits_chooser(world, one->index))
            TRY(send_party(world, one->party, exits, best));
        else
            exits_send(world, one->index, exits, best);
    }
    return THRONG_OK;
}

throng_status exits_assign(throng_world *world, router *routes, const index_list *examined) {
    const crowd *all = &world->crowd;
    member_list choosers = {0};
    bool listed = true;
    for (size_t n = 0; listed && routes->exits_objects.count > 0 && n < examined->count; n++) {
        uint32_t index = examined->items[n];
        if (!(agent_body(all, index)->flags & FLAG_GONE) && exits_to_choose_from(world, index))
            listed = ARRAY_PUSH(&world->memory, choosers, member_at(all, index));
    }
    if (all->has_parties)
        members_sort(&choosers);
    throng_status status = listed ? choose_regions(world, routes, &choosers) : WORLD_OUT_OF_MEMORY(world);
    ARRAY_FREE(&world->memory, choosers);
    return status;
}

void exits_note_changes(throng_world *world, router *routes) {
    for (size_t i = 0; i < routes->exits_objects.count; i++) {
        const object *exits = &world->objects.items[routes->exits_objects.items[i]], *region;
        exits_state *state = exits->state;
        uint64_t hash = 1;
        for (size_t cursor = 0; (region = exits_next_region(world, exits, &cursor));) {
            const throng_region_options *options = region->options;
            hash = mix_bits(mix_bits(hash, (uint64_t)region->handle.index << 32 | options->group.index),
                            throng_shape_hash(options->shape));
        }
        if (state->regions_hash != hash && state->regions_hash != 0)
            doubts_raise(world, routes);
        state->regions_hash = hash;
    }
}

throng_status exits_list(throng_world *world, object *service) {
    router *routes = service->state;
    routes->weighs_congestion = anybody_weighs_congestion(world);
    return objects_of_kind(world, &exits_kind, &routes->exits_objects);
}

static void choose_anew(throng_world *world, uint32_t index, const object *gone) {
    const object *exits = exits_chooser(world, index);
    if (exits && exits != gone)
        agent_head_for(world, index, (throng_goal){.type = THRONG_GOAL_OBJECT, .object = exits->handle});
}

void exits_on_remove(throng_world *world, object *service, const object *gone) {
    (void)service;
    const crowd *all = &world->crowd;
    EACH_AGENT(all, i) {
        if (agent_tag(all, i)->target == gone->handle.index)
            choose_anew(world, i, gone);
    }
}

void exits_on_regroup(throng_world *world, object *service, uint32_t index, uint32_t from) {
    (void)service, (void)from;
    kept_way *kept = kept_way_of(world, agent_tag(&world->crowd, index)->slot);
    if (kept)
        *kept = (kept_way){0};
    choose_anew(world, index, NULL);
}

static bool way_enters(const whole_way *way, const area *inside) {
    for (size_t number = 0; number <= way->corners.count; number++)
        for (const edge *side = inside->edges.items; side < inside->edges.items + inside->edges.count; side++)
            if (edge_crossing(*side, way_passing_point(way, number), way_passing_point(way, number + 1)) < 0 ||
                edge_distance(*side, way->end) < SHARED_EDGE)
                return true;
    return area_contains(inside, way->end);
}

bool exits_passed_by(throng_world *world, object *service, uint32_t slot, throng_vec2 from, const object *exit) {
    uint32_t index = world->crowd.slots.items[slot].index;
    router *routes = service->state;
    if (!routes->in_use || !is_routed(world, index))
        return false;
    const object *exits = exits_chooser(world, index), *region;
    for (size_t cursor = 0; exits && (region = exits_next_region(world, exits, &cursor));)
        if (region == exit)
            return false;
    const area *inside = &((const region_state *)exit->state)->area;
    if (!area_contains(inside, from))
        from = vec2_step(from, unit_towards(region_nearest_point(exit, from), from), STEP_BACK_OUT);
    const whole_way *way;
    way_query query = {from, goal_of_agent(world, index), agent_body(&world->crowd, index)->radius,
                       .lenient = agent_routes_of(world)[slot].shut_in};
    if (router_prepare(world, &routes) != THRONG_OK || way_find(world, routes, query, &way) != THRONG_OK) {
        world->events_lost = true;
        return false;
    }
    return isfinite(way->length) && !way_enters(way, inside);
}

static void exits_retire(throng_world *world, object *it) {
    for (size_t slot = 0; agent_routes_of(world) && slot < world->crowd.slots.count; slot++)
        if (agent_routes_of(world)[slot].chosen_by == it->handle.index)
            agent_routes_of(world)[slot].chosen_by = 0;
}

static void exits_archive(throng_world *world, object *it, archive *stream, uint32_t version) {
    (void)world;
    ARCHIVE(stream, ((exits_state *)it->state)->regions_hash);
    if (version < 2) /* When its review was to end. */
        archive_values(stream, &(uint64_t){0}, 1, sizeof(uint64_t));
}

typedef struct listed_region {
    throng_object region;
} listed_region;

static const throng_option listed_rows[] = {
    OPTION(listed_region, region, OBJECT, "A region.", .required = true, .choices = CHOICES("region")),
};

static const throng_schema listed_schema = {
    .name = "listed region", .size = sizeof(listed_region), .options = listed_rows, .option_count = 1, .bare = true};

static const throng_option exits_rows[] = {
    OPTION(throng_exits_options, regions, LIST, "What to choose from. With none listed, every exit of the world.",
           .schema = &listed_schema),
    OPTION(throng_exits_options, congestion, NUMBER, "What a second of queuing counts for, in seconds of walking.",
           .max = 100),
};

const kind exits_kind = {
    .schema = SCHEMA("exits", throng_exits_options, exits_rows,
                     "Several regions; each follower takes the quickest to reach."),
    .state_size = sizeof(exits_state),
    .version = 2,
    .followable = true,
    .retire = exits_retire,
    .archive = exits_archive,
};

DEFAULTS_FUNCTION(throng_exits_defaults, throng_exits_options, &exits_kind.schema)

throng_status throng_exits_create(throng_world *world, const char *name, const throng_exits_options *options,
                                  throng_object *exits) {
    return throng_object_create(world, "exits", name, options, exits);
}
