/* The nearest few of a group. A box round the point grows until it holds enough. Where that has looked at too many
 * others, as for a few guards in a large crowd, the group gets a tree of its own, which holds while nobody moves. */
#include "runtime/crowd/agent.h"
#include "runtime/crowd/query.h"
#include "throng/query.h"

#include <stdlib.h>

#define FIRST_REACH 2.0 /* m */
#define WIDEST_BOX 64.0 /* m: beyond this, a tree is made at once. */

typedef struct indexed_member {
    throng_agent agent;
    throng_vec3 at;
} indexed_member;

typedef struct group_index {
    uint64_t moment; /* As of which the rest holds; see moment_of. */
    size_t wasted;   /* Agents that searches for it have looked at in vain. */
    bool built;
    ARRAY(indexed_member) members;
    point_tree tree;
} group_index;

typedef struct ranked_agent {
    double distance;
    throng_agent agent;
} ranked_agent;

typedef struct nearest_state {
    ARRAY(group_index) groups; /* By object index; the first is for everybody. */
    vec2_list points;
    ARRAY(ranked_agent) found;
} nearest_state;

typedef struct nearest_search {
    throng_world *world;
    nearest_state *state;
    group_index *index;
    throng_vec3 centre;
    uint32_t group, ignore;
    size_t count;
    double reach;
    double bound; /* A little more, so that rounding loses no tie. */
    bool failed;
} nearest_search;

extern const kind nearest_service;

static uint64_t moment_of(const throng_world *world) {
    return world->sub_steps + world->crowd.spawned + world->crowd.finder.jumps + 1;
}

static int nearer_first(const void *first, const void *second) {
    const ranked_agent *a = first, *b = second;
    return a->distance != b->distance ? number_order(&a->distance, &b->distance)
                                      : index_order(&a->agent.id, &b->agent.id);
}

static void keep_nearest(nearest_search *it) {
    nearest_state *state = it->state;
    if (state->found.count > 1)
        qsort(state->found.items, state->found.count, sizeof *state->found.items, nearer_first);
    if (state->found.count >= it->count) {
        state->found.count = it->count;
        it->reach = state->found.items[it->count - 1].distance;
        it->bound = it->reach + QUERY_SLACK;
    }
}

static void consider(nearest_search *it, indexed_member one) {
    double distance =
        vec3_length((throng_vec3){one.at.x - it->centre.x, one.at.y - it->centre.y, one.at.z - it->centre.z});
    if (distance > it->reach || one.agent.id == it->ignore)
        return;
    it->failed |= !ARRAY_PUSH(&it->world->memory, it->state->found, (ranked_agent){distance, one.agent});
    if (it->state->found.count / 2 >= it->count)
        keep_nearest(it);
}

static indexed_member member_at(const crowd *all, uint32_t index) {
    const throng_tag *tag = agent_tag(all, index);
    return (indexed_member){{tag->slot, tag->id},
                            {agent_motion(all, index)->x, agent_motion(all, index)->y, agent_height(all, index)}};
}

static void consider_row(void *context, uint32_t index) {
    nearest_search *it = context;
    if (!it->group || agent_tag(&it->world->crowd, index)->group == it->group)
        consider(it, member_at(&it->world->crowd, index));
    else
        it->index->wasted++;
}

static void consider_indexed(void *context, uint32_t number) {
    nearest_search *it = context;
    if (throng_agent_alive(it->world, it->index->members.items[number].agent))
        consider(it, it->index->members.items[number]);
}

static throng_status build_index(nearest_search *it) {
    throng_world *world = it->world;
    const crowd *all = &world->crowd;
    group_index *index = it->index;
    vec2_list *points = &it->state->points;
    TRY(crowd_read(world, PLACE_PLANES));
    index->members.count = points->count = 0;
    EACH_AGENT(all, i) {
        if ((!it->group || agent_tag(all, i)->group == it->group) &&
            (!ARRAY_PUSH(&world->memory, index->members, member_at(all, i)) ||
             !ARRAY_PUSH(&world->memory, *points, agent_position(all, i))))
            return WORLD_OUT_OF_MEMORY(world);
    }
    index->built = point_tree_build(&world->memory, &index->tree, points->items, points->count);
    return index->built ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}

static throng_status find_nearest(nearest_search *it, double within) {
    throng_vec2 centre = vec3_flat(it->centre);
    double reach = FIRST_REACH;
    while (!it->index->built && reach <= WIDEST_BOX && it->index->wasted < crowd_alive(&it->world->crowd)) {
        it->state->found.count = 0;
        it->reach = lesser(reach, within);
        TRY(crowd_visit_box(it->world, box_grown((throng_box){centre, centre}, it->reach + QUERY_SLACK), ALL_LAYERS,
                            consider_row, it));
        if (it->state->found.count >= it->count || reach >= within)
            return THRONG_OK;
        reach *= 2;
    }
    if (!it->index->built)
        TRY(build_index(it));
    it->state->found.count = 0;
    it->reach = within;
    it->bound = within + QUERY_SLACK;
    point_tree_visit(&it->index->tree, centre, &it->bound, consider_indexed, it);
    return THRONG_OK;
}

throng_status throng_world_nearest(throng_world *world, throng_vec3 point, throng_object group, size_t count,
                                   double within, throng_agent ignore, throng_agent_list *agents) {
    object *of;
    if (group.index)
        TRY(object_of_kind(world, group, &group_kind, &of));
    TRY(query_check_point(world, vec3_flat(point), "nearest: the point"));
    within = given_or(within, INFINITY);
    if (!(within >= 0) || !isfinite(point.z))
        return WORLD_FAIL(world, THRONG_INVALID, "nearest: the point must be finite, and within at least 0");
    nearest_state *state = world_service(world, &nearest_service);
    while (state->groups.count <= group.index)
        if (!ARRAY_PUSH(&world->memory, state->groups, (group_index){0}))
            return WORLD_OUT_OF_MEMORY(world);
    group_index *index = &state->groups.items[group.index];
    if (index->moment != moment_of(world))
        index->moment = moment_of(world), index->wasted = 0, index->built = false;
    nearest_search it = {
        world,       state,     index,         {point.x - world->origin.x, point.y - world->origin.y, point.z},
        group.index, ignore.id, .count = count};
    state->found.count = world->crowd.answer.count = 0;
    if (count > 0) {
        TRY(find_nearest(&it, within));
        keep_nearest(&it);
    }
    if (it.failed || !ARRAY_RESERVE(&world->memory, world->crowd.answer, state->found.count))
        return WORLD_OUT_OF_MEMORY(world);
    for (size_t i = 0; i < state->found.count; i++)
        world->crowd.answer.items[i] = state->found.items[i].agent;
    *agents = (throng_agent_list){world->crowd.answer.items, state->found.count};
    return THRONG_OK;
}

static void nearest_release(throng_world *world, object *service) {
    nearest_state *state = service->state;
    for (size_t i = 0; i < state->groups.count; i++) {
        ARRAY_FREE(&world->memory, state->groups.items[i].members);
        point_tree_free(&world->memory, &state->groups.items[i].tree);
    }
    ARRAY_FREE(&world->memory, state->groups);
    ARRAY_FREE(&world->memory, state->points);
    ARRAY_FREE(&world->memory, state->found);
}

const kind nearest_service = {
    .schema = {.name = "nearest"}, .state_size = sizeof(nearest_state), .release = nearest_release};
