/* Random calls of the C API. Each takes its arguments from the dice, so it can be made again on an equal world. */
#ifndef TESTS_UNIT_RANDOM_CALLS_H
#define TESTS_UNIT_RANDOM_CALLS_H

#include "tests/unit/random_options.h"

#include <stdio.h>

static inline void *roll_fresh(dice *it, const throng_schema *schema) {
    void *options = dice_room(it, schema->size);
    throng_schema_defaults(schema, options);
    roll_options(it, schema, options, true);
    return options;
}

static inline throng_status create_named(dice *it, const throng_schema *schema) {
    char name[16];
    (void)snprintf(name, sizeof name, "%zu", roll_below(it, 1000));
    return throng_object_create(it->world, schema->name, roll_chance(it, it->mischief) ? roll_text(it) : name,
                                roll_fresh(it, schema), NULL);
}

static inline throng_status call_create(dice *it) {
    size_t kinds = 1;
    while (throng_kind_at(kinds))
        kinds++;
    return create_named(it, throng_kind_at(roll_below(it, kinds)));
}

static inline throng_status call_create_group(dice *it) {
    return create_named(it, throng_schema_named("group"));
}

static inline throng_status call_set(dice *it) {
    throng_object object = roll_object(it, roll_chance(it, 0.3) ? "group" : NULL);
    const throng_schema *schema = throng_object_kind(it->world, object);
    void *options = NULL;
    if (schema) {
        options = memcpy(dice_room(it, schema->size), throng_object_options(it->world, object), schema->size);
        roll_options(it, schema, options, roll_chance(it, 0.4));
    }
    return throng_object_set(it->world, object, options);
}

static inline throng_status call_remove(dice *it) {
    return throng_object_remove(it->world, roll_object(it, NULL));
}

static inline throng_status call_set_walkable(dice *it) {
    return throng_world_set_walkable(it->world, roll_shape(it, 2 * SCENE_REACH));
}

static inline throng_status call_set_world(dice *it) {
    throng_world_options options = throng_world_get(it->world);
    roll_options(it, throng_schema_named("world"), &options, false);
    if (roll_chance(it, 0.15))
        options.dt = -1;
    return throng_world_set(it->world, &options);
}

static inline throng_status call_spawn(dice *it) {
    throng_spawn_options *options = roll_fresh(it, throng_schema_named("spawn"));
    if (roll_chance(it, 0.8)) {
        options->at.count = 0;
        options->count = 1 + (int64_t)roll_below(it, 25);
        options->area = roll_shape(it, 5);
    }
    return throng_group_spawn(it->world, roll_object(it, "group"), options, NULL);
}

static inline throng_status call_add(dice *it) {
    throng_object group = roll_object(it, "group");
    throng_agent_options *options = roll_fresh(it, throng_schema_named("agent"));
    options->group = roll_chance(it, it->mischief) ? options->group : (throng_object){0};
    return throng_agent_add(it->world, group, options, NULL);
}

static inline throng_status call_set_agent(dice *it) {
    throng_agent agent = roll_agent(it);
    throng_agent_state state = {.options = throng_agent_defaults()};
    throng_agent_get(it->world, agent, &state);
    roll_options(it, throng_schema_named("agent"), &state.options, roll_chance(it, 0.3));
    return throng_agent_set(it->world, agent, &state.options);
}

static inline throng_status call_regroup(dice *it) {
    throng_agent agent = roll_agent(it);
    throng_agent_options options;
    TRY(throng_agent_own_options(it->world, agent, &options));
    options.group = roll_object(it, "group");
    return throng_agent_set(it->world, agent, &options);
}

static inline throng_status call_replace_agents(dice *it) {
    uint32_t first = roll_agent(it).id, count = (uint32_t)roll_below(it, 20);
    return throng_world_replace_agents(it->world, first, count, roll_agent(it).id);
}

static inline throng_status call_join_routine(dice *it) {
    throng_agent agent = roll_agent(it);
    throng_agent_state state;
    TRY(throng_agent_get(it->world, agent, &state));
    state.options.follow = (throng_goal){.type = THRONG_GOAL_OBJECT, .object = roll_object(it, "routine")};
    return throng_agent_set(it->world, agent, &state.options);
}

static inline throng_status call_give_order(dice *it) {
    if (roll_chance(it, 0.2))
        return throng_world_wakeups(it->world, &(throng_wakeup_list){0});
    throng_agent agent = roll_agent(it);
    for (int tries = 0; tries < 40; tries++) {
        throng_agent_state state;
        if (throng_agent_get(it->world, agent, &state) == THRONG_OK &&
            state.options.follow.type == THRONG_GOAL_OBJECT &&
            strcmp(throng_object_kind(it->world, state.options.follow.object)->name, "routine") == 0)
            break;
        agent = roll_agent(it);
    }
    double within = roll_chance(it, 0.7) ? NAN : roll_between(it, 0, 3);
    double seconds = roll_chance(it, 0.5) ? NAN : roll_between(it, 0, 2);
    return roll_chance(it, 0.3) ? throng_routine_wait(it->world, agent, seconds)
                                : throng_routine_go(it->world, agent, roll_goal(it), within, seconds);
}

static inline throng_room_options roll_room(dice *it) {
    throng_room_options room = {.radius = roll_between(it, 0, 1)};
    room.people = roll_chance(it, 0.7);
    room.ignore = roll_agent(it);
    return room;
}

static inline throng_status call_draw_free_place(dice *it) {
    throng_room_options room = roll_room(it);
    return throng_world_random_free(it->world, roll_chance(it, 0.3) ? NULL : roll_shape(it, 5), &room,
                                    &(throng_vec2){0});
}

static inline throng_status call_remove_agents(dice *it) {
    return roll_chance(it, 0.1) ? throng_group_clear(it->world, roll_object(it, "group"))
                                : throng_agent_remove(it->world, roll_agent(it));
}

static inline throng_status call_emit(dice *it) {
    return throng_world_emit(it->world, roll_chance(it, 0.2) ? NULL : roll_text(it));
}

static inline throng_status call_edit_field(dice *it) {
    throng_object field = roll_object(it, "field");
    throng_anchor *anchor = roll_fresh(it, throng_schema_named("anchor"));
    int64_t id = (int64_t)roll_below(it, 5);
    size_t edit = roll_below(it, 3);
    return edit == 0   ? throng_field_add_anchor(it->world, field, anchor, NULL)
           : edit == 1 ? throng_field_set_anchor(it->world, field, id, anchor)
                       : throng_field_remove_anchor(it->world, field, id);
}

static inline throng_status call_steer_mesh(dice *it) {
    throng_object mesh = roll_object(it, "mesh");
    const throng_option *controls = NULL;
    throng_schema_find(throng_schema_named("mesh"), "controls", &controls, NULL);
    double seconds = roll_between(it, 0, 2);
    size_t edit = roll_below(it, 4);
    return edit == 0   ? throng_mesh_release(it->world, mesh, roll_text(it))
           : edit == 1 ? throng_mesh_morph(it->world, mesh, roll_shape(it, 3), seconds)
                       : throng_mesh_control(it->world, mesh, roll_fresh(it, controls->schema));
}

/* Random options seldom make a sound journey, and a random goal is seldom one. These two calls give call_send
 * travellers. */
static inline throng_status call_create_journey(dice *it) {
    throng_stage_options stages[3];
    for (size_t i = 0; i < COUNT_OF(stages); i++) {
        stages[i] = throng_stage_defaults();
        stages[i].go = (throng_goal){.type = THRONG_GOAL_POINT, .point = roll_place(it)};
        stages[i].wait = throng_duration_fixed(roll_between(it, 0, 1));
    }
    throng_journey_options options = throng_journey_defaults();
    options.stages = (throng_stage_list){stages, roll_below(it, COUNT_OF(stages) + 1)};
    char name[16];
    (void)snprintf(name, sizeof name, "%zu", roll_below(it, 1000));
    return throng_journey_create(it->world, name, &options, NULL);
}

static inline throng_status call_follow_journey(dice *it) {
    throng_object group = roll_object(it, "group");
    const throng_group_options *present = throng_object_options(it->world, group);
    throng_group_options options = present ? *present : throng_group_defaults();
    options.follow = (throng_goal){.type = THRONG_GOAL_OBJECT, .object = roll_object(it, "journey")};
    return throng_object_set(it->world, group, &options);
}

static inline throng_status call_send(dice *it) {
    throng_agent agent = {0};
    throng_progress progress = {.journey = roll_object(it, "journey")};
    for (int tries = 0; tries < 20 && !(agent.id && progress.journey.index); tries++)
        throng_agent_progress(it->world, agent = roll_agent(it), &progress);
    return throng_journey_send(it->world, progress.journey, agent, roll_below(it, 4));
}

static inline throng_status call_give_wish(dice *it) {
    throng_object behaviour = roll_object(it, "behaviour");
    throng_agent agent = roll_agent(it);
    double x = roll_between(it, -4, 4), y = roll_between(it, -4, 4);
    throng_followers wishes = {.count = 1, .agents = &agent, .wish_x = &x, .wish_y = &y};
    return throng_behaviour_steer(it->world, behaviour, &wishes);
}

static inline throng_status call_step(dice *it) {
    return throng_world_step(it->world, roll_below(it, 12));
}

static inline throng_status call_advance(dice *it) {
    double seconds = roll_chance(it, 0.1) ? -1 : roll_between(it, 0, 0.5);
    return throng_world_advance(it->world, seconds == 3e5 ? 2e9 : seconds);
}

static inline throng_status ask_way(dice *it) {
    throng_vec2 from = roll_point(it);
    throng_goal to = roll_goal(it);
    throng_path_options options = {roll_between(it, 0, 0.5), .grid = NAN};
    options.grid = roll_chance(it, 0.2) ? roll_between(it, 0.5, 1) : NAN;
    throng_path path;
    double distance;
    return roll_chance(it, 0.7) ? throng_world_path(it->world, from, to, &options, &path)
                                : throng_world_distances(it->world, &from, 1, to, options.radius, &distance);
}

static inline throng_status ask_about_agent(dice *it) {
    throng_world *world = it->world;
    throng_agent agent = roll_agent(it), other;
    switch (roll_below(it, 7)) {
    case 0:
        return throng_agent_path(world, agent, &(throng_path){0});
    case 1:
        return throng_agent_neighbours(world, agent, &(throng_agent_list){0});
    case 2:
        return throng_agent_response(world, agent, &(throng_response){0}, &other);
    case 3:
        return throng_agent_progress(world, agent, &(throng_progress){0});
    case 4:
        return throng_agent_destination(world, agent, &(throng_goal){0});
    case 5:
        return throng_flow_agent(world, roll_object(it, "flow"), agent, &(throng_flow_progress){0});
    default:
        return throng_replay_track(world, roll_object(it, "replay"), agent, &(int64_t){0});
    }
}

static inline throng_status ask_about_place(dice *it) {
    throng_world *world = it->world;
    throng_vec3 at = roll_place(it);
    double number = roll_between(it, 0, 5);
    switch (roll_below(it, 5)) {
    case 0:
        return throng_world_near(world, at, number, &(throng_agent_list){0});
    case 1:
        return throng_field_sample(world, roll_object(it, "field"), at, number, &at);
    case 2:
        return throng_mesh_potential(world, roll_object(it, "mesh"), vec3_flat(at), &(throng_vec2){0});
    case 3:
        return throng_world_view(world, &(throng_crowd_view){0});
    default:
        return throng_world_overlap(world, &number);
    }
}

static inline throng_status ask_about_surroundings(dice *it) {
    throng_world *world = it->world;
    throng_vec3 at = roll_place(it);
    throng_agent agent = roll_agent(it), other = roll_agent(it);
    double range = roll_chance(it, 0.5) ? INFINITY : roll_between(it, 0, 9);
    throng_room_options room = roll_room(it);
    size_t count = roll_below(it, 9);
    switch (roll_below(it, 4)) {
    case 0:
        return throng_world_nearest_free(world, vec3_flat(at), range, &room, &(throng_vec2){0});
    case 1:
        return throng_world_ray(world, vec3_flat(at), roll_point(it), &(throng_ray_hit){0});
    case 2:
        return throng_agent_sees(world, agent, other, range, roll_between(it, 0, 360), &(bool){false});
    default:
        return throng_world_nearest(world, at, roll_object(it, "group"), count, range, agent, &(throng_agent_list){0});
    }
}

static inline throng_status ask_about_object(dice *it) {
    throng_world *world = it->world;
    switch (roll_below(it, 9)) {
    case 0:
        return throng_mesh_look(world, roll_object(it, "mesh"), &(throng_mesh_view){0});
    case 1:
        return throng_mesh_inspect(world, roll_object(it, "mesh"), &(throng_mesh_info){0});
    case 2:
        return throng_queue_count(world, roll_object(it, "queue"), &(throng_queue_counts){0});
    case 3:
        return throng_journey_asking(world, roll_object(it, "journey"), &(throng_agent_list){0});
    case 4:
        return throng_flow_count(world, roll_object(it, "flow"), &(throng_flow_counts){0});
    case 5:
        return throng_replay_count(world, roll_object(it, "replay"), &(throng_replay_counts){0});
    case 6:
        return throng_field_inspect(world, roll_object(it, "field"), &(throng_field_info){0});
    case 7:
        return throng_world_agents(world, roll_object(it, "group"), &(throng_agent_list){0});
    default:
        return throng_region_occupancy(world, roll_object(it, "region"), &(throng_occupancy){0});
    }
}

typedef enum call_effect { CALL_CHANGES, CALL_STEPS, CALL_ASKS } call_effect;

typedef struct random_call {
    const char *name;
    throng_status (*make)(dice *it);
    size_t weight;
    call_effect effect;
} random_call;

#define CALL(function, ...)                                                                                            \
    { #function, function, __VA_ARGS__ }

static const random_call random_calls[] = {
    CALL(call_create, 26, CALL_CHANGES),
    CALL(call_create_group, 4, CALL_CHANGES),
    CALL(call_set, 14, CALL_CHANGES),
    CALL(call_remove, 4, CALL_CHANGES),
    CALL(call_set_walkable, 1, CALL_CHANGES),
    CALL(call_set_world, 1, CALL_CHANGES),
    CALL(call_spawn, 7, CALL_CHANGES),
    CALL(call_add, 3, CALL_CHANGES),
    CALL(call_set_agent, 5, CALL_CHANGES),
    CALL(call_remove_agents, 2, CALL_CHANGES),
    CALL(call_emit, 1, CALL_CHANGES),
    CALL(call_edit_field, 2, CALL_CHANGES),
    CALL(call_steer_mesh, 3, CALL_CHANGES),
    CALL(call_send, 2, CALL_CHANGES),
    CALL(call_give_wish, 2, CALL_CHANGES),
    CALL(call_step, 12, CALL_STEPS),
    CALL(call_advance, 2, CALL_STEPS),
    CALL(ask_way, 3, CALL_ASKS),
    CALL(ask_about_agent, 3, CALL_ASKS),
    CALL(ask_about_place, 2, CALL_ASKS),
    CALL(ask_about_object, 4, CALL_ASKS),
    CALL(ask_about_surroundings, 3, CALL_ASKS),
    CALL(call_regroup, 2, CALL_CHANGES),
    CALL(call_replace_agents, 1, CALL_CHANGES),
    CALL(call_join_routine, 3, CALL_CHANGES),
    CALL(call_give_order, 4, CALL_CHANGES),
    CALL(call_draw_free_place, 1, CALL_CHANGES),
    CALL(call_create_journey, 1, CALL_CHANGES),
    CALL(call_follow_journey, 2, CALL_CHANGES),
};

static inline const random_call *roll_call(dice *it) {
    size_t total = 0;
    for (size_t i = 0; i < COUNT_OF(random_calls); i++)
        total += random_calls[i].weight;
    const random_call *call = random_calls;
    for (size_t left = roll_below(it, total); left >= call->weight; call++)
        left -= call->weight;
    return call;
}

#endif
