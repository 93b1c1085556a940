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

/* Calls an INLINE function whose first argument is the number of columns. With two, loops over them
 * cost more than their bodies, so that case is compiled apart. */
#define WITH_COLUMNS(function, d, ...)                                                             \
    ((d) == 2 ? function(2, __VA_ARGS__) : function(d, __VA_ARGS__))
#define OVER_COLUMNS _Pragma("GCC unroll 2")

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

/* Replaces a strip of x ≤ 0 by e^x, to 14 digits. Below -100 it is 0, which keeps slow subnormal
 * numbers out of the sums that follow. With x = n·ln 2 + r it is 2^n times Taylor's series for e^r.
 */
INLINE void strip_exp(vec *x)
{
    static const double series[] = {1. / 3628800, 1. / 362880, 1. / 40320, 1. / 5040,
                                    1. / 720,     1. / 120,    1. / 24,    1. / 6,
                                    1. / 2,       1,           1};
    const vec rounder = vec_all(0x1.8p52); /* adding it leaves n in the lowest bits */
    vec rounded[STRIP], r[STRIP], power[STRIP];
    UNROLLED
    for (size_t s = 0; s < STRIP; s++) {
        rounded[s] = vec_multiply_add(x[s], vec_all(M_LOG2E), rounder);
        r[s] = vec_multiply_add(rounded[s] - rounder, vec_all(-M_LN2), x[s]);
        power[s] = vec_all(1. / 39916800);
    }
    UNROLLED
    for (size_t i = 0; i < COUNT_OF(series); i++) {
        UNROLLED
        for (size_t s = 0; s < STRIP; s++)
            power[s] = vec_multiply_add(power[s], r[s], vec_all(series[i]));
    }
    UNROLLED
    for (size_t s = 0; s < STRIP; s++)
        x[s] = vec_choose(x[s] > vec_all(-100), (vec_bits)power[s] + ((vec_bits)rounded[s] << 52),
                          vec_all(0));
}

#endif
