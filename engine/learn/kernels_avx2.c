/* The kernels for AVX2 with FMA. */
#ifdef __x86_64__
#include <immintrin.h>

#define LANES 4
#define TARGET __attribute__((target("avx2,fma")))
#define KERNELS_NAME kernels_avx2

#define vec_min _mm256_min_pd
#define vec_max _mm256_max_pd
#define vec_sqrt _mm256_sqrt_pd
#define vec_multiply_add _mm256_fmadd_pd
#define vec_any_less(a, b) _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ))

#include "engine/learn/vector_table.h"
#endif
