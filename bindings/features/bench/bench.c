/** `throng bench`: the step's speed on this machine, stage by stage. docs/performance.md defines each workload.
 *
 *  Every figure is the best of several repeats on a fresh world, since other work can only slow a repeat down. */
#include "cli/command.h"
#include "features/bench/scenes.h"
#include "features/bench/workloads.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct bench {
    const cli_call *call;
    json_t *results; /**< One object for each figure. */
    throng_machine machine;
    bool quiet;
    throng_error error;
} bench;

typedef bool workload(const throng_machine *machine, size_t agents, size_t anchors, measurement *taken,
                      throng_error *error);

/** Returns the result, which the list owns. */
static json_t *add_result(bench *self, const char *name, size_t agents, size_t anchors, const measurement *best) {
    json_t *stages = json_object();
    for (throng_stage stage = 0; stage < THRONG_STAGE_COUNT; stage++)
        json_object_set_new(stages, throng_stage_name(stage), json_real(best->stage_seconds[stage]));
    json_t *result = json_pack("{ss sI sI sf so sI ss ss si}", "work", name, "agents", (json_int_t)agents, "anchors",
                               (json_int_t)anchors, "seconds", best->seconds, "stage_seconds", stages, "bytes",
                               (json_int_t)best->stats.bytes, "backend", throng_backend_name(best->stats.backend),
                               "isa", throng_isa_name(best->stats.isa), "threads", best->stats.threads);
    json_array_append_new(self->results, result);
    return result;
}

static bool measure(bench *self, const char *name, workload *work, size_t agents, size_t anchors, measurement *best) {
    *best = (measurement){.seconds = INFINITY};
    for (int64_t repeat = 0; repeat < cli_integer(self->call, "repeats", 3) && !cli_interrupt; repeat++) {
        measurement taken;
        if (!work(&self->machine, agents, anchors, &taken, &self->error))
            return false;
        *best = taken.seconds < best->seconds ? taken : *best;
    }
    if (cli_interrupt)
        return false;
    add_result(self, name, agents, anchors, best);
    return true;
}

#define SAY(self, ...) ((void)((self)->quiet || printf(__VA_ARGS__) < 0 || fflush(stdout)))

/** The sizes given by a flag, or else these. Both end with 0. */
static void choose_sizes(const bench *self, const char *flag, size_t sizes[8]) {
    for (size_t i = 0; i < 7 && cli_text_at(self->call, flag, i); i++) {
        sizes[i] = (size_t)strtod(cli_text_at(self->call, flag, i), NULL);
        sizes[i + 1] = 0;
    }
}

static bool bench_counterflow(bench *self) {
    size_t sizes[8] = {50, 10000, 100000, 1000000};
    choose_sizes(self, "agents", sizes);
    SAY(self, "\nCounterflow, whole step; stages in ns for each agent and step\n%9s %10s %14s %7s", "agents", "steps/s",
        "agent-steps/s", "bytes");
    for (throng_stage stage = 0; stage < THRONG_STAGE_COUNT; stage++)
        SAY(self, " %8s", throng_stage_name(stage));
    SAY(self, "\n");
    for (const size_t *agents = sizes; *agents; agents++) {
        measurement best;
        if (!measure(self, "counterflow", workload_counterflow, *agents, 0, &best))
            return false;
        double count = (double)*agents;
        SAY(self, "%9zu %10.1f %14.0f %7.0f", *agents, 1 / best.seconds, count / best.seconds,
            (double)best.stats.bytes / count);
        for (throng_stage stage = 0; stage < THRONG_STAGE_COUNT; stage++)
            SAY(self, " %8.1f", best.stage_seconds[stage] * 1e9 / count);
        SAY(self, "\n");
    }
    return true;
}

typedef struct bench_table {
    const char *name, *title;
    workload *work;
    size_t agents[8], anchors[8];
    bool in_milliseconds;
} bench_table;

static const bench_table tables[] = {
    {"fit", "Fitting a field, ms (Table II of Jin et al.)", workload_fit, {1}, {50, 100, 150, 200, 300, 500}, true},
    {"crowd",
     "Field and steering, steps/s (Table III)",
     workload_steered,
     {500, 1000, 1500},
     {10, 20, 30, 50, 100},
     false},
    {"motion", "Field and motion, steps/s (Table IV)", workload_motion, {100000, 250000, 500000}, {10, 50, 100}, false},
    {"field", "Field evaluation alone, on the CPU, ms", workload_sample, {500000}, {10, 50, 100}, true},
};

static bool bench_fields(bench *self, bench_table table) {
    bool has_agents = table.work != workload_fit;
    if (has_agents)
        choose_sizes(self, "agents", table.agents);
    choose_sizes(self, "anchors", table.anchors);
    SAY(self, "\n%s\n%9s", table.title, "anchors");
    for (const size_t *agents = table.agents; *agents && has_agents; agents++)
        SAY(self, " %7zu agents", *agents);
    SAY(self, "\n");
    for (const size_t *anchors = table.anchors; *anchors; anchors++) {
        SAY(self, "%9zu", *anchors);
        for (const size_t *agents = table.agents; *agents; agents++) {
            measurement best;
            if (!measure(self, table.name, table.work, has_agents ? *agents : 0, *anchors, &best))
                return false;
            SAY(self, " %14.*f", table.in_milliseconds ? 3 : 1,
                table.in_milliseconds ? best.seconds * 1e3 : 1 / best.seconds);
        }
        SAY(self, "\n");
    }
    return true;
}

static bool is_named(const cli_call *call, const char *name) {
    for (size_t i = 0; i < call->operand_count; i++)
        if (strcmp(call->operands[i], name) == 0)
            return true;
    return false;
}

static bool is_wanted(const cli_call *call, const char *name) {
    return call->operand_count == 0 || is_named(call, name);
}

/** The first is what the others are compared with. */
static const struct {
    const char *name;
    size_t agents;
} scenes[] = {{"open", 100000},  {"exits", 100000},   {"own_goals", 100000}, {"queues", 100000}, {"sources", 100000},
              {"doors", 100000}, {"traffic", 100000}, {"handlers", 100000},  {"survey", 100000}, {"formation", 10000}};
enum { SCENE_COUNT = sizeof scenes / sizeof scenes[0] };

static void report_scene(bench *self, const scene_request *request, const scene_figures *it, double open_seconds) {
    double ratio = it->agent_step_seconds / open_seconds;
    json_t *more = json_pack("{sb sI sf sf sf sf sf sI}", "crooked", request->crooked, "steps",
                             (json_int_t)request->steps, "agent_step_seconds", it->agent_step_seconds, "ratio_to_open",
                             ratio, "worst_step_ratio", it->worst_ratio, "first_step_seconds", it->first_seconds,
                             "walking_seconds", it->walking_seconds, "not_walking", (json_int_t)it->not_walking);
    json_t *result = add_result(self, request->name, request->agents, 0, &it->step);
    json_object_update_new(result, more);
    json_object_set_new(result, "walking_steps", json_integer((json_int_t)it->walking_steps));
    SAY(self, "%-10s %8zu %8.0f %7.2f %7.1f %8.2f %10.2f %6zu %7.0f", request->name, request->agents,
        it->agent_step_seconds * 1e9, ratio, it->worst_ratio, it->first_seconds, it->walking_seconds, it->walking_steps,
        (double)it->step.stats.bytes / 1e6);
    if (it->step.stats.backend == THRONG_BACKEND_VULKAN) {
        json_object_update_new(result,
                               json_pack("{sf sf}", "bus_bytes", it->bus_bytes, "submissions", it->submissions));
        SAY(self, " %9.2f %11.2f", it->bus_bytes, it->submissions);
    }
    if (it->not_walking)
        SAY(self, "  (%zu never walked)", it->not_walking);
    SAY(self, "\n");
}

/** Measures the named scenes that have this many agents, after `open` with as many. `own_size`: only those whose usual
 *  size that is. */
static bool bench_scenes_of(bench *self, size_t agents, bool own_size) {
    const cli_call *call = self->call;
    scene_request request = {.agents = agents,
                             .buildings = (size_t)cli_integer(call, "buildings", 0),
                             .steps = (size_t)cli_integer(call, "steps", 100),
                             .repeats = (size_t)cli_integer(call, "repeats", 3),
                             .crooked = cli_given(call, "crooked"),
                             .dt = cli_number(call, "dt", throng_world_defaults().dt),
                             .options = call->scenario};
    request.options.machine = self->machine;
    bool chosen[SCENE_COUNT], any = false;
    for (size_t i = 0; i < SCENE_COUNT; i++) {
        chosen[i] =
            (is_named(call, "scenes") || is_named(call, scenes[i].name)) && (!own_size || scenes[i].agents == agents);
        any = any || chosen[i];
    }
    if (!any)
        return true;
    SAY(self, "\nScenes, in processor time\n%-10s %8s %8s %7s %7s %8s %10s %6s %7s%s\n", "scene", "agents", "ns each",
        "x open", "worst", "first, s", "walking, s", "steps", "MB", self->machine.gpu ? " bus bytes submissions" : "");
    double open_seconds = 0;
    for (size_t i = 0; i < SCENE_COUNT; i++) {
        if (i > 0 && !chosen[i])
            continue;
        scene_figures figures;
        request.name = scenes[i].name;
        throng_error error = {0};
        if (!scene_measure(&request, &figures, &error)) {
            (void)snprintf(self->error.message, sizeof self->error.message, "%s: %.400s", request.name, error.message);
            return false;
        }
        open_seconds = i == 0 ? figures.agent_step_seconds : open_seconds;
        report_scene(self, &request, &figures, open_seconds);
    }
    return true;
}

static bool bench_scenes(bench *self) {
    size_t sizes[8] = {100000, 10000};
    choose_sizes(self, "agents", sizes);
    for (const size_t *agents = sizes; *agents; agents++)
        if (!bench_scenes_of(self, *agents, !cli_given(self->call, "agents")))
            return false;
    return true;
}

static bool bench_all(bench *self) {
    throng_world *world;
    if (throng_world_create(NULL, &self->machine, &world, &self->error) != THRONG_OK)
        return false;
    throng_stats stats = throng_world_stats(world);
    SAY(self, "Backend %s, instruction set %s, threads %d\n", throng_backend_name(stats.backend),
        throng_isa_name(stats.isa), stats.threads);
    if (throng_world_gpu_stats(world).device)
        SAY(self, "Device %s; stage times are the device's own, but for the host's\n",
            throng_world_gpu_stats(world).device);
    throng_world_destroy(world);
    if (is_wanted(self->call, "counterflow") && !bench_counterflow(self))
        return false;
    for (size_t i = 0; i < sizeof tables / sizeof tables[0]; i++)
        if (is_wanted(self->call, tables[i].name) && !bench_fields(self, tables[i]))
            return false;
    return bench_scenes(self);
}

static int run_bench(const cli_call *call) {
    for (size_t i = 0; i < call->operand_count; i++) {
        bool known = strcmp(call->operands[i], "counterflow") == 0 || strcmp(call->operands[i], "scenes") == 0;
        for (size_t scene = 0; scene < SCENE_COUNT; scene++)
            known = known || strcmp(call->operands[i], scenes[scene].name) == 0;
        for (size_t table = 0; table < sizeof tables / sizeof tables[0]; table++)
            known = known || strcmp(call->operands[i], tables[table].name) == 0;
        if (!known)
            return cli_misuse(call, "there is no workload \"%s\"", call->operands[i]);
    }
    bench self = {.call = call, .results = json_array(), .quiet = cli_given(call, "json")};
    self.machine = call->scenario.machine;
    /* The tables compare sizes, so they stay on one backend. */
    if (self.machine.backend == THRONG_BACKEND_AUTO)
        self.machine.backend = THRONG_BACKEND_CPU;
    bool finished = (self.machine.backend == THRONG_BACKEND_CPU ||
                     scenario_open_gpu((throng_gpu_options){.device = self.machine.device}, &self.machine.gpu,
                                       &self.error) == THRONG_OK) &&
                    bench_all(&self);
    throng_gpu_release(self.machine.gpu);
    json_t *report = json_pack("{so}", "results", self.results);
    if (finished && self.quiet) {
        json_dumpf(report, stdout, 0);
        putchar('\n');
    }
    json_decref(report);
    return finished ? CLI_FINE : cli_interrupt ? cli_interrupted() : cli_fail("%s", self.error.message);
}

const cli_command cli_command_bench = {
    .name = "bench",
    .operands = "[WORKLOAD]...",
    .summary = "Measure the speed of the step, of fields and of whole scenes on this machine.",
    .details =
        "The workloads are counterflow, fit, crowd, motion and field. With none, these five run.\n"
        "The scenes are open, exits, own_goals, queues, sources, doors, traffic, handlers, survey and formation;\n"
        "`scenes` runs them all. Each is compared with open.",
    .max_operands = 16,
    .flags =
        (const cli_flag[]){
            {"agents", CLI_INTEGER, "N", "a crowd size to measure; may be repeated", 1, 1e8},
            {"anchors", CLI_INTEGER, "N", "a number of anchors to measure; may be repeated", 1, 4000},
            {"repeats", CLI_INTEGER, "N", "take the best of N (3)", 1, 1000},
            {"steps", CLI_INTEGER, "N", "the steps of a scene (100)", 2, 1e6},
            {"dt", CLI_NUMBER, "SECONDS", "the length of a scene's step (0.1)", 0.001, 1},
            {"buildings", CLI_INTEGER, "N", "in a scene's city (2,000 or 400)", 1, 1e6},
            {"crooked", CLI_SWITCH, NULL, "give the city crooked streets and many-sided buildings", 0, 0},
            {"json", CLI_SWITCH, NULL, "as one JSON object", 0, 0},
            {0}},
    .run = run_bench,
};
