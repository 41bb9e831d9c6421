/** Tracks, flows and replays in a script. Tracks and models are plain tables, which pass to and from the library by
 *  their schemas; scripts/throng/tracks.lua and flow.lua give them their methods. */
#include "lua/binding.h"

#include "throng/flow.h"
#include "throng/replay.h"

#include <math.h>

static const char loan_type[] = "throng.FlowLoan";

/** What the library has allocated, until it has been copied into tables or an error has had it collected. */
typedef struct loan {
    throng_recording recording;
    throng_interval_list intervals;
    throng_flow_model *model;
} loan;

static void repay(loan *held) {
    throng_recording_free(&held->recording);
    throng_intervals_free(&held->intervals);
    throng_flow_model_free(held->model);
    held->model = NULL;
}

static int collect_loan(lua_State *L) {
    repay(luaL_checkudata(L, 1, loan_type));
    return 0;
}

static loan *new_loan(lua_State *L) {
    loan *held = lua_newuserdatauv(L, sizeof *held, 0);
    *held = (loan){0};
    luaL_setmetatable(L, loan_type);
    return held;
}

static void check(lua_State *L, throng_status status, const throng_error *error, const char *subject) {
    if (status != THRONG_OK) {
        binding_raise(L, "%s%s%s", subject ? subject : "", subject ? ": " : "", error->message);
    }
}

/** Reads a list of tracks as the one option of a struct. Pushes what keeps it alive. */
static throng_track_list check_tracks(lua_State *L, int index, const char *subject) {
    const throng_option option = {.name = "tracks", .type = THRONG_TYPE_LIST, .schema = throng_track_schema()};
    const throng_schema schema = {.name = "", .size = sizeof(throng_track_list), .options = &option, .option_count = 1};
    lua_createtable(L, 0, 1);
    lua_pushvalue(L, index);
    lua_setfield(L, -2, "tracks");
    const throng_track_list *tracks = binding_read_options(L, -1, &schema, (binding_reading){.subject = subject});
    throng_error error;
    check(L, throng_tracks_check(*tracks, &error), &error, subject);
    return *tracks;
}

/** read_tracks(path, options) -> tracks, {fps, has_z, format, warnings} */
static int core_read_tracks(lua_State *L) {
    lua_settop(L, 2);
    const char *path = luaL_checkstring(L, 1);
    const void *options =
        binding_read_options(L, 2, throng_reading_schema(), (binding_reading){.subject = "read_tracks"});
    loan *held = new_loan(L);
    throng_error error;
    check(L, throng_recording_read(path, options, &held->recording, &error), &error, NULL);
    const throng_option option = {.type = THRONG_TYPE_LIST, .schema = throng_track_schema()};
    binding_push_option(L, 0, &option, &held->recording.tracks, false);
    lua_newtable(L);
    binding_put_number(L, "fps", held->recording.fps);
    binding_put_flag(L, "has_z", held->recording.has_z);
    binding_put_text(L, "format", held->recording.format);
    binding_put_text(L, "warnings", held->recording.warnings);
    repay(held);
    return 2;
}

/** write_tracks(tracks, path, fps, has_z) */
static int core_write_tracks(lua_State *L) {
    lua_settop(L, 4);
    throng_recording recording = {.fps = lua_tonumber(L, 3), .has_z = lua_toboolean(L, 4)};
    recording.tracks = check_tracks(L, 1, "write");
    throng_error error;
    check(L, throng_recording_write(binding_output_path(L, 2), &recording, &error), &error, NULL);
    return 0;
}

static void put_point(lua_State *L, const char *key, throng_vec2 point) {
    binding_push_point(L, (throng_vec3){point.x, point.y, 0});
    lua_setfield(L, -2, key);
}

/** summarize_tracks(tracks, subject) */
static int core_summarize_tracks(lua_State *L) {
    throng_tracks_summary all = throng_tracks_summarize(check_tracks(L, 1, luaL_checkstring(L, 2)));
    lua_newtable(L);
    binding_put_count(L, "people", all.people);
    binding_put_count(L, "samples", all.samples);
    binding_put_count(L, "in_parties", all.in_parties);
    binding_put_number(L, "start", all.start);
    binding_put_number(L, "stop", all.stop);
    binding_put_number(L, "present", all.present);
    put_point(L, "min", all.bounds.min);
    put_point(L, "max", all.bounds.max);
    lua_newtable(L);
    binding_put_number(L, "mean", all.speed.mean);
    binding_put_number(L, "sd", all.speed.sd);
    lua_setfield(L, -2, "speed");
    return 1;
}

/** infer_parties(tracks) -> a number for each track */
static int core_infer_parties(lua_State *L) {
    throng_track_list tracks = check_tracks(L, 1, "infer_parties");
    int64_t *parties = lua_newuserdatauv(L, tracks.count * sizeof *parties, 0);
    throng_error error;
    check(L, throng_tracks_infer_parties(tracks, parties, &error), &error, NULL);
    lua_createtable(L, (int)tracks.count, 0);
    for (size_t index = 0; index < tracks.count; index++) {
        lua_pushinteger(L, parties[index]);
        lua_rawseti(L, -2, (lua_Integer)index + 1);
    }
    return 1;
}

static int read_events(lua_State *L) {
    const char *path = binding_input_path(L, 1, "read_events: the path");
    loan *held = new_loan(L);
    throng_error error;
    check(L, throng_intervals_read(path, &held->intervals, &error), &error, NULL);
    const throng_option *events = binding_find_option(throng_learning_schema(), "events");
    binding_push_option(L, 0, events, &(throng_learning_options){.events = held->intervals}, false);
    repay(held);
    return 1;
}

static int push_model(lua_State *L, loan *held) {
    binding_push_options(L, 0, throng_flow_model_schema(), held->model, false);
    repay(held);
    return 1;
}

static int read_flow(lua_State *L) {
    const char *path = binding_input_path(L, 1, "read_flow: the path");
    loan *held = new_loan(L);
    throng_error error;
    check(L, throng_flow_model_read(path, &held->model, &error), &error, NULL);
    return push_model(L, held);
}

/** learn_flow(options, subject) -> model */
static int core_learn_flow(lua_State *L) {
    const char *subject = luaL_checkstring(L, 2);
    const void *options = binding_read_options(L, 1, throng_learning_schema(), (binding_reading){.subject = subject});
    loan *held = new_loan(L);
    throng_error error;
    check(L, throng_flow_learn(options, &held->model, &error), &error, subject);
    return push_model(L, held);
}

/** learning_options() -> their names */
static int core_learning_options(lua_State *L) {
    const throng_schema *schema = throng_learning_schema();
    lua_newtable(L);
    for (size_t index = 0; index < schema->option_count; index++) {
        lua_pushstring(L, schema->options[index].name);
        lua_rawseti(L, -2, (lua_Integer)index + 1);
    }
    return 1;
}

static const throng_flow_model *model_of(const binding_object *flow) {
    return &((const throng_flow_options *)throng_object_options(flow->owner->world, flow->handle))->model;
}

/** write_flow(flow, path) */
static int core_write_flow(lua_State *L) {
    const binding_object *flow = binding_check_object(L, 1, "flow");
    throng_error error;
    check(L, throng_flow_model_write(binding_output_path(L, 2), model_of(flow), &error), &error, NULL);
    return 0;
}

/** flow_events(flow) -> the names that its model knows */
static int core_flow_events(lua_State *L) {
    throng_flow_event_list events = model_of(binding_check_object(L, 1, "flow"))->events;
    lua_newtable(L);
    for (size_t index = 0; index < events.count; index++) {
        lua_pushstring(L, events.items[index].name);
        lua_rawseti(L, -2, (lua_Integer)index + 1);
    }
    return 1;
}

static int flow_counts(lua_State *L) {
    const binding_object *flow = binding_check_object(L, 1, "flow");
    throng_flow_counts counts;
    binding_check(L, flow->owner->world, throng_flow_count(flow->owner->world, flow->handle, &counts));
    lua_newtable(L);
    binding_put_count(L, "requested", counts.requested);
    binding_put_count(L, "waiting", counts.waiting);
    binding_put_count(L, "spawned", counts.spawned);
    binding_put_count(L, "walking", counts.walking);
    binding_put_count(L, "staying", counts.staying);
    binding_put_count(L, "exited", counts.exited);
    binding_put_number(L, "rate", counts.rate);
    binding_put_flag(L, "finished", counts.finished);
    return 1;
}

static int flow_is_active(lua_State *L) {
    const binding_object *flow = binding_check_object(L, 1, "flow");
    const char *event = binding_text(L, 2, "is_active: the event");
    bool active;
    binding_check(L, flow->owner->world, throng_flow_event_active(flow->owner->world, flow->handle, event, &active));
    lua_pushboolean(L, active);
    return 1;
}

static int flow_chances(lua_State *L) {
    const binding_object *flow = binding_check_object(L, 1, "flow");
    throng_bytes *bytes = binding_new_bytes(L);
    binding_check(L, flow->owner->world, throng_flow_chances(flow->owner->world, flow->handle, bytes));
    const throng_flow_chance *chances = (const throng_flow_chance *)(const void *)bytes->data;
    lua_newtable(L);
    for (size_t index = 0; index < bytes->size / sizeof *chances; index++) {
        lua_newtable(L);
        binding_put_text(L, "from", model_of(flow)->regions.items[chances[index].from].name);
        binding_put_text(L, "to", model_of(flow)->regions.items[chances[index].to].name);
        binding_put_number(L, "count", chances[index].count);
        binding_put_number(L, "probability", chances[index].probability);
        lua_rawseti(L, -2, (lua_Integer)index + 1);
    }
    return 1;
}

static throng_agent check_own_agent(lua_State *L, const binding_object *object) {
    const binding_agent *agent = binding_check_agent(L, 2);
    if (agent->owner != object->owner) {
        binding_raise(L, "agent %u belongs to another world", agent->handle.id);
    }
    return agent->handle;
}

static int flow_progress(lua_State *L) {
    const binding_object *flow = binding_check_object(L, 1, "flow");
    throng_flow_progress progress;
    throng_status status = throng_flow_agent(flow->owner->world, flow->handle, check_own_agent(L, flow), &progress);
    if (status == THRONG_INVALID) {
        lua_pushnil(L);
        return 1;
    }
    binding_check(L, flow->owner->world, status);
    lua_newtable(L);
    binding_put_text(L, "region", model_of(flow)->regions.items[progress.region].name);
    binding_put_number(L, "staying", progress.staying);
    put_point(L, "destination", progress.destination);
    return 1;
}

static int replay_counts(lua_State *L) {
    const binding_object *replay = binding_check_object(L, 1, "replay");
    throng_replay_counts counts;
    binding_check(L, replay->owner->world, throng_replay_count(replay->owner->world, replay->handle, &counts));
    lua_newtable(L);
    binding_put_count(L, "present", counts.present);
    binding_put_count(L, "real", counts.real);
    binding_put_count(L, "stand_ins", counts.stand_ins);
    binding_put_count(L, "collisions", counts.collisions);
    binding_put_number(L, "deviation", counts.deviation);
    binding_put_flag(L, "finished", counts.finished);
    return 1;
}

static int replay_track(lua_State *L) {
    const binding_object *replay = binding_check_object(L, 1, "replay");
    int64_t id;
    bool plays =
        throng_replay_track(replay->owner->world, replay->handle, check_own_agent(L, replay), &id) == THRONG_OK;
    plays ? lua_pushinteger(L, id) : lua_pushnil(L);
    return 1;
}

/** resample(replay, tries, seconds) -> the best sample, each try's collisions */
static int core_resample(lua_State *L) {
    enum { MOST_TRIES = 1000000 };
    const binding_object *replay = binding_check_object(L, 1, "replay");
    lua_Integer tries = luaL_checkinteger(L, 2);
    double seconds = luaL_optnumber(L, 3, NAN);
    size_t count = tries > 0 && tries <= MOST_TRIES ? (size_t)tries : 0;
    uint64_t *collisions = lua_newuserdatauv(L, count * sizeof *collisions, 0);
    int64_t best = 0;
    binding_check(L, replay->owner->world,
                  throng_replay_resample(replay->owner->world, replay->handle, count, seconds, &best, collisions));
    lua_pushinteger(L, best);
    lua_createtable(L, (int)count, 0);
    for (size_t index = 0; index < count; index++) {
        lua_pushinteger(L, (lua_Integer)collisions[index]);
        lua_rawseti(L, -2, (lua_Integer)index + 1);
    }
    return 2;
}

void binding_open_flow(lua_State *L) {
    static const luaL_Reg core[] = {
        {"read_tracks", core_read_tracks},
        {"write_tracks", core_write_tracks},
        {"summarize_tracks", core_summarize_tracks},
        {"infer_parties", core_infer_parties},
        {"learn_flow", core_learn_flow},
        {"learning_options", core_learning_options},
        {"write_flow", core_write_flow},
        {"flow_events", core_flow_events},
        {"resample", core_resample},
        {NULL, NULL},
    };
    static const luaL_Reg module[] = {{"read_events", read_events}, {"read_flow", read_flow}, {NULL, NULL}};
    static const luaL_Reg flow[] = {
        {"counts", flow_counts},
        {"is_active", flow_is_active},
        {"chances", flow_chances},
        {"progress", flow_progress},
        {NULL, NULL},
    };
    static const luaL_Reg replay[] = {{"counts", replay_counts}, {"track", replay_track}, {NULL, NULL}};
    binding_add_schema(L, throng_reading_schema());
    binding_add_schema(L, throng_learning_schema());
    binding_add(L, "core", core);
    binding_add(L, "throng", module);
    binding_add(L, "flow", flow);
    binding_add(L, "replay", replay);
    luaL_newmetatable(L, loan_type);
    lua_pushcfunction(L, collect_loan);
    lua_setfield(L, -2, "__gc");
    lua_pop(L, 1);
}
