/* Four lanes on NEON. Its own minimum and maximum treat zeros and NaNs otherwise than SSE, so they are selections. */
#ifndef COMPUTE_CPU_WIDE_NEON_H
#define COMPUTE_CPU_WIDE_NEON_H

#include "compute/cpu/wide_four.h"

#define AS_INTEGERS(a) ((int32x4_t)i_splat(a))
#define w_fma(a, b, c) ((wfloat)vfmaq_f32(w_splat(c), w_splat(a), w_splat(b)))
#define w_sqrt(a) ((wfloat)vsqrtq_f32(a))
#define i_min(a, b) ((wint)vminq_s32(AS_INTEGERS(a), AS_INTEGERS(b)))
#define i_max(a, b) ((wint)vmaxq_s32(AS_INTEGERS(a), AS_INTEGERS(b)))
#define m_lanes(mask) ((unsigned)vaddvq_s32((int32x4_t)((mask) & (wint){1, 2, 4, 8})))

KERNEL wquad quads_load(const quad *from) {
    float32x4x4_t words = vld4q_f32(from->f);
    return (wquad){words.val[0], words.val[1], words.val[2], words.val[3]};
}

KERNEL void quads_store(quad *to, wquad q) {
    vst4q_f32(to->f, ((float32x4x4_t){{q.x, q.y, q.z, q.w}}));
}

#endif
