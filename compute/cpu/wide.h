/* The wide types and operations that kernels are written in: one agent in each lane, at the width that this file is
 * compiled for. compute/vulkan/shaders gives the same names one lane.
 *
 * Every operation is exact or correctly rounded, and min and max treat their arguments as SSE does, so each lane gets
 * the same bits at every width. Wherever a wide argument is expected, a scalar will do. */
#ifndef COMPUTE_CPU_WIDE_H
#define COMPUTE_CPU_WIDE_H

#include "compute/compute.h"

#include <math.h>
#include <string.h>

#if defined(WIDE_AVX512)
#define LANES 16
#include <immintrin.h>
#elif defined(WIDE_AVX2)
#define LANES 8
#include <immintrin.h>
#elif defined(WIDE_NEON)
#define LANES 4
#include <arm_neon.h>
#else
#define LANES 4
#endif

/* Lists of lanes for shuffles. */
#define FOUR(step, n) (n), (n) + (step), (n) + 2 * (step), (n) + 3 * (step)
#define TWO_PAIRS(n) (n), (n) + LANES, (n) + 1, (n) + 1 + LANES
#if LANES == 16
#define EVERY_OTHER(n) FOUR(2, n), FOUR(2, (n) + 8), FOUR(2, (n) + 16), FOUR(2, (n) + 24)
#define ZIPPED(n) TWO_PAIRS(n), TWO_PAIRS((n) + 2), TWO_PAIRS((n) + 4), TWO_PAIRS((n) + 6)
#elif LANES == 8
#define EVERY_OTHER(n) FOUR(2, n), FOUR(2, (n) + 8)
#define ZIPPED(n) TWO_PAIRS(n), TWO_PAIRS((n) + 2)
#else
#define EVERY_OTHER(n) FOUR(2, n)
#define ZIPPED(n) TWO_PAIRS(n)
#endif

#define KERNEL static inline __attribute__((always_inline, unused))
#define OUT /* Marks an array that a function fills. Large values travel as arrays, which C does not copy. */
#define ONE_LANE false
#define ROLLED /* Marks a long loop body that a shader compiler must not copy. */
/* Marks a loop over the neighbours that holds one part of a long formula. The processor overlaps the turns of a short
 * loop, where it would wait through those of a long one. */
#ifndef STAGE
#define STAGE _Pragma("GCC unroll 1")
#endif
#define UNROLLED _Pragma("GCC unroll 16")

typedef float wfloat __attribute__((vector_size(4 * LANES)));
typedef int32_t wint __attribute__((vector_size(4 * LANES)));
typedef uint32_t wuint __attribute__((vector_size(4 * LANES)));

typedef int16_t wshort __attribute__((vector_size(2 * LANES), aligned(2)));

RECORD(wvec) {
    wfloat x, y;
};
RECORD(wquad) {
    wfloat x, y, z, w;
};
RECORD(wints) {
    wint x, y, z, w;
};

#define w_splat(a) ((a) - (wfloat){0})
#define i_splat(a) ((a) + (wint){0})
#define w_from_bits(a) ((wfloat)i_splat(a))
#define w_bits(a) ((wint)w_splat(a))
#define w_from_int(a) __builtin_convertvector(i_splat(a), wfloat)
#define w_to_int(a) __builtin_convertvector(w_splat(a), wint) /* Towards zero; the value must fit. */
#define w_abs(a) w_from_bits(w_bits(a) & 0x7fffffff)
/* These wrap round. */
#define i_times(a, b) ((wint)((wuint)i_splat(a) * (wuint)i_splat(b)))
#define i_plus(a, b) ((wint)((wuint)i_splat(a) + (wuint)i_splat(b)))
#define i_shift_left(a, bits) ((wint)((wuint)i_splat(a) << (bits)))
#define i_shift_right(a, bits) ((wint)((wuint)i_splat(a) >> (bits)))

#if defined(WIDE_AVX512)
#include "compute/cpu/wide_avx512.h"
#elif defined(WIDE_AVX2)
#include "compute/cpu/wide_avx2.h"
#elif defined(WIDE_NEON)
#include "compute/cpu/wide_neon.h"
#else
#include "compute/cpu/wide_portable.h"
#endif

#define m_and(a, b) ((wmask)((a) & (b)))
#define m_or(a, b) ((wmask)((a) | (b)))
#define m_but(a, b) m_and(a, m_not(b))
#define m_any(a) (m_lanes(a) != 0)
#define m_none() i_less(0, 0)
#define w_select(mask, a, b) w_from_bits(i_select(mask, w_bits(a), w_bits(b)))

/* The value in the first lane of `mask`, which must have one. */
KERNEL int i_first(wmask mask, wint values) {
    return values[__builtin_ctz(m_lanes(mask))];
}

KERNEL wint i_lane_numbers(void) {
    wint numbers = {0};
    UNROLLED
    for (int lane = 0; lane < LANES; lane++)
        numbers[lane] = lane;
    return numbers;
}

#ifndef WIDE_AVX512
#define shorts_of(a) __builtin_convertvector(a, wshort)
#define ints_of_shorts(a) __builtin_convertvector(a, wint)

/* Stores the first `count` lanes, which may be none or more than all. */
KERNEL void ints_store_some(int32_t *to, wint values, int count) {
    if (__builtin_expect(count >= LANES, 1))
        memcpy(to, &values, sizeof values);
    else
        for (int lane = 0; lane < count; lane++)
            to[lane] = values[lane];
}

KERNEL wint ints_gather(const int32_t *base, wint index) {
    wint values = {0};
    UNROLLED
    for (int lane = 0; lane < LANES; lane++)
        values[lane] = base[index[lane]];
    return values;
}

KERNEL int i_greatest(wint values) {
    int greatest = values[0];
    for (int lane = 1; lane < LANES; lane++)
        greatest = values[lane] > greatest ? values[lane] : greatest;
    return greatest;
}

/* `near` promises indices below twice the lanes, all of which may be read. */
#define ints_look_up(base, index, near) ((void)(near), ints_gather(base, index))
#define i_least(values) (~i_greatest(~(values)))
#endif

KERNEL wvec pairs_load(const float *from) {
    wfloat halves[2];
    memcpy(halves, from, sizeof halves);
    return (wvec){__builtin_shufflevector(halves[0], halves[1], EVERY_OTHER(0)),
                  __builtin_shufflevector(halves[0], halves[1], EVERY_OTHER(1))};
}

KERNEL void pairs_zip(wvec pairs, wfloat halves[2]) {
    halves[0] = __builtin_shufflevector(pairs.x, pairs.y, ZIPPED(0));
    halves[1] = __builtin_shufflevector(pairs.x, pairs.y, ZIPPED(LANES / 2));
}

#define quads_gather(base, index) words_gather(base, i_shift_left(index, 4))

/* Reads two words beyond each pair. */
KERNEL wvec pairs_gather(const float *base, wint index) {
    wquad words = words_gather(base, i_shift_left(index, 3));
    return (wvec){words.x, words.y};
}

KERNEL wints ints_of(wquad q) {
    return (wints){w_bits(q.x), w_bits(q.y), w_bits(q.z), w_bits(q.w)};
}

KERNEL wquad quad_of(wints q) {
    return (wquad){w_from_bits(q.x), w_from_bits(q.y), w_from_bits(q.z), w_from_bits(q.w)};
}

KERNEL wquad quads_splat(const quad *q) {
    return (wquad){w_splat(q->f[0]), w_splat(q->f[1]), w_splat(q->f[2]), w_splat(q->f[3])};
}

/* Lanes often want the same quad of a table: one group's style, one cell's walls. */
KERNEL wquad quads_look_up(const quad *base, wint index) {
    int first = index[0];
    return m_any(i_unequal(index, first)) ? quads_gather(base, index) : quads_splat(base + first);
}

#endif
