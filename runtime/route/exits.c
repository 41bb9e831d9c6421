/* Several regions followed as one. Whoever heads for an `exits` object is given the best of its regions instead, and
 * its route records which object chose, so that it can choose again. That works alike for a group that follows the
 * object and for a journey that sends people to it.
 *
 * With congestion, a follower estimates how long those who are nearer to a region will take to pass the narrowest place
 * before it. Only a few choose again at a time, and they switch only for a clear gain, or the crowd would swing to and
 * fro. */
#include "runtime/crowd/agent.h"
#include "runtime/route/service.h"
#include "throng/route.h"

#define REPLAN_WINDOW 0.4     /* s over which everybody chooses again after a change. */
#define RECHOOSE_INTERVAL 1.0 /* s between the turns of those who weigh congestion. */
#define SPECIFIC_FLOW 1.8     /* Persons/s through each metre of a door. */
#define APPROACH 20.0         /* m before a region within which a narrow place is its bottleneck. */
#define CLEAR_GAIN 0.1        /* Of the time left, */
#define LEAST_GAIN 2.0        /* and s besides. */
#define DISTANCE_BIN 0.5      /* m */

enum { DISTANCE_BINS = 256, TURNS = 3 };

typedef struct exits_state {
    uint64_t inputs_hash;  /* A hash of all that the choices were made from. */
    uint64_t review_until; /* A sub-step. */
} exits_state;

typedef struct candidate {
    const object *region;
    uint32_t heading_there[DISTANCE_BINS]; /* How many head for it, by their distance. */
} candidate;

typedef struct exit_choice {
    throng_world *world;
    router *routes;
    const object *exits;
    double congestion; /* 0 except at a turn. */
    const index_list *examined;
    ARRAY(candidate) candidates;
    member_list choosers;
    bool failed;
} exit_choice;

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

static size_t distance_bin(double distance) {
    return (size_t)lesser(distance / DISTANCE_BIN, DISTANCE_BINS - 1);
}

typedef struct narrowest_gap {
    throng_vec2 end; /* Of the leg. */
    double left, width;
} narrowest_gap;

static void measure_portal(void *context, const portal *right, const portal *left) {
    narrowest_gap *it = context;
    if (it->left + vec2_distance(ivec2_metres(right->start), it->end) < APPROACH)
        it->width = lesser(it->width, ivec2_distance(right->start, left->start) / TICKS_PER_METRE);
}

static double bottleneck(const distance_field *field, viewpoint from, leg next, double radius) {
    narrowest_gap least = {.width = 2 * radius};
    for (size_t i = 0; i < field->entries.count; i++)
        least.width += vec2_distance(field->entries.items[i].from, field->entries.items[i].to);
    for (;;) {
        least.end = next.end;
        least.left = next.length - vec2_distance(ivec2_metres(from.at), next.end);
        if (least.left < APPROACH)
            sight_follow(field->graph, from, ivec2_of(next.end), measure_portal, &least);
        if (next.corner == NO_CORNER)
            return least.width;
        const corner *at = &field->graph->corners.items[next.corner];
        least.width = least.left < APPROACH ? lesser(least.width, at->width) : least.width;
        next = distance_next_leg(field, next.corner);
        sight_leave_corner(field->graph, at, ivec2_of(next.end), &from);
    }
}

static double distance_to_box(throng_box box, throng_vec2 point) {
    return vec2_distance(point,
                         (throng_vec2){clamp(point.x, box.min.x, box.max.x), clamp(point.y, box.min.y, box.max.y)});
}

/* What going to a region would cost the agent, in metres of walking. Without a cache, the straight distance. Anything
 * that is sure to exceed `bound` is infinite. */
static double cost_of(exit_choice *it, route_cache *cache, const candidate *one, uint32_t index, double bound) {
    const crowd *all = &it->world->crowd;
    const throng_region_options *options = one->region->options;
    throng_vec2 at = agent_position(all, index);
    double least = distance_to_box(((const region_state *)one->region->state)->area.bounds, at);
    route_goal goal = {.region = one->region};
    if (least > bound || (options->group.index && options->group.index != agent_tag(all, index)->group))
        return INFINITY;
    if (!cache || route_goal_holds(goal, at))
        return least;
    double radius = agent_body(all, index)->radius;
    const distance_field *field = route_cache_whole_field(it->world, cache, goal, radius);
    it->failed |= !field;
    if (!field)
        return INFINITY;
    viewpoint from = viewpoint_at(field->graph, at);
    leg first = distance_first_leg(field, from);
    if (it->congestion == 0 || first.length > bound || isinf(first.length))
        return first.length;
    double ahead = 0;
    for (size_t bin = 0; bin < distance_bin(first.length); bin++)
        ahead += one->heading_there[bin];
    double queuing = ahead / (SPECIFIC_FLOW * bottleneck(field, from, first, radius)) * agent_aim(all, index)->speed;
    return first.length + it->congestion * greater(queuing - first.length, 0);
}

static candidate *candidate_for(const exit_choice *it, uint32_t target) {
    for (size_t c = 0; c < it->candidates.count; c++)
        if (it->candidates.items[c].region->handle.index == target)
            return &it->candidates.items[c];
    return NULL;
}

/* If no region can be reached, chooses as if all doors were open, and failing that by the straight distance. */
static candidate *best_for(exit_choice *it, uint32_t index) {
    const crowd *all = &it->world->crowd;
    candidate *present = candidate_for(it, agent_tag(all, index)->target);
    route_cache *const caches[] = {&it->routes->present, &it->routes->doors_open, NULL};
    bool weighs_congestion = ((const throng_exits_options *)it->exits->options)->congestion > 0;
    for (size_t a = agent_body(all, index)->flags & FLAG_FLYING ? 2 : 0; a < COUNT_OF(caches); a++) {
        if (a == 1 && !it->routes->has_shut_doors)
            continue;
        double least = present ? cost_of(it, caches[a], present, index, INFINITY) : INFINITY;
        candidate *best = isfinite(least) ? present : NULL;
        least = weighs_congestion ? least * (1 - CLEAR_GAIN) - LEAST_GAIN * agent_aim(all, index)->speed : least;
        for (candidate *one = it->candidates.items; one < it->candidates.items + it->candidates.count; one++) {
            double cost = one == present ? INFINITY : cost_of(it, caches[a], one, index, least);
            best = cost < least ? one : best;
            least = lesser(least, cost);
        }
        if (best)
            return best;
    }
    return NULL;
}

static void count_towards(exit_choice *it, uint32_t index, int change) {
    candidate *one = candidate_for(it, agent_tag(&it->world->crowd, index)->target);
    if (one && it->congestion > 0 && is_routed(it->world, index))
        one->heading_there[distance_bin(agent_route_remaining(it->world, agent_route_of(it->world, index), index))] +=
            (uint32_t)change;
}

static void choose_regions(exit_choice *it) {
    throng_world *world = it->world;
    const candidate *best = NULL;
    members_sort(&it->choosers);
    for (const party_member *chooser = it->choosers.items; chooser < it->choosers.items + it->choosers.count;
         chooser++) {
        if (chooser == it->choosers.items || chooser->party == 0 || chooser->party != chooser[-1].party)
            best = best_for(it, chooser->index);
        const object *target = best ? best->region : it->exits;
        if (it->failed || agent_tag(&world->crowd, chooser->index)->target == target->handle.index)
            continue;
        count_towards(it, chooser->index, -1);
        agent_retarget(world, chooser->index, (throng_goal){.type = THRONG_GOAL_OBJECT, .object = target->handle});
        agent_route *plan = agent_route_of(world, chooser->index);
        plan->chosen_by = it->exits->handle.index;
        plan->target = target->handle.index;
        plan->replan_distance = 0;
        count_towards(it, chooser->index, 1);
    }
}

/* Whether the agent still heads for what this object chose for it. */
static bool has_chosen(const exit_choice *it, uint32_t index) {
    const throng_tag *tag = agent_tag(&it->world->crowd, index);
    const agent_route *plan = &agent_routes_of(it->world)[tag->slot];
    const agent_slot *slot = &it->world->crowd.slots.items[tag->slot];
    return plan->id == tag->id && plan->chosen_by == it->exits->handle.index && plan->target == tag->target &&
           slot->leader != tag->target && !slot->arrival_raised;
}

/* Everybody who is new to it, and each `period`th of the others. */
static void list_choosers(exit_choice *it, uint64_t period, uint64_t turn) {
    const crowd *all = &it->world->crowd;
    uint32_t own = it->exits->handle.index;
    for (uint32_t n = 0; n < (period > 0 ? all->store.count : it->examined->count); n++) {
        uint32_t i = period > 0 ? n : it->examined->items[n];
        if (agent_body(all, i)->flags & FLAG_GONE)
            continue;
        const throng_tag *tag = agent_tag(all, i);
        uint32_t party = agent_body(all, i)->party;
        bool is_new = tag->target == own || (tag->target == 0 && all->slots.items[tag->slot].leader == own);
        if (is_new || (period > 0 && ((party ? party : tag->id) + turn) % period == 0 && has_chosen(it, i)))
            it->failed |= !ARRAY_PUSH(&it->world->memory, it->choosers, (party_member){party, tag->id, i});
        if (it->congestion > 0)
            count_towards(it, i, 1);
    }
}

static uint64_t hash_inputs(const throng_world *world, const router *routes, const object *exits) {
    uint64_t hash = routes->present_hash;
    const object *region;
    for (size_t cursor = 0; (region = exits_next_region(world, exits, &cursor));) {
        const throng_region_options *options = region->options;
        hash = mix_bits(mix_bits(hash, (uint64_t)region->handle.index << 32 | options->group.index),
                        throng_shape_hash(options->shape));
    }
    return hash;
}

static throng_status assign(throng_world *world, router *routes, object *exits, const index_list *examined) {
    exits_state *state = exits->state;
    uint64_t inputs_hash = hash_inputs(world, routes, exits), period = 0, turn = world->sub_steps;
    if (inputs_hash != state->inputs_hash)
        *state = (exits_state){inputs_hash, world->sub_steps + sub_steps_in(world, REPLAN_WINDOW)};
    exit_choice it = {world, routes, exits, .congestion = ((const throng_exits_options *)exits->options)->congestion};
    if (world->sub_steps < state->review_until) {
        period = sub_steps_in(world, REPLAN_WINDOW);
    } else if (it.congestion > 0 && world->sub_steps % sub_steps_in(world, RECHOOSE_INTERVAL) == 0) {
        period = TURNS;
        turn /= sub_steps_in(world, RECHOOSE_INTERVAL);
    }
    it.congestion = period > 0 ? it.congestion : 0;
    it.examined = examined;
    if (period > 0 && world->crowd.store.stale)
        TRY(crowd_read(world, ALL_PLANES));
    const object *region;
    if (it.congestion == 0)
        list_choosers(&it, period, turn);
    for (size_t cursor = 0;
         (it.congestion > 0 || it.choosers.count > 0) && (region = exits_next_region(world, exits, &cursor));)
        it.failed |= !ARRAY_PUSH(&world->memory, it.candidates, (candidate){.region = region});
    if (it.congestion > 0)
        list_choosers(&it, period, turn);
    if (it.choosers.count > 0 && !it.failed)
        choose_regions(&it);
    ARRAY_FREE(&world->memory, it.candidates);
    ARRAY_FREE(&world->memory, it.choosers);
    return it.failed ? WORLD_OUT_OF_MEMORY(world) : THRONG_OK;
}

throng_status exits_list(throng_world *world, object *service) {
    return objects_of_kind(world, &exits_kind, &((router *)service->state)->exits_objects);
}

throng_status exits_assign(throng_world *world, router *routes, const index_list *examined) {
    for (size_t i = 0; i < routes->exits_objects.count; i++)
        TRY(assign(world, routes, &world->objects.items[routes->exits_objects.items[i]], examined));
    return THRONG_OK;
}

void exits_on_remove(throng_world *world, object *service, const object *gone) {
    router *routes = service->state;
    const crowd *all = &world->crowd;
    EACH_AGENT(all, i) {
        const throng_tag *tag = agent_tag(all, i);
        if (tag->target != gone->handle.index || !agent_routes_of(world))
            continue;
        exit_choice it = {world, routes, .exits = &world->objects.items[agent_routes_of(world)[tag->slot].chosen_by]};
        if (it.exits->kind == &exits_kind && it.exits != gone && has_chosen(&it, i))
            agent_head_for(world, i, (throng_goal){.type = THRONG_GOAL_OBJECT, .object = it.exits->handle});
    }
}

void exits_on_regroup(throng_world *world, object *service, uint32_t index, uint32_t from) {
    (void)from;
    const throng_tag *tag = agent_tag(&world->crowd, index);
    if (!agent_routes_of(world))
        return;
    exit_choice it = {world, service->state,
                      .exits = &world->objects.items[agent_routes_of(world)[tag->slot].chosen_by]};
    if (it.exits->kind == &exits_kind && has_chosen(&it, index))
        agent_head_for(world, index, (throng_goal){.type = THRONG_GOAL_OBJECT, .object = it.exits->handle});
}

static void exits_retire(throng_world *world, object *it) {
    for (size_t slot = 0; agent_routes_of(world) && slot < world->crowd.slots.count; slot++)
        if (agent_routes_of(world)[slot].chosen_by == it->handle.index)
            agent_routes_of(world)[slot].chosen_by = 0;
}

static void exits_archive(throng_world *world, object *it, archive *stream, uint32_t version) {
    (void)world, (void)version;
    exits_state *state = it->state;
    ARCHIVE(stream, state->inputs_hash);
    ARCHIVE(stream, state->review_until);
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
    .schema = SCHEMA("exits", throng_exits_options, exits_rows, "Several regions; each follower takes the nearest."),
    .state_size = sizeof(exits_state),
    .version = 1,
    .followable = true,
    .retire = exits_retire,
    .archive = exits_archive,
};

DEFAULTS_FUNCTION(throng_exits_defaults, throng_exits_options, &exits_kind.schema)

throng_status throng_exits_create(throng_world *world, const char *name, const throng_exits_options *options,
                                  throng_object *exits) {
    return throng_object_create(world, "exits", name, options, exits);
}
