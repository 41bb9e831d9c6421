/* The run of allocation.c: a small hall in which every feature does something. It goes by that file's `held`, CALL,
 * STEP and ATTEMPT, and writes its files into the current folder. */
#ifndef TESTS_HARDENING_EVERY_FEATURE_H
#define TESTS_HARDENING_EVERY_FEATURE_H

#define SEED_FILE(name) TESTS_FOLDER "/fuzz/inputs/" name
#define TRACKS_FILE(name) TESTS_FOLDER "/fixtures/tracks/" name

#define NEXT_SHAPE (&held.shapes[held.shape_count])

static const throng_machine machine = {.threads = 1, .backend = THRONG_BACKEND_CPU, .allocator = {heap_resize, NULL}};

static const throng_shape *keep_shape(void) {
    assert_true(held.shape_count + 1 < COUNT_OF(held.shapes));
    return held.shapes[held.shape_count++];
}

static const throng_shape *rectangle(double x0, double y0, double x1, double y1) {
    *NEXT_SHAPE = new_rect(x0, y0, x1, y1);
    return keep_shape();
}

static throng_object named(const char *name) {
    return throng_object_find(held.world, name);
}

/* These two take what a call gave into the results, and free it. */

static throng_status take_bytes(throng_status status) {
    if (status == THRONG_OK)
        held.results = mix_bits(held.results, XXH3_64bits(held.bytes.data, held.bytes.size));
    throng_bytes_free(&held.bytes);
    return status;
}

static throng_status take_file(throng_status status, const char *path) {
    size_t asked = heap_disarm();
    if (status == THRONG_OK &&
        (take_bytes(throng_file_read(path, &held.bytes, NULL)) != THRONG_OK || unlink(path) != 0))
        abort();
    heap.asked = asked;
    return status;
}

static void make_shapes(void) {
    static const char *const plans[] = {SEED_FILE("plan/collection.wkt"), SEED_FILE("plan/grid.map"),
                                        SEED_FILE("plan/eth.xml"), SEED_FILE("plan/picture.png")};
    for (size_t i = 0; i < COUNT_OF(plans); i++, keep_shape())
        CALL(throng_shape_read_plan(plans[i], (throng_plan_options){.scale = 2}, NEXT_SHAPE, &held.error));
    CALL(throng_shape_circle((throng_vec2){3, 3}, 1, NEXT_SHAPE, &held.error));
    const throng_shape *circle = keep_shape();
    CALL(throng_shape_combine(held.shapes[1], THRONG_SHAPE_DIFFERENCE, circle, NEXT_SHAPE, &held.error));
    const throng_shape *holed = keep_shape();
    CALL(throng_shape_grow(holed, 0.1, NEXT_SHAPE, &held.error));
    keep_shape();
    CALL(throng_shape_move(holed, (throng_vec2){1, 0}, NEXT_SHAPE, &held.error));
    keep_shape();
    CALL(take_bytes(throng_shape_triangles(holed, &held.bytes, &held.error)));
    CALL(take_bytes(throng_shape_to_wkt(holed, &held.bytes, &held.error)));
}

static throng_status read_and_drop(const char *path) {
    throng_recording recording;
    TRY(throng_recording_read(path, NULL, &recording, &held.error));
    held.results += recording.tracks.count;
    throng_recording_free(&recording);
    return THRONG_OK;
}

static void learn_a_flow(void) {
    throng_reading_options reading = throng_reading_defaults();
    reading.groups = TRACKS_FILE("corner-groups.txt");
    CALL(read_and_drop(SEED_FILE("tracks/trajnet.ndjson")));
    CALL(read_and_drop(SEED_FILE("playback/jupedsim.sqlite")));
    CALL(read_and_drop(SEED_FILE("tracks/joined.txt.gz")));
    CALL(read_and_drop(SEED_FILE("tracks/fcd.xml")));
    CALL(throng_recording_read(TRACKS_FILE("corner.txt"), &reading, &held.recording, &held.error));
    CALL(take_file(throng_recording_write("tracks.csv", &held.recording, &held.error), "tracks.csv"));
    CALL(throng_intervals_read(TRACKS_FILE("corner-events.csv"), &held.intervals, &held.error));
    int64_t parties[8];
    CALL(throng_tracks_infer_parties(held.recording.tracks, parties, &held.error));
    throng_learning_options learning = throng_learning_defaults();
    learning.tracks = held.recording.tracks;
    learning.events = held.intervals;
    CALL(throng_flow_learn(&learning, &held.model, &held.error));
    CALL(take_file(throng_flow_model_write("flow.json", held.model, &held.error), "flow.json"));
    throng_flow_model_free(held.model);
    held.model = NULL;
    CALL(throng_flow_model_read(SEED_FILE("flow/small.json"), &held.model, &held.error));
    CALL(throng_playback_open(SEED_FILE("playback/jupedsim.sqlite"), NULL, &held.playback, &held.error));
}

static void build_the_hall(void) {
    CALL(throng_world_create(NULL, &machine, &held.world, &held.error));
    throng_world *world = held.world;
    throng_world_audit(world, true);
    const throng_shape *floor = rectangle(-10, -10, 10, 10);
    CALL(throng_world_set_walkable(world, floor));
    throng_obstacle_options wall = {.shape = rectangle(5, -10, 5.2, 4)};
    throng_obstacle_options cart = {.shape = rectangle(-9, -6, -8, -5), .velocity = {1, 0}};
    throng_door_options door = {.shape = rectangle(5, 4, 5.2, 7), .open = true};
    CALL(throng_obstacle_create(world, "wall", &wall, NULL));
    CALL(throng_obstacle_create(world, "cart", &cart, NULL));
    CALL(throng_door_create(world, "door", &door, NULL));
    CALL(throng_gate_create(world, "gate", &(throng_gate_options){{3, -9}, {3, 9}}, NULL));
    throng_region_options region = throng_region_defaults();
    region.shape = rectangle(0, 0, 4, 4), region.speed_factor = 0.8;
    CALL(throng_region_create(world, "stairs", &region, NULL));
    region.shape = rectangle(9, -2, 10, 2), region.exit = true;
    CALL(throng_region_create(world, "east", &region, NULL));
    region.shape = rectangle(3.5, -9, 4.5, -7);
    CALL(throng_region_create(world, "hatch", &region, NULL));
    CALL(throng_exits_create(world, "exits", &(throng_exits_options){.congestion = 1}, NULL));
}

static void give_things_to_follow(void) {
    throng_world *world = held.world;
    throng_anchor anchors[4];
    for (int i = 0; i < 4; i++) {
        anchors[i] = throng_anchor_defaults();
        anchors[i].at = (throng_vec3){i * 3 - 5, i * i - 4, 0}, anchors[i].velocity = (throng_vec3){1, 0.2 * i, 0};
    }
    throng_field_options field = throng_field_defaults();
    field.anchors = (throng_anchor_list){anchors, 4};
    CALL(throng_field_create(world, "field", &field, NULL));

    throng_queue_options queue = throng_queue_defaults();
    queue.counters = (throng_point_list){&(throng_vec3){-8, 8, 0}, 1};
    queue.line = (throng_point_list){&(throng_vec3){-7, 8, 0}, 1};
    CALL(throng_queue_create(world, "till", &queue, NULL));
    throng_stage_options stages[] = {throng_stage_defaults(), throng_stage_defaults(), throng_stage_defaults()};
    stages[0].name = "gather", stages[0].wait_for = "e", stages[1].queue = named("till"), stages[2].ask = true;
    throng_journey_options journey = throng_journey_defaults();
    journey.stages = (throng_stage_list){stages, 3};
    CALL(throng_journey_create(world, "journey", &journey, NULL));

    throng_mesh_options mesh = throng_mesh_defaults();
    mesh.shape = rectangle(-6, -8, -3, -5), mesh.cost = THRONG_COST_WALKING;
    CALL(throng_mesh_create(world, "mesh", &mesh, NULL));
    throng_flow_options flow = throng_flow_defaults();
    flow.model = *held.model;
    CALL(throng_flow_create(world, "flow", &flow, NULL));
    throng_behaviour_options behaviour = throng_behaviour_defaults();
    CALL(throng_behaviour_create(world, "behaviour", &behaviour, NULL));
}

static void add_people(void) {
    throng_world *world = held.world;
    static const char *const goals[] = {"exits", "field", "journey", "mesh", "flow", "stairs"};
    const throng_shape *areas[] = {rectangle(1, -8, 3, 6), rectangle(-8, 5, -4, 9), rectangle(-7, -9, -2, -4)};
    throng_object group = {0};
    for (size_t i = 0; i < COUNT_OF(goals); i++) {
        throng_group_options options = throng_group_defaults();
        options.follow = goal_of(named(goals[i]));
        options.flying = i == 1, options.avoid = i == 5 ? THRONG_AVOID_PRIORITY : THRONG_AVOID_LTA;
        CALL(throng_group_create(world, (char[]){(char)('a' + i), 0}, &options, &group));
        throng_spawn_options spawn = throng_spawn_defaults();
        spawn.count = i == 4 ? 0 : 12, spawn.party = i % 2 ? 1 : 2, spawn.area = areas[i == 2 ? 1 : i == 3 ? 2 : 0];
        CALL(throng_group_spawn(world, group, &spawn, NULL));
    }
    throng_agent_options agent = throng_agent_defaults();
    agent.at = (throng_vec3){4.5, 0, 0}, agent.follow = goal_at(7, -5);
    CALL(throng_agent_add(world, group, &agent, NULL));
    agent.at.y = 2, agent.follow = goal_of(named("behaviour"));
    CALL(throng_agent_add(world, group, &agent, NULL));
    throng_source_options source = throng_source_defaults();
    source.group = named("a"), source.area = areas[0], source.rate = 3;
    CALL(throng_source_create(world, "source", &source, NULL));
    throng_replay_options replay = throng_replay_defaults();
    replay.tracks = held.recording.tracks, replay.group = group, replay.share = 0.7, replay.flow = named("flow");
    CALL(throng_replay_create(world, "replay", &replay, NULL));
}

static void add_pursuers(void) {
    throng_world *world = held.world;
    throng_routine_options routine = throng_routine_defaults();
    CALL(throng_routine_create(world, "routine", &routine, NULL));
    throng_group_options guard = throng_group_defaults();
    guard.closed_ranks = true, guard.face = throng_goal_of_agent((throng_agent){0, 1}, NAN);
    CALL(throng_group_create(world, "guard", &guard, NULL));
    const throng_goal goals[] = {goal_of(named("routine")), goal_of(named("routine")),
                                 throng_goal_of_agent((throng_agent){1, 2}, 1), throng_goal_fleeing(goal_at(-3, 1), 13),
                                 throng_goal_fleeing(goal_of(named("stairs")), 5)};
    throng_agent agents[COUNT_OF(goals)];
    for (size_t i = 0; i < COUNT_OF(goals); i++) {
        throng_agent_options agent = throng_agent_defaults();
        agent.at = (throng_vec3){-1, (double)i, 0}, agent.follow = goals[i];
        CALL(throng_agent_add(world, named("guard"), &agent, &agents[i]));
    }
    CALL(throng_routine_go(world, agents[0], throng_goal_of_agent(agents[2], NAN), 1.5, 2));
    CALL(throng_routine_wait(world, agents[1], 0.5));
    CALL(throng_world_replace_agents(world, 1, 1, 3));
    throng_agent_options moved;
    CALL(throng_agent_own_options(world, agents[2], &moved));
    moved.group = named("b");
    CALL(throng_agent_set(world, agents[2], &moved));
}

static void interfere(void) {
    throng_world *world = held.world;
    throng_anchor anchor = throng_anchor_defaults();
    CALL(throng_field_add_anchor(world, named("field"), &anchor, NULL));
    CALL(throng_world_emit(world, "e"));
    throng_control control = throng_control_defaults();
    throng_handle handles[] = {{{-6, -6}, {&(throng_check_point){{-4, -3}, 0}, 1}}, {{-3, -6}, {0}}};
    control.name = "pull", control.handles = (throng_handle_list){handles, 2};
    CALL(throng_mesh_control(world, named("mesh"), &control));
    STEP(3);
    const throng_shape *row = rectangle(0, 0, 6, 1.5);
    CALL(throng_mesh_morph(world, named("mesh"), row, 1));
    throng_door_options door = *(const throng_door_options *)throng_object_options(world, named("door"));
    door.open = false;
    CALL(throng_object_set(world, named("door"), &door));
    throng_obstacle_options crate = {.shape = rectangle(1, -3, 3, 2)};
    CALL(throng_obstacle_create(world, "crate", &crate, NULL));
    throng_agent agent = {24, 25};
    throng_agent_options moved = state_of(world, agent).options;
    moved.at = (throng_vec3){0.5, 3, 0}, moved.follow = goal_of(named("flow"));
    CALL(throng_agent_set(world, agent, &moved));
    CALL(throng_agent_play(world, agent, "wave", NULL, NULL));
    CALL(throng_object_remove(world, named("hatch")));
}

static throng_status ask_who_is_near_often(void) {
    for (int i = 0; i < 30; i++)
        TRY(throng_world_near(held.world, (throng_vec3){i % 10, 0, 0}, 3, &(throng_agent_list){0}));
    return THRONG_OK;
}

static void ask_questions(void) {
    throng_world *world = held.world;
    throng_vec2 points[] = {{-9, 0}, {0, 9}, {4, -9}};
    throng_path path;
    double numbers[3];
    CALL(throng_world_path(world, points[0], goal_of(named("exits")), &(throng_path_options){0.3, .grid = NAN}, &path));
    CALL(throng_world_path(world, points[0], goal_at(8, 0), &(throng_path_options){0.2, .grid = 1}, &path));
    CALL(throng_world_distances(world, points, 3, goal_at(8, -8), 0.25, numbers));
    CALL(throng_world_agents(world, (throng_object){0}, &(throng_agent_list){0}));
    CALL(ask_who_is_near_often());
    CALL(throng_world_wakeups(world, &(throng_wakeup_list){0}));
    CALL(throng_world_nearest(world, (throng_vec3){0, 0, 0}, named("guard"), 9, INFINITY, (throng_agent){0},
                              &(throng_agent_list){0}));
    throng_vec2 place;
    CALL(throng_world_nearest_free(world, (throng_vec2){2, 0}, INFINITY, NULL, &place));
    CALL(throng_world_random_free(world, throng_world_walkable(world), NULL, &place));
    held.results = mix_bits(held.results, XXH3_64bits(&place, sizeof place));
    CALL(throng_world_ray(world, points[0], points[1], &(throng_ray_hit){0}));
    CALL(throng_agent_sees(world, (throng_agent){24, 25}, (throng_agent){25, 26}, INFINITY, 360, &(bool){false}));
    CALL(throng_agent_sees_point(world, (throng_agent){24, 25}, points[0], INFINITY, 360, &(bool){false}));
    CALL(throng_world_overlap(world, numbers));
    CALL(throng_mesh_look(world, named("mesh"), &(throng_mesh_view){0}));
    CALL(take_bytes(throng_flow_chances(world, named("flow"), &held.bytes)));
    CALL(throng_assigner_create(0, &machine.allocator, &held.assigner, &held.error));
    CALL(throng_assigner_solve(held.assigner, points, 2, points + 1, 2, &(throng_assignment){0}, &held.error));
}

static throng_status record(const char *path) {
    throng_recorder *recorder;
    TRY(throng_recorder_open(path, &recorder, &held.error));
    throng_status status = throng_recorder_frame(recorder, held.world, &held.error);
    if (status == THRONG_OK)
        return take_file(throng_recorder_finish(recorder, &held.error), path);
    throng_recorder_discard(recorder);
    return status;
}

static void write_files(void) {
    static const char *const runs[] = {"run.txt", "run.csv", "run.sqlite", "run.usda", "run.glb"};
    for (size_t i = 0; i < COUNT_OF(runs); i++)
        CALL(record(runs[i]));
    static const char *const reports[] = {"survey.html", "survey.json", "survey.csv", "survey.svg"};
    for (size_t i = 0; i < COUNT_OF(reports); i++)
        CALL(take_file(throng_survey_write(held.survey, reports[i], "Hall", &held.error), reports[i]));
    for (throng_survey_table table = 0; table <= THRONG_SURVEY_TABLE_LEVELS; table++)
        CALL(take_file(throng_survey_write_table(held.survey, table, "table.csv", &held.error), "table.csv"));
    CALL(take_bytes(throng_survey_draw_levels(held.survey, &held.bytes, &held.error)));
    CALL(take_bytes(throng_snapshot_save(held.world, "extra", 5, &held.bytes)));
    CALL(throng_world_clone(held.world, &held.copy));
}

static void use_every_feature(void) {
    make_shapes();
    learn_a_flow();
    build_the_hall();
    give_things_to_follow();
    add_people();
    add_pursuers();
    CALL(throng_survey_create(held.world, NULL, &held.survey));
    for (int step = 0; step < 24; step++) {
        if (step == 8)
            interfere();
        STEP(1);
        CALL(throng_survey_observe(held.survey, held.world));
    }
    ask_questions();
    write_files();
}

#endif
