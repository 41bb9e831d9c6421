/* The flow as a kind of object: its options, its followers, its events, and what it can be asked. */
#include "runtime/flow/flow.h"

#include "runtime/crowd/spawn.h"

#include <stdlib.h>
#include <string.h>

static const throng_option flow_rows[] = {
    OPTION(throng_flow_options, model, RECORD, "How people use the place. Scripts give `tracks` or `file` instead.",
           .required = true, .schema = &flow_model_schema),
    OPTION(throng_flow_options, density, NUMBER, "Multiplies the arrivals.", .initial = 1, .max = 1e4),
    OPTION(throng_flow_options, transitions, CHOICE, "\"random\" is the baseline to compare with.",
           .choices = CHOICES("learned", "random")),
    OPTION(throng_flow_options, active, LIST, "The events that are going on.", .schema = &name_schema),
    OPTION(throng_flow_options, populated, BOOL, "Begins with as many people as the recording did.", .initial = 1),
    OPTION(throng_flow_options, sample, INTEGER, "Each number gives another crowd under the same seed.", .max = 1e15),
};

random_stream flow_random(const throng_world *world, const object *flow, const char *purpose, uint64_t party,
                          uint64_t turn) {
    int64_t sample = ((const throng_flow_options *)flow->options)->sample;
    return random_for((int64_t)random_for(world->options.seed, flow->name, (uint64_t)sample, 0).state, purpose, party,
                      turn);
}

flow_moment flow_now(const throng_world *world, const object *flow) {
    const flow_state *state = flow->state;
    flow_moment moment = {state->active, greater(world->now - state->began, 0)};
    for (size_t i = 0; i < state->lookup.model->events.count; i++)
        moment.events |= (uint64_t)(world->now + 1e-9 < state->emitted_until[i]) << i;
    return moment;
}

size_t flow_groups(const throng_world *world, const object *flow, size_t number, const object **group) {
    size_t count = 0;
    for (const object *it = world->objects.items; it < world->objects.items + world->objects.count; it++) {
        const throng_goal *goal = it->kind == &group_kind ? &((const throng_group_options *)it->options)->follow : NULL;
        if (goal && goal->type == THRONG_GOAL_OBJECT && same_object(goal->object, flow->handle) && count++ == number)
            *group = it;
    }
    return count;
}

static throng_status accept_regions(throng_world *world, const throng_flow_model *model) {
    for (size_t i = 0; i < model->regions.count; i++) {
        const throng_flow_region *region = &model->regions.items[i];
        if (region->shape)
            TRY(world_accept_shape(world, region->shape));
        for (size_t corner = 0; corner < region->corners.count; corner++)
            TRY(world_accept_point(world, vec3_flat(region->corners.items[corner])));
    }
    return THRONG_OK;
}

/* The new model's region of the same name, or else the nearest. */
static uint32_t region_after_change(const model_index *old, const model_index *fresh, uint32_t region) {
    throng_flow_region_list regions = fresh->model->regions;
    for (size_t i = 0; i < regions.count; i++) {
        size_t candidate = (region + i) % regions.count;
        if (strcmp(regions.items[candidate].name, old->model->regions.items[region].name) == 0)
            return (uint32_t)candidate;
    }
    return (uint32_t)model_region_near(fresh, model_draw_point(old, region, &(random_stream){0}));
}

static void carry_over(flow_state *state, const model_index *fresh) {
    const model_index *old = &state->lookup;
    for (size_t i = 0; i < state->members.count; i++)
        state->members.items[i].region = region_after_change(old, fresh, state->members.items[i].region);
    for (size_t i = 0; i < state->queue.count; i++)
        state->queue.items[i].region = region_after_change(old, fresh, state->queue.items[i].region);
    double until[THRONG_MOST_FLOW_EVENTS] = {0};
    for (size_t i = 0; i < old->model->events.count; i++) {
        int event = flow_event_named(fresh->model, old->model->events.items[i].name);
        if (event >= 0)
            until[event] = state->emitted_until[i];
    }
    memcpy(state->emitted_until, until, sizeof until);
}

static throng_status take_options(throng_world *world, object *it) {
    const throng_flow_options *options = it->options;
    flow_state *state = it->state;
    model_index lookup;
    TRY(accept_regions(world, &options->model));
    TRY(model_index_build(&world->memory, &options->model, &lookup, &world->error));
    if (state->lookup.model)
        carry_over(state, &lookup);
    model_index_free(&world->memory, &state->lookup);
    state->lookup = lookup;
    state->active = 0;
    for (size_t i = 0; i < options->active.count; i++) {
        int event = flow_event_named(&options->model, options->active.items[i]);
        state->active |= event >= 0 ? (uint64_t)1 << event : 0;
    }
    return THRONG_OK;
}

static throng_status flow_apply(throng_world *world, object *it, const void *previous) {
    if (!previous)
        ((flow_state *)it->state)->began = world->now;
    return take_options(world, it);
}

static void flow_release(throng_world *world, object *it) {
    flow_state *state = it->state;
    world->crowd.waiting -= state->waiting;
    model_index_free(&world->memory, &state->lookup);
    ARRAY_FREE(&world->memory, state->members);
    ARRAY_FREE(&world->memory, state->queue);
}

const column_type flow_column = {.name = "flow", .size = sizeof(uint32_t), .derived = true};

static throng_status flow_admit(throng_world *world, object *it, size_t count) {
    flow_state *state = it->state;
    TRY(column_use(world, COLUMN_FLOW));
    return ARRAY_RESERVE(&world->memory, state->members, state->members.count + count) ? THRONG_OK
                                                                                       : WORLD_OUT_OF_MEMORY(world);
}

static void flow_join(throng_world *world, object *it, uint32_t index) {
    flow_state *state = it->state;
    const throng_tag *tag = agent_tag(&world->crowd, index);
    agent_head_for(world, index, (throng_goal){0});
    flow_entries(world)[tag->slot] = (uint32_t)state->members.count;
    state->members.items[state->members.count++] = (flow_member){.agent = {tag->slot, tag->id}};
}

static void flow_leave(throng_world *world, object *it, uint32_t slot) {
    flow_state *state = it->state;
    state->members.items[flow_entries(world)[slot]].agent.id = 0;
}

static throng_status flow_prepare(throng_world *world, object *it, double dt) {
    TRY(flow_advance_parties(world, it));
    return flow_add_arrivals(world, it, dt);
}

static throng_status flow_on_emit(throng_world *world, object *it, const char *name) {
    flow_state *state = it->state;
    int event = flow_event_named(state->lookup.model, name);
    if (event >= 0)
        state->emitted_until[event] = world->now + state->lookup.model->events.items[event].seconds;
    return THRONG_OK;
}

static void archive_member(archive *stream, flow_member *it) {
    ARCHIVE(stream, it->agent.slot);
    ARCHIVE(stream, it->agent.id);
    ARCHIVE(stream, it->party);
    ARCHIVE(stream, it->legs);
    ARCHIVE(stream, it->region);
    archive_bool(stream, &it->staying);
    archive_bool(stream, &it->arrived);
    double *numbers[] = {&it->until, &it->goal.x, &it->goal.y, &it->nearest, &it->nearest_at};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        archive_number(stream, numbers[i]);
}

static void flow_archive(throng_world *world, object *it, archive *stream, uint32_t version) {
    (void)world, (void)version;
    flow_state *state = it->state;
    archive_number(stream, &state->began);
    for (size_t i = 0; i < THRONG_MOST_FLOW_EVENTS; i++)
        archive_number(stream, &state->emitted_until[i]);
    archive_bool(stream, &state->started);
    archive_number(stream, &state->due);
    uint64_t *counters[] = {&state->events, &state->parties, &state->arrivals, &state->spawned, &state->exited};
    for (size_t i = 0; i < COUNT_OF(counters); i++)
        ARCHIVE(stream, *counters[i]);
    ARCHIVE_LENGTH(stream, state->members, sizeof(throng_vec2));
    for (size_t i = 0; i < state->members.count; i++)
        archive_member(stream, &state->members.items[i]);
    ARCHIVE_LENGTH(stream, state->queue, sizeof(flow_arrival));
    for (size_t i = 0; i < state->queue.count; i++) {
        ARCHIVE(stream, state->queue.items[i].party);
        ARCHIVE(stream, state->queue.items[i].region);
        ARCHIVE(stream, state->queue.items[i].size);
    }
}

/* The members must be just the agents whose leader the flow is, each once. */
static bool index_members(const throng_world *world, const object *it) {
    flow_state *state = it->state;
    const crowd *all = &world->crowd;
    size_t unlisted = it->followers;
    for (size_t i = 0; i < state->members.count; i++) {
        const flow_member *member = &state->members.items[i];
        if (member->region >= state->lookup.model->regions.count || vec2_length(member->goal) > 1e3 * WORLD_REACH)
            return false;
        if (!member->agent.id)
            continue;
        if (!throng_agent_alive(world, member->agent) ||
            all->slots.items[member->agent.slot].leader != it->handle.index)
            return false;
        uint32_t earlier = flow_entries(world)[member->agent.slot];
        if (earlier < i && state->members.items[earlier].agent.id == member->agent.id)
            return false;
        flow_entries(world)[member->agent.slot] = (uint32_t)i;
        unlisted--;
    }
    return unlisted == 0;
}

static throng_status flow_restore(throng_world *world, object *it) {
    flow_state *state = it->state;
    TRY(take_options(world, it));
    bool valid = index_members(world, it) && state->due >= 0;
    for (size_t i = 0; i < state->queue.count; i++) {
        const flow_arrival *arrival = &state->queue.items[i];
        valid &= arrival->region < state->lookup.model->regions.count && arrival->size >= 1 &&
                 arrival->size <= LARGEST_PARTY;
        state->waiting += arrival->size;
    }
    world->crowd.waiting += state->waiting;
    return valid ? THRONG_OK : WORLD_FAIL(world, THRONG_FORMAT, "its parties do not add up");
}

static bool flow_busy(throng_world *world, const object *it) {
    throng_flow_counts counts;
    return throng_flow_count(world, it->handle, &counts) == THRONG_OK && !counts.finished;
}

const kind flow_kind = {
    .schema = SCHEMA("flow", throng_flow_options, flow_rows,
                     "Populates the groups that follow it with people who use a place as recorded ones did."),
    .state_size = sizeof(flow_state),
    .followable = true,
    .apply = flow_apply,
    .release = flow_release,
    .archive = flow_archive,
    .restore = flow_restore,
    .prepare = flow_prepare,
    .admit = flow_admit,
    .join = flow_join,
    .leave = flow_leave,
    .on_emit = flow_on_emit,
    .busy = flow_busy,
};

DEFAULTS_FUNCTION(throng_flow_defaults, throng_flow_options, &flow_kind.schema)

throng_status throng_flow_create(throng_world *world, const char *name, const throng_flow_options *options,
                                 throng_object *flow) {
    return throng_object_create(world, "flow", name, options, flow);
}

throng_status throng_flow_count(throng_world *world, throng_object flow, throng_flow_counts *counts) {
    object *it;
    TRY(object_of_kind(world, flow, &flow_kind, &it));
    const flow_state *state = it->state;
    const throng_flow_options *options = it->options;
    const object *group;
    bool followed = flow_groups(world, it, 0, &group) > 0, more = followed && (!state->started || state->waiting > 0);
    *counts =
        (throng_flow_counts){state->waiting + state->spawned, state->waiting, state->spawned, .exited = state->exited};
    for (size_t i = 0; i < state->members.count; i++)
        if (state->members.items[i].agent.id)
            ++*(state->members.items[i].staying ? &counts->staying : &counts->walking);
    for (size_t i = 0; followed && i < options->model.tables.count; i++)
        more |= options->density * state->lookup.tables[i].arrivals > 0;
    counts->rate = followed ? options->density * model_arrival_rate(&state->lookup, flow_now(world, it)) : 0;
    counts->finished = !more && counts->staying + counts->walking == 0;
    return THRONG_OK;
}

throng_status throng_flow_event_active(throng_world *world, throng_object flow, const char *name, bool *active) {
    object *it;
    TRY(object_of_kind(world, flow, &flow_kind, &it));
    int event = flow_event_named(&((const throng_flow_options *)it->options)->model, name);
    *active = event >= 0 && flow_now(world, it).events >> event & 1;
    return THRONG_OK;
}

throng_status throng_flow_chances(throng_world *world, throng_object flow, throng_bytes *chances) {
    *chances = (throng_bytes){0};
    object *it;
    TRY(object_of_kind(world, flow, &flow_kind, &it));
    const model_index *lookup = &((const flow_state *)it->state)->lookup;
    size_t regions = lookup->model->regions.count, count = 0;
    throng_flow_chance *list = calloc(lookup->first_rows[regions] + 1, sizeof *list);
    if (!list)
        return WORLD_OUT_OF_MEMORY(world);
    for (uint32_t region = 0; region < regions; region++) {
        row_choice choice = model_rows_at(lookup, region, flow_now(world, it));
        size_t first = count;
        for (const index_row *row = choice.first; row < choice.end; row++) {
            if (row->to == TO_DESTROY || !model_row_holds(lookup, &choice, row))
                continue;
            uint32_t to = row->to == TO_STAY ? region : (uint32_t)row->to;
            size_t same = first;
            while (same < count && list[same].to != to)
                same++;
            count += same == count;
            double total = list[same].count + row->transition->count;
            list[same] = (throng_flow_chance){region, to, total, total / choice.total};
        }
    }
    *chances = (throng_bytes){(char *)list, count * sizeof *list};
    return THRONG_OK;
}

throng_status throng_flow_agent(throng_world *world, throng_object flow, throng_agent agent,
                                throng_flow_progress *progress) {
    object *it;
    uint32_t index;
    TRY(object_of_kind(world, flow, &flow_kind, &it));
    TRY(crowd_find(world, agent, &index));
    const flow_state *state = it->state;
    const flow_member *member = world->crowd.slots.items[agent.slot].leader == flow.index
                                    ? &state->members.items[flow_entries(world)[agent.slot]]
                                    : NULL;
    if (!member || !member->party)
        return WORLD_FAIL(world, THRONG_INVALID, "flow \"%s\" does not lead agent %u", it->name, agent.id);
    *progress = (throng_flow_progress){member->region, world_global(world, member->goal),
                                       member->staying ? greater(member->until - world->now, 1e-9) : 0};
    return THRONG_OK;
}
