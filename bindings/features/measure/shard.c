/** Which part of a sweep this process takes. Throng schedules nothing: a launcher starts one process for each shard,
 *  and says in the environment which it is. */
#include "features/measure/study.h"

#include <stdlib.h>
#include <string.h>

typedef struct launcher {
    const char *rank, *size;
    const char *first, *stride; /**< Of the ranks, if they need not count from 0 by 1. */
    const char *local_size;     /**< How many of its processes share this machine. */
} launcher;

/** The innermost first. Inside a plain Slurm job SLURM_PROCID is 0 too, so only a step's size counts. */
static const launcher launchers[] = {
    {"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", NULL, NULL, "OMPI_COMM_WORLD_LOCAL_SIZE"},
    {"PMI_RANK", "PMI_SIZE", NULL, NULL, "MPI_LOCALNRANKS"},
    {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS", NULL, NULL, NULL},
    {"SLURM_ARRAY_TASK_ID", "SLURM_ARRAY_TASK_COUNT", "SLURM_ARRAY_TASK_MIN", "SLURM_ARRAY_TASK_STEP", NULL},
};

static long long variable(const char *name, long long otherwise) {
    const char *text = name ? getenv(name) : NULL;
    char *end = NULL;
    long long value = text ? strtoll(text, &end, 10) : 0;
    return text && end != text && !*end && value >= 0 && value <= INT32_MAX ? value : otherwise;
}

/** Launchers nest: under mpirun inside a Slurm array, each task's ranks share that task's shard. */
static int read_launcher_environment(const cli_call *call, shard *chosen) {
    bool ranked = false;
    for (const launcher *it = launchers; it < launchers + sizeof launchers / sizeof *launchers; it++) {
        long long rank = variable(it->rank, -1), size = variable(it->size, 0), stride = variable(it->stride, 1);
        if (rank < 0 || size < 1 || (ranked && !it->first)) {
            continue;
        }
        rank = (rank - variable(it->first, 0)) / (stride > 0 ? stride : 1);
        if (rank < 0 || rank >= size || size * chosen->count > MOST_VALUES) {
            return cli_misuse(call, "%s does not lie within %s; give --shard", it->rank, it->size);
        }
        chosen->index += rank * chosen->count;
        chosen->count *= size;
        long long local_size = variable(it->local_size, 1);
        chosen->cores = local_size > 1 ? (int)((chosen->cores + local_size - 1) / local_size) : chosen->cores;
        ranked = true;
    }
    return CLI_FINE;
}

int shard_choose(const cli_call *call, shard *chosen) {
    *chosen = (shard){1, 1, throng_core_count()};
    const char *text = cli_text(call, "shard", NULL);
    if (!text) {
        return read_launcher_environment(call, chosen);
    }
    char *slash = (char *)text, *end = NULL;
    if (*text != '/') {
        chosen->index = strtoll(text, &slash, 10);
    } else if ((chosen->index = variable("PARALLEL_SEQ", 0)) == 0) {
        return cli_misuse(call, "--shard %s takes its number from GNU parallel, which did not start this", text);
    }
    chosen->count = *slash == '/' ? strtoll(slash + 1, &end, 10) : 0;
    if (!end || *end || chosen->index < 1 || chosen->index > chosen->count || chosen->count > MOST_VALUES) {
        return cli_misuse(call, "--shard needs I/N with I from 1 to N, not \"%s\"", text);
    }
    return CLI_FINE;
}
