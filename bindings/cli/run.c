/** `throng run`: steps a scenario without a window, writes what was asked for, and sums up.
 *
 *  After an interrupt or a GPU failure, the files are written with the steps so far. After any other failure none is
 *  written, and earlier files of the same names stay. */
#include "cli/outputs.h"
#include "cli/progress.h"

#include <inttypes.h>
#include <jansson.h>
#include <math.h>

/** Seconds after which a run that has no length stops waiting for its crowd to settle. They count from the end of
 *  the timetables and totals. */
static const double longest_wait = 600;

/** A time has been reached if it is within this many seconds. */
static const double time_tolerance = 1e-6;

/** When a run is over. */
typedef struct end_condition {
    enum { AFTER_STEPS, AT_TIME, WHEN_SETTLED, NEVER } rule;
    double from, to; /**< In steps or in seconds. */
} end_condition;

static end_condition choose_end(const cli_call *call, const throng_world *world) {
    double now = throng_world_time(world), steps = (double)throng_world_stats(world).steps;
    double duration = throng_world_get(world).duration;
    if (cli_given(call, "steps")) {
        return (end_condition){AFTER_STEPS, steps, steps + cli_number(call, "steps", 0)};
    }
    if (cli_given(call, "seconds")) {
        return (end_condition){AT_TIME, now, now + cli_number(call, "seconds", 0)};
    }
    if (cli_given(call, "end")) {
        return (end_condition){AT_TIME, now, cli_number(call, "end", 0)};
    }
    if (cli_given(call, "watch")) {
        return (end_condition){NEVER, now, INFINITY};
    }
    if (!isnan(duration)) {
        return (end_condition){AT_TIME, now, duration};
    }
    bool script_ran_itself = steps > 0 && !call->scenario.resume;
    return script_ran_itself
               ? (end_condition){AT_TIME, now, now}
               : (end_condition){WHEN_SETTLED, now, fmax(now, throng_world_demand_end(world)) + longest_wait};
}

static double position(const end_condition *end, const throng_world *world) {
    return end->rule == AFTER_STEPS ? (double)throng_world_stats(world).steps : throng_world_time(world);
}

static bool is_over(const end_condition *end, scenario *subject) {
    return position(end, scenario_world(subject)) >= end->to - time_tolerance || scenario_take_stop(subject) ||
           (end->rule == WHEN_SETTLED && scenario_settled(subject));
}

/** Watches the files until the next step is due. `due` is on the wall clock. */
static void wait_for_next_step(scenario *subject, double speed, double *due) {
    static const double longest_sleep = 0.005, most_lag = 0.25;
    scenario_poll(subject);
    for (double left; (left = *due - os_seconds()) > 0 && !cli_interrupt;) {
        os_sleep(fmin(left, longest_sleep));
        scenario_poll(subject);
    }
    *due = fmax(*due, os_seconds() - most_lag) + throng_world_get(scenario_world(subject)).dt / speed;
}

static int take_steps(const cli_call *call, scenario *subject, outputs *files, progress *bar) {
    end_condition end = choose_end(call, scenario_world(subject));
    bool watching = cli_given(call, "watch"), has_end = end.rule == AFTER_STEPS || end.rule == AT_TIME;
    double due = os_seconds();
    int status = outputs_frame(files, subject);
    while (status == CLI_FINE && !cli_interrupt && !is_over(&end, subject)) {
        if (watching) {
            wait_for_next_step(subject, cli_number(call, "speed", 1), &due);
        }
        if (!scenario_step(subject)) {
            progress_hide(bar);
            cli_fail("%s", scenario_message(subject));
            return cli_interrupt ? CLI_FINE : CLI_FAILED;
        }
        status = outputs_frame(files, subject);
        const throng_world *world = scenario_world(subject);
        progress_show(bar, world, has_end ? (position(&end, world) - end.from) / (end.to - end.from) : -1);
    }
    progress_hide(bar);
    if (end.rule == WHEN_SETTLED && throng_world_time(scenario_world(subject)) >= end.to - time_tolerance) {
        cli_fail("stopped after %g s with the crowd not yet settled; give --seconds, or the world a duration",
                 end.to - end.from);
    }
    return status;
}

static void report_stuck_agents(throng_world *world, uint64_t stuck) {
    enum { MOST_NAMED = 3 };
    throng_agent_list agents;
    if (stuck == 0 || throng_world_agents(world, (throng_object){0}, &agents) != THRONG_OK) {
        return;
    }
    fflush(stdout);
    uint64_t named = 0;
    for (size_t index = 0; index < agents.count && named < MOST_NAMED; index++) {
        throng_agent_state state;
        if (throng_agent_get(world, agents.items[index], &state) == THRONG_OK && state.stuck) {
            fprintf(stderr, "%sagent %u of \"%s\" at (%.2f, %.2f)", named++ ? ", " : "stuck: ", agents.items[index].id,
                    throng_object_name(world, state.group), state.options.at.x, state.options.at.y);
            throng_cause cause;
            if (throng_agent_why(world, agents.items[index], &cause) == THRONG_OK && cause.type != THRONG_CAUSE_NONE) {
                fprintf(stderr, " [%s]", throng_cause_text(world, cause));
            }
        }
    }
    fprintf(stderr, stuck > named ? " and %" PRIu64 " more\n" : "\n", stuck - named);
}

static void report_blocked_sources(throng_world *world) {
    for (throng_object it = {0}; (it = throng_object_next(world, it)).index;) {
        throng_source_counts counts;
        if (throng_source_count(world, it, &counts) == THRONG_OK && counts.waiting > 0) {
            cli_fail("source \"%s\": %" PRIu64 " are still waiting for room in its area%s",
                     throng_object_name(world, it), counts.waiting,
                     counts.spawned ? "" : ", where nobody has fitted: is it on the floor, and wide enough?");
        }
    }
}

/** The stages of a Vulkan run that ran on the CPU, and the transfers between host and device. */
static void add_device_transfers(json_t *result, const throng_world *world) {
    throng_gpu_stats gpu = throng_world_gpu_stats(world);
    if (!gpu.device) {
        return;
    }
    json_t *stages = json_array();
    for (size_t index = 0; throng_world_cpu_stage(world, index); index++) {
        json_array_append_new(stages, json_string(throng_world_cpu_stage(world, index)));
    }
    json_object_update_new(result, json_pack("{ss so sI sI sI}", "device", gpu.device, "cpu_stages", stages, "bytes_up",
                                             (json_int_t)gpu.uploaded, "bytes_down", (json_int_t)gpu.downloaded,
                                             "submissions", (json_int_t)gpu.submissions));
}

static json_t *cluster_json(throng_world *world, const throng_holdups *held) {
    if (held->cluster == 0) {
        return json_null();
    }
    return json_pack("{sI s[ff] ss? ss}", "count", (json_int_t)held->cluster, "place", held->place.x, held->place.y,
                     "cause", throng_cause_text(world, held->cause), "type", throng_cause_name(held->cause.type));
}

static void print_json(throng_world *world, const throng_stats *stats, const throng_holdups *held, const char *hash) {
    json_t *result = json_pack(
        "{sI sf sI sI sI sI sI sI ss sI ss ss si sf sb}", "steps", (json_int_t)stats->steps, "time",
        throng_world_time(world), "spawned", (json_int_t)stats->spawned, "alive", (json_int_t)stats->alive, "exited",
        (json_int_t)stats->exited, "removed", (json_int_t)stats->removed, "waiting", (json_int_t)stats->waiting,
        "stuck", (json_int_t)stats->stuck, "hash", hash, "seed", (json_int_t)throng_world_get(world).seed, "backend",
        throng_backend_name(stats->backend), "isa", throng_isa_name(stats->isa), "threads", stats->threads,
        "step_seconds", stats->step_seconds, "interrupted", cli_interrupt != 0);
    json_object_set_new(result, "on_their_way", json_integer((json_int_t)held->on_their_way));
    json_object_set_new(result, "stuck_cluster", cluster_json(world, held));
    add_device_transfers(result, world);
    json_dumpf(result, stdout, JSON_REAL_PRECISION(12));
    putchar('\n');
    json_decref(result);
}

static int print_summary(const cli_call *call, scenario *subject) {
    throng_world *world = scenario_world(subject);
    uint64_t hash = 0;
    throng_holdups held;
    if (throng_world_hash(world, &hash) != THRONG_OK || throng_world_holdups(world, &held) != THRONG_OK) {
        return cli_fail("%s", throng_world_error(world));
    }
    char digits[sizeof hash * 2 + 1];
    snprintf(digits, sizeof digits, "%016" PRIx64, hash);
    throng_stats stats = throng_world_stats(world);
    scenario_end_line(subject);
    report_stuck_agents(world, stats.stuck);
    report_blocked_sources(world);
    if (cli_given(call, "json")) {
        print_json(world, &stats, &held, digits);
        return CLI_FINE;
    }
    printf("%g s in %" PRIu64 " steps: %" PRIu64 " spawned, %" PRIu64 " alive, %" PRIu64 " exited, %" PRIu64 " stuck; ",
           throng_world_time(world), stats.steps, stats.spawned, stats.alive, stats.exited, stats.stuck);
    if (held.cluster > 0 && held.cause.type != THRONG_CAUSE_NONE) {
        printf("the largest cluster is %" PRIu64 " at (%.1f, %.1f): %s; ", held.cluster, held.place.x, held.place.y,
               throng_cause_text(world, held.cause));
    }
    if (held.on_their_way > 0) {
        printf("ended with %" PRIu64 " still on their way; ", held.on_their_way);
    }
    printf("hash %s\n", digits);
    return CLI_FINE;
}

static int run_opened(const cli_call *call, scenario *subject, outputs *files) {
    progress bar = progress_begin();
    scenario_before_output(subject, progress_hide, &bar);
    int status = take_steps(call, subject, files, &bar);
    scenario_before_output(subject, NULL, NULL);
    if (status != CLI_FINE && throng_world_gpu_stats(scenario_world(subject)).failed) {
        outputs_finish(files, NULL);
        cli_fail("the output up to %g s has been kept", throng_world_time(scenario_world(subject)));
    }
    if (status != CLI_FINE) {
        return status;
    }
    if (cli_interrupt) {
        cli_fail("interrupted at %g s", throng_world_time(scenario_world(subject)));
    }
    status = outputs_finish(files, subject);
    if (print_summary(call, subject) != CLI_FINE || status != CLI_FINE) {
        return CLI_FAILED;
    }
    return cli_interrupt ? cli_interrupted() : scenario_error(subject) ? CLI_FAILED : CLI_FINE;
}

static int run_run(const cli_call *call) {
    if (cli_given(call, "seconds") && cli_given(call, "steps")) {
        return cli_misuse(call, "give --seconds or --steps, not both");
    }
    if (cli_given(call, "speed") && !cli_given(call, "watch")) {
        return cli_misuse(call, "--speed goes with --watch; other runs go as fast as they can");
    }
    outputs files;
    scenario_options options = call->scenario;
    options.live = cli_given(call, "watch");
    options.observe = outputs_record;
    options.observe_context = &files;
    scenario *subject = NULL;
    int status = outputs_open(&files, call);
    if (status == CLI_FINE) {
        status = cli_open_scenario(call, &options, &subject);
    }
    if (status == CLI_FINE) {
        status = outputs_open_captures(&files, call, subject);
    }
    if (status == CLI_FINE) {
        status = run_opened(call, subject, &files);
    } else if (!subject && cli_interrupt && files.recorded) {
        outputs_finish(&files, NULL); /* The top level was stepping when it was interrupted. */
    }
    outputs_close(&files);
    scenario_close(subject);
    return status;
}

static const cli_flag flags[] = {
    {"seconds", CLI_NUMBER, "S", "run for so many simulated seconds", 0, 1e12},
    {"steps", CLI_INTEGER, "N", "run for so many steps", 0, 1e15},
    {"out", CLI_TEXT, "FILE", "write .txt, .csv, .sqlite, .usda or .glb, or video (.mp4, .gif); may be repeated", 0, 0},
    {"interval", CLI_NUMBER, "S", "seconds between the frames of trajectories (default: every step)", 0, 1e9},
    {"fps", CLI_NUMBER, "N", "exactly so many frames a second, also between steps", 1e-3, 1000},
    {"start", CLI_NUMBER, "S", "the world's time at which --out begins", 0, 1e12},
    {"end", CLI_NUMBER, "S", "the time at which it ends, as does a run without --seconds or --steps", 1e-9, 1e12},
    {"figures", CLI_TEXT, "KIND", "people in .glb and .usda: auto, skeletons, poses or posts", 0, 0},
    {"gait", CLI_SWITCH, NULL, "add each person's clip, phase and blend to .csv", 0, 0},
    {"report", CLI_TEXT, "FILE.html", "write a page with the plan, trails, heat maps and curves", 0, 0},
    {"picture", CLI_TEXT, "FILE.png", "draw the last moment", 0, 0},
    {"save", CLI_TEXT, "FILE", "write a snapshot at the end", 0, 0},
    {"resume", CLI_TEXT, "FILE", "carry on from a snapshot; --seconds and --steps count from it", 0, 0},
    {"json", CLI_SWITCH, NULL, "end the output with one JSON object", 0, 0},
    {"watch", CLI_SWITCH, NULL, "run in real time, and reload whenever the script is saved", 0, 0},
    {"speed", CLI_NUMBER, "X", "with --watch: so many times real time", 1e-3, 1e9},
    {"show", CLI_TEXT, "LIST", "overlays in pictures, separated by commas; -NAME hides one", 0, 0},
    {"camera", CLI_TEXT, "VIEW", "top, or orbit[:YAW,PITCH]", 0, 0},
    {"size", CLI_TEXT, "WxH", "the size of pictures in pixels", 0, 0},
    {"look", CLI_TEXT, "X,Y,WIDTH", "the centre of pictures and the metres across them", 0, 0},
    {0},
};

const cli_command cli_command_run = {
    .name = "run",
    .operands = "SCRIPT",
    .summary = "Run a scenario without a window.",
    .details = "Without --seconds or --steps it runs to the world's duration. Without that it runs until everybody\n"
               "has left or arrived, for at most 600 s past the end of its timetables and totals.\n"
               "Ctrl-C ends it early and keeps its files.",
    .min_operands = 1,
    .max_operands = 1,
    .flags = flags,
    .run = run_run,
};
