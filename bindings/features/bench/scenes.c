/* A scene takes the same steps in every repeat, so each step counts with the least time that it took in any. A stall of
 * the scene's own then stays, and one of the machine's goes. */
#include "features/bench/scenes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

extern const unsigned char scenes_source[];

enum { STEADY_STEPS = 20, WAIT_FACTOR = 5 };

typedef struct scene_run {
    const scene_request *request;
    scenario *scene;
    double *least;          /**< For each step, over the repeats. The first includes making the scene. */
    throng_agent *standing; /**< Those of the first crowd who have not yet wished to move. */
    size_t standing_count;
    double agent_steps; /**< After the first step. */
    scene_figures *figures;
} scene_run;

static double processor_seconds(void) {
    return (double)clock() / CLOCKS_PER_SEC;
}

static void keep_error(void *context, throng_log_level level, const char *message) {
    throng_error *error = context;
    if (level == THRONG_LOG_ERROR)
        (void)snprintf(error->message, sizeof error->message, "%s", message);
}

static scenario *open_scene(const scene_request *request, throng_error *error) {
    char texts[4][64];
    (void)snprintf(texts[0], sizeof texts[0], "scene=%s", request->name);
    (void)snprintf(texts[1], sizeof texts[1], "people=%zu", request->agents);
    (void)snprintf(texts[2], sizeof texts[2], "buildings=%zu", request->buildings);
    (void)snprintf(texts[3], sizeof texts[3], "crooked=%d", request->crooked);
    scenario_options options = request->options;
    options.script = NULL;
    options.settings = (const char *const[]){texts[0], texts[1], texts[2], texts[3]};
    options.setting_count = 4;
    options.seed = options.has_seed ? options.seed : 1;
    options.has_seed = options.hosted = true;
    options.machine.logger = (throng_logger){keep_error, error};
    scenario *scene = scenario_open(&options, error);
    if (!scene)
        return NULL;
    throng_world *world = scenario_world(scene);
    throng_world_options timing = throng_world_get(world);
    timing.dt = request->dt;
    if (throng_world_set(world, &timing) != THRONG_OK)
        keep_error(error, THRONG_LOG_ERROR, throng_world_error(world));
    else if (scenario_evaluate(scene, (const char *)scenes_source) == SCENARIO_DONE)
        return scene;
    scenario_close(scene);
    return NULL;
}

static bool list_standing(scene_run *run) {
    throng_agent_list all;
    if (throng_world_agents(scenario_world(run->scene), (throng_object){0}, &all) != THRONG_OK)
        return false;
    run->standing_count = all.count < run->request->agents ? all.count : run->request->agents;
    memcpy(run->standing, all.items, run->standing_count * sizeof *all.items);
    return true;
}

static void drop_walkers(scene_run *run) {
    size_t kept = 0;
    for (size_t i = 0; i < run->standing_count; i++) {
        throng_agent_state state;
        if (throng_agent_get(scenario_world(run->scene), run->standing[i], &state) == THRONG_OK && !state.arrived &&
            state.wish.x == 0 && state.wish.y == 0)
            run->standing[kept++] = run->standing[i];
    }
    run->standing_count = kept;
}

static void note_wall_time(scene_run *run, const throng_stats *first) {
    measurement taken = {.stats = throng_world_stats(scenario_world(run->scene))};
    double steps = (double)(run->request->steps - 1);
    taken.seconds = (taken.stats.step_seconds - first->step_seconds) / steps;
    for (int stage = 0; stage < THRONG_STAGE_COUNT; stage++)
        taken.stage_seconds[stage] = (taken.stats.stage_seconds[stage] - first->stage_seconds[stage]) / steps;
    if (taken.seconds < run->figures->step.seconds)
        run->figures->step = taken;
}

/** Takes the steps that were asked for, and more while some have yet to set off. Only the first repeat watches for
 * that; the others take as many steps as it needed. */
static bool take_steps(scene_run *run, double making, bool watch) {
    const size_t steps = run->request->steps;
    scene_figures *figures = run->figures;
    throng_stats first = {0};
    run->agent_steps = 0;
    for (size_t step = 0;
         step < steps || step < figures->walking_steps || (run->standing_count && step < WAIT_FACTOR * steps); step++) {
        double start = processor_seconds();
        if (!scenario_step(run->scene))
            return false;
        double taken = processor_seconds() - start + (step == 0 ? making : 0);
        run->least[step] = watch ? taken : fmin(run->least[step], taken);
        throng_stats stats = throng_world_stats(scenario_world(run->scene));
        if (step == 0)
            first = stats;
        else if (step < steps)
            run->agent_steps += (double)stats.alive;
        if (step == steps - 1)
            note_wall_time(run, &first);
        if (run->standing_count) {
            drop_walkers(run);
            figures->walking_steps = step + 1;
            figures->not_walking = run->standing_count;
        }
        if (run->request->options.interrupt && *run->request->options.interrupt)
            return false;
    }
    run->standing_count = 0;
    return true;
}

/** Watching who walks fetches agents from the device, so the traffic is counted in further steps, after one to settle.
 */
static bool count_traffic(scene_run *run) {
    throng_gpu_stats before = {0}, after = {0};
    double agent_steps = 0;
    for (int step = 0; step <= STEADY_STEPS; step++) {
        if (!scenario_step(run->scene))
            return false;
        after = throng_world_gpu_stats(scenario_world(run->scene));
        if (step == 0)
            before = after;
        else
            agent_steps += (double)throng_world_stats(scenario_world(run->scene)).alive;
    }
    run->figures->bus_bytes =
        (double)(after.uploaded + after.downloaded - before.uploaded - before.downloaded) / fmax(agent_steps, 1);
    run->figures->submissions = (double)(after.submissions - before.submissions) / STEADY_STEPS;
    return true;
}

static bool repeat_scene(scene_run *run, bool first, throng_error *error) {
    double start = processor_seconds();
    run->scene = open_scene(run->request, error);
    if (!run->scene)
        return false;
    double making = processor_seconds() - start;
    bool done = !first || list_standing(run);
    if (!done)
        keep_error(error, THRONG_LOG_ERROR, throng_world_error(scenario_world(run->scene)));
    else if (!take_steps(run, making, first) || (first && run->request->options.machine.gpu && !count_traffic(run))) {
        keep_error(error, THRONG_LOG_ERROR, scenario_message(run->scene));
        done = false;
    }
    scenario_close(run->scene);
    return done;
}

static void sum_up(const scene_run *run) {
    scene_figures *figures = run->figures;
    double total = 0, worst = 0;
    for (size_t step = 1; step < run->request->steps; step++) {
        total += run->least[step];
        worst = fmax(worst, run->least[step]);
    }
    total = fmax(total, 1.0 / CLOCKS_PER_SEC);
    figures->agent_step_seconds = total / fmax(run->agent_steps, 1);
    figures->worst_ratio = worst * (double)(run->request->steps - 1) / total;
    figures->first_seconds = run->least[0];
    for (size_t step = 0; step < figures->walking_steps; step++)
        figures->walking_seconds += run->least[step];
}

bool scene_measure(const scene_request *request, scene_figures *figures, throng_error *error) {
    *figures = (scene_figures){.step.seconds = INFINITY};
    scene_run run = {.request = request,
                     .least = calloc(WAIT_FACTOR * request->steps, sizeof(double)),
                     .standing = calloc(request->agents, sizeof(throng_agent)),
                     .figures = figures};
    bool done = run.least && run.standing;
    if (!done)
        keep_error(error, THRONG_LOG_ERROR, "out of memory");
    for (size_t repeat = 0; done && repeat < request->repeats; repeat++)
        done = repeat_scene(&run, repeat == 0, error);
    if (done)
        sum_up(&run);
    free(run.least);
    free(run.standing);
    return done;
}
