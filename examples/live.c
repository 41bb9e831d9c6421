/* A host of Lua scenarios. It plays a script in real time, and reloads it whenever it is saved.
 *
 *     cc live.c $(pkg-config --cflags --libs throng-scenario) -o live
 *     ./live SCRIPT [SECONDS] */
#include <throng/scenario.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <threads.h>

enum { FRAMES_A_SECOND = 60 };

static void write_log(void *context, throng_log_level level, const char *message) {
    fprintf(context, "[%s] %s\n", throng_log_level_name(level), message);
}

/* A reload replaces the world, so ask for it in every frame. */
static void report(const throng_scenario *scenario) {
    const throng_world *world = throng_scenario_world(scenario);
    printf("%.1f s: %d people\n", throng_world_time(world), (int)throng_world_stats(world).alive);
    fflush(stdout);
}

static throng_status play(throng_scenario *scenario, double seconds) {
    throng_status status = THRONG_OK;
    for (long frame = 0; status == THRONG_OK && (double)frame < seconds * FRAMES_A_SECOND; frame++) {
        throng_scenario_poll(scenario, NULL); /* A save with a mistake is logged, and the last good script runs on. */
        status = throng_scenario_advance(scenario, 1.0 / FRAMES_A_SECOND);
        if (frame % (FRAMES_A_SECOND / 2) == 0) {
            report(scenario);
        }
        thrd_sleep(&(struct timespec){.tv_nsec = 1000000000 / FRAMES_A_SECOND}, NULL); /* In place of drawing. */
    }
    return status;
}

int main(int count, char **arguments) {
    double seconds = count == 3 ? strtod(arguments[2], NULL) : INFINITY;
    if (count < 2 || count > 3 || !(seconds > 0)) {
        fputs("usage: live SCRIPT [SECONDS]\n", stderr);
        return 2;
    }
    throng_scenario_options options = {.machine.logger = {write_log, stderr}, .live = true};
    throng_scenario *scenario;
    throng_error error;
    if (throng_scenario_open(arguments[1], &options, &scenario, &error) != THRONG_OK) {
        fprintf(stderr, "%s\n", error.message);
        return EXIT_FAILURE;
    }
    throng_status status = play(scenario, seconds);
    if (status != THRONG_OK) {
        fprintf(stderr, "%s\n", throng_scenario_error(scenario));
    }
    throng_scenario_close(scenario);
    return status == THRONG_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
