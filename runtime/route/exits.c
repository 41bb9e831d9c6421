/* Several regions followed as one. Whoever heads for an `exits` object is given the best of its regions instead, and
 * its course remembers which object chose, so that it can think again. That works alike for a group that follows the
 * object and for a journey that sends people to it.
 *
 * With congestion, a follower reckons how long those who are nearer to a region will take to pass the narrowest place
 * before it. Only a few think again at a time, and only a clear gain moves them, or the crowd would swing to and fro.
 */
#include "runtime/crowd/agent.h"
#include "runtime/route/service.h"
#include "throng/route.h"

#define NEWS_TIME 0.4     /* s over which everybody thinks again after a change. */
#define RETHINK_TIME 1.0  /* s between the turns of those who weigh congestion. */
#define SPECIFIC_FLOW 1.8 /* Persons/s through each metre of a door. */
#define APPROACH 20.0     /* m before a region within which a narrow place is its bottleneck. */
#define CLEAR_GAIN 0.1    /* Of the time left, */
#define LEAST_GAIN 2.0    /* and s besides. */
#define RING_WIDTH 0.5    /* m */

enum { RINGS = 256, TURNS = 3 };

typedef struct exits_state {
    uint64_t situation;    /* A hash of all that the choices were made from. */
    uint64_t review_until; /* A sub-step. */
} exits_state;

typedef struct candidate {
    const object *region;
    uint32_t bound[RINGS]; /* How many head for it, by their distance. */
} candidate;

typedef struct election {
    throng_world *world;
    router *routes;
    const object *exits;
    double congestion; /* 0 except at a turn. */
    ARRAY(candidate) candidates;
    member_list voters;
    bool failed;
} election;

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

static size_t ring_at(double distance) {
    return (size_t)lesser(distance / RING_WIDTH, RINGS - 1);
}

typedef struct narrows {
    throng_vec2 end; /* Of the leg. */
    double left, width;
} narrows;

static void measure_portal(void *context, const portal *right, const portal *left) {
    narrows *it = context;
    if (it->left + vec2_distance(spot_point(right->start), it->end) < APPROACH)
        it->width = lesser(it->width, spot_distance(right->start, left->start) / TICKS_PER_METRE);
}

static double bottleneck(const distance_field *field, viewpoint from, leg next, double radius) {
    narrows least = {.width = 2 * radius};
    for (size_t i = 0; i < field->thresholds.count; i++)
        least.width += vec2_distance(field->thresholds.items[i].from, field->thresholds.items[i].to);
    for (;;) {
        least.end = next.end;
        least.left = next.length - vec2_distance(spot_point(from.at), next.end);
        if (least.left < APPROACH)
            sight_follow(field->net, from, spot_of(next.end), measure_portal, &least);
        if (next.corner == NO_CORNER)
            return least.width;
        const corner *at = &field->net->corners.items[next.corner];
        least.width = least.left < APPROACH ? lesser(least.width, at->width) : least.width;
        next = distance_next_leg(field, next.corner);
        sight_leave_corner(field->net, at, spot_of(next.end), &from);
    }
}

static double distance_to_box(throng_box box, throng_vec2 point) {
    return vec2_distance(point,
                         (throng_vec2){clamp(point.x, box.min.x, box.max.x), clamp(point.y, box.min.y, box.max.y)});
}

/* What going to a region would cost the agent, in metres of walking. Without an atlas, as the crow flies. Anything that
 * is sure to exceed `bound` is infinite. */
static double cost_of(election *it, atlas *maps, const candidate *one, uint32_t index, double bound) {
    const crowd *all = &it->world->crowd;
    const throng_region_options *options = one->region->options;
    throng_vec2 at = agent_position(all, index);
    double least = distance_to_box(((const region_state *)one->region->state)->area.bounds, at);
    route_goal goal = {.region = one->region};
    if (least > bound || (options->group.index && options->group.index != agent_tag(all, index)->group))
        return INFINITY;
    if (!maps || route_goal_holds(goal, at))
        return least;
    double radius = agent_body(all, index)->radius;
    const distance_field *field = atlas_whole_field(it->world, maps, goal, radius);
    it->failed |= !field;
    if (!field)
        return INFINITY;
    viewpoint from = viewpoint_at(field->net, at);
    leg first = distance_first_leg(field, from);
    if (it->congestion == 0 || first.length > bound || isinf(first.length))
        return first.length;
    double ahead = 0;
    for (size_t ring = 0; ring < ring_at(first.length); ring++)
        ahead += one->bound[ring];
    double queuing = ahead / (SPECIFIC_FLOW * bottleneck(field, from, first, radius)) * agent_aim(all, index)->speed;
    return first.length + it->congestion * greater(queuing - first.length, 0);
}

static candidate *candidate_for(const election *it, uint32_t target) {
    for (size_t c = 0; c < it->candidates.count; c++)
        if (it->candidates.items[c].region->handle.index == target)
            return &it->candidates.items[c];
    return NULL;
}

/* Who is shut in picks by the way through the doors, and failing that by the straight line. */
static candidate *best_for(election *it, uint32_t index) {
    const crowd *all = &it->world->crowd;
    candidate *present = candidate_for(it, agent_tag(all, index)->target);
    atlas *const atlases[] = {&it->routes->present, &it->routes->doors_open, NULL};
    bool weighs = ((const throng_exits_options *)it->exits->options)->congestion > 0;
    for (size_t a = agent_body(all, index)->flags & FLAG_FLYING ? 2 : 0; a < COUNT_OF(atlases); a++) {
        if (a == 1 && !it->routes->has_shut_doors)
            continue;
        double least = present ? cost_of(it, atlases[a], present, index, INFINITY) : INFINITY;
        candidate *best = isfinite(least) ? present : NULL;
        least = weighs ? least * (1 - CLEAR_GAIN) - LEAST_GAIN * agent_aim(all, index)->speed : least;
        for (candidate *one = it->candidates.items; one < it->candidates.items + it->candidates.count; one++) {
            double cost = one == present ? INFINITY : cost_of(it, atlases[a], one, index, least);
            best = cost < least ? one : best;
            least = lesser(least, cost);
        }
        if (best)
            return best;
    }
    return NULL;
}

static void count_towards(election *it, uint32_t index, int change) {
    candidate *one = candidate_for(it, agent_tag(&it->world->crowd, index)->target);
    if (one && it->congestion > 0 && is_routed(it->world, index))
        one->bound[ring_at(course_remaining(it->world, course_of(it->world, index), index))] += (uint32_t)change;
}

static void hold_vote(election *it) {
    throng_world *world = it->world;
    const candidate *best = NULL;
    members_sort(&it->voters);
    for (const party_member *voter = it->voters.items; voter < it->voters.items + it->voters.count; voter++) {
        if (voter == it->voters.items || voter->party == 0 || voter->party != voter[-1].party)
            best = best_for(it, voter->index);
        const object *target = best ? best->region : it->exits;
        if (it->failed || agent_tag(&world->crowd, voter->index)->target == target->handle.index)
            continue;
        count_towards(it, voter->index, -1);
        agent_head_for(world, voter->index, (throng_goal){.type = THRONG_GOAL_OBJECT, .object = target->handle});
        course *plan = course_of(world, voter->index);
        plan->chooser = it->exits->handle.index;
        plan->target = target->handle.index;
        plan->leash = 0;
        count_towards(it, voter->index, 1);
    }
}

/* Whether the agent still heads for what this object chose for it. */
static bool has_chosen(const election *it, uint32_t index) {
    const throng_tag *tag = agent_tag(&it->world->crowd, index);
    const course *plan = &courses_of(it->world)[tag->slot];
    const agent_slot *slot = &it->world->crowd.slots.items[tag->slot];
    return plan->id == tag->id && plan->chooser == it->exits->handle.index && plan->target == tag->target &&
           slot->leader != tag->target && !slot->announced;
}

/* Everybody who is new to it, and each `period`th of the others. */
static void list_voters(election *it, uint64_t period, uint64_t turn) {
    const crowd *all = &it->world->crowd;
    uint32_t own = it->exits->handle.index;
    EACH_AGENT(all, i) {
        const throng_tag *tag = agent_tag(all, i);
        uint32_t party = agent_body(all, i)->party;
        bool is_new = tag->target == own || (tag->target == 0 && all->slots.items[tag->slot].leader == own);
        if (is_new || (period > 0 && ((party ? party : tag->id) + turn) % period == 0 && has_chosen(it, i)))
            it->failed |= !ARRAY_PUSH(&it->world->memory, it->voters, (party_member){party, tag->id, i});
        if (it->congestion > 0)
            count_towards(it, i, 1);
    }
}

static uint64_t situation_of(const throng_world *world, const router *routes, const object *exits) {
    uint64_t hash = routes->present_hash;
    const object *region;
    for (size_t cursor = 0; (region = exits_next_region(world, exits, &cursor));) {
        const throng_region_options *options = region->options;
        hash = mix_bits(mix_bits(hash, (uint64_t)region->handle.index << 32 | options->group.index),
                        throng_shape_hash(options->shape));
    }
    return hash;
}

static throng_status assign(throng_world *world, router *routes, object *exits) {
    exits_state *state = exits->state;
    uint64_t situation = situation_of(world, routes, exits), period = 0, turn = world->sub_steps;
    if (situation != state->situation)
        *state = (exits_state){situation, world->sub_steps + sub_steps_in(world, NEWS_TIME)};
    election it = {world, routes, exits, .congestion = ((const throng_exits_options *)exits->options)->congestion};
    if (world->sub_steps < state->review_until) {
        period = sub_steps_in(world, NEWS_TIME);
    } else if (it.congestion > 0 && world->sub_steps % sub_steps_in(world, RETHINK_TIME) == 0) {
        period = TURNS;
        turn /= sub_steps_in(world, RETHINK_TIME);
    }
    it.congestion = period > 0 ? it.congestion : 0;
    const object *region;
    if (it.congestion == 0)
        list_voters(&it, period, turn);
    for (size_t cursor = 0;
         (it.congestion > 0 || it.voters.count > 0) && (region = exits_next_region(world, exits, &cursor));)
        it.failed |= !ARRAY_PUSH(&world->memory, it.candidates, (candidate){.region = region});
    if (it.congestion > 0)
        list_voters(&it, period, turn);
    throng_status status = it.voters.count > 0 && !it.failed ? crowd_write(world, ALL_PLANES) : THRONG_OK;
    if (status == THRONG_OK && it.voters.count > 0 && !it.failed)
        hold_vote(&it);
    ARRAY_FREE(&world->memory, it.candidates);
    ARRAY_FREE(&world->memory, it.voters);
    return it.failed ? WORLD_OUT_OF_MEMORY(world) : status;
}

throng_status exits_list(throng_world *world, object *service) {
    router *routes = service->state;
    routes->choosers.count = 0;
    for (uint32_t i = 1; i < world->objects.count; i++)
        if (world->objects.items[i].kind == &exits_kind && !ARRAY_PUSH(&world->memory, routes->choosers, i))
            return WORLD_OUT_OF_MEMORY(world);
    return THRONG_OK;
}

throng_status exits_assign(throng_world *world, router *routes) {
    for (size_t i = 0; i < routes->choosers.count; i++) {
        TRY(crowd_read(world, ROUTED_PLANES));
        TRY(column_use(world, COLUMN_ROUTE));
        TRY(assign(world, routes, &world->objects.items[routes->choosers.items[i]]));
    }
    return THRONG_OK;
}

void exits_lose(throng_world *world, object *service, const object *gone) {
    router *routes = service->state;
    const crowd *all = &world->crowd;
    EACH_AGENT(all, i) {
        const throng_tag *tag = agent_tag(all, i);
        if (tag->target != gone->handle.index || !courses_of(world))
            continue;
        election it = {world, routes, .exits = &world->objects.items[courses_of(world)[tag->slot].chooser]};
        if (it.exits->kind == &exits_kind && it.exits != gone && has_chosen(&it, i))
            agent_head_for(world, i, (throng_goal){.type = THRONG_GOAL_OBJECT, .object = it.exits->handle});
    }
}

static void exits_retire(throng_world *world, object *it) {
    for (size_t slot = 0; courses_of(world) && slot < world->crowd.slots.count; slot++)
        if (courses_of(world)[slot].chooser == it->handle.index)
            courses_of(world)[slot].chooser = 0;
}

static void exits_archive(throng_world *world, object *it, archive *stream, uint32_t version) {
    (void)world, (void)version;
    exits_state *state = it->state;
    ARCHIVE(stream, state->situation);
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
