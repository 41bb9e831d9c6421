/* Fails each allocation of a run that uses every feature, one after another.
 *
 * Before each call the process forks once for every allocation that the call makes, so each failure meets just the
 * state that the run has there. The child must get THRONG_NO_MEMORY and find the world and the files unchanged; must
 * get the right result when it calls again; and must be left with no block once it has freed what it holds.
 *
 * That covers the host's allocator and the library's own calls of malloc. To be quick, it skips an allocation
 * that comes from the same place as an earlier one. With THRONG_TRIALS set it skips none, and tries each again with
 * all later allocations of the call failing too. */
#include "tests/unit/worlds.h"

#include "runtime/base/error.h"
#include "runtime/base/numbers.h"

#include <dirent.h>
#include <errno.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#include <xxhash.h>

#include "tests/hardening/failing_heap.h"

/* All that the run holds, so that a child can free it at any point. */
static struct {
    throng_world *world, *copy;
    throng_shape *shapes[32];
    size_t shape_count;
    throng_recording recording;
    throng_interval_list intervals;
    throng_flow_model *model;
    throng_survey *survey;
    throng_playback *playback;
    throng_assigner *assigner;
    throng_bytes bytes;
    throng_error error;
    uint64_t results; /* A hash of what the calls have given and written. */
} held;

static char folder[] = "/tmp/throng-allocation-XXXXXX";

static void free_all(void) {
    throng_survey_destroy(held.survey);
    throng_world_destroy(held.world);
    throng_world_destroy(held.copy);
    for (size_t i = 0; i < COUNT_OF(held.shapes); i++)
        throng_shape_release(held.shapes[i]);
    throng_recording_free(&held.recording);
    throng_intervals_free(&held.intervals);
    throng_flow_model_free(held.model);
    throng_playback_close(held.playback);
    throng_assigner_destroy(held.assigner);
    throng_bytes_free(&held.bytes);
}

static uint64_t state_digest(void) {
    throng_bytes snapshot = {0};
    if (held.world && throng_snapshot_save(held.world, NULL, 0, &snapshot) != THRONG_OK)
        abort();
    uint64_t digest = mix_bits(held.results, XXH3_64bits(snapshot.data, snapshot.size));
    throng_bytes_free(&snapshot);
    for (size_t i = 0; i < COUNT_OF(held.shapes); i++)
        digest = mix_bits(digest, held.shapes[i] ? throng_shape_hash(held.shapes[i]) : 0);
    DIR *listing = opendir(folder);
    while (listing && readdir(listing))
        digest++;
    if (listing)
        closedir(listing);
    return digest;
}

/* A step that fails may have done part of its work, so it is only required to leave a sound world. */
typedef enum promise { ALL_OR_NOTHING, STAYS_SOUND } promise;

typedef struct attempt {
    const char *call;
    promise promise;
    enum { FORKING, REHEARSING, FAILING, RETRYING, FOR_REAL, DONE } role;
    uint64_t before;
} attempt;

/* What the rehearsal, in which nothing fails, tells the others. */
static struct rehearsal {
    size_t allocations;
    uint64_t digest, sites[MOST_REQUESTS];
} * rehearsal;

static size_t failures_tried, faults;

static void child_requires(const attempt *it, bool condition, const char *otherwise) {
    if (condition)
        return;
    (void)fprintf(stderr, "%s: %s (%s%s)\n", it->call, otherwise, held.error.message,
                  held.world ? throng_world_error(held.world) : "");
    _exit(1);
}

static _Noreturn void end_child(const attempt *it) {
    free_all();
    child_requires(it, heap.blocks == 0, "memory leaked");
    _exit(0);
}

/* True in the child. */
static bool fork_child(const attempt *it, size_t failing, bool lasting) {
    int status = 0;
    failures_tried += failing > 0;
    pid_t child = fork();
    if (child == 0) {
        heap_arm(failing, lasting);
        heap.sites = failing ? NULL : rehearsal->sites;
        return true;
    }
    if (child < 0 || waitpid(child, &status, 0) != child || status != 0) {
        print_error("  at allocation %zu of %s; status %d\n", failing, it->call, status);
        faults++;
    }
    return false;
}

static bool is_new_site(uint64_t site) {
    static uint64_t seen[MOST_REQUESTS];
    size_t at = site % MOST_REQUESTS;
    while (seen[at] && seen[at] != site)
        at = (at + 1) % MOST_REQUESTS;
    bool is_new = !seen[at];
    seen[at] = site;
    return is_new;
}

/* Whether to make the call, in whichever process this then is. */
static bool attempt_next(attempt *it) {
    if (it->role != FORKING)
        return it->role != DONE;
    it->before = state_digest();
    it->role = REHEARSING;
    if (fork_child(it, 0, false))
        return true;
    it->role = FAILING;
    bool thorough = getenv("THRONG_TRIALS") != NULL;
    assert_true(rehearsal->allocations <= MOST_REQUESTS);
    for (int lasting = 0; lasting <= thorough; lasting++)
        for (size_t failing = 1; failing <= rehearsal->allocations; failing++)
            if ((thorough || is_new_site(rehearsal->sites[failing - 1])) && fork_child(it, failing, lasting))
                return true;
    it->role = FOR_REAL;
    return true;
}

static void check_soundness(const attempt *it) {
    throng_world *copy;
    throng_world_step(held.world, 0); /* Takes any report of lost events. */
    child_requires(it, throng_world_clone(held.world, &copy) == THRONG_OK, "its snapshot does not load");
    child_requires(it, throng_world_step(held.world, 2) == THRONG_OK && throng_world_step(copy, 2) == THRONG_OK,
                   "the world cannot go on");
    child_requires(it, !throng_world_fault(held.world), throng_world_fault(held.world));
    child_requires(it, hash_of(held.world) == hash_of(copy), "the world and its snapshot part");
    throng_world_destroy(copy);
}

static void attempt_judge(attempt *it, throng_status status) {
    size_t allocations = heap_disarm();
    if (it->role == FOR_REAL) {
        if (status != THRONG_OK)
            fail_msg("%s: %s%s", it->call, held.error.message, held.world ? throng_world_error(held.world) : "");
        it->role = DONE;
    } else if (it->role == REHEARSING) {
        rehearsal->allocations = allocations;
        rehearsal->digest = state_digest();
        end_child(it);
    } else if (it->role == RETRYING) {
        child_requires(it, status == THRONG_OK && state_digest() == rehearsal->digest, "calling again went wrong");
        end_child(it);
    } else if (status == THRONG_OK || it->promise == STAYS_SOUND) {
        /* A change whose events found no memory is made, and the next step says that they were lost. */
        status = status == THRONG_OK && held.world ? throng_world_step(held.world, 0) : status;
        child_requires(it, status == THRONG_NO_MEMORY, "the failure was not reported as one of memory");
        check_soundness(it);
        end_child(it);
    } else {
        child_requires(it, status == THRONG_NO_MEMORY, "the failure was not reported as one of memory");
        child_requires(it, state_digest() == it->before, "the failed call changed something");
        it->role = RETRYING;
    }
}

#define ATTEMPT(promised, call)                                                                                        \
    for (attempt it = {#call, promised, FORKING, 0}; attempt_next(&it);)                                               \
    attempt_judge(&it, (call))
#define CALL(call) ATTEMPT(ALL_OR_NOTHING, call)
#define STEP(count) ATTEMPT(STAYS_SOUND, throng_world_step(held.world, count))

#include "tests/hardening/every_feature.h"

static void each_allocation_may_fail(void **unused) {
    (void)unused;
    rehearsal = mmap(NULL, sizeof *rehearsal, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    assert_true(rehearsal != MAP_FAILED && mkdtemp(folder) && chdir(folder) == 0);
    calling_site(); /* The first call loads a library, which the children then need not. */
    use_every_feature();

    heap.direct = 0;
    MUST(held.world, throng_world_step(held.world, 50));
    assert_int_equal(heap.direct, 0); /* A step takes all that it needs from the host. */

    free_all();
    print_message("%zu failures tried\n", failures_tried);
    assert_int_equal(heap.blocks, 0);
    assert_int_equal(faults, 0);
    assert_true(failures_tried > 300 && rmdir(folder) == 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_allocation_may_fail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
