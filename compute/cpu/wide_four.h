/* What the portable lanes and NEON's share: four lanes in the compiler's own vector types. */
#ifndef COMPUTE_CPU_WIDE_FOUR_H
#define COMPUTE_CPU_WIDE_FOUR_H

typedef wint wmask;

#define w_min(a, b) lanes_min(w_splat(a), w_splat(b))
#define w_max(a, b) lanes_max(w_splat(a), w_splat(b))
#define w_less(a, b) (w_splat(a) < w_splat(b))
#define w_at_most(a, b) (w_splat(a) <= w_splat(b))
#define i_less(a, b) (i_splat(a) < i_splat(b))
#define i_equal(a, b) (i_splat(a) == i_splat(b))
#define i_unequal(a, b) (i_splat(a) != i_splat(b))
#define i_has(a, bits) (i_splat((a) & (bits)) != 0)
#define i_select(mask, a, b) lanes_select(mask, i_splat(a), i_splat(b))
#define m_not(mask) (~(mask))

KERNEL wint lanes_select(wmask mask, wint a, wint b) {
    return (a & mask) | (b & ~mask);
}

KERNEL wfloat lanes_min(wfloat a, wfloat b) {
    return (wfloat)lanes_select(a < b, (wint)a, (wint)b);
}

KERNEL wfloat lanes_max(wfloat a, wfloat b) {
    return (wfloat)lanes_select(a > b, (wint)a, (wint)b);
}

KERNEL wquad transposed(wquad q) {
    wfloat a = __builtin_shufflevector(q.x, q.y, 0, 4, 1, 5), b = __builtin_shufflevector(q.x, q.y, 2, 6, 3, 7);
    wfloat c = __builtin_shufflevector(q.z, q.w, 0, 4, 1, 5), d = __builtin_shufflevector(q.z, q.w, 2, 6, 3, 7);
    return (wquad){__builtin_shufflevector(a, c, 0, 1, 4, 5), __builtin_shufflevector(a, c, 2, 3, 6, 7),
                   __builtin_shufflevector(b, d, 0, 1, 4, 5), __builtin_shufflevector(b, d, 2, 3, 6, 7)};
}

KERNEL wfloat one_quad(const void *from) {
    wfloat lanes;
    memcpy(&lanes, from, sizeof lanes);
    return lanes;
}

/* Four words from each lane's offset in bytes. */
KERNEL wquad words_gather(const void *base, wint offset) {
    const char *bytes = base;
    return transposed((wquad){one_quad(bytes + offset[0]), one_quad(bytes + offset[1]), one_quad(bytes + offset[2]),
                              one_quad(bytes + offset[3])});
}

#endif
