/* Vectors of doubles for the kernels. The including file names an instruction set by defining
 * LANES, TARGET, vec_min, vec_max, vec_sqrt, vec_multiply_add and vec_any_less. */
#ifndef AMBIT_LEARN_VECTOR_H
#define AMBIT_LEARN_VECTOR_H

#include <math.h>
#include <stdint.h>

#include "engine/learn/kernels.h"

/* These may lie over any array of their elements. */
typedef double vec __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef int vec_int __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef uint64_t vec_bits __attribute__((vector_size(8 * LANES)));

/* Loops take a strip of vectors at a time, whose independent sums hide each other's latency. */
enum { STRIP = 4, LINE_VECTORS = BLOCK_ROWS / LANES };

#define KERNEL static TARGET
#define INLINE static inline __attribute__((always_inline)) TARGET
#define UNROLLED _Pragma("GCC unroll 16")

/* Lanes of `a` where a comparison held, and of `b` elsewhere. */
#define vec_choose(held, a, b)                                                                     \
    ((vec)(((vec_bits)(held) & (vec_bits)(a)) | (~(vec_bits)(held) & (vec_bits)(b))))

INLINE vec vec_all(double value)
{
    return value - (vec){0};
}

INLINE double vec_sum(vec v)
{
    double sum = v[0];
    UNROLLED
    for (size_t lane = 1; lane < LANES; lane++)
        sum += v[lane];
    return sum;
}

/* e^x to 14 digits for x ≤ 0. Below -100 it is 0, which keeps slow subnormal numbers out of the
 * sums that follow. With x = n·ln 2 + r it is 2^n times Taylor's series for e^r. */
INLINE vec vec_exp(vec x)
{
    static const double series[] = {1. / 3628800, 1. / 362880, 1. / 40320, 1. / 5040,
                                    1. / 720,     1. / 120,    1. / 24,    1. / 6,
                                    1. / 2,       1,           1};
    const vec rounder = vec_all(0x1.8p52); /* adding it leaves n in the lowest bits */
    vec rounded = vec_multiply_add(x, vec_all(M_LOG2E), rounder);
    vec r = vec_multiply_add(rounded - rounder, vec_all(-M_LN2), x);
    vec power = vec_all(1. / 39916800);
    UNROLLED
    for (size_t i = 0; i < COUNT_OF(series); i++)
        power = vec_multiply_add(power, r, vec_all(series[i]));
    return vec_choose(x > vec_all(-100), (vec_bits)power + ((vec_bits)rounded << 52), vec_all(0));
}

#endif
