/** Surveys and audits for scripts, and the little that golden runs need from C. The Lua half does the stepping. */
#include "lua/binding.h"
#include "throng/audit.h"
#include "throng/quote.h"
#include "throng/survey.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <xxhash.h>

static const char survey_type[] = "throng.Survey";

/* Surveys */

static throng_survey *check_survey(lua_State *L) {
    throng_survey **owner = luaL_testudata(L, 1, survey_type);
    if (!owner || !*owner) {
        binding_raise(L, "a survey's methods are called with a colon, as in survey:figures()");
    }
    return *owner;
}

static int free_survey(lua_State *L) {
    throng_survey **owner = luaL_checkudata(L, 1, survey_type);
    throng_survey_destroy(*owner);
    *owner = NULL;
    return 0;
}

static int core_create_survey(lua_State *L) {
    throng_world *world = binding_check_world(L, 1);
    lua_settop(L, 2);
    const throng_survey_options *options =
        binding_read_options(L, 2, throng_survey_schema(), (binding_reading){.anchor = 1, .subject = "survey"});
    throng_survey **owner = lua_newuserdatauv(L, sizeof(throng_survey *), 0);
    *owner = NULL;
    luaL_setmetatable(L, survey_type);
    binding_check(L, world, throng_survey_create(world, options, owner));
    return 1;
}

static int core_observe(lua_State *L) {
    throng_world *world = binding_check_world(L, 2);
    binding_check(L, world, throng_survey_observe(check_survey(L), world));
    return 0;
}

/** figures(survey): a list of {kind, subject, quantity, value}, with no value where there was nothing to measure. */
static int core_figures(lua_State *L) {
    const throng_figure *figures = NULL;
    size_t count = 0;
    if (throng_survey_figures(check_survey(L), &figures, &count) != THRONG_OK) {
        binding_raise(L, "out of memory");
    }
    lua_createtable(L, (int)count, 0);
    for (size_t index = 0; index < count; index++) {
        const throng_figure *figure = &figures[index];
        lua_newtable(L);
        binding_put_text(L, "kind", figure->kind);
        binding_put_text(L, "subject", figure->subject);
        binding_put_text(L, "quantity", figure->quantity);
        if (!figure->unit[0]) {
            binding_put_count(L, "value", (uint64_t)figure->value);
        } else if (!isnan(figure->value)) {
            binding_put_number(L, "value", figure->value);
        }
        lua_rawseti(L, -2, (lua_Integer)index + 1);
    }
    return 1;
}

static int core_write_survey(lua_State *L) {
    throng_error error;
    if (throng_survey_write(check_survey(L), binding_output_path(L, 2), lua_tostring(L, 3), &error) != THRONG_OK) {
        binding_raise(L, "%s", error.message);
    }
    return 0;
}

static int survey_trips(lua_State *L) {
    size_t count = 0;
    const throng_trip *trips = throng_survey_trips(check_survey(L), &count);
    lua_createtable(L, (int)count, 0);
    for (size_t index = 0; index < count; index++) {
        lua_createtable(L, 0, 5);
        binding_put_count(L, "id", trips[index].id);
        binding_put_text(L, "group", trips[index].group);
        binding_put_number(L, "start", trips[index].start);
        binding_put_number(L, "stop", trips[index].end);
        binding_put_number(L, "time", trips[index].end - trips[index].start);
        lua_rawseti(L, -2, (lua_Integer)index + 1);
    }
    return 1;
}

static int survey_passages(lua_State *L) {
    size_t count = 0;
    const throng_survey *survey = check_survey(L);
    const double *times = throng_survey_passages(survey, binding_check_object(L, 2, "gate")->name, &count);
    lua_createtable(L, (int)count, 0);
    for (size_t index = 0; index < count; index++) {
        lua_pushnumber(L, times[index]);
        lua_rawseti(L, -2, (lua_Integer)index + 1);
    }
    return 1;
}

static void push_measured(lua_State *L, double value) {
    isnan(value) ? lua_pushnil(L) : lua_pushnumber(L, value);
}

static int survey_heat(lua_State *L) {
    const throng_survey *survey = check_survey(L);
    throng_heat heat =
        throng_survey_heat(survey, (throng_vec2){binding_number(L, 2, "heat: x"), binding_number(L, 3, "heat: y")});
    lua_pushnumber(L, heat.density);
    push_measured(L, heat.speed);
    return 2;
}

static int survey_worst(lua_State *L) {
    const throng_survey *survey = check_survey(L);
    const char *name = lua_type(L, 2) == LUA_TSTRING ? lua_tostring(L, 2) : "";
    for (int flaw = 0; flaw < THRONG_FLAW_COUNT; flaw++) {
        if (strcmp(name, throng_flaw_name((throng_flaw)flaw)) != 0) {
            continue;
        }
        throng_vec2 place = {NAN, NAN};
        throng_survey_worst(survey, (throng_flaw)flaw, &place);
        push_measured(L, place.x);
        push_measured(L, place.y);
        return 2;
    }
    binding_raise(L, "worst: the flaw must be \"shaking\", \"spinning\", \"clumping\" or \"sliding\"");
}

static throng_occupancy check_occupancy(lua_State *L) {
    const binding_object *region = binding_check_object(L, 1, "region");
    throng_occupancy now;
    binding_check(L, region->owner->world, throng_region_occupancy(region->owner->world, region->handle, &now));
    return now;
}

static int region_density(lua_State *L) {
    lua_pushnumber(L, check_occupancy(L).density);
    return 1;
}

static int region_speed(lua_State *L) {
    push_measured(L, check_occupancy(L).speed);
    return 1;
}

/* Tests */

/** audit(world): switches the audit on, and returns the fault that it has found, if any. */
static int core_audit(lua_State *L) {
    throng_world *world = binding_check_world(L, 1);
    throng_world_audit(world, true);
    lua_pushstring(L, throng_world_fault(world));
    return 1;
}

/** One character that depends on every bit of the agent's position and velocity. */
static char mark_of(const throng_agent_options *agent) {
    static const char marks[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const double values[] = {agent->at.x,       agent->at.y,       agent->at.z,
                             agent->velocity.x, agent->velocity.y, agent->velocity.z};
    XXH64_canonical_t bytes[sizeof values / sizeof *values];
    for (size_t index = 0; index < sizeof values / sizeof *values; index++) {
        uint64_t word = 0;
        memcpy(&word, &values[index], sizeof word);
        XXH64_canonicalFromHash(&bytes[index], word);
    }
    return marks[XXH3_64bits(bytes, sizeof bytes) % (sizeof marks - 1)];
}

/** roll_call(world): the agents' ids in order, and a text with a mark for each. */
static int core_roll_call(lua_State *L) {
    throng_world *world = binding_check_world(L, 1);
    size_t alive = throng_world_stats(world).alive;
    char *marks = lua_newuserdatauv(L, alive + 1, 0);
    lua_createtable(L, (int)alive, 0); /* With all its room, so that no collection runs while the list is held. */
    throng_agent_list agents;
    binding_check(L, world, throng_world_agents(world, (throng_object){0}, &agents));
    for (size_t index = 0; index < agents.count; index++) {
        throng_agent_state state;
        binding_check(L, world, throng_agent_get(world, agents.items[index], &state));
        marks[index] = mark_of(&state.options);
        lua_pushinteger(L, agents.items[index].id);
        lua_rawseti(L, -2, (lua_Integer)index + 1);
    }
    lua_pushlstring(L, marks, agents.count);
    return 2;
}

static int core_quote_xml(lua_State *L) {
    size_t size = 0;
    const char *text = luaL_checklstring(L, 1, &size);
    if (throng_quote(text, size, THRONG_QUOTE_XML, binding_new_bytes(L)) != THRONG_OK) {
        binding_raise(L, "out of memory");
    }
    binding_bytes_to_string(L);
    return 1;
}

static int core_make_folder(lua_State *L) {
    const char *path = binding_output_path(L, 1);
    if (mkdir(path, 0777) != 0 && errno != EEXIST) {
        binding_raise(L, "cannot make the folder %s: %s", path, strerror(errno));
    }
    return 0;
}

void binding_open_measure(lua_State *L) {
    static const luaL_Reg survey[] = {{"trips", survey_trips},
                                      {"passages", survey_passages},
                                      {"heat", survey_heat},
                                      {"worst", survey_worst},
                                      {NULL, NULL}};
    static const luaL_Reg region[] = {{"density", region_density}, {"speed", region_speed}, {NULL, NULL}};
    static const luaL_Reg core[] = {
        {"create_survey", core_create_survey},
        {"observe", core_observe},
        {"figures", core_figures},
        {"write_survey", core_write_survey},
        {"audit", core_audit},
        {"roll_call", core_roll_call},
        {"quote_xml", core_quote_xml},
        {"make_folder", core_make_folder},
        {NULL, NULL},
    };
    binding_add_schema(L, throng_survey_schema());
    binding_add(L, "survey", survey);
    binding_add(L, "region", region);
    binding_add(L, "core", core);
    luaL_newmetatable(L, survey_type);
    lua_pushcfunction(L, free_survey);
    lua_setfield(L, -2, "__gc");
    binding_push_methods(L, "survey");
    lua_setfield(L, -2, "__index");
    lua_pop(L, 1);
}
