/* Sixteen lanes on AVX-512. Quads are gathered by 128-bit loads and a transposition, which beats four gathers. */
#ifndef COMPUTE_CPU_WIDE_AVX512_H
#define COMPUTE_CPU_WIDE_AVX512_H

typedef __mmask16 wmask;

#define AS_INTEGERS(a) ((__m512i)i_splat(a))
#define w_fma(a, b, c) ((wfloat)_mm512_fmadd_ps(w_splat(a), w_splat(b), w_splat(c)))
#define w_min(a, b) ((wfloat)_mm512_min_ps(w_splat(a), w_splat(b)))
#define w_max(a, b) ((wfloat)_mm512_max_ps(w_splat(a), w_splat(b)))
#define w_sqrt(a) ((wfloat)_mm512_sqrt_ps(a))
#define w_less(a, b) _mm512_cmp_ps_mask(w_splat(a), w_splat(b), _CMP_LT_OQ)
#define w_at_most(a, b) _mm512_cmp_ps_mask(w_splat(a), w_splat(b), _CMP_LE_OQ)
#define i_min(a, b) ((wint)_mm512_min_epi32(AS_INTEGERS(a), AS_INTEGERS(b)))
#define i_max(a, b) ((wint)_mm512_max_epi32(AS_INTEGERS(a), AS_INTEGERS(b)))
#define i_less(a, b) _mm512_cmplt_epi32_mask(AS_INTEGERS(a), AS_INTEGERS(b))
#define i_equal(a, b) _mm512_cmpeq_epi32_mask(AS_INTEGERS(a), AS_INTEGERS(b))
#define i_unequal(a, b) _mm512_cmpneq_epi32_mask(AS_INTEGERS(a), AS_INTEGERS(b))
#define i_has(a, bits) _mm512_test_epi32_mask(AS_INTEGERS(a), AS_INTEGERS(bits))
#define i_select(mask, a, b) ((wint)_mm512_mask_blend_epi32(mask, AS_INTEGERS(b), AS_INTEGERS(a)))
#define m_not(mask) _mm512_knot(mask)
#define m_lanes(mask) ((unsigned)(mask))
#define i_least(a) _mm512_reduce_min_epi32(AS_INTEGERS(a))
#define i_greatest(a) _mm512_reduce_max_epi32(AS_INTEGERS(a))
#define shorts_of(a) ((wshort)_mm512_cvtepi32_epi16(AS_INTEGERS(a)))
#define ints_of_shorts(a) ((wint)_mm512_cvtepi16_epi32((__m256i)(a)))
#define ints_gather(base, index) ((wint)_mm512_i32gather_epi32(AS_INTEGERS(index), base, 4))

KERNEL wint ints_look_up(const int32_t *base, wint index, bool near) {
    if (!near)
        return ints_gather(base, index);
    return (wint)_mm512_permutex2var_epi32(_mm512_loadu_si512(base), AS_INTEGERS(index),
                                           _mm512_loadu_si512(base + LANES));
}

KERNEL void ints_store_some(int32_t *to, wint values, int count) {
    if (__builtin_expect(count >= LANES, 1))
        _mm512_storeu_si512(to, AS_INTEGERS(values));
    else if (count > 0)
        _mm512_mask_storeu_epi32(to, (wmask)((1u << count) - 1), AS_INTEGERS(values));
}

/* Transposes each 128-bit quarter. */
KERNEL wquad transposed(wquad q) {
    __m512 a = _mm512_unpacklo_ps(q.x, q.y), b = _mm512_unpackhi_ps(q.x, q.y);
    __m512 c = _mm512_unpacklo_ps(q.z, q.w), d = _mm512_unpackhi_ps(q.z, q.w);
    return (wquad){_mm512_shuffle_ps(a, c, 0x44), _mm512_shuffle_ps(a, c, 0xee), _mm512_shuffle_ps(b, d, 0x44),
                   _mm512_shuffle_ps(b, d, 0xee)};
}

/* Transposes the quarters themselves. */
KERNEL wquad quarters_transposed(wquad q) {
    __m512 a = _mm512_shuffle_f32x4(q.x, q.y, 0x44), b = _mm512_shuffle_f32x4(q.x, q.y, 0xee);
    __m512 c = _mm512_shuffle_f32x4(q.z, q.w, 0x44), d = _mm512_shuffle_f32x4(q.z, q.w, 0xee);
    return (wquad){_mm512_shuffle_f32x4(a, c, 0x88), _mm512_shuffle_f32x4(a, c, 0xdd), _mm512_shuffle_f32x4(b, d, 0x88),
                   _mm512_shuffle_f32x4(b, d, 0xdd)};
}

KERNEL wfloat four_quads(const char *base, const uint32_t *offsets) {
    __m512 all = _mm512_castps128_ps512(_mm_loadu_ps((const float *)(base + offsets[0])));
    all = _mm512_insertf32x4(all, _mm_loadu_ps((const float *)(base + offsets[4])), 1);
    all = _mm512_insertf32x4(all, _mm_loadu_ps((const float *)(base + offsets[8])), 2);
    return _mm512_insertf32x4(all, _mm_loadu_ps((const float *)(base + offsets[12])), 3);
}

/* Four words from each lane's offset in bytes. */
KERNEL wquad words_gather(const void *base, wint offset) {
    _Alignas(64) uint32_t offsets[LANES];
    _mm512_store_si512(offsets, AS_INTEGERS(offset));
    __asm__("" : "+m"(offsets)); /* Reloading is cheaper than the lane extractions that GCC would choose. */
    const char *bytes = base;
    return transposed((wquad){four_quads(bytes, offsets), four_quads(bytes, offsets + 1),
                              four_quads(bytes, offsets + 2), four_quads(bytes, offsets + 3)});
}

KERNEL wquad quads_load(const quad *from) {
    return transposed(quarters_transposed((wquad){_mm512_loadu_ps(from), _mm512_loadu_ps(from + 4),
                                                  _mm512_loadu_ps(from + 8), _mm512_loadu_ps(from + 12)}));
}

KERNEL void quads_store(quad *to, wquad q) {
    q = quarters_transposed(transposed(q));
    _mm512_storeu_ps(to, q.x);
    _mm512_storeu_ps(to + 4, q.y);
    _mm512_storeu_ps(to + 8, q.z);
    _mm512_storeu_ps(to + 12, q.w);
}

#endif
