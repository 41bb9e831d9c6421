/* Vectors, exp, log and random numbers.
 *
 * Every file in this folder is both C and GLSL, so a kernel is written once for the CPU's lanes and the GPU's threads.
 * That rules out pointers, casts and initialiser lists: functions take and return values, and reach memory through
 * `self` (compute/cpu/batch.h). No lane's result may depend on who shares its batch; m_any only skips work that would
 * change nothing. */
#ifndef COMPUTE_KERNELS_ARITHMETIC_H
#define COMPUTE_KERNELS_ARITHMETIC_H

#define TINY 1e-12f /* Keeps a square away from zero before a root or a division. */
#define FAR 1e6f    /* m: further than anything in a world. */
#define LOG2_E 1.44269504f
#define GOLDEN_RATIO_BITS (-0x61c88647) /* 2^32 over the golden ratio: its multiples are spread evenly. */

RECORD(wvec3) {
    wfloat x, y, z;
};

KERNEL wvec v_make(wfloat x, wfloat y) {
    wvec v;
    v.x = x;
    v.y = y;
    return v;
}

KERNEL wquad q_make(wfloat x, wfloat y, wfloat z, wfloat w) {
    wquad q;
    q.x = x;
    q.y = y;
    q.z = z;
    q.w = w;
    return q;
}

KERNEL wints ints_make(wint x, wint y, wint z, wint w) {
    wints q;
    q.x = x;
    q.y = y;
    q.z = z;
    q.w = w;
    return q;
}

KERNEL wvec v_zero(void) {
    return v_make(w_splat(0.0f), w_splat(0.0f));
}

/* A quad's first and last two words. */
KERNEL wvec v_head(wquad q) {
    return v_make(q.x, q.y);
}

KERNEL wvec v_tail(wquad q) {
    return v_make(q.z, q.w);
}

KERNEL wquad q_join(wvec head, wvec tail) {
    return q_make(head.x, head.y, tail.x, tail.y);
}

KERNEL wvec v_add(wvec a, wvec b) {
    return v_make(a.x + b.x, a.y + b.y);
}

KERNEL wvec v_sub(wvec a, wvec b) {
    return v_make(a.x - b.x, a.y - b.y);
}

KERNEL wvec v_scale(wvec a, wfloat factor) {
    return v_make(a.x * factor, a.y * factor);
}

KERNEL wvec v_times(wvec a, wvec b) {
    return v_make(a.x * b.x, a.y * b.y);
}

/* a + b * factor */
KERNEL wvec v_step(wvec a, wvec b, wfloat factor) {
    return v_make(w_fma(b.x, factor, a.x), w_fma(b.y, factor, a.y));
}

KERNEL wfloat v_dot(wvec a, wvec b) {
    return w_fma(a.x, b.x, a.y * b.y);
}

/* Positive where b points to the left of a. */
KERNEL wfloat v_cross(wvec a, wvec b) {
    return a.x * b.y - a.y * b.x;
}

KERNEL wvec v_left(wvec a) {
    return v_make(-a.y, a.x);
}

/* Never quite zero. */
KERNEL wfloat v_length(wvec a) {
    return w_sqrt(w_fma(a.x, a.x, w_fma(a.y, a.y, TINY)));
}

KERNEL wvec v_unit(wvec a) {
    return v_scale(a, 1.0f / v_length(a));
}

KERNEL wvec v_limit(wvec a, wfloat most) {
    return v_scale(a, w_min(most / v_length(a), 1.0f));
}

KERNEL wvec v_select(wmask mask, wvec a, wvec b) {
    return v_make(w_select(mask, a.x, b.x), w_select(mask, a.y, b.y));
}

/* From the plan to the frame whose x runs along the unit vector `ahead`, and back. */
KERNEL wvec v_into_frame(wvec a, wvec ahead) {
    return v_make(v_dot(a, ahead), w_fma(ahead.x, a.y, -(ahead.y * a.x)));
}

KERNEL wvec v_out_of_frame(wvec a, wvec ahead) {
    return v_step(v_scale(ahead, a.x), v_left(ahead), a.y);
}

KERNEL wvec3 v3_make(wfloat x, wfloat y, wfloat z) {
    wvec3 v;
    v.x = x;
    v.y = y;
    v.z = z;
    return v;
}

KERNEL wvec3 v3_zero(void) {
    return v3_make(w_splat(0.0f), w_splat(0.0f), w_splat(0.0f));
}

KERNEL wvec3 v3_head(wquad q) {
    return v3_make(q.x, q.y, q.z);
}

KERNEL wvec3 v3_lift(wvec a, wfloat z) {
    return v3_make(a.x, a.y, z);
}

KERNEL wvec v3_flat(wvec3 a) {
    return v_make(a.x, a.y);
}

KERNEL wvec3 v3_sub(wvec3 a, wvec3 b) {
    return v3_make(a.x - b.x, a.y - b.y, a.z - b.z);
}

KERNEL wvec3 v3_scale(wvec3 a, wfloat factor) {
    return v3_make(a.x * factor, a.y * factor, a.z * factor);
}

KERNEL wvec3 v3_step(wvec3 a, wvec3 b, wfloat factor) {
    return v3_make(w_fma(b.x, factor, a.x), w_fma(b.y, factor, a.y), w_fma(b.z, factor, a.z));
}

KERNEL wfloat v3_dot(wvec3 a, wvec3 b) {
    return w_fma(a.x, b.x, w_fma(a.y, b.y, a.z * b.z));
}

KERNEL wfloat v3_length(wvec3 a) {
    return w_sqrt(v3_dot(a, a) + TINY);
}

KERNEL wvec3 v3_limit(wvec3 a, wfloat most) {
    return v3_scale(a, w_min(most / v3_length(a), 1.0f));
}

KERNEL wvec3 v3_select(wmask mask, wvec3 a, wvec3 b) {
    return v3_make(w_select(mask, a.x, b.x), w_select(mask, a.y, b.y), w_select(mask, a.z, b.z));
}

/* From a to b as `share` goes from 0 to 1. */
KERNEL wfloat w_mix(wfloat a, wfloat b, wfloat share) {
    return w_fma(b - a, share, a);
}

KERNEL wfloat w_clamp(wfloat a, float low, float high) {
    return w_min(w_max(a, low), high);
}

/* A positive number as 2^exponent (1 + fraction), with 1 + fraction in [1/sqrt 2, sqrt 2). */
RECORD(split_number) {
    wfloat exponent, fraction;
};

KERNEL split_number w_split(wfloat a) {
    const int root_half = 0x3f3504f3;
    wint shifted = w_bits(a) - root_half;
    split_number split;
    split.exponent = w_from_int(shifted >> 23);
    split.fraction = w_from_bits((shifted & 0x7fffff) + root_half) - 1.0f;
    return split;
}

/* The base-2 logarithm, within 5e-8 and rounding: a minimax polynomial. */
KERNEL wfloat split_log2(split_number a) {
    wfloat f = a.fraction, p = w_fma(f, -0.145743103f, 0.23689001f);
    p = w_fma(p, f, -0.250069348f);
    p = w_fma(p, f, 0.286707519f);
    p = w_fma(p, f, -0.360087194f);
    p = w_fma(p, f, 0.480939442f);
    p = w_fma(p, f, -0.721357149f);
    p = w_fma(p, f, 1.44269477f);
    return w_fma(p, f, a.exponent);
}

KERNEL wfloat w_log2(wfloat a) {
    return split_log2(w_split(a));
}

/* 2 to a power that is not positive, within 3e-6 relative. Powers below -40 count as -40. */
KERNEL wfloat w_exp2(wfloat power) {
    const float rounder = 12582912.0f; /* 1.5 * 2^23: adding it leaves the nearest integer in the low bits. */
    power = w_max(power, -40.0f);
    wint whole = w_bits(power + rounder);
    wfloat f = power - w_from_int(whole - 0x4b400000); /* A shader compiler would cancel a subtraction of floats. */
    wfloat p = w_fma(f, 0.00958285115f, 0.0559064316f);
    p = w_fma(p, f, 0.240240987f);
    p = w_fma(p, f, 0.693124192f);
    return w_from_bits(w_bits(w_fma(p, f, 1.0f)) + i_shift_left(whole, 23));
}

/* Mixes `value` into `state` so that every bit of the result depends on every bit of both. */
KERNEL wint i_hash(wint state, wint value) {
    wint h = i_plus(i_times(state, 0x2c1b3c6d), value);
    h = i_times(h ^ i_shift_right(h, 16), 0x21f0aaad);
    h = i_times(h ^ i_shift_right(h, 15), 0x735a2d97);
    return h ^ i_shift_right(h, 15);
}

/* Three numbers from -1 to 1, from ten bits of a hash each. */
KERNEL wvec3 v3_random(wint hash) {
    const float scale = 2.0f / 1023.0f;
    return v3_make(w_fma(w_from_int(hash & 1023), scale, -1.0f), w_fma(w_from_int((hash >> 10) & 1023), scale, -1.0f),
                   w_fma(w_from_int((hash >> 20) & 1023), scale, -1.0f));
}

#endif
