#include "runtime/base/numbers.h"

#include <string.h>

/* log m = 2 atanh((m - 1) / (m + 1)), with m within a factor of sqrt 2 of 1. */
double repeatable_log(double positive) {
    const uint64_t root_half = 0x3fe6a09e667f3bcdu;
    uint64_t bits;
    memcpy(&bits, &positive, sizeof bits);
    int64_t exponent = (int64_t)(bits - root_half) >> 52;
    bits -= (uint64_t)exponent << 52;
    double mantissa;
    memcpy(&mantissa, &bits, sizeof mantissa);
    double s = (mantissa - 1) / (mantissa + 1), z = s * s, w = z * z;
    double odd = 1.0 / 3 + w * (1.0 / 7 + w * (1.0 / 11 + w * (1.0 / 15 + w * (1.0 / 19))));
    double even = 1.0 / 5 + w * (1.0 / 9 + w * (1.0 / 13 + w * (1.0 / 17 + w * (1.0 / 21))));
    return (double)exponent * M_LN2 + 2 * (s + s * (z * odd + w * even));
}

double repeatable_exp(double power) {
    power = clamp(power, -745, 709);
    double whole = floor(power / M_LN2 + 0.5), rest = power - whole * M_LN2, sum = 1;
    for (int term = 14; term > 0; term--)
        sum = 1 + sum * rest / term;
    return ldexp(sum, (int)whole);
}

throng_vec2 repeatable_direction(double turns) {
    double quarters = floor(turns * 4 + 0.5), angle = (turns - quarters / 4) * 2 * M_PI;
    double cosine = 1, sine = 1;
    for (int term = 18; term > 0; term -= 2) {
        cosine = 1 - cosine * angle * angle / (term * (term - 1));
        sine = 1 - sine * angle * angle / (term * (term + 1));
    }
    sine *= angle;
    const throng_vec2 turned[] = {{cosine, sine}, {0 - sine, cosine}, {-cosine, 0 - sine}, {sine, -cosine}};
    return turned[(int)(quarters - 4 * floor(quarters / 4))];
}

/* The finaliser of SplitMix64. */
uint64_t mix_bits(uint64_t state, uint64_t value) {
    uint64_t bits = (state + 1) * 0x9e3779b97f4a7c15u + value;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9u;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebu;
    return bits ^ bits >> 31;
}

random_stream random_for(int64_t seed, const char *purpose, uint64_t who, uint64_t when) {
    uint64_t name = 0;
    for (; *purpose; purpose++)
        name = name * 131 + (unsigned char)*purpose;
    return (random_stream){mix_bits(mix_bits(mix_bits((uint64_t)seed, name), who), when)};
}

uint64_t random_bits(random_stream *stream) {
    return mix_bits(stream->state++, 0);
}

double random_uniform(random_stream *stream) {
    return (double)(random_bits(stream) >> 11) * 0x1p-53;
}

double random_normal(random_stream *stream) {
    double radius = sqrt(-2 * repeatable_log(1 - random_uniform(stream)));
    return radius * repeatable_direction(random_uniform(stream)).x;
}
