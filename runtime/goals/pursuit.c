/* Following an agent, fleeing, and facing an agent. Before each step such an agent gets a goal point, which the router
 * and the kernels treat like any other; a follower also gets a pace, so that it trails the other without stopping and
 * starting. Only its row and the other's are fetched. */
#include "runtime/goals/pursuit.h"

#include "runtime/route/service.h"

#define LOOK_INTERVAL 0.5 /* s between looks at those who rest in its way. */
#define GAP_RANGE 2.0     /* m within which it looks for those who stand. */

typedef struct pursuits {
    index_list slots; /* Scratch. */
    escape_scratch escapes;

    /* Those who stand, found once in a step if anybody asks. */
    bool indexed, failed;
    index_list resting;
    vec2_list points;
    point_tree tree;
} pursuits;

extern const kind pursuit_service;

static chase chase_of(throng_world *world, uint32_t slot) {
    pursuit *row = pursuit_at(world, slot);
    const agent_slot *slots = world->crowd.slots.items;
    bool has_other = goal_names_agent(row->goal) && !goal_is_gone(world, row->goal);
    return (chase){world, row, slot, slots[slot].index, has_other ? slots[throng_goal_agent(row->goal).slot].index : 0};
}

void chase_announce(const chase *it) {
    if (agent_first_arrival(it->world, it->slot))
        world_raise(it->world, agent_event(it->world, it->index, THRONG_EVENT_ARRIVE, NULL));
}

void chase_rest(const chase *it, pursuit_phase phase) {
    crowd *all = &it->world->crowd;
    throng_body *body = agent_body(all, it->index);
    body->flags = (body->flags & ~(uint32_t)(CROWDED_MOST << CROWDED_SHIFT)) | FLAG_ARRIVED;
    crowd_patch(all, it->index);
    it->row->phase = (uint8_t)phase;
    it->row->held = 0;
}

void chase_set_off(const chase *it) {
    agent_head_for(it->world, it->index, (throng_goal){0});
    it->row->phase = PURSUIT_WALKING;
}

typedef struct blocker_search {
    const chase *of;
    const pursuits *state;
    throng_vec2 way;
    bool found;
} blocker_search;

static void consider_blocker(void *context, uint32_t number) {
    blocker_search *search = context;
    const chase *it = search->of;
    const crowd *all = &it->world->crowd;
    chase other = chase_of(it->world, search->state->resting.items[number]);
    throng_vec2 offset = vec2_sub(agent_position(all, other.index), agent_position(all, it->index));
    double touching = agent_body(all, it->index)->radius + agent_body(all, other.index)->radius;
    if (other.row->phase != PURSUIT_RESTING || goal_is_flight(other.row->goal) != goal_is_flight(it->row->goal) ||
        vec2_length(offset) > touching + CLOSE_BY || vec2_dot(offset, search->way) <= 0)
        return;
    search->found = true;
    if (goal_is_flight(other.row->goal))
        other.row->phase = PURSUIT_ASKED;
}

static bool is_standing(const pursuit *row) {
    return row->phase == PURSUIT_RESTING || row->phase == PURSUIT_ASKED || row->phase == PURSUIT_CORNERED;
}

static const pursuits *index_resting(throng_world *world) {
    pursuits *state = world_service(world, &pursuit_service);
    if (!state->indexed) {
        state->resting.count = state->points.count = 0;
        EACH_BIT(&attention_of(world)->pursuers, slot) {
            if (is_standing(pursuit_at(world, slot)))
                state->failed |= !ARRAY_PUSH(&world->memory, state->resting, slot) ||
                                 !ARRAY_PUSH(&world->memory, state->points,
                                             agent_position(&world->crowd, world->crowd.slots.items[slot].index));
        }
        state->failed =
            state->failed || !point_tree_build(&world->memory, &state->tree, state->points.items, state->points.count);
        state->indexed = true;
    }
    return state;
}

bool chase_meet_blockers(const chase *it, throng_vec2 way) {
    throng_world *world = it->world;
    const pursuits *state = index_resting(world);
    blocker_search search = {it, state, way, false};
    double reach = 2 * world->crowd.largest_radius + CLOSE_BY;
    if (!state->failed)
        point_tree_visit(&state->tree, agent_position(&world->crowd, it->index), &reach, consider_blocker, &search);
    return search.found;
}

bool chase_may_look(const chase *it) {
    return it->world->sub_steps % sub_steps_in(it->world, LOOK_INTERVAL) == 0;
}

typedef struct gap_search {
    const chase *of;
    const pursuits *state;
    throng_vec2 point;
    double gap;
} gap_search;

static void consider_gap(void *context, uint32_t number) {
    gap_search *search = context;
    const crowd *all = &search->of->world->crowd;
    uint32_t index = all->slots.items[search->state->resting.items[number]].index;
    const throng_body *body = agent_body(all, index), *own = agent_body(all, search->of->index);
    if (index != search->of->index && !((body->flags | own->flags) & (FLAG_FLYING | FLAG_GHOST)))
        search->gap = lesser(search->gap, vec2_distance(search->point, search->state->points.items[number]) -
                                              body->radius - own->radius);
}

double chase_gap_at(const void *context, throng_vec2 point) {
    const chase *it = context;
    gap_search search = {it, index_resting(it->world), point, GAP_RANGE};
    double reach = GAP_RANGE + 2 * it->world->crowd.largest_radius;
    if (!search.state->failed)
        point_tree_visit(&search.state->tree, point, &reach, consider_gap, &search);
    return search.gap;
}

/* The step */

static bool list_other(throng_world *world, index_list *slots, throng_goal goal) {
    return !goal_names_agent(goal) || goal_is_gone(world, goal) ||
           ARRAY_PUSH(&world->memory, *slots, throng_goal_agent(goal).slot);
}

/* Fetches the rows of the pursuers, or of just those who have orders, and of the agents that their goals name. */
static throng_status fetch_rows(throng_world *world, index_list *slots, bool ordered) {
    attention *sets = attention_of(world);
    const crowd *all = &world->crowd;
    bool listed = true;
    slots->count = 0;
    EACH_BIT(&sets->pursuers, slot) {
        const pursuit *row = all->slots.items[slot].id ? pursuit_at(world, slot) : NULL;
        if (!row || row->phase == PURSUIT_ENDED)
            bit_set_remove(&sets->pursuers, slot);
        else if (!ordered || agent_controller(all, slot))
            listed = listed && ARRAY_PUSH(&world->memory, *slots, slot) && list_other(world, slots, row->goal);
    }
    for (uint32_t slot = ordered ? NO_BIT : bit_set_next(&sets->watchers, 0); slot != NO_BIT;
         slot = bit_set_next(&sets->watchers, slot + 1)) {
        if (all->slots.items[slot].id && face_at(world, slot).type == THRONG_GOAL_AGENT)
            listed = listed && list_other(world, slots, face_at(world, slot));
        else
            bit_set_remove(&sets->watchers, slot);
    }
    if (!listed)
        return WORLD_OUT_OF_MEMORY(world);
    TRY(ground_prepare(ground_of(world)));
    for (size_t i = 0; i < slots->count; i++)
        crowd_expect_slot(world, slots->items[i]);
    return crowd_fetch_slots(world, slots->items, slots->count);
}

static void end_pursuit(const chase *it) {
    agent_head_for(it->world, it->index, (throng_goal){0});
    chase_rest(it, PURSUIT_ENDED);
    agent_tell_leader(it->world, it->slot);
}

static void watch(throng_world *world, uint32_t slot) {
    throng_goal face = face_at(world, slot);
    if (goal_is_gone(world, face)) {
        agent_set_facing(world, slot, FACING_NOTHING, (throng_vec2){0, 0});
        bit_set_remove(&attention_of(world)->watchers, slot);
        return;
    }
    uint32_t other = world->crowd.slots.items[throng_goal_agent(face).slot].index;
    agent_set_facing(world, slot, FACING_POINT, agent_position(&world->crowd, other));
}

static throng_status pursuits_prepare(throng_world *world, object *service, double dt) {
    pursuits *state = service->state;
    attention *sets = attention_of(world);
    if (sets->pursuers.count == 0 && sets->watchers.count == 0)
        return THRONG_OK;
    TRY(fetch_rows(world, &state->slots, false));
    state->indexed = state->failed = false;
    EACH_BIT(&sets->watchers, slot) {
        watch(world, slot);
    }
    EACH_BIT(&sets->pursuers, slot) {
        chase it = chase_of(world, slot);
        if (goal_is_gone(world, it.row->goal))
            end_pursuit(&it);
        else if (goal_is_flight(it.row->goal))
            TRY(chase_flee(&it, &state->escapes, dt));
        else
            chase_follow(&it, dt);
    }
    return state->failed ? WORLD_OUT_OF_MEMORY(world) : THRONG_OK;
}

/* An order is over in the very step in which the distance is reached. */
static throng_status pursuits_observe(throng_world *world, object *service, size_t first_event) {
    (void)first_event;
    attention *sets = attention_of(world);
    if (sets->pursuers.count == 0 || !column_rows(&world->crowd, COLUMN_CONTROLLER))
        return THRONG_OK;
    TRY(fetch_rows(world, &((pursuits *)service->state)->slots, true));
    EACH_BIT(&sets->pursuers, slot) {
        if (!agent_controller(&world->crowd, slot))
            continue;
        chase it = chase_of(world, slot);
        if (goal_is_gone(world, it.row->goal))
            end_pursuit(&it);
        else if (goal_is_flight(it.row->goal) ? chase_has_escaped(&it) : chase_has_caught_up(&it))
            chase_announce(&it);
        else if (goal_is_flight(it.row->goal) && it.row->phase != PURSUIT_CORNERED)
            world->crowd.slots.items[slot].arrival_raised = false; /* It has only come to a point on its way. */
    }
    return THRONG_OK;
}

static void pursuits_release(throng_world *world, object *service) {
    pursuits *it = service->state;
    ARRAY_FREE(&world->memory, it->slots);
    ARRAY_FREE(&world->memory, it->escapes.nodes);
    ARRAY_FREE(&world->memory, it->escapes.heap);
    ARRAY_FREE(&world->memory, it->escapes.links);
    ARRAY_FREE(&world->memory, it->resting);
    ARRAY_FREE(&world->memory, it->points);
    point_tree_free(&world->memory, &it->tree);
}

const kind pursuit_service = {
    .schema = {.name = "pursuit"},
    .state_size = sizeof(pursuits),
    .release = pursuits_release,
    .prepare = pursuits_prepare,
    .observe = pursuits_observe,
};
