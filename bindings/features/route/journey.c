/** What journeys and queues can tell a script. Stages count from 1 here. */
#include "throng/journey.h"

#include "lua/binding.h"

#include <math.h>
#include <string.h>

static const throng_stage_list *stages_of(const throng_world *world, throng_object journey) {
    return &((const throng_journey_options *)throng_object_options(world, journey))->stages;
}

static int agent_progress(lua_State *L) {
    const binding_agent *agent = binding_check_agent(L, 1);
    throng_progress progress;
    binding_check(L, agent->owner->world, throng_agent_progress(agent->owner->world, agent->handle, &progress));
    if (!progress.journey.index) {
        lua_pushnil(L);
        return 1;
    }
    const throng_stage_list *stages = stages_of(agent->owner->world, progress.journey);
    lua_newtable(L);
    binding_push_object(L, 1, progress.journey);
    lua_setfield(L, -2, "journey");
    binding_put_text(L, "activity", throng_activity_name(progress.activity));
    if (progress.stage < stages->count) {
        binding_put_count(L, "stage", progress.stage + 1);
    }
    if (progress.stage < stages->count && stages->items[progress.stage].name) {
        binding_put_text(L, "name", stages->items[progress.stage].name);
    }
    if (!isnan(progress.until)) {
        binding_put_number(L, "ends", progress.until);
    }
    return 1;
}

static throng_journey_counts check_journey(lua_State *L) {
    const binding_object *journey = binding_check_object(L, 1, "journey");
    throng_journey_counts counts;
    binding_check(L, journey->owner->world, throng_journey_count(journey->owner->world, journey->handle, &counts));
    return counts;
}

static int journey_count(lua_State *L) {
    lua_pushinteger(L, (lua_Integer)check_journey(L).travelling);
    return 1;
}

static int journey_counts(lua_State *L) {
    throng_journey_counts counts = check_journey(L);
    lua_newtable(L);
    binding_put_count(L, "travelling", counts.travelling);
    binding_put_count(L, "finished", counts.finished);
    return 1;
}

static int journey_asking(lua_State *L) {
    const binding_object *journey = binding_check_object(L, 1, "journey");
    throng_agent_list agents;
    binding_check(L, journey->owner->world, throng_journey_asking(journey->owner->world, journey->handle, &agents));
    lua_createtable(L, (int)agents.count, 0);
    for (size_t index = 0; index < agents.count; index++) {
        binding_push_agent(L, 1, agents.items[index], (throng_object){0});
        lua_rawseti(L, -2, (lua_Integer)index + 1);
    }
    return 1;
}

static size_t stage_called(lua_State *L, const binding_object *journey, const char *name) {
    const throng_stage_list *stages = stages_of(journey->owner->world, journey->handle);
    const char *nearest = NULL;
    for (size_t index = 0; index < stages->count; index++) {
        const char *const *its = &stages->items[index].name;
        if (*its && strcmp(*its, name) == 0) {
            return index;
        }
        nearest = nearest || !*its ? nearest : throng_nearest_name(name, its, 1);
    }
    binding_raise(L, "journey \"%s\": no stage is named \"%s\"%s", journey->name, name,
                  nearest ? lua_pushfstring(L, " (did you mean \"%s\"?)", nearest) : "");
}

/** A name, a number, or nil for whatever follows the agent's present stage. */
static size_t check_stage(lua_State *L, const binding_object *journey, const binding_agent *agent) {
    const throng_stage_list *stages = stages_of(journey->owner->world, journey->handle);
    if (lua_type(L, 3) == LUA_TSTRING) {
        return stage_called(L, journey, lua_tostring(L, 3));
    }
    if (lua_isinteger(L, 3) && lua_tointeger(L, 3) >= 1) {
        return (size_t)lua_tointeger(L, 3) - 1;
    }
    if (!lua_isnoneornil(L, 3)) {
        binding_raise(L, "journey \"%s\": a stage is given by its name or its number, not %s", journey->name,
                      binding_describe(L, 3));
    }
    throng_progress progress;
    binding_check(L, agent->owner->world, throng_agent_progress(agent->owner->world, agent->handle, &progress));
    if (progress.stage >= stages->count) {
        return stages->count;
    }
    return stages->items[progress.stage].next ? stage_called(L, journey, stages->items[progress.stage].next)
                                              : progress.stage + 1;
}

static int journey_send(lua_State *L) {
    const binding_object *journey = binding_check_object(L, 1, "journey");
    const binding_agent *agent = binding_check_agent(L, 2);
    if (agent->owner != journey->owner) {
        binding_raise(L, "journey \"%s\": the agent belongs to another world", journey->name);
    }
    binding_check(
        L, journey->owner->world,
        throng_journey_send(journey->owner->world, journey->handle, agent->handle, check_stage(L, journey, agent)));
    return 0;
}

static throng_queue_counts check_queue(lua_State *L) {
    const binding_object *queue = binding_check_object(L, 1, "queue");
    throng_queue_counts counts;
    binding_check(L, queue->owner->world, throng_queue_count(queue->owner->world, queue->handle, &counts));
    return counts;
}

static int queue_count(lua_State *L) {
    throng_queue_counts counts = check_queue(L);
    uint64_t total = counts.approaching + counts.waiting + counts.serving;
    lua_pushinteger(L, (lua_Integer)total);
    return 1;
}

static int queue_counts(lua_State *L) {
    throng_queue_counts counts = check_queue(L);
    lua_newtable(L);
    binding_put_count(L, "approaching", counts.approaching);
    binding_put_count(L, "waiting", counts.waiting);
    binding_put_count(L, "serving", counts.serving);
    binding_put_count(L, "served", counts.served);
    binding_put_number(L, "mean_wait", counts.mean_wait);
    binding_put_number(L, "longest_wait", counts.longest_wait);
    return 1;
}

void binding_open_journey(lua_State *L) {
    static const luaL_Reg journey[] = {{"count", journey_count},
                                       {"counts", journey_counts},
                                       {"asking", journey_asking},
                                       {"send", journey_send},
                                       {NULL, NULL}};
    static const luaL_Reg queue[] = {{"count", queue_count}, {"counts", queue_counts}, {NULL, NULL}};
    static const luaL_Reg agent[] = {{"progress", agent_progress}, {NULL, NULL}};
    binding_add(L, "journey", journey);
    binding_add(L, "queue", queue);
    binding_add(L, "agent", agent);
}
