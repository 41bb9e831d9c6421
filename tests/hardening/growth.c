/* Prints the table of docs/limits.md: each kind of job at a usual size and at ten times that, on one thread. Each runs
 * in a process of its own, for its processor time and its peak memory, which include making the input.
 *
 *   growth [WORD]    the jobs whose titles have that word, or all
 *   growth --try     each job once at a hundredth of its size, to see that it works */
#include "tests/unit/worlds.h"

#include "runtime/base/error.h"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#define ROOM 5.0 /* m: the pitch of the lattice on which pillars, regions and gates stand. */

enum { MOST_SECONDS = 30 }; /* A job that takes longer is ended, and the program fails. */

static char path[] = "/tmp/throng-growth-XXXXXX.glb";
static throng_world *world;
static throng_error error;

#define DO(call)                                                                                                       \
    do {                                                                                                               \
        if ((call) != THRONG_OK)                                                                                       \
            fail_msg("%s: %s", #call, error.message);                                                                  \
    } while (0)

static const char *name_of(const char *stem, int number) {
    static char name[32];
    (void)snprintf(name, sizeof name, "%s %d", stem, number);
    return name;
}

static int side_for(int count) {
    return (int)ceil(sqrt(count));
}

static throng_shape *square_at(int number, int count, double from, double to) {
    int column = number % side_for(count), row = number / side_for(count);
    return new_rect(ROOM * column + from, ROOM * row + from, ROOM * column + to, ROOM * row + to);
}

static throng_object add_crowd(int count, double side, throng_goal follow) {
    throng_group_options options = throng_group_defaults();
    options.follow = follow;
    throng_object group = add_group(world, "people", options);
    fill_area(world, group, count, 1, new_rect(0, 0, side, side));
    return group;
}

static void step(uint64_t count) {
    MUST(world, throng_world_step(world, count));
}

static void open_crowd(int count) {
    add_crowd(count, sqrt(count), goal_at(-1000, 0));
    step(10);
}

static void snapshot(int count) {
    throng_world *copy;
    add_crowd(count, sqrt(count), goal_at(-1000, 0));
    MUST(world, throng_world_clone(world, &copy));
}

static void ask_near_each(int count) {
    add_crowd(count, sqrt(count), (throng_goal){0});
    for (uint32_t i = 0; i < (uint32_t)count; i++)
        MUST(world, throng_world_near(world, state_of(world, (throng_agent){i, i + 1}).options.at, 2,
                                      &(throng_agent_list){0}));
}

static void add_and_remove_agents(int count) {
    throng_object group = add_group(world, "people", throng_group_defaults());
    throng_agent_options options = throng_agent_defaults();
    for (int i = 0; i < count; i++, options.at.x += 0.05)
        add_agent(world, group, options);
    for (uint32_t i = 0; i < (uint32_t)count; i++)
        MUST(world, throng_agent_remove(world, (throng_agent){i, i + 1}));
}

static double add_pillars(int count) {
    double side = ROOM * side_for(count);
    MUST(world, throng_world_set_walkable(world, new_rect(0, 0, side, side)));
    for (int i = 0; i < count; i++)
        add_obstacle(world, name_of("pillar", i), square_at(i, count, 1 + i * 7 % 10 / 10.0, 3.5), (throng_vec2){0, 0});
    return side;
}

static void route_among_pillars(int count) {
    double side = add_pillars(count);
    add_crowd(5 * count, side, goal_of(add_region(world, "exit", new_rect(0, 0, 1, 4), true)));
    step(10);
}

static void route_to_own_goals(int count) {
    double side = add_pillars(count);
    throng_object group = add_group(world, "people", throng_group_defaults());
    throng_agent_options options = throng_agent_defaults();
    for (int i = 0; i < count; i++) {
        int column = i % side_for(count), row = i / side_for(count);
        options.at = (throng_vec3){ROOM * column + 0.5, ROOM * row + 0.5, 0};
        options.follow =
            goal_at(fmin(options.at.x + 3 * ROOM + 3.1, side - 1), fmin(options.at.y + 2 * ROOM + 2, side - 1));
        add_agent(world, group, options);
    }
    step(10);
}

static void drop_pillars_on_crowd(int count) {
    double side = ROOM * side_for(count);
    throng_bytes text = {0};
    FILE *stream = open_memstream(&text.data, &text.size);
    for (int i = 0; i < count; i++) {
        throng_box box = throng_shape_bounds(square_at(i, count, 1, 3.5));
        (void)fprintf(stream, "%s((%g %g, %g %g, %g %g, %g %g))", i ? ", " : "MULTIPOLYGON (", box.min.x, box.min.y,
                      box.max.x, box.min.y, box.max.x, box.max.y, box.min.x, box.min.y);
    }
    assert_true(fputs(")", stream) >= 0 && fclose(stream) == 0);
    throng_shape *pillars;
    DO(throng_shape_wkt(text.data, &pillars, &error));
    add_crowd(10 * count, side, (throng_goal){0});
    add_obstacle(world, "pillars", pillars, (throng_vec2){0, 0});
}

static void make_and_remove_objects(int count) {
    add_pillars(count);
    for (int i = 0; i < count; i++)
        MUST(world, throng_object_remove(world, throng_object_find(world, name_of("pillar", i))));
}

static void cross_regions(int count) {
    for (int i = 0; i < count; i++)
        add_region(world, name_of("room", i), square_at(i, count, 0, ROOM), false);
    add_crowd(10 * count, ROOM * side_for(count), goal_at(-1000, 0));
    step(10);
}

static void climb_stairs(int count) {
    throng_region_options options = throng_region_defaults();
    options.speed_factor = 0.5;
    for (int i = 0; i < count; i++) {
        options.shape = square_at(i, count, 0, 2);
        MUST(world, throng_region_create(world, name_of("stairs", i), &options, NULL));
    }
    add_crowd(20 * count, ROOM * side_for(count), goal_at(-1000, 0));
    step(100);
}

static void feed_from_sources(int count) {
    throng_source_options options = throng_source_defaults();
    options.group = add_crowd(10 * count, ROOM * side_for(count), goal_at(-1000, 0));
    for (int i = 0; i < count; i++) {
        options.area = square_at(i, count, 0, 2);
        MUST(world, throng_source_create(world, name_of("source", i), &options, NULL));
    }
    step(100);
}

static void spawn_groups(int count) {
    for (int i = 0; i < count; i++)
        fill_area(world, add_group(world, name_of("group", i), throng_group_defaults()), 10, 1,
                  square_at(i, count, 0, ROOM));
    step(10);
}

static void fit_field(int count) {
    throng_anchor *anchors = test_calloc((size_t)count, sizeof *anchors);
    for (int i = 0; i < count; i++)
        anchors[i] =
            (throng_anchor){{sqrt(i) * cos(2.4 * i), sqrt(i) * sin(2.4 * i), 0}, {1, sin(i / 300.0), 0}, .time = NAN};
    throng_field_options options = throng_field_defaults();
    options.anchors = (throng_anchor_list){anchors, (size_t)count};
    MUST(world, throng_field_create(world, "field", &options, NULL));
}

static void form_mesh(int count) {
    throng_mesh_options options = throng_mesh_defaults();
    options.group = add_crowd(count, sqrt(count), (throng_goal){0});
    options.shape = new_rect(0, 0, sqrt(count), sqrt(count));
    MUST(world, throng_mesh_create(world, "mesh", &options, NULL));
    step(10);
}

static void queue_up(int count) {
    throng_queue_options queue = throng_queue_defaults();
    queue.counters = (throng_point_list){&(throng_vec3){-3, 0, 0}, 1};
    queue.line = (throng_point_list){&(throng_vec3){-2, 0, 0}, 1};
    throng_stage_options stage = throng_stage_defaults();
    MUST(world, throng_queue_create(world, "queue", &queue, &stage.queue));
    throng_journey_options options = throng_journey_defaults();
    options.stages = (throng_stage_list){&stage, 1};
    throng_object journey;
    MUST(world, throng_journey_create(world, "journey", &options, &journey));
    add_crowd(count, sqrt(count), goal_of(journey));
    step(10);
}

static void trace_map(int count) {
    int side = side_for(count);
    FILE *file = fopen(path, "w");
    (void)fprintf(file, "type octile\nheight %d\nwidth %d\nmap\n", side, side);
    for (int row = 0; row < side; row++)
        for (int column = 0; column <= side; column++)
            (void)fputc(column == side ? '\n' : ".@"[row % 12 > 6 && column % 9 > 4], file);
    assert_int_equal(fclose(file), 0);
    throng_shape *plan;
    DO(throng_shape_read(path, &plan, &error));
}

/* Somebody enters each second and walks for 40 s, with a turn halfway. */
static throng_track_list read_tracks(int people) {
    FILE *file = fopen(path, "w");
    (void)fputs("id,time,x/m,y/m\n", file);
    for (int id = 0; id < people; id++)
        for (int i = 0; i < 100; i++)
            (void)fprintf(file, "%d,%.1f,%.2f,%.2f\n", id, id + 0.4 * i, 0.5 * fmin(i, 50),
                          id * 7 % 20 + 0.5 * fmax(i - 50, 0));
    assert_int_equal(fclose(file), 0);
    throng_recording recording;
    DO(throng_recording_read(path, NULL, &recording, &error));
    return recording.tracks;
}

static void learn_flow(int people) {
    throng_learning_options options = throng_learning_defaults();
    options.tracks = read_tracks(people);
    throng_flow_model *model;
    DO(throng_flow_learn(&options, &model, &error));
}

static void replay_tracks(int people) {
    throng_replay_options options = throng_replay_defaults();
    options.tracks = read_tracks(people);
    options.group = add_group(world, "people", throng_group_defaults());
    MUST(world, throng_replay_create(world, "replay", &options, NULL));
    step(10 * (uint64_t)people);
}

static void record_and_survey(int count) {
    add_crowd(count, add_pillars(count), (throng_goal){0});
    throng_recorder *recorder;
    throng_survey *survey;
    DO(throng_recorder_open(path, &recorder, &error));
    MUST(world, throng_survey_create(world, NULL, &survey));
    for (int frame = 0; frame < 10; frame++) {
        step(1);
        DO(throng_recorder_frame(recorder, world, &error));
        MUST(world, throng_survey_observe(survey, world));
    }
    DO(throng_recorder_finish(recorder, &error));
}

static const struct job {
    const char *title;
    void (*run)(int size);
    int size;
} jobs[] = {
    {"Spawn n agents, 10 steps", open_crowd, 100000},
    {"Spawn n agents, snapshot and load", snapshot, 100000},
    {"Add and remove n agents one by one", add_and_remove_agents, 100000},
    {"Ask who is near each of n agents", ask_near_each, 10000},
    {"Make and remove n obstacles", make_and_remove_objects, 5000},
    {"Route 5n agents among n pillars to an exit, 10 steps", route_among_pillars, 1000},
    {"Route n agents among n pillars to goals of their own, 10 steps", route_to_own_goals, 1000},
    {"Read n pillars as WKT, and drop them on 10n agents", drop_pillars_on_crowd, 1000},
    {"n regions with 10n agents, 10 steps", cross_regions, 1000},
    {"n stairs with 20n agents, 100 steps", climb_stairs, 100},
    {"n sources among 10n agents, 100 steps", feed_from_sources, 100},
    {"n groups of 10, 10 steps", spawn_groups, 500},
    {"Queue n agents on a journey, 10 steps", queue_up, 10000},
    {"Fit a field of n anchors", fit_field, 400},
    {"Form a mesh of n members, 10 steps", form_mesh, 1000},
    {"Trace a map of n cells", trace_map, 250000},
    {"Read n tracks of 100 samples, and learn a flow", learn_flow, 1000},
    {"Read n such tracks, and replay them all", replay_tracks, 300},
    {"Survey n agents among n pillars, and export 10 frames as glTF", record_and_survey, 500},
};

static bool measure(const struct job *job, int size, double *seconds, double *mebibytes) {
    pid_t child = fork();
    if (child == 0) {
        setrlimit(RLIMIT_CPU, &(struct rlimit){MOST_SECONDS, MOST_SECONDS});
        world = new_world((throng_machine){.threads = 1, .backend = THRONG_BACKEND_CPU});
        job->run(size);
        _exit(0);
    }
    int outcome = -1;
    struct rusage used = {0};
    wait4(child, &outcome, 0, &used);
    *seconds = (double)(used.ru_utime.tv_sec + used.ru_stime.tv_sec) +
               (double)(used.ru_utime.tv_usec + used.ru_stime.tv_usec) / 1e6;
    *mebibytes = (double)used.ru_maxrss / 1024;
    return outcome == 0;
}

int main(int count, char **arguments) {
    bool trying = count > 1 && strcmp(arguments[1], "--try") == 0, sound = close(mkstemps(path, 4)) == 0;
    setenv("CMOCKA_TEST_ABORT", "1", 1); /* Outside a test, cmocka prints its message only so. */
    puts("| Job | n | Seconds | At 10n | Ratio | MiB | At 10n |\n|---|---|---|---|---|---|---|");
    for (const struct job *job = jobs; job < jobs + COUNT_OF(jobs) && fflush(stdout) == 0; job++) {
        double seconds[2] = {0}, memory[2] = {0};
        if (count > 1 && !trying && !strstr(job->title, arguments[1]))
            continue;
        int size = trying ? job->size / 100 + 3 : job->size;
        sound &= measure(job, size, &seconds[0], &memory[0]);
        sound &= trying || measure(job, 10 * size, &seconds[1], &memory[1]);
        printf("| %s | %d | %.3f | %.2f | %.0f | %.0f | %.0f |\n", job->title, size, seconds[0], seconds[1],
               seconds[1] / seconds[0], memory[0], memory[1]);
    }
    unlink(path);
    return !sound;
}
