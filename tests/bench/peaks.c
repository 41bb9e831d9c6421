/* What one core can do at best, with its widest vectors. Prints, for ceilings.py, each rate in lanes or bytes a
 * nanosecond. Every loop has enough independent chains to hide the latency. */
#include <stdio.h>
#include <string.h>
#include <time.h>

#if defined(__AVX512F__)
enum { WIDTH = 64, CHAINS = 24 };
#elif defined(__AVX2__)
enum { WIDTH = 32, CHAINS = 12 };
#else
enum { WIDTH = 16, CHAINS = 12 };
#endif

enum { TURNS = 200000, REPEATS = 20, COPIED = 256 << 20 };

typedef float lanes __attribute__((vector_size(WIDTH)));

static volatile float one = 1, sink;

static double nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return 1e9 * (double)now.tv_sec + (double)now.tv_nsec;
}

#define RATE_OF(name, operation)                                                                                       \
    static double name(void) {                                                                                         \
        lanes chains[CHAINS], factor = (lanes){0} + one;                                                               \
        for (int k = 0; k < CHAINS; k++)                                                                               \
            chains[k] = factor * one;                                                                                  \
        double start = nanoseconds();                                                                                  \
        for (int turn = 0; turn < TURNS; turn++) {                                                                     \
            _Pragma("GCC unroll 24") for (int k = 0; k < CHAINS; k++) chains[k] = (operation);                         \
        }                                                                                                              \
        for (int k = 0; k < CHAINS; k++)                                                                               \
            sink = chains[k][0] + chains[k][1];                                                                        \
        return (double)TURNS * CHAINS * WIDTH / sizeof(float) / (nanoseconds() - start);                               \
    }

RATE_OF(products, chains[k] * factor + factor)
RATE_OF(operations, k % 2 ? chains[k] * factor + factor : chains[k] + factor)
RATE_OF(quotients, factor / chains[k])

/* Bytes read and bytes written, far beyond the caches. */
static double traffic(void) {
    static char from[COPIED], to[COPIED];
    memset(from, (int)one, COPIED);
    double start = nanoseconds();
    memcpy(to, from, COPIED);
    sink = to[(int)one];
    return 2.0 * COPIED / (nanoseconds() - start);
}

static void print_best(const char *name, double (*rate)(void)) {
    double best = 0;
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        double taken = rate();
        best = taken > best ? taken : best;
    }
    printf("%s %.1f\n", name, best);
}

int main(void) {
    print_best("products", products);
    print_best("operations", operations);
    print_best("quotients", quotients);
    print_best("bytes", traffic);
    return 0;
}
