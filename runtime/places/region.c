/* Regions. No agent remembers which regions it is in: that follows from where a move starts and ends. */
#include "runtime/core/world.h"
#include "runtime/crowd/agent.h"
#include "runtime/geometry/shape.h"
#include "runtime/places/barriers.h"

#define GREATEST_FACTOR 10.0

enum { SPOT_DRAWS = 64 };

static const throng_option barred_rows[] = {
    {.name = "group", .type = THRONG_TYPE_OBJECT, .required = true, .choices = CHOICES("group"), .help = "A group."},
};

static const throng_schema barred_schema = {
    .name = "barred group", .size = sizeof(throng_object), .options = barred_rows, .option_count = 1, .bare = true};

static const throng_option region_rows[] = {
    OPTION(throng_region_options, shape, SHAPE, "Its area.", .required = true),
    OPTION(throng_region_options, exit, BOOL,
           "Whoever enters leaves the world, unless only pushed in while walking round it."),
    OPTION(throng_region_options, group, OBJECT, "If given, the region notices this group alone.",
           .choices = CHOICES("group")),
    OPTION(throng_region_options, speed_factor, NUMBER, "Scales the preferred speed of walkers inside.", .initial = 1,
           .max = GREATEST_FACTOR),
    OPTION(throng_region_options, direction, VEC2, "The way that speed_factor is for, such as up the stairs."),
    OPTION(throng_region_options, reverse_factor, NUMBER,
           "Scales the speed of those who wish to go against the direction.", .initial = NAN, .max = GREATEST_FACTOR),
    OPTION(throng_region_options, followers_only, BOOL, "The exit takes only those who head for it."),
    OPTION(throng_region_options, facility, CHOICE, "Which of Fruin's tables gives the level of service in it.",
           .choices = CHOICES("walkway", "stairs", "queue")),
    OPTION(throng_region_options, cost, NUMBER, "A factor on the time that it seems to take, when ways are chosen.",
           .initial = 1, .min = 0.001, .max = 1e6, .zero_is_default = true),
    OPTION(throng_region_options, barred, LIST, "The groups that may not enter. Those inside can walk out.",
           .schema = &barred_schema, .takes_one = true),
    OPTION(throng_region_options, capacity, NUMBER, "The most persons inside. Others wait at its edge.", .initial = NAN,
           .min = 1, .max = THRONG_MOST_AGENTS, .zero_is_default = true),
};

bool region_bars(const object *region, uint32_t group) {
    throng_object_list barred = ((const throng_region_options *)region->options)->barred;
    for (size_t i = 0; i < barred.count; i++)
        if (barred.items[i].index == group)
            return true;
    return false;
}

static bool notices(const throng_region_options *options, uint32_t group) {
    return options->group.index == 0 || options->group.index == group;
}

bool exit_takes(const object *region, const throng_tag *agent) {
    const throng_region_options *options = region->options;
    return options->exit && notices(options, agent->group) &&
           (!options->followers_only || agent->target == region->handle.index);
}

throng_vec2 region_nearest_point(const object *region, throng_vec2 from) {
    const edge_list *edges = &((const region_state *)region->state)->area.edges;
    throng_vec2 nearest = from;
    double least = INFINITY;
    for (size_t e = 0; e < edges->count; e++) {
        throng_vec2 offset = vec2_sub(edge_nearest(edges->items[e], from), from);
        nearest = vec2_dot(offset, offset) < least ? vec2_add(from, offset) : nearest;
        least = lesser(least, vec2_dot(offset, offset));
    }
    return nearest;
}

static void raise_at(throng_world *world, const object *region, const passage *move, throng_event_type type) {
    throng_event event = move->event;
    event.type = type;
    event.object = region->handle;
    world_raise(world, event);
}

static bool is_passing_by(throng_world *world, const object *exit, const passage *move) {
    if (move->fresh || move->jumped || move->target == exit->handle.index || vec2_distance(move->from, move->to) == 0)
        return false;
    EACH_SERVICE(world, service) {
        if (service->kind->passes_by &&
            service->kind->passes_by(world, service, move->event.agent.slot, move->from, exit))
            return true;
    }
    return false;
}

/* `touched` is for a move that passes through the region without ending in it. */
static bool raise_changes(throng_world *world, object *region, const passage *move, bool was_in, bool is_in,
                          bool touched) {
    const throng_region_options *options = region->options;
    bool exit = options->exit && (!options->followers_only || move->target == region->handle.index) &&
                !((is_in || touched) && is_passing_by(world, region, move));
    if (!was_in && (is_in || touched)) {
        ((region_state *)region->state)->entered++;
        raise_at(world, region, move, THRONG_EVENT_ENTER);
    }
    if ((is_in || touched) && move->target == region->handle.index &&
        agent_first_arrival(world, move->event.agent.slot))
        raise_at(world, region, move, THRONG_EVENT_ARRIVE);
    if (exit && (is_in || touched))
        raise_at(world, region, move, THRONG_EVENT_EXIT);
    else if (!is_in && (was_in || touched))
        raise_at(world, region, move, THRONG_EVENT_LEAVE);
    return exit && (is_in || touched);
}

bool region_observe(throng_world *world, object *region, const passage *move) {
    if (!notices(region->options, move->event.group.index))
        return false;
    const area *it = &((const region_state *)region->state)->area;
    bool began_in = area_contains(it, move->from), is_in = area_contains(it, move->to);
    occupancy_note(world, region, move->event.agent, is_in);
    bool was_in = began_in && !move->fresh;
    bool touched = !was_in && !is_in && (began_in || (!move->jumped && area_crossed(it, move->from, move->to)));
    return raise_changes(world, region, move, was_in, is_in, touched);
}

bool region_regroup(throng_world *world, object *region, const passage *stay, uint32_t from_group) {
    bool was_in = notices(region->options, from_group), is_in = notices(region->options, stay->event.group.index);
    return was_in != is_in && area_contains(&((const region_state *)region->state)->area, stay->to) &&
           raise_changes(world, region, stay, was_in, is_in, false);
}

/* When the region itself changes, agents enter and leave it without moving. */
static void review_agents(throng_world *world, object *region, const throng_region_options *old, const area *old_area) {
    const throng_region_options *options = region->options;
    const crowd *all = &world->crowd;
    bool reshaped = old && (old->exit != options->exit || !shape_equal(old->shape, options->shape));
    EACH_AGENT(all, i) {
        const throng_tag *tag = agent_tag(all, i);
        if (reshaped && tag->target == region->handle.index)
            agent_head_for(world, i, (throng_goal){.type = THRONG_GOAL_OBJECT, .object = region->handle});
        if (agent_body(all, i)->flags & FLAG_FRESH)
            continue;
        throng_vec2 at = agent_position(all, i);
        bool was_in = old && notices(old, tag->group) && area_contains(old_area, at);
        bool is_in = notices(options, tag->group) && area_contains(&((const region_state *)region->state)->area, at);
        passage stay = passage_of_agent(world, i, at);
        if ((was_in || is_in) && raise_changes(world, region, &stay, was_in, is_in, false))
            crowd_remove(world, i, true);
    }
}

static throng_status trace_area(throng_world *world, const object *it, area *traced) {
    const throng_shape *shape = ((const throng_region_options *)it->options)->shape;
    if (throng_shape_area(shape) <= 0)
        return WORLD_FAIL(world, THRONG_INVALID, "shape has no area (a line that counts people is a gate)");
    TRY(world_accept_shape(world, shape));
    return area_of_shape(&world->memory, traced, shape, world->origin) ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}

static throng_status check_options(throng_world *world, const throng_region_options *options) {
    if (!isnan(options->reverse_factor) && vec2_length(options->direction) == 0)
        return WORLD_FAIL(world, THRONG_INVALID, "reverse_factor needs a direction");
    if (options->followers_only && !options->exit)
        return WORLD_FAIL(world, THRONG_INVALID, "followers_only needs exit = true");
    if (options->capacity > floor(options->capacity))
        return WORLD_FAIL(world, THRONG_INVALID, "capacity must be a whole number, not %.10g", options->capacity);
    return THRONG_OK;
}

static throng_status count_occupants(throng_world *world, object *it, const area *inside) {
    region_state *state = it->state;
    agent_array found;
    TRY(occupancy_find(world, it->options, inside, &found));
    ARRAY_FREE(&world->memory, state->occupants);
    state->occupants = found;
    return THRONG_OK;
}

/* For a change to who is in it, or to what being in it means. */
static throng_status redraw(throng_world *world, object *it, const throng_region_options *old) {
    region_state *state = it->state;
    area before = state->area, after;
    TRY(crowd_write(world, ALL_PLANES));
    if (old)
        TRY(ground_prepare(ground_of(world)));
    TRY(trace_area(world, it, &after));
    throng_status status = count_occupants(world, it, &after);
    if (status == THRONG_OK) {
        state->area = after;
        state->probed = false;
        triggers_of(world)->table.current = false;
        review_agents(world, it, old, &before);
    }
    area_free(&world->memory, status == THRONG_OK ? &before : &after);
    return status;
}

static void note_limits(throng_world *world, const throng_region_options *options) {
    world->limits_entry |= options->barred.count > 0 || !isnan(options->capacity);
}

static throng_status region_apply(throng_world *world, object *it, const void *previous) {
    region_state *state = it->state;
    const throng_region_options *options = it->options, *old = previous;
    TRY(check_options(world, options));
    if (!old || !shape_equal(old->shape, options->shape) || old->exit != options->exit ||
        old->followers_only != options->followers_only || !same_object(old->group, options->group))
        TRY(redraw(world, it, old));
    else if (isnan(old->capacity) != isnan(options->capacity))
        TRY(count_occupants(world, it, &state->area));
    if (!old || isnan(old->capacity))
        state->meter = entry_meter_fresh(world);
    note_limits(world, options);
    paces_note_change(world, old, options);
    return THRONG_OK;
}

static void region_retire(throng_world *world, object *it) {
    triggers_of(world)->table.current = false;
    paces_note_change(world, it->options, NULL);
}

static void region_release(throng_world *world, object *it) {
    area_free(&world->memory, &((region_state *)it->state)->area);
    ARRAY_FREE(&world->memory, ((region_state *)it->state)->occupants);
}

static void region_archive(throng_world *world, object *it, archive *stream, uint32_t version) {
    (void)world;
    ARCHIVE(stream, ((region_state *)it->state)->entered);
    if (version >= 1)
        entry_meter_archive(stream, &((region_state *)it->state)->meter);
}

static throng_status region_restore(throng_world *world, object *it) {
    region_state *state = it->state;
    note_limits(world, it->options);
    TRY(trace_area(world, it, &state->area));
    return count_occupants(world, it, &state->area);
}

/* Each follower of a region has a spot of its own in it, so that the first to come do not block the entrance. A party
 * draws the same spot. */
static throng_vec2 spot_in(const throng_world *world, const object *region, uint32_t index) {
    const area *inside = &((const region_state *)region->state)->area;
    const throng_body *body = agent_body(&world->crowd, index);
    random_stream stream =
        random_for(world->options.seed, "spot", body->party ? body->party : agent_tag(&world->crowd, index)->id,
                   region->handle.index);
    throng_vec2 spot = inside->bounds.min, best = spot;
    int best_score = -1;
    for (int draw = 0; draw < SPOT_DRAWS && best_score < 3 && area_draw(inside, &stream, &spot); draw++) {
        bool roomy = true;
        for (int side = 0; side < 4; side++)
            roomy = roomy && area_contains(inside, vec2_step(spot, repeatable_direction(side / 4.0), body->radius));
        int score = 2 * (body->flags & FLAG_FLYING || ground_is_free(ground_of(world), spot, body->radius)) + roomy;
        best = score > best_score ? spot : best;
        best_score = score > best_score ? score : best_score;
    }
    return best;
}

/* Nobody enters the region that it already stands in, so it has arrived at once. */
static void region_approach(throng_world *world, object *it, uint32_t index) {
    const crowd *all = &world->crowd;
    if (((const throng_region_options *)it->options)->exit)
        return;
    agent_aim_at(world, index, spot_in(world, it, index), agent_height(all, index));
    if (!(agent_body(all, index)->flags & FLAG_FRESH) &&
        area_contains(&((const region_state *)it->state)->area, agent_position(all, index)) &&
        agent_first_arrival(world, agent_tag(all, index)->slot))
        world_raise(world, agent_event(world, index, THRONG_EVENT_ARRIVE, it));
}

static bool describe_barred(throng_world *world, const object *it, quad_list *rules) {
    throng_object_list barred = ((const throng_region_options *)it->options)->barred;
    uint32_t first = UINT32_MAX, last = 0;
    if (barred.count == 0)
        return true;
    for (size_t i = 0; i < barred.count; i++) {
        first = barred.items[i].index < first ? barred.items[i].index : first;
        last = barred.items[i].index > last ? barred.items[i].index : last;
    }
    size_t record = rules->count;
    for (uint32_t row = 0; row < (last - first) / 32 + 2; row++)
        if (!ARRAY_PUSH(&world->memory, *rules, (quad){0}))
            return false;
    rules->items[it->handle.index].i[3] = (int32_t)record;
    rules->items[record] = (quad){.i = {(int32_t)first, (int32_t)(last - first + 1), 0, 0}};
    for (size_t i = 0; i < barred.count; i++) {
        uint32_t bit = barred.items[i].index - first;
        rules->items[record + 1 + bit / 32].i[0] |= (int32_t)(1u << bit % 32);
    }
    return true;
}

/* Followers of an exit head for its nearest point. Those of another region each have a spot of their own in it. */
static bool region_describe(throng_world *world, const object *it, quad_list *rules) {
    const edge_list *edges = &((const region_state *)it->state)->area.edges;
    world->crowd.speedup = fmaxf(world->crowd.speedup, (float)region_speedup(world, it));
    if (!((const throng_region_options *)it->options)->exit)
        return describe_barred(world, it, rules);
    rules->items[it->handle.index] = (quad){.i = {TARGET_AREA, (int32_t)rules->count, (int32_t)edges->count, 0}};
    for (size_t e = 0; e < edges->count; e++)
        if (!ARRAY_PUSH(&world->memory, *rules, quad_of_edge(edges->items[e])))
            return false;
    return describe_barred(world, it, rules);
}

const kind region_kind = {
    .schema =
        SCHEMA("region", throng_region_options, region_rows, "An area that raises events, to follow or to exit by."),
    .state_size = sizeof(region_state),
    .version = 1,
    .followable = true,
    .apply = region_apply,
    .retire = region_retire,
    .release = region_release,
    .archive = region_archive,
    .restore = region_restore,
    .describe = region_describe,
    .approach = region_approach,
};

DEFAULTS_FUNCTION(throng_region_defaults, throng_region_options, &region_kind.schema)

throng_status throng_region_create(throng_world *world, const char *name, const throng_region_options *options,
                                   throng_object *region) {
    return throng_object_create(world, "region", name, options, region);
}

throng_status throng_region_count(throng_world *world, throng_object region, throng_region_counts *counts) {
    object *it;
    TRY(object_of_kind(world, region, &region_kind, &it));
    TRY(crowd_read(world, PLANE_BIT(PLANE_MOTION) | PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_TAG)));
    const region_state *state = it->state;
    const crowd *all = &world->crowd;
    *counts = (throng_region_counts){.entered = state->entered};
    EACH_AGENT(all, i) {
        counts->inside +=
            notices(it->options, agent_tag(all, i)->group) && area_contains(&state->area, agent_position(all, i));
    }
    return THRONG_OK;
}
