/* Four lanes on any processor. Where it has no fused multiply-add the C library supplies one, slowly but to the same
 * bit. */
#ifndef COMPUTE_CPU_WIDE_PORTABLE_H
#define COMPUTE_CPU_WIDE_PORTABLE_H

#include "compute/cpu/wide_four.h"

#define w_fma(a, b, c) lanes_fma(w_splat(a), w_splat(b), w_splat(c))
#define i_min(a, b) lanes_least(i_splat(a), i_splat(b))
#define i_max(a, b) lanes_greatest(i_splat(a), i_splat(b))

KERNEL wfloat lanes_fma(wfloat a, wfloat b, wfloat c) {
    return (wfloat){fmaf(a[0], b[0], c[0]), fmaf(a[1], b[1], c[1]), fmaf(a[2], b[2], c[2]), fmaf(a[3], b[3], c[3])};
}

KERNEL wfloat w_sqrt(wfloat a) {
    return (wfloat){sqrtf(a[0]), sqrtf(a[1]), sqrtf(a[2]), sqrtf(a[3])};
}

KERNEL wint lanes_least(wint a, wint b) {
    return lanes_select(a < b, a, b);
}

KERNEL wint lanes_greatest(wint a, wint b) {
    return lanes_select(a > b, a, b);
}

KERNEL unsigned m_lanes(wmask mask) {
    wint bits = mask & (wint){1, 2, 4, 8};
    return (unsigned)(bits[0] | bits[1] | bits[2] | bits[3]);
}

KERNEL wquad quads_load(const quad *from) {
    return words_gather(from, (wint){0, 16, 32, 48});
}

KERNEL void quads_store(quad *to, wquad q) {
    q = transposed(q);
    memcpy(to, &q, sizeof q);
}

#endif
