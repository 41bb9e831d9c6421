/* Eight lanes on AVX2 with FMA. */
#ifndef COMPUTE_CPU_WIDE_AVX2_H
#define COMPUTE_CPU_WIDE_AVX2_H

typedef wint wmask;

#define AS_INTEGERS(a) ((__m256i)i_splat(a))
#define w_fma(a, b, c) ((wfloat)_mm256_fmadd_ps(w_splat(a), w_splat(b), w_splat(c)))
#define w_min(a, b) ((wfloat)_mm256_min_ps(w_splat(a), w_splat(b)))
#define w_max(a, b) ((wfloat)_mm256_max_ps(w_splat(a), w_splat(b)))
#define w_sqrt(a) ((wfloat)_mm256_sqrt_ps(a))
#define w_less(a, b) (w_splat(a) < w_splat(b))
#define w_at_most(a, b) (w_splat(a) <= w_splat(b))
#define i_min(a, b) ((wint)_mm256_min_epi32(AS_INTEGERS(a), AS_INTEGERS(b)))
#define i_max(a, b) ((wint)_mm256_max_epi32(AS_INTEGERS(a), AS_INTEGERS(b)))
#define i_less(a, b) (i_splat(a) < i_splat(b))
#define i_equal(a, b) (i_splat(a) == i_splat(b))
#define i_unequal(a, b) (i_splat(a) != i_splat(b))
#define i_has(a, bits) (i_splat((a) & (bits)) != 0)
#define i_select(mask, a, b) ((wint)_mm256_blendv_ps(w_from_bits(b), w_from_bits(a), (wfloat)(mask)))
#define m_not(mask) (~(mask))
#define m_lanes(mask) ((unsigned)_mm256_movemask_ps((wfloat)(mask)))

/* Transposes each 128-bit half. */
KERNEL wquad transposed(wquad q) {
    __m256 a = _mm256_unpacklo_ps(q.x, q.y), b = _mm256_unpackhi_ps(q.x, q.y);
    __m256 c = _mm256_unpacklo_ps(q.z, q.w), d = _mm256_unpackhi_ps(q.z, q.w);
    return (wquad){_mm256_shuffle_ps(a, c, 0x44), _mm256_shuffle_ps(a, c, 0xee), _mm256_shuffle_ps(b, d, 0x44),
                   _mm256_shuffle_ps(b, d, 0xee)};
}

KERNEL wfloat two_quads(const void *low, const void *high) {
    return _mm256_loadu2_m128(high, low);
}

/* Four words from each lane's offset in bytes. */
KERNEL wquad words_gather(const void *base, wint offset) {
    _Alignas(32) uint32_t at[LANES];
    _mm256_store_si256((__m256i *)at, AS_INTEGERS(offset));
    __asm__("" : "+m"(at)); /* Reloading is cheaper than the lane extractions that GCC would choose. */
    const char *bytes = base;
    return transposed((wquad){two_quads(bytes + at[0], bytes + at[4]), two_quads(bytes + at[1], bytes + at[5]),
                              two_quads(bytes + at[2], bytes + at[6]), two_quads(bytes + at[3], bytes + at[7])});
}

KERNEL wquad quads_load(const quad *from) {
    return transposed((wquad){two_quads(from, from + 4), two_quads(from + 1, from + 5), two_quads(from + 2, from + 6),
                              two_quads(from + 3, from + 7)});
}

KERNEL void quads_store(quad *to, wquad q) {
    q = transposed(q);
    _mm256_storeu2_m128(to[4].f, to[0].f, q.x);
    _mm256_storeu2_m128(to[5].f, to[1].f, q.y);
    _mm256_storeu2_m128(to[6].f, to[2].f, q.z);
    _mm256_storeu2_m128(to[7].f, to[3].f, q.w);
}

#endif
