/* The kernels for any processor: the compiler maps pairs of doubles to what there is. */
#define LANES 2
#define TARGET
#define KERNELS_NAME kernels_portable

#define vec_min(a, b) vec_choose((a) < (b), a, b)
#define vec_max(a, b) vec_choose((a) > (b), a, b)
#define vec_sqrt(a) ((vec){sqrt((a)[0]), sqrt((a)[1])})
#define vec_multiply_add(a, b, c) ((a) * (b) + (c))
#define vec_any_less(a, b) ((a)[0] < (b)[0] || (a)[1] < (b)[1])

#include "engine/learn/vector_table.h"
