/* Going past each limit of throng/limits.h must be refused with THRONG_FULL and the limit's name. Each request is made
 * in a process of its own whose memory and processor time are capped, so a refusal that comes only after the work has
 * been begun kills it. */
#include "tests/unit/worlds.h"

#include "runtime/core/world.h"

#include <png.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SPARE_MIB = 768, SECONDS = 10 };

static char path[] = "/tmp/throng-limits-XXXXXX";
static throng_error error;
static throng_world *world;
static throng_shape *shape;

static FILE *rewrite(void) {
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    return file;
}

static throng_status read_plan(FILE *file) {
    assert_int_equal(fclose(file), 0);
    return throng_shape_read_plan(path, (throng_plan_options){.scale = 1}, &shape, &error);
}

static throng_status spawn_ghosts(throng_goal follow, int64_t count) {
    throng_group_options ghosts = throng_group_defaults();
    ghosts.solid = false, ghosts.follow = follow;
    throng_spawn_options spawn = throng_spawn_defaults();
    spawn.count = count, spawn.area = new_rect(0, 0, 1000, 1000);
    return throng_group_spawn(world, add_group(world, "ghosts", ghosts), &spawn, NULL);
}

static throng_status agents(void) {
    return spawn_ghosts((throng_goal){0}, THRONG_MOST_AGENTS + 1);
}

/* Spawning that many would take minutes, so the count is put just below the limit. */
static throng_status spawned(void) {
    world->crowd.spawned = THRONG_MOST_SPAWNED - 1;
    return spawn_ghosts((throng_goal){0}, 2);
}

static throng_status members(void) {
    throng_mesh_options options = throng_mesh_defaults();
    throng_object mesh;
    options.shape = new_rect(0, 0, 10, 10);
    MUST(world, throng_mesh_create(world, "mesh", &options, &mesh));
    return spawn_ghosts(goal_of(mesh), THRONG_MOST_MEMBERS + 1);
}

static throng_status points_to_assign(void) {
    throng_assigner *assigner;
    throng_vec2 *points = test_calloc(THRONG_MOST_MEMBERS + 1, sizeof *points);
    TRY(throng_assigner_create(0, NULL, &assigner, &error));
    return throng_assigner_solve(assigner, points, THRONG_MOST_MEMBERS + 1, points, 1, &(throng_assignment){0}, &error);
}

static throng_status objects(void) {
    for (int i = 0; i <= THRONG_MOST_OBJECTS; i++) {
        char name[16];
        (void)snprintf(name, sizeof name, "%d", i);
        if (throng_gate_create(world, name, &(throng_gate_options){{0, 0}, {0, 1}}, NULL) != THRONG_OK)
            return i == THRONG_MOST_OBJECTS ? THRONG_FULL : THRONG_INVALID;
    }
    return THRONG_OK;
}

static throng_status anchors(void) {
    static throng_anchor many[THRONG_MOST_ANCHORS + 1];
    for (size_t i = 0; i < COUNT_OF(many); i++)
        many[i] = (throng_anchor){.at = {(double)(i % 64), floor((double)i / 64), 0}, .time = NAN};
    throng_field_options options = throng_field_defaults();
    options.anchors = (throng_anchor_list){many, COUNT_OF(many)};
    return throng_field_create(world, "field", &options, NULL);
}

static throng_status metres(void) {
    return throng_world_set_walkable(world, new_rect(0, 0, 2 * THRONG_MOST_METRES + 10, 10));
}

static throng_status path_squares(void) {
    return throng_world_path(world, (throng_vec2){0, 0}, goal_at(900, 900), &(throng_path_options){0.2, .grid = 0.01},
                             &(throng_path){0});
}

static throng_status points_of_a_wall(void) {
    static throng_vec2 points[THRONG_MOST_SHAPE_POINTS + 1];
    return throng_shape_wall(points, COUNT_OF(points), &shape, &error);
}

static throng_status points_in_text(void) {
    FILE *file = rewrite();
    (void)fputs("LINESTRING (0 0", file);
    for (int i = 0; i < THRONG_MOST_SHAPE_POINTS; i += 4)
        (void)fputs(",1 1,0 0,1 1,0 0", file);
    (void)fputs(")", file);
    return read_plan(file);
}

static throng_status nesting(void) {
    FILE *file = rewrite();
    for (int i = 0; i < 100000; i++)
        (void)fputs("GEOMETRYCOLLECTION (", file);
    return read_plan(file);
}

static throng_status cells_of_a_map(void) {
    FILE *file = rewrite();
    (void)fputs("type octile\nheight 99999999999\nwidth 2\nmap\n..\n", file);
    return read_plan(file);
}

/* A header that promises 100,000 by 100,000 pixels. */
static throng_status pixels(void) {
    FILE *file = rewrite();
    png_structp writer = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
    png_infop info = png_create_info_struct(writer);
    png_init_io(writer, file);
    png_set_IHDR(writer, info, 100000, 100000, 1, PNG_COLOR_TYPE_GRAY, PNG_INTERLACE_NONE, 0, 0);
    png_write_info(writer, info);
    png_write_chunk(writer, (png_const_bytep) "IDAT", NULL, 0);
    return read_plan(file);
}

static throng_status corners_of_a_chessboard(void) {
    FILE *file = rewrite();
    (void)fputs("height 600\nwidth 600\nmap\n", file);
    for (int cell = 0; cell < 600 * 600; cell++)
        (void)fprintf(file, "%c%s", ".@"[(cell + cell / 600) % 2], cell % 600 == 599 ? "\n" : "");
    return read_plan(file);
}

static throng_status file_size(void) {
    FILE *file = rewrite();
    assert_int_equal(ftruncate(fileno(file), ((off_t)THRONG_MOST_FILE_MIB << 20) + 1), 0);
    return read_plan(file);
}

/* Each line of a spline stands for 100,000 samples. */
static throng_status samples(void) {
    FILE *file = rewrite();
    (void)fputs("1 - the number of splines\n2000\n", file);
    for (int i = 0; i < 2000; i++)
        (void)fprintf(file, "%d 0 %d 0\n", i % 2, i * 100000);
    assert_int_equal(fclose(file), 0);
    throng_reading_options options = throng_reading_defaults();
    options.homography = TESTS_FOLDER "/hardening/identity.txt";
    return throng_recording_read(path, &options, &(throng_recording){0}, &error);
}

static throng_status learn_from(size_t people, double seconds) {
    const throng_sample ends[] = {{0, 0, 0, 0}, {seconds, seconds, 0, 0}};
    throng_track tracks[64];
    for (size_t i = 0; i < people; i++)
        tracks[i] = (throng_track){(int64_t)i, 0, {ends, 2}};
    throng_learning_options options = throng_learning_defaults();
    options.tracks = (throng_track_list){tracks, people};
    throng_flow_model *model;
    return throng_flow_learn(&options, &model, &error);
}

static throng_status track_seconds(void) {
    return learn_from(1, THRONG_MOST_TRACK_SECONDS + 1);
}

static throng_status person_seconds(void) {
    return learn_from(THRONG_MOST_PERSON_SECONDS / THRONG_MOST_TRACK_SECONDS + 1, THRONG_MOST_TRACK_SECONDS);
}

static throng_status event_names(void) {
    FILE *file = rewrite();
    for (int i = 0; i < 500000; i++)
        (void)fprintf(file, "event%d,1,2\n", i);
    assert_int_equal(fclose(file), 0);
    return throng_intervals_read(path, &(throng_interval_list){0}, &error);
}

static throng_status waiting_parties(void) {
    throng_flow_model *model;
    TRY(throng_flow_model_read(TESTS_FOLDER "/fuzz/inputs/flow/small.json", &model, &error));
    ((throng_flow_region *)model->regions.items)->present = 1e6;
    throng_flow_options options = throng_flow_defaults();
    options.model = *model, options.density = 1e4;
    throng_object flow;
    MUST(world, throng_flow_create(world, "flow", &options, &flow));
    MUST(world, spawn_ghosts(goal_of(flow), 0));
    return throng_world_step(world, 1);
}

/* Within the limits, these once took a time that grew with the square of the file's size, or with a number in it. */

static throng_status read_tracks(FILE *file) {
    assert_int_equal(fclose(file), 0);
    throng_playback *playback;
    return throng_playback_open(path, NULL, &playback, &error);
}

static throng_status a_long_remark(void) {
    FILE *file = rewrite();
    (void)fputs("# ", file);
    for (int i = 0; i < 500000; i++)
        (void)fputs("a,", file);
    for (int i = 0; i < 500000; i++)
        (void)fputs(" [", file);
    (void)fputs("\nid,time,x/m,y/m\n1,0,0,0\n", file);
    return read_tracks(file);
}

static throng_status long_gaps_in_tracks(void) {
    FILE *file = rewrite();
    (void)fputs("id,time,x/m,y/m\n", file);
    for (int id = 0; id < 5000; id++)
        (void)fprintf(file, "%d,0,0,0\n%d,%d,5,0\n", id, id, THRONG_MOST_TRACK_SECONDS);
    return read_tracks(file);
}

static throng_status clip_names(void) {
    throng_agent agent;
    throng_agent_options at = throng_agent_defaults();
    throng_play_options how = throng_play_defaults();
    how.duration = 1;
    MUST(world, throng_agent_add(world, add_group(world, "folk", throng_group_defaults()), &at, &agent));
    for (int i = 0; i <= THRONG_MOST_CLIP_NAMES; i++) {
        char name[16];
        (void)snprintf(name, sizeof name, "clip %d", i);
        TRY(throng_agent_play(world, agent, name, &how, NULL));
    }
    return THRONG_OK;
}

static throng_status a_long_title_over_events(void) {
    FILE *file = rewrite();
    for (int i = 0; i < 50000; i++)
        (void)fputs("title\n", file);
    (void)fputs("name,start,stop\nbell,1,2\n", file);
    assert_int_equal(fclose(file), 0);
    return throng_intervals_read(path, &(throng_interval_list){0}, &error);
}

static throng_status a_track_that_lasts_all_day(void) {
    return learn_from(1, 86400);
}

typedef struct request {
    throng_status (*make)(void);
    const char *limit; /* NULL: it must succeed. */
} request;

/* The cap is on top of what the process has mapped already, which under ASan is vast. */
static void cap_process(void) {
    char sizes[64] = "";
    FILE *about = fopen("/proc/self/statm", "r");
    assert_true(about && fgets(sizes, sizeof sizes, about) && fclose(about) == 0);
    rlim_t bytes = strtoul(sizes, NULL, 10) * (rlim_t)sysconf(_SC_PAGESIZE) + ((rlim_t)SPARE_MIB << 20);
    assert_int_equal(setrlimit(RLIMIT_AS, &(struct rlimit){bytes, bytes}), 0);
    assert_int_equal(setrlimit(RLIMIT_CPU, &(struct rlimit){SECONDS, SECONDS}), 0);
}

static void try_request(void **state) {
    const request *it = *state;
    int outcome = -1;
    pid_t child = fork();
    if (child == 0) {
        setenv("CMOCKA_TEST_ABORT", "1", 1);
        cap_process();
        world = new_world((throng_machine){.threads = 1, .backend = THRONG_BACKEND_CPU});
        throng_status status = it->make();
        const char *message = error.status ? error.message : throng_world_error(world);
        (void)fprintf(stderr, "%s\n", message);
        _exit(it->limit ? status != THRONG_FULL || !strstr(message, it->limit) : status != THRONG_OK);
    }
    assert_int_equal(waitpid(child, &outcome, 0), child);
    assert_int_equal(outcome, 0);
}

#define REQUEST(function, limit)                                                                                       \
    {                                                                                                                  \
        .name = #function, .test_func = try_request, .initial_state = &(request) {                                     \
            function, limit                                                                                            \
        }                                                                                                              \
    }

int main(void) {
    const struct CMUnitTest tests[] = {
        REQUEST(agents, "THRONG_MOST_AGENTS"),
        REQUEST(spawned, "THRONG_MOST_SPAWNED"),
        REQUEST(members, "THRONG_MOST_MEMBERS"),
        REQUEST(points_to_assign, "THRONG_MOST_MEMBERS"),
        REQUEST(objects, "THRONG_MOST_OBJECTS"),
        REQUEST(anchors, "4,000"),
        REQUEST(metres, "THRONG_MOST_METRES"),
        REQUEST(path_squares, "THRONG_MOST_PATH_SQUARES"),
        REQUEST(points_of_a_wall, "THRONG_MOST_SHAPE_POINTS"),
        REQUEST(points_in_text, "THRONG_MOST_SHAPE_POINTS"),
        REQUEST(nesting, "THRONG_MOST_NESTING"),
        REQUEST(cells_of_a_map, "THRONG_MOST_PLAN_CELLS"),
        REQUEST(pixels, "THRONG_MOST_PLAN_CELLS"),
        REQUEST(corners_of_a_chessboard, "THRONG_MOST_PLAN_CORNERS"),
        REQUEST(file_size, "THRONG_MOST_FILE_MIB"),
        REQUEST(samples, "THRONG_MOST_SAMPLES"),
        REQUEST(track_seconds, "THRONG_MOST_TRACK_SECONDS"),
        REQUEST(person_seconds, "THRONG_MOST_PERSON_SECONDS"),
        REQUEST(event_names, "THRONG_MOST_FLOW_EVENTS"),
        REQUEST(clip_names, "THRONG_MOST_CLIP_NAMES"),
        REQUEST(waiting_parties, "THRONG_MOST_WAITING_PARTIES"),
        REQUEST(a_long_remark, NULL),
        REQUEST(long_gaps_in_tracks, NULL),
        REQUEST(a_long_title_over_events, NULL),
        REQUEST(a_track_that_lasts_all_day, NULL),
    };
    if (close(mkstemp(path)) != 0)
        return 1;
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    unlink(path);
    return failed;
}
