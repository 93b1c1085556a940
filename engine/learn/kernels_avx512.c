/* The kernels for AVX-512. */
#ifdef __x86_64__
#include <immintrin.h>

#define LANES 8
#define TARGET __attribute__((target("avx512f,avx512dq")))
#define KERNELS_NAME kernels_avx512

#define vec_min _mm512_min_pd
#define vec_max _mm512_max_pd
#define vec_sqrt _mm512_sqrt_pd
#define vec_multiply_add _mm512_fmadd_pd
#define vec_any_less _mm512_cmplt_pd_mask

#include "engine/learn/vector_table.h"
#endif
