#include "tests/fuzz/fuzz.h"

#include <signal.h>
#include <string.h>
#include <unistd.h>

enum { MOST_FILES = 16, LONGEST_PATH = 512, LARGEST_BLOCK = 256 << 20, LARGEST_CROWD = 500 };

static char folder[LONGEST_PATH / 2], paths[MOST_FILES][LONGEST_PATH];

/* libFuzzer counts wall time. fuzz.sh limits processor time instead, and this signal has libFuzzer end in good order.
 */
static void end_run(int unused) {
    (void)unused;
    (void)raise(SIGUSR1);
}

__attribute__((constructor)) static void end_when_time_is_up(void) {
    (void)signal(SIGXCPU, end_run);
}

bool fuzz_accepted(throng_status status, const char *message) {
    REQUIRE(status == THRONG_OK || *message);
    return status == THRONG_OK;
}

static void remove_folder(void) {
    for (size_t i = 0; i < MOST_FILES && *paths[i]; i++)
        unlink(paths[i]);
    rmdir(folder);
}

const char *fuzz_path(const char *name) {
    if (!*folder) {
        (void)snprintf(folder, sizeof folder, "%s/throng-fuzz-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
        REQUIRE(mkdtemp(folder) && atexit(remove_folder) == 0);
    }
    size_t i = 0;
    while (*paths[i] && strcmp(paths[i] + strlen(folder) + 1, name) != 0)
        REQUIRE(++i < MOST_FILES);
    (void)snprintf(paths[i], sizeof paths[i], "%s/%s", folder, name);
    return paths[i];
}

const char *fuzz_file(const char *name, const void *data, size_t size) {
    FILE *file = fopen(fuzz_path(name), "wb");
    REQUIRE(file && (size == 0 || fwrite(data, 1, size, file) == size) && fclose(file) == 0);
    return fuzz_path(name);
}

const char *fuzz_files(const char *name, const char *second_name, const uint8_t *data, size_t size,
                       const char **second) {
    static const char mark[] = "--8<--\n";
    const uint8_t *cut = memmem(data, size, mark, strlen(mark)), *rest = cut ? cut + strlen(mark) : NULL;
    unlink(fuzz_path(second_name));
    *second = cut ? fuzz_file(second_name, rest, (size_t)(data + size - rest)) : NULL;
    return fuzz_file(name, data, cut ? (size_t)(cut - data) : size);
}

static void *resize_within_reason(void *unused, void *block, size_t size) {
    (void)unused;
    if (size)
        return size <= LARGEST_BLOCK ? realloc(block, size) : NULL;
    free(block);
    return NULL;
}

throng_machine fuzz_machine(void) {
    return (throng_machine){.threads = 1, .backend = THRONG_BACKEND_CPU, .allocator = {.resize = resize_within_reason}};
}

throng_world *fuzz_world(double dt) {
    throng_world_options options = throng_world_defaults();
    throng_machine machine = fuzz_machine();
    throng_world *world;
    options.dt = dt;
    REQUIRE(throng_world_create(&options, &machine, &world, NULL) == THRONG_OK);
    return world;
}

void fuzz_step_unaudited(throng_world *world, int steps) {
    while (steps-- > 0 && throng_world_stats(world).alive <= LARGEST_CROWD &&
           fuzz_accepted(throng_world_step(world, 1), throng_world_error(world))) {
    }
}

void fuzz_step(throng_world *world, int steps) {
    throng_world_audit(world, true);
    fuzz_step_unaudited(world, steps);
    if (throng_world_fault(world))
        (void)fprintf(stderr, "%s\n", throng_world_fault(world));
    REQUIRE(!throng_world_fault(world));
}
